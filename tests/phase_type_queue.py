"""One server with phase-type times, built from its transition rules and solved by linear algebra: no symq."""

import math
from functools import cached_property

import numpy as np
from brute_force import Count, Time, stationary

EMPTY = ("off", 0, 0)


class Phases:
    """The time to absorption: where it starts, and the generator among its phases."""

    def __init__(self, start, moves):
        self.start, self.moves = np.array(start, float), np.array(moves, float)

    def begin(self, mode, count):
        return [(p, (mode, phase, count)) for phase, p in enumerate(self.start) if p]


def explore(starts, moves):
    """The states that can be reached, and the rates between them. A move to None is absorption."""
    states = list(dict.fromkeys(starts))
    index, rates = {x: i for i, x in enumerate(states)}, []
    for source, state in enumerate(states):
        for rate, target, *_ in moves(state):
            if target is not None and target not in index:
                index[target] = len(states)
                states.append(target)
            rates.append((source, index.get(target), rate))
    generator = np.zeros((len(states), len(states)))
    for source, target, rate in rates:
        generator[source, source] -= rate
        if target is not None:
            generator[source, target] += rate
    return states, generator


def absorption(weighted, moves):
    """The time until a move to None, from the given (weight, state) pairs. The state None takes no time."""
    states, generator = explore([x for _, x in weighted if x is not None], moves)
    start, total = np.zeros(len(states)), sum(weight for weight, _ in weighted)
    for weight, state in weighted:
        if state is not None:
            start[states.index(state)] += weight / total
    return Time(start, generator) if states else None


class PhaseTypeQueue:
    """A state is (what the server does, its phase, the number present). No limit is a limit of `cut`."""

    def __init__(self, lam, service, K=math.inf, batch=None, vacation=None, setup=None, threshold=1, cut=70):
        self.lam, self.top, self.batch = float(lam), min(K, cut), batch or {1: 1}
        self.laws, self.threshold = {"serve": service, "away": vacation, "setup": setup}, threshold
        self.states, generator = explore([x for _, x in self.leave()], self.moves)
        self.p = dict(zip(self.states, stationary(generator - np.diag(generator.diagonal())), strict=True))
        self.flows = [(p * rate, x, y, kind) for x, p in self.p.items() for rate, y, kind in self.moves(x)]
        self.in_system = self.seen_on_arrival = _count((p, x[2]) for x, p in self.p.items())
        self.in_queue = _count((p, x[2] - (x[0] == "serve")) for x, p in self.p.items())
        self.left_on_departure = _count((p, y[2]) for p, _, y, kind in self.flows if kind == "departure")
        self.L, self.Lq, self.p0 = self.in_system.mean, self.in_queue.mean, self.in_system.pmf(0)
        self.lam_eff = sum(p for p, *_, kind in self.flows if kind == "departure")
        self.W, self.Wq, self.utilization = self.L / self.lam_eff, self.Lq / self.lam_eff, self.L - self.Lq
        self.p_block = self.in_system.pmf(K) if math.inf > K else 0

    def leave(self):
        return self.laws["away"].begin("away", 0) if self.laws["away"] else [(1, EMPTY)]

    def resume(self, count):
        mode = "setup" if self.laws["setup"] else "serve"
        return self.laws[mode].begin(mode, count)

    def moves(self, state):
        mode, phase, count = state
        for size, share in self.batch.items():
            if size and count + size <= self.top:
                wakes = mode == "off" and count + size >= self.threshold
                targets = self.resume(count + size) if wakes else [(1, (mode, phase, count + size))]
                yield from ((self.lam * share * p, x, "arrival") for p, x in targets)
        if mode == "off":
            return
        row = self.laws[mode].moves[phase]
        yield from ((rate, (mode, other, count), "phase") for other, rate in enumerate(row) if rate > 0)
        left = count - (mode == "serve")
        targets = self.resume(left) if mode == "away" else self.laws["serve"].begin("serve", left)
        if -row.sum() > 1e-12:
            kind = "departure" if mode == "serve" else "end"
            yield from ((-row.sum() * p, x, kind) for p, x in (targets if left else self.leave()))

    def _tagged(self, until_served):
        def place(state, position):
            """Once the server is awake, those behind no longer matter."""
            mode, phase, count = state
            if position == 0 or (position == 1 and mode == "serve" and not until_served):
                return None
            return (mode, phase, count if mode == "off" else position), position

        def moves(tagged):
            state, position = tagged
            for rate, target, kind in self.moves(state):
                yield rate, place(target, position - (kind == "departure"))

        entries = [(p, x[2], y) for p, x, y, kind in self.flows if kind == "arrival"]
        return absorption(
            [(p, place(y, i + 1)) for p, found, y in entries for i in range(found, y[2])], moves
        )

    waiting = cached_property(lambda self: self._tagged(until_served=False))
    sojourn = cached_property(lambda self: self._tagged(until_served=True))
    p_wait = property(lambda self: 1 - self.waiting.pmf(0))

    def _between(self, opens, closes):
        def moves(state):
            return [(rate, None if closes(state, y) else y) for rate, y, _ in self.moves(state)]

        return absorption([(p, y) for p, x, y, _ in self.flows if opens(x, y)], moves)

    busy_period = cached_property(lambda self: self._between(_starts, _stops))
    idle_period = cached_property(lambda self: self._between(_stops, _starts))
    busy_cycle = cached_property(lambda self: self._between(_stops, _stops))

    @cached_property
    def served_in_busy_period(self):
        """Follow the busy period from one departure to the next."""
        busy, size = self.busy_period, len(self.busy_period.start)
        states, _ = explore(
            [y for _, x, y, _ in self.flows if _starts(x, y)],
            lambda x: [(rate, None if _stops(x, y) else y) for rate, y, _ in self.moves(x)],
        )
        departures = np.zeros((size, size))
        for i, state in enumerate(states):
            for rate, target, kind in self.moves(state):
                if kind == "departure" and target[0] == "serve":
                    departures[i, states.index(target)] += rate
        onward, row, tails = np.linalg.solve(departures - busy.moves, departures), busy.start, [1.0]
        while tails[-1] > 1e-17:
            row = row @ onward
            tails.append(row.sum())
        return Count([0, *-np.diff(tails)])


def _starts(before, after):
    return before[0] != "serve" == after[0]


def _stops(before, after):
    return _starts(after, before)


def _count(weighted):
    weights, values = zip(*weighted, strict=True)
    return Count(np.bincount(values, weights))
