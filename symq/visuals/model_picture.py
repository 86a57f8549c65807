"""The picture that stands for a model in a worked solution."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from symq.errors import SymqError
from symq.networks.base import Network
from symq.simulation import Trace
from symq.visuals.diagram import rate_diagram
from symq.visuals.network_diagram import network_diagram
from symq.visuals.trace_plot import plot_trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symq.model import Model


def drawing_of(model: Model) -> Callable[..., Axes] | None:
    """The public function that draws the model, if one does."""
    from matplotlib.figure import Figure

    draw: Callable[..., Axes] = (
        network_diagram
        if isinstance(model, Network)
        else plot_trace
        if isinstance(model, Trace)
        else rate_diagram
    )
    with suppress(SymqError):
        draw(model, ax=Figure().add_subplot())
        return draw
    return None
