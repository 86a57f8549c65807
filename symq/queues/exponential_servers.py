"""With exponential servers, the waits follow from what entrants find, however they arrive."""

import functools
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, Symbol

from symq.derivation.names import Name
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Lettering
from symq.laws.times import Times
from symq.queues import viewpoints
from symq.queues.description import Description
from symq.queues.waiting import InQueue, Sojourn, Waiting


class ExponentialServers:
    """What the workings of M/M/c and of G/M/c share. They supply the two laws and the means."""

    board: Any
    queue: Description
    lettering: Lettering
    n: Symbol
    servers: Expr
    can_wait: bool
    in_system: Any
    found_on_entry: Any
    Lq: Any
    W: Any
    Wq: Any

    @functools.cached_property
    def in_queue(self) -> Counts:
        return viewpoints.in_queue(self)

    @functools.cached_property
    def left_on_departure(self) -> Counts:
        return viewpoints.left_on_departure(self)

    @functools.cached_property
    def waiting(self) -> Times:
        return self._time_kinds[0](self, Name("T_q"), lambda: self.Wq)

    @functools.cached_property
    def sojourn(self) -> Times:
        return self._time_kinds[1](self, Name(self.board.scope.letter("T", "R")), lambda: self.W)

    @functools.cached_property
    def p_wait(self) -> Step:
        name = Name("p_wait")
        if not self.can_wait:
            return self.nobody_waits(name)
        reason = "A customer who enters has to wait if it finds every server busy."
        return self.found_on_entry.expectation(reason, name, sympy.S.One, start=self.servers)

    def nobody_waits(self, name: Expr, value: int = 0) -> Step:
        reason = "Every customer who enters finds a free server, so nobody waits."
        return self.board.result(reason, name, sympy.Integer(value), needs=self._why_nobody_waits)

    @property
    def _time_kinds(self) -> tuple[type[InQueue], type[InQueue]]:
        return Waiting, Sojourn

    @property
    def _why_nobody_waits(self) -> Sequence[Step]:
        return ()
