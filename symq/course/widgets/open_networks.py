"""Open networks: what comes out of one queue, and where in a workshop one more server does most good."""

import numpy as np
import sympy
from matplotlib.axes import Axes

from symq.course.widgets.parts import Reading, choice, curve, panel, scale
from symq.course.widgets.runs import departures_of
from symq.networks import OpenNetwork
from symq.notation import mu
from symq.visuals.panel import Panel
from symq.visuals.style import BLUE, VERMILION, dress

_CUSTOMERS = 40_000
_STAFF = {"intake": 1, "repair": 4, "test": 1}


def gaps_between_departures() -> Panel:
    """The gaps between the departures of one simulated server, against those of Burke's theorem."""
    tail = OpenNetwork(1, mu=[mu]).lambdify("stations[0].between_departures.sf")
    random = np.random.RandomState(12)
    arrivals = np.cumsum(random.exponential(size=_CUSTOMERS))
    sizes = {
        "exponential": random.exponential(size=_CUSTOMERS),
        "fixed": np.ones(_CUSTOMERS),
        "very variable": random.gamma(1 / 4, 4, _CUSTOMERS),
    }
    times = np.linspace(0, 4, 201)

    def draw(ax: Axes, service: str, load: float) -> Reading:
        gaps = np.sort(np.diff(departures_of(arrivals, load * sizes[service])))
        longer = 1 - np.searchsorted(gaps, times, "right") / len(gaps)
        curve(ax, times, longer, "simulated departures")
        curve(ax, times, tail(mu=1 / load, t=times), "a Poisson stream")
        ax.set(xlim=(0, times[-1]), ylim=(0, 1.02))
        dress(ax, "t, in mean times between arrivals", "P(gap > t)", "Gaps between departures", whole_x=False)
        return Reading({"mean gap": f"{gaps.mean():.2f}", "standard deviation": f"{gaps.std():.2f}"})

    controls = {"service": choice("service", sizes), "load": scale("ρ", 0.7, 0.1, 0.9, 0.05)}
    return panel("The output of one server", draw, controls)


def extra_technician() -> Panel:
    """The phone workshop as more phones fail their test, with one more server at any station."""
    routing = {("intake", "repair"): 1, ("repair", "test"): 1, ("test", "repair"): sympy.Symbol("p")}
    rates = {"intake": 10, "repair": 2.4, "test": 10}
    staffings = {"nowhere": _STAFF} | {name: _STAFF | {name: _STAFF[name] + 1} for name in _STAFF}
    shops = {name: OpenNetwork(6, routing, rates, staff) for name, staff in staffings.items()}
    roomy = OpenNetwork(6, routing, rates, sympy.oo)  # Never unstable, so it has flows at every position.
    percents = np.arange(46)
    flows = [np.broadcast_to(roomy.lambdify(flow)(p=percents / 100), percents.shape) for flow in roomy.flows]
    curves = {name: 60 * shop.lambdify("W")(p=percents / 100) for name, shop in shops.items()}

    def draw(above: Axes, below: Axes, percent: int, extra: str) -> Reading:
        staff = staffings[extra]
        loads = {x: flow[percent] / (staff[x] * rates[x]) for x, flow in zip(staff, flows, strict=True)}
        overloaded = [name for name, load in loads.items() if load > 1 - 1e-9]
        bars = above.bar(
            [f"{name} ({servers})" for name, servers in staff.items()],
            list(loads.values()),
            width=0.5,
            color=[VERMILION if name in overloaded else BLUE for name in staff],
        )
        above.bar_label(bars, fmt="%.2f", label_type="center", color="white")
        above.axhline(1, color="black", linewidth=0.8)
        above.set(ylim=(0, 1.4), yticks=[0, 1])
        dress(above, "station (servers)", "load", "The rough cut", whole_x=False)

        for name, minutes in curves.items():
            curve(below, percents, minutes, name, linewidth=2.5 if name == extra else 1)
        below.axvline(percent, color="0.6", linewidth=0.8)
        below.set(xlim=(0, percents[-1]), ylim=(0, 250), xticks=range(0, 41, 10), yticks=[0, 100, 200])
        dress(below, "tests failed, %", "W, in minutes", "By where the extra server goes", whole_x=False)
        if overloaded:
            return Reading({}, f"Unstable: {' and '.join(overloaded)} cannot keep up.")
        bottleneck = max(loads, key=loads.__getitem__)
        return Reading({"W, in minutes": curves[extra][percent], "bottleneck": bottleneck})

    controls = {"percent": scale("tests failed, %", 25, 0, 45), "extra": choice("extra server", staffings)}
    return panel("The phone workshop", draw, controls, heights=(1.1, 1.9))
