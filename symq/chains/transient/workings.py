"""What every method for the law at a time starts from."""

import functools
from dataclasses import replace

import sympy
from sympy import Expr

from symq.chains import forward
from symq.chains.birth_death_workings import BirthDeathWorkings
from symq.derivation.board import Board
from symq.derivation.names import Call, Chance, Mean, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Lettering, Piece
from symq.laws.workings import LawWorkings
from symq.model.glossary import Entry


class InTime(LawWorkings):
    """The law of the state at time t, for a process that is in `start` at time 0."""

    def __init__(self, process: BirthDeathWorkings, start: Expr, board: Board | None = None) -> None:
        self.process, self.rates, self.start = process, process.rates, start
        board = board or process.board
        super().__init__(board, Name(f"{process.lettering.variable}_{board.letters.time}"), None)
        self.n, self.t, self.z = board.letters.state, board.letters.time, board.letters.generating
        self.first = start if all(x.death == 0 for x in self.rates.stretches) else sympy.S.Zero
        self.last = self.rates.top

    def p(self, state: Expr, time: Expr | None = None) -> Expr:
        return Call(self.process.p[state], self.t if time is None else time)

    @property
    def pgf_name(self) -> Expr:
        return Call(Name(self.process.lettering.generating), self.z, self.t)

    def tail_name(self, relation: str) -> Expr:
        return Chance(self.variable, relation, self.n)

    def expectation_name(self, function: Expr) -> Expr:
        return Mean(function.xreplace({self.n: self.variable}))

    def glossary(self) -> list[Entry]:
        """The names that only this method uses."""
        return []

    @functools.cached_property
    def equations(self) -> list[Step]:
        """The forward equations, and the start."""
        steps = forward.equations(self.process.board, self.process.balance, self.process.p)
        value = self.board.scope.value(self.start)
        start = self.start if value == self.start else sympy.Eq(self.start, value, evaluate=False)
        begin = self.board.statement(
            say("The process starts in state {}.", start), self.p(self.start, sympy.S.Zero), sympy.S.One
        )
        return [*steps, begin]


class FromPieces(InTime):
    """A method that finds the probabilities, and leaves the rest to summation."""

    def _found(self) -> tuple[list[Piece], list[Step]]:
        raise NotImplementedError

    @functools.cached_property
    def _counts(self) -> Counts:
        letters = self.process.lettering
        pieces, support = self._found()
        return Counts(self.board, Lettering(self.variable.name, *letters[1:]), pieces, support)

    def _in_time(self, step: Step) -> Step:
        """The step with p_n(t) for p_n, and P(z, t) for P(z)."""
        names = {x: self.p(*x.indices) for side in step.sides for x in side.atoms(sympy.Indexed)}
        names[Call(Name(self.process.lettering.generating), self.z)] = self.pgf_name
        return replace(step, sides=tuple(side.xreplace(names) for side in step.sides))

    def pmf(self) -> Step:
        return self._in_time(self._counts.pmf())

    # Sums of probabilities converge, whether or not the ratio test can see it.
    def sf(self) -> Step:
        return replace(self._in_time(self._counts.sf()), conditions=())

    def cdf(self) -> Step:
        return replace(self._in_time(self._counts.cdf()), conditions=())

    def pgf(self) -> Step:
        return self._in_time(self._counts.pgf())

    def moment(self, order: Expr) -> Step:
        return self._in_time(self._counts.moment(order))

    def expect(self, function: Expr) -> Step:
        return self._in_time(self._counts.expect(function))
