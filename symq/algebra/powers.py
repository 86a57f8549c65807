"""Exact products of row vectors with a whole power of a matrix."""

from collections.abc import Sequence

import flint
import sympy
from sympy import Expr

from symq.algebra import linear
from symq.algebra.linear import Budget, Row, TooLargeError
from symq.algebra.rational import Field, Quotient

_MOST_BITS = 10_000  # Python will not print a whole number of many more
_MOST_SYMBOLIC_STEPS = 64
_MOST_MATRIX_WORK = 2e9


def times_power(vectors: Sequence[Row], rows: Sequence[Row], steps: int) -> list[list[Expr]]:
    """Each vector times matrix^steps. Raises TooLargeError if the result would be unwieldy."""
    entries = {entry for row in (*vectors, *rows) for entry in row.values()}
    if all(entry.is_Rational for entry in entries):
        return _of_numbers(vectors, rows, steps)
    if steps > _MOST_SYMBOLIC_STEPS:
        raise TooLargeError
    field, budget, count = Field(*entries), Budget(), len(rows)
    flat, scale = linear.cleared(
        field, {i * count + j: x for i, row in enumerate(rows) for j, x in row.items()}
    )
    zero, results = field.ring.constant(0), []
    for vector in vectors:
        tops, bottom = linear.cleared(field, vector)
        for _ in range(steps):
            earlier, tops, bottom = tops, {}, budget.times(bottom, scale)
            for i, top in earlier.items():
                for j in rows[i]:
                    tops[j] = tops.get(j, zero) + budget.times(top, flat.get(i * count + j, zero))
        results.append([Quotient.reduced(tops.get(j, zero), bottom) for j in range(count)])
    linear.require_writable([x.top for result in results for x in result])
    return [[linear.written(field, x) for x in result] for result in results]


def _of_numbers(vectors: Sequence[Row], rows: Sequence[Row], steps: int) -> list[list[Expr]]:
    count = len(rows)
    matrix, scale = linear.number_matrix(rows, count).numer_denom()
    largest = max(scale, *map(abs, matrix.entries()))
    bits = steps * (largest - 1).bit_length()
    if bits > _MOST_BITS or count**3 * steps.bit_length() * (bits + 64) / 64 > _MOST_MATRIX_WORK / 100:
        if bits > _MOST_BITS or len(vectors) * count**2 * steps * (bits + 64) > _MOST_MATRIX_WORK:
            raise TooLargeError
        tops, bottom = linear.number_matrix(vectors, count).numer_denom()
        for _ in range(steps):
            tops *= matrix
        result = flint.fmpq_mat(tops) / (bottom * scale**steps)
    else:
        result = linear.number_matrix(vectors, count)
        square = flint.fmpq_mat(matrix) / scale
        while steps:  # flint's own power takes no exponent beyond a machine word
            result = result * square if steps % 2 else result
            steps //= 2
            square = square * square if steps else square
    flat = linear.fractions(result)
    return [flat[i : i + count] for i in range(0, len(flat), count)]


def inverse(rows: Sequence[Row]) -> list[dict[int, Expr]]:
    """The inverse of a matrix whose leading minors are not zero."""
    count = len(rows)
    solution = linear.solve(rows, *({i: sympy.S.One} for i in range(count)))
    linear.require_writable([top for column in solution.numerators for top in column])
    return [
        {
            j: linear.written(solution.field, Quotient.reduced(column[i], solution.denominator))
            for j, column in enumerate(solution.numerators)
            if not column[i].is_zero()
        }
        for i in range(count)
    ]
