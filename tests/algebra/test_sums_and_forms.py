"""Closed forms against adding the terms up, and tidied forms against the originals."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Integer, Rational, binomial, exp, factorial, oo

from symq.algebra import numeric
from symq.algebra.exact import Summation, substitute
from symq.algebra.products import multiply
from symq.algebra.scope import Scope
from symq.algebra.sums import summate
from symq.algebra.tidy import tidy
from symq.notation import K, N, k, lam, mu, n, rho

POINT = {rho: Rational(2, 5), lam: Rational(3, 7), mu: Rational(5, 4), K: 9, N: 11, n: 6}
TERMS = [
    rho**k,
    rho**k / factorial(k),
    binomial(N, k) * rho**k,
    rho**k / (k + 1),
    rho**k / factorial(k) ** 2,
    Integer(1),
]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.sampled_from(TERMS),
    st.lists(st.integers(-3, 3), min_size=1, max_size=4),
    st.integers(0, 3),
    st.sampled_from([K, N, oo]),
)
def test_a_sum_equals_its_terms(term, coefficients, first, last):
    if last is oo and (term == 1 or term.has(binomial)):
        last = N
    term *= sympy.Poly(coefficients, k).as_expr()
    terms = (term.subs({**POINT, k: i}) for i in range(first, (80 if last is oo else POINT[last]) + 1))
    value = summate(term, k, Integer(first), last, Scope()).value
    assert float(substitute(value, POINT)) == pytest.approx(float(sum(terms)), rel=1e-12, abs=1e-20)


def test_a_sum_carries_its_conditions():
    assert summate(k * rho**k, k, Integer(0), oo, Scope()) == (rho / (1 - rho) ** 2, (rho < 1,))
    assert summate(rho**k, k, Integer(0), K, Scope()).conditions == (sympy.Ne(rho, 1),)
    assert summate(2**k, k, Integer(0), oo, Scope()).value is oo


@pytest.mark.parametrize(
    "factor",
    [lam / (k * mu), (N - k + 1) * rho, 1 / (mu + k * lam), (k + 2) / k, exp(-k), sympy.sqrt(k) / 2**k],
)
def test_a_product_equals_its_factors(factor):
    expected = sympy.prod(factor.subs({**POINT, k: i}) for i in range(2, 7))
    assert float(substitute(multiply(factor, k, Integer(2), n, Scope()), POINT)) == pytest.approx(
        float(expected)
    )


LEAVES = [
    lam,
    mu,
    rho,
    K,
    Integer(2),
    rho**K,
    rho ** (K + 1),
    (lam / mu) ** -K,
    factorial(K),
    factorial(K - 1),
    exp(lam),
    exp(-lam),
]
expressions = st.recursive(
    st.sampled_from(LEAVES),
    lambda parts: st.builds(lambda x, y, i: [x + y, x - y, x * y, x / y][i], parts, parts, st.integers(0, 3)),
    max_leaves=8,
)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(expressions)
def test_tidying_and_both_evaluators_keep_the_value(expression):
    expected = expression.subs(POINT).evalf(40)
    if expected.is_finite and abs(expected) > 1e-60:
        assert float(tidy(expression).subs(POINT).evalf(40)) == pytest.approx(float(expected), rel=1e-13)
        assert float(numeric.evaluate(expression, POINT)) == pytest.approx(float(expected), rel=1e-13)
        assert numeric.values(expression, {x: float(v) for x, v in POINT.items()}) == pytest.approx(
            float(expected), rel=1e-9
        )


def test_cancellation_is_noticed_and_redone():
    small = np.array([1e-3, 1e-9, 1e-30])
    assert numeric.values((exp(lam) - 1 - lam) / lam**2, {lam: small}) == pytest.approx(
        0.5 + small / 6 + small**2 / 24, rel=1e-10
    )


def test_a_series_is_not_cut_off_at_its_first_small_term_or_too_soon():
    assert float(Summation(exp(-1000) * 1000**k / factorial(k), (k, 0, oo))) == pytest.approx(1)
    assert float(Summation(1 / (k + 1) ** 2, (k, 0, oo))) == pytest.approx(np.pi**2 / 6)
