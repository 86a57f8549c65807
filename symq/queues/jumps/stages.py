"""Erlang's method of stages: count stages in place of customers, and the queue is a Markov chain again."""

import functools
from typing import Any

import sympy
from sympy import Expr, S

from symq.algebra.exact import Summation, substitute
from symq.chains.jumps.laws import RootedCounts
from symq.chains.jumps.walk import Walk, span
from symq.derivation.names import Call, Chance, Mean, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Lettering
from symq.laws.given import Erlang, GivenLaw
from symq.queues.jumps.shared import Walking
from symq.queues.names import P_WAIT, PASTA, WQ, L

LEVELS = "The number goes up and down by one, so departures leave what arrivals find."


def stages_of(law: GivenLaw) -> tuple[Expr, Expr]:
    """The number of stages of an Erlang or exponential time, and the rate of each."""
    return (law._arguments[0] if isinstance(law, Erlang) else S.One), law._arguments[-1]


class OneAtATime(Walking):
    """Poisson arrivals, and a state that falls by one at a time: each arrival waits for all of it."""

    @functools.cached_property
    def in_queue(self) -> Any:
        def find(name: Expr) -> Step:
            pgf, empty = self.in_system.pgf(), self.p[0]
            reason = "One fewer is waiting than is in the system, unless that is empty."
            return self.board.result(
                reason, name, empty + (pgf.sides[0] - empty) / self.z, needs=[pgf, self.p0]
            )

        return self.transformed("in_queue", find)

    def after_all(self, name: Expr, reason: str, count: Step, rate: Expr) -> Step:
        """The transform of as many exponential times as the generating function in `count` says."""
        each = {self.z: rate / (rate + self.s)}
        forms = (substitute(x, each) for x in (count.sides[0], count.closed))
        reason = say("{} Each takes a time with the transform {}.", reason, each[self.z])
        return self.board.result(reason, name, *forms, needs=[count])


class ServiceStages(OneAtATime):
    """M/Er/1. With one stage it is M/M/1, and the stages are the customers."""

    @property
    def r(self) -> Expr:
        return stages_of(self.queue.laws["service"])[0]

    @property
    def rate(self) -> Expr:
        return stages_of(self.queue.laws["service"])[1]

    def walk(self) -> tuple[Walk, Lettering, str]:
        walk = Walk({self.r: self.lam, S.NegativeOne: self.rate})
        if self.r == 1:
            return walk, self.lettering, "An arrival moves the number in the system up, and a service down."
        words = (
            "Count the stages of service still to be done. An arrival brings {}, and each ends at rate {}."
        )
        return walk, self.letters_of("stages"), say(words, self.r, self.rate)

    @functools.cached_property
    def stages(self) -> Any:
        return self.method.law()

    @functools.cached_property
    def in_system(self) -> Any:
        return self.method.law(self.known("in_system")) if self.r == 1 else _Customers(self)

    @functools.cached_property
    def L(self) -> Step:
        if self.r == 1:
            return super().L
        reason = "Add a service to the wait, and apply Little's law."
        return self.board.result(reason, L, self.lam * (WQ + self.r / self.rate), needs=[self.Wq])

    @functools.cached_property
    def Wq(self) -> Step:
        mean = self.stages.moment(S.One)
        reason = say("{} An arrival waits for all the stages that it finds.", PASTA)
        return self.board.result(reason, WQ, Mean(self.stages.variable) / self.rate, needs=[mean])

    @functools.cached_property
    def p0(self) -> Step:
        first = self.method.solved.support[0]
        return first if self.r == 1 else self.equal("With no stages left, it is empty.", self.p[0], first)

    @functools.cached_property
    def p_wait(self) -> Step:
        reason = say("{} So they wait unless the system is empty.", PASTA)
        return self.board.result(reason, P_WAIT, 1 - self.p[0], needs=[self.p0])

    @functools.cached_property
    def left_on_departure(self) -> Any:
        return self.same("left_on_departure", say("{} {}", LEVELS, PASTA), self.in_system)

    @functools.cached_property
    def waiting(self) -> Any:
        reason = say("{} An arrival waits for all the stages that it finds.", PASTA)
        return self.transformed("waiting", lambda x: self.after_all(x, reason, self.stages.pgf(), self.rate))


class _Customers(RootedCounts):
    """The number of customers who own the stages of service."""

    def __init__(self, work: ServiceStages) -> None:
        super().__init__(work.board, work.lettering, self._from_sojourn, work.known("in_system"))
        self._work = work

    def _from_sojourn(self) -> Step:
        work, stay = self._work, self._work.sojourn.lst()
        forms = (substitute(x, {work.s: work.lam * (1 - work.z)}) for x in (stay.sides[0], stay.closed))
        reason = say("A customer leaves behind the Poisson arrivals during its stay. {} {}", LEVELS, PASTA)
        return self.board.result(reason, Call(Name(self.lettering.generating), work.z), *forms, needs=[stay])

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        work = self._work
        return work.r.is_Integer and work.stages.finds_directly(quantity, point * work.r) and point.is_Integer

    def directly(self, quantity: str, point: Expr) -> Step:
        work = self._work
        if point == 0 and quantity == "pmf":
            return work.p0
        if quantity != "pmf":
            stages = work.stages.directly(quantity, point * work.r)
            name = Chance(self.variable, stages.sides[0].args[1], point)
            return work.equal(say("Each customer in the system owns up to {} stages.", work.r), name, stages)
        lines = work.stages.recursion(int(point * work.r))[-int(work.r) :]
        total = sympy.Add(*(x.closed for x in lines))
        return self.board.result(self._reason, self.p[point], self._block(point), total, needs=lines[-3:])

    def pmf(self) -> Step:
        work, n, law = self._work, self._n, self._work.stages.pmf()
        total = Summation(substitute(law.closed, {n: work.k}), (work.k, (n - 1) * work.r + 1, n * work.r))
        shown, closed = (
            sympy.Piecewise((work.p0.closed, sympy.Eq(n, 0)), (x, True)) for x in (self._block(n), total)
        )
        return self.board.statement(self._reason, self.p[n], shown, needs=[law, work.p0], closed=closed)

    def _block(self, n: Expr) -> Expr:
        work = self._work
        return span(work.stages.p[work.k], work.k, (n - 1) * work.r + 1, n * work.r)

    @property
    def _reason(self) -> str:
        r = self._work.r
        return say("From stages to customers: the one in service owns 1 to {}, and each other {}.", r, r)


class ArrivalStages(Walking):
    """Er/M/1."""

    @property
    def r(self) -> Expr:
        return stages_of(self.queue.laws["arrival"])[0]

    def walk(self) -> tuple[Walk, Lettering, str]:
        rate = stages_of(self.queue.laws["arrival"])[1]
        words = (
            "Count the stages of arrival that are complete: {} for each customer in the system, and those "
            "of the next one. A stage ends at rate {}, and a service takes {} away."
        )
        return (
            Walk({S.One: rate, -self.r: self.mu}),
            self.letters_of("stages"),
            say(words, self.r, rate, self.r),
        )

    @functools.cached_property
    def stages(self) -> Any:
        return self.method.law(by_ratio=True)

    @property
    def sigma(self) -> Step:
        return self.power

    @functools.cached_property
    def in_system(self) -> Any:
        n, k, r, q, sigma = self.n, self.k, self.r, self.stages.p, self.power.sides[0]
        later = say(
            "With {} customers the count is from {} to {}. Each such block is {} times the one before, and "
            "together they are the busy time.",
            *(n, n * r, n * r + r - 1, sigma),
        )
        return self.stated(
            "in_system",
            [*self.stages.support, self.power, self.utilization],
            (
                "From stages to customers: it is empty when the server is idle.",
                0,
                0,
                span(q[k], k, 0, r - 1),
                1 - self.U,
            ),
            (
                later,
                1,
                sympy.oo,
                span(q[k], k, n * r, n * r + r - 1),
                self.U * (1 - sigma) * sigma ** (n - 1),
            ),
        )

    @functools.cached_property
    def in_queue(self) -> Any:
        law, n = self.in_system, self.n
        term = substitute(law.pieces[-1].term, {n: n + 1})
        return self.stated(
            "in_queue",
            law.support,
            ("Nobody waits if at most one is there.", 0, 0, law.p[0] + law.p[1], law.p[0] + term.subs(n, 0)),
            ("Otherwise one more is in service.", 1, sympy.oo, law.p[n + 1], term),
        )

    @functools.cached_property
    def seen_on_arrival(self) -> Any:
        n, r, sigma = self.n, self.r, self.power.sides[0]
        reason = say(
            "A customer arrives from the last stage, which takes up the share {} of the time.", 1 / r
        )
        row = (reason, 0, sympy.oo, r * self.stages.p[n * r + r - 1], (1 - sigma) * sigma**n)
        return self.stated("seen_on_arrival", [*self.stages.support, self.power], row)

    @functools.cached_property
    def left_on_departure(self) -> Any:
        return self.same("left_on_departure", LEVELS, self.seen_on_arrival)

    @functools.cached_property
    def p_wait(self) -> Step:
        return self.seen_on_arrival.expectation("An arrival waits if it finds anybody.", P_WAIT, S.One, S.One)

    @functools.cached_property
    def waiting(self) -> Any:
        reason = say("An arrival that finds {} customers waits for {} services.", self.k, self.k)
        return self.after_services(reason, self.seen_on_arrival.support)

    idle_period = None  # what is left of the time between two arrivals is not exponential
