"""The other route is the chain at departures, built by quadrature and solved by NumPy."""

import numpy as np
import pytest
from chapter_checks import ChapterChecks, Formula, Roughly
from scipy import optimize, special, stats

from symq.course import SelfCheck, widgets

STATES = np.arange(220)
MOMENTS = [{"lam": 1, "ES": 0.5, "ES2": 0.6}, {"lam": 0.3, "ES": 2, "ES2": 5}]
RATES = [{"lam": 1, "mu": 2, "r": 3, "z": 0.4}, {"lam": 2, "mu": 3, "r": 2, "z": -0.7}]


def gamma(mean, shape=1, after=0):
    """A law is a pair of arrays: times and their weights."""
    times, weights = special.roots_genlaguerre(60, shape - 1)
    return after + times * mean / shape, weights / weights.sum()


def mixture(*parts):
    return np.hstack([(times, share * np.array(weights)) for share, (times, weights) in parts])


def fixed(time):
    return [time], [1]


class Chain:
    def __init__(self, rate, service):
        times, weights = np.array(service, dtype=float)
        self.arrivals = stats.poisson.pmf(STATES[:, None], rate * times) @ weights
        jumps = STATES - np.maximum(STATES - 1, 0)[:, None]
        equations = (np.where(jumps >= 0, self.arrivals[jumps], 0) - np.eye(len(STATES))).T
        equations[-1] = 1
        self.p = np.linalg.solve(equations, np.eye(len(STATES))[-1])
        self.present, self.waiting = self.p @ STATES, self.p[1:] @ STATES[:-1]
        self.stay, self.wait = self.present / rate, self.waiting / rate


def engraver(orders, mean, deviation):
    # Any law with these two moments will do: here, a job takes no time or else a fixed one.
    length = mean + deviation**2 / mean
    chain = Chain(orders / 60, ([0, length], [1 - mean / length, mean / length]))
    return 1 - chain.p[0], length / 2, chain.wait, chain.present


def laser_cutter(blanks, outline, speed):
    rate, cm_a_second = blanks / 3600, speed / 10
    chain = Chain(rate, fixed(outline / cm_a_second))
    points, weights = special.roots_legendre(12)
    return (
        chain.wait,
        chain.p[:2].sum(),
        Chain(rate, ((outline + 80 * points) / cm_a_second, weights / 2)).wait,
    )


def work_ahead():
    def chain(point):
        mean = point["ES"]
        return Chain(point["lam"], gamma(mean, mean**2 / (point["ES2"] - mean**2)))

    return (
        Formula(lambda **point: chain(point).present, MOMENTS),
        Formula(lambda **point: chain(point).wait / chain(point).p[1:].sum(), MOMENTS),
        Formula(lambda lam, mu, r, **_: Chain(lam, gamma(1 / mu, r)).waiting, RATES),
    )


def x_ray_room(patients, pictures, positioning):
    points = [{"lam": 0.1, "d": 2, "m": 5}, {"lam": 1, "d": 0.4, "m": 0.1}]
    visit = mixture((0.25, fixed(pictures)), (0.75, gamma(positioning, after=pictures)))
    return (
        4,  # The line that adds second moments.
        Formula(lambda lam, d, m: Chain(lam, gamma(m, after=d)).wait, points),
        Chain(patients / 60, visit).stay,
    )


def watchmaker(watches, longest, faster, saving):
    times, shares = np.array([10, 20, longest]), [0.6, 0.3, 0.1]
    offers = times * (1 - faster / 100), times - [0, 0, saving]
    better, worse = sorted(Chain(watches / 60, (offer, shares)).wait for offer in offers)
    assert worse > 1.1 * better
    most = optimize.brentq(lambda rate: Chain(rate / 60, (times, shares)).wait - 15, 1, 2, xtol=1e-7)
    return Chain(watches / 60, (times, shares)).wait, better, most


def left_behind():
    def chain(lam, mu, **_):
        return Chain(lam, gamma(1 / mu, 2))

    return (
        Formula(lambda **point: chain(**point).arrivals[0], RATES),
        Formula(lambda z, **point: chain(**point).p @ z**STATES, RATES),
        Formula(lambda n: chain(8, 15).p[n], [{"n": 0}, {"n": 1}, {"n": 6}]),
    )


def plotter(jobs, poster, limit):
    rate, count = jobs / 60, 1_000_000
    times, weights = mixture((0.8, gamma(2)), (0.2, gamma(poster)))
    chain = Chain(rate, (times, weights))
    # Those left behind are the Poisson arrivals during a stay, which is a wait and an independent service.
    stay_variance = chain.p @ (STATES * (STATES - 1)) / rate**2 - chain.stay**2
    deviation = np.sqrt(stay_variance - weights @ (times - weights @ times) ** 2)

    random = np.random.RandomState(1)
    services = random.exponential(np.where(random.rand(count) < 0.8, 2, poster))
    surplus = np.cumsum(services - random.exponential(1 / rate, count))
    return chain.wait, deviation, Roughly(np.mean(surplus - np.minimum.accumulate(surplus) > limit), 0.04)


class TestChapter(ChapterChecks):
    number = 10
    routes = (engraver, laser_cutter, work_ahead, x_ray_room, watchmaker, left_behind, plotter)


def test_a_derivation_in_a_students_own_words():
    lines = """
        E[R] = E[S^2]/(2 E[S])
        Wq = rho E[R] + Lq E[S]
        By Little, Lq = lambda Wq
        Wq (1 - rho) = lambda E[S^2]/2
        L = lambda (Wq + E[S])
          = rho + lambda^2 E[S^2]/(2(1 - rho))
    """
    exercise = SelfCheck("work-ahead")
    assert exercise.check("a", lines).ok
    assert exercise.check("a", lines.replace("rho E[R]", "E[R]")).report.first_error == 2


def test_the_mean_rest_is_the_average_height_of_the_picture():
    panel = widgets.residual_life()
    for spread, error in [(0, 1e-9), (1, 0.06)]:
        panel.sliders["spread"].value = spread
        times, to_go = panel._view._axes[0].lines[0].get_data()
        height = np.diff(times) @ (to_go[1:] + to_go[:-1]) / 2 / times[-1]
        assert float(panel._frame.numbers["E[R]"]) == pytest.approx(height, rel=error)


def test_the_wait_on_the_panel_is_that_of_the_chain():
    panel = widgets.variance_and_delay()
    wait = Chain(0.7, gamma(1, 1 / 3)).wait
    assert float(panel._frame.numbers["mean wait"]) == pytest.approx(wait, rel=1e-3)
    ratio = wait / Chain(0.7, gamma(1)).wait
    assert float(panel._frame.numbers["ratio to M/M/1"]) == pytest.approx(ratio, rel=1e-3)
