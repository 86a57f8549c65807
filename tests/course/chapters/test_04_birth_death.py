"""Each answer against a chain built from the story, and solved with NumPy in time or in equilibrium."""

import itertools

import numpy as np
import pytest
from brute_force import Count, stationary
from chapter_checks import ChapterChecks, Formula, Roughly
from scipy import linalg, optimize

from symq.course import SelfCheck, widgets

DYING = [
    {"lam": 1, "mu": 3, "theta": 2, "t": 0.4, "N": 1},
    {"lam": 0.5, "mu": 0.9, "theta": 1, "t": 2, "N": 4},
]
GROWING = [{"lam": 3, "mu": 1, "k": 1}, {"lam": 5, "mu": 4, "k": 3}]


def generator(birth, death, top):
    states = range(top)
    moves = np.diag([float(birth(n)) for n in states], 1) + np.diag([float(death(n + 1)) for n in states], -1)
    return moves - np.diag(moves.sum(axis=1))


def in_time(birth, death, start, time, top=150):
    return Count(linalg.expm(time * generator(birth, death, top))[int(start)])


def settled(birth, death, top=80):
    return Count(stationary(generator(birth, death, top)))


def dies_out(infection, recovery, start):
    """First-step equations, in which reaching 200 cases counts as going on for ever."""
    moves = generator(lambda n: n * infection, lambda n: n * recovery, 200)
    return np.linalg.solve(moves[1:-1, 1:-1], -moves[1:-1, 0])[int(start) - 1]


def pizza_hatch(orders, minutes, hurried):
    finished = np.array([0, 60 / minutes, 60 / minutes, 60 / hurried, 60 / hurried])
    law = settled(lambda n: orders / 2 * ((n < 4) + (n < 2)), lambda n: finished[n], 4)
    return law.p[0], law.mean, law.p @ finished, 60 * law.mean / (law.p @ finished)


def ocean_floats(floats, years, months):
    def survivors(size):
        return in_time(lambda n: 0, lambda n: n / (12 * years), size, months, int(size))

    def last_failure(N, mu, t, **_):
        return mu * in_time(lambda n: 0, lambda n: n * mu, N, t, N).p[1]

    fewest = next(size for size in itertools.count(2) if survivors(size).sf(1) >= 0.98)
    return survivors(floats).mean, survivors(floats).sf(1), fewest, Formula(last_failure, DYING)


def yeast_cells(minutes, hours, cells):
    def two_cells(lam, t, **_):
        return in_time(lambda n: n * lam, lambda n: 0, 1, t, 3).p[2]

    def full_drop(lam, t, **_):
        return in_time(lambda n: [0, lam, lam / 2][n], lambda n: 0, 1, t, 3).p[3]

    dish = in_time(lambda n: n / minutes, lambda n: 0, cells, 60 * hours)
    return dish.mean, dish.pmf(cells + 2), Formula(two_cells, DYING), Formula(full_drop, DYING)


def flock_outbreak(infections, days, cases):
    def ever(lam, mu, k):
        return dies_out(lam, mu, k)

    sick = in_time(lambda n: n * infections / 7, lambda n: n / days, cases, 14, 450)
    longest = optimize.brentq(lambda ill: dies_out(infections / 7, 1 / ill, cases) - 0.9, 1, days)
    return Roughly(sick.mean, 1e-3), sick.p[0], Formula(ever, GROWING), Roughly(longest, 1e-3)


def island_lizards(newcomers, months, crowd):
    def mean(lam, mu, theta, **_):
        return settled(lambda n: n * lam + theta, lambda n: n * mu).mean

    def after_storm(lam, mu, theta, t, **_):
        return in_time(lambda n: n * lam + theta, lambda n: n * mu, 0, t, 60).mean

    island = settled(lambda n: n + newcomers * (n < crowd), lambda n: 12 * n / months)
    return Formula(mean, DYING), Formula(after_storm, DYING), island.sf(crowd - 1), 4  # λ_n for λ_{n-1}


def skate_hire(skaters, seconds, minutes):
    def counter(start, time):
        return in_time(lambda n: skaters / 60, lambda n: 60 / seconds, start, time, 60)

    rise = (counter(0, minutes + 0.001).mean - counter(0, minutes - 0.001).mean) / 0.002
    return counter(0, minutes).p[0], 60 * rise, counter(8, minutes).mean


def edge_of_return(slope, offset, given):
    n = np.arange(1, 200_001)

    def decay(logs):
        """The r for which the running products go like n^-r."""
        return -logs[len(logs) // 2 :].sum() / np.log(2)

    def weights(d):
        return np.log((slope * (n - 1) + offset) / (slope * n + d))

    def resistances(d):
        return np.log((slope * n + d) / (slope * n + offset))

    edges = [
        optimize.brentq(lambda d, logs=logs: decay(logs(d)) - 1, 0.1, 20) for logs in (weights, resistances)
    ]
    total = 1 + np.exp(np.cumsum(weights(given))).sum()
    return *(Roughly(edge, 1e-3) for edge in edges), Roughly(total / offset, 1e-4)


class TestChapter(ChapterChecks):
    number = 4
    routes = (
        pizza_hatch,
        ocean_floats,
        yeast_cells,
        flock_outbreak,
        island_lizards,
        skate_hire,
        edge_of_return,
    )


def test_a_students_own_derivation_is_accepted():
    text = """p_1(0) = 1
        p_1'(t) = -lambda p_1(t)
        p_1(t) = e^(-lambda t)
        p_2'(t) = lambda p_1(t) - 2 lambda p_2(t)
        d/dt (e^(2 lambda t) p_2(t)) = lambda e^(lambda t)
        p_2(t) = e^(-lambda t) - e^(-2 lambda t)"""
    yeast = SelfCheck("yeast-cells")
    assert yeast.check("c", text).ok
    assert yeast.check("c", text.replace("- 2 lambda p_2", "- lambda p_2")).report.first_error == 4


def test_the_colonies_widget_agrees_with_the_chain():
    panel = widgets.growth_or_extinction()
    panel.sliders["birth"].value, panel.sliders["founders"].value = 1.5, 3
    law = in_time(lambda n: 1.5 * n, lambda n: 2 * n, 3, 4)
    assert [*map(float, panel._frame.numbers.values())] == pytest.approx([law.mean, law.p[0]], rel=1e-3)


def test_the_rates_widget_agrees_with_the_chain_and_says_when_there_is_no_equilibrium():
    panel = widgets.rates_and_law()
    panel.sliders["births"].value = "(5 − n) λ"
    law = settled(lambda n: 2.5 * (5 - n), lambda n: min(n, 3), 5)
    assert [*map(float, panel._frame.numbers.values())] == pytest.approx([law.p[0], law.mean], rel=1e-3)
    panel.sliders["births"].value, panel.sliders["birth"].value = "λ", 3
    assert panel._frame.warning.startswith("No equilibrium")
