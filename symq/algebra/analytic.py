"""A transform as a function of a complex ball, or of a power series with such coefficients.

A node that is not elementary takes part through a method `_analytic(compile)`. It returns a function of
the point, and gets such functions for its own parts from `compile(part, *variables that it binds)`.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import flint
import sympy
from flint import acb, acb_series, fmpq
from sympy import Basic, Symbol

from symq.algebra.ball_series import whole
from symq.algebra.balls import compiled
from symq.errors import UnsupportedError

Analytic = Callable[[dict[Symbol, Any]], Any]
_SLOWEST_RATIO = 0.999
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


class Compiler(NamedTuple):
    variables: frozenset[Symbol] = frozenset()

    def __call__(self, part: Basic, *bound: Symbol) -> Analytic:
        return analytic(part, self.variables | set(bound))


@functools.lru_cache(maxsize=4096)
def analytic(node: Basic, variables: frozenset[Symbol]) -> Analytic:
    """A function of a point, in which only the `variables` have values that are not rational."""
    if not node.free_symbols & variables:
        return compiled(node)
    if node.is_Symbol:
        return operator.itemgetter(node)
    if hasattr(node, "_analytic"):
        return node._analytic(Compiler(variables))
    if isinstance(node, sympy.Sum):
        return _sum(node, variables)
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


def _sum(node: sympy.Sum, variables: frozenset[Symbol]) -> Analytic:
    """One with no end is a generating function: a power series whose coefficients are at most 1."""
    *inner, (index, first, last) = node.limits
    body = node.func(node.function, *inner) if inner else node.function
    term, start, stop = analytic(body, variables), compiled(first), compiled(last)
    bases = [
        x.base
        for x in sympy.Mul.make_args(body)
        if x.is_Pow and x.free_symbols & variables and x.exp.has(index)
    ]
    base = analytic(sympy.Mul(*bases), variables)

    def total(point: dict[Symbol, Any]) -> Any:
        begin = whole(start(point))
        if last is not sympy.oo:
            indices = range(begin, whole(stop(point)) + 1)
            return sum((_ball(term({**point, index: fmpq(i)})) for i in indices), acb(0))
        ratio = base(point)
        if not (isinstance(ratio, acb) and abs(ratio) < _SLOWEST_RATIO):
            raise NotAnalyticError(
                f"{node} has no closed form, and converges too slowly here to be added up."
            )
        found, negligible = acb(0), flint.arb(2) ** -flint.ctx.prec
        for i in itertools.count(begin):
            found += (latest := term({**point, index: fmpq(i)}))
            if abs(ratio) ** (i - begin) < negligible and not abs(latest) > negligible:
                break
        return found + acb(flint.arb(0, negligible * 1000))

    return total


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
