"""Chapter 14, against chains built from the stories and against simulations."""

import heapq
import itertools

import numpy as np
import pytest
from brute_force import BruteQueue
from chapter_checks import ChapterChecks, Formula, Roughly
from network_chains import solve
from scipy import optimize

from symq.course import SelfCheck, widgets

POINTS = [
    {"lambda_1": 1, "lambda_2": 2, "lam": 2, "mu": 7, "N": 3},
    {"lambda_1": 3, "lambda_2": 1, "lam": 5, "mu": 9, "N": 6},
]


def priority_waits(rates, means, stages=(1, 1, 1), most=30):
    """Without preemption. A state has the numbers waiting, the class in service and its stages to go."""

    def changed(waiting, kind, change):
        return tuple(x + change * (i == kind) for i, x in enumerate(waiting))

    def next_service(waiting):
        kind = next((i for i, x in enumerate(waiting) if x), None)
        return changed(waiting, kind, -1), kind, 0 if kind is None else stages[kind]

    def moves(state):
        waiting, serving, left = state
        for kind, rate in enumerate(rates):
            joined = changed(waiting, kind, 1)
            yield (joined, serving, left) if left else next_service(joined), rate * (sum(waiting) < most)
        if left:
            after = (waiting, serving, left - 1) if left > 1 else next_service(waiting)
            yield after, stages[serving] / means[serving]

    law = solve(next_service((0,) * len(rates)), moves)
    return np.array(list(law.values())) @ [state[0] for state in law] / rates


def with_breaks(lam, mu, resting):
    """`resting(n, stage)` gives the next stage of a break and its rate. In stage 0 the server works."""

    def moves(state):
        n, stage = state
        yield (n + 1, stage), lam * (n < 120)
        if stage:
            following, rate = resting(n, stage)
            yield (n, following), rate
        else:
            yield (n - 1, int(n == 1)), mu

    law = solve((0, 1), moves)
    return law, sum(n * chance for (n, _), chance in law.items())


def stays(arrivals, sizes, order):
    """A simulation of one server that shares itself, or never interrupts and takes the lowest rank."""
    done, present, now, attained = np.empty(len(sizes)), [], 0.0, 0.0
    for job, (arrival, size) in enumerate([*zip(arrivals.tolist(), sizes.tolist(), strict=True), (1e12, 0)]):
        if order == "PS":
            while present and (end := now + (present[0][0] - attained) * len(present)) <= arrival:
                now, (attained, leaving) = end, heapq.heappop(present)
                done[leaving] = now
            now, attained = arrival, attained + (arrival - now) / len(present) if present else 0
        else:
            while present and now <= arrival:
                leaving = heapq.heappop(present)[1]
                done[leaving] = now = now + sizes[leaving]
            now = max(now, arrival)
        heapq.heappush(present, ({"PS": attained + size, "SJF": size, "LCFS": -job}[order], job))
    return done - arrivals


def urgent_samples(urgent, routine, minutes):
    first, second = priority_waits([urgent / 60, routine / 60], [4, minutes], stages=(4, 1), most=28)
    return Roughly(first, 1e-3), Roughly(second, 1e-3), priority_waits([urgent / 60], [4], stages=(4,))[0]


def two_classes():
    def waits(lambda_1, lambda_2, mu, **_):
        return priority_waits([lambda_1, lambda_2], [1 / mu, 1 / mu])

    def interrupted(lambda_1, lambda_2, mu, **_):
        def moves(state):
            first, second = state
            yield (first + 1, second), lambda_1 * (first + second < 30)
            yield (first, second + 1), lambda_2 * (first + second < 30)
            yield (first - 1, second) if first else (0, second - 1), mu * any(state)

        return sum(state[1] * chance for state, chance in solve((0, 0), moves).items()) / lambda_2

    truths = (lambda **point: waits(**point)[0], lambda **point: waits(**point)[1], interrupted)
    return [Formula(truth, POINTS) for truth in truths]


def render_jobs(jobs, preview, final):
    random = np.random.RandomState(2)
    arrivals = np.cumsum(random.exponential(60 / jobs, 100_000))
    sizes = random.permutation(np.repeat([preview, final], [90_000, 10_000]))

    def break_even(ES, ES2):
        """With Erlang services. Sharing stretches a job by one more than the mean number of M/M/1."""
        wait = priority_waits([0.4 / ES], [ES], stages=(round(ES**2 / (ES2 - ES**2)),))[0]
        return optimize.brentq(lambda size: size * (1 + BruteQueue(0.4, 1).L) - size - wait, 0, 99)

    return (
        Roughly(stays(arrivals, sizes, "LCFS")[sizes == preview].mean(), 0.04),
        Roughly(stays(arrivals, sizes, "PS")[sizes == preview].mean(), 0.04),
        Roughly(stays(arrivals, sizes, "SJF").mean(), 0.04),
        Formula(break_even, [{"ES": 2, "ES2": 6}, {"ES": 3, "ES2": 12}]),
    )


def night_porter(guests, minutes, walk):
    def in_stages(length, stages):
        def resting(n, stage):
            return stage + 1 if stage < stages else int(n == 0), stages / length

        return with_breaks(guests / 60, 1 / minutes, resting)[1] * 60 / guests - minutes

    def wait(length):
        """A fixed round is the limit of many stages, and the wait is linear in one over their number."""
        return 2 * in_stages(length, 2) - in_stages(length, 1)

    return (
        wait(walk),
        optimize.brentq(lambda length: wait(length) - 15, 1, 40),
        2,
    )  # Half a round is the slip.


def plating_bath(orders, start, holding):
    def starts_and_mean(lam, mu, N):
        law, mean = with_breaks(lam, mu, lambda n, _: (0, 1e10 * (n >= N)))
        return mu * law[1, 0], mean

    best = min(range(1, 12), key=lambda N: np.dot([start, holding], starts_and_mean(orders, 6, N)))
    _, warming = with_breaks(orders, 6, lambda n, _: (0, 2 * (n > 0)))
    cycle = Formula(lambda lam, mu, N, **_: 1 / starts_and_mean(lam, mu, N)[0], POINTS)
    return cycle, best, warming / orders - 1 / 6


def estate_fitter(lift, door, calls):
    rates, means, costs = np.array([[0.1, 0.2, calls], [2, 1, 1 / 3], [lift, 40, door]])

    def cost(order):
        order = list(order)
        return (costs * rates)[order] @ priority_waits(rates[order], means[order], most=14)

    def in_turn(state):
        """The kind of a waiting fault can be drawn when its repair starts."""
        n, kind = state
        yield (n + 1, kind), rates.sum() * (0 < n < 80)
        for following, rate in enumerate(rates):
            if n:
                yield (n - 1, following * (n > 1)), rate / rates.sum() / means[kind]
            else:
                yield (1, following), rate

    waiting = sum(max(n - 1, 0) * chance for (n, _), chance in solve((0, 0), in_turn).items())
    least, order = min((cost(order), order) for order in itertools.permutations(range(3)))
    return waiting * costs @ rates / rates.sum(), order[0] + 1, Roughly(least, 0.02)


def container_gate(spread, minutes, deviation):
    """An approximation is its formula, so only its parts have another route."""

    def estimate(gap, gap_deviation, check, gates=1):
        variability = np.mean(np.square([gap_deviation / gap, deviation / minutes]))
        return variability * BruteQueue(1 / gap, 1 / check, gates, cut=200).waiting.mean

    random = np.random.RandomState(3)
    laws = (minutes, deviation), (10, spread)
    steps = np.subtract(*(random.gamma((m / sd) ** 2, sd**2 / m, 400_000) for m, sd in laws))
    bound, walk = steps.var() / (-2 * steps.mean()), np.cumsum(steps)
    assert np.mean(walk - np.minimum.accumulate(walk)) < bound
    return (
        Roughly(bound, 0.04),
        estimate(10, spread, minutes),
        min(estimate(10, 3, minutes), estimate(10, spread, 0.95 * minutes)),
        estimate(5, spread / 2, minutes, gates=2),
    )


class TestChapter(ChapterChecks):
    number = 14
    routes = (
        urgent_samples,
        two_classes,
        render_jobs,
        night_porter,
        plating_bath,
        estate_fitter,
        container_gate,
    )

    def test_a_derivation_as_a_student_writes_it(self):
        lines = """R = (rho_1 + rho_2)/mu
            W_q1 = R/(1 - rho_1)
            W_q2 = R + rho_1 W_q1 + rho_2 W_q2 + rho_1 W_q2
            W_q2 = R/((1 - rho_1)(1 - rho_1 - rho_2))
            = (lambda_1 + lambda_2)/((mu - lambda_1)(mu - lambda_1 - lambda_2))"""
        check = SelfCheck("two-classes").check
        assert check("b", lines).ok
        assert check("b", lines.replace(" + rho_1 W_q2", "")).report.first_error == 3

    def test_shortest_job_first_against_a_simulation(self):
        panel = widgets.order_of_service()
        panel.sliders["load"].value = 0.6
        gaps, sizes = np.random.RandomState(4).exponential(size=(2, 100_000))
        simulated = stays(np.cumsum(gaps) / 0.6, sizes, "SJF").mean()
        assert float(panel._frame.numbers["W"]) == pytest.approx(simulated, rel=0.03)

    def test_with_poisson_arrivals_the_approximation_and_the_simulation_are_right(self):
        panel = widgets.approximation_on_trial()
        panel.sliders["arrivals"].value = 1
        (exact,) = priority_waits([0.7], [1], stages=(2,), most=60)
        simulated, error = map(float, panel._frame.numbers["simulation"].split("±"))
        assert float(panel._frame.numbers["heavy traffic"]) == pytest.approx(exact, rel=1e-3)
        assert abs(simulated - exact) < 2 * error < 0.2
