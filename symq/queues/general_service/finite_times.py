"""The waits and busy periods of M/G/1/K, by their transforms."""

import functools
from typing import Any, ClassVar

import sympy
from sympy import Expr, S, Symbol

from symq.algebra.coefficients import Coefficient
from symq.algebra.exact import Summation, substitute
from symq.algebra.linear import simplified
from symq.algebra.partial_fractions import Inverse, is_rational
from symq.algebra.series import series
from symq.algebra.tidy import tidy
from symq.derivation.names import Call, Mean, Name, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.given.abstract import ServiceTransform
from symq.laws.times import Times
from symq.laws.transformed import CountsFromPgf, TimesFromTransform
from symq.model.glossary import Entry, Meaning
from symq.queues.general_service.branching import SumOfServices
from symq.queues.general_service.finite import FiniteCounts
from symq.queues.general_service.laws import Later, transform_name, worked_out
from symq.queues.general_service.named import SERVICE_MEAN, solved
from symq.queues.names import BUSY, CYCLE, WAIT, WAIT_AND_SERVICE

_MOST_DELAYS = 3


class FiniteWorkings(FiniteCounts):
    @functools.cached_property
    def waiting(self) -> Times:
        return _Delay(self, WAIT, self._waiting_transform, lambda: self.Wq)

    @functools.cached_property
    def sojourn(self) -> Times:
        def transform() -> Step:
            return self._product(WAIT_AND_SERVICE, variable, self.waiting, self.given["service"])

        variable = Name(self.board.scope.letter("T", "R"))
        return _Delay(self, variable, transform, lambda: self.W)

    @property
    def service_atoms(self) -> dict[Expr, Expr]:
        return self.given["service"].atoms

    @property
    def rest(self) -> Expr:
        """E[e^(−s·what is left of the service); an entering customer finds n]."""
        return Call(subscripted(self.board.scope.letter("phi", "psi"))[self.n], self.s)

    @functools.cached_property
    def _rests(self) -> list[Step]:
        """The equations of the rest of the service in state 1 and in any higher ones."""
        board, n, s, d, lam, K = self.board, self.n, self.s, self.d, self.lam, self.K
        service, (first, below) = ServiceTransform(s), (substitute(self.rest, {n: x}) for x in (1, n - 1))
        reason = say(
            "Let {} be the transform of what is left of the service in progress, over the entering customers "
            "who find {}. That time runs down at rate 1. State 1 begins with a whole service, after an "
            "arrival or a departure, and ends with an arrival or the end of the service. Balance the flows.",
            *(self.rest, n),
        )
        sides = ((lam - s) * first, lam * ((d[0] + d[1]) * service - d[0]))
        steps = [board.statement(reason, *sides, where=None if K.is_Integer else sympy.Ge(K, 2))]
        reason = "A higher state can also begin with an arrival, which leaves the service as it is."
        sides = ((lam - s) * self.rest, lam * (below + d[n] * service - d[n - 1]))
        steps.append(board.statement(reason, *sides, where=Range(n, S(2), K - 1)))
        return steps[: K - 1] if K.is_Integer else steps

    def _waiting_transform(self) -> Step:
        n, s, d, lam, K = self.n, self.s, self.d, self.lam, self.K
        service, name, ratio = ServiceTransform(s), transform_name(WAIT, s), lam / (lam - s)
        words = "Whoever finds {} waits for that rest and {} services. Solve the recursion upwards, and add."
        definition = [d[0] + sympy.Sum(self.rest * service ** (n - 1), (n, 1, K - 1))] * (K != 1)
        term = d[n] * ratio ** (K - n) * service ** (K - 1) - d[0] * s / (lam - s) * (ratio * service) ** n
        sides, needs = (name, *definition, sympy.Sum(term, (n, 0, K - 1))), [self.left_empty, *self._rests]
        general = self.board.statement(say(words, n, n - 1), *sides, needs=needs)
        pieces = self.left_on_departure.pieces
        total = sympy.Add(*(Summation(term.xreplace({d[n]: x.term}), (n, x.first, x.last)) for x in pieces))
        value = self.concrete(total).xreplace({d[0]: self.left_empty.closed})
        return self._written_out("Put in the service and the law at departures.", name, value, general)

    def delay_at_pole(self, variable: Name) -> Step:
        """The transform of the wait or the stay at s = λ, where each term of its formula divides by zero."""
        words = "At {} the left sides vanish, so each equation gives one term, and their sum telescopes."
        service, following = ServiceTransform(self.lam), Coefficient(self.U, self.z, self.K)
        shown = self.d[0] * (1 - service**self.K * following) / (service if variable == WAIT else 1)
        name, needs = transform_name(variable, self.lam), [self.left_empty, *self._rests]
        reason, several = say(words, sympy.Eq(self.s, self.lam)), sympy.Ge(self.K, 2)
        general = self.board.statement(reason, name, shown, needs=needs, where=several, conditions=[several])
        known = {
            self.d[0]: self.left_empty.closed,
            following: Coefficient(self.ratios.closed, self.z, self.K),
        }
        return self._written_out("Put in the service.", name, self.concrete(shown.xreplace(known)), general)

    @property
    def has_short_periods(self) -> bool:
        """Several unlike delays make a busy period's transform too long to work with, once written out."""
        delays = {x.delay for x in self.service_terms} - {0}
        return bool(self.K.is_Integer and (len(delays) < 2 or self.K <= _MOST_DELAYS))

    def _written_out(self, reason: str, name: Expr, value: Expr, *needs: Step, short: bool = True) -> Step:
        if self.K.is_Integer and short:
            value = worked_out(self.board.scope.value(value), self.board.scope)
            value = tidy(simplified(value) if is_rational(value, name.args[1]) else value)
        _, laws = self._named_parts(ServiceTransform(self.s))
        return self.found(reason, name, value, needs=[*needs, *laws])

    def _product(self, reason: str, variable: Name, *laws: Any) -> Step:
        steps = [law.step("lst", None) for law in laws]
        product = sympy.Mul(*(x.closed if isinstance(x.sides[0], Mean) else x.sides[0] for x in steps))
        return self.board.result(reason, transform_name(variable, self.s), product, needs=steps)

    @functools.cached_property
    def busy_period(self) -> Times:
        def mean() -> Step:
            served = self.served_in_busy_period.mean()
            reason = "By Wald's identity, multiply by the mean service."
            return self.from_moments(reason, Mean(BUSY), served.sides[0] * SERVICE_MEAN, needs=[served])

        return _Busy(self, BUSY, lambda: self._first_passage(transform_name(BUSY, self.s)), mean)

    @functools.cached_property
    def busy_cycle(self) -> Times:
        def transform() -> Step:
            reason = "A cycle is an idle period and an independent busy period, so their transforms multiply."
            return self._product(reason, CYCLE, self.idle_period, self.busy_period)

        def mean() -> Step:
            parts = [self.idle_period.mean(), self.busy_period.mean()]
            reason = "A cycle is an idle period and a busy period."
            return self.board.result(reason, Mean(CYCLE), sum(x.sides[0] for x in parts), needs=parts)

        return _Cycle(self, CYCLE, transform, mean)

    @functools.cached_property
    def served_in_busy_period(self) -> CountsFromPgf:
        def mean() -> Step:
            reason = "Just one departure in each busy period leaves the system empty."
            return self.board.result(
                reason, Mean(Name(lettering.variable)), 1 / self.d[0], needs=[self.left_empty]
            )

        lettering = self.served_lettering
        name = Call(Name(lettering.generating), self.z)
        return _Served(self.board, lettering, lambda: self._first_passage(name), mean)

    def _passages(self, variable: Symbol) -> Step:
        """A power series over all capacities: in s for the length, or in z for the number served."""
        x, timed = self.unknown, variable == self.s
        passages = Call(Name("G" if timed else "G_b"), x, variable)
        whole, marked = (self._first_service(variable, y) for y in (S.Zero, self.exponent(x)))
        reason = say(
            "To go down from {} takes a busy period of the queue with {} places fewer. Let the coefficient "
            "of {} in {} be 1 over the product of the transforms with capacities 2 to {}. Condition on the "
            "arrivals during the first service, multiply by {} and add.",
            *(self.n, self.n - 1, x**self.k, passages, self.k + 1, x**self.k),
        )
        sides = (whole + x * passages, marked * passages + (whole - marked) / (1 - x))
        equation, value = self.board.statement(reason, *sides), solved(*sides, passages)
        return self.found(say("Solve for {}.", passages), passages, value, needs=[equation])

    def _first_service(self, variable: Symbol, exponent: Expr) -> Expr:
        return (
            ServiceTransform(self.s + exponent) if variable == self.s else self.z * ServiceTransform(exponent)
        )

    def _first_passage(self, name: Any) -> Step:
        """The transform of a busy period's length, or of the number that it serves."""
        passages = self._passages(name.args[1])
        _, x, variable = passages.sides[0].args

        def quotient(g: Expr, scale: Expr) -> Expr:
            shifted = self._first_service(variable, S.Zero) + x * g
            top, bottom = (tidy(substitute(y, {x: scale * x})) for y in (shifted, g))
            return Coefficient(top, x, self.K - 1) / Coefficient(bottom, x, self.K - 1)

        reason = "The transform is the ratio of two neighbouring coefficients."
        ratio = self.board.statement(reason, name, quotient(passages.sides[0], S.One), needs=[passages])
        # Scaling x leaves the ratio as it is, and takes the coefficients' poles away from z = 0.
        value = quotient(passages.closed, self.z if variable == self.z else S.One)
        return self._written_out(
            "Put in the service.", name, self.concrete(value), ratio, short=self.has_short_periods
        )

    def glossary(self) -> list[Entry]:
        j, n, d, service = self.board.letters.inner, self.n, self.d, ServiceTransform(self.s)
        ratio = self.lam / (self.lam - self.s)
        flows = sympy.Sum(ratio ** (n - j + 1) * (service * d[j] - d[j - 1]), (j, 1, n))
        passages = map(self._passages, (self.s, self.z))
        return [
            Meaning(self.U, lambda: self.ratios),
            Meaning(self.rest, lambda: self.concrete(flows + ratio**n * service * d[0])),
            *(Meaning(x.sides[0], functools.partial(self.filled, x)) for x in passages),
        ]


class _FiniteTime(TimesFromTransform):
    """It is inverted exactly only for a small capacity."""

    def __init__(self, work: FiniteWorkings, variable: Name, transform: Later, mean: Later) -> None:
        super().__init__(work.board, variable, transform, mean)
        self.work = work

    def expanded(self, expression: Expr, x: Symbol, point: Expr | int, last: int) -> list[Expr]:
        """Without the given values, which would write out the sum over the states."""
        return series(expression, x, point, last, self.scope)

    def _inverse(self, transform: Expr) -> Inverse | None:
        K = self.work.K
        is_short = K.is_Integer and (K <= _MOST_DELAYS or is_rational(transform, self.work.s))
        return super()._inverse(transform) if is_short else None


class _Busy(_FiniteTime, SumOfServices):
    @functools.cached_property
    def atoms(self) -> dict[Expr, Expr] | None:
        if self.work.has_short_periods:
            return super().atoms
        return None if self.work.service_atoms else {}

    def atom(self) -> Step:
        reason = "It takes no time only if its first service takes none."
        return self.board.result(reason, self.atom_name, self.work.chance_of_zero("service"))


class _Cycle(_FiniteTime):
    """It includes the exponential idle period, so it has no atoms."""

    atoms: ClassVar = {}
    atom = Times.atom


class _Delay(_FiniteTime):
    """A wait or a stay, whose only atoms are those of the customers who find the system empty."""

    @functools.cached_property
    def atoms(self) -> dict[Expr, Expr]:
        own = {S.Zero: S.One} if self.variable == WAIT else self.work.service_atoms
        return {at: p * self.work.left_empty.closed for at, p in own.items()}

    @property
    def longest(self) -> Expr:
        terms, services = self.work.service_terms, self.work.K - int(self.variable == WAIT)
        is_bounded = terms and not any(x.stages for x in terms)
        return services * sympy.Max(*(x.delay for x in terms)) if is_bounded else sympy.oo

    def directly(self, quantity: str, point: Expr) -> Step:
        if self.work.K.is_Integer or point == 0:
            return super().directly(quantity, point)
        return self.work.delay_at_pole(self.variable)

    def atom(self) -> Step:
        reason = "Those who enter find what departures leave. Whoever finds a service in progress waits."
        empty, share = (
            self.work.left_empty,
            1 if self.variable == WAIT else self.work.chance_of_zero("service"),
        )
        return self.board.result(reason, self.atom_name, share * empty.sides[0], needs=[empty])


class _Served(CountsFromPgf):
    """With a large capacity its probabilities are only found as numbers."""

    first = S.One

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        has_series = quantity == "pgf" or not self.transform.closed.has(Coefficient)
        return has_series and super().finds_directly(quantity, point)
