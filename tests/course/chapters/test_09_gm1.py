"""Chapter 9, against chains solved by NumPy: no transform, and no fixed point."""

import numpy as np
import pytest
from chapter_checks import ChapterChecks, Formula
from phase_arrivals import PhaseArrivals, erlang, hyper
from scipy import optimize, stats
from scipy.linalg import expm

from symq.course import SelfCheck, widgets


class Found:
    """What arrivals find at one server, when the gaps take these values with these weights."""

    def __init__(self, gaps, weights, mu, size=200):
        self.n, self.mu = np.arange(size), mu
        served = stats.poisson.pmf(self.n[:, None], mu * np.asarray(gaps)) @ weights
        falls = np.minimum(self.n + 1, size - 1)[:, None] - self.n
        moves = np.where(falls >= 0, served[falls], 0)
        moves[:, 0] = 1 - moves[:, 1:].sum(axis=1)
        equations = moves.T - np.eye(size)
        equations[0] = 1
        self.moves, self.p = moves, np.linalg.solve(equations, np.eye(size)[0])
        self.busy, self.mean = 1 - self.p[0], self.p @ self.n
        self.wait = self.mean / mu

    def waits_over(self, time):
        return self.p @ stats.poisson.cdf(self.n - 1, self.mu * time)


def uniform(low, high):
    nodes, weights = np.polynomial.legendre.leggauss(30)
    return low + (high - low) * (nodes + 1) / 2, weights / 2


def circuit_boards(seconds, tests):
    found = Found([seconds], [1], tests / 3600)
    return found.busy, found.mean, found.wait


def two_step_gaps():
    def queue(theta, mu):
        return PhaseArrivals((np.eye(2)[0], np.array([[-theta, theta], [0, -mu]], float)), mu, 1, 80)

    def transform(theta, mu, s):
        ends = np.array([0, mu])
        return np.linalg.solve(np.array([[s + theta, -theta], [0, s + mu]]), ends)[0]

    def loses_both_races(theta, mu, s):
        return theta / (theta + mu) * mu / (mu + mu)

    points = [{"theta": 1, "mu": 3, "s": 2}, {"theta": 5, "mu": 4, "s": 0.5}]
    truths = transform, loses_both_races, lambda theta, mu, s: queue(theta, mu).p_wait
    return [Formula(truth, points) for truth in truths]


def canal_lock(longest, passages, patience):
    found = Found(*uniform(10, longest), passages / 60)
    return found.busy, found.waits_over(patience), found.p[3:].sum()


def bursts_of_alerts(percent, short, long):
    room = PhaseArrivals(hyper([percent / 100, 1 - percent / 100], [60 / short, 1 / long]), 0.5, 1, 330)
    return room.utilization, room.p_wait, room.L


def seen_and_unseen():
    laws = {2: erlang(3, 6), 1: hyper([0.75, 0.25], [1.5, 0.5])}
    queues = {lam: PhaseArrivals(law, 4, 1, 60) for lam, law in laws.items()}
    points = [
        {"lam": lam, "mu": 4, "sigma": x.p_wait, "k": 2 * lam - 1, "b": 0.3} for lam, x in queues.items()
    ]
    return (
        Formula(lambda lam, k, **_: queues[lam].in_system[k:].sum(), points),
        4,  # The line that takes what arrivals find for the time average.
        Formula(lambda lam, b, **_: queues[lam].waiting.lst(-b) - 1, points),
    )


def blood_samples(interval, analyses):
    mu = analyses / 60
    found = Found([interval], [1], mu, size=3)
    # After an arrival that finds anybody, the holder is taken until the first analysis ends.
    times, weights = uniform(0, interval)
    taken = found.busy * weights @ np.exp(-mu * times)

    n = np.arange(120)
    deaths = mu * np.minimum(n, 2)
    moves = expm(interval * (np.diag(deaths[1:], -1) - np.diag(deaths)))[np.minimum(n + 1, n[-1])]
    seen = np.linalg.matrix_power(moves, 2**14)[0]
    return found.moves[1, 0], found.p[2], taken, np.average((n[2:] - 1) / (2 * mu), weights=seen[2:])


def portrait_slots(minutes, target, absent):
    def booked(slot):
        return Found([slot], [1], 1 / minutes, size=80)

    shortest = optimize.brentq(lambda slot: booked(slot).wait - target, 1.1 * minutes, 5 * minutes)
    late = {slot: booked(slot).waits_over(30) for slot in range(int(minutes) + 5, 60, 5)}
    assert not [share for share in late.values() if 0.045 < share < 0.055]
    slots = np.arange(1, 30)
    thinned = Found(minutes * slots, stats.geom.pmf(slots, 1 - absent / 100), 1 / minutes)
    return shortest, min(slot for slot, share in late.items() if share <= 0.05), thinned.wait


class TestChapter(ChapterChecks):
    number = 9
    routes = (
        circuit_boards,
        two_step_gaps,
        canal_lock,
        bursts_of_alerts,
        seen_and_unseen,
        blood_samples,
        portrait_slots,
    )


def test_a_derivation_as_a_student_writes_it():
    lines = """
        sigma = A*(mu (1 - sigma))
              = theta/(theta + mu (1 - sigma)) * 1/(2 - sigma)
        let x = 1 - sigma
        (1 - x)(1 + x)(theta + mu x) = theta
        mu x^2 + theta x - mu = 0
        x = (-theta + sqrt(theta^2 + 4 mu^2))/(2 mu)
        sigma = 1 + (theta - sqrt(theta^2 + 4 mu^2))/(2 mu)
    """
    check = SelfCheck("two-step-gaps")
    assert check.check("c", lines).ok
    assert check.check("c", lines.replace("-theta + sqrt", "-theta - sqrt")).status == "wrong"


def test_the_fixed_point_is_the_chance_of_waiting():
    panel = widgets.fixed_point()
    panel.sliders["load"].value = 0.5
    truths = {
        "constant": Found([2], [1], 1).busy,
        "Erlang, 4 stages": PhaseArrivals(erlang(4, 2), 1, 1, 60).p_wait,
        "uniform from 0": Found(*uniform(0, 4), 1).busy,
        "exponential": 0.5,
        "hyperexponential": PhaseArrivals(hyper([0.8, 0.2], [2, 1 / 8]), 1, 1, 60).p_wait,
    }
    for panel.sliders["gaps"].value, truth in truths.items():
        for name in ("σ", "guess after 25 rounds"):
            assert float(panel._frame.numbers[name]) == pytest.approx(truth, rel=1e-3)


def test_arrivals_and_the_clock_with_four_stages():
    panel = widgets.what_arrivals_see()
    panel.sliders["variation"].value, panel.sliders["load"].value = 0.5, 0.7
    chain = PhaseArrivals(erlang(4, 4 * 0.7), 1, 1, 60)
    truths = [chain.p_wait, chain.seen_on_arrival @ np.arange(61), chain.L]
    assert [float(x) for x in panel._frame.numbers.values()] == pytest.approx(truths, rel=1e-3)
    timed, seen = (line.get_ydata() for line in panel._view._axes[1].lines)
    assert timed == pytest.approx(chain.in_system[:11])
    assert seen == pytest.approx(chain.seen_on_arrival[:11])
