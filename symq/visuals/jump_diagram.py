"""The first states of a chain that has no end, and whose moves may skip states."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from sympy import Expr

from symq.derivation.states import state_name
from symq.errors import UnsupportedError
from symq.visuals.labels import typeset_alike
from symq.visuals.state_diagram import draw_graph

_MOST_STATES = 16


def draw(moves: dict[tuple[Any, Any], Expr], ax: Axes | None) -> Axes:
    """A state is a number, or a pair (row, number). Those with the highest number stand for all the rest."""
    states = sorted({state for move in moves for state in move})
    if len(states) > _MOST_STATES:
        raise UnsupportedError(
            f"It takes {len(states)} states to show the pattern, and {_MOST_STATES} fit. Draw shorter jumps."
        )
    places = np.array([complex(x[1], x[0]) if isinstance(x, tuple) else complex(x) for x in states])
    names = [
        r"$\cdots$" if place.real == places.real.max() else state_name(state)
        for state, place in zip(states, places, strict=True)
    ]
    arrows = [(states.index(source), states.index(target)) for source, target in moves]
    return draw_graph(places, names, dict(zip(arrows, typeset_alike([*moves.values()]), strict=True)), ax)
