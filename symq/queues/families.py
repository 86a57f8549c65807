"""Which method solves which queue. A family's module is loaded when a queue first needs it."""

import functools
import importlib
from collections.abc import Callable
from typing import Any, NamedTuple

import sympy

from symq.laws.given import Erlang, Exponential
from symq.laws.given.phase_type import phase_count
from symq.queues.description import Description

SOLVED = (
    "symq solves M/M/c/K/N with balking and reneging, M/G/inf, M/G/c/c, M/G/1 (also with a capacity, batch "
    "arrivals, vacations, set-up times, a threshold, priorities or another discipline), G/M/c/K, "
    "M/M^r/1, M/M/1 with retrials, and PH/PH/1 and M/PH/c."
)


class Family(NamedTuple):
    """`needs` are the features that a queue must have, and `takes` those that it may have besides."""

    method: str
    place: str
    needs: str
    takes: str = ""
    only_if: Callable[[frozenset[str]], Any] = lambda _: True
    any_order: bool = False
    """Whether it is a method for FCFS, lent to another order for what that does not change."""

    def solves(self, features: frozenset[str]) -> bool:
        needs = set(self.needs.split())
        allowed = needs | set(self.takes.split()) | _HARMLESS
        return needs <= features <= allowed and bool(self.only_if(features))

    @property
    def kind(self) -> Any:
        kind = _loaded(self.place)
        return _loaded("disciplines.any_order.in_any_order")(kind) if self.any_order else kind


_HARMLESS = {
    "M/",
    "/M",
    "poisson",
    "exponential",
    "erlang_arrival",
    "erlang_service",
    "phase_arrival",
    "phase_service",
    "no_room",
    "one",
    "endless",
}
BLIND = {"LCFS", "SIRO", "GD"}
"""The orders that neither interrupt a service nor look at a job's size."""
NOBODY_WAITS = {"endless", "no_room"}
_GENERAL_ARRIVALS = "general_arrivals.GeneralArrivalQueue"
_BIRTH_DEATH = "capacity population join renege"
# The first that fits is the queue's own. The others are second routes, and lend what the first lacks.
_FAMILIES = [
    Family("balance", "birth_death_queue.BirthDeathQueue", "M/ /M", _BIRTH_DEATH),
    Family("thinning", "no_waiting.InfiniteServerQueue", "poisson endless"),
    Family("z-transform", "jumps.BatchArrivalQueue", "poisson /M one batch_arrival"),
    Family("z-transform", "jumps.BatchServiceQueue", "poisson exponential one batch_service", "capacity"),
    Family("z-transform", "jumps.RetrialQueue", "poisson exponential one retrial"),
    Family("arrivals", _GENERAL_ARRIVALS, "/M one", only_if=lambda x: "M/" not in x),
    Family("departures", "general_service.MG1", "poisson one"),
    Family("residual", "general_service.ResidualMG1", "poisson one"),
    Family("recursion", "general_service.RecursiveMG1", "poisson one"),
    Family("departures", "general_service.BatchMG1", "poisson one batch_arrival"),
    Family("z-transform", "jumps.BatchArrivalQueue", "poisson exponential one batch_arrival"),
    Family(
        "departures",
        "general_service.VacationMG1",
        "poisson one",
        "vacation setup threshold",
        lambda x: x & {"vacation", "setup", "threshold"},
    ),
    Family("departures", "general_service.FiniteMG1", "poisson one capacity"),
    Family(
        "insensitivity",
        "no_waiting.InsensitiveQueue",
        "poisson no_room",
        "capacity population",
        lambda x: "/M" not in x,
    ),
    Family("arrivals", _GENERAL_ARRIVALS, "exponential", "capacity", lambda x: "endless" not in x),
    Family("z-transform", "jumps.ServiceStageQueue", "poisson erlang_service one", "capacity"),
    Family("z-transform", "jumps.ArrivalStageQueue", "erlang_arrival exponential one"),
    Family("balance", "birth_death_queue.BirthDeathQueue", "poisson exponential", _BIRTH_DEATH),
    Family(
        "matrix-geometric",
        "phase_type.PhaseTypeQueue",
        "phase_arrival phase_service",
        only_if=lambda x: "endless" not in x and not {"poisson", "exponential"} <= x,
    ),
    Family("residual", "disciplines.queues.Blind", "poisson one"),
    Family("busy-period", "disciplines.queues.LastCome", "poisson one LCFS"),
    Family("ages", "disciplines.queues.Resuming", "poisson one LCFS-PR"),
    Family("ages", "disciplines.queues.Sharing", "poisson one PS"),
    Family("residual", "disciplines.queues.ShortestFirst", "poisson one SJF"),
    Family("residual", "disciplines.queues.RemainingFirst", "poisson one SRPT"),
    Family(
        "busy-period", "disciplines.queues.Conserving", "poisson one", "NP PR", lambda x: x & {"NP", "PR"}
    ),
]


def solving(queue: Description) -> list[Family]:
    """The families that can solve a queue, each once, in the order of preference."""
    features = features_of(queue)
    fitting = [*_lent(features, queue.discipline), *(x for x in _FAMILIES if x.solves(features))]
    return [x for i, x in enumerate(fitting) if all(x.place != earlier.place for earlier in fitting[:i])]


def _lent(features: frozenset[str], discipline: str) -> list[Family]:
    """The methods for FCFS whose numbers hold under this discipline too."""
    if discipline == "FCFS":
        return []
    fitting = [x._replace(any_order=True) for x in _FAMILIES if x.solves(features - {discipline})]
    if features & (BLIND | NOBODY_WAITS):
        return fitting
    has_same_rates = discipline in ("PS", "LCFS-PR") and "renege" not in features
    return [x for x in fitting if has_same_rates and x.method == "balance"]


def features_of(queue: Description) -> frozenset[str]:
    arrival, service = queue.laws["arrival"], queue.laws["service"]
    has = {
        "M/": queue.kendall.arrival.kind == "M",
        "/M": queue.kendall.service.kind == "M",
        "poisson": isinstance(arrival, Exponential),
        "exponential": isinstance(service, Exponential),
        "erlang_arrival": isinstance(arrival, Erlang | Exponential),
        "erlang_service": isinstance(service, Erlang | Exponential),
        "phase_arrival": phase_count(arrival) is not None,
        "phase_service": phase_count(service) is not None,
        "one": queue.servers == 1,
        "endless": queue.servers is sympy.oo,
        "capacity": queue.capacity is not sympy.oo,
        "no_room": any(queue.scope.at_most(x, queue.servers) for x in (queue.capacity, queue.population)),
        "population": queue.population is not sympy.oo,
        "join": queue.join != 1,
        "renege": queue.renege != 0,
        "batch_arrival": queue.arrive_in_batches,
        "batch_service": queue.served_in_batches,
        "vacation": "vacation" in queue.laws,
        "setup": "setup" in queue.laws,
        "threshold": queue.threshold is not None,
        "retrial": queue.retrial is not None,
        queue.discipline: queue.discipline != "FCFS",
    }
    return frozenset(feature for feature, there in has.items() if there)


@functools.cache
def _loaded(place: str) -> Any:
    module, _, name = place.rpartition(".")
    return getattr(importlib.import_module(f"symq.queues.{module}"), name)
