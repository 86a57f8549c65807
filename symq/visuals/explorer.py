"""Sliders, a live plot and the numbers for any model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from symq.chains.finite.chain import FiniteChain
from symq.derivation.printing import text
from symq.errors import InputError
from symq.networks.solved import Solved
from symq.visuals.inputs import numbers, reopened, require_model
from symq.visuals.slider_ranges import chosen_range, default_range, starting_values

if TYPE_CHECKING:
    import ipywidgets

    from symq.model import Model


def explore(model: Model, law: str | None = None, **ranges: Any) -> ipywidgets.Widget:
    """Give a model a slider for each free parameter, with a live plot and its main measures.

    A model with no free parameter gets sliders that start at its numbers. A keyword sets a slider's
    range, as `(low, high)` or `(low, high, step)`, or holds a parameter at one number. `law` names
    the law to plot, such as "waiting"; the default is the law of the state. Returns the widget,
    whose `sliders` is a dict of the sliders by keyword.

    >>> import symq
    >>> panel = symq.explore(symq.queue("M/M/1", lam=1, mu=2), lam=(0, 5))
    >>> panel.sliders["lam"].value = 3
    >>> panel
    M/M/1 with λ = 3, μ = 2
    Unstable: there is no steady state unless λ < μ.
    """
    from symq.visuals.chain_view import explore_chain
    from symq.visuals.live_view import LiveView
    from symq.visuals.network_view import explore_network
    from symq.visuals.panel import Panel, slider

    require_model(model, "explore")
    if isinstance(model, FiniteChain):
        return explore_chain(model, law, ranges)
    if isinstance(model, Solved):
        return explore_network(model, law, ranges)
    title = model._title
    model, given = reopened(model, {*ranges, *(model.parameters or model._general[1])})
    whole = {keyword: symbol in model._sizes for keyword, symbol in model.parameters.items()}
    fixed = {key: float(array) for key, value in ranges.items() if not (array := numbers(value, key)).ndim}
    if fixed.keys() == model.parameters.keys():
        raise InputError(
            f"{title} has no parameter left for a slider. Leave one symbolic, "
            "or give it a range, as in lam=(0, 5)."
        )
    model.subs(**fixed)  # a bad number is an error now, since no slider could mend it
    chosen = {key: chosen_range(key, ranges[key], whole=whole[key]) for key in ranges if key not in fixed}
    start = starting_values(model, given | fixed, chosen)
    sliders = {
        keyword: slider(
            text(symbol),
            start[keyword],
            chosen.get(keyword) or default_range(model, keyword, start),
            whole=whole[keyword],
        )
        for keyword, symbol in model.parameters.items()
        if keyword not in fixed
    }
    return Panel(LiveView(model, model._main_law if law is None else law, title), sliders, fixed)
