"""Quantiles of a time whose tail may jump, stay level for a while, or end."""

import sympy
from sympy import Expr

from symq.algebra import inversion, stages
from symq.algebra.exact import substitute
from symq.algebra.numeric import evaluate
from symq.algebra.tidy import tidy
from symq.errors import UnsupportedError
from symq.laws import quantiles
from symq.laws.given.times import GivenTimes

_DIGITS = 15


def of_given_time(law: GivenTimes, level: Expr, mean: Expr) -> Expr:
    """The smallest time whose tail is at most 1 − level; for level 0, the time at which the law begins."""
    time, scope = law.board.letters.time, law.board.scope.assuming([1 - level])
    names = ", ".join(sorted(map(str, law.given._symbols | level.free_symbols)))
    no_formula = UnsupportedError(f"This quantile has no formula. Give {names} a value, and it is found.")

    def reached(tail: Expr, moment: Expr) -> bool:
        answer = scope.at_most(tidy(substitute(tail, {time: moment})), 1 - level)
        if answer is None:
            raise no_formula
        return answer

    for start, stop, tail in inversion.spans(stages.of_tail(law.terms), time, scope) or []:
        if tail == 1:
            continue
        if reached(tail, start):
            return start
        if stop is sympy.oo:
            later = substitute(tail, {time: time + start})
            return start + quantiles.of_time(later, time, level, sympy.S.Zero, mean)
        if not reached(tail, stop):
            continue
        if level == 1:
            return stop
        if tail.is_polynomial(time) and sympy.degree(tail, time) == 1:
            slope, offset = sympy.Poly(tail, time).all_coeffs()
            return tidy((1 - level - offset) / slope)
        if names:
            break
        low, high = sympy.Rational(evaluate(start)), sympy.Rational(evaluate(stop))
        while high - low > high / 10 ** (_DIGITS + 2):
            middle = (low + high) / 2
            low, high = (low, middle) if evaluate(tail + level - 1, {time: middle}) <= 0 else (middle, high)
        return sympy.Float(high, _DIGITS)
    raise no_formula
