"""The NumPy functions, where plain formulas overflow or cancel, against 60-digit sums."""

import functools
import inspect

import mpmath
import numpy as np
import pytest

import symq
from symq.notation import lam, mu, t


@functools.cache
def summed(load, servers, capacity):
    """L, Wq and p_block of M/M/c/K with μ = 1, state by state."""
    with mpmath.workdps(60):
        load, weights = mpmath.mpf(repr(load)), [mpmath.mpf(1)]
        for state in range(1, capacity + 1):
            weights.append(weights[-1] * load / min(state, servers))
        total = mpmath.fsum(weights)
        waiting = mpmath.fsum((i - servers) * w for i, w in enumerate(weights) if i > servers)
        return {
            "L": float(mpmath.fsum(i * w for i, w in enumerate(weights)) / total),
            "Wq": float(waiting / (load * mpmath.fsum(weights[:-1]))),
            "p_block": float(weights[-1] / total),
            "p0": float(1 / total),
        }


FINITE = symq.queue("M/M/c/K")
HARD = [
    (1.0, 1, 10),
    (1.000000001, 1, 10),
    (0.999999999, 1, 5000),
    (2.9999999999, 3, 40),
    (2.0, 1, 5000),
    (700.0, 300, 5000),
    (1e-9, 1, 4),
    (1e-9, 5, 12),
    (1e-5, 20, 20),
    (2000.0, 10, 10),
    (500.0, 500, 900),
    (19990.0, 20000, 20100),
]


@pytest.mark.parametrize("name", ["L", "Wq", "p_block", "p0"])
def test_hard_points_of_a_finite_queue(name):
    loads, servers, capacities = map(np.array, zip(*HARD, strict=True))
    got = FINITE.lambdify(name)(lam=loads, mu=1, c=servers, K=capacities)
    assert got == pytest.approx([summed(*point)[name] for point in HARD], rel=1e-10, abs=0)


@pytest.mark.parametrize(("load", "servers"), [(99900.0, 100000), (9.999999999, 10), (1e-9, 3), (50.0, 80)])
def test_the_mean_wait_with_many_servers_or_near_saturation(load, servers):
    with mpmath.workdps(60):
        offered, inverse = mpmath.mpf(repr(load)), mpmath.mpf(1)
        for count in range(1, servers + 1):
            inverse = 1 + inverse * count / offered
        spare = servers - offered
        expected = float(servers / (spare * inverse + offered) / spare)
    assert symq.queue("M/M/c").lambdify("Wq")(lam=load, mu=1, c=servers) == pytest.approx(
        expected, rel=1e-10, abs=0
    )


def test_long_sums_agree_with_the_incomplete_gamma_function():
    tail = symq.queue("M/M/inf", lam=10**5, mu=1).lambdify("in_system.sf")
    for state in (0, 99000, 100000, 102000):
        assert tail(n=state) == pytest.approx(
            float(mpmath.gammainc(state + 1, 0, 10**5, regularized=True)), rel=1e-10
        )


def test_the_wait_in_a_long_overloaded_queue():
    got = symq.queue("M/M/1/K").lambdify("waiting.sf")(lam=3, mu=2, K=2000, t=1000)
    found = ((2000 - j, mpmath.mpf(2) ** (j - 1) / 3**j) for j in range(1, 90))
    expected = sum(p * mpmath.gammainc(ahead, 2000, mpmath.inf, regularized=True) for ahead, p in found)
    assert got == pytest.approx(float(expected), rel=1e-10)


def test_everything_broadcasts():
    loads, servers, capacities = (
        np.array([0.5, 2.0, 4.0])[:, None, None],
        np.array([1, 2])[:, None],
        np.array([2, 3, 9, 30]),
    )
    got = FINITE.lambdify("L")(lam=loads, mu=1.0, c=servers, K=capacities)
    expected = np.vectorize(lambda *x: summed(float(x[0]), int(x[1]), int(x[2]))["L"])(
        loads, servers, capacities
    )
    assert got == pytest.approx(expected)
    assert FINITE.lambdify("rho")(lam=1, mu=1, c=2, K=[3, 4]).tolist() == [0.5, 0.5]
    assert FINITE.lambdify("L")(lam=[], mu=1, c=1, K=2).shape == (0,)
    assert set(inspect.signature(FINITE.lambdify("L")).parameters) == {"lam", "mu", "c", "K"}


def test_unstable_points_are_inf_for_means_and_nan_for_the_rest():
    model = symq.queue("M/M/c")
    values = {"lam": [0.2, 0.3, 0.4], "mu": 0.1, "c": 3}
    assert np.isinf(model.lambdify("Wq")(**values)).tolist() == [False, True, True]
    assert np.isinf(model.lambdify(model.L)(**values)).tolist() == [False, True, True]
    assert np.isnan(model.lambdify("p_wait")(**values)).tolist() == [False, True, True]
    assert np.isnan(model.lambdify(model.waiting.sf(t))(**values, t=1)).tolist() == [False, True, True]
    assert model.lambdify("stability")(**values).tolist() == [True, False, False]
    assert symq.queue("M/M/1", lam=2, mu=1).lambdify("L")() == np.inf


def test_no_arrivals_gives_the_limit():
    assert FINITE.lambdify("W")(lam=0, mu=4, c=2, K=5) == 0.25
    assert symq.queue("M/M/1").lambdify("Wq")(lam=np.linspace(0, 0.5, 2), mu=1).tolist() == [0, 1]


def test_points_outside_the_formulas_assumptions_get_their_own_model():
    repair = symq.queue("M/M/c//N").lambdify("L")
    assert repair(lam=1, mu=1, c=[5, 9], N=4) == pytest.approx([2, 2])
    assert FINITE.lambdify("L")(lam=[1, 3], mu=2, c=1, K=np.inf).tolist() == [1, np.inf]


def test_an_expression_of_the_users_own():
    model = symq.queue("M/M/1", mu=4)
    assert model.lambdify(10 * mu + lam * model.W)(lam=2) == pytest.approx(41)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"lam": [1, -1]}, "lam = -1 is negative"),
        ({"mu": np.nan}, "NaN"),
        ({"c": 1.5}, "whole number"),
        ({"c": [1, 6]}, "below the number of servers"),
        ({"lam": [1, 2], "mu": [1, 2, 3]}, "do not broadcast"),
        ({"lam": 1j}, "real number"),
        ({"nu": 1}, "Did you mean 'mu'"),
    ],
)
def test_bad_values_are_refused(values, message):
    with pytest.raises(symq.SymqError, match=message):
        FINITE.lambdify("L")(**{"lam": 1, "mu": 1, "c": 1, "K": 5, **values})


def test_a_missing_value_is_named():
    with pytest.raises(symq.SymqError, match="No value for K"):
        FINITE.lambdify("L")(lam=1, mu=1, c=1)
