"""The board that a method writes its steps on: it carries earlier results into later lines."""

import itertools
from collections.abc import Iterable, Mapping

import sympy
from sympy import Basic, Expr, Symbol

from symq import notation
from symq.algebra.exact import substitute
from symq.algebra.scope import Scope
from symq.algebra.tidy import size, tidy
from symq.derivation.names import Range
from symq.derivation.steps import Step, in_order

_LONGEST_CARRIED = 36
_STAND_INS = {"n": "nkjim", "k": "kjim", "j": "jimr", "t": "txuy", "s": "suvw", "z": "zxyw"}


class Letters:
    """The working variables. One whose letter the user has taken gives way to the next free one."""

    def __init__(self, taken: frozenset[str], state: Symbol | None = None) -> None:
        used = set(taken) | ({state.name} if state else set())

        def free(usual: Symbol, letter: str) -> Symbol:
            name = Scope(taken=frozenset(used)).letter(*_STAND_INS[letter])
            used.add(name)
            return Symbol(name, **usual._assumptions_orig)

        self.state = state or free(notation.n, "n")
        self.index = free(notation.k, "k")
        self.inner = free(notation.k, "j")
        self.time = free(notation.t, "t")
        self.laplace = free(notation.s, "s")
        self.generating = free(notation.z, "z")
        roles = [("n", "the state"), ("t", "the time"), *((x, "the variable of the transform") for x in "sz")]
        variables = (self.state, self.time, self.laplace, self.generating)
        self.stand_ins = {x: role for x, role in zip(variables, roles, strict=True) if x.name != role[0]}


class Board:
    """Lines are written in symbols and abbreviations. Where all values are given, the number follows."""

    def __init__(self, scope: Scope, letters: Letters, meanings: Mapping[Symbol, str]) -> None:
        self.scope = scope
        self.letters = letters
        self._meanings = meanings

    @property
    def dummy_time(self) -> Symbol:
        """A time to integrate over."""
        free = (letter for letter in "xyvw" if letter != self.letters.time.name)
        return Symbol(self.scope.letter(*free), positive=True)

    def statement(
        self,
        reason: str,
        *sides: Basic,
        needs: Iterable[Step] = (),
        where: Range | Basic | None = None,
        conditions: Iterable[Basic] = (),
        closed: Basic | None = None,
    ) -> Step:
        """A line as it is given, with repeated forms left out."""
        distinct = [side for side, _ in itertools.groupby(sides)]
        distinct *= 1 + (len(distinct) < min(len(sides), 2))
        needs, conditions = tuple(needs), tuple(dict.fromkeys(conditions))
        if conditions:
            stated = {condition for step in in_order(*needs) for condition in step.conditions}
            conditions = tuple(condition for condition in conditions if condition not in stated)
        used = set().union(*(part.free_symbols for part in (*sides, *conditions)))
        defined = [self.definition(x) for x in self.scope.abbreviations if x in used]
        return Step(reason, tuple(distinct), where, conditions, (*needs, *defined), closed)

    def result(
        self,
        reason: str,
        name: Expr,
        *forms: Expr,
        needs: Iterable[Step] = (),
        where: Range | None = None,
        conditions: Iterable[Basic] = (),
    ) -> Step:
        """A line that finds `name`: the results that it needs are put into the last of its forms."""
        needs = tuple(needs)
        known = {
            need.sides[0]: need.closed for need in needs if need.closed is not None and need.where is None
        }
        closed = tidy(forms[-1].xreplace(known))
        shown = [*forms, closed] if size(closed) <= max(_LONGEST_CARRIED, size(forms[-1])) else [*forms]
        shown = [form for form in shown if form != name] + self._unmixed(closed)
        number = self._number(closed)
        return self.statement(
            reason, name, *shown, *number, needs=needs, where=where, conditions=conditions, closed=closed
        )

    def definition(self, symbol: Symbol) -> Step:
        """The line that introduces an abbreviation."""
        meaning = self.scope.abbreviations[symbol]
        sides = dict.fromkeys([symbol, meaning, *self._number(meaning)])
        return Step(self._meanings[symbol], tuple(sides))

    def _unmixed(self, expression: Expr) -> list[Expr]:
        """ρ/(λ(1 − ρ)) mixes ρ with what it stands for, and is shorter as 1/(μ − λ)."""
        short = {x: meaning for x, meaning in self.scope.abbreviations.items() if expression.has(x)}
        if size(expression) > _LONGEST_CARRIED / 2 or not any(
            expression.has(*x.free_symbols) for x in short.values()
        ):
            return []
        spelt = tidy(substitute(expression, short))
        return [spelt] if size(spelt) <= size(expression) else []

    def _number(self, expression: Expr) -> list[Expr]:
        value = self.scope.value(expression)
        return [] if value.free_symbols or value.has(sympy.nan, sympy.zoo) else [value]
