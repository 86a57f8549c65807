"""Sample paths of chains, and the plots of paths and traces."""

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import symq
from symq.notation import n

WEATHER = {("dry", "dry"): 0.9, ("dry", "wet"): 0.1, ("wet", "dry"): 0.5, ("wet", "wet"): 0.5}


@pytest.mark.parametrize(
    "chain",
    [
        lambda: symq.DTMC(WEATHER),
        lambda: symq.CTMC([[-1, 1, 0], [0, -2, 2], [3, 1, -4]]),
        lambda: symq.CTMC(np.array([[-0.5, 0.5], [2, -2]])),
        lambda: symq.BirthDeath(2 / (n + 1), 1, capacity=4),
        lambda: symq.BirthDeath(1, n),
        lambda: symq.JumpProcess({symq.Geometric(0.5): 1, -1: 5}),
        lambda: symq.JumpProcess({1: 1, -2: 2}, boundary={1: {1: 1, -1: 3}}),
    ],
)
def test_a_long_path_spends_its_time_as_the_stationary_law_says(chain):
    model = chain()
    for state, share in list(symq.simulate(model, duration=20_000, seed=2).shares.items())[:4]:
        assert share == pytest.approx(float(model.stationary.pmf(state)), abs=0.015)


def test_the_state_at_a_time_has_the_transient_law():
    chain = symq.CTMC({("up", "down"): 1, ("down", "up"): 3})
    ends = [symq.simulate(chain, duration=0.2, start="down", seed=i).at(0.2) for i in range(1000)]
    assert ends.count("up") / 1000 == pytest.approx(float(chain.at(0.2, "down").pmf("up")), abs=0.055)


def test_a_poisson_process_has_exponential_gaps():
    gaps = np.diff(symq.simulate(symq.PoissonProcess(4), duration=5000, seed=2).times)
    assert (gaps.mean(), gaps.std()) == pytest.approx((0.25, 0.25), rel=0.04)


def test_an_absorbed_path_stays_and_an_explosive_one_is_stopped():
    path = symq.simulate(symq.BirthDeath(0, n), start=3, seed=2)
    assert (path.states, path.at(path.end)) == ((3, 2, 1, 0), 0)
    with pytest.raises(symq.InputError, match="shorter duration"):
        symq.simulate(symq.BirthDeath(2**n, 0), duration=100, seed=2)


def test_a_path_is_drawn_with_the_names_of_its_states():
    path = symq.simulate(symq.DTMC(WEATHER), duration=30, start="wet", seed=2)
    ax = symq.plot_path(path, Figure().subplots())
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert tuple(names[i] for i in ax.lines[0].get_ydata()[:-1]) == path.states


def test_both_shaded_areas_of_a_trace_are_the_one_that_littles_law_counts():
    trace = symq.Trace(arrivals=[0, 1, 2], services=[3, 3, 3]).window(2.5, 7)
    figure = Figure()
    symq.plot_trace(trace, figure.subplots())
    for ax in figure.axes:
        (shade,) = ax.findobj(matplotlib.collections.PolyCollection)
        x, y = shade.get_paths()[0].vertices.T
        assert abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 == pytest.approx(float(trace.wip * 4.5))
