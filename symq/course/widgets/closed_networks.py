"""Closed networks and blocking: what more customers, or more room, add to the throughput."""

import numpy as np
import sympy
from matplotlib.axes import Axes

from symq.course.widgets.parts import Reading, choice, curve, mark, panel, scale
from symq.networks import BlockingTandem, ClosedNetwork
from symq.notation import N, lam
from symq.visuals.panel import Panel
from symq.visuals.style import BLUE, dress

_LARGEST_FLEET = 20
_MOST_ROOM = 6
_MINUTES = {"shovel": 4, "crusher": 4, "tip": 8, "road": 15}
_ROUTING = {
    ("shovel", "crusher"): 0.75,
    ("shovel", "tip"): 0.25,
    ("crusher", "road"): 1,
    ("tip", "road"): 1,
    ("road", "shovel"): 1,
}


def fleet_size() -> Panel:
    """The quarry's throughput between its bounds, and where the lorries are, as the fleet grows."""
    fleets = np.arange(1, _LARGEST_FLEET + 1)
    rows, bounds = {}, {}
    for faster in ["nothing", *_MINUTES]:
        rates = {x: sympy.Rational(120 if x == faster else 60, time) for x, time in _MINUTES.items()}
        quarry = ClosedNetwork(N, _ROUTING, rates, {"road": sympy.oo})
        table = quarry.subs(N=_LARGEST_FLEET).mva
        rows[faster] = np.array([table[x] for x in ("X", "L_1", "L_2", "L_3", "L_4")], float).T
        bounds[faster] = [quarry.lambdify(x)(N=fleets) for x in ("max_throughput", "min_throughput")]

    def draw(above: Axes, below: Axes, lorries: int, faster: str) -> Reading:
        throughput, *present = rows[faster][lorries - 1]
        curve(above, fleets, rows[faster][:, 0], "throughput", points=True)
        for bound, label in zip(bounds[faster], ("upper bound", "lower bound"), strict=True):
            curve(above, fleets, bound, label)
        mark(above, lorries, throughput)
        above.set(xlim=(0, _LARGEST_FLEET + 0.5), ylim=(0, 21), xticks=fleets[4::5], yticks=range(0, 21, 5))
        dress(above, "lorries N", "loads an hour", "Throughput", whole_x=False)

        below.bar_label(below.bar(list(_MINUTES), present, width=0.5, color=BLUE), fmt="%.2f", size="small")
        below.set(ylim=(0, 1.25 * lorries), yticks=[0, lorries])
        dress(below, "station", "mean number", "Where the lorries are", whole_x=False)
        return Reading({"loads an hour": throughput, "minutes for a round": 60 * lorries / throughput})

    controls = {"lorries": scale("N", 6, 1, _LARGEST_FLEET), "faster": choice("twice as fast", rows)}
    return panel("The quarry", draw, controls, heights=(1.9, 1.1))


def room_between() -> Panel:
    """Two servers of rate 1 in tandem: what places between them do to blocking and to the throughput."""
    rooms = range(_MOST_ROOM + 1)
    lines = [BlockingTandem(lam, mu=[1, 1], waiting_room=[0, room]) for room in rooms]
    throughputs = [line.lambdify("throughput") for line in lines]
    blocked = [line.lambdify(line.pmf(("b", room + 1))) for room, line in enumerate(lines)]

    def draw(ax: Axes, room: int, rate: float) -> Reading:
        flows = [throughput(lam=rate) for throughput in throughputs]
        stuck = [share(lam=rate) for share in blocked]
        curve(ax, rooms, flows, "first server working (the throughput)", points=True)
        curve(ax, rooms, stuck, "first server blocked", points=True)
        mark(ax, room, flows[room])
        ax.set(ylim=(0, 1.2), yticks=np.linspace(0, 1, 6))
        dress(ax, "places between the servers", "fraction of the time", "Two servers of rate 1", whole_x=True)
        return Reading({"throughput": flows[room], "blocked": stuck[room], "lost": 1 - flows[room] / rate})

    controls = {"room": scale("places", 0, 0, _MOST_ROOM), "rate": scale("λ", 5, 0.5, 20, 0.5)}
    return panel("A tandem with blocking", draw, controls)
