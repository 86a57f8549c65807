"""The steps behind the law at a given time and behind the transition matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Expr

from symq.algebra import powers
from symq.chains.finite import equations, matrices
from symq.chains.finite.equations import P
from symq.chains.finite.evolution import Evolution
from symq.chains.finite.structure import MOST_LINES
from symq.chains.finite.transitions import Transitions
from symq.derivation.names import Call, Name, subscripted
from symq.derivation.prose import listed, say
from symq.derivation.steps import Step
from symq.laws.probabilities import Probabilities, shown
from symq.model.deferred import Answer, line

_MOST_STEPS_SHOWN = 6
_MOST_TRANSFORMED = 8
_MOST_ENTRIES_WORKED = 16


class LawAtTime(Probabilities):
    def __init__(self, evolution: Evolution) -> None:
        self._evolution, self._chain, self._start = evolution, evolution.chain, evolution.origins[0]

    @property
    def values(self) -> Any:
        return self._evolution.solved.laws[0]

    @property
    def conditions(self) -> tuple[Basic, ...]:
        return self._evolution.conditions

    def name(self, position: int | None) -> Expr:
        return self._at(position, self._evolution.time)

    def working(self, positions: Sequence[int]) -> list[Step]:
        evolution, chain = self._evolution, self._chain
        method, members = evolution.solved.method, evolution.members
        steps = equations.starting_steps(chain, self._start)
        if method == "start":
            return steps + [self._result("No time has passed.", i) for i in positions]
        if len(members) <= MOST_LINES:
            steps += equations.law_equations(chain, members, evolution.clock)
        else:
            steps.append(equations.general_forward(chain))
        reached = [i for i in positions if i in members]
        if method == "formula":
            steps += self._by_transforms(reached)
        else:
            steps += self._step_by_step() if method == "power" else []
            words = (
                _numerical_words(evolution)
                if method == "floats"
                else say(
                    "Apply the equations until {}.", sympy.Eq(evolution.clock, evolution.time, evaluate=False)
                )
            )
            steps += [self._result("Likewise:" if k else words, i) for k, i in enumerate(reached)]
        return steps + [
            self._result("This state cannot be reached.", i) for i in positions if i not in members
        ]

    def _at(self, position: int | None, time: Any) -> Expr:
        return Call(Name("p") if position is None else P[self._chain.label(position)], time)

    def _result(self, reason: str, position: int) -> Step:
        return line(reason, self.name(position), shown(self.values[position]))

    def _step_by_step(self) -> list[Step]:
        """The whole law after each of the first few steps."""
        chain = self._chain
        steps: list[Step] = []
        if chain.count > _MOST_TRANSFORMED or self._evolution.time > _MOST_STEPS_SHOWN:
            return []
        rows, order = chain.rows(range(chain.count)), listed([chain.label(i) for i in range(chain.count)])
        for count in range(1, int(self._evolution.time)):
            law = sympy.ImmutableMatrix(powers.times_power([self._start], rows, count))
            if not matrices.fits(law):
                break
            reason = "One more step." if steps else say("One step gives these probabilities of {}.", order)
            steps.append(line(reason, self._at(None, count), law))
        return steps

    def _by_transforms(self, positions: Sequence[int]) -> list[Step]:
        evolution, chain = self._evolution, self._chain
        formulas, members, clock = evolution.solved.formulas, evolution.members, evolution.clock
        assert formulas is not None
        x, family = formulas.variable, _transform_family(chain)
        steps: list[Step] = []

        def transform(i: int) -> Expr:
            return Call(family[chain.label(i)], x)

        for j, entries in list(equations.columns(chain, members).items())[:_MOST_TRANSFORMED]:
            first, flow = self._start.get(j, 0), equations.weighted(entries, transform)
            sides = (transform(j) - first, x * flow) if chain.discrete else (x * transform(j) - first, flow)
            rest = ", and for the rest" * (j == members[:_MOST_TRANSFORMED][-1] != members[-1])
            reason = (
                say("Likewise for state {}{}.", chain.label(j), rest)
                if steps
                else _transform_words(chain, clock, x, transform(j))
            )
            steps.append(line(reason, *sides))
        steps.append(formulas.eigenvalue_step(matrices.name(chain)))
        for i in positions:
            column = members.index(i)
            steps.append(formulas.transform_step(0, column, family[chain.label(i)]))
            steps.append(
                line(formulas.inversion_words(0, column), self._at(i, clock), formulas.entries[0][column])
            )
            if evolution.time != clock:
                steps.append(
                    self._result(say("Take {}.", sympy.Eq(clock, evolution.time, evaluate=False)), i)
                )
        return steps


def matrix_answer(chain: Transitions, time: Expr) -> Answer:
    """P(t) or Pⁿ."""
    matrices.require_dense(chain)
    evolution = Evolution(chain, [{i: sympy.S.One} for i in range(chain.count)], time)
    laws, method, formulas = evolution.solved
    value = laws if chain.floating else sympy.ImmutableMatrix(laws)

    def entry(i: int, j: int, at: Expr) -> Expr:
        return Call(P[chain.label(i), chain.label(j)], at)

    def working() -> list[Step]:
        steps = [*matrices.defining_steps(chain), equations.general_forward(chain)]
        words = (
            "So the matrix is multiplied by itself once for each step."
            if method == "power"
            else "No time has passed."
        )
        if formulas:
            x, clock, family = formulas.variable, evolution.clock, _transform_family(chain)
            step = formulas.eigenvalue_step(matrices.name(chain))
            inverted = (
                Name("I") - x * matrices.name(chain)
                if chain.discrete
                else x * Name("I") - matrices.name(chain)
            )
            kind = "generating functions" if chain.discrete else "Laplace transforms"
            steps.append(
                line(
                    say(
                        "By these equations, the matrix of {} is the inverse of {}. {}",
                        kind,
                        inverted,
                        step.reason,
                    ),
                    *step.sides,
                )
            )
            for i, j in np.ndindex(chain.count, chain.count):
                if chain.count**2 <= _MOST_ENTRIES_WORKED or not i:
                    steps.append(formulas.transform_step(i, j, family[chain.label(i), chain.label(j)]))
                    steps.append(
                        line(formulas.inversion_words(i, j), entry(i, j, clock), formulas.entries[i][j])
                    )
            words = (
                "Put the entries together."
                if chain.count**2 <= _MOST_ENTRIES_WORKED
                else "The other rows go likewise."
            )
            if time != clock:
                words = say("{} Take {}.", words, sympy.Eq(clock, time, evaluate=False))
        elif method == "floats":
            words = _numerical_words(evolution)
        symbol, is_listed = Call(Name("P"), time), bool(formulas) and time == evolution.clock
        return steps + matrices.closing_steps(words, symbol, value, lambda i, j: entry(i, j, time), is_listed)

    return Answer(
        say("transition matrix over {} {}", *((time, "steps") if chain.discrete else ("a time", time))),
        value,
        working,
        evolution.conditions,
    )


def _transform_family(chain: Transitions) -> Any:
    return subscripted("G" if chain.discrete else "P^*")


def _transform_words(chain: Transitions, clock: Expr, x: Expr, transform: Expr) -> str:
    if chain.discrete:
        return say(
            "Multiply each equation by {} and sum over {}, which gives generating functions such as {}.",
            x ** (clock + 1),
            clock,
            transform,
        )
    return say(
        "Take Laplace transforms. A derivative becomes {} times the transform, less the value at 0.", x
    )


def _numerical_words(evolution: Evolution) -> str:
    if evolution.chain.discrete:
        return say("Apply the equations {} times, in floating point.", evolution.time)
    why = "" if evolution.chain.floating else "There is no short formula. "
    return (
        f"{why}Solve numerically by uniformization: let a Poisson clock tick at the fastest rate out of any "
        "state, and average the law after each number of ticks."
    )
