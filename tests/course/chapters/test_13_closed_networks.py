"""Chapter 13, against chains built from the stories and solved by linear algebra."""

import itertools
import math

import numpy as np
import pytest
from chapter_checks import ChapterChecks, Formula
from network_chains import Jackson, Tandem
from scipy import optimize

from symq.course import SelfCheck, widgets

POINTS = [
    {"mu_1": 2, "mu_2": 3, "mu_3": 7, "mu": 2, "N": 4},
    {"mu_1": 5, "mu_2": 1, "mu_3": 2, "mu": 3, "N": 7},
]


def ring(population, rates, servers=None):
    routing = np.roll(np.eye(len(rates)), 1, axis=1)
    return Jackson(routing, rates, servers or [1] * len(rates), population=int(population))


def flow(chain, station=0):
    return chain.mean(chain.finishing, station)


def library_carts(carts, filling, emptying):
    chain = ring(carts, [1 / filling, 1 / emptying])
    found = ring(carts - 1, [1 / filling, 1 / emptying]).measures(0)["L"]
    return chain.law[0, carts], 60 * flow(chain, 1), (found + 1) * filling


def batch_computer(jobs, burst, percent):
    routing = [[0, percent / 100, 1 - percent / 100], [1, 0, 0], [1, 0, 0]]
    chain = Jackson(routing, [1 / burst, 1 / 40, 1 / 5], [1, 1, 1], population=int(jobs))
    return len(chain.law), burst**jobs / chain.law[jobs, 0, 0], 1 - chain.count(0).p[0], 50 * flow(chain)


def pallet_loop(turning, milling, gauging):
    routing, rates = [[0, 1, 0], [0, 0, 1], [0.8, 0.2, 0]], [1 / turning, 1 / milling, 1 / gauging]
    one, two, three = (Jackson(routing, rates, [1, 1, 1], population=pallets) for pallets in (1, 2, 3))
    return 60 * flow(one), two.measures(1)["W"], 3, 60 * flow(three)  # In line 3 a pallet finds itself.


def small_rings():
    truths = (
        lambda mu_1, mu_2, mu_3, **_: ring(1, [mu_1, mu_2, mu_3]).law[1, 0, 0],
        lambda mu_1, mu_2, mu_3, **_: ring(2, [mu_1, mu_2, mu_3]).law[2, 0, 0],
        lambda mu, N, **_: flow(ring(N, [mu, mu])),
        lambda mu, N, **_: ring(N, [mu, 2 * mu]).law[0, N],
    )
    return [Formula(truth, POINTS) for truth in truths]


def booking_clerks(thinking, query, target):
    def response(clerks):
        routing = [[0, 1, 0], [0, 0, 1], [0.25, 0, 0.75]]
        chain = Jackson(routing, [1 / thinking, 2, 1000 / query], [math.inf, 1, 1], population=clerks)
        return clerks / flow(chain) - thinking

    most = flow(ring(60, [250 / query, 2]))
    knee = optimize.brentq(lambda clerks: clerks / (thinking + response(1)) - most, 1, 99)
    return 60 * most, knee, next(clerks for clerks in itertools.count(1) if response(clerks + 1) > target)


def paint_booths(doors, priming, painting):
    def chain(*room):
        return Tandem(doors, [60 / priming, 60 / painting], [1, 1], room)

    return (
        chain(0, 0).law[(0, 1), (1, 0)],
        flow(chain(0, 0), 1),
        max(flow(chain(1, 0), 1), flow(chain(0, 1), 1)),
        Formula(lambda mu_1, mu_2, **_: flow(Tandem(1e8, [mu_1, mu_2], [1, 1], [0, 0]), 1), POINTS),
    )


def weighing_yard(vans, places, unloading):
    chain = Jackson([[0, 1], [0, 0]], [1 / 3, 1 / unloading], [1, 1], [vans / 60, 0], most=places)
    return chain.mean(lambda state: sum(state) == places), chain.mean(sum) / flow(chain, 1)


def hire_boats(trip, fee, cost):
    def chain(boats):
        routing, rates = [[0, 0.9, 0.1], [1, 0, 0], [0, 1, 0]], [60 / trip, 3, lambda n: (n + 1) / 2]
        return Jackson(routing, rates, [math.inf, 2, 1], population=boats)

    best = max(range(1, 15), key=lambda boats: fee * flow(chain(boats)) - cost * boats)
    return flow(chain(3)), chain(3).measures(1)["Lq"], best


class TestChapter(ChapterChecks):
    number = 13
    routes = (
        library_carts,
        batch_computer,
        pallet_loop,
        small_rings,
        booking_clerks,
        paint_booths,
        weighing_yard,
        hire_boats,
    )

    def test_a_derivation_as_a_student_writes_it(self):
        lines = """mu P(N_1 = n) = mu P(N_1 = n-1) for n = 1, ..., N
            All the states are equally likely.
            P(N_1 = 0) = 1/(N+1)
            X = mu (1 - P(N_1 = 0))
            = mu N/(N+1)"""
        check = SelfCheck("small-rings").check
        assert check("c", lines).ok
        assert check("c", lines.replace("1/(N+1)", "1/N")).report.first_error == 3

    def test_the_quarry_with_a_faster_shovel(self):
        panel = widgets.fleet_size()
        panel.sliders["faster"].value = "shovel"
        routing = [[0, 0.75, 0.25, 0], [0, 0, 0, 1], [0, 0, 0, 1], [1, 0, 0, 0]]
        chain = Jackson(routing, [30, 15, 7.5, 4], [1, 1, 1, math.inf], population=6)
        assert float(panel._frame.numbers["loads an hour"]) == pytest.approx(flow(chain), rel=1e-3)

    def test_two_places_between_the_servers(self):
        panel = widgets.room_between()
        panel.sliders["room"].value = 2
        chain = Tandem(5, [1, 1], [1, 1], [0, 2])
        shown = [float(panel._frame.numbers[name]) for name in ("throughput", "blocked")]
        assert shown == pytest.approx([flow(chain, 1), chain.law[(0, 1), (3, 0)]], rel=1e-3)
