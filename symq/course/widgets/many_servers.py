"""Many servers: how many a service level needs, what pooling them gains, and a system with room for all."""

import numpy as np
from matplotlib.axes import Axes

from symq.course.widgets.parts import Reading, choice, curve, mark, panel, scale
from symq.laws.given import Deterministic, Exponential, HyperExponential, Uniform
from symq.notation import t
from symq.queues import queue
from symq.visuals.panel import Panel
from symq.visuals.style import dress

_CALLS_AN_HOUR = 15  # of one agent
_TARGET = 80  # per cent
_HOURS = 5


def servers_and_service_level() -> Panel:
    """M/M/c as a call centre: the share of calls answered in time, against the number of agents."""
    model = queue("M/M/c", mu=_CALLS_AN_HOUR)
    late, delayed, wait = (model.lambdify(name) for name in ("waiting.sf", "p_wait", "Wq"))
    teams = np.arange(1, 41)

    def draw(ax: Axes, calls: int, agents: int, seconds: int) -> Reading:
        load = calls / _CALLS_AN_HOUR
        levels = 100 * (1 - late(lam=calls, c=teams, t=seconds / 3600))
        curve(ax, teams, levels, "service level", points=True)
        curve(ax, [0, teams[-1]], [_TARGET] * 2, f"target, {_TARGET}%")
        ax.axvspan(0, load, color="0.9")
        ax.set(xlim=(0, teams[-1] + 0.5), ylim=(0, 105))
        dress(ax, "agents c (grey: unstable)", f"% answered within {seconds} s", "", whole_x=True)
        if agents <= load:
            return Reading({"a": load}, "Unstable: there must be more agents than the offered load a.")
        mark(ax, agents, levels[agents - 1])
        return Reading(
            {
                "a": load,
                "utilization": load / agents,
                "P(wait)": delayed(lam=calls, c=agents),
                "W_q (seconds)": 3600 * wait(lam=calls, c=agents),
                "% in time": levels[agents - 1],
            }
        )

    controls = {
        "calls": scale("calls an hour", 150, 15, 480, 15),
        "agents": scale("agents", 11, 1, int(teams[-1])),
        "seconds": scale("seconds", 20, 0, 120, 5),
    }
    return panel("M/M/c", draw, controls)


def pooling() -> Panel:
    """The same capacity as separate lines, as one line for all servers, and as one fast server."""
    stay = queue("M/M/c").lambdify("W")
    loads = np.arange(1, 99) / 100

    def draw(ax: Axes, servers: int, load: float) -> Reading:
        stays = {
            "a line each": stay(lam=loads, mu=1, c=1),
            "one shared line": stay(lam=servers * loads, mu=1, c=servers),
            "one fast server": stay(lam=servers * loads, mu=servers, c=1),
        }
        here = {name: times[np.abs(loads - load).argmin()] for name, times in stays.items()}
        for name, times in stays.items():
            curve(ax, loads, times, name)
            mark(ax, load, here[name])
        ax.set(xlim=(0, 1), ylim=(0, max(6, 1.1 * max(here.values()))))
        dress(ax, "load on each server ρ", "W, in slow service times", "", whole_x=False)
        return Reading({f"W ({name})": time for name, time in here.items()})

    controls = {"servers": scale("servers", 4, 1, 20), "load": scale("ρ", 0.8, 0.05, 0.95, 0.01)}
    return panel("Three ways to use the same capacity", draw, controls)


def filling_up() -> Panel:
    """M/G/∞ from an empty start, for visits with different laws and the same mean of one hour."""
    visits = {
        "exactly 1 hour": Deterministic(1),
        "uniform, 0 to 2 hours": Uniform(0, 2),
        "exponential": Exponential(1),
        "most short, a few long": HyperExponential(["4/5", "1/5"], [2, "1/3"]),
    }
    means = {name: queue("M/G/inf", service=law).at(t).lambdify("mean") for name, law in visits.items()}
    pmf = queue("M/G/inf", mu=1).lambdify("in_system.pmf")
    hours, counts = np.linspace(0, _HOURS, 101), np.arange(70)

    def draw(above: Axes, below: Axes, visit: str, rate: int, time: float) -> Reading:
        now = float(means[visit](lam=rate, t=time))
        curve(above, hours, means[visit](lam=rate, t=hours))
        curve(above, [0, _HOURS], [rate] * 2)
        mark(above, time, now)
        above.set(xlim=(0, _HOURS), ylim=(0, 1.15 * rate))
        dress(above, "hours since opening", "mean number", "", whole_x=True)
        # At every time the law is that of the long run, with a smaller mean.
        curve(below, counts, pmf(lam=now, n=counts), "now", points=True, linewidth=0.5)
        curve(below, counts, pmf(lam=rate, n=counts), "in the long run")
        below.set(xlim=(0, rate + 4 * rate**0.5), ylim=(0, None))
        dress(below, "number present", "probability", "", whole_x=True)
        return Reading({"mean now": now, "in the long run": rate})

    controls = {
        "visit": choice("visits", reversed(visits)),
        "rate": scale("λ, an hour", 20, 2, 40),
        "time": scale("hours", 1, 0.1, _HOURS, 0.1),
    }
    return panel("M/G/∞", draw, controls, heights=(1.4, 1.4))
