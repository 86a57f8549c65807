"""Queues with stages and batches, built from their rules customer by customer: no transform, no symq.

A state is (in service, waiting, phase). An endless queue is cut at `room`, so keep its load low.
"""

from collections import defaultdict
from functools import cached_property

import numpy as np
from brute_force import Count, Time, stationary


class BruteJumps:
    """`batch` is the law of an arriving batch, and `places` that of a batch's places in service."""

    def __init__(self, lam, mu, *, batch=None, places=None, rule="partial", stages=1, phases=1, room=70):
        self.lam, self.mu, self.rule, self.stages, self.phases = float(lam), float(mu), rule, stages, phases
        self.batch, self.places, self.room = batch or {1: 1}, places or {1: 1}, room
        self.states = reachable([(0, 0, 0)], self.moves)
        self.p = dict(zip(self.states, stationary(generator(self.states, self.moves)), strict=True))
        self.in_system = self.count((sum(x[:2]), p) for x, p in self.p.items())
        self.in_queue = self.count((x[1], p) for x, p in self.p.items())
        arriving = [(x, p) for x, p in self.p.items() if phases == 1 or x[2] == phases - 1]
        self.seen_on_arrival = self.count((sum(x[:2]), p) for x, p in arriving)
        leaving = [(x[1], p * x[0]) for x, p in self.p.items() if stages == 1 or x[2] == stages - 1]
        self.left_on_departure = self.count(leaving)
        self.lam_eff = self.mu * stages * sum(flow for _, flow in leaving)
        self.p_block = 1 - self.lam_eff / self.lam / sum(x * g for x, g in self.batch.items())
        self.L, self.Lq, self.p0 = self.in_system.mean, self.in_queue.mean, self.in_system.pmf(0)
        self.W, self.Wq = self.L / self.lam_eff, self.Lq / self.lam_eff
        self.utilization = sum(p for x, p in self.p.items() if x[0])
        self.entries = defaultdict(float)
        for state, p in arriving:
            found = {state: p}
            for place in range(1, min(max(self.batch), room - sum(state[:2])) + 1):
                found = after(found, self.enter)
                for x, chance in found.items():
                    self.entries[x] += chance * sum(g for size, g in self.batch.items() if size >= place)
        self.p_wait = sum(p for x, p in self.entries.items() if x[1]) / sum(self.entries.values())

    @staticmethod
    def count(pairs):
        values, weights = zip(*pairs, strict=True)
        return Count(np.bincount(values, weights))

    def start(self, waiting, phase):
        """The server is free. Under "joinable", the phase is the number of places."""
        for size, chance in self.places.items():
            taken = min(size, waiting) * (self.rule != "full" or waiting >= size)
            yield (taken, waiting - taken, size * bool(taken) if self.rule == "joinable" else phase), chance

    def enter(self, state):
        served, waiting, phase = state
        phase *= self.phases == 1
        if served + waiting == self.room:
            return [((served, waiting, phase), 1)]
        if not served:
            return list(self.start(waiting + 1, phase))
        joins = self.rule == "joinable" and served < phase
        return [((served + joins, waiting + 1 - joins, phase), 1)]

    def arrivals(self, state):
        if self.phases > 1 and state[2] < self.phases - 1:
            yield (*state[:2], state[2] + 1), self.lam * self.phases
            return
        found = {state: self.lam * self.phases}
        for size in range(1, max(self.batch) + 1):
            found = after(found, self.enter)
            yield from ((x, rate * self.batch.get(size, 0)) for x, rate in found.items())

    def services(self, state):
        if state[0] and self.stages > 1 and state[2] < self.stages - 1:
            yield (*state[:2], state[2] + 1), self.mu * self.stages
        elif state[0]:
            phase = state[2] * (self.phases > 1)
            yield from ((x, self.mu * self.stages * p) for x, p in self.start(state[1], phase))

    def moves(self, state):
        return [*self.arrivals(state), *self.services(state)]

    @cached_property
    def waiting(self):
        """Follow the customer with its number of others behind it. Only a batch's worth can matter."""

        def moves(tagged):
            state, behind = tagged
            coming = self.arrivals(state) if behind < max(self.places) - 1 else ()
            later = [((x, behind + sum(x[:2]) - sum(state[:2])), rate) for x, rate in coming]
            return later + [((x, behind), rate) for x, rate in self.services(state)]

        return passage({(x, 0): p for x, p in self.entries.items()}, moves, lambda x: x[0][1] > x[1])

    @cached_property
    def sojourn(self):
        wait, rate = self.waiting, self.mu * self.stages
        count, service = len(wait.start), rate * (np.eye(self.stages, k=1) - np.eye(self.stages))
        moves = np.block(
            [[wait.moves, np.zeros((count, self.stages))], [np.zeros((self.stages, count)), service]]
        )
        moves[:count, count] = -wait.moves.sum(axis=1)
        return Time([*wait.start, wait.pmf(0), *[0] * (self.stages - 1)], moves)

    @cached_property
    def busy_period(self):
        return self.period(lambda x: x[0] > 0)

    @cached_property
    def idle_period(self):
        return self.period(lambda x: x[0] == 0)

    def period(self, within):
        starts = after({x: p for x, p in self.p.items() if not within(x)}, self.moves)
        return passage({x: flow for x, flow in starts.items() if within(x)}, self.moves, within)


def after(weights, moves):
    found = defaultdict(float)
    for state, weight in weights.items():
        for target, share in moves(state):
            found[target] += weight * float(share)
    return found


def reachable(starts, moves, within=lambda _: True):
    states = [x for x in starts if within(x)]
    seen = set(states)
    for state in states:
        for target, rate in moves(state):
            if rate and within(target) and target not in seen:
                states.append(target)
                seen.add(target)
    return states


def generator(states, moves):
    place, rates = {x: i for i, x in enumerate(states)}, np.zeros((len(states), len(states)))
    for state, i in place.items():
        for target, rate in moves(state):
            rates[i, i] -= float(rate)
            if target in place:
                rates[i, place[target]] += float(rate)
    return rates


def passage(weights, moves, within):
    states = reachable(weights, moves, within)
    return Time(
        np.array([weights.get(x, 0) for x in states]) / sum(weights.values()), generator(states, moves)
    )
