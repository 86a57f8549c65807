"""From a transform made of stages and delays back to a function of time."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol, factorial

from symq.algebra.exact import substitute
from symq.algebra.quadrature import Quadrature
from symq.algebra.rational import factored
from symq.algebra.scope import Scope
from symq.algebra.stages import Term, gamma, gathered, held, other_poles, pole_at_zero
from symq.algebra.sums import Closed, nonzero
from symq.errors import UnsupportedError

_MOST_CASES = 3
_MOST_PRODUCTS = 2000


class Span(NamedTuple):
    """A function is `formula` for start ≤ t < stop."""

    start: Expr
    stop: Expr
    formula: Expr


def partial_fractions(terms: Sequence[Term]) -> list[Term]:
    """The same transform with one pole to a term, wherever the orders are whole numbers."""
    if (count := sum(len(term.stages) > 1 for term in terms)) > _MOST_PRODUCTS:
        raise UnsupportedError(
            f"This law's transform is a sum of {count:,} products, and symq inverts at most "
            f"{_MOST_PRODUCTS:,}. Give its lst to law(lst=), which inverts it as a whole."
        )
    return gathered(
        part
        for term in terms
        for part in ([*pole_at_zero(term), *other_poles(term)] if _splits(term) else [term])
    )


def invert(terms: Sequence[Term], time: Symbol, scope: Scope) -> Closed:
    """The function with this transform, less any atoms, and the rates that it needs to be different."""
    gaps = [
        one.rate - other.rate
        for term in terms
        for one, other in itertools.combinations(term.stages, 2)
        if one.is_elementary and other.is_elementary
    ]
    if ordered := spans(terms, time, scope):
        value = sympy.Piecewise(
            *((x.formula, time < x.stop) for x in ordered[:-1]), (ordered[-1].formula, True)
        )
    else:
        parts = _by_delay(terms, time, scope).items()
        value = sympy.Add(
            *(sympy.Piecewise((0, time < x), (sum(both), True)) if x else sum(both) for x, both in parts)
        )
    unequal = nonzero(gaps, scope)
    # As one condition they get no special cases, whose number grows faster than a factorial.
    return Closed(value, unequal if len(unequal) <= _MOST_CASES else (sympy.And(*unequal),))


def spans(terms: Sequence[Term], time: Symbol, scope: Scope) -> list[Span] | None:
    """The function from one delay to the next, or None if the delays cannot be put in order."""
    parts = _by_delay(terms, time, scope)
    if all(delay.is_number for delay in parts):
        starts = sorted(parts)
    else:
        starts = sorted(parts, key=lambda x: sum(bool(scope.at_most(other, x)) for other in parts))
        if not all(itertools.starmap(scope.at_most, itertools.pairwise(starts))):
            return None
    found, steady, fading = [], S.Zero, S.Zero
    for start, stop in itertools.pairwise([*starts, sympy.oo]):
        steady, fading = factored(steady + parts[start][0]), fading + parts[start][1]
        found.append(Span(start, stop, steady + fading))
    return found


def _splits(term: Term) -> bool:
    return bool(term.stages) and all(stage.is_elementary for stage in term.stages)


def _by_delay(terms: Sequence[Term], time: Symbol, scope: Scope) -> dict[Expr, tuple[Expr, Expr]]:
    """For each delay, the polynomial and the part that dies away, which both set in at that time."""
    parts = {S.Zero: (S.Zero, S.Zero)}
    for term in partial_fractions(terms):
        steady, fading = parts.get(term.delay, (S.Zero, S.Zero))
        for weight, delay, _, m in pole_at_zero(term):
            steady += weight * (time - delay) ** (m - 1) / factorial(m - 1)
        parts[term.delay] = steady, fading + _fading(term, time - term.delay, scope)
    return parts


def _fading(term: Term, time: Expr, scope: Scope) -> Expr:
    """The inverse of a term, less the polynomial that it tends to."""
    if all(stage.is_elementary for stage in term.stages):
        return sympy.Add(*(x.weight * x.stages[0].density(time) for x in other_poles(term)))
    head, *others = sorted(term.stages, key=lambda stage: stage.is_elementary)
    if others:
        rest = term._replace(stages=tuple(others))
        taken = scope.taken | {x.name for x in time.free_symbols}
        u = Symbol(Scope(taken=taken).letter("u", "v", "w"), positive=True)
        closed = (_fading(x._replace(stages=(head,)), time, scope) for x in pole_at_zero(rest))
        inner = _fading(rest, u, Scope(taken=taken))
        return sympy.Add(*closed) + Quadrature(
            substitute(head.density(u), {u: time - u}) * inner, (u, 0, time)
        )
    if not term.integrations:
        return term.weight * head.density(time)
    # Cauchy's formula for a repeated integral, with its power of (t − u) multiplied out.
    (rate, order), last = head, term.integrations - 1
    return -term.weight * sympy.Add(
        *(
            sympy.Mul(*((order + i) / -rate / (i + 1) for i in range(j)))
            * time ** (last - j)
            / factorial(last - j)
            * sympy.uppergamma(held(order + j), rate * time)
            / gamma(order + j)
            for j in range(last + 1)
        )
    )
