"""The schematic of a queue: its arrivals, waiting room and servers, with their laws."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import sympy

from symq.errors import InputError
from symq.laws import given
from symq.queues.base import Queue
from symq.visuals.labels import typeset, typeset_alike
from symq.visuals.style import BLUE, VERMILION, given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LAW_NAMES = {
    given.Exponential: "exponential",
    given.Erlang: "Erlang",
    given.Gamma: "gamma",
    given.Deterministic: "constant",
    given.Uniform: "uniform",
    given.HyperExponential: "hyperexponential",
    given.PhaseType: "phase-type",
    given.Discrete: "discrete",
    given.Geometric: "geometric",
    given.Poisson: "Poisson",
    given.Mixture: "mixed",
}
_ORDERS = {
    "LCFS": "last come first",
    "LCFS-PR": "last come preempts",
    "SIRO": "random order",
    "PS": "shared by all present",
    "SJF": "shortest job first",
    "SRPT": "least remaining first",
    "NP": "priority, no preemption",
    "PR": "preemptive priority",
    "GD": "any order",
}
_LINE, _PLACE, _GAP, _PITCH = 17, 13, 24, 40  # points
_MOST_SERVERS, _MOST_PLACES = 3, 6


def queue_diagram(model: Queue, ax: Axes | None = None) -> Axes:
    r"""Draw a queue's arrivals, waiting room and servers, with their laws. Returns the Axes.

    It suits every queue, and stands in for the rate diagram of one that has none, such as M/G/1.

    >>> import symq
    >>> ax = symq.queue_diagram(symq.queue("M/D/1", lam=2, mu=4))
    >>> [label.get_text() for label in ax.texts]
    ['Poisson arrivals', 'rate $2$', 'unlimited room', 'constant service', 'mean $0.25$']
    """
    if not isinstance(model, Queue):
        raise InputError(
            "queue_diagram takes a queue, such as symq.queue('M/G/1'), "
            f"not the {type(model).__name__} {model!r:.60}."
        )
    from symq.visuals import sketch

    description = model._description
    value = description.scope.value
    servers, capacity = value(description.servers), value(description.capacity)
    places = sympy.oo if capacity is sympy.oo else capacity - servers
    has_room = places != 0 and servers is not sympy.oo and description.retrial is None
    has_room &= description.discipline != "PS"
    count = int(servers) if servers.is_Integer and servers <= _MOST_SERVERS else _MOST_SERVERS
    heights = [_PITCH * ((count - 1) / 2 - i) for i in range(count)]
    top = heights[0] + sketch.RADIUS

    arrivals, room, service = _arrivals(description), _room(description, places), _service(description)
    if servers != count:
        service.insert(0, f"{typeset(servers)} servers")
    captions = [arrivals, room, service] if has_room else [arrivals, [], service + room[1:]]
    first, second, third = (max((sketch.measure(x)[0] for x in c), default=0) + _GAP for c in captions)
    second = max(second, _MOST_PLACES * _PLACE + _GAP) * has_room
    third = max(third, 2 * sketch.RADIUS + 3 * _GAP)
    middles = [first / 2, first + second / 2, first + second + third / 2]
    width, bottom = first + second + third, -top - 8 - _LINE * max(map(len, captions))

    ax = given_or_new(ax, (width / 72 + 0.1, (top - bottom) / 72 + 0.1))
    for middle, caption in zip(middles, captions, strict=True):
        for row, words in enumerate(caption, start=1):
            sketch.draw_label(ax, middle, -top - _LINE * row, words, "baseline", "caption")
    door, fork = _draw_room(ax, middles[1], places) if has_room else (first, first)
    _draw_line(ax, _GAP / 2, door, BLUE, head=has_room)
    for height in heights:
        centre = complex(middles[2], height)
        if servers != count and height == 0:
            sketch.draw_label(ax, centre.real, 0, r"$\vdots$", "center", "server")
            continue
        _draw_server(ax, centre, sketch.RADIUS)
        _draw_line(ax, fork, centre - sketch.RADIUS, BLUE)
        _draw_line(ax, centre + sketch.RADIUS, complex(width - 2, height), VERMILION)
    ax.set(xlim=(0, width), ylim=(bottom, top + 3), aspect="equal")
    ax.set_axis_off()
    return ax


def _arrivals(description: Any) -> list[str]:
    if classes := getattr(description, "classes", None):
        rates = (f"class {k}: rate {_short(rate)}" for k, (rate, _) in enumerate(classes, start=1))
        return ["Poisson arrivals", *rates]
    law, value = description.law("arrival"), description.scope.value
    name = "Poisson arrivals" if isinstance(law, given.Exponential) else f"{_name(law)} gaps"
    lines = [name, f"rate {_short(value(description.lam))}"]
    if description.population is not sympy.oo:
        lines = [f"{_short(value(description.population))} sources", f"each at {lines[1]} when idle"]
    return lines + ["in batches"] * description.arrive_in_batches + ["some balk"] * (description.join != 1)


def _room(description: Any, places: sympy.Expr) -> list[str]:
    size = "unlimited room" if places is sympy.oo else f"room for {_short(places)}"
    order = _ORDERS.get(description.discipline, "")
    habits = {"some give up": description.renege != 0, "retrials if busy": description.retrial is not None}
    return [size, *filter(None, [order]), *(words for words, holds in habits.items() if holds)]


def _service(description: Any) -> list[str]:
    value = description.scope.value
    if classes := getattr(description, "classes", None):
        return ["service", *(f"{_name(law)}, mean {_short(law.mean)}" for _, law in classes)]
    lines = [f"{_name(description.law('service'))} service", f"mean {_short(value(1 / description.mu))}"]
    lines += ["in batches"] * description.served_in_batches
    lines += [f"{_name(law)} {role}s" for role in ("vacation", "setup") if (law := description.law(role))]
    if description.threshold is not None:
        lines.append(f"starts when {_short(description.threshold)} wait")
    return lines


def _name(law: Any) -> str:
    return _LAW_NAMES.get(type(law), "general")


def _short(value: sympy.Expr) -> str:
    if value.is_number and value.is_finite and len(str(value)) > len("100/101"):
        return rf"$\approx {float(value):.4g}$"
    (label,) = typeset_alike([value])
    return re.sub(r"^\$\\dfrac\{(\w+)\}\{([\w\\]+)\}\$$", r"$\1/\2$", label).replace(r"\dfrac", r"\frac")


def _draw_room(ax: Axes, middle: float, places: sympy.Expr) -> tuple[float, float]:
    """A row of places, open at the back if it has no end. Returns where it starts and ends."""
    count = int(min(places, _MOST_PLACES)) if places.is_Integer else _MOST_PLACES
    start, end = middle - count * _PLACE / 2, middle + count * _PLACE / 2
    first_wall = 0 if places == count else 2
    walls = [end - _PLACE * i for i in range(1, count + 1 - first_wall)] + [start] * (places is not sympy.oo)
    ax.plot([start, end, end, start], [_PLACE, _PLACE, -_PLACE, -_PLACE], color="#222222", linewidth=1)
    for wall in walls:
        ax.plot([wall, wall], [-_PLACE, _PLACE], color="#222222", linewidth=1)
    return start, end


def _draw_server(ax: Axes, centre: complex, radius: float) -> None:
    from matplotlib.patches import Circle

    ax.add_patch(Circle((centre.real, centre.imag), radius, facecolor="#F2F2F2", edgecolor="#222222"))


def _draw_line(ax: Axes, start: complex, tip: complex, colour: str, head: bool = True) -> None:
    from matplotlib.patches import Polygon

    along = (tip - start) / abs(tip - start)
    end = tip - 7 * along * head
    ax.plot([start.real, end.real], [start.imag, end.imag], color=colour, linewidth=1.2)
    if head:
        corners = [tip, tip - along * (8 + 3j), tip - along * (8 - 3j)]
        ax.add_patch(Polygon([(x.real, x.imag) for x in corners], facecolor=colour, linewidth=0))
