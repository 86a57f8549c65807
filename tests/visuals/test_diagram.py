from itertools import combinations

import pytest
import sympy
from matplotlib import pyplot

import symq
from symq.notation import lam, mu, n

theta = sympy.Symbol("theta", positive=True)
DOTS = r"\cdots"

MODELS = {
    **{
        kendall: lambda kendall=kendall: symq.queue(kendall)
        for kendall in ["M/M/1", "M/M/c", "M/M/c/K", "M/M/inf", "M/M/c//N", "M/M/3/20/1500", "M/M/m/m+d"]
    },
    "large": lambda: symq.queue("M/M/100000/200000"),
    "balking": lambda: symq.queue("M/M/1", join=1 / (n + 1)),
    "reneging": lambda: symq.queue("M/M/c//N", renege=theta),
    "piecewise": lambda: symq.BirthDeath(birth=lam, death=sympy.Piecewise((mu, n < 8), (2 * mu, True))),
}


def labels(ax, role):
    return [text.get_text().strip("$").replace(" ", "") for text in ax.texts if text.get_gid() == role]


def assert_legible(ax):
    ax.figure.canvas.draw()
    boxes = [(text.get_text(), text.get_window_extent()) for text in ax.texts]
    for (first, one), (second, other) in combinations(boxes, 2):
        assert not one.overlaps(other), f"{first} meets {second}"
    for label, box in boxes:
        assert ax.bbox.contains(*box.min), label
        assert ax.bbox.contains(*box.max), label
    for text in ax.texts:
        if text.get_gid() != "state":
            assert not any(text.get_window_extent().overlaps(p.get_window_extent()) for p in ax.patches)


@pytest.mark.parametrize(
    ("kendall", "states"),
    [
        ("M/M/1", "0 1 2 … n-1 n n+1 …"),
        ("M/M/inf", "0 1 2 … n-1 n n+1 …"),
        ("M/M/1/K", "0 1 2 … K-1 K"),
        ("M/M/c", "0 1 2 … c-1 c c+1 … n …"),
        ("M/M/c/c", "0 1 2 … c-1 c"),
        ("M/M/c/K", "0 1 2 … c-1 c c+1 … K-1 K"),
        ("M/M/2/6", "0 1 2 3 4 5 6"),
        ("M/M/3/20/1500", "0 1 2 3 4 … 19 20"),
        ("M/M/c/4", "0 … c … 4"),
    ],
)
def test_the_states_shown(kendall, states):
    assert labels(symq.rate_diagram(symq.queue(kendall)), "state") == states.replace("…", DOTS).split()


def test_each_arrow_has_the_rate_of_the_state_that_it_leaves():
    ax = symq.rate_diagram(symq.queue("M/M/2//4", lam=3, mu=5))
    assert labels(ax, "birth") == ["12", "9", "6", "3"]
    assert labels(ax, "death") == ["5", "10", "10", "10"]


def test_decimal_rates_stay_decimals_unless_a_fraction_is_needed():
    assert labels(symq.rate_diagram(symq.queue("M/M/1/1", lam=0.35, mu=1)), "birth") == ["0.35"]
    assert labels(symq.rate_diagram(symq.queue("M/M/1/1", lam=0.5, mu="1/3")), "birth") == [r"\dfrac{1}{2}"]


def test_arrows_into_and_out_of_an_ellipsis():
    ax = symq.rate_diagram(symq.queue("M/M/20/40/100", lam=1, mu=1))
    assert labels(ax, "state") == ["0", "1", "2", DOTS, "19", "20", "21", DOTS, "39", "40"]
    assert labels(ax, "birth") == ["100", "99", "98", "82", "81", "80", "79", "62", "61"]
    assert labels(ax, "death") == ["1", "2", "3", "19", "20", "20", "20", "20", "20"]


def test_rates_around_the_general_state():
    ax = symq.rate_diagram(symq.queue("M/M/inf", mu=1))
    assert labels(ax, "death") == ["1", "2", "3", "n-1", "n", "n+1", "n+2"]


def test_births_are_above_the_states_and_deaths_below():
    ax = symq.rate_diagram(symq.queue("M/M/1/1"))
    height = {text.get_gid(): text.get_position()[1] for text in ax.texts}
    assert height["birth"] > height["state"] > height["death"]


@pytest.mark.parametrize("name", MODELS)
def test_labels_neither_overlap_nor_leave_the_axes(name):
    assert_legible(symq.rate_diagram(MODELS[name]()))


@pytest.mark.parametrize("inches", [(6.4, 4.8), (12, 0.8), (20, 5)])
def test_the_drawing_fits_an_axes_that_is_resized_later(inches):
    figure, ax = pyplot.subplots()
    assert symq.rate_diagram(MODELS["reneging"](), ax=ax) is ax
    figure.set_size_inches(inches)
    assert_legible(ax)


@pytest.mark.parametrize("name", ["arrival rate", "a$b", "$", "x^", "50%", "a{", r"\nosuch", "a__b_c", "ξ"])
def test_any_symbol_name_can_be_drawn(name):
    ax = symq.rate_diagram(symq.BirthDeath(birth=sympy.Symbol(name, positive=True), death=mu, capacity=2))
    assert_legible(ax)
    assert len(labels(ax, "birth")) == 2


def test_bad_input_is_named():
    with pytest.raises(symq.SymqError, match=r"takes a model.*'M/M/1'"):
        symq.rate_diagram("M/M/1")
    with pytest.raises(symq.SymqError, match=r"one matplotlib Axes.*Figure"):
        symq.rate_diagram(symq.queue("M/M/1"), ax=pyplot.figure())
