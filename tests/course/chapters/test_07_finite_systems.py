"""Each answer against a queue built from its rules and solved with NumPy."""

import itertools

import numpy as np
import pytest
from brute_force import INFINITE, BruteQueue
from chapter_checks import ChapterChecks, Formula, Roughly

from symq.course import SelfCheck, widgets

POINTS = [{"lam": 1, "mu": 3, "N": 1, "d": 1}, {"lam": 7, "mu": 5, "N": 6, "d": 4}]


def lost(load, servers):
    return BruteQueue(load, 1, servers, servers).p_block


def simulated_loss(gap, servers, stays):
    """A thousand loss systems side by side. The first arrivals of each are a warm-up."""
    random = np.random.RandomState(7)
    rows, busy_for, full = np.arange(1000), np.zeros((1000, servers)), []
    for _ in range(420):
        busy_for -= random.exponential(gap, size=(1000, 1))
        first = busy_for.argmin(axis=1)
        full.append(busy_for[rows, first] > 0)
        busy_for[rows, first] = np.where(full[-1], busy_for[rows, first], random.choice(stays, 1000))
    return np.mean(full[20:])


def charging_points(cars, minutes, points):
    park = BruteQueue(cars / 60, 1 / minutes, points, points)
    fewest = next(size for size in itertools.count(1) if lost(cars * minutes / 60, size) <= 0.02)
    return (
        park.p_block,
        park.L,
        fewest,
        Roughly(simulated_loss(60 / cars, int(points), [20, 20, 20, 40]), 0.04),
    )


def erlang_formulas():
    points = [{"a": a, "c": c, "x": lost(a, c)} for a, c in [(0.5, 1), (3, 5)]]
    return (
        Formula(lambda a, c, x: lost(a, c + 1), points),
        Formula(lambda a, c, x: BruteQueue(a, 1, c).p_wait, points),
        Formula(lambda lam, mu, **_: BruteQueue(lam, mu, 2, 2).L, POINTS),
    )


def dog_groomers(dogs, minutes, pens):
    parlour = BruteQueue(dogs / 60, 1 / minutes, 2, 2 + pens)
    return parlour.p_block, parlour.p_wait, parlour.waiting.mean, parlour.waiting.sf(30)


def concrete_rigs(samples, hours, percent):
    def sent_away(size, shelves):
        return BruteQueue(samples, 8 / hours, size, size + shelves, cut=200).p_block

    fewest = next(shelves for shelves in itertools.count() if sent_away(4, shelves) <= percent / 100)
    return sent_away(2, 198), fewest, Formula(lambda d, **_: BruteQueue(2, 1, 2, 2 + d).p_block, POINTS)


def knitting_machines(machines, hours, minutes):
    def mill(size):
        return BruteQueue(1 / (60 * hours), 1 / minutes, N=size)

    def running(size):
        return 60 * hours / (60 * hours + mill(size).sojourn.mean)

    most = max(size for size in range(1, 25) if running(size) >= 0.75)
    return mill(machines).utilization, machines * running(machines), mill(machines).sojourn.mean, most


def drainage_pumps(pumps, weeks, loss):
    def down(crews):
        return BruteQueue(1 / weeks, 7 / 3, crews, N=pumps).L

    best = min(range(1, int(pumps)), key=lambda crews: 900 * crews + loss * down(crews))
    return down(2), best, 4  # The line that takes a failing pump to see time averages.


def floor_robots(robots, cleaning, charging):
    def docked(size):
        return BruteQueue(1 / cleaning, 1 / (60 * charging), INFINITE, N=size).in_system

    fewest = next(size for size in itertools.count(1) if docked(size).cdf(size - 1) >= 0.98)
    charges = Formula(lambda lam, mu, N, **_: BruteQueue(lam, mu, INFINITE, N=N).lam_served, POINTS)
    return docked(robots).cdf(robots - 2), fewest, charges


def shared_licences(designers, hours, minutes):
    def office(licences, places=0):
        return BruteQueue(1 / (60 * hours), 1 / minutes, licences, licences + places, designers)

    fewest = next(size for size in itertools.count(1) if office(size).p_block <= 0.02)
    return office(3).in_system.pmf(3), office(3).p_block, fewest, office(3, 2).waiting.mean


class TestChapter(ChapterChecks):
    number = 7
    routes = (
        charging_points,
        erlang_formulas,
        dog_groomers,
        concrete_rigs,
        knitting_machines,
        drainage_pumps,
        floor_robots,
        shared_licences,
    )


def test_a_students_own_derivation_is_accepted():
    text = """lambda p0 = mu p1, lambda p1 = 2 mu p2
        p1 = a p0
        p2 = (a^2/2) p0
        p0 = 1/(1 + a + a^2/2)
        L = p1 + 2 p2 = (a + a^2)/(1 + a + a^2/2)
          = 2 lambda (mu + lambda)/(2 mu^2 + 2 lambda mu + lambda^2)"""
    formulas = SelfCheck("erlang-formulas")
    assert formulas.check("c", text).ok
    assert formulas.check("c", text.replace("(a^2/2) p0", "a^2 p0")).report.first_error == 3


@pytest.mark.parametrize("load", [8, 5.5])
def test_the_places_widget_agrees_with_the_chain(load):
    panel = widgets.lines_and_places()
    panel.sliders["load"].value = load
    chain = BruteQueue(load, 1, 8, 12)
    truths = [100 * chain.p_block, chain.utilization, chain.waiting.mean]
    assert [*map(float, panel._frame.numbers.values())] == pytest.approx(truths, rel=1e-3)


@pytest.mark.parametrize("machines", [12, 2])
def test_the_repairers_widget_agrees_with_the_chain(machines):
    panel = widgets.machines_and_repairers()
    panel.sliders["repairers"].value, panel.sliders["machines"].value = 3, machines
    chain = BruteQueue(0.1, 1, 3, N=machines)
    truths = [machines - chain.L, chain.utilization, chain.sojourn.mean]
    assert [*map(float, panel._frame.numbers.values())] == pytest.approx(truths, rel=1e-3)
