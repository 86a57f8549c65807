"""The stationary law of a closed class, from its balance equations."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Expr

from symq.algebra import linear
from symq.algebra.gth import stationary_vector
from symq.algebra.linear import Row, TooLargeError
from symq.algebra.rational import Quotient
from symq.chains.finite import equations, systems
from symq.chains.finite.equations import PI, WITHIN
from symq.chains.finite.structure import MOST_LINES, Structure
from symq.chains.finite.transitions import among
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.probabilities import Probabilities, shown
from symq.model.deferred import line


class Stationary(Probabilities):
    """Zero outside the class."""

    def __init__(self, structure: Structure, members: Sequence[int]) -> None:
        self._structure, self._chain, self._members = structure, structure.chain, members
        self._letter = PI if len(structure.closed) == 1 else WITHIN

    @property
    def conditions(self) -> tuple[Basic, ...]:
        return self._chain.conditions

    def name(self, position: int | None) -> Expr:
        return self._letter.label if position is None else self._letter[self._chain.label(position)]

    @functools.cached_property
    def values(self) -> Any:
        chain, members = self._chain, self._members
        if not chain.floating:
            try:
                found = dict(zip(self._order, self._solve_exactly(), strict=True))
                return [found.get(i, sympy.S.Zero) for i in range(chain.count)]
            except TooLargeError:
                if chain.symbols:
                    raise
        law = np.zeros(chain.count)
        law[members] = stationary_vector(among(chain.rates, members))
        return chain.from_floats(law)

    def working(self, positions: Sequence[int]) -> list[Step]:
        chain, members = self._chain, self._members
        steps = []
        if len(members) < chain.count:
            steps += self._structure.steps()
            outside = sorted(set(range(chain.count)) - set(members))
            why = (
                "A transient state is in the end left for good."
                if len(self._structure.closed) == 1
                else say("A chain that starts in {} is never anywhere else.", chain.labels(members))
            )
            needed = outside if len(outside) <= MOST_LINES else outside[:1]
            steps.append(line(why, *map(self.name, needed), sympy.S.Zero))
            if len(positions) == 1 and positions[0] in outside:
                return [*steps[:-1], line(why, self.name(positions[0]), sympy.S.Zero)]
        return [*steps, *self.within([i for i in positions if i in members])]

    def within(self, positions: Sequence[int]) -> list[Step]:
        """The steps inside the class."""
        if len(self._members) == 1:
            return [line("This one state has all the probability.", self.name(self._members[0]), sympy.S.One)]
        return [*equations.balance_steps(self._chain, self._members, self._letter), *self._solving(positions)]

    @property
    def _order(self) -> list[int]:
        """The unknowns as they are eliminated. The rest are found in terms of the last, the first state."""
        return list(reversed(self._members))

    def _system(self) -> tuple[list[dict[int, Expr]], Row]:
        *others, root = self._order
        place = {state: k for k, state in enumerate(others)}
        rows = [{k: self._chain.leaving(state)} for state, k in place.items()]
        for source, column in place.items():
            for target, rate in self._chain.moves(source).items():
                if target != root:
                    rows[place[target]][column] = -rate
        return rows, {place[target]: rate for target, rate in self._chain.moves(root).items()}

    def _solve_exactly(self) -> list[Expr]:
        systems.require_few(len(self._members))
        rows, right = self._system()
        if (ratios := systems.exact_numbers(rows, right)) is not None:
            total = sympy.Add(1, *ratios)
            return [ratio / total for ratio in (*ratios, 1)]
        solution = linear.solve(rows, right)
        weights = [*solution.numerators[0], solution.denominator]
        common = functools.reduce(lambda one, other: one.gcd(other), weights)
        weights = [weight / common for weight in weights]
        linear.require_writable(weights)
        total = sum(weights)
        return [linear.written(solution.field, Quotient.reduced(weight, total)) for weight in weights]

    def _solving(self, positions: Sequence[int]) -> list[Step]:
        chain, members, root = self._chain, self._members, self._members[0]
        total = equations.total_probability(chain, members, self._letter)
        first = shown(self.values[root])
        if first.is_Float or len(members) > systems.MOST_BY_HAND:
            method = systems.IN_FLOATS if first.is_Float else "Solve these linear equations by elimination."
            return [
                line("The probabilities add up to 1.", sympy.S.One, total),
                *(
                    line("Likewise:" if k else method, self.name(i), shown(self.values[i]))
                    for k, i in enumerate(positions)
                ),
            ]
        unit = self.name(root)
        steps = systems.by_hand(*self._system(), [self.name(i) for i in self._order[:-1]], unit)
        ratios = {i: linear.simplified(self.values[i] / first) for i in members}
        bracket = sympy.Add(*ratios.values(), evaluate=False)
        steps += [
            line(
                "The probabilities add up to 1.", sympy.S.One, total, sympy.Mul(bracket, unit, evaluate=False)
            ),
            line(say("Solve for {}.", unit), unit, first),
        ]
        later = (i for i in positions if i != root)
        return steps + [
            line(say("Put in {}.", unit), self.name(i), ratios[i] * unit, self.values[i]) for i in later
        ]
