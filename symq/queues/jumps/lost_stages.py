"""Stages of service with no room to wait."""

import functools
from typing import Any

import sympy
from sympy import S

from symq.chains.finite import CTMC
from symq.derivation.names import Chance, Name, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.queues.jumps.shared import SingleServer
from symq.queues.jumps.stages import stages_of
from symq.queues.names import PASTA


class LostStages(SingleServer):
    """M/Er/1/1, for any number of stages."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.r, self.rate = stages_of(self.queue.laws["service"])
        self.q = subscripted(self.letters_of("stages").probability)

    def first_moves(self) -> CTMC:
        r, lam, rate = map(self.board.scope.value, (self.r, self.lam, self.rate))
        if not r.is_Integer:
            raise UnsupportedError(f"A diagram needs the number of stages. Give {r} a value.")
        return CTMC({**{(j + 1, j): rate for j in range(r)}, (0, int(r)): lam}, states=range(r + 1))

    @functools.cached_property
    def balance_equations(self) -> Step:
        q, n, r, rate, line = self.q, self.n, self.r, self.rate, self.board.statement
        words = (
            "Count the stages of service still to be done. State 0 is left by an arrival, which brings {}."
        )
        between = line(
            "Each stage ends at the same rate.", rate * q[n], rate * q[n + 1], where=Range(n, S.One, r - 1)
        )
        steps = [
            line(say(words, r), self.lam * q[0], rate * q[1]),
            *[between] * (r != 1),
            line(
                say("Arrivals to a busy server are lost, so only state 0 leads to {}.", r),
                rate * q[r],
                self.lam * q[0],
            ),
        ]
        count = Name(self.letters_of("stages").variable)
        return self.balanced(steps, sympy.Sum(Chance(count, "=", n), (n, 0, r)))

    @functools.cached_property
    def stages(self) -> Any:
        each = self.lam / self.rate
        reason = say(
            "By these equations, each of the other {} states has the probability {}.",
            self.r,
            each * self.q[0],
        )
        busy = ("Put it in.", 1, self.r, each * self.q[0])
        return self.stated("stages", [self.balance_equations], (reason, 0, 0, 1 / (1 + self.r * each)), busy)

    @functools.cached_property
    def in_system(self) -> Any:
        empty = ("With no stages left, it is empty.", 0, 0, self.q[0])
        return self.stated(
            "in_system", self.stages.support, empty, ("Otherwise one is there.", 1, 1, 1 - self.q[0])
        )

    @functools.cached_property
    def p_block(self) -> Step:
        return self.equal(
            say("{} Those who find it busy are lost.", PASTA), Name("p_block"), self.in_system.support[1]
        )
