"""The law at a given time and the transition matrix: exactly where possible, else in floating point."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra import graphs, powers, propagation
from symq.algebra.exact import substitute
from symq.algebra.gth import Array
from symq.algebra.linear import TooLargeError
from symq.algebra.spectral import NoRootsError
from symq.chains.finite import conditions, equations, starts
from symq.chains.finite.formulas import Formulas
from symq.chains.finite.starts import Weights
from symq.chains.finite.transitions import Transitions, as_floats
from symq.errors import UnsupportedError

MOST_STATES_IN_A_FORMULA = 30
MOST_ENTRIES_IN_A_FORMULA = 144
_MOST_EXACT_STATES = 500
_TINY = 1e-40


class Solved(NamedTuple):
    laws: Any
    """One for each start: lists of expressions, or the rows of an array."""
    method: str
    """Which of "start", "power", "formula" and "floats" found them."""
    formulas: Formulas | None = None


class Evolution:
    """The laws at one time from each of several starts."""

    def __init__(self, chain: Transitions, origins: Sequence[Weights], time: Expr) -> None:
        self.chain, self.origins, self.time = chain, origins, time
        self._symbols = chain.symbols.union(time.free_symbols, *map(starts.symbols_in, origins))

    @functools.cached_property
    def members(self) -> list[int]:
        """The states that can be reached."""
        return sorted(graphs.distances(self.chain.graph, {i for origin in self.origins for i in origin}))

    @functools.cached_property
    def clock(self) -> Symbol:
        """The variable of the formulas."""
        usual = equations.clock(self.chain)
        if self.time.is_Symbol:
            return self.time
        is_free = all(x.name != usual.name for x in self._symbols)
        return usual if is_free else Symbol(f"{usual.name}_0", **usual.assumptions0)

    @property
    def conditions(self) -> tuple[Basic, ...]:
        own = self.solved.formulas.conditions if self.solved.formulas else ()
        weights = conditions.positive([], (x for origin in self.origins for x in origin.values()))
        return tuple(dict.fromkeys((*self.chain.conditions, *weights, *own)))

    @functools.cached_property
    def solved(self) -> Solved:
        chain = self.chain
        if not chain.floating:
            try:
                return self._solve_exactly()
            except (TooLargeError, NoRootsError) as error:
                if self._symbols:
                    raise UnsupportedError(
                        f"There is no formula for this law in time. {error} With a number for the time "
                        "and for "
                        "each symbol it is found numerically; so it is by lambdify and plot_transient."
                    ) from None
        laws = self._in_floats()
        return Solved(laws if chain.floating else [chain.from_floats(law) for law in laws], "floats")

    def _solve_exactly(self) -> Solved:
        chain, members = self.chain, self.members
        if self.time == 0:
            return Solved(
                [[x.get(i, sympy.S.Zero) for i in range(chain.count)] for x in self.origins], "start"
            )
        if len(members) > _MOST_EXACT_STATES:
            raise TooLargeError
        place = {state: k for k, state in enumerate(members)}
        vectors, rows = (
            [{place[i]: x for i, x in origin.items()} for origin in self.origins],
            chain.rows(members),
        )

        def spread(laws: list[list[Expr]]) -> list[list[Expr]]:
            return [
                [law[place[i]] if i in place else sympy.S.Zero for i in range(chain.count)] for law in laws
            ]

        if chain.discrete and self.time.is_Integer:
            try:
                return Solved(spread(powers.times_power(vectors, rows, int(self.time))), "power")
            except TooLargeError:
                if not self._symbols:
                    raise
        if len(members) > MOST_STATES_IN_A_FORMULA or len(members) * len(vectors) > MOST_ENTRIES_IN_A_FORMULA:
            most = MOST_STATES_IN_A_FORMULA if len(vectors) == 1 else int(MOST_ENTRIES_IN_A_FORMULA**0.5)
            raise NoRootsError(f"One is sought for up to {most} states, and here are {len(members)}.")
        formulas = Formulas(vectors, rows, self.clock, chain.discrete)
        laws = [[substitute(x, {self.clock: self.time}) for x in law] for law in formulas.entries]
        if not self._symbols:
            self._require_evaluable(spread(laws))
        return Solved(spread(laws), "formula", formulas)

    def _require_evaluable(self, laws: list[list[Expr]]) -> None:
        """SymPy's `float` gives up without a word once about 100 digits have cancelled."""
        floats = self._in_floats()
        for i, j in np.argwhere(floats < _TINY):
            if laws[i][j].is_Add and abs(float(laws[i][j]) - floats[i, j]) > 1e-9 * floats[i, j]:
                raise TooLargeError

    def _in_floats(self) -> Array:
        return in_floats(
            self.chain, np.array([as_floats(x, self.chain.count) for x in self.origins]), self.time
        )


def in_floats(chain: Transitions, laws: Array, time: Any) -> Array:
    if chain.discrete:
        return propagation.after_steps(laws, chain.float_matrix(), int(time))
    return propagation.after_time(laws, chain.rates, float(time))


def table(chain: Transitions, start: Weights, times: Any) -> Array:
    """The law at each of the times, each found from the one before."""
    law, now = as_floats(start, chain.count)[None], 0.0
    found = np.empty((len(times), chain.count))
    for row in np.argsort(times):
        law, now = in_floats(chain, law, times[row] - now), times[row]
        found[row] = law[0]
    return found
