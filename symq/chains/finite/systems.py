"""Which solver a chain's linear equations go to, and the steps of solving a few of them by hand."""

from collections.abc import Sequence

import sympy
from sympy import Expr

from symq.algebra import linear
from symq.algebra.exact import digits
from symq.algebra.linear import Row, TooLargeError
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.model.deferred import line

MOST_UNKNOWNS = 500
MOST_BY_HAND = 8
_MOST_DIGITS = 4000  # Python will not print a whole number of many more
IN_FLOATS = (
    "Eliminate the states one by one in floating point, in a way that never subtracts (the GTH method)."
)


def exact_numbers(rows: Sequence[Row], right: Row) -> list[Expr] | None:
    """The solution if all coefficients are rational. Raises TooLargeError if it would be unwieldy."""
    if not all(entry.is_Rational for row in (*rows, right) for entry in row.values()):
        return None
    if sum(max(map(digits, row.values())) for row in rows) > 3 * _MOST_DIGITS:
        raise TooLargeError
    solution = linear.solve_numbers(rows, right) if rows else []
    if any(digits(x) > _MOST_DIGITS for x in solution):
        raise TooLargeError
    return solution


def require_few(unknowns: int) -> None:
    if unknowns > MOST_UNKNOWNS:
        raise TooLargeError


def by_hand(
    rows: Sequence[Row], right: Row, names: Sequence[Expr], unit: Expr, back: bool = True
) -> list[Step]:
    """Substitution, from the first unknown to the last and back. The right side is a multiple of `unit`."""
    solution = linear.solve(rows, right)
    forward, backward = [], []
    for k, name in enumerate(names):
        constant, shares = solution.substitution(k)
        found = sympy.Add(constant * unit, *(share * names[j] for j, share in shares.items()))
        if any(j < k for j in rows[k]):
            reason = say("Put what is known so far into the equation of {}, and solve for it.", name)
        else:
            reason = say("Solve for {}.", name)
        forward.append(line(reason, name, found))
        if shares and back:
            backward.append((name, solution.value(k) * unit))
    return forward + [
        line("Likewise:" if i else "Now substitute back.", *sides)
        for i, sides in enumerate(reversed(backward))
    ]
