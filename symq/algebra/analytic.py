"""A transform as a function of a complex ball, or of a power series with such coefficients.

A node that is not elementary takes part through a method `_analytic(compile)`. It returns a function of
the point, and gets such functions for its own parts from `compile(part, *variables that it binds)`.
"""

import functools
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import flint
import sympy
from flint import acb, acb_series, fmpq
from sympy import Basic, Symbol

from symq.algebra.balls import compiled
from symq.errors import UnsupportedError

Analytic = Callable[[dict[Symbol, Any]], Any]
_METHODS = {sympy.exp: "exp", sympy.log: "log"}
_OF_BALLS = {
    **{getattr(sympy, x): getattr(acb, x) for x in ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")},
    sympy.erf: acb.erf,
    sympy.erfc: acb.erfc,
    sympy.gamma: acb.gamma,
    sympy.LambertW: acb.lambertw,
    sympy.uppergamma: lambda order, x: x.gamma_upper(order),
    sympy.expint: lambda order, x: x.expint(order),
    sympy.besselk: lambda order, x: x.bessel_k(order),
}


@functools.lru_cache(maxsize=4096)
def analytic(node: Basic, variables: frozenset[Symbol]) -> Analytic:
    """A function of a point, in which only the `variables` have values that are not rational."""
    if not node.free_symbols & variables:
        return compiled(node)
    if node.is_Symbol:
        return operator.itemgetter(node)
    if hasattr(node, "_analytic"):
        return node._analytic(lambda part, *bound: analytic(part, variables | set(bound)))
    parts = [analytic(x, variables) for x in node.args]
    if node.is_Add or node.is_Mul:
        join = operator.add if node.is_Add else operator.mul
        return lambda point: functools.reduce(join, [_ball(part(point)) for part in parts])
    if node.is_Pow:
        return lambda point: _power(parts[0](point), parts[1](point))
    if node.func in _METHODS:
        return lambda point: getattr(parts[0](point), _METHODS[node.func])()

    def special(point: dict[Symbol, Any]) -> acb:
        values = [_ball(part(point)) for part in parts]
        if node.func not in _OF_BALLS or not all(isinstance(x, acb | flint.arb) for x in values):
            raise NotAnalyticError(f"{node} has no numerical form here. Choose a law that is fully given.")
        return _OF_BALLS[node.func](*map(acb, values))

    return special


class NotAnalyticError(UnsupportedError):
    """A part of the transform cannot be evaluated in the way that was asked for."""


@contextmanager
def series_length(count: int) -> Iterator[None]:
    """flint cuts every power series at one global length."""
    before, flint.ctx.cap = flint.ctx.cap, count
    try:
        yield
    finally:
        flint.ctx.cap = before


def _ball(value: Any) -> Any:
    return acb(value) if isinstance(value, fmpq) else value


def _power(base: Any, exponent: Any) -> Any:
    if not isinstance(exponent, fmpq | flint.arb):
        return (exponent * (acb(base) if isinstance(base, fmpq | flint.arb) else base).log()).exp()
    if isinstance(base, acb_series):  # flint's own power of a series needs a constant term
        if isinstance(exponent, fmpq) and exponent.q == 1 and exponent >= 0:
            return base ** int(exponent.p)
        return base ** acb(exponent)
    return base**exponent
