import pickle

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, exp, sqrt

import symq
from symq.algebra import numeric
from symq.algebra.exact import substitute
from symq.algebra.roots import Root, root_between
from symq.derivation.printing import latex, text
from symq.notation import lam

x, load = sympy.Symbol("x"), sympy.Symbol("r", positive=True)
SIGMA = Root(exp((x - 1) / load) - x, x, 0, 1)


def by_lambert(r):
    with mpmath.workdps(120):
        r = mpmath.mpf(r.p) / r.q
        return -r * mpmath.lambertw(-mpmath.exp(-1 / r) / r).real


@pytest.mark.parametrize("r", [Rational(1, 500), Rational(1, 2), Rational(99, 100), 1 - Rational(1, 10**9)])
def test_a_root_has_every_digit_asked_for(r):
    with mpmath.workdps(120):
        assert abs(mpmath.mpf(SIGMA.subs(load, r).evalf(60)) / by_lambert(r) - 1) < 1e-58


def test_arrays_keep_their_digits_at_both_ends_and_are_nan_without_a_root():
    loads = ["1e-9", "0.01", "0.3", "0.9", "0.999", "0.999999999"]
    with mpmath.workdps(120):
        expected = [float(1 / (1 - by_lambert(Rational(r)))) for r in loads]
    found = numeric.values(1 / (1 - SIGMA), {load: np.array([*loads, 2], float)})
    assert found == pytest.approx([*expected, np.nan], rel=1e-11, nan_ok=True)


def test_sympy_can_lambdify_it():
    found = sympy.lambdify(load, SIGMA)(np.array([0.5, 2]))
    assert found == pytest.approx([float(by_lambert(Rational(1, 2))), np.nan], nan_ok=True)


def test_the_derivative_is_that_of_the_values():
    step, r = Rational(1, 10**20), Rational(2, 3)
    slope = (SIGMA.subs(load, r + step) - SIGMA.subs(load, r - step)).evalf(20) / (2 * step)
    assert float(SIGMA.diff(load).subs(load, r)) == pytest.approx(float(slope), rel=1e-14)


def test_its_variable_is_out_of_reach():
    assert SIGMA.free_symbols == {load}
    assert SIGMA.subs(x, 3) == substitute(SIGMA, {x: 3}) == SIGMA == pickle.loads(pickle.dumps(SIGMA))
    renamed = substitute(SIGMA, {load: x})
    assert text(renamed) == "root(exp((y - 1)/x) - y, y, 0, 1)"
    assert renamed.subs(x, 0.5) == SIGMA.subs(load, 0.5)
    assert "0 < y < 1" in latex(renamed)


def test_short_factors_are_solved():
    assert root_between(load / (load + 1 - x) - x, x, 0, 1) == load
    assert root_between(1 / (2 - x) ** 2 - x, x, 0, 1) == (3 - sqrt(5)) / 2
    assert root_between((x - 1) * (3 * x - 7) * (x**3 + x + 1), x, 1, sympy.oo) == Rational(7, 3)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(1, 6), st.integers(1, 49).map(lambda i: Rational(i, 50)))
def test_the_root_solves_its_equation_whether_numbers_go_in_first_or_last(phases, r):
    equation = (phases * load / (phases * load + 1 - x)) ** phases - x
    first = float(root_between(equation.subs(load, r), x, 0, 1))
    assert 0 < first < 1
    assert float(equation.subs({load: r, x: first})) == pytest.approx(0, abs=1e-14)
    assert float(root_between(equation, x, 0, 1).subs(load, r)) == pytest.approx(first, rel=1e-13)


def test_a_root_beside_another_stays_bracketed_where_the_function_has_few_digits():
    spread = Rational(5, 6)
    waits = symq.queue("G/M/1", arrival=symq.Uniform((1 - spread) / lam, (1 + spread) / lam)).lambdify("Wq")
    kingman = float(1 + spread**2 / 3) / 2 * 1e9
    assert waits(lam=0.999999999, mu=1) == pytest.approx(kingman, rel=1e-8)
