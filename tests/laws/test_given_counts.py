"""Given counts against arrays of probabilities from scipy.stats."""

import numpy as np
import pytest
import sympy
from scipy import stats

from symq import Discrete, Geometric, Mixture, Poisson
from symq.laws.law import CountLaw
from symq.notation import n, t

a, b = sympy.symbols("a b")
STATES = np.arange(250)
GEOMETRIC, POISSON = stats.geom(0.4).pmf(STATES), stats.poisson(2).pmf(STATES)


def at(value):
    return (value == STATES).astype(float)


def convolved(one, other):
    return np.convolve(one, other)[: len(STATES)]


COUNTS = {
    "geometric": (Geometric(0.4), GEOMETRIC),
    "poisson": (Poisson(2), POISSON),
    "sure success": (Geometric(1) + Geometric(0.4), convolved(at(1), GEOMETRIC)),
    "two geometrics": (Geometric(0.4) + Geometric(0.4), stats.nbinom(2, 0.4, loc=2).pmf(STATES)),
    "three poissons": (Poisson(1) + Poisson(2) + Poisson(0.5), stats.poisson(3.5).pmf(STATES)),
    "one of each": (Poisson(2) + Geometric(0.4), convolved(POISSON, GEOMETRIC)),
    "shifted": (1 + Poisson(2), convolved(at(1), POISSON)),
    "far apart": (Poisson(2) + Discrete({0: 0.7, 100: 0.3}), convolved(POISSON, 0.7 * at(0) + 0.3 * at(100))),
    "mixed": (
        Mixture([0.2, 0.3, 0.5], [3, Poisson(2), Geometric(0.4)]),
        0.2 * at(3) + 0.3 * POISSON + 0.5 * GEOMETRIC,
    ),
}


@pytest.mark.parametrize("name", COUNTS)
def test_agrees_with_its_probabilities(name):
    law, chances = COUNTS[name]
    cumulative = chances.cumsum()
    assert isinstance(law, CountLaw)
    assert law.lambdify("pmf")(n=STATES[:8]) == pytest.approx(chances[:8])
    assert law.lambdify("sf")(n=STATES[:8]) == pytest.approx(1 - cumulative[:8])
    assert float(law.cdf(3.5)) == pytest.approx(cumulative[3])
    assert float(law.sf(t).subs(t, sympy.Rational(7, 2))) == pytest.approx(1 - cumulative[3])
    assert law.quantile(0.9) == np.argmax(cumulative >= 0.9)
    assert law.quantile(0) == np.argmax(chances > 0)
    assert (law.pgf(1), law.pmf(1.5)) == (1, 0)
    for value, weights in [
        (law.moment(3), STATES**3),
        (law.variance, (STATES - chances @ STATES) ** 2),
        (law.pgf(0.5), 0.5**STATES),
        (law.expect(n * (n - 1)), STATES * (STATES - 1)),
        (law.expect(1 / (n + 1)), 1 / (STATES + 1)),
        (law.expect(n > 2), STATES > 2),
        (law._limited_mean(2.5), np.minimum(STATES, 2.5)),
    ]:
        assert float(value) == pytest.approx(chances @ weights)


@pytest.mark.parametrize("chances", [(0.4, 0.4), (0.4, 0.7), (1, 0.7)])
def test_a_symbolic_sum_covers_equal_parameters(chances):
    expected = convolved(*(stats.geom(x).pmf(STATES) for x in chances))
    pmf = (Geometric(a) + Geometric(b)).lambdify("pmf")
    assert pmf(a=chances[0], b=chances[1], n=STATES[:6]) == pytest.approx(expected[:6])


def test_a_sum_of_a_mixture_of_a_sum():
    law = Mixture([0.5, 0.5], [2, Poisson(2) + Geometric(0.4)]) + Geometric(0.4)
    chances = convolved(0.5 * at(2) + 0.5 * convolved(POISSON, GEOMETRIC), GEOMETRIC)
    assert law.lambdify("pmf")(n=STATES[:8]) == pytest.approx(chances[:8])
    assert law.lambdify("sf")(n=STATES[:8]) == pytest.approx(1 - chances.cumsum()[:8])
    assert float(law.moment(2)) == pytest.approx(chances @ STATES**2)
