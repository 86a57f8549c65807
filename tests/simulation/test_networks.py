"""Seeded runs of networks agree with the derived values."""

import pytest
from sympy import oo

import symq
from symq.notation import n

OF_STATION = ("L", "Lq", "W", "Wq", "lam_eff", "utilization", "in_system.moment(2)")
NETWORKS = {
    "feedback": lambda: symq.OpenNetwork(
        [1, 0, 0.5], [[0, 0.7, 0.2], [0.1, 0.1, 0.5], [0, 0, 0]], [2, 0.8, 1], [1, 2, oo]
    ),
    "rate in n": lambda: symq.OpenNetwork([1, 0], [[0, 1], [0, 0]], [2, 3 * n / (n + 1)]),
    "thinking": lambda: symq.ClosedNetwork(
        6, [[0, 0.5, 0.5], [1, 0, 0], [1, 0, 0]], [2, 0.2, 0.5], [1, oo, 2]
    ),
    "self-loop": lambda: symq.ClosedNetwork(4, [["1/3", "2/3"], [1, 0]], [2, 1]),
    "no room": lambda: symq.BlockingTandem(1, [1, 1.5]),
    "some room": lambda: symq.BlockingTandem(1.5, [1, 2, 1.2], servers=[2, 1, 1], waiting_room=[1, 0, 1]),
}


@pytest.mark.parametrize("kind", NETWORKS)
def test_the_whole_and_each_station_agree_with_their_derived_values(agrees, kind):
    network = NETWORKS[kind]()
    whole = [x for x in ("L", "W", "throughput", "response_time", "p_block") if hasattr(network, x)]
    parts = [f"stations[{i}].{x}" for i in range(len(network.stations)) for x in OF_STATION]
    agrees(network, dict.fromkeys(whole + parts))


def test_the_time_through_a_tandem_is_a_sum_of_independent_exponentials(agrees):
    tandem = symq.OpenNetwork([1, 0], [[0, 1], [0, 0]], [2, 3], names=["front desk", "a|b"])
    whole = symq.Exponential(1) + symq.Exponential(2)
    expected = {
        "sojourn.variance": whole.variance,
        "sojourn.sf(2)": whole.sf(2),
        "stations['front desk'].W": 1,
    }
    result = agrees(tandem, expected)
    assert result.stations["a|b"].L.derived == 0.5
    assert r"L of station a\|b" in result.to_markdown()
    with pytest.raises(symq.InputError, match="front desk"):
        result.stations["back"]
