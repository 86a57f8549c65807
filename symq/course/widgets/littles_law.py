"""Little's law in a window that the reader moves, and in a window that grows."""

import numpy as np
from matplotlib.axes import Axes

from symq.course.widgets.parts import Reading, choice, curve, panel, scale
from symq.course.widgets.runs import departures_of
from symq.simulation import Trace
from symq.visuals.panel import Panel
from symq.visuals.style import dress

_GAPS, _LATER_SERVICES = [1, 2, 1, 2, 6, 1], [3, 1, 2, 3, 2]
_LONGEST_FIRST, _MOST_SERVERS, _CLOSING_TIME = 8, 2, 21
_CUSTOMERS = 4000


def window_on_a_trace() -> Panel:
    """Six customers and a window of time: the mean number present, against throughput times cycle time."""
    stays = {}
    for first in range(1, _LONGEST_FIRST + 1):
        for servers in range(1, _MOST_SERVERS + 1):
            trace = Trace(interarrivals=_GAPS, services=[first, *_LATER_SERVICES], servers=servers)
            stays[first, servers] = np.array([(x.arrival, x.departure) for x in trace.customers], int).T
    minutes = np.arange(_CLOSING_TIME + 1)

    def draw(above: Axes, below: Axes, first: int, servers: int, a: int, b: int) -> Reading:
        arrivals, departures = stays[first, servers]
        come, gone = (np.searchsorted(np.sort(x), minutes, "right") for x in (arrivals, departures))
        curve(above, minutes, come, "arrivals A(t)", drawstyle="steps-post")
        curve(above, minutes, gone, "departures D(t)", drawstyle="steps-post")
        curve(below, minutes, come - gone, drawstyle="steps-post", color="black")
        inside = slice(a, b + 1)
        for ax, floor, label in ((above, gone, "customers"), (below, 0 * gone, "L(t)")):
            roof = floor + come - gone
            ax.fill_between(minutes[inside], floor[inside], roof[inside], step="post", color="0.85")
            for edge in (a, b):
                ax.axvline(edge, color="0.4", linestyle=":")
            ax.set(xlim=(-0.5, _CLOSING_TIME + 0.5), ylim=(0, roof.max() + 0.5))
            dress(ax, "time t, in minutes", label, "", whole_x=True)
        below.set_yticks(range((come - gone).max() + 1))
        if b <= a:
            return Reading({}, "No window: it must close after it opens.")
        area = (come - gone)[a:b].sum()
        numbers = {"area": area, "WIP": area / (b - a)}
        leavers = (departures - arrivals)[(a < departures) & (departures <= b)]
        if not leavers.size:
            return Reading(numbers, "No cycle time: nobody leaves in this window.")
        throughput, cycle_time = leavers.size / (b - a), leavers.mean()
        return Reading(numbers | {"TH": throughput, "CT": cycle_time, "TH · CT": throughput * cycle_time})

    controls = {
        "a": scale("opens", 1, 0, _CLOSING_TIME - 1),
        "b": scale("closes", 10, 1, _CLOSING_TIME),
        "first": scale("service 1", 4, 1, _LONGEST_FIRST),
        "servers": scale("servers", 1, 1, _MOST_SERVERS),
    }
    return panel("A window on a trace", draw, controls, heights=(1.9, 1.0))


def little_in_the_long_run() -> Panel:
    """One server with random arrivals: the two sides of Little's law as the window grows."""
    random = np.random.RandomState(4)
    gaps, draws = random.exponential(size=(2, _CUSTOMERS))
    # Each has mean 1.
    services = {"very variable": draws**2 / 2, "exponential": draws, "constant": np.ones(_CUSTOMERS)}

    def draw(ax: Axes, service: str, load: float, end: int) -> Reading:
        arrivals = np.cumsum(gaps) / load
        departures = departures_of(arrivals, services[service])
        ends = np.linspace(0, end, 201)[1:, None]
        stays, so_far = departures - arrivals, np.minimum(departures, ends) - np.minimum(arrivals, ends)
        wip = so_far.sum(axis=1) / ends[:, 0]
        product = (departures <= ends) @ stays / ends[:, 0]
        curve(ax, ends, wip, "WIP")
        curve(ax, ends, product, "TH · CT")
        ax.set(xlim=(0, end), ylim=(0, None))
        dress(ax, "b, in mean service times", "customers", "Over the window from 0 to b", whole_x=False)
        warning = "Unstable: at ρ ≥ 1 neither side settles down." * (load >= 1)
        return Reading({"WIP": wip[-1], "TH · CT": product[-1]}, warning)

    controls = {
        "service": choice("service times", services),
        "load": scale("ρ", 0.7, 0.1, 1.4, 0.05),
        "end": scale("b", 1500, 50, 2500, 50),
    }
    return panel("Little's law in the long run", draw, controls)
