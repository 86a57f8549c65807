"""Chapter 8, against chains that are built customer by customer and solved by NumPy."""

import functools

import numpy as np
import pytest
from chapter_checks import ChapterChecks, Formula
from jump_queues import BruteJumps
from scipy import stats

from symq.course import SelfCheck, widgets

POINTS = [{"lam": 1, "mu": 7, "z": 0.3}, {"lam": 2, "mu": 9, "z": -0.8}]


def steady(moves, size):
    """The stationary law of the chain on 0, 1, … in which `moves(n)` lists the pairs (target, rate)."""
    rates = np.zeros((size, size))
    for state in range(size):
        for target, rate in moves(state):
            rates[state, min(target, size - 1)] += rate
    equations = (rates - np.diag(rates.sum(axis=1))).T
    equations[0] = 1
    return np.linalg.solve(equations, np.eye(size)[0])


def batches(arrivals, services, sizes, size=250):
    rises = [(count, arrivals * chance) for count, chance in sizes.items()]
    return steady(lambda n: [(max(n - 1, 0), services), *((n + x, rate) for x, rate in rises)], size)


@functools.cache
def full_batches(arrivals, services, places):
    return steady(lambda n: [(n + 1, arrivals), (n - places if n >= places else n, services)], 250)


def mean(p):
    return p @ np.arange(len(p))


def cloakroom(groups, seconds, alone):
    sizes = {1: alone / 100, 2: 0.8 - alone / 100, 3: 0.2}
    p = batches(groups / 3600, 1 / seconds, sizes)
    guests = sum(size * chance for size, chance in sizes.items())
    place = sum(chance * sum(range(1, size + 1)) for size, chance in sizes.items()) / guests
    return 1 - p[0], mean(p), seconds * (mean(p) + place), p[0] / guests


def two_by_two():
    def pairs(lam, mu):
        return BruteJumps(lam, mu, batch={2: 1}).in_system

    return (
        Formula(lambda lam, mu, z: pairs(lam, mu).pgf(z), POINTS),
        Formula(lambda lam, mu, z: pairs(lam, mu).pmf(2), POINTS),
        Formula(lambda lam, mu, z: pairs(lam, mu).variance, POINTS),
    )


def eye_test(arrivals, variance):
    (stages,) = (r for r in range(1, 9) if stats.gamma(r, scale=6 / r).var() == pytest.approx(variance))
    desk = BruteJumps(arrivals, 10, stages=stages)
    no_room = BruteJumps(arrivals, 10, stages=stages, room=1)
    return stages, 60 * desk.Wq, desk.in_system.pmf(1), no_room.p[1, 0, stages - 1]


def shirt_bags(bags, shirts, minutes):
    sizes = {size: (1 - 1 / shirts) ** (size - 1) / shirts for size in range(1, 100)}
    p = batches(bags / 60, 1 / minutes, sizes, 600)
    return (
        Formula(lambda z: np.polyval(p[::-1], z), [{"z": 0.3}, {"z": -0.8}]),
        Formula(lambda n: p[n], [{"n": 1}, {"n": 7}]),
        minutes * (mean(p) + shirts),
    )


def lorry_checks(lorries, every, minutes):
    every = int(every)
    q = full_batches(lorries / 60, 1 / minutes, every)
    found = q[every - 1 :: every] / q[every - 1 :: every].sum()
    at_random = batches(lorries / (60 * every), 1 / minutes, {1: 1})
    return q[20] / q[21], q @ (np.arange(len(q)) // every), minutes * (mean(at_random) - mean(found))


def safety_briefing():
    def briefing(lam, mu, room=120):
        return BruteJumps(lam, mu, places={2: 1}, rule="joinable", room=room)

    def decay(lam, mu, z):
        law = briefing(lam, mu).in_system
        return law.pmf(5) / law.pmf(6)

    lost = Formula(lambda lam, mu, z: briefing(lam, mu, room=2).p_block, POINTS)
    return 5, Formula(decay, POINTS), briefing(3, 2).Lq, lost  # Line 5 leaves p_2 in the sum.


def steriliser(trays, minutes, places):
    def wait(size):
        p = full_batches(trays / 60, 1 / minutes, size)
        return 60 * (mean(p) - size * p[size:].sum()) / trays

    places = int(places)
    best, second = sorted(range(1, places + 1), key=wait)[:2]
    assert 1 < best < places
    assert wait(second) > 1.05 * wait(best)
    return wait(places), BruteJumps(trays / 60, 1 / minutes, places={places: 1}, room=50).Wq, best


class TestChapter(ChapterChecks):
    number = 8
    routes = (cloakroom, two_by_two, eye_test, shirt_bags, lorry_checks, safety_briefing, steriliser)


def test_a_derivation_as_a_student_writes_it():
    lines = """
        lambda p_0 = mu p_1
        (lambda + mu) p_1 = mu p_2
        (lambda + mu) p_n = lambda p_{n-2} + mu p_{n+1} for n >= 2
        Multiply by z^n and add:
        (lambda + mu) P(z) - mu p_0 = lambda z^2 P(z) + (mu/z) (P(z) - p_0)
        P(z) = mu p_0 (1 - z)/(mu (1 - z) - lambda z (1 - z^2))
             = mu p_0/(mu - lambda z (1 + z))
        P(1) = 1, so p_0 = 1 - 2 lambda/mu
        P(z) = (mu - 2 lambda)/(mu - lambda z - lambda z^2)
    """
    check = SelfCheck("two-by-two")
    assert check.check("a", lines).ok
    assert check.check("a", lines.replace("(P(z) - p_0)", "P(z)")).status == "wrong"


def shown(panel, **positions):
    for name, value in positions.items():
        panel.sliders[name].value = value
    return {name: pytest.approx(float(text), rel=1e-3) for name, text in panel._frame.numbers.items()}


def test_the_waits_of_the_stages_widget():
    numbers = shown(widgets.stages_and_waiting(), r=3, load=0.55)
    assert BruteJumps(0.55, 1, stages=3).Wq == numbers["W_q in M/Er/1"]
    assert BruteJumps(0.55, 1, phases=3).Wq == numbers["W_q in Er/M/1"]


def test_the_nearest_root_outside_rules_the_tail():
    panel = widgets.roots_in_the_plane()
    served, arriving = full_batches(0.6 * 5, 1, 5), batches(0.6 / 5, 1, {5: 1})
    for kind, p, inside in zip(panel.sliders["kind"].options, (served, arriving), (4, 0), strict=True):
        numbers = shown(panel, kind=kind)
        assert p[61] / p[60] == numbers["ratio of the tail"]
        assert (inside, 5 - inside) == (numbers["roots inside"], numbers["roots outside"])


def test_the_three_rules_of_the_batch_widget():
    numbers = shown(widgets.batch_rules(), r=3, load=0.55)
    for rule in ("full", "partial", "joinable"):
        chain = BruteJumps(3 * 0.55, 1, places={3: 1}, rule=rule)
        assert (chain.Wq, chain.utilization) == (numbers[f"W_q ({rule})"], numbers[f"utilization ({rule})"])
