"""Chapter 1's answers again, by watching a clock tick."""

import itertools

import numpy as np
import pytest
from chapter_checks import ChapterChecks, Formula
from scipy import optimize

import symq
from symq.course import SelfCheck, widgets

POINTS = [{"lam": 3, "mu": 2, "c": 2}, {"lam": 5, "mu": 1, "c": 7}]


class Clock:
    """Who is waiting and who is being served in each unit of time, as tables by tick and customer."""

    def __init__(self, arrivals, services, servers=1):
        left, arrivals, rows = np.array(services), np.array(arrivals), []
        while left.any():
            present = (arrivals <= len(rows)) & (left > 0)
            serving = present & (present.cumsum() <= servers)
            rows.append((present, serving))
            left = left - serving
        self.present, self.serving = np.array(rows).swapaxes(0, 1)
        self.stays = self.present.sum(axis=0)
        self.waits = self.stays - services
        self.departures = arrivals + self.stays


def many_servers(lam, mu, c, places=300):
    """The law of M/M/c, as one queue for which a general rule must hold."""
    weights = np.cumprod([1, *(lam / (mu * min(n, c)) for n in range(1, places + 1))])
    return np.arange(places + 1), weights / weights.sum()


def key_cutter(first, third, pause):
    clock = Clock(np.cumsum([2, 1, 3, 1, pause, 2]), [first, 2, third, 3, 4, 1])
    return clock.waits.mean(), clock.serving[2:].sum(axis=1).mean(), clock.present[2:].sum(axis=1).mean()


def cheese_cellar(daily, weeks, brine, shelves):
    def stock(days):
        return sum(daily for made in range(400) if made + days >= 400)

    hours = next(x for x in np.arange(1, 999) / 10 if daily / 24 * x >= brine - 1e-9)
    largest = optimize.brentq(lambda old: old * stock(364) + (1 - old) * stock(7 * weeks) - shelves, 0, 1)
    return stock(7 * weeks), hours, largest


def tyre_fitter(yard, cars, minutes, percent):
    def sample(lam, mu, c):
        n, p = many_servers(lam, mu, c, c + 2)
        return {"lam": lam, "mu": mu, "c": c, "U": p @ np.minimum(n, c) / c}

    def blocked(lam, mu, c, **_):
        return many_servers(lam, mu, c, c + 2)[1][-1]

    minutes_in_100_hours, drivers = 3 * 100 * 60, 100 * cars
    offered, carried = drivers * minutes, (drivers - cars * percent) * minutes
    points = [sample(**point) for point in POINTS]
    return yard + 3, offered / minutes_in_100_hours, carried / minutes_in_100_hours, Formula(blocked, points)


def any_queue():
    def waiting(lam, mu, c):
        n, p = many_servers(lam, mu, c)
        return p @ np.maximum(n - c, 0)

    def idle(lam, mu, c):
        n, p = many_servers(lam, mu, c)
        return p @ np.maximum(c - n, 0)

    def stay(lam, mu, c, **_):
        n, p = many_servers(lam, mu, c)
        return p @ np.maximum(n - c + 1, 0) / (c * mu) + 1 / mu

    counted = [point | {"x": waiting(**point)} for point in POINTS]
    return Formula(idle, POINTS), Formula(stay, counted), 4  # The line with ρ for λ/μ.


def timber_yard(second, opens, closes):
    arrivals, a, b = np.array([0, 2, 6, 8, 14, 16]), int(opens), int(closes)
    clock = Clock(arrivals, [6, second, 4, 2, 6, 2])
    so_far = [clock.present[:end, clock.present[end]].sum() for end in (a, b)]
    leavers = (a < clock.departures) & (clock.departures <= b)
    return clock.present[a:b].sum() / (b - a), clock.stays[leavers].mean(), (so_far[1] - so_far[0]) / (b - a)


def polling_station(hourly, seconds, percent, party):
    def first(is_enough):
        return next(filter(is_enough, itertools.count(1)))

    voters = int(party)
    return (
        first(lambda desks: desks * 3600 / seconds > hourly),
        first(lambda desks: desks * 36 * percent >= hourly * seconds),
        first(lambda desks: seconds * Clock([0] * voters, [1] * voters, desks).waits.mean() <= 90),
    )


def hotel_shuttle(quick, slow, interval):
    points = [{"k": 4, "x": 3, "T": 20}, {"k": 7, "x": 2, "T": 15}]
    orders = set(itertools.permutations([quick, slow] * 3))
    return (
        Formula(lambda k, x, **_: Clock([0] * k, [x] * k).stays.mean(), points),
        Formula(lambda k, x, T: Clock([0] * k, [x] * k).present.sum() / T, points),
        min(np.cumsum(order).sum() for order in orders) / (60 * interval),
    )


class TestChapter(ChapterChecks):
    number = 1
    routes = (key_cutter, cheese_cellar, tyre_fitter, any_queue, timber_yard, polling_station, hotel_shuttle)


@pytest.mark.parametrize(("first", "servers", "a", "b"), [(4, 1, 1, 10), (8, 2, 5, 15)])
def test_the_window_shows_the_measures_of_the_trace(first, servers, a, b):
    panel = widgets.window_on_a_trace()
    for name, value in {"first": first, "servers": servers, "a": a, "b": b}.items():
        panel.sliders[name].value = value
    trace = symq.Trace(interarrivals=[1, 2, 1, 2, 6, 1], services=[first, 3, 1, 2, 3, 2], servers=servers)
    window = trace.window(a, b)
    truths = [float(x) for x in (window.wip, window.throughput, window.cycle_time)]
    assert [float(panel._frame.numbers[x]) for x in ("WIP", "TH", "CT")] == pytest.approx(truths, rel=1e-3)


def test_both_sides_of_littles_law_come_near_the_long_run_mean():
    panel = widgets.little_in_the_long_run()
    for name, value in {"service": "exponential", "load": 0.5, "end": 2500}.items():
        panel.sliders[name].value = value
    n, p = many_servers(0.5, 1, 1)
    wip, product = map(float, panel._frame.numbers.values())
    assert wip == pytest.approx(p @ n, abs=0.3)  # Three standard errors.
    assert product == pytest.approx(wip, rel=0.01)


@pytest.mark.parametrize("names", [("TH", "CT", "WIP"), ("lambda", "W", "L")])
def test_a_derivation_as_a_student_writes_it(names):
    lines = "{0} = 6/(23 - 2) = 2/7\n{1} = (5 + 6 + 5 + 7 + 4 + 3)/6 = 5\n{2} = {0} * {1}\n= 1.43".format(
        *names
    )
    assert SelfCheck("key-cutter").check("c", lines).ok
    assert SelfCheck("key-cutter").check("c", lines.replace("23 - 2", "23")).report.first_error == 1
