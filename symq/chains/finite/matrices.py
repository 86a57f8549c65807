"""A chain's matrix, and any matrix as the last line of a derivation."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from symq.algebra import propagation
from symq.chains.finite.transitions import Transitions
from symq.derivation.names import Name
from symq.derivation.prose import listed, say
from symq.derivation.states import Words
from symq.derivation.steps import Step
from symq.derivation.wrapping import PAGE_WIDTH, width
from symq.errors import UnsupportedError
from symq.laws.probabilities import shown
from symq.model.deferred import line

MOST_SHOWN = 10
"""amsmath's limit on the columns of a matrix."""
_MOST_LISTED = 4
_MOST_EXACT_STATES = 500


def name(chain: Transitions) -> Name:
    return Name("P" if chain.discrete else "Q")


def whole(chain: Transitions) -> Any:
    """P or Q, in the kind of numbers that it was given in."""
    if chain.floating:
        return chain.float_matrix()
    entries = {(i, j): entry for i in range(chain.count) for j, entry in chain.row(i).items()}
    kind = sympy.ImmutableMatrix if chain.count <= _MOST_EXACT_STATES else sympy.ImmutableSparseMatrix
    return kind(sympy.SparseMatrix(chain.count, chain.count, entries))


def require_dense(chain: Transitions) -> None:
    most = propagation.MOST_DENSE_STATES if chain.floating else _MOST_EXACT_STATES
    if chain.count > most:
        raise UnsupportedError(
            f"A full matrix on {chain.count:,} states is too large (the limit is {most:,}). "
            "Ask for the law from one start, with at(time, start=)."
        )


def fits(matrix: Any) -> bool:
    return max(matrix.shape) <= MOST_SHOWN and width(matrix) <= PAGE_WIDTH


def rounded(matrix: Any) -> sympy.ImmutableMatrix:
    """A small matrix with its floats cut to six digits."""
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix.toarray().tolist()
    return sympy.ImmutableMatrix([[short(x) for x in row] for row in rows])


def defining_steps(chain: Transitions) -> list[Step]:
    """The matrix, if it fits on a page."""
    if chain.count > MOST_SHOWN or not fits(matrix := rounded(whole(chain))):
        return []
    order = listed([chain.label(i) for i in range(chain.count)])
    kind = "transition matrix" if chain.discrete else "generator"
    return [line(say("Write the {} with the states in the order {}.", kind, order), name(chain), matrix)]


def final_step(reason: str, symbol: Expr, matrix: Any, value: Any = None) -> Step:
    """A step whose result is the matrix, or another `value`, however large it is."""
    value = matrix if value is None else value
    if max(matrix.shape) <= MOST_SHOWN and fits(short := rounded(matrix)):
        if isinstance(value, sympy.MatrixBase) and not value.has(sympy.Float):
            return line(reason, symbol, matrix)
        return line(reason, sympy.Eq(symbol, short, evaluate=False), value=value)
    size = Words(f"a {matrix.shape[0]} × {matrix.shape[1]} matrix, too wide for the page")
    return line(reason, sympy.Eq(symbol, size, evaluate=False), value=value)


def closing_steps(
    reason: str, symbol: Expr, matrix: Any, entry: Callable[[int, int], Expr], is_listed: bool = False
) -> list[Step]:
    """The matrix as the result. A small one with wide entries has a line for each, unless it `is_listed`."""
    count = matrix.shape[0]
    if count > _MOST_LISTED or fits(rounded(matrix)):
        return [final_step(reason, symbol, matrix)]
    names = sympy.ImmutableMatrix(count, count, entry)
    together = line("Put the entries together.", sympy.Eq(symbol, names, evaluate=False), value=matrix)
    cells = [] if is_listed else list(np.ndindex(count, count))
    lines = [line("Likewise:" if i or j else reason, names[i, j], shown(matrix[i, j])) for i, j in cells]
    return [*lines, together]


def short(entry: Any) -> Expr:
    if not isinstance(entry, float | np.floating | sympy.Float):
        return entry
    return sympy.Integer(int(entry)) if float(entry) in (0, 1) else sympy.Float(f"{float(entry):.6g}", 6)
