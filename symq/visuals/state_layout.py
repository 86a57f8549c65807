"""Where the states of a finite chain go on the page. Points are complex numbers, with neighbours 1 apart."""

import itertools
import math
import numbers
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symq.algebra import graphs

Points = NDArray[np.complex128]
_LONGEST_ROW = 7
_WIDEST_GRID = 8
_ATTEMPTS = 12


def layout(states: Sequence[Hashable], graph: graphs.Graph) -> Points:
    """A grid for pairs, rows for a path, a circle if most states are linked, and otherwise by springs."""
    count = len(states)
    links = sorted({(min(i, j), max(i, j)) for i in range(count) for j in graph[i]})
    neighbours = [[i + j - k for i, j in links if k in (i, j)] for k in range(count)]
    if (grid := _grid(states, links)) is not None:
        return grid
    end = min(range(count), key=lambda k: len(neighbours[k]))
    path = list(graphs.distances(neighbours, [end]))
    if len(links) == count - 1 == len(path) - 1 and max(map(len, neighbours)) <= 2:
        return _rows(count)[np.argsort(path)]
    if (4 * len(links) > count * (count - 1) and count > 5) or not links:
        return _circle(count)
    return _by_springs(neighbours, links)


def _grid(states: Sequence[Any], links: list[tuple[int, int]]) -> Points | None:
    if not all(isinstance(x, tuple) and len(x) == 2 for x in states):
        return None
    ranks = []
    for values in zip(*states, strict=True):
        order = sorted(
            dict.fromkeys(values), key=lambda x: float(x) if isinstance(x, numbers.Real) else math.inf
        )
        ranks.append(np.array([order.index(x) for x in values]))
    across, up = ranks if ranks[0].max() >= ranks[1].max() else ranks[::-1]
    points = across + 1j * up
    is_local = all(abs(points[i] - points[j]) < 2.3 for i, j in links)
    return points if across.max() < _WIDEST_GRID and is_local else None


def _rows(count: int) -> Points:
    """To the right, then down and back."""
    length = math.ceil(count / math.ceil(count / _LONGEST_ROW))
    row, place = np.divmod(np.arange(count), length)
    return np.where(row % 2, length - 1 - place, place) - 1j * row


def _circle(count: int) -> Points:
    return -np.exp(-2j * np.pi * np.arange(count) / count) / (2 * np.sin(np.pi / max(count, 2)))


def _by_springs(neighbours: list[list[int]], links: list[tuple[int, int]]) -> Points:
    """Distances on the page follow those in the graph (stress majorization). The clearest try wins."""
    count = len(neighbours)
    found = [graphs.distances(neighbours, [i]) for i in range(count)]
    apart = max(max(row.values()) for row in found) / 2 + 1
    wanted = np.array([[row.get(j, apart) for j in range(count)] for row in found], float)
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    random, tries = np.random.default_rng(0), [_circle(count)]
    for attempt in range(_ATTEMPTS):
        points = _circle(count) if not attempt else random.normal(size=count) + 1j * random.normal(size=count)
        for _ in range(150):
            gaps = points[:, None] - points
            points = solver @ (weights * wanted * gaps / np.maximum(abs(gaps), 1e-9)).sum(axis=1)
        tries.append(_upright(_loosened(points)))
    return min(tries, key=lambda points: round(_clutter(points, links), 2))


def _loosened(points: Points) -> Points:
    """Close states are pushed apart, or the whole drawing would have to grow to make room for them."""
    for _ in range(40):
        gaps = points[:, None] - points
        lengths = np.maximum(abs(gaps), 1e-9)
        points = points + 0.3 * (np.maximum(1 - lengths, 0) * gaps / lengths).sum(axis=1)
    return points


def _upright(points: Points) -> Points:
    """Lying along its length, with the first state to the left and the second above."""
    points = points - points.mean()
    spread = (points**2).sum()
    is_round = abs(spread) < 0.05 * (abs(points) ** 2).sum()
    points = points * np.exp(-1j * (np.angle(points[0]) if is_round else np.angle(spread) / 2))
    points = -points if points[0].real > 0 else points
    points = points.conj() if points[1].imag < 0 else points
    return points / max(min(abs(a - b) for a, b in itertools.combinations(points, 2)), 1e-9)


def _clutter(points: Points, links: list[tuple[int, int]]) -> float:
    """Crossings, links that graze a state, and the room that the drawing takes."""
    starts, ends = points[np.transpose(links)]
    local = (points - starts[:, None]) / (ends - starts)[:, None]
    grazes = (abs(local.imag) * abs(ends - starts)[:, None] < 0.25) & (abs(local.real - 0.5) < 0.49)
    first, second = np.transpose(links)
    straddles = local.imag[:, first] * local.imag[:, second] < -1e-9
    return float((straddles & straddles.T).sum() / 2 + grazes.sum() + 1.5 * np.ptp(points.real))
