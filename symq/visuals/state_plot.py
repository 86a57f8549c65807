"""The plot of a law on the states of a finite chain."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from symq.derivation.printing import text
from symq.errors import InputError
from symq.laws.states import StateLaw
from symq.visuals.labels import literal
from symq.visuals.style import SERIES, dress, include_zero, next_pen

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEMS = 60
_LEVEL_LETTERS = 60  # more than this along the axis, and the names are turned


def sample(law: StateLaw, tail: bool, span: tuple[float, float] | None) -> tuple[np.ndarray, np.ndarray]:
    """Each state's place on the axis, and its probability or tail."""
    heights = np.array([float(x) for x in law.vector])
    if not law._sums.is_numeric:
        if tail or span:
            raise InputError("tail= and span= need the states to be numbers. Leave them out for this law.")
        return np.arange(len(heights)), heights
    places = np.array(law.states, dtype=float)
    order = np.argsort(places)
    places, heights = places[order], heights[order]
    if tail:
        heights = np.append(np.cumsum(heights[::-1])[-2::-1], 0)
    low, high = span or (-np.inf, np.inf)
    kept = (low <= places) & (places <= high)
    return places[kept], heights[kept]


def draw_states(
    ax: Axes,
    law: StateLaw,
    x: np.ndarray,
    y: np.ndarray,
    *,
    title: str,
    tail: bool = False,
    label: str | None = None,
) -> None:
    pen, named = next_pen(ax), not law._sums.is_numeric
    if len(x) <= _MOST_STEMS:
        if named:
            x = _named_places(ax, [_wrapped(text(law._space.label(i))) for i in range(len(x))])
        ax.vlines(x, 0, y, colors=pen.colour, alpha=0.45, linewidths=2)
        ax.plot(
            x, y, color=pen.colour, label=label, gid=SERIES, linestyle="none", marker=pen.marker, markersize=5
        )
        ax.set_xmargin(max(0.05, 0.5 / max(len(x), 1)))
    else:
        ax.plot(x, y, color=pen.colour, label=label, gid=SERIES, linestyle=pen.dashes)
    include_zero(ax)
    by_name = named and len(x) <= _MOST_STEMS
    x_label = "state" if by_name or not named else "position in the list of states"
    dress(
        ax,
        x_label,
        "P(X > state)" if tail else "probability",
        title,
        whole_x=not by_name and not (x % 1).any(),
    )


def _wrapped(name: str) -> str:
    return literal(textwrap.fill(name, 14, break_long_words=False))


def _named_places(ax: Axes, names: list[str]) -> np.ndarray:
    """Over an earlier law, a state that is already on the axis keeps its place."""
    has_names = ax.xaxis.get_gid() == "states"
    earlier = [tick.get_text() for tick in ax.get_xticklabels()] if has_names else []
    ticks = list(dict.fromkeys([*earlier, *names]))
    turned = max(len(line) for tick in ticks for line in tick.split("\n")) * len(ticks) > _LEVEL_LETTERS
    angle = 0 if not turned else 35 if len(ticks) <= 12 else 90
    ax.set_xticks(range(len(ticks)), ticks, rotation=angle, ha="right" if angle == 35 else "center")
    ax.xaxis.set_gid("states")
    return np.array([ticks.index(name) for name in names])
