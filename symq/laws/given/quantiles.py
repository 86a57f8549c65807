"""Quantiles of a time whose tail may jump, stay level for a while, or end."""

import sympy
from sympy import Expr

from symq.algebra import inversion, stages
from symq.algebra.exact import substitute
from symq.algebra.exponentials import exponential_terms
from symq.algebra.rational import straight_line
from symq.algebra.tidy import tidy
from symq.errors import UnsupportedError
from symq.laws.given.times import GivenTimes
from symq.laws.quantiles import crossing


def of_given_time(law: GivenTimes, level: Expr) -> Expr:
    """The smallest time whose tail is at most 1 − level; for level 0, the time at which the law begins."""
    time, scope = law.board.letters.time, law.board.scope.assuming([1 - level])
    names = ", ".join(sorted(map(str, law.given._symbols | level.free_symbols)))
    no_formula = UnsupportedError(f"This quantile has no formula. Give {names} a value, and it is found.")

    def reached(tail: Expr, moment: Expr) -> bool:
        answer = scope.at_most(tidy(stages.settled(substitute(tail, {time: moment}))), 1 - level)
        if answer is None:
            raise no_formula
        return answer

    for start, stop, tail in inversion.spans(stages.of_tail(law.terms), time, scope) or []:
        if not tail.has(time) and scope.is_zero(tail - 1):
            continue
        if reached(tail, start):
            return start
        if stop is not sympy.oo and not reached(tail, stop):
            continue
        if level == 1:
            return stop
        if line := straight_line(tail, time):
            slope, offset = line
            return tidy((1 - level - offset) / slope)
        match exponential_terms(substitute(tail, {time: time + start}), time):
            case [(weight, 0, rate)]:
                return start + sympy.log(tidy(weight / (1 - level))) / rate
        if names:
            break
        return crossing(tail, level, time, start, stop)
    raise no_formula
