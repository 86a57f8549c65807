"""A continuous-time chain as time passes, and streams of events that merge and split."""

import numpy as np
import sympy
from matplotlib.axes import Axes

from symq.chains.finite import CTMC
from symq.chains.poisson import PoissonProcess
from symq.course.widgets.parts import Reading, choice, curve, mark, panel, scale
from symq.notation import t
from symq.visuals.panel import Panel
from symq.visuals.style import dress

_STATES = ["free", "charging", "parked"]
_HOURS = 5
_FASTEST, _MINUTES, _SHOWN_MINUTES = 5, 4000, 8


def transition_probabilities() -> Panel:
    """A row of P(t) for a charging point, on its way to the stationary law."""
    point = CTMC([[-1, 1, 0], [1, -2, 1], [0.5, 0, -0.5]], states=_STATES)
    matrix, limits = point.lambdify("transition_matrix", t), np.array(point.stationary.vector, float)[0]
    times = np.linspace(0, _HOURS, 101)
    matrices = matrix(t=times)

    def draw(ax: Axes, start: str, hours: float) -> Reading:
        row = _STATES.index(start)
        now = matrix(t=hours)[row]
        for column, state in enumerate(_STATES):
            curve(ax, times, matrices[:, row, column], state)
            mark(ax, hours, now[column])
        ax.hlines(limits, 0, _HOURS, color="0.5", linewidth=0.8, linestyle=":", label="limits")
        ax.set(xlim=(0, _HOURS), ylim=(0, 1))
        dress(ax, "time t, in hours", "probability", f"From the state “{start}”", whole_x=False)
        return Reading({f"P({state})": chance for state, chance in zip(_STATES, now, strict=True)})

    controls = {"start": choice("start", _STATES), "hours": scale("t", 0.5, 0, _HOURS, 0.05)}
    return panel("A charging point", draw, controls)


def merging_and_splitting() -> Panel:
    """Two streams are merged, and split by a coin. The counts of one part stand beside the Poisson law."""
    a, b, p = sympy.symbols("a b p", positive=True)
    poisson = PoissonProcess(a).merge(PoissonProcess(b)).split(p)[0].at(1).lambdify("pmf")
    random, size = np.random.RandomState(3), (2, _FASTEST * _MINUTES * 11 // 10)
    # The events of two streams of rate 1. Dividing by a rate speeds one up.
    clocks = {
        "Poisson": random.exponential(size=size).cumsum(axis=1),
        "timetabled": np.arange(size[1]) + np.array([[0.3], [0.8]]),
    }
    coins = random.uniform(size=2 * size[1])

    def draw(above: Axes, below: Axes, sources: str, first: float, second: float, share: float) -> Reading:
        streams = [x[x < _MINUTES] for x in clocks[sources] / np.array([[first], [second]])]
        merged = np.sort(np.concatenate(streams))
        heads = coins[: merged.size] < share
        rows = {"1": streams[0], "2": streams[1], "both": merged}
        rows |= {"heads": merged[heads], "tails": merged[~heads]}
        for height, events in enumerate(rows.values()):
            shown = events[events < _SHOWN_MINUTES]
            curve(above, shown, np.full(shown.size, height), linestyle="", marker="|", markersize=11)
        dress(above, "time, in minutes", "stream", "The first minutes", whole_x=True)
        above.set(xlim=(0, _SHOWN_MINUTES), ylim=(len(rows) - 0.5, -0.5))
        above.set_yticks(range(len(rows)), list(rows))

        kept, rest = (np.bincount(rows[x].astype(int), minlength=_MINUTES) for x in ("heads", "tails"))
        seen = np.bincount(kept, minlength=kept.max() + 3) / _MINUTES
        counts = np.arange(seen.size)
        below.stairs(seen, np.arange(seen.size + 1) - 0.5, fill=True, color="0.8", label="simulated")
        law = poisson(n=counts, a=first, b=second, p=share)
        curve(below, counts, law, "Poisson", points=True, linestyle="")
        dress(below, "heads in a minute", "probability", f"Over {_MINUTES} minutes", whole_x=True)
        link = np.corrcoef(kept, rest)[0, 1]
        numbers = {"mean of heads": kept.mean(), "variance": kept.var(), "correlation with tails": link}
        return Reading({name: f"{value:z.2f}" for name, value in numbers.items()})

    controls = {
        "sources": choice("sources", clocks),
        "first": scale("λ₁", 2, 0.5, _FASTEST, 0.5),
        "second": scale("λ₂", 3, 0.5, _FASTEST, 0.5),
        "share": scale("p", 0.6, 0.1, 0.9, 0.05),
    }
    return panel("Merging and splitting", draw, controls, heights=(1.3, 1.5))
