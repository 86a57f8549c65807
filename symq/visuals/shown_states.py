"""Which states of a birth-death chain its diagram shows, and the rates between them."""

from itertools import pairwise
from typing import Any, NamedTuple

import sympy

_SHOWN_WHOLE = 11  # a chain of up to this many states needs no ellipsis
_MOST_NODES = 12  # more than this, and the labels are too small at the width of a page


class Link(NamedTuple):
    """The rates of the two arrows between neighbours in the diagram."""

    birth: sympy.Expr
    death: sympy.Expr


def outline(rates: Any) -> tuple[list[sympy.Expr | None], list[Link]]:
    """The nodes from left to right, None standing for an ellipsis, and the link after each but the last."""
    for reach in (2, 1, 0):
        nodes = _nodes(rates, reach)
        if len(nodes) <= _MOST_NODES:
            break
    return nodes, [_link(rates, right - 1 if left is None else left) for left, right in pairwise(nodes)]


def _link(rates: Any, lower: sympy.Expr) -> Link:
    general = rates.state
    if lower.has(general):
        birth, death = rates.birth_at(general), rates.death_at(general)
        return Link(birth.subs(general, lower), death.subs(general, lower + 1))
    return Link(rates.birth_at(lower), rates.death_at(lower + 1))


def _nodes(rates: Any, reach: int) -> list[Any]:
    """Every landmark, with `reach` states after the first and up to one on each side of the others."""
    landmarks = [sympy.sympify(landmark) for landmark in rates.landmarks]
    first, last = landmarks[0], landmarks[-1]
    if (last - first).is_Integer and last - first < _SHOWN_WHOLE:
        if all(landmark.is_Integer for landmark in landmarks):
            return [first + step for step in range(last - first + 1)]
        reach = 0  # the neighbours of a symbolic landmark could be those of a numeric one
    side = min(reach, 1)
    runs = [(first, first + reach)]
    for landmark in landmarks[1:]:
        if landmark != sympy.oo:
            _extend(runs, landmark - side, landmark if landmark == last else landmark + side)
    if last == sympy.oo:
        side = side if len(runs) == 1 else 0
        runs.append((rates.state - side, rates.state + side))
    nodes: list[Any] = []
    for low, high in runs:
        nodes += [*(low + step for step in range(high - low + 1)), None]
    return nodes if last == sympy.oo else nodes[:-1]


def _extend(runs: list[tuple[sympy.Expr, sympy.Expr]], low: sympy.Expr, high: sympy.Expr) -> None:
    """Add a run of states, joined to the one before if an ellipsis would hide at most one state."""
    start, end = runs[-1]
    if (low - end).is_Integer and low - end <= 2:
        runs[-1] = (start, high)
    else:
        runs.append((low, high))
