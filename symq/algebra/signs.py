"""Where a formula in a whole number is zero or negative, within a range."""

import sympy
from sympy import Expr, Symbol

from symq.algebra.exact import substitute
from symq.algebra.numeric import evaluate
from symq.algebra.rational import factored
from symq.algebra.scope import Scope

_FIRST_STATES = 32
_FAR_STATES = [2**i for i in range(6, 21, 2)]


def whole_roots(formula: Expr, index: Symbol, scope: Scope) -> list[Expr]:
    """The whole numbers at which one of the formula's linear factors is zero."""
    roots = []
    for factor in sympy.Mul.make_args(factored(formula).as_numer_denom()[0]):
        base = factor.as_base_exp()[0]
        if base.has(index) and base.is_polynomial(index) and sympy.degree(base, index) == 1:
            slope, offset = sympy.Poly(base, index).all_coeffs()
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
    positions = [first + i for i in range(_FIRST_STATES if first.is_number else 2)]
    if formula.free_symbols <= {index} and formula.is_rational_function(index):
        for side in formula.as_numer_denom():
            if sympy.Poly(side, index).domain.is_QQ or sympy.Poly(side, index).domain.is_ZZ:
                roots = (sympy.floor(root.evalf()) for root in sympy.real_roots(sympy.Poly(side, index)))
                positions += [root + i for root in roots for i in (-1, 0, 1, 2)]
    positions += [*map(sympy.Integer, _FAR_STATES), *[last] * (last is not sympy.oo)]
    for position in positions:
        if scope.at_most(first, position) and scope.at_most(position, last):
            value = substitute(formula, {index: position})
            undefined = value.has(sympy.nan, sympy.zoo, sympy.oo, sympy.I) or (
                value.is_number and evaluate(value) is sympy.nan
            )
            if undefined or scope.is_positive(-value):
                return position, value
    if last is sympy.oo and formula.is_rational_function(index):
        top, bottom = (sympy.Poly(side, index).LC() for side in factored(formula).as_numer_denom())
        if scope.is_positive(-top / bottom):
            return index, formula
    return None
