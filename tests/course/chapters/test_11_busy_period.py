"""The other route is the first passage of a chain with phases, solved by sparse linear algebra."""

import numpy as np
import pytest
from chapter_checks import ChapterChecks, Formula
from scipy import linalg, optimize, sparse, stats
from scipy.sparse.linalg import expm_multiply, spsolve

from symq.course import SelfCheck, widgets

LEVELS = 300
RATES = [{"lam": 1, "mu": 2, "s": 0.7}, {"lam": 2, "mu": 3, "s": 2.5}]


class Passage:
    """The time until a chain leaves its states. The rates that leave are missing from its generator."""

    def __init__(self, generator, start):
        self.generator = sparse.csc_matrix(generator)
        self.start = np.pad(start, (0, generator.shape[0] - len(start)))
        self.time_in = spsolve(-self.generator.T, self.start)
        self.mean = self.time_in.sum()
        self.variance = 2 * spsolve(-self.generator.T, self.time_in).sum() - self.mean**2

    def tail(self, time):
        return expm_multiply(time * self.generator.T, self.start).sum()


def levels(up, within, down):
    blocks = enumerate(map(np.atleast_2d, (down, within, up)), -1)
    return sum(sparse.kron(sparse.eye(LEVELS, k=k), block) for k, block in blocks)


def busy(rate, means, shares=(1.0,)):
    """Poisson arrivals, and a service that is exponential with one of these means."""
    ending = 1 / np.atleast_1d(means)
    return Passage(
        levels(rate * np.eye(len(shares)), -np.diag(rate + ending), np.outer(ending, shares)), shares
    )


def served(arrivals, most):
    """P(N_b = 1), …: follow the number present, from the law of the arrivals in each service."""
    present, chances = np.array([1.0]), []
    for _ in range(most):
        ended, *present = np.convolve(present, arrivals)
        chances.append(ended)
    return np.array(chances)


def served_at_a_fixed_pace(load, most=300):
    return served(stats.poisson.pmf(np.arange(14), load), most), np.arange(1, most + 1)


def lost_property(visitors, seconds):
    length, idle = busy(visitors / 60, seconds / 60).mean, 60 / visitors
    return idle, length, 1 + length * visitors / 60, 60 / (length + idle)


def data_logger(blocks, size, speed):
    writing = 1000 * size * 1e3 / (speed * 1e6)
    chances, counts = served_at_a_fixed_pace(blocks * writing / 1000, 700)
    return writing * chances @ counts, chances[0], 1 - chances[:3].sum()


def family_tree():
    def clearing(lam, k, **point):
        return Passage(busy(lam, point["ES"]).generator, np.eye(k)[-1]).mean

    def two(lam, mu, **_):
        return served(stats.geom.pmf([1, 2, 3], mu / (lam + mu)), 2)[1]

    def before_the_ring(lam, mu, s):
        return mu * Passage(levels(lam, -lam - mu - s, mu), [1]).time_in[0]

    def variance(lam, mu, **_):
        chances, counts = served_at_a_fixed_pace(lam / mu)
        return chances @ (counts - chances @ counts) ** 2 / mu**2

    backlogs = [{"lam": 1, "ES": 0.5, "k": 3}, {"lam": 0.3, "ES": 2, "k": 7}]
    return Formula(clearing, backlogs), *(Formula(x, RATES) for x in (two, before_the_ring, variance))


def telescope(gap, search):
    # Count the frames of a cycle: from n present after one arrival, to n + 1 - k after the next.
    ended = stats.poisson.pmf(np.arange(LEVELS) - np.arange(LEVELS)[:, None] + 1, gap / search).T
    ended[:, 0] = 0  # a frame that finds nobody starts the next cycle
    frames = linalg.solve(np.eye(LEVELS) - ended, np.ones(LEVELS))[0]
    return 4, frames * search, frames * (gap - search)  # Line 4 takes the idle period for a whole gap.


def gift_wrapping(shoppers, hamper, stretch):
    mixed = busy(shoppers / 60, [2, hamper], [0.9, 0.1])
    return mixed.mean, np.sqrt(mixed.variance), busy(shoppers / 60, 1.8 + hamper / 10).tail(stretch)


def dye_vat(lots, refill, holding):
    def per_day(minutes):
        period = busy(lots, minutes / 1440)
        return np.array([1, period.time_in @ np.arange(1, LEVELS + 1)]) / (period.mean + 1 / lots)

    def cost(minutes):
        return per_day(minutes) @ [refill, holding]

    best = optimize.brentq(lambda x: cost(x + 1e-3) - cost(x - 1e-3), 45, 0.9 * 1440 / lots, xtol=1e-6)
    return per_day(45)[0], cost(45), best


def interpreters(staff, patients, minutes):
    staff, up = int(staff), np.full(LEVELS, patients / 24)
    down = np.minimum(np.arange(LEVELS), staff) * 60 / minutes
    generator = np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)
    return (
        Passage(generator[1:, 1:], [1]).mean,
        Passage(generator[staff:, staff:], [1]).mean,
        Passage(generator[:staff, :staff], np.eye(staff)[-1]).mean,
    )


def second_parcel(parcels, minutes, rest):
    passing, opening = parcels / 60, 1 / minutes
    stages, taken = passing * np.array([[-1, 1], [0, -1]]), passing * np.array([[0, 0], [1, 0]])
    period = Passage(levels(taken, stages - opening * np.eye(2), opening * np.eye(2)), [1, 0])
    idle = Passage(stages, opening * period.time_in[:2])
    return opening * Passage(stages - opening * np.eye(2), [1, 0]).mean, idle.mean, idle.tail(rest)


class TestChapter(ChapterChecks):
    number = 11
    routes = (
        *(lost_property, data_logger, family_tree, telescope),
        *(gift_wrapping, dye_vat, interpreters, second_parcel),
    )


def test_a_derivation_in_a_students_own_words():
    lines = """
        E[T_b] = (1/mu)(1 + lambda E[T_b])
        so E[T_b] = 1/(mu - lambda)
        E[T_b^2] = (1 + lambda E[T_b])^2/mu^2 + rho E[T_b^2]
        E[T_b^2] = 1/(mu^2 (1 - rho)^3)
        Var(T_b) = E[T_b^2] - E[T_b]^2 = rho/(mu^2 (1 - rho)^3)
    """
    exercise = SelfCheck("family-tree")
    assert exercise.check("d", lines).ok
    assert exercise.check("d", lines.replace(" + rho E[T_b^2]", "")).report.first_error == 3


def test_the_tail_and_the_moments_on_the_panel_are_those_of_the_chain():
    panel, period = widgets.load_and_busy_periods(), busy(0.8, 1)
    shown = [float(x) for x in panel._frame.numbers.values()]
    assert shown == pytest.approx([period.mean, np.sqrt(period.variance)], rel=1e-3)
    times, logarithms = panel._view._axes[1].lines[0].get_data()
    assert 10 ** logarithms[::4] == pytest.approx([period.tail(x) for x in times[::4]], rel=0.01)


def test_the_cycles_on_the_panel_are_whole_gaps_with_the_right_means():
    panel = widgets.busy_then_idle()
    shown = [float(panel._frame.numbers[x]) for x in ("mean busy", "mean idle")]
    assert shown == pytest.approx(telescope(1 / 0.6, 1)[1:], rel=1e-3)
    gaps = 0.6 * panel._view._axes[0].lines[0].get_xydata().sum(axis=1)
    assert gaps == pytest.approx(gaps.round())
