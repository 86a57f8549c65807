"""M/M^r/1: one server takes customers in batches, under each of three rules."""

import functools
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, S

from symq.algebra.exact import substitute
from symq.algebra.fixed_point import FixedPoint
from symq.algebra.series import implicit_series
from symq.chains.jumps.laws import RootedTimes
from symq.chains.jumps.walk import Walk
from symq.derivation.names import Call, Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.counts import Counts, Lettering
from symq.laws.given.abstract import OpenTimes
from symq.laws.times import Times
from symq.model.glossary import Entry, Meaning
from symq.queues.jumps.shared import P_WAIT, PASTA, Walking
from symq.queues.with_laws import LQ, L


def capacities(size: Any, rule: str) -> dict[Expr, Expr]:
    """The chance of each number of places that a batch may have."""
    if isinstance(size, Counts | OpenTimes) or 0 in size.atoms or (rule == "full" and len(size.atoms) > 1):
        raise UnsupportedError(
            f"symq does not solve {rule} batches of size {size.given._name_text}. Give a fixed size or, for "
            "'partial' and 'joinable', a Discrete law on 1, 2, …."
        )
    return size.atoms


class BatchService(Walking):
    """What the three rules share: a walk that climbs by arrivals and falls by batches."""

    _WORDS: str
    _EMPTIES = True

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.sizes = capacities(self.given["batch"], self.queue.batch_rule)

    def walk(self) -> tuple[Walk, Lettering, str]:
        falls = {-size: self.mu * chance for size, chance in self.sizes.items()}
        return Walk({S.One: self.lam, **falls}, empties=self._EMPTIES), self._state_letters, self._WORDS

    def glossary(self) -> list[Entry]:
        return [*super().glossary(), Meaning(self._decay_name, lambda: self._decay)]

    @property
    def _state_letters(self) -> Lettering:
        return self.lettering

    @functools.cached_property
    def in_system(self) -> Any:
        return self.method.law(self.known("in_system"), by_ratio=True)

    @functools.cached_property
    def Lq(self) -> Step:
        reason = "By Little's law, the mean number in service is the arrival rate times the mean service."
        return self.board.result(reason, LQ, L - self.lam / self.mu, needs=[self.L])

    @functools.cached_property
    def busy_period(self) -> Any:
        def tail_first(xi: Expr) -> Expr:
            return 1 - self.s * xi / (self.lam * (1 - xi))

        reason = "The first of these transforms is {}. They add up to the transform of the period's tail."
        return self._busy(say(reason, self._decay_name / self.lam), tail_first)

    def _busy(self, reason: str, of: Callable[[Expr], Expr]) -> Any:
        def find() -> Step:
            name, decay = self.transform_name("busy_period"), self._decay
            return self.board.statement(
                reason, name, of(decay.sides[0]), needs=[decay], closed=of(decay.closed)
            )

        return _BusyPeriod(self, find)

    @property
    def _decay_name(self) -> Expr:
        return Call(Name(self.board.scope.letter("xi", "eta")), self.s)

    @functools.cached_property
    def _decay(self) -> Step:
        def image(x: Expr) -> Expr:
            served = sympy.Add(*(chance * x ** (size + 1) for size, chance in self.sizes.items()))
            return (self.lam + self.mu * served) / (self.lam + self.mu + self.s)

        name, x = self._decay_name, sympy.Symbol(self.board.scope.letter("x", "y"))
        reason = say(
            "Follow the server through one busy period, and take Laplace transforms of the forward equations. "
            "They are the balance equations with {} added to each rate out, so again they are geometric. "
            "Their ratio is the root in the unit disc, which is {} at {}.",
            *(self.s, self.method.alpha, sympy.Eq(self.s, 0)),
        )
        return self.board.statement(
            reason, name, image(name), needs=[self.method.ratio], closed=FixedPoint(image(x), x)
        )


class _BusyPeriod(RootedTimes):
    """Its series starts from α, which the fixed point would not recognise as its own value at 0."""

    def __init__(self, work: BatchService, transform: Callable[[], Step]) -> None:
        super().__init__(work.board, Name("T_b"), transform)
        self._alpha, self.atoms = work.method.alpha, {}

    atom = Times.atom

    def expanded(self, expression: Expr, x: sympy.Symbol, point: Expr | int, last: int) -> list[Expr]:
        for node in expression.atoms(FixedPoint) if point == 0 else ():
            terms = implicit_series(node.body, node.variable, self._alpha, x, 0, last - 1, self.scope)
            expression = expression.xreplace({node: sympy.Add(*(c * x**k for k, c in enumerate(terms)))})
        return super().expanded(expression, x, point, last)


class _Geometric(BatchService):
    """The two rules under which a service can take everybody, so that the walk's law is geometric."""

    def _left_over(self, law: str, state: Any, busy: Expr, needs: list[Step]) -> Counts:
        """The law of the state that a batch leaves, with each batch weighted by its customers."""
        n, alpha = self.n, self.method.alpha
        flow = sympy.Add(*(size * chance * state.p[n + size] for size, chance in self.sizes.items()))
        term = flow.replace(
            lambda x: x.is_Indexed, lambda x: substitute(state.pieces[0].term, {n: x.indices[0]})
        )
        flow, term = (busy * self.mu * x / self.lam for x in (flow, term))
        reason = "Whoever is left over did not fit in, so the batch was full. Count each of its customers."
        return self.stated(
            law,
            [*state.support, *needs],
            (reason, 1, sympy.oo, flow, term),
            ("All the others leave nobody over.", 0, 0, 1 - term.subs(n, 1) / (1 - alpha)),
        )


class Joinable(_Geometric):
    _WORDS = (
        "An arrival moves the number in the system up. A service takes a batch, or all if there are fewer."
    )

    @functools.cached_property
    def utilization(self) -> Step:
        return self.board.result(
            "The server is busy unless it is empty.", self.U, 1 - self.p[0], needs=[self.p0]
        )

    @functools.cached_property
    def in_queue(self) -> Any:
        n, alpha, sigma, law = self.n, self.method.alpha, self.power.sides[0], self.in_system
        beyond = sympy.Add(*(chance * law.p[n + size] for size, chance in self.sizes.items()))
        return self.stated(
            "in_queue",
            [*law.support, self.power],
            (
                "Customers wait only behind a batch that is full.",
                1,
                sympy.oo,
                beyond,
                sigma * law.pieces[0].term,
            ),
            ("Otherwise nobody waits.", 0, 0, 1 - sigma * alpha),
        )

    @functools.cached_property
    def Lq(self) -> Step:
        return self.in_queue.expectation("Weight each number waiting by its probability.", LQ, self.n)

    @functools.cached_property
    def p_wait(self) -> Step:
        law, k = self.in_system, self.k
        full = sympy.Add(*(x * sympy.Sum(law.p[k], (k, size, sympy.oo)) for size, x in self.sizes.items()))
        reason = say("{} An arrival waits if the batch in service is full.", PASTA)
        return self.board.result(reason, P_WAIT, full, self.power.sides[0], needs=[*law.support, self.power])

    @functools.cached_property
    def waiting(self) -> Any:
        reason = say(
            "The law is geometric, so one who waits finds each further batch full with chance {}.",
            self._sigma,
        )
        return self.after_services(reason, [])

    @functools.cached_property
    def left_on_departure(self) -> Any:
        return self._left_over("left_on_departure", self.in_system, S.One, [])


class Partial(_Geometric):
    _WORDS = (
        "Leave out the times when the server is idle, and count those who wait. An arrival adds one. When a "
        "service ends, the next takes a batch, or all if there are fewer."
    )

    @property
    def _state_letters(self) -> Lettering:
        return self.letters_of("stages")

    @functools.cached_property
    def while_busy(self) -> Any:
        return self.method.law(by_ratio=True)

    @functools.cached_property
    def _idling(self) -> Step:
        reason = "Idle times begin when a service ends with nobody waiting, and end with an arrival."
        ending = self.mu * (1 - self.p[0]) * self.method.p[0]
        return self.board.statement(reason, self.lam * self.p[0], ending)

    @functools.cached_property
    def balance_equations(self) -> Step:
        return self.method.as_equations(self._idling)

    @functools.cached_property
    def p0(self) -> Step:
        law, empty = self.while_busy, self.p[0]
        gap = (self._idling.sides[0] - self._idling.sides[1]).subs(
            law.p[0], law.pieces[0].term.subs(self.n, 0)
        )
        value = -gap.subs(empty, 0) / gap.diff(empty)
        return self.board.result(
            say("Solve for {}.", empty), empty, value, needs=[*law.support, self._idling]
        )

    utilization = Joinable.utilization

    @functools.cached_property
    def p_wait(self) -> Step:
        return self.equal(say("{} An arrival waits if the server is busy.", PASTA), P_WAIT, self.utilization)

    @functools.cached_property
    def in_queue(self) -> Any:
        law = self.while_busy
        return self.stated(
            "in_queue",
            [self.utilization],
            (
                "Customers wait only while the server is busy.",
                1,
                sympy.oo,
                self.U * law.p[self.n],
                self.U * law.pieces[0].term,
            ),
            ("Otherwise nobody waits.", 0, 0, 1 - self.U * self.method.alpha),
        )

    Lq = Joinable.Lq

    @functools.cached_property
    def L(self) -> Step:
        reason = "Add those in service: by Little's law, the arrival rate times the mean service."
        return self.board.result(reason, L, LQ + self.lam / self.mu, needs=[self.Lq])

    @property
    def _during_service(self) -> Expr:
        return substitute(self.service, {self.s: self.lam * (1 - self.z)})

    @functools.cached_property
    def in_system(self) -> Any:
        def find(name: Expr) -> Step:
            law = self.while_busy
            start = law.pgf().sides[0] - (1 - self.z) * (1 - self.method.alpha)
            reason = say(
                "A service begins with those who waited, or with one arrival if none did. The arrivals since "
                "then have the generating function {}, since its age is exponential too.",
                self._during_service,
            )
            whole = self.p[0] + self.U * start * self._during_service
            return self.board.result(reason, name, whole, needs=[law.pgf(), self.p0, self.utilization])

        return self.transformed("in_system", find)

    @functools.cached_property
    def left_on_departure(self) -> Any:
        def find(name: Expr) -> Step:
            over, z = self._over, self.z
            total = over.total(x._replace(term=x.term * z**self.n) for x in over.pieces).value
            series = sympy.Sum(over.p[self.n] * z**self.n, (self.n, 0, sympy.oo))
            reason = (
                "A batch leaves behind those left over when it began, and the arrivals during its service."
            )
            forms = (x * self._during_service for x in (series, total))
            return self.board.result(reason, name, *forms, needs=over.support)

        return self.transformed("left_on_departure", find)

    @functools.cached_property
    def _over(self) -> Counts:
        return self._left_over("left_over", self.while_busy, self.U, [self.utilization])

    @functools.cached_property
    def waiting(self) -> Any:
        reason = say(
            "One who waits sees out the present service. The number waiting is geometric, so it finds each "
            "further batch full with chance {}.",
            self._sigma,
        )
        return self.after_services(reason, [])

    @functools.cached_property
    def busy_period(self) -> Any:
        reason = say(
            "The period ends at rate {} while nobody waits. Solve for the transform of that state.", self.mu
        )
        return self._busy(reason, lambda xi: self.mu * (1 - xi) / (self.mu * (1 - xi) + self.s))

    def glossary(self) -> list[Entry]:
        over = subscripted(self.letters_of("left_over").probability)[self.n]
        return [
            *super().glossary(),
            Meaning(self.method.p[self.n], lambda: self.while_busy.pieces[0].term),
            Meaning(self.method.P, lambda: self.while_busy.pgf()),
            Meaning(over, lambda: self._over.pmf()),
        ]
