"""Jackson's method: solve the traffic equations, and then treat each station as a queue on its own."""

import functools
from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr

from symq.derivation.steps import Step
from symq.derivation.table import Table
from symq.model import glossary
from symq.model.deferred import line
from symq.model.glossary import Entry
from symq.networks import product_form, sharing
from symq.networks.findings import Finding, carrying, equal, found, largest, neat, total
from symq.networks.measures import NetworkWorkings, heaviest
from symq.networks.open_stations import OpenStation
from symq.networks.plan import Plan
from symq.networks.traffic import Traffic


class OpenWorkings(NetworkWorkings):
    stations: list[OpenStation]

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
        number, rate = self.L, self.entering
        value = total(neat(x / rate.value) for x in sympy.Add.make_args(number.value))  # station by station
        return found(reason, self.plan.letter("W"), number.name / rate.name, number, rate, value=value)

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
