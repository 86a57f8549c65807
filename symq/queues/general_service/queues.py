"""The members of the M/G/1 family, as users meet them."""

from typing import ClassVar

import sympy

from symq.queues.general_service.batches import BatchWorkings
from symq.queues.general_service.finite_times import FiniteWorkings
from symq.queues.general_service.measures import MG1Workings
from symq.queues.general_service.other_routes import RecursiveWorkings, ResidualWorkings
from symq.queues.general_service.vacations import VacationWorkings
from symq.queues.with_laws import QueueWithLaws


class MG1(QueueWithLaws):
    _WORKINGS: ClassVar[type] = MG1Workings
    _WAY_OUT = "Lower lam, shorten the service, or give the queue a capacity."

    def embedded_matrix(self, size: int = 5) -> sympy.Matrix:
        return self._workings().embedded_matrix(size)


class ResidualMG1(QueueWithLaws):
    _WORKINGS = ResidualWorkings


class RecursiveMG1(MG1):
    _WORKINGS = RecursiveWorkings


class BatchMG1(MG1):
    _WORKINGS = BatchWorkings
    _WAY_OUT = "Lower lam, shorten the service, or make the batches smaller."


class VacationMG1(MG1):
    _WORKINGS = VacationWorkings
    _WAY_OUT = "Lower lam, or shorten the service."


class FiniteMG1(MG1):
    _WORKINGS = FiniteWorkings
