"""The law of a discrete-time chain, step by step from a chosen start."""

import numpy as np
from matplotlib.axes import Axes

from symq.chains.finite import DTMC
from symq.course.widgets.parts import Reading, choice, curve, mark, panel, scale
from symq.notation import n
from symq.visuals.panel import Panel
from symq.visuals.style import dress

_DOCKS = ["station", "campus", "beach"]
_HABITS = {
    "as observed": [[0.6, 0.3, 0.1], [0.4, 0.5, 0.1], [0.4, 0, 0.6]],
    "a quiet season": [[0.92, 0.06, 0.02], [0.08, 0.9, 0.02], [0.08, 0, 0.92]],
    "a round tour": [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
    "two traps": [[1, 0, 0], [0.3, 0.6, 0.1], [0, 0, 1]],
}
_MOST_STEPS = 30


def forgetting_the_start() -> Panel:
    """Where a hire bicycle is after n nights, for chains that forget their start and chains that do not."""
    steps = np.arange(_MOST_STEPS + 1)
    powers = {
        habit: DTMC(matrix, states=_DOCKS).lambdify("transition_matrix", n)(n=steps)
        for habit, matrix in _HABITS.items()
    }

    def draw(ax: Axes, habit: str, start: str, nights: int) -> Reading:
        laws = powers[habit][: nights + 1, _DOCKS.index(start)]
        for dock, chances in zip(_DOCKS, laws.T, strict=True):
            curve(ax, steps[: nights + 1], chances, dock, points=True, linewidth=1)
            mark(ax, nights, chances[-1])
        ax.set(xlim=(-0.5, _MOST_STEPS + 0.5), ylim=(-0.05, 1.05))
        dress(ax, "nights n", "probability", f"From the {start}", whole_x=True)
        return Reading({f"P({dock})": chance for dock, chance in zip(_DOCKS, laws[-1], strict=True)})

    controls = {
        "habit": choice("chain", _HABITS),
        "start": choice("start", reversed(_DOCKS)),
        "nights": scale("n", 12, 0, _MOST_STEPS),
    }
    return panel("A hire bicycle", draw, controls)
