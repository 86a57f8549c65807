"""Laws from a user's own formula, against SciPy's."""

import numpy as np
import pytest
import sympy
from own_derivations import all_faults
from scipy import integrate, stats
from sympy import Piecewise, exp, oo
from sympy import stats as random

import symq
from symq.notation import lam, n, s, t, z

TIMES = [
    (random.Pareto("X", 1.5, 3.5), stats.pareto(3.5, scale=1.5)),
    (random.LogNormal("X", -0.5, 0.75), stats.lognorm(0.75, scale=np.exp(-0.5))),
    (random.Weibull("X", 2, 0.5), stats.weibull_min(0.5, scale=2)),
    (random.Lomax("X", 4, 2), stats.lomax(4, scale=2)),
    (random.LogLogistic("X", 2, 4), stats.fisk(4, scale=2)),
    (random.GammaInverse("X", 4, 2), stats.invgamma(4, scale=2)),
    (random.Beta("X", 2.5, 3), stats.beta(2.5, 3)),
    (random.Triangular("X", 0, 3, 1), stats.triang(1 / 3, scale=3)),
    (random.Gamma("X", 2.5, 2), stats.gamma(2.5, scale=2)),
]


@pytest.mark.parametrize(("variable", "known"), TIMES, ids=[known.dist.name for _, known in TIMES])
def test_times_of_sympy_stats(variable, known):
    law, times = symq.law(variable), np.array([0, 0.5, 2])
    found = [law.mean, law.moment(3), law.quantile(0.8), law.residual.mean]
    expected = [known.mean(), known.moment(3), known.ppf(0.8), known.moment(2) / known.mean() / 2]
    np.testing.assert_allclose(np.array(found, float), expected, rtol=1e-7)
    np.testing.assert_allclose(law.lambdify("sf")(t=times), known.sf(times), rtol=1e-10)
    assert float(law.lst(1)) == pytest.approx(known.expect(lambda x: np.exp(-x)), rel=1e-7)
    assert (float(law.quantile(0)), float(law.quantile(1))) == known.support()


@pytest.mark.parametrize(("variable", "known"), [TIMES[0], TIMES[2]], ids=["pareto", "weibull"])
def test_a_sum_is_the_convolution(variable, known):
    total = symq.law(variable) + symq.Exponential(2)
    below = integrate.quad(lambda x: known.pdf(x) * -np.expm1(2 * (x - 2)), known.support()[0], 2)[0]
    assert float(total.cdf(2)) == pytest.approx(below, rel=1e-9)


@pytest.mark.parametrize(
    ("variable", "known"),
    [
        (random.Binomial("X", 5, 0.3), stats.binom(5, 0.3)),
        (random.NegativeBinomial("X", 3, 0.5), stats.nbinom(3, 0.5)),
        (random.Logarithmic("X", 0.5), stats.logser(0.5)),
        (random.Zeta("X", 5), stats.zipf(5)),
    ],
)
def test_counts_of_sympy_stats(variable, known):
    law = symq.law(variable)
    found = [law.mean, law.variance, law.sf(2), (law + symq.Poisson(1)).pmf(3)]
    convolved = known.pmf(range(4)) @ stats.poisson(1).pmf(range(4))[::-1]
    np.testing.assert_allclose(np.array(found, float), [*known.stats(), known.sf(2), convolved], rtol=1e-9)


def test_heavy_tails_have_infinite_moments():
    index = sympy.Symbol("alpha", positive=True)
    pareto = symq.law(random.Pareto("X", 1, index))
    np.testing.assert_allclose(pareto.lambdify("moment(2)")(alpha=[1.5, 2, 3]), [np.inf, np.inf, 3])
    waiting = symq.queue("M/G/1", lam=0.25, service=pareto.subs(alpha=3)).waiting
    assert (waiting.mean, waiting.moment(2), waiting.variance) == (sympy.Rational(3, 5), oo, oo)
    assert symq.law(lst=exp(-sympy.sqrt(s))).mean == symq.law(pgf=1 - sympy.sqrt(1 - z)).mean == oo
    assert symq.law(pmf=Piecewise((0, n < 1), (4 / (n * (n + 1) * (n + 2)), True))).variance == oo


def test_far_probabilities_with_a_transform_that_is_an_integral():
    count = symq.queue("M/G/1", lam=0.5, service=symq.law(random.Pareto("X", 1, 3))).in_system
    assert count.lambdify("pmf")(n=2) == pytest.approx(float(count.pmf(2)), rel=1e-12)


def test_a_density_in_a_mixture_and_in_a_queue_is_the_family_that_it_equals():
    own, family = symq.law(pdf=lam**2 * t * exp(-lam * t)).subs(lam=3), symq.Erlang(2, 3)
    for made in (
        lambda x: symq.Mixture([0.5, 0.5], [1, x]),
        lambda x: (x + symq.Uniform(0, 1)).residual,
        lambda x: symq.queue("M/G/1", lam=1, service=x).sojourn,
    ):
        one, other = ([float(y) for y in (x.sf(0.8), x.pmf(1), x.variance)] for x in map(made, (own, family)))
        assert one == pytest.approx(other, rel=1e-12)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"lst": 2 / (1 + s)}, "is 2 at s = 0"),
        ({"lst": exp(s)}, "never negative"),
        ({"lst": exp(-(s**2))}, "no law"),
        ({"lst": (1 + 3 * s) / (1 + s) ** 2}, "no law"),
        ({"pdf": exp(-lam * t)}, "integrates to 1/λ"),
        ({"pdf": 1 / (1 + t)}, "integrates to ∞"),
        ({"pdf": 3 * exp(-t) - 4 * exp(-2 * t)}, "pdf is -"),
        ({"pdf": "exp(-t)"}, "not the text"),
        ({"pdf": exp(-z)}, "has no t"),
        ({"pgf": z / 2}, "is 1/2 at z = 1"),
        ({"pgf": sympy.sqrt(z)}, "no power series"),
        ({"pgf": 2 * z - z**2}, "is -1 at n = 2"),
        ({"pmf": sympy.S(2) ** -n}, "adds up to 2"),
        ({"variable": random.Normal("X", 0, 1)}, "negative values"),
        ({"variable": 2 * random.Exponential("X", 1)}, "single variable"),
        ({"pdf": exp(-t), "lst": 1 / (1 + s)}, "exactly one"),
    ],
)
def test_what_is_no_law_is_refused(arguments, words):
    with pytest.raises(symq.InputError, match=words):
        symq.law(**arguments)


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        ({"lst": 2 / (1 + s) / (2 + 2 * s + s**2)}, ["pdf", "sf", "moment(2)"]),
        ({"pgf": 1 / (2 - z) ** 2}, ["pmf", "sf", "moment(2)", "pmf(2)"]),
        ({"pdf": 3 / (1 + t) ** 4}, ["sf", "variance"]),
    ],
)
def test_the_derivations_pass_the_checker(formula, names):
    assert not all_faults(symq.law(**formula), names)
