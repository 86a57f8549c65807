import numpy as np
import pytest
from sympy import I, oo

import symq
from symq import BlockingTandem, ClosedNetwork, OpenNetwork
from symq.notation import n

NET = OpenNetwork(1, mu={"a": 2, "b": 3})
CASES = {
    "station 1 .* adds up to 1.2": lambda: OpenNetwork(1, [[0.6, 0.6], [0, 0]]),
    "station 2 .* adds up to 1.25": lambda: OpenNetwork(1, np.array([[0, 0.5], [0.5, 0.75]])),
    "entry -1/2": lambda: OpenNetwork(1, [[-0.5, 0.6], [0, 0]]),
    "entry nan": lambda: OpenNetwork(1, np.array([[np.nan]])),
    r"routing\[0\]\[0\] is I": lambda: OpenNetwork(1, [[I]]),
    "adds up to 5/6.* closed": lambda: ClosedNetwork(2, [[0, "5/6"], [1, 0]]),
    "0.999.*rounded": lambda: ClosedNetwork(2, [[0.333] * 3] * 3),
    "station 2 .* never leave": lambda: OpenNetwork(1, [[0, 0.5], [0, 1]]),
    "station 2 .* never get back": lambda: ClosedNetwork(2, [[0, 1], [0, 1]]),
    "mu has 3 entries.* 2 stations": lambda: OpenNetwork([1, 0], [[0, 1], [0, 0]], [1, 2, 3]),
    "2 rows of 2": lambda: OpenNetwork(1, [[0, 1], [0]]),
    "routing = 'cycle'": lambda: ClosedNetwork(1, "cycle", [1, 2]),
    "from, to": lambda: OpenNetwork(1, {"a": 1}, [1]),
    "Unknown station 'c'": lambda: OpenNetwork(1, {("a", "c"): 1}, {"a": 2, "b": 3}),
    "Two stations are named 'a'": lambda: OpenNetwork(names=["a", "a"]),
    "list of words": lambda: OpenNetwork(names="ab"),
    "how many stations": lambda: OpenNetwork(),
    "no station": lambda: OpenNetwork(1, mu=[]),
    "Every arrival rate is 0": lambda: OpenNetwork([0, 0]),
    "arrival rate at station 2 .* is -1": lambda: OpenNetwork([1, -1]),
    "service rate at station 1 .* is 0": lambda: OpenNetwork(1, mu=[0]),
    r"mu\[0\] is oo": lambda: OpenNetwork(1, mu=[oo]),
    "servers .* is 3/2": lambda: OpenNetwork(1, servers=[1.5]),
    "population is 0": lambda: ClosedNetwork(0, mu=[1, 2]),
    "population is oo": lambda: ClosedNetwork(oo, mu=[1, 2]),
    "only mu may depend": lambda: OpenNetwork([1 / (n + 1)]),
    "is 0 at n = 3": lambda: ClosedNetwork(4, mu=[3 - n, 1]).throughput,
    "waiting room .* is oo": lambda: BlockingTandem(1, [1, 2], waiting_room=oo),
    "finitely many servers": lambda: BlockingTandem(1, [1, 2], servers=oo),
    "first station only": lambda: BlockingTandem([1, 1], [1, 2]),
    "Unknown state": lambda: BlockingTandem(1, [1, 2]).pmf((2, 0)),
    "index from 0 to 1": lambda: NET.stations[2],
    "2 entries": lambda: NET.pmf((1,)),
    "whole number": lambda: NET.pmf((1, 0.5)),
    "Unknown quantity 'Lq'": lambda: NET.derive("Lq"),
    "no argument": lambda: NET.derive("L", 3),
    "Unknown parameter 'mu_3'": lambda: NET.subs(mu_3=1),
    "not one number": lambda: NET.lambdify("flows"),
    "servers to share": lambda: NET.share_servers(2.5),
    "takes a network": lambda: symq.network_diagram(symq.queue("M/M/1")),
    "name of a law": lambda: symq.explore(NET, "in_system"),
}


@pytest.mark.parametrize("message", CASES)
def test_the_error_names_the_fault(message):
    with pytest.raises(symq.InputError, match=message):
        CASES[message]()


def test_names_stay_text():
    network = ClosedNetwork(2, mu={"<b>|$x$": 1, "{}_]": 2})
    assert r"\<b\>\|\$x\$" in network.to_markdown()
    assert r"\{\}\_]" in network.derive("stations['{}_]'].utilization").to_latex()
    assert "{}_]" in network.derive("pmf").to_text()
