"""The members of the M/G/1 family, as users meet them."""

from typing import ClassVar

import sympy

from symq.errors import UnstableError
from symq.model.glossary import Entry, Meaning, Variable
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

    def _require_steady_state(self) -> None:
        super()._require_steady_state()
        for role, law in self._description.own_laws.items():
            if law.mean is sympy.oo:
                raise UnstableError(
                    f"{self._described} has no steady state, since its {role} has an infinite mean. "
                    "Give a law with a finite one."
                )

    def _glossary(self) -> list[Entry]:
        work = self._workings()
        arrivals, served = work.arrivals_in_service.lettering, work.served_lettering
        return [
            Variable(arrivals.variable, lambda: self.arrivals_in_service, *arrivals[1:]),
            Variable(served.variable, lambda: self.served_in_busy_period, *served[1:]),
            *work.glossary(),
        ]


class ResidualMG1(QueueWithLaws):
    _WORKINGS = ResidualWorkings

    def _glossary(self) -> list[Entry]:
        residual = self._workings().residual
        return [Meaning(residual.sides[0], lambda: residual)]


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
