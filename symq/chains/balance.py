"""The rates, balance equations and cut equations of a birth-death process, as steps."""

import itertools
import operator
from typing import Any

import sympy
from sympy import Basic, Expr

from symq.algebra.exact import FEW_TERMS, substitute
from symq.algebra.rational import vanishes
from symq.chains.rates import Rates, Stretch
from symq.derivation.board import Board
from symq.derivation.names import Range, subscripted
from symq.derivation.printing import latex, text
from symq.derivation.prose import say
from symq.derivation.steps import Step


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


class Balance:
    """Writes the equations of a process with these rates. `words` say where the two rates come from."""

    def __init__(self, board: Board, rates: Rates, p: sympy.IndexedBase, words: tuple[str, str]) -> None:
        self._board, self._rates, self._p, self._n = board, rates, p, rates.state
        self.births, self.deaths = subscripted("lambda"), subscripted("mu")
        self.rate_steps = self._rate_steps(words)

    def equations(self) -> list[Step]:
        """Flow out equals flow in: at each boundary state, and for the states of each stretch between."""
        rates, n = self._rates, self._n
        stretches = rates.stretches
        if not stretches:
            return [self._board.statement("The process stays in one state.", self._p[rates.top], sympy.S.One)]
        lines = [self._equation(rates.bottom, None, stretches[0])]
        for before, stretch in itertools.pairwise([None, *stretches]):
            start = stretch.first + 1
            if before and all(
                vanishes(rates.at(x - y, stretch.first - 1))
                for x, y in zip(before[2:], stretch[2:], strict=True)
            ):
                start = stretch.first
            elif before:
                lines.append(self._equation(stretch.first, before, stretch))
            count = stretch.last - start + 1
            if count.is_Integer and count < FEW_TERMS:
                lines += [self._equation(start + i, stretch, stretch) for i in range(count)]
            else:
                lines.append(self._equation(n, stretch, stretch, Range(n, start, stretch.last)))
        if rates.top is not sympy.oo:
            lines.append(self._equation(rates.top, stretches[-1], None))
        return lines

    def as_equations(self) -> Step:
        """The last balance equation, carrying them all as its result."""
        steps, scope = self.equations(), self._board.scope
        found = []
        for step in steps:
            equation = BalanceEquation(*map(scope.value, step.sides), evaluate=False)
            where = step.where
            equation._where = (
                Range(*map(scope.value, where)) if isinstance(where, Range) else where and scope.value(where)
            )
            found.append(equation)
        total = sympy.Eq(
            sympy.Sum(self._p[self._n], (self._n, self._rates.bottom, self._rates.top)), 1, evaluate=False
        )
        reason = "These equations fix the law up to a factor, and the probabilities add up to 1."
        return Step(reason, (total,), needs=tuple(steps), closed=sympy.Tuple(*found))

    def cuts(self) -> list[Step]:
        """Flow up across the cut between two neighbours equals flow down."""
        n, p, needs, steps = self._n, self._p, self.equations(), []
        for position, (first, last, birth, death) in enumerate(self._rates.stretches):
            reason = say(
                "Add the equations of all states below {}. What is left balances the flow across one cut.", n
            )
            state, where = (last + 1, None) if first == last else (n, Range(n, first + 1, last + 1))
            up, down = (self._rates.at(rate, state - 1) for rate in (birth, death))
            words = "The same for the cuts further up." if position else reason
            steps.append(
                self._board.statement(words, up * p[state - 1], down * p[state], where=where, needs=needs)
            )
        return steps or needs

    def _equation(
        self, state: Expr, below: Stretch | None, above: Stretch | None, where: Range | None = None
    ) -> Step:
        at, p = self._rates.at, self._p
        leaving = (at(above.birth, state) if above else 0) + (at(below.death, state - 1) if below else 0)
        from_below = at(below.birth, state - 1) * p[state - 1] if below else 0
        from_above = at(above.death, state) * p[state + 1] if above else 0
        if where:
            reason = say("Balance at a general state {}: it is left as often as it is entered.", self._n)
        elif below and above:
            reason = say("Balance at state {}.", state)
        elif above:
            reason = say("In the steady state, the flow out of state {} equals the flow into it.", state)
        else:
            reason = say("Balance at the last state, {}, which can only be left downwards.", state)
        clause = where or self._doubt(state, below, above)
        return self._board.statement(
            reason, leaving * p[state], from_below + from_above, where=clause, needs=self.rate_steps
        )

    def _doubt(self, state: Expr, below: Stretch | None, above: Stretch | None) -> Basic | None:
        """With symbolic sizes a stretch may be empty, and then its rates do not apply at its border."""
        rates, doubts = self._rates, []
        for stretch, step, position in ((below, -1, state - 1), (above, 1, state)):
            if stretch is None or below is above or rates.scope.at_most(stretch.first, stretch.last):
                continue
            neighbours = dict(enumerate(rates.stretches))
            other = neighbours.get(rates.stretches.index(stretch) + step)
            if not (
                other
                and all(
                    vanishes(rates.at(x - y, position)) for x, y in zip(stretch[2:], other[2:], strict=True)
                )
            ):
                doubts.append(sympy.Lt(stretch.first, stretch.last + 1, evaluate=False))
        return sympy.And(*doubts) if doubts else None

    def _rate_steps(self, words: tuple[str, str]) -> list[Step]:
        rates, n, steps = self._rates, self._n, []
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
