"""The z-transform method, against a chain that is cut off far out and solved by linear algebra."""

import math
import pickle

import numpy as np
import pytest
import sympy
from brute_force import Count, stationary
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from jump_queues import generator
from scipy.linalg import expm

import symq
from symq import General, Geometric, JumpProcess, Poisson
from symq.notation import lam, mu, n, z

CUT = 160
r = sympy.Symbol("r", integer=True, positive=True)


def rates(jumps, boundary):
    def spread(moves):
        for size, rate in moves.items():
            sizes = {size: 1} if isinstance(size, int) else {k: float(size.pmf(k)) for k in range(1, 45)}
            yield from ((k, float(rate) * chance) for k, chance in sizes.items())

    far, own = list(spread(jumps)), {state: list(spread(moves)) for state, moves in boundary.items()}
    return generator(
        range(CUT), lambda i: [(min(i + k, CUT - 1), x) for k, x in own.get(i, far) if i + k >= 0]
    )


def assert_same_law(law, expected):
    for name, *point in [("moment", 1), ("moment", 2), ("pmf", 0), ("pmf", 3), ("sf", 4), ("pgf", 0.3)]:
        found = float(getattr(law, name)(*point))
        assert found == pytest.approx(getattr(expected, name)(*point), rel=1e-7, abs=1e-11), name
    assert law.lambdify("pmf")(n=[1, 9]) == pytest.approx(expected.p[[1, 9]], rel=1e-7, abs=1e-11)


@pytest.mark.parametrize(
    ("jumps", "boundary"),
    [
        ({1: 1, 3: 0.5, -1: 6}, {0: {2: 1}, 2: {1: 1, -2: 3}}),
        ({1: 2, -4: 1}, {}),
        ({1: 2, -3: 1}, {1: {1: 2, -1: 1}, 2: {1: 2, -2: 1}}),
        ({1: 1, -3: 1, -1: 1}, {0: {3: 2}, 6: {1: 4, -6: 1}}),
        ({2: 1, -3: 2}, {}),
        ({2: 1, 1: 1, -2: 3, -1: 1}, {}),
        ({3: 1, -4: 2, -1: 1}, {1: {1: 1, -1: 5}}),
        ({Geometric(0.6): 1, -1: 4}, {0: {Geometric(0.6): 3}, 1: {1: 1, -1: 1}}),
        ({Geometric(0.6): 1, -2: 2}, {}),
        ({Geometric(0.6): 1, -3: 1, -1: 1}, {}),
        ({Poisson(1.5): 1, -2: 2}, {1: {1: 1, -1: 2}}),
        ({1: 1, -2: 2}, {0: {Geometric(0.6): 1}}),
        ({symq.Discrete({1: 0.5, 2: 0.5}): 1, -1: 3}, {}),
    ],
)
def test_each_way_of_fixing_the_boundary_matches_the_cut_chain(jumps, boundary):
    assert_same_law(JumpProcess(jumps, boundary).stationary, Count(stationary(rates(jumps, boundary))))


def moves(lowest):
    ups = st.dictionaries(st.integers(1, 2), st.integers(1, 2), min_size=1)
    downs = st.dictionaries(st.integers(lowest, -1), st.integers(2, 6), min_size=1) if lowest else st.just({})
    return st.tuples(ups, downs).map(lambda both: both[0] | both[1])


@settings(max_examples=8, deadline=None, derandomize=True)
@given(moves(-3), st.fixed_dictionaries({}, optional={i: moves(-i) for i in (0, 1, 3)}))
def test_random_walks_match_the_cut_chain(jumps, boundary):
    up, down = (sum(abs(k) * x for k, x in jumps.items() if sign * k > 0) for sign in (1, -1))
    assume(up < 0.6 * down and math.gcd(*jumps) == 1)
    law, expected = JumpProcess(jumps, boundary).stationary, Count(stationary(rates(jumps, boundary)))
    assert (float(law.mean), float(law.pmf(2))) == pytest.approx((expected.mean, expected.pmf(2)), rel=1e-7)


def test_the_balance_equations_hold_for_the_cut_chain():
    jumps, boundary = {1: 1, 2: 1, -3: 3}, {1: {3: 2, -1: 1}}
    p, process = stationary(rates(jumps, boundary)), JumpProcess(jumps, boundary)
    checked = []
    for step in process.derive("balance_equations").steps[:-1]:
        for state in range(step.where.first, min(step.where.last, 11) + 1) if step.where else [None]:
            gap = (step.sides[0] - step.sides[1]).subs(n, state or 0)
            checked.append(gap.replace(lambda x: x.is_Indexed, lambda x: p[x.indices[0]]))
    assert np.array(checked, dtype=float) == pytest.approx(np.zeros(12), abs=1e-12)


def test_single_steps_give_the_birth_death_law():
    law, expected = JumpProcess({1: lam, -1: mu}).stationary, symq.BirthDeath(lam, mu).stationary
    assert sympy.simplify(law.pgf(z) - expected.pgf(z)) == 0
    assert sympy.simplify(law.pmf(n) - expected.pmf(n)) == 0


def test_symbolic_rates_and_sizes_evaluate_like_numbers():
    process = JumpProcess({1: lam, -r: mu})
    assert process.stability == (lam < r * mu)
    means = process.lambdify("stationary.mean")(lam=2, mu=1, r=[2, 3, 7])
    expected = [Count(stationary(rates({1: 2, -size: 1}, {}))).mean for size in (3, 7)]
    assert means == pytest.approx([math.inf, *expected])
    assert float(process.subs(lam=2, mu=1, r=3).stationary.mean) == pytest.approx(expected[0])
    wide = JumpProcess({2: lam, -3: mu}).lambdify("stationary.variance")(lam=1, mu=2)
    assert wide == pytest.approx(Count(stationary(rates({2: 1, -3: 2}, {}))).variance)


def test_an_open_law_gives_the_mean_in_its_moments():
    mean = JumpProcess({General(): lam, -1: mu}).lambdify("stationary.mean")
    assert mean(lam=1, mu=5, EX=2, EX2=6) == pytest.approx(
        Count(stationary(rates({Geometric(0.5): 1, -1: 5}, {}))).mean
    )


def test_the_roots_are_those_of_the_denominator_in_order_of_size():
    roots = np.array([complex(x) for x in JumpProcess({2: 1, -4: 2, -1: 1}).roots])
    assert np.poly(roots) == pytest.approx([1, 0, -4, 1, 0, 0, 2])
    assert (abs(roots) < 1 - 1e-9).tolist() == [True] * 3 + [False] * 3
    assert all(
        sympy.simplify(lam * x**3 - (lam + mu) * x**2 + mu) == 0 for x in JumpProcess({1: lam, -2: mu}).roots
    )


def test_the_law_in_time_needs_no_steady_state():
    jumps = {Geometric(0.6): 3, -2: 1}
    expected = Count(expm(rates(jumps, {}) * 2)[3])
    law = JumpProcess(jumps).at(2, start=3)
    assert (law.mean, law.variance, law.sf(20)) == pytest.approx(
        (expected.mean, expected.variance, expected.sf(20))
    )


def test_an_unstable_process_names_its_load():
    process = JumpProcess({3: 1, -1: 2})
    with pytest.raises(symq.UnstableError, match="climbs by 3 and falls by 2") as caught:
        process.stationary  # noqa: B018
    assert (caught.value.load, process.stability) == (sympy.Rational(3, 2), False)
    assert pickle.loads(pickle.dumps(process)).balance_equations == process.balance_equations


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -1],), "is a dict"),
        (({1: 1, -1: 2}, [0]), "boundary is a dict"),
        (({1.5: 1, -1: 2},), "size 3/2"),
        (({0: 1, -1: 2},), "size 0"),
        (({1: -1, -1: 2},), "rate -1"),
        (({1: lam / (n + 1), -1: 2},), "depends on the state"),
        (({1: 1},), "no downward jump"),
        (({1: 0, -1: 1},), "no upward jump"),
        (({2: 1, -4: 1},), "multiple of 2"),
        (({1: 1, -1: 2}, {1: {-2: 1}}), "below 0"),
        (({1: 1, -1: 2}, {-1: {1: 1}}), "state -1"),
        (({1: 1, -1: 2}, {3: {-1: 2}}), "never go above state 3"),
        (({symq.Uniform(1, 2): 1, -1: 2},), "whole number"),
        (({Geometric(0.5): 1, Poisson(1): 1, -1: 9},), "more than one law"),
        (({2: 1, -r: 2},), "Give it a value"),
        (({1: 1, -r: 2}, {0: {1: 2}}), "Give it a value"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(symq.SymqError, match=message):
        JumpProcess(*arguments)
