"""Seeded runs agree with theory within their error, for each kind of queue that Ciw can express."""

import math
import random
import subprocess
import sys

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import stats

import symq
from symq import Deterministic, Discrete, Erlang, Exponential, Gamma, Geometric, HyperExponential, Uniform
from symq.notation import n, s
from symq.simulation.engine import Run
from symq.simulation.ledger import observe
from symq.simulation.plan import Plan, Station
from symq.simulation.sampling import sampler_of

MEANS = ("L", "Lq", "W", "Wq", "utilization", "p0", "p_wait", "p_block", "lam_eff")
COUNTS = ("in_system.moment(2)", "in_queue.sf(1)", "seen_on_arrival.mean", "left_on_departure.pmf(0)")
TIMES = ("waiting.sf(1/2)", "sojourn.variance")


@pytest.mark.parametrize(
    ("kendall", "keywords", "more"),
    [
        ("M/M/1", {"lam": 1, "mu": 2}, (*TIMES, "idle_period.mean")),
        ("M/M/3/6", {"lam": 2, "mu": 0.6}, TIMES),
        ("M/M/2/4/7", {"lam": 0.3, "mu": 1}, TIMES),
        ("M/M/1", {"lam": 2, "mu": 1, "join": 1 / (n + 1)}, TIMES),
        ("M/M/2", {"lam": 2, "mu": 1, "renege": 0.5}, ()),
        ("M/M/1//6", {"lam": 0.5, "mu": 1, "renege": n / 4, "join": 0.8}, ()),
        ("M/G/inf", {"lam": 1, "service": Uniform(1, 3)}, ("sojourn.variance",)),
        ("M/G/1", {"lam": 1, "service": Uniform(0, 1)}, (*TIMES, "busy_period.mean")),
        ("M/G/1/3", {"lam": 2, "service": Uniform(0, 1)}, ()),
        ("M/D/2/2", {"lam": 2, "mu": 1}, ()),
        ("E2/M/2", {"lam": 1, "mu": 0.9}, TIMES),
        ("G/M/2/4", {"arrival": Uniform(0, 1), "mu": 1}, TIMES),
        ("M^X/M/1", {"lam": 1, "mu": 4, "batch": Discrete({1: 0.5, 3: 0.5})}, TIMES),
        ("M^X/D/1", {"lam": 1, "mu": 5, "batch": Geometric(0.5)}, ()),
        ("M/M/1", {"lam": 1, "mu": 2, "retrial": 2}, ("orbit.mean",)),
    ],
)
def test_solved_queues_agree_with_their_derived_values(agrees, kendall, keywords, more):
    agrees(symq.queue(kendall, **keywords), dict.fromkeys((*MEANS, *COUNTS, *more)))


def shortest_job_waits():
    """Mean waits with λ = 1 and sizes of 0.2 or 1, equally likely: two classes in order of size."""
    residual = (0.2**2 + 1) / 4
    return (residual / 0.9 + residual / (0.9 * 0.4)) / 2


@pytest.mark.parametrize(
    ("discipline", "expected"),
    [
        ("FCFS", {"Wq": 0.65, "waiting.moment(2)": 2 * 0.65**2 + 0.504 / 1.2, "busy_period.mean": 1.5}),
        ("LCFS", {"Wq": 0.65, "waiting.moment(2)": (2 * 0.65**2 + 0.504 / 1.2) / 0.4}),
        ("SIRO", {"Wq": 0.65, "waiting.moment(2)": (2 * 0.65**2 + 0.504 / 1.2) / 0.7}),
        ("PS", {"W": 1.5, "Lq": 0.9, "Wq": 0.9, "in_system.sf(2)": 0.6**3}),
        ("LCFS-PR", {"W": 1.5, "in_system.sf(2)": 0.6**3, "sojourn.moment(2)": 0.52 / 0.4**3}),
        ("SJF", {"Wq": shortest_job_waits()}),
        # Schrage and Miller: the wait until the first service, and the time from then on.
        ("SRPT", {"W": (0.02 / 0.9 + 0.2 + 0.26 / (0.9 * 0.4) + 0.2 + 0.8 / 0.9) / 2}),
    ],
)
def test_each_discipline_has_its_known_times(agrees, discipline, expected):
    queue = symq.queue(f"M/G/1/{discipline}", lam=1, service=Discrete({0.2: 0.5, 1: 0.5}))
    agrees(queue, expected, duration=4000)


def test_a_queue_with_no_formula_agrees_with_its_chain_of_stages(agrees):
    def moves(state):
        """E2/E2/2/3: the stage of the arrival, the numbers in each stage of service, and those waiting."""
        stage, first, second, waiting = state
        if stage == 0:
            arrival = (1, first, second, waiting)
        else:
            arrival = (0, first + 1, second, 0) if first + second < 2 else (0, first, second, 1)
        found = {arrival: 4}
        if first:
            found[stage, first - 1, second + 1, waiting] = 2 * first
        if second:
            found[stage, first + waiting, second - 1, 0] = 2 * second
        return found

    chain = symq.CTMC.from_rule((0, 0, 0, 0), moves)
    law = {x: float(chain.stationary.pmf(x)) for x in chain.states}
    queue = symq.queue("G/G/2/3", arrival=Erlang(2, 4), service=Erlang(2, 2))
    expected = {
        "L": sum(p * sum(x[1:]) for x, p in law.items()),
        "p_block": 2 * sum(p for x, p in law.items() if x[0] and x[3]),
    }
    assert agrees(queue, expected).L.derived is None


@pytest.mark.parametrize(("discipline", "waits"), [("NP", (0.4, 4 / 3)), ("PR", (0.1, 4 / 3 + 1 / 6))])
def test_priority_classes_have_cobhams_waits(discipline, waits):
    """The loads are 0.25 and 0.45, and the mean residual service is 0.3, of which 0.075 is urgent."""
    services = [sampler_of(Deterministic(0.6)), sampler_of(Exponential(2))]
    station = Station(
        1, services, [sampler_of(Exponential(x)) for x in ("5/12", "9/10")], discipline=discipline
    )
    one = Run(Plan([station], 1, 1, 1), np.random.default_rng(3))
    list(one.until(25_000))
    urgent, other = (observe(x, 100, 25_000).numbers["Wq"] for x in one.classes)
    assert (urgent, other) == pytest.approx(waits, rel=0.1)


def test_a_departure_makes_room_for_an_arrival_at_the_same_instant():
    result = symq.simulate(symq.queue("D/D/1/1", lam=10, mu=10), duration=50, replications=2)
    assert (result.p_block.mean, result.lam_eff.mean, result["sojourn.sf(0.1)"].mean) == (0, 10, 0)


def test_customers_who_share_a_processor_and_finish_together_all_leave():
    queue = symq.queue("D^3/D/1/PS", lam=1, mu=7)
    assert symq.simulate(queue, duration=300, replications=2).L.mean == pytest.approx(9 / 7)


@pytest.mark.parametrize(
    "law",
    [
        Gamma(0.5, 2),
        HyperExponential([0.25, 0.75], [1, 4]),
        Uniform(1, 2) + Exponential(3),
        symq.Mixture([0.3, 0.7], [Deterministic(0), Erlang(3, 2)]),
        Uniform(1, 3).residual,
        symq.law(stats.LogNormal("S", 0, 1)),
        symq.law(lst=(1 + (2 / (2 + s)) ** 2) / 2),
        Geometric(0.4) + symq.Poisson(2),
    ],
    ids=lambda law: law._name_text,
)
def test_draws_have_the_moments_and_the_tail_of_their_law(law):
    draws = sampler_of(law)(np.random.default_rng(3), 400_000)
    found = (draws.mean(), (draws**2).mean(), (draws > 1.5).mean())
    assert found == pytest.approx([float(x) for x in (law.mean, law.moment(2), law.sf(1.5))], rel=0.05)


def test_intervals_cover_the_truth_as_often_as_they_say():
    queue = symq.queue("M/M/1/3", lam=1, mu=1)
    runs = (symq.simulate(queue, duration=60, replications=3, confidence=0.8, seed=i) for i in range(150))
    assert sum(1.5 in result.L for result in runs) / 150 == pytest.approx(0.8, abs=0.1)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(1, 3), st.integers(0, 4), st.sampled_from(["FCFS", "PS", "SRPT"]), st.integers(0, 99))
def test_the_path_stays_within_the_capacity_and_has_the_estimate_as_its_mean(c, room, discipline, seed):
    queue = symq.queue(f"M/G/{c}/{c + room}/{discipline}", lam=2, service=Uniform(0, 2))
    result = symq.simulate(queue, duration=40, warm_up=0, replications=1, seed=seed)
    shares = result.path().shares
    assert max(shares) <= c + room
    assert sum(x * share for x, share in shares.items()) == pytest.approx(result.L.mean)
    assert result.L.half_width == math.inf


def test_the_default_run_is_the_same_in_any_unit_of_time():
    slow, fast = (symq.simulate(symq.queue("M/M/2", lam=x, mu=x), seed=3, replications=2) for x in (1, 1000))
    assert (slow.L.mean, slow.W.mean) == pytest.approx((fast.L.mean, 1000 * fast.W.mean))


def test_the_seed_alone_decides_and_no_generator_is_disturbed():
    import ciw

    def states():
        return random.getstate(), np.random.get_state()[1].tolist(), ciw.rng, ciw.rng.bit_generator.state

    queue, before = symq.queue("M/M/1/SIRO", lam=1, mu=1, join=0.5), states()
    first = symq.simulate(queue, duration=50)
    assert states() == before
    random.random()
    assert symq.simulate(queue, duration=50, seed=first.seed).W.values == first.W.values
    assert symq.simulate(queue, duration=50, seed=first.seed + 1).W.values != first.W.values


def test_a_trace_loads_no_simulator():
    code = "import sys, symq; symq.Trace(arrivals=[0], services=[1]).wip; print('ciw' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


def test_runs_that_cannot_show_a_steady_state_say_so():
    unstable = symq.queue("M/M/1", lam=2, mu=1)
    with pytest.raises(symq.UnstableError, match="give simulate a duration"):
        symq.simulate(unstable)
    shown = symq.simulate(unstable, duration=100, seed=3).to_text()
    assert "unstable" in shown
    assert "derived" not in shown
    assert (
        "short for this load" in symq.simulate(symq.queue("M/M/1", lam=0.99, mu=1), duration=99).to_markdown()
    )
    unknown = symq.queue("M/D/2", lam=6, mu=1, join=0.5)
    assert "still drifting" in symq.simulate(unknown, duration=100, warm_up=0, seed=3).to_text()


@pytest.mark.parametrize(
    ("kendall", "keywords", "options", "message"),
    [
        ("M/M/c", {"lam": 1, "mu": 2}, {}, "Give c a value"),
        ("M/G/3", {"lam": 1, "mu": 2}, {}, "does not say what values to draw"),
        ("M/D^2/2", {"lam": 1, "mu": 2, "batch_rule": "full"}, {}, "cannot serve customers in batches"),
        ("M/D/2", {"lam": 1, "mu": 2, "vacation": Exponential(1)}, {}, "cannot send an idle server"),
        ("M/D/2/PS", {"lam": 1, "mu": 2, "renege": 1}, {}, "whose service has begun"),
        ("M/D/2", {"lam": 5, "mu": 2, "join": sympy.S(3) / 2 - n}, {}, "join is -1.5 in state 3"),
        ("M/M/1", {"lam": 1, "mu": 2}, {"duration": 0}, "duration = 0"),
        ("M/M/1", {"lam": 1, "mu": 2}, {"duration": 1e12}, "shorter duration"),
        ("M/M/1", {"lam": 1, "mu": 2}, {"confidence": 95}, "such as 0.95"),
        ("M/M/1", {"lam": 1, "mu": 2}, {"seed": -1}, "seed = -1"),
        ("M/M/1", {"lam": 1, "mu": 2}, {"start": 3}, "start is for chains"),
    ],
)
def test_what_cannot_be_simulated_is_refused_with_the_reason(kendall, keywords, options, message):
    queue = symq.queue(kendall, **keywords)
    with pytest.raises(symq.SymqError, match=message):
        symq.simulate(queue, **options)


def test_a_misspelt_estimate_gets_a_hint():
    result = symq.simulate(symq.queue("M/M/1", lam=1, mu=2), duration=20)
    with pytest.raises(symq.InputError, match="Did you mean 'Wq'"):
        result["wq"]
    assert not hasattr(result, "stations")
    with pytest.raises(symq.InputError, match="waiting is a law"):
        result["waiting"]
