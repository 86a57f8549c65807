"""The rates, balance equations and cut equations of a birth-death process, as steps."""

import itertools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Expr

from symq.algebra.exact import FEW_TERMS, substitute
from symq.algebra.scope import Scope
from symq.chains.rates import Rates, Stretch
from symq.derivation.board import Board
from symq.derivation.names import Range, subscripted
from symq.derivation.printing import latex, text
from symq.derivation.prose import say
from symq.derivation.steps import Step

_UP_TO_A_FACTOR = "These equations fix the law up to a factor, and the probabilities add up to 1."


class BalanceEquation(sympy.Eq):
    """An Eq that shows the states that it is for, since it may be false for the others."""

    __slots__ = ("_where",)
    _where: Range | Basic | None

    def _latex(self, printer: Any) -> str:
        return self._shown(latex, r" \quad \text{{for }} {}")

    def _sympystr(self, printer: Any) -> str:
        return self._shown(text, " for {}")

    def _shown(self, show: Any, clause: str) -> str:
        where = getattr(self, "_where", None)
        return f"{show(self.lhs)} = {show(self.rhs)}" + (
            clause.format(show(where)) if where is not None else ""
        )


class Flows(NamedTuple):
    state: Expr
    outflow: Expr
    inflow: Expr
    where: Range | Basic | None


class Balance:
    """Writes the equations of a process with these rates. `words` say where the two rates come from."""

    def __init__(self, board: Board, rates: Rates, p: sympy.IndexedBase, words: tuple[str, str]) -> None:
        self._board, self.rates, self._p, self._n = board, rates, p, rates.state
        self.births, self.deaths = subscripted("lambda"), subscripted("mu")
        self.rate_steps = self._rate_steps(words)

    def flows(self) -> list[Flows]:
        """The flows of each boundary state, and of the states of each stretch between."""
        rates, n = self.rates, self._n
        stretches = rates.stretches
        found = [self._flows(rates.bottom, None, stretches[0] if stretches else None)]
        for before, stretch in zip([None, *stretches], stretches, strict=False):
            start = stretch.first + 1
            if before and rates.agree(before, stretch, stretch.first - 1):
                start = stretch.first
            elif before:
                found.append(self._flows(stretch.first, before, stretch))
            count = stretch.last - start + 1
            if count.is_Integer and count < FEW_TERMS:
                found += [self._flows(start + i, stretch, stretch) for i in range(count)]
            else:
                found.append(self._flows(n, stretch, stretch)._replace(where=Range(n, start, stretch.last)))
        if stretches and rates.top is not sympy.oo:
            found.append(self._flows(rates.top, stretches[-1], None))
        return found

    def equations(self) -> list[Step]:
        """Flow out equals flow in."""
        rates = self.rates
        steps: list[Step] = []
        if not rates.stretches:
            return [
                self._board.statement("The process ends up in one state.", self._p[rates.top], sympy.S.One)
            ]
        for state, outflow, inflow, where in self.flows():
            if not steps:
                reason = say("In the steady state, the flow out of state {} equals the flow into it.", state)
            elif state == self._n:
                reason = say("Balance at a general state {}: it is left as often as it is entered.", state)
            elif state == rates.top:
                reason = say("Balance at the last state, {}, which can only be left downwards.", state)
            else:
                reason = say("Balance at state {}.", state)
            steps.append(self._board.statement(reason, outflow, inflow, where=where, needs=self.rate_steps))
        return steps

    def as_equations(self) -> Step:
        """The step that follows the balance equations, carrying them all as its result."""
        steps, rates = self.equations(), self.rates
        total = sympy.Sum(self._p[self._n], (self._n, rates.bottom, rates.top))
        return normalising(steps, total, self._board.scope)

    def cuts(self) -> list[Step]:
        """Flow up across the cut between two neighbours equals flow down."""
        n, p, needs, steps = self._n, self._p, self.equations(), []
        for position, (first, last, birth, death) in enumerate(self.rates.stretches):
            reason = say(
                "Add the equations of all states below {}. What is left balances the flow across one cut.", n
            )
            state, where = (last + 1, None) if first == last else (n, Range(n, first + 1, last + 1))
            up, down = (self.rates.at(rate, state - 1) for rate in (birth, death))
            words = "The same for the cuts further up." if position else reason
            steps.append(
                self._board.statement(words, up * p[state - 1], down * p[state], where=where, needs=needs)
            )
        return steps or needs

    def _flows(self, state: Expr, below: Stretch | None, above: Stretch | None) -> Flows:
        at, p, zero = self.rates.at, self._p, sympy.S.Zero
        leaving = (at(above.birth, state) if above else zero) + (
            at(below.death, state - 1) if below else zero
        )
        from_below = at(below.birth, state - 1) * p[state - 1] if below else zero
        from_above = at(above.death, state) * p[state + 1] if above else zero
        return Flows(state, leaving * p[state], from_below + from_above, self._doubt(below, above))

    def _doubt(self, below: Stretch | None, above: Stretch | None) -> Basic | None:
        """With symbolic sizes a stretch may be empty, and then its rates do not apply at its border."""
        rates, doubts = self.rates, []
        for stretch, side in ((below, -1), (above, 1)):
            if stretch is None or below is above or rates.scope.at_most(stretch.first, stretch.last):
                continue
            stand_in = dict(enumerate(rates.stretches)).get(rates.stretches.index(stretch) + side)
            if not (stand_in and rates.agree(stretch, stand_in, stretch.first + min(side, 0))):
                doubts.append(sympy.Lt(stretch.first, stretch.last + 1, evaluate=False))
        return sympy.And(*doubts) if doubts else None

    def _rate_steps(self, words: tuple[str, str]) -> list[Step]:
        rates, n, steps = self.rates, self._n, []
        conditions = [*rates.conditions]
        for shift, (family, reason) in enumerate(zip((self.births, self.deaths), words, strict=True)):
            formulas = itertools.groupby(rates.stretches, key=operator.itemgetter(2 + shift))
            for position, (formula, group) in enumerate(formulas):
                stretches = list(group)
                first, last = stretches[0].first + shift, stretches[-1].last + shift
                state, where = (first, None) if first == last else (n, Range(n, first, last))
                rate = rates.at(substitute(formula, {n: n - shift}), state)
                sentence = "Further up, that rate is:" if position else reason
                steps.append(
                    self._board.statement(sentence, family[state], rate, where=where, conditions=conditions)
                )
                conditions = []
        return steps


def normalising(steps: Sequence[Step], total: Expr, scope: Scope, reason: str = _UP_TO_A_FACTOR) -> Step:
    """The line total = 1 that follows some equations, and carries them all as its result."""
    line = sympy.Eq(total, 1, evaluate=False)
    return Step(reason, (line,), needs=tuple(steps), closed=_collected(steps, scope))


def _collected(steps: Sequence[Step], scope: Scope) -> sympy.Tuple:
    """The steps' equations with the given values put in, each with the states that it is for."""
    found = []
    for step in steps:
        equation = BalanceEquation(*map(scope.value, step.equation.args), evaluate=False)
        where = step.where
        if isinstance(where, Range):
            where = Range(*map(scope.value, where))
        elif where is not None:
            where = None if scope.value(where) is sympy.true else scope.value(where)
        equation._where = where
        found.append(equation)
    return sympy.Tuple(*found)
