"""Pure birth and pure death: each forward equation has one unknown more than the one before."""

import sympy
from sympy import Expr, exp

from symq.algebra import exponentials
from symq.algebra.tidy import tidy
from symq.chains.transient.workings import FromPieces, InTime
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.counts import Piece

MOST_MOVES = 15
_MOST_SPECIAL_CASES = 2


class Recursion:
    """The probabilities of the states 0, 1, 2, … moves away from the start."""

    def __init__(self, law: InTime, direction: int) -> None:
        self._law, self._direction = law, direction
        self._steps: list[Step] = []

    def after(self, moves: int) -> Step:
        while len(self._steps) <= moves:
            self._steps.append(self._next() if self._steps else self._first())
        return self._steps[moves]

    def _rate(self, state: Expr) -> Expr:
        return self._law.rates.leaving(state, self._direction)

    def _first(self) -> Step:
        law = self._law
        reason = say("Nothing flows into state {}, so its equation stands alone.", law.start)
        return law.board.result(
            reason, law.p(law.start), exp(-self._rate(law.start) * law.t), needs=law.equations
        )

    def _next(self) -> Step:
        law, before, scope = self._law, self._steps[-1], self._law.board.scope
        state = law.start + self._direction * len(self._steps)
        inflow, outflow = self._rate(state - self._direction), self._rate(state)
        terms = exponentials.exponential_terms(before.closed, law.t)
        if terms is None:
            raise UnsupportedError(f"The recursion cannot integrate {before.closed}.")
        integral = exponentials.convolve(terms, outflow, law.t, scope)
        x = law.board.dummy_time
        definition = inflow * sympy.Integral(
            law.p(state - self._direction, x) * exp(-outflow * (law.t - x)), (x, 0, law.t)
        )
        reason = "Likewise for the next state."
        if len(self._steps) == 1:
            reason = say(
                "Solve the next equation with an integrating factor: the process moved in at a time "
                "{}, and stayed.",
                x,
            )
        conditions = integral.conditions
        if len(self._steps) > _MOST_SPECIAL_CASES:  # too many to work out each; `subs` covers them
            conditions = tuple(sympy.Abs(x.lhs - x.rhs) > 0 for x in conditions)
        return law.board.result(
            reason,
            law.p(state),
            definition,
            tidy(inflow * integral.value),
            needs=[before],
            conditions=conditions,
        )


class FewMoves(FromPieces):
    """A process that moves one way and soon stops."""

    def _found(self) -> tuple[list[Piece], list[Step]]:
        direction = self.rates.direction or 1  # a process that cannot move at all counts as climbing
        recursion = Recursion(self, direction)
        count = self.last - self.start if direction > 0 else self.start
        steps = [recursion.after(moves) for moves in range(int(self.board.scope.value(count)) + 1)]
        pieces = [
            Piece(x := self.start + direction * moves, x, step.closed) for moves, step in enumerate(steps)
        ]
        return pieces[::direction], steps[-1:]
