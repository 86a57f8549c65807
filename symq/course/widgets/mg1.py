"""The variance of service at a fixed mean: what it does to the residual life, and so to the wait."""

import numpy as np
import sympy
from matplotlib.axes import Axes
from scipy.special import gammaincinv

from symq.course.widgets.parts import Reading, curve, mark, panel, scale
from symq.course.widgets.runs import Times, departures_of
from symq.laws.given import General
from symq.queues import queue
from symq.visuals.panel import Panel
from symq.visuals.style import dress

_SPREAD = sympy.Symbol("spread", nonnegative=True)
_SERVICE = General(mean=1, variance=_SPREAD)
_WIDEST = 5
_SERVICES, _CUSTOMERS = 30, 500


def residual_life() -> Panel:
    """Services of mean 1, laid end to end: the time still to go, and its mean."""
    mean_rest = sympy.lambdify(_SPREAD, _SERVICE.residual.mean)
    levels = _shuffled_levels(_SERVICES, seed=3)

    def draw(ax: Axes, spread: float) -> Reading:
        services, rest = _gamma_times(levels, spread), mean_rest(spread)
        ends = np.cumsum(services)
        times = np.column_stack([ends - services, ends]).ravel()
        to_go = np.column_stack([services, np.zeros(_SERVICES)]).ravel()
        colour = curve(ax, times, to_go, "time to go", linewidth=1)
        ax.fill_between(times, to_go, color=colour, alpha=0.15, linewidth=0)
        curve(ax, [0, _SERVICES], [rest] * 2, "E[R]")
        ax.set(xlim=(0, _SERVICES), ylim=(0, 11))
        dress(ax, "busy time, in mean service times", "rest of the service", "Thirty services", whole_x=False)
        return Reading({"E[S]": 1, "E[R]": rest, "longest service": services.max()})

    return panel("Residual life", draw, {"spread": scale("c²", 2, 0, _WIDEST, 0.1)})


def variance_and_delay() -> Panel:
    """M/G/1 with a mean service of 1: the mean wait against the variance, and the waits in one run."""
    mean_wait = queue("M/G/1", service=_SERVICE).lambdify("Wq")
    # One set of random numbers serves every position, so that the run changes only as the sliders make it.
    gaps, levels = -np.log(_shuffled_levels(_CUSTOMERS, seed=1)), _shuffled_levels(_CUSTOMERS, seed=2)
    spreads = np.linspace(0, _WIDEST, 11)

    def draw(above: Axes, below: Axes, spread: float, load: float) -> Reading:
        means = mean_wait(lam=load, spread=spreads)
        wait, exponential = mean_wait(lam=load, spread=[spread, 1])
        curve(above, spreads, means)
        mark(above, spread, wait)
        for at, name in enumerate(["M/D/1", "M/M/1"]):
            point = (at, np.interp(at, spreads, means))
            above.plot(*point, "k.")
            above.annotate(name, point, (0, 8), textcoords="offset points", ha="center", size="small")
        above.set(xlim=(-0.35, _WIDEST + 0.1), ylim=(0, 1.1 * means[-1]))
        dress(above, "variability of service, c²", "mean wait", "In the long run", whole_x=False)

        arrivals, services = np.cumsum(gaps) / load, _gamma_times(levels, spread)
        run = departures_of(arrivals, services) - services - arrivals
        curve(below, np.arange(1, _CUSTOMERS + 1), run, "one run", linewidth=1)
        curve(below, [1, _CUSTOMERS], [wait] * 2, "long-run mean")
        below.set(xlim=(0, _CUSTOMERS), ylim=(0, max(40, 1.1 * wait, 1.1 * run.max())))
        dress(below, "customer", "wait", "From an empty start; times in mean services", whole_x=True)
        return Reading({"mean wait": wait, "ratio to M/M/1": wait / exponential})

    controls = {"spread": scale("c²", 3, 0, _WIDEST, 0.1), "load": scale("ρ", 0.7, 0.05, 0.95, 0.05)}
    return panel("M/G/1", draw, controls, heights=(1.5, 1.5))


def _shuffled_levels(count: int, seed: int) -> Times:
    """Evenly spaced probabilities in a random order, so that even a small sample is a typical one."""
    return (np.random.RandomState(seed).permutation(count) + 0.5) / count


def _gamma_times(levels: Times, spread: float) -> Times:
    times = gammaincinv(1 / spread, levels) if spread else np.ones_like(levels)
    return times / times.mean()
