"""A birth-death process together with a start and a time, and the choice of a method for them."""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import sympy
from sympy import Expr, Symbol

from symq import notation
from symq.algebra.exact import FEW_TERMS
from symq.algebra.scope import Scope
from symq.chains import glossary
from symq.chains.birth_death_workings import BirthDeathWorkings
from symq.chains.starting_law import starting_law
from symq.chains.transient import recursion, small, truncation
from symq.chains.transient.bessel import Images
from symq.chains.transient.linear import Linear, linear_rates
from symq.chains.transient.workings import InTime
from symq.derivation.board import Letters
from symq.derivation.prose import say
from symq.derivation.steps import Derivation, Step
from symq.errors import InputError
from symq.laws.law import CountLaw
from symq.model import Model
from symq.model.answers import Values
from symq.model.glossary import Entry
from symq.model.parameters import by_keyword, one_symbol_per_name
from symq.notation import _exact

if TYPE_CHECKING:
    from symq.chains.birth_death import BirthDeathModel

_MOST_BESSEL_MOVES = 2000  # beyond this the series is slower than solving numerically


class Transient(Model):
    _QUANTITIES: ClassVar[Mapping[str, str]] = {}
    _LAWS: ClassVar = {"state": "state"}
    _INFINITE_IF_UNSTABLE: ClassVar[frozenset[str]] = frozenset()

    def __init__(self, process: "BirthDeathModel", time: Any, start: Any) -> None:
        super().__init__()
        self._process = process
        weights = start if isinstance(start, Mapping) else {start: 1}
        given = {"time": _exact(time, "time")}
        for position, (state, weight) in enumerate(weights.items()):
            given |= {
                f"start {position}": _exact(state, "start"),
                f"weight {position}": _exact(weight, "A probability in start"),
            }
        given = one_symbol_per_name(
            given, [*process._parameters.values(), *([notation.t] * ("t" not in process._parameters))]
        )
        self._time, *rest = given.values()
        self._start = dict(zip(rest[::2], rest[1::2], strict=True))
        self._check()
        self._start = starting_law(self._start, weights)
        own = set().union(*(value.free_symbols for value in given.values()))
        self._taken = frozenset(x.name for x in own if x != notation.t or self._time != x)
        self._parameters = {**process._parameters, **by_keyword(own)}
        self._sizes = process._sizes.union(*(state.free_symbols for state in self._start))
        self._limits_at_zero = process._limits_at_zero | self._time.free_symbols
        self._inputs, self._given, self._title = {}, process._given, process._title

    @property
    def state(self) -> CountLaw:
        return _LawInTime(self, "state")

    def subs(self, **values: Any) -> Self:
        own = {x: symbol for x, symbol in self._parameters.items() if x in values}
        numbers = {symbol: _exact(values[x], x) for x, symbol in own.items()}
        theirs = {x: value for x, value in values.items() if x not in own or x in self._process._parameters}
        start = {state.xreplace(numbers): weight.xreplace(numbers) for state, weight in self._start.items()}
        return type(self)(self._process.subs(**theirs), self._time.xreplace(numbers), start)

    def table(self, times: Any) -> tuple[list[int], Any]:
        """The states, and their probabilities as floats by time and state."""
        if symbols := [x for x in self._parameters if x != self._time.name]:
            raise InputError(f"This needs numbers. Give {', '.join(symbols)} a value first, with subs.")
        rates = self._process._make_workings({}, max(self._start)).rates
        laws = truncation.solve(rates, {}, self._start, times).probabilities
        return list(range(laws.shape[1])), laws

    @property
    def _described(self) -> str:
        origin = say("state {}", *self._start) if len(self._start) == 1 else "the given law"
        return say("{}, at time {} from {}", self._process._described, self._time, origin)

    def _check(self) -> None:
        time, highest = self._time, self._process._workings().board.scope.value(self._process._highest)
        if time is sympy.oo:
            raise InputError("time = oo has no law in time. For the long run, ask for the stationary law.")
        if time.is_extended_negative or (time.is_number and not time.is_real):
            raise InputError(f"time = {time}, but a time must be real and cannot be negative.")
        if (
            any(y.name == "n" for x in (time, *self._start) for y in x.free_symbols)
            and "n" not in self._process._parameters
        ):
            raise InputError("n is the state at the end, so use another letter for the start and the time.")
        for state in self._start:
            if state.is_number and not (
                state.is_Integer and state >= 0 and (highest - state).is_negative is not True
            ):
                raise InputError(
                    f"start = {state} is not a state. The states are the whole numbers from 0 to {highest}."
                )
        if len(self._start) > 1 and any(state.free_symbols for state in self._start):
            raise InputError("Give the states of a starting law as numbers.")

    def _glossary(self) -> list[Entry]:
        return glossary.of_transient(self, self._start)

    def _defining_steps(self) -> list[Step]:
        return self._workings().in_time.process.balance.rate_steps

    def _make_workings(self, values: Values) -> "_Workings":
        start = max(self._start) if len(self._start) > 1 else next(iter(self._start))
        board = self._process._workings().board
        taken = board.scope.taken | self._taken
        clock = Letters(taken, board.letters.state).time
        fixed = {} if self._time == clock else {clock: self._time.xreplace(values)}
        if len(self._start) == 1 and start.is_Integer and start > FEW_TERMS:
            letter = Symbol(Scope(taken=taken).letter("i", "l"), integer=True, positive=True)
            fixed[letter], start = start, letter
        process = self._process._make_workings({**fixed, **values}, start, self._taken)
        law = self._start if len(self._start) > 1 else {start: sympy.S.One}
        return _Workings(process.in_time(law) or _method(process, law))


def _method(process: BirthDeathWorkings, law: truncation.Start) -> InTime:
    """The first of the methods that fits the rates."""
    rates, (start, *others), value = process.rates, law, process.board.scope.value
    if others:
        return truncation.Truncation(process, law)
    if linear := linear_rates(process):
        return Linear(process, start, linear)
    moves = value(rates.top - start if rates.direction > 0 else start)
    settled = all(value(stretch.first).is_number for stretch in rates.stretches)
    if (
        (rates.direction or not rates.stretches)
        and settled
        and moves.is_Integer
        and moves <= recursion.MOST_MOVES
    ):
        return recursion.FewMoves(process, start)
    if rates.top is sympy.oo and len(rates.stretches) == 1 and not rates.direction:
        _, _, birth, death = rates.stretches[0]
        expected = value((birth + death) * process.board.letters.time)
        if not (
            birth.has(rates.state)
            or death.has(rates.state)
            or (expected.is_number and expected > _MOST_BESSEL_MOVES)
        ):
            return Images(process, start)
    if value(rates.top).is_Integer and value(rates.top) < small.MOST_STATES and value(start).is_Integer:
        return small.SmallChain(process, start)
    return truncation.Truncation(process, law)


class _Workings:
    def __init__(self, in_time: InTime) -> None:
        self.in_time, self.board = in_time, in_time.board

    def law(self, name: str) -> InTime:
        return self.in_time

    def step(self, name: str, argument: Expr | None) -> Step:
        if name == "state.moves":
            return self._recursion.after(int(argument or 0))
        return self.in_time.step(name.partition(".")[2], argument)

    @functools.cached_property
    def _recursion(self) -> recursion.Recursion:
        return recursion.Recursion(self.in_time, self.in_time.rates.direction)


class _LawInTime(CountLaw):
    """A process that moves one way has no formula in n, but the recursion gives one for each state."""

    def _at(self, quantity: str, x: Any) -> Derivation:
        law = self._model._workings().in_time
        if (
            quantity == "pmf"
            and isinstance(law, truncation.Truncation)
            and len(law._start) == 1
            and law.rates.direction
        ):
            state = _exact(x, "The argument of pmf")
            moves = law.board.scope.value((state - law.start) * law.rates.direction)
            inside = law.board.scope.at_most(state, law.last) and not state.is_negative
            if moves.is_Integer and 0 <= moves <= recursion.MOST_MOVES and inside:
                return self._model._answer("state.moves", moves, words="law of the state")
        return super()._at(quantity, x)
