"""The roots of a generating function's denominator, and the unit circle."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from symq.errors import InputError, UnsupportedError
from symq.visuals.inputs import require_model
from symq.visuals.labels import literal
from symq.visuals.style import BLUE, VERMILION, dress, given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symq.model import Model


def plot_roots(model: Model, ax: Axes | None = None, **values: Any) -> Axes:
    """Draw the roots that the z-transform method finds for a JumpProcess or a queue. Returns the Axes.

    Those inside the circle fix the unknown probabilities, and those outside give the law its decay.

    >>> import symq
    >>> ax = plot_roots(symq.queue("E4/M/1"), lam=1, mu=2)
    >>> {line.get_gid(): len(line.get_xdata()) for line in ax.lines if line.get_marker() != "None"}
    {'inside': 3, 'one': 1, 'outside': 1}
    """
    require_model(model, "plot_roots")
    model = model.subs(**values) if values else model
    if (solver := route_with(model, "_z_transform")) is None:
        raise UnsupportedError(
            f"{model._title} is not solved through roots. Try a symq.JumpProcess, or a queue such as "
            "M/E3/1, E3/M/1, M^X/M/1 or M/M^3/1."
        )
    if missing := ", ".join(f"{keyword}=" for keyword in model.parameters):
        raise InputError(f"The roots depend on symbols. Give plot_roots values for {missing}.")
    ax = given_or_new(ax, (5.2, 4.6))
    draw_roots(ax, np.array([complex(x) for x in solver._z_transform.roots if x != 1], dtype=complex))
    ax.set_aspect("equal", adjustable="datalim")
    dress(ax, "Re z", "Im z", literal(model._described), whole_x=False)
    ax.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3, frameon=False)
    return ax


def draw_roots(ax: Axes, others: np.ndarray) -> None:
    """The unit circle, the root at 1, and the other roots by the side that they lie on."""
    groups = [
        ("inside", others[abs(others) < 1], "inside: they fix the boundary", BLUE, "o"),
        ("one", np.ones(1), "z = 1", "black", "s"),
        ("outside", others[abs(others) > 1], "outside: the poles of the law", VERMILION, "x"),
    ]
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
    ax.plot(circle.real, circle.imag, color="#888888", linewidth=1, gid="circle")
    for name, points, label, colour, marker in groups:
        if len(points):
            ax.plot(
                points.real, points.imag, linestyle="", marker=marker, color=colour, label=label, gid=name
            )


def route_with(model: Model, attribute: str) -> Any:
    """The model or, for a queue, the first of its routes that has this attribute."""
    routes = model._routes() if hasattr(model, "_routes") else [model]
    return next((x for x in routes if getattr(x, attribute, None) is not None), None)
