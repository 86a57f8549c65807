"""Each answer against a queue built from its rules and solved with NumPy."""

import itertools
import math

import numpy as np
import pytest
from brute_force import INFINITE, BruteQueue
from chapter_checks import ChapterChecks, Formula
from scipy import integrate, stats

from symq.course import SelfCheck, widgets

POINTS = [{"lam": 1, "mu": 3}, {"lam": 7, "mu": 5}]


def two_pharmacists(customers, minutes):
    shop = BruteQueue(customers / 60, 1 / minutes, 2, cut=180)
    return shop.in_system.pmf(1), shop.p_wait, shop.waiting.mean, shop.L


def roadside_rescue(calls, seconds, target):
    fewest = next(size for size in itertools.count(1) if size * 3600 > calls * seconds)
    teams = (BruteQueue(calls / 3600, 1 / seconds, size, cut=60) for size in itertools.count(fewest + 1))
    team = next(team for team in teams if team.waiting.cdf(target) >= 0.9)
    return fewest, team.c, team.waiting.mean / team.waiting.sf(0), team.sojourn.sf(300)


def one_line_or_two():
    def waits(lam, mu):
        return BruteQueue(lam, mu, 2).p_wait

    def separate(lam, mu):
        return BruteQueue(lam / 2, mu).waiting.mean / BruteQueue(lam, mu, 2).waiting.mean

    def fast(lam, mu):
        return BruteQueue(lam, 2 * mu).sojourn.mean / BruteQueue(lam, mu, 2).sojourn.mean

    return [Formula(truth, POINTS) for truth in (waits, separate, fast)]


def grain_terminal(lorries, minutes, hourly):
    def cost(bays):
        return 40 * bays + hourly * lorries * BruteQueue(lorries, 60 / minutes, bays).waiting.mean

    best = min(range(1, 10), key=cost)
    return best, cost(best), 5  # The sum that leaves out state c.


def mountain_trail(walkers, longest, hours):
    def present(time, law):
        """Each walker is counted for as much of the walk as falls before that time."""
        return walkers * integrate.quad(lambda q: min(law.ppf(q), time), 0, 1, points=[law.cdf(time)])[0]

    walk = stats.uniform(1.5, longest - 1.5)
    settled = BruteQueue(walkers, 1 / walk.mean(), INFINITE)
    radios = next(size for size in itertools.count() if settled.in_system.sf(size) <= 0.05)
    return settled.L, present(hours, walk), present(hours, stats.expon(scale=walk.mean())), radios


def barber_window(passers, minutes):
    def shop(lam, mu):
        return BruteQueue(lam, mu, join=lambda n: 1 / (n + 1), cut=30)

    with_rival = BruteQueue(passers, 60 / minutes, join=lambda n: 0.5**n, cut=12)
    walk_on = Formula(lambda lam, mu: shop(lam, mu).p_block, POINTS)
    return walk_on, shop(passers / 60, 1 / minutes).sojourn.mean, with_rival.lam_served


def taco_van(hungry, minutes, hasty):
    def empty(lam, mu):
        return BruteQueue(lam, mu, 2, join=lambda n: 1 / max(n, 1), cut=30).p0

    most_found = {1: hasty, 2: 40, 3: 60 - hasty}
    van = BruteQueue(
        hungry / 60,
        1 / minutes,
        2,
        join=lambda n: sum(x for most, x in most_found.items() if n <= most) / 100,
    )
    return van.p_block, van.waiting.mean, Formula(empty, POINTS)


def support_chat(chats, minutes, patience):
    def team(agents):
        return BruteQueue(chats / 60, 1 / minutes, agents, renege=1 / patience, cut=40)

    fewest = next(agents for agents in itertools.count(1) if team(agents).p_abandon <= 0.05)
    at_night = Formula(lambda lam, mu: BruteQueue(lam, mu, renege=mu, cut=30).p_abandon, POINTS)
    return team(3).p_abandon, 60 * team(3).waiting.mean, fewest, at_night


class TestChapter(ChapterChecks):
    number = 6
    routes = (
        two_pharmacists,
        roadside_rescue,
        one_line_or_two,
        grain_terminal,
        mountain_trail,
        barber_window,
        taco_van,
        support_chat,
    )


def test_a_students_own_derivation_is_accepted():
    text = """lambda p0 = mu p1
        lambda p_n = 2 mu p_{n+1} for n >= 1
        so p_n = 2 rho^n p0 for n >= 1
        1 = p0 (1 + 2 rho/(1 - rho))
        p0 = (1 - rho)/(1 + rho)
        p_wait = 1 - p0 - p1 = 2 rho^2/(1 + rho)"""
    servers = SelfCheck("one-line-or-two")
    assert servers.check("a", text).ok
    assert servers.check("a", text.replace("= 2 rho^n", "= rho^n")).report.first_error == 3


def numbers(panel):
    return pytest.approx([*map(float, panel._frame.numbers.values())], rel=1e-3)


def test_the_service_level_widget_agrees_with_the_chain():
    panel = widgets.servers_and_service_level()
    panel.sliders["agents"].value = 14
    team = BruteQueue(150 / 3600, 15 / 3600, 14)
    assert numbers(panel) == [10, team.utilization, team.p_wait, team.Wq, 100 * team.waiting.cdf(20)]


def test_the_pooling_widget_agrees_with_the_chains():
    panel = widgets.pooling()
    panel.sliders["load"].value = 0.6
    assert numbers(panel) == [BruteQueue(0.6, 1).W, BruteQueue(2.4, 1, 4).W, BruteQueue(2.4, 4).W]


def test_the_filling_widget_agrees_with_a_simulation():
    random = np.random.RandomState(1)
    visits = random.exponential(np.where(random.uniform(size=200_000) < 0.8, 0.5, 3))
    still_there = 20 * np.mean(random.uniform(size=len(visits)) + visits > 1)
    assert math.isclose(float(widgets.filling_up()._frame.numbers["mean now"]), still_there, rel_tol=0.01)
