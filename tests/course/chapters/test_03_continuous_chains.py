"""Chapter 3's answers again, from matrix exponentials, quadrature and SciPy's laws."""

import itertools

import numpy as np
import pytest
from chapter_checks import ChapterChecks, Formula
from scipy import integrate, linalg, stats

from symq.course import SelfCheck, widgets

LONG = 1e4


def generator(rates):
    return np.array(rates, float) - np.diag(np.sum(rates, axis=1))


def over(rates, time):
    return linalg.expm(generator(rates) * time)


def area(function):
    return integrate.quad(function, 0, np.inf)[0]


def meteor_watch(hourly, minutes, wanted):
    last = stats.gamma(wanted, scale=60 / hourly)
    return stats.poisson.pmf(0, hourly * minutes / 60), last.cdf(15), last.mean()


def road_bridge(coast, hill, percent):
    def overtaken(lam, mu, k):
        return area(lambda t: lam * np.exp(-lam * t) * stats.poisson.pmf(k, mu * t))

    vehicles = np.arange(9, 80)
    with_nine_cars = stats.poisson.pmf(vehicles, (coast + hill) / 60) * stats.binom.pmf(
        9, vehicles, 1 - percent / 100
    )
    return (
        area(lambda t: np.exp(-coast * t / 3600) * np.exp(-hill * t / 3600)),
        with_nine_cars[0] / with_nine_cars.sum(),
        Formula(overtaken, [{"lam": 2, "mu": 3, "k": 0}, {"lam": 1, "mu": 4, "k": 3}]),
    )


def broken_lift(days, repair, later):
    def up(lam, mu, t):
        return over([[0, mu], [lam, 0]], t)[0, 1]

    stepped = 0
    for _ in range(4):
        stepped += later / 4 * ((1 - stepped) / repair - stepped / (24 * days))
    points = [{"lam": 2, "mu": 3, "t": 0.2}, {"lam": 0.5, "mu": 0.1, "t": 3}]
    return Formula(up, points), up(1 / (24 * days), 1 / repair, later), stepped


def harbour_tug(idle, tow, percent):
    cycle = idle + tow + 30 * percent / 100
    return tow / cycle, 24 * 60 / cycle * percent / 100, 3  # The line with visits for time.


def reading_a_matrix(pace, share, initial):
    def P(t):
        limit = np.array([[1 - share, share]] * 2)
        return limit + np.exp(-pace * t) * (np.eye(2) - limit)

    tails = [lambda t: np.exp(-t * t), lambda t: (np.exp(-t) + np.exp(-3 * t)) / 2, lambda t: 2.0**-t]
    (memoryless,) = (
        i for i, f in enumerate([*tails, lambda t: np.exp(-t) / 2], 1) if np.isclose(f(2), f(1) ** 2)
    )
    both = [initial, 1 - initial] @ P(1 / 3) @ np.diag([0, 1]) @ P(1 / 6)
    return -60 / linalg.logm(P(1))[0, 0], both[0], memoryless


def spare_seals(pumps, life, days, percent):
    gap = life / 24 / pumps
    spares = next(x for x in itertools.count() if stats.gamma.sf(days, x + 1, scale=gap) >= percent / 100)
    return days / gap, spares, area(lambda t: stats.poisson.cdf(spares, t / gap))


def two_presses(old, new, mend):
    lines = ["", "A", "B", "AB", "BA"]
    rates = np.zeros((5, 5))
    for row, line in enumerate(lines):
        for press, runs, repair in [("A", old, mend), ("B", new, 2)]:
            if press not in line:
                rates[row, lines.index(line + press)] = 1 / runs
            elif line[0] == press:
                rates[row, lines.index(line[1:])] = 1 / repair
    law = over(rates, LONG)[0]
    by_little = law[2:].sum() / (law[:2].sum() / new)
    return law[3:].sum(), by_little, area(lambda t: linalg.expm(generator(rates)[:3, :3] * t)[0].sum())


class TestChapter(ChapterChecks):
    number = 3
    routes = (meteor_watch, road_bridge, broken_lift, harbour_tug, reading_a_matrix, spare_seals, two_presses)


def test_the_widget_shows_a_row_of_the_matrix_exponential():
    panel = widgets.transition_probabilities()
    panel.sliders["start"].value, panel.sliders["hours"].value = "parked", 1.5
    truth = over([[0, 1, 0], [1, 0, 1], [0.5, 0, 0]], 1.5)[2]
    assert [float(x) for x in panel._frame.numbers.values()] == pytest.approx(truth, rel=1e-3)


def test_a_split_is_poisson_and_independent_only_if_its_source_is_poisson():
    panel = widgets.merging_and_splitting()
    dots = panel._view._axes[1].lines[0]
    assert dots.get_ydata() == pytest.approx(stats.poisson.pmf(dots.get_xdata(), 3))
    mean, variance, correlation = map(float, panel._frame.numbers.values())
    assert (mean, variance) == pytest.approx((3, 3), abs=0.25)
    assert correlation == pytest.approx(0, abs=0.05)
    panel.sliders["sources"].value = "timetabled"
    binomial = (*stats.binom.stats(5, 0.6), -1)
    assert [float(x) for x in panel._frame.numbers.values()] == pytest.approx(binomial, abs=0.08)


def test_a_derivation_as_a_student_writes_it():
    lines = """P_up(0) = 0
    P_up'(t) = mu (1 - P_up(t)) - lambda P_up(t)
    d/dt (e^((lambda + mu) t) P_up(t)) = mu e^((lambda + mu) t)
    P_up(t) = mu/(lambda + mu) * (1 - e^(-(lambda + mu) t))"""
    assert SelfCheck("broken-lift").check("a", lines).ok
    assert (
        SelfCheck("broken-lift").check("a", lines.replace("- lambda P", "+ lambda P")).report.first_error == 2
    )
