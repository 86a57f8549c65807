"""A queue with exponential times, which is a birth-death process."""

from typing import Any, ClassVar

from sympy import Expr

from symq.chains.birth_death import BirthDeathModel
from symq.laws.law import CountLaw
from symq.model.answers import Values
from symq.queues import birth_death_rates
from symq.queues.base import Queue
from symq.queues.description import Description
from symq.queues.measures import QueueWorkings


class BirthDeathQueue(Queue, BirthDeathModel):
    """M/M/c/K/N, with balking and reneging."""

    _WORKINGS: ClassVar[type] = QueueWorkings

    def __init__(self, description: Description) -> None:
        super().__init__(description)
        self._check_rates()

    def at(self, time: Any, start: Any = 0) -> CountLaw:
        return BirthDeathModel.at(self, time, start)

    def _provides(self, name: str) -> bool:
        """M/G/1's method has the busy period of M/M/1 in closed form."""
        is_mm1 = any(family.method == "residual" for family in self._siblings)
        return super()._provides(name) and not (is_mm1 and name in ("busy_period", "busy_cycle"))

    @property
    def _highest(self) -> Expr:
        return birth_death_rates.highest(self._description)

    def _make_workings(
        self, values: Values, start: Expr | None = None, taken: frozenset[str] = frozenset()
    ) -> QueueWorkings:
        return self._kind(
            self._description, *birth_death_rates.prepare(self._description, values, start, taken)
        )
