"""The general term of a series, taken apart by how it moves from one index to the next."""

import functools
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symq.algebra.rational import factored


class Term(NamedTuple):
    """constant · polynomial · stepwise · other, where stepwise(i + 1) = ratio(i) · stepwise(i)."""

    constant: Expr
    polynomial: Expr
    stepwise: Expr
    other: Expr
    ratio: Expr


@functools.lru_cache(maxsize=1024)
def dissect(term: Expr, index: Symbol) -> Term:
    """Sort the factors of a term. Polynomials stay apart because they may be zero along the way."""
    constant = polynomial = stepwise = other = ratio = sympy.S.One
    for factor in sympy.Mul.make_args(term):
        if index not in factor.free_symbols:
            constant *= factor
        elif factor.is_polynomial(index):
            polynomial *= factor
        elif (step := _ratio(factor, index)) is not None:
            stepwise *= factor
            ratio *= step
        else:
            other *= factor
    return Term(constant, polynomial, stepwise, other, factored(ratio))


def _ratio(factor: Expr, index: Symbol) -> Expr | None:
    def following(expression: Expr) -> Expr:
        return expression.subs(index, index + 1)

    base, exponent = factor.args if factor.is_Pow else factor.as_base_exp()
    if index not in base.free_symbols:
        return base ** sympy.expand(following(exponent) - exponent)
    if index in exponent.free_symbols:
        return None
    if exponent != 1:
        inner = _ratio(base, index)
        return None if inner is None else inner**exponent
    if factor.is_polynomial(index):
        return following(factor) / factor
    if isinstance(factor, sympy.binomial):
        top, bottom = factor.args
        steps = [_factorial_ratio(part, index) for part in (top, bottom, top - bottom)]
        return None if None in steps else steps[0] / (steps[1] * steps[2])
    if isinstance(factor, sympy.factorial):
        return _factorial_ratio(factor.args[0], index)
    if isinstance(factor, sympy.Product) and len(factor.limits) == 1:
        variable, first, last = factor.limits[0]
        if index not in (factor.function.free_symbols | first.free_symbols) and last.diff(index) == 1:
            return factor.function.subs(variable, last + 1)
    return None


def _factorial_ratio(argument: Expr, index: Symbol) -> Expr:
    slope = sympy.expand(argument.subs(index, index + 1) - argument)
    return sympy.rf(argument + 1, slope) if slope.is_Integer else None
