import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from network_chains import Jackson, assert_agrees
from sympy import Rational, oo

import symq
from symq import OpenNetwork
from symq.notation import lam, mu, n, t

p = sympy.Symbol("p")
HALF, FIFTH = Fraction(1, 2), Fraction(1, 5)


@pytest.mark.parametrize(
    ("arrivals", "routing", "rates", "servers", "most"),
    [
        ([1, 2], [[FIFTH, HALF], [FIFTH, 0]], [4, 3], [1, 3], 60),
        ([2, 0], [[0, 1], [HALF, 0]], [1, 6], [math.inf, 2], 60),
        ([1, 0, 1], [[0, HALF, FIFTH], [0, 0, HALF], [FIFTH, 0, 0]], [6, 2, 1], [1, 2, 8], 22),
        ([1, 0], [[HALF, 0], [1, 0]], [5, 3], [1, 2], 50),
    ],
)
def test_agrees_with_its_chain(arrivals, routing, rates, servers, most):
    network = OpenNetwork(arrivals, routing, rates, servers)
    chain = Jackson(routing, rates, servers, arrivals, most=most)
    assert_agrees(network, chain, 1e-6)
    for state in itertools.product(range(3), repeat=len(rates)):
        assert float(network.pmf(state)) == pytest.approx(chain.law.get(state, 0), rel=1e-6)
    assert float(network.W) == pytest.approx(chain.mean(sum) / sum(arrivals), rel=1e-6)
    assert sum(v * x.W for v, x in zip(network.visits, network.stations, strict=True)) == network.W


def test_a_rate_may_depend_on_the_number_present():
    routing = [[0, 1], [FIFTH, 0]]
    network = OpenNetwork([1, 0], routing, [4 * n / (n + 1), sympy.sqrt(n)], [1, 2])
    assert_agrees(
        network, Jackson(routing, [lambda k: 4 * k / (k + 1), math.sqrt], [1, 2], [1, 0], most=40), 1e-7
    )
    assert network.subs(r_1=4).stability is sympy.false


def test_feedback_in_symbols():
    network = OpenNetwork(lam, [[p]], [mu])
    assert network.flows == (lam / (1 - p),)
    assert sympy.simplify(network.W - 1 / (mu * (1 - p) - lam)) == 0
    function = network.lambdify("stations[0].L")
    assert function(lam=1, mu=4, p=[0, 0.5, 0.75, 1]).tolist() == pytest.approx([1 / 3, 1, np.inf, np.inf])
    with pytest.raises(symq.InputError, match="more than 1"):
        function(lam=1, mu=4, p=1.5)
    chain = Jackson([[FIFTH]], [2], [3], [3], most=80)
    tail = network.subs(servers=3).lambdify("stations[0].in_system.sf")
    assert tail(lam=3, mu=2, p=0.2, n=[0, 5]) == pytest.approx([chain.count(0).sf(0), chain.count(0).sf(5)])


def test_many_servers_give_the_results_of_the_lone_queue():
    station = OpenNetwork(95, [[0.5]], [1], 200).stations[0]
    alone = symq.queue("M/M/200", lam=190, mu=1)
    assert float(station.Wq) == pytest.approx(float(alone.Wq))
    assert float(station.in_system.sf(210)) == pytest.approx(float(alone.in_system.sf(210)))
    assert station.in_system.quantile(0.9) == alone.in_system.quantile(0.9)


def test_burke_holds_only_off_a_loop():
    network = OpenNetwork([2, 0], [[0.5, 0.25], [0, 0]], [9, 1], [1, 2])
    assert network.stations[1].between_departures.sf(t) == sympy.exp(-t)
    with pytest.raises(symq.UnsupportedError, match="never come back"):
        network.stations[0].between_departures  # noqa: B018


def test_the_rough_cut_needs_no_steady_state():
    routing = {("make", "pack"): 0.8, ("make", "mend"): 0.2, ("mend", "pack"): 0.5}
    network = OpenNetwork({"make": 20}, routing, {"make": 15, "pack": 16, "mend": 8}, {"make": 2})
    assert network.rough_cut["flow"] == (20, 18, 4)
    assert network.rough_cut["utilization"] == (Rational(2, 3), Rational(9, 8), HALF)
    assert network.bottleneck is network.stations["pack"]
    with pytest.raises(symq.UnstableError, match=r"pack.* 9/8") as raised:
        network.stations["make"].L  # noqa: B018
    assert raised.value.load == Rational(9, 8)
    assert "unstable" in repr(network)


@pytest.mark.parametrize("total", [7, 9, 12])
def test_the_share_of_servers_beats_every_other(total):
    network = OpenNetwork([6, 1, 0, 0], np.eye(4, k=1, dtype=int).tolist(), [2.5, 9, 4, 1], [1, 1, 1, oo])
    shares = (x for x in itertools.product(range(1, total), repeat=3) if sum(x) == total)
    stable = (x for x in (network.subs(servers=[*x, oo]) for x in shares) if x.stability)
    assert min(x.L for x in stable) == network.subs(servers=network.share_servers(total)).L
    with pytest.raises(symq.UnstableError, match="takes 6"):
        network.share_servers(5)


def test_design_finds_the_edge():
    network = OpenNetwork(4, mu=[5, 3], servers=[1, 2])
    least = network.design("stations[1].Wq", at_most=0.01, smallest="c_2")
    assert network.subs(c_2=least).stations[1].Wq <= 0.01 < network.subs(c_2=least - 1).stations[1].Wq


def test_float_arrays_give_floats():
    routing = np.random.default_rng(0).dirichlet(np.ones(6), 5)[:, :5]
    floating = OpenNetwork(np.ones(5), routing, np.full(5, 9.0), 2)
    assert floating.W.is_Float
    assert float(floating.W) == pytest.approx(float(OpenNetwork([1] * 5, routing.tolist(), [9] * 5, 2).W))


def test_the_users_letters_win():
    first, second = sympy.symbols("lambda_1 lambda_2", positive=True)
    network = OpenNetwork([first, second], mu=[mu, 9])
    assert network.flows == (first, first + second)
    assert str(network.derive("flows").steps[1].equation) == "Eq(Lambda_2, Lambda_1 + lambda_2)"


def test_a_routing_probability_may_be_one_unless_the_working_divides_by_the_rest():
    p = sympy.Symbol("p", positive=True)
    assert symq.OpenNetwork(routing=[[p]]).derive("flows").conditions == (p < 1,)
    assert symq.OpenNetwork([1, 0], [[0, p], [0, 0]]).derive("flows").conditions == (p <= 1,)
