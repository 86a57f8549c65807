"""What the queues that are solved by generating functions share."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr, S

from symq.algebra.tidy import size
from symq.chains.balance import normalising
from symq.chains.jumps.laws import GeometricCounts, RootedCounts, RootedTimes, RootLetter
from symq.chains.jumps.method import ZTransform
from symq.chains.jumps.walk import Walk
from symq.derivation.names import Call, Name, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Lettering, Piece
from symq.laws.times import ExponentialTime
from symq.model.glossary import Entry, Meaning
from symq.queues.names import LQ, P_WAIT, PASTA, L
from symq.queues.with_laws import WorkingsWithLaws

_LONGEST_TIDIED = 80
TIMES = {"waiting": ("T_q", "W_q^*"), "sojourn": ("T", "W^*"), "busy_period": ("T_b", "T_b^*")}
TIMES["idle_period"] = ("T_0", "T_0^*")
_COUNTS = {
    "in_queue": ("N_q", "ru", "P_q"),
    "seen_on_arrival": ("N_a", "av", "A"),
    "left_on_departure": ("N_d", "dw", "D"),
    "stages": ("J", "qh", "Q"),
    "left_over": ("N_o", "oe", "O"),
    "orbit": ("N_q", "ru", "P_q"),
}
_KNOWN_MEANS = {"in_system": "L", "in_queue": "Lq", "orbit": "Lq", "waiting": "Wq", "sojourn": "W"}


class SingleServer(WorkingsWithLaws):
    """Ways to state a law, and the means that follow from the laws."""

    in_system: Any
    in_queue: Any

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        letters = self.board.letters
        self.n, self.k, self.z, self.s = letters.state, letters.index, letters.generating, letters.laplace
        self.lam, self.mu, self.p = self.queue.lam, self.queue.mu, subscripted(self.lettering.probability)
        self.U = Name(self.board.scope.letter("U", "V"))

    def letters_of(self, law: str) -> Lettering:
        if law == "in_system":
            return self.lettering
        variable, masses, generating = _COUNTS[law]
        letter = self.board.scope.letter
        return Lettering(letter(variable), letter(*masses), letter(generating))

    def transform_name(self, law: str) -> Expr:
        if law in TIMES:
            return Call(Name(TIMES[law][1]), self.s)
        return Call(Name(self.letters_of(law).generating), self.z)

    def transformed(self, law: str, find: Callable[[Expr], Step]) -> Any:
        """The law whose transform `find` finds, given that transform's name."""
        step = functools.cache(lambda: find(self.transform_name(law)))
        if law in TIMES:
            return RootedTimes(
                self.board, Name(self.board.scope.letter(TIMES[law][0])), step, self.known(law)
            )
        return RootedCounts(self.board, self.letters_of(law), step, self.known(law))

    def stated(self, law: str, needs: Sequence[Step], *rows: tuple[Any, ...]) -> Counts:
        """The law with a row (reason, first state, last state, forms of the probability) for each piece."""
        lettering, steps = self.letters_of(law), list[Step]()
        for reason, first, last, *forms in rows:
            state, where = (first, None) if first == last else (self.n, Range(self.n, S(first), last))
            name = subscripted(lettering.probability)[state]
            steps.append(self.board.result(reason, name, *forms, needs=[*needs, *steps], where=where))
        pieces = [Piece(S(row[1]), S(row[2]), step.closed) for row, step in zip(rows, steps, strict=True)]
        pieces.sort(key=lambda piece: piece.first != 0)
        return GeometricCounts(self.board, lettering, pieces, steps, self.known(law))

    def same(self, law: str, reason: str, other: Any) -> Any:
        if not isinstance(other, Counts):
            return self.transformed(law, lambda name: self.equal(reason, name, other.pgf()))
        lettering, states = self.letters_of(law), Range(self.n, other.first, other.last)
        name = subscripted(lettering.probability)[self.n]
        step = self.board.statement(reason, name, other.p[self.n], where=states, needs=other.support)
        return GeometricCounts(self.board, lettering, other.pieces, [*other.support, step])

    def equal(self, reason: str, name: Expr, other: Step) -> Step:
        return self.board.result(reason, name, other.sides[0], needs=[other])

    @property
    def service(self) -> Expr:
        """The transform of one service."""
        return self.queue.laws["service"].lst(self.s)

    def with_service(self, name: Expr) -> Step:
        wait, reason = self.law("waiting").lst(), "Add the service, which is independent of the wait."
        shown, closed = (x * self.service for x in (wait.sides[0], wait.closed))
        if size(closed) > _LONGEST_TIDIED:
            return self.board.statement(reason, name, shown, needs=[wait], closed=closed)
        return self.board.result(reason, name, shown, needs=[wait])

    def balanced(self, steps: Sequence[Step], total: Expr) -> Step:
        return normalising(steps, total, self.board.scope, "The probabilities add up to 1.")

    def known(self, law: str) -> Callable[[], Step] | None:
        return (lambda: self.step(_KNOWN_MEANS[law], None)) if law in _KNOWN_MEANS else None

    def glossary(self) -> list[Entry]:
        return []

    @functools.cached_property
    def L(self) -> Step:
        mean = self.in_system.moment(S.One)
        return replace(mean, sides=(L, *mean.sides))

    @functools.cached_property
    def Lq(self) -> Step:
        reason = "One customer is in service whenever the server is busy, and the others wait."
        return self.board.result(reason, LQ, L - self.U, needs=[self.L, self.utilization])

    @functools.cached_property
    def p0(self) -> Step:
        law = self.in_system
        if isinstance(law, Counts):
            known = [x for x in law.support if x.sides[0] == self.p[0]]
            term = law.pieces[0].term.subs(self.n, 0)
            return (
                known[0] if known else self.board.result("Take state 0.", self.p[0], term, needs=law.support)
            )
        pgf, reason = law.pgf(), say("At {} only the first term of the series is left.", sympy.Eq(self.z, 0))
        return self.board.result(
            reason, self.p[0], *(x.subs(self.z, 0) for x in (pgf.sides[0], pgf.closed)), needs=[pgf]
        )

    @functools.cached_property
    def seen_on_arrival(self) -> Any:
        return self.same("seen_on_arrival", PASTA, self.in_system)

    @functools.cached_property
    def idle_period(self) -> Any:
        reason = say("It lasts until the next arrival, an exponential time of rate {}.", self.lam)
        return ExponentialTime(self.board, Name("T_0"), reason, self.lam, [])


class Walking(SingleServer):
    """A queue whose state, or whose number of stages, is a walk that the z-transform method solves."""

    def walk(self) -> tuple[Walk, Lettering, str]:
        """The walk, its letters, and the words for it."""
        raise NotImplementedError

    @functools.cached_property
    def method(self) -> ZTransform:
        method = ZTransform(self.board, *self.walk())
        method.stable = self.stable
        return method

    def glossary(self) -> list[Entry]:
        power = Meaning(self._sigma, lambda: self.board.scope.value(self.power.sides[0]))
        return [*self.method.glossary(), *[power] * self.method.climbs_singly]

    def first_moves(self) -> Any:
        return self.method.walk.first_moves(self.board.scope.value)

    @functools.cached_property
    def balance_equations(self) -> Step:
        return self.method.as_equations()

    @functools.cached_property
    def sojourn(self) -> Any:
        return self.transformed("sojourn", self.with_service)

    @functools.cached_property
    def power(self) -> Step:
        """σ, by which the geometric probabilities fall over the length of one downward jump."""
        ratio, falls = self.method.ratio, self.method.walk.falls
        value = sympy.Add(*(rate / self.mu * self.method.alpha**length for length, rate in falls.items()))
        self.board.scope = self.board.scope.given({self._sigma: self.board.scope.value(value)})
        reason = "Name the factor by which the probabilities fall over the length of one downward jump."
        return self.board.statement(reason, self._sigma, value, needs=[ratio], closed=self._sigma)

    def after_services(self, reason: str, needs: Sequence[Step]) -> Any:
        """A wait that begins with chance p_wait, and goes on after each service with chance σ."""

        def find(name: Expr) -> Step:
            sigma, k, waits = self.power.sides[0], self.k, self.step("p_wait", None)
            series = sympy.Sum((1 - sigma) * sigma ** (k - 1) * self.service**k, (k, 1, sympy.oo))
            total = (1 - sigma) * self.mu / ((1 - sigma) * self.mu + self.s)
            forms = (1 - P_WAIT + P_WAIT * x for x in (series, total))
            return self.board.result(reason, name, *forms, needs=[*needs, self.power, waits])

        return self.transformed("waiting", find)

    @property
    def _sigma(self) -> RootLetter:
        return RootLetter(self.board.scope.letter("sigma", "tau"), positive=True)
