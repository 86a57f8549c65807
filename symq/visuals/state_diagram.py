"""The state diagram of a finite chain."""

import textwrap

import numpy as np
import sympy
from matplotlib.axes import Axes
from matplotlib.patches import Polygon, Rectangle

from symq.chains.finite.transitions import Transitions
from symq.derivation.printing import text
from symq.errors import UnsupportedError
from symq.visuals import sketch
from symq.visuals.labels import literal, typeset_alike
from symq.visuals.state_layout import Points, layout
from symq.visuals.state_routes import Box, Move, Routes
from symq.visuals.style import BLUE, VERMILION, given_or_new

_MOST_STATES = 40
_MOST_MOVES = 150
_NAME_WIDTH = 14  # letters in a line
_LEAST_SPACING = 92  # points
_FEW_STATES = 4  # which get more room
_STRETCHES = (1, 1.12, 1.25, 1.4, 1.6, 1.9)
_GREY = "#555555"


def draw_chain(chain: Transitions, ax: Axes | None) -> Axes:
    """Blue arrows lead to later states, red ones to earlier states."""
    if chain.count > _MOST_STATES or sum(map(len, chain.graph)) > _MOST_MOVES:
        raise UnsupportedError(
            f"A diagram is drawn for up to {_MOST_STATES} states and {_MOST_MOVES} moves; this chain has "
            f"{chain.count:,} states and {sum(map(len, chain.graph)):,} moves. Draw a smaller version of "
            "the model."
        )
    names = [_name(text(chain.label(i))) for i in range(chain.count)]
    return draw_graph(layout(chain.states, chain.graph), names, _move_labels(chain), ax)


def draw_graph(places: Points, names: list[str], labels: dict[Move, str], ax: Axes | None) -> Axes:
    """Named nodes at these places, and an arrow for each label."""
    halves = [_half_size(name, 6, sketch.RADIUS) for name in names]
    sizes = {move: _half_size(label, 1.5, 0) for move, label in labels.items()}
    points = _spaced(places, halves, [x for (i, j), x in sizes.items() if i != j])
    tries = []
    for stretch in _STRETCHES:
        nodes = [Box(stretch * point, half) for point, half in zip(points, halves, strict=True)]
        tries.append((Routes(nodes, sizes), nodes))
        if not tries[-1][0].clashes:
            break
    routes, nodes = min(tries, key=lambda found: found[0].clashes)
    ax = _canvas(ax, [*nodes, *routes.labels.values()], list(routes.curves.values()))
    for (source, target), curve in routes.curves.items():
        _draw_curve(ax, curve, BLUE if target > source else VERMILION if target < source else _GREY)
    for move, (centre, half) in routes.labels.items():
        corner = centre - half
        ax.add_patch(
            Rectangle(
                (corner.real, corner.imag),
                2 * half.real,
                2 * half.imag,
                color="white",
                linewidth=0,
                zorder=2.5,
            )
        )
        sketch.draw_label(ax, centre.real, centre.imag, labels[move], "center", "move")
    for name, (centre, half) in zip(names, nodes, strict=True):
        _draw_node(ax, centre, half)
        sketch.draw_label(ax, centre.real, centre.imag, name, "center", "state")
    return ax


def _name(words: str) -> str:
    return "\n".join(
        map(literal, textwrap.wrap(words, _NAME_WIDTH, break_long_words=len(words) > 2 * _NAME_WIDTH))
    )


def _move_labels(chain: Transitions) -> dict[Move, str]:
    row_of = chain.row if chain.discrete else chain.moves
    entries = {(i, j): entry for i in range(chain.count) for j, entry in row_of(i).items()}
    values = [sympy.Rational(f"{float(x):.4g}") if x.is_Float else x for x in entries.values()]
    return dict(zip(entries, typeset_alike(values), strict=True))


def _half_size(label: str, padding: float, least: float) -> complex:
    widths, heights = zip(*map(sketch.measure, label.split("\n")), strict=True)
    return complex(max(max(widths) / 2 + padding, least), max(sum(heights) / 2 + padding, least))


def _spaced(points: Points, nodes: list[complex], labels: list[complex]) -> Points:
    """Neighbours are a node, a label and an arrowhead apart, across and upwards."""
    boxes = np.array(nodes), np.array([0, *labels])
    across = max(2 * sum(x.real.max() for x in boxes) + 44, _LEAST_SPACING)
    up = max(2 * sum(x.imag.max() for x in boxes) + 44, 0.85 * across)
    spacing = 1.35 if len(points) <= _FEW_STATES else 1
    return spacing * (points.real * max(across, up) + points.imag * up * np.complex128(1j))


def _canvas(ax: Axes | None, boxes: list[Box], curves: list[Points]) -> Axes:
    corners = [box.centre + sign * box.half for box in boxes for sign in (1, -1)]
    points = np.concatenate([corners, *curves])
    across, up = ((part.min() - 6, part.max() + 6) for part in (points.real, points.imag))
    ax = given_or_new(ax, (np.ptp(across) / 72 + 0.1, np.ptp(up) / 72 + 0.1))
    ax.set(xlim=across, ylim=up, aspect="equal")
    ax.set_axis_off()
    return ax


def _draw_curve(ax: Axes, curve: Points, colour: str) -> None:
    tip = curve[-1]
    shaft = curve[: max(np.flatnonzero(abs(curve - tip) >= 7), default=0) + 1]
    along = (tip - shaft[-1]) / abs(tip - shaft[-1])
    head = tip - along * np.array([0, 8 + 3j, 8 - 3j])
    ax.plot(shaft.real, shaft.imag, color=colour, linewidth=1.2, gid="move")
    ax.add_patch(Polygon(np.column_stack([head.real, head.imag]), facecolor=colour, linewidth=0, zorder=2.7))


def _draw_node(ax: Axes, centre: complex, half: complex) -> None:
    """A circle, stretched to hold its name."""
    turn = np.exp(2j * np.pi * (np.arange(80) + 0.5) / 80)
    stretch = np.sign(turn.real) * (half.real - sketch.RADIUS) + 1j * np.sign(turn.imag) * (
        half.imag - sketch.RADIUS
    )
    rim = centre + stretch + sketch.RADIUS * turn
    ax.add_patch(
        Polygon(np.column_stack([rim.real, rim.imag]), facecolor="#F2F2F2", edgecolor="#222222", zorder=2.6)
    )
