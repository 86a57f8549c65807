"""A function of time as a sum of powers times exponentials, each of which sets in at some time."""

import itertools
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol
from sympy.core.relational import Relational

from symq.algebra.exact import substitute
from symq.algebra.exponentials import Terms, exponential_terms
from symq.algebra.ranges import as_cases, breakpoints
from symq.algebra.scope import Scope


class Switched(NamedTuple):
    runs: list[tuple[Expr | None, Terms]]
    """The terms, in the time since then, that are added just after each start. None is the very beginning."""
    corrections: list[tuple[Expr, Expr]]
    """What the function is at a single time, beyond what the runs give."""


def switched_terms(function: Expr, time: Symbol, scope: Scope) -> Switched | None:
    """None if the function is of another kind, or if one of its exponentials grows."""
    cases = as_cases(function, time, scope)
    if (kinks := breakpoints(cases, time, scope)) is None:
        return None
    found, before = Switched([], []), S.Zero
    for start, stop in itertools.pairwise([S.Zero, *kinks, sympy.oo]):
        inside = start + 1 if stop is sympy.oo else (start + stop) / 2
        formula = cases.xreplace({x: x.subs(time, inside) for x in cases.atoms(Relational)})
        change = substitute(formula - before, {time: time + start})
        terms = exponential_terms(change.replace(sympy.exp, lambda x: sympy.expand(sympy.exp(x))), time)
        if terms is None or not all(power >= 0 and scope.is_nonnegative(rate) for _, power, rate in terms):
            return None
        found.runs.append((start or None, terms))
        if (gap := substitute(cases - (before if start else formula), {time: start})) != 0:
            found.corrections.append((start, gap))
        before = formula
    return found
