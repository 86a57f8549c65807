"""The look that all plots share, set on each Axes so that no global setting changes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from symq.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SERIES = "symq-series"  # the gid of each curve, by which a later plot knows how many came before


class Pen(NamedTuple):
    colour: str
    dashes: Any
    marker: str


# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION = "#0072B2", "#D55E00"
_COLOURS = (BLUE, VERMILION, "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = ("o", "s", "^", "D", "v")


def next_pen(ax: Axes) -> Pen:
    """A pen that differs from those already used on the Axes in shape as well as colour."""
    used = sum(line.get_gid() == SERIES for line in ax.lines)
    return Pen(_COLOURS[used % len(_COLOURS)], _DASHES[used % len(_DASHES)], _MARKERS[used % len(_MARKERS)])


def given_or_new(ax: Axes | None, inches: tuple[float, float] = (6.4, 3.6)) -> Axes:
    """The caller's Axes, or one on a new figure."""
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=inches, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(
            f"ax must be one matplotlib Axes, not the {type(ax).__name__} {ax!r:.60}. "
            "Make one with `fig, ax = plt.subplots()`, or leave it out."
        )
    return ax


def dress(ax: Axes, x_label: str, y_label: str, title: str, *, whole_x: bool) -> None:
    """Label the Axes. Over an earlier plot, the axis labels are merged and a title that differs goes."""
    from matplotlib.ticker import MaxNLocator, ScalarFormatter

    earlier_title = ax.title.get_label()  # kept there to tell it from a title that the user wrote
    if earlier_title:
        x_label, y_label = _merged(ax.get_xlabel(), x_label), _merged(ax.get_ylabel(), y_label)
    ax.set_xlabel(x_label)
    ax.set_ylabel(y_label)
    if not earlier_title:
        ax.title.set_label(title)
        if not ax.get_title():
            ax.set_title(title, fontsize="medium", y=1)  # a fixed place saves a layout pass
    elif ax.get_title() == earlier_title != title:
        ax.set_title("")
    if whole_x:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    if ax.get_yscale() == "linear":
        ax.yaxis.set_major_formatter(ScalarFormatter())
        ax.ticklabel_format(axis="y", scilimits=(-3, 6))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", alpha=0.25)
    ax.set_axisbelow(True)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")


def _merged(earlier: str, later: str) -> str:
    return earlier if later in earlier else f"{earlier}, {later}"


def include_zero(ax: Axes) -> None:
    """Start the y axis at zero without fixing its limits, so that a later curve can still widen them."""
    ax.update_datalim([(0, 0)], updatex=False)
    ax.lines[-1].sticky_edges.y.append(0)
    ax.autoscale_view()
