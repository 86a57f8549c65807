"""Exact linear systems, by fraction-free elimination on python-flint polynomials.

Every entry of the elimination is a minor of the matrix, so each division is exact and no common
factor is searched for until the end. The work is counted, so that too large a system fails early.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import flint
import sympy
from sympy import Expr

from symq.algebra.rational import Field, Quotient, product
from symq.errors import UnsupportedError

Polynomial: TypeAlias = flint.fmpq_mpoly
Row = Mapping[int, Expr]
"""The entries of a row that are not zero, by column."""

_MOST_WORK = 80_000_000  # products of two terms; a second or two
_WORK_PER_CALL = 200
_MOST_TERMS = 60_000
_MOST_FACTORED_TERMS = 60


class TooLargeError(UnsupportedError):
    """The formulas would be too long to find or to use."""

    def __init__(self) -> None:
        super().__init__(
            "The formulas are too long to write down. Give more of the symbols values, with subs."
        )


class Budget:
    """Multiplies polynomials until the allowed work is spent."""

    def __init__(self) -> None:
        self._left = _MOST_WORK

    def times(self, one: Polynomial, other: Polynomial) -> Polynomial:
        # With many symbols few terms merge, and each product costs more.
        self._left -= len(one) * len(other) * max(one.context().nvars() // 2, 1) + _WORK_PER_CALL
        if self._left < 0 or len(one) + len(other) > _MOST_TERMS // 4:
            raise TooLargeError
        return one * other


@dataclass(frozen=True)
class Solution:
    """For each right-hand side, the unknowns are `numerators` over the one `denominator`."""

    field: Field
    numerators: list[list[Polynomial]]
    denominator: Polynomial
    triangle: list[dict[int, Polynomial]]
    """The rows after elimination, with the right-hand sides as further columns."""

    def value(self, unknown: int) -> Expr:
        """An unknown for the first right-hand side."""
        return written(self.field, Quotient.reduced(self.numerators[0][unknown], self.denominator))

    def substitution(self, unknown: int) -> tuple[Expr, dict[int, Expr]]:
        """An unknown as a constant plus multiples of the later ones, as the elimination left it."""
        row, count = self.triangle[unknown], len(self.triangle)
        shares = {
            column: written(self.field, Quotient.reduced(entry if column == count else -entry, row[unknown]))
            for column, entry in row.items()
            if unknown < column <= count
        }
        return shares.pop(count, sympy.S.Zero), shares


def solve(rows: Sequence[Row], *rights: Row) -> Solution:
    """Solve rows · x = right. The leading minors must not be zero, as holds for a chain's equations."""
    count = len(rows)
    full = [
        {**row, **{count + side: right[i] for side, right in enumerate(rights) if i in right}}
        for i, row in enumerate(rows)
    ]
    field, budget = Field(*{entry for row in full for entry in row.values()}), Budget()
    triangle = [cleared(field, row)[0] for row in full]
    determinant = _eliminate(triangle, field.ring.constant(1), budget)
    zero, solutions = field.ring.constant(0), []
    for side in range(count, count + len(rights)):
        found = [zero] * count
        for i in reversed(range(count)):
            row = triangle[i]
            total = budget.times(determinant, row.get(side, zero))
            for column in (x for x in row if i < x < count):
                total -= budget.times(row[column], found[column])
            found[i] = total / row[i]
        solutions.append(found)
    return Solution(field, solutions, determinant, triangle)


def solve_numbers(rows: Sequence[Row], right: Row) -> list[Expr]:
    """The same for rational numbers, by flint's own much quicker solver."""
    solution = number_matrix(rows, len(rows)).solve(number_matrix([right], len(rows)).transpose())
    return fractions(solution)


def number_matrix(rows: Sequence[Row], columns: int) -> flint.fmpq_mat:
    matrix = flint.fmpq_mat(len(rows), columns)
    for i, row in enumerate(rows):
        for j, entry in row.items():
            matrix[i, j] = flint.fmpq(entry.p, entry.q)
    return matrix


def fractions(matrix: flint.fmpq_mat) -> list[Expr]:
    """The entries, row after row."""
    return [sympy.Rational(int(x.p), int(x.q)) for x in matrix.entries()]


def cleared(field: Field, row: Row) -> tuple[dict[int, Polynomial], Polynomial]:
    """The row as polynomials over one denominator, and that denominator."""
    quotients = {column: field.element(entry) for column, entry in row.items()}
    common = field.ring.constant(1)
    for quotient in quotients.values():
        common *= quotient.bottom / common.gcd(quotient.bottom)
    return {j: x.top * (common / x.bottom) for j, x in quotients.items() if not x.top.is_zero()}, common


def _eliminate(rows: list[dict[int, Polynomial]], one: Polynomial, budget: Budget) -> Polynomial:
    """Bareiss's method, in place. A row is rescaled only when it is next used, which spares sparse ones."""
    last_pivot, scales = one, [one] * len(rows)
    for k in range(len(rows)):
        if scales[k] is not last_pivot:
            rows[k] = {j: budget.times(entry, last_pivot) / scales[k] for j, entry in rows[k].items()}
        if k not in rows[k]:
            raise ZeroDivisionError
        last_pivot = rows[k][k]
        for i in (x for x in range(k + 1, len(rows)) if k in rows[x]):
            factor = rows[i].pop(k)
            updated = {j: budget.times(entry, last_pivot) for j, entry in rows[i].items()}
            for j in rows[k].keys() - {k}:
                updated[j] = updated.get(j, 0) - budget.times(factor, rows[k][j])
            rows[i] = {j: entry / scales[i] for j, entry in updated.items() if not entry.is_zero()}
            scales[i] = last_pivot
    return last_pivot


def require_writable(polynomials: Sequence[Polynomial]) -> None:
    if sum(map(len, polynomials)) > _MOST_TERMS:
        raise TooLargeError


def written(field: Field, quotient: Quotient) -> Expr:
    """A quotient in SymPy, factored if it is short. Each bracket is positive for small symbols: 1 − p."""
    if quotient.top.is_zero():
        return sympy.S.Zero
    (above, upper), (below, lower) = _factors(field, quotient.top), _factors(field, quotient.bottom)
    return product([above / below, *(x**power for x, power in upper), *(x**-power for x, power in lower)])


def simplified(expression: Expr) -> Expr:
    """The expression over one denominator, cancelled and `written`."""
    if expression.is_Atom:
        return expression
    field = Field(expression)
    return written(field, field.element(expression))


def _factors(field: Field, polynomial: Polynomial) -> tuple[Expr, list[tuple[Expr, int]]]:
    if len(polynomial) <= _MOST_FACTORED_TERMS:
        constant, factors = polynomial.factor()
    else:
        monomial = polynomial.term_content()
        constant, factors = monomial.factor()
        factors.append((polynomial / monomial, 1))
    # As in a lightly loaded queue, only μ and whole numbers are not small.
    plain = (x.is_integer or (x.is_Symbol and x.name == "mu") for x in field.variables)
    point = [flint.fmpq(1, 1 if is_plain else 10 + i) for i, is_plain in enumerate(plain)] or [0]
    brackets = []
    for factor, power in factors:
        if factor(*point) < 0:
            factor, constant = -factor, constant * (-1) ** int(power)
        brackets.append((_expanded(tuple(field.variables), tuple(factor.terms())), int(power)))
    return sympy.Rational(int(constant.p), int(constant.q)), brackets


@functools.lru_cache(maxsize=64)
def _expanded(variables: tuple[Expr, ...], terms: tuple[tuple[tuple[int, ...], flint.fmpq], ...]) -> Expr:
    """Like `Field.expanded`, but the long polynomials of one solution share their monomials."""
    return sympy.Add(
        *(_scaled(sympy.Rational(int(x.p), int(x.q)), _monomial(variables, powers)) for powers, x in terms)
    )


@functools.lru_cache(maxsize=8192)
def _monomial(variables: tuple[Expr, ...], powers: tuple[int, ...]) -> Expr:
    return sympy.Mul(*(x ** int(power) for x, power in zip(variables, powers, strict=False) if power))


def _scaled(coefficient: Expr, monomial: Expr) -> Expr:
    factors = sympy.Mul.make_args(monomial)
    if coefficient == 1 or factors[0].is_Number or monomial.is_Add:
        return coefficient * monomial
    return sympy.Mul._from_args((coefficient, *factors), is_commutative=True)  # already in SymPy's order
