"""M/M^r/1 whose server waits for a whole batch, so that a wait depends on later arrivals too."""

import functools
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, S

from symq.algebra.exact import Summation, substitute
from symq.algebra.partial_fractions import Inverse
from symq.algebra.sums import nonzero
from symq.chains.jumps.laws import RootedTimes
from symq.chains.jumps.walk import span
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.queues.jumps.batch_service import BatchService
from symq.queues.names import LQ, P_WAIT, PASTA, L

_MOST_SPLIT = 3  # a larger batch gives poles of so high an order that partial fractions take minutes


class Full(BatchService):
    _WORDS = "An arrival moves the number in the system up. A service takes a whole batch, if there is one."
    _EMPTIES = False

    @property
    def r(self) -> Expr:
        return next(iter(self.sizes))

    @functools.cached_property
    def utilization(self) -> Step:
        reason = say("Each {} customers bring one service.", self.r)
        return self.board.result(reason, self.U, self.lam / (self.r * self.mu), conditions=self.stable)

    @functools.cached_property
    def L(self) -> Step:
        alpha = self.method.alpha
        reason = say(
            "This is the product of two generating functions: of a count that is uniform from 0 to {}, and "
            "of a geometric count with the ratio {}. So add their means.",
            *(self.r - 1, alpha),
        )
        total = (self.r - 1) / 2 + alpha / (1 - alpha)
        return self.board.statement(reason, L, total, needs=[self.in_system.pgf()], closed=total)

    @functools.cached_property
    def Lq(self) -> Step:
        reason = "By Little's law, the mean number in service is the arrival rate times the mean service."
        return self.board.result(reason, LQ, L - self.lam / self.mu, needs=[self.L])

    @functools.cached_property
    def in_queue(self) -> Any:
        law, n, r = self.in_system, self.n, self.r
        behind = substitute(law.pieces[-1].term, {n: n + r})
        few = (0, r - 1, law.p[n] + law.p[n + r], law.pieces[0].term + behind)
        few = tuple(substitute(S(x), {n: 0}) for x in few) if r == 1 else few
        return self.stated(
            "in_queue",
            law.support,
            ("Too few for a batch may be waiting for more to come, or behind a batch in service.", *few),
            ("More can only be waiting behind a batch in service.", r, sympy.oo, law.p[n + r], behind),
        )

    @functools.cached_property
    def p_wait(self) -> Step:
        law, last = self.in_system, self.r - 1
        reason = say("{} Only an arrival that completes a batch for an idle server does not wait.", PASTA)
        term = substitute(law.pieces[0].term, {self.n: last})
        return self.board.result(reason, P_WAIT, 1 - law.p[last], 1 - term, needs=law.support)

    @functools.cached_property
    def left_on_departure(self) -> Any:
        law, n, alpha = self.in_system, self.n, self.method.alpha
        reason = "Services end at the same rate in all states with a whole batch, whose law is geometric."
        row = (reason, 0, sympy.oo, law.p[n + self.r] / self.U, (1 - alpha) * alpha**n)
        return self.stated("left_on_departure", [*law.support, self.utilization], row)

    @property
    def clearing(self) -> Expr:
        """The rate of the time that the batches ahead take, if there are any."""
        return self.mu * (1 - self.power.sides[0])

    @property
    def longer_of_two(self) -> str:
        r, k = self.r, self.k
        return say(
            "An arrival's batch still lacks {} customers, for each {} from 0 to {} alike. It finds whole "
            "batches ahead with chance {}, and their number is geometric, so they take an exponential time "
            "of rate {}. The wait is the longer of that and {} times between arrivals.",
            *(k, k, r - 1, self.method.alpha ** (r - k), self.clearing, k),
        )

    @functools.cached_property
    def waiting(self) -> Any:
        def find(name: Expr) -> Step:
            r, k, s, lam, rate = self.r, self.k, self.s, self.lam, self.clearing
            parts = {
                lam / (lam + s): 1,
                (lam + rate) / (lam + rate + s): -self.power.sides[0] * s / (s + rate),
            }
            shown = span(sympy.Add(*(weight * y**k for y, weight in parts.items())), k, 0, r - 1) / r
            closed = sympy.Add(*(weight * _powers(y, r) for y, weight in parts.items())) / r
            needs = [*self.in_system.support, self.power]
            return self.board.statement(self.longer_of_two, name, shown, needs=needs, closed=closed)

        return _Wait(self, "waiting", find)

    @functools.cached_property
    def sojourn(self) -> Any:
        return _Stay(self, "sojourn", self.with_service)

    @functools.cached_property
    def idle_period(self) -> Any:
        def find(name: Expr) -> Step:
            left, r, n, alpha = self.left_on_departure, self.r, self.n, self.method.alpha
            y = self.lam / (self.lam + self.s)
            reason = say(
                "The server stops when a batch leaves {} behind, and waits for {} more.",
                sympy.Lt(n, r),
                r - n,
            )
            shown = span(left.p[n] * y ** (r - n), n, 0, r - 1) / span(left.p[n], n, 0, r - 1)
            closed = y**r * _powers(alpha / y, r) / _powers(alpha, r)
            return self.board.statement(reason, name, shown, needs=left.support, closed=closed)

        return self.transformed("idle_period", find)


def _powers(x: Expr, count: Expr) -> Expr:
    """1 + x + … + x^(count − 1)."""
    return sympy.Add(*(x**k for k in range(count))) if count.is_Integer else (1 - x**count) / (1 - x)


class _Wait(RootedTimes):
    """Its tail is a sum of Poisson probabilities, some of them damped while the batches ahead are served."""

    def __init__(self, work: Full, law: str, find: Callable[[Expr], Step]) -> None:
        plain = work.transformed(law, find)
        super().__init__(work.board, plain.variable, plain.lst, work.known(law))
        self._work, self._j = work, work.board.letters.inner

    def sf(self) -> Step:
        work, t, j, k = self._work, self._t, self._j, self._work.k
        cleared = 1 - work.method.alpha ** (work.r - k) * sympy.exp(-work.clearing * t)
        filled = 1 - sympy.Sum(self._poisson(S.Zero), (j, 0, k - 1))
        both = 1 - sympy.Sum(cleared * filled / work.r, (k, 0, work.r - 1))
        reason = say("{} It is over by time {} if both are. Then add over {}.", work.longer_of_two, t, k)
        tail = self._gathered(sympy.exp(-work.clearing * t), lambda x, rate: x * self._poisson(rate))
        needs = [*work.in_system.support, work.power]
        return self.board.statement(reason, self.tail_name, both, tail, needs=needs, closed=tail)

    def pdf(self) -> Step:
        lam, j, clearing = self._work.lam, self._j, self._work.clearing
        slope = self._gathered(
            clearing * sympy.exp(-clearing * self._t),
            lambda x, rate: ((lam + rate) * x - lam * x.subs(j, j + 1)) * self._poisson(rate),
        )
        reason = "Differentiate the tail, and change the sign."
        return self.board.statement(
            reason, self.density_name(self._t), slope, needs=[self.sf()], closed=slope
        )

    def _poisson(self, damping: Expr) -> Expr:
        lam, t, j = self._work.lam, self._t, self._j
        return sympy.exp(-(lam + damping) * t) * (lam * t) ** j / sympy.factorial(j)

    def _gathered(self, first: Expr, term: Callable[[Expr, Expr], Expr]) -> Expr:
        """The tail's terms by the number j of arrivals so far, each from its weight and its damping rate."""
        work, j, r, alpha = self._work, self._j, self._work.r, self._work.method.alpha
        ahead = alpha * (1 - alpha ** (r - 1 - j)) / (1 - alpha)
        later = term((r - 1 - j) / r, S.Zero) - term(ahead / r, work.clearing)
        return first * ahead.subs(j, -1) / r + Summation(later, (j, 0, r - 2))

    def _inverse(self, transform: Expr) -> Inverse | None:
        r = self._work.r
        return super()._inverse(transform) if r.is_Integer and r <= _MOST_SPLIT else None


class _Stay(_Wait):
    def sf(self) -> Step:
        work, t, u, mu = self._work, self._t, self.board.dummy_time, self._work.mu
        wait, fading = work.waiting.sf(), sympy.exp(-mu * t)
        shown = sympy.Integral(mu * sympy.exp(-mu * (t - u)) * substitute(wait.sides[0], {t: u}), (u, 0, t))
        first = (sympy.exp(-work.clearing * t) - fading) / work.power.sides[0]
        tail = fading + self._gathered(first, lambda x, rate: x * self._convolved(rate))
        reason = "Add the service, which is independent of the wait, and integrate term by term."
        unequal = (
            () if work.r == 1 or self.scope.is_zero(work.lam - mu) else nonzero([work.lam - mu], self.scope)
        )
        return self.board.statement(
            reason, self.tail_name, fading + shown, needs=[wait], conditions=unequal, closed=tail
        )

    def pdf(self) -> Step:
        stay, wait, mu = self.sf(), self._work.waiting.sf(), self._work.mu
        shown, closed = mu * (stay.sides[0] - wait.sides[0]), mu * (stay.closed - wait.closed)
        reason = "The stay ends at the service rate, once the wait is over."
        return self.board.statement(reason, self.density_name(self._t), shown, needs=[stay], closed=closed)

    def _convolved(self, damping: Expr) -> Expr:
        """A damped Poisson probability, convolved with the density of a service."""
        lam, mu, t, j, k = self._work.lam, self._work.mu, self._t, self._j, self._work.k
        gap, scale = lam + damping - mu, mu * lam**j * sympy.exp(-mu * t)
        if self.scope.is_zero(gap):
            return scale * t ** (j + 1) / sympy.factorial(j + 1)
        beyond = sympy.exp(-gap * t) * Summation((gap * t) ** k / sympy.factorial(k), (k, 0, j))
        return scale * (1 - beyond) / gap ** (j + 1)
