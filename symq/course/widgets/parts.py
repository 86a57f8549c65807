"""What every chapter's widget is built from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import ipywidgets
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from symq.visuals.labels import number
from symq.visuals.panel import Panel, slider
from symq.visuals.slider_ranges import Range
from symq.visuals.style import SERIES, next_pen
from symq.visuals.view import PLOT_HEIGHT, View


class Reading(NamedTuple):
    """What stands under the controls. A warning starts with a word and a colon, as in 'Unstable: …'."""

    numbers: Mapping[str, Any]
    warning: str = ""


def panel(
    title: str,
    draw: Callable[..., Reading],
    controls: dict[str, ipywidgets.ValueWidget],
    heights: Sequence[float] = (PLOT_HEIGHT,),
) -> Panel:
    """At each move, `draw` gets an empty Axes for each height, and the controls' values as keywords."""
    return Panel(_Drawn(title, draw, heights), controls, {})


def scale(name: str, start: float, low: float, high: float, step: float = 1) -> ipywidgets.ValueWidget:
    """A slider, of whole numbers if all four are `int`."""
    is_whole = all(isinstance(x, int) for x in (start, low, high, step))
    return slider(name, start, Range(low, high, step), whole=is_whole)


def choice(name: str, options: Iterable[str]) -> ipywidgets.ValueWidget:
    return ipywidgets.Dropdown(options=list(options), description=name)


def curve(ax: Axes, x: ArrayLike, y: ArrayLike, label: str = "", *, points: bool = False, **look: Any) -> str:
    """Plot with the next pen, and return its colour."""
    pen = next_pen(ax)
    style = {"color": pen.colour, "linestyle": pen.dashes, "marker": pen.marker * points, "markersize": 4}
    ax.plot(x, y, label=label or None, gid=SERIES, **style | look)
    return pen.colour


def mark(ax: Axes, x: float, y: float) -> None:
    """Ring the point at which the controls stand."""
    ax.plot([x], [y], "o", markersize=9, markerfacecolor="none", markeredgecolor="black", zorder=5)


class _Drawn(View):
    def __init__(self, title: str, draw: Callable[..., Reading], heights: Sequence[float]) -> None:
        super().__init__(title, {}, heights)
        self._drawing = draw

    def _draw(self, values: dict[str, Any], title: str, numbers: dict[str, str]) -> str:
        reading = self._drawing(*self._axes, **values)
        numbers.update(
            {key: x if isinstance(x, str) else number(float(x)) for key, x in reading.numbers.items()}
        )
        return reading.warning
