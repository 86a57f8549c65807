"""Where a chain ends up from a start: each closed class's law, weighted by the chance of entering it."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Expr

from symq.algebra import graphs, linear
from symq.chains.finite import conditions, starts
from symq.chains.finite.equations import P, starting_steps
from symq.chains.finite.first_step import Passage, occupation
from symq.chains.finite.starts import Weights
from symq.chains.finite.stationary import Stationary
from symq.chains.finite.structure import Structure
from symq.chains.finite.transitions import ExactTransitions, FloatTransitions, Transitions, float_rates
from symq.derivation.names import Call, Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnstableError
from symq.laws.probabilities import Probabilities, shown
from symq.model.deferred import line

_MOST_EXACT_CLASSES = 100


class Limit(Probabilities):
    """Raises UnstableError if the law keeps cycling."""

    def __init__(
        self, structure: Structure, start: Weights, law_of: Callable[[Sequence[int]], Stationary]
    ) -> None:
        chain = self._chain = structure.chain
        self._structure, self._start, self._law_of = structure, start, law_of
        reached = graphs.distances(chain.graph, start)
        self._classes = [members for members in structure.closed if members[0] in reached]
        self._transient = sorted(reached.keys() - {i for members in self._classes for i in members})
        self._periodic = [x for x in self._classes if chain.discrete and structure.period(x) > 1]
        for members in self._periodic:
            self._require_even_entry(members)

    @property
    def conditions(self) -> tuple[Basic, ...]:
        return tuple(
            dict.fromkeys((*self._chain.loop_conditions, *conditions.positive(self._start.values())))
        )

    def name(self, position: int | None) -> Expr:
        return Call(Name("p") if position is None else P[self._chain.label(position)], sympy.oo)

    @functools.cached_property
    def values(self) -> Any:
        chain = self._chain
        law: Any = np.zeros(chain.count) if chain.floating else [sympy.S.Zero] * chain.count
        for members, share in zip(self._classes, self._shares, strict=True):
            within = self._law_of(members).values if len(members) > 1 else {members[0]: 1}
            for i in members:
                law[i] = share * within[i]
                if not chain.floating and share != 1 and law[i].free_symbols:
                    law[i] = linear.simplified(law[i])
        return law

    def working(self, positions: Sequence[int]) -> list[Step]:
        chain, steps, found = self._chain, self._structure.steps(), {}
        steps = [*starting_steps(chain, self._start), *steps] if len(self._structure.closed) > 1 else steps
        for members, share in zip(self._classes, self._shares, strict=True):
            if not (wanted := [i for i in positions if i in members]):
                continue
            number = self._structure.classes.index(members) + 1
            weight: Expr = subscripted("a")[number]
            if len(self._classes) > 1:
                passage = Passage.of(chain, self._start, members, timed=False)
                steps += replace(passage, tag=(number,)).conclusion(weight, share)
                if len(self._start) == 1:
                    steps.append(
                        line(
                            say("So the chain ends up in {} with probability:", subscripted("C")[number]),
                            weight,
                            shown(share),
                        )
                    )
            else:
                weight = sympy.S.One
            if len(members) > 1:
                steps += self._law_of(members).within(wanted)
            for i in wanted:
                found[i] = (
                    weight * (self._law_of(members).name(i) if len(members) > 1 else 1),
                    self._why(members, number),
                )
        for i in positions:
            form, why = found.get(i, (sympy.S.Zero, "This state is transient, or cannot be reached."))
            steps.append(
                line(
                    say("{} The limit for {} is:", why, chain.label(i)),
                    self.name(i),
                    form,
                    shown(self.values[i]),
                )
            )
        return steps

    def _why(self, members: list[int], number: int) -> str:
        name = subscripted("C")[number]
        if members in self._periodic:
            return say("{} is periodic, but this start spreads evenly over its phases.", name)
        if len(members) == 1:
            return say("Once in {}, the chain stays.", name)
        aperiodic = ", which is aperiodic" * self._chain.discrete
        return say("Once in {}{}, the chain tends to the stationary law of that class.", name, aperiodic)

    @functools.cached_property
    def _shares(self) -> list[Any]:
        return _entry_probabilities(self._chain, self._start, self._transient, self._classes)

    def _require_even_entry(self, members: list[int]) -> None:
        """A periodic class has a limit only if each of its phases gets the same probability."""
        chain = self._chain
        period, depths = graphs.period(chain.graph, members)
        # The same chain with a clock. Its first states stand for the phases, and the next for other classes.
        place = {state: period + 1 + k * period for k, state in enumerate(self._transient)}

        def clocked(weights: Any, time: int) -> dict[int, Expr]:
            merged: dict[int, Expr] = {}
            for i, weight in weights.items():
                there = (
                    place[i] + time % period
                    if i in place
                    else (depths[i] - time) % period
                    if i in depths
                    else period
                )
                merged[there] = merged.get(there, 0) + weight
            return merged

        rows: list[Any] = [{} for _ in range(period + 1)]
        rows += [clocked(chain.row(i), time + 1) for i in self._transient for time in range(period)]
        states = range(len(rows))
        timed = (
            FloatTransitions(
                states, False, float_rates([{j: float(x) for j, x in row.items()} for row in rows]), []
            )
            if chain.floating
            else ExactTransitions(states, False, rows)
        )
        start = clocked(self._start, 0)
        region = [i for i in graphs.distances(timed.graph, start) if i > period]
        first, *rest = map(
            shown, _entry_probabilities(timed, start, region, [[k] for k in range(period + 1)])[:-1]
        )
        if not all(
            abs(x - first) <= 1e-12 * first if (x - first).is_Float else chain.scope.is_zero(x - first)
            for x in rest
        ):
            raise UnstableError(
                say(
                    "The law has no limit {}: the class {} has period {}, so the law keeps cycling. ",
                    starts.described(chain, self._start),
                    chain.labels(members),
                    str(period),
                )
                + "Its stationary law still gives the long-run share of time in each state; use "
                + ("stationary" if len(self._structure.closed) == 1 else "stationary_laws")
                + ", or at(n, start=) for the law after n steps."
            )


def _entry_probabilities(
    chain: Transitions, start: Weights, transient: Sequence[int], classes: Sequence[Sequence[int]]
) -> list[Any]:
    if len(classes) == 1:
        return [1.0 if chain.floating else sympy.S.One]
    if not chain.floating and not transient:
        return [sympy.Add(*(start.get(i, 0) for i in members)) for members in classes]
    symbolic = chain.symbols or starts.symbols_in(start)
    if chain.floating or (len(classes) > _MOST_EXACT_CLASSES and not symbolic):
        entries = occupation(chain, start, transient)[1]
        return [chain.from_floats(entries[list(members)].sum()) for members in classes]
    return [Passage.of(chain, start, members, timed=False).value() for members in classes]
