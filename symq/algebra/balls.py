"""Evaluate an expression at one point in ball arithmetic, which knows how many digits it has lost.

Rational steps stay exact, so ρ = 1 is told from ρ = 1 + 10⁻³⁰. The precision is raised until the
result has the digits asked for.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import flint
import mpmath
import sympy
from flint import arb, fmpq
from sympy import Basic, Symbol
from sympy.core.relational import Relational

from symq.algebra import ball_series
from symq.algebra.ball_kernels import bessel, incomplete_gamma
from symq.algebra.ball_series import Compiled, Point, Value, whole
from symq.algebra.floats import COMPARISONS
from symq.errors import UnsupportedError

_MOST_BITS = 1 << 14
_MOST_EXACT_BITS = 4096
_NEGLIGIBLE = arb(2) ** -1200  # below the smallest float


class _TooCoarseError(Exception):
    """A comparison needs more digits."""


def accurate(expression: Basic, point: Point, bits: int) -> mpmath.mpf:
    """The value to a relative error of 2^−bits, or nan where the expression has none."""
    function = compiled(expression)
    precision = bits + 40
    while precision <= max(_MOST_BITS, 8 * bits):
        with flint.ctx.workprec(precision):
            try:
                ball = arb(function(point))
            except ZeroDivisionError:
                return mpmath.nan
            except _TooCoarseError:
                ball = arb.nan()
        if math.isinf(float(ball.mid())) and not ball.mid().is_finite():
            return mpmath.mpf(float(ball.mid()))
        if ball.is_finite() and ball.rel_accuracy_bits() >= bits:
            with mpmath.workprec(precision):
                return mpmath.mpf(tuple(map(int, ball.mid().man_exp())))
        if ball.is_finite() and ball.contains(0) and ball.rad() < _NEGLIGIBLE:
            return mpmath.mpf(0)
        precision *= 3
    return mpmath.nan


@functools.lru_cache(maxsize=4096)
def compiled(node: Basic) -> Compiled:
    """A function from a point to the node's value, at flint's working precision."""
    if node.is_Symbol:
        return operator.itemgetter(node)
    if node.is_Rational or node.is_Float:
        exact = sympy.Rational(node)
        number = fmpq(exact.p, exact.q)
        return lambda _: number
    if node in _CONSTANTS:
        return lambda _: _CONSTANTS[node]()
    if isinstance(node, sympy.UnevaluatedExpr):
        return compiled(node.args[0])
    if isinstance(node, sympy.Piecewise):
        return _piecewise(node)
    if isinstance(node, sympy.Sum | sympy.Product):
        return _remembered(node, ball_series.compile_series(node, compiled))
    if node.is_Pow and isinstance(node.base, sympy.factorial) and node.exp == -1:
        argument = compiled(node.base.args[0])  # 1/(−1)! is 0: a state past the population
        return lambda point: arb(argument(point) + 1).rgamma()
    if hasattr(node, "_compile"):
        return _remembered(node, node._compile(compiled))
    if hasattr(node, "_ball"):
        return _remembered(node, _applied(node._ball, node))
    if isinstance(node, Relational):
        return _applied(functools.partial(_compare, COMPARISONS[node.rel_op]), node)
    if type(node) in _OPERATIONS:
        return _applied(_OPERATIONS[type(node)], node)
    return _remembered(node, functools.partial(_by_sympy, node))


def _applied(operation: Callable[..., Any], node: Basic) -> Compiled:
    parts = [compiled(argument) for argument in node.args]
    if len(parts) == 2:
        first, second = parts
        return lambda point: operation(first(point), second(point))
    return lambda point: operation(*[part(point) for part in parts])


def _remembered(node: Basic, function: Compiled) -> Compiled:
    """Skip the work when only other symbols have moved, as along a plot of p_n."""
    symbols = tuple(node.free_symbols)

    @functools.lru_cache(maxsize=16)
    def at(values: tuple[fmpq, ...], _precision: int) -> Value:
        return function(dict(zip(symbols, values, strict=True)))

    return lambda point: at(tuple(point[symbol] for symbol in symbols), flint.ctx.prec)


def _piecewise(node: sympy.Piecewise) -> Compiled:
    cases = [(compiled(value), compiled(condition)) for value, condition in node.args]

    def choose(point: Point) -> Value:
        for value, condition in cases:
            if condition(point):
                return value(point)
        raise ZeroDivisionError

    return choose


def _compare(relation: Callable[[Any, Any], bool], left: Value, right: Value) -> bool:
    gap = left - right
    if isinstance(gap, arb) and gap.contains(0):
        if not gap.rad() < _NEGLIGIBLE:
            raise _TooCoarseError
        gap = fmpq(0)
    return relation(gap, 0)


def _power(base: Value, exponent: Value) -> Value:
    rational = isinstance(base, fmpq) and isinstance(exponent, fmpq) and exponent.q == 1
    if rational and (base == 0 or base.height_bits() * abs(exponent.p) <= _MOST_EXACT_BITS):
        return base ** int(exponent.p)
    return arb(base) ** arb(exponent)


def _binomial(top: Value, bottom: Value) -> Value:
    return arb(top).bin(whole(bottom)) if whole(bottom) >= 0 else fmpq(0)


def _floor(value: Value) -> Value:
    floor = value.floor() if isinstance(value, fmpq) else value.floor().unique_fmpz()
    if floor is None:
        raise _TooCoarseError
    return fmpq(floor)


def _extreme(exact: Callable[..., fmpq], of_balls: Callable[[arb, arb], arb], *values: Value) -> Value:
    if all(isinstance(value, fmpq) for value in values):
        return exact(values)
    return functools.reduce(of_balls, map(arb, values))


def _by_sympy(node: Basic, point: Point) -> Value:
    """Functions with no kernel here are left to SymPy, which is slower but knows them all."""
    exact: dict[Symbol, Any] = {x: sympy.Rational(int(v.p), int(v.q)) for x, v in point.items()}
    value = node.subs(exact)
    if value.is_Rational:
        return fmpq(value.p, value.q)
    value = value.evalf(mpmath.libmp.prec_to_dps(flint.ctx.prec))
    if value.has(sympy.nan, sympy.zoo):
        raise ZeroDivisionError
    if not value.is_Number:
        raise UnsupportedError(f"{node} does not evaluate to a real number at {exact}.")
    if not value.is_Float:
        return compiled(value)({})
    middle = arb(compiled(value)({}))
    return arb(middle, abs(middle) * arb(2) ** -value._prec)


_CONSTANTS: dict[Basic, Callable[[], Any]] = {
    sympy.E: arb.const_e,
    sympy.pi: arb.pi,
    sympy.oo: arb.pos_inf,
    -sympy.oo: arb.neg_inf,
    sympy.nan: lambda: fmpq(1, 0),
    sympy.zoo: lambda: fmpq(1, 0),
    sympy.true: lambda: True,
    sympy.false: lambda: False,
}
_OPERATIONS: dict[type, Callable[..., Any]] = {
    sympy.Add: lambda *terms: functools.reduce(operator.add, terms),
    sympy.Mul: lambda *factors: functools.reduce(operator.mul, factors),
    sympy.Pow: _power,
    sympy.Abs: abs,
    sympy.exp: lambda x: arb(x).exp(),
    sympy.cos: lambda x: arb(x).cos(),
    sympy.sin: lambda x: arb(x).sin(),
    sympy.acos: lambda x: arb(x).acos(),
    sympy.erf: lambda x: arb(x).erf(),
    sympy.erfc: lambda x: arb(x).erfc(),
    sympy.log: lambda x: arb(x).log(),
    sympy.factorial: lambda x: arb(x + 1).gamma(),
    sympy.gamma: lambda x: arb(x).gamma(),
    sympy.binomial: _binomial,
    sympy.uppergamma: functools.partial(incomplete_gamma, True),
    sympy.lowergamma: functools.partial(incomplete_gamma, False),
    sympy.besseli: bessel,
    sympy.floor: _floor,
    sympy.ceiling: lambda x: -_floor(-x),
    sympy.Mod: lambda x, y: x - y * _floor(x / y),
    sympy.Min: functools.partial(_extreme, min, arb.min),
    sympy.Max: functools.partial(_extreme, max, arb.max),
    sympy.And: lambda *truths: all(truths),
    sympy.Or: lambda *truths: any(truths),
    sympy.Not: operator.not_,
}
