"""The waits and busy periods of M/G/1/K, by their transforms."""

import functools
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from symq.algebra.coefficients import Coefficient
from symq.algebra.exact import Summation, substitute
from symq.algebra.tidy import tidy
from symq.derivation.names import Call, Mean, Name, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.given.abstract import ServiceTransform
from symq.laws.times import ExponentialTime, Times
from symq.laws.transformed import CountsFromPgf, TimesFromTransform
from symq.queues.general_service.busy_period import BUSY, CYCLE, IDLE
from symq.queues.general_service.finite import FiniteCounts
from symq.queues.general_service.laws import transform_name, worked_out
from symq.queues.general_service.measures import WAIT
from symq.queues.general_service.named import SERVICE_MEAN, solved


class FiniteWorkings(FiniteCounts):
    @functools.cached_property
    def waiting(self) -> Times:
        return _Delay(self, WAIT, self._waiting_transform, lambda: self.Wq, lambda: {S.Zero: S.One})

    @functools.cached_property
    def sojourn(self) -> Times:
        def transform() -> Step:
            reason = "A stay is a wait and an independent service, so its transform is the product of theirs."
            return self._product(reason, variable, self.waiting, self.given["service"])

        variable = Name(self.board.scope.letter("T", "R"))
        return _Delay(self, variable, transform, lambda: self.W, lambda: self.given["service"].atoms)

    @property
    def rest(self) -> Expr:
        """E[e^(−s·what is left of the service); an entering customer finds n]."""
        return Call(subscripted(self.board.scope.letter("phi", "psi"))[self.n], self.s)

    def _waiting_transform(self) -> Step:
        board, n, s, d, lam, K = self.board, self.n, self.s, self.d, self.lam, self.K
        service, name = ServiceTransform(s), transform_name(WAIT, s)

        def rest(state: Any) -> Expr:
            return substitute(self.rest, {n: state})

        reason = say(
            "Let {} be the transform of what is left of the service in progress, over the entering customers "
            "who find {}. That time runs down at rate 1. State 1 begins with a whole service, after an arrival "
            "or a departure, and ends with an arrival or the end of the service. Balance these flows.",
            self.rest,
            n,
        )
        first = board.statement(
            reason,
            (lam - s) * rest(1),
            lam * ((d[0] + d[1]) * service - d[0]),
            needs=[self.left_empty],
            where=None if K.is_Integer else sympy.Ge(K, 2),
        )
        reason = "A higher state can also begin with an arrival, which leaves the service as it is."
        right = lam * (rest(n - 1) + d[n] * service - d[n - 1])
        others = board.statement(reason, (lam - s) * rest(n), right, where=Range(n, S(2), K - 1))
        reason = say(
            "A customer who finds {} waits for that rest and {} whole services. Solve the recursion upwards, and add.",
            n,
            n - 1,
        )
        definition = d[0] + sympy.Sum(self.rest * service ** (n - 1), (n, 1, K - 1))
        ratio = lam / (lam - s)
        term = d[n] * ratio ** (K - n) * service ** (K - 1) - d[0] * s / (lam - s) * (ratio * service) ** n
        needs = [self.left_empty, first, others][: K if K.is_Integer else None]
        general = board.statement(
            reason, name, *[definition] * (K != 1), sympy.Sum(term, (n, 0, K - 1)), needs=needs
        )
        parts = (
            Summation(term.xreplace({d[n]: x.term}), (n, x.first, x.last))
            for x in self.left_on_departure.pieces
        )
        value = self.concrete(sympy.Add(*parts)).xreplace({d[0]: self.left_empty.closed})
        return self._written_out("Put in the service and the law at departures.", name, value, general)

    def _written_out(self, reason: str, name: Expr, value: Expr, *needs: Step) -> Step:
        value = (
            tidy(worked_out(self.board.scope.value(value), self.board.scope)) if self.K.is_Integer else value
        )
        _, laws = self._named_parts(ServiceTransform(self.s))
        return self.board.statement(reason, name, value, needs=[*needs, *laws], closed=value)

    def _product(self, reason: str, variable: Name, *laws: Any) -> Step:
        steps = [law.step("lst", None) for law in laws]
        product = sympy.Mul(*(x.closed if isinstance(x.sides[0], Mean) else x.sides[0] for x in steps))
        return self.board.result(reason, transform_name(variable, self.s), product, needs=steps)

    @functools.cached_property
    def idle_period(self) -> Times:
        reason = say(
            "An empty system stays so until somebody comes, after an exponential time of rate {}.", self.lam
        )
        return ExponentialTime(self.board, IDLE, reason, self.lam, [])

    @functools.cached_property
    def busy_period(self) -> Times:
        def transform() -> Step:
            return self._first_passage(
                transform_name(BUSY, self.s), "G", lambda x: ServiceTransform(self.s + x)
            )

        def mean() -> Step:
            served = self.served_in_busy_period.mean()
            reason = "By Wald's identity, multiply by the mean service."
            return self.from_moments(reason, Mean(BUSY), served.sides[0] * SERVICE_MEAN, needs=[served])

        return _Busy(self, BUSY, transform, mean)

    @functools.cached_property
    def busy_cycle(self) -> Times:
        def transform() -> Step:
            reason = "A cycle is an idle period and an independent busy period, so their transforms multiply."
            return self._product(reason, CYCLE, self.idle_period, self.busy_period)

        def mean() -> Step:
            parts = [self.idle_period.mean(), self.busy_period.mean()]
            reason = "A cycle is an idle period and a busy period."
            return self.board.result(reason, Mean(CYCLE), sum(x.sides[0] for x in parts), needs=parts)

        return _Busy(self, CYCLE, transform, mean)

    @functools.cached_property
    def served_in_busy_period(self) -> CountsFromPgf:
        def pgf() -> Step:
            return self._first_passage(
                Call(Name("P_b"), self.z), "G_b", lambda x: self.z * ServiceTransform(x)
            )

        def mean() -> Step:
            reason = "Just one departure in each busy period leaves the system empty."
            return self.board.result(
                reason, Mean(Name(lettering.variable)), 1 / self.d[0], needs=[self.left_empty]
            )

        lettering = self.lettered("b", self.board.scope.letter("q", "v"), "P_b")
        return CountsFromPgf(self.board, lettering, pgf, mean)

    def _first_passage(self, name: Any, letter: str, service: Callable[[Expr], Expr]) -> Step:
        """A busy period's transform, from that of one service at the exponent of its arrivals."""
        board, x = self.board, Symbol(self.board.dummy_time.name)
        series, whole, marked = (
            Call(Name(letter), x, name.args[1]),
            service(S.Zero),
            service(self.exponent(x)),
        )
        reason = say(
            "To go down from {} takes a busy period of the queue with {} places fewer. Let the coefficient of {} "
            "in {} be 1 over the product of the transforms with capacities 2 to {}. Condition on the arrivals "
            "during the first service, multiply by {} and add.",
            *(self.n, self.n - 1, x**self.k, series, self.k + 1, x**self.k),
        )
        sides = (whole + x * series, marked * series + (whole - marked) / (1 - x))
        equation, value = board.statement(reason, *sides), solved(*sides, series)
        found = board.statement(say("Solve for {}.", series), series, value, needs=[equation], closed=value)
        shown, value = (
            Coefficient(tidy(whole + x * y), x, self.K - 1) / Coefficient(y, x, self.K - 1)
            for y in (series, value)
        )
        ratio = board.statement(
            "The transform is the ratio of two neighbouring coefficients.", name, shown, needs=[found]
        )
        return self._written_out("Put in the service.", name, self.concrete(value), ratio)


class _Busy(TimesFromTransform):
    def __init__(self, work: FiniteWorkings, variable: Name, *steps: Callable[[], Step]) -> None:
        super().__init__(work.board, variable, *steps)
        self.work = work

    @functools.cached_property
    def atoms(self) -> dict[Expr, Expr] | None:
        if self.work.K.is_Integer:
            return super().atoms
        return None if self.variable == BUSY and self.work.given["service"].atoms else {}


class _Delay(TimesFromTransform):
    """A time whose only atoms are those of the customers who find the system empty."""

    def __init__(self, work: FiniteWorkings, variable: Name, transform: Any, mean: Any, atoms: Any) -> None:
        super().__init__(work.board, variable, transform, mean)
        self._empty, self._atoms = work.left_empty, atoms

    @functools.cached_property
    def atoms(self) -> dict[Expr, Expr]:
        return {at: p * self._empty.closed for at, p in self._atoms().items()}

    def atom(self) -> Step:
        reason = (
            "Those who enter find what departures leave. Anyone who finds a service in progress has to wait."
        )
        value = self._empty.sides[0] * self._atoms().get(S.Zero, 0)
        return self.board.result(reason, self.atom_name, value, needs=[self._empty])
