from fractions import Fraction

import numpy as np
import pytest

import symq
from symq.notation import mu


def shaded(ax):
    return [(patch.get_x(), patch.get_x() + patch.get_width()) for patch in ax.patches]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_several_measures_against_a_rate():
    rates = np.linspace(0.1, 1.8, 18)
    ax = symq.plot_measure(symq.queue("M/M/1"), ["L", "Lq"], lam=rates, mu=2)
    in_system, in_queue = ax.lines
    assert in_system.get_xdata() == pytest.approx(rates)
    assert in_system.get_ydata() == pytest.approx(rates / (2 - rates))
    assert in_queue.get_ydata() == pytest.approx(rates**2 / (2 * (2 - rates)))
    assert in_system.get_linestyle() != in_queue.get_linestyle()
    assert ax.get_xlabel() == r"$\lambda$"
    assert ax.get_title() == "M/M/1 with μ = 2"
    assert len(legend(ax)) == 2
    assert ax.get_ylim()[1] > 9
    assert shaded(ax) == []


def test_an_expression():
    q = symq.queue("M/M/1")
    (line,) = symq.plot_measure(q, mu * q.W, lam=[1, 2, 3], mu=4).lines
    assert line.get_ydata() == pytest.approx([4 / 3, 2, 4])


def test_the_unstable_region_starts_at_the_true_border_however_coarse_the_sweep():
    ax = symq.plot_measure(symq.queue("M/M/2"), "Wq", lam=[0.5, 1.7, 2.6, 3], mu=1)
    assert shaded(ax) == [pytest.approx((2, 3), abs=1e-3)]
    assert legend(ax) == ["unstable"]


def test_servers_are_points_and_too_few_are_unstable():
    ax = symq.plot_measure(symq.queue("M/M/c"), "p_wait", c=range(1, 5), lam=2, mu=1)
    (points,) = ax.lines
    assert points.get_linestyle() == "None"
    assert points.get_ydata() == pytest.approx([np.nan, np.nan, 4 / 9, 4 / 23], nan_ok=True)
    assert shaded(ax) == [(0.5, 2.5)]
    assert all(tick == round(tick) for tick in ax.get_xticks())


def test_a_pole_does_not_flatten_the_curve():
    ax = symq.plot_measure(symq.queue("M/M/1"), "L", lam=np.linspace(0.001, 1.5, 2000), mu=1)
    assert 10 < ax.get_ylim()[1] < 40


def test_a_sweep_that_is_unstable_throughout():
    ax = symq.plot_measure(symq.queue("M/M/1"), "L", lam=[2, 3], mu=1)
    assert shaded(ax) == [(2, 3)]
    assert ax.get_xlim()[0] <= 2 < 3 <= ax.get_xlim()[1]


def test_a_parameter_that_has_a_number_can_be_swept():
    (line,) = symq.plot_measure(symq.queue("M/M/1", lam=1, mu=4), "L", lam=[Fraction(2), "3"]).lines
    assert line.get_ydata() == pytest.approx([1, 3])


def test_a_family_of_curves_shares_one_axes():
    ax = None
    for places in (1, 2):
        ax = symq.plot_measure(
            symq.queue("M/M/1/K"), "p_block", ax, lam=[1, 2], mu=1, K=places, label=f"K = {places}"
        )
    assert [line.get_ydata()[0] for line in ax.lines] == pytest.approx([1 / 2, 1 / 3])
    assert legend(ax) == ["K = 1", "K = 2"]
    assert ax.get_title() == ""


@pytest.mark.parametrize(
    ("quantity", "values", "message"),
    [
        ("L", {"lam": 1, "mu": 2}, "one parameter an array"),
        ("L", {"lam": [1, 2], "mu": [3, 4]}, "lam and mu are arrays"),
        ("L", {"lam": [1, 2]}, "mu"),
        ("L", {"lamda": [1, 2], "mu": 3}, "Did you mean 'lam'"),
        ("L", {"lam": [], "mu": 3}, "shape"),
        ("L", {"lam": [1, np.nan], "mu": 3}, "NaN"),
        ("L", {"lam": [-1, 1], "mu": 3}, "-1"),
        ("L", {"lam": [1, 2], "mu": mu}, "Give it numbers"),
        ("Wqq", {"lam": [1, 2], "mu": 3}, "Did you mean 'Wq'"),
        ([], {"lam": [1, 2], "mu": 3}, "not a measure"),
    ],
)
def test_bad_input_is_named(quantity, values, message):
    with pytest.raises(symq.SymqError, match=message):
        symq.plot_measure(symq.queue("M/M/1"), quantity, **values)
