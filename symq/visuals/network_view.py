"""Sliders for a network, with the mean number at each station or the law of one."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from symq.derivation.printing import text
from symq.errors import InputError, SymqError, UnstableError
from symq.networks.base import Network
from symq.networks.solved import Solved
from symq.networks.stations import Station
from symq.visuals.inputs import numbers, reopened
from symq.visuals.labels import literal, number
from symq.visuals.law_plot import LawPicture
from symq.visuals.panel import Panel, slider
from symq.visuals.slider_ranges import Range, chosen_range, round_step, snap
from symq.visuals.style import BLUE, VERMILION, dress
from symq.visuals.view import View

_MOST_TRIES = 60
_MOST_LABELLED = 10


class NetworkView(View):
    """Each frame solves the network for its numbers, so it needs no formula."""

    def __init__(self, network: Network, law: str | None) -> None:
        super().__init__(network._title, network.parameters)
        self._network, self._law = network, law

    def _draw(self, values: dict[str, float], title: str, numbers: dict[str, str]) -> str:
        network = self._network.subs(**values)
        model, law = network._asked(self._law)
        try:
            findings = [model._finding(name) for name in model._headline]
        except UnstableError as error:
            return str(error).replace("The network is unstable", "Unstable")
        numbers.update({text(x.name): number(float(x.value)) for x in findings})
        if law is None:
            self._draw_stations(network)
        else:
            picture = LawPicture.of(getattr(model, law), lambda part: model.lambdify(f"{law}.{part}"))
            picture.draw(self._ax, *picture.sample({}), title=literal(model._title))
        return ""

    def _draw_stations(self, network: Network) -> None:
        ax, stations = self._ax, network.stations
        present, waiting = np.array([[float(x.L), float(x.Lq)] for x in stations]).T
        places = np.arange(1, len(stations) + 1)
        ax.bar(places, present - waiting, color=BLUE, label="at a server")
        tops = ax.bar(places, waiting, bottom=present - waiting, color=VERMILION, hatch="//", label="waiting")
        if len(stations) <= _MOST_LABELLED:
            ax.bar_label(
                tops,
                [f"{float(x.utilization):.0%} busy" if x.utilization else "" for x in stations],
                size="small",
            )
        ax.set_ylim(0, 1.4 * present.max())
        dress(ax, "station", "mean number", self._title, whole_x=True)
        if len(stations) <= _MOST_LABELLED:
            ax.set_xticks(places, [literal(x.name) for x in stations])
        ax.legend(fontsize="small", ncols=2, loc="upper center", frameon=False)


def explore_network(model: Solved, law: str | None, ranges: Mapping[str, Any]) -> Panel:
    network: Any = model
    if isinstance(model, Station):
        network, law = model._network, f"stations[{model._index}].{law or model._main_law}"
    station, name = network._asked(law)
    if law is not None and not (isinstance(name, str) and name in station._LAWS):
        raise InputError(f"{law!r:.60} is not the name of a law. Give one such as 'stations[0].in_system'.")
    usual = network.parameters or [x for x, value in network._general[1].items() if value > int(x[0] == "c")]
    network, given = reopened(network, {*ranges, *usual})
    fixed = {key: float(array) for key, value in ranges.items() if not (array := numbers(value, key)).ndim}
    if not (free := {key: x for key, x in network.parameters.items() if key not in fixed}):
        raise InputError(
            "The network has no parameter left for a slider. Give one a range, as in mu_1=(1, 5)."
        )
    network.subs(**fixed)  # a bad number is an error now, since no slider could mend it
    whole = {key: x in network._sizes for key, x in free.items()}
    chosen = {key: chosen_range(key, ranges[key], whole=whole[key]) for key in free if key in ranges}
    options = [
        dict.fromkeys(
            snap(x, chosen.get(key)) for x in ([given[key]] if key in given else _starts(network, symbol))
        )
        for key, symbol in free.items()
    ]
    picks = itertools.islice(itertools.product(*options), _MOST_TRIES)
    starts = [dict(zip(free, values, strict=True)) for values in (*picks, [[*x][-1] for x in options])]
    start = next((x for x in starts if _is_sound(network, x | fixed)), starts[0])
    sliders = {
        key: slider(text(x), start[key], chosen.get(key) or _range(network, x, start[key]), whole=whole[key])
        for key, x in free.items()
    }
    return Panel(NetworkView(network, law), sliders, fixed)


def _is_share(network: Network, symbol: sympy.Symbol) -> bool:
    return any(x.has(symbol) for key, x in network._inputs.items() if key[0] == "P")


def _starts(network: Network, symbol: sympy.Symbol) -> list[float]:
    """Values to try, each more likely to be stable than the one before."""
    plan = network._plan
    if symbol in network._sizes:
        return [10] if plan.population is not None and plan.population.has(symbol) else [2]
    if _is_share(network, symbol):
        return [0.3, 0.1]
    return [1, 0.5, 0.1] if any(x.has(symbol) for x in plan.arrivals) else [2, 5]


def _is_sound(network: Network, values: dict[str, float]) -> bool:
    try:
        network.subs(**values)._require_steady_state()
    except SymqError:
        return False
    return True


def _range(network: Network, symbol: sympy.Symbol, start: float) -> Range:
    if symbol in network._sizes:
        return Range(int(symbol not in network._plan.waiting_room), max(5, 3 * start), 1)
    if _is_share(network, symbol):
        return Range(0, 1, 0.01)
    step = round_step(2 * start)
    return Range(step, 3 * start, step)
