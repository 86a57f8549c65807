"""The moves of a process on 0, 1, 2, … whose rates are constant beyond a boundary."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy
from sympy import Expr, S

from symq.algebra.exact import substitute
from symq.derivation.names import Chance
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.given.abstract import BatchTransform, OpenTimes
from symq.laws.given.times import GivenTimes

Moves = Mapping[Expr, Expr]
"""The rate of each jump, by its size."""
_LONGEST_WRITTEN = 3


@dataclass(frozen=True)
class Walk:
    """A state in `boundary` has moves of its own, and every other state has the `jumps`.

    A jump that would end below 0 is not made or, if the walk `empties`, ends at 0. `law` holds the
    workings of a random size, whose variable stands among the sizes.
    """

    jumps: Moves
    boundary: Mapping[int, Moves] = field(default_factory=dict)
    empties: bool = False
    law: Any = None

    @staticmethod
    def of(jumps: Moves, boundary: Mapping[int, Moves], law: Any) -> "Walk":
        """A law with few values becomes plain jumps, and a boundary that only stops jumps at 0 is named."""
        if has_few_values(law):
            jumps = _spread(jumps, law.variable, law.atoms)
            boundary = {x: _spread(moves, law.variable, law.atoms) for x, moves in boundary.items()}
            law = None
        walk = Walk(jumps, boundary, law=law)
        if boundary and walk.falls and walk.depth.is_number:
            for plain in (Walk(jumps, law=law), Walk(jumps, empties=True, law=law)):
                if all(plain.moves(x) == walk.moves(x) for x in range(walk.edge)):
                    return plain
        return walk

    @functools.cached_property
    def falls(self) -> dict[Expr, Expr]:
        """The rates of the downward jumps, by their lengths."""
        return {-size: rate for size, rate in self.jumps.items() if size.could_extract_minus_sign()}

    @functools.cached_property
    def rises(self) -> dict[Expr, Expr]:
        return {size: rate for size, rate in self.jumps.items() if -size not in self.falls}

    @property
    def depth(self) -> Expr:
        """The longest fall."""
        return sympy.Max(*self.falls)

    @property
    def edge(self) -> int:
        """The first state from which on all states make all the jumps."""
        return max(int(self.depth), max(self.boundary, default=0) + 1)

    @property
    def symbols(self) -> set[sympy.Symbol]:
        """Those in its sizes and rates."""
        pairs = (pair for moves in (self.jumps, *self.boundary.values()) for pair in moves.items())
        return set().union(*(x.free_symbols for pair in pairs for x in pair if not self.is_random(x)))

    def moves(self, state: int) -> Moves:
        if state in self.boundary:
            return self.boundary[state]
        falls = [(S(min(x, state)), rate) for x, rate in self.falls.items() if self.empties or x <= state]
        return added([*self.rises.items(), *((-length, rate) for length, rate in falls)])

    def is_random(self, size: Expr) -> bool:
        return self.law is not None and size == self.law.variable

    def power(self, size: Expr, z: Expr) -> Expr:
        """The mean of z^size."""
        return BatchTransform(z) if self.is_random(size) else z**size

    def change(self, moves: Moves, z: Expr) -> Expr:
        """The rate at which these moves change zⁿ, as a multiple of zⁿ."""
        return sympy.Add(*(rate * (self.power(size, z) - 1) for size, rate in moves.items()))

    def chance(self, size: Expr) -> tuple[Expr, Expr]:
        """The probability of a value of the random size, and the least value for which that is right."""
        match getattr(self.law, "pieces", ()):
            case [(first, sympy.oo, term)]:
                return substitute(term, {self.law.board.letters.state: size}), first
        return Chance(self.law.variable, "=", size), S.One if isinstance(self.law, OpenTimes) else S.Zero

    def first_moves(self, value: Any) -> dict[tuple[Any, Any], Expr]:
        """The rates between enough of the lowest states to show the pattern, with `value` applied to them."""
        walk = self.at_values(value)
        if open_sizes := [x for x in walk.jumps if not (x.is_number or walk.is_random(x))]:
            raise UnsupportedError(
                f"A diagram needs the length of each jump. Give {abs(open_sizes[0])} a value."
            )
        drawn = {}
        if walk.law:
            drawn = {S(x): value(walk.chance(S(x))[0]) for x in range(1, _LONGEST_WRITTEN + 1)}
        longest_rise = max(x for x in (*walk.rises, *drawn) if x.is_number)
        last = walk.edge + max(longest_rise, min(walk.depth, 2)) + 1
        moves = {x: _spread(walk.moves(x), walk.law and walk.law.variable, drawn) for x in range(last + 1)}
        return {(x, int(x + y)): rate for x, own in moves.items() for y, rate in own.items() if x + y <= last}

    def at_values(self, value: Any) -> "Walk":
        """The walk with a function applied to each size and rate."""

        def valued(moves: Moves) -> Moves:
            return added([(value(size), value(rate)) for size, rate in moves.items()])

        return replace(
            self, jumps=valued(self.jumps), boundary={x: valued(y) for x, y in self.boundary.items()}
        )


def added(pairs: list[tuple[Expr, Expr]]) -> dict[Expr, Expr]:
    """The rates of equal sizes added up. What goes nowhere, or never happens, is left out."""
    moves: dict[Expr, Expr] = {}
    for size, rate in pairs:
        moves[size] = moves.get(size, S.Zero) + rate
    return {size: rate for size, rate in moves.items() if size != 0 and rate != 0}


def span(term: Expr, index: sympy.Symbol, first: Any, last: Any) -> Expr:
    """A sum as it goes on the board: written out if it is short."""
    count = S(last - first + 1)
    if count.is_Integer and count <= _LONGEST_WRITTEN:
        return sympy.Add(*(substitute(term, {index: first + i}) for i in range(count)))
    return sympy.Sum(term, (index, first, last))


def has_few_values(law: Any) -> bool:
    return isinstance(law, GivenTimes) and not isinstance(law, OpenTimes)


def size_pgf(law: Any) -> list[Step]:
    """The step that finds the generating function of a random size, unless that stays open."""
    if isinstance(law, OpenTimes):
        return []
    step, z = law.step("pgf"), law.board.letters.generating
    in_the_disc = tuple(x for x in step.conditions if not x.has(z))
    return [replace(step, sides=(BatchTransform(z), *step.sides[1:]), conditions=in_the_disc)]


def _spread(moves: Moves, variable: Expr, atoms: Moves) -> Moves:
    random = [(size, moves.get(variable, S.Zero) * chance) for size, chance in atoms.items()]
    return added([*random, *(move for move in moves.items() if move[0] != variable)])
