"""The states of a finite chain and the moves between them, which every method starts from."""

import itertools
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra import graphs, propagation
from symq.algebra.gth import Array
from symq.algebra.linear import simplified
from symq.algebra.scope import Scope
from symq.chains.finite import conditions
from symq.derivation.board import Letters
from symq.derivation.states import StateSet, state_label, state_name
from symq.errors import InputError, unknown_name

_LARGEST_DENSE_COPY = 200
_MOST_SUGGESTED = 30


class Transitions:
    """States are known by their positions. A move is to another state; `stay` is a DTMC's diagonal."""

    floating: bool
    rates: Any
    """The moves as a NumPy or CSR matrix with a zero diagonal."""
    stay: Sequence[Any]
    symbols: frozenset[Symbol] = frozenset()

    def __init__(self, states: Sequence[Hashable], discrete: bool) -> None:
        self.states, self.discrete, self.count = tuple(states), discrete, len(states)

    def moves(self, source: int) -> Mapping[int, Expr]:
        raise NotImplementedError

    def leaving(self, source: int) -> Expr:
        """The total rate or probability of the moves from a state."""
        raise NotImplementedError

    @cached_property
    def graph(self) -> graphs.Graph:
        return [list(self.moves(i)) for i in range(self.count)]

    def row(self, source: int) -> dict[int, Expr]:
        """The entries of a row of P or Q that are not zero."""
        diagonal = sympy.S.One * self.stay[source] if self.discrete else -self.leaving(source)
        return {**self.moves(source), **({} if diagonal.is_zero else {source: diagonal})}

    def rows(self, members: Sequence[int]) -> list[dict[int, Expr]]:
        """The matrix among some states that cannot be left, numbered afresh."""
        place = {state: i for i, state in enumerate(members)}
        return [{place[j]: entry for j, entry in self.row(i).items()} for i in members]

    def float_matrix(self) -> Any:
        leaving = np.asarray(self.rates.sum(axis=1)).ravel()
        return propagation.with_diagonal(
            self.rates, np.array(self.stay, float) if self.discrete else -leaving
        )

    def from_floats(self, values: Any) -> Any:
        """NumPy's floats for a chain that was given in them, and SymPy's for an exact one."""
        if self.floating:
            return values
        return [sympy.Float(x) for x in values] if np.ndim(values) else sympy.Float(values)

    @cached_property
    def conditions(self) -> tuple[Basic, ...]:
        """What makes each symbol positive, each move possible and the matrix valid."""
        return ()

    @cached_property
    def loop_conditions(self) -> tuple[Basic, ...]:
        """The same, and each symbolic entry on the diagonal is above zero too, as periods need."""
        return ()

    @cached_property
    def letters(self) -> Letters:
        return Letters(self.scope.taken)

    @cached_property
    def scope(self) -> Scope:
        return Scope(taken=frozenset(symbol.name for symbol in self.symbols))

    @cached_property
    def numbers(self) -> tuple[int, ...]:
        """What each state is in a sum over them all: itself if it is a whole number, or else its place."""
        whole = all(isinstance(x, numbers.Integral) and not isinstance(x, bool) for x in self.states)
        if whole:
            return tuple(map(int, self.states))  # type: ignore[arg-type]
        own = {x for x in self.states if type(x) is int}
        spare = (i for i in itertools.count() if i not in own)
        return tuple(x if type(x) is int else next(spare) for x in self.states)

    @property
    def span(self) -> tuple[Expr, Expr]:
        return sympy.Integer(min(self.numbers)), sympy.Integer(max(self.numbers))

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {state: i for i, state in enumerate(self.states)}

    @cached_property
    def _names_clash(self) -> bool:
        return len(set(map(state_name, self.states))) < self.count

    def is_state(self, state: object) -> bool:
        try:
            return state in self._positions
        except TypeError:
            return False

    def position(self, state: Any) -> int:
        if self.is_state(state):
            return self._positions[state]
        if self.count <= _MOST_SUGGESTED and isinstance(state, str) and set(map(type, self.states)) == {str}:
            raise InputError(unknown_name("state", state, map(str, self.states)))
        shown = self.states if self.count <= _MOST_SUGGESTED else (*self.states[:3], ..., self.states[-1])
        listing = ", ".join("…" if x is ... else repr(x) for x in shown)
        raise InputError(f"Unknown state {state!r:.60}. Choose from: {listing}.")

    def named(self, name: str) -> Hashable:
        """The state that is written like this, with or without quotes."""
        plain = name.replace(" ", "")
        for spell in (repr, state_name, lambda state: f'"{state}"'):
            for state in self.states:
                if spell(state).replace(" ", "") == plain:
                    return state
        return name

    def label(self, position: int) -> Expr:
        state = self.states[position]
        return state_label(
            state, position, quoted=not isinstance(state, numbers.Integral) and self._names_clash
        )

    def labels(self, positions: Iterable[int]) -> StateSet:
        return StateSet(*map(self.label, positions))


class ExactTransitions(Transitions):
    """Entries are SymPy expressions."""

    floating = False

    def __init__(
        self, states: Sequence[Hashable], discrete: bool, rows: Sequence[Mapping[int, Expr]]
    ) -> None:
        super().__init__(states, discrete)
        self._moves = [{j: row[j] for j in sorted(row) if j != i} for i, row in enumerate(rows)]
        self.stay = [row.get(i, sympy.S.Zero) if discrete else sympy.S.Zero for i, row in enumerate(rows)]
        self._entries = list(dict.fromkeys(entry for row in self._moves for entry in row.values()))
        self.symbols = frozenset().union(*(entry.free_symbols for entry in {*self._entries, *self.stay}))

    def moves(self, source: int) -> Mapping[int, Expr]:
        return self._moves[source]

    def leaving(self, source: int) -> Expr:
        total = sympy.Add(*self._moves[source].values())
        return simplified(total) if self.discrete and total.is_Add else total

    @cached_property
    def rates(self) -> Any:
        floats = {entry: float(entry) for entry in self._entries}
        return float_rates([{j: floats[x] for j, x in row.items()} for row in self._moves])

    @cached_property
    def conditions(self) -> tuple[Basic, ...]:
        return conditions.positive([*sorted(self.symbols, key=str), *self._entries], or_zero=self.stay)

    @cached_property
    def loop_conditions(self) -> tuple[Basic, ...]:
        return conditions.positive([*sorted(self.symbols, key=str), *self._entries, *self.stay])


class FloatTransitions(Transitions):
    """Entries are floats, which appear as SymPy's where they are shown."""

    floating = True

    def __init__(self, states: Sequence[Hashable], discrete: bool, rates: Any, stay: Any) -> None:
        super().__init__(states, discrete)
        self.rates, self.stay = rates, stay

    def moves(self, source: int) -> Mapping[int, Expr]:
        return {j: sympy.Float(x) for j, x in zip(*self._row(source), strict=True)}

    def leaving(self, source: int) -> Expr:
        return sympy.Float(sum(self._row(source)[1]))

    @cached_property
    def graph(self) -> graphs.Graph:
        return [self._row(i)[0] for i in range(self.count)]

    def _row(self, source: int) -> tuple[list[int], list[float]]:
        if isinstance(self.rates, np.ndarray):
            targets = np.flatnonzero(self.rates[source])
            return targets.tolist(), self.rates[source, targets].tolist()
        part = slice(*self.rates.indptr[source : source + 2])
        return self.rates.indices[part].tolist(), self.rates.data[part].tolist()


def float_rates(rows: Sequence[Mapping[int, float]]) -> Any:
    """A NumPy matrix for a few states, and a CSR matrix for many."""
    count = len(rows)
    sources = [i for i, row in enumerate(rows) for _ in row]
    targets, values = [j for row in rows for j in row], [x for row in rows for x in row.values()]
    if count <= _LARGEST_DENSE_COPY:
        matrix = np.zeros((count, count))
        matrix[sources, targets] = values
        return matrix
    from scipy import sparse

    return sparse.csr_array((values, (sources, targets)), shape=(count, count), dtype=float)


def among(rates: Any, members: Sequence[int]) -> Any:
    """The part of a float matrix that lies among some states."""
    return rates if len(members) == rates.shape[0] else rates[list(members)][:, list(members)]


def as_floats(weights: Mapping[int, Expr], count: int) -> Array:
    vector = np.zeros(count)
    vector[list(weights)] = [float(x) for x in weights.values()]
    return vector
