"""Whether a birth-death process comes back, and how soon, from its two series."""

import sympy
from sympy import Basic, Symbol

from symq.algebra.convergence import cleared, converges, limit_of
from symq.algebra.exact import substitute
from symq.algebra.scope import Scope
from symq.algebra.tidy import tidy
from symq.chains.balance import Balance
from symq.chains.rates import Rates, Stretch
from symq.derivation.board import Board
from symq.derivation.names import Name
from symq.derivation.prose import say
from symq.derivation.states import Words
from symq.derivation.steps import Step
from symq.errors import UnsupportedError

POSITIVE, NULL, TRANSIENT, UNDECIDED = "positive recurrent", "null recurrent", "transient", "undecided"
_SERIES = (Name("S_1"), Name("S_2"))


def classify(board: Board, rates: Rates, balance: Balance) -> Step:
    """The step whose result is the class of the states."""
    scope, n = board.scope, rates.state
    if rates.top is sympy.oo and all(x.death == 0 and scope.is_positive(x.birth) for x in rates.stretches):
        return _verdict("The process only moves up, so it never comes back.", TRANSIENT, balance.rate_steps)
    if rates.has_one_way_moves:
        raise UnsupportedError(
            "Some states of this process cannot be reached from others, so they are not all of one class, "
            "and the two series do not apply. For finitely many states, CTMC classifies each."
        )
    if rates.top is not sympy.oo:
        reason = "Finitely many states that all reach each other are visited again in a finite mean time."
        return _verdict(reason, POSITIVE, balance.rate_steps)
    last, j = rates.stretches[-1], board.letters.inner
    weight = sympy.Product(balance.births[j - 1] / balance.deaths[j], (j, 1, n))
    terms = (weight, sympy.Product(balance.deaths[j] / balance.births[j], (j, 1, n)) / balance.births[0])
    reasons = (
        "The first series is the normalising sum. It is finite if returns take a finite mean time.",
        "The second series is finite exactly if the process may drift away and never come back.",
    )
    conditions, steps = series_conditions(last, n, scope), []
    for name, term, reason, ratio, condition in zip(
        _SERIES, terms, reasons, _ratios(last, n), conditions, strict=True
    ):
        steps.append(
            board.statement(reason, name, sympy.Sum(term, (n, 1, sympy.oo)), needs=balance.rate_steps)
        )
        if condition is not None:
            steps.append(_test(board, name, ratio, condition))
    reason = say(
        "A finite {} means transient. Otherwise a finite {} means positive recurrent, and an "
        "infinite one null.",
        *reversed(_SERIES),
    )
    verdict = _from_conditions(*conditions)
    if verdict == UNDECIDED:
        reason = "Neither the ratio test nor Raabe's settles whether the series converge."
    return _verdict(reason, verdict, steps)


def series_conditions(last: Stretch, state: Symbol, scope: Scope) -> list[Basic | None]:
    """When each series converges, which only the last stretch decides; None where that is not known."""
    conditions = []
    for ratio in _ratios(last, state):
        try:
            conditions.append(cleared(scope.value(converges(ratio, state, scope))))
        except UnsupportedError:
            conditions.append(None)
    return conditions


def _ratios(last: Stretch, n: Symbol) -> tuple[sympy.Expr, sympy.Expr]:
    return tidy(last.birth / last.death), tidy(last.death / substitute(last.birth, {n: n + 1}))


def _test(board: Board, name: Name, ratio: sympy.Expr, condition: Basic) -> Step:
    n = board.letters.state
    limit, decay = limit_of(ratio, n, board.scope)
    reason = (
        say("Far out its terms have the ratio {}, which tends to {}.", ratio, limit)
        if ratio != limit
        else say("Far out its terms have the ratio {}.", ratio)
    )
    if board.scope.is_zero(limit - 1) and decay is not None:
        reason = (
            say("{} By Raabe's test they go like {}.", reason, n**-decay)
            if decay != 0
            else say("{} They do not shrink.", reason)
        )
    finite = sympy.Lt(name, sympy.oo, evaluate=False)
    if condition is sympy.false:
        return board.statement(reason, name, sympy.oo)
    return board.statement(reason, finite, where=None if condition is sympy.true else condition)


def _from_conditions(first: Basic | None, second: Basic | None) -> str | sympy.Expr:
    if second is sympy.true:
        return TRANSIENT
    if first is None or second is None:
        return UNDECIDED
    cases = [(TRANSIENT, second), (POSITIVE, first), (NULL, sympy.true)]
    cases = [(words, condition) for words, condition in cases if condition is not sympy.false]
    if cases[0][1] is sympy.true:
        return cases[0][0]
    return sympy.Piecewise(*((Words(words), condition) for words, condition in cases))


def _verdict(reason: str, verdict: str | sympy.Expr, needs: list[Step]) -> Step:
    return Step(
        reason, (Words(verdict) if isinstance(verdict, str) else verdict,), needs=tuple(needs), closed=verdict
    )
