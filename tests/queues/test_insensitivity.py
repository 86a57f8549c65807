"""Loss systems with two-branch service, against a chain that knows each server's branch."""

import itertools

import numpy as np
import pytest
from brute_force import stationary

import symq

WEIGHTS, RATES = (0.25, 0.75), (0.5, 3)


def busy_servers(offered, servers):
    states = [x for x in itertools.product(range(servers + 1), repeat=2) if sum(x) <= servers]
    rates = np.zeros((len(states), len(states)))
    for (i, old), (j, new) in itertools.permutations(enumerate(states), 2):
        for branch, step in itertools.product((0, 1), (1, -1)):
            if new[branch] == old[branch] + step and new[1 - branch] == old[1 - branch]:
                rates[i, j] = offered(sum(old)) * WEIGHTS[branch] if step > 0 else old[branch] * RATES[branch]
    return np.bincount([sum(x) for x in states], stationary(rates))


@pytest.mark.parametrize(
    ("kendall", "offered", "servers"),
    [
        ("M/G/3/3", lambda n: 2, 3),
        ("M/G/2/2/5", lambda n: 2 * (5 - n), 2),
        ("M/G/inf//3", lambda n: 2 * (3 - n), 3),
    ],
)
def test_only_the_mean_service_matters(kendall, offered, servers):
    service = symq.HyperExponential(WEIGHTS, RATES)
    model, law = symq.queue(kendall, lam=2, service=service), busy_servers(offered, servers)
    assert [float(model.in_system.pmf(i)) for i in range(servers + 1)] == pytest.approx(law)
    flows = law * [offered(i) for i in range(servers + 1)]
    assert float(model.p_block) == pytest.approx(flows[-1] / flows.sum())
    assert model.sojourn == service
    assert "flow" not in model.derive("L").to_text()


def test_the_symbolic_law_is_erlangs():
    assert symq.queue("M/G/c/c").p_block == symq.queue("M/M/c/c").p_block
    with pytest.raises(symq.UnsupportedError, match="only the mean"):
        symq.queue("M/D/2/2", lam=1, mu=1).busy_period.moment(2)


def test_the_checker_reads_the_number_present_when_its_letter_is_that_of_the_service_law():
    assert symq.check("E[X]", "L", model=symq.queue("M/G/1/1/N")).ok
