"""Networks built from their transition rules and solved by linear algebra: no product form, no symq."""

import math

import numpy as np
import pytest
from brute_force import Count
from scipy import sparse
from scipy.sparse.linalg import spsolve


def solve(start, moves):
    """{state: probability} on the states that can be reached."""
    index, states, entries = {start: 0}, [start], []
    for i, state in enumerate(states):
        for target, rate in moves(state):
            if rate > 0:
                if index.setdefault(target, len(states)) == len(states):
                    states.append(target)
                entries += [(rate, index[target], i), (-rate, i, i)]
    if len(states) == 1:
        return {start: 1.0}
    rates, rows, columns = zip(*entries, strict=True)
    balance = sparse.csc_array((np.array(rates, float), (rows, columns)))
    weights = np.append(1, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel()))
    return dict(zip(states, weights / weights.sum(), strict=True))


class Jackson:
    """Closed if it has a population. Otherwise arrivals stop once `most` customers are inside."""

    def __init__(self, routing, mu, servers, arrivals=None, population=0, most=0):
        self.servers = servers
        self.rates = [x if callable(x) else lambda _, x=x: x for x in mu]

        def moved(state, source, target):
            return tuple(x - (i == source) + (i == target) for i, x in enumerate(state))

        def moves(state):
            for i, row in enumerate(routing):
                if sum(state) < most:
                    yield moved(state, None, i), arrivals[i]
                rate = self.finishing(state, i)
                yield from ((moved(state, i, j), rate * float(share)) for j, share in enumerate(row))
                yield moved(state, i, None), rate * float(1 - sum(row))

        self.law = solve((population,) + (0,) * (len(mu) - 1), moves)

    def present(self, state, i):
        return state[i]

    def serving(self, state, i):
        return min(state[i], self.servers[i])

    def finishing(self, state, i):
        return self.serving(state, i) * self.rates[i](state[i]) if self.serving(state, i) else 0

    def mean(self, function, *arguments):
        return sum(chance * function(state, *arguments) for state, chance in self.law.items())

    def count(self, i):
        return Count(np.bincount([self.present(x, i) for x in self.law], list(self.law.values())))

    def measures(self, i):
        flow, present = self.mean(self.finishing, i), self.mean(self.present, i)
        waiting = self.mean(lambda state: max(self.present(state, i) - self.servers[i], 0))
        busy = 0 if self.servers[i] == math.inf else self.mean(self.serving, i) / self.servers[i]
        times = {"W": present / flow, "Wq": waiting / flow} if flow else {}
        return {"L": present, "Lq": waiting, "lam_eff": flow, "utilization": busy, **times}


class Tandem(Jackson):
    """A state has, for each station, those who still need it and those who are done but cannot move on."""

    def __init__(self, lam, mu, servers, room):
        self.servers, self.rates = servers, [lambda _, x=x: x for x in mu]
        count = len(mu)

        def settled(state, station, more, done):
            rows = [list(x) for x in state]
            rows[station][0] += more
            rows[station][1] += done
            rows[-1][1] = 0
            for i in [*range(count - 1)] * count:
                if rows[i][1] and sum(rows[i + 1]) < servers[i + 1] + room[i + 1]:
                    rows[i][1] -= 1
                    rows[i + 1][0] += 1
            return tuple(map(tuple, rows))

        def moves(state):
            yield settled(state, 0, 1, 0), lam * (sum(state[0]) < servers[0] + room[0])
            yield from ((settled(state, i, -1, 1), self.finishing(state, i)) for i in range(count))

        self.law = solve(((0, 0),) * count, moves)

    def present(self, state, i):
        return sum(state[i])

    def serving(self, state, i):
        return min(state[i][0], self.servers[i] - state[i][1])


def assert_agrees(network, chain, tolerance=1e-9):
    """Every station's measures, and its law with second moments and tails."""

    def close(value):
        return pytest.approx(value, rel=tolerance, abs=tolerance / 100)

    for i, station in enumerate(network.stations):
        for name, value in chain.measures(i).items():
            assert float(getattr(station, name)) == close(value), (i, name)
        law, count = station.in_system, chain.count(i)
        assert float(law.variance) == close(count.variance)
        for name, point in [("pmf", 0), ("pmf", 2), ("sf", 1), ("cdf", 2), ("pgf", 0.5), ("moment", 2)]:
            assert float(getattr(law, name)(point)) == close(getattr(count, name)(point)), (i, name)
