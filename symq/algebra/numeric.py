"""Numbers from formulas, to a known accuracy and with no generated code.

Each point is tried in floating point first, and redone in ball arithmetic if that lost digits.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import fmpq
from sympy import Basic, Expr, Symbol

from symq.algebra import balls, floats
from symq.algebra.ball_series import Point

_TOLERANCE = 1e-11
_FLOAT_BITS = 56
_NUDGE = fmpq(1, 10**40)


def evaluate(expression: Expr, point: Mapping[Symbol, Any] | None = None, digits: int = 30) -> Expr:
    """The value at a point of rationals, correct to `digits` digits, or nan where there is none."""
    exact = {x: sympy.Rational(value) for x, value in (point or {}).items()}
    bits = mpmath.libmp.dps_to_prec(digits)
    value = balls.accurate(expression, {x: fmpq(v.p, v.q) for x, v in exact.items()}, bits)
    return sympy.Float(value, digits) if value else sympy.S.Zero


def values(expression: Expr, inputs: Mapping[Symbol, Any]) -> Any:
    """The expression over float arrays that broadcast, to a relative error of 1e-11.

    Where the formula reads 0/0, as the mean wait does with no arrivals, the value is its limit.
    """
    result, doubtful, arrays = _first_pass(expression, inputs)
    for position in map(tuple, np.argwhere(doubtful | ~np.isfinite(result))):
        result[position] = _value_or_limit(expression, _point(arrays, position))
    return result


def truths(condition: Basic, inputs: Mapping[Symbol, Any]) -> Any:
    """Where a condition holds. Ties are settled exactly: 0.3 is not less than 3 × 0.1."""
    as_number = sympy.Piecewise((1, condition), (0, True), evaluate=False)
    result, doubtful, arrays = _first_pass(condition, inputs)
    for position in map(tuple, np.argwhere(doubtful)):
        result[position] = balls.accurate(as_number, _point(arrays, position), _FLOAT_BITS)
    return result == 1


def _first_pass(expression: Basic, inputs: Mapping[Symbol, Any]) -> tuple[Any, Any, dict[Symbol, Any]]:
    shape = np.broadcast_shapes(*map(np.shape, inputs.values()))
    if 0 in shape:
        return np.empty(shape), np.zeros(shape, bool), {}
    needed = {x: np.asarray(inputs[x], dtype=float) for x in expression.free_symbols}
    value, error = floats.estimate(expression, {x: floats.given(array) for x, array in needed.items()})
    result = np.array(np.broadcast_to(value, shape), dtype=float)
    doubtful = np.broadcast_to(~(np.asarray(error) <= _TOLERANCE), shape)
    return result, doubtful, {x: np.broadcast_to(array, shape) for x, array in needed.items()}


def _point(arrays: dict[Symbol, Any], position: tuple[int, ...]) -> Point:
    return {
        x: fmpq(*Fraction(repr(float(array[position]))).as_integer_ratio()) for x, array in arrays.items()
    }


def _value_or_limit(expression: Expr, point: Point) -> float:
    value = balls.accurate(expression, point, _FLOAT_BITS)
    if not mpmath.isnan(value):
        return float(value)
    # One symbol at a time, zeros first, since moving a size off the whole numbers has no meaning.
    for symbol in sorted(point, key=lambda x: (point[x] != 0, x.name)):
        if symbol.is_integer:
            continue
        near, nearer = (
            balls.accurate(expression, {**point, symbol: point[symbol] + step}, _FLOAT_BITS)
            for step in (_NUDGE, _NUDGE**2)
        )
        if abs(nearer - near) <= 1e-14 * abs(nearer):
            return float(nearer)
        if abs(nearer) < 1e-10 * abs(near):
            return 0.0
    return np.nan
