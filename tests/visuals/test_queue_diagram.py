import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import symq
from symq.visuals.model_picture import picture_of


def drawn(queue):
    ax = symq.queue_diagram(queue, Figure().add_subplot())
    return sum(isinstance(x, Circle) for x in ax.patches), " | ".join(x.get_text() for x in ax.texts)


@pytest.mark.parametrize(
    ("kendall", "keywords", "servers", "words"),
    [
        ("D/M/2/5", {"lam": 1, "mu": 3}, 2, ["constant gaps", "room for $3$", "mean $1/3$"]),
        ("M/G/c/c", {}, 2, ["$c$ servers", "general service"]),
        ("M/G/1", {"vacation": symq.Uniform(0, 1)}, 1, ["uniform vacations"]),
        ("M/M/1/PR", {"lam": [1, 2], "mu": [5, 8]}, 1, ["class 2: rate $2$", "preemptive", "mean $0.125$"]),
    ],
)
def test_the_schematic_says_what_the_queue_is(kendall, keywords, servers, words):
    circles, captions = drawn(symq.queue(kendall, **keywords))
    assert circles == servers
    assert [x for x in words if x not in captions] == []


@pytest.mark.parametrize("kendall", ["M/G/c/c", "M/G/inf", "M/G/1/PS"])
def test_no_room_is_drawn_where_nobody_waits(kendall):
    assert "room" not in drawn(symq.queue(kendall))[1]


def test_only_a_queue_has_a_schematic():
    with pytest.raises(symq.InputError, match="takes a queue"):
        symq.queue_diagram(symq.PoissonProcess(2))


@pytest.mark.parametrize(
    ("model", "draw"),
    [
        (symq.queue("M/M/2"), "rate_diagram"),
        (symq.queue("G/M/1"), "queue_diagram"),
        (symq.DTMC([[0, 1], [0.5, 0.5]]), "rate_diagram"),
        (symq.OpenNetwork(arrivals=2, routing=[[0.5]], mu=[5]), "network_diagram"),
        (symq.Trace(interarrivals=[1, 2], services=[4, 2]), "plot_trace"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_each_kind_of_model_has_its_picture(model, draw):
    assert picture_of(model).draw is getattr(symq, draw)


def test_a_picture_keeps_nothing_of_the_one_before():
    first, other, again = (picture_of(symq.queue(x)) for x in ("M/M/1", "M/D/1", "M/M/1"))
    assert first == again != other
