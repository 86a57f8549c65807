"""The plot of a probability law."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from symq.errors import InputError
from symq.laws.given.base import GivenTime
from symq.laws.law import CountLaw, TimeLaw
from symq.laws.states import StateLaw
from symq.visuals import state_plot
from symq.visuals.inputs import numbers
from symq.visuals.labels import literal, number, typeset
from symq.visuals.law_range import Curve, count_range, time_range
from symq.visuals.style import SERIES, Pen, dress, given_or_new, include_zero, next_pen

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEMS = 60  # more would merge into a block, so a line is drawn
_MOST_POINTS = 1000


def plot_law(
    law: CountLaw | TimeLaw | StateLaw,
    ax: Axes | None = None,
    *,
    tail: bool = False,
    span: tuple[float, float] | None = None,
    label: str | None = None,
) -> Axes:
    """Plot the probabilities of a count, or the density of a time with its atom at zero.

    With `tail`, plot P(X > x) instead. The range holds nearly all the probability, unless
    `span=(low, high)` gives another. To compare laws, pass each the same `ax` and a `label`.
    Returns the Axes.

    >>> import symq
    >>> ax = symq.plot_law(symq.queue("M/M/1", lam=1, mu=2).in_system)
    >>> ax.lines[0].get_ydata()[:3].round(6).tolist()
    [0.5, 0.25, 0.125]
    """
    if not isinstance(law, CountLaw | TimeLaw | StateLaw):
        raise InputError(
            f"plot_law takes a law, such as q.in_system or q.waiting, not the {type(law).__name__} "
            f"{law!r:.60}."
        )
    if law.parameters:
        if isinstance(law, StateLaw) and law._symbols:
            raise InputError(
                f"The law depends on {', '.join(law.parameters)}, and a plot needs numbers. "
                "Give the time and the start values, or use symq.plot_transient."
            )
        example = ", ".join(f"{keyword}=..." for keyword in law.parameters)
        raise InputError(
            f"The law depends on {', '.join(law.parameters)}, and a plot needs numbers. "
            f"Take it from model.subs({example}), or use symq.explore(model) for sliders."
        )
    title = literal(law._title[:1].upper() + law._title[1:])
    if isinstance(law, StateLaw):
        points = state_plot.sample(law, tail, None if span is None else _checked(span, counts=False))
        state_plot.draw_states(ax := given_or_new(ax), law, *points, title=title, tail=tail, label=label)
        return ax
    if span is None and isinstance(law, GivenTime) and sum(law._atoms.values()) == 1:
        span = (0, 1.2 * float(max(law._atoms)) or 1)
    picture = LawPicture.of(law, law.lambdify)
    x, y, atom = picture.sample({}, tail=tail, span=None if span is None else _checked(span, picture.counts))
    ax = given_or_new(ax)
    atoms = law._atoms_until(x[-1]) if isinstance(law, TimeLaw) and not tail else {}
    later = [(float(at), float(p)) for at, p in atoms.items() if at > 0 and x[0] <= at <= x[-1]]
    picture.draw(ax, x, y, atom, tail=tail, label=label, title=title, later=later)
    return ax


def _checked(span: object, counts: bool) -> tuple[float, float]:
    ends = numbers(span, "span")
    if ends.shape != (2,) or not 0 <= ends[0] < ends[1]:
        raise InputError(f"span = {span!r:.60} is not a range. Give (low, high) with 0 ≤ low < high.")
    return (np.floor(ends[0]), np.ceil(ends[1])) if counts else (ends[0], ends[1])


@dataclass(frozen=True)
class LawPicture:
    """All that is needed to draw a law at any values of its parameters, with no more algebra."""

    counts: bool
    symbol: str
    variable: sympy.Symbol
    height: Callable[..., Any]
    tail: Callable[..., Any]

    @classmethod
    def of(cls, law: CountLaw | TimeLaw, lambdify: Callable[[str], Callable[..., Any]]) -> LawPicture:
        counts = isinstance(law, CountLaw)
        height = lambdify("pmf" if counts else "pdf")
        return cls(counts, typeset(law._symbol), law._variable("sf"), height, lambdify("sf"))

    def sample(
        self, values: dict[str, Any], *, tail: bool = False, span: tuple[float, float] | None = None
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """The points of the curve, and the atom at zero that the curve leaves out."""
        sf = self._curve(self.tail, values)
        low, high = span or (count_range(sf) if self.counts else time_range(sf))
        x = np.linspace(low, high, _MOST_POINTS if self.counts else 300)
        x = np.unique(np.round(x)) if self.counts else x
        atom = 0.0 if self.counts or tail or low > 0 else 1 - float(sf(np.zeros(1))[0])
        return x, (sf if tail else self._curve(self.height, values))(x), atom if atom > 1e-12 else 0.0

    def _curve(self, function: Callable[..., Any], values: dict[str, Any]) -> Curve:
        variable = self.variable.name
        return lambda x: np.broadcast_to(function(**values, **{variable: x}), x.shape).astype(float)

    def draw(
        self,
        ax: Axes,
        x: np.ndarray,
        y: np.ndarray,
        atom: float,
        *,
        title: str,
        tail: bool = False,
        label: str | None = None,
        later: Sequence[tuple[float, float]] = (),
    ) -> None:
        pen = next_pen(ax)
        if self.counts and len(x) <= _MOST_STEMS:
            ax.vlines(x, 0, y, colors=pen.colour, alpha=0.45, linewidths=2)
            look: dict[str, Any] = {"linestyle": "none", "marker": pen.marker, "markersize": 5}
        else:
            if not tail:
                ax.fill_between(x, y, color=pen.colour, alpha=0.12, linewidth=0)
            look = {"linestyle": pen.dashes}
        ax.plot(x, y, color=pen.colour, label=label, gid=SERIES, **look)
        if not y.any():
            ax.update_datalim([(0, 1)], updatex=False)
        include_zero(ax)
        if atom:
            _draw_atom(ax, atom, pen, f"P({self.symbol} = 0) = {number(atom)}")
        for time, probability in later:
            _draw_atom(ax, probability, pen, "_atom", time)
        variable = typeset(self.variable)
        x_label = f"{'number' if self.counts else 'time'} {variable}"
        if tail or self.counts:
            y_label = f"P({self.symbol} {'>' if tail else '='} {variable})"
        else:
            y_label = f"density of {self.symbol}"
        dress(ax, x_label, y_label, title, whole_x=self.counts)


def _draw_atom(ax: Axes, probability: float, pen: Pen, label: str, time: float = 0) -> None:
    """An impulse. A probability is not on a density's scale, so the Axes' height stands for 1."""
    earlier = [
        np.max(line.get_ydata())
        for line in ax.lines
        if line.get_gid() == "atom" and np.max(line.get_xdata()) == time
    ]
    if all(abs(probability - other) > 0.07 for other in [*earlier, *[0] * (time > 0)]):  # else labels overlap
        tip: dict[str, Any] = {
            "xy": (time, probability),
            "xycoords": ax.get_xaxis_transform(),
            "annotation_clip": False,
        }
        ax.annotate(number(probability), xytext=(7, -4), textcoords="offset points", size="small", **tip)
    ax.plot(
        [time, time],
        [0, probability],
        transform=ax.get_xaxis_transform(),
        color=pen.colour,
        linewidth=3,
        marker="^",
        markersize=8,
        markevery=[1],
        clip_on=False,
        label=label,
        gid="atom",
    )
