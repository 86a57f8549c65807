"""PH/M/c/K as a plain Markov chain on (number, phase of the arrival), solved with NumPy."""

import numpy as np
from scipy.linalg import expm


def erlang(phases, rate):
    return np.eye(phases)[0], rate * (np.eye(phases, k=1) - np.eye(phases))


def hyper(weights, rates):
    return np.array(weights, float), -np.diag(np.array(rates, float))


class Absorbed:
    """The time until a chain that starts in `start` leaves the states of `generator`."""

    def __init__(self, start, generator):
        self.start, self.generator = start, generator

    def sf(self, t):
        return (self.start @ expm(self.generator * t)).sum()

    def pdf(self, t):
        return -(self.start @ expm(self.generator * t) @ self.generator).sum()

    def moment(self, order):
        row = self.start
        for k in range(1, order + 1):
            row = k * np.linalg.solve(-self.generator.T, row)
        return row.sum()

    def lst(self, s):
        return 1 - s * np.linalg.solve(s * np.eye(len(self.start)) - self.generator.T, self.start).sum()


class PhaseArrivals:
    def __init__(self, law, mu, servers, capacity):
        start, within = law
        self.phases, self.mu, self.servers, self.capacity = len(start), mu, servers, capacity
        ending, states = -within.sum(axis=1), np.arange(capacity + 1)
        up, deaths = np.eye(capacity + 1, k=1), mu * np.minimum(states, servers)
        up[-1, -1] = 1
        self.falls = np.diag(deaths[1:], k=-1) - np.diag(deaths)
        self.arrivals = np.kron(up, np.outer(ending, start))
        self.generator = self.arrivals + np.kron(np.eye(capacity + 1), within)
        self.generator += np.kron(self.falls, np.eye(self.phases))
        equations = np.vstack([self.generator.T[1:], np.ones(len(self.generator))])
        joint = np.linalg.solve(equations, np.eye(len(equations))[-1]).reshape(-1, self.phases)
        self.in_system, flows = joint.sum(axis=1), joint @ ending
        self.in_queue = np.bincount(np.maximum(states - servers, 0), self.in_system)
        self.seen_on_arrival, self.lam_eff = flows / flows.sum(), flows[:-1].sum()
        self.entering = flows[:-1] / self.lam_eff
        self.left_on_departure = (deaths * self.in_system)[1:] / (deaths @ self.in_system)
        self.L, self.Lq = (law @ np.arange(len(law)) for law in (self.in_system, self.in_queue))
        self.W, self.Wq = self.L / self.lam_eff, self.Lq / self.lam_eff
        self.p0, self.p_block = self.in_system[0], self.seen_on_arrival[-1]
        self.p_wait, self.utilization = self.entering[servers:].sum(), (self.L - self.Lq) / servers
        opening = np.kron(states == 1, start)
        self.busy_period = Absorbed(opening[self.phases :], self.generator[self.phases :, self.phases :])
        self.idle_period = Absorbed(joint[1] / joint[1].sum(), within)
        until_next = self.generator.copy()
        until_next[: self.phases] -= self.arrivals[: self.phases]
        self.busy_cycle = Absorbed(opening, until_next)

    @property
    def waiting(self):
        ahead = np.append(self.entering[self.servers :], 0)
        return Absorbed(ahead, self._stages(np.full(len(ahead), self.servers * self.mu)))

    @property
    def sojourn(self):
        ahead = np.append(1 - self.p_wait, self.entering[self.servers :])
        return Absorbed(ahead, self._stages(self.mu * np.where(np.arange(len(ahead)), self.servers, 1)))

    @staticmethod
    def _stages(rates):
        return np.diag(rates[1:], k=-1) - np.diag(rates)
