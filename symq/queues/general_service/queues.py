"""The members of the M/G/1 family, as users meet them."""

from functools import partial
from typing import ClassVar

import sympy

from symq.errors import UnstableError
from symq.laws.given import General
from symq.model.glossary import Entry, Meaning, Variable
from symq.queues.description import Description
from symq.queues.general_service.batches import BatchWorkings
from symq.queues.general_service.finite_times import FiniteWorkings
from symq.queues.general_service.laws import transform_name
from symq.queues.general_service.measures import MG1Workings
from symq.queues.general_service.other_routes import RecursiveWorkings, ResidualWorkings
from symq.queues.general_service.vacations import VacationWorkings
from symq.queues.glossary import InnerLaw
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
        """Where a law is known only by its moments, the names mean what they do with that law left open."""
        description = self._description
        opened = {role: General() for role, law in description.own_laws.items() if isinstance(law, General)}
        queue = (
            type(self)(Description(description.kendall, description.keywords | opened)) if opened else self
        )
        work, counts, times = queue._workings(), ["arrivals_in_service"], []
        if opened:
            counts += ["in_system", "in_queue", "seen_on_arrival", "left_on_departure"]
            times = [work.law(x) for x in ("waiting", "sojourn", "busy_period", "idle_period", "busy_cycle")]
        letters = {x: work.law(x).lettering for x in counts} | {
            "served_in_busy_period": work.served_lettering
        }
        return [
            *(Variable(x.variable, partial(getattr, queue, law), *x[1:]) for law, x in letters.items()),
            *(Meaning(transform_name(x.variable, work.s), x.lst) for x in times),
            *(
                [Variable(work.one_family.variable.name, lambda: InnerLaw(self, "one_family"))]
                if work.starters
                else []
            ),
            *work.glossary(),
        ]


class ResidualMG1(QueueWithLaws):
    _WORKINGS = ResidualWorkings

    def _glossary(self) -> list[Entry]:
        rest, service = self._workings().residual.sides[0].args[0], self._description.law("service")
        return [Variable(rest.name, lambda: service.residual, f"f_{rest}", f"{rest}^*")]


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
