"""The plot of the equation whose root is the σ of G/M/c."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from symq.algebra import numeric
from symq.errors import InputError
from symq.queues.base import Queue
from symq.visuals.labels import literal, number, typeset
from symq.visuals.style import SERIES, dress, given_or_new, next_pen

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 200
_DIAGONAL = "symq-diagonal"


def plot_fixed_point(model: Queue, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """Plot both sides of σ = A*(cμ − cμσ) for a G/M/c queue, and mark the root between 0 and 1.

    The curve of an unstable queue meets the diagonal only at 1. To compare queues, pass each the same
    `ax` and a `label`. Returns the Axes.

    >>> import symq
    >>> ax = symq.plot_fixed_point(symq.queue("E2/M/1", lam=1.5, mu=4))
    >>> ax.lines[-1].get_xydata().tolist()
    [[0.25, 0.25]]
    """
    if not isinstance(model, Queue):
        raise InputError(
            "plot_fixed_point takes a queue, such as symq.queue('D/M/1', lam=1, mu=2), "
            f"not the {type(model).__name__} {model!r:.60}."
        )
    work: Any = model._owner("sigma")._workings()
    letter, image = work.ratio, work.board.scope.but_for_fractions(work.image)
    if model.parameters:
        raise InputError(
            f"{model._title} depends on {', '.join(model.parameters)}, and a plot needs numbers. "
            "Give them values, and give arrival= a full law."
        )
    x = np.linspace(0, 1, _POINTS + 1)
    y = np.append(numeric.values(image, {letter: x[:-1]}), 1)  # at 1 the formula may read 0/0
    root = float(model.sigma) if model.stability is sympy.true else None

    ax = given_or_new(ax, (4.8, 4.4))
    if not any(line.get_gid() == _DIAGONAL for line in ax.lines):
        ax.plot([0, 1], [0, 1], color="#777777", linewidth=1, gid=_DIAGONAL)
    pen, words = next_pen(ax), "unstable" if root is None else f"{typeset(letter)} = {number(root)}"
    ax.plot(
        x,
        y,
        color=pen.colour,
        linestyle=pen.dashes,
        gid=SERIES,
        label=f"{label}: {words}" if label else words,
    )
    if root is not None:
        ax.plot([root], [root], color=pen.colour, marker=pen.marker, clip_on=False)
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    dress(ax, typeset(letter), typeset(work.named(work.decay)), literal(model._title), whole_x=False)
    return ax
