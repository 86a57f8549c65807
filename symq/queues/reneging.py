"""Waiting and sojourn times when each waiting customer gives up at a constant rate.

The offered wait V is how long a customer would wait with endless patience. The real wait is the
shorter of V and the patience, and the two are independent.
"""

import functools
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, S, exp, factorial

from symq.algebra.exact import substitute
from symq.algebra.exponentials import exponential_terms
from symq.algebra.products import multiply
from symq.algebra.quadrature import definite
from symq.algebra.rational import factored
from symq.algebra.tidy import tidy
from symq.derivation.names import Call, Chance, Mean, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.times import MeanOnly
from symq.queues.waiting import InQueue

if TYPE_CHECKING:
    from symq.queues.measures import QueueWorkings


class OfferedWait:
    """The density and the tail of V."""

    def __init__(self, work: "QueueWorkings") -> None:
        self._work, self.board, self._t = work, work.board, work.board.letters.time
        self.variable = Name(self.board.scope.letter("V", "Y"))

    def name(self, time: Expr) -> Expr:
        return Call(Name(f"f_{self.variable}"), time)

    def at(self, time: Expr) -> Expr:
        return substitute(self.density.closed, {self._t: time})

    @functools.cached_property
    def density(self) -> Step:
        work, t, j = self._work, self._t, self.board.letters.inner
        pooled, theta, ahead = work.servers * work.queue.mu, work.queue.renege, work.n - work.servers
        # Partial fractions of the stages' transforms give a binomial sum, which is this power.
        rates = multiply(pooled + j * theta, j, S.One, ahead, self.board.scope)
        weight = (
            pooled * rates * exp(-pooled * t) * ((1 - exp(-theta * t)) / theta) ** ahead / factorial(ahead)
        )
        reason = say(
            "Let {} be the wait of a customer who never gives up. With {} waiting ahead, the line moves at "
            "the rate {}. So one who enters and finds {} waits for a sum of exponential stages, one for each "
            "{} from 0 to {}. Mix the densities of these sums.",
            *(self.variable, j, pooled + j * theta, sympy.Ge(work.n, work.servers, evaluate=False), j, ahead),
        )
        return work.found_on_entry.expectation(reason, self.name(t), weight, work.servers)

    @functools.cached_property
    def tail(self) -> Step:
        t, x = self._t, self.board.dummy_time
        forms = [sympy.Integral(self.name(x), (x, t, sympy.oo)), self.integral(S.One, x, t, sympy.oo)]
        name = Chance(self.variable, ">", t)
        return self.board.result("Integrate the density.", name, *forms, needs=[self.density])

    def integral(self, weight: Expr, x: sympy.Symbol, low: Expr, high: Expr) -> Expr:
        """∫ weight·density, term by term as an incomplete gamma function where u = a·e^(−θx) makes it one."""
        constant, shape = self.at(x).as_independent(x, as_Add=False)
        terms = sympy.Add.make_args(weight)
        closed = [self._by_gamma(term * shape, x, low, high) for term in terms]
        if None in closed:
            return constant * definite(weight * shape, x, low, high, self.board.scope)
        return constant * sympy.Add(*closed)

    def _by_gamma(self, integrand: Expr, x: sympy.Symbol, low: Expr, high: Expr) -> Expr | None:
        theta = self._work.queue.renege
        constant, varying = integrand.as_independent(x, as_Add=False)
        factors = [factor.as_base_exp() for factor in sympy.Mul.make_args(varying)]
        if any(base is not sympy.E for base, _ in factors):
            return None
        exponent = sympy.expand(sympy.Add(*(power for _, power in factors)))
        scale, decay = -exponent.coeff(exp(-theta * x)), -exponent.coeff(x)
        rest = sympy.expand(exponent + scale * exp(-theta * x) + decay * x)
        if rest.has(x) or not all(map(self.board.scope.is_positive, (scale, decay))):
            return None
        order, scale = factored(decay / theta), factored(scale)
        ends = [
            sympy.lowergamma(order, scale * exp(-theta * y), evaluate=False)
            for y in (low, high)
            if y is not sympy.oo
        ]
        return constant * exp(factored(rest)) * scale**-order / theta * (ends[0] - sum(ends[1:]))


class ImpatientWait(InQueue):
    """The time until the service starts or the customer gives up."""

    _work: "QueueWorkings"
    _TRANSFORM = "W_q^*"

    @property
    def _theta(self) -> Expr:
        return self._work.queue.renege

    def sf(self) -> Step:
        offered = self._work.offered_wait.tail
        reason = "A customer is still waiting if neither its patience nor its offered wait has run out."
        return self.board.result(
            reason, self.tail_name, exp(-self._theta * self._t) * offered.sides[0], needs=[offered]
        )

    def pdf(self) -> Step:
        offered, t = self._work.offered_wait, self._t
        density = exp(-self._theta * t) * (offered.name(t) + self._theta * offered.tail.sides[0])
        reason = "The wait ends when the service starts, or when the customer gives up."
        return self.board.result(reason, self.density_name(t), density, needs=[offered.density, offered.tail])

    def lst(self) -> Step:
        return self._mean_of(Call(Name(self._TRANSFORM), self._s), exp(-self._s * self._t))

    def moment(self, order: Expr) -> Step:
        return self._mean_of(self.moment_name(order), self._t**order)

    def expect(self, function: Expr) -> Step:
        if function.is_polynomial(self._t):
            return super().expect(function)
        density, atom, t = self.pdf(), self.atom(), self._t
        at_zero = function.subs(t, 0) * atom.sides[0] if atom.closed != 0 else 0
        total = at_zero + definite(function * density.closed, t, S.Zero, sympy.oo, self.board.scope)
        reason = say("Weight the density, and any atom at zero, by {}.", function)
        return self.board.result(
            reason, Mean(function.xreplace({t: self.variable})), total, needs=[atom, density]
        )

    def _if_served(self, function: Expr, wait: Expr) -> Expr:
        """The function's mean, for a customer whose service starts after this wait."""
        return function.subs(self._t, wait)

    def _mean_of(self, name: Expr, function: Expr) -> Step:
        offered, at_once, t, theta = self._work.offered_wait, self._work.waiting.atom(), self._t, self._theta
        x, scope = self.board.dummy_time, self.board.scope
        gives_up = definite(theta * exp(-theta * t) * function, t, S.Zero, x, scope)
        terms = exponential_terms(gives_up + exp(-theta * x) * self._if_served(function, x), x) or []
        weight = sympy.Add(*(factor * x**power * exp(-rate * x) for factor, power, rate in terms))
        first = at_once.sides[0] * self._if_served(function, S.Zero)
        forms = [
            first + sympy.Integral(tidy(weight) * offered.name(x), (x, 0, sympy.oo)),
            first + offered.integral(weight, x, S.Zero, sympy.oo),
        ]
        reason = say(
            "Condition on the offered wait {}: the customer gives up before then, or is served with the "
            "chance {}.",
            x,
            exp(-theta * x),
        )
        return self.board.result(reason, name, *forms, needs=[at_once, offered.density])


class ImpatientSojourn(ImpatientWait):
    """The wait, and then the service of those who have not given up."""

    _TRANSFORM = "W^*"

    def sf(self) -> Step:
        return self.waiting_or_served(self._in_service())

    def pdf(self) -> Step:
        waiting, served = self._work.waiting.sf(), self._in_service()
        reason = say(
            "A waiting customer leaves at the rate {}, and one in service at {}.", self._theta, self._mu
        )
        density = self._theta * waiting.sides[0] + self._mu * served.sides[0]
        return self.board.result(reason, self.density_name(self._t), density, needs=[waiting, served])

    def _if_served(self, function: Expr, wait: Expr) -> Expr:
        t, mu = self._t, self._mu
        later = sympy.expand(function.subs(t, wait + t))
        return definite(mu * exp(-mu * t) * later, t, S.Zero, sympy.oo, self.board.scope)

    def _in_service(self) -> Step:
        offered, at_once = self._work.offered_wait, self._work.waiting.atom()
        t, x, mu = self._t, self.board.dummy_time, self._mu
        name, weight = Call(Name(self.board.scope.letter("g", "h")), t), exp((mu - self._theta) * x)
        integrals = [
            sympy.Integral(weight * offered.name(x), (x, 0, t)),
            offered.integral(weight, x, S.Zero, t),
        ]
        reason = say(
            "Let {} be the chance that a customer is in service at time {} after entering. Its service began "
            "at once, or after a wait {} that its patience outlasted, and has not ended.",
            *(name, t, x),
        )
        forms = [exp(-mu * t) * (at_once.sides[0] + integral) for integral in integrals]
        return self.board.result(reason, name, *forms, needs=[at_once, offered.density])


class UnevenPatience(MeanOnly, InQueue):
    """With a rate of reneging that depends on the state, Little's law still gives the mean."""

    _KNOWN = ("mean", "atom", "pmf")
    _REFUSAL = (
        "With a rate of reneging that depends on the state, symq derives only the means of the "
        "waiting and sojourn times (Wq and W) and the chance of waiting at all (p_wait)."
    )
