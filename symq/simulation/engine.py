"""One run of a plan in Ciw. Only this module knows Ciw, and it is loaded when a model is first simulated."""

import functools
import math
import random
from collections.abc import Callable, Iterator
from typing import Any

import ciw
from numpy.random import Generator

from symq.simulation.ledger import Ledger
from symq.simulation.plan import EXIT, PREEMPTIVE, Plan, Station
from symq.simulation.sampling import stream

_SAME_TIME = 1 + 1e-11
_CHUNKS = 20
_RANKS: dict[str, Callable[..., Any]] = {  # the customer of the lowest rank is served first
    "LCFS-PR": lambda x, now: (-x.arrival_date, -x.id_number),
    "SJF": lambda x, now: x.size,
    "SRPT": lambda x, now: x.service_end_date - now if x.server else x.time_left,
}


class _Draws(ciw.dists.Distribution):
    """Ciw copies each distribution, and a function comes through that with its stream shared."""

    def __init__(self, draw: Callable[[Any], float]) -> None:
        self._draw = draw

    def sample(self, t: Any = None, ind: Any = None) -> float:
        return self._draw(ind)


class _Routes(ciw.routing.NetworkRouting):
    """Ciw's own matrix refuses a row whose floats add up to a hair over 1, and leaks at a hair under."""

    def __init__(self, stations: list[Station]) -> None:
        super().__init__(routers=[])
        self._stations = stations

    def next_node(self, ind: Any, node_id: int) -> Any:
        routes = self._stations[node_id - 1].routes
        rest = round(1 - sum(routes.values()), 12)
        (target,) = random.choices([*routes, EXIT], [*routes.values(), rest])
        return self.simulation.station(target)

    def next_node_for_jockeying(self, ind: Any, node_id: int) -> Any:
        return self.simulation.station(self._stations[node_id - 1].lost_to)


class _Node(ciw.Node):
    """It keeps ledgers in place of Ciw's records, and can turn customers away in a closed model too."""

    def __init__(self, id_: int, simulation: "Run") -> None:
        super().__init__(id_, simulation)
        self.plan = simulation.plan.stations[id_ - 1]
        self.ledger = Ledger()
        self._sizes = [stream(x, simulation.rng) for x in self.plan.services]
        self._drawn_at, self._impatience = 0, 0.0

    def _ledgers(self, ind: Any) -> list[Ledger]:
        classes = self.simulation.classes
        return (
            [self.ledger, classes[ind.priority_class]] if classes and self.id_number == 1 else [self.ledger]
        )

    def accept(self, ind: Any, completed: bool = False) -> None:
        join, whole = self.plan.join, self.simulation.whole
        enters = join is None or random.random() < join(self.number_of_individuals)
        for ledger in self._ledgers(ind):
            ledger.arrive(ind.id_number, self.now, enters)
        if ind.id_number not in whole.since and (enters or self.plan.lost_to != EXIT):
            whole.arrive(ind.id_number, self.now, enters=True)
        if not enters:
            self.simulation.station(self.plan.lost_to).accept(ind, completed=False)
            return
        ind.size = ind.time_left = next(self._sizes[ind.priority_class])
        ind.reneging_date = math.inf
        super().accept(ind)

    def write_baulking_or_rejection_record(self, individual: Any, record_type: str) -> None:
        for ledger in (self.ledger, self.simulation.whole):
            ledger.arrive(individual.id_number, self.now, enters=False)

    def write_individual_record(self, individual: Any) -> None:
        blocked = self.now - individual.service_end_date if individual.is_blocked else 0
        self._leave(individual, individual.size, blocked, individual.destination == EXIT)

    def write_reneging_record(self, individual: Any) -> None:
        self._leave(individual, None, 0, self.plan.lost_to == EXIT)

    def _leave(self, ind: Any, work: float | None, blocked: float, for_good: bool) -> None:
        for ledger in (*self._ledgers(ind), *[self.simulation.whole] * for_good):
            ledger.leave(ind.id_number, self.now, work, blocked)

    def decide_preempt(self, individual: Any) -> None:
        """Ciw preempts only by class."""
        if self.plan.discipline in PREEMPTIVE & _RANKS.keys():
            rank = functools.partial(_RANKS[self.plan.discipline], now=self.now)
            last = max((server.cust for server in self.servers), key=rank)
            if rank(individual) < rank(last):
                self.preempt(last, individual)
        else:
            super().decide_preempt(individual)

    def update_next_event_date(self) -> None:
        """An exponential time has no memory, so it may be drawn again whenever its rate may change."""
        if (self.plan.speed or self.plan.renege) and self._drawn_at != len(self.ledger.moves):
            self._drawn_at, n = len(self.ledger.moves), self.number_of_individuals
            before = self._impatience
            self._impatience = self.plan.renege(n) if self.plan.renege and n > self.c else 0
            for ind in self.all_individuals:
                if ind.service_start_date is False:
                    if self._impatience != before or ind.reneging_date == math.inf:
                        ind.reneging_date = self._after(self._impatience)
                elif self.plan.speed and not ind.is_blocked:
                    ind.service_end_date = self._after(self.plan.speed(n))
                    ind.size = ind.service_end_date - ind.service_start_date
                    if ind.server:
                        ind.server.next_end_service_date = ind.service_end_date
        super().update_next_event_date()

    def _after(self, rate: float) -> float:
        return self.now + random.expovariate(rate) if rate else math.inf


class _SharingNode(_Node, ciw.PSNode):
    def update_all_service_end_dates(self) -> None:
        """Ciw would keep for ever a customer whose end of service has been rounded into the past."""
        super().update_all_service_end_dates()
        for ind in self.all_individuals:
            ind.service_end_date = max(ind.service_end_date, self.now)


class Run(ciw.Simulation):
    """It draws from `rng` and from Python's own generator, which the caller seeds and puts back."""

    def __init__(self, plan: Plan, rng: Generator) -> None:
        self.plan, self.rng, self.whole = plan, rng, Ledger()
        count = len(plan.stations[0].services)
        self.classes = [Ledger() for _ in range(count)] if count > 1 else []
        shared = [x.discipline == "PS" and x.servers < math.inf for x in plan.stations]
        network = _network(plan.stations, count, shared, rng)
        super().__init__(network, node_class=[_SharingNode if x else _Node for x in shared])

    def station(self, index: int) -> Any:
        return self.nodes[-1] if index == EXIT else self.transitive_nodes[index]

    def find_next_active_node(self) -> Any:
        """At a tie the departure comes first, as in the textbooks. Ciw would toss a coin."""
        nodes = [*self.transitive_nodes, self.nodes[0]]
        first = min(x.next_event_date for x in nodes)
        chosen = next(x for x in nodes if x.next_event_date <= first * _SAME_TIME)
        chosen.next_event_date = first
        return chosen

    def until(self, end: float) -> Iterator[float]:
        """Run to the end, and yield each part of the way when it is done."""
        for chunk in range(1, _CHUNKS + 1):
            self.simulate_until_max_time(end * chunk / _CHUNKS)
            self.nodes[-1].all_individuals.clear()
            yield 1 / _CHUNKS


def _network(stations: list[Station], classes: int, shared: list[bool], rng: Generator) -> Any:
    def drawn(values: Iterator[float], kind: Callable[[float], float] = float) -> _Draws:
        return _Draws(lambda _: kind(next(values)))

    def by_class(choose: Callable[[Station, int], Any]) -> dict[str, list[Any]]:
        return {str(i): [choose(station, i) for station in stations] for i in range(classes)}

    def arrivals(station: Station, i: int) -> Any:
        if station.initial:
            return drawn(iter([0, math.inf]))
        return drawn(stream(station.arrivals[i], rng)) if station.arrivals else None

    def batches(station: Station, _: int) -> Any:
        if station.batch:
            return drawn(stream(station.batch, rng), round)
        return ciw.dists.Deterministic(station.initial or 1)

    return ciw.create_network(
        arrival_distributions=by_class(arrivals),
        batching_distributions=by_class(batches),
        service_distributions=by_class(lambda *_: _Draws(lambda ind: ind.size)),
        reneging_time_distributions=by_class(lambda x, _: x.renege and _Draws(lambda _: math.inf)),
        number_of_servers=[math.inf if y else x.servers for x, y in zip(stations, shared, strict=True)],
        ps_thresholds=[x.servers for x in stations],
        queue_capacities=[x.room for x in stations],
        routing={str(i): _Routes(stations) for i in range(classes)},
        service_disciplines=[_order(x.discipline) for x in stations],
        priority_classes=(
            {str(i): i for i in range(classes)},
            ["resume" if x.discipline in PREEMPTIVE else False for x in stations],
        ),
    )


def _order(discipline: str) -> Callable[[list[Any], float], Any]:
    if discipline in _RANKS:
        return lambda waiting, now: min(waiting, key=lambda x: _RANKS[discipline](x, now))
    return {"LCFS": ciw.disciplines.LIFO, "SIRO": ciw.disciplines.SIRO}.get(discipline, ciw.disciplines.FIFO)
