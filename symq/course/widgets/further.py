"""Who gains from each order of service, and how far the two-moment formulas can be trusted."""

import numpy as np
import sympy
from matplotlib.axes import Axes

from symq.course.widgets.parts import Reading, choice, curve, mark, panel, scale
from symq.laws.given import General
from symq.queues import queue
from symq.visuals.panel import Panel
from symq.visuals.style import dress

_ORDERS = {
    "shortest job first": "SJF",
    "shortest remaining time": "SRPT",
    "processor sharing": "PS",
    "last come, first served": "LCFS",
}
_LOADS = np.arange(3, 10) / 10
_RUNS, _CUSTOMERS = 10, 12_000
_STUDENT = 2.262  # for a 95% interval from ten runs


def order_of_service() -> Panel:
    """The mean stay of a job of each size in M/M/1, under a discipline and under FCFS."""
    models = {name: queue(f"M/M/1/{code}", mu=1) for name, code in (_ORDERS | {"FCFS": "FCFS"}).items()}
    stays = {name: model.lambdify("sojourn_given") for name, model in models.items()}
    means = {name: model.lambdify("W") for name, model in models.items()}
    sizes = np.linspace(0, 6, 13)  # Few, since each may need an integral.

    def draw(ax: Axes, order: str, load: float) -> Reading:
        for name in (order, "FCFS"):
            curve(ax, sizes, stays[name](lam=load, x=sizes), name, points=True)
        ax.set(xlim=(0, sizes[-1]), ylim=(0, None))
        dress(ax, "size of the job, in mean services", "mean stay, in mean services", "M/M/1", whole_x=False)
        return Reading({"W": means[order](lam=load), "W under FCFS": means["FCFS"](lam=load)})

    controls = {"order": choice("discipline", _ORDERS), "load": scale("ρ", 0.8, 0.1, 0.9, 0.1)}
    return panel("The order of service", draw, controls)


def approximation_on_trial() -> Panel:
    """G/G/1 with gamma laws: Kingman's bound and the heavy-traffic formula, against simulation."""
    rho, a, s = sympy.symbols("load a s", positive=True)
    model = queue("G/G/1", arrival=General(1 / rho, a / rho**2), service=General(1, s))
    formulas = {
        "heavy traffic": model.approximation("heavy-traffic").lambdify("Wq"),
        "Kingman's bound": model.approximation("kingman").lambdify("Wq"),
    }

    def draw(ax: Axes, load: float, arrivals: float, services: float) -> Reading:
        waits, errors = _simulated_waits(arrivals, services)
        values = {name: Wq(load=_LOADS, a=arrivals, s=services) for name, Wq in formulas.items()}
        for name, curve_values in values.items():
            curve(ax, _LOADS, curve_values, name)
        colour = curve(ax, _LOADS, waits, "simulation", points=True, linestyle="none")
        ax.vlines(_LOADS, waits - errors, waits + errors, color=colour)
        at = int(np.abs(_LOADS - load).argmin())
        mark(ax, load, waits[at])
        ax.set(ylim=(0, None))
        dress(ax, "load ρ", "mean wait, in mean services", "G/G/1 with gamma laws", whole_x=False)
        simulated = {"simulation": f"{waits[at]:.3g} ± {errors[at]:.2g}"}
        return Reading(simulated | {name: x[at] for name, x in values.items()})

    controls = {
        "load": scale("ρ", 0.7, _LOADS[0], _LOADS[-1], 0.1),
        "arrivals": scale("c² of arrivals", 2, 0.25, 4, 0.25),
        "services": scale("c² of services", 0.5, 0.25, 4, 0.25),
    }
    return panel("An approximation on trial", draw, controls)


def _simulated_waits(arrivals: float, services: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean wait at each load, and the half-width of its interval, for these squared variations."""
    random = np.random.RandomState(14)
    gaps, sizes = (random.gamma(1 / x, x, (_RUNS, _CUSTOMERS)).cumsum(axis=1) for x in (arrivals, services))
    means = []
    for load in _LOADS:
        # Lindley's recursion, all at once: a wait is how far this walk stands above its lowest point.
        walk = sizes - gaps / load
        means.append((walk - np.minimum.accumulate(walk, axis=1))[:, _CUSTOMERS // 10 :].mean(axis=1))
    return np.mean(means, axis=1), _STUDENT * np.std(means, axis=1, ddof=1) / np.sqrt(_RUNS)
