"""A queue or a network in floats, as the simulator takes it, and how long it needs to run."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol

from symq import notation
from symq.algebra.numeric import evaluate
from symq.errors import InputError, UnsupportedError
from symq.laws.given import Exponential
from symq.queues.base import Queue
from symq.queues.families import features_of
from symq.simulation.sampling import Sampler, sampler_of

EXIT = -1
PREEMPTIVE = frozenset({"LCFS-PR", "SRPT", "PR"})
_EXPRESSED = {
    *("M/", "/M", "poisson", "exponential", "erlang_arrival", "erlang_service", "phase_arrival"),
    *("phase_service", "one", "endless", "no_room", "capacity", "population", "join", "renege"),
    *("batch_arrival", "retrial"),
}
_LACKING = {
    "batch_service": "serve customers in batches",
    "vacation": "send an idle server on vacation",
    "setup": "give an idle server a set-up time",
    "threshold": "hold a server back until several customers wait",
}
OfState = Callable[[int], float]


@dataclass(frozen=True)
class Station:
    """`services` and `arrivals` have a law for each class of customer, the most urgent first."""

    servers: float
    services: list[Sampler]
    arrivals: list[Sampler] = field(default_factory=list)
    batch: Sampler | None = None
    initial: int = 0
    """The customers who are there at time 0, in a closed model."""
    routes: Mapping[int, float] = field(default_factory=dict)
    room: float = math.inf
    """Places besides the servers. A customer from another station who finds none is blocked there."""
    join: OfState | None = None
    lost_to: int = EXIT
    """Where those go who do not join, or who give up."""
    renege: OfState | None = None
    speed: OfState | None = None
    """The rate of each exponential server, if it depends on the number present."""
    discipline: str = "FCFS"


@dataclass(frozen=True)
class Plan:
    stations: list[Station]
    pace: float
    """Roughly how many visits to a station begin in a unit of time."""
    memory: float
    """Roughly how long the model takes to forget its state."""
    crowd: float
    """Roughly how many servers and customers Ciw looks through at each event."""


def plan_of(model: Any) -> Plan:
    return _of_queue(model) if isinstance(model, Queue) else _of_network(model._plan)


def of_state(formula: Expr, state: Symbol, words: str, highest: float = math.inf) -> OfState:
    """A rate or a probability as a function of the number present."""

    @functools.cache
    def value(n: int) -> float:
        found = evaluate(formula, {state: sympy.Integer(n)})
        if not (found.is_real and 0 <= float(found) <= highest):
            shown = sympy.sstr(found.n(6), full_prec=False)
            allowed = "from 0 to 1" if highest == 1 else "finite and not negative"
            raise InputError(f"{words} is {shown} in state {n}, but it must be {allowed}.")
        return float(found)

    return value


def _of_queue(queue: Queue) -> Plan:
    about = queue._description
    features = features_of(about)
    for feature in sorted(features - _EXPRESSED - {about.discipline}):
        _refuse(queue, _LACKING.get(feature, f"express its {feature}"))
    if "renege" in features and about.discipline in (*PREEMPTIVE, "PS"):
        _refuse(queue, "let a customer give up whose service has begun")
    if "retrial" in features and (others := features & {"capacity", "population", "join", "renege"}):
        _refuse(queue, f"combine retrials with {min(others)}")
    value = about.scope.value
    servers, capacity, population = (
        _size(value(x)) for x in (about.servers, about.capacity, about.population)
    )
    arrival, service, batch = map(about.law, ("arrival", "service", "batch"))
    classes = [(Exponential(x), law) for x, law in getattr(about, "classes", [])]
    if population < math.inf and batch:
        _refuse(queue, "draw batches from a finite population")
    if (arrival.mean + service.mean).is_infinite:
        _refuse(queue, "reach a steady state with times whose mean is infinite")
    arrivals, services = (
        list(map(sampler_of, laws)) for laws in zip(*classes or [(arrival, service)], strict=True)
    )
    wish = of_state(value(about.join), about.state, "join", highest=1)
    limit = servers if "retrial" in features else capacity
    station = Station(
        servers,
        services,
        arrivals,
        batch and sampler_of(batch),
        join=lambda n: wish(n) if n < limit else 0,
        renege=of_state(value(about.renege), about.state, "renege") if "renege" in features else None,
        discipline=about.discipline,
    )

    rate, mean = float(1 / arrival.mean), float(service.mean)
    size, bunching = (float(batch.mean), float(batch.moment(2) / batch.mean)) if batch else (1, 1)
    flow = rate * size if population == math.inf else min(rate * population, servers / mean + rate)
    spread = (_spread(service) + _spread(arrival) * size + bunching - size) / 2
    room, patience = max(min(capacity, population) - servers, 0) if servers < math.inf else 0, 0.0
    if room and features & {"join", "renege"}:
        room, patience = _level_of_balance(station, flow, mean, room)
    memory, crowd = _settling(flow, mean, servers, spread, room)
    # Those outside a finite population's queue, and those in orbit, are at a station where nobody waits.
    if population < math.inf:
        outside = Station(math.inf, arrivals, initial=int(population), routes={0: 1})
        stations = [replace(station, arrivals=[], routes={1: 1}, lost_to=1), outside]
        return Plan(stations, 2 * flow, memory + 1 / rate, crowd + population)
    if "retrial" in features:
        pause = Exponential(value(about.retrial))
        orbit = Station(math.inf, [sampler_of(pause)] * len(services), routes={0: 1})
        slowing = 1 + float(pause.mean) / mean
        return Plan([replace(station, lost_to=1), orbit], 2 * flow, memory * slowing, crowd)
    return Plan([station], flow, memory + patience, crowd)


def _level_of_balance(station: Any, flow: float, mean: float, room: float) -> tuple[float, float]:
    """Roughly the queue at which customers leave as fast as they join, and a customer's mean patience."""
    servers, renege = station.servers, station.renege or (lambda _: 0)
    lengths = (2**i for i in range(12) if 2**i < room)
    settled = (
        x for x in lengths if flow * station.join(servers + x) <= servers / mean + x * renege(servers + x)
    )
    impatience = renege(servers + 1)
    return min(next(settled, room) + 20, room), impatience and 1 / impatience


def _refuse(queue: Queue, what: str) -> None:
    raise UnsupportedError(
        f"{queue._title} cannot be simulated: symq runs Ciw, which cannot {what}. To watch a model with "
        "exponential times, write it as a CTMC or a JumpProcess and simulate that."
    )


def _of_network(network: Any) -> Plan:
    count, closed = network.count, network.population is not None
    routes = [{j: float(p) for j, p in row.items()} for row in network.routing]
    speeds = [
        of_state(x, notation.n, f"mu of station {y}") for x, y in zip(network.mu, network.names, strict=True)
    ]
    servers, rooms = (list(map(_size, sizes)) for sizes in (network.servers, network.waiting_room))
    stations = [
        Station(
            servers[i],
            [sampler_of(Exponential(1 if varies else network.mu[i]))],
            [sampler_of(Exponential(rate))] if rate != 0 else [],
            initial=int(network.population) if closed and not i else 0,
            routes=routes[i],
            room=rooms[i],
            speed=speeds[i] if varies else None,
        )
        for i, rate in enumerate(network.arrivals)
        for varies in [network.mu[i].has(notation.n)]
    ]
    balance = np.eye(count) - np.array([[row.get(j, 0) for row in routes] for j in range(count)])
    means = np.array([1 / (max(speed(1), speed(2)) or 1) for speed in speeds])
    if closed:
        population = int(network.population)
        flows = np.linalg.lstsq(np.vstack([balance, np.ones(count)]), np.eye(count + 1)[-1])[0].clip(1e-12)
        flows *= min(population / (flows @ means), *(np.array(servers, float) / (flows * means)))
        rooms, through = [population / count] * count, population * count / flows.sum()
    else:
        outside = np.array(network.arrivals, float)
        flows = np.linalg.solve(balance, outside)
        through = flows @ means / outside.sum()
    rooms = [min(x, 30) if station.speed else x for x, station in zip(rooms, stations, strict=True)]
    memories, crowds = zip(*map(_settling, flows, means, servers, [1] * count, rooms), strict=True)
    return Plan(stations, flows.sum(), max(memories) + through, sum(crowds) + 25 * (count - 1))


def _size(value: Expr) -> float:
    return math.inf if value is sympy.oo else int(value)


def _spread(law: Any) -> float:
    """The squared coefficient of variation, or a large one if it is infinite."""
    return min(float(law.variance / law.mean**2), 1e3)


def _settling(flow: float, mean: float, servers: float, spread: float, room: float) -> tuple[float, float]:
    """A station's memory and crowd. Its queue forgets as a random walk does, held back by the room."""
    service = mean * (0.5 + spread)
    if servers == math.inf:
        return service, flow * mean
    load = flow * mean / servers
    free = (1 - math.sqrt(load)) ** 2 if load < 1 or room < math.inf else 0
    walk = max(free + 10 * math.sqrt(load) / (room + 1) ** 2, 1e-9)
    waiting = min(room, spread / (1 - load) if load < 1 else 1e3)
    filling = room / (flow - servers / mean) if load > 1 and room < math.inf else 0
    return service + spread * mean / (servers * walk) + min(filling, room**2 / flow), 2 * servers + waiting
