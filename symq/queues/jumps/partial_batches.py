"""M/M^r/1 whose server starts with whoever waits, and takes nobody more until it has finished."""

import functools
from typing import Any

import sympy
from sympy import Expr

from symq.algebra.exact import substitute
from symq.derivation.names import subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Lettering
from symq.model.glossary import Entry, Meaning
from symq.queues.jumps.batch_service import Emptying
from symq.queues.names import LQ, P_WAIT, PASTA, L


class Partial(Emptying):
    _WORDS = (
        "Leave out the times when the server is idle, and count those who wait. An arrival adds one. When a "
        "service ends, the next takes a batch, or all if there are fewer."
    )

    @property
    def _state_letters(self) -> Lettering:
        return self.letters_of("stages")

    @functools.cached_property
    def while_busy(self) -> Any:
        return self.method.law(by_ratio=True)

    @functools.cached_property
    def _idling(self) -> Step:
        reason = "Idle times begin when a service ends with nobody waiting, and end with an arrival."
        ending = self.mu * (1 - self.p[0]) * self.method.p[0]
        return self.board.statement(reason, self.lam * self.p[0], ending)

    @functools.cached_property
    def balance_equations(self) -> Step:
        return self.method.as_equations(self._idling)

    @functools.cached_property
    def p0(self) -> Step:
        law, empty = self.while_busy, self.p[0]
        gap = (self._idling.sides[0] - self._idling.sides[1]).subs(
            law.p[0], law.pieces[0].term.subs(self.n, 0)
        )
        value = -gap.subs(empty, 0) / gap.diff(empty)
        return self.board.result(
            say("Solve for {}.", empty), empty, value, needs=[*law.support, self._idling]
        )

    @functools.cached_property
    def p_wait(self) -> Step:
        return self.equal(say("{} An arrival waits if the server is busy.", PASTA), P_WAIT, self.utilization)

    @functools.cached_property
    def in_queue(self) -> Any:
        law = self.while_busy
        return self.stated(
            "in_queue",
            [self.utilization],
            (
                "Customers wait only while the server is busy.",
                1,
                sympy.oo,
                self.U * law.p[self.n],
                self.U * law.pieces[0].term,
            ),
            ("Otherwise nobody waits.", 0, 0, 1 - self.U * self.method.alpha),
        )

    @functools.cached_property
    def L(self) -> Step:
        reason = "Add those in service: by Little's law, the arrival rate times the mean service."
        return self.board.result(reason, L, LQ + self.lam / self.mu, needs=[self.Lq])

    @property
    def _during_service(self) -> Expr:
        return substitute(self.service, {self.s: self.lam * (1 - self.z)})

    @functools.cached_property
    def in_system(self) -> Any:
        def find(name: Expr) -> Step:
            law = self.while_busy
            start = law.generating().sides[0] - (1 - self.z) * (1 - self.method.alpha)
            reason = say(
                "A service begins with those who waited, or with one arrival if none did. The arrivals since "
                "then have the generating function {}, since its age is exponential too.",
                self._during_service,
            )
            whole = self.p[0] + self.U * start * self._during_service
            return self.board.result(reason, name, whole, needs=[law.generating(), self.p0, self.utilization])

        return self.transformed("in_system", find)

    @functools.cached_property
    def left_on_departure(self) -> Any:
        def find(name: Expr) -> Step:
            over, z = self._over, self.z
            total = over.total(x._replace(term=x.term * z**self.n) for x in over.pieces).value
            series = sympy.Sum(over.p[self.n] * z**self.n, (self.n, 0, sympy.oo))
            reason = (
                "A batch leaves behind those left over when it began, and the arrivals during its service."
            )
            forms = (x * self._during_service for x in (series, total))
            return self.board.result(reason, name, *forms, needs=over.support)

        return self.transformed("left_on_departure", find)

    @functools.cached_property
    def _over(self) -> Counts:
        return self._left_over("left_over", self.while_busy, self.U, [self.utilization])

    @functools.cached_property
    def waiting(self) -> Any:
        reason = say(
            "One who waits sees out the present service. The number waiting is geometric, so it finds each "
            "further batch full with chance {}.",
            self._sigma,
        )
        return self.after_services(reason, [])

    @functools.cached_property
    def busy_period(self) -> Any:
        reason = say(
            "The period ends at rate {} while nobody waits. Solve for the transform of that state.", self.mu
        )
        return self._busy(reason, lambda xi: self.mu * (1 - xi) / (self.mu * (1 - xi) + self.s))

    def glossary(self) -> list[Entry]:
        over = subscripted(self.letters_of("left_over").probability)[self.n]
        return [
            *super().glossary(),
            Meaning(self.method.p[self.n], lambda: self.while_busy.pieces[0].term),
            Meaning(self.method.P, lambda: self.while_busy.pgf()),
            Meaning(over, lambda: self._over.pmf()),
        ]
