"""M/G/1 against closed forms, against its own other routes, and its variants against their simpler cases."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from own_derivations import all_faults, faults
from phase_type_queue import Phases, PhaseTypeQueue
from scipy import integrate, special, stats
from sympy import Rational, oo

import symq
from symq import Deterministic, Discrete, Erlang, Exponential, General, Uniform
from symq.notation import N, lam, mu, n, s, t, z

ABSTRACT = symq.queue("M/G/1")
ES, ES2 = (General().moment(k) for k in (1, 2))
PARETO = symq.law(pdf=sympy.Piecewise((0, t < 1), (3 / t**4, True)))


def same(one, other):
    return sympy.cancel(one - other) == 0


def test_textbook_forms():
    spare, wait = 1 - lam * ES, ABSTRACT.Wq
    assert wait == lam * ES2 / 2 / spare
    assert same(ABSTRACT.waiting.moment(2), 2 * wait**2 + lam * General().moment(3) / 3 / spare)
    assert same(ABSTRACT.waiting.lst(s), spare * s / (s - lam + lam * General().lst(s)))
    assert same(ABSTRACT.busy_period.moment(2), ES2 / spare**3)
    assert same(ABSTRACT.served_in_busy_period.variance, (lam**2 * (ES2 - ES**2) + lam * ES) / spare**3)
    assert same(symq.queue("M/D/1").Wq, symq.queue("M/M/1").Wq / 2)


@pytest.mark.parametrize("name", ["L", "Lq", "W", "Wq"])
def test_the_residual_work_gives_the_same_means(name):
    for queue in (ABSTRACT, symq.queue("M/G/1", service=Uniform(1, 2))):
        assert same(queue.derive(name, method="residual").result, getattr(queue, name))


def test_the_recursion_gives_the_same_probabilities():
    queue = symq.queue("M/G/1", lam=0.6, service=Uniform(0.5, 1.5))
    found = queue.derive("in_system.pmf(4)", method="recursion").result
    assert float(found) == pytest.approx(float(queue.in_system.pmf(n).subs(n, 4)), rel=1e-12)


@pytest.mark.parametrize("rate", [0.3, 0.9])
def test_fixed_services(rate):
    """Erlang's waiting law, and Borel's law of the number served."""
    queue, time = symq.queue("M/D/1", lam=rate, mu=1), 2.5
    terms = ((rate * (k - time)) ** k * math.exp(rate * (time - k)) / math.factorial(k) for k in range(3))
    assert float(queue.waiting.cdf(time)) == pytest.approx((1 - rate) * sum(terms), rel=1e-12)
    borel = [stats.poisson.pmf(k - 1, rate * k) / k for k in (1, 2, 3)]
    busy = queue.busy_period
    assert [float(busy.pmf(x)) for x in (1, 2, 3, 2.5)] == pytest.approx([*borel, 0])
    assert [float(busy.sf(x)) for x in (0.5, 2, 2.5)] == pytest.approx([1, *[1 - sum(borel[:2])] * 2])
    assert busy.pdf(t) == 0


@pytest.mark.parametrize(("rate", "time"), [(0.8, 16), (0.5, 0.5)])
def test_the_busy_period_of_mm1(rate, time):
    busy = symq.queue("M/M/1").busy_period
    assert busy.lst(s) == (lam + mu + s - sympy.sqrt((lam + mu + s) ** 2 - 4 * lam * mu)) / (2 * lam)
    assert busy.pdf(t).has(sympy.besseli)
    assert busy.pdf(0) == mu
    assert same(busy.variance, (lam + mu) / (mu - lam) ** 3)

    def density(x):
        return special.iv(1, 2 * x * rate**0.5) * math.exp(-(1 + rate) * x) / (x * rate**0.5)

    point = {"lam": rate, "mu": 1, "t": time}
    assert busy.lambdify("pdf")(**point) == pytest.approx(density(time))
    assert busy.lambdify("sf")(**point) == pytest.approx(1 - integrate.quad(density, 0, time)[0])


def test_a_busy_period_too_short_for_two_services_is_one_service():
    busy = symq.queue("M/G/1", lam=0.4, service=Uniform(1, 2)).busy_period
    assert float(busy.cdf(1.5)) == pytest.approx((math.exp(-0.4) - math.exp(-0.6)) / 0.4, rel=1e-10)
    busy = symq.queue("M/G/1", lam=0.4, service=Discrete({1: 0.5, 1.5: 0.5})).busy_period
    assert float(busy.pmf(2)) == pytest.approx(0.25 * 0.4 * math.exp(-0.8))


def test_the_embedded_matrix():
    a = [sympy.exp(-1) / math.factorial(k) for k in range(3)]
    expected = sympy.Matrix([a, a, [0, *a[:2]]])
    assert symq.queue("M/D/1", lam=1, mu=1).embedded_matrix(3) == expected  # it needs no steady state
    queue = symq.queue("M/G/1/4", lam=2, service=Erlang(2, 3))
    law = sympy.Matrix([[queue.left_on_departure.pmf(k) for k in range(4)]])
    assert law * queue.embedded_matrix(9) == law
    queue = symq.queue("M/E2/1", lam=1, mu=2, threshold=2)
    law = sympy.Matrix([[queue.left_on_departure.pmf(k) for k in range(5)]])
    assert (law * queue.embedded_matrix(5))[:4] == law[:4]
    assert queue.arrivals_in_service.pmf(2) == Rational(3 * 16, 625)


def test_heavy_tails():
    queue = symq.queue("M/G/1", lam=0.5, service=PARETO)
    assert (queue.Wq, queue.busy_period.variance) == (3, 156)
    assert queue.waiting.variance == queue.in_system.variance == queue.busy_period.moment(5) == oo
    queue = symq.queue("M/G/1", lam=1, service=General(mean=0.5, variance=oo))
    assert (queue.L, queue.W, queue.busy_period.variance, queue.busy_period.mean) == (oo, oo, oo, 1)


def test_what_is_missing_is_named():
    queue = symq.queue("M/G/1", lam="1/6", service=General(mean=4, variance=9))
    assert queue.Wq == Rational(25, 4)
    with pytest.raises(symq.UnsupportedError, match=r"E\[S\^3\]"):
        _ = queue.waiting.variance
    with pytest.raises(symq.UnsupportedError, match="transform"):
        queue.waiting.sf(1)
    with pytest.raises(symq.UnsupportedError, match="together with a threshold"):
        _ = symq.queue("M/D/1", threshold=2, vacation=Exponential(1)).L
    with pytest.raises(symq.UnsupportedError, match="depends on K"):
        symq.queue("M/D/1/K").embedded_matrix()
    with pytest.raises(symq.InputError, match="size = 0"):
        ABSTRACT.embedded_matrix(0)
    with pytest.raises(symq.UnstableError, match="load is 2"):
        _ = symq.queue("M^X/D/1", lam=1, mu=1, batch=Deterministic(2)).L


def test_breaks_add_a_term_to_the_wait():
    extra = {
        "vacation": (General(mean=2, variance=1), Rational(5, 4)),
        "setup": (Exponential(3), Rational(1, 3)),
        "threshold": (N, (N - 1) / (2 * lam)),
    }
    for keyword, (value, term) in extra.items():
        assert same(symq.queue("M/G/1", **{keyword: value}).Wq, ABSTRACT.Wq + term)
    waits = symq.queue("M/D/1", threshold=N).lambdify("p_wait")(lam=0.5, mu=1, N=[1, 2])
    assert waits == pytest.approx([0.5, 1])


@pytest.mark.parametrize(
    ("kendall", "keywords"), [("M/E2/1", {"threshold": 1}), ("M^X/E2/1", {"batch": Deterministic(1)})]
)
def test_a_variant_reduces_to_the_plain_queue(kendall, keywords):
    variant, plain = symq.queue(kendall, **keywords), symq.queue("M/E2/1")
    for name in ("in_system.pgf", "waiting.lst", "busy_period.variance", "busy_cycle.variance", "p_wait"):
        assert same(variant.derive(name).result, plain.derive(name).result), name


def test_exponential_services_give_the_birth_death_queue():
    for kendall in ("M/M/1", "M/M/1/3"):
        queue = symq.queue(kendall, lam=2, mu=3)
        for name in ("in_queue.variance", "waiting.moment(2)", "sojourn.sf(2)", "in_system.sf(1)"):
            found = queue.derive(name, method="departures").result
            assert float(found) == pytest.approx(float(queue.derive(name).result), rel=1e-12)
    assert same(symq.queue("M/G/1", service=Exponential(mu)).in_system.pgf(z), (mu - lam) / (mu - lam * z))


@pytest.mark.parametrize("load", [0.5, 1, 3])
def test_a_large_capacity_keeps_its_small_probabilities(load):
    ours = symq.queue("M/G/1/200", lam=load, service=Exponential(1))
    theirs = symq.queue("M/M/1/200", lam=load, mu=1)
    for name in ("p0", "p_block", "L", "Wq"):
        assert float(getattr(ours, name)) == pytest.approx(float(getattr(theirs, name)), rel=1e-11, abs=0)


def test_an_open_capacity_takes_each_value():
    queue, sizes = symq.queue("M/D/1/K", lam=1, mu=1.25), [1, 2, 4]
    for name in ("L", "in_queue.pgf(0.5)", "waiting.lst(1)"):
        each = [float(queue.subs(K=size).derive(name).result) for size in sizes]
        assert queue.lambdify(name)(K=sizes) == pytest.approx(each), name


@settings(max_examples=4, deadline=None, derandomize=True)
@given(
    rate=st.fractions(Fraction(1, 4), 3, max_denominator=4),
    phases=st.lists(st.integers(1, 6), min_size=1, max_size=3),
    capacity=st.integers(1, 7),
)
def test_random_finite_queues(rate, phases, capacity):
    queue = symq.queue("M/G/1/K", lam=rate, service=sum(map(Exponential, phases)), K=capacity)
    moves = np.diag(phases[:-1], 1) - np.diag(phases)
    brute = PhaseTypeQueue(rate, Phases(np.eye(len(phases))[0], moves), K=capacity)
    assert float(queue.p_block) == pytest.approx(brute.p_block)
    for law in ("in_system", "sojourn", "busy_period"):
        assert float(getattr(queue, law).variance) == pytest.approx(getattr(brute, law).variance)


@pytest.mark.parametrize(
    ("queue", "names"),
    [
        (ABSTRACT, ["Wq", "waiting.lst", "busy_period.mean"]),
        (symq.queue("M/M/1"), ["busy_period.pdf", "busy_period.lst", "served_in_busy_period.pmf"]),
        (symq.queue("M^X/G/1"), ["waiting.lst"]),
        (symq.queue("M/G/1", threshold=N, setup=General(mean=1, variance=2)), ["Wq", "waiting.lst"]),
        (symq.queue("M/E2/1/K"), ["p_block", "waiting.lst"]),
    ],
)
def test_the_derivations_pass_the_checker(queue, names):
    assert not all_faults(queue, names)


def test_the_residual_route_passes_the_checker():
    assert not faults(ABSTRACT, ABSTRACT.derive("L", method="residual"))
