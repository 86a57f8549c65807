"""The plot of measures against one parameter."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from symq.errors import InputError
from symq.visuals.inputs import numbers, reopened, require_model
from symq.visuals.labels import literal, setting, typeset
from symq.visuals.style import SERIES, dress, given_or_new, include_zero, next_pen

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symq.model import Model


def plot_measure(
    model: Model,
    quantity: str | sympy.Expr | Sequence[str | sympy.Expr],
    ax: Axes | None = None,
    *,
    label: str | None = None,
    **values: Any,
) -> Axes:
    """Plot a measure, or a list of them, against the one parameter that is given as an array.

    A measure is a name such as "Wq", or an expression in the parameters. Every other free parameter
    needs one number. Whole-number parameters are drawn as points, and the values at which the model
    is unstable are shaded. To compare models, pass each the same `ax` and a `label`. Returns the Axes.

    >>> import symq
    >>> ax = symq.plot_measure(symq.queue("M/M/1"), "L", lam=[1, 2, 3, 4], mu=4)
    >>> ax.lines[0].get_ydata().round(3).tolist()
    [0.333, 1.0, 3.0, inf]
    """
    require_model(model, "plot_measure")
    quantities = list(quantity) if isinstance(quantity, list | tuple) else [quantity]
    if not quantities or not all(isinstance(each, str | sympy.Expr) for each in quantities):
        raise InputError(
            f"The quantity {quantity!r:.60} is not a measure. "
            "Give a name such as 'L', an expression, or a list of them."
        )
    title = model._title
    model, _ = reopened(model, values)
    swept, x, fixed = _sweep(model, values)
    curves = [_evaluate(model, each, swept, x, fixed) for each in quantities]
    unstable = np.zeros(x.shape, bool)  # a finite chain has no stability to lose
    if "stability" in model._QUANTITIES:
        unstable = ~_evaluate(model, "stability", swept, x, fixed).astype(bool)
    whole = model.parameters[swept] in model._sizes
    near_pole = bool(unstable.any()) and not whole
    names = [_name(model, each) for each in quantities]

    ax = given_or_new(ax)
    shading = _strip(ax) if label else {"color": "#777777", "alpha": 0.15}
    for name, y in zip(names, curves, strict=True):
        legend = filter(None, [label, name if len(names) > 1 else None])
        _draw_curve(ax, x, y, whole=whole, near_pole=near_pole, label=": ".join(legend))
    for index, (left, right) in enumerate(_unstable_spans(model, swept, x, fixed, unstable)):
        legend_entry = None if index else f"unstable: {label}" if label else "unstable"
        ax.axvspan(left, right, linewidth=0, label=legend_entry, gid="unstable", **shading)
    title += f" with {setting(model.parameters, fixed)}" if fixed else ""
    dress(ax, typeset(model.parameters[swept]), ", ".join(names), literal(title), whole_x=whole)
    return ax


def _strip(ax: Axes) -> dict[str, Any]:
    """A band at the top in the next curve's colour, since the full shadings of a family would mix."""
    earlier = sum(patch.get_gid() == "unstable" for patch in ax.patches)
    top = 1 - 0.03 * earlier
    return {"color": next_pen(ax).colour, "alpha": 0.4, "ymin": top - 0.025, "ymax": top}


def _sweep(model: Model, values: dict[str, Any]) -> tuple[str, np.ndarray, dict[str, float]]:
    """The keyword of the parameter that varies, its values in order, and the value of each other one."""
    arrays = {keyword: numbers(value, keyword) for keyword, value in values.items()}
    varying = [keyword for keyword, array in arrays.items() if array.ndim]
    if not varying:
        example = next(iter(values or model.parameters or model._general[1]), "lam")
        raise InputError(f"Give one parameter an array of values to plot against, as in {example}=[1, 2, 3].")
    if len(varying) > 1:
        raise InputError(
            f"{' and '.join(varying)} are arrays, but a plot has one x axis. Give all but one a single "
            "number; for a family of curves, call plot_measure once for each with the same ax."
        )
    x = arrays.pop(varying[0])
    if x.ndim > 1 or not x.size:
        raise InputError(f"{varying[0]} has the shape {x.shape}. Give a flat array with some values in it.")
    return varying[0], np.sort(x), {keyword: float(array) for keyword, array in arrays.items()}


def _evaluate(
    model: Model, quantity: str | sympy.Expr, swept: str, x: np.ndarray, fixed: dict[str, float]
) -> np.ndarray:
    return np.broadcast_to(model.lambdify(quantity)(**fixed, **{swept: x}), x.shape).astype(float)


def _name(model: Model, quantity: str | sympy.Expr) -> str:
    if isinstance(quantity, str):
        return typeset(model._symbol_of(quantity))
    # A long formula would be taller than the axis that it labels.
    return typeset(quantity) if sympy.count_ops(quantity) <= 12 else "value"


def _draw_curve(ax: Axes, x: np.ndarray, y: np.ndarray, *, whole: bool, near_pole: bool, label: str) -> None:
    from matplotlib.lines import Line2D

    pen = next_pen(ax)
    line = Line2D(x, y, color=pen.colour, linestyle=pen.dashes, label=label, gid=SERIES)
    if whole or len(x) == 1:
        line.set(linestyle="none", marker=pen.marker, markersize=5)
    ax.add_artist(line)  # unlike add_line, this leaves the limits to the lines below
    finite = y[np.isfinite(y)]
    ax.update_datalim([(x[0], 0), (x[-1], 0)], updatey=False)
    if finite.size:
        # The last few values before a pole would flatten the rest of the curve.
        ceiling = np.quantile(finite, 0.95, method="higher") if near_pole else np.inf
        top = ceiling if 0 < 2 * ceiling < finite.max() else finite.max()
        ax.update_datalim([(0, finite.min()), (0, top)], updatex=False)
    include_zero(ax)


def _unstable_spans(
    model: Model, swept: str, x: np.ndarray, fixed: dict[str, float], unstable: np.ndarray
) -> list[tuple[float, float]]:
    """The stretches of the x axis on which the model is unstable."""
    whole = model.parameters[swept] in model._sizes
    margin = 0.5 if whole else 0

    def border(before: int) -> float:
        between = np.linspace(x[before], x[before + 1], 1001)
        between = np.round(between) if whole else between
        stable = _evaluate(model, "stability", swept, between, fixed)
        return float(between[np.argmax(stable != stable[0])]) - margin

    borders = [border(before) for before in np.flatnonzero(unstable[1:] != unstable[:-1]).tolist()]
    borders = [x[0] - margin] * bool(unstable[0]) + borders + [x[-1] + margin] * bool(unstable[-1])
    return list(zip(borders[::2], borders[1::2], strict=True))
