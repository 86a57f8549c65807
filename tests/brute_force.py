"""A queue built from its transition rules and solved by linear algebra: no product form, no symq."""

import math
from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlogy

INFINITE = math.inf


def stationary(generator):
    """Grassmann-Taksar-Heyman elimination, which keeps small probabilities accurate."""
    rates = np.array(generator, dtype=float)
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    weights = np.ones(len(rates))
    for state in range(1, len(rates)):
        weights[state] = weights[:state] @ rates[:state, state]
    return weights / weights.sum()


class Count:
    def __init__(self, weights):
        self.p = np.asarray(weights) / np.sum(weights)
        self.states = np.arange(len(self.p))

    def pmf(self, n):
        return self.p[int(n)] if 0 <= n < len(self.p) else 0.0

    def sf(self, n):
        return self.p[self.states > n].sum()

    def cdf(self, n):
        return self.p[self.states <= n].sum()

    def pgf(self, z):
        return self.p @ float(z) ** self.states

    def moment(self, k):
        return self.p @ self.states.astype(float) ** k

    @property
    def mean(self):
        return self.moment(1)

    @property
    def variance(self):
        return self.moment(2) - self.mean**2


class Time:
    """The time to absorption of a tagged customer."""

    def __init__(self, start, moves):
        self.start, self.moves, self.ones = np.asarray(start), moves, np.ones(len(start))

    def pmf(self, t):
        return 1 - self.start.sum() if t == 0 else 0.0

    @cached_property
    def jumps(self):
        """Uniformization: the rate of a common clock, and where the customer is after each tick."""
        rate = -self.moves.diagonal().min()
        tick, rows = np.eye(len(self.ones)) + self.moves / rate, [self.start]
        while rows[-1].sum() > 1e-18:
            rows.append(rows[-1] @ tick)
        return rate, np.array(rows)

    def phases(self, t):
        rate, rows = self.jumps
        ticks = np.arange(len(rows))
        return np.exp(xlogy(ticks, rate * t) - rate * t - gammaln(ticks + 1)) @ rows

    def sf(self, t):
        return self.phases(t).sum()

    def cdf(self, t):
        return 1 - self.sf(t)

    def pdf(self, t):
        return -self.phases(t) @ self.moves.sum(axis=1)

    def lst(self, s):
        resolvent = np.linalg.solve(s * np.eye(len(self.ones)) - self.moves, -self.moves @ self.ones)
        return self.pmf(0) + self.start @ resolvent

    def moment(self, k):
        powers = np.linalg.matrix_power(np.linalg.inv(-self.moves), k)
        return math.factorial(k) * self.start @ powers @ self.ones

    mean = Count.mean
    variance = Count.variance


class BruteQueue:
    """An infinite queue is cut at `cut` states, so keep its load at 0.7 or less."""

    def __init__(self, lam, mu, c=1, K=INFINITE, N=INFINITE, join=lambda n: 1, renege=0, cut=110):
        lam, mu, renege = float(lam), float(mu), float(renege)
        self.mu, self.c, self.renege = mu, c, renege
        top = int(min(K, N, cut))
        top = next((n for n in range(top) if join(n) <= 0), top)
        n = np.arange(top + 1)
        self.offered = lam * (np.ones(top + 1) if N == INFINITE else N - n)
        self.up = np.array([self.offered[i] * float(join(i)) * (i < top) for i in range(top + 1)])
        busy = np.minimum(n, c)
        self.down = busy * mu + (n - busy) * renege
        p = stationary(np.diag(self.up[:-1], 1) + np.diag(self.down[1:], -1))
        self.in_system = Count(p)
        self.in_queue = Count(np.bincount((n - busy).astype(int), p))
        self.seen_on_arrival = Count(self.offered * p)
        self.found_on_entry = Count(self.up * p)
        self.left_on_departure = Count((busy * p)[1:])
        self.lam_eff, self.lam_all, self.lam_served = self.up @ p, self.offered @ p, mu * busy @ p
        self.L, self.Lq, self.p0 = n @ p, (n - busy) @ p, p[0]
        self.W, self.Wq = self.L / self.lam_eff, self.Lq / self.lam_eff
        self.p_block = (self.offered - self.up) @ p / self.lam_all
        self.p_abandon = 1 - self.lam_served / self.lam_eff
        self.p_wait = self.found_on_entry.p[n >= c].sum()
        self.utilization = busy @ p / c
        self.rho = lam / (mu if c == INFINITE else c * mu)
        self.idle_period = Time([1.0], np.array([[-self.up[0]]]))

    @cached_property
    def sojourn(self):
        """Phase 0 is the service; in phase i the customer is i-th in line, and may give up."""
        found = self.found_on_entry
        needed = np.maximum(found.states - self.c + 1, 0).astype(int)
        start = np.append(np.bincount(needed, found.p), 0)
        pooled = np.full(len(start) - 1, self.mu * (1 if self.c == INFINITE else self.c))
        forward = pooled + np.arange(len(pooled)) * self.renege
        return Time(start, np.diag(forward, -1) - np.diag([self.mu, *(forward + self.renege)]))

    @cached_property
    def busy_period(self):
        up, down = self.up[1:], self.down[1:]
        return Time(np.eye(len(up))[0], np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down))

    @cached_property
    def waiting(self):
        return Time(self.sojourn.start[1:], self.sojourn.moves[1:, 1:])
