"""Stages and batches: what they do to the wait, and where they put the roots of the denominator."""

import numpy as np
import sympy
from matplotlib.axes import Axes

from symq.course.widgets.parts import Reading, choice, curve, mark, panel, scale
from symq.laws.given import Erlang
from symq.notation import lam, z
from symq.queues import queue
from symq.visuals.panel import Panel
from symq.visuals.root_plot import draw_roots, route_with
from symq.visuals.style import dress

_MOST_STAGES, _LARGEST_BATCH = 16, 8
# A root takes long to find, so each is found once, for all of the sliders' positions together.
_LOADS = np.arange(1, 39) / 40
_RULES = ("full", "partial", "joinable")


def stages_and_waiting() -> Panel:
    """The Erlang law as its stages grow in number, and the wait when services or arrivals follow it."""
    size = sympy.Symbol("r", positive=True, integer=True)
    density = Erlang(size, size).lambdify("pdf")
    times, counts = np.linspace(0.001, 3, 150), np.arange(1, _MOST_STAGES + 1)
    densities = density(t=times, r=counts[:, None])
    waits = {
        name: queue(name, mu=1).lambdify("Wq")(lam=_LOADS[:, None], r=counts) for name in ("M/Er/1", "Er/M/1")
    }

    def draw(above: Axes, below: Axes, r: int, load: float) -> Reading:
        curve(above, times, densities[r - 1], f"r = {r}")
        curve(above, times, densities[0], "exponential")
        above.set(xlim=(0, 3), ylim=(0, 1.7))
        dress(above, "time, in units of its mean", "density", "A time of r stages", whole_x=False)

        numbers = {"coefficient of variation": r**-0.5}
        for name, wait in waits.items():
            means = wait[_place(load)]
            curve(below, counts, means, name, points=True)
            mark(below, r, means[r - 1])
            numbers[f"W_q in {name}"] = means[r - 1]
        below.set_ylim(bottom=0)
        dress(below, "stages r", "wait, in service times", "The mean wait", whole_x=True)
        return Reading(numbers)

    controls = {"r": scale("r", 4, 1, _MOST_STAGES), "load": scale("ρ", 0.7, 0.1, 0.95, 0.05)}
    return panel("Erlang stages", draw, controls, heights=(1.4, 1.6))


def roots_in_the_plane() -> Panel:
    """The roots of the denominator of P(z), for jumps of r upwards and for jumps of r downwards."""
    rises = "arrivals in batches of r"
    models = {
        "service in batches of r": queue("M/M^r/1", mu=1, batch_rule="joinable"),
        rises: queue("M^r/M/1", mu=1),
    }
    coefficients = {}
    for name, model in models.items():
        bottom = route_with(model, "_z_transform")._z_transform.denominator
        for size in range(1, _LARGEST_BATCH + 1):
            given = bottom.subs({x: size if x.name == "r" else 1 for x in bottom.free_symbols - {lam, z}})
            # The root at 1 is divided out, so that rounding cannot move it across the circle.
            others = sympy.Poly(given, z).quo(sympy.Poly(z - 1, z))
            coefficients[name, size] = sympy.lambdify(lam, others.all_coeffs())

    def draw(ax: Axes, kind: str, r: int, load: float) -> Reading:
        roots = np.roots(coefficients[kind, r](load / r if kind == rises else load * r)).round(9)
        draw_roots(ax, roots)
        ax.set(xlim=(-3.2, 3.2), ylim=(-2.05, 2.05))  # in the proportions of the Axes, for a round circle
        dress(ax, "real part of z", "imaginary part of z", f"One server with {kind}", whole_x=False)
        ax.legend(fontsize="x-small", loc="upper right")
        if load >= 1:
            return Reading({}, "Unstable: at ρ ≥ 1 the positive root is no longer outside the circle.")
        nearest = roots.real.max()
        counts = {"roots inside": str(sum(abs(roots) < 1)), "roots outside": str(sum(abs(roots) > 1))}
        return Reading({**counts, "nearest root outside": nearest, "ratio of the tail": 1 / nearest})

    controls = {
        "kind": choice("queue", models),
        "r": scale("r", 5, 1, _LARGEST_BATCH),
        "load": scale("ρ", 0.6, 0.4, 1.2, 0.05),
    }
    return panel("The roots of the denominator", draw, controls, heights=(2.94,))


def batch_rules() -> Panel:
    """A server with r places, under each rule for starting a batch: the wait against the load."""
    models = {rule: queue("M/M^r/1", mu=1, batch_rule=rule) for rule in _RULES}
    sizes = np.arange(1, _LARGEST_BATCH + 1)[:, None]
    waits, busy = (
        {rule: model.lambdify(name)(lam=sizes * _LOADS, r=sizes) for rule, model in models.items()}
        for name in ("Wq", "utilization")
    )

    def draw(ax: Axes, r: int, load: float) -> Reading:
        here = r - 1, _place(load)
        for rule in _RULES:
            curve(ax, _LOADS, waits[rule][r - 1], rule)
            mark(ax, load, waits[rule][here])
        ax.set(xlim=(0, 1), ylim=(0, 10))
        dress(ax, "load ρ = λ/(rμ)", "mean wait, in service times", f"Batches of up to {r}", whole_x=False)
        tables = {"W_q": waits, "utilization": busy}
        return Reading({f"{name} ({rule})": x[rule][here] for name, x in tables.items() for rule in _RULES})

    controls = {"r": scale("r", 4, 1, _LARGEST_BATCH), "load": scale("ρ", 0.25, 0.05, 0.9, 0.05)}
    return panel("Three rules of batch service", draw, controls)


def _place(load: float) -> int:
    return int(abs(_LOADS - load).argmin())
