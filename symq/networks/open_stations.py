"""A station of an open network, which has the law of a queue on its own."""

import functools
from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Basic, Expr

from symq import notation
from symq.algebra import graphs
from symq.algebra.exact import substitute
from symq.algebra.tidy import size
from symq.chains.birth_death import BirthDeath
from symq.derivation.names import Chance, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step, in_order
from symq.errors import UnsupportedError
from symq.laws.times import ExponentialTime
from symq.model import glossary
from symq.model.answers import Values
from symq.model.glossary import Entry, Variable
from symq.networks import sharing
from symq.networks.findings import Finding, found, neat
from symq.networks.laws import Retold
from symq.networks.measures import StationWorkings
from symq.notation import n
from symq.queues import queue

_queue = functools.cache(queue)


def _lone(quantity: str, flow: Expr, rate: Expr, servers: Expr) -> Expr:
    """The result is derived once, in symbols, for all the stations of its kind."""
    kind = {1: "1", 2: "2", sympy.oo: "inf"}.get(servers, "c")
    formula = getattr(_queue(f"M/M/{kind}"), quantity)
    return substitute(formula, {notation.lam: flow, notation.mu: rate, notation.c: servers})


_LONGEST_COMPARED = 500  # SymPy takes seconds to find no sign for a longer flow


class OpenStation(StationWorkings):
    def __init__(self, network: Any, index: int) -> None:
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
        full = self.plan.scope.at_most(most, flow) if size(flow) <= _LONGEST_COMPARED else None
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
            *self.short_names(),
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
                "Run time backwards: a departure that left {} behind becomes an arrival that finds {}. "
                "Its rate is the same in every state.",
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
