"""M/G/∞ and M/G/c/c: where nobody waits, only the mean of the service law matters in the long run."""

import functools
from dataclasses import replace
from typing import Any, ClassVar, NoReturn

import numpy as np
import sympy
from sympy import Expr, Symbol, exp, factorial

from symq import notation
from symq.algebra.exact import substitute
from symq.algebra.tidy import tidy
from symq.chains.balance import Balance
from symq.chains.rates import Rates
from symq.chains.transient.truncation import Start
from symq.chains.transient.workings import FromPieces
from symq.derivation.board import Board
from symq.derivation.names import Chance, Mean, Name, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.counts import Counts, Piece
from symq.laws.law import CountLaw
from symq.model.glossary import Entry, Variable
from symq.queues import birth_death_rates
from symq.queues.birth_death_queue import BirthDeathQueue
from symq.queues.description import Description
from symq.queues.measures import QueueWorkings

_SERVICE = Name("S")
_PLOTTED_SPREADS = 12


class _AgeBalance(Balance):
    def cuts(self) -> list[Step]:
        n, p, x = self._n, self._p, self._board.dummy_time
        survival = Chance(_SERVICE, ">", x)
        reason = say(
            "Add to the state how long each customer has been served. A density with a factor {} for each "
            "age {} balances every such state: it falls with age exactly as fast as services end, and it is "
            "fed at age 0 by the arrivals to the state below. Integrate the ages out.",
            *(survival, x),
        )
        entering = self.births[n - 1] * p[n - 1]
        forms = [entering * x for x in (sympy.Integral(survival, (x, 0, sympy.oo)), Mean(_SERVICE))]
        where = Range(n, sympy.S.One, self.rates.top)
        return [self._board.statement(reason, n * p[n], *forms, where=where, needs=self.rate_steps)]


class _Insensitive(QueueWorkings):
    is_insensitive = True

    def __init__(self, queue: Description, board: Board, rates: Rates) -> None:
        super().__init__(queue, board, rates)
        self.service, arrivals = queue.laws["service"], self.balance.rate_steps[0]
        reason = "Each customer who enters is served at once, for an independent time with this mean."
        mean = board.statement(reason, Mean(_SERVICE), 1 / queue.mu, conditions=self.service._conditions)
        self.balance = _AgeBalance(board, rates, self.p, ("", ""))
        self.balance.rate_steps = [arrivals, mean]

    @functools.cached_property
    def stability(self) -> Step:
        finite = sympy.Lt(Mean(_SERVICE), sympy.oo, evaluate=False)
        reason = "Since nobody waits, a finite mean service is all that a steady state needs."
        return self.board.statement(reason, finite, needs=self.balance.rate_steps, closed=sympy.true)

    def _no_chain(self) -> NoReturn:
        raise UnsupportedError(
            "With a service law that is not exponential, the number present is not a Markov chain, "
            "so it has no balance or forward equations. Ask for in_system."
        )

    balance_equations = forward_equations = recurrence = property(_no_chain)


class _Thinned(_Insensitive):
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
        load, n = self.board.scope.abbreviate(birth_death_rates.load(self.queue)), self.n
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


class _FromEmpty(FromPieces):
    def __init__(self, work: _Thinned) -> None:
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


class InsensitiveQueue(BirthDeathQueue):
    """Its law is that of the exponential queue with the same mean service, so it is built on that queue."""

    _WORKINGS: ClassVar[type] = _Insensitive
    _rates = None  # type: ignore[assignment]

    def at(self, time: Any, start: Any = 0) -> CountLaw:
        raise UnsupportedError(
            f"In time, the law of {self._title} depends on more than the mean service. Try symq.simulate."
        )

    def _law(self, kind: type, name: str) -> Any:
        """Nobody waits, so the time in the system is the service."""
        return self._description.law("service") if name == "sojourn" else super()._law(kind, name)

    def _check_rates(self) -> None:
        return

    def _glossary(self) -> list[Entry]:
        """Its sojourn is the given law, whose derivations call it X, unless that is the number present."""
        service = Variable("X", lambda: self._description.law("service"), "f", "X^*")
        return [*super()._glossary(), *[service] * (self._workings().lettering.variable != "X")]


class InfiniteServerQueue(InsensitiveQueue):
    """Those present are a thinned Poisson stream, in time as well as in the long run."""

    _WORKINGS = _Thinned
    at = BirthDeathQueue.at

    def _transient_table(self, times: Any, start: Any) -> tuple[list[int], Any]:
        law = self.at(notation.t, start or 0)
        most = float(np.max(law.lambdify("mean")(t=times)))
        states = np.arange(int(most + _PLOTTED_SPREADS * (most**0.5 + 1)))
        return states.tolist(), law.lambdify("pmf")(t=np.asarray(times)[:, None], n=states)
