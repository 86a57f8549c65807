"""The ways to give a chain, and the errors for each likely slip."""

import itertools
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from finite_chains import REPAIR, THREE, p, q
from scipy import sparse
from sympy import Rational

import symq
from symq import CTMC, DTMC
from symq.notation import lam, mu, t


@pytest.mark.parametrize(
    "given",
    [
        [["1/3", "2/3"], [1, 0]],
        ((Fraction(1, 3), 2 / 3), (1.0, 0)),
        sympy.Matrix([[1 / 3, Rational(2, 3)], [1, 0]]),
        {(1, 0): 1, (0, 0): "1/3", (0, 1): "2/3"},
    ],
)
def test_exact_entries(given):
    assert DTMC(given).matrix.tolist() == [[Rational(1, 3), Rational(2, 3)], [1, 0]]


def test_only_float_arrays_and_sparse_matrices_ask_for_floating_point():
    rates = np.array([[-1, 1], [2, -2]])
    assert CTMC(rates).stationary.pmf(0) == Rational(2, 3)
    for given in (rates * 1.0, rates.astype(np.float32), sparse.csr_matrix(rates), sparse.dok_array(rates)):
        value = CTMC(given).stationary.pmf(0)
        assert isinstance(value, np.float64)
        assert value == pytest.approx(2 / 3)


def test_the_chain_keeps_its_own_copy():
    matrix = np.array(THREE)
    chain = DTMC(matrix)
    matrix[:] = 0
    chain.stationary.vector[:] = 0
    assert chain.stationary.pmf(0) == pytest.approx(0.2)


def test_any_hashable_is_a_state():
    states = [None, "1", 1, (1, "a"), frozenset({2}), -2.5]
    chain = CTMC(dict.fromkeys(itertools.pairwise([*states, None]), 1))
    assert [chain.stationary.pmf(state) for state in states] == [Rational(1, 6)] * 6
    assert chain.hitting_time((1, "a"), start=None) == 3
    assert len({equation.lhs for equation in chain.balance_equations}) == 6


def test_a_rule_adds_up_repeated_moves_and_drops_idle_ones():
    chain = CTMC.from_rule(0, lambda k: [(min(k + 1, 1), lam), (0, mu), (0, 1), (7, 0)])
    assert chain.generator.tolist() == [[-lam, lam], [mu + 1, -mu - 1]]


def test_symbols_spelt_alike_are_one_parameter():
    chain = CTMC({(0, 1): mu, (1, 0): sympy.Symbol("mu")})
    assert (list(chain.parameters), chain.stationary.pmf(0)) == (["mu"], Rational(1, 2))


THIRDS = [[0.333] * 3] * 3
BAD_MATRICES = [
    (DTMC, [[0.5, 0.5], [0.2, 0.7]], r"row of state 1 adds up to 0\.9, but it must add up to 1"),
    (CTMC, [[-1, 1], [2, -3]], "row of state 1 adds up to -1, but it must add up to 0"),
    (DTMC, [[0.5, 0.2], [0.5, 0.8]], "transposed"),
    (CTMC, [[-1, 2], [1, -2]], "transposed"),
    (DTMC, THIRDS, r'"1/3" for 0\.333'),
    (CTMC, [[-1, 0.333, 0.666], [0, 0, 0], [0, 0, 0]], r'"1/3" for 0\.333'),
    (DTMC, [[1.5, -0.5], [0, 1]], "from 0 to 1 is .* negative"),
    (CTMC, [[1, -1], [0, 0]], "from 0 to 1 is -1, which is negative"),
    (CTMC, [[0.5, 0.5], [0.2, 0.8]], "use DTMC"),
    (DTMC, [[-1, 1], [1, -1]], "use CTMC"),
    (DTMC, [[1, 0, 0], [0, 1, 0]], "not square.*2 × 3"),
    (CTMC, [[-1, float("nan")], [0, 0]], "NaN"),
    (CTMC, [[-1, float("inf")], [0, 0]], "finite"),
]


@pytest.mark.parametrize(("kind", "matrix", "message"), BAD_MATRICES)
@pytest.mark.parametrize(
    "form", [list, lambda x: np.array(x, float), lambda x: sparse.csr_array(np.array(x, float))]
)
def test_bad_matrices(kind, matrix, message, form):
    with pytest.raises(symq.InputError, match=message):
        kind(form(matrix))


REPAIRS, WALK, TWO = CTMC(REPAIR), DTMC(THREE), CTMC({(0, 1): lam, (1, 0): mu})
BAD_CALLS = [
    (lambda: DTMC([[1, 0], [1]]), "row 1 has length 1"),
    (lambda: DTMC([]), "empty"),
    (lambda: DTMC([0.5, 0.5]), "list of rows"),
    (lambda: DTMC([["1 - p", "p"], [0, 1]]), "'1 - p' is not a number"),
    (lambda: DTMC([[p, q], [q, p]]), r"adds up to p \+ q"),
    (lambda: CTMC({(0, 1): -lam}), "negative"),
    (lambda: CTMC({"up": 1}), "pair"),
    (lambda: CTMC({(0, 0): 1, (0, 1): 1}), "diagonal"),
    (lambda: DTMC({("a", "b"): 1}), r"\('b', 'b'\): 1"),
    (lambda: DTMC(THREE, states="ab"), "length 2"),
    (lambda: DTMC(THREE, states="aab"), "'a' is named twice"),
    (lambda: CTMC({(0, 1): 1}, states=[0, 2]), "Unknown state 1"),
    (lambda: CTMC.from_rule(0, lambda k: {k + 1: 1}), "more than 10,000 states"),
    (lambda: CTMC.from_rule(0, lambda k: {(k + 1) % 9: 1}, max_states=8), "more than 8 states"),
    (lambda: CTMC.from_rule([0], lambda k: {}), "tuple"),
    (lambda: CTMC.from_rule(0, lambda k: [1, 2, 3]), "pairs"),
    (lambda: CTMC.from_rule(0, lambda k: [(1, -1), (1, 2)]), "negative"),
    (lambda: REPAIRS.stationary.pmf("dwn"), "Unknown state 'dwn'. Did you mean 'down'"),
    (lambda: WALK.at(1, start=3), "Unknown state 3. Choose from: 0, 1, 2"),
    (lambda: WALK.hitting_time([1, 5], start=0), "Unknown state 5"),
    (lambda: WALK.at(1), "start=0"),
    (lambda: WALK.at(1, start=[1, 0, 0]), "dict"),
    (lambda: WALK.at(1, start={0: 0.5}), "add up to 1/2"),
    (lambda: WALK.at(1, start={0: 1.5, 1: -0.5}), "negative"),
    (lambda: WALK.at(1.5, start=0), "whole number"),
    (lambda: REPAIRS.at(-1, start="up"), "not negative"),
    (lambda: TWO.at(lam, start=0), "is a parameter"),
    (lambda: TWO.at(t, start=0).lambdify("pmf", 0)(lam=1, mu=1, t=-1), "not negative"),
    (lambda: TWO.approximation(1, 0), "at least one step"),
    (lambda: TWO.subs(lam=-1), "negative"),
    (lambda: TWO.subs(lamda=1), "Did you mean 'lam'"),
    (lambda: TWO.derive("hiting_time"), "Did you mean 'hitting_time'"),
    (lambda: TWO.derive("hitting_time"), "takes: target, start"),
    (lambda: TWO.derive("stationary.moment"), "one argument"),
    (lambda: TWO.lambdify("classes"), "not a number"),
    (lambda: CTMC({(0, 1): 1}).return_time(1), "never left"),
]


@pytest.mark.parametrize(("call", "message"), BAD_CALLS, ids=[message for _, message in BAD_CALLS])
def test_bad_calls(call, message):
    with pytest.raises(symq.InputError, match=message):
        call()


def test_an_exact_chain_needs_neither_scipy_nor_matplotlib():
    code = (
        "import sys, symq; symq.DTMC([[0, 1], [1, 0]]).stationary.vector; "
        "print('scipy' in sys.modules, 'matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["False", "False"]
