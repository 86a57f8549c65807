"""M/G/1: from what departures leave to time averages, waiting times and busy periods."""

import functools

import sympy
from sympy import Expr, S

from symq.algebra.exact import substitute
from symq.algebra.tidy import tidy
from symq.derivation.names import Chance, Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.given.abstract import OpenTimes, ServiceTransform
from symq.model.glossary import Entry, Meaning
from symq.queues.general_service.busy_period import BusyPeriods
from symq.queues.general_service.laws import NamedCounts, NamedTimes
from symq.queues.general_service.named import SERVICE_MEAN
from symq.queues.names import LQ, PASTA, WAIT, WAIT_AND_SERVICE, WQ, L, W

NO_WAIT = Chance(WAIT, "=", S.Zero)


class MG1Workings(BusyPeriods):
    @functools.cached_property
    def left_on_departure(self) -> NamedCounts:
        return NamedCounts(
            self, self.lettered("d", self.d.name, self.D.args[0].name), lambda: self.departure_pgf
        )

    @functools.cached_property
    def in_system(self) -> NamedCounts:
        return NamedCounts(self, self.lettering, self.time_average_pgf, lambda: self.L)

    def time_average_pgf(self) -> Step:
        reason = (
            "Each step down undoes a step up, so arrivals find what departures leave, "
            "and Poisson arrivals see time averages (PASTA)."
        )
        return self.carried(reason, self.in_system.name, self.D, self.departure_pgf)

    @functools.cached_property
    def seen_on_arrival(self) -> NamedCounts:
        def pgf() -> Step:
            return self.carried(
                PASTA, self.seen_on_arrival.name, self.in_system.name, self.in_system.formula()
            )

        letter = self.board.scope.letter
        return NamedCounts(self, self.lettered("a", letter("alpha", "u"), letter("A")), pgf)

    @functools.cached_property
    def in_queue(self) -> NamedCounts:
        def pgf() -> Step:
            resting, whole = self.resting, self.in_system
            reason = "One of those present is in service whenever the server is serving, and the others wait."
            waiting = resting.sides[0] + (whole.name - resting.sides[0]) / self.z
            return self.carried(reason, self.in_queue.name, waiting, whole.formula(), resting)

        return NamedCounts(
            self, self.lettered("q", self.board.scope.letter("r", "u"), "P_q"), pgf, lambda: self.Lq
        )

    @functools.cached_property
    def resting(self) -> Step:
        """The part of P(z) that comes from the times when nobody is being served."""
        reason = "The server is busy for a share of the time that equals the load, and idle only in state 0."
        value = self.abbreviated(1 - self.work)
        name = subscripted(self.lettering.probability)[0]
        return self.board.statement(reason, name, value, conditions=self.stable, closed=value)

    @functools.cached_property
    def p0(self) -> Step:
        return self.filled(self.resting)

    @functools.cached_property
    def L(self) -> Step:
        return self.in_system.derivative(1, L)

    @functools.cached_property
    def Lq(self) -> Step:
        reason = "Take away the mean number in service, which is the load."
        return self.from_moments(reason, LQ, L - self.abbreviated(self.work), needs=[self.L])

    @functools.cached_property
    def W(self) -> Step:
        return self.from_moments("Add the customer's own service.", W, WQ + SERVICE_MEAN, needs=[self.Wq])

    @functools.cached_property
    def sojourn(self) -> NamedTimes:
        variable = Name(self.board.scope.letter("T", "R"))
        return NamedTimes(self, variable, self.sojourn_transform, lambda: self.W)

    def sojourn_transform(self) -> Step:
        name, exponent = self.sojourn.name, self.exponent(self.z)
        reason = (
            "Customers leave in order, so each leaves behind just those who arrived during its stay. "
            "Count them as the arrivals during a service were counted."
        )
        same = self.board.statement(
            reason, self.D, substitute(name, {self.s: exponent}), needs=[self.departure_pgf]
        )
        reason = say("Take {}.", sympy.Eq(self.s, exponent, evaluate=False))
        shown, value = (tidy(self.at_laplace(x)) for x in (self.D, self.departure_pgf.closed))
        return self.found(reason, name, shown, value, needs=[same])

    def at_laplace(self, formula: Expr) -> Expr:
        """The formula at the z for which λ(1 − z) is s."""
        return substitute(formula, {self.z: 1 - self.s / self.lam}).replace(
            lambda x: x.is_Function, lambda x: x.func(*map(sympy.expand, x.args))
        )

    @functools.cached_property
    def waiting(self) -> NamedTimes:
        return NamedTimes(self, WAIT, self.waiting_transform, lambda: self.Wq, lambda: self.no_wait)

    def waiting_transform(self) -> Step:
        stay = self.sojourn
        return self.carried(
            WAIT_AND_SERVICE, self.waiting.name, stay.name / ServiceTransform(self.s), stay.formula()
        )

    def wait_and_service(self) -> Step:
        """The sojourn's transform, where the wait is found first."""
        wait = self.waiting
        return self.carried(
            WAIT_AND_SERVICE, self.sojourn.name, wait.name * ServiceTransform(self.s), wait.formula()
        )

    @functools.cached_property
    def no_wait(self) -> Step:
        reason = (
            "An arrival is served at once if it finds the system empty, and it sees time averages (PASTA)."
        )
        return self.board.result(reason, NO_WAIT, self.p0.sides[0], needs=[self.p0])

    @functools.cached_property
    def p_wait(self) -> Step:
        return self.board.result("All the others wait.", Name("p_wait"), 1 - NO_WAIT, needs=[self.no_wait])

    def glossary(self) -> list[Entry]:
        """The transform of a law that is left open does not show its atom."""
        is_open = any(isinstance(x, OpenTimes) for x in self.given.values())
        return [*super().glossary(), *[Meaning(NO_WAIT, lambda: self.no_wait)] * is_open]
