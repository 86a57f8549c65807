"""What the sliders show at each position: a picture, the numbers, or why there are none."""

import io
import textwrap
from typing import NamedTuple

import sympy
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from symq.derivation.printing import text
from symq.errors import InputError, SymqError
from symq.laws.law import CountLaw, TimeLaw
from symq.model import Model
from symq.visuals.inputs import stability_function
from symq.visuals.labels import literal, number, setting
from symq.visuals.law_plot import LawPicture
from symq.visuals.style import VERMILION

WIDTH = 560  # pixels on the page


class Frame(NamedTuple):
    title: str
    numbers: dict[str, str]
    warning: str
    png: bytes


class LiveView:
    """Derives and lambdifies once, so that a frame costs only arithmetic and drawing."""

    def __init__(self, model: Model, law_name: str, title: str) -> None:
        law = getattr(model, law_name) if isinstance(law_name, str) else None
        if not isinstance(law, CountLaw | TimeLaw):
            raise InputError(
                f"{law_name!r:.60} is not the name of a law. Give one such as {model._main_law!r}."
            )
        self._model, self._title = model, title
        self._picture = LawPicture.of(law, lambda part: model.lambdify(f"{law_name}.{part}"))
        self._is_stable = stability_function(model)
        self._measures = {text(model._symbol_of(name)): model.lambdify(name) for name in model._headline}
        condition = model._stability
        unless = "" if condition is sympy.false else f" unless {text(condition)}"
        self._unstable = f"Unstable: there is no steady state{unless}."
        self._make_figure()

    def _make_figure(self) -> None:
        # Not through pyplot, which would keep the figure and show it a second time.
        self._figure = Figure(figsize=(WIDTH / 100, 3.2), dpi=150, facecolor="white")
        self._canvas = FigureCanvasAgg(self._figure)
        self._ax = self._figure.add_axes((0.145, 0.15, 0.82, 0.76))

    def frame(self, values: dict[str, float]) -> Frame:
        title = f"{self._title} with {setting(self._model.parameters, values)}"
        numbers: dict[str, str] = {}
        self._ax.clear()
        # Placing the labels by hand saves measuring every tick label twice more.
        self._ax.xaxis.set_label_coords(0.5, -0.11)
        self._ax.yaxis.set_label_coords(-0.12, 0.5)
        try:
            warning = self._draw(values, title, numbers)
        except InputError as error:
            warning = f"Invalid: {error}"
        except SymqError as error:
            warning = f"No plot: {error}"
        if warning:
            self._ax.set_axis_off()
            self._ax.set_title(literal(title), fontsize="medium")
            self._ax.text(0.5, 0.5, warning.partition(":")[0], color=VERMILION, size=20, ha="center")
        buffer = io.BytesIO()
        self._canvas.print_png(buffer, pil_kwargs={"compress_level": 1})
        return Frame(title, numbers, warning, buffer.getvalue())

    def _draw(self, values: dict[str, float], title: str, numbers: dict[str, str]) -> str:
        """Fill in the numbers and the picture, and return the warning if there is one."""
        stable = self._is_stable(**values)
        numbers.update({name: number(float(measure(**values))) for name, measure in self._measures.items()})
        if not stable:
            return self._unstable
        self._picture.draw(self._ax, *self._picture.sample(values), title=literal(title))
        return ""

    def still(self, caption: str) -> bytes:
        """The last frame's picture with a caption, for a page on which no widget can run."""
        lines = "\n".join(textwrap.wrap(literal(caption), 72))
        note = self._figure.text(0.55, -0.02, lines, ha="center", va="top", size="small")
        buffer = io.BytesIO()
        self._figure.savefig(buffer, format="png", dpi=100, bbox_inches="tight")
        note.remove()
        return buffer.getvalue()
