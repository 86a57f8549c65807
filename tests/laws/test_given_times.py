"""Given times against scipy.stats and numerical integration."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, stats
from sympy import Rational, exp

from symq import (
    Deterministic,
    Discrete,
    Erlang,
    Exponential,
    Gamma,
    General,
    HyperExponential,
    Mixture,
    Uniform,
    plot_law,
)
from symq.notation import mu, s, t, z

a, b, d, p = sympy.symbols("a b d p")
CONTINUOUS = {
    "exponential": (Exponential(1.5), stats.expon(scale=1 / 1.5)),
    "erlang": (Erlang(3, 2), stats.gamma(3, scale=0.5)),
    "many phases": (Erlang(60, 30), stats.gamma(60, scale=1 / 30)),
    "gamma": (Gamma(2.3456789, 1.2), stats.gamma(2.3456789, scale=1 / 1.2)),
    "singular gamma": (Gamma(0.5, 0.75), stats.gamma(0.5, scale=1 / 0.75)),
    "uniform": (Uniform(0.5, 2.5), stats.uniform(0.5, 2)),
    "equal rates": (Exponential(2) + Erlang(2, 2) + Gamma(0.5, 2), stats.gamma(3.5, scale=0.5)),
    "shifted": (Erlang(2, 3) + 0.4, stats.gamma(2, loc=0.4, scale=1 / 3)),
    "trapezoid": (Uniform(0, 1) + Uniform(0, 3), stats.trapezoid(0.25, 0.75, scale=4)),
    "residual of a constant": (Deterministic(3).residual, stats.uniform(0, 3)),
    "residual of a uniform": (Uniform(0, 4).residual, stats.triang(0, scale=4)),
}
THREE_RATES = Exponential(a) + Exponential(b) + Exponential(d)
POINTS = [0.1, 0.7, 1.9, 2.6, 7.0]


def close(value, tolerance=1e-8):
    return pytest.approx(value, rel=tolerance, abs=1e-14)


def quad(function, low, high):
    kinks = [x for x in (0.4, 0.5, 1, 2, 2.5, 3, 4) if low < x < high]
    return integrate.quad(function, low, high, points=kinks, epsabs=1e-13, epsrel=1e-11, limit=200)[0]


@pytest.mark.parametrize("name", CONTINUOUS)
def test_agrees_with_scipy(name):
    law, reference = CONTINUOUS[name]
    assert law.lambdify("pdf")(t=POINTS) == close(reference.pdf(POINTS))
    assert law.lambdify("sf")(t=POINTS) == close(reference.sf(POINTS))
    assert float(law.cdf(1.9)) == close(reference.cdf(1.9))
    assert [float(law.moment(k)) for k in range(1, 4)] == close([reference.moment(k) for k in range(1, 4)])
    assert float(law.variance) == close(reference.var())
    assert float(law.quantile(0.9)) == close(reference.ppf(0.9))
    assert float(law.lst(0.8)) == close(quad(lambda x: np.exp(-0.8 * x) * reference.pdf(x), 0, 60))
    assert float(law._limited_mean(1.9)) == close(quad(reference.sf, 0, 1.9))
    assert (law.lst(0), law.sf(0), law.pmf(0), law.pmf(1), law._limited_mean(0)) == (1, 1, 0, 0, 0)


@pytest.mark.parametrize("name", ["erlang", "singular gamma", "uniform", "shifted"])
def test_residual_life_has_the_tail_over_the_mean_for_its_density(name):
    law, reference = CONTINUOUS[name]
    residual = law.residual

    def mean_of(weight, low=0):
        return quad(lambda x: weight(x) * reference.sf(x), low, 80) / reference.mean()

    assert float(residual.pdf(0.7)) == close(reference.sf(0.7) / reference.mean())
    assert float(residual.sf(0.7)) == close(mean_of(lambda x: 1, 0.7))
    assert float(residual.moment(2)) == close(mean_of(lambda x: x * x))
    assert float(residual.lst(2)) == close(mean_of(lambda x: np.exp(-2 * x)))
    assert float(residual._limited_mean(1)) == close(mean_of(lambda x: min(x, 1)))


@pytest.mark.parametrize(
    "names",
    [
        ("exponential", "erlang"),
        ("erlang", "uniform"),
        ("gamma", "uniform"),
        ("singular gamma", "shifted"),
        ("singular gamma", "gamma"),
        ("many phases", "exponential"),
    ],
)
def test_a_sum_is_the_convolution(names):
    (one, first), (other, second) = (CONTINUOUS[name] for name in names)
    total, x = one + other, 3.5
    tail = first.sf(x) + quad(lambda u: first.pdf(u) * second.sf(x - u), 0, x)
    assert float(total.pdf(x)) == close(quad(lambda u: first.pdf(u) * second.pdf(x - u), 0, x), 1e-7)
    assert float(total.sf(x)) == close(tail, 1e-7)
    assert float(total.moment(2)) == close(first.var() + second.var() + (first.mean() + second.mean()) ** 2)


def test_a_convolution_integral_keeps_its_digits_at_singular_ends_and_far_out():
    total = Gamma(0.05, 1) + Gamma(0.15, 2)
    for x in (Rational(1, 1000), 1, 200):
        # Kummer's integral gives the density in terms of 1F1.
        kummer = sympy.hyper([Rational(1, 20)], [Rational(1, 5)], x) / sympy.gamma(Rational(1, 5))
        exact = 2 ** Rational(3, 20) * x ** Rational(-4, 5) * exp(-2 * x) * kummer
        assert float(total.pdf(x)) == pytest.approx(float(exact), rel=1e-12, abs=0)


def test_three_rates_with_fractional_shapes_nest_their_integrals():
    two = (Gamma(0.5, 1) + Exponential(3)).lambdify("sf")
    last = stats.gamma(2.5, scale=0.5)
    tail = last.sf(1) + integrate.quad(lambda u: last.pdf(u) * two(t=1 - u), 0, 1, epsabs=1e-7)[0]
    assert float((Gamma(0.5, 1) + Exponential(3) + Gamma(2.5, 2)).sf(1)) == close(tail, 1e-6)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(1, 3), st.integers(1, 4)), min_size=2, max_size=3))
def test_sums_of_erlangs_are_exact_and_agree_with_the_matrix_exponential(stages):
    rates = np.array([rate for k, rate in stages for _ in range(k)], float)
    occupancy = linalg.expm(1.5 * (np.diag(-rates) + np.diag(rates[:-1], 1)))[0]
    total = sum(Erlang(*stage) for stage in stages)
    assert not total.sf(t).has(sympy.Integral)
    assert float(total.sf(1.5)) == close(occupancy.sum())
    assert float(total.pdf(1.5)) == close(occupancy[-1] * rates[-1])


@pytest.mark.parametrize("rates", [(1, 2, 3), (1, 1, 3), (1, 3, 1), (3, 1, 1), (2, 2, 2)])
def test_a_symbolic_sum_covers_equal_rates(rates):
    total = THREE_RATES
    values = dict(zip((a, b, d), rates, strict=True))
    concrete = sum(map(Exponential, rates))
    assert float(total.sf(1).subs(values)) == close(float(concrete.sf(1)))
    assert float(total._limited_mean(1).subs(values)) == close(
        quad(lambda x: concrete.lambdify("sf")(t=x), 0, 1)
    )


def test_many_symbolic_rates_carry_a_condition_and_lambdify_still_covers_equal_ones():
    total = Exponential(a) + Exponential(b) + Exponential(d) + Exponential(mu)
    assert total.derive("sf").conditions
    assert total.lambdify("sf")(a=2, b=2, d=2, mu=2, t=1) == close(stats.gamma(4, scale=0.5).sf(1))


@pytest.mark.parametrize(
    "law",
    [
        Uniform(a, b),
        Gamma(a, b),
        Erlang(a, b),
        Discrete({a: 0.25, b: 0.75}),
        Uniform(0, a) + Uniform(0, b),
        HyperExponential([1 / b, 1 - 1 / b], [a, 1]),
        Mixture([0.5, 0.5], [a, Exponential(b)]).residual,
    ],
    ids=lambda law: law._name_text,
)
def test_formulas_in_symbols_agree_with_the_law_in_numbers(law):
    concrete = law.subs(a=2, b=3)
    assert not concrete.parameters
    for quantity in ("sf", "pdf", "pmf"):
        points = [1, 2, 2.5, 3, 4]
        assert law.lambdify(quantity)(a=2, b=3, t=points) == close(concrete.lambdify(quantity)(t=points))
    assert law.moment(3).subs({a: 2, b: 3}) == concrete.moment(3)
    assert law.lambdify("lst")(a=2, b=3, s=[0, 1]) == close([1, float(concrete.lst(1))])


HALVES = st.integers(1, 4).map(lambda x: Rational(x, 2))
BASIC = st.one_of(
    st.builds(Erlang, st.integers(1, 2), HALVES),
    st.builds(lambda low, width: Uniform(low, low + width), HALVES, HALVES),
    st.builds(lambda value: Discrete({0: 0.25, value: 0.75}), HALVES),
)
COMBINED = st.recursive(
    BASIC,
    lambda laws: st.one_of(
        st.builds(lambda x, y: x + y, laws, laws),
        st.builds(lambda x, y: Mixture([0.3, 0.7], [x, y]), laws, laws),
        laws.map(lambda x: x.residual),
    ),
    max_leaves=4,
)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(COMBINED)
def test_density_atoms_and_tail_integrate_to_the_transform_and_the_moments(law):
    # Every kink lies at a multiple of 1/2, so Gauss's rule on each such stretch is all but exact.
    nodes, weights = np.polynomial.legendre.leggauss(6)
    starts = np.arange(0, 90, 0.5)
    x, weights = (starts[:, None] + (nodes + 1) / 4).ravel(), np.tile(weights / 4, len(starts))
    density, tail, atoms = law.lambdify("pdf")(t=x), law.lambdify("sf")(t=x), law.lambdify("pmf")(t=starts)
    assert weights @ (np.exp(-x) * density) + atoms @ np.exp(-starts) == close(float(law.lst(1)), 1e-7)
    assert weights @ (2 * x * tail) == close(float(law.moment(2)), 1e-7)
    assert weights @ (tail * (x < 2)) == close(float(law._limited_mean(2)), 1e-7)


def test_atoms_are_kept_and_the_tail_is_strict():
    law = Mixture([0.2, 0.3, 0.5], [0, Discrete({1: 0.5, 2.5: 0.5}), Exponential(2) + 1])
    assert [law.pmf(x) for x in (0, 1, 2, 2.5)] == [Rational(x, 20) for x in (4, 3, 0, 3)]
    assert (law.sf(-1), law.sf(0), law.sf(1), law.cdf(1)) == (1, *(Rational(x, 20) for x in (16, 13, 7)))
    assert law.sf(2.5) == exp(-3) / 2
    assert quad(lambda x: law.lambdify("pdf")(t=x), 0, 30) == close(0.5)
    assert law.lst(sympy.oo) == Rational(1, 5)
    assert [law.quantile(x) for x in (0, 0.2, 0.21, 0.35, 0.9, 1)] == [0, 0, 1, 1, Rational(5, 2), sympy.oo]
    assert float(law.cdf(law.quantile(0.5))) == close(0.5)
    assert float(law.expect(sympy.sqrt(t))) == close(
        0.15 + 0.15 * 2.5**0.5 + 0.5 * stats.expon(1, 0.5).expect(np.sqrt)
    )


def test_two_dice():
    die = Discrete(dict.fromkeys(range(1, 7), "1/6"))
    assert [(die + die).pmf(x) * 36 for x in range(1, 14)] == [0, 1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1, 0]
    assert sympy.expand((die + die).pgf(z)).coeff(z, 7) == Rational(1, 6)
    assert (die + die).quantile(1) == 12


def test_values_that_coincide_become_one_atom():
    law = Discrete({a: p, b: 1 - p})
    assert law.subs(a=1, b=1).pmf(1) == law.pmf(1).subs({a: 1, b: 1}) == 1


def test_a_steep_tail_has_the_right_quantile():
    assert float(Erlang(10**4, 1).quantile(0.99)) == close(stats.gamma(10**4).ppf(0.99), 1e-12)


def test_expectations_with_kinks():
    assert Uniform(0, 2).expect(sympy.Max(t - 1, 0)) == Rational(1, 4)
    assert Uniform(0, 2).expect(t > Rational(1, 2)) == Rational(3, 4)
    assert Exponential(mu).expect(sympy.Max(t - a, 0)) == exp(-a * mu) / mu
    assert Exponential(1).expect(exp(t)) is sympy.oo
    assert float(Uniform(0, 2).expect(sympy.Max(t - a, 0)).subs(a, 1)) == close(0.25)
    assert float(Gamma(2.5, 1).expect(sympy.Min(t, 2))) == close(quad(stats.gamma(2.5).sf, 0, 2))


@pytest.mark.parametrize("variance", [0, 0.001, 0.9, 1, 1.7, 4, 7, 400])
def test_a_fitted_law_has_the_mean_and_the_variance(variance):
    law = General(mean=2, variance=variance).fit()
    assert (law.mean, law.variance) == (2, Rational(str(variance)))
    if variance >= 0.9:
        tail = law.lambdify("sf")
        assert integrate.quad(lambda x: 2 * x * tail(t=x), 0, np.inf)[0] == close(4 + variance, 1e-6)


def test_general_laws_give_what_their_moments_allow():
    assert (General(1, 2) + General(2, 3)).moment(2) == 5 + 3**2
    assert Mixture([0.5, 0.5], [General(1, 2), 3]).variance == 2
    assert General(mean=1, variance="inf").residual.mean is sympy.oo
    abstract = General()
    moments = {abstract.moment(k): Erlang(2, 3).moment(k) for k in (1, 2, 3)}
    assert abstract.residual.variance.subs(moments) == Erlang(2, 3).residual.variance
    assert str(abstract.lst(s)) == "B*(s)"
    assert abstract.lst(s).subs(s, 0) == 1


def test_a_parameter_may_take_a_working_letter():
    assert Exponential(t).sf(a) == exp(-a * t)
    assert Exponential(s).lst(1) == s / (s + 1)


def test_the_forms_in_a_transforms_derivation_equal_its_integral():
    for law in (Erlang(3, 2), Gamma(1.5, 2), Uniform(1, 3)):
        _, _, integral, *forms = law.derive("lst").steps[-1].sides
        value = quad(
            sympy.lambdify(t, integral.function.subs(s, 2).doit()),
            *(min(float(x), 60) for x in integral.limits[0][1:]),
        )
        assert [float(form.subs(s, 2)) for form in forms] == close([value] * len(forms))


def test_plot_law_draws_the_density():
    from matplotlib.figure import Figure

    x, y = plot_law(Uniform(0, 1) + Uniform(0, 3), Figure().subplots()).lines[0].get_data()
    assert y == close(CONTINUOUS["trapezoid"][1].pdf(x))
