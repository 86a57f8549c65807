"""An open Jackson network, as users meet it."""

from typing import Any, ClassVar

import sympy
from sympy import Basic, Expr

from symq.derivation.printing import text
from symq.derivation.table import Table
from symq.errors import UnstableError
from symq.model.answers import Values
from symq.networks import reading
from symq.networks.base import Network
from symq.networks.jackson import OpenWorkings
from symq.networks.solved import result
from symq.networks.stations import Station
from symq.notation import _exact, lam


class OpenNetwork(Network):
    """Stations with exponential service, fed by Poisson streams from outside.

    `arrivals`, `mu` (the rate of one server) and `servers` have an entry for each station, as a list
    or as a dict by name. `routing[i][j]` is the probability of going from i to j, and the rest of a row
    leaves. Without a routing the stations are in series. `mu` may depend on `n`, the number at the station.

    >>> net = OpenNetwork(arrivals=[4, 5], routing=[[0, 0.5], [0.25, 0]], mu=[8, 10])
    >>> net.flows, net.L, net.W
    ((6, 8), 7, 7/9)
    """

    _KIND = "Open network"
    _QUANTITIES: ClassVar = {
        "L": "mean number in the network",
        "W": "mean time in the network",
        "pmf": "joint law",
        "flows": "flows",
        "visits": "visits per customer",
        "stability": "stability",
        "bottleneck": "bottleneck",
        "rough_cut": "rough cut",
        "share_servers": "best share of the servers",
    }
    _ALWAYS_DEFINED = frozenset(_QUANTITIES) - {"L", "W", "pmf"}
    _CALLED = ("pmf", "share_servers")
    _headline = ("L", "W")

    W: Expr = result("W", "The mean time from entering the network to leaving it.")
    flows: sympy.Tuple = result("flows", "The solution of the traffic equations.")
    visits: sympy.Tuple = result("visits", "The mean number of visits that a customer pays each station.")
    stability: Basic = result("stability", "The condition for a steady state, or True or False.")
    rough_cut: Table = result("rough_cut", "The flows and loads, which need only the rates and not the laws.")

    def __init__(
        self, arrivals: Any = lam, routing: Any = None, mu: Any = None, servers: Any = 1, *, names: Any = None
    ) -> None:
        self._adopt(reading.read({"arrivals": arrivals, "mu": mu, "servers": servers}, routing, names))

    @property
    def bottleneck(self) -> Station:
        """The station with the highest load, or the first of several."""
        return self.stations[self._value("bottleneck")]

    def share_servers(self, total: Any) -> tuple[Expr, ...]:
        """The servers for each station that make L and W least. Stations with infinitely many keep them.

        >>> OpenNetwork(arrivals=24, mu=[15, 20]).share_servers(6)
        (3, 3)
        """
        return self._value("share_servers", _exact(total, "The number of servers"))

    def _make_workings(self, values: Values) -> Any:
        return OpenWorkings(self._plan)

    @property
    def _stability(self) -> Basic:
        return self.stability

    def _require_steady_state(self) -> None:
        if self.stability is not sympy.false:
            return
        worst = next(x for x in self._workings().stations if x.condition is sympy.false)
        load = worst.load.value
        about = f" (about {float(load):.4g})" if load.is_Rational and load.q > 1 else ""
        raise UnstableError(
            f"The network is unstable: the load of {self._plan.pointed_at(worst.index)} is "
            f"{text(load)}{about}, and a steady state needs a load below 1. "
            "Lower the arrivals, or give that station faster or more servers.",
            load,
        )
