"""Communicating classes, recurrence and periods, all of which depend only on which moves are possible."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from symq.algebra import graphs
from symq.chains.finite.transitions import Transitions
from symq.derivation.names import subscripted
from symq.derivation.prose import listed, say
from symq.derivation.states import Words
from symq.derivation.steps import Step
from symq.model.deferred import Answer, line

MOST_LINES = 30
"""A derivation writes a line for each state or class up to this many."""


class Structure:
    def __init__(self, chain: Transitions) -> None:
        self.chain = chain

    @cached_property
    def classes(self) -> list[list[int]]:
        chain = self.chain
        if chain.floating and _is_irreducible(chain.rates):
            return [list(range(chain.count))]
        return graphs.components(chain.graph)

    @cached_property
    def exits(self) -> list[tuple[int, int] | None]:
        """For each class, a move that leaves it."""
        if len(self.classes) == 1:
            return [None]
        return [
            next(((i, j) for i in members for j in self.chain.graph[i] if j not in inside), None)
            for members, inside in zip(self.classes, map(set, self.classes), strict=True)
        ]

    @cached_property
    def closed(self) -> list[list[int]]:
        return [members for members, move in zip(self.classes, self.exits, strict=True) if move is None]

    def period(self, members: Sequence[int]) -> int:
        """0 for a state that cannot be returned to."""
        return (
            1
            if any(self.chain.stay[i] != 0 for i in members)
            else graphs.period(self.chain.graph, members)[0]
        )

    def classes_answer(self) -> Answer:
        value = self._named(self.classes)
        count = sympy.Eq(Words("number of classes"), len(value), evaluate=False)
        reason = "So the chain is irreducible." if len(value) == 1 else "Every state is in exactly one class."
        return self._answer(
            "communicating classes", value, self._class_steps, line(reason, count, value=value)
        )

    def closed_answer(self) -> Answer:
        value = self._named(self.closed)
        count = sympy.Eq(Words("number of closed classes"), len(value), evaluate=False)
        last = line("A finite chain has at least one class that it cannot leave.", count, value=value)
        return self._answer("closed classes", value, self.steps, last)

    def recurrence_answer(self) -> Answer:
        recurrent = {i for members in self.closed for i in members}
        value = {
            x: "positive recurrent" if i in recurrent else "transient"
            for i, x in enumerate(self.chain.states)
        }
        reason = (
            "A class that can be left is in the end left for good, so its states are transient. In a finite "
            "closed class, each state is returned to in a finite mean time."
        )
        found = sympy.Eq(
            Words("positive recurrent states"), self.chain.labels(sorted(recurrent)), evaluate=False
        )
        return self._answer("transience and recurrence", value, self.steps, line(reason, found, value=value))

    def period_answer(self) -> Answer:
        chain, periods = self.chain, [self.period(members) for members in self.classes]
        by_position = {
            i: d or None for members, d in zip(self.classes, periods, strict=True) for i in members
        }
        value = {state: by_position[i] for i, state in enumerate(chain.states)}

        def working() -> list[Step]:
            steps = [*self._class_steps(), *map(self._period_step, self.classes[:MOST_LINES], periods)]
            periodic = chain.labels(i for i in range(chain.count) if (by_position[i] or 0) > 1)
            found = sympy.Eq(Words("periodic states"), periodic, evaluate=False)
            return [*steps, line("All states of a class have the same period.", found, value=value)]

        return Answer("periods", value, working, chain.loop_conditions)

    def steps(self) -> list[Step]:
        """Each class, and whether it is closed."""
        steps, label = [], self.chain.label
        for step, move in zip(self._class_steps(), self.exits, strict=False):
            verdict = "No move leaves this class, so it is closed."
            if move:
                verdict = say(
                    "The move from {} to {} leaves this class, so it is not closed.", *map(label, move)
                )
            steps.append(line(say("{} {}", step.reason, verdict), *step.sides))
        return steps

    def _class_steps(self) -> list[Step]:
        steps = []
        for number, members in enumerate(self.classes[:MOST_LINES], 1):
            if len(members) == 1:
                reason = say(
                    "No other state can both be reached from {} and lead back to it.",
                    self.chain.label(members[0]),
                )
            elif len(members) == self.chain.count:
                reason = say("Every state can be reached from every other.")
            else:
                reason = say("These states can all reach each other, and no other state can join them.")
            if number == MOST_LINES < len(self.classes):
                reason = say("{} (The remaining classes are found likewise.)", reason)
            steps.append(line(reason, subscripted("C")[number], self.chain.labels(members)))
        return steps

    def _period_step(self, members: Sequence[int], period: int) -> Step:
        label = self.chain.label
        name = subscripted("d")[label(members[0])]
        if not period:
            reason = say("The chain never returns to {}, so that state has no period.", label(members[0]))
            return line(reason, name, Words("undefined"))
        if loops := [i for i in members if self.chain.stay[i] != 0]:
            return line(
                say("State {} can follow itself, in a cycle of length 1.", label(loops[0])), name, sympy.S.One
            )
        reason = say(
            "The period is the greatest common divisor of the lengths of the round trips from {}.",
            label(members[0]),
        )
        if len(members) <= MOST_LINES:
            lengths = [sympy.Integer(x) for x in self._round_trips(members, period)]
            reason = say(
                "{} The shortest take {} steps{}.",
                reason,
                listed(lengths),
                say(", and all take a multiple of {}", sympy.Integer(period)) if period > 1 else "",
            )
        return line(reason, name, sympy.Integer(period))

    def _round_trips(self, members: Sequence[int], period: int) -> list[int]:
        """Their lengths, from the shortest until the divisor is settled."""
        lengths: list[int] = []
        reached, length = {members[0]}, 0
        while len(lengths) < 2 or np.gcd.reduce(lengths) != period:
            reached, length = {j for i in reached for j in self.chain.graph[i]}, length + 1
            lengths += [length] * (members[0] in reached)
        return lengths

    def _named(self, classes: list[list[int]]) -> tuple[tuple[Hashable, ...], ...]:
        return tuple(tuple(self.chain.states[i] for i in members) for members in classes)

    def _answer(self, words: str, value: Any, steps: Any, last: Step) -> Answer:
        return Answer(words, value, lambda: [*steps(), last], self.chain.conditions)


def _is_irreducible(rates: Any) -> bool:
    """A shortcut for a float matrix, which may have too many moves to follow one by one."""
    if not isinstance(rates, np.ndarray):
        from scipy.sparse.csgraph import connected_components

        return bool(connected_components(rates, connection="strong", return_labels=False) == 1)
    linked = rates > 0
    for links in (linked, linked.T):
        seen, latest = np.arange(len(links)) == 0, np.zeros(1, dtype=int)
        while len(latest) and not seen.all():
            latest = np.flatnonzero(links[latest].any(axis=0) & ~seen)
            seen[latest] = True
        if not seen.all():
            return False
    return True
