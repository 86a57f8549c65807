"""A closed network's product form, its normalising constant by convolution, and what follows from them."""

import functools
from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr

from symq.algebra.exact import substitute
from symq.algebra.products import multiply
from symq.algebra.rational import vanishes
from symq.chains.birth_death import BirthDeath
from symq.derivation.names import Call, Chance, Name, Range
from symq.derivation.prose import listed, say
from symq.derivation.steps import Step
from symq.errors import InputError, UnsupportedError
from symq.model.deferred import line
from symq.model.glossary import Entry, Meaning, Table
from symq.networks import buzen, convolution, product_form
from symq.networks.findings import Finding, equal, found, total
from symq.networks.laws import Listed, Retold
from symq.networks.mean_values import Bounds, MeanValues
from symq.networks.measures import NetworkWorkings, StationWorkings
from symq.networks.plan import Plan
from symq.networks.traffic import Traffic
from symq.notation import n

_MOST_LISTED = 6
ZERO, ONE = sympy.S.Zero, sympy.S.One


class ClosedWorkings(Bounds, NetworkWorkings):
    """With a symbol for the population, two stations are a birth-death process and more have no formula."""

    stations: list["ClosedStation"]

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.population: Expr = plan.population
        self.traffic = Traffic(plan)
        self.stations = [ClosedStation(self, i) for i in range(plan.count)]
        self.is_pair = plan.count == 2 and not self.population.is_number and 1 in plan.rows[0]
        self.mean_values = MeanValues(self)

    @functools.cached_property
    def numbers(self) -> convolution.Convolution:
        convolution.require_countable(self.population)
        return convolution.Convolution(self.plan, self.traffic.values)

    @functools.cached_property
    def is_simple(self) -> bool:
        """Whether the arrival theorem needs only means: each station has one server or infinitely many."""
        return not self.is_pair and all(x.is_steady and x.servers in (ONE, sympy.oo) for x in self.stations)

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
        customers = self.population if customers is None else customers
        name = self.constant(customers)
        if customers == 0:
            return found("With no customers there is one state, and its weight is 1.", name, ONE)
        if customers.is_number and not (customers.is_Integer and customers > 0):
            raise InputError(f"G takes a whole number of customers, not {customers}.")
        if customers != self.population and not (
            customers.is_Integer and self.population.is_Integer and customers < self.population
        ):
            plan = self.plan
            return ClosedWorkings(
                Plan(plan.names, plan.inputs | {"N": customers}, plan.rows, plan.floating)
            ).G()
        if self.is_pair:
            first, second = self.stations
            empty, weight = first.in_system.at(ZERO), second.weight_of(customers)
            reason = f"The state with all the customers at {second.called} has its weight over this constant."
            return found(reason, name, weight.name / empty.name, empty, weight)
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
                        "Convolution: let {} add up the weights of all ways to place {} customers at the first {} stations.",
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
        if not self.is_pair and all(x.is_Integer for x in state):
            value = self.numbers.probability([int(x) for x in state])
        elif not vanishes(surplus):
            fits = equal(total(state), self.population)
            value = found(reason, name, formula, *needs).value
            formula, value = (sympy.Piecewise((x, fits), (0, True), evaluate=False) for x in (formula, value))
        return found(reason, name, formula, product_form.verified(self), *needs, value=value)

    @functools.cached_property
    def throughput(self) -> Finding:
        name, count = self.plan.letter("X", "Y"), self.population
        if self.is_pair:
            first = self.stations[0]
            if first.servers is sympy.oo and first.is_steady:
                reason = f"Each customer at {first.called} is in service."
                return found(reason, name, first.mu.name * first.L.name, first.L, first.mu)
            if first.servers == 1 and first.is_steady:
                empty, reason = first.in_system.at(ZERO), f"Unless it is empty, {first.called} is serving."
                return found(reason, name, first.mu.name * (1 - empty.name), empty, first.mu)
            busy = first.in_system.finding(
                "expect", self.plan.rate(0, n) if first.servers != 1 else sympy.Min(n, 1) * first.mu.value
            )
            return found(
                f"Average the rate at which {first.called} finishes customers.", name, busy.name, busy
            )
        floats = self.in_floats
        value = sympy.Float(floats[0]) if floats else self.numbers.throughput(int(count))
        if self.is_simple:
            return self.mean_values.last(name, value)
        reason = "Weight each state by the first station's rate. That takes one customer's factor out of each weight."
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
            Table(self.constant(n), lambda m: self.G(m).value if m.is_Integer and m >= 0 else None),
            Table(product_form.joint(self.plan, state), lambda *numbers: self.pmf(numbers).value),
        ]


class ClosedStation(StationWorkings):
    network: ClosedWorkings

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
        if work.is_pair:
            other = work.stations[1 - i]
            there, back = self.plan.routing[i][1 - i], self.plan.routing[1 - i][i]
            process = BirthDeath(back * self.plan.rate(1 - i, count - n), there * self.plan.rate(i, n), count)
            reason = f"The number at {self.called} fixes the state, and moves by one. So balance each cut."
            flows = (
                back * other.rate(count - n + 1) * Chance(number, "=", n - 1),
                there * self.rate(n) * Chance(number, "=", n),
            )
            cut = Step(reason, flows, Range(n, ONE, count))
            return Retold(self.plan, i, process, Finding(None, None, lambda: [self.mu, other.mu, cut]))
        convolution.require_countable(count)

        def write() -> Iterator[Step | Finding]:
            yield work.G()
            rest = Call(self.name("H"), count - n)
            reason = say(
                "Add up the joint law over the other stations. {} is their own constant, by the same convolution.",
                rest,
            )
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
        if work.is_pair and self.index:
            first = work.stations[0].L
            return found("The others are at the second station.", name, work.population - first.name, first)
        if work.is_pair:
            return super().L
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
        if work.is_pair or work.is_simple or not servers.is_Integer:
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
        entries = [
            Meaning(self.name("v"), lambda: work.traffic.values[i]),
            self.meaning("D", "demand"),
            Table(Call(self.name("f"), n), lambda m: self.weight_of(m).value if m >= 0 else None),
            work.counted(self.name("g"), lambda numbers, m: numbers.constant(m, i + 1)),
            work.counted(self.name("H"), lambda numbers, m: numbers.constant_without(i, m)),
            work.counted(self.name("L"), lambda numbers, m: numbers.length(i, m)),
            work.counted(self.name("W"), lambda _, m: work.mean_values.stay(self, m), 1),
        ]
        short = [
            Meaning(self.name(x), functools.partial(self.in_system.meaning, self.name(x)))
            for x in "ax"
            if work.is_pair
        ]
        return [*super().meanings(station), *entries, *short]
