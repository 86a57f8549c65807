"""Second routes through M/G/1: the means by residual work, and the probabilities one state at a time."""

import functools
from dataclasses import replace

from sympy import Expr

from symq.derivation.names import Mean, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.given.abstract import Abstract, ServiceTransform
from symq.queues.general_service.laws import NamedCounts
from symq.queues.general_service.measures import MG1Workings
from symq.queues.general_service.named import SERVICE_MEAN, NamedWorkings, solved
from symq.queues.names import LQ, WQ, L, W

_MOST_STATES = 30


class ResidualWorkings(NamedWorkings):
    """The mean-value argument, which needs no transform."""

    @functools.cached_property
    def residual(self) -> Step:
        """The mean rest of the service in progress, in the abstract law's moments."""
        rest, service = Mean(Name(self.board.scope.letter("R", "Q"))), self.given["service"].variable
        reason = say(
            "Let {} be the rest of the service in progress. During a service {} the rest falls from {} "
            "to 0, a triangle of area {}. Divide the mean area by the mean length.",
            *(rest.args[0], service, service, service**2 / 2),
        )
        value = ServiceTransform.moment(2) / 2 / SERVICE_MEAN
        return self.found(reason, rest, value)

    @functools.cached_property
    def Wq(self) -> Step:
        board, rest, load = self.board, self.residual.sides[0], self.abbreviated(self.work)
        words = (
            "An arrival sees time averages (PASTA), so it finds the server busy with probability {}, the "
            "load. It waits for the rest of that service, and for a whole service of each who is waiting."
        )
        # The argument needs no law, so it comes first, and a sheet that has shown it once can cite it.
        found = Step(
            say(words, load), (WQ, LQ * SERVICE_MEAN + load * rest), None, (*self.stable,), (self.residual,)
        )
        reason, right = say("By Little's law, {} is {}.", LQ, self.lam * WQ), load * (WQ + rest)
        little = Step(reason, (WQ, self.work * WQ + load * rest, right), needs=(found,))
        wait = solved(WQ, right, WQ)
        alone = Step("Solve for the wait.", (WQ, wait), needs=(little,))
        named = [board.definition(x) for x in board.scope.abbreviations if load.has(x)]
        reason = say("Put in {}. This is the Pollaczek-Khinchin mean formula.", rest)
        formula = self.abbreviated(self.unabbreviated(wait).xreplace({rest: self.residual.closed}))
        last = self.from_moments(reason, WQ, formula, needs=[alone])
        opening = self.residual if isinstance(self.given["service"].given, Abstract) else alone
        return replace(last, needs=(opening, *named, *last.needs))

    @functools.cached_property
    def W(self) -> Step:
        return self.from_moments("Add the customer's own service.", W, WQ + SERVICE_MEAN, needs=[self.Wq])

    @functools.cached_property
    def Lq(self) -> Step:
        return self.from_moments(
            "Apply Little's law to the waiting line.", LQ, self.lam * WQ, needs=[self.Wq]
        )

    @functools.cached_property
    def L(self) -> Step:
        return self.from_moments("Apply Little's law to the whole system.", L, self.lam * W, needs=[self.W])


class RecursiveWorkings(MG1Workings):
    @functools.cached_property
    def in_system(self) -> NamedCounts:
        return _StateByState(self, self.lettering, self.time_average_pgf, lambda: self.L)


class _StateByState(NamedCounts):
    work: MG1Workings

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        if quantity in ("pmf", "sf", "cdf") and point.is_Integer:
            return bool(0 <= point <= _MOST_STATES)
        return super().finds_directly(quantity, point)

    def recursion(self, last: int) -> list[Step]:
        work = self.work
        reason = (
            "Each step down undoes a step up, so arrivals find what departures leave, "
            "and Poisson arrivals see time averages (PASTA)."
        )
        empty = self.board.result(reason, work.d[0], work.p0.sides[0], needs=[work.p0])
        return [
            self.board.result("It is the time average too.", self.p[n], step.sides[0], needs=[step])
            for n, step in enumerate([empty, *work.next_states(last, empty)])
        ]
