"""The stations of a network, as users meet them."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

from sympy import Basic, Expr

from symq.derivation.steps import Step
from symq.laws.law import CountLaw, TimeLaw
from symq.model.answers import Values
from symq.networks import reading
from symq.networks.laws import StationLaw
from symq.networks.solved import Solved, result

if TYPE_CHECKING:
    from symq.networks.base import Network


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

    def __init__(self, network: "Network", index: int) -> None:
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

    def _defining_steps(self) -> list[Step]:
        return self._network._defining_steps()

    def _make_workings(self, values: Values) -> Any:
        return self._network._workings().stations[self._index]

    def _rebuilt(self, inputs: dict[str, Expr]) -> Self:
        return type(self)(self._network._rebuilt(inputs), self._index)

    def _glossary(self) -> list[Any]:
        return self._workings().glossary(self._network)


class Stations(Sequence[Station]):
    """A network's stations, by index or by name."""

    def __init__(self, network: "Network") -> None:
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
