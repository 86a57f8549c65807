"""The front that every network and every station shares."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, Self

import sympy
from sympy import Basic, Expr, Symbol

from symq.derivation.prose import say
from symq.derivation.steps import Derivation, Step
from symq.errors import InputError, unknown_name
from symq.laws.law import CountLaw, TimeLaw
from symq.model import Model
from symq.model.answers import Values
from symq.model.deferred import line
from symq.networks import display, reading
from symq.networks.findings import Finding
from symq.networks.functions import NetworkFunction
from symq.networks.laws import StationLaw
from symq.networks.plan import INPUTS, Plan, default_symbol
from symq.notation import _exact

_STATION = re.compile(r"""\s*stations\[\s*(?:(-?\d{1,9})|'(.*)'|"(.*)"|(.*?))\s*\]\.(.*)""")
_CALL = re.compile(r"\s*(\w+)\((.*)\)\s*")


def result(name: str, meaning: str) -> Any:
    return property(lambda self: self._value(name), doc=meaning)


class Solved(Model):
    """A model whose workings give findings, so that a value costs no steps."""

    _plan: Plan
    _INFINITE_IF_UNSTABLE = frozenset({"L", "Lq", "W", "Wq", "in_system.mean"})

    def lambdify(self, quantity: str | Expr) -> Callable[..., Any]:
        """A NumPy function of the remaining symbols. Where there is no one formula, each point is solved."""
        if not isinstance(quantity, str | Basic):
            quantity = _exact(quantity, "The quantity to lambdify")
        if quantity not in self._functions:
            self._functions[quantity] = NetworkFunction(self, quantity)
        return self._functions[quantity]

    def _finding(self, name: str, argument: Any = None, values: Values | None = None) -> Finding:
        if name not in self._ALWAYS_DEFINED:
            self._require_steady_state()
        head, _, quantity = name.partition(".")
        if quantity:
            return self._workings().law(head).finding(quantity, argument, values)
        finding = getattr(self._workings(), head)
        return finding(argument) if callable(finding) else finding

    def _value(self, name: str, argument: Any = None) -> Any:
        return self._plan.settled(self._finding(name, argument).value)

    def _answer(
        self, name: str, argument: Any = None, values: Values | None = None, words: str | None = None
    ) -> Derivation:
        key = (name, argument, frozenset((values or {}).items()))
        if key not in self._answers:
            finding = self._finding(name, argument, values)
            steps = list(finding.steps)
            if finding.name is not None:
                value = self._plan.settled(finding.value)
                if steps and (steps[-1].sides[0], steps[-1].sides[-1]) == (finding.name, finding.value):
                    last = steps.pop()
                    steps.append(Step(last.reason, (*last.sides[:-1], value), last.where, last.conditions))
                else:
                    steps.append(line("So:", finding.name, value))
            stated = (x for step in steps for x in step.conditions if not isinstance(x, sympy.Ne))
            title = say("{}: {}", self._described, words or self._QUANTITIES[name])
            conditions = tuple(dict.fromkeys([*self._plan.conditions, *stated]))
            self._answers[key] = Derivation(title, tuple(steps), conditions)
        return self._answers[key]

    def _defining_steps(self) -> list[Step]:
        return []

    def _adopt(self, plan: Plan) -> None:
        Model.__init__(self)
        self._plan, self._inputs, self._given = plan, plan.inputs, {}
        self._parameters, self._sizes = plan.parameters, plan.sizes
        if plan.parameters:
            others = [x for key, x in plan.inputs.items() if key[0] != "r"]
            self._limits_at_zero = frozenset(
                x for x in plan.parameters.values() if not any(y.has(x) for y in others)
            )

    def _openings(self) -> dict[str, Symbol]:
        return {
            x: default_symbol(x)
            for x, value in self._inputs.items()
            if x[0] != "P" and (value or x[0] == "w")
        }


class Network(Solved):
    """Stations, and the routes between them."""

    _KIND: ClassVar[str]
    _LAWS: ClassVar = {}
    _CALLED: ClassVar[tuple[str, ...]] = ("pmf",)
    """The quantities that take an argument."""

    L: Expr = result("L", "The time-average number of customers in the network.")

    @functools.cached_property
    def stations(self) -> "Stations":
        """The stations, by index from 0 or by name."""
        return Stations(self)

    def pmf(self, state: Sequence[Any]) -> Expr:
        """The steady-state probability of a state, which has the number of customers at each station."""
        return self._value("pmf", self._state(state))

    def derive(self, name: str, *argument: Any) -> Derivation:
        """The steps that lead to a result: "L", "stations[0].Wq", "pmf" or "pmf(1, 0, 2)", for example."""
        model, rest = self._asked(name)
        if model is not self:
            return model.derive(rest)
        head, _, typed = self._parse(name)
        if len(argument) + (typed is not None) > (head in self._CALLED):
            raise InputError(f"{head} takes {'one' if head in self._CALLED else 'no'} argument.")
        given = argument[0] if argument else typed
        if head == "pmf" and given is not None:
            given = self._state(given.strip(" ()").split(",") if isinstance(given, str) else given)
        elif given is not None:
            given = _exact(given, f"The argument of {head}")
        return self._answer(head, given)

    def lambdify(self, quantity: str | Expr) -> Callable[..., Any]:
        """A result, named as for `derive`, as a NumPy function of the remaining symbols."""
        model, rest = self._asked(quantity)
        return Solved.lambdify(model, rest)

    def subs(self, **values: Any) -> Self:
        """The network with values for its symbols, for one input (mu_2=3, N=5) or for a list (servers=…)."""
        flat = {}
        for keyword, value in values.items():
            is_list = keyword in INPUTS and f"{INPUTS[keyword][0]}_1" in self._inputs
            if is_list and not (keyword in self._parameters and not hasattr(value, "__getitem__")):
                flat |= reading.spread(keyword, value, self._plan.names)
            else:
                flat["N" if keyword == "population" and keyword not in self._parameters else keyword] = value
        return super().subs(**flat)

    def to_text(self) -> str:
        """A row for each station, with its main numbers if all values are given."""
        return display.summary(self, markdown=False)

    def to_markdown(self) -> str:
        """The same with typeset mathematics."""
        return display.summary(self, markdown=True)

    @property
    def _title(self) -> str:  # type: ignore[override]
        count = self._plan.count
        return f"{self._KIND} of {count} station{'s' * (count > 1)}"

    def _asked(self, name: Any) -> tuple[Solved, Any]:
        """The network or the station that a dotted name is about, and the rest of the name."""
        if not (isinstance(name, str) and (match := _STATION.fullmatch(name))):
            return self, name
        index, *words, rest = match.groups()
        return self.stations[int(index) if index else next(x for x in words if x is not None)], rest

    def _parse(self, name: str) -> tuple[str, str | None, str | None]:
        call = _CALL.fullmatch(name) if isinstance(name, str) else None
        if call and call[1] in self._CALLED:
            return call[1], None, call[2]
        if isinstance(name, str) and name.strip() not in self._QUANTITIES:
            raise InputError(unknown_name("quantity", name, [*self._QUANTITIES, "stations[0].L"]))
        return super()._parse(name)

    def _state(self, state: Any) -> tuple[Any, ...]:
        count = self._plan.count
        if isinstance(state, str | dict | set) or not hasattr(state, "__len__") or len(state) != count:
            raise InputError(f"A state has {count} entries, one for each station, unlike {state!r:.60}.")
        return tuple(map(self._entry, state))

    def _entry(self, entry: Any) -> Any:
        number = _exact(entry, "An entry of the state")
        if number.is_number and not number.is_Integer:
            raise InputError(
                f"The state has the entry {number}, but it counts customers: give a whole number."
            )
        return number.xreplace({x: self._parameters.get(x.name, x) for x in number.free_symbols})

    def _rebuilt(self, inputs: dict[str, Expr]) -> Self:
        plan, network = self._plan, object.__new__(type(self))
        network._adopt(Plan(plan.names, inputs, plan.rows, plan.floating))
        return network

    def _glossary(self) -> list[Any]:
        return self._workings().glossary(self)


class Station(Solved):
    """One station of a network. Its times are those of one visit."""

    _QUANTITIES: ClassVar = {
        "L": "mean number there",
        "Lq": "mean number waiting",
        "W": "mean time of a visit",
        "Wq": "mean wait in a visit",
        "lam_eff": "flow",
        "utilization": "utilization",
    }
    _LAWS: ClassVar = {"in_system": "number at the station", "between_departures": "time between departures"}
    _ALWAYS_DEFINED = frozenset()
    _headline = tuple(_QUANTITIES)
    _main_law = "in_system"

    L: Expr = result("L", "The time-average number at the station.")
    Lq: Expr = result("Lq", "The time-average number whose service has not begun.")
    W: Expr = result("W", "The mean time at the station in one visit.")
    Wq: Expr = result("Wq", "The mean wait in one visit.")
    lam_eff: Expr = result("lam_eff", "The rate of visits.")
    utilization: Expr = result("utilization", "The fraction of time that a server is serving.")

    def __init__(self, network: Network, index: int) -> None:
        self._adopt(network._plan)
        self._network, self._index = network, index

    @property
    def name(self) -> str:
        """The name that it was given, or its number from 1 as in the formulas."""
        return self._plan.names[self._index]

    @property
    def in_system(self) -> CountLaw:
        """The law of the number at the station at a random time."""
        return StationLaw(self, "in_system")

    @property
    def between_departures(self) -> TimeLaw:
        """The law of the time between departures, by Burke's theorem, in an open network."""
        self._workings().law("between_departures")  # which refuses where the theorem fails
        return TimeLaw(self, "between_departures")

    def subs(self, **values: Any) -> Self:
        """The same station of the network with these values."""
        return type(self)(self._network.subs(**values), self._index)

    @property
    def _title(self) -> str:  # type: ignore[override]
        return f"{self._network._title}, {self._plan.called(self._index)}"

    @property
    def _stability(self) -> Basic:
        return self._network._stability

    def _require_steady_state(self) -> None:
        self._network._require_steady_state()

    def _make_workings(self, values: Values) -> Any:
        return self._network._workings().stations[self._index]

    def _rebuilt(self, inputs: dict[str, Expr]) -> Self:
        return type(self)(self._network._rebuilt(inputs), self._index)

    def _glossary(self) -> list[Any]:
        return self._workings().glossary(self._network)


class Stations(Sequence[Station]):
    """A network's stations, by index or by name."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._all = [Station(network, i) for i in range(network._plan.count)]

    def __getitem__(self, key: Any) -> Any:
        return self._all[key if isinstance(key, slice) else reading.position(key, self._network._plan.names)]

    def __iter__(self) -> Iterator[Station]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def __repr__(self) -> str:
        return f"<stations {', '.join(self._network._plan.names)}>"
