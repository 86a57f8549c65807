"""Waiting and sojourn times, first come first served, by conditioning on what an entrant finds.

A customer who finds n ≥ c must see n − c + 1 departures from c busy servers: an Erlang wait.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, exp, factorial

from symq.algebra import exponentials
from symq.algebra.sums import nonzero
from symq.algebra.tidy import tidy
from symq.derivation.names import Call, Name, Variance
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.times import Times

if TYPE_CHECKING:
    from symq.queues.exponential_servers import ExponentialServers


class InQueue(Times):
    def __init__(self, work: "ExponentialServers", variable: Name, known_mean: Callable[[], Step]) -> None:
        super().__init__(work.board, variable, known_mean)
        self._work, self._n, self._mu = work, work.n, work.queue.mu
        self._t, self._s = work.board.letters.time, work.board.letters.laplace

    def atom(self) -> Step:
        if self.variable != self._work.waiting.variable:
            return super().atom()
        delayed = self._work.p_wait
        reason = "The wait is zero for those who find a free server."
        return self.board.result(reason, self.atom_name, 1 - delayed.sides[0], needs=[delayed])

    def waiting_or_served(self, served: Step) -> Step:
        """The tail of the sojourn, given the chance of being in service."""
        waiting = self._work.waiting.sf()
        reason = say("A customer who is still there after {} is either waiting or in service.", self._t)
        total = waiting.sides[0] + served.sides[0]
        return self.board.result(reason, self.tail_name, total, needs=[waiting, served])


class _Stages(InQueue):
    """A time that, for an entrant who finds n ≥ `_start`, is `_stages` exponential stages of `_rate`."""

    _start: Expr
    _stages: Expr
    _rate: Expr
    _transform: Name

    def _why(self) -> str:
        raise NotImplementedError

    def pdf(self) -> Step:
        stages, rate, t = self._stages, self._rate, self._t
        density = rate * (rate * t) ** (stages - 1) * exp(-rate * t) / factorial(stages - 1)
        return self._mixture("Mix the Erlang densities.", self.density_name(t), density)

    def sf(self) -> Step:
        tail = sympy.uppergamma(self._stages, self._rate * self._t) / factorial(self._stages - 1)
        words = "Mix the Erlang tails, each an incomplete gamma function."
        return self.tail_from_density() or self._mixture(words, self.tail_name, tail)

    def lst(self) -> Step:
        stage = self._rate / (self._rate + self._s)
        words = say("Each stage has the transform {}.", stage)
        atom = [self.atom()] if self._start != 0 else []
        return self._mixture(words, Call(self._transform, self._s), stage**self._stages, *atom)

    def moment(self, order: Expr) -> Step:
        if order == 0:
            return self.board.result("The probabilities add up to 1.", self.moment_name(order), sympy.S.One)
        weight = sympy.rf(self._stages, order) / self._rate**order
        return self._mixture("Mix the Erlang moments.", self.moment_name(order), weight)

    def _mean_for_variance(self) -> Step:
        # From the same mixture as the second moment, so that their common terms cancel.
        return self.moment(sympy.S.One)

    def _mixture(self, words: str, name: Expr, weight: Expr, atom: Step | None = None) -> Step:
        plus, needs = (atom.sides[0], [atom]) if atom else (0, [])
        reason = say("{} {}", self._why(), words)
        return self._work.found_on_entry.expectation(reason, name, weight, self._start, plus, needs)


class Waiting(_Stages):
    """The time until service starts."""

    def __init__(self, work: "ExponentialServers", variable: Name, known_mean: Callable[[], Step]) -> None:
        super().__init__(work, variable, known_mean)
        self._start, self._stages, self._rate = (
            work.servers,
            work.n - work.servers + 1,
            work.servers * self._mu,
        )
        self._transform = Name("W_q^*")

    def pdf(self) -> Step:
        return super().pdf() if self._work.can_wait else self._work.nobody_waits(self.density_name(self._t))

    def sf(self) -> Step:
        return super().sf() if self._work.can_wait else self._work.nobody_waits(self.tail_name)

    def lst(self) -> Step:
        return (
            super().lst()
            if self._work.can_wait
            else self._work.nobody_waits(Call(self._transform, self._s), 1)
        )

    def moment(self, order: Expr) -> Step:
        if self._work.can_wait or order == 0:
            return super().moment(order)
        return self._work.nobody_waits(self.moment_name(order))

    def _why(self) -> str:
        return say(
            "A customer who enters and finds {} waits for {} departures, each an exponential stage "
            "of rate {}.",
            sympy.Ge(self._n, self._start, evaluate=False),
            self._stages,
            self._rate,
        )


class Sojourn(_Stages):
    """The wait and then the service. With one server all the stages have the same rate."""

    def __init__(self, work: "ExponentialServers", variable: Name, known_mean: Callable[[], Step]) -> None:
        super().__init__(work, variable, known_mean)
        self._start, self._stages, self._rate = sympy.S.Zero, work.n + 1, self._mu
        self._transform = Name("W^*")
        self._same_rate = work.can_wait and work.board.scope.is_zero(work.servers - 1)

    def pdf(self) -> Step:
        if self._same_rate:
            return super().pdf()
        served = self._in_service()
        reason = say("A customer in service leaves at the rate {}.", self._mu)
        return self.board.result(
            reason, self.density_name(self._t), self._mu * served.sides[0], needs=[served]
        )

    def sf(self) -> Step:
        return super().sf() if self._same_rate else self.waiting_or_served(self._in_service())

    def lst(self) -> Step:
        if self._same_rate:
            return super().lst()
        waiting = self._work.waiting.step("lst", None)
        reason = "The service is independent of the wait, so their transforms multiply."
        product = waiting.sides[0] * self._mu / (self._mu + self._s)
        return self.board.result(reason, Call(self._transform, self._s), product, needs=[waiting])

    def moment(self, order: Expr) -> Step:
        if self._same_rate or order == 0:
            return super().moment(order)
        waits = [self._work.waiting.moment(sympy.Integer(j)) for j in range(1, int(order) + 1)]
        moments = [sympy.S.One, *(wait.sides[0] for wait in waits)]
        total = sympy.Add(
            *(factorial(order) / factorial(j) * x / self._mu ** (order - j) for j, x in enumerate(moments))
        )
        reason = (
            "Expand the power of wait plus service. The two are independent, and the service is exponential."
        )
        return self.board.result(reason, self.moment_name(order), total, needs=waits)

    def variance(self) -> Step:
        if self._same_rate:
            return super().variance()
        waiting = self._work.waiting.variance()
        reason = "The service is independent of the wait, so their variances add."
        return self.board.result(
            reason, Variance(self.variable), waiting.sides[0] + 1 / self._mu**2, needs=[waiting]
        )

    def _why(self) -> str:
        return say(
            "A customer who enters and finds {} stays for {} services, each an exponential stage of rate {}.",
            self._n,
            self._stages,
            self._rate,
        )

    def _in_service(self) -> Step:
        """P(the wait is over by t, and the service is not)."""
        work, t, mu, x = self._work, self._t, self._mu, self.board.dummy_time
        name = Call(Name(self.board.scope.letter("g", "h")), t)
        opening = say(
            "Let {} be the chance that a customer is in service at time {} after entering.", name, t
        )
        if not work.can_wait:
            return self.board.result(
                say("{} Nobody waits, and the service is exponential.", opening), name, exp(-mu * t)
            )
        atom, density = work.waiting.atom(), work.waiting.pdf()
        at_once = atom.sides[0] * exp(-mu * t)
        if (terms := exponentials.exponential_terms(density.closed, t)) is not None:
            later = exponentials.convolve(terms, mu, t, self.board.scope)
            integral = sympy.Integral(work.waiting.density_name(x) * exp(-mu * (t - x)), (x, 0, t))
            reason = say("{} Its service began at once or after a wait {}, and has not ended.", opening, x)
            forms = [at_once + integral, at_once + tidy(later.value)]
            return self.board.result(reason, name, *forms, needs=[atom, density], conditions=later.conditions)
        servers, stages = work.servers, self._n - work.servers + 1
        weight = (
            (servers / (servers - 1)) ** stages
            * exp(-mu * t)
            * sympy.lowergamma(stages, (servers - 1) * mu * t)
            / factorial(stages - 1)
        )
        reason = say(
            "{} Convolve each Erlang wait with the service, which gives an incomplete gamma function.",
            opening,
        )
        step = work.found_on_entry.expectation(reason, name, weight, servers, at_once, [atom])
        return replace(step, conditions=(*step.conditions, *nonzero([servers - 1], self.board.scope)))
