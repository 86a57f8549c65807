"""Laws of times where they begin, where they end, and where they are one atom."""

import math

import pytest
import sympy

import symq
from symq.notation import t


@pytest.mark.parametrize("kendall", ["M/M/inf", "M/M/3/3", "E2/M/3/3"])
def test_a_wait_that_is_always_zero_gives_the_function_at_zero(kendall):
    assert symq.queue(kendall, lam=2, mu=1).waiting.expect(3 * sympy.exp(-t)) == 3


def test_a_busy_period_is_no_shorter_than_a_service():
    busy = symq.queue("M/G/1", lam=0.5, service=symq.Exponential(2) + 0.5).busy_period
    assert float(busy.cdf(0.4)) == 0
    # Before time 1 it is one service in which nobody arrives.
    assert float(busy.cdf(0.75)) == pytest.approx(0.8 * math.exp(-0.25) * (1 - math.exp(-0.625)))
    assert float(busy.expect(sympy.exp(-t))) == pytest.approx(float(busy.lst(1)))


def test_bounded_services_and_a_capacity_bound_the_times():
    q = symq.queue("M/D/1/5", lam=2, mu=1)
    assert (q.waiting.quantile(1), q.sojourn.quantile(1)) == (4, 5)
    assert (q.waiting.sf(4), q.waiting.cdf(4), q.waiting.pdf(4)) == (0, 1, 0)
    assert 0 < float(q.waiting.sf(3.9)) < 0.5


def test_probabilities_that_python_has_rounded_mean_their_fractions():
    assert symq.HyperExponential([1 / 3, 2 / 3], [1, 3]).mean == sympy.Rational(5, 9)
    with pytest.raises(symq.InputError, match="add up to"):
        symq.Discrete({1: 1, 2: 1e-15})


def test_long_constants_in_a_tail_are_left_as_they_are():
    stay = symq.queue("D/M/16", lam=15, mu=1).sojourn
    assert float(stay.sf(float(stay.quantile(0.9)))) == pytest.approx(0.1)


@pytest.mark.parametrize(("kendall", "role"), [("M/G/1/5", "service"), ("G/M/1/5", "arrival")])
def test_a_small_capacity_with_several_delays_agrees_with_the_general_formula(kendall, role):
    given = {role: symq.Uniform(0.5, 1.5), "lam": 1, "mu": 1}
    general = symq.queue(kendall.replace("5", "K"), **given).lambdify("busy_period.variance")
    assert float(symq.queue(kendall, **given).busy_period.variance) == pytest.approx(general(K=5))
