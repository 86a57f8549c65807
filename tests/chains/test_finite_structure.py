"""Classes, periods, first passages, limits and reversibility, against powers of the matrix."""

import math

import numpy as np
import pytest
import sympy
from finite_chains import (
    REPAIR,
    chains,
    cycle,
    floats,
    in_floats,
    matrix_of,
    over,
    p,
    quick,
    ruin,
    single_server,
    tandem,
)
from hypothesis import given
from scipy import sparse
from sympy import Rational

import symq
from symq import CTMC, DTMC
from symq.notation import lam, mu


def one_step(chain):
    """A DTMC's matrix, or a CTMC's watched 20 times in each unit of time; and the length of a step."""
    matrix = matrix_of(chain)
    return (matrix, 1) if isinstance(chain, DTMC) else (np.eye(len(matrix)) + matrix / 20, 1 / 20)


@quick
@given(chains(largest=7))
def test_classes_and_recurrence(chain):
    count = len(chain.states)
    reach = np.linalg.matrix_power(np.eye(count) + one_step(chain)[0], count) > 0
    classes = sorted({tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T})
    closed = [x for x in classes if reach[x[0]].sum() == len(x)]
    for version in (chain, in_floats(chain)):
        assert (list(version.classes), list(version.closed_classes)) == (classes, closed)
        assert [x == "transient" for x in version.recurrence.values()] == [
            all(i not in x for x in closed) for i in range(count)
        ]
        for members, law in zip(closed, version.stationary_laws, strict=True):
            vector = floats(law.vector).ravel()
            assert tuple(np.flatnonzero(vector)) == members
            assert vector @ one_step(chain)[0] == pytest.approx(vector)


@quick
@given(chains(kinds=[DTMC]))
def test_periods(chain):
    returns = [[steps for steps in range(1, 30) if over(chain, steps)[i, i] > 0] for i in chain.states]
    assert list(chain.period.values()) == [math.gcd(*x) or None for x in returns]
    assert in_floats(chain).period == chain.period


@quick
@given(chains(largest=6))
def test_hitting_by_stopping_the_chain(chain):
    matrix, step = one_step(chain)
    matrix[0] = 0
    visits, power = np.eye(len(matrix)), matrix
    for _ in range(18):
        visits, power = visits + power @ visits, power @ power
    chance = visits[1, 0]
    time = step * visits[1, 1:].sum() if chance > 1 - 1e-9 else math.inf
    for version in (chain, in_floats(chain)):
        assert float(version.hitting_probability(0, start=1)) == pytest.approx(chance, abs=1e-9)
        assert float(version.hitting_time(0, start={0: 0.5, 1: 0.5})) == pytest.approx(time / 2)
        assert (version.hitting_probability(1, start=1), version.hitting_time(1, start=1)) == (1, 0)


@quick
@given(chains(irreducible=True))
def test_return_times_by_kacs_formula(chain):
    stay = 1 if isinstance(chain, DTMC) else chain.holding_time(1)
    assert chain.return_time(1) == stay / chain.stationary.pmf(1)
    assert in_floats(chain).return_time(1) == pytest.approx(float(chain.return_time(1)))


@quick
@given(chains())
def test_limits_exist_exactly_where_the_law_settles(chain):
    far = [over(chain, 6000 + i)[0] for i in range(6)]
    for version in (chain, in_floats(chain)):
        if np.ptp(far, axis=0).max() < 1e-9:
            assert floats(version.limit(start=0).vector).ravel() == pytest.approx(far[0], abs=1e-9)
        else:
            with pytest.raises(symq.UnstableError, match="no limit"):
                version.limit(start=0)


def test_a_periodic_chain_has_a_stationary_law_and_a_limit_only_from_an_even_start():
    assert list(cycle(3).stationary.vector) == [Rational(1, 3)] * 3
    with pytest.raises(symq.UnstableError, match="period 3"):
        cycle(3).at(sympy.oo, start=0)
    # Entering at step 1 or at step 2 puts the chain in opposite phases.
    for late, settles in (("1/2", True), ("1/3", False)):
        chain = DTMC({(0, 1): late, (0, 2): 1 - Rational(late), (1, 2): 1, (2, 3): 1, (3, 2): 1})
        for version in (chain, in_floats(chain)):
            if settles:
                assert float(version.limit(start=0).pmf(2)) == pytest.approx(0.5)
            else:
                with pytest.raises(symq.UnstableError):
                    version.limit(start=0)


def test_several_closed_classes_have_no_single_law():
    with pytest.raises(
        symq.UnstableError, match=r"2 closed classes, \{0\} and \{4\}.*stationary_laws.*limit"
    ):
        _ = ruin(4).stationary


def test_the_gamblers_ruin():
    chain, odds = ruin(5), (1 - p) / p
    assert sympy.cancel(chain.hitting_probability(5, start=2) - (1 - odds**2) / (1 - odds**5)) == 0
    assert chain.limit(start=2).pmf(5) == chain.hitting_probability([5], start=2)
    assert chain.hitting_time({0, 5}, start=2).subs(p, Rational(1, 2)) == 6
    assert (chain.hitting_time(5, start=2), chain.return_time(2), chain.return_time(0)) == (
        sympy.oo,
        sympy.oo,
        1,
    )
    assert chain.lambdify("hitting_time", 5, start=2)(p=[0.5, 1]) == pytest.approx([np.inf, 3])


def test_a_large_ruin_keeps_a_tiny_probability():
    chain = ruin(700, Rational(2, 5))
    for version in (chain, DTMC(sparse.csr_array(np.array(chain.matrix.tolist(), float)))):
        assert float(version.hitting_probability(700, start=1)) == pytest.approx(
            0.5 / 1.5**700, rel=1e-10, abs=0
        )
        assert float(version.hitting_time([0, 700], start=3)) == pytest.approx(15)


def test_the_jump_chain_and_holding_times_rebuild_the_law():
    chain = single_server(3)
    visits = chain.jump_chain.stationary
    weights = [visits.pmf(x) * chain.holding_time(x) for x in chain.states]
    assert sympy.cancel(weights[2] / sum(weights) - chain.stationary.pmf(2)) == 0
    assert chain.jump_chain.period[0] == 2
    assert in_floats(chain).jump_chain.matrix == pytest.approx(matrix_of(chain.jump_chain))
    assert CTMC(sparse.csr_array([[-2.0, 2], [0, 0]])).jump_chain.matrix.toarray().tolist() == [
        [0, 1],
        [0, 1],
    ]
    assert CTMC({(0, 1): lam}).holding_time(1) == sympy.oo
    assert DTMC([[0.75, 0.25], [1, 0]]).holding_time(0) == 4


@quick
@given(chains(irreducible=True, largest=4))
def test_reversibility_is_detailed_balance(chain):
    flows = floats(chain.stationary.vector).T * matrix_of(chain)
    assert bool(chain.reversibility) == bool(in_floats(chain).reversibility) == np.allclose(flows, flows.T)


def test_reversibility_with_symbols():
    assert single_server(3).reversibility is sympy.true
    assert tandem(1).reversibility is CTMC(REPAIR).reversibility is sympy.false
    switches = CTMC.from_rule(
        (0, 0), lambda x: {(1 - x[0], x[1]): mu if x[0] else lam, (x[0], 1 - x[1]): 1 + x[1]}
    )
    assert switches.reversibility is in_floats(switches).reversibility is sympy.true
    ring = CTMC({(0, 1): lam, (1, 2): mu, (2, 0): 1, (1, 0): 1, (2, 1): 2, (0, 2): 3})
    assert ring.reversibility == sympy.Eq(lam * mu, 6)
    assert ring.lambdify("reversibility")(lam=[1, 2], mu=3).tolist() == [False, True]


def test_a_symbol_that_only_tilts_the_rates_may_be_zero():
    ring = CTMC({(i, (i + step) % 3): 1 + step * p for i in range(3) for step in (1, -1)})
    assert (p > 0) in ring.derive("reversibility").conditions
    assert ring.lambdify("reversibility")(p=[-0.5, 0, 0.5]).tolist() == [False, True, False]


def test_a_holding_time_is_named_after_its_state():
    assert (
        "E[H_down]" in CTMC({("up", "down"): 1, ("down", "up"): 2}).derive("holding_time", "down").to_text()
    )
