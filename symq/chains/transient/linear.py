"""Birth rate a + bn and death rate dn, by the partial differential equation of the generating function.

This covers M/M/∞, linear growth with immigration, and the Poisson, Yule and pure death processes.
"""

import functools
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol, binomial, exp, factorial
from sympy.functions.combinatorial.numbers import stirling

from symq.algebra import exponentials
from symq.algebra.exact import FEW_TERMS, Summation, substitute
from symq.algebra.rational import factored
from symq.algebra.series import series
from symq.algebra.tidy import size, tidy
from symq.chains.birth_death_workings import BirthDeathWorkings
from symq.chains.transient.recursion import Recursion
from symq.chains.transient.workings import FromPieces
from symq.derivation.board import Board
from symq.derivation.names import Call, Mean, Name, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Piece
from symq.model.glossary import Entry, Meaning

_SHOWN_MOVES = 2
_MOST_DERIVATIVES = 4  # beyond that, the power series is far quicker
_MEANINGS = {
    "m": "Name the mean number that one member, with any offspring, has become by this time.",
    "g": "Name its integral over time.",
    "alpha": "Name the chance that one member and any offspring, its family, are all gone.",
    "beta": "Name the ratio with which the chances of a family's sizes fall.",
}


class LinearRates(NamedTuple):
    immigration: Expr
    birth: Expr
    death: Expr


def linear_rates(process: BirthDeathWorkings) -> LinearRates | None:
    """a, b and d, if the rates are a + bn and dn in every state that can be reached."""
    rates, n = process.rates, process.n
    if len(rates.stretches) != 1:
        return None
    _, _, up, down = rates.stretches[0]
    found = LinearRates(up.subs(n, 0), factored(sympy.diff(up, n)), factored(down / (n + 1)))
    if any(x.has(n) or not rates.scope.is_nonnegative(x) for x in found):
        return None
    return found if up == 0 or rates.top is sympy.oo else None


def _chance(complement: Expr) -> Expr:
    return min(1 - tidy(complement), tidy(1 - complement), key=size)


class Linear(FromPieces):
    def __init__(self, process: BirthDeathWorkings, start: Expr, rates: LinearRates) -> None:
        scope, t = process.board.scope, process.board.letters.time
        self._a, self._b, self._d = _a, b, d = rates
        level = scope.is_zero(b - d)
        integral = exponentials.convolve([(sympy.S.One, 0, d - b)], sympy.S.Zero, t, scope)
        self._conditions = integral.conditions
        m, g = sympy.S.One if level else exp((b - d) * t), tidy(integral.value)
        meanings = {"m": m, "g": g, "alpha": _chance(m / (1 + b * g)), "beta": _chance(1 / (1 + b * g))}
        # One that is a number or a lone symbol needs no name.
        letters = {
            x: value if value.is_Atom else Symbol(scope.letter(x), positive=True)
            for x, value in meanings.items()
        }
        names = {letters[x]: value for x, value in meanings.items() if not value.is_Atom}
        self._m, self._g, self._alpha, self._beta = letters.values()
        words = {letters[x]: _MEANINGS[x] for x in meanings}
        super().__init__(
            process, start, Board(replace(scope, abbreviations=names), process.board.letters, words)
        )

    def glossary(self) -> list[Entry]:
        curve = substitute(self._family, self.board.scope.abbreviations)
        return [Meaning(Call(Name(self.board.scope.letter("w", "v")), self.t), lambda: curve)]

    def pgf(self) -> Step:
        return self._solution

    def moment(self, order: Expr) -> Step:
        """From the factorial moments, which are the derivatives at z = 1."""
        z, falling = self.z, []
        terms = series(self._product, z, 1, int(order), self.board.scope) if order > _MOST_DERIVATIVES else []
        for count in range(1, int(order) + 1):
            name = Mean(sympy.Mul(*(self.variable - i for i in range(count))))
            reason = say(
                "Differentiate {} {} at {}.",
                self.pgf_name,
                {1: "once", 2: "twice"}.get(count, f"{count} times"),
                sympy.Eq(z, 1, evaluate=False),
            )
            derivative = (
                terms[count] * sympy.factorial(count)
                if terms
                else substitute(sympy.diff(self._product, z, count), {z: 1})
            )
            falling.append(self.board.result(reason, name, tidy(derivative), needs=[self._solution]))
        if order == 1:
            return falling[0]
        total = sympy.Add(
            *(stirling(order, i) * step.sides[0] for i, step in enumerate(falling, 1)), int(order == 0)
        )
        reason = "Write the power in terms of falling products."
        return self.board.result(reason, self.moment_name(order), total, needs=falling)

    @property
    def _family(self) -> Expr:
        """The generating function of one member's family."""
        return 1 + self._m * (self.z - 1) / (1 - self._b * self._g * (self.z - 1))

    @property
    def _product(self) -> Expr:
        a, b, g, z = self._a, self._b, self._g, self.z
        immigrants = exp(a * g * (z - 1)) if b == 0 else (1 - b * g * (z - 1)) ** (-a / b)
        return self._family**self.start * immigrants

    @functools.cached_property
    def _solution(self) -> Step:
        board, z, t, P, (a, b, d) = self.board, self.z, self.t, self.pgf_name, (self._a, self._b, self._d)
        w, x = Name(board.scope.letter("w", "v")), board.dummy_time
        pde = board.statement(
            say(
                "Multiply the equation of state {} by {} and add them all. A factor {} becomes a "
                "derivative in {}.",
                self.n,
                z**self.n,
                self.n,
                z,
            ),
            sympy.Derivative(P, t),
            sympy.Mul(z - 1, (b * z - d) * sympy.Derivative(P, z) + a * P),
            needs=self.equations,
        )
        curve = board.statement(
            say("Follow a characteristic curve {} that starts at {}.", Call(w, t), z),
            sympy.Derivative(Call(w, t), t),
            (Call(w, t) - 1) * (b * Call(w, t) - d),
            needs=[pde],
        )
        family = board.statement(
            say("For {} this equation is linear, and its solution gives the curve.", 1 / (Call(w, t) - 1)),
            Call(w, t),
            self._family,
            needs=[curve],
            conditions=self._conditions,
        )
        along = Call(w, t) ** self.start * (
            exp(a * sympy.Integral(Call(w, x) - 1, (x, 0, t))) if a != 0 else 1
        )
        reason = say(
            "Along the curve the equation is an ordinary one, and at time 0 the function is {}.",
            z**self.start,
        )
        return board.result(reason, P, along, self._product, needs=[family])

    def _found(self) -> tuple[list[Piece], list[Step]]:
        n, start, direction = self.n, self.start, self.rates.direction
        if not direction:
            pieces = self._expansion()
            return pieces, self._stated(pieces, self._expansion_words(), [self._solution])
        # Moving one way, all of the start survive (births) or each of the others has died (deaths).
        pieces = [Piece(self.first, self.last, self._with_survivors(start if direction > 0 else n))]
        recursion = Recursion(self, direction)
        moves = (
            _SHOWN_MOVES
            if direction > 0 or self.board.scope.at_most(sympy.Integer(_SHOWN_MOVES), start)
            else 1
        )
        reason = "The same integral turns this formula for one state into that for the next, so by induction:"
        return pieces, self._stated(pieces, [reason], [recursion.after(moves)])

    def _expansion_words(self) -> list[str]:
        if self.start == 0:
            return [say("Expand in powers of {}.", self.z)]
        family = self._alpha + (1 - self._alpha) * (1 - self._beta) * self.z / (1 - self._beta * self.z)
        choice = "" if self.start == 1 and self._a == 0 else ": first choose the families that survive"
        expand = say("Write the curve as {} and expand in powers of {}{}.", family, self.z, choice)
        extinct = say(
            "Put {}. Nobody is left only if every family is gone.", sympy.Eq(self.z, 0, evaluate=False)
        )
        return [extinct, expand] if self._a == 0 else [expand]

    def _stated(self, pieces: list[Piece], reasons: list[str], needs: list[Step]) -> list[Step]:
        return [
            self.board.statement(
                reasons[position] if position < len(reasons) else "Likewise for the states above.",
                *(
                    substitute(side, {self.n: first}) if first == last else side
                    for side in (self.p(self.n), term)
                ),
                where=None if first == last else Range(self.n, first, last),
                needs=needs,
                conditions=self._conditions,
            )
            for position, (first, last, term) in enumerate(pieces)
        ]

    def _expansion(self) -> list[Piece]:
        n, j, start = self.n, self.board.letters.inner, self.start
        lowest = int(self._a == 0)  # without immigration, only dying out altogether leaves nobody
        extinct = [Piece(sympy.S.Zero, sympy.S.Zero, self._alpha**start)] * lowest
        if not (start.is_Integer and start <= FEW_TERMS):
            total = Summation(self._with_survivors(j), (j, lowest, sympy.Min(n, start)))
            return [*extinct, Piece(sympy.Integer(lowest), sympy.oo, total)]

        def term(most: int) -> Expr:
            return sympy.Add(*(self._with_survivors(sympy.Integer(k)) for k in range(lowest, most + 1)))

        few = [Piece(x := sympy.Integer(i), x, substitute(term(i), {n: x})) for i in range(lowest, start)]
        return [*extinct, *few, Piece(sympy.Max(start, lowest), sympy.oo, term(int(start)))]

    def _with_survivors(self, survivors: Expr) -> Expr:
        """The chance that so many of the first families survive, and that there are n members in all."""
        a, b, alpha, beta, extra = self._a, self._b, self._alpha, self._beta, self.n - survivors
        chosen = (
            binomial(self.start, survivors) * alpha ** (self.start - survivors) * (1 - alpha) ** survivors
        )
        if b == 0:
            return chosen * exp(-a * self._g) * (a * self._g) ** extra / factorial(extra)
        shape = survivors + a / b
        ways = binomial(self.n + a / b - 1, shape - 1 if shape.is_Integer and shape > 0 else extra)
        return chosen * ways * (1 - beta) ** shape * beta**extra
