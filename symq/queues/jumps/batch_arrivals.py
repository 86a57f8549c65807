"""M^X/M/1: customers arrive in batches, and are served one at a time."""

import functools
from typing import Any

import sympy
from sympy import Expr, S

from symq.algebra.exact import substitute
from symq.algebra.fixed_point import FixedPoint
from symq.chains.jumps.walk import Walk, size_pgf
from symq.derivation.names import Call, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.counts import Lettering
from symq.laws.given import General
from symq.laws.given.abstract import BatchTransform, Moment, OpenTimes
from symq.laws.times import ExponentialTime
from symq.model.glossary import Entry, Meaning
from symq.queues.jumps.stages import OneAtATime
from symq.queues.names import P_WAIT, PASTA


class BatchArrivals(OneAtATime):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.size = self.given["batch"]
        self._by_moments = isinstance(law := self.queue.laws["batch"], General)
        if self._by_moments:
            known = range(1, len(law._arguments) + 1)
            moments = {BatchTransform.moment(k): self.size.step("moment", S(k)).closed for k in known}
            self.board.scope = self.board.scope.given(moments)

    def step(self, name: str, argument: Expr | None) -> Step:
        """A batch that is known by its moments gives only what those moments settle."""
        found = super().step(name, argument)
        if self._by_moments and found.closed is not None and name != "balance_equations":
            value = self.board.scope.value(found.closed)
            if value.has(BatchTransform):
                raise UnsupportedError(
                    f"This needs the whole law of a batch, which {self.size.given._name_text} lacks. "
                    "Choose one, such as symq.Discrete({1: 0.5, 2: 0.5}) or symq.Geometric(0.5)."
                )
            for moment in sorted(value.atoms(Moment), key=str):
                self.size.step("moment", S(int(moment.name[2:])))
        return found

    def walk(self) -> tuple[Walk, Lettering, str]:
        walk = Walk.of({self.size.variable: self.lam, S.NegativeOne: self.mu}, {}, self.size)
        words = "A batch moves the number in the system up by its size, and a service moves it down by one."
        return walk, self.lettering, words

    def glossary(self) -> list[Entry]:
        ahead = Meaning(self._ahead_name, lambda: self._ahead)
        return [*super().glossary(), ahead, Meaning(self._single_name, lambda: self._single)]

    @functools.cached_property
    def in_system(self) -> Any:
        return self.method.law(self.known("in_system"))

    @property
    def p0(self) -> Step:
        return self.method.solved.support[0]

    @functools.cached_property
    def p_wait(self) -> Step:
        (mean, needs), (nobody, more) = self.mean("batch"), self._nobody
        reason = say("{} Only the first of a batch that finds the system empty does not wait.", PASTA)
        return self.board.result(
            reason, P_WAIT, 1 - self.p[0] * (1 - nobody) / mean, needs=[self.p0, *needs, *more]
        )

    @functools.cached_property
    def left_on_departure(self) -> Any:
        def find(name: Expr) -> Step:
            pgf, empty = self.in_system.pgf(), self.p[0]
            reason = "Services end at the same rate in every state but 0, and leave one fewer behind."
            return self.board.result(
                reason, name, (pgf.sides[0] - empty) / (self.z * (1 - empty)), needs=[pgf, self.p0]
            )

        return self.transformed("left_on_departure", find)

    @functools.cached_property
    def waiting(self) -> Any:
        reason = "The customer waits for the services of all who are ahead."
        return self.transformed("waiting", lambda name: self.after_all(name, reason, self._ahead, self.mu))

    @functools.cached_property
    def idle_period(self) -> Any:
        nobody, needs = self._nobody
        rate = self.lam * (1 - nobody)
        reason = say("It lasts until customers next arrive, an exponential time of rate {}.", rate)
        return ExponentialTime(self.board, Name("T_0"), reason, rate, needs)

    @functools.cached_property
    def busy_period(self) -> Any:
        def find(name: Expr) -> Step:
            single, (nobody, _) = self._single, self._nobody
            pairs = zip((BatchTransform(self.z), self._pgf), (single.sides[0], single.closed), strict=True)
            shown, closed = ((substitute(pgf, {self.z: x}) - nobody) / (1 - nobody) for pgf, x in pairs)
            reason = "A busy period begins with a batch, each of whose customers starts such a period."
            return self.board.statement(reason, name, shown, needs=[single], closed=closed)

        return self.transformed("busy_period", find)

    @property
    def _pgf(self) -> Expr:
        return next((x.closed for x in size_pgf(self.size)), BatchTransform(self.z))

    @property
    def _nobody(self) -> tuple[Expr, list[Step]]:
        """The chance of a batch of no customers, which a law that is left open does not have."""
        chance = S.Zero if isinstance(self.size, OpenTimes) else substitute(self._pgf, {self.z: 0})
        return chance, size_pgf(self.size) if chance != 0 else []

    @property
    def _ahead_name(self) -> Expr:
        return Call(Name(self.board.scope.letter("H", "F")), self.z)

    @property
    def _single_name(self) -> Expr:
        return Call(Name(self.board.scope.letter("xi", "eta")), self.s)

    @functools.cached_property
    def _ahead(self) -> Step:
        found, (mean, needs), k = self.in_system.pgf(), self.mean("batch"), self.k
        reason = say(
            "Ahead of a customer are those whom its batch finds, by PASTA, and some of the batch itself. A "
            "batch has a customer with {} ahead of it if its size is above {}, so that part has the "
            "generating function {}.",
            k,
            k,
            own := (1 - BatchTransform(self.z)) / (mean * (1 - self.z)),
        )
        needs = [found, *needs, *size_pgf(self.size)]
        return self.board.result(reason, self._ahead_name, found.sides[0] * own, needs=needs)

    @functools.cached_property
    def _single(self) -> Step:
        name, x = self._single_name, sympy.Symbol(self.board.scope.letter("x", "y"))
        shown, body = (
            self.mu / (self.mu + self.s + self.lam * (1 - substitute(pgf, {self.z: point})))
            for pgf, point in ((BatchTransform(self.z), name), (self._pgf, x))
        )
        reason = say(
            "Let {} be the transform of the time that the number takes to fall by one. That is a service, "
            "and one more such time for each customer who arrives during it.",
            name,
        )
        return self.board.statement(
            reason, name, shown, needs=size_pgf(self.size), conditions=self.stable, closed=FixedPoint(body, x)
        )
