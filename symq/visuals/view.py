"""What a panel shows at each position of its controls: a picture, the numbers, or why there are none."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from sympy import Symbol

from symq.errors import InputError, SymqError
from symq.visuals.labels import literal, setting
from symq.visuals.style import VERMILION

WIDTH = 560  # pixels on the page
PLOT_HEIGHT = 2.43
_UNDER, _ABOVE = 0.48, 0.29  # inches, for a plot's labels and its title


class Frame(NamedTuple):
    title: str
    numbers: dict[str, str]
    warning: str
    png: bytes


class View:
    """Plots, one under another, each with a height in inches."""

    def __init__(self, title: str, symbols: Mapping[str, Symbol], heights: Sequence[float] = (PLOT_HEIGHT,)):
        self._title, self._symbols, self._heights = title, symbols, heights
        total = sum(_UNDER + height + _ABOVE for height in heights)
        # Not through pyplot, which would keep the figure and show it a second time.
        self._figure = Figure(figsize=(WIDTH / 100, total), dpi=150, facecolor="white")
        self._canvas = FigureCanvasAgg(self._figure)
        self._axes, top = [], total
        for height in heights:
            top -= _ABOVE + height + _UNDER
            self._axes.append(self._figure.add_axes((0.145, (top + _UNDER) / total, 0.82, height / total)))
        self._ax = self._axes[0]

    def frame(self, values: dict[str, Any]) -> Frame:
        title = f"{self._title} with {setting(self._symbols, values)}" if self._symbols else self._title
        numbers: dict[str, str] = {}
        for ax, height in zip(self._axes, self._heights, strict=True):
            ax.clear()
            # Placing the labels by hand saves measuring every tick label twice more.
            ax.xaxis.set_label_coords(0.5, -0.27 / height)
            ax.yaxis.set_label_coords(-0.12, 0.5)
        try:
            warning = self._draw(values, title, numbers)
        except InputError as error:
            warning = f"Invalid: {error}"
        except SymqError as error:
            warning = f"No plot: {error}"
        for ax in (ax for ax in self._axes if warning and not (ax.has_data() or ax.artists or ax.texts)):
            ax.set_axis_off()
            ax.set_title(literal(title) * (ax is self._ax), fontsize="medium")
            ax.text(0.5, 0.5, warning.partition(":")[0], color=VERMILION, size=20, ha="center")
        buffer = io.BytesIO()
        self._canvas.print_png(buffer, pil_kwargs={"compress_level": 1})
        return Frame(title, numbers, warning, buffer.getvalue())

    def _draw(self, values: dict[str, Any], title: str, numbers: dict[str, str]) -> str:
        """Fill in the numbers and the picture, and return the warning if there is one."""
        raise NotImplementedError

    def still(self, controls: str, caption: str) -> bytes:
        """The last frame's picture with a caption, for a page on which no widget can run."""
        # A model's own values are in its title already.
        paragraphs = [caption] if self._symbols else [f"With {controls}:", caption]
        lines = "\n".join(
            line for x in paragraphs for line in textwrap.wrap(literal(x).replace(" = ", "\xa0=\xa0"), 72)
        )
        note = self._figure.text(0.55, -0.02, lines, ha="center", va="top", size="small")
        buffer = io.BytesIO()
        self._figure.savefig(buffer, format="png", dpi=100, bbox_inches="tight")
        note.remove()
        return buffer.getvalue()
