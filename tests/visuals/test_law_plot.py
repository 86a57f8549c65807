import numpy as np
import pytest
from scipy import stats

import symq


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_count_is_drawn_as_its_probabilities():
    ax = symq.plot_law(symq.queue("M/M/1", lam=3, mu=4).in_system)
    x, y = ax.lines[0].get_data()
    assert x.tolist() == list(range(len(x)))
    assert y == pytest.approx(0.25 * 0.75**x)
    assert 0.999 < y.sum() < 0.9999
    assert ax.get_ylim()[0] == 0
    assert "number" in ax.get_xlabel()
    assert ax.get_ylabel().startswith("P(")


def test_the_tail_of_a_count_is_strict():
    x, y = symq.plot_law(symq.queue("M/M/1", lam=3, mu=4).in_system, tail=True).lines[0].get_data()
    assert y == pytest.approx(0.75 ** (x + 1))


def test_a_wait_has_a_density_and_an_atom():
    ax = symq.plot_law(symq.queue("M/M/1", lam=3, mu=4).waiting)
    density, atom = ax.lines
    x, y = density.get_data()
    assert y == pytest.approx(0.75 * np.exp(-x))
    assert np.trapezoid(y, x) == pytest.approx(0.75, rel=0.01)
    assert atom.get_xydata() == pytest.approx(np.array([[0, 0], [0, 0.25]]))
    assert legend(ax)[0].endswith("= 0) = 0.25")


def test_a_sojourn_has_no_atom():
    (line,) = symq.plot_law(symq.queue("M/M/1", lam=3, mu=4).sojourn).lines
    assert line.get_ydata() == pytest.approx(np.exp(-line.get_xdata()))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_the_range_of_a_tail_follows_the_unit_of_time(unit):
    (line,) = symq.plot_law(symq.queue("M/M/1", lam=3 * unit, mu=4 * unit).waiting, tail=True).lines
    x, y = line.get_data()
    assert y == pytest.approx(0.75 * np.exp(-unit * x))
    assert 4 < unit * x[-1] < 7


def test_a_rare_wait_still_gets_its_own_range():
    x, y = symq.plot_law(symq.queue("M/M/20", lam=2, mu=1).waiting, tail=True).lines[0].get_data()
    assert y / y[0] == pytest.approx(np.exp(-18 * x))
    assert 1e-3 < y[-1] / y[0] < 1e-2


def test_a_hundred_thousand_servers_are_shown_around_their_load():
    x, y = symq.plot_law(symq.queue("M/M/100000", lam=90000, mu=1).in_system).lines[0].get_data()
    assert 88500 < x[0] < 89200
    assert 90800 < x[-1] < 91500
    assert y == pytest.approx(stats.poisson.pmf(x, 90000), rel=1e-6)


def test_an_overloaded_buffer_is_shown_at_its_full_end():
    x, y = symq.plot_law(symq.queue("M/M/1/5000", lam=2, mu=1).in_system).lines[0].get_data()
    assert x[0] > 4950
    assert x[-1] == 5000
    assert y == pytest.approx(0.5 ** (5001 - x))


def test_a_short_finite_law_is_shown_whole_and_no_further():
    x, _ = symq.plot_law(symq.queue("M/M/1/12", lam=1, mu=4).in_system).lines[0].get_data()
    assert x.tolist() == list(range(13))


def test_a_wait_far_from_zero_is_shown_around_its_mean():
    x, y = symq.plot_law(symq.queue("M/M/1/200", lam=2, mu=1).waiting).lines[0].get_data()
    assert 140 < x[0] < 198 < x[-1] < 260
    assert np.trapezoid(y, x) == pytest.approx(1, abs=0.011)


def test_a_wait_that_is_always_zero_is_only_an_atom():
    ax = symq.plot_law(symq.queue("M/M/3/3", lam=2, mu=1).waiting)
    assert ax.lines[1].get_ydata()[1] == 1
    assert ax.get_ylim()[0] == 0


def test_a_span_overrides_the_range():
    x, _ = symq.plot_law(symq.queue("M/M/1", lam=1, mu=2).in_system, span=(2, 5)).lines[0].get_data()
    assert x.tolist() == [2, 3, 4, 5]


def test_overlaid_laws_differ_in_colour_and_shape_and_all_fit():
    ax = symq.plot_law(symq.queue("M/M/1", lam=3, mu=4).in_system, label="busy")
    assert symq.plot_law(symq.queue("M/M/1", lam=1, mu=10).in_system, ax, label="quiet") is ax
    busy, quiet = ax.lines
    assert busy.get_color() != quiet.get_color()
    assert busy.get_marker() != quiet.get_marker()
    assert legend(ax) == ["busy", "quiet"]
    assert ax.get_ylim()[1] > 0.9
    assert ax.get_xlim()[1] > busy.get_xdata()[-1]


def test_a_title_that_fits_only_one_law_is_dropped_but_the_users_is_kept():
    q = symq.queue("M/M/1", lam=1, mu=2)
    assert symq.plot_law(q.sojourn, symq.plot_law(q.waiting)).get_title() == ""
    ax = symq.plot_law(q.waiting)
    ax.set_title("Mine")
    assert symq.plot_law(q.sojourn, ax).get_title() == "Mine"


def test_bad_input_is_named():
    q = symq.queue("M/M/1", lam=1, mu=2)
    with pytest.raises(symq.SymqError, match=r"takes a law, such as q\.in_system"):
        symq.plot_law(q)
    with pytest.raises(symq.SymqError, match=r"depends on lam.*subs\(lam="):
        symq.plot_law(symq.queue("M/M/1", mu=1).in_system)
    for span in [(3, 1), 5, (-1, 2), (0, np.inf), "wide"]:
        with pytest.raises(symq.SymqError, match="span"):
            symq.plot_law(q.in_system, span=span)
