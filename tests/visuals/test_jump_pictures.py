"""Rate diagrams and root plots of processes that skip states."""

import numpy as np
import pytest

import symq
from symq.notation import lam, mu


def labels(ax, role):
    return [x.get_text() for x in ax.texts if x.get_gid() == role]


def test_a_diagram_has_an_arrow_for_each_jump_between_the_states_shown():
    ax = symq.rate_diagram(symq.JumpProcess({1: lam, -2: mu}, boundary={1: {1: 7}}))
    assert labels(ax, "state") == ["0", "1", "2", "3", "4", r"$\cdots$"]
    assert sorted(labels(ax, "move")) == ["$7$", *[r"$\lambda$"] * 4, *[r"$\mu$"] * 4]


@pytest.mark.parametrize(
    ("kendall", "keywords", "label"),
    [
        ("M/E3/1", {}, r"$3 \mu$"),
        ("M/E3/1/1", {}, r"$3 \mu$"),
        ("M^X/M/1", {"lam": 8, "batch": symq.Geometric(0.5)}, "$2$"),
        ("M/M^2/1/3", {"batch_rule": "partial"}, r"$\mu$"),
        ("M/M/1", {"retrial": 7}, "$14$"),
    ],
)
def test_a_queue_is_drawn_by_its_markov_chain(kendall, keywords, label):
    assert label in labels(symq.rate_diagram(symq.queue(kendall, **keywords)), "move")


def test_the_plotted_roots_solve_the_denominator():
    ax = symq.plot_roots(symq.queue("M/M^4/1", batch_rule="full"), lam=3, mu=2)
    points = {x.get_gid(): x.get_xdata() + 1j * np.array(x.get_ydata()) for x in ax.lines}
    assert [len(points[x]) for x in ("inside", "one", "outside")] == [3, 1, 1]
    assert np.polyval([3, -5, 0, 0, 0, 2], [*points["inside"], *points["outside"]]) == pytest.approx(
        np.zeros(4), abs=1e-12
    )


@pytest.mark.parametrize(
    ("draw", "model", "message"),
    [
        (symq.plot_roots, symq.queue("E2/M/1", mu=1), "values for lam="),
        (symq.plot_roots, symq.queue("M/M/2", lam=1, mu=1), "not solved through roots"),
        (symq.plot_roots, symq.JumpProcess({symq.Poisson(1): 1, -1: 2}), "no polynomial"),
        (symq.rate_diagram, symq.queue("M/Er/1"), "Give r a value"),
        (symq.rate_diagram, symq.queue("E20/M/1"), "shorter jumps"),
    ],
    ids=range(5),
)
def test_what_cannot_be_drawn_says_why(draw, model, message):
    with pytest.raises(symq.SymqError, match=message):
        draw(model)
