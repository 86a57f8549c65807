"""Laplace transforms that are sums of weight · e^(−delay·s) · s^(−m) · Π (rate/(rate + s))^order.

They are closed under mixing, convolving and integrating, and they hold atoms, uniform densities and
gamma densities of any shape.
"""

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol, factorial

from symq.algebra.exact import Held
from symq.algebra.rational import factored
from symq.algebra.scope import Scope
from symq.errors import UnsupportedError

_MOST_PHASES = 40
_MOST_PAIRS = 100_000


class Stage(NamedTuple):
    """(rate/(rate + s))^order, the transform of a gamma density."""

    rate: Expr
    order: Expr

    @property
    def is_elementary(self) -> bool:
        """Whether the density is a power, low enough to write out, times an exponential."""
        return bool(self.order.is_Integer and self.order <= _MOST_PHASES)

    def density(self, time: Expr) -> Expr:
        rate, order = self
        return rate ** held(order) * time ** held(order - 1) * sympy.exp(-rate * time) / gamma(order)


class Term(NamedTuple):
    weight: Expr
    delay: Expr = S.Zero
    stages: tuple[Stage, ...] = ()
    integrations: int = 0

    @property
    def is_atom(self) -> bool:
        return not self.stages and not self.integrations


class HeldFraction(sympy.UnevaluatedExpr):
    """A shape that SymPy must not work with: it takes for ever over 12^2.3456789."""

    is_commutative = True

    def _eval_is_extended_positive(self) -> bool:
        return bool(self.args[0] > 0)

    def _eval_is_extended_negative(self) -> bool:
        return bool(self.args[0] < 0)

    def _eval_evalf(self, precision: int) -> Expr:
        return self.args[0]._eval_evalf(precision)


def held(order: Expr) -> Expr:
    """The order, kept from being multiplied out if it is large or a fraction."""
    if order.is_Integer:
        return order if order <= _MOST_PHASES else Held(order)
    return HeldFraction(order) if order.is_Rational else order


def released(order: Expr) -> Expr:
    return order.replace(lambda x: isinstance(x, sympy.UnevaluatedExpr), lambda x: x.args[0])


def gamma(order: Expr) -> Expr:
    if order.is_Integer and order > _MOST_PHASES:
        return factorial(Held(order - 1))
    return factorial(order - 1) if order.is_integer else sympy.gamma(held(order))


def settled(value: Expr) -> Expr:
    """A value at the moment that a stage begins, where Γ(k, 0) is Γ(k) and an integral is empty."""
    complete = [x for x in value.atoms(sympy.uppergamma) if x.args[1] == 0]
    complete += [x for x in value.atoms(sympy.gamma) if isinstance(x.args[0], Held)]
    empty = [x for x in value.atoms(sympy.Integral) if x.limits[-1][1:] == (0, 0)]
    return value.xreplace(
        {**{x: gamma(released(x.args[0])) for x in complete}, **dict.fromkeys(empty, S.Zero)}
    )


def transform_of(density: Expr, time: Symbol, low: Expr, high: Expr) -> list[Term]:
    """∫ e^(−st)·density: a constant between any ends, or c·t^p·e^(−rt) over all positive times."""
    if not density.has(time):
        return [Term(density, low, (), 1), Term(-density, high, (), 1)]
    constant, varying = density.as_independent(time, as_Add=False)
    power = rate = S.Zero
    for base, exponent in (factor.as_base_exp() for factor in sympy.Mul.make_args(varying)):
        if base == time:
            power += released(exponent)
        else:
            rate -= exponent / time
    # The gamma integral: ∫ t^p e^(−(r + s)t) dt = Γ(p + 1)/(r + s)^(p + 1).
    weight = factored(constant * gamma(power + 1) / rate ** held(power + 1))
    return [Term(weight, stages=(Stage(rate, power + 1),))]


def written(terms: Iterable[Term], s: Symbol) -> Expr:
    """The transform as an expression."""
    return sympy.Add(
        *(
            sympy.Mul(weight, sympy.exp(-delay * s), s**-m, *((r / (r + s)) ** held(k) for r, k in stages))
            for weight, delay, stages, m in terms
        )
    )


def gathered(terms: Iterable[Term]) -> list[Term]:
    """Like terms added, and those that cancel left out."""
    weights: dict[Term, Expr] = {}
    for term in terms:
        shape = term._replace(weight=S.One, delay=sympy.expand(term.delay))
        weights[shape] = weights.get(shape, S.Zero) + term.weight
    return [x._replace(weight=total) for x, weight in weights.items() if (total := factored(weight)) != 0]


def multiply(left: Sequence[Term], right: Sequence[Term], scope: Scope) -> list[Term]:
    """The transform of the convolution. Stages of equal rate become one."""
    if (count := len(left) * len(right)) > _MOST_PAIRS:
        raise UnsupportedError(
            f"This sum has {count:,} pairs of values or branches, and symq multiplies out at most "
            f"{_MOST_PAIRS:,}. Its moments and its transform are still exact. Give the parts fewer values."
        )

    def joined(stages: tuple[Stage, ...]) -> tuple[Stage, ...]:
        orders: dict[Expr, Expr] = {}
        for rate, order in stages:
            rate = next((other for other in orders if scope.is_zero(rate - other)), rate)
            orders[rate] = orders.get(rate, S.Zero) + order
        return tuple(Stage(rate, orders[rate]) for rate in sorted(orders, key=sympy.default_sort_key))

    return gathered(
        Term(
            x.weight * y.weight,
            x.delay + y.delay,
            joined(x.stages + y.stages),
            x.integrations + y.integrations,
        )
        for x in left
        for y in right
    )


def integrated(terms: Iterable[Term]) -> list[Term]:
    """The transform of the integral from zero."""
    return [term._replace(integrations=term.integrations + 1) for term in terms]


def of_tail(terms: Iterable[Term]) -> list[Term]:
    """The transform of a law's tail: (1 − transform)/s."""
    return integrated(gathered([Term(S.One), *(term._replace(weight=-term.weight) for term in terms)]))


def power_series(terms: Iterable[Term], last: int) -> list[Expr]:
    """The coefficients of s^0, …, s^last in a law's transform, where the terms' poles at zero cancel."""
    totals = [S.Zero] * (last + 1)
    for weight, delay, stages, m in terms:
        count = last + m + 1
        waiting = [(-delay) ** j / factorial(j) for j in range(count)]
        series = _product([waiting, *(_binomial(*stage, count) for stage in stages)], count)
        totals = [total + weight * x for total, x in zip(totals, series[m:], strict=True)]
    return list(map(factored, totals))


def pole_at_zero(term: Term) -> list[Term]:
    """The partial fractions in powers of 1/s: the polynomial that the inverse tends to."""
    count = term.integrations
    series = _product([_binomial(*stage, count) for stage in term.stages], count)
    return [Term(term.weight * x, term.delay, (), count - j) for j, x in enumerate(series)]


def other_poles(term: Term) -> list[Term]:
    """The rest of the partial fractions of a term with elementary stages, from the series at each pole."""
    fractions = []
    for rate, order in term.stages:
        count = int(order)
        others = [stage for stage in term.stages if stage.rate != rate]
        at_pole = sympy.Mul(
            term.weight, (-rate) ** -term.integrations, *((r / (r - rate)) ** k for r, k in others)
        )
        factors = [_binomial(r - rate, k, count) for r, k in [*others, (0, S(term.integrations))]]
        fractions += [
            Term(factored(at_pole * x * rate**j), term.delay, (Stage(rate, order - j),))
            for j, x in enumerate(_product(factors, count))
        ]
    return fractions


def _binomial(distance: Expr, order: Expr, count: int) -> list[Expr]:
    """The series of (1 + h/distance)^(−order) in h."""
    series = [S.One]
    for j in range(count - 1):
        series.append(series[-1] * (order + j) / distance / -(j + 1))
    return series[:count]


def _product(factors: list[list[Expr]], count: int) -> list[Expr]:
    def times(left: list[Expr], right: list[Expr]) -> list[Expr]:
        return [factored(sympy.Add(*(left[i] * right[j - i] for i in range(j + 1)))) for j in range(count)]

    return functools.reduce(times, factors, [S(int(j == 0)) for j in range(count)])
