import matplotlib
import pytest
import sympy
from matplotlib.figure import Figure

import symq
from symq.notation import lam, mu

matplotlib.use("agg")
OPEN = symq.OpenNetwork([4, 5], [[0, 0.5], [0.25, 0]], {"pay $": 8, "pack": 5}, [1, 2])


def labels(network, role):
    figure = Figure()
    ax = symq.network_diagram(network, figure.add_subplot())
    figure.draw_without_rendering()
    return [label.get_text() for label in ax.texts if label.get_gid() == role]


def test_the_diagram_has_each_flow_and_utilization():
    assert sorted(labels(OPEN, "move")) == ["$2$", "$3$", "$3$", "$4$", "$5$", "$6$"]
    assert "U = 0.8" in labels(OPEN, "state")[2]
    assert ["overloaded" in x for x in labels(OPEN.subs(c_2=1), "state")] == [False, False, True, False]


def test_without_flows_the_diagram_has_probabilities():
    assert labels(symq.ClosedNetwork(mu=[1, 2, 3]), "move") == ["prob. $1$"] * 3


def test_the_throughput_is_plotted_between_its_bounds():
    names = ["min_throughput", "throughput", "max_throughput"]
    ax = symq.plot_measure(symq.ClosedNetwork(mu=[1, 2, 3]), names, Figure().add_subplot(), N=range(2, 9))
    low, exact, high = (line.get_ydata() for line in ax.lines)
    assert ((low < exact) & (exact < high)).all()


def test_sliders_follow_the_network():
    panel = symq.explore(OPEN)
    assert f"L = {float(OPEN.L):.4g}" in repr(panel)
    panel.sliders["c_2"].value = 1
    assert "Unstable: the load of station 2 (pack) is 8/5" in repr(panel)


@pytest.mark.parametrize(
    ("model", "law"),
    [
        (symq.OpenNetwork(lam, [[sympy.Symbol("p")]], [mu]), None),
        (symq.ClosedNetwork(mu=[1, 2, 3], servers=2), "stations[1].in_system"),
        (symq.BlockingTandem(mu=[mu, 2]).stations[0], None),
    ],
)
def test_sliders_start_at_a_steady_state(model, law):
    panel = symq.explore(model, law)
    there = model.subs(**{key: slider.value for key, slider in panel.sliders.items()})
    assert f" = {float(there.stations[1].L if law else there.L):.4g}" in repr(panel)
