"""The widget that `explore` returns: sliders and numbers beside a picture."""

import base64
import re
from collections.abc import Mapping
from decimal import Decimal
from html import escape
from typing import Any

import ipywidgets

from symq.visuals.slider_ranges import Range
from symq.visuals.style import VERMILION
from symq.visuals.view import WIDTH, View


def slider(name: str, start: float, limits: Range, *, whole: bool) -> ipywidgets.ValueWidget:
    low, high, step = limits
    if whole:
        return ipywidgets.IntSlider(
            value=int(start), min=int(low), max=int(high), step=int(step), description=name
        )
    decimals = max(-int(Decimal(f"{x:.4g}").as_tuple().exponent) for x in (start, low, step))
    return ipywidgets.FloatSlider(
        value=start, min=low, max=high, step=step, readout_format=f".{decimals}f", description=name
    )


class Panel(ipywidgets.Box):
    """Redraws its view whenever one of `sliders`, a dict by keyword, moves."""

    def __init__(
        self, view: View, sliders: dict[str, ipywidgets.ValueWidget], fixed: Mapping[str, float]
    ) -> None:
        self.sliders = sliders
        self._view, self._fixed = view, fixed
        self._readout = ipywidgets.HTML(layout={"width": "300px"})
        # The picture gives up some width to stay beside the controls, where a move can be seen.
        shrinking = {"flex": f"1 1 {WIDTH * 3 // 4}px", "min_width": "0", "max_width": f"{WIDTH}px"}
        self._image = ipywidgets.Image(format="png", layout=shrinking)
        label = max(2, *(len(each.description) for each in sliders.values())) + 1
        for each in sliders.values():
            each.style.description_width, each.layout.width = f"{label}ch", f"calc({label}ch + 250px)"
        controls = ipywidgets.VBox([*sliders.values(), self._readout])
        super().__init__(
            [controls, self._image], layout={"flex_flow": "row wrap", "align_items": "flex-start"}
        )
        self._redraw()
        for each in sliders.values():
            each.observe(self._redraw, "value")

    def _redraw(self, _change: object = None) -> None:
        values = {keyword: _as_seen(each.value) for keyword, each in self.sliders.items()}
        self._frame = self._view.frame({**values, **self._fixed})
        self._image.value = self._frame.png
        self._readout.value = _html(self._frame.warning, self._frame.numbers)

    def _caption(self) -> str:
        numbers = [f"{name} = {value}" for name, value in self._frame.numbers.items()]
        return self._frame.warning or ("; " if "," in "".join(numbers) else ", ").join(numbers)

    def __repr__(self) -> str:
        return f"{self._frame.title}\n{self._caption()}"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Add a still picture, which a page shows when it cannot show the widget."""
        places = ", ".join(f"{x.description} = {_as_seen(x.value)}" for x in self.sliders.values())
        still = base64.b64encode(self._view.still(places, self._caption())).decode()
        return {**super()._repr_mimebundle_(**options), "text/plain": repr(self), "image/png": still}


def _as_seen(value: Any) -> Any:
    """Steps add up to 0.9999999999999999 where the reader sees 1, and that decides stability."""
    return float(f"{value:.14g}") if isinstance(value, float) else value


def _html(warning: str, numbers: Mapping[str, str]) -> str:
    alert = (
        f'<div role="alert" style="border-left: 4px solid {VERMILION}; padding-left: 8px; margin: 8px 0">'
        f"{escape(warning)}</div>"
    )
    rows = "".join(
        f'<tr><td style="text-align: right">{_subscripted(name)}</td><td>&nbsp;= {escape(value)}</td></tr>'
        for name, value in numbers.items()
    )
    table = f'<table style="margin: 8px 0 0 2ch">{rows}</table>'
    return f'<div style="line-height: 1.5">{alert if warning else ""}{table}</div>'


def _subscripted(name: str) -> str:
    return re.sub(r"_(\w+)", r"<sub>\1</sub>", escape(name))
