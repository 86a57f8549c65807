"""Integrals that evaluate by the double-exponential rule, which is not upset by a singular end."""

import itertools
from collections.abc import Callable
from typing import Any

import flint
import sympy
from flint import arb, fmpq
from sympy import Basic, Expr, Symbol
from sympy.core.relational import Relational

from symq.algebra.ball_series import Compiled, Point, Value
from symq.algebra.exact import Accurate
from symq.algebra.exponentials import exponential_terms, tail_integral
from symq.algebra.panels import laplace_integral
from symq.algebra.scope import Scope
from symq.errors import UnsupportedError

_SPARE_BITS = 30
_MOST_BITS = 1500
_MOST_HALVINGS = 11
_LEAST_REACH, _MOST_REACH = 3, 10


class Quadrature(Accurate, sympy.Integral):
    """An Integral whose `float()` can be trusted. SymPy's own loses digits at kinks and singular ends."""

    __slots__ = ()

    def _compile(self, compiled: Callable[[Basic], Compiled]) -> Compiled:
        *inner, (variable, *ends) = self.limits
        body = self.func(self.function, *inner) if inner else self.function
        function, (low, high) = compiled(body), map(compiled, ends)
        lines = [(x.lhs - x.rhs).as_poly(variable) for x in body.atoms(Relational)]
        if any(x is None or x.degree() > 1 for x in lines):
            raise UnsupportedError(f"Cannot find the kinks of {self}. Write each case as {variable} < value.")
        kinks = [compiled(-x.nth(0) / x.nth(1)) for x in lines if x.degree() == 1]

        def integral(point: Point) -> Value:
            start, stop = _rational(low(point)), None if ends[1] is sympy.oo else _rational(high(point))
            if stop is not None and stop <= start:
                return fmpq(0)
            cuts = sorted({_rational(kink(point)) for kink in kinks})
            inside = [x for x in cuts if start < x and (stop is None or x < stop)]
            total = arb(0)
            for a, b in itertools.pairwise([start, *inside, stop]):
                part = _integrate(lambda x: function({**point, variable: x}), a, b)
                if part is None:
                    raise UnsupportedError(
                        f"{self} does not settle to a number: it may diverge, or be too rough to integrate."
                    )
                total += part
            return total

        return integral

    def _analytic(self, compile: Any) -> Any:
        return laplace_integral(self, compile, _integrate)


def definite(integrand: Expr, time: Symbol, low: Expr, high: Expr, scope: Scope) -> Expr:
    """The integral, in closed form where the integrand is a sum of polynomials times exponentials."""
    apart = integrand.replace(sympy.exp, lambda x: sympy.expand(sympy.exp(x)))
    terms = None if apart.has(sympy.Piecewise) else exponential_terms(apart, time)
    total = sympy.S.Zero
    for weight, power, rate in terms or []:
        if rate == 0 and high is not sympy.oo:
            total += weight * (high ** (power + 1) - low ** (power + 1)) / (power + 1)
        elif scope.is_positive(rate) or (high is not sympy.oo and scope.is_positive(-rate)):
            beyond = 0 if high is sympy.oo else tail_integral([(weight, power, rate)], high)
            total += tail_integral([(weight, power, rate)], low) - beyond
        elif high is sympy.oo and scope.is_nonnegative(-rate) and scope.is_positive(integrand):
            return sympy.oo
        else:
            return Quadrature(integrand, (time, low, high))
    return Quadrature(integrand, (time, low, high)) if terms is None else total


def _rational(value: Value) -> fmpq:
    if isinstance(value, fmpq):
        return value
    mantissa, exponent = value.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def _integrate(function: Callable[[fmpq], Value], start: fmpq, stop: fmpq | None) -> arb | None:
    """The trapezoid rule after a change of variable, with the step halved until the sum settles."""
    if flint.ctx.prec > _MOST_BITS:
        return None
    small = arb(2) ** (_SPARE_BITS - flint.ctx.prec)

    def sample(x: fmpq) -> arb:
        # Nodes are exact fractions, so that their distance from a singular end is never rounded.
        odds = _rational((arb.pi() * arb(x).sinh()).exp())
        slope = arb.pi() * arb(x).cosh() * odds
        if stop is None:
            return slope * function(start + odds)
        return slope * (stop - start) / arb(1 + odds) ** 2 * function(stop - (stop - start) / (1 + odds))

    samples, reach = [sample(fmpq(0))], []
    for sign in (-1, 1):
        for far in range(1, _MOST_REACH + 1):
            samples.append(sample(fmpq(sign * far)))
            if far >= _LEAST_REACH and abs(samples[-1]).mid() <= (small * sum(map(abs, samples))).mid():
                break
        else:
            return None
        reach.append(sign * far)
    total, mass = arb(sum(samples)), sum(map(abs, samples))
    for level in range(1, _MOST_HALVINGS + 1):
        count = 2**level
        samples = [sample(fmpq(j, count)) / count for j in range(reach[0] * count + 1, reach[1] * count, 2)]
        before, total, mass = total, total / 2 + sum(samples), mass / 2 + sum(map(abs, samples))
        change = abs(total - before)
        if level > 2 and change.mid() <= (small * mass + change.rad()).mid():
            return total + arb(0, change.upper())
    return None
