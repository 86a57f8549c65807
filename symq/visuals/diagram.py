"""The rate diagram of a model, and how that of a birth-death chain is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

from symq.chains.finite.chain import FiniteChain
from symq.visuals.inputs import rates_of, require_model
from symq.visuals.labels import typeset, typeset_alike
from symq.visuals.root_plot import route_with
from symq.visuals.shown_states import outline
from symq.visuals.style import BLUE, VERMILION, given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symq.model import Model

_SHORTEST_LINK = 62
_PADDING = 6


def rate_diagram(model: Model, ax: Axes | None = None) -> Axes:
    r"""Draw a model's states, with the birth rates above them and the death rates below.

    An ellipsis stands for the states left out of an infinite, long or symbolic chain. The drawing
    scales to fit `ax`; without one, it gets a new figure of its own size. Returns the Axes.
    A DTMC or CTMC is drawn whole, with an arrow for each move. A JumpProcess, or a queue with stages,
    batches or retrials, is drawn as far as it takes to show the pattern.

    >>> import symq
    >>> ax = symq.rate_diagram(symq.queue("M/M/2/3"))
    >>> [label.get_text() for label in ax.texts if label.get_gid() == "death"]
    ['$\\mu$', '$2 \\mu$', '$2 \\mu$']
    """
    from symq.visuals import jump_diagram, sketch, state_diagram

    require_model(model, "rate_diagram")
    if getattr(model, "_rates", None) is None and (jumping := route_with(model, "_first_moves")):
        if not isinstance(moves := jumping._first_moves(), FiniteChain):
            return jump_diagram.draw(moves, ax)
        model = moves
    if isinstance(model, FiniteChain):
        return state_diagram.draw_chain(model._transitions, ax)
    nodes, links = outline(rates_of(model))
    states = [r"$\cdots$" if node is None else typeset(node) for node in nodes]
    rate_labels = typeset_alike([rate for link in links for rate in link])
    births, deaths = rate_labels[::2], rate_labels[1::2]

    # Each link is as long as its labels are wide, so that neighbouring labels cannot meet.
    lengths = [
        max(_SHORTEST_LINK, *(sketch.measure(label)[0] + 2 * _PADDING for label in pair))
        for pair in zip(births, deaths, strict=True)
    ]
    stretches = [max(0, sketch.measure(state)[0] + _PADDING - 2 * sketch.RADIUS) for state in states]
    edge = sketch.RADIUS + _PADDING
    width = sum(lengths) + sum(stretches) + 2 * edge
    baseline = sketch.ARCH + 4
    above, below = (
        baseline + _PADDING + max((sketch.measure(label)[1] for label in row), default=0)
        for row in (births, deaths)
    )

    ax = given_or_new(ax, (width / 72 + 0.1, (above + below) / 72 + 0.1))
    left = 0.0
    for index, node in enumerate(nodes):
        right = left + stretches[index]
        if node is not None:
            sketch.draw_node(ax, left, right)
        sketch.draw_label(ax, (left + right) / 2, 0, states[index], "center", "state")
        if index == len(links):
            break
        left = right + lengths[index]
        if links[index].birth != 0:
            sketch.draw_arrow(ax, right, left, BLUE)
            sketch.draw_label(ax, (left + right) / 2, baseline, births[index], "bottom", "birth")
        if links[index].death != 0:
            sketch.draw_arrow(ax, left, right, VERMILION)
            sketch.draw_label(ax, (left + right) / 2, -baseline, deaths[index], "top", "death")
    ax.set(xlim=(-edge, width - edge), ylim=(-below, above), aspect="equal")
    ax.set_axis_off()
    return ax
