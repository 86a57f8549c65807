"""The steps that the laws of all times share."""

from typing import ClassVar

import sympy
from sympy import Expr

from symq.algebra import exponentials
from symq.algebra.tidy import tidy
from symq.derivation.board import Board
from symq.derivation.names import Call, Chance, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.workings import LawWorkings


class Times(LawWorkings):
    """A time with a density, and perhaps an atom at zero."""

    def pdf(self) -> Step:
        raise NotImplementedError

    def sf(self) -> Step:
        raise NotImplementedError

    def atom(self) -> Step:
        reason = "It includes an exponential time, so it is never exactly zero."
        return self.board.result(reason, self.atom_name, sympy.S.Zero)

    def pmf(self) -> Step:
        atom, time = self.atom(), self.board.letters.time
        law = sympy.Piecewise((atom.sides[0], sympy.Eq(time, 0)), (0, True))
        reason = "Any other single time has probability zero."
        return self.board.result(reason, Chance(self.variable, "=", time), law, needs=[atom])

    def cdf(self) -> Step:
        tail, time = self.sf(), self.board.letters.time
        name = Chance(self.variable, "<=", time)
        return self.board.result("Take the complement of the tail.", name, 1 - tail.sides[0], needs=[tail])

    def expect(self, function: Expr) -> Step:
        time = self.board.letters.time
        if function.is_polynomial(time):
            return self.expect_polynomial(function, time)
        atom, density = self.atom(), self.pdf()
        at_zero = function.subs(time, 0) * atom.sides[0] if atom.closed != 0 else 0
        definition = sympy.Integral(function * density.sides[0], (time, 0, sympy.oo))
        integral = exponentials.integrate(function, density.closed, time, self.board.scope)
        reason = say("Weight the density, and any atom at zero, by {}.", function)
        return self.board.result(
            reason,
            self.mean_name(function, time),
            at_zero + definition,
            at_zero + integral,
            needs=[atom, density],
        )

    def tail_from_density(self) -> Step | None:
        """The tail as the integral of the density, if that is a sum of polynomials times exponentials."""
        density, time = self.pdf(), self.board.letters.time
        terms = exponentials.exponential_terms(density.closed, time)
        if terms is None:
            return None
        definition = sympy.Integral(
            self.density_name(self.board.dummy_time), (self.board.dummy_time, time, sympy.oo)
        )
        tail = tidy(exponentials.tail_integral(terms, time))
        return self.board.result("Integrate the density.", self.tail_name, definition, tail, needs=[density])

    @property
    def atom_name(self) -> Expr:
        return Chance(self.variable, "=", sympy.S.Zero)

    @property
    def tail_name(self) -> Expr:
        return Chance(self.variable, ">", self.board.letters.time)

    def density_name(self, time: Expr) -> Expr:
        subscript = self.variable.name.partition("_")[2]
        return Call(Name(f"f_{subscript}" if subscript else "f"), time)


class MeanOnly(Times):
    """A time of which little but the mean is known. A subclass says why."""

    _REFUSAL: ClassVar[str]
    _KNOWN: ClassVar[tuple[str, ...]] = ("mean",)

    def step(self, quantity: str, argument: Expr | None) -> Step:
        if quantity not in self._KNOWN:
            raise UnsupportedError(self._REFUSAL)
        return super().step(quantity, argument)


class ExponentialTime(Times):
    """The time until the first event of a Poisson stream."""

    def __init__(self, board: Board, variable: Name, reason: str, rate: Expr, needs: list[Step]) -> None:
        super().__init__(board, variable, None)
        self._reason, self._rate, self._needs = reason, rate, needs

    def pdf(self) -> Step:
        time = self.board.letters.time
        density = self._rate * sympy.exp(-self._rate * time)
        return self.board.result(self._reason, self.density_name(time), density, needs=self._needs)

    def sf(self) -> Step:
        return self.tail_from_density() or super().sf()

    def lst(self) -> Step:
        s, time = self.board.letters.laplace, self.board.letters.time
        name = Call(Name(f"{self.variable}^*"), s)
        return self._integral("The transform is the mean of {}.", name, sympy.exp(-s * time))

    def moment(self, order: Expr) -> Step:
        return self._integral(
            "Weight the density by {}.", self.moment_name(order), self.board.letters.time**order
        )

    def _integral(self, words: str, name: Expr, weight: Expr) -> Step:
        density, time = self.pdf(), self.board.letters.time
        definition = sympy.Integral(weight * density.sides[0], (time, 0, sympy.oo))
        value = exponentials.integrate(weight, density.closed, time, self.board.scope)
        reason = say(words, weight.xreplace({time: self.variable}))
        return self.board.result(reason, name, definition, value, needs=[density])
