"""M/G/1 by last come, first served, with and without preemption, and by processor sharing."""

import functools
from typing import Any

import sympy
from sympy import Expr, S

from symq.derivation.names import Call, Chance, Name, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Lettering, Piece
from symq.laws.given.abstract import ServiceTransform
from symq.queues.disciplines.by_size import Sized
from symq.queues.disciplines.tagged import overtaken
from symq.queues.general_service.laws import NamedTimes
from symq.queues.general_service.measures import NO_WAIT, MG1Workings
from symq.queues.general_service.named import SERVICE_MEAN
from symq.queues.names import PASTA, WAIT, WAIT_AND_SERVICE, L, W


class LastComeWorkings(MG1Workings):
    @functools.cached_property
    def waiting(self) -> NamedTimes:
        return _LastComeWait(self, WAIT, self.waiting_transform, None, lambda: self.no_wait, self.busy_period)

    @functools.cached_property
    def sojourn(self) -> NamedTimes:
        variable = Name(self.board.scope.letter("T", "R"))
        return NamedTimes(self, variable, self.sojourn_transform, inner=self.waiting)

    def sojourn_transform(self) -> Step:
        value = self.waiting.name * ServiceTransform(self.s)
        return self.found(WAIT_AND_SERVICE, self.sojourn.name, value, needs=[self.waiting.formula()])

    @property
    def stretched(self) -> Expr:
        """Where to take a time's transform so that each arrival during it adds a busy period."""
        return self.s + self.exponent(self.busy_period.name)

    def waiting_transform(self) -> Step:
        rest, load = (1 - ServiceTransform(self.s)) / (self.s * SERVICE_MEAN), self.abbreviated(self.work)
        reason = say(
            "An arrival finds the server busy with the chance {} (PASTA). It then waits for the rest of "
            "that service, whose transform is {}, and for a busy period for each who arrives meanwhile, "
            "since they all go first. As in the busy period's own equation, that turns {} into {}.",
            *(load, rest, self.s, self.stretched),
        )
        value = 1 - load + self.lam * (1 - ServiceTransform(self.stretched)) / self.stretched
        needs = [self.busy_period.formula()]
        return self.found(reason, self.waiting.name, value, needs=needs)


class _LastComeWait(NamedTimes):
    """Moments come from the longer formula, which needs no higher one of the busy period."""

    work: Any

    def written_out(self) -> Step:
        long: Any = self.formula()
        value = long.closed.xreplace({ServiceTransform(self.work.stretched): self.inner.name})
        reason = "By the busy period's equation, the service's transform there is the busy period's own."
        short = self.work.found(reason, self.name, value, needs=[long])
        return self.work.filled(short, self.inner.written_out())


class SharingWorkings(Sized):
    """Each arrival is served at once, so only the mean of the service shapes the law of the number."""

    @functools.cached_property
    def geometric(self) -> Step:
        board, n, y, p = self.board, self.n, self.y, self.resting.sides[0].base
        survival = Chance(self.service.variable, ">", y)
        reason = say(
            "Add to the state how much service each job has had. An arrival is served at once, so a "
            "density with a factor {} for each such age {} balances every state: it falls with age exactly "
            "as fast as services end, and it is fed at age 0 by the arrivals to the state below. "
            "Integrate the ages out.",
            *(survival, y),
        )
        forms = (self.lam * sympy.Integral(survival, (y, 0, S.Infinity)), self.load)
        where = Range(n, S.One, S.Infinity)
        ratio = board.statement(reason, p[n], *(x * p[n - 1] for x in forms), where=where)
        forms = (p[0] * self.load**n, self.resting.closed * self.load**n)
        where = Range(n, S.Zero, S.Infinity)
        return board.statement(
            "So the law is geometric.", p[n], *forms, where=where, needs=[ratio, self.resting]
        )

    def _counts(self, lettering: Lettering, reason: str = "") -> Counts:
        law = self.geometric
        counts = Counts(self.board, lettering, [Piece(S.Zero, S.Infinity, law.sides[-1])], [law])
        if reason:
            same = self.board.statement(reason, counts.p[self.n], law.sides[0], where=law.where, needs=[law])
            counts = Counts(self.board, lettering, counts.pieces, [same])
        return counts

    @functools.cached_property
    def in_system(self) -> Any:
        return self._counts(self.lettering)

    @functools.cached_property
    def seen_on_arrival(self) -> Any:
        return self._counts(super().seen_on_arrival.lettering, PASTA)

    @functools.cached_property
    def left_on_departure(self) -> Any:
        reason = "Departures leave what arrivals find, and Poisson arrivals see time averages (PASTA)."
        return self._counts(super().left_on_departure.lettering, reason)

    @functools.cached_property
    def L(self) -> Step:
        mean = self.in_system.mean()
        return self.board.result("That is the mean number in the system.", L, mean.sides[0], needs=[mean])

    @functools.cached_property
    def W(self) -> Step:
        return self.from_moments("Apply Little's law to the whole system.", W, L / self.lam, needs=[self.L])

    @functools.cached_property
    def sojourn_given(self) -> Step:
        x, y, name = self.x, self.y, self.stay
        survival = Chance(self.service.variable, ">", y)
        reason = say(
            "Let {} be the mean time that it takes to get the service {}. Apply Little's law to the jobs "
            "of age {}, which is reached at the rate {}. By the density above, they are a share of all "
            "jobs that is in proportion to {}.",
            *(name, x, y, self.lam * survival, survival),
        )
        slope = sympy.Derivative(Call(name.args[0], y), y)
        mean, needs = self.mean("service")
        little = self.board.statement(
            reason, self.lam * survival * slope, L * survival / mean, needs=[self.L]
        )
        reason = say("The slope is the same at every age, so integrate from 0 to {}.", x)
        return self.board.result(reason, name, L * x / self.load, needs=[self.L, *needs, little])


class ResumingWorkings(SharingWorkings):
    @functools.cached_property
    def sojourn_given(self) -> Step:
        words = say("A job of size {} starts at once and stays a mean time {}.", self.x, self.stay)
        return overtaken(self.board, self.stay, self.x, words, self.load, [], self.stable)

    @functools.cached_property
    def sojourn(self) -> Any:
        def equation() -> Step:
            reason = (
                "A job starts at once, and each who arrives during its service puts in a whole stay of its "
                "own. These are independent, so the stay has the equation of a busy period."
            )
            return self._equation(reason, stay.name, ServiceTransform(self.s + self.exponent(stay.name)))

        stay = type(self.busy_period)(self, Name(self.board.scope.letter("T", "R")), equation)
        return stay

    @functools.cached_property
    def waiting(self) -> NamedTimes:
        return NamedTimes(self, WAIT, self.waiting_transform, None, lambda: self.no_wait, self.sojourn)

    def waiting_transform(self) -> Step:
        reason = "The wait is the stay less the job's own service: the stays of those who interrupt it."
        value = ServiceTransform(self.exponent(self.sojourn.name))
        return self.found(reason, self.waiting.name, value, needs=[self.sojourn.formula()])

    @functools.cached_property
    def no_wait(self) -> Step:
        reason = "A job never waits if nobody arrives during its service."
        return self.from_moments(reason, NO_WAIT, ServiceTransform(self.lam), conditions=self.stable)
