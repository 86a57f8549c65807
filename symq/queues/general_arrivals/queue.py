"""The queue with any law between arrivals, and exponential services."""

import functools

import sympy

from symq.model.glossary import Entry
from symq.queues.general_arrivals.limited import Limited
from symq.queues.general_arrivals.limited_periods import LimitedSingleServer
from symq.queues.general_arrivals.matrix import transition_matrix
from symq.queues.general_arrivals.single_server import SingleServer
from symq.queues.general_arrivals.unlimited import Unlimited
from symq.queues.glossary import InnerLaw
from symq.queues.with_laws import QueueWithLaws


class GeneralArrivalQueue(QueueWithLaws):
    """G/M/c, with or without a capacity."""

    @property
    def _kind(self) -> type[Limited | Unlimited]:
        single = self._description.servers == 1
        if self._description.capacity is sympy.oo:
            return SingleServer if single else Unlimited
        return LimitedSingleServer if single else Limited

    def embedded_matrix(self, size: int = 5) -> sympy.Matrix:
        """The top left corner of the transition matrix of the number that successive arrivals find."""
        return transition_matrix(self._workings(), size)

    def _glossary(self) -> list[Entry]:
        return [*super()._glossary(), *self._workings().glossary(functools.partial(InnerLaw, self))]
