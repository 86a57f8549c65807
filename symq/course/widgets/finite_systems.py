"""Finite systems: servers against waiting places, and repairers against machines."""

import numpy as np
from matplotlib.axes import Axes

from symq.course.widgets.parts import Reading, curve, mark, panel, scale
from symq.queues import queue
from symq.visuals.panel import Panel
from symq.visuals.style import dress

_MOST_LINES = 25
_MOST_MACHINES = 30


def lines_and_places() -> Panel:
    """M/M/c/K: the share of customers lost against the number of servers, with and without room to wait."""
    model = queue("M/M/c/K", mu=1)
    lost, busy, wait = (model.lambdify(name) for name in ("p_block", "utilization", "Wq"))
    sizes = np.arange(1, _MOST_LINES + 1)

    def draw(ax: Axes, load: float, lines: int, places: int) -> Reading:
        shares = 100 * lost(lam=load, c=sizes, K=sizes + places)
        curve(ax, sizes, 100 * lost(lam=load, c=sizes, K=sizes), "no waiting places", points=True)
        curve(ax, sizes, shares, f"with d = {places}", points=True)
        curve(ax, sizes, 100 * np.maximum(1 - sizes / load, 0), "floor, 1 − c/a")
        mark(ax, lines, shares[lines - 1])
        ax.set(xlim=(0, _MOST_LINES + 0.5), ylim=(-3, 100))
        dress(ax, "servers c", "% of customers lost", "", whole_x=True)
        here = {"lam": load, "c": lines, "K": lines + places}
        return Reading(
            {"% lost": shares[lines - 1], "utilization": busy(**here), "W_q (service times)": wait(**here)}
        )

    controls = {
        "load": scale("load a", 8, 0.5, 20, 0.5),
        "lines": scale("servers c", 8, 1, _MOST_LINES),
        "places": scale("places d", 4, 0, 20),
    }
    return panel("M/M/c/K", draw, controls)


def machines_and_repairers() -> Panel:
    """M/M/c//N: the mean number of machines at work against the number owned, with its two bounds."""
    broken = queue("M/M/c//N", mu=1).lambdify("L")
    fleets = np.arange(1, _MOST_MACHINES + 1)

    def draw(ax: Axes, machines: int, repairers: int, uptime: int) -> Reading:
        # Repairers beyond the number of machines have nothing to do.
        working = fleets - broken(lam=1 / uptime, N=fleets, c=np.minimum(repairers, fleets))
        curve(ax, fleets, working, "at work", points=True)
        curve(ax, fleets, fleets * uptime / (uptime + 1), "if none ever waited")
        curve(ax, [0, _MOST_MACHINES], [repairers * uptime] * 2, "if no repairer were ever idle")
        mark(ax, machines, at_work := working[machines - 1])
        ax.set(xlim=(0, _MOST_MACHINES + 0.5), ylim=(0, 1.7 * min(repairers * uptime, _MOST_MACHINES)))
        dress(ax, "machines N", "mean number at work", "", whole_x=True)
        ax.legend(loc="upper left", fontsize="small")
        repairs = at_work / uptime
        return Reading(
            {
                "at work": at_work,
                "utilization": repairs / repairers,
                "W (hours)": (machines - at_work) / repairs,
            }
        )

    controls = {
        "machines": scale("machines", 12, 1, _MOST_MACHINES),
        "repairers": scale("repairers", 1, 1, 6),
        "uptime": scale("hours running", 10, 1, 20),
    }
    return panel("M/M/c//N, with repairs of one hour", draw, controls)
