"""Stations in series with little room, where a served customer stays put until the next has a place."""

import functools
from collections.abc import Callable, Hashable, Iterator
from typing import Any, ClassVar

import sympy
from sympy import Expr

from symq.chains.finite import CTMC
from symq.chains.finite.equations import PI
from symq.derivation.names import Chance, Name, subscripted
from symq.errors import InputError, UnsupportedError
from symq.laws.probabilities import shown
from symq.model.answers import Values
from symq.model.glossary import Entry, States
from symq.networks import reading
from symq.networks.base import Network
from symq.networks.findings import Finding, found, total
from symq.networks.laws import Listed
from symq.networks.measures import NetworkWorkings, StationWorkings
from symq.networks.plan import Plan
from symq.networks.solved import result
from symq.notation import lam

State = tuple[int | str, ...]
_MOST_TERMS = 30


class BlockingTandem(Network):
    """Poisson arrivals at rate `lam` pass the stations in order. One who finds the first full is lost.

    `waiting_room` is the number of places at a station besides its servers. A customer who has been
    served and finds the next station full blocks its server. In a state, "b" is a blocked customer:
    ("b", 1), or ("b+2", 1) if two more are at that station.

    >>> BlockingTandem(lam=1, mu=[2, 2]).pmf(("b", 1))
    1/19
    """

    _KIND = "Blocking tandem"
    _QUANTITIES: ClassVar = {
        "L": "mean number in the network",
        "W": "mean time in the network",
        "throughput": "throughput",
        "p_block": "share of arrivals that are lost",
        "pmf": "joint law",
        "balance_equations": "balance equations",
    }
    _headline = ("L", "W", "throughput", "p_block")

    W: Expr = result("W", "The mean time in the network of the customers who enter.")
    throughput: Expr = result("throughput", "The rate at which customers enter, and leave.")
    p_block: Expr = result("p_block", "The fraction of arrivals that find the first station full.")
    balance_equations: sympy.Tuple = result("balance_equations", "Flow out = flow in, for each state.")

    def __init__(
        self, lam: Any = lam, mu: Any = None, servers: Any = 1, waiting_room: Any = 0, *, names: Any = None
    ) -> None:

        lists = {"arrivals": lam, "mu": mu, "servers": servers, "waiting_room": waiting_room}
        self._adopt(reading.read(lists, None, names))

    @property
    def chain(self) -> CTMC:
        """The Markov chain that the rules give."""
        return self._workings().chain

    def _adopt(self, plan: Plan) -> None:
        if (
            sympy.oo in plan.servers
            or not all(map(plan.is_steady, range(plan.count)))
            or any(plan.arrivals[1:])
        ):
            raise InputError(
                "A blocking tandem has finitely many servers, rates that do not depend on n, and arrivals "
                "at the first station only. For other rules, use symq.CTMC.from_rule."
            )
        super()._adopt(plan)

    def _entry(self, entry: Any) -> Any:
        if isinstance(entry, str) and "b" in entry:
            return "".join(entry.split()).strip("'\"")
        number = super()._entry(entry)
        return int(number) if number.is_Integer else number

    def _make_workings(self, values: Values) -> Any:
        return BlockingWorkings(self._plan)


def _entry(free: int, blocked: int) -> int | str:
    return f"{blocked if blocked > 1 else ''}b{f'+{free}' if free else ''}" if blocked else free


def _counts(entry: int | str) -> tuple[int, int]:
    """The customers at a station who are not blocked, and those who are."""
    if isinstance(entry, int):
        return entry, 0
    blocked, _, free = entry.partition("b")
    return int(free or 0), int(blocked or 1)


class BlockingWorkings(NetworkWorkings):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.stations = [BlockingStation(self, i) for i in range(plan.count)]

    @functools.cached_property
    def chain(self) -> Any:
        plan = self.plan
        if sizes := set().union(*(x.free_symbols for x in (*plan.servers, *plan.waiting_room))):
            raise UnsupportedError(
                f"The states depend on {', '.join(sorted(map(str, sizes)))}. Give that a value."
            )
        chain = CTMC.from_rule((0,) * plan.count, self._moves)
        return chain._in_floats if plan.floating and not plan.parameters else chain

    def _is_full(self, state: State, i: int) -> bool:
        return sum(_counts(state[i])) == self.plan.servers[i] + self.plan.waiting_room[i]

    def _moves(self, state: Any) -> Iterator[tuple[Hashable, Expr]]:
        plan = self.plan
        if not self._is_full(state, 0):
            first, held = _counts(state[0])
            yield (_entry(first + 1, held), *state[1:]), plan.arrivals[0]
        for i in range(plan.count):
            free, blocked = ([_counts(x)[part] for x in state] for part in (0, 1))
            if not (serving := min(free[i], int(plan.servers[i]) - blocked[i])):
                continue
            free[i] -= 1
            if i + 1 < plan.count and self._is_full(state, i + 1):
                blocked[i] += 1
            else:
                if i + 1 < plan.count:
                    free[i + 1] += 1
                place = i  # each freed place lets in a customer who was blocked before it
                while place and blocked[place - 1]:
                    free[place] += 1
                    place -= 1
                    blocked[place] -= 1
            yield tuple(map(_entry, free, blocked)), serving * plan.mu[i]

    @functools.cached_property
    def balance_equations(self) -> Finding:
        return Finding(
            None, self.chain.balance_equations, lambda: self.chain.derive("balance_equations").steps
        )

    @functools.cached_property
    def solved(self) -> Finding:
        law = self.chain.stationary._found
        return Finding(None, None, lambda: law.working(range(min(len(self.chain.states), _MOST_TERMS))))

    def pmf(self, state: State | None) -> Finding:
        law = self.chain.stationary
        if state is None:
            return Finding(None, law.vector, lambda: law.derive().steps)
        value = shown(law.pmf(state))
        name = law._found.name(self.chain.states.index(state))
        return Finding(name, value, lambda: law.derive("pmf", state).steps)

    def mean(self, reason: str, name: Expr, weight: Callable[[Any], Any]) -> Finding:
        """A sum over the states, which is written out if they are few."""
        law, states = self.chain.stationary, self.chain.states
        value = shown(law.expect(weight))
        few = len(states) <= _MOST_TERMS
        formula = total(int(weight(x)) * law._found.name(i) for i, x in enumerate(states)) if few else value
        return found(reason, name, formula, self.solved, value=value)

    @functools.cached_property
    def p_block(self) -> Finding:
        reason = "Poisson arrivals see time averages, and are lost when the first station is full."
        return self.mean(reason, Name("p_block"), lambda state: self._is_full(state, 0))

    @functools.cached_property
    def throughput(self) -> Finding:
        formula = self.plan.arrivals[0] * (1 - self.p_block.name)
        reason = "The other arrivals enter, and pass every station."
        room = shown(self.chain.stationary.expect(lambda state: not self._is_full(state, 0)))
        return found(
            reason, self.plan.letter("X", "Y"), formula, self.p_block, value=self.plan.arrivals[0] * room
        )

    @functools.cached_property
    def L(self) -> Finding:
        reason = "Weight each state by its customers, blocked or not."
        return self.mean(reason, self.plan.letter("L"), lambda state: sum(sum(_counts(x)) for x in state))

    @functools.cached_property
    def W(self) -> Finding:
        reason = "Apply Little's law to the whole network, at the rate of the customers who enter."
        return found(
            reason, self.plan.letter("W"), self.L.name / self.throughput.name, self.L, self.throughput
        )

    def glossary(self, network: Any) -> list[Entry]:
        named = [
            (self.plan.letter("W"), "W"),
            (self.plan.letter("X", "Y"), "throughput"),
            (Name("p_block"), "p_block"),
        ]
        every = [] if self.plan.sizes else self.chain._glossary()
        # The chain's other letters, such as P and X, mean something else here.
        kept = (PI, PI.label, subscripted("q"))
        of_chain = [x for x in every if isinstance(x, States) or getattr(x.name, "base", x.name) in kept]
        return [*of_chain, *super().glossary(network), *(self.meaning(*x) for x in named)]


class BlockingStation(StationWorkings):
    network: BlockingWorkings
    can_be_blocked = True  # a blocked customer neither waits nor is served

    @functools.cached_property
    def lam_eff(self) -> Finding:  # type: ignore[override]
        flow = self.network.throughput
        return found(f"Each of them passes {self.called} once.", self.name("lambda"), flow.name, flow)

    @functools.cached_property
    def in_system(self) -> Listed:
        work, i = self.network, self.index
        most = max(sum(_counts(state[i])) for state in work.chain.states)
        chances = [
            work.mean(
                "Likewise:"
                if count
                else f"Gather the states by the number at {self.called}, blocked or not.",
                Chance(self.name("N"), "=", sympy.Integer(count)),
                functools.partial(lambda count, state: sum(_counts(state[i])) == count, count),
            )
            for count in range(most + 1)
        ]
        return Listed(
            self.plan,
            i,
            lambda: [x.value for x in chances],
            Finding(None, None, lambda: chances),
            listed=True,
        )
