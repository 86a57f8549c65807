"""Plots of what happened: a trace, and a sample path."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from symq.derivation.states import state_name
from symq.errors import InputError
from symq.simulation import SamplePath, Simulation, Trace
from symq.visuals.labels import literal, number
from symq.visuals.style import BLUE, SERIES, VERMILION, dress, given_or_new, include_zero, next_pen

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 25
_MOST_MARKED = 101


def plot_trace(trace: Trace, ax: Axes | None = None) -> Axes:
    """Plot A(t) and D(t), and under them L(t). The area that Little's law counts is shaded in both.

    Returns the Axes of A(t) and D(t).

    >>> import symq
    >>> ax = symq.plot_trace(symq.Trace(interarrivals=[1, 2, 1], services=[4, 2, 1]))
    >>> ax.lines[0].get_ydata().tolist()[-1]
    3
    """
    if not isinstance(trace, Trace):
        raise InputError(f"plot_trace takes a symq.Trace, not the {type(trace).__name__} {trace!r:.60}.")
    from matplotlib.ticker import MaxNLocator

    a, b = map(float, trace._window)
    arrivals, departures = np.sort(np.array([(x.arrival, x.departure) for x in trace.customers], float).T)
    margin = (b - a) / 12 or 1
    times = np.unique([max(a - margin, 0), a, *arrivals, *departures, b, b + margin])
    times = times[(a - margin <= times) & (times <= b + margin)]
    come, gone = (np.searchsorted(x, times, side="right") for x in (arrivals, departures))
    inside = (a <= times) & (times <= b)
    area = f"area {number(np.sum((come - gone)[inside][:-1] * np.diff(times[inside])))}"

    ax = given_or_new(ax, (6.4, 4.8))
    if (place := ax.get_subplotspec()) is None:
        raise InputError(
            "plot_trace splits its Axes in two, so make it with plt.subplots(), or leave it out."
        )
    grid = place.subgridspec(2, 1, height_ratios=(2, 1))
    ax.set_subplotspec(grid[0])
    below = ax.figure.add_subplot(grid[1], sharex=ax)
    ax.step(times, come, where="post", color=BLUE, label="arrivals $A(t)$")
    ax.step(times, gone, where="post", color=VERMILION, linestyle="--", label="departures $D(t)$")
    below.step(times, come - gone, where="post", color="black")
    shade: dict[str, Any] = {"where": inside, "step": "post", "color": "0.85", "linewidth": 0}
    ax.fill_between(times, gone, come, label=area, **shade)
    below.fill_between(times, 0, come - gone, **shade)
    include_zero(below)
    dress(ax, "", "customers", literal(trace._described), whole_x=False)
    dress(below, "time $t$", "$L(t)$", "", whole_x=False)
    ax.tick_params(labelbottom=False)
    for axes in (ax, below):
        axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    return ax


def plot_path(path: SamplePath | Simulation, ax: Axes | None = None) -> Axes:
    """Plot a chain's sample path, or the number in the system in a simulation. Returns the Axes.

    >>> import symq
    >>> ax = symq.plot_path(symq.simulate(symq.PoissonProcess(2), duration=5, seed=1))
    >>> ax.lines[0].get_xdata().tolist()[-1]
    5.0
    """
    if isinstance(path, Simulation):
        path = path.path()
    if not isinstance(path, SamplePath):
        raise InputError(
            f"plot_path takes what symq.simulate returns, not the {type(path).__name__} {path!r:.60}."
        )
    from matplotlib.ticker import MaxNLocator

    named = not all(isinstance(state, int | np.integer) for state in path._order)
    place = {state: i for i, state in enumerate(path._order)}
    heights = [place[state] for state in path.states] if named else list(path.states)
    ax = given_or_new(ax)
    pen = next_pen(ax)
    look: dict[str, Any] = {"color": pen.colour, "linewidth": 1.2, "gid": SERIES}
    if path._discrete and len(heights) <= _MOST_MARKED:
        look |= {"marker": pen.marker, "markersize": 3, "linewidth": 0.7}
    ax.step([*path.times, path.end], [*heights, heights[-1]], where="post", **look)
    dress(
        ax,
        "step $n$" if path._discrete else "time $t$",
        path._label,
        literal(path.title),
        whole_x=path._discrete,
    )
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    if named:
        ax.update_datalim([(0, -0.5), (0, len(place) - 0.5)], updatex=False)
        ax.autoscale_view()
        shown = range(len(place)) if len(place) <= _MOST_NAMED else sorted(set(heights))
        shown = shown[:: -(-len(shown) // _MOST_NAMED)]
        ax.set_yticks(shown, [literal(state_name(path._order[i])) for i in shown])
    return ax
