"""A function of time as a sum of powers times exponentials, each of which sets in at some time."""

import itertools
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol
from sympy.core.relational import Relational

from symq.algebra.exact import substitute
from symq.algebra.exponentials import Terms, exponential_terms
from symq.algebra.inversion import Span
from symq.algebra.ranges import as_cases, breakpoints
from symq.algebra.scope import Scope


class Switched(NamedTuple):
    runs: list[tuple[Expr | None, Terms]]
    """The terms, in the time since then, that are added just after each start. None is the very beginning."""
    corrections: list[tuple[Expr, Expr]]
    """What the function is at a single time, beyond what the runs give."""


def smooth_spans(
    function: Expr, time: Symbol, scope: Scope, low: Expr = S.Zero, high: Expr = sympy.oo
) -> list[Span] | None:
    """The function's formula from one change of case to the next, if those can be put in order."""
    cases = as_cases(function, time, scope)
    kinks = breakpoints(cases, time, scope)
    if kinks is None or None in (scope.at_most(x, end) for x in kinks for end in (low, high)):
        return None
    inner, found = [x for x in kinks if not (scope.at_most(x, low) or scope.at_most(high, x))], []
    for start, stop in itertools.pairwise([low, *inner, high]):
        inside = start + 1 if stop is sympy.oo else (start + stop) / 2
        gaps = {x: (x.lhs - x.rhs).subs(time, inside) for x in cases.atoms(Relational) if x.has(time)}
        truths = {x: x.func(sign, 0) for x in gaps for sign in (1, -1) if scope.is_positive(sign * gaps[x])}
        found.append(Span(start, stop, cases.xreplace(truths)))
    return found


def switched_terms(function: Expr, time: Symbol, scope: Scope) -> Switched | None:
    """None if the function is of another kind, or if one of its exponentials grows."""
    if (spans := smooth_spans(function, time, scope)) is None:
        return None
    found, before = Switched([], []), S.Zero
    for start, _, formula in spans:
        change = substitute(formula - before, {time: time + start})
        terms = exponential_terms(change.replace(sympy.exp, lambda x: sympy.expand(sympy.exp(x))), time)
        if terms is None or not all(power >= 0 and scope.is_nonnegative(rate) for _, power, rate in terms):
            return None
        found.runs.append((start or None, terms))
        if (gap := substitute(function - (before if start else formula), {time: start})) != 0:
            found.corrections.append((start, gap))
        before = formula
    return found
