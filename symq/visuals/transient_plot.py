"""The plot of a model's law against time."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from symq.derivation.states import state_name
from symq.errors import InputError, UnsupportedError
from symq.visuals.inputs import numbers, require_model
from symq.visuals.labels import literal
from symq.visuals.style import SERIES, dress, given_or_new, include_zero, next_pen

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symq.model import Model

_MOST_CURVES = 7  # as many as there are colours
_MOST_MARKED = 60


def plot_transient(
    model: Model, times: Any, start: Any = None, states: Any = None, ax: Axes | None = None
) -> Axes:
    """Plot the probability of each state at the `times`, from a state or a dict {state: probability}.

    `states` lists the states to draw; the default is all of them, or of many, the seven that get most
    likely. It works for every model that has `at`. Returns the Axes.

    >>> import symq
    >>> weather = symq.DTMC([[0.9, 0.1], [0.5, 0.5]], states=["dry", "wet"])
    >>> ax = symq.plot_transient(weather, range(3), start="wet", states=["wet"])
    >>> ax.lines[0].get_ydata().round(6).tolist()
    [1.0, 0.5, 0.3]
    """
    require_model(model, "plot_transient")
    if not hasattr(model, "_transient_table"):
        raise UnsupportedError(f"{model._title} has no law in time. Plot a stationary law with plot_law.")
    moments = numbers(times, "times")
    if moments.ndim != 1 or len(moments) < 2 or moments.min() < 0:
        raise InputError(
            f"times = {times!r:.60} is not a list of times. Give two or more that are not negative, "
            "such as np.linspace(0, 5, 200), or range(20) for steps."
        )
    moments = np.sort(moments)
    known, table = model._transient_table(moments, start)
    columns = _chosen(known, table, states)
    in_steps = getattr(model, "_DISCRETE", False)
    ax = given_or_new(ax)
    for column in columns:
        pen = next_pen(ax)
        look: dict[str, Any] = {"color": pen.colour, "linestyle": pen.dashes, "gid": SERIES}
        if in_steps and len(moments) <= _MOST_MARKED:
            look |= {"marker": pen.marker, "markersize": 4, "linewidth": 1}
        ax.plot(moments, table[:, column], label=_legend(known[column]), **look)
    include_zero(ax)
    origin = (
        "the given law" if isinstance(start, dict) or hasattr(start, "pmf") else f"state {state_name(start)}"
    )
    title = literal(f"{model._described}, from {origin}" if start is not None else model._described)
    dress(ax, "step $n$" if in_steps else "time $t$", "probability", title, whole_x=in_steps)
    heading = "state" if states is not None or len(columns) == len(known) else "likeliest\nstates"
    ax.legend(
        title=heading, fontsize="small", title_fontsize="small", loc="upper left", bbox_to_anchor=(1, 1)
    )
    return ax


def _chosen(known: list[Hashable], table: Any, states: Any) -> list[int]:
    if states is None:
        return sorted(np.argsort(-table.max(axis=0), kind="stable")[:_MOST_CURVES].tolist())
    is_one = (
        isinstance(states, str)
        or not isinstance(states, Collection)
        or (isinstance(states, tuple) and states in known)
    )
    wanted = [states] if is_one else list(states)
    if not wanted:
        raise InputError("states is empty. List the states to draw, or leave it out.")
    for state in (x for x in wanted if x not in known):
        listing = ", ".join(map(repr, known)) if len(known) <= 12 else f"{known[0]!r}, …, {known[-1]!r}"
        raise InputError(
            f"Unknown state {state!r:.60}, or one out of reach at these times. Choose from: {listing}."
        )
    return [known.index(state) for state in wanted]


def _legend(state: Hashable) -> str:
    """Matplotlib leaves a label that starts with an underscore out of the legend."""
    name = literal(state_name(state))
    return f" {name}" if name.startswith("_") else name
