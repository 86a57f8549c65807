"""A station of a closed network: its weights, its law and its means."""

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr

from symq.algebra.exact import substitute
from symq.algebra.products import multiply
from symq.derivation.names import Call, Chance, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.model.glossary import Entry, Meaning, Table
from symq.networks import convolution
from symq.networks.findings import Finding, found
from symq.networks.laws import Listed
from symq.networks.measures import StationWorkings
from symq.notation import n

if TYPE_CHECKING:
    from symq.networks.gordon_newell import ClosedWorkings

ZERO, ONE = sympy.S.Zero, sympy.S.One


class ClosedStation(StationWorkings):
    network: "ClosedWorkings"

    @functools.cached_property
    def demand(self) -> Finding:
        if not self.is_steady:
            raise UnsupportedError(f"This needs a constant rate at {self.plan.pointed_at(self.index)}.")
        visits = self.network.traffic[self.index]
        reason = f"The demand at {self.called} is its visits times its mean service time."
        return found(reason, self.name("D"), visits.name / self.mu.name, visits, self.mu)

    @functools.cached_property
    def weight(self) -> Finding:
        visits, j = self.network.traffic[self.index], self.board.letters.inner
        basis = [self.demand] if self.is_steady else [visits]
        factor = self.plan.rate(self.index, j, ONE if self.is_steady else None)
        formula = basis[0].name ** n * multiply(1 / factor, j, ONE, n, self.plan.scope)
        definition = sympy.Product(visits.name / self.rate(j), (j, 1, n))
        reason = (
            f"In the product form, each customer at {self.called} brings a factor: its visits over its rate."
        )
        step = Step(
            reason, (Call(self.name("f"), n), definition, formula), Range(n, ZERO, self.network.population)
        )
        return Finding(
            step.sides[0], substitute(formula, {x.name: x.value for x in basis}), lambda: [*basis, step]
        )

    def weight_of(self, present: Expr) -> Finding:
        value = substitute(self.weight.value, {n: present})
        return Finding(Call(self.name("f"), present), value, lambda: [self.weight])

    @functools.cached_property
    def in_system(self) -> Any:
        work, i, number = self.network, self.index, self.name("N")
        count = work.population
        convolution.require_countable(count)

        def write() -> Iterator[Step | Finding]:
            yield work.G()
            rest = Call(self.name("H"), count - n)
            reason = say("Add up the joint law over the other stations, whose own constant is {}.", rest)
            formula = self.weight.name * rest / work.constant(count)
            yield Step(reason, (Chance(number, "=", n), formula), Range(n, ZERO, count))

        return Listed(self.plan, i, lambda: work.numbers.marginal(i), Finding(None, None, write))

    @functools.cached_property
    def lam_eff(self) -> Finding:  # type: ignore[override]
        visits, throughput = self.network.traffic[self.index], self.network.throughput
        reason = f"The flow through {self.called} is its visits times the throughput."
        return found(reason, self.name("lambda"), visits.name * throughput.name, visits, throughput)

    @functools.cached_property
    def L(self) -> Finding:
        work, name = self.network, self.name("L")
        floats = work.in_floats
        value = sympy.Float(floats[1][self.index]) if floats else work.numbers.beyond(self.index, 0)
        if work.is_simple:
            return work.mean_values.last(name, value, self)
        every = sympy.Sum(n * Chance(self.name("N"), "=", n), (n, 0, work.population))
        return found(
            "Weight each probability by its state, and add.", name, every, self.in_system.table, value=value
        )

    @functools.cached_property
    def Lq(self) -> Finding:
        work, servers = self.network, self.servers
        if work.is_simple or not (servers.is_Integer and work.population.is_Integer):
            return super().Lq
        every = sympy.Sum((n - servers) * Chance(self.name("N"), "=", n), (n, servers, work.population))
        value = work.numbers.beyond(self.index, int(servers))
        formula = every if servers < work.population else ZERO
        return found(
            "Those who are beyond the servers wait.",
            self.name("L_q"),
            formula,
            self.in_system.table,
            value=value,
        )

    @functools.cached_property
    def W(self) -> Finding:
        little = super().W
        return self.network.mean_values.last(little.name, little.value) if self.network.is_simple else little

    def meanings(self, station: Any) -> list[Entry]:
        work, i = self.network, self.index
        return [
            *super().meanings(station),
            Meaning(self.name("v"), lambda: work.traffic.values[i]),
            self.meaning("D", "demand"),
            Table(Call(self.name("f"), n), lambda m: self.weight_of(m).value if m >= 0 else None),
            work.counted(self.name("g"), lambda numbers, m: numbers.constant(m, i + 1)),
            work.counted(self.name("H"), lambda numbers, m: numbers.constant_without(i, m)),
            work.counted(self.name("L"), lambda numbers, m: numbers.length(i, m)),
            work.counted(self.name("W"), lambda _, m: work.mean_values.stay(self, m), 1),
        ]
