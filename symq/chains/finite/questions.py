"""Each question that a chain answers, by its public name, and the method that it goes to."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr

from symq.chains.finite import equations, first_step, starts
from symq.chains.finite.approximations import approximation_answer
from symq.chains.finite.evolution import Evolution
from symq.chains.finite.evolution_steps import LawAtTime, matrix_answer
from symq.chains.finite.jumps import holding_answer, jump_answer
from symq.chains.finite.limits import Limit
from symq.chains.finite.reversibility import reversibility_answer
from symq.chains.finite.stationary import Stationary
from symq.chains.finite.structure import MOST_LINES
from symq.derivation.prose import listed, say
from symq.derivation.states import Words
from symq.derivation.steps import Step
from symq.errors import InputError, UnstableError
from symq.laws.states import StateLaw
from symq.model.answers import Values
from symq.model.deferred import Answer, line

if TYPE_CHECKING:
    from symq.chains.finite.chain import FiniteChain

_MOST_NAMED = 4


class Questions:
    def __init__(self, model: "FiniteChain") -> None:
        self._model, self._chain = model, model._transitions
        self.structure, self._class_laws = model._structure, model._class_laws

    def stationary(self) -> StateLaw:
        found = self._class_law(self._only_closed_class())
        return StateLaw(self._model, "stationary law", found, partial(_again, "stationary", ()))

    def stationary_laws(self) -> Answer:
        closed, labels = self.structure.closed, self._chain.labels
        value = tuple(map(self._law_on, closed))

        def working() -> list[Step]:
            steps = self.structure.steps()
            for members in closed[:MOST_LINES]:
                law = self._class_law(members)
                first, *rest = law.within(members if len(members) <= MOST_LINES else members[:1])
                steps += [
                    line(
                        say("Take the closed class {} alone. {}", labels(members), first.reason), *first.sides
                    ),
                    *rest,
                ]
            count = sympy.Eq(Words("number of closed classes"), len(closed), evaluate=False)
            return [
                *steps,
                line(
                    "Each of these laws is stationary, and so is every mixture of them.", count, value=value
                ),
            ]

        return Answer("stationary law of each closed class", value, working, self._chain.conditions)

    def law_around(self, position: int) -> StateLaw:
        """The stationary law of the closed class that a state is in."""
        for members in self.structure.closed:
            if position in members:
                return self._law_on(members)
        raise UnstableError(f"With these values, {self._chain.states[position]!r} is transient.")

    def at(self, time: Any, start: Any = None) -> StateLaw:
        chain = self._chain
        when, weights = starts.read_time(chain, time), starts.read_start(chain, start)
        if when is sympy.oo:
            return self.limit(start)
        moment = (
            say("after {} step{}", when, "s" * (when != 1)) if chain.discrete else say("at time {}", when)
        )
        return StateLaw(
            self._model,
            say("law {} {}", moment, starts.described(chain, weights)),
            LawAtTime(Evolution(chain, [weights], when)),
            partial(_again, "at", (when, self._by_state(weights))),
            when,
            when.free_symbols | starts.symbols_in(weights),
        )

    def limit(self, start: Any = None) -> StateLaw:
        weights = starts.read_start(self._chain, start)
        return StateLaw(
            self._model,
            say("limiting law {}", starts.described(self._chain, weights)),
            Limit(self.structure, weights, self._class_law),
            partial(_again, "limit", (self._by_state(weights),)),
            symbols=starts.symbols_in(weights),
        )

    def balance_equations(self) -> Answer:
        return equations.balance_answer(self._chain)

    def forward_equations(self) -> Answer:
        return equations.kolmogorov_answer(self._chain, forward=True)

    def backward_equations(self) -> Answer:
        return equations.kolmogorov_answer(self._chain, forward=False)

    def transition_matrix(self, time: Any) -> Answer:
        when = starts.read_time(self._chain, time)
        if when is sympy.oo:
            raise InputError("The time is ∞. For the long run, use limit(start=).")
        return matrix_answer(self._chain, when)

    def approximation(self, time: Any, steps: Any, implicit: bool = False) -> Answer:
        count = starts.read_time(self._chain, steps, "steps", whole=True)
        return approximation_answer(self._chain, starts.read_time(self._chain, time), count, implicit)

    def classes(self) -> Answer:
        return self.structure.classes_answer()

    def closed_classes(self) -> Answer:
        return self.structure.closed_answer()

    def recurrence(self) -> Answer:
        return self.structure.recurrence_answer()

    def period(self) -> Answer:
        return self.structure.period_answer()

    def reversibility(self) -> Answer:
        return reversibility_answer(self.structure, self._only_closed_class())

    def hitting_probability(self, target: Any, start: Any = None) -> Answer:
        return first_step.hitting_answer(self._chain, target, start, timed=False)

    def hitting_time(self, target: Any, start: Any = None) -> Answer:
        return first_step.hitting_answer(self._chain, target, start, timed=True)

    def return_time(self, state: Any) -> Answer:
        return first_step.return_answer(self._chain, state)

    def holding_time(self, state: Any) -> Answer:
        return holding_answer(self._chain, state)

    def jump_chain(self) -> Answer:
        return jump_answer(self._chain, self._model._of)

    def _law_on(self, members: Sequence[int]) -> StateLaw:
        title, found = say("stationary law on {}", self._chain.labels(members)), self._class_law(members)
        return StateLaw(self._model, title, found, partial(_again, "law_around", (members[0],)))

    def _class_law(self, members: Sequence[int]) -> Stationary:
        return self._class_laws.setdefault(members[0], Stationary(self.structure, members))

    def _only_closed_class(self) -> list[int]:
        closed = self.structure.closed
        if len(closed) > 1:
            names = [self._chain.labels(members) for members in closed[:_MOST_NAMED]]
            raise UnstableError(
                f"The chain has {len(closed):,} closed classes, {'among them ' * (len(closed) > _MOST_NAMED)}"
                f"{listed(names)}, so it has no single stationary law. stationary_laws gives each class's "
                "law, "
                f"and limit(start={self._chain.states[0]!r:.60}) the limit from a start."
            )
        return closed[0]

    def _by_state(self, weights: starts.Weights) -> dict[Any, Expr]:
        return {self._chain.states[i]: x for i, x in weights.items()}


def _again(name: str, arguments: tuple[Any, ...], chain: "FiniteChain", values: Values) -> StateLaw:
    """The same law of another chain. Unlike a closure, this can be pickled."""
    return getattr(chain._questions, name)(*(starts.with_values(x, values) for x in arguments))
