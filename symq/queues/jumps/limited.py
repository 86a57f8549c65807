"""Stages and batches with limited room, where the balance equations are few enough to solve directly."""

import functools
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr, S

from symq.algebra import linear
from symq.chains.finite import CTMC
from symq.derivation.names import Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.counts import Counts, Piece
from symq.model.glossary import Entry
from symq.queues.jumps.shared import SingleServer
from symq.queues.names import LQ, P_WAIT, PASTA

_MOST_STATES, _MOST_SHOWN = 1000, 8
Moves = Mapping[Any, Expr]


class Limited(SingleServer):
    """A subclass says how an arrival and a service change the state, and what each state holds."""

    _EMPTY: Hashable = 0
    _STATE: str

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.room, self.r, self.rate = map(self.board.scope.value, (self.queue.capacity, *self._service()))
        if not (self.room.is_Integer and self.r.is_Integer):
            raise UnsupportedError(f"{self.queue.kendall} is solved state by state. Give each size a value.")

    def _service(self) -> tuple[Expr, Expr]:
        """The size of a batch or the number of stages, and the rate of a downward move."""
        raise NotImplementedError

    def arrival(self, state: Any) -> Hashable:
        raise NotImplementedError

    def departure(self, state: Any) -> Hashable:
        """The state after the service, or its stage, has ended."""
        raise NotImplementedError

    def served(self, state: Any) -> int:
        """How many are in service."""
        raise NotImplementedError

    def present(self, state: Any) -> int:
        return state

    def ahead(self, state: Any) -> tuple[int, int]:
        """How many downward moves, and how many further arrivals, one who finds this state waits for."""
        raise NotImplementedError

    def moves(self, state: Any) -> Moves:
        up = (
            {self.arrival(state): self.board.scope.value(self.lam)} if self.present(state) < self.room else {}
        )
        return {**up, **({self.departure(state): self.rate} if self.served(state) else {})}

    @functools.cached_property
    def chain(self) -> CTMC:
        states, found = [self._EMPTY], {self._EMPTY}
        for state in states:
            states += (new := self.moves(state).keys() - found)
            found |= new
            if len(states) > _MOST_STATES:
                raise UnsupportedError(
                    f"{self.queue.kendall} has over {_MOST_STATES:,} states. Give it less room."
                )
        rates = {(x, y): rate for x in states for y, rate in self.moves(x).items()}
        return CTMC(rates, states=sorted(states))  # type: ignore[type-var]

    def first_moves(self) -> CTMC:
        return self.chain

    def glossary(self) -> list[Entry]:
        return self.chain._glossary()

    @functools.cached_property
    def balance_equations(self) -> Step:
        return self._retold("balance_equations")

    @functools.cached_property
    def in_system(self) -> Counts:
        return self._grouped("in_system", "Add the states with the same number in the system.", self.present)

    @functools.cached_property
    def in_queue(self) -> Counts:
        reason = "Add the states with the same number waiting."
        return self._grouped("in_queue", reason, lambda x: self.present(x) - self.served(x))

    @functools.cached_property
    def left_on_departure(self) -> Counts:
        def leaving(state: Any) -> int:
            return self.served(state) and self.present(state) - self.present(self.departure(state))

        reason = "Weight each state by the customers who leave from it, and add by the number left."
        return self._grouped("left_on_departure", reason, lambda x: self.present(x) - leaving(x), leaving)

    @functools.cached_property
    def Lq(self) -> Step:
        return self.in_queue.expectation("Weight each number waiting by its probability.", LQ, self.n)

    @functools.cached_property
    def utilization(self) -> Step:
        return self._share("Add the states in which the server is busy.", self.U, self.served)

    @functools.cached_property
    def p_block(self) -> Step:
        reason = say("{} Those who find it full are lost.", PASTA)
        return self._share(reason, Name("p_block"), lambda x: not self._enters(x))

    @functools.cached_property
    def p_wait(self) -> Step:
        reason = say("{} Of the states with room, add those in which an arrival cannot start at once.", PASTA)
        return self._share(reason, P_WAIT, lambda x: any(self.ahead(x)), self._enters)

    @functools.cached_property
    def waiting(self) -> Any:
        def moves(needed: tuple[int, int]) -> Moves:
            services, arrivals = needed
            has_room = arrivals and (services + 1) * self.r - arrivals < self.room
            up = {(services, arrivals - 1): self.board.scope.value(self.lam)} if has_room else {}
            return {**up, **({(services - 1, arrivals): self.rate} if services else {})}

        reason = "Follow a customer who enters, from each state that it may find, until its service begins."
        return self._passage("waiting", reason, self.ahead, self._enters, moves)

    @functools.cached_property
    def sojourn(self) -> Any:
        return self.transformed("sojourn", self.with_service)

    @functools.cached_property
    def busy_period(self) -> Any:
        return self._period(
            "busy_period", "Follow the state from when the server starts until it stops.", True
        )

    @functools.cached_property
    def idle_period(self) -> Any:
        return self._period(
            "idle_period", "Follow the state from when the server stops until it starts.", False
        )

    def _enters(self, state: Any) -> bool:
        return self.present(state) < int(self.room)

    def _retold(self, name: str) -> Step:
        """The chain's own derivation, as one step with the others behind it."""
        first, *rest = self.chain.derive(name).steps
        steps = [replace(first, reason=say("{} {}", self._STATE, first.reason)), *rest]
        return replace(steps[-1], needs=tuple(replace(x, needs=()) for x in steps[:-1]))

    @functools.cached_property
    def _solution(self) -> Step:
        return self._retold("stationary")

    @functools.cached_property
    def _chances(self) -> dict[Any, Expr]:
        return {x: self.chain.stationary.pmf(x) for x in self.chain.states}

    def _total(self, weight: Callable[[Any], Any]) -> tuple[Expr, Expr]:
        """A weighted sum of the states' probabilities, by their names and by their values."""
        label, weights = self.chain._transitions.label, [int(weight(x)) for x in self.chain.states]
        named = sympy.Add(*(w * subscripted("pi")[label(i)] for i, w in enumerate(weights) if w))
        return named, linear.simplified(
            sympy.Add(*(w * x for w, x in zip(weights, self._chances.values(), strict=True)))
        )

    def _share(self, reason: str, name: Expr, counted: Callable[[Any], Any], among: Any = None) -> Step:
        top = self._total(lambda x: bool(counted(x)) * (among(x) if among else 1))
        named, value = (x / y for x, y in zip(top, self._total(among), strict=True)) if among else top
        shown = [named] * (len(named.atoms(sympy.Indexed)) <= _MOST_SHOWN)
        value = linear.simplified(value)
        return self.board.statement(reason, name, *shown, value, needs=[self._solution], closed=value)

    def _grouped(self, law: str, reason: str, count: Callable[[Any], int], weight: Any = None) -> Counts:
        def holds(n: int, state: Any) -> bool:
            return count(state) == n

        lettering, steps = self.letters_of(law), list[Step]()
        last = max(count(x) for x in self.chain.states if not weight or weight(x))
        for n in range(last + 1):
            name = subscripted(lettering.probability)[n]
            steps.append(self._share("Likewise." if n else reason, name, functools.partial(holds, n), weight))
        pieces = [Piece(S(n), S(n), x.closed) for n, x in enumerate(steps)]
        return Counts(self.board, lettering, pieces, steps[:_MOST_SHOWN], (), self.known(law))

    def _period(self, law: str, reason: str, busy: bool) -> Any:
        def within(state: Any) -> bool:
            return bool(self.served(state)) == busy

        def entry(state: Any) -> Hashable:
            return self.arrival(state) if busy else self.departure(state)

        def begins(state: Any) -> bool:
            return not within(state) and within(entry(state))

        return self._passage(law, reason, entry, begins, lambda x: self.moves(x) if within(x) else {})

    def _passage(self, law: str, reason: str, entry: Any, begins: Any, moves: Callable[[Any], Moves]) -> Any:
        """The time from `entry(state)`, for a state that `begins` it, until there are no more `moves`."""

        def find(name: Expr) -> Step:
            start: dict[Any, Expr] = defaultdict(lambda: S.Zero)
            for state in filter(begins, self.chain.states):
                start[entry(state)] += self._chances[state] / self._total(begins)[1]
            value = _transform_of_passage(start, moves, self.s)
            words = say(
                "{} A state that is left at rate {} takes a time with the transform {}, which gives one "
                "linear equation for each state. Solve them, and weight by the states at the start.",
                *(reason, v := Name(self.board.scope.letter("nu", "v")), v / (v + self.s)),
            )
            return self.board.statement(words, name, value, needs=[self._solution], closed=value)

        return self.transformed(law, find)


def _transform_of_passage(start: Moves, moves: Callable[[Any], Moves], s: sympy.Symbol) -> Expr:
    states = list(start)
    for state in states:
        states += [x for x in moves(state) if x not in states]
    place = {state: i for i, state in enumerate(states)}
    rows = [
        {i: s + sum(moves(x).values()), **{place[y]: -rate for y, rate in moves(x).items()}}
        if moves(x)
        else {i: S.One}
        for x, i in place.items()
    ]
    solution = linear.solve(rows, {i: S.One for x, i in place.items() if not moves(x)})
    return linear.simplified(sympy.Add(*(weight * solution.value(place[x]) for x, weight in start.items())))
