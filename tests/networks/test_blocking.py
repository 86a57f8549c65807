import numpy as np
import pytest
import sympy
from network_chains import Tandem, assert_agrees

import symq
from symq import BlockingTandem
from symq.notation import lam, mu


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize(
    ("rates", "servers", "room"),
    [([2, 1], [1, 1], [0, 0]), ([1, 3], [3, 1], [1, 2]), ([2, 1, 1], [1, 2, 1], [1, 0, 1]), ([2], [2], [1])],
)
def test_agrees_with_its_chain(rates, servers, room, floating):
    network = BlockingTandem(2, np.array(rates, float) if floating else rates, servers, room)
    chain = Tandem(2, rates, servers, room)
    assert len(network.chain.states) == len(chain.law)
    assert_agrees(network, chain)
    assert float(network.p_block) == pytest.approx(chain.count(0).p[-1])
    assert float(network.W) == pytest.approx(sum(chain.measures(i)["W"] for i in range(len(rates))))


def test_the_symbolic_solution_solves_the_balance_equations():
    network = BlockingTandem(lam, names=["a", "b"])
    steps = [network.derive("pmf", state).steps[-1] for state in network.chain.states]
    law = {step.sides[0]: step.sides[-1] for step in steps}
    assert [sympy.cancel((x.lhs - x.rhs).xreplace(law)) for x in network.balance_equations] == [0] * 5
    alike = network.subs(mu=mu)
    assert sympy.cancel(alike.pmf(("b", 1)) / alike.pmf((0, 0))) == lam**2 / (2 * mu**2)


def test_the_room_can_be_designed():
    network = BlockingTandem(1, [2, 2])
    room = network.design("p_block", at_most=0.05, smallest="w_1")
    assert network.subs(w_1=room).p_block <= 0.05 < network.subs(w_1=room - 1).p_block
    with pytest.raises(symq.UnsupportedError, match="depend on w"):
        BlockingTandem(1, [2, 2], waiting_room=sympy.Symbol("w")).L  # noqa: B018
