"""From Lindley's recursion to Kingman's bound, and from that to two approximations."""

import functools
from typing import ClassVar

import sympy
from sympy import Expr

from symq import notation, queues
from symq.algebra.exact import is_infinite, substitute
from symq.derivation.names import Call, Mean, Name, Variance
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.model.glossary import Entry, Meaning
from symq.queues.names import ENTERING, LQ, WQ, L, W
from symq.queues.with_laws import WorkingsWithLaws

_EXPONENTIAL = Name("W_exp")


class _Estimates(WorkingsWithLaws):
    """The estimates have names of their own, so that no line says anything false about W_q itself."""

    TITLE: ClassVar[str]
    _MARK: ClassVar[str] = "approx"

    def _name(self, quantity: Expr) -> Expr:
        return Call(Name(self._MARK), quantity)

    @functools.cached_property
    def W(self) -> Step:
        service, needs = self.mean("service")
        total = self._name(WQ) + service
        return self.board.result("Add the mean service time.", self._name(W), total, needs=[self.Wq, *needs])

    @functools.cached_property
    def L(self) -> Step:
        return self._by_little(L, self.W)

    @functools.cached_property
    def Lq(self) -> Step:
        return self._by_little(LQ, self.Wq)

    def glossary(self) -> list[Entry]:
        """This model's W_q is the estimate itself."""
        any_value, (gap, _), (service, _) = sympy.Symbol("x"), self.mean("arrival"), self.mean("service")
        return [
            Meaning(self._name(any_value), lambda: any_value),
            Meaning(Mean(self._idle), lambda: self.queue.servers * gap - service),
            Meaning(self._spreading, lambda: self._variability),
            Meaning(_EXPONENTIAL, lambda: self._exponential),
        ]

    @property
    def _idle(self) -> Name:
        return Name(self.board.scope.letter("I", "J"))

    @property
    def _spreading(self) -> Name:
        return Name(self.board.scope.letter("v", "w"))

    def _by_little(self, quantity: Name, time: Step) -> Step:
        number = ENTERING * time.sides[0]
        return self.board.result(
            "Apply Little's law.", self._name(quantity), number, needs=[time, self.lam_eff]
        )

    def _spread(self, role: str) -> tuple[Expr, Step]:
        step = self.given[role].step("variance")
        if is_infinite(step.closed):
            raise UnsupportedError(
                f"{self.TITLE} needs a finite variance, which the {role} law does not have."
            )
        return step.sides[0], step

    @functools.cached_property
    def _variability(self) -> Step:
        terms, needs = [], []
        for role in ("arrival", "service"):
            (variance, step), (mean, more) = self._spread(role), self.mean(role)
            terms.append(variance / mean**2)
            needs += [*more, step]
        reason = "Average the two squared coefficients of variation. With exponential times this is 1."
        return self.board.result(
            reason, self._spreading, sympy.Mul(sympy.S.Half, sum(terms), evaluate=False), needs=needs
        )

    @functools.cached_property
    def _exponential(self) -> Step:
        c, (gap, first), (service, second) = self.queue.servers, self.mean("arrival"), self.mean("service")
        kendall = f"M/M/{c if c.is_Integer else 'c'}"
        rates = {notation.lam: 1 / gap, notation.mu: 1 / service, notation.c: c}
        return self.board.result(
            f"Take the mean wait of {kendall} with the same means, which its balance equations give.",
            _EXPONENTIAL,
            substitute(queues.queue(kendall).Wq, rates),
            needs=[*first, *second],
            conditions=self.stable,
        )


class Kingman(_Estimates):
    TITLE, _MARK = "Kingman's upper bound", "bound"

    @functools.cached_property
    def Wq(self) -> Step:
        c, wait, idle = self.queue.servers, Name("T_q"), self._idle
        gap, service = (self.given[role].variable for role in ("arrival", "service"))
        (mean_gap, first), (mean_service, second) = self.mean("arrival"), self.mean("service")
        opening = ""
        if c != 1:
            gap = Name(self.board.scope.letter("G", "H"))
            opening = say(
                "Sending the customers to the servers in strict rotation can only lengthen the mean wait. "
                "Each server is then a queue of its own, whose time {} between arrivals is the sum of {} of "
                "the original ones. ",
                *(gap, c),
            )
        step = wait + service - gap
        reason = say(
            "{}By Lindley's recursion, the next customer waits {}. The server idles for {} in between, so "
            "the next wait less {} is {}. Take means: in the steady state the two waits cancel.",
            *(
                opening,
                sympy.Max(step, 0, evaluate=False),
                sympy.Eq(idle, sympy.Max(-step, 0, evaluate=False), evaluate=False),
                idle,
                step,
            ),
        )
        slack = c * mean_gap - mean_service
        idling = self.board.result(reason, Mean(idle), slack, needs=[*first, *second], conditions=self.stable)
        (of_gap, one), (of_service, other) = self._spread("arrival"), self._spread("service")
        exact = (Variance(gap) + of_service - Variance(idle)) / (2 * Mean(idle))
        reason = say(
            "Now square that equation and take means. The next wait and {} are never both positive, and {}, "
            "{} and {} are independent, so the mean wait{} is {}. Leaving out {} gives an upper bound on "
            "{}.",
            *(idle, wait, service, gap, " in rotation" * (c != 1), exact, Variance(idle), WQ),
        )
        bound = (c * of_gap + of_service) / (2 * Mean(idle))
        return self.board.result(reason, self._name(WQ), bound, needs=[one, other, idling])


class HeavyTraffic(_Estimates):
    TITLE = "Heavy-traffic approximation"

    @functools.cached_property
    def Wq(self) -> Step:
        c, rho, (service, needs) = self.queue.servers, self.load, self.mean("service")
        (gap, more), variability = self.mean("arrival"), self._variability
        bound = (self._spread("arrival")[0] + self._spread("service")[0] / c**2) / (2 * gap * (1 - rho))
        together = say(
            "the servers are hardly ever free, so they act as one that is {} times as fast. Also ", c
        )
        reason = say(
            "As {} nears 1, {}the idle times hardly matter, so the mean wait approaches Kingman's bound "
            "from Lindley's recursion, {}. There the mean time between arrivals is about {}. Putting that "
            "in gives an approximation of {}.",
            *(rho, together if c != 1 else "", bound, service / c, WQ),
        )
        wait = rho / (1 - rho) * variability.sides[0] * service / c
        return self.board.result(
            reason, self._name(WQ), wait, needs=[variability, *needs, *more], conditions=self.stable
        )


class AllenCunneen(_Estimates):
    TITLE = "Allen-Cunneen approximation"

    @functools.cached_property
    def Wq(self) -> Step:
        variability, exponential = self._variability, self._exponential
        reason = say(
            "In M/G/1, and in heavy traffic, the laws change that wait just by the factor {}. Using it "
            "everywhere gives an approximation of {}.",
            *(variability.sides[0], WQ),
        )
        wait = variability.sides[0] * exponential.sides[0]
        return self.board.result(reason, self._name(WQ), wait, needs=[variability, exponential])
