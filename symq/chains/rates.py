"""The rates of a birth-death process, checked and split into stretches that each have one formula."""

from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra import ranges, signs
from symq.algebra.exact import substitute
from symq.algebra.rational import sides, vanishes
from symq.algebra.scope import Scope
from symq.algebra.tidy import size, tidy
from symq.errors import InputError, UnsupportedError


class Stretch(NamedTuple):
    """For first ≤ n ≤ last the process goes up from n at `birth`, and comes down from n + 1 at `death`."""

    first: Expr
    last: Expr
    birth: Expr
    death: Expr


class Rates:
    """The states `bottom`, …, `top`: those that the process keeps returning to or, given a `start`, all
    up to the highest that it can reach from there.

    `conditions` are what had to be assumed of symbols, such as c ≤ K, and `scope` knows them.
    """

    def __init__(
        self,
        birth: Expr,
        death: Expr,
        capacity: Expr,
        state: Symbol,
        scope: Scope,
        names: tuple[str, str] = ("The birth rate", "The death rate"),
        start: Expr | None = None,
    ) -> None:
        self.state, self.scope = state, scope
        self.formulas = birth, death, capacity
        self._start = sympy.S.Zero if start is None else start
        self.conditions: list[Basic] = []
        up = ranges.as_cases(birth, state, scope)
        down = substitute(ranges.as_cases(death, state, scope, tie_below=True), {state: state + 1})
        found, assumed = ranges.split([up, down], state, sympy.S.Zero, capacity - 1, scope)
        self._assume(assumed)
        self.bottom, self.top = sympy.S.Zero, capacity
        self.stretches = [Stretch(first, last, *formulas) for first, last, formulas in found if capacity != 0]
        if self._start is not sympy.oo and capacity is not sympy.oo:
            self._assume([capacity - self._start])
        self._stop_where_births_do()
        for stretch in self.stretches:
            self.require_nonnegative(stretch.birth, stretch, names[0])
            self.require_nonnegative(stretch.death, stretch, names[1], shift=1)
        if start is None:
            self._start_where_deaths_do()
        self.stretches = self._joined()

    @property
    def landmarks(self) -> tuple[Expr, ...]:
        """The states at which the rates change form, from the first state to the last."""
        states = [self.bottom, *(stretch.first for stretch in self.stretches), self.top]
        return tuple(dict.fromkeys(map(self.scope.value, states)))

    def birth_at(self, state: Expr) -> Expr:
        """The rate up from a state near a landmark, with the given values put in."""
        return self._rate_at(sympy.S.Zero + state, "birth")

    def death_at(self, state: Expr) -> Expr:
        """The rate down from a state near a landmark, with the given values put in."""
        return self._rate_at(sympy.S.Zero + state - 1, "death")

    @property
    def direction(self) -> int:
        """1 for a pure birth process, −1 for a pure death process, and 0 for any other."""
        climbs, falls = (any(x[side] != 0 for x in self.stretches) for side in (2, 3))
        return int(climbs) - int(falls)

    @property
    def has_one_way_moves(self) -> bool:
        """Whether a rate is zero between two of the states."""
        for first, last, *formulas in self.stretches:
            roots = (root for x in formulas for root in signs.whole_roots(x, self.state, self.scope))
            if 0 in formulas or any(
                self.scope.at_most(first, x) and self.scope.at_most(x, last) for x in roots
            ):
                return True
        return False

    def leaving(self, state: Expr, direction: int) -> Expr:
        """The rate from a state, up (1) or down (−1), in the symbols of the working."""
        lower = state + min(direction, 0)
        if self.scope.at_most(lower + 1, self.bottom) or self.scope.at_most(self.top, lower):
            return sympy.S.Zero
        for stretch in self.stretches:
            inside = self.scope.at_most(lower, stretch.last) if len(self.stretches) > 1 else True
            if inside is None:
                raise UnsupportedError(
                    f"The rate in state {state} depends on whether it is past {stretch.last}. Give "
                    "that a value."
                )
            if inside:
                break
        return self.at(stretch.birth if direction > 0 else stretch.death, lower)

    def at(self, formula: Expr, state: Expr) -> Expr:
        """One of a stretch's formulas at another state."""
        return _neat(substitute(formula, {self.state: state}))

    def require_nonnegative(
        self,
        formula: Expr,
        stretch: Stretch,
        name: str,
        shift: int = 0,
        way_out: str = "Max(0, …) stops it at zero.",
    ) -> None:
        """Refuse a formula that is negative in a stretch; note the condition if symbols leave that open."""
        n = self.state
        if fault := signs.first_fault(formula, n, stretch.first, stretch.last, self.scope):
            position, value = fault
            place = f"for large {n}" if position == n else f"at {n} = {position + shift}"
            shown = substitute(value, {n: n - shift})
            if position != n and signs.is_undefined(value):
                raise InputError(
                    f"{name} has no finite value {place}. Give that state its own case with Piecewise."
                )
            raise InputError(f"{name} is {shown} {place}, but it cannot be negative. {way_out}")
        occupied = self.scope.assuming([] if stretch.last is sympy.oo else [stretch.last - stretch.first])
        ends = [stretch.first, stretch.first + 1 if stretch.last is sympy.oo else stretch.last]
        for end in dict.fromkeys(ends):
            value = tidy(substitute(formula, {n: end}))
            if not (occupied.is_nonnegative(value) or value.has(sympy.ceiling, sympy.floor)):
                self._note(_at_least_zero(value, self.scope))

    def _note(self, condition: Basic) -> None:
        if condition is not sympy.true and condition not in self.conditions:
            self.conditions.append(condition)

    def _assume(self, gaps: list[Expr]) -> None:
        for gap in gaps:
            if not self.scope.is_nonnegative(gap):
                self._note(_at_least_zero(gap, self.scope))
                self.scope = self.scope.assuming([gap])

    def _stop_where_births_do(self) -> None:
        """Keeping a state that is never reached does no harm, so a stop that is in doubt is not made."""
        scope, start = self.scope, self._start
        for position, stretch in enumerate(self.stretches):
            if start is sympy.oo or scope.at_most(stretch.last + 1, start):
                continue
            if not scope.is_zero(stretch.birth):
                stop = self._first_zero(stretch)
            elif scope.at_most(start, stretch.first):
                stop = stretch.first
            else:
                stop = (
                    start
                    if scope.at_most(stretch.first, start) and scope.at_most(start, stretch.last)
                    else None
                )
            if stop is not None:
                self.top = stop
                kept = [stretch._replace(last=stop - 1)] * (not self.scope.is_zero(stop - stretch.first))
                self.stretches[position:] = kept
                return

    def _first_zero(self, stretch: Stretch) -> Expr | None:
        """A symbolic zero, as of (N − n)λ, is taken to lie in the last stretch, or beyond a capacity."""
        stop = None
        for root in signs.whole_roots(stretch.birth, self.state, self.scope):
            if any(self.scope.at_most(root + 1, x) for x in (stretch.first, self._start)):
                continue
            carries_on = self.scope.is_positive(substitute(stretch.birth, {self.state: root + 1}))
            if carries_on and not self.scope.at_most(self._start, root):
                continue  # as nλ does past 0, so the start may well lie beyond
            end = stretch.last if stop is None else stop - 1
            if self.scope.at_most(root, end):
                self._assume([root - stretch.first, root - self._start])
                stop = root
            else:
                self._assume([root - end - 1])
        return stop

    def _start_where_deaths_do(self) -> None:
        for position, stretch in reversed(list(enumerate(self.stretches))):
            roots = signs.whole_roots(stretch.death, self.state, self.scope)
            inside = [
                x
                for x in roots
                if self.scope.at_most(stretch.first, x) and self.scope.at_most(x, stretch.last)
            ]
            if self.scope.is_zero(stretch.death):
                inside = [stretch.last]
            if inside:
                self.bottom = max(inside, key=self.scope.value) + 1
                if self.bottom is not sympy.oo:
                    kept = [stretch._replace(first=self.bottom)] * (self.bottom != stretch.last + 1)
                    self.stretches[: position + 1] = kept
                else:
                    self.bottom = sympy.S.Zero  # it never comes down, and the normalising sum will say so
                return

    def _joined(self) -> list[Stretch]:
        """Neighbours that one formula covers are joined, and a border at c − 1 moves to c if it may."""
        joined: list[Stretch] = []
        for stretch in self.stretches:
            stretch = stretch._replace(birth=_neat(stretch.birth), death=_neat(stretch.death))
            before = joined[-1] if joined else None
            if before and self.agree(
                before, stretch, before.first if before.first == before.last else self.state
            ):
                stretch = stretch._replace(first=joined.pop().first)
            elif before and self.agree(before, stretch, stretch.first):
                if stretch.first == stretch.last:
                    stretch = joined.pop()._replace(last=stretch.last)
                elif size(stretch.first + 1) < size(stretch.first) - 1 and self.scope.at_most(
                    stretch.first, stretch.last
                ):
                    joined[-1], stretch = (
                        before._replace(last=stretch.first),
                        stretch._replace(first=stretch.first + 1),
                    )
            joined.append(stretch)
        return joined

    def agree(self, one: Stretch, other: Stretch, state: Expr) -> bool:
        """Whether two stretches' formulas give the same rates at a state."""
        gaps = [
            substitute(x - y, {self.state: state})
            for x, y in ((one.birth, other.birth), (one.death, other.death))
        ]
        return all(not gap.has(sympy.nan, sympy.zoo) and vanishes(gap) for gap in gaps)

    def _rate_at(self, lower: Expr, kind: str) -> Expr:
        marks = self.landmarks
        near = max((i for i, mark in enumerate(marks) if (lower - mark).is_Integer), default=len(marks))

        def reached(state: Expr) -> bool:
            mark = self.scope.value(state)
            return (
                bool(lower >= mark)
                if (lower - mark).is_Integer
                else mark is not sympy.oo and marks.index(mark) < near
            )

        inside = [stretch for stretch in self.stretches if reached(stretch.first)]
        if not inside or reached(self.top):
            return sympy.S.Zero
        return self.at(self.scope.value(getattr(inside[-1], kind)), lower)


def _neat(rate: Expr) -> Expr:
    """The shorter of a rate as it is and tidied, so that cμ + (n − c)θ keeps its meaning."""
    tidied = tidy(rate)
    return tidied if size(tidied) < size(rate) else rate


def _at_least_zero(value: Expr, scope: Scope) -> Basic:
    """value ≥ 0 as people write it: c ≤ K, with factors that are positive anyway left out."""
    margin = sympy.Mul(*(x for x in sympy.Mul.make_args(value) if not scope.is_positive(x)))
    added, taken = sides(margin)
    return sympy.Le(taken, added, evaluate=False)
