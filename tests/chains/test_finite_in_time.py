"""The law in time: each formula goes back into its equations, and each number is compared with SciPy's."""

import itertools

import numpy as np
import pytest
import sympy
from finite_chains import (
    POINT,
    REPAIR,
    THREE,
    chains,
    cycle,
    floats,
    in_floats,
    matrix_of,
    over,
    p,
    q,
    quick,
    ruin,
    single_server,
    tandem,
)
from hypothesis import given
from scipy import sparse, stats
from scipy.linalg import expm
from sympy import Rational, exp

import symq
from symq import CTMC, DTMC
from symq.notation import lam, mu, n, t

TWO = CTMC([[-lam, lam], [mu, -mu]])
CONTINUOUS = {
    "two states": TWO,
    "complex": CTMC(REPAIR),
    "surds": single_server(2),
    "repeated": CTMC({(0, 1): lam, (1, 2): lam, (2, 3): lam}),
    "distinct if the rates are": CTMC({(0, 1): lam, (1, 2): mu}),
    "real or complex": CTMC({(0, 1): lam, (1, 2): mu, (2, 0): 1}),
    "repeated complex pair": CTMC(
        {
            **{(i, (i + 1) % 3): 1 for i in range(3)},
            **{(i + 3, (i + 1) % 3 + 3): 1 for i in range(3)},
            **{(i, i + 3): 1 for i in range(3)},
            **{(i + 3, 6): 1 for i in range(3)},
        }
    ),
    "irrational": CTMC({(0, 1): sympy.sqrt(2), (1, 2): 1 + sympy.sqrt(2)}),
}
DISCRETE = {
    "two states": DTMC([[1 - p, p], [q, 1 - q]]),
    "repeated negative": DTMC(THREE),
    "periodic": cycle(4),
    "complex": DTMC([["1/3", "2/3", 0], [0, "1/3", "2/3"], ["2/3", 0, "1/3"]]),
    "nilpotent": DTMC([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, 1]]),
    "zero and complex": DTMC(
        [[0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0.1, 0.9, 0], [0, 0, 0, 0, 1], [0, 0, 1, 0, 0]]
    ),
    "repeated symbolic": DTMC([[1 - p, p, 0], [0, 1 - p, p], [0, 0, 1]]),
    "surds": ruin(3),
}


def test_reference_values():
    assert float(CTMC(REPAIR).at(0.5, start="up").pmf("down")) == pytest.approx(0.1342099013189, rel=1e-11)
    assert DTMC(THREE).at(5, start=0).pmf(2) == Rational("0.5126953125")
    assert (
        CTMC(sympy.ones(3) - 3 * sympy.eye(3)).transition_matrix(t)[0, 0]
        == Rational(1, 3) + 2 * exp(-3 * t) / 3
    )
    assert (
        sympy.simplify(TWO.transition_matrix(t)[1, 1] - (lam + mu * exp(-(lam + mu) * t)) / (lam + mu)) == 0
    )


@pytest.mark.parametrize("chain", CONTINUOUS.values(), ids=CONTINUOUS)
def test_formulas_solve_both_differential_equations(chain):
    formula, rates = chain.transition_matrix(t), matrix_of(chain)
    assert floats(formula.subs(t, 0)) == pytest.approx(np.eye(len(rates)), abs=1e-12)
    point = {**POINT, t: 0.8}
    value, slope = floats(formula, point), floats(formula.diff(t), point)
    assert slope == pytest.approx(value @ rates, abs=1e-12)
    assert slope == pytest.approx(rates @ value, abs=1e-12)
    assert value == pytest.approx(over(chain, 0.8), abs=1e-12)


@pytest.mark.parametrize("name", ["two states", "complex", "repeated", "distinct if the rates are"])
def test_the_forward_equations_hold_identically(name):
    chain = CONTINUOUS[name]
    law = chain.at(t, start=chain.states[0]).vector
    assert (law.diff(t) - law * chain.generator).expand().applyfunc(sympy.simplify).is_zero_matrix


@pytest.mark.parametrize("chain", DISCRETE.values(), ids=DISCRETE)
def test_powers_solve_their_difference_equation_from_the_first_step(chain):
    formula, matrix = chain.transition_matrix(n), matrix_of(chain)
    values = [floats(formula.subs(n, steps)) for steps in range(6)]
    assert values[0] == pytest.approx(np.eye(len(matrix)), abs=1e-12)
    for earlier, later in itertools.pairwise(values):
        assert later == pytest.approx(earlier @ matrix, abs=1e-12)


@pytest.mark.parametrize("chain", DISCRETE.values(), ids=DISCRETE)
def test_the_mean_after_n_steps(chain):
    mean = chain.at(n, start={0: "1/4", 1: "3/4"}).mean
    for steps in range(5):
        expected = [0.25, 0.75] @ over(chain, steps)[:2] @ chain.states
        assert floats(mean.subs(n, steps)) == pytest.approx(expected, abs=1e-12)


@quick
@given(chains(largest=4))
def test_random_chains_by_formula_number_and_floating_point(chain):
    for time in (0, 1, 3):
        expected = over(chain, time)
        assert floats(chain.at(time, start=0).vector)[0] == pytest.approx(expected[0], abs=1e-12)
        assert in_floats(chain).transition_matrix(time) == pytest.approx(expected, abs=1e-12)
    values = chain.at(n, start=1).lambdify()(n=[0, 1, 2, 5])
    assert values == pytest.approx(np.array([over(chain, time)[1] for time in (0, 1, 2, 5)]), abs=1e-11)


def test_equal_eigenvalues_are_a_stated_condition_and_lambdify_is_right_there():
    chain = CONTINUOUS["distinct if the rates are"]
    assert chain.at(t, start=0).derive("pmf").conditions == (sympy.Ne(lam, mu),)
    values = chain.at(t, start=0).lambdify("pmf", 1)(lam=[0, 1, 1 + 1e-12, 2], mu=1, t=1)
    assert values == pytest.approx([0, np.exp(-1), np.exp(-1), 2 * np.exp(-1) - 2 * np.exp(-2)])
    assert chain.subs(lam=mu).at(t, start=0).pmf(1) == mu * t * exp(-mu * t)


def test_lambdify_across_real_repeated_and_complex_roots():
    chain = CONTINUOUS["real or complex"]
    values = chain.lambdify("transition_matrix", t)(lam=[1, 4, 9], mu=1, t=0.5)
    assert values == pytest.approx(np.array([over(chain.subs(lam=x, mu=1), 0.5) for x in (1, 4, 9)]))


def test_a_repeated_root_that_may_be_zero():
    function = DISCRETE["repeated symbolic"].at(n, start=0).lambdify("pmf", 1)
    assert function(p=1, n=[0, 1, 2]) == pytest.approx([0, 1, 0])


def test_without_a_formula_there_are_still_numbers():
    chain = tandem(2).subs(lam=1, mu_1=2, mu_2=3)
    law = chain.at(t, start=(0, 0))
    with pytest.raises(symq.UnsupportedError, match="no formula"):
        law.pmf((0, 0))
    assert "no formula" in repr(law)
    assert law.lambdify("pmf", (0, 1))(t=[0.5, 2]) == pytest.approx([over(chain, x)[0, 1] for x in (0.5, 2)])
    assert floats(chain.transition_matrix(2)) == pytest.approx(over(chain, 2))


def test_a_start_with_symbols_and_a_time_that_is_an_expression():
    law = TWO.at(2 * t, start={0: p, 1: 1 - p})
    assert floats(law.vector, {**POINT, t: 0.4})[0] == pytest.approx([0.3, 0.7] @ over(TWO, 0.8))
    assert law.lambdify("pmf", 1)(lam=0, mu=1, p=0.25, t=1) == pytest.approx(0.75 * np.exp(-2))
    assert TWO.at(t, start=TWO.stationary).vector == TWO.stationary.vector


@pytest.mark.parametrize("kind", [np.array, sympy.Matrix])
def test_far_times(kind):
    assert floats(DTMC(kind(THREE)).at(10**30, start=0).vector).ravel() == pytest.approx([0.2, 0.28, 0.52])
    assert float(DTMC(kind(floats(cycle(3).matrix))).at(10**30, start=0).pmf(1)) == 1
    assert float(CTMC(kind([[-1e6, 1e6], [1e-3, -1e-3]])).at(1e9, start=0).pmf(0)) == pytest.approx(
        1e-9, rel=1e-8, abs=0
    )


def test_tiny_probabilities_are_accurate():
    deaths = CTMC.from_rule(20, lambda k: {k - 1: k})
    for chain in (deaths, in_floats(deaths)):
        assert float(chain.at(1e-8, start=20).pmf(0)) == pytest.approx(
            (-np.expm1(-1e-8)) ** 20, rel=1e-10, abs=0
        )


def test_a_large_sparse_chain_counts_like_a_poisson_process():
    rates = sparse.diags_array([2.0], offsets=[1], shape=(5000, 5000))
    chain = CTMC(rates - sparse.diags_array(rates.sum(axis=1)))
    assert chain.at(50, start=0).vector[:400] == pytest.approx(
        stats.poisson.pmf(range(400), 100), rel=1e-10, abs=0
    )
    with pytest.raises(symq.UnsupportedError, match="limit"):
        chain.at(1e12, start=0).pmf(0)


@pytest.mark.parametrize("implicit", [False, True])
def test_the_two_approximations(implicit):
    chain = TWO.subs(lam=1, mu=2)
    rates = matrix_of(chain)
    for steps in (1, 8, 4096):
        piece = np.linalg.inv(np.eye(2) - rates / steps) if implicit else np.eye(2) + rates / steps
        expected = np.linalg.matrix_power(piece, steps)
        assert floats(chain.approximation(1, steps, implicit)) == pytest.approx(expected)
        assert in_floats(chain).approximation(1, steps, implicit) == pytest.approx(expected)
        assert floats(TWO.approximation(t, n, implicit), {lam: 1, mu: 2, t: 1, n: steps}) == pytest.approx(
            expected
        )
    assert floats(chain.approximation(1, 2**50, implicit)) == pytest.approx(over(chain, 1), rel=1e-12)


E = exp(-t)
PROPOSED = [
    ([[E, 1 - E], [0, 1]], ()),
    ([[1 / E, 1 - 1 / E], [0, 1]], ("no negative entry",)),
    ([[1, 0], [1 - t * E, t * E]], ("identity at 0", "Chapman-Kolmogorov")),
    ([[t + E, 1 - t - E], [0, 1]], ("Chapman-Kolmogorov", "no negative entry")),
    ([[1 - t * E, t * E], [t * E, 1 - t * E]], ("Chapman-Kolmogorov",)),
    ([[E, 0], [0, 1]], ("row sums",)),
    ([["1/2", "1/2"], ["1/2", "1/2"]], ("identity at 0",)),
    ([[E * sympy.cosh(t), E * sympy.sinh(t)], [E * sympy.sinh(t), E * sympy.cosh(t)]], ()),
    ([[1 / (1 + lam * t), lam * t / (1 + lam * t)], [0, 1]], ("Chapman-Kolmogorov",)),
]


@pytest.mark.parametrize(("matrix", "failures"), PROPOSED)
def test_a_proposed_matrix(matrix, failures):
    check = CTMC.check_transition_matrix(matrix)
    assert (check.failures, check.result, bool(check)) == (failures, not failures, not failures)
    assert all(name in check.to_markdown() for name in failures)


@pytest.mark.parametrize("name", ["two states", "complex", "surds", "repeated"])
def test_our_own_matrices_pass_the_check(name):
    assert CTMC.check_transition_matrix(CONTINUOUS[name].transition_matrix(t)).result is True


def test_a_late_jump_is_not_called_a_transition_matrix():
    stay = sympy.Piecewise((1, t < 1000), (0, True))
    with pytest.raises(symq.UnsupportedError, match="Undecided"):
        CTMC.check_transition_matrix([[stay, 1 - stay], [0, 1]])


@pytest.mark.parametrize("rate", [1, 9])
def test_roots_that_may_be_real_or_complex_give_real_numbers(rate):
    a = sympy.Symbol("a")
    formula = symq.CTMC({(0, 1): a, (1, 2): 1, (2, 0): 1}).at(t, start=0).pmf(0)
    generator = np.array([[-rate, rate, 0], [0, -1, 1], [1, 0, -1]], dtype=float)
    assert float(formula.subs({a: rate, t: 1})) == pytest.approx(expm(generator)[0, 0])
