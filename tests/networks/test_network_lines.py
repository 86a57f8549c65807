"""Every derivation that a network prints passes the checker, which also knows the network's names."""

import pytest
import sympy
from own_derivations import all_faults, derivations
from sympy import oo

import symq
from symq import BlockingTandem, ClosedNetwork, OpenNetwork
from symq.notation import lam, mu

ROUTING = [[0, "3/4", "1/4"], ["2/3", 0, "1/3"], [1, 0, 0]]
OPEN = OpenNetwork([4, 5], [[0.1, 0.5], [0.25, 0]], [8, 5], [1, 2])
CLOSED = ClosedNetwork(2, ROUTING, [2, 1, 3], [2, 1, 1])
CASES = [
    (OPEN, "W pmf visits rough_cut bottleneck share_servers(5) stations[1].in_system.variance"),
    (OpenNetwork(lam, [[sympy.Symbol("p")]], [mu]), "W pmf stations[0].in_system.pgf"),
    (OpenNetwork(1, mu=[2, 3]), "stations[1].between_departures"),
    (CLOSED, "pmf(1,0,1) mva stations[0].Wq min_throughput max_throughput"),
    (ClosedNetwork(9, mu=[1, 2, 3], servers=[oo, 1, 1]), "response_time"),
    (ClosedNetwork(names=["a", "b"]), "G stations[1].W"),
    (BlockingTandem(lam, [mu, 2]), "W stations[0].utilization"),
]


@pytest.mark.parametrize(("network", "names"), CASES)
def test_its_own_derivations_pass(network, names):
    assert len(derivations(network, names.split())) == len(names.split())
    assert not all_faults(network, names.split())


@pytest.mark.parametrize(
    ("network", "right", "wrong"),
    [
        (OPEN, "λ₂ = 5 + λ₁/2", "λ₂ = 5 + λ₁/4"),
        (OPEN, "p(0, 1) = p(0, 0) lambda_2/5", "p(1, 0) = p(0, 0) lambda_2/5"),
        (BlockingTandem(lam, [mu, mu]), "p_{b,1} = p_{1,1}", "p_{b,1} = p_{0,1}"),
        (CLOSED, "L_1 + L_2 + L_3 = 2", "L_1 + L_2 = 2"),
        (CLOSED, "X = G(N - 1)/G(N)", "X = G(N)/G(N - 1)"),
    ],
)
def test_the_names_have_their_values(network, right, wrong):
    assert symq.check_derivation(right, model=network).ok
    assert symq.check_derivation(wrong, model=network).first_error == 1
