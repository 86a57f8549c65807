"""Where a formula in a whole number is zero or negative, within a range."""

import math

import numpy as np
import sympy
from sympy import Expr, Symbol

from symq.algebra.exact import substitute
from symq.algebra.numeric import evaluate
from symq.algebra.rational import factored, straight_line
from symq.algebra.scope import Scope

_FIRST_STATES = 32
_FAR_STATES = [2**i for i in range(6, 21, 2)]


def whole_roots(formula: Expr, index: Symbol, scope: Scope) -> list[Expr]:
    """The whole numbers at which one of the formula's linear factors is zero."""
    roots = []
    for factor in sympy.Mul.make_args(factored(formula).as_numer_denom()[0]):
        base = factor.as_base_exp()[0]
        if line := straight_line(base, index):
            slope, offset = line
            roots.append(factored(-offset / slope))
    return [root for root in roots if scope.is_whole(root)]


def first_fault(
    formula: Expr, index: Symbol, first: Expr, last: Expr, scope: Scope
) -> tuple[Expr, Expr] | None:
    """The first index found, with its value, at which the formula is sure to be negative or undefined.

    A rational function with numbers for coefficients is checked in full; any other is sampled.
    """
    formula, first, last = map(scope.value, (formula, first, last))
    if formula.is_polynomial(index) and scope.is_nonnegative(formula):
        return None
    for position in _suspects(formula, index, first, last):
        if scope.at_most(first, position) and scope.at_most(position, last):
            value = substitute(formula, {index: position})
            if is_undefined(value) or scope.is_positive(-value):
                return position, value
    if last is sympy.oo and formula.is_rational_function(index):
        top, bottom = (sympy.Poly(side, index).LC() for side in factored(formula).as_numer_denom())
        if scope.is_positive(-top / bottom):
            return index, formula
    return None


def is_undefined(value: Expr) -> bool:
    """Whether a value is infinite, complex or no number at all."""
    return value.has(sympy.nan, sympy.zoo, sympy.oo, sympy.I) or (
        value.is_number and evaluate(value) is sympy.nan
    )


def _suspects(formula: Expr, index: Symbol, first: Expr, last: Expr) -> list[Expr]:
    ends = [first] if last is sympy.oo else [first, last]
    if first.free_symbols or last.free_symbols:
        return ends
    if not formula.is_rational_function(index) and formula.free_symbols != {index}:
        return [first + 1, *ends]
    if not formula.is_rational_function(index):
        return [*(first + i for i in range(_FIRST_STATES)), *map(sympy.Integer, _FAR_STATES), *ends]
    # The sign of a rational function changes only at the roots of its factors.
    factors = (factor.as_base_exp()[0] for factor in sympy.Mul.make_args(factored(formula)))
    polynomials = [sympy.Poly(x, index) for x in factors if x.free_symbols == {index}]
    roots = (root for x in polynomials for root in np.roots([float(y) for y in x.all_coeffs()]))
    near = {sympy.Integer(math.floor(root.real) + i) for root in roots for i in (-1, 0, 1, 2)}
    return sorted({*ends, *near})
