"""M/G/1 with a server who does not start at once: vacations, a threshold, and a set-up time."""

import functools
from typing import Any

import sympy
from sympy import Expr, S

from symq.algebra.exact import substitute
from symq.algebra.series import series
from symq.algebra.tidy import tidy
from symq.derivation.names import Call, Mean, Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.counts import Lettering
from symq.laws.given.abstract import ServiceTransform, SetupTransform, VacationTransform
from symq.model.glossary import Entry, Meaning
from symq.queues.general_service.laws import NamedCounts, NamedTimes
from symq.queues.general_service.measures import NO_WAIT, MG1Workings
from symq.queues.names import CYCLE, IDLE, LQ, WQ


class VacationWorkings(MG1Workings):
    """A break lasts from the end of one run of services to the start of the next. It is the idle period."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.threshold = self.board.scope.value(self.queue.threshold or S.One)
        if "vacation" in self.given and self.threshold != 1:
            raise UnsupportedError("symq does not derive vacations together with a threshold. Leave one out.")

    def _break(self, s: Expr, z: Expr) -> Expr:
        """E[e^(−s·length) z^H] of a break."""
        argument = s + self.exponent(z)
        setup = SetupTransform(argument) if "setup" in self.given else 1
        if "vacation" not in self.given:
            return (self.lam * z / (self.lam + s)) ** self.threshold * setup
        nobody = VacationTransform(s + self.lam)
        return (VacationTransform(argument) - nobody) / (1 - nobody) * setup

    @property
    def _rule(self) -> str:
        words = (
            "takes vacations until it returns from one in which somebody came"
            if "vacation" in self.given
            else say(
                "waits for {}", "a customer" if self.threshold == 1 else say("{} customers", self.threshold)
            )
        )
        return say(
            "When the system empties, the server {}{}.", words, ", and then sets up" * ("setup" in self.given)
        )

    def _about_break(self, reason: str, name: Expr, s: Expr, z: Expr, *needs: Step) -> Step:
        value = self._break(s, z)
        return self.found(say("{} {}", self._rule, reason), name, value, needs=needs)

    @functools.cached_property
    def starters(self) -> NamedCounts:
        def pgf() -> Step:
            reason = say(
                "Let {} be the number who arrive in that break, counted as during a service.", self.H
            )
            return self._about_break(reason, self.P_H, S.Zero, self.z)

        return NamedCounts(self, Lettering(self.H.name, self.h.name, self.P_H.args[0].name), pgf)

    @functools.cached_property
    def extra(self) -> Step:
        """The generating function of the number present during a break."""
        starters = self.starters.formula()
        mean = series(starters.closed, self.z, 1, 1, self.board.scope)[1]
        reason = say(
            "In a break, the {} arrivals find one each of the numbers below {}, and they see time averages. "
            "So the number present at a random time in a break has this generating function.",
            *(self.H, self.H),
        )
        name, form = Call(Name("P_off"), self.z), (1 - self.P_H) / (Mean(self.H) * (1 - self.z))
        value = tidy(form.xreplace({self.P_H: starters.closed, Mean(self.H): mean}))
        return self.found(reason, name, form, value, needs=[starters])

    @functools.cached_property
    def _ordinary(self) -> Expr:
        """D(z) of the queue without breaks."""
        return tidy(self.departure_pgf.closed / self.extra.closed)

    def time_average_pgf(self) -> Step:
        whole, extra = super().time_average_pgf(), self.extra
        reason = (
            "This is the generating function of the ordinary M/G/1 queue times that of the number present "
            "in a break. So the number in the system is the sum of those two, independent of each other."
        )
        product = self._ordinary * extra.sides[0]
        return self.board.statement(
            reason, whole.sides[0], product, needs=[whole, extra], closed=whole.closed
        )

    @functools.cached_property
    def resting(self) -> Step:
        reason = (
            "The server serves for a share of the time that equals the load, and is on a break for the rest."
        )
        share = self.abbreviated(1 - self.work)
        return self.carried(reason, Call(Name("P_rest"), self.z), share * self.extra.sides[0], self.extra)

    @functools.cached_property
    def p0(self) -> Step:
        reason = say("The system is empty only in a break. Take {}.", sympy.Eq(self.z, 0, evaluate=False))
        name, value = (substitute(x, {self.z: 0}) for x in (self.resting.sides[0], self.resting.closed))
        empty = subscripted(self.lettering.probability)[0]
        return self.from_moments(
            reason, empty, name, tidy(value), needs=[self.resting], conditions=self.stable
        )

    @functools.cached_property
    def Wq(self) -> Step:
        def slope(pgf: Expr) -> Expr:
            return series(self.unabbreviated(pgf), self.z, 1, 1, self.board.scope)[1]

        reason = (
            "The means of the two parts are the slopes of their generating functions at 1. By Little's law, "
            "the wait is that of the ordinary queue plus a term for the breaks."
        )
        parts = (slope(self._ordinary) - self.work, slope(self.extra.closed))
        total = sympy.Add(*(self.abbreviated(x / self.lam) for x in parts))
        return self.from_moments(reason, WQ, LQ / self.lam, total, needs=[self.in_system.formula()])

    def sojourn_transform(self) -> Step:
        if self.threshold == 1:
            return super().sojourn_transform()
        j, count, service = self.board.letters.inner, self.threshold, ServiceTransform(self.s)
        setup = SetupTransform(self.s) if "setup" in self.given else 1
        gaps = (self.lam / (self.lam + self.s), self.at_laplace(self.z))
        reason = say(
            "A customer leaves behind those who arrived during its stay, which would make the transform {}. "
            "But number {} after the system empties, a share {} of all customers, first waits for {} more "
            "arrivals, and leaves exactly those behind for that time. Correct the terms of these customers.",
            *(self.at_laplace(self.D), j, self.d[0], count - j),
        )
        terms = sympy.Sum(service**j * (gaps[0] ** (count - j) - gaps[1] ** (count - j)), (j, 1, count))
        # Both sums are geometric. The power (1 − s/λ)^N in the second cancels D's, so both are left out.
        first = service * (gaps[0] ** count - service**count) / (gaps[0] - service)
        second = service ** (count + 1) / (service - gaps[1])
        whole = self.at_laplace(self.solution(service, S.Zero)[1]) + self.d[0] * setup * (first - second)
        value = whole.xreplace({self.d[0]: self.left_empty.closed})
        shown = self.at_laplace(self.D) + self.d[0] * setup * terms
        return self.board.statement(
            reason, self.sojourn.name, shown, needs=[self.departure_pgf], closed=tidy(value)
        )

    def waiting_transform(self) -> Step:
        whole = super().waiting_transform()
        if self.threshold != 1:
            return whole
        parts = (self._ordinary / self.arrivals_in_service.formula().closed, self.extra.closed)
        factors = [tidy(self.at_laplace(x)) for x in parts]
        reason = say(
            "This is {}, the transform of the wait in the ordinary M/G/1 queue, times {}. "
            "So the breaks add an independent delay to that wait.",
            *factors,
        )
        product = sympy.Mul(*factors, evaluate=False)
        return self.board.statement(reason, whole.sides[0], product, needs=[whole], closed=whole.closed)

    @functools.cached_property
    def no_wait(self) -> Step:
        if "vacation" in self.given:
            return self.board.result(
                "The server is always serving or away, so everybody waits.", NO_WAIT, S.Zero
            )
        at_once = self.chance_of_zero("setup") if "setup" in self.given else S.One
        instant, conditions = self.chance_of_zero("service"), []
        if self.threshold != 1 and instant == 0:
            at_once, conditions = S.Zero, [sympy.Ne(self.threshold, 1)] * (not self.threshold.is_number)
        elif self.threshold != 1:
            at_once *= instant ** (self.threshold - 1)
        reason = say(
            "Only the arrival that ends the wait for customers, a share {} of all, can be served at once: "
            "if no set-up and no earlier customer delays it.",
            self.d[0],
        )
        return self.from_moments(
            reason, NO_WAIT, at_once * self.left_empty.closed, needs=[self.left_empty], conditions=conditions
        )

    @functools.cached_property
    def idle_period(self) -> NamedTimes:
        def transform() -> Step:
            return self._about_break("The idle period is that break.", self.idle_period.name, self.s, S.One)

        return NamedTimes(self, IDLE, transform)

    @functools.cached_property
    def busy_cycle(self) -> NamedTimes:
        def transform() -> Step:
            words = "A cycle is that break, and an independent {} for each who arrives in it."
            return self._about_break(
                say(words, one.variable), self.busy_cycle.name, self.s, one.name, one.formula()
            )

        one = self.one_busy_period
        return NamedTimes(self, CYCLE, transform, inner=one)

    def glossary(self) -> list[Entry]:
        return [
            Meaning(Call(Name("P_off"), self.z), lambda: self.filled(self.extra)),
            Meaning(Call(Name("P_rest"), self.z), lambda: self.filled(self.resting)),
            *super().glossary(),
        ]
