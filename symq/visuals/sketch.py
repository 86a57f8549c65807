"""Nodes, arrows and labels that keep their proportions in an Axes of any size.

One data unit is one point at the natural size, so a layout made from measured labels stays free of
overlaps however the Axes is resized later.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

FONT_SIZE = 13
RADIUS = 17
ARCH = 23  # how far the top of an arrow is from the line of the nodes
_INK = "#222222"


class _Label(Text):
    """Text whose size is in data units."""

    def _rescale(self) -> None:
        bottom, top = self.get_transform().transform([(0, 0), (0, FONT_SIZE)])[:, 1]
        assert self.figure is not None
        size = abs(top - bottom) * 72 / self.figure.dpi
        # Setting the size marks the figure as stale, which would redraw a live figure for ever.
        self.get_fontproperties().set_size(max(size, 1))

    def draw(self, renderer: Any) -> None:
        self._rescale()
        super().draw(renderer)

    def get_window_extent(self, *args: Any, **kwargs: Any) -> Any:
        self._rescale()
        return super().get_window_extent(*args, **kwargs)


def _font() -> FontProperties:
    return FontProperties(family="DejaVu Serif", size=FONT_SIZE, math_fontfamily="cm")


@lru_cache(maxsize=4096)
def measure(label: str) -> tuple[float, float]:
    """The width and height of a label, with room for the rounding of glyphs to pixels."""
    is_math = "$" in label.replace(r"\$", "")
    width, height, _ = text_to_path.get_text_width_height_descent(label, _font(), ismath=is_math)
    return 1.08 * width, max(1.1 * height, FONT_SIZE)


def draw_label(ax: Axes, x: float, y: float, label: str, align: str, role: str) -> None:
    text = _Label(x, y, label, fontproperties=_font(), color=_INK, usetex=False, parse_math=True)
    text.set(horizontalalignment="center", verticalalignment=align, gid=role, in_layout=False)
    ax.add_artist(text)


def draw_node(ax: Axes, left: float, right: float) -> None:
    """A circle, stretched so that its two halves are centred on `left` and `right`."""
    half = RADIUS * np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 40))
    rim = np.concatenate([right + half, left - half])
    ax.add_patch(Polygon(np.column_stack([rim.real, rim.imag]), facecolor="#F2F2F2", edgecolor=_INK))


def draw_arrow(ax: Axes, source: float, target: float, colour: str) -> None:
    """An arch between the rims of two nodes: above them if it points right, below if left."""
    sign = np.sign(target - source)
    rim = (RADIUS + 1) * np.sqrt(0.5)
    start, tip = np.array([source + sign * rim, sign * rim]), np.array([target - sign * rim, sign * rim])
    control = np.array([(source + target) / 2, sign * (2 * ARCH - rim)])
    along = (tip - control) / np.linalg.norm(tip - control)
    base, across = tip - 7 * along, 2.6 * np.array([-along[1], along[0]])
    curve = Path(np.array([start, control, base]), [Path.MOVETO, Path.CURVE3, Path.CURVE3])
    ax.add_patch(PathPatch(curve, fill=False, edgecolor=colour, linewidth=1.2))
    ax.add_patch(Polygon([tip, base + across, base - across], facecolor=colour, linewidth=0))
