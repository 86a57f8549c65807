import numpy as np
import pytest
import sympy
from brute_force import INFINITE, BruteQueue
from scipy import integrate, stats

import symq
from symq.notation import lam, mu, n, t

LAWS = [
    (symq.Uniform(1, 5), stats.uniform(1, 4).sf),
    (symq.Gamma(2.5, 2), stats.gamma(2.5, scale=0.5).sf),
    (symq.Deterministic(2), lambda x: float(x < 2)),
    (symq.HyperExponential([0.25, 0.75], [1, 2]), lambda x: 0.25 * np.exp(-x) + 0.75 * np.exp(-2 * x)),
]


@pytest.mark.parametrize(("service", "tail"), LAWS)
@pytest.mark.parametrize("time", [0.5, 3, 40])
def test_the_law_in_time_is_poisson_with_the_integrated_tail(service, tail, time):
    law = symq.queue("M/G/inf", lam=3, service=service).at(time)
    expected = stats.poisson(3 * integrate.quad(tail, 0, time, points=[x for x in (1, 2, 5) if x < time])[0])
    got = [law.mean, law.variance, law.pmf(2), law.sf(4)]
    assert [float(x) for x in got] == pytest.approx(
        [expected.mean(), expected.var(), expected.pmf(2), expected.sf(4)]
    )


def test_against_a_simulation():
    random, runs = np.random.default_rng(7), 20_000
    counts = random.poisson(3 * 4, runs)
    still_there = random.uniform(0, 4, counts.sum()) + random.uniform(1, 5, counts.sum()) > 4
    present = np.bincount(np.repeat(np.arange(runs), counts), still_there, runs)
    chance = float(symq.queue("M/G/inf", lam=3, service=symq.Uniform(1, 5)).at(4).cdf(8))
    assert np.mean(present <= 8) == pytest.approx(chance, abs=4 * (0.25 / runs) ** 0.5)


def test_exponential_service_gives_the_birth_death_result():
    general, markov = symq.queue("M/G/inf", service=symq.Exponential(mu)), symq.queue("M/M/inf")
    assert sympy.simplify(general.at(t).pmf(2) - markov.at(t).pmf(2)) == 0
    assert sympy.Rational(1, 2) == general.subs(lam=2, mu=4).L


@pytest.mark.parametrize("kendall", ["M/G/inf", "M/D/∞", "M/E_3/inf", "M/GI/oo"])
def test_the_steady_state_depends_only_on_the_mean(kendall):
    model, markov = symq.queue(kendall), symq.queue("M/M/inf")
    for name in [
        "L",
        "Lq",
        "W",
        "Wq",
        "rho",
        "p0",
        "p_wait",
        "p_block",
        "lam_eff",
        "stability",
        "in_system.pmf",
    ]:
        assert model.derive(name).result == markov.derive(name).result
    assert model.left_on_departure.pmf(n) == model.seen_on_arrival.pmf(n) == markov.in_system.pmf(n)
    assert [model.sojourn.mean, model.idle_period.mean] == [1 / mu, 1 / lam]
    assert "balance" not in model.derive("L").to_text().lower()


def test_symbols_of_the_service_are_parameters():
    high = sympy.Symbol("b", positive=True)
    model = symq.queue("M/G/inf", lam=2, service=symq.Uniform(0, high))
    assert model.lambdify("L")(b=[1, 4]).tolist() == [1, 4]
    assert model.at(t).lambdify("mean")(b=4, t=[0, 2, 9]).tolist() == [0, 3, 4]
    states, table = model.subs(b=4)._transient_table(np.array([0.0, 2.0]), None)
    assert table @ states == pytest.approx([0, 3])
    assert symq.queue("M/D/inf", lam=3, mu=0.5).derive("sojourn.variance").result == 0


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: symq.queue("M/G/inf", mu=2, service=symq.Deterministic(2)), "contradicts"),
        (lambda: symq.queue("M/D/inf", service=symq.Uniform(0, 1)), "G takes any law"),
        (lambda: symq.queue("M/G/inf", service=3), "must be a law"),
        (lambda: symq.queue("M/H2/inf"), "needs its law"),
        (lambda: symq.queue("M/G/inf", speed=1), "Unknown keyword"),
        (lambda: symq.queue("M/D/2/2").at(1), "more than the mean"),
        (lambda: symq.queue("M/D/inf").at(1, start=2).mean, "empty system"),
        (lambda: symq.queue("M/D/inf").balance_equations, "not a Markov chain"),
        (lambda: symq.queue("M/G/inf").at(1).mean, "General"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(symq.SymqError, match=message):
        ask()


def test_the_mean_busy_period_of_any_service_law_is_that_of_exponential_service():
    general = symq.queue("M/G/inf", lam=2, service=symq.Uniform(0, 1))
    assert float(general.busy_period.mean) == pytest.approx(BruteQueue(2, 2, INFINITE).busy_period.mean)
