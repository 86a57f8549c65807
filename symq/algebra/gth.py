"""The stationary vector in floating point, by the elimination of Grassmann, Taksar and Heyman.

Each pivot is the sum of the rates out of its state, so nothing is ever subtracted: no result is
negative, and the smallest is as accurate as the largest. States go a block at a time, which turns
nearly all the work into matrix products.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symq.errors import UnsupportedError

Array = NDArray[np.float64]
Block = tuple[int, int, Any, Array]
"""The states from start to stop, later states, and the weights that give the former from the latter."""

_SMALLEST_SPLIT = 32
_MOST_STORED = 250_000_000  # floats, or 2 GB
_WIDEST_FRONT = 8000
_NO_EXPONENT = -(2**40)


def stationary_vector(rates: Any) -> Array:
    """The law of an irreducible chain, from a NumPy or CSR matrix of its rates with a zero diagonal."""
    count = rates.shape[0]
    dense = isinstance(rates, np.ndarray)
    order = np.arange(count) if dense else _narrow_order(rates)
    moves: Any = rates if dense else _moves_in_turn(rates, order)
    # Steep rates overflow within a wide block, and then a narrower one is tried.
    for width in (192 if dense else 64, 8, 1):
        with np.errstate(all="ignore"):
            blocks = list((_dense_blocks if dense else _sparse_blocks)(moves, width))
            law = _substitute_back(blocks, count)
        if np.isfinite(law).all():
            return law[np.argsort(order)]
    raise UnsupportedError("The rates are too far apart for floating point. Give them as exact numbers.")


def _occupation(rates: Array, exits: Array) -> Array:
    """The mean time in each state of a block, from each start, until the block is left."""
    count = len(exits)
    if count <= _SMALLEST_SPLIT:
        table = np.hstack([rates, exits[:, None], np.eye(count)])
        for k in range(count):
            row = table[k] / table[k, k + 1 : count + 1].sum()
            table += table[:, k, None] * row
            table[k] = row
        return table[:, count + 1 :]
    half = count // 2
    onward, back = rates[:half, half:], rates[half:, :half]
    first = _occupation(rates[:half, :half], exits[:half] + onward.sum(axis=1))
    visits, entries = back @ first, first @ onward
    second = _occupation(rates[half:, half:] + visits @ onward, exits[half:] + visits @ exits[:half])
    times = np.empty((count, count))
    times[half:, half:], times[half:, :half], times[:half, half:] = second, second @ visits, entries @ second
    times[:half, :half] = first + entries @ times[half:, :half]
    return times


def _dense_blocks(rates: Array, width: int) -> Iterator[Block]:
    """Crout's order: each block's row and column are brought up to date once, when its turn comes."""
    count, done = len(rates), np.empty_like(rates)
    for start in range(0, count - 1, width):
        stop = min(start + width, count - 1)
        row = done[start:stop, start:]
        np.matmul(done[start:stop, :start], done[:start, start:], out=row)
        row += rates[start:stop, start:]
        column = done[stop:, :start] @ done[:start, start:stop]
        column += rates[stop:, start:stop]
        times = _occupation(row[:, : stop - start], row[:, stop - start :].sum(axis=1))
        np.matmul(column, times, out=done[stop:, start:stop])
        yield start, stop, slice(stop, None), done[stop:, start:stop]


def _narrow_order(rates: Any) -> NDArray[np.intp]:
    """An order that keeps neighbours close. Hubs, such as a state that all can jump to, come last."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    links = (rates + rates.T).tocsr()
    degrees = np.diff(links.indptr)
    is_hub = degrees > 10 * degrees.mean() + 20
    rest = np.flatnonzero(~is_hub)
    return np.concatenate([rest[reverse_cuthill_mckee(links[rest][:, rest], True)], np.flatnonzero(is_hub)])


def _moves_in_turn(rates: Any, order: NDArray[np.intp]) -> tuple[Any, Any, Any, Any]:
    """Each move's turn (that of its first end to go), source, target and rate, sorted by turn."""
    places, entries = np.argsort(order).astype(np.int32), rates.tocoo(copy=False)
    sources, targets = places[entries.row], places[entries.col]
    turns = np.minimum(sources, targets)
    _require_room(turns, np.maximum(sources, targets), len(order))
    by_turn = np.argsort(turns, kind="stable")
    return turns[by_turn], sources[by_turn], targets[by_turn], entries.data[by_turn]


def _sparse_blocks(moves: Any, width: int) -> Iterator[Block]:
    """The frontal method: only the states that touch an eliminated one are held in a dense matrix."""
    turns, sources, targets, values = moves
    count = int(targets.max(initial=0)) + 1
    front, held = np.empty(0, dtype=np.intp), np.empty((0, 0))
    for start in range(0, count - 1, width):
        stop = min(start + width, count - 1)
        size, new = stop - start, slice(*np.searchsorted(turns, np.array([start, stop], dtype=turns.dtype)))
        states = np.unique(np.concatenate([np.arange(start, stop), front, sources[new], targets[new]]))
        table, places = np.zeros((len(states), len(states))), np.searchsorted(states, front)
        table[np.ix_(places, places)] = held
        table[np.searchsorted(states, sources[new]), np.searchsorted(states, targets[new])] += values[new]
        onward = table[:size, size:]
        weights = table[size:, :size] @ _occupation(table[:size, :size], onward.sum(axis=1))
        front, held = states[size:], table[size:, size:] + weights @ onward
        yield start, stop, front, weights


def _require_room(earlier: Any, later: Any, count: int) -> None:
    joins = np.arange(count, dtype=earlier.dtype)
    np.minimum.at(joins, later, earlier)
    fronts = np.cumsum(np.bincount(joins, minlength=count)) - np.arange(count)
    if fronts.sum() > _MOST_STORED or fronts.max() > _WIDEST_FRONT:
        raise UnsupportedError(
            f"Solving these {count:,} states would take over 2 GB, since their moves lie in no narrow band "
            f"(it is up to {fronts.max():,} states wide). Use a smaller model."
        )


def _substitute_back(blocks: list[Block], count: int) -> Array:
    """Exponents are kept apart, since the weights may span far more than the range of a float."""
    digits, exponents = np.ones(count), np.zeros(count, dtype=np.int64)
    for start, stop, later, weights in reversed(blocks):
        scale = exponents[later].max()
        found, shifts = np.frexp(np.ldexp(digits[later], exponents[later] - scale) @ weights)
        digits[start:stop] = found
        exponents[start:stop] = np.where(found > 0, shifts + scale, _NO_EXPONENT)
    law = np.ldexp(digits, exponents - exponents.max())
    return law / law.sum()
