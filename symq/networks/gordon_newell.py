"""A closed network's product form, its normalising constant by convolution, and what follows from them."""

import functools
from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr

from symq.algebra.rational import vanishes
from symq.derivation.names import Call, Name, Range
from symq.derivation.prose import listed, say
from symq.derivation.steps import Step
from symq.model.deferred import line
from symq.model.glossary import Entry, Table
from symq.networks import buzen, convolution, product_form
from symq.networks.closed_stations import ONE, ZERO, ClosedStation
from symq.networks.findings import Finding, equal, found, total
from symq.networks.mean_values import Bounds, MeanValues
from symq.networks.measures import NetworkWorkings
from symq.networks.plan import Plan
from symq.networks.traffic import Traffic
from symq.notation import n

_MOST_LISTED = 6


class ClosedWorkings(Bounds, NetworkWorkings):
    """For a population that is a number. Only the visits and the bounds do without one."""

    _STATION = ClosedStation
    stations: list[ClosedStation]

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.population: Expr = plan.population
        self.traffic = Traffic(plan)
        self.stations = [self._STATION(self, i) for i in range(plan.count)]
        self.mean_values = MeanValues(self)

    @functools.cached_property
    def numbers(self) -> convolution.Convolution:
        convolution.require_countable(self.population)
        return convolution.Convolution(self.plan, self.traffic.values)

    @functools.cached_property
    def is_simple(self) -> bool:
        """Whether the arrival theorem needs only means: each station has one server or infinitely many."""
        return all(x.is_steady and x.servers in (ONE, sympy.oo) for x in self.stations)

    @functools.cached_property
    def in_floats(self) -> tuple[float, list[float]] | None:
        """The throughput and the mean numbers, where they would not be exact anyway and floats will do."""
        plan = self.plan
        convolution.require_countable(self.population)
        if plan.parameters or not self.is_simple:
            return None
        is_exact = not plan.floating and convolution.is_exact(plan, self.traffic.values)
        return None if is_exact else buzen.means(plan, self.traffic.floats)

    @functools.cached_property
    def L(self) -> Finding:
        return found("Nobody enters or leaves.", self.plan.letter("L"), self.population)

    @functools.cached_property
    def visits(self) -> Finding:
        return self.traffic.everything()

    @property
    def mva(self) -> Finding:
        return self.mean_values.table()

    def constant(self, customers: Any) -> Expr:
        return Call(self.plan.letter("G", "C"), customers)

    def G(self, customers: Expr | None = None) -> Finding:
        """For the population, or for a smaller one."""
        customers = self.population if customers is None else customers
        name = self.constant(customers)
        if customers == 0:
            return found("With no customers there is one state, and its weight is 1.", name, ONE)
        value = self.numbers.constant(int(customers))
        whole = Call(self.stations[-1].name("g"), customers)
        return found(
            "All the stations together give the constant.", name, whole, self._convolved, value=value
        )

    @functools.cached_property
    def _convolved(self) -> Finding:
        def write() -> Iterator[Step | Finding]:
            yield from (station.weight for station in self.stations)
            j, k, states = self.board.letters.inner, self.board.letters.index, Range(n, ONE, self.population)
            for earlier, station in zip([None, *self.stations], self.stations, strict=False):
                g, f = (functools.partial(Call, station.name(x)) for x in "gf")
                if earlier is None:
                    reason = say(
                        "Convolution: {} adds up the weights of all ways to put {} at the first {} stations.",
                        Call(Name(f"{station.name('g').name[0]}_{k}"), n),
                        n,
                        k,
                    )
                    forms = [f(n)]
                else:
                    before = functools.partial(Call, earlier.name("g"))
                    reason = say("Bring in {}, with {} of the customers.", station.called, j)
                    forms = [sympy.Sum(f(j) * before(n - j), (j, 0, n))]
                    if station.servers == 1 and station.is_steady:
                        forms.append(before(n) + station.demand.name * g(n - 1))
                if self.population <= _MOST_LISTED and not self.plan.parameters:
                    values = [self.numbers.constant(m, station.index + 1) for m in range(self.population + 1)]
                    reason = say("{} From {} on, that gives {}.", reason, equal(n, 0), listed(values))
                yield Step(reason, (g(n), *forms), states)

        return Finding(None, None, write)

    def pmf(self, state: tuple[Expr, ...] | None) -> Finding:
        state = state or product_form.general_state(self.plan)
        name, surplus = product_form.joint(self.plan, state), total(state) - self.population
        if (surplus.is_number and surplus != 0) or any(x.is_negative for x in state):
            return found("The customers cannot be spread like this.", name, ZERO)
        weights = [station.weight_of(x) for station, x in zip(self.stations, state, strict=True)]
        constant = self.G()
        reason = "So the joint law is the product of the weights, scaled to add up to 1."
        formula, needs = sympy.Mul(*(x.name for x in weights)) / constant.name, (*weights, constant)
        value = None
        if all(x.is_Integer for x in (*state, self.population)):
            value = self.numbers.probability([int(x) for x in state])
        elif not vanishes(surplus):
            fits = equal(total(state), self.population)
            value = found(reason, name, formula, *needs).value
            formula, value = (sympy.Piecewise((x, fits), (0, True), evaluate=False) for x in (formula, value))
        return found(reason, name, formula, product_form.verified(self), *needs, value=value)

    @functools.cached_property
    def throughput(self) -> Finding:
        name, count = self.plan.letter("X", "Y"), self.population
        floats = self.in_floats
        value = sympy.Float(floats[0]) if floats else self.numbers.throughput(int(count))
        if self.is_simple:
            return self.mean_values.last(name, value)
        reason = "Weight each state by the first station's rate, which takes out one customer's factor."
        formula = self.constant(count - 1) / self.constant(count)
        return Finding(name, value, lambda: [self.G(count - 1), self.G(), line(reason, name, formula, value)])

    @functools.cached_property
    def response_time(self) -> Finding:
        name = self.plan.letter("R", "T")
        home = next((x for x in self.stations if x.servers is sympy.oo and x.lam_eff.value), None)
        if home is None:
            reason = (
                "Apply Little's law to the whole network, with each pass of the first station as a new start."
            )
            return found(reason, name, self.population / self.throughput.name, self.throughput)
        away = [x.L for x in self.stations if x is not home]
        reason = f"Apply Little's law to the customers who are away from {home.called}."
        return found(reason, name, total(x.name for x in away) / home.lam_eff.name, *away, home.lam_eff)

    def counted(self, name: Expr, value: Any, least: int = 0) -> Table:
        """A name that has a value for each population up to the network's."""

        def entry(customers: Expr) -> Expr | None:
            numbers = self.numbers
            return (
                value(numbers, int(customers))
                if customers.is_Integer and least <= customers <= self.population
                else None
            )

        return Table(Call(name, n), entry)

    def glossary(self, network: Any) -> list[Entry]:
        letter, state = self.plan.letter, product_form.general_state(self.plan)
        return [
            *super().glossary(network),
            *self.bound_meanings(),
            self.meaning(letter("X", "Y"), "throughput"),
            self.meaning(letter("R", "T"), "response_time"),
            self.counted(letter("X", "Y"), lambda numbers, m: numbers.throughput(m), 1),
            Table(self.constant(n), lambda m: network.G(m) if m.is_Integer and m >= 0 else None),
            Table(product_form.joint(self.plan, state), lambda *numbers: self.pmf(numbers).value),
        ]
