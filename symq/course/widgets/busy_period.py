"""Busy periods: how long they get as the load grows, and whether they foretell the idle period."""

import numpy as np
from matplotlib.axes import Axes

from symq.course.widgets.parts import Reading, choice, curve, panel, scale
from symq.course.widgets.runs import Times, departures_of
from symq.laws.given import Deterministic, Exponential, HyperExponential
from symq.notation import lam
from symq.queues import queue
from symq.visuals.panel import Panel
from symq.visuals.style import dress

_HORIZON, _LONGEST = 150, 100  # mean service times
_CYCLES = 400


def load_and_busy_periods() -> Panel:
    """M/M/1 as its load grows: one run cut into busy periods, and the tail of their length."""
    model = queue("M/M/1", mu=1)
    mean, variance, density = (model.lambdify(f"busy_period.{x}") for x in ("mean", "variance", "pdf"))
    gaps, services = np.random.RandomState(4).exponential(size=(2, 2 * _HORIZON))
    # The tail is a slow series, so the density is integrated instead, by Gauss's rule on each span.
    ends = _LONGEST * np.linspace(0, 1, 17) ** 2.5
    nodes, weights = np.polynomial.legendre.leggauss(3)
    halves = np.diff(ends) / 2
    points = ends[:-1, None] + halves[:, None] * (nodes + 1)

    def draw(above: Axes, below: Axes, load: float) -> Reading:
        arrivals = np.cumsum(gaps / load) - gaps / load
        stays = departures_of(arrivals, services) - arrivals
        worked = np.minimum(stays, gaps / load)
        times = np.column_stack([arrivals, arrivals, arrivals + worked]).ravel()
        work = np.column_stack([stays - services, stays, stays - worked]).ravel()
        curve(above, times, work, linewidth=1)
        busy, idle = _periods(gaps / load, services)
        starts = np.cumsum(busy + idle) - busy - idle
        above.broken_barh(
            list(zip(starts, busy, strict=True)), (0, 1), color="0.88", transform=above.get_xaxis_transform()
        )
        above.set(xlim=(0, _HORIZON), ylim=(0, max(10, 1.1 * work[times < _HORIZON].max())))
        dress(above, "time, in mean service times", "work in hand", "Busy periods are grey", whole_x=False)

        length = mean(lam=load)
        tail = 1 - np.concatenate([[0], np.cumsum(density(lam=load, t=points) @ weights * halves)])
        curve(below, ends, np.log10(np.maximum(tail, 1e-6)), "busy period")
        curve(below, ends, -ends / length / np.log(10), "exponential with the same mean")
        below.set(xlim=(0, _LONGEST), ylim=(-3, 0))
        dress(below, "t, in mean service times", "P(longer than t)", "In the long run", whole_x=False)
        below.set_yticks([0, -1, -2, -3], ["1", "0.1", "0.01", "0.001"])
        return Reading({"mean busy period": length, "standard deviation": np.sqrt(variance(lam=load))})

    return panel("Busy periods of M/M/1", draw, {"load": scale("ρ", 0.8, 0.2, 0.98, 0.02)}, (1.5, 1.5))


def busy_then_idle() -> Panel:
    """G/M/1: each busy period against the idle period that follows it."""
    random = np.random.RandomState(6)
    unit, services = random.exponential(size=(2, 30_000))
    arrivals = {  # each law, and a sample of it at the rate 1
        "regular (D)": (Deterministic(1 / lam), np.ones_like(unit)),
        "Poisson (M)": (Exponential(lam), unit),
        "bursty (H2)": (
            HyperExponential([0.8, 0.2], [4 * lam, lam / 4]),
            unit * random.choice([1 / 4, 4], unit.size, p=[0.8, 0.2]),
        ),
    }
    models = {name: queue("G/M/1", arrival=law, mu=1) for name, (law, _) in arrivals.items()}
    means = {
        name: [model.lambdify(f"{x}_period.mean") for x in ("busy", "idle")] for name, model in models.items()
    }

    def draw(ax: Axes, kind: str, load: float) -> Reading:
        busy, idle = _periods(arrivals[kind][1] / load, services)
        mean_busy, mean_idle = (mean(lam=load) for mean in means[kind])
        curve(ax, busy[:_CYCLES], idle[:_CYCLES], "one cycle", points=True, linestyle="", markersize=2.5)
        curve(ax, [0, 8], [mean_idle] * 2, "mean idle period")
        ax.set(xlim=(0, 8), ylim=(0, 3.5 * mean_idle))
        dress(ax, "busy period, in mean service times", "idle period after it", "G/M/1", whole_x=False)
        is_short = busy < np.quantile(busy, 0.25)
        return Reading(
            {
                "mean busy": mean_busy,
                "mean idle": mean_idle,
                "idle after the shortest quarter": f"about {idle[is_short].mean():.1f}",
                "after the others": f"about {idle[~is_short].mean():.1f}",
            }
        )

    controls = {"kind": choice("arrivals", arrivals), "load": scale("ρ", 0.6, 0.2, 0.8, 0.05)}
    return panel("Cycles of G/M/1", draw, controls)


def _periods(gaps: Times, services: Times) -> tuple[Times, Times]:
    """The busy periods of a run, and the idle period after each. A gap follows its arrival."""
    successors = np.cumsum(gaps)
    spare = successors - departures_of(successors - gaps, services)
    is_last = spare > 0
    is_last[-1] = True
    return np.diff(np.cumsum(services)[is_last], prepend=0), np.maximum(spare[is_last], 0)
