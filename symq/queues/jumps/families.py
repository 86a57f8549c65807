"""The queues that this package solves, each with the workings that fit its rule and its room."""

import functools
from typing import Any

import sympy

from symq.chains.jumps.in_time import law_at
from symq.errors import UnsupportedError
from symq.laws.law import CountLaw
from symq.model.glossary import Entry, Variable
from symq.queues.jumps import limited_rules
from symq.queues.jumps.batch_arrivals import BatchArrivals
from symq.queues.jumps.batch_service import Joinable
from symq.queues.jumps.full_batches import Full
from symq.queues.jumps.lost_stages import LostStages
from symq.queues.jumps.partial_batches import Partial
from symq.queues.jumps.retrial import Retrials
from symq.queues.jumps.stages import ArrivalStages, ServiceStages
from symq.queues.with_laws import QueueWithLaws


class _JumpQueue(QueueWithLaws):
    @property
    def _z_transform(self) -> Any:
        return getattr(self._workings(), "method", None)

    def _first_moves(self) -> Any:
        return self._workings().first_moves()

    def _glossary(self) -> list[Entry]:
        work = self._workings()
        counts = [
            x for x in ("in_queue", "seen_on_arrival", "left_on_departure", "stages") if self._provides(x)
        ]
        variables = [
            Variable(letters.variable, functools.partial(CountLaw, self, law), *letters[1:])
            for law in ("in_system", *counts)
            for letters in [work.letters_of(law)]
        ]
        return [*variables, *work.glossary(), *super()._glossary()]


class _Walking(_JumpQueue):
    """One whose number in the system is the state of a Markov chain."""

    def at(self, time: Any, start: Any = 0) -> Any:
        if self._description.batch_rule == "partial":
            raise UnsupportedError(
                "With partial batches the number in the system is not the whole state, so it has no law in "
                "time of its own. Build a symq.CTMC on pairs (in service, waiting)."
            )
        work = self._workings()
        if self._description.capacity is not sympy.oo:
            return work.chain.at(time, start)
        return law_at(work.method.walk, work.board.scope, time, start)


class BatchArrivalQueue(_Walking):
    _WORKINGS = BatchArrivals
    _WAY_OUT = "Lower lam, raise mu, or make the batches smaller."


class BatchServiceQueue(_Walking):
    _WAY_OUT = "Lower lam, raise mu, make the batches larger, or give the queue a capacity."

    @property
    def _kind(self) -> type:
        endless, finite = {
            "full": (Full, limited_rules.LimitedFull),
            "partial": (Partial, limited_rules.LimitedPartial),
            "joinable": (Joinable, limited_rules.LimitedJoinable),
        }[str(self._description.batch_rule)]
        return endless if self._description.capacity is sympy.oo else finite


class ServiceStageQueue(_JumpQueue):
    @property
    def _kind(self) -> type:
        queue = self._description
        return {sympy.oo: ServiceStages, 1: LostStages}.get(
            queue.scope.value(queue.capacity), limited_rules.LimitedStages
        )


class ArrivalStageQueue(_JumpQueue):
    _WORKINGS = ArrivalStages


class RetrialQueue(_JumpQueue):
    _WORKINGS = Retrials
    _WAY_OUT = "Lower lam, or raise mu."
