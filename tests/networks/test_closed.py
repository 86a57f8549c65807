import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from network_chains import Jackson, assert_agrees
from sympy import Rational, oo

import symq
from symq import ClosedNetwork
from symq.notation import N, n

ROUTING = [[0, "3/4", "1/4"], ["2/3", 0, "1/3"], [1, 0, 0]]


@st.composite
def networks(draw):
    count = draw(st.integers(1, 4))

    def each(strategy):
        return draw(st.lists(strategy, min_size=count, max_size=count))

    rows = [each(st.integers(0, 2)) for _ in range(count)]
    for i, row in enumerate(rows):
        row[(i + 1) % count] += 1
    routing = [[Fraction(x, sum(row)) for x in row] for row in rows]
    return (
        draw(st.integers(1, 7)),
        routing,
        each(st.integers(1, 5)),
        each(st.sampled_from([1, 1, 2, 3, math.inf])),
    )


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(networks(), st.booleans())
def test_agrees_with_its_chain(inputs, floating):
    population, routing, rates, servers = inputs
    network = ClosedNetwork(population, routing, np.array(rates, float) if floating else rates, servers)
    chain = Jackson(routing, rates, servers, population=population)
    assert_agrees(network, chain)
    for state, chance in list(chain.law.items())[::5]:
        assert float(network.pmf(state)) == pytest.approx(chance)
    assert network.min_throughput <= network.throughput * (1 + 1e-12)
    assert network.throughput <= network.max_throughput * (1 + 1e-12)


def test_a_rate_may_depend_on_the_number_present():
    routing = [[Fraction(1, 2), Fraction(1, 10), Fraction(2, 5)], [1, 0, 0], [1, 0, 0]]
    network = ClosedNetwork(5, routing, [n, 1, sympy.sqrt(n)], [1, 2, 1])
    assert_agrees(network, Jackson(routing, [float, 1, math.sqrt], [1, 2, 1], population=5))


def test_computed_floats_are_taken_for_what_they_stand_for():
    assert ClosedNetwork(1, [[1 / 3] * 3] * 3, [1 / 3, 1, 1]).throughput == Rational(1, 5)
    routing = np.random.default_rng(0).dirichlet(np.ones(4), 4)
    exact, floating = (ClosedNetwork(3, x, [1, 2, 3, 4]).throughput for x in (routing.tolist(), routing))
    assert float(exact) == pytest.approx(float(floating))


def test_a_station_that_nobody_visits():
    routing = [[0, 1, 0], [1, 0, 0], [0, 1, 0]]
    assert_agrees(ClosedNetwork(3, routing, [1, 2, 3], 2), Jackson(routing, [1, 2, 3], [2] * 3, population=3))


def test_the_constant_adds_up_the_weights():
    network = ClosedNetwork(2, ROUTING, [2, 1, 3], [2, 1, 1])
    assert network.visits == (1, Rational(3, 4), Rational(1, 2))
    assert network.pmf((0, 2, 0)) == Rational(3, 4) ** 2 / network.G() == Rational(81, 187)
    assert network.pmf((1, 1, 1)) == 0
    assert network.G(4) / network.G(5) == network.subs(population=5).throughput
    assert [network.chain.stationary.pmf(x) for x in network.chain.states] == [
        *map(network.pmf, network.chain.states)
    ]


def test_each_row_of_the_table_is_a_smaller_network():
    network = ClosedNetwork(5, ROUTING, [2, 1, 3], [2, 1, oo])
    for customers, *row in network.mva.rows:
        smaller = network.subs(N=customers)
        assert row == [*(x.W for x in smaller.stations), smaller.throughput, *(x.L for x in smaller.stations)]


def test_symbolic_rates_and_routing():
    alpha = sympy.Symbol("alpha")
    network = ClosedNetwork(3, [[0, alpha, 1 - alpha], [1, 0, 0], [1, 0, 0]], servers=[2, 1, 1])
    chain = Jackson([[0, 0.25, 0.75], [1, 0, 0], [1, 0, 0]], [2, 3, 5], [2, 1, 1], population=3)
    values = {"alpha": 0.25, "mu_1": 2, "mu_2": 3, "mu_3": 5}
    for name, value in chain.measures(0).items():
        assert network.derive(f"stations[0].{name}").result.free_symbols
        assert network.lambdify(f"stations[0].{name}")(**values) == pytest.approx(value)
    assert network.lambdify("pmf(1, 1, 1)")(**values) == pytest.approx(chain.law[1, 1, 1])


@pytest.mark.parametrize("servers", [[1, 1], [oo, 1], [1, oo], [2, 1]])
@pytest.mark.parametrize("second", [2, 3])
def test_two_stations_have_formulas_in_the_population(servers, second):
    general = ClosedNetwork(N, [[0.5, 0.5], [1, 0]], [4, second], servers)
    for population in (2, 3, 7):
        network = general.subs(N=population)
        for name in ("G", "throughput", "response_time", "stations[1].Wq", "stations[1].in_system.variance"):
            formula = general.derive(name).result
            assert float(formula.subs(N, population)) == pytest.approx(float(network.derive(name).result))


def test_equal_rates_are_a_special_case():
    throughput = ClosedNetwork(names=["a", "b"]).lambdify("throughput")
    assert throughput(N=4, mu_1=2, mu_2=[2, 1]) == pytest.approx([8 / 5, 30 / 31])
    assert ClosedNetwork(mu=["1/2", "1/3"]).G() == 3 ** (N + 1) - 2 ** (N + 1)


def test_a_sweep_and_a_design_need_no_formula():
    network = ClosedNetwork(N, ROUTING, [2, 1, 3], [2, 1, 1])
    with pytest.raises(symq.UnsupportedError, match="lambdify"):
        network.throughput  # noqa: B018
    exact = [float(x) for x in network.subs(N=9).mva["X"]]
    assert network.lambdify("throughput")(N=np.arange(1, 10)) == pytest.approx(exact)
    assert network.design("throughput", at_least=1.33, smallest="N") == 1 + np.searchsorted(exact, 1.33)


@pytest.mark.parametrize(("population", "servers"), [(90, 8), (1000, 350), (3000, 700)])
def test_many_servers_stay_accurate(population, servers):
    """Thinking customers and one station are a queue with a finite population."""
    network = ClosedNetwork(population, mu=[0.1, 0.25], servers=[oo, servers])
    alone = symq.queue("M/M/c//N", lam=0.1, mu=0.25, c=servers, N=population)
    assert float(network.response_time) == pytest.approx(float(alone.W), rel=1e-12)
    assert float(network.stations[1].Wq) == pytest.approx(float(alone.Wq), rel=1e-12, abs=0)
    assert network.response_time.is_Rational == (population == 90)


@pytest.mark.parametrize("think", [1, 0.002, 1e-5])
def test_floats_agree_with_balls(think):
    network = ClosedNetwork(
        400, mu=np.append(think, np.random.default_rng(1).uniform(0.5, 2, 19)), servers=[oo] + [1] * 19
    )
    for station in network.stations[:3]:
        assert float(station.L) == pytest.approx(float(station.in_system.mean), rel=1e-12)
    assert float(sum(x.L for x in network.stations)) == pytest.approx(400)


def test_a_network_can_be_pickled():
    network = ClosedNetwork(3, ROUTING, [2, 1, 3])
    assert network.stations[0].L == pickle.loads(pickle.dumps(network)).stations[0].L
