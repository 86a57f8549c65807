"""Each answer against a Markov chain built from the story and solved with NumPy."""

import itertools

import numpy as np
from chapter_checks import ChapterChecks, Formula
from scipy import optimize, stats

POINTS = [{"lam": 2, "mu": 7, "k": 0, "K": 1}, {"lam": 4, "mu": 5, "k": 3, "K": 6}]
OVERLOADED = [point | {"lam": point["mu"], "mu": point["lam"]} for point in POINTS]


class Chain:
    """One server with room for `places` customers. The default is as good as unlimited at these loads."""

    def __init__(self, arrivals, services, places=400):
        generator = np.diag([float(arrivals)] * places, 1) + np.diag([float(services)] * places, -1)
        equations = (generator - np.diag(generator.sum(axis=1))).T
        equations[0] = 1
        self.p = np.linalg.solve(equations, np.eye(places + 1)[0])
        self.n = np.arange(places + 1)
        self.mean = self.p @ self.n
        self.departures = services * self.p[1:].sum()
        # Times come from what an entering customer finds, and not from Little's law as in the bank.
        self.found = self.p[:-1] / self.p[:-1].sum()
        self.wait = self.found @ self.n[:-1] / services
        self.stay = self.wait + 1 / services


def repair_stand(arrivals, repairs):
    chain = Chain(arrivals, repairs)
    return chain.p[0], chain.mean, 60 * chain.stay


def radio_link(per_minute, size, speed, deadline):
    sending_ms = size * 8 / speed
    chain = Chain(per_minute / 60_000, 1 / sending_ms)
    stale = chain.found @ stats.gamma.sf(deadline, chain.n[1:], scale=sending_ms)
    return 1 - chain.p[0], chain.wait, stale


def long_queues():
    def at_least(lam, mu, k, **_):
        return Chain(lam, mu).p[k:].sum()

    def variance(lam, mu, **_):
        chain = Chain(lam, mu)
        return chain.p @ (chain.n - chain.mean) ** 2

    def wait_of_the_delayed(lam, mu, **_):
        chain = Chain(lam, mu)
        return np.average(chain.n[1:] / mu, weights=chain.p[1:])

    def waiting(lam, mu, **_):
        chain = Chain(lam, mu)
        return chain.p[1:] @ chain.n[:-1]

    return [Formula(truth, POINTS) for truth in (at_least, variance, wait_of_the_delayed, waiting)]


def face_painter(faces, places, rush):
    places = int(places)

    def stay(mu, K, **_):
        return Chain(mu, mu, K).stay

    def lost_with_a_huge_tent(lam, mu, **_):
        return Chain(lam, mu).p[-1]

    return (
        Chain(faces, faces, places).p[-1],
        Formula(stay, POINTS),
        Chain(rush, faces, places).departures,
        Formula(lost_with_a_huge_tent, OVERLOADED),
        5,  # The line with λ for λ_eff.
    )


def advice_line(calls, minutes, percent, patience):
    per_minute = calls / 60
    lines = next(size for size in range(1, 99) if Chain(per_minute, 1 / minutes, size).p[-1] <= percent / 100)
    longest = optimize.brentq(lambda call: Chain(per_minute, 1 / call).wait - patience, 1, 0.95 / per_minute)
    return lines, Chain(per_minute, 1 / minutes, lines).wait, longest


def shared_printer(requests, prints, value, cost):
    def gain(limit):
        chain = Chain(requests, prints, limit)
        return chain.departures * (value - cost * chain.stay)

    selfish = next(found for found in itertools.count() if cost * (found + 1) / prints > value)
    return selfish, gain(selfish), max(range(1, 40), key=gain)


class TestChapter(ChapterChecks):
    number = 5
    routes = (repair_stand, radio_link, long_queues, face_painter, advice_line, shared_printer)
