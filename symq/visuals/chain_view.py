"""Sliders for the symbols of a finite chain, with its stationary law."""

import itertools
from collections.abc import Mapping
from typing import Any

from symq.chains.finite.chain import FiniteChain
from symq.derivation.printing import text
from symq.errors import InputError, UnstableError, unknown_name
from symq.visuals.inputs import numbers
from symq.visuals.labels import literal, number
from symq.visuals.panel import Panel, slider
from symq.visuals.slider_ranges import Range, chosen_range, snap
from symq.visuals.state_plot import draw_states, sample
from symq.visuals.view import View

_MOST_LISTED = 8
_MOST_TRIES = 200


class ChainView(View):
    """Each frame solves the chain in floating point, so it needs no formula."""

    def __init__(self, chain: FiniteChain) -> None:
        super().__init__(chain._title, chain.parameters)
        self._chain = chain

    def _draw(self, values: dict[str, float], title: str, numbers: dict[str, str]) -> str:
        try:
            law = self._chain.subs(**values)._in_floats.stationary
        except UnstableError:
            return (
                "No plot: with these values there are several closed classes, and no single stationary law."
            )
        if len(law.states) <= _MOST_LISTED:
            numbers.update({f"P({text(law._space.label(i))})": number(x) for i, x in enumerate(law.vector)})
        if law._sums.is_numeric:
            numbers["E[X]"] = number(law.mean)
        draw_states(self._ax, law, *sample(law, False, None), title=literal(title))
        self._ax.set_xlabel(
            self._ax.get_xlabel() * (self._ax.xaxis.get_gid() != "states")
        )  # names need the room
        return ""


def explore_chain(chain: FiniteChain, law: str | None, ranges: Mapping[str, Any]) -> Panel:
    if law not in (None, "stationary"):
        raise InputError(
            f"For a chain, explore plots the stationary law, not {law!r:.60}. Try plot_transient."
        )
    for keyword in ranges.keys() - chain.parameters.keys():
        raise InputError(unknown_name("parameter", keyword, chain.parameters))
    fixed = {key: float(array) for key, value in ranges.items() if not (array := numbers(value, key)).ndim}
    if not (free := {key: x for key, x in chain.parameters.items() if key not in fixed}):
        raise InputError(
            f"The {chain._title} has no parameter left for a slider. Put a symbol in its entries."
        )
    chain.subs(**fixed)  # a bad number is an error now, since no slider could mend it
    limits = {
        key: chosen_range(key, ranges[key], whole=bool(x.is_integer))
        if key in ranges
        else _usual_range(chain, x)
        for key, x in free.items()
    }
    start = _valid_start(chain, limits, fixed)
    sliders = {
        key: slider(text(x), start[key], limits[key], whole=bool(x.is_integer)) for key, x in free.items()
    }
    return Panel(ChainView(chain), sliders, fixed)


def _usual_range(chain: FiniteChain, symbol: Any) -> Range:
    """Up to 1 for what looks like a probability, and else up to 5."""
    if symbol.is_integer:
        return Range(1, 10, 1)
    is_capped = any(symbol in x.lts.free_symbols and x.gts == 1 for x in chain._transitions.conditions)
    return Range(0.01, 1, 0.01) if is_capped else Range(0.05, 5, 0.05)


def _valid_start(
    chain: FiniteChain, limits: Mapping[str, Range], fixed: Mapping[str, float]
) -> dict[str, float]:
    options = [
        dict.fromkeys(
            snap(x, span)
            for x in (0.3 if span.high <= 1 else 2 if key == "mu" else 1, 0.1, span.low, span.high)
        )
        for key, span in limits.items()
    ]
    starts = [
        dict(zip(limits, values, strict=True))
        for values in itertools.islice(itertools.product(*options), _MOST_TRIES)
    ]
    for start in (starts[0], {key: span.low for key, span in limits.items()}, *starts[1:]):
        try:
            chain.subs(**start, **fixed)
        except InputError:
            continue
        return start
    return starts[0]
