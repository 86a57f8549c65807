"""What the workings of all networks share: a station's measures, from its flow and its law."""

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr

from symq.derivation.names import Name
from symq.derivation.printing import text
from symq.derivation.prose import say
from symq.errors import UnsupportedError
from symq.model.glossary import Entry, Meaning, Variable
from symq.networks.findings import Finding, carrying, equal, found, largest, total
from symq.networks.plan import Plan
from symq.notation import n

if TYPE_CHECKING:
    from symq.networks.base import Network


def heaviest(plan: Plan, loads: Mapping[int, Finding], words: str) -> Finding:
    """The index of the first station whose load no other exceeds."""
    if not loads:
        raise UnsupportedError("Every station has infinitely many servers, so none is a bottleneck.")
    highest = largest(x.name for x in loads.values())
    for i, load in loads.items():
        if all(plan.scope.at_most(other.value, load.value) for other in loads.values()):
            reason = f"The bottleneck is {plan.called(i)}, since no station has a higher {words}."
            return carrying(i, reason, equal(highest, load.name), *loads.values())
    values = ", ".join(text(x.value) for x in loads.values())
    raise UnsupportedError(f"The bottleneck has the largest of {values}. Give the symbols values, with subs.")


class NetworkWorkings:
    """Each public attribute is the finding behind the network's attribute of that name."""

    stations: Sequence["StationWorkings"]

    def __init__(self, plan: Plan) -> None:
        self.plan, self.board = plan, plan.board

    @functools.cached_property
    def L(self) -> Finding:
        parts = [station.L for station in self.stations]
        value = self.plan.settled(total(x.value for x in parts))
        return found(
            "Add the stations' mean numbers.",
            self.plan.letter("L"),
            total(x.name for x in parts),
            *parts,
            value=value,
        )

    def glossary(self, network: "Network") -> list[Entry]:
        entries: list[Entry] = [Meaning(self.plan.letter("L"), lambda: self.L.value)]
        for station in self.stations:
            entries += station.meanings(network.stations[station.index])
        return entries

    def meaning(self, name: Expr, quantity: str) -> Meaning:
        return Meaning(name, lambda: getattr(self, quantity).value)


class StationWorkings:
    """A subclass finds `lam_eff` and the law `in_system`."""

    in_system: Any
    lam_eff: Finding
    can_be_blocked = False
    _LETTERS = (
        ("L", "L"),
        ("L_q", "Lq"),
        ("W", "W"),
        ("W_q", "Wq"),
        ("U", "utilization"),
        ("lambda", "lam_eff"),
    )

    def __init__(self, network: Any, index: int) -> None:
        self.network, self.index, self.plan, self.board = network, index, network.plan, network.board
        self.servers: Expr = self.plan.servers[index]

    def name(self, letter: str) -> Name:
        return self.plan.name(letter, self.index)

    @property
    def called(self) -> str:
        return self.plan.called(self.index)

    @property
    def is_steady(self) -> bool:
        return self.plan.is_steady(self.index)

    def law(self, name: str) -> Any:
        return getattr(self, name)

    @property
    def between_departures(self) -> Any:
        raise UnsupportedError("Burke's theorem holds only in an open network with no blocking.")

    @functools.cached_property
    def mu(self) -> Finding:
        """A number stands behind μ_i, so that the working reads as it would in general."""
        rate, name = self.plan.mu[self.index], sympy.Symbol(f"mu_{self.index + 1}")
        if not rate.is_number or {name.name, name.name.replace("_", "")} & self.plan.scope.taken:
            return Finding(rate, rate)
        who = "The server" if self.servers == 1 else "Each server"
        return found(f"{who} of {self.called} works at this rate.", name, rate, value=rate)

    def rate(self, present: Any) -> Expr:
        """The rate of departures with so many there, in the letters of the working."""
        return self.plan.rate(self.index, present, self.mu.name)

    def mean_of(self, weight: Expr, reason: str, letter: str, scale: Expr = sympy.S.One) -> Finding:
        mean = self.in_system.finding("expect", weight)
        return found(reason, self.name(letter), scale * mean.name, mean)

    @functools.cached_property
    def L(self) -> Finding:
        return self.mean_of(n, f"This is the mean number at {self.called}.", "L")

    @functools.cached_property
    def Lq(self) -> Finding:
        name = self.name("L_q")
        if self.servers is sympy.oo:
            return found("With infinitely many servers nobody waits.", name, sympy.S.Zero)
        if self.is_steady and not self.can_be_blocked:
            reason = "Take away those in service: by Little's law, the flow times the mean service time."
            formula = self.L.name - self.lam_eff.name / self.mu.name
            return found(reason, name, formula, self.L, self.lam_eff, self.mu)
        waiting = sympy.Max(n - self.servers, 0)
        return self.mean_of(waiting, "Those who are beyond the servers wait.", "L_q")

    @functools.cached_property
    def W(self) -> Finding:
        if not self.lam_eff.value:
            reason = f"No customer comes to {self.called}. One who did would be served at once."
            return found(reason, self.name("W"), 1 / self.rate(sympy.S.One), self.lam_eff, self.mu)
        return self._little(self.called, "W", self.L)

    @functools.cached_property
    def Wq(self) -> Finding:
        if not self.lam_eff.value:
            return found("Nobody waits there.", self.name("W_q"), sympy.S.Zero, self.lam_eff)
        return self._little(f"the waiting line of {self.called}", "W_q", self.Lq)

    @functools.cached_property
    def utilization(self) -> Finding:
        name = self.name("U")
        if self.servers is sympy.oo:
            return found(
                "A finite amount of work is spread over infinitely many servers.", name, sympy.S.Zero
            )
        if self.is_steady:
            reason = "Each visit brings one service" + ", and the servers share that work" * (
                self.servers != 1
            )
            formula = self.lam_eff.name / (self.servers * self.mu.name)
            return found(reason + ".", name, formula, self.lam_eff, self.mu)
        busy = sympy.Min(n, self.servers)
        return self.mean_of(
            busy, "Divide the mean number of busy servers by them all.", "U", 1 / self.servers
        )

    def glossary(self, network: "Network") -> list[Entry]:
        """For the station alone, L and W are its own."""
        return [x for x in self.network.glossary(network) if str(x[0]) not in ("L", "W")]

    def meanings(self, station: Any) -> list[Entry]:
        named = [self.meaning(letter, quantity) for letter, quantity in self._LETTERS]
        rate = [Meaning(self.mu.name, lambda: self.mu.value)] * (self.mu.name != self.mu.value)
        number = Variable(self.name("N").name, lambda: station.in_system, transform=self.name("P").name)
        return [*named, *rate, number]

    def short_names(self) -> list[Meaning]:
        """The ratios of rates that a birth-death working may name."""
        return [
            Meaning(x, functools.partial(lambda y: self.in_system.meaning(y), x))
            for x in map(self.name, "ax")
        ]

    def meaning(self, letter: str, quantity: str) -> Meaning:
        return Meaning(self.name(letter), lambda: getattr(self, quantity).value)

    def _little(self, where: str, letter: str, number: Finding) -> Finding:
        reason = say("Apply Little's law to {}.", where)
        return found(reason, self.name(letter), number.name / self.lam_eff.name, number, self.lam_eff)
