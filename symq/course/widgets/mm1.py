"""The load of one server: what it does to the delay, and to the line as one would watch it."""

import numpy as np
from matplotlib.axes import Axes

from symq.course.widgets.parts import Reading, curve, mark, panel, scale
from symq.course.widgets.runs import departures_of, number_present
from symq.queues import queue
from symq.visuals.panel import Panel
from symq.visuals.style import dress

_HORIZON = 400  # mean service times
_HIGHEST_LOAD = 1.2


def load_and_delay() -> Panel:
    """M/M/1 as its load grows past 1: the mean number present, and one run of the queue."""
    model = queue("M/M/1", mu=1)
    L, W = model.lambdify("L"), model.lambdify("W")
    loads = np.linspace(0, 0.99, 200)
    means = L(lam=loads)
    # One set of random numbers serves every load, so that the run changes only as the load makes it.
    random = np.random.RandomState(5)
    gaps, services = random.exponential(size=(2, int(1.5 * _HIGHEST_LOAD * _HORIZON)))

    def draw(above: Axes, below: Axes, load: float) -> Reading:
        curve(above, loads, means)
        above.axvspan(1, _HIGHEST_LOAD, color="0.9")
        above.text(1.1, 12, "no steady\nstate", ha="center", va="center", size="small")
        above.set(xlim=(0, _HIGHEST_LOAD), ylim=(0, 25))
        dress(above, "load ρ", "mean number L", "In the long run", whole_x=False)

        arrivals = np.cumsum(gaps) / load
        times, present = number_present(arrivals, departures_of(arrivals, services))
        curve(below, times, present, "one run", drawstyle="steps-post", linewidth=1)
        if load < 1:
            mark(above, load, L(lam=load))
            curve(below, [0, _HORIZON], [L(lam=load)] * 2, "L")
        below.set(xlim=(0, _HORIZON), ylim=(0, max(30, 1.1 * present[times < _HORIZON].max())))
        dress(below, "time, in mean service times", "number present", "From an empty start", whole_x=False)
        warning = "Unstable: at ρ ≥ 1 the line has no long-run mean." * (load >= 1)
        return Reading({"L": L(lam=load), "W, in service times": W(lam=load)}, warning)

    return panel("M/M/1", draw, {"load": scale("ρ", 0.75, 0.05, _HIGHEST_LOAD, 0.01)}, heights=(1.5, 1.5))
