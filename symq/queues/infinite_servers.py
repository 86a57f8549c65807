"""M/G/∞: nobody waits, so those present are a thinned Poisson stream, whatever the service law."""

import functools
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
import sympy
from sympy import Expr, Symbol, exp, factorial

from symq import notation
from symq.algebra.exact import substitute
from symq.algebra.tidy import tidy
from symq.chains.rates import Rates
from symq.chains.transient.truncation import Start
from symq.chains.transient.workings import FromPieces
from symq.derivation.board import Board
from symq.derivation.names import Chance, Mean, Name, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.counts import Counts, Piece
from symq.laws.given import GivenLaw
from symq.model.answers import Values
from symq.queues.birth_death_queue import BirthDeathQueue
from symq.queues.measures import QueueWorkings
from symq.queues.specification import Specification

_SERVICE = Name("S")
_PLOTTED_SPREADS = 12


class InfiniteServerQueue(BirthDeathQueue):
    """Its means are those of M/M/∞ with the same mean service time, so it is built on that queue."""

    _rates = None  # type: ignore[assignment]

    def _law(self, kind: type, name: str) -> Any:
        """Nobody waits, so the time in the system is the service."""
        return self._description.law("service") if name == "sojourn" else super()._law(kind, name)

    def _check_rates(self) -> None:
        return

    def _make_workings(
        self, values: Values, start: Expr | None = None, taken: frozenset[str] = frozenset()
    ) -> "_Workings":
        queue = self._specification
        return _Workings(queue, *queue.prepare(values, start, taken), queue.laws["service"])

    def _transient_table(self, times: Any, start: Any) -> tuple[list[int], Any]:
        law = self.at(notation.t, start or 0)
        most = float(np.max(law.lambdify("mean")(t=times)))
        states = np.arange(int(most + _PLOTTED_SPREADS * (most**0.5 + 1)))
        return states.tolist(), law.lambdify("pmf")(t=np.asarray(times)[:, None], n=states)


class _Workings(QueueWorkings):
    def __init__(self, queue: Specification, board: Board, rates: Rates, service: GivenLaw) -> None:
        super().__init__(queue, board, rates)
        self.service = service
        arrivals = self.balance.rate_steps[0]
        reason = "Each customer is served at once, for an independent time with this mean."
        mean = board.statement(reason, Mean(_SERVICE), 1 / queue.mu, conditions=service._conditions)
        self.balance.rate_steps = [arrivals, mean]

    def thinning(self, board: Board, name: Expr, until: Expr, *values: Expr) -> Step:
        """The mean number present, of those who arrived in the last `until`."""
        x = board.dummy_time
        reason = say(
            "A customer who arrived {} ago is still there with the chance {}. Keeping each arrival "
            "with its own "
            "chance splits the Poisson stream, so the number present is Poisson, with this mean.",
            x,
            Chance(_SERVICE, ">", x),
        )
        integral = self.queue.lam * sympy.Integral(Chance(_SERVICE, ">", x), (x, 0, until))
        return board.statement(reason, name, integral, *values, needs=self.balance.rate_steps)

    def in_time(self, start: Start) -> "_FromEmpty":
        if list(start) != [0]:
            raise UnsupportedError(
                "With this service law the future depends on how long each customer has been served, "
                "so the law in time is derived only from an empty system, start=0."
            )
        return _FromEmpty(self)

    @functools.cached_property
    def stationary(self) -> Counts:
        load, n = self.board.scope.abbreviate(self.queue.load), self.n
        mean = self.thinning(
            self.board, Mean(Name(self.lettering.variable)), sympy.oo, self.queue.lam * Mean(_SERVICE), load
        )
        law = _poisson(load, n)
        reason = "So in the long run only the mean of the service matters."
        step = self.board.statement(
            reason, self.p[n], law.term, where=Range(n, law.first, law.last), needs=[mean]
        )
        return Counts(self.board, self.lettering, [law], [step], known_mean=self._known_mean)

    @functools.cached_property
    def p0(self) -> Step:
        law = self.stationary
        empty = substitute(law.pieces[0].term, {self.n: 0})
        return self.board.result("Take the state 0 in the law.", self.p[0], empty, needs=law.support)

    @functools.cached_property
    def stability(self) -> Step:
        finite = sympy.Lt(Mean(_SERVICE), sympy.oo, evaluate=False)
        reason = "With a server for everybody, a finite mean service is all that a steady state needs."
        return self.board.statement(reason, finite, needs=self.balance.rate_steps, closed=sympy.true)

    def _no_chain(self) -> NoReturn:
        raise UnsupportedError(
            "With a service law that is not exponential, the number present is not a Markov chain, "
            "so it has no balance or forward equations. Ask for in_system, or for at(time)."
        )

    balance_equations = forward_equations = recurrence = property(_no_chain)


class _FromEmpty(FromPieces):
    def __init__(self, work: _Workings) -> None:
        scope, t = work.board.scope, work.board.letters.time
        self._work, self._mean = work, Symbol(scope.letter("m", "r"), positive=True)
        self._meaning = tidy(work.queue.lam * work.service._limited_mean(t))
        board = Board(
            replace(scope, abbreviations={self._mean: self._meaning}),
            work.board.letters,
            {self._mean: "Name this mean."},
        )
        super().__init__(work, sympy.S.Zero, board)

    def _found(self) -> tuple[list[Piece], list[Step]]:
        mean = self._work.thinning(self.board, Mean(self.variable), self.t, self._meaning)
        law = _poisson(self._mean, self.n)
        where = Range(self.n, law.first, law.last)
        return [law], [
            self.board.statement("So this is its law.", self.p(self.n), law.term, where=where, needs=[mean])
        ]


def _poisson(mean: Expr, n: Symbol) -> Piece:
    return Piece(sympy.S.Zero, sympy.oo, exp(-mean) * mean**n / factorial(n))
