"""The front that all networks share."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self

from sympy import Expr

from symq.derivation.steps import Derivation
from symq.errors import InputError, unknown_name
from symq.networks import display, reading
from symq.networks.plan import INPUTS, Plan
from symq.networks.solved import Solved, result
from symq.networks.stations import Stations
from symq.notation import _exact

_STATION = re.compile(r"""\s*stations\[\s*(?:(-?\d{1,9})|'(.*)'|"(.*)"|(.*?))\s*\]\.(.*)""")
_CALL = re.compile(r"\s*(\w+)\((.*)\)\s*")


class Network(Solved):
    """Stations, and the routes between them."""

    _KIND: ClassVar[str]
    _LAWS: ClassVar = {}
    _CALLED: ClassVar[tuple[str, ...]] = ("pmf",)
    """The quantities that take an argument."""

    L: Expr = result("L", "The time-average number of customers in the network.")

    @functools.cached_property
    def stations(self) -> Stations:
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
        flat: dict[str, Any] = {}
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
