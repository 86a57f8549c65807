import math

import pytest
import sympy
from brute_force import BruteQueue
from sympy import Max, Rational, exp, oo

import symq
from symq.notation import K, lam, mu, n, t, z

MODEL = symq.queue("M/M/2/9", lam=3, mu=2)
BRUTE = BruteQueue(3, 2, 2, 9)


def test_arguments_outside_the_support():
    count, time = MODEL.in_system, MODEL.waiting
    assert [count.pmf(x) for x in (-1, 2.5, 10, oo)] == [0, 0, 0, 0]
    assert [count.sf(x) for x in (-0.5, 9, oo)] == [1, 0, 0]
    assert count.cdf(2.5) == count.cdf(t).subs(t, 2.5) == count.cdf(2)
    assert count.pmf(n - 1).subs(n, 0) == 0
    assert [time.sf(-1), time.cdf(-1), time.pdf(-1), time.cdf(oo), time.pmf(1)] == [1, 0, 0, 1, 0]
    assert time.cdf(0) == time.pmf(0) == 1 - MODEL.p_wait


def test_transforms_at_the_points_where_their_formulas_read_zero_over_zero():
    assert symq.queue("M/M/1/K").in_system.pgf(1) == 1
    assert symq.queue("M/M/1/K").sojourn.lst(1).subs({lam: 3, mu: 2, K: 1}) == Rational(2, 3)
    model = symq.queue("M/M/1/9", lam=1, mu=2)
    expected = BruteQueue(1, 2, 1, 9).in_system.pgf(2)
    assert float(model.in_system.pgf(2)) == pytest.approx(expected)
    assert model.lambdify("in_system.pgf")(z=2) == pytest.approx(expected)
    assert symq.queue("M/M/1/9", lam=2, mu=2).waiting.lst(0) == 1


def test_a_transform_is_not_continued_past_where_it_converges():
    model = symq.queue("M/M/1", lam=1, mu=2)
    with pytest.raises(symq.SymqError, match="diverges at z = 3"):
        model.in_system.pgf(3)
    with pytest.raises(symq.SymqError, match="expect"):
        model.sojourn.lst(-3)
    assert math.isnan(model.lambdify("in_system.pgf")(z=3))
    assert model.sojourn.expect(exp(t / 2)) == 2
    assert model.sojourn.expect(exp(3 * t)) is oo


@pytest.mark.parametrize("level", [0.05, 0.5, 0.999])
def test_quantiles_invert_the_distribution_function(level):
    state = int(MODEL.in_system.quantile(level))
    assert BRUTE.in_system.cdf(state - 1) < level <= BRUTE.in_system.cdf(state)
    assert BRUTE.sojourn.cdf(float(MODEL.sojourn.quantile(level))) == pytest.approx(level, rel=1e-11)


def test_quantiles_at_atoms_and_ends():
    assert symq.queue("M/M/1", lam=1, mu=2).in_system.quantile(0.75) == 1
    assert [MODEL.in_system.quantile(p) for p in (0, 1)] == [0, 9]
    assert MODEL.waiting.quantile(0.2) == 0
    formula = symq.queue("M/M/1").waiting.quantile(0.9)
    assert formula.subs({lam: 1, mu: 2}) == sympy.log(5)
    assert formula.subs({lam: 1, mu: 20}) == 0
    with pytest.raises(symq.SymqError, match="from 0 to 1"):
        MODEL.waiting.quantile(95)


def test_expectations_of_any_function():
    states, p = BRUTE.in_system.states, BRUTE.in_system.p
    assert float(MODEL.in_system.expect(lambda x: Max(x - 4, 0))) == pytest.approx((states - 4).clip(0) @ p)
    assert float(MODEL.in_system.expect(sympy.sqrt(n) + 2**n)) == pytest.approx(
        (states**0.5 + 2.0**states) @ p
    )
    assert MODEL.in_system.expect(n > 3) == MODEL.in_system.sf(3)
    single = symq.queue("M/M/1", lam=1, mu=2)
    assert float(single.in_system.expect(sympy.floor(n / 20))) == pytest.approx(1 / (2**20 - 1))
    assert single.waiting.expect(lambda x: Max(x - 2, 0)) == exp(-2) / 2
    assert single.waiting.expect(1 + t**2) == 2
    assert float(single.sojourn.expect(sympy.sqrt)) == pytest.approx(math.gamma(1.5))
    with pytest.raises(symq.SymqError, match="Use SymPy's Max"):
        single.in_system.expect(lambda x: max(x - 2, 0))
    with pytest.raises(symq.SymqError, match="treats the value 300 differently"):
        single.in_system.expect(lambda x: 1 if x == 300 else 0)
    assert single.in_system.expect(lambda x: sympy.Eq(x, 3)) == Rational(1, 16)


def test_the_generating_function_holds_the_law():
    law = symq.queue("M/M/2", lam=1, mu=1).in_system
    series = sympy.series(law.pgf(z), z, 0, 5).removeO()
    assert [series.coeff(z, i) for i in range(5)] == [law.pmf(i) for i in range(5)]
    assert law.moment(0) == 1
    assert law.moment(1) == Rational(4, 3)
