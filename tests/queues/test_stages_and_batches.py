"""Stages, batches and retrials, against chains built from their rules and against the other routes."""

import math

import numpy as np
import pytest
import sympy
from brute_force import Count, stationary
from hypothesis import given, settings
from hypothesis import strategies as st
from jump_queues import BruteJumps, generator
from own_derivations import faults

import symq
from symq import Discrete, General, Geometric, Poisson, queue
from symq.notation import lam, mu, n

MEANS = ["L", "Lq", "W", "Wq", "p0", "p_wait", "p_block", "utilization", "lam_eff"]
COUNTS = [
    f"{law}.{x}"
    for law in ("in_system", "in_queue", "seen_on_arrival", "left_on_departure")
    for x in ("variance", "sf(2)")
]
TIMES = ["in_system.pmf(4)", "waiting.moment(2)", "waiting.pdf(0.7)", "sojourn.sf(0.7)", "sojourn.variance"]
PERIODS = ["busy_period.moment(2)", "busy_period.sf(0.7)", "idle_period.sf(0.7)"]
ALL = MEANS + COUNTS + TIMES + PERIODS
UNEVEN = {1: 0.25, 3: 0.75}


def assert_agrees(model, expected, names):
    for name in names:
        head, _, rest = name.partition(".")
        method, _, argument = rest.partition("(")
        value = getattr(getattr(expected, head), method) if rest else getattr(expected, head)
        if argument:
            value = value(float(argument[:-1]) if "." in argument else int(argument[:-1]))
        found = model.derive(name, method="z-transform").result
        assert float(found) == pytest.approx(float(value), rel=1e-7, abs=1e-10), name


@pytest.mark.parametrize(
    ("kendall", "rules", "names"),
    [
        ("M/M/1", {}, ALL[:-3]),
        ("M/E3/1", {"stages": 3}, ALL[:-3]),
        ("E3/M/1", {"phases": 3}, ALL[:-3]),
        ("M/E2/1/3", {"stages": 2, "room": 3}, ALL),
        ("M/E4/1/1", {"stages": 4, "room": 1}, ["L", "W", "p0", "p_block", "utilization"]),
    ],
)
def test_stages_match_the_chain_of_customers(kendall, rules, names):
    assert_agrees(queue(kendall, lam=2, mu=5), BruteJumps(2, 5, **{"room": 40, **rules}), names)


@pytest.mark.parametrize("kendall", ["M/E2/1", "M/E7/1", "E2/M/1", "E7/M/1"])
def test_stages_agree_with_the_embedded_chain(kendall):
    model = queue(kendall, lam=4, mu=5)
    assert_agrees(
        model,
        model,
        ["L", "in_system.variance", "seen_on_arrival.sf(3)", "waiting.sf(2)", "sojourn.moment(2)"],
    )


def test_the_stages_are_the_lectures():
    assert [queue("M/E2/1", lam=0.5, mu=1).stages.pmf(j) for j in range(3)] == [
        *map(sympy.Rational, (0.5, 0.125, 5 / 32))
    ]
    arrivals = queue("E2/M/1", lam=1.5, mu=4).stages  # the root outside is 2
    assert [arrivals.pmf(j) for j in range(4)] == [*map(sympy.Rational, (1 / 4, 3 / 8, 3 / 16, 3 / 32))]
    lost, r = queue("M/Er/1/1").stages, queue("M/Er/1/1").parameters["r"]
    assert (lost.pmf(0), lost.pmf(r)) == (mu / (lam + mu), lam / (r * (lam + mu)))


def test_a_symbolic_number_of_stages_gives_the_textbook_means():
    service, arrivals = queue("M/Er/1"), queue("Er/M/1")
    r = service.parameters["r"]
    assert (
        sympy.simplify(
            service.derive("Wq", method="z-transform").result - (1 + r) * lam / (2 * r * mu * (mu - lam))
        )
        == 0
    )
    by_stages = arrivals.lambdify(arrivals.derive("L", method="z-transform").result)
    assert by_stages(lam=1, mu=2, r=3) == pytest.approx(BruteJumps(1, 2, phases=3, room=40).L)


@pytest.mark.parametrize(
    ("law", "chances"),
    [
        (Discrete(UNEVEN), UNEVEN),
        (Geometric(0.75), {k: 0.75 * 0.25 ** (k - 1) for k in range(1, 25)}),
        (Poisson(1), {k: math.exp(-1) / math.factorial(k) for k in range(20)}),
    ],
    ids=["discrete", "geometric", "poisson"],
)
def test_batch_arrivals_match_the_chain_of_customers(law, chances):
    assert_agrees(queue("M^X/M/1", lam=1, mu=8, batch=law), BruteJumps(1, 8, batch=chances, room=60), ALL)


def test_an_open_batch_gives_formulas_in_its_moments():
    expected, model = BruteJumps(1, 8, batch=UNEVEN, room=60), queue("M^X/M/1")
    moments = {f"EX{k if k > 1 else ''}": 0.25 + 0.75 * 3**k for k in (1, 2, 3)}
    assert model.lambdify("waiting.moment(2)")(lam=1, mu=8, **moments) == pytest.approx(
        expected.waiting.moment(2)
    )
    by_moments = queue("M^X/M/1", lam=1, mu=8, batch=General(2.5, 0.75))
    assert_agrees(by_moments, expected, [*MEANS, "busy_period.moment(2)"])
    with pytest.raises(symq.UnsupportedError, match=r"E\[X\^3\]"):
        by_moments.in_system.variance  # noqa: B018
    with pytest.raises(symq.UnsupportedError, match="whole law of a batch"):
        by_moments.in_system.pmf(2)


@pytest.mark.parametrize("rule", ["full", "partial", "joinable"])
@pytest.mark.parametrize(("kendall", "rate", "room"), [("M/M^3/1", 2, 48), ("M/M^3/1/5", 7, 5)])
def test_batch_service_matches_the_chain_of_customers(kendall, rate, room, rule):
    expected = BruteJumps(rate, 3, places={3: 1}, rule=rule, room=room)
    assert_agrees(queue(kendall, lam=rate, mu=3, batch_rule=rule), expected, ALL)


@pytest.mark.parametrize("rule", ["partial", "joinable"])
def test_a_random_number_of_places_matches_the_chain_of_customers(rule):
    model = queue("M/M^X/1", lam=2, mu=3, batch=Discrete(UNEVEN), batch_rule=rule)
    names = [*MEANS, "left_on_departure.variance", "waiting.sf(0.7)", "busy_period.moment(2)"]
    assert_agrees(model, BruteJumps(2, 3, places=UNEVEN, rule=rule, room=40), names)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.sampled_from(["full", "partial", "joinable"]), st.integers(1, 4), st.sampled_from([0.5, 1]))
def test_a_symbolic_batch_size_evaluates_like_the_chain(rule, r, rate):
    rate, model = rate / (1 + 2 * (r == 1)), queue("M/M^r/1", batch_rule=rule)
    expected = BruteJumps(rate, 1, places={r: 1}, rule=rule, room=56)
    found = [model.lambdify(x)(lam=rate, mu=1, r=r) for x in ("L", "waiting.moment(2)", "sojourn.sf(2)")]
    assert found == pytest.approx([expected.L, expected.waiting.moment(2), expected.sojourn.sf(2)], rel=1e-7)


def test_the_law_in_time_tends_to_the_steady_state():
    for model in (queue("M^2/M/1", lam=1, mu=5), queue("M/M^2/1/4", lam=1, mu=5, batch_rule="full")):
        assert float(model.at(60.0).mean) == pytest.approx(float(model.L))


@pytest.mark.parametrize(("rate", "theta"), [(1, 3), (1.25, 0.5)])
def test_retrials_match_the_chain_of_the_server_and_the_orbit(rate, theta):
    def moves(state):
        busy, orbit = state
        return (
            [((1, orbit + 1), rate), ((0, orbit), 2)]
            if busy
            else [((1, orbit), rate), ((1, orbit - 1), orbit * theta)]
        )

    states = [(busy, orbit) for orbit in range(90) for busy in (0, 1)]
    p = stationary(generator(states, moves)).reshape(-1, 2)
    orbit, everybody = Count(p.sum(axis=1)), Count(np.append(p[:, 0], 0) + np.append(0, p[:, 1]))
    model = queue("M/M/1", lam=rate, mu=2, retrial=theta)
    for law, expected in (
        (model.orbit, orbit),
        (model.in_system, everybody),
        (model.left_on_departure, everybody),
    ):
        found = [float(x) for x in (law.mean, law.variance, law.pmf(2), law.sf(5))]
        assert found == pytest.approx([expected.mean, expected.variance, expected.pmf(2), expected.sf(5)])
    found = [float(x) for x in (model.Wq, model.sojourn.mean, model.p_wait, model.p0)]
    assert found == pytest.approx([orbit.mean / rate, everybody.mean / rate, p[:, 1].sum(), p[0, 0]])


def test_retrials_become_the_plain_queue_as_they_speed_up():
    theta, plain = sympy.Symbol("theta", positive=True), queue("M/M/1")
    model = queue("M/M/1", retrial=theta)
    for law, same in ((model.in_system, plain.in_system), (model.orbit, plain.in_queue)):
        for found, expected in ((law.variance, same.variance), (law.pmf(n).subs(n, 3).doit(), same.pmf(3))):
            assert sympy.simplify(found.subs(theta, 1 / theta).cancel().subs(theta, 0) - expected) == 0


@pytest.mark.parametrize(
    ("kendall", "keywords", "name"),
    [
        ("M/E2/1", {}, "in_system.pmf(1)"),
        ("M^X/M/1", {}, "waiting.lst"),
        ("M/M^2/1", {"batch_rule": "full"}, "waiting.sf"),
        ("M/M^2/1/2", {"batch_rule": "partial"}, "Wq"),
        ("M/M/1", {"retrial": 2}, "orbit.pmf"),
    ],
)
def test_the_derivations_pass_the_checker(kendall, keywords, name):
    model = queue(kendall, **keywords)
    assert not faults(model, model.derive(name, method="z-transform"))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: queue("M/M^2/1", lam=4, mu=2, batch_rule="full").L, "load is 1"),
        (lambda: queue("M^2/M/1", lam=2, mu=3).L, "load is 4/3"),
        (lambda: queue("M/M^3/1/2", batch_rule="full").L, "never full"),
        (lambda: queue("M/M^2/1/K", batch_rule="full").L, "Give each size a value"),
        (lambda: queue("M/M^X/1", batch=Discrete(UNEVEN), batch_rule="full").L, "fixed size"),
        (lambda: queue("M/M^X/1", batch=Geometric(0.5), batch_rule="partial").L, "Discrete law"),
        (lambda: queue("M/M^2/1", lam=1, mu=1, batch_rule="partial").at(1), "not the whole state"),
        (lambda: queue("M/M^3/1", lam=1, mu=1, batch_rule="full").in_system.pgf(3), "diverges"),
        (lambda: queue("M/M^3/1", lam=1, mu=1, batch_rule="partial").in_system.pgf(1.9), "diverges"),
        (lambda: queue("M^2/M/1").at(1), "as numbers"),
        (lambda: queue("M/M/1", retrial=1).waiting.sf(1), "only the mean"),
    ],
)
def test_what_has_no_answer_says_why(ask, message):
    with pytest.raises(symq.SymqError, match=message):
        ask()
