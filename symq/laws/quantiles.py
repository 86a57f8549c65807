"""Quantiles from a tail: a formula where the tail is one exponential, and a search otherwise."""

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
    _require_numbers(tail, state, level)

    def excess(position: int) -> Expr:
        return evaluate(tail - (1 - level), {state: position}, _DIGITS)

    low, step = int(first) - 1, 1
    while excess(low + step) > 0:
        low, step = low + step, 2 * step
    high = low + step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if excess(middle) > 0 else (low, middle)
    return sympy.Integer(high)


def of_time(tail: Expr, time: Symbol, level: Expr, atom: Expr) -> Expr:
    """The smallest time whose tail is at most 1 − level."""
    if tail == 0 or level == 0 or ((atom - level).is_number and evaluate(atom - level) >= 0):
        return sympy.S.Zero
    if level == 1:
        ends = tail.is_Piecewise and tail.args[-1].expr == 0 and tail.args[-2].cond.has(time)
        return tail.args[-2].cond.gts if ends else sympy.oo
    terms = exponential_terms(tail, time)
    if terms and len(terms) == 1 and terms[0][1] == 0:
        weight, _, rate = terms[0]
        moment = sympy.log(tidy(weight / (1 - level))) / rate
        settled = atom == 0 or (atom - level).is_number
        return moment if settled else sympy.Piecewise((0, atom >= level), (moment, True))
    _require_numbers(tail, time, level)
    return crossing(tail, level, time, sympy.S.Zero, sympy.oo)


def crossing(tail: Expr, level: Expr, time: Symbol, start: Expr, stop: Expr) -> Expr:
    """Where the tail is down to 1 − level, by bisection: a secant stalls on a steep tail."""
    digits = _DIGITS + 3 + int(-sympy.log(evaluate(level), 10))
    goal = evaluate(1 - level, digits=digits)

    def is_early(moment: Expr) -> bool:
        """Adding the goal spares the search for the digits of a tail that is far below it."""
        return bool(evaluate(tail + (1 - level), {time: moment}, digits) > 2 * goal)

    low = sympy.Rational(evaluate(start))
    high = 2 * low + 1 if stop is sympy.oo else sympy.Rational(evaluate(stop))
    while stop is sympy.oo and is_early(high):
        low, high = high, 2 * high
    while high - low > high / 10 ** (_DIGITS + 2):
        middle = (low + high) / 2 if low else high / 2**10
        low, high = (middle, high) if is_early(middle) else (low, middle)
    return sympy.Float(high, _DIGITS)


def _require_numbers(tail: Expr, variable: Symbol, level: Expr) -> None:
    if open_symbols := (tail.free_symbols | level.free_symbols) - {variable}:
        names = ", ".join(sorted(map(str, open_symbols)))
        raise UnsupportedError(
            f"This quantile has no formula. Give {names} a value, and it is found numerically."
        )
