"""P(t) and Pⁿ as formulas: transform the forward equations, solve, split into partial fractions, invert."""

from collections.abc import Callable, Sequence

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra import linear, powers, spectral
from symq.algebra.linear import Row
from symq.algebra.scope import Scope
from symq.algebra.spectral import Fraction, NoRootsError, Resolvent
from symq.chains.finite import conditions
from symq.derivation.board import Letters
from symq.derivation.names import Call, Name
from symq.derivation.prose import listed, say
from symq.derivation.steps import Step
from symq.model.deferred import line


class Formulas:
    """The entries of v·Mⁿ (if `discrete`) or v·exp(Mt), for each of some row vectors v."""

    def __init__(self, vectors: Sequence[Row], rows: Sequence[Row], time: Symbol, discrete: bool) -> None:
        self._vectors, self._rows, self._time, self._discrete = vectors, rows, time, discrete
        entries = [entry for row in (*vectors, *rows) for entry in row.values()]
        taken = frozenset(x.name for entry in (time, *entries) for x in entry.free_symbols)
        letters = Letters(taken)
        self.variable = letters.generating if discrete else letters.laplace
        self._x = Symbol(Scope(taken=taken).letter(*"xyw")) if discrete else self.variable
        self._resolvent = Resolvent(vectors, rows, self._x)
        parts = [
            [self._resolvent.fractions(v, j, per_step=discrete) for j in range(len(rows))]
            for v in range(len(vectors))
        ]
        weights = [x for row in parts for entry in row for part in entry for x in (part.plain, part.surd)]
        if any(x.has(sympy.nan, sympy.zoo) or (x.is_number and not x.is_finite) for x in weights):
            raise NoRootsError("Two eigenvalues are equal through a relation among the irrational entries.")
        self._oscillates = {
            root: root.square is not None and Scope().is_nonnegative(-root.square)
            for root in self._resolvent.roots
        }
        self.entries = [
            [self._inverted(v, j, entry) for j, entry in enumerate(row)] for v, row in enumerate(parts)
        ]
        positive = [entry for i, row in enumerate(rows) for j, entry in row.items() if i != j]
        self.conditions: tuple[Basic, ...] = conditions.nonzero_divisors(weights, positive)

    def eigenvalue_step(self, matrix: Name) -> Step:
        roots = [
            x.xreplace({sympy.I: Name("i")})
            for root in self._resolvent.roots
            for x in spectral.eigenvalues(root)
        ]
        reason = say(
            "The poles come from the determinant of {}. Its roots are the eigenvalues; here they are {}.",
            self._x * Name("I") - matrix,
            listed(roots),
        )
        if sympy.degree(self._resolvent.characteristic, self._x) > len(roots):
            reason = say("{} (A repeated root is named once, and one that drops out is not named.)", reason)
        return line(reason, Call(Name("D"), self._x), self._resolvent.characteristic)

    def transform_step(self, vector: int, column: int, name: Expr) -> Step:
        whole = self._resolvent.entry(vector, column)
        parts = self._resolvent.fractions(vector, column, per_step=False)
        split = sympy.Add(*map(self._transform_of, parts))
        reason = say(
            "Solve these linear equations for {}, and split it into partial fractions.",
            Call(name, self.variable),
        )
        return line(reason, Call(name, self.variable), self._in_z(whole) if self._discrete else whole, split)

    def inversion_words(self, vector: int, column: int) -> str:
        """The rule for each kind of fraction that occurs."""
        parts = self._resolvent.fractions(vector, column, per_step=False)
        x, time, r = self.variable, self._time, Name("r")
        kinds: list[tuple[Callable[[Fraction], bool], str]] = [
            (
                lambda part: part.order > 0 and not self._is_instant(part),
                say("A repeated root brings powers of {}.", time),
            ),
            (lambda part: self._oscillates[part.root], "A pair of complex roots gives a cosine and a sine."),
            (self._is_instant, say("A power of {} alone counts only at that one step.", x)),
        ]
        rule = (
            say("Read off the coefficient of {}: in {} it is {}.", x**time, 1 / (1 - r * x), r**time)
            if self._discrete
            else say("Invert term by term: {} comes from {}.", 1 / (x - r), sympy.exp(r * time))
        )
        notes = [words for applies, words in kinds if any(map(applies, parts))]
        return say(" ".join(["{}"] * (1 + len(notes))), rule, *notes)

    def _is_instant(self, part: Fraction) -> bool:
        return self._discrete and part.root.factor == self._x

    def _in_z(self, fraction: Expr) -> Expr:
        return linear.simplified(fraction.xreplace({self._x: 1 / self.variable}) / self.variable)

    def _transform_of(self, part: Fraction) -> Expr:
        if not self._discrete:
            return spectral.real_fraction(part, self._x)
        if part.root.square is not None:
            return self._in_z(spectral.real_fraction(part, self._x))
        z = self.variable
        return part.plain * z**part.order / (1 - part.root.centre * z) ** (part.order + 1)

    def _inverted(self, vector: int, column: int, parts: list[Fraction]) -> Expr:
        invert = spectral.in_steps if self._discrete else spectral.in_time
        lasting = (part for part in parts if not self._is_instant(part))

        def share(part: Fraction) -> Expr:
            square, oscillates = part.root.square, self._oscillates[part.root]
            usual = invert(part, self._time, oscillates)
            if square is None or oscillates or Scope().is_nonnegative(square):
                return usual
            # The symbols decide whether the roots are real, so give each form where it is.
            return sympy.Piecewise((invert(part, self._time, True), square < 0), (usual, True))

        formula = sympy.Add(*map(share, lasting))
        early = [
            (
                powers.times_power([self._vectors[vector]], self._rows, part.order)[0][column],
                sympy.Eq(self._time, part.order),
            )
            for part in parts
            if self._is_instant(part)
        ]
        return sympy.Piecewise(*early, (formula, True)) if early else formula
