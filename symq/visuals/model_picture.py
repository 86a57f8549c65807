"""The picture that stands for a model in a worked solution."""

from __future__ import annotations

import io
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

from symq.errors import SymqError
from symq.model import Model
from symq.networks.base import Network
from symq.queues.base import Queue
from symq.simulation import Trace
from symq.visuals.diagram import rate_diagram
from symq.visuals.network_diagram import network_diagram
from symq.visuals.queue_diagram import queue_diagram
from symq.visuals.trace_plot import plot_trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WAYS = ((Network, [network_diagram]), (Trace, [plot_trace]), (Queue, [rate_diagram, queue_diagram]))
_PLOT_INCHES = (6.4, 3.4)


class Picture(NamedTuple):
    """The public function that draws a model, and what it draws. The size is in points."""

    draw: Callable[..., Axes]
    svg: str
    width: float
    height: float


_pictures: WeakKeyDictionary[Model, Picture | None] = WeakKeyDictionary()


def picture_of(model: Model) -> Picture | None:
    """None if the model has no picture, or is too large for one."""
    if model not in _pictures:
        _pictures[model] = _first_that_draws(model)
    return _pictures[model]


def _first_that_draws(model: Model) -> Picture | None:
    import matplotlib.style

    # A user's own settings must not change a sheet, and without a salt the SVG's names are random.
    with matplotlib.style.context(["default", {"svg.hashsalt": "symq", "font.family": "DejaVu Serif"}]):
        for draw in next((ways for kind, ways in _WAYS if isinstance(model, kind)), [rate_diagram]):
            with suppress(SymqError):
                return Picture(draw, *(_plotted if draw is plot_trace else _sketched)(draw, model))
    return None


def _plotted(draw: Callable[..., Axes], model: Model) -> tuple[str, float, float]:
    from matplotlib.figure import Figure

    figure, svg = Figure(figsize=_PLOT_INCHES), io.StringIO()
    figure.subplots_adjust(left=0.09, right=0.98, bottom=0.14, top=0.98)
    draw(model, ax=figure.add_subplot()).set_title("")
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    return svg.getvalue(), 72 * _PLOT_INCHES[0], 72 * _PLOT_INCHES[1]


def _sketched(draw: Callable[..., Axes], model: Model) -> tuple[str, float, float]:
    from symq.visuals.outlines import as_svg

    ax = _slate()
    for artist in [*ax.patches, *ax.lines, *ax.texts]:
        artist.remove()
    return as_svg(draw(model, ax=ax))


@cache
def _slate() -> Axes:
    """One Axes for every sketch. A sketch sets its own limits, and finding them is most of a patch's cost."""
    from matplotlib.figure import Figure

    ax = Figure().add_subplot()
    ax._update_patch_limits = lambda patch: None  # type: ignore[attr-defined]
    return ax
