"""Powers of a stochastic matrix and exponentials of a generator, in floating point.

Only sums and products of numbers that are not negative occur, so small probabilities stay accurate.
Each function takes laws as the rows of an array, and a NumPy or sparse matrix.
"""

import math
from typing import Any

import numpy as np

from symq.algebra.gth import Array
from symq.errors import UnsupportedError

MOST_DENSE_STATES = 3000
_MOST_WORK = 2e10  # multiplications by a vector; under a minute
_WORK_PER_CALL = 10_000
_MATRIX_SPEEDUP = 20  # of a product of matrices over as many multiplications by a vector
_SERIES_TERMS = 24
_NEGLIGIBLE = 1e-300


def dense(matrix: Any) -> Array:
    if matrix.shape[0] > MOST_DENSE_STATES and not isinstance(matrix, np.ndarray):
        raise UnsupportedError(
            f"This needs a full matrix, and {matrix.shape[0]:,} states are too many for one "
            f"(the limit is {MOST_DENSE_STATES:,}). Ask for the law from one start, with at."
        )
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def with_diagonal(matrix: Any, diagonal: Array) -> Any:
    if isinstance(matrix, np.ndarray):
        return matrix + np.diag(diagonal)
    from scipy import sparse

    return (matrix + sparse.diags_array(diagonal)).tocsr()


def after_steps(laws: Array, matrix: Any, steps: int) -> Array:
    """laws · matrix^steps."""
    if _squaring_is_quicker(laws, matrix, steps, 2 * steps.bit_length()):
        power = dense(matrix)
        while steps:
            laws = laws @ power if steps % 2 else laws
            steps //= 2
            power = _normalised(power @ power) if steps else power
        return _normalised(laws)
    columns, transposed = laws.T, matrix.T
    for _ in range(steps):
        columns = transposed @ columns
    return _normalised(columns.T)


def after_time(laws: Array, rates: Any, time: float) -> Array:
    """laws · exp(Q·time) by uniformization, where `rates` is Q with a zero diagonal."""
    leaving = np.asarray(rates.sum(axis=1)).ravel()
    fastest = float(leaving.max())
    if not (mean := fastest * time):
        return laws
    if not math.isfinite(mean):
        raise UnsupportedError("That time is too large for floating point. Ask for the limit.")
    jumps = with_diagonal(rates / fastest, (fastest - leaving) / fastest)
    # No fewer pieces than states, so that a short series for each still reaches the farthest state.
    halvings = math.ceil(math.log2(max(mean, len(leaving)))) + 1
    reach = 40 * math.sqrt(mean) + 200
    if _squaring_is_quicker(laws, jumps, mean + reach, halvings + _SERIES_TERMS):
        piece = math.ldexp(mean, -halvings)
        weights = np.cumprod([1.0, *(piece / np.arange(1, _SERIES_TERMS))])
        short = _mixture(np.eye(len(leaving)), jumps, weights)
        for _ in range(halvings):
            short = _normalised(short @ short)
        return _normalised(laws @ short)
    return _mixture(laws, jumps, _poisson_weights(mean, int(reach)))


def _poisson_weights(mean: float, reach: int) -> Array:
    """Up to a factor, and as far as a float can tell them from zero."""
    mode = int(mean)
    above = np.cumprod(mean / np.arange(mode + 1, mode + reach))
    below = np.cumprod(np.arange(mode, 0, -1) / mean)
    return np.concatenate([below[::-1], [1.0], above[above > _NEGLIGIBLE]])


def _mixture(laws: Array, matrix: Any, weights: Array) -> Array:
    columns, transposed = laws.T, matrix.T
    total = weights[0] * columns
    for weight in weights[1:]:
        columns = transposed @ columns
        if weight > _NEGLIGIBLE:
            total += weight * columns
    return _normalised(total.T)


def _squaring_is_quicker(laws: Array, matrix: Any, steps: float, products: int) -> bool:
    count = matrix.shape[0]
    by_steps = steps * (matrix.size * len(laws) + _WORK_PER_CALL)
    if count <= MOST_DENSE_STATES:
        return bool(products * (count**3 // _MATRIX_SPEEDUP + _WORK_PER_CALL) < by_steps)
    if by_steps > _MOST_WORK:
        raise UnsupportedError(
            f"That time is too far off for a chain of {count:,} states: it takes more than "
            f"{_MOST_WORK // (matrix.size * len(laws)):,.0f} steps. Ask for an earlier time, or for the "
            "limit."
        )
    return False


def _normalised(laws: Array) -> Array:
    return laws / laws.sum(axis=1, keepdims=True)
