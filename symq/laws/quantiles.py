"""Quantiles from a tail: a formula where the tail is one exponential, and a search otherwise."""

from collections.abc import Callable

import mpmath
import sympy
from sympy import Expr, Symbol

from symq.algebra.exponentials import exponential_terms
from symq.algebra.numeric import evaluate
from symq.algebra.tidy import tidy
from symq.errors import UnsupportedError

_DIGITS = 15


def of_count(tail: Expr, state: Symbol, level: Expr, first: Expr, last: Expr) -> Expr:
    """The smallest state whose tail is at most 1 − level."""
    if level in (0, 1):
        return last if level == 1 else first
    excess = _excess(tail, state, level)
    low, step = int(first) - 1, 1
    while excess(low + step) > 0:
        low, step = low + step, 2 * step
    high = low + step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if excess(middle) > 0 else (low, middle)
    return sympy.Integer(high)


def of_time(tail: Expr, time: Symbol, level: Expr, atom: Expr, mean: Expr) -> Expr:
    """The smallest time whose tail is at most 1 − level."""
    if tail == 0 or level == 0 or ((atom - level).is_number and evaluate(atom - level) >= 0):
        return sympy.S.Zero
    if level == 1:
        return sympy.oo
    terms = exponential_terms(tail, time)
    if terms and len(terms) == 1 and terms[0][1] == 0:
        weight, _, rate = terms[0]
        crossing = sympy.log(tidy(weight / (1 - level))) / rate
        return (
            crossing
            if atom == 0 or (atom - level).is_number
            else sympy.Piecewise((0, atom >= level), (crossing, True))
        )
    excess = _excess(tail, time, level)
    high = evaluate(mean)
    while excess(high) > 0:
        high *= 2
    low = high / 2
    while excess(low) < 0:
        low, high = low / 2, low
    with mpmath.workdps(_DIGITS + 10):
        # Relative to 1 − level and to the bracket, so that neither far tails nor the unit of time matter.
        root = mpmath.findroot(
            lambda x: mpmath.mpf(excess(high * x) / (1 - level)), (0.5, 1), solver="anderson", verify=False
        )
    return sympy.Float(high * root, _DIGITS)


def _excess(tail: Expr, variable: Symbol, level: Expr) -> Callable[[Expr], Expr]:
    if open_symbols := (tail.free_symbols | level.free_symbols) - {variable}:
        names = ", ".join(sorted(map(str, open_symbols)))
        raise UnsupportedError(
            f"This quantile has no formula. Give {names} a value, and it is found numerically."
        )
    difference = tail - (1 - level)
    return lambda x: evaluate(difference, {variable: x})
