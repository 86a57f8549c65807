"""A simulation by hand: observed times, the customers' table, and the measures of a window of time."""

import contextlib
import copy
import os
from collections.abc import Iterable
from typing import Any, ClassVar, Self

import sympy
from sympy import Expr

from symq.derivation.prose import say
from symq.derivation.table import Table
from symq.errors import InputError
from symq.model import Model
from symq.model.answers import Values
from symq.model.glossary import Entry
from symq.notation import _exact
from symq.simulation.customers import Customer, checked, from_file, plain, served
from symq.simulation.display import Tabulated
from symq.simulation.little import LittleWorkings, present


class Trace(Tabulated, Model):
    """Customers with known times, served in order of arrival. All results are exact.

    Give the `interarrivals`, of which the first counts from time 0, or the `arrivals`. The measures are over
    the time from the first arrival to the last departure, unless `window` says otherwise.

    >>> import symq
    >>> trace = symq.Trace(interarrivals=[1, 2, 1, 5], services=[4, 2, 1, 2])
    >>> [customer.departure for customer in trace.customers]
    [5, 7, 8, 11]
    >>> trace.wip, trace.throughput, trace.cycle_time
    (7/5, 2/5, 7/2)
    """

    _QUANTITIES: ClassVar = {
        "wip": "work in progress",
        "throughput": "throughput",
        "cycle_time": "cycle time",
        "mean_wait": "mean wait",
        "utilization": "utilization",
        "little": "Little's law",
    }
    _LAWS: ClassVar = {}
    _INFINITE_IF_UNSTABLE: ClassVar = frozenset()

    customers: tuple[Customer, ...]
    """Each has its `arrival`, `service`, `start`, `departure`, `wait`, `sojourn` and `server`."""

    def __init__(
        self,
        *,
        services: Iterable[Any],
        interarrivals: Iterable[Any] | None = None,
        arrivals: Iterable[Any] | None = None,
        servers: Any = 1,
    ) -> None:
        super().__init__()
        if (interarrivals is None) == (arrivals is None):
            raise InputError(
                "Give either interarrivals=, the times between arrivals, or arrivals=, their times."
            )
        self._servers = _exact(servers, "servers")
        if not (self._servers is sympy.oo or (self._servers.is_Integer and self._servers > 0)):
            raise InputError(f"servers = {self._servers}, but it must be a whole number from 1 up, or oo.")
        coming = {"interarrivals": interarrivals} if arrivals is None else {"arrivals": arrivals}
        self.customers = served(**checked({**coming, "services": services}), servers=self._servers)
        self._window = self.customers[0].arrival, max(x.departure for x in self.customers)
        count = len(self.customers)
        self._title = f"Trace of {count:,} customer{'s' * (count > 1)}"
        self._inputs, self._parameters, self._given, self._sizes = {}, {}, {}, frozenset()

    @classmethod
    def from_csv(
        cls,
        path: str | os.PathLike[str],
        servers: Any = 1,
        *,
        interarrivals: str | None = None,
        arrivals: str | None = None,
        services: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> Self:
        """The trace in a file with columns headed "interarrival" or "arrival", and "service", however spelt.

        For other headings, give them as `interarrivals` or `arrivals`, and `services`. `decimal` is "." or
        ",", for a file in which 1,250 could be read either way.
        """
        given = {"interarrivals": interarrivals, "arrivals": arrivals, "services": services}
        named = {kind: heading for kind, heading in given.items() if heading is not None}
        return cls(**from_file(path, named, decimal, encoding), servers=servers)

    def window(self, start: Any, end: Any) -> Self:
        """The same customers, measured from `start` to `end`."""
        a, b = _exact(start, "start"), _exact(end, "end")
        if not (a.is_Rational and b.is_Rational and 0 <= a < b):
            raise InputError(f"The window is from {a} to {b}. Give two plain numbers with 0 ≤ start < end.")
        trace = copy.copy(self)
        trace._window = a, b
        return trace

    def A(self, t: Any) -> Expr:
        """The number of arrivals up to and including time t."""
        return present([(x.arrival, sympy.oo) for x in self.customers], t)

    def D(self, t: Any) -> Expr:
        """The number of departures up to and including time t."""
        return present([(x.departure, sympy.oo) for x in self.customers], t)

    def L(self, t: Any) -> Expr:
        """The number in the system at time t: A(t) − D(t)."""
        return present([(x.arrival, x.departure) for x in self.customers], t)

    def Lq(self, t: Any) -> Expr:
        """The number who wait at time t."""
        return present([(x.arrival, x.start) for x in self.customers], t)

    @property
    def wip(self) -> Expr:
        """Work in progress: the time average of L(t) over the window."""
        return self._answer("wip").result

    @property
    def throughput(self) -> Expr:
        """Departures in the window per unit of time."""
        return self._answer("throughput").result

    @property
    def cycle_time(self) -> Expr:
        """The mean time in the system of the customers who leave in the window."""
        return self._answer("cycle_time").result

    @property
    def mean_wait(self) -> Expr:
        """The mean time before service of the customers who leave in the window."""
        return self._answer("mean_wait").result

    @property
    def utilization(self) -> Expr:
        """The fraction of the window for which a server is busy."""
        return self._answer("utilization").result

    @property
    def little(self) -> Expr:
        """The work in progress as Little's law gives it. `derive("little")` counts the area both ways."""
        return self._answer("little").result

    @property
    def _described(self) -> str:
        servers = "one server" if self._servers == 1 else f"{self._servers} servers".replace("oo", "∞")
        return say("{} and {}, from time {} to {}", self._title, servers, *map(plain, self._window))

    def _make_workings(self, values: Values) -> LittleWorkings:
        return LittleWorkings(self.customers, self._servers, *self._window)

    def _rebuilt(self, inputs: dict[str, Expr]) -> Self:
        return self

    def _openings(self) -> dict[str, sympy.Symbol]:
        return {}

    def _glossary(self) -> list[Entry]:
        return self._workings().glossary()

    def _blocks(self) -> list[Table | str]:
        columns = [
            "arrival",
            "service",
            "start",
            "departure",
            "wait",
            "sojourn",
            *["server"] * (self._servers != 1),
        ]
        rows = tuple(
            (str(i), *(plain(sympy.S(getattr(x, column))) for column in columns))
            for i, x in enumerate(self.customers, 1)
        )
        measures = []
        for name in list(self._QUANTITIES)[:-1]:
            with contextlib.suppress(InputError):  # a mean over no customers, or over no time
                value = getattr(self, name)
                measures.append((name, say("{}", value), f"{float(value):.6g}"))
        table = Table(self._described, ("customer", *columns), rows)
        return [
            table,
            *[Table("Over that time", ("measure", "exact", "decimal"), tuple(measures))] * bool(measures),
        ]
