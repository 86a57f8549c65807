"""Diagrams and plots of finite chains."""

import itertools

import numpy as np
import pytest
from finite_chains import REPAIR, THREE, in_floats, over, p, q, ruin, single_server, tandem

import symq
from symq import CTMC, DTMC
from symq.notation import lam, mu, t

ODD = "in $repair$_1 \\"
DRAWN = {
    "three": DTMC(THREE),
    "floating": in_floats(CTMC(REPAIR)),
    "grid": tandem(4),
    "path": ruin(19),
    "wheel": DTMC.from_rule(0, lambda k: [((k + 1) % 8, p), (0, q), (k, 1 - p - q)]),
    "long names": CTMC({("waiting for a spare part", ODD): lam / (lam + mu), (ODD, ("running", 1, "b")): 2}),
    "one state": DTMC([[1]]),
    "two pieces": CTMC({(0, 1): 1, (2, 3): 1, (3, 4): 1, (4, 2): 1}),
}


def texts(ax, role):
    return [label for label in ax.texts if label.get_gid() == role]


@pytest.mark.parametrize("chain", DRAWN.values(), ids=DRAWN)
def test_every_state_and_move_is_drawn_and_no_labels_meet(chain):
    ax = symq.rate_diagram(chain)
    ax.figure.canvas.draw()
    matrix = np.array((chain.matrix if isinstance(chain, DTMC) else chain.generator).tolist()) != 0
    moves = matrix.sum() - (0 if isinstance(chain, DTMC) else matrix.trace())
    assert (len(texts(ax, "state")), len(texts(ax, "move")), len(ax.lines)) == (
        len(chain.states),
        moves,
        moves,
    )
    boxes = [label.get_window_extent() for label in ax.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_each_arrow_joins_its_states_and_carries_its_rate():
    ax = symq.rate_diagram(CTMC(REPAIR))
    nodes = {label.get_text(): np.array(label.get_position()) for label in texts(ax, "state")}
    drawn = {}
    for curve in (line.get_xydata() for line in ax.lines):
        ends = tuple(
            min(nodes, key=lambda x, end=end: np.linalg.norm(nodes[x] - end)) for end in curve[[0, -1]]
        )
        label = min(
            texts(ax, "move"),
            key=lambda x, curve=curve: np.linalg.norm(curve - x.get_position(), axis=1).min(),
        )
        drawn[ends] = float(label.get_text().strip("$"))
    assert drawn == REPAIR


def test_too_large_a_diagram_is_refused():
    with pytest.raises(symq.UnsupportedError, match="up to 40 states"):
        symq.rate_diagram(single_server(50))


@pytest.mark.parametrize(("chain", "times"), [(CTMC(REPAIR), [2, 0, 0.3]), (DTMC(THREE), range(5))])
def test_the_law_against_time(chain, times):
    ax = symq.plot_transient(chain, times, start=chain.states[1])
    assert [line.get_label() for line in ax.lines] == list(map(str, chain.states))
    expected = np.array([over(chain, time)[1] for time in sorted(times)])
    assert pytest.approx(expected) == np.array([line.get_ydata() for line in ax.lines]).T


def test_choosing_states():
    chain = tandem(3).subs(lam=1, mu_1=2, mu_2=3)
    assert len(symq.plot_transient(chain, [0, 1], start=(0, 0)).lines) == 7
    assert [x.get_label() for x in symq.plot_transient(chain, [0, 1], start=(0, 0), states=(1, 2)).lines] == [
        "(1,2)"
    ]


def test_a_law_on_names_and_on_numbers():
    ax = symq.plot_law(CTMC(REPAIR).stationary)
    symq.plot_law(CTMC({("down", ODD): 1, (ODD, "down"): 3}).stationary, ax)
    ax.figure.canvas.draw()
    assert [tick.get_text() for tick in ax.get_xticklabels()][:3] == ["up", "slow", "down"]
    assert ax.lines[1].get_xydata().tolist() == [[2, 0.75], [3, 0.25]]
    assert symq.plot_law(DTMC(THREE).stationary, tail=True).lines[0].get_ydata() == pytest.approx(
        [0.8, 0.52, 0]
    )


def test_a_measure_against_a_parameter():
    ax = symq.plot_measure(single_server(1), "stationary.pmf(0)", lam=[0, 1, 3], mu=1)
    assert ax.lines[0].get_ydata() == pytest.approx([1, 0.5, 0.25])


def test_sliders():
    panel = symq.explore(DTMC([[1 - p, p], [q, 1 - q]]), p=(0, 2), q=(0, 1))
    for values, shown in (
        ((0.2, 0.6), "P(0) = 0.75"),
        ((0, 0), "several closed classes"),
        ((1.5, 0.5), "negative"),
    ):
        panel.sliders["p"].value, panel.sliders["q"].value = values
        assert shown in repr(panel)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: symq.plot_transient(single_server(2), [0, 1], start=0), "lam, mu"),
        (lambda: symq.plot_transient(DTMC(THREE), [0, 0.5], start=0), "whole number"),
        (lambda: symq.plot_transient(DTMC(THREE), 5, start=0), "list of times"),
        (lambda: symq.plot_transient(DTMC(THREE), [0, 1], start=0, states=[9]), "Unknown state 9"),
        (lambda: symq.plot_law(CTMC(REPAIR).at(t, start="up")), "plot_transient"),
        (lambda: symq.plot_law(CTMC(REPAIR).stationary, tail=True), "numbers"),
        (lambda: symq.explore(DTMC(THREE)), "no parameter"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(symq.InputError, match=message):
        call()
