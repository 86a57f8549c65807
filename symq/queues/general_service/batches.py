"""M^X/G/1: the same chain at departures, with whole batches arriving."""

import functools

from sympy import Expr

from symq.algebra.exact import substitute
from symq.algebra.tidy import tidy
from symq.derivation.names import Call, Chance, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Lettering
from symq.laws.given.abstract import BatchTransform, ServiceTransform
from symq.model.glossary import Entry, Meaning
from symq.queues.general_service.laws import NamedCounts
from symq.queues.general_service.measures import NO_WAIT, MG1Workings


class BatchWorkings(MG1Workings):
    def exponent(self, z: Expr) -> Expr:
        return self.lam * (1 - BatchTransform(z))

    @functools.cached_property
    def starters(self) -> NamedCounts:
        def pgf() -> Step:
            empty = self.chance_of_zero("batch")
            words = "Let {} be the number present when service starts again: the first batch to come{}."
            reason = say(words, self.H, " that is not empty" * (empty != 0))
            return self.carried(reason, self.P_H, (BatchTransform(self.z) - empty) / (1 - empty))

        return NamedCounts(self, Lettering(self.H.name, self.h.name, self.P_H.args[0].name), pgf)

    @functools.cached_property
    def ahead(self) -> Step:
        """The generating function of the number who are in front of a customer in its own batch."""
        size, k = self.given["batch"].variable, self.k
        reason = say(
            "A customer has {} of its own batch in front with the chance {}, since each larger batch has "
            "one such customer. These chances have the following generating function.",
            k,
            Chance(size, ">", k) / BatchTransform.moment(1),
        )
        value = (1 - BatchTransform(self.z)) / (BatchTransform.moment(1) * (1 - self.z))
        return self.found(reason, Call(Name("P_front"), self.z), value)

    def time_average_pgf(self) -> Step:
        reason = (
            "Let a batch enter one by one. Each step down undoes a step up, so customers find what "
            "departures leave. They find the time average (PASTA) and, independently, those in front."
        )
        return self.carried(
            reason, self.in_system.name, self.D / self.ahead.sides[0], self.departure_pgf, self.ahead
        )

    @functools.cached_property
    def batch_wait(self) -> Step:
        """The transform of the time until a batch's first service begins."""
        whole = BatchTransform(ServiceTransform(self.s))
        reason = say(
            "Taken as one customer, a batch has a service with the transform {}. The same working for single "
            "arrivals with that service gives the wait until the batch is begun.",
            whole,
        )
        single = self.solution(self.P_J, self.z)[1] / self.P_J
        wait = self.at_laplace(single.xreplace({self.P_J: whole, self.d[0]: self.resting.closed}))
        return self.carried(
            reason, Call(Name("W_batch^*"), self.s), tidy(wait), self.unnormalised, self.resting
        )

    def waiting_transform(self) -> Step:
        reason = "A customer waits for that, and then for an independent service of each one in front."
        batch = self.batch_wait
        front, value = (substitute(x, {self.z: ServiceTransform(self.s)}) for x in self.ahead.sides)
        sides = (self.waiting.name, batch.sides[0] * front, tidy(batch.closed * value))
        return self.found(reason, *sides, needs=[batch, self.ahead])

    def glossary(self) -> list[Entry]:
        return [
            Meaning(Call(Name("P_front"), self.z), lambda: self.filled(self.ahead)),
            Meaning(Call(Name("W_batch^*"), self.s), lambda: self.filled(self.batch_wait)),
            *super().glossary(),
        ]

    def sojourn_transform(self) -> Step:
        return self.wait_and_service()

    @functools.cached_property
    def no_wait(self) -> Step:
        reason = (
            "A customer is served at once if its batch finds the system empty and nothing delays it there."
        )
        first = substitute(self.ahead.closed, {self.z: self.chance_of_zero("service")})
        first = first.xreplace({BatchTransform(0): self.chance_of_zero("batch")})
        return self.from_moments(reason, NO_WAIT, self.p0.sides[0] * first, needs=[self.p0, self.ahead])
