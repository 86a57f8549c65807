"""Mean value analysis of a closed network, and the bounds on its throughput.

With several servers the recursion itself loses its digits in floating point, so the values in its lines
are those that the convolution gives.
"""

import functools
from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr

from symq.derivation.names import Call, Name, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.derivation.table import Table
from symq.model.deferred import line
from symq.model.glossary import Meaning
from symq.networks.findings import Finding, carrying, equal, found, largest, neat, total
from symq.networks.measures import heaviest
from symq.networks.plan import Plan
from symq.notation import n

_MOST_LINES = 30


class MeanValues:
    """W_i(n), X(n) and L_i(n) belong to the same network with n customers."""

    def __init__(self, work: Any) -> None:
        self._work = work

    def stay(self, station: Any, customers: int) -> Expr:
        numbers, visits = self._work.numbers, self._work.traffic.values[station.index]
        if not visits:
            return 1 / self._work.plan.rate(station.index, sympy.S.One)
        return neat(numbers.length(station.index, customers) / (visits * numbers.throughput(customers)))

    def table(self) -> Finding:
        work, stations = self._work, self._work.stations
        headings = (n, *(x.name("W") for x in stations), self._flow, *(x.name("L") for x in stations))
        numbers, count = work.numbers, work.population
        rows = tuple(
            (
                sympy.Integer(m),
                *(self.stay(x, m) for x in stations),
                numbers.throughput(m),
                *(numbers.length(x.index, m) for x in stations),
            )
            for m in range(1, count + 1)
        )
        everyone = equal(total(Call(x.name("L"), count) for x in stations), count)
        table = Table("Mean value analysis", headings, rows)
        return carrying(table, "As a check, every customer is somewhere.", everyone, self._working(stations))

    def last(self, name: Name, value: Expr, *stations: Any) -> Finding:
        """A mean of the network itself, which is in the last row."""
        count = self._work.population
        return Finding(
            name,
            value,
            lambda: [
                self._working(stations),
                line("That is the network's own population.", name, Call(name, count), value),
            ],
        )

    @property
    def _flow(self) -> Name:
        return self._work.plan.letter("X", "Y")

    def _working(self, wanted: Any) -> Finding:
        """Row by row if that is short, and otherwise the recursion and its last row."""
        work = self._work

        def write() -> Iterator[Step | Finding]:
            count, stations = int(work.population), work.stations
            yield work.traffic[0]
            yield from (x.mu for x in stations)
            if not work.is_simple:
                yield work.G()
            reason = "Mean value analysis adds the customers one by one, starting from none."
            yield line(reason, *(Call(x.name("L"), 0) for x in stations), sympy.S.Zero)
            short = count * (2 * len(stations) + 1) <= _MOST_LINES
            if not short:
                for reason, name, formula, _ in self._row(n, stations, explained=True):
                    yield Step(reason, (name, formula), Range(n, sympy.S.One, work.population))
            for m in range(1 if short else count, count + 1):
                row = self._row(
                    sympy.Integer(m), wanted if m == count else stations, explained=short and m == 1
                )
                for place, (reason, name, formula, value) in enumerate(row):
                    if not (short or place):
                        reason = say("Carry the recursion on to {}.", equal(n, m))
                    yield line(reason, name, *[formula] * short, value())

        return Finding(None, None, write)

    def _row(self, m: Expr, wanted: Any, explained: bool) -> Iterator[tuple[str, Expr, Expr, Any]]:
        work, flow = self._work, Call(self._flow, m)
        visits = work.traffic.names
        for place, x in enumerate(work.stations):
            reason, formula = self._arrival(x, m)
            brief = "Likewise:" if place else say("Now with {} customers.", m)
            yield (
                reason if explained else brief,
                Call(x.name("W"), m),
                formula,
                lambda x=x: self.stay(x, int(m)),
            )
        cycle = total(visits[x.index] * Call(x.name("W"), m) for x in work.stations)
        reason = "Little's law for the whole network gives the throughput."
        yield reason, flow, m / cycle, lambda: work.numbers.throughput(int(m))
        for x in wanted:
            formula = visits[x.index] * flow * Call(x.name("W"), m)
            value = functools.partial(lambda i: work.numbers.length(i, int(m)), x.index)
            yield f"Little's law at {x.called}.", Call(x.name("L"), m), formula, value

    def _arrival(self, station: Any, m: Expr) -> tuple[str, Expr]:
        theorem = f"An arrival at {station.called} finds the law of one customer fewer (the arrival theorem)."
        if station.is_steady and station.servers is sympy.oo:
            return f"Nobody waits at {station.called}.", 1 / station.mu.name
        if station.is_steady and station.servers == 1:
            formula = (1 + Call(station.name("L"), m - 1)) / station.mu.name
            return f"{theorem} It stays for their services there, and its own.", formula
        j = self._work.board.letters.inner
        rest = Call(station.name("H"), m - j)
        chance = Call(station.name("f"), j - 1) * rest / self._work.constant(m - 1)
        reason = say(
            "{} Add over the number {} there, with the arrival; {} is the other stations' constant.",
            theorem,
            j,
            rest,
        )
        return reason, sympy.Sum(j / station.rate(j) * chance, (j, 1, m))


class Bounds:
    """What the demands alone say about the throughput."""

    plan: Plan
    population: Expr
    stations: Any

    @functools.cached_property
    def bottleneck(self) -> Finding:
        return heaviest(self.plan, self._loads, "demand on each server")

    @functools.cached_property
    def max_throughput(self) -> Finding:
        every, highest = self._all_demands, self._highest_demand
        unhindered = self.population / every.name
        if not highest.value:
            return found("Nobody ever waits.", self._name("max"), unhindered, every)
        reason = (
            "A round takes at least the sum of the demands, and no server is busy more than all the time."
        )
        value = sympy.Min(neat(self.population / every.value), neat(1 / highest.value))
        formula = sympy.Min(unhindered, 1 / highest.name, evaluate=False)
        return found(reason, self._name("max"), formula, every, highest, value=value)

    @functools.cached_property
    def min_throughput(self) -> Finding:
        every, highest = self._all_demands, self._highest_demand
        reason = "At worst, an arrival finds all the others ahead of it where each delays it the most."
        formula = self.population / (every.name + (self.population - 1) * highest.name)
        return found(reason, self._name("min"), formula, every, highest)

    def bound_meanings(self) -> list[Meaning]:
        findings = {
            self._name("max"): "max_throughput",
            self._name("min"): "min_throughput",
            self.plan.letter("D", "Delta"): "_all_demands",
            Name("D_max"): "_highest_demand",
        }
        return [
            Meaning(name, functools.partial(lambda x: getattr(self, x).value, x))
            for name, x in findings.items()
        ]

    def _name(self, end: str) -> Name:
        return Name(f"{self.plan.letter('X', 'Y')}_{end}")

    @property
    def _loads(self) -> dict[int, Finding]:
        demands = {x: x.demand for x in self.stations}
        return {
            x.index: Finding(
                demand.name / x.servers, demand.value / x.servers, functools.partial(list, [demand])
            )
            for x, demand in demands.items()
            if x.servers is not sympy.oo
        }

    @functools.cached_property
    def _all_demands(self) -> Finding:
        demands = [x.demand for x in self.stations]
        reason = "Without waiting, a round would take the sum of the demands."
        return found(reason, self.plan.letter("D", "Delta"), total(x.name for x in demands), *demands)

    @functools.cached_property
    def _highest_demand(self) -> Finding:
        loads = list(self._loads.values())
        formula = largest(x.name for x in loads) if loads else sympy.S.Zero
        value = sympy.Max(*(x.value for x in loads)) if loads else sympy.S.Zero
        return found(
            "The bottleneck has the highest demand on one server.",
            Name("D_max"),
            formula,
            *loads,
            value=value,
        )
