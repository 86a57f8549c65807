import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from own_derivations import all_faults
from phase_arrivals import PhaseArrivals, erlang

import symq
from symq.algebra.rational import vanishes

NAMES = {"kingman": "upper bound", "heavy-traffic": "approximation", "allen-cunneen": "approximation"}


@pytest.fixture(scope="module")
def waits():
    return {name: symq.queue("Ek/M/c").approximation(name).lambdify("Wq") for name in NAMES}


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(1, 3), st.integers(1, 6), st.floats(0.05, 0.8))
def test_the_bound_is_a_bound(waits, phases, servers, load):
    exact = PhaseArrivals(erlang(phases, phases * load * servers), 1, servers, 120).Wq
    assert exact < waits["kingman"](lam=load * servers, mu=1, c=servers, k=phases)


@pytest.mark.parametrize(("name", "servers"), [("kingman", 1), ("heavy-traffic", 3), ("allen-cunneen", 3)])
def test_the_error_vanishes_in_heavy_traffic(waits, name, servers):
    rate = servers * 0.9999
    exact = float(symq.queue(f"E2/M/{servers}", lam=rate, mu=1).Wq)
    assert waits[name](lam=rate, mu=1, c=servers, k=2) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("kendall", "name"), [("M/G/1", "heavy-traffic"), ("M/G/1", "allen-cunneen"), ("M/M/3", "allen-cunneen")]
)
def test_the_approximations_are_exact_in_their_simple_cases(kendall, name):
    queue = symq.queue(kendall)
    for mean in ("Wq", "W", "Lq", "L"):
        assert vanishes(getattr(queue.approximation(name), mean) - getattr(queue, mean))


def test_against_lindleys_recursion_with_only_two_moments_given():
    random, count = np.random.default_rng(1), 1_000_000
    walk = np.cumsum(random.uniform(0, 1.8, count) - random.gamma(2, 0.5, count))
    simulated = np.mean(walk - np.minimum.accumulate(np.minimum(walk, 0)))
    queue = symq.queue("G/G/1", arrival=symq.General(1, 0.5), service=symq.General(0.9, 0.27))
    assert simulated < queue.approximation("kingman").Wq < 1.25 * simulated
    assert float(queue.approximation("heavy-traffic").Wq) == pytest.approx(simulated, rel=0.1)
    with pytest.raises(symq.UnsupportedError, match="approximation"):
        queue.derive("Wq")


@pytest.mark.parametrize("name", NAMES)
def test_every_display_is_labelled(name):
    model = symq.queue("M/D/2", lam=1).approximation(name).subs(mu=1)
    derivation = model.derive("L")
    displays = [
        model.to_text(),
        model.to_markdown(),
        derivation.to_text(),
        derivation.to_latex(),
        model.lambdify("L"),
    ]
    assert all(NAMES[name] in str(display) for display in displays)
    assert str(derivation.steps[-1].equation.lhs) in ("bound(L)", "approx(L)")


@pytest.mark.parametrize("name", NAMES)
def test_the_checker_accepts_the_derivations(name):
    queue = symq.queue("G/G/2", arrival=symq.General(1, 2), service=symq.General(1, 3))
    assert not all_faults(queue.approximation(name), ["L"])


def test_bad_input():
    with pytest.raises(symq.InputError, match="kingman"):
        symq.queue("G/G/1").approximation("kingmann")
    for kendall in ("G/G/1/5", "M/G/inf", "M^X/G/1"):
        with pytest.raises(symq.UnsupportedError, match="room for all"):
            symq.queue(kendall).approximation("kingman")
    with pytest.raises(symq.UnstableError):
        symq.queue("D/D/2", lam=3, mu=1).approximation("allen-cunneen").derive("Wq")
    assert symq.queue("M/D/2").approximation("kingman").lambdify("W")(lam=3, mu=1) == np.inf
