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
from symq.chains.jumps.walk import Walk, has_few_values
from symq.derivation.names import Call, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.counts import Counts, Lettering
from symq.laws.times import Times
from symq.model.glossary import Entry, Meaning
from symq.queues.jumps.shared import Walking
from symq.queues.names import LQ, P_WAIT, PASTA


def capacities(size: Any, rule: str | None) -> dict[Expr, Expr]:
    """The chance of each number of places that a batch may have."""
    if not has_few_values(size) or 0 in size.atoms or (rule == "full" and len(size.atoms) > 1):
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
            "Follow one busy period of the server, and take Laplace transforms of its forward equations. "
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


class Emptying(BatchService):
    """The two rules under which a service can take everybody, so that the walk's law is geometric."""

    @functools.cached_property
    def utilization(self) -> Step:
        return self.board.result(
            "The server is busy unless it is empty.", self.U, 1 - self.p[0], needs=[self.p0]
        )

    @functools.cached_property
    def Lq(self) -> Step:
        return self.in_queue.expectation("Weight each number waiting by its probability.", LQ, self.n)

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


class Joinable(Emptying):
    _WORDS = (
        "An arrival moves the number in the system up. A service takes a batch, or all if there are fewer."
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
