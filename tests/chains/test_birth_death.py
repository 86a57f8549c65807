import numpy as np
import pytest
import sympy
from brute_force import Count, stationary
from sympy import Eq, Max, Min, Mod, Piecewise, Rational, exp, oo, sqrt

import symq
from symq.notation import K, c, lam, mu, n

m, d = sympy.symbols("m d")


def brute(birth, death, top):
    up = [float(sympy.S(birth).subs(n, i)) for i in range(top)]
    down = [float(sympy.S(death).subs(n, i + 1)) for i in range(top)]
    return Count(stationary(np.diag(up, 1) + np.diag(down, -1)))


@pytest.mark.parametrize(
    ("birth", "death", "capacity"),
    [
        (2, Piecewise((2, n <= 1), (4, True)), oo),
        (n + Piecewise((1, n < 3), (0, True)), 2 * n, oo),
        (Piecewise((5, Eq(n, 0)), (3, n < 9), (1, True)), Min(n, 2), oo),
        (Piecewise((1, n > 6.5), (3, True)), Piecewise((4, n >= 12), (2, True)), oo),
        (Rational(3, 2) + n, 2 * n, oo),
        (Max(0, Rational(13, 2) - n), 1, oo),
        ((8 - n) * (n + 1), n**2, oo),
        (2, sqrt(n), oo),
        (3 * exp(-n / 2), 1, oo),
        (4, n**2 + 1, oo),
        (abs(n - 3) + 1, 3 * n, oo),
        (Piecewise((2, Eq(Mod(n, 2), 0)), (1, True)), 1.5, 45),
        (3, 3, 50),
        (sympy.Float(1e-40) + n**2, 8 * n + n**3 / 40, oo),
    ],
)
def test_own_rates_against_the_chain(birth, death, capacity):
    law, expected = (
        symq.BirthDeath(birth, death, capacity).stationary,
        brute(birth, death, min(capacity, 130)),
    )
    for ask in (
        lambda x: x.mean,
        lambda x: x.variance,
        lambda x: x.pmf(0),
        lambda x: x.sf(2),
        lambda x: x.pgf(0.5),
    ):
        assert float(ask(law)) == pytest.approx(ask(expected), rel=1e-9, abs=0)


def test_symbolic_thresholds_are_taken_in_the_order_written():
    death = Piecewise((1, n < m), (2, n < d), (3, True))
    model = symq.BirthDeath(Rational(3, 2), death)
    assert sympy.Le(m, d) in model.derive("stationary.mean").conditions
    got = model.lambdify("stationary.mean")(m=[2, 5], d=[7, 3])
    assert got == pytest.approx([brute(1.5, death.subs({m: x, d: y}), 90).mean for x, y in [(2, 7), (5, 3)]])


def test_thresholds_in_no_known_order_ask_for_a_value():
    model = symq.BirthDeath(Piecewise((2, n < 3), (1, True)), Min(n, c))
    with pytest.raises(symq.UnsupportedError, match="Give c a value"):
        model.derive("stationary")
    expected = [brute(Piecewise((2, n < 3), (1, True)), Min(n, servers), 90).mean for servers in (2, 5)]
    assert model.lambdify("stationary.mean")(c=[2, 5]) == pytest.approx(expected)
    assert float(model.subs(c=2).stationary.mean) == pytest.approx(
        brute(Piecewise((2, n < 3), (1, True)), Min(n, 2), 90).mean
    )


def test_a_capacity_below_a_threshold():
    model = symq.BirthDeath(lam, Min(n, c) * mu, capacity=K)
    assert model.lambdify("stationary.mean")(lam=1, mu=1, c=5, K=3) == pytest.approx(brute(1, n, 3).mean)


def test_states_that_are_left_for_good_have_no_probability():
    law = symq.BirthDeath(2, 3 * Max(n - 2, 0)).stationary
    assert [law.pmf(1), law.pmf(2), law.mean] == [0, exp(-Rational(2, 3)), Rational(8, 3)]
    assert symq.BirthDeath(2, 0, capacity=4).stationary.pmf(4) == 1


def test_heavy_tails_have_infinite_moments():
    law = symq.BirthDeath(n + 1, n + 3).stationary  # p_n = 12/((n + 1)(n + 2)(n + 3)) / 3
    assert [law.pmf(0), law.mean, law.variance] == [Rational(2, 3), 1, oo]


@pytest.mark.parametrize(
    ("birth", "death"), [((n + 1) / (n + 2), 1), (2, 0), (n + 1, 5), (3, 3), (n + 1, n + 1)]
)
def test_no_steady_state(birth, death):
    model = symq.BirthDeath(birth, death)
    assert model.stability is sympy.false
    with pytest.raises(symq.UnstableError):
        _ = model.stationary


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5 - 2 * n, 1), "birth rate is -1 at n = 3"),
        ((1, 100.5 - n), "death rate is .* at n = 101"),
        ((lam - mu * n, 1), "for large n"),
        ((1 / n, 1), "no finite value at n = 0"),
        ((1, 1, 2.5), "capacity = 5/2"),
        ((sympy.Function("f")(n), 1), "no formula"),
        ((lambda i: i, 1), "must be a number"),
    ],
)
def test_bad_rates_are_refused(arguments, message):
    with pytest.raises(symq.SymqError, match=message):
        symq.BirthDeath(*arguments)


def test_convergence_that_cannot_be_decided_is_not_guessed():
    with pytest.raises(symq.UnsupportedError, match="Cannot tell"):
        _ = symq.BirthDeath(Piecewise((2, Eq(Mod(n, 2), 0)), (1, True)), 3).stationary


def test_rates_that_shrink_geometrically_by_a_symbol():
    alpha = sympy.Symbol("alpha")
    mean = symq.BirthDeath(lam * alpha**n, 4).lambdify("stationary.mean")
    got = mean(lam=[9, 1, 5, 1], alpha=[0.5, 1, 1, 2])
    assert got == pytest.approx([brute(9 * 2**-n, 4, 30).mean, 1 / 3, np.inf, np.inf])
    with pytest.raises(symq.SymqError, match="join is a probability"):
        symq.queue("M/M/1", join=alpha**n).lambdify("L")(lam=1, mu=2, alpha=1.5)


def test_a_second_peak_far_out_is_not_missed():
    death = 1 + 30 * exp(-n / 100) + n / 1000
    logs = np.cumsum(np.log(3 / sympy.lambdify(n, death)(np.arange(1, 4000))))
    expected = Count(np.exp(np.append(0, logs) - logs.max()))
    assert float(symq.BirthDeath(3, death).stationary.mean) == pytest.approx(expected.mean)
