"""A process with a handful of states is a finite chain, whose P(t) may have a formula."""

import sympy

from symq.chains.finite.continuous import CTMC
from symq.chains.transient.workings import FromPieces
from symq.derivation.steps import Step
from symq.laws.counts import Piece

MOST_STATES = 3
"""One rate of decay is 0, so this many states leave a quadratic."""


class SmallChain(FromPieces):
    def _found(self) -> tuple[list[Piece], list[Step]]:
        value = self.board.scope.value
        states = [sympy.Integer(i) for i in range(int(value(self.last)) + 1)]
        moves = {
            (int(x), int(x + step)): value(self.rates.leaving(x, step)) for x in states for step in (1, -1)
        }
        chain = CTMC({move: rate for move, rate in moves.items() if rate != 0}, states=range(len(states)))
        law = chain.at(self.t, start=int(value(self.start)))
        reason = "The equations are linear with constant rates, so expand in the eigenvalues of their matrix."
        pieces = []
        steps: list[Step] = []
        for state in states:
            derivation = law.derive("pmf", int(state))
            pieces.append(Piece(state, state, derivation.result))
            words = "Likewise for the next state." if steps else reason
            needs = [*self.equations, *steps]
            steps.append(
                self.board.statement(
                    words, self.p(state), derivation.result, needs=needs, conditions=derivation.conditions
                )
            )
        return pieces, steps
