"""A closed Jackson network, as users meet it."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any, ClassVar

import sympy
from sympy import Expr

from symq.chains.finite import CTMC
from symq.derivation.names import Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.derivation.table import Table
from symq.errors import UnsupportedError
from symq.model.answers import Values
from symq.networks import reading
from symq.networks.base import Network
from symq.networks.convolution import require_countable
from symq.networks.findings import Finding, equal
from symq.networks.gordon_newell import ClosedWorkings
from symq.networks.pairs import PairWorkings
from symq.networks.solved import result
from symq.networks.stations import Station
from symq.notation import N, _exact


class ClosedNetwork(Network):
    """A fixed population that moves among stations with exponential service.

    The inputs are those of an `OpenNetwork`, but each routing row adds up to 1, and without a routing
    the stations form a cycle. Visits and throughput are counted at the first station. Results are exact
    unless the fractions would have thousands of digits, or an input is a NumPy float array.

    >>> from sympy import oo
    >>> net = ClosedNetwork(population=90, mu={"think": 0.1, "cpu": 0.25}, servers=[oo, 8])
    >>> round(float(net.response_time), 6)
    35.0
    """

    _KIND = "Closed network"
    _QUANTITIES: ClassVar = {
        "L": "number in the network",
        "pmf": "joint law",
        "G": "normalising constant",
        "visits": "visit ratios",
        "throughput": "throughput",
        "response_time": "response time",
        "mva": "mean value analysis",
        "bottleneck": "bottleneck",
        "max_throughput": "upper bound on the throughput",
        "min_throughput": "lower bound on the throughput",
    }
    _CALLED = ("pmf", "G")
    _headline = ("throughput", "response_time")

    visits: sympy.Tuple = result("visits", "The visits to each station per visit to the first.")
    throughput: Expr = result("throughput", "The flow through the first station.")
    response_time: Expr = result(
        "response_time",
        "The mean time from leaving the first station with infinitely many servers to coming back. "
        "If there is none, the mean time between a customer's arrivals at the first station.",
    )
    mva: Table = result("mva", "Mean value analysis, with a row for each population up to the network's.")
    max_throughput: Expr = result("max_throughput", "The throughput if nobody waited, or the bottleneck's.")
    min_throughput: Expr = result(
        "min_throughput", "The throughput if all the others were at the bottleneck."
    )

    def __init__(
        self, population: Any = N, routing: Any = None, mu: Any = None, servers: Any = 1, *, names: Any = None
    ) -> None:
        population = N if population is None else population
        self._adopt(reading.read({"mu": mu, "servers": servers}, routing, names, population))

    @property
    def bottleneck(self) -> Station:
        """The station with the highest demand on each server, or the first of several."""
        return self.stations[self._value("bottleneck")]

    def G(self, population: Any = None) -> Expr:
        """The normalising constant for the network's population, or for another.

        >>> ClosedNetwork(mu=["1/2", "1/3"]).G()
        -2**(N + 1) + 3**(N + 1)
        """
        return self._value("G", None if population is None else _exact(population, "The population"))

    @functools.cached_property
    def chain(self) -> CTMC:
        """The Markov chain of the numbers at the stations, for its states, balance equations and diagram."""
        plan = self._plan
        require_countable(plan.population)
        rate = functools.cache(
            lambda i, j, present: plan.rate(i, sympy.Integer(present)) * plan.routing[i][j]
        )

        def moves(state: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], Expr]]:
            for i in (x for x in range(plan.count) if state[x]):
                for j in plan.routing[i].keys() - {i}:
                    target = tuple(x - (k == i) + (k == j) for k, x in enumerate(state))
                    yield target, rate(i, j, state[i])

        return CTMC.from_rule((int(plan.population),) + (0,) * (plan.count - 1), moves)

    @property
    def _described(self) -> str:
        population = equal(Name("N"), self._plan.population)
        return say("{} with {}", self._title, population).removesuffix(" with N = N")

    @property
    def _rates(self) -> Any:
        """For the rate diagram of two stations with a symbolic population."""
        work = self._workings()
        return work.stations[0].in_system.process._rates if isinstance(work, PairWorkings) else None

    def _defining_steps(self) -> list[Step]:
        """The formulas for two stations assume a population that can fill the servers."""
        steps = super()._defining_steps()
        with contextlib.suppress(UnsupportedError):
            assumed = self._rates.conditions if self._rates else []
            steps += [Step("The sizes are in this order.", (x,), conditions=(x,)) for x in assumed]
        return steps

    def _finding(self, name: str, argument: Any = None, values: Values | None = None) -> Finding:
        if name == "G" and argument not in (None, 0, self._plan.population):
            return self._rebuilt(self._inputs | {"N": argument})._finding(name)
        if name == "G" and argument == 0:
            return ClosedWorkings(self._plan).G(argument)
        return super()._finding(name, argument, values)

    def _make_workings(self, values: Values) -> Any:
        plan = self._plan
        is_pair = plan.count == 2 and 1 in plan.rows[0] and not plan.population.is_number
        return (PairWorkings if is_pair else ClosedWorkings)(plan)
