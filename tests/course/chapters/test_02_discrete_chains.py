"""Chapter 2's answers again, by pushing laws through matrices one step at a time."""

import numpy as np
import pytest
from chapter_checks import ChapterChecks, Formula
from numpy.linalg import matrix_power

from symq.course import SelfCheck, widgets

LONG = 4096
CHANCES = [{"p": 0.3}, {"p": 0.85}]


def after(matrix, steps=LONG, start=0):
    return matrix_power(np.array(matrix, float), steps)[start]


def mean_steps(matrix, start, going_on):
    """The sum over n of the chance that the chain has kept to the states `going_on` for n steps."""
    inner = np.array(matrix, float)[np.ix_(going_on, going_on)]
    law, total = np.eye(len(inner))[going_on.index(start)], 0
    for _ in range(LONG):
        law, total = law @ inner, total + law.sum()
    return total


def sailing_school(rising, calming, worsening, lasting):
    P = [[1 - rising, rising, 0], [calming, 1 - calming - worsening, worsening], [0, 1 - lasting, lasting]]
    return rising * worsening * lasting, after(P, 2, start=1)[1], 30 * after(P)[1]


def video_call(packets, burst, percent):
    def lost_again(a, b, n):
        return after([[1 - a, a], [b, 1 - b]], n, start=1)[1]

    gaps = 60_000 * percent / 100 / burst
    points = [{"a": 0.1, "b": 0.3, "n": 4}, {"a": 0.9, "b": 0.7, "n": 3}]
    return gaps / (60 * packets * percent / 100), gaps, Formula(lost_again, points)


def water_filter():
    def ages(p):
        return [[1 - p, p, 0], [1 - p, 0, p], [1, 0, 0]]

    return (
        Formula(lambda p: after(ages(p))[0], CHANCES),
        Formula(lambda p: 1 * (1 - p) + 2 * p * (1 - p) + 3 * p**2, CHANCES),
        Formula(lambda p: 1 - (1 - p) * (1 + p + p**2), CHANCES),
    )


def deuce(chance, seconds):
    def game(p):
        return np.diag([0, p, p, p], 1) + np.diag([1 - p] * 3 + [0], -1) + np.diag([1, 0, 0, 0, 1])

    return (
        Formula(lambda p: after(game(p), start=2)[4], CHANCES),
        4,  # The line without its "1 +".
        mean_steps(game(chance), 2, [1, 2, 3]) * seconds / 60,
    )


def seven_states(across, back, onward):
    P = np.zeros((8, 8))
    P[1, [2, 3]], P[2, [1, 6]], P[6, [7, 6]] = ((x, 1 - x) for x in (across, back, onward))
    P[[3, 5], 4], P[4, [3, 5]], P[7, 6] = 1, 0.5, 1
    late = after(P, start=1)
    recurrent = late + late @ P > 1e-9
    period = np.gcd.reduce([n for n in range(1, 20) if after(P, n, start=5)[5]])
    return recurrent.sum(), period, late[6:].sum(), late[6]


def piano_shop(quiet, delivery, profit):
    def weekly(s):
        """Here the state is the stock at the end of a week, and is negative if customers were lost."""
        levels, P = np.arange(-2, 4), np.zeros((6, 6))
        for row, level in enumerate(levels):
            for wanted, chance in enumerate([quiet, 0.7 - quiet, 0.2, 0.1]):
                P[row, (3 if level <= s else level) - wanted + 2] += chance
        return after(P) @ np.array([levels <= s, np.maximum(-levels, 0)]).T

    costs = [weekly(s) @ [delivery, profit] for s in range(3)]
    assert sorted(costs)[1] > 1.05 * min(costs)
    return weekly(0)[0], 52 * weekly(0)[1], np.argmin(costs)


def late_train(neither, earlier, latest, both):
    P = np.zeros((4, 4))
    for days, late in enumerate([neither, latest, earlier, both]):  # In binary: yesterday, today.
        P[days, [2 * days % 4, 2 * days % 4 + 1]] = 1 - late, late
    law = after(P)
    return law[2:].sum(), np.average([latest, both], weights=law[1::2]), mean_steps(P, 0, [0, 1, 2])


class TestChapter(ChapterChecks):
    number = 2
    routes = (sailing_school, video_call, water_filter, deuce, seven_states, piano_shop, late_train)


def test_the_widget_shows_the_law_after_n_steps():
    panel = widgets.forgetting_the_start()
    observed = np.array([[0.6, 0.3, 0.1], [0.4, 0.5, 0.1], [0.4, 0, 0.6]])
    panel.sliders["nights"].value = 3
    for habit, matrix in [("as observed", observed), ("a quiet season", (observed + 4 * np.eye(3)) / 5)]:
        panel.sliders["habit"].value = habit
        shown = [float(x) for x in panel._frame.numbers.values()]
        assert shown == pytest.approx(after(matrix, 3, start=2), rel=1e-3)


def test_a_formula_that_holds_only_for_the_first_steps_is_wrong():
    assert SelfCheck("video-call").check("c", "(a + b (1 - a - b)^n)/(a + b)").ok
    assert SelfCheck("video-call").check("c", "(1 - b)^n").status == "wrong"


def test_a_derivation_as_a_student_writes_it():
    lines = "pi_1 = p pi_0\npi_2 = p pi_1 = p^2 pi_0\npi_0 (1 + p + p^2) = 1\npi_0 = (1 - p)/(1 - p^3)"
    assert SelfCheck("water-filter").check("a", lines).ok
    assert SelfCheck("water-filter").check("a", lines.replace("(1 + p +", "(p +")).report.first_error == 3
