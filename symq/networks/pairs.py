"""Two stations in a loop are a birth-death process, which gives formulas in a symbolic population."""

import functools
from typing import Any

import sympy
from sympy import Expr

from symq.chains.birth_death import BirthDeath
from symq.derivation.names import Chance, Range
from symq.derivation.steps import Step
from symq.model.glossary import Entry
from symq.networks.closed_stations import ONE, ZERO, ClosedStation
from symq.networks.findings import Finding, found
from symq.networks.gordon_newell import ClosedWorkings
from symq.networks.laws import Retold
from symq.notation import n


class PairStation(ClosedStation):
    @functools.cached_property
    def in_system(self) -> Retold:
        i, plan, number, count = self.index, self.plan, self.name("N"), self.network.population
        other, there, back = self.network.stations[1 - i], plan.routing[i][1 - i], plan.routing[1 - i][i]
        process = BirthDeath(back * plan.rate(1 - i, count - n), there * plan.rate(i, n), count)
        reason = f"The number at {self.called} fixes the state, and moves by one. So balance each cut."
        up = back * other.rate(count - n + 1) * Chance(number, "=", n - 1)
        cut = Step(reason, (up, there * self.rate(n) * Chance(number, "=", n)), Range(n, ONE, count))
        return Retold(plan, i, process, Finding(None, None, lambda: [self.mu, other.mu, cut]))

    @functools.cached_property
    def L(self) -> Finding:
        if not self.index:
            return self.mean_of(n, f"This is the mean number at {self.called}.", "L")
        first = self.network.stations[0].L
        return found(
            f"The others are at {self.called}.", self.name("L"), self.network.population - first.name, first
        )

    def meanings(self, station: Any) -> list[Entry]:
        return [*super().meanings(station), *self.short_names()]


class PairWorkings(ClosedWorkings):
    _STATION = PairStation
    is_simple = False

    def G(self, customers: Expr | None = None) -> Finding:
        first, second = self.stations
        empty, weight = first.in_system.at(ZERO), second.weight_of(self.population)
        reason = f"The state with all the customers at {second.called} has its weight over this constant."
        return found(reason, self.constant(self.population), weight.name / empty.name, empty, weight)

    @functools.cached_property
    def throughput(self) -> Finding:
        name, first = self.plan.letter("X", "Y"), self.stations[0]
        if first.servers is sympy.oo and first.is_steady:
            reason = f"Each customer at {first.called} is in service."
            return found(reason, name, first.mu.name * first.L.name, first.L, first.mu)
        if first.servers == 1 and first.is_steady:
            empty, reason = first.in_system.at(ZERO), f"Unless it is empty, {first.called} is serving."
            return found(reason, name, first.mu.name * (1 - empty.name), empty, first.mu)
        rate = first.in_system.finding("expect", sympy.Min(n, first.servers) * first.mu.value)
        return found(f"Average the rate at which {first.called} finishes customers.", name, rate.name, rate)
