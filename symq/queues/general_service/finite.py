"""M/G/1/K: its departures obey the first equations of M/G/1, whatever the load."""

import functools
from typing import Any

import sympy
from sympy import Expr, S

from symq.algebra.coefficients import Coefficient
from symq.algebra.exact import substitute
from symq.algebra.tidy import tidy
from symq.derivation.names import Call, Name, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Piece
from symq.laws.given.abstract import ServiceTransform
from symq.queues.general_service.departures import DepartureChain
from symq.queues.general_service.named import solved
from symq.queues.names import LQ, PASTA, L
from symq.queues.viewpoints import equal_to

_MOST_WRITTEN_OUT = 10


class FiniteCounts(DepartureChain):
    """A small capacity is solved state by state, and any other by the coefficients of one power series."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        size = self.board.scope.value(self.queue.capacity)
        few = size.is_Integer and size <= _MOST_WRITTEN_OUT and not self.queue.parameters
        is_rational = self.service_terms and all(
            x.delay == 0 and all(y.is_elementary for y in x.stages) for x in self.service_terms
        )
        self.K = size if few and is_rational else self.queue.capacity
        self.p = subscripted(self.lettering.probability)
        self.U = Call(Name(self.board.scope.letter("C")), self.z)

    @functools.cached_property
    def ratios(self) -> Step:
        """The power series whose first coefficients are d_n/d_0."""
        reason = say(
            "These are the first equations of the queue with no limit. Continue them for ever, and let {} be "
            "the power series of their solution that starts with 1. Multiply by {}, add, and solve.",
            self.U,
            self.z**self.n,
        )
        form = tidy(self.solution(self.P_J, self.z)[1] / self.d[0])
        value = form.xreplace({self.P_J: ServiceTransform(self.exponent(self.z))})
        return self.filled(self.found(reason, self.U, form, value, needs=[self.balance]))

    def _partial_sum(self, series: Expr) -> tuple[Expr, Expr]:
        """The sum of the first K coefficients, by name and written out."""
        total = Coefficient(series / (1 - self.z), self.z, self.K - 1)
        return total, Coefficient(
            tidy(series.xreplace({self.U: self.ratios.closed}) / (1 - self.z)), self.z, self.K - 1
        )

    @functools.cached_property
    def left_on_departure(self) -> Counts:
        board, d, n = self.board, self.d, self.n
        reason, total = "The probabilities add up to 1.", sympy.Sum(d[n], (n, 0, self.K - 1))
        if self.K.is_Integer:
            steps = self.next_states(int(self.K) - 1)
            pieces = [Piece(S(i), S(i), x) for i, x in enumerate([d[0], *(x.closed for x in steps)])]
            shown = weight = tidy(sum(x.term for x in pieces) / d[0])
        else:
            where, shown = Range(n, S.Zero, self.K - 1), d[0] * Coefficient(self.U, self.z, n)
            steps = [
                board.statement("Read off the coefficients.", d[n], shown, where=where, needs=[self.ratios])
            ]
            pieces = [
                Piece(
                    S.Zero,
                    self.K - 1,
                    shown.xreplace(
                        {Coefficient(self.U, self.z, n): Coefficient(self.ratios.closed, self.z, n)}
                    ),
                )
            ]
            reason = say("{} Dividing a power series by {} adds up its coefficients.", reason, 1 - self.z)
            shown, weight = self._partial_sum(self.U)
        normalised = board.statement(reason, S.One, total, d[0] * shown, needs=steps)
        value = 1 / weight
        empty = board.statement(
            say("Solve for {}.", d[0]),
            d[0],
            1 / shown,
            *board._number(value),
            needs=[normalised],
            closed=value,
        )
        return Counts(board, self.lettered("d", d.name, self.D.args[0].name), pieces, [empty])

    @property
    def left_empty(self) -> Step:
        return self.left_on_departure.support[0]

    @functools.cached_property
    def _entering(self) -> Step:
        """The share of the arrivals that enter, 1 − p_K."""
        board, n, share = self.board, self.n, 1 - self.p[self.K]
        reason = (
            "Each step down undoes a step up, so those who enter find what departures leave. All arrivals "
            "together see time averages (PASTA), and those who find the system full are lost."
        )
        where = Range(n, S.Zero, self.K - 1)
        law = board.statement(reason, self.p[n], share * self.d[n], where=where, needs=[self.left_empty])
        reason = "The server is busy for the share of the time that the work of those who enter takes."
        sides = (1 - share * self.d[0], self.load * share)
        busy = board.statement(reason, *sides, needs=[law])
        value = tidy(1 - solved(*sides, self.p[self.K]))
        return self.found("Solve for the share that enter.", share, value, needs=[busy])

    @functools.cached_property
    def _full(self) -> Step:
        name, needs, share = self.p[self.K], [self._entering, self.left_empty], self._entering.closed
        if self.K.is_Integer:
            return self.board.result("The others find the system full.", name, 1 - share, needs=needs)
        reason = (
            "The others find the system full. Written as one coefficient, this is accurate however small."
        )
        shown, value = (x * self.d[0] * share for x in self._partial_sum(1 - (1 - self.load) * self.U))
        value = tidy(value.xreplace({self.d[0]: self.left_empty.closed}))
        return self.board.statement(
            reason, name, 1 - share, shown, *self.board._number(value), needs=needs, closed=value
        )

    @functools.cached_property
    def in_system(self) -> Counts:
        pieces = [x._replace(term=x.term * self._entering.closed) for x in self.left_on_departure.pieces]
        pieces.append(Piece(self.K, self.K, self.p[self.K]))
        return Counts(
            self.board, self.lettering, pieces, [self.left_empty, self._full], known_mean=lambda: self.L
        )

    @functools.cached_property
    def seen_on_arrival(self) -> Counts:
        letter = self.board.scope.letter
        return equal_to(self.in_system, self.lettered("a", letter("alpha", "u"), letter("A")), PASTA)

    @functools.cached_property
    def in_queue(self) -> Counts:
        law, n = self.in_system, self.n
        lettering = self.lettered("q", self.board.scope.letter("r", "u"), "P_q")
        r, pieces = subscripted(lettering.probability), law.pieces
        if not self.K.is_Integer:  # state 1 may be the last
            (_, _, term), full, alone = pieces[0], self.p[self.K], sympy.Eq(self.K, 1)
            pieces = (
                Piece(S.Zero, S.Zero, substitute(term, {n: 0})),
                Piece(S.One, S.One, sympy.Piecewise((full, alone), (substitute(term, {n: 1}), True))),
                Piece(S(2), self.K - 1, term),
                Piece(self.K, self.K, sympy.Piecewise((0, alone), (full, True))),
            )
        reason = "Nobody waits unless there are at least 2 in the system. Beyond that, all but one wait."
        low = pieces[0].term + pieces[1].term
        empty = self.board.result(reason, r[0], self.p[0] + self.p[1], low, needs=law.support)
        waiting = (Piece(x.first - 1, x.last - 1, substitute(x.term, {n: n + 1})) for x in pieces[2:])
        pieces = (Piece(S.Zero, S.Zero, r[0]), *waiting)
        return Counts(self.board, lettering, pieces, [*law.support, empty], known_mean=lambda: self.Lq)

    @functools.cached_property
    def p0(self) -> Step:
        reason = say("Take {}.", sympy.Eq(self.n, 0, evaluate=False))
        return self.board.result(
            reason, self.p[0], self.d[0] * self._entering.closed, needs=[self._entering, self.left_empty]
        )

    @functools.cached_property
    def p_block(self) -> Step:
        return self.board.result(
            "An arrival is lost if it finds the system full.",
            Name("p_block"),
            self.p[self.K],
            needs=[self._full],
        )

    @functools.cached_property
    def p_wait(self) -> Step:
        reason = "Those who enter find what departures leave, and they wait unless that is nobody."
        return self.board.result(reason, Name("p_wait"), 1 - self.d[0], needs=[self.left_empty])

    @functools.cached_property
    def L(self) -> Step:
        return self.in_system.expectation("Weight each state by its probability.", L, self.n)

    @functools.cached_property
    def Lq(self) -> Step:
        reason = "One customer is in service whenever the system is not empty, and the others wait."
        return self.board.result(reason, LQ, L - 1 + self.p[0], needs=[self.L, self.p0])
