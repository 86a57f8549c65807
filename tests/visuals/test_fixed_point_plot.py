import numpy as np
import pytest

import symq


def test_the_marked_root_is_where_the_curve_meets_the_diagonal():
    ax = symq.plot_fixed_point(symq.queue("G/M/2", arrival=symq.Uniform(0, 2), mu=1))
    _, curve, mark = ax.lines
    x, y = curve.get_data()
    assert y[:-1] == pytest.approx(-np.expm1(-4 * (1 - x[:-1])) / (4 * (1 - x[:-1])))
    root, height = mark.get_xydata()[0]
    assert root == height == pytest.approx(np.interp(root, x, y), abs=1e-4)
    assert root < 0.9


def test_an_unstable_queue_has_no_root_to_mark():
    ax = symq.plot_fixed_point(symq.queue("D/M/1", lam=2, mu=1), label="D")
    x, y = ax.lines[-1].get_data()
    assert (y[:-1] > x[:-1]).all()
    assert ax.get_legend().get_texts()[0].get_text() == "D: unstable"


def test_bad_input():
    with pytest.raises(symq.InputError, match="takes a queue"):
        symq.plot_fixed_point("D/M/1")
    with pytest.raises(symq.InputError, match="depends on mu"):
        symq.plot_fixed_point(symq.queue("D/M/1", lam=1))
    with pytest.raises(symq.UnsupportedError, match="sigma"):
        symq.plot_fixed_point(symq.queue("M/D/1", lam=1, mu=2))
