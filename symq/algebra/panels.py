"""∫ f(x) e^(−σx) dx for many complex σ, for a density whose transform has no closed form.

The range is halved until f is its Taylor polynomial on each panel. A polynomial times an exponential has
an exact integral, so it does not matter how fast the exponential turns.
"""

import functools
from collections.abc import Callable
from typing import Any

import flint
import sympy
from flint import acb, acb_poly, acb_series, arb, arb_mat, arb_poly, fmpq
from sympy import Expr, Symbol

from symq.algebra.analytic import Analytic, Compiler, NotAnalyticError, analytic, series_length
from symq.algebra.ball_series import Point
from symq.algebra.balls import compiled
from symq.algebra.expansions import Expansion, rational

Rule = Callable[[Callable[[fmpq], Any], fmpq, fmpq], arb | None]
_DEEPEST = 40
_MOST_BITS = 800


def laplace_integral(node: Any, compile: Compiler, rule: Rule) -> Analytic:
    """The integral as a function of the point. `rule` integrates at an end that is singular."""
    (x, *ends), moving = node.limits[0], compile.variables & node.free_symbols
    density, kernel = node.function.as_independent(*moving, as_Add=False)
    constant, kernel = kernel.as_independent(x, as_Add=False)
    exponent = sympy.Add(*(part.as_base_exp()[1] for part in sympy.Mul.make_args(kernel)))
    rate = sympy.expand_mul(-exponent / x)
    if any(part.as_base_exp()[0] is not sympy.E for part in sympy.Mul.make_args(kernel)) or rate.has(x):
        raise NotAnalyticError(f"{node} is not a Laplace transform, so it has no numerical form here.")
    factor, sigma = compile(constant), compile(rate)
    symbols = tuple(sympy.Tuple(density, *ends).free_symbols - {x})

    def value(point: Point) -> Any:
        fixed = tuple((symbol, point[symbol]) for symbol in symbols)
        transform, at = _transform(density, x, *ends, fixed, rule, flint.ctx.prec), sigma(point)
        if isinstance(at, acb_series):
            raise NotAnalyticError("An integral is evaluated at one point at a time.")
        return (transform.far_out(at) if isinstance(at, Expansion) else transform.at(acb(at))) * factor(point)

    return value


class _Transform:
    def __init__(
        self, density: Expr, x: Symbol, low: Expr, high: Expr, fixed: Any, rule: Rule, bits: int
    ) -> None:
        point, complex_form, real_form = dict(fixed), analytic(density, frozenset([x])), compiled(density)
        self._density = lambda value: complex_form({**point, x: value})
        self._real, self._rule = lambda value: real_form({**point, x: value}), rule
        self._low = rational(compiled(low)(point))
        self._high = None if high is sympy.oo else rational(compiled(high)(point))
        self._bits, self._latest = bits * 2 // 3, (acb("nan"), acb(0))
        self._small, self._count = arb(2) ** -self._bits, self._bits * 2 // 3 + 32
        for method in ("_taylor", "_moments", "_ends"):  # cached on the instance, so that they go with it
            setattr(self, method, functools.cache(getattr(self, method)))

    def at(self, sigma: acb) -> acb:
        if flint.ctx.prec > _MOST_BITS or not (self._high or sigma.real > 0):
            return acb("nan")
        if self._latest[0].mid() == sigma.mid():  # a queue's formula often holds the transform twice
            return self._latest[1]
        # Beyond this the exponential leaves nothing of the density.
        span = (
            self._high - self._low
            if self._high
            else fmpq(2) ** int((self._bits / sigma.real).log_base(2).upper().ceil().fmpq())
        )
        doubt = arb(0, self._small.upper())
        self._latest = sigma, self._over(self._low + span / 2, span / 2, sigma) + acb(doubt, doubt)
        return self._latest[1]

    def _over(self, centre: fmpq, radius: fmpq, sigma: acb) -> acb:
        if sigma.real * (centre - radius - self._low) > self._bits:
            return acb(0)
        turn = sigma * radius
        # The moments serve while the exponential turns slowly, and integration by parts once it is fast.
        if abs(turn) < (1 if self._is_last(centre, radius) else self._count // 8):
            return (-sigma * centre).exp() * self._moments(centre, radius)(turn)
        if self._is_last(centre, radius):
            return acb("nan")
        if self._taylor(centre, radius) is None:
            return sum(
                (self._over(centre + side * radius / 2, radius / 2, sigma) for side in (-1, 1)), acb(0)
            )
        left, right = (x(1 / turn) for x in self._ends(centre, radius))
        return ((turn - sigma * centre).exp() * left - (-turn - sigma * centre).exp() * right) / sigma

    def _is_last(self, centre: fmpq, radius: fmpq) -> bool:
        return radius < fmpq(1, 2**_DEEPEST) and self._taylor(centre, radius) is None

    def _taylor(self, centre: fmpq, radius: fmpq) -> arb_poly | None:
        """The density at centre + radius·y as a polynomial in y, if one fits it for |y| ≤ 1."""
        with series_length(self._count):
            found = self._density(acb_series([centre, radius])) + acb_series([0])
        terms = [found[k].real for k in range(self._count)]
        if sum(map(abs, terms[-4:])) < self._small * sum(map(abs, terms[:4])):
            return arb_poly(terms)
        return (
            arb_poly([0])
            if abs(acb(self._density(acb(arb(centre, radius))))) * radius < self._small
            else None
        )

    def _ends(self, centre: fmpq, radius: fmpq) -> list[acb_poly]:
        """The derivatives at each end, which integration by parts asks for."""
        shifted = (self._taylor(centre, radius)(arb_poly([side, 1])) for side in (-1, 1))  # type: ignore[misc]
        return [acb_poly([x * arb.fac_ui(k) for k, x in enumerate(end.coeffs())]) for end in shifted]

    def _moments(self, centre: fmpq, radius: fmpq) -> acb_poly:
        """The integral over the panel, about its centre, as a power series in σ·radius."""
        count = self._count
        if (taylor := self._taylor(centre, radius)) is not None:
            column = arb_mat(count, 1, [taylor[k] * radius for k in range(count)])
            return acb_poly((_moments_of_powers(count, flint.ctx.prec) * column).entries())
        if self._is_last(centre, radius):
            return acb_poly([self._singular(centre, radius, k) for k in range(self._bits // 25 + 1)])
        total = acb_series([0], prec=count)
        with series_length(count):
            for side in (-1, 1):
                half = self._moments(centre + side * radius / 2, radius / 2)(acb_poly([0, fmpq(1, 2)]))
                total += acb_series(half.coeffs()) * acb_series([0, fmpq(-side, 2)]).exp()
        return acb_poly(total.coeffs())

    def _singular(self, centre: fmpq, radius: fmpq, k: int) -> arb:
        found = self._rule(
            lambda x: self._real(x) * ((centre - x) / radius) ** k, centre - radius, centre + radius
        )
        return arb("nan") if found is None else found / arb.fac_ui(k)

    def far_out(self, sigma: Expansion) -> Expansion:
        """Watson's lemma: the density's powers of the distance from an end become powers of 1/σ."""
        u, total = (
            Expansion.of_power(sigma.limits, 1, 1),
            Expansion(sigma.limits, [], fmpq(sigma.limits.count), self._low, sigma.reach + self._low),
        )
        for end, sign in [(self._low, 1), *([(self._high, -1)] if self._high else [])]:
            near = fmpq(1, 2**2000)
            if abs(arb(self._real(end + sign * near))) < arb(near) ** sigma.limits.count:
                continue
            local, inverse = sigma._lifted(self._density(u + arb(end))), sigma ** fmpq(-1)
            part = Expansion(sigma.limits, [], local.order + 1, fmpq(0), sigma.reach)
            for _, power, terms in local.runs():
                if sign < 0 and power.q != 1:
                    raise NotAnalyticError("The density is singular at its upper end.")
                series = sigma._lifted(0)
                for j, term in reversed(list(enumerate(terms))):
                    series = series * inverse + term * arb(power + j + 1).gamma()
                part += series * inverse ** (power + 1)
            total += part * (sigma * arb(-end)).exp() * sign
        return total


_transform = functools.lru_cache(maxsize=16)(_Transform)


@functools.lru_cache(maxsize=8)
def _moments_of_powers(count: int, _precision: int) -> arb_mat:
    """Entry (k, j) is the integral of y^j·(−y)^k/k! from −1 to 1."""
    scales = [2 * (-1) ** k / arb.fac_ui(k) for k in range(count)]
    return arb_mat(
        [[0 if (j + k) % 2 else x / (j + k + 1) for j in range(count)] for k, x in enumerate(scales)]
    )
