"""Jackson's method: solve the traffic equations, and then treat each station as a queue on its own."""

import functools
from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Basic, Expr

from symq import notation
from symq.algebra import graphs
from symq.algebra.exact import substitute
from symq.chains.birth_death import BirthDeath
from symq.derivation.names import Chance, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step, in_order
from symq.derivation.table import Table
from symq.errors import UnsupportedError
from symq.laws.times import ExponentialTime
from symq.model import glossary
from symq.model.answers import Values
from symq.model.deferred import line
from symq.model.glossary import Entry, Meaning, Variable
from symq.networks import product_form, sharing
from symq.networks.findings import Finding, carrying, equal, found, largest, neat, total
from symq.networks.laws import Retold
from symq.networks.measures import NetworkWorkings, StationWorkings, heaviest
from symq.networks.plan import Plan
from symq.networks.traffic import Traffic
from symq.notation import n
from symq.queues import queue

_queue = functools.cache(queue)


def _lone(quantity: str, flow: Expr, rate: Expr, servers: Expr) -> Expr:
    """The result is derived once, in symbols, for all the stations of its kind."""
    kind = {1: "1", 2: "2", sympy.oo: "inf"}.get(servers, "c")
    formula = getattr(_queue(f"M/M/{kind}"), quantity)
    return substitute(formula, {notation.lam: flow, notation.mu: rate, notation.c: servers})


class OpenWorkings(NetworkWorkings):
    stations: list["OpenStation"]

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.traffic = Traffic(plan)
        self.stations = [OpenStation(self, i) for i in range(plan.count)]

    @functools.cached_property
    def flows(self) -> Finding:
        return self.traffic.everything()

    @functools.cached_property
    def entering(self) -> Finding:
        reason = "Customers enter the network at the sum of the outside rates."
        return found(reason, self.plan.letter("gamma", "Gamma"), total(self.plan.arrivals))

    @functools.cached_property
    def visits(self) -> Finding:
        each = [station.visits for station in self.stations]
        last = total(share * x.name for share, x in zip(self.plan.exits, each, strict=True))
        value = sympy.Tuple(*(x.value for x in each))
        return carrying(value, "As a check, each customer leaves once.", equal(last, 1), *each)

    @functools.cached_property
    def W(self) -> Finding:
        reason = "Apply Little's law to the whole network."
        return found(reason, self.plan.letter("W"), self.L.name / self.entering.name, self.L, self.entering)

    @functools.cached_property
    def stability(self) -> Finding:
        value = sympy.And(*(x.condition for x in self.stations))

        def write() -> Iterator[Step | Finding]:
            yield self.traffic[0]
            tests = [x for x in self.stations if x.servers is not sympy.oo or not x.is_steady]
            yield from (x.load for x in tests)
            failing = [x for x in tests if x.condition is sympy.false]
            if failing:
                reason = f"There is no steady state, since {failing[0].called} cannot keep up."
                yield line(reason, sympy.Ge(failing[0].load.name, 1, evaluate=False), value=value)
            elif tests:
                highest = sympy.Le if any(x.load.value == 1 for x in tests) else sympy.Lt
                statement = highest(largest(x.load.name for x in tests), 1, evaluate=False)
                needed = tuple(x.condition for x in tests if x.condition is not sympy.true)
                reason = "There is a steady state if every station keeps up with its flow."
                yield Step(reason, (statement,), conditions=needed, closed=value)
            else:
                reason = "Infinitely many servers keep up with any flow, so there is a steady state."
                yield line(reason, sympy.Lt(total(self.traffic.names), sympy.oo, evaluate=False), value=value)

        return Finding(None, value, write)

    @functools.cached_property
    def bottleneck(self) -> Finding:
        queues = {x.index: x.load for x in self.stations if x.servers is not sympy.oo or not x.is_steady}
        return heaviest(self.plan, queues, "load")

    @functools.cached_property
    def rough_cut(self) -> Finding:
        """Nothing here assumes a law for the arrivals or the services."""
        stations = self.stations
        loads = [x.utilization if x.servers is sympy.oo and x.is_steady else x.load for x in stations]
        values = [
            [self.plan.settled(y.value) for y in pair]
            for pair in zip((x.lam_eff for x in stations), loads, strict=True)
        ]
        rows = tuple(
            (name, x.servers, *row) for name, x, row in zip(self.plan.names, stations, values, strict=True)
        )
        table = Table("Rough cut", ("station", "servers", "flow", "utilization"), rows)
        reason = (
            "These flows and loads hold whatever the laws of the times, if every load is below 1. "
            "Queue lengths and waits would need those laws. What leaves the network is what enters it."
        )
        return carrying(table, reason, self.flows.steps[-1].sides[0], *loads)

    def share_servers(self, count: Expr | None) -> Finding:
        return sharing.best(self, count)

    def pmf(self, state: tuple[Expr, ...] | None) -> Finding:
        state = state or product_form.general_state(self.plan)
        parts = [station.at(x) for station, x in zip(self.stations, state, strict=True)]
        reason = "So the joint law is the product of the stations' own (Jackson's theorem)."
        formula, value = (
            sympy.Mul(*sides) for sides in zip(*((x.name, x.value) for x in parts), strict=True)
        )
        basis = (product_form.verified(self), self.stability)
        return found(reason, product_form.joint(self.plan, state), formula, *basis, *parts, value=value)

    def glossary(self, network: Any) -> list[Entry]:
        state = product_form.general_state(self.plan)
        return [
            *super().glossary(network),
            self.meaning(self.plan.letter("W"), "W"),
            self.meaning(self.plan.letter("gamma", "Gamma"), "entering"),
            glossary.Table(product_form.joint(self.plan, state), lambda *numbers: self.pmf(numbers).value),
        ]


class OpenStation(StationWorkings):
    def __init__(self, network: OpenWorkings, index: int) -> None:
        super().__init__(network, index)
        self.lam_eff = network.traffic[index]

    @functools.cached_property
    def visits(self) -> Finding:
        entering, reason = self.network.entering, f"Share the flow of {self.called} among those who enter."
        return found(reason, self.name("v"), self.lam_eff.name / entering.name, self.lam_eff, entering)

    @functools.cached_property
    def load(self) -> Finding:
        flow, name = self.lam_eff, self.name("rho")
        if self.is_steady:
            formula = flow.name / (self.mu.name * (1 if self.servers is sympy.oo else self.servers))
            return found(f"The load of {self.called}.", name, formula, flow, self.mu)
        law = self.in_system
        value = law.spelt(law.process._workings()._limit) if flow.value else sympy.S.Zero
        reason = f"The load of {self.called} compares its flow with its rate when the queue is long."
        return found(reason, name, sympy.Limit(flow.name / self.rate(n), n, sympy.oo), flow, value=value)

    @functools.cached_property
    def condition(self) -> Basic:
        if not self.is_steady:
            return self.in_system.spelt(self.in_system.process.stability)
        if self.servers is sympy.oo:
            return sympy.true
        flow, most = self.lam_eff.value, self.servers * self.mu.value
        full = self.plan.scope.at_most(most, flow)
        return sympy.Lt(flow, most, evaluate=False) if full is None else sympy.S(not full)

    @functools.cached_property
    def in_system(self) -> Retold:
        def write() -> Iterator[Step | Finding]:
            yield from (self.network.stability, self.mu)
            number = self.name("N")
            up, down = self.lam_eff.name * Chance(number, "=", n - 1), self.rate(n) * Chance(number, "=", n)
            reason = (
                f"By Jackson's theorem, {self.called} has the law of a birth-death queue fed with its flow."
            )
            yield Step(reason, (up, down), Range(n, sympy.S.One, sympy.oo))

        known = [self.lam_eff, self.mu]
        process = _Fed(self.lam_eff.name, self.rate(n), {x.name: x.value for x in known if x.value.is_number})
        return Retold(self.plan, self.index, process, Finding(None, None, write), known)

    def at(self, present: Expr) -> Finding:
        """One probability, without the birth-death working behind it."""
        name, value = Chance(self.name("N"), "=", present), self.in_system.at(present).value
        return found(
            f"The birth-death product gives the law of {self.called} on its own.", name, value, value=value
        )

    def lone_value(self, quantity: str, servers: Expr) -> Expr:
        """A result of the M/M/c queue with the station's flow and rate."""
        return self.plan.settled(neat(_lone(quantity, self.lam_eff.value, self.mu.value, servers)))

    def _as_if_alone(self, quantity: str, letter: str) -> Finding:
        reason = say(
            "By Jackson's theorem, {} behaves like M/M/{}, whose result is known.", self.called, self.servers
        )
        formula = _lone(quantity, self.lam_eff.name, self.mu.name, self.servers)
        needs = (self.network.stability, self.mu)
        return found(
            reason, self.name(letter), formula, *needs, value=self.lone_value(quantity, self.servers)
        )

    @functools.cached_property
    def L(self) -> Finding:
        if not (self.is_steady and self.lam_eff.value):
            return super().L
        return self._as_if_alone("L", "L")

    @functools.cached_property
    def Lq(self) -> Finding:
        if not (self.is_steady and self.lam_eff.value) or self.servers is sympy.oo:
            return super().Lq
        return self._as_if_alone("Lq", "L_q")

    @functools.cached_property
    def between_departures(self) -> Any:
        rows, i = self.plan.rows, self.index
        if i in graphs.distances(rows, rows[i]) or not self.lam_eff.value:
            raise UnsupportedError(
                f"The departures from {self.plan.pointed_at(i)} are no Poisson stream: Burke's theorem needs "
                "a station that customers visit, and never come back to. Their rate is lam_eff."
            )
        return _Departures(self)

    def meanings(self, station: Any) -> list[Entry]:
        with_servers = glossary.Table(
            sharing.mean_with(self, notation.c), functools.partial(sharing.mean, self)
        )
        short = [Meaning(self.name(x), functools.partial(self.in_system.meaning, self.name(x))) for x in "ax"]
        gap = Variable(
            self.name("T").name,
            lambda: station.between_departures,
            self.name("f").name,
            f"{self.name('T')}^*",
        )
        return [
            *super().meanings(station),
            self.meaning("rho", "load"),
            self.meaning("v", "visits"),
            with_servers,
            *short,
            gap,
        ]


class _Fed(BirthDeath):
    """A station on its own. The working keeps letters for its `numbers`, and knows their values."""

    def __init__(self, flow: Expr, rate: Expr, numbers: Values) -> None:
        self._numbers = {x: value for x, value in numbers.items() if x.is_Symbol}
        super().__init__(flow, rate)

    def _make_workings(self, values: Values, *rest: Any, **more: Any) -> Any:
        return super()._make_workings({**self._numbers, **values}, *rest, **more)


class _Departures(ExponentialTime):
    """Burke's theorem: backwards in time, the departures are the arrivals of the same queue."""

    def __init__(self, station: OpenStation) -> None:
        number, flow = station.name("N"), station.lam_eff
        leaving = station.rate(n + 1) * Chance(number, "=", n + 1) / Chance(number, "=", n)
        reversal = Step(
            say(
                "Run time backwards: a departure that left {} behind becomes an arrival that finds {}. Its rate "
                "is the same in every state.",
                n,
                n,
            ),
            (leaving, flow.name, flow.value),
            Range(n, sympy.S.Zero, sympy.oo),
        )
        reason = "So the departures are a Poisson stream (Burke's theorem), with exponential gaps."
        super().__init__(station.board, station.name("T"), reason, flow.value, [reversal])
        self._station = station

    def density_name(self, time: Expr) -> Expr:
        return super().density_name(time).func(self._station.name("f"), time)

    def finding(self, quantity: str, argument: Expr | None, values: Values | None) -> Finding:
        goal = self.step(quantity, argument)
        return Finding(goal.sides[0], goal.closed, lambda: [self._station.in_system.basis, *in_order(goal)])
