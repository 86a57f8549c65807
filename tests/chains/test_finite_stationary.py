"""Stationary laws: exact, symbolic and in floating point."""

import brute_force
import numpy as np
import pytest
import sympy
from finite_chains import (
    REPAIR,
    THREE,
    chains,
    floats,
    in_floats,
    matrix_of,
    p,
    q,
    quick,
    single_server,
    tandem,
)
from hypothesis import given
from scipy import sparse
from sympy import Rational

import symq
from symq import CTMC, DTMC
from symq.notation import k, lam, mu, n, z


def generator(rates):
    return (rates - sparse.diags_array(rates.sum(axis=1))).tocsr()


def queue_generator(capacity, load):
    return generator(sparse.diags_array([load, 1.0], offsets=[1, -1], shape=(capacity + 1, capacity + 1)))


def test_reference_values():
    assert CTMC(REPAIR).stationary.pmf("down") == Rational(1, 5)
    assert list(DTMC(THREE).stationary.vector) == [Rational(1, 5), Rational(7, 25), Rational(13, 25)]


@quick
@given(chains(irreducible=True, largest=7))
def test_exact_and_floating_laws_agree_with_brute_force(chain):
    expected = brute_force.stationary(matrix_of(chain))
    assert sum(chain.stationary.vector) == 1
    assert floats(chain.stationary.vector)[0] == pytest.approx(expected, rel=1e-12)
    assert in_floats(chain).stationary.vector == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("room", [1, 4])
def test_symbolic_tandem(room):
    chain = tandem(room)
    law = chain.stationary.vector
    assert law.free_symbols == set(chain.parameters.values())
    assert floats(law)[0] == pytest.approx(brute_force.stationary(matrix_of(chain)), rel=1e-12)


def test_long_polynomials_are_in_sympys_own_form():
    top = tandem(3).stationary.pmf((1, 1)).as_numer_denom()[0]
    bracket = max(top.atoms(sympy.Add), key=lambda x: len(x.args))
    assert bracket == sympy.Add(*(sympy.Mul(*sympy.Mul.make_args(term)) for term in bracket.args))


@pytest.mark.parametrize("chain", [tandem(1), DTMC([[1 - p, p], [q, 1 - q]]), DTMC(THREE), CTMC(REPAIR)])
def test_the_balance_equations_have_the_law_as_their_solution(chain):
    unknowns = [step.sides[0] for step in (chain.derive("stationary.pmf", x).steps[-1] for x in chain.states)]
    solution = sympy.solve([*chain.balance_equations, sum(unknowns) - 1], unknowns)
    assert [
        sympy.cancel(solution[x] - y) for x, y in zip(unknowns, chain.stationary.vector, strict=True)
    ] == [0] * len(unknowns)


def test_entries_may_be_quotients_or_irrational():
    chain = DTMC([[mu / (lam + mu), lam / (lam + mu), 0], [sympy.exp(-1), 0, 1 - sympy.exp(-1)], [1, 0, 0]])
    assert floats(chain.stationary.vector)[0] == pytest.approx(brute_force.stationary(matrix_of(chain)))


def test_a_law_on_numbers_has_what_a_queues_law_has():
    ours = single_server(4, 2, 3).stationary
    theirs = symq.queue("M/M/1/4", lam=2, mu=3).in_system
    assert (ours.mean, ours.variance, ours.moment(3)) == (theirs.mean, theirs.variance, theirs.moment(3))
    assert ours.expect(n * (n - 1)) == ours.expect(lambda x: x * (x - 1)) == theirs.expect(n * (n - 1))
    assert sympy.cancel(ours.pgf(z) - theirs.pgf(z)) == 0
    for x in (-1, 0, 1.5, 4, 9):
        assert (ours.cdf(x), ours.sf(x)) == (theirs.cdf(x), theirs.sf(x))
    for x in range(6):
        assert [f(k).subs(k, x) for f in (ours.pmf, ours.cdf, ours.sf)] == [
            f(x) for f in (theirs.pmf, theirs.cdf, theirs.sf)
        ]
    for level in (0.1, ours.cdf(1), 0.99, 1):
        assert ours.quantile(level) == theirs.quantile(level)
    rough = in_floats(single_server(4, 2, 3)).stationary
    assert isinstance(rough.mean, np.float64)
    assert [rough.variance, rough.sf(1), rough.quantile(0.9)] == pytest.approx(
        [float(ours.variance), float(ours.sf(1)), 3]
    )


def test_a_condition_on_the_state_gives_its_probability():
    law = CTMC(REPAIR).stationary
    assert law.expect(lambda state: state != "down") == Rational(4, 5)
    with pytest.raises(symq.InputError, match="expect"):
        _ = law.mean


@pytest.mark.parametrize("dense", [True, False])
def test_the_tail_is_accurate(dense):
    rates = queue_generator(1999, 0.95)
    law = CTMC(rates.toarray() if dense else rates).stationary.vector
    assert law == pytest.approx(0.05 * 0.95 ** np.arange(2000) / (1 - 0.95**2000), rel=1e-11, abs=0)
    assert law[-1] == pytest.approx(1.4738625e-46, rel=1e-7, abs=0)


@pytest.mark.parametrize("load", [3.0, 1e-9, 1e9])
@pytest.mark.parametrize("dense", [True, False])
def test_weights_beyond_the_range_of_a_float(load, dense):
    rates = queue_generator(700, load)
    law = CTMC(rates.toarray() if dense else rates).stationary.vector
    ratio, top = min(load, 1 / load), law[::-1] if load > 1 else law
    assert top[:30] == pytest.approx((1 - ratio) * ratio ** np.arange(30), rel=1e-11, abs=0)


def test_a_dense_chain_of_several_blocks():
    rates = np.random.default_rng(0).random((300, 300)) ** 8
    np.fill_diagonal(rates, 0)
    law = CTMC(rates - np.diag(rates.sum(axis=1))).stationary.vector
    assert law == pytest.approx(brute_force.stationary(rates), rel=1e-12)


def test_a_shuffled_sparse_chain_with_a_hub():
    count = 5000
    rates = sparse.diags_array([1.0, 0.7, 0.2], offsets=[1, -1, -3], shape=(count, count)).tolil()
    rates[5:, 0] = 0.01
    order = np.random.default_rng(0).permutation(count)
    matrix = generator(rates.tocsr())[order][:, order]
    law = CTMC(matrix).stationary.vector
    assert law.sum() == pytest.approx(1)
    assert np.all(abs(law @ matrix) <= 1e-12 * law + 1e-300)


def test_an_exact_chain_too_large_for_fractions_gives_floats():
    last = single_server(600, 0.95, 1).stationary.pmf(600)
    assert last.is_Float
    assert float(last) == pytest.approx(0.05 * 0.95**600 / (1 - 0.95**601), rel=1e-11, abs=0)


def test_too_large_a_symbolic_chain_is_refused_but_can_be_evaluated():
    chain = single_server(600)
    with pytest.raises(symq.UnsupportedError, match="subs"):
        chain.stationary.pmf(0)
    assert chain.lambdify("stationary.pmf", 0)(lam=1, mu=4) == pytest.approx(0.75)
    with pytest.raises(symq.UnsupportedError, match="too long"):
        CTMC(
            {(i, j): sympy.Symbol(f"q{i}_{j}") for i in range(9) for j in range(9) if i != j}
        ).stationary.pmf(0)


def test_special_values_change_the_structure():
    chain = DTMC([[1 - p, p], [q, 1 - q]])
    assert set(map(str, chain.derive("stationary").conditions)) == {"p > 0", "q > 0", "p <= 1", "q <= 1"}
    values = chain.lambdify("stationary.pmf(0)")(p=[0.2, 0, 1, 0], q=[0.6, 0.5, 1, 0])
    assert values == pytest.approx([0.75, 1, 0.5, np.nan], nan_ok=True)
    assert chain.subs(p=0).recurrence == {0: "positive recurrent", 1: "transient"}
    assert chain.subs(p=1, q=1).period == {0: 2, 1: 2}
    with pytest.raises(symq.InputError, match="negative"):
        chain.lambdify("stationary.pmf(0)")(p=1.5, q=0.5)


def test_lambdify_an_expression_or_the_whole_law_and_design():
    chain = single_server(2)
    assert chain.lambdify(chain.stationary.pmf(2) * lam)(lam=[1, 2], mu=1) == pytest.approx([1 / 3, 8 / 7])
    assert chain.stationary.lambdify()(lam=[1, 2], mu=1) == pytest.approx(
        np.array([[1 / 3] * 3, [1 / 7, 2 / 7, 4 / 7]])
    )
    assert chain.subs(lam=1).design("stationary.pmf(2)", at_most="1/7", smallest="mu") == 2
