"""Sample paths, and those of chains."""

import bisect
import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from symq import notation
from symq.chains.birth_death import BirthDeath
from symq.chains.finite import starts
from symq.chains.finite.chain import FiniteChain
from symq.chains.jumps import JumpProcess
from symq.chains.poisson import PoissonProcess
from symq.derivation.prose import say
from symq.derivation.states import state_name
from symq.derivation.table import Table
from symq.errors import InputError
from symq.notation import _exact
from symq.simulation.display import Tabulated
from symq.simulation.plan import of_state
from symq.simulation.sampling import sampler_of, stream

Moves = Callable[[Any], Mapping[Any, float]]
"""From a state to the rate, or in discrete time the probability, of each next state.

After a jump of random size, the next state is an iterator of draws.
"""

_USUAL_JUMPS = 100
_MOST_JUMPS = 2_000_000


@dataclass(frozen=True, repr=False)
class SamplePath(Tabulated):
    """One history: the process is in `states[i]` from `times[i]` on, until the next time or the `end`."""

    title: str
    times: tuple[float, ...]
    states: tuple[Any, ...]
    end: float
    _order: tuple[Hashable, ...] = ()
    """All the states, if they are finitely many."""
    _label: str = "state"
    _discrete: bool = False

    def at(self, time: Any) -> Any:
        """The state at a time."""
        moment = _exact(time, "The time")
        if not (moment.is_number and moment.is_real and 0 <= float(moment) <= self.end):
            raise InputError(f"The time is {moment}, but this path runs from 0 to {self.end:g}.")
        return self.states[bisect.bisect_right(self.times, float(moment)) - 1]

    @property
    def shares(self) -> dict[Any, float]:
        """The fraction of the time that was spent in each state visited."""
        spent: dict[Any, float] = defaultdict(float)
        for state, (start, end) in zip(self.states, itertools.pairwise((*self.times, self.end)), strict=True):
            spent[state] += (end - start) / self.end
        return {state: spent[state] for state in self._order or sorted(spent) if state in spent}

    def _blocks(self) -> list[Table | str]:
        rows = tuple((f"{x:.6g}", state_name(y)) for x, y in zip(self.times, self.states, strict=True))
        title = say("{}: a sample path to time {}", self.title, f"{self.end:g}")
        return [Table(title, ("time", self._label), rows)]


def is_chain(model: object) -> bool:
    return isinstance(model, FiniteChain | BirthDeath | PoissonProcess | JumpProcess)


def chain_path(chain: Any, start: Any, duration: float | None, rng: Generator) -> SamplePath:
    """The chain is followed for the duration, or for a hundred moves."""
    if not isinstance(chain, FiniteChain):
        counter = chain._counter if isinstance(chain, PoissonProcess) else chain
        moves = _jumps_of(chain, rng) if isinstance(chain, JumpProcess) else _steps_of(counter)
        first, top = _exact(0 if start is None else start, "start"), getattr(counter, "_highest", math.inf)
        if not (first.is_Integer and 0 <= first <= top):
            raise InputError(f"start = {first}, but the states are the whole numbers from 0 to {top}.")
        return SamplePath(chain._described, *_walk(moves, int(first), duration, False, rng))
    table = chain._transitions
    weights = starts.read_start(table, table.states[0] if start is None else start)
    if starts.symbols_in(weights):
        raise InputError("The probabilities in start have symbols. Give numbers.")
    if table.discrete and duration is not None and duration % 1:
        raise InputError(f"duration = {duration:g}, but a DTMC moves in steps. Give a whole number.")

    def row(state: int) -> dict[int, float]:
        return {j: float(x) for j, x in (table.row(state) if table.discrete else table.moves(state)).items()}

    first = int(rng.choice(list(weights), p=[float(x) for x in weights.values()]))
    times, places, end = _walk(row, first, duration, table.discrete, rng)
    states = tuple(table.states[i] for i in places)
    return SamplePath(chain._described, times, states, end, table.states, _discrete=table.discrete)


def _steps_of(chain: BirthDeath) -> Moves:
    up, down = (of_state(chain._inputs[x], notation.n, f"The {x} rate") for x in ("birth", "death"))
    return lambda n: {n + 1: up(n) if n < chain._highest else 0, n - 1: down(n) if n else 0}


def _jumps_of(chain: JumpProcess, rng: Generator) -> Moves:
    law = chain._size_law
    sizes = stream(sampler_of(law), rng) if law else iter(())

    def moves(state: int) -> dict[Any, float]:
        rates = chain._rules.get(state, chain._rules[None])
        fixed = {state + int(x): float(rate) for x, rate in rates.items() if x != law and state + x >= 0}
        return {**fixed, (state + round(x) for x in sizes): float(rates.get(law, 0))}

    return moves


def _walk(
    moves: Moves, state: int, duration: float | None, discrete: bool, rng: Generator
) -> tuple[tuple[float, ...], tuple[int, ...], float]:
    """Stay for one step or an exponential time, then choose a move in proportion to its weight."""

    @functools.cache
    def choices(source: int) -> tuple[list[Any], list[float]]:
        weights = {target: weight for target, weight in moves(source).items() if weight > 0}
        return list(weights), list(itertools.accumulate(weights.values()))

    times, states, now = [0.0], [state], 0.0
    for _ in range(_USUAL_JUMPS if duration is None else _MOST_JUMPS):
        targets, totals = choices(states[-1])
        now += math.inf if not targets else 1 if discrete else rng.exponential() / totals[-1]
        if now == math.inf or (duration is not None and now > duration):
            return tuple(times), tuple(states), duration or 1.25 * times[-1] or 1.0
        if now == times[-1] and totals[-1] * now > 1e15:  # the clock can no longer tell the moves apart
            break
        target = targets[bisect.bisect(totals, rng.random() * totals[-1])]
        times.append(now)
        states.append(target if isinstance(target, int) else next(target))
    if duration is not None:
        raise InputError(
            f"The path has made {len(times) - 1:,} moves by time {now:.6g}. Give a shorter duration."
        )
    return tuple(times), tuple(states), now
