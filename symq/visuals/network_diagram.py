"""The diagram of a network: its stations, and the flows between them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy

from symq.errors import InputError, UnsupportedError
from symq.networks.base import Network
from symq.networks.findings import neat
from symq.visuals.labels import literal, number, typeset

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STATIONS = 20
_FEW_NODES = 4
_LONGEST_NAME = 24
_LONGEST_FORMULA = 12  # operations


def network_diagram(model: Network, ax: Axes | None = None) -> Axes:
    r"""Draw the stations with their servers, flows and utilizations, and each route with its flow.

    Where a flow has no short formula, the routes show their probabilities instead. An unstable network
    is drawn too, and its overloaded stations are marked. Returns the Axes.

    >>> import symq
    >>> ax = symq.network_diagram(symq.OpenNetwork(arrivals=2, routing=[[0.5]], mu=[5]))
    >>> [label.get_text() for label in ax.texts if label.get_gid() == "move"]
    ['$2$', '$2$', '$2$']
    """
    from symq.visuals.state_diagram import draw_graph
    from symq.visuals.state_layout import layout

    if not isinstance(model, Network):
        raise InputError(
            f"network_diagram takes a network, such as a symq.OpenNetwork, not the {type(model).__name__} "
            f"{model!r:.60}."
        )
    plan = model._plan
    if plan.count > _MOST_STATIONS:
        raise UnsupportedError(
            f"A diagram is drawn for up to {_MOST_STATIONS} stations, not {plan.count}. Print the network."
        )
    flows, loads = _flows_and_loads(model)
    is_open = plan.population is None
    first, outside = int(is_open), plan.count + 1
    labels = {}
    for i, row in enumerate(plan.routing):
        if plan.arrivals[i]:
            labels[0, i + 1] = f"${_short(plan.arrivals[i])}$"
        for j, share in [*((j + first, x) for j, x in row.items()), (outside, plan.exits[i])]:
            if share:
                labels[i + first, j] = f"${_short(flows[i] * share)}$" if flows else f"prob. {typeset(share)}"
    nodes = [_caption(model, i, flows, loads) for i in range(plan.count)]
    nodes = ["in", *nodes, "out"] if is_open else nodes
    graph = [[j for source, j in labels if source == i != j] for i in range(len(nodes))]
    places = layout(range(len(nodes)), graph)
    if len(nodes) <= _FEW_NODES:  # Few states are spread out, but stations' boxes are wide enough already.
        places = 0.78 * places.real + 0.55j * places.imag
    return draw_graph(places, nodes, labels, ax)


def _flows_and_loads(network: Any) -> tuple[Any, Any]:
    """Nothing if they are too long to draw."""
    try:
        if "rough_cut" in network._QUANTITIES:
            flows, loads = network.rough_cut["flow"], network.rough_cut["utilization"]
        else:
            flows, loads = zip(*((x.lam_eff, x.utilization) for x in network.stations), strict=True)
    except UnsupportedError:
        return None, None
    is_short = all(x.is_number or sympy.count_ops(x) <= _LONGEST_FORMULA for x in (*flows, *loads))
    return (flows, loads) if is_short else (None, None)


def _caption(network: Network, i: int, flows: Any, loads: Any) -> str:
    plan = network._plan
    name = plan.names[i] if plan.names[i] != str(i + 1) else f"station {i + 1}"
    name = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
    servers = f"${_short(plan.servers[i])}$ server{'s' * (plan.servers[i] != 1)}"
    lines = [literal(name), f"{servers}, rate ${_short(plan.mu[i])}$"]
    if plan.waiting_room[i] is not sympy.oo:
        lines.append(f"${_short(plan.waiting_room[i])}$ may wait")
    if flows:
        use = "" if plan.servers[i] is sympy.oo else rf",\ U = {_short(loads[i])}"
        lines.append(rf"$\lambda_{{{i + 1}}} = {_short(flows[i])}{use}$")
        is_open = "rough_cut" in network._QUANTITIES
        lines += ["overloaded"] * (is_open and network._workings().stations[i].condition is sympy.false)
    return "\n".join(lines)


def _short(value: sympy.Expr) -> str:
    """Mathtext without its dollar signs."""
    if value.is_number and value.is_finite:
        return number(float(value)).replace("e", r"\mathrm{e}")
    label = typeset(neat(value))
    return label[1:-1] if label.startswith("$") else "?"
