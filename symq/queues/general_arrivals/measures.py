"""From what arrivals find to the law at a random time, the waiting times, and the means."""

import functools

import sympy
from sympy import Expr, S

from symq.algebra.exact import Summation, substitute
from symq.derivation.names import Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Piece
from symq.laws.times import Times
from symq.queues.exponential_servers import ExponentialServers
from symq.queues.general_arrivals.chain import ArrivalChain
from symq.queues.general_arrivals.periods import MeanPeriod
from symq.queues.names import ENTERING, LQ, WQ, L, W


class Measures(ArrivalChain, ExponentialServers):
    @property
    def entered(self) -> list[Piece]:
        """The α_n of the states in which an arrival enters."""
        last = self.queue.capacity - 1
        pieces = [x for x in self.seen_on_arrival.pieces if x.first != last + 1]
        return [*pieces[:-1], pieces[-1]._replace(last=last)]

    @functools.cached_property
    def found_on_entry(self) -> Counts:
        return self.seen_on_arrival

    @functools.cached_property
    def in_system(self) -> Counts:
        pieces, steps = self._occupied
        empty = Piece(S.Zero, S.Zero, self.p[0])
        return Counts(self.board, self.lettering, [empty, *pieces], [*steps, self.p0], (), lambda: self.L)

    @functools.cached_property
    def _occupied(self) -> tuple[list[Piece], list[Step]]:
        """The p_n from n = 1 on."""
        n, c, seen = self.n, self.servers, self.seen_on_arrival
        reason = say(
            "Arrivals that are not Poisson need not see time averages. Let {} be the share of time with {} "
            "in the system. Steps up from {} come as often as steps down from {}, at arrivals and at "
            "the ends of services.",
            *(self.p[n], n, n - 1, n),
        )
        busy = S.One if c == 1 else sympy.Min(n, c)
        crossing = self.board.statement(
            reason,
            self.p[n],
            c * self.load * self.alpha[n - 1] / busy,
            where=Range(n, S.One, self.queue.capacity),
            needs=seen.support,
        )
        pieces = []
        for first, last, term in self.entered:
            serving = c if self.board.scope.at_most(c - 1, first) else n
            pieces.append(Piece(first + 1, last + 1, c * self.load * substitute(term, {n: n - 1}) / serving))
        return pieces, [*seen.support, crossing]

    @functools.cached_property
    def p0(self) -> Step:
        if self.servers == 1:
            busy, reason = self.utilization, "The system is empty whenever the server is not busy."
            forms = 1 - busy.sides[0], 1 - self.load * (S.One - self.p_block.closed)
            return self.board.result(reason, self.p[0], *forms, needs=[busy])
        c, j, seen = self.servers, self.board.letters.inner, self.seen_on_arrival
        pieces, steps = self._occupied
        reason = say(
            "It is empty for the rest of the time. Up to {} the sum is shortest in terms of the {}.",
            c,
            self.free.moment[j],
        )
        rest = sympy.Sum(self.p[self.n], (self.n, 1, self.queue.capacity))
        lower = Summation((-1) ** j * self.free.moment[j] / (j + 1), (j, 0, c - 1))
        upper = seen.total(Counts(self.board, self.lettering, pieces, []).from_state(c + 1)).value
        return self.board.result(
            reason, self.p[0], 1 - rest, 1 - c * self.load * self.unit * lower - upper, needs=steps
        )

    @functools.cached_property
    def Wq(self) -> Step:
        if not self.can_wait:
            return self.nobody_waits(WQ)
        n, c = self.n, self.servers
        words = "A customer who enters and finds {} waits for {} departures, which come at the rate {}."
        reason = say(words, sympy.Ge(n, c, evaluate=False), n - c + 1, self.rate)
        return self.found_on_entry.expectation(reason, WQ, (n - c + 1) / self.rate, start=c)

    @functools.cached_property
    def W(self) -> Step:
        return self.board.result(
            "Add the customer's own service.", W, WQ + 1 / self.queue.mu, needs=[self.Wq]
        )

    @functools.cached_property
    def L(self) -> Step:
        if self.servers == 1 and self.can_wait:
            reason = "Weight each state by its share of the time. Arrivals need not see this mean."
            return self.in_system.expectation(reason, L, self.n)
        return self._by_little("in the system", L, self.W)

    @functools.cached_property
    def Lq(self) -> Step:
        return self._by_little("waiting", LQ, self.Wq)

    @functools.cached_property
    def busy_cycle(self) -> Times:
        return MeanPeriod(self, "T_c")

    @functools.cached_property
    def busy_period(self) -> Times:
        return MeanPeriod(self, "T_b")

    @functools.cached_property
    def idle_period(self) -> Times:
        return MeanPeriod(self, "T_0")

    def _by_little(self, words: str, name: Expr, time: Step) -> Step:
        reason = (
            f"Little's law gives the time average of the number {words}. Arrivals need not see that mean."
        )
        return self.board.result(reason, name, ENTERING * time.sides[0], needs=[time, self.lam_eff])
