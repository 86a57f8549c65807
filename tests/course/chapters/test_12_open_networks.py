"""Chapter 12, against simulations and against chains built from the stories."""

import numpy as np
import pytest
from brute_force import BruteQueue
from chapter_checks import ChapterChecks, Formula, Roughly
from network_chains import Jackson
from scipy import optimize, stats

from symq.course import SelfCheck, widgets

POINTS = [{"lam": 1, "mu": 3, "p": 0.4, "s": 0.7}, {"lam": 2, "mu": 5, "p": 0.25, "s": 3}]


def passes(entering, routing):
    """Follow the customers, move by move, and count those who come to each station."""
    return sum(np.array(entering) @ np.linalg.matrix_power(routing, moves) for moves in range(200))


def border_crossing(cars, passports, customs):
    random = np.random.RandomState(1)
    passing = [np.cumsum(random.exponential(60 / cars, 600_000))]
    for seconds in (60, passports, customs):
        services = random.exponential(seconds / 60, len(passing[0]))
        work = np.cumsum(services)
        passing.append(work + np.maximum.accumulate(passing[-1] - work + services))
    looks = np.linspace(0, passing[0][-1], 600_000)
    present = -np.diff([np.searchsorted(times, looks) for times in passing], axis=0)
    return (
        Roughly(np.mean((present.T == (1, 2, 0)).all(axis=1)), 0.04),
        Roughly(np.mean(passing[-1] - passing[0]), 0.04),
        Roughly(np.mean(np.diff(passing[-1]) > 3), 0.01),
    )


def pottery(pots, again, scrap):
    moves = np.zeros((4, 4))  # The last place is the shelf of pots for sale.
    moves[0, 1], moves[1, 2], moves[2, 1], moves[2, 3] = 1, 1, again / 100, 1 - (again + scrap) / 100
    weekly = passes([pots, 0, 0, 0], moves)
    busy = weekly[:3] * [12, 6, 2.5] / (np.array([3, 2, 1]) * 40 * 60)
    return weekly[1] / 40, busy[1], weekly[3] / 40, pots / 40 / busy.max()


def second_attempts():
    def chain(lam, mu, p, servers=1, **_):
        return Jackson([[p]], [mu], [servers], [lam], most=80)

    truths = (
        lambda **point: chain(**point).measures(0)["utilization"],
        lambda **point: chain(**point).measures(0)["L"] / point["lam"],
        lambda **point: chain(**point, servers=2).law[0,],
    )
    return [Formula(truth, POINTS) for truth in truths]


def planning_office(new, appeals, plans):
    routing = [[0, 0.5, 0.25], [0, 0, 0.5], [0, 0.5, 0]]
    chain = Jackson(routing, [8, plans, 7], [1, 1, 1], [new, appeals, 0], most=28)
    desks = [chain.measures(desk) for desk in range(3)]
    return (
        passes([new, appeals, 0], routing)[1],
        Roughly(chain.mean(sum), 0.03),
        4,  # The line that takes each desk once.
        Roughly(passes([0, 1, 0], routing) @ [desk["W"] for desk in desks], 0.03),
    )


def quiet_exit():
    def transform(lam, mu, s, **_):
        """From each number left behind, follow the chain until its first step down."""
        left = BruteQueue(lam, mu).left_on_departure.p
        down = mu * (np.arange(len(left)) > 0)
        moves = lam * np.eye(len(left), k=1)
        return left @ np.linalg.solve(np.diag(s + down + moves.sum(axis=1)) - moves, down)

    def variance(lam, mu, **_):
        numbers = np.arange(80)
        moves = stats.poisson.pmf(numbers - np.maximum(numbers - 1, 0)[:, None], lam / mu)
        empty = np.linalg.matrix_power(moves, 2000)[0, 0]
        late = stats.expon(loc=1 / mu, scale=1 / lam)
        first, second = (empty * late.moment(k) + (1 - empty) / mu**k for k in (1, 2))
        return second - first**2

    truths = (lambda lam, mu, **_: BruteQueue(lam, mu).left_on_departure.p[0], transform, variance)
    return [Formula(truth, POINTS) for truth in truths]


def blood_donors(donors, minutes, nurses):
    def stays(rate, mean):
        stable = (c for c in range(1, int(nurses)) if rate / 60 * mean < c)
        return {c: BruteQueue(rate / 60, 1 / mean, c, cut=220).W for c in stable}

    screening, giving = stays(donors, 8), stays(0.9 * donors, minutes)
    times = {c: screening[nurses - c] + 0.9 * (giving[c] + 10) for c in giving if nurses - c in screening}
    return min(screening) + min(giving), min(times, key=times.get), min(times.values())


def mail_filter(messages, percent, capacity):
    second = messages * percent / 100

    def stay(rate):
        times = BruteQueue(messages, rate).W, BruteQueue(second, capacity - rate).W
        return 1000 * (times[0] + percent / 100 * times[1])

    equal = optimize.brentq(lambda rate: messages / rate - second / (capacity - rate), 1, capacity - 1)
    best = optimize.minimize_scalar(stay, bounds=(1.25 * messages, equal))
    return stay(equal), best.x, 1 - best.fun / stay(equal)


class TestChapter(ChapterChecks):
    number = 12
    routes = (
        border_crossing,
        pottery,
        second_attempts,
        planning_office,
        quiet_exit,
        blood_donors,
        mail_filter,
    )

    def test_a_derivation_as_a_student_writes_it(self):
        lines = """lambda_1 = lambda + p lambda_1
            so lambda_1 = lambda/(1-p)
            L = lambda_1/(mu - lambda_1)
            By Little's law, W = L/lambda
            = 1/(mu(1-p) - lambda)"""
        check = SelfCheck("second-attempts").check
        assert check("b", lines).ok
        assert check("b", lines.replace("L/lambda", "L/lambda_1")).report.first_error == 4

    def test_only_exponential_service_leaves_the_gaps_as_they_were(self):
        panel = widgets.gaps_between_departures()
        assert float(panel._frame.numbers["standard deviation"]) == pytest.approx(1, abs=0.02)
        panel.sliders["service"].value = "fixed"
        variance = quiet_exit()[2].truth(lam=1, mu=1 / 0.7)
        assert float(panel._frame.numbers["standard deviation"]) == pytest.approx(variance**0.5, abs=0.02)

    def test_the_workshop_with_a_second_tester(self):
        panel = widgets.extra_technician()
        panel.sliders["extra"].value = "test"
        visits = passes([1, 0, 0], [[0, 1, 0], [0, 0, 1], [0, 0.25, 0]])
        stations = map(BruteQueue, 6 * visits, [10, 2.4, 10], [1, 4, 2])
        minutes = 60 * visits @ [station.sojourn.mean for station in stations]
        assert float(panel._frame.numbers["W, in minutes"]) == pytest.approx(minutes, rel=1e-3)
        panel.sliders["percent"].value = 42
        assert panel._frame.warning == "Unstable: repair cannot keep up."
