"""A birth-death queue's mean numbers, rates and times, each from its law and Little's."""

import functools

import sympy

from symq.algebra.exact import substitute
from symq.algebra.products import shorten_factorials
from symq.chains.birth_death_workings import BirthDeathWorkings
from symq.chains.rates import Rates
from symq.derivation.board import Board
from symq.derivation.names import Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Piece, written_out
from symq.laws.times import ExponentialTime, Times
from symq.queues import viewpoints
from symq.queues.birth_death_rates import load, offered
from symq.queues.busy_period import Periods
from symq.queues.description import Description
from symq.queues.exponential_servers import ExponentialServers
from symq.queues.names import ENTERING, LQ, WQ, L, W
from symq.queues.reneging import ImpatientSojourn, ImpatientWait, OfferedWait, UnevenPatience
from symq.queues.waiting import InQueue

OFFERED = Name("lambda_all")


class QueueWorkings(BirthDeathWorkings, ExponentialServers):
    """Each attribute is the step, or the law, that the queue's attribute of that name comes from."""

    is_insensitive = False
    """Whether the service has some other law, of which only the mean matters."""

    def __init__(self, queue: Description, board: Board, rates: Rates) -> None:
        super().__init__(board, rates, _rate_words(queue))
        self.queue, self.servers = queue, queue.servers
        self.can_wait = not board.scope.at_most(rates.top, queue.servers)
        self.reneges = self.can_wait and not board.scope.is_zero(queue.renege)
        self.balks = queue.join != 1
        self.is_limited = queue.capacity is not sympy.oo
        self.is_closed = queue.population is not sympy.oo

    def _known_mean(self) -> Step:
        return self.L

    @property
    def in_system(self) -> Counts:
        return self.stationary

    @functools.cached_property
    def seen_on_arrival(self) -> Counts:
        return viewpoints.seen_on_arrival(self)

    @functools.cached_property
    def found_on_entry(self) -> Counts:
        return viewpoints.found_on_entry(self)

    @functools.cached_property
    def left_on_departure(self) -> Counts:
        return viewpoints.left_by_served(self) if self.reneges else super().left_on_departure

    @property
    def _time_kinds(self) -> tuple[type[InQueue], type[InQueue]]:
        if not self.reneges:
            return super()._time_kinds
        if self.queue.renege.has(self.n):
            return UnevenPatience, UnevenPatience
        return ImpatientWait, ImpatientSojourn

    @functools.cached_property
    def offered_wait(self) -> OfferedWait:
        return OfferedWait(self)

    @functools.cached_property
    def periods(self) -> Periods:
        return Periods(self)

    @property
    def busy_period(self) -> Times:
        return self.periods.busy

    @property
    def busy_cycle(self) -> Times:
        return self.periods.cycle

    @functools.cached_property
    def idle_period(self) -> ExponentialTime:
        rate = self.rates.at(self.rates.stretches[0].birth, sympy.S.Zero)
        reason = say(
            "An empty system stays empty until a customer enters, which takes an exponential time of "
            "rate {}.",
            rate,
        )
        return ExponentialTime(self.board, Name("T_0"), reason, rate, self.balance.rate_steps[:1])

    @functools.cached_property
    def rho(self) -> Step:
        reason = "The load compares the arrival rate with what " + (
            "one server" if self.servers in (1, sympy.oo) else "all the servers"
        )
        return self.board.result(
            reason + " can serve.", Name(self.board.scope.letter("rho", "r")), load(self.queue)
        )

    @property
    def p0(self) -> Step:
        return self.form.first_probability

    @functools.cached_property
    def L(self) -> Step:
        if self.can_wait and self.servers != 1 and not (self.reneges or self.is_closed):
            reason = "Add those in service: by Little's law, the entering rate times the mean service time."
            return self.board.result(reason, L, LQ + ENTERING / self.queue.mu, needs=[self.Lq, self.lam_eff])
        return self.in_system.expectation(
            "The mean number in the system weights each state by its probability.", L, self.n
        )

    @functools.cached_property
    def Lq(self) -> Step:
        if not self.can_wait:
            return self.nobody_waits(LQ)
        if self.servers == 1:
            reason = "One customer is in service whenever the system is not empty, and the others wait."
            busy = sympy.Add(1, -self.p[0], evaluate=False)
            forms = [sympy.Add(L, sympy.Mul(-1, busy, evaluate=False), evaluate=False)]
            return self.board.result(reason, LQ, *forms, needs=[self.L, *self.in_system.support])
        reason = say(
            "In a state {} with every server busy, {} customers wait.", self.n, self.n - self.servers
        )
        return self.in_system.expectation(reason, LQ, self.n - self.servers, start=self.servers)

    @functools.cached_property
    def offered_rate(self) -> Step:
        """The mean rate of arrivals, whether or not they enter."""
        queue, name = self.queue, OFFERED if self.balks or self.is_limited else ENTERING
        if not self.is_closed:
            return self.board.result(
                "Every arrival enters.", name, queue.lam, needs=self.balance.rate_steps[:1]
            )
        every = sympy.Sum(offered(queue) * self.p[self.n], (self.n, 0, self.rates.top))
        reason = (
            "Only the customers outside the system can arrive, so average the arrival rate over the states."
        )
        return self.board.result(reason, name, every, queue.lam * (queue.population - L), needs=[self.L])

    @functools.cached_property
    def lam_eff(self) -> Step:
        queue, top = self.queue, self.rates.top
        # With several servers and a finite population, one sum is shorter than λ(N − L) written out.
        if self.balks or (self.is_closed and len(self.rates.stretches) > 1):
            return self._mean_birth_rate()
        if not self.is_limited:
            return self.offered_rate
        full = self.in_system.last_probability()
        reason = "Arrivals that find the system full are lost, and all the others enter."
        if not self.is_closed:
            return self.board.result(reason, ENTERING, queue.lam * (1 - self.p[top]), needs=[full])
        lost = substitute(offered(queue), {self.n: top}) * self.p[top]
        return self.board.result(reason, ENTERING, OFFERED - lost, needs=[self.offered_rate, full])

    @functools.cached_property
    def W(self) -> Step:
        if not self.can_wait:
            return self.board.result(
                "Nobody waits, so the time in the system is one service.", W, 1 / self.queue.mu
            )
        reason = "Apply Little's law to the whole system, at the rate of the customers who enter."
        return self.board.result(reason, W, L / ENTERING, needs=[self.L, self.lam_eff])

    @functools.cached_property
    def Wq(self) -> Step:
        if not self.can_wait:
            return self.nobody_waits(WQ)
        reason = "Apply Little's law to the waiting line, at the rate of the customers who enter."
        return self.board.result(reason, WQ, LQ / ENTERING, needs=[self.Lq, self.lam_eff])

    @functools.cached_property
    def utilization(self) -> Step:
        name, board = Name(self.board.scope.letter("U", "V")), self.board
        if self.servers is sympy.oo:
            return board.result(
                "A finite amount of work is spread over infinitely many servers.", name, sympy.S.Zero
            )
        if self.servers == 1:
            return board.result(
                "The server is busy unless the system is empty.",
                name,
                1 - self.p[0],
                needs=self.in_system.support,
            )
        if self.reneges:
            reason = "Those who are in the system and not waiting keep the servers busy."
            return board.result(reason, name, (L - LQ) / self.servers, needs=[self.L, self.Lq])
        reason = "Each customer who enters brings one service, and the servers share that work."
        return board.result(reason, name, ENTERING / (self.servers * self.queue.mu), needs=[self.lam_eff])

    @functools.cached_property
    def p_block(self) -> Step:
        name = Name("p_block")
        if self.balks:
            reason = "The arrivals that do not enter are those that the entering rate lacks."
            if not self.is_closed:
                return self.board.result(reason, name, 1 - ENTERING / self.queue.lam, needs=[self.lam_eff])
            return self.board.result(
                reason, name, 1 - ENTERING / OFFERED, needs=[self.lam_eff, self.offered_rate]
            )
        if not self.is_limited:
            return self.board.result("There is room for every arrival.", name, sympy.S.Zero)
        full = self.seen_on_arrival.last_probability()
        return self.board.result(
            "An arrival is lost if it finds the system full.", name, full.sides[0], needs=[full]
        )

    @functools.cached_property
    def p_abandon(self) -> Step:
        name, theta = Name("p_abandon"), self.queue.renege
        if not self.reneges:
            return self.board.result("Nobody gives up.", name, sympy.S.Zero)
        if theta.has(self.n):
            served = self.queue.mu * (L - LQ) / ENTERING
            reason = "Those who enter and are not served give up. Each busy server serves at its own rate."
            return self.board.result(reason, name, 1 - served, needs=[self.L, self.Lq, self.lam_eff])
        reason = say(
            "Each waiting customer gives up at the rate {}. Compare that flow with the entering one.", theta
        )
        return self.board.result(reason, name, theta * LQ / ENTERING, needs=[self.Lq, self.lam_eff])

    @property
    def _why_nobody_waits(self) -> list[Step]:
        return self.balance.rate_steps

    def flows_up(self) -> list[Piece]:
        """λ_n p_n, stretch by stretch."""
        pairs = zip(self.rates.stretches, self.in_system.pieces, strict=True)
        return [
            Piece(stretch.first, stretch.last, shorten_factorials(stretch.birth * piece.term))
            for stretch, piece in pairs
        ]

    def _mean_birth_rate(self) -> Step:
        law, n, flows = self.in_system, self.n, self.flows_up()
        total = law.total(flows)
        definition = sympy.Sum(self.balance.births[n] * self.p[n], (n, 0, self.rates.top - 1))
        reason = "Customers enter at a rate that depends on the state, so average it over the states."
        forms = [definition, *[written_out(flows, n)] * (not total.value.has(sympy.Sum)), total.value]
        return self.board.result(reason, ENTERING, *forms, needs=law.support, conditions=total.conditions)


def _rate_words(queue: Description) -> tuple[str, str]:
    up = (
        "Customers arrive as a Poisson stream"
        if queue.population is sympy.oo
        else "Each customer outside the system arrives at its own rate"
    )
    if queue.join != 1:
        up += ". The chance that an arrival joins may depend on how many it finds"
    elif queue.capacity is not sympy.oo:
        up += ", while there is room"
    down = (
        "Each customer in service leaves at the service rate"
        if queue.servers != 1
        else "The server finishes customers at the service rate"
    )
    return f"{up}.", down + (", and each one who waits may give up." if queue.renege != 0 else ".")
