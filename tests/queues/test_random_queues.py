"""Random queues against their chains, and the invariants that hold for them all."""

import math
from fractions import Fraction

import pytest
from brute_force import BruteQueue
from hypothesis import given, settings
from hypothesis import strategies as st
from queue_families import MEASURES

import symq
from symq.notation import n

rates = st.fractions(Fraction(1, 4), 4, max_denominator=4)
JOINS = [lambda i: 1, lambda i: Fraction(1, 2), lambda i: Fraction(2) / (i + 2)]


@st.composite
def queues(draw):
    servers = draw(st.integers(1, 8))
    capacity = draw(st.none() | st.integers(servers, servers + 9))
    population = draw(st.integers(1, 14) if capacity is None else st.none() | st.integers(1, 14))
    return {
        "lam": draw(rates),
        "mu": draw(rates),
        "c": servers,
        "K": capacity or math.inf,
        "N": population or math.inf,
        "join": draw(st.sampled_from(JOINS)),
        "renege": draw(st.just(0) | rates),
    }


def build(values):
    return symq.queue("M/M/c/K/N", **{**values, "join": values["join"](n)})


@settings(max_examples=30, deadline=None, derandomize=True)
@given(queues())
def test_measures_and_tails_match_the_chain(values):
    model, brute = build(values), BruteQueue(**values)
    for name in MEASURES:
        assert float(getattr(model, name)) == pytest.approx(getattr(brute, name), rel=1e-9, abs=1e-14), name
    assert float(model.left_on_departure.variance) == pytest.approx(
        brute.left_on_departure.variance, abs=1e-10
    )
    if not values["renege"]:
        assert float(model.sojourn.sf(1.5)) == pytest.approx(brute.sojourn.sf(1.5), rel=1e-8)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(queues())
def test_a_change_of_time_unit_only_scales_the_times(values):
    hourly = build(values)
    by_minute = build({**values, **{rate: values[rate] / Fraction(60) for rate in ("lam", "mu", "renege")}})
    assert float(by_minute.L) == pytest.approx(float(hourly.L))
    assert float(by_minute.Wq) == pytest.approx(60 * float(hourly.Wq))
    assert math.fsum(float(hourly.in_queue.pmf(i)) for i in range(18)) == pytest.approx(1)
