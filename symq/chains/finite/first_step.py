"""Hitting probabilities and mean times, by conditioning on the first move."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from symq.algebra import graphs, linear
from symq.algebra.gth import Array, stationary_vector
from symq.algebra.linear import TooLargeError
from symq.chains.finite import conditions, starts, systems
from symq.chains.finite.equations import starting_steps
from symq.chains.finite.starts import Weights
from symq.chains.finite.structure import MOST_LINES
from symq.chains.finite.transitions import Transitions, as_floats
from symq.derivation.names import Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError, UnsupportedError
from symq.laws.probabilities import shown
from symq.model.deferred import Answer, line


@dataclass(frozen=True)
class Passage:
    """The way from a start to the first of some targets: its mean time if `timed`, else its probability."""

    chain: Transitions
    start: Weights
    targets: Collection[int]
    timed: bool
    unknown: list[int]
    """The states on the way that can still lead to a target, in the order of elimination."""
    lost: list[int]
    """The states that are entered first among those that cannot."""
    tag: tuple[int, ...] = ()
    """A further subscript, where one derivation has several targets."""

    @classmethod
    def of(cls, chain: Transitions, start: Weights, targets: Sequence[int], timed: bool) -> "Passage":
        goals = set(targets)
        hopeful = graphs.distances(graphs.reverse(chain.graph), goals)
        hopeless = set(range(chain.count)) - hopeful.keys()
        reached = list(graphs.distances(chain.graph, start, goals | hopeless))
        unknown = [i for i in reversed(reached) if i in hopeful and i not in goals]
        return cls(chain, start, goals, timed, unknown, sorted(hopeless.intersection(reached)))

    def value(self) -> Any:
        if self.timed and self.lost:
            return self._constant(sympy.oo)
        if not self.timed and not self.lost:
            return self._constant(sympy.S.One)
        if not self.chain.floating:
            try:
                return self._solve_exactly()
            except TooLargeError:
                if self.chain.symbols or starts.symbols_in(self.start):
                    raise
        times, entries = occupation(self.chain, self.start, self.unknown)
        if self.timed and not np.isfinite(times.sum()):
            raise UnsupportedError("That mean time is finite but above 1e308, too large for floating point.")
        return self.chain.from_floats(times.sum() if self.timed else entries[list(self.targets)].sum())

    @property
    def letter(self) -> str:
        return "m" if self.timed else "h"

    def name(self, state: int) -> Expr:
        return subscripted(self.letter)[(self.chain.label(state), *self.tag)]

    def steps(self) -> list[Step]:
        """Up to the values of the states in which the chain may start."""
        chain, label = self.chain, self.chain.label
        general = subscripted(self.letter)[(chain.letters.index, *self.tag)]
        goal = chain.labels(sorted(self.targets)) if len(self.targets) > 1 else label(min(self.targets))
        meaning = (
            f"mean {'number of steps' if chain.discrete else 'time'} until"
            if self.timed
            else "probability that"
        )
        reason = say(
            "Let {} be the {} the chain {}reaches {} from state {}. If it is there already:",
            general,
            meaning,
            "" if self.timed else "ever ",
            goal,
            chain.letters.index,
        )
        steps = [
            line(reason, *map(self.name, sorted(self.targets)[:MOST_LINES]), sympy.Integer(not self.timed))
        ]
        if self.lost:
            lost = self.lost[: 1 if self.timed else MOST_LINES]
            reason = say(
                "From {} there is no way there.", chain.labels(lost) if len(lost) > 1 else label(lost[0])
            )
            steps.append(line(reason, *map(self.name, lost), sympy.oo if self.timed else sympy.S.Zero))
        if (self.timed and self.lost) or not self.unknown:
            return steps
        if len(self.unknown) <= MOST_LINES:
            steps += [self._equation(i, not k) for k, i in enumerate(reversed(self.unknown))]
        else:
            steps.append(self._equation(self.unknown[-1], True))
        if self.solved_by_hand:
            steps += systems.by_hand(
                *self._system(), [self.name(i) for i in self.unknown], sympy.S.One, back=len(self.start) > 1
            )
        return steps

    @property
    def solved_by_hand(self) -> bool:
        return not self.chain.floating and len(self.unknown) <= systems.MOST_BY_HAND

    def method(self, value: Any) -> str:
        """How the last line follows from the `steps`."""
        if self.timed and self.lost:
            return "The chain may get there first, and then it waits for ever."
        if self.solved_by_hand or not self.unknown:
            return ""
        others = "Each other state on the way has such an equation. " * (len(self.unknown) > MOST_LINES)
        return others + (systems.IN_FLOATS if shown(value).is_Float else "Solve these linear equations.")

    def conclusion(self, name: Expr, value: Any) -> list[Step]:
        steps = self.steps()
        if len(self.start) > 1:
            terms = [weight * self.name(i) for i, weight in self.start.items()]
            reason = f"{self.method(value)} Weight each start by its probability.".strip()
            return [
                *steps,
                line(reason, name, *[sympy.Add(*terms)] * (len(terms) <= MOST_LINES), shown(value)),
            ]
        last = line(self.method(value) or "So, from the start:", self.name(min(self.start)), shown(value))
        return steps if steps[-1].sides == last.sides else [*steps, last]

    def after_one_move(self, state: int, unknown: Callable[[int], Expr]) -> Expr:
        chain = self.chain
        scale = sympy.S.One if chain.discrete else chain.leaving(state)
        moves = chain.row(state) if chain.discrete else chain.moves(state)
        terms = [linear.simplified(rate / scale) * unknown(j) for j, rate in moves.items()]
        return sympy.Add(int(self.timed) / scale, *terms)

    def _equation(self, state: int, first: bool) -> Step:
        if not first:
            reason = "Likewise from {}."
        elif self.chain.discrete:
            reason = f"Condition on the first step from {{}}{', which counts 1' * self.timed}."
        else:
            stay = " The mean stay is 1 over the total rate out." * self.timed
            reason = (
                f"Condition on the first jump from {{}}.{stay} Each jump has its share of the total rate."
            )
        return line(
            say(reason, self.chain.label(state)), self.name(state), self.after_one_move(state, self.name)
        )

    def _system(self) -> tuple[list[dict[int, Expr]], dict[int, Expr]]:
        place = {state: k for k, state in enumerate(self.unknown)}
        rows, right = [], {}
        for state, k in place.items():
            moves = self.chain.moves(state)
            rows.append(
                {k: self.chain.leaving(state), **{place[j]: -x for j, x in moves.items() if j in place}}
            )
            right[k] = sympy.S.One if self.timed else self._into_targets(moves)
        return rows, right

    def _into_targets(self, weights: Any) -> Expr:
        return sympy.Add(*(x for j, x in weights.items() if j in self.targets))

    def _solve_exactly(self) -> Expr:
        systems.require_few(last := len(self.unknown))
        rows, right = self._system()
        # The answer is one more unknown: the average over the start.
        rows.append(
            {last: sympy.S.One, **{k: -self.start[i] for k, i in enumerate(self.unknown) if i in self.start}}
        )
        right[last] = sympy.S.Zero if self.timed else self._into_targets(self.start)
        numbers = systems.exact_numbers(rows, right)
        return numbers[last] if numbers else linear.solve(rows, right).value(last)

    def _constant(self, value: Expr) -> Any:
        return np.float64(value) if self.chain.floating else value


def occupation(chain: Transitions, start: Weights, region: Sequence[int]) -> tuple[Array, Array]:
    """The mean time in each state of a region that is sure to be left, and the law of the exit state.

    Both come from the stationary law of a chain that starts afresh whenever it leaves.
    """
    from scipy import sparse

    entries, region = as_floats(start, chain.count), list(region)
    if not region:
        return np.zeros(0), entries
    outward = chain.rates[region]
    outside = np.ones(chain.count)
    outside[region] = 0
    blocks = [[outward[:, region], (outward @ outside)[:, None]], [entries[None, region], np.zeros((1, 1))]]
    dense = isinstance(outward, np.ndarray)
    law = stationary_vector(
        np.block(blocks)
        if dense
        else sparse.block_array([[*map(sparse.csr_array, x)] for x in blocks], format="csr")
    )
    flows = (law[:-1] @ outward) * outside
    if not flows.sum() > 1e-290:
        raise UnsupportedError(
            "The way out takes a mean time above 1e290, which is too long for floating point."
        )
    # The flow out equals the flow of fresh starts.
    scale = entries[region].sum() / flows.sum()
    return law[:-1] * scale, entries * outside + flows * scale


def hitting_answer(chain: Transitions, target: Any, start: Any, timed: bool) -> Answer:
    targets, weights = starts.read_target(chain, target), starts.read_start(chain, start)
    passage = Passage.of(chain, weights, targets, timed)
    value, goal = passage.value(), chain.labels(targets) if len(targets) > 1 else chain.label(targets[0])
    words = say(
        "{} {} {}",
        "mean time to reach" if timed else "probability of reaching",
        goal,
        starts.described(chain, weights),
    )
    needs = (*chain.conditions, *conditions.positive(weights.values()))

    def working() -> list[Step]:
        opening = starting_steps(chain, weights) if len(weights) > 1 else []
        return [*opening, *passage.conclusion(Name(passage.letter), value)]

    return Answer(words, value, working, tuple(dict.fromkeys(needs)))


def return_answer(chain: Transitions, state: Any) -> Answer:
    home = chain.position(state)
    if not chain.discrete and not chain.graph[home]:
        raise InputError(
            f"The state {state!r:.60} is never left, so it has no return time. Choose another state."
        )
    scale = sympy.S.One if chain.discrete else chain.leaving(home)
    onward = {j: rate / scale for j, rate in chain.moves(home).items()}
    passage = Passage.of(chain, onward, [home], timed=True)
    rest = passage.value()
    if chain.floating:
        value = rest + float(1 / scale)
    else:
        value = (
            rest + 1 / scale
            if (rest.is_number and scale.is_number) or rest is sympy.oo
            else linear.simplified(rest + 1 / scale)
        )

    def working() -> list[Step]:
        first = "one step" if chain.discrete else "the stay there"
        reason = say(
            "{}A return to {} takes {}, and then the way back.",
            f"{passage.method(value)} ".lstrip(),
            chain.label(home),
            first,
        )
        total = passage.after_one_move(home, passage.name)
        return [*passage.steps(), line(reason, subscripted("r")[chain.label(home)], total, shown(value))]

    return Answer(say("mean time between entries to {}", chain.label(home)), value, working, chain.conditions)
