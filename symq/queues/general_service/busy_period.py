"""Busy periods as branching processes: each service brings arrivals, who start busy periods of their own."""

import functools
from typing import Any

from sympy import Expr

from symq.algebra.exact import substitute
from symq.algebra.stages import Term
from symq.derivation.names import Mean, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.given.abstract import ServiceTransform
from symq.model.glossary import Entry, Meaning
from symq.queues.general_service import branching
from symq.queues.general_service.departures import DepartureChain
from symq.queues.general_service.laws import NamedCounts, NamedTimes
from symq.queues.names import BUSY, CYCLE


class BusyPeriods(DepartureChain):
    @functools.cached_property
    def one_busy_period(self) -> NamedTimes:
        """The time that one customer and all its descendants keep the server busy."""
        if self.starters:
            return branching.Branching(self, Name("T_1"), self._time_equation)
        match self.service_terms:
            case [Term(delay=0, stages=(_,), integrations=0)]:
                return branching.OfGammaServices(self, BUSY, self._time_equation)
        return branching.Branching(self, BUSY, self._time_equation)

    @functools.cached_property
    def one_family(self) -> NamedCounts:
        """The number of those customers."""
        lettering = self.lettered("1", "g", "P_1") if self.starters else self.served_lettering
        return (branching.Family if self.starters else branching.OneFamilyServed)(
            self, lettering, self._count_equation
        )

    @functools.cached_property
    def busy_period(self) -> NamedTimes:
        if not self.starters:
            return self.one_busy_period
        one = self.one_busy_period
        return branching.Busy(self, BUSY, lambda: self._of_starters(self.busy_period, one), inner=one)

    @functools.cached_property
    def served_in_busy_period(self) -> NamedCounts:
        if not self.starters:
            return self.one_family
        one, lettering = self.one_family, self.served_lettering
        return branching.Served(
            self, lettering, lambda: self._of_starters(self.served_in_busy_period, one), inner=one
        )

    @functools.cached_property
    def busy_cycle(self) -> NamedTimes:
        def transform() -> Step:
            reason = "A cycle is an idle period and an independent busy period, so their transforms multiply."
            idle, busy = self.idle_period.step("lst", None), self.busy_period
            product = idle.sides[0] * busy.name
            value = idle.closed * busy.name
            return self.found(reason, self.busy_cycle.name, product, value, needs=[idle])

        def mean() -> Step:
            parts = [self.idle_period.mean(), self.busy_period.mean()]
            reason = "A cycle is an idle period and a busy period, so their means add up."
            return self.from_moments(reason, Mean(CYCLE), parts[0].sides[0] + parts[1].sides[0], needs=parts)

        return NamedTimes(self, CYCLE, transform, mean, inner=self.busy_period)

    def glossary(self) -> list[Entry]:
        if not self.starters:
            return []
        laws = (self.starters, self.one_busy_period, self.one_family)
        return [Meaning(self.h[self.n], self.starters.pmf), *(x for law in laws for x in law.glossary())]

    def _time_equation(self) -> Step:
        law = self.one_busy_period
        reason = say(
            "Let {} be the time that one customer, and all who come meanwhile, keep the server busy. The "
            "order of service does not change it, so let each who arrives during the first service start "
            "such a period of its own. These are independent; condition on that service.",
            law.variable,
        )
        return self._equation(reason, law.name, ServiceTransform(self.s + self.exponent(law.name)))

    def _count_equation(self) -> Step:
        law = self.one_family
        reason = say(
            "Let {} count one customer and all who are served after it without a break. Each who arrives "
            "during the first service starts an independent family of the same kind.",
            law.variable,
        )
        return self._equation(reason, law.name, self.z * ServiceTransform(self.exponent(law.name)))

    def _equation(self, reason: str, name: Expr, image: Expr) -> Step:
        return self.board.statement(reason, name, image, conditions=self.stable, closed=image)

    def _of_starters(self, law: Any, one: Any) -> Step:
        starters = self.starters.formula()
        reason = say("Service starts with {} present, and each adds an independent {}.", self.H, one.variable)
        form, value = (substitute(x, {self.z: one.name}) for x in (self.P_H, starters.closed))
        return self.found(reason, law.name, form, value, needs=[one.formula(), starters])
