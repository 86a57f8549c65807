"""A sketch as SVG. A class's sheets need hundreds, and this is many times quicker than `savefig`."""

from collections.abc import Iterator
from functools import lru_cache

from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgba
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import TextPath
from matplotlib.typing import ColorType

from symq.visuals import sketch

_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
_LINE = 1.2 * sketch.FONT_SIZE
_AXIS = 0.3 * sketch.FONT_SIZE  # from the baseline to the middle of a digit


def as_svg(ax: Axes) -> tuple[str, float, float]:
    """The patches, lines and labels of an Axes whose unit is one point, and their width and height."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    width, height = right - left, top - bottom
    shapes = "".join(shape for _, shape in sorted(_shapes(ax), key=lambda pair: pair[0]))
    frame = f'viewBox="{left:.2f} {-top:.2f} {width:.2f} {height:.2f}"'
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" {frame}><g transform="scale(1 -1)">{shapes}</g></svg>'
    return svg, width, height


def _shapes(ax: Axes) -> Iterator[tuple[float, str]]:
    for patch in ax.patches:
        path = patch.get_patch_transform().transform_path(patch.get_path())
        yield patch.zorder, _shape(path, patch.get_facecolor(), patch.get_edgecolor(), patch.get_linewidth())
    for line in ax.lines:
        yield line.zorder, _shape(line.get_path(), "none", line.get_color(), line.get_linewidth())
    for label in ax.texts:
        yield label.zorder, _label(label)


def _shape(path: Path, fill: ColorType, stroke: ColorType, thickness: float) -> str:
    inside, rim = (to_hex(x) if to_rgba(x)[3] else "none" for x in (fill, stroke))
    return f'<path d="{_steps(path)}" fill="{inside}" stroke="{rim}" stroke-width="{thickness:g}"/>'


def _steps(path: Path) -> str:
    return "".join(
        "Z" if code == Path.CLOSEPOLY else _COMMANDS[code] + " ".join(f"{x:.2f}" for x in points.tolist())
        for points, code in path.iter_segments(simplify=False, remove_nans=False)
    )


def _label(label: Text) -> str:
    x, y = label.get_position()
    lines = [_glyphs(line) for line in label.get_text().split("\n") if line.strip()]
    if not lines:
        return ""
    low, high = lines[-1][2] - _LINE * (len(lines) - 1), lines[0][3]
    middle = _AXIS - _LINE * (len(lines) - 1) / 2
    y -= {"bottom": low - 2, "top": high + 2, "center": middle}.get(label.get_verticalalignment(), 0)
    return "".join(
        f'<path d="{steps}" transform="translate({x - centre:.2f} {y - _LINE * row:.2f})"/>'
        for row, (steps, centre, _, _) in enumerate(lines)
    )


@lru_cache(maxsize=4096)
def _glyphs(line: str) -> tuple[str, float, float, float]:
    """The outlines of a line of text, and their middle, bottom and top."""
    path = TextPath((0, 0), line, prop=sketch._font())
    drawn = path.vertices[path.codes != Path.CLOSEPOLY]
    (left, bottom), (right, top) = drawn.min(axis=0), drawn.max(axis=0)
    return _steps(path), (left + right) / 2, bottom, top
