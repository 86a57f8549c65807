"""Series and inversion, against formulas that were found by other routes."""

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, exp, oo, sqrt

import symq
from symq.algebra import numeric
from symq.algebra.bromwich import InverseLaplace, Jump
from symq.algebra.coefficients import Coefficient
from symq.algebra.fixed_point import FixedPoint
from symq.algebra.partial_fractions import in_steps, in_time
from symq.algebra.scope import Scope
from symq.algebra.series import NoSeriesError, series
from symq.notation import lam, mu, n, s, t, z

x = sympy.Symbol("x")
HALF = Rational(1, 2)
quick = settings(max_examples=12, deadline=None, derandomize=True, database=None)
rates = st.fractions(Rational(1, 4), 4, max_denominator=6).map(Rational)


def close(value, expected, tolerance=1e-12):
    return float(value) == pytest.approx(float(expected), rel=tolerance, abs=0)


@pytest.mark.parametrize(
    "expression",
    [(1 - exp(-2 * s)) / s, sqrt(4 + s) / (1 + s) ** 3, sympy.log(1 + s) / sympy.sin(s), exp(exp(-s)) * 2**s],
)
def test_series_agree_with_numerical_taylor_coefficients(expression):
    function = sympy.lambdify(s, expression, "mpmath")
    expected = mpmath.taylor(function, 0, 4, method="quad", radius=0.25)
    assert [complex(c) for c in series(expression, s, 0, 4)] == pytest.approx(expected, abs=1e-10)


def test_series_break_off_at_a_branch_point_and_refuse_a_pole():
    assert series(exp(-sqrt(s)) * (1 + sqrt(s)), s, 0, 3) == [1, -HALF, oo, oo]
    with pytest.raises(NoSeriesError):
        series(exp(-s) / s, s, 0, 1)


def test_the_series_of_a_fixed_point_is_that_of_its_closed_form():
    scope = Scope(gaps=(mu - lam,))
    closed = (lam + mu + s - sqrt((lam + mu + s) ** 2 - 4 * lam * mu)) / (2 * lam)
    implicit = FixedPoint(mu / (mu + s + lam - lam * x), x)
    assert series(implicit, s, 0, 3, scope) == series(closed, s, 0, 3, scope)


@quick
@given(st.lists(st.tuples(rates, rates, rates, st.integers(1, 3), st.integers(1, 2)), min_size=1, max_size=2))
def test_partial_fractions_have_the_coefficients_of_the_series(factors):
    """Roots that are real, complex, named and repeated."""
    bottom = sympy.Mul(*((a + b * z + c * z**degree) ** power for a, b, c, degree, power in factors))
    formula = in_steps((1 + z**3) / bottom, z, n, Scope()).function
    for k, expected in enumerate(series((1 + z**3) / bottom, z, 0, 6)):
        assert close(numeric.evaluate(formula + sympy.pi, {n: k}), expected + sympy.pi)


@quick
@given(rates, rates, st.integers(1, 4), st.integers(1, 2), rates)
def test_the_exact_and_the_numerical_inverse_agree(a, b, phases, power, time):
    transform = 1 / ((1 + s / a) ** phases * (1 + s / b) - HALF) ** power
    inverse = in_time(transform, s, t, Scope())
    assert close(numeric.evaluate(inverse.fractions, {s: time}), transform.subs(s, time))
    assert close(numeric.evaluate(inverse.function, {t: time}), InverseLaplace(transform, s, time))


def test_named_roots_may_nearly_coincide():
    gap = sympy.Symbol("g", positive=True)
    function = in_time(1 / ((1 + s) ** 3 + gap), s, t, Scope()).function
    values = numeric.values(function, {gap: np.array([1e-15, 1e-40, 0]), t: 2.0})
    np.testing.assert_allclose(values, 2 * np.exp(-2), rtol=1e-12)


@pytest.mark.parametrize("time", ["0", "1/2", "1", "1000000001/1000000000", "2", "299/100", "12"])
def test_kinks_against_erlangs_formula_for_constant_service(time):
    time, load = Rational(time), Rational(2, 3)
    waiting = (1 - load) * s / (s - load + load * exp(-s))
    terms = (
        (load * (k - time)) ** k * exp(load * (time - k)) / sympy.factorial(k) for k in range(int(time) + 1)
    )
    assert close(InverseLaplace((1 - waiting) / s, s, time), (1 - (1 - load) * sum(terms)).evalf(30))


def test_a_busy_period_on_a_lattice_has_borels_law():
    busy = FixedPoint(exp(-(s + HALF - x / 2) / 3 * 2), x)
    borel = [exp(-Rational(k, 3)) * Rational(k, 3) ** (k - 1) / sympy.factorial(k) for k in (1, 2, 3)]
    assert close(Jump(busy / s, s, 2), borel[2])
    assert close(InverseLaplace(busy / s, s, 2), sum(borel))
    assert close(InverseLaplace(busy / s, s, 2 - Rational(1, 10**12)), sum(borel[:2]))
    assert close(Coefficient(FixedPoint(z * exp((x - 1) / 3), x), z, 3), borel[2])


def test_a_busy_period_has_the_bessel_density():
    busy = FixedPoint(2 / (3 + s - x), x)
    assert close(InverseLaplace(busy, s, 3), sqrt(2) * exp(-9) * sympy.besseli(1, 6 * sqrt(2)) / 3)


def test_a_delayed_gamma_density_of_fractional_shape():
    inverse = InverseLaplace(exp(-s / 3) / (1 + s) ** Rational(3, 10), s, t)
    values = numeric.values(inverse, {t: np.array([0.2, 0.34, 5])})
    expected = symq.Gamma(0.3, 1).lambdify("pdf")(t=np.array([0.34, 5]) - 1 / 3)
    np.testing.assert_allclose(values, [0, *expected], rtol=1e-10)


def test_a_jump_that_cannot_be_located_is_refused(monkeypatch):
    monkeypatch.setattr("symq.algebra.bromwich._MOST_SAMPLES", 1000)
    with pytest.raises(symq.UnsupportedError, match="does not settle"):
        float(InverseLaplace(exp(-s) / s + sympy.log(1 + 1 / s), s, 1))


@pytest.mark.parametrize("generating", [exp(3 * (z - 1)), sympy.erfc(1 - z), (exp(z) - 1) / z / (1 - 2 * z)])
def test_far_coefficients_are_those_of_the_exact_series(generating):
    assert close(Coefficient(generating, z, 12), series(generating, z, 0, 12)[-1].evalf(30))


@pytest.mark.parametrize(
    "known",
    [
        symq.Erlang(3, 2) + symq.Exponential(1),
        symq.Mixture([0.25, 0.25, 0.5], [0, 1, symq.Uniform(0.5, 2)]),
        symq.Gamma(1.5, 2) + 0.5,
        symq.General(mean=2, variance=7).fit(),
    ],
)
def test_a_time_comes_back_from_its_transform(known):
    found = symq.law(lst=known.lst(s))
    weights = [sympy.Max(t - 1, 0), t * exp(-t), sympy.Piecewise((1, t >= 1), (0, True))]
    questions = [
        *((name, point) for name in ("pdf", "sf", "cdf", "pmf") for point in (0, 1, 1.75)),
        *(("expect", weight) for weight in weights),
        ("moment", 3),
        ("quantile", 0.9),
    ]
    for name, point in questions:
        assert close(getattr(found, name)(point) + 1, getattr(known, name)(point) + 1, 1e-11), (name, point)


@pytest.mark.parametrize("known", [symq.Poisson(3), symq.Geometric(0.3) + symq.Geometric(0.3) + 2])
def test_a_count_comes_back_from_its_generating_function(known):
    found = symq.law(pgf=known.pgf(z))
    questions = [
        *((name, point) for name in ("pmf", "sf", "cdf") for point in (5, 70)),
        *(("expect", weight) for weight in (sympy.Max(n - 5, 0), 1 / (n + 1))),
        ("moment", 3),
        ("quantile", 0.9),
    ]
    for name, point in questions:
        assert close(getattr(found, name)(point), getattr(known, name)(point)), (name, point)
    assert found.pgf(1) == 1


def test_a_generating_function_has_no_value_beyond_its_pole():
    count = symq.queue("M/D/1", lam=0.5, mu=1).in_system
    assert close(count.pgf(2), sum(float(count.lambdify("pmf")(n=k)) * 2.0**k for k in range(80)))
    with pytest.raises(symq.InputError, match="diverges"):
        count.pgf(4)


def test_poles_that_may_coincide_get_a_case_of_their_own():
    density = symq.law(lst=lam * mu / (lam + s) / (mu + s)).lambdify("pdf")
    np.testing.assert_allclose(density(lam=[1, 2], mu=1, t=1), [np.exp(-1), 2 * (np.exp(-1) - np.exp(-2))])
