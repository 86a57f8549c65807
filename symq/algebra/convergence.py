"""When an endless series converges, by the ratio test and, where that is silent, Raabe's."""

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symq.algebra.rational import factored
from symq.algebra.scope import Scope
from symq.algebra.terms import dissect
from symq.algebra.tidy import tidy
from symq.errors import UnsupportedError


def limit_of(ratio: Expr, index: Symbol, scope: Scope) -> tuple[Expr, Expr | None]:
    """(ℓ, β) with ratio = ℓ (1 − β/index + …) far out. β is None where it was not found."""
    if ratio.is_rational_function(index):
        top, bottom = (_coefficients(side, index, scope) for side in factored(ratio).as_numer_denom())
        if len(top) != len(bottom):
            return (sympy.oo if len(top) > len(bottom) else sympy.S.Zero), None
        second = [side[1] / side[0] if len(side) > 1 else 0 for side in (top, bottom)]
        return tidy(top[0] / bottom[0]), tidy(sympy.S.Zero + second[1] - second[0])
    if geometric := _geometric(ratio, index):
        growth, rest = geometric
        speed = sympy.expand_log(sympy.log(growth), force=True)
        if scope.is_positive(speed) or scope.is_positive(-speed):
            return (sympy.oo if scope.is_positive(speed) else sympy.S.Zero), None
        level = limit_of(rest, index, scope)
        if scope.is_zero(growth - 1):
            return level
        return sympy.Piecewise((0, growth < 1), (level[0], sympy.Eq(growth, 1)), (sympy.oo, True)), None
    limit = _limit(ratio, index, scope)
    if limit is None:
        raise UnsupportedError(
            f"Cannot tell whether the series converges: the ratio of its terms, {ratio}, has no limit "
            "that symq can find. A finite capacity makes it a finite sum."
        )
    return limit, _limit(index * (1 - ratio), index, scope) if scope.is_zero(limit - 1) else None


def converges(ratio: Expr, index: Symbol, scope: Scope, degree: int = 0) -> Boolean:
    """The condition for Σ polynomial·term, given the term's ratio and the polynomial's degree."""
    limit, decay = limit_of(ratio, index, scope)
    if isinstance(limit, sympy.Piecewise) and (geometric := _geometric(ratio, index)):
        growth, rest = geometric
        return (growth < 1) | (sympy.Eq(growth, 1) & cleared(converges(rest, index, scope, degree)))
    if limit is sympy.oo:
        return sympy.false
    if not scope.is_nonnegative(limit):
        limit = sympy.Abs(limit)
    if scope.is_zero(limit - 1):
        if decay is None or (not ratio.is_rational_function(index) and scope.is_zero(decay - degree - 1)):
            raise UnsupportedError(
                f"Cannot tell whether the series converges: the ratio of its terms, {ratio}, tends to 1 "
                "too closely for the ratio test and Raabe's. A finite capacity makes it a finite sum."
            )
        return sympy.true if decay is sympy.oo else _less(sympy.Integer(degree + 1), decay, scope)
    below = _less(limit, sympy.S.One, scope)
    if decay is None or below in (sympy.true, sympy.false):
        return below
    on_the_edge = _less(sympy.Integer(degree + 1), decay, scope)
    if on_the_edge is sympy.true:
        return sympy.Le(limit, 1)
    return below | (sympy.Eq(limit, 1) & on_the_edge)


def _geometric(ratio: Expr, index: Symbol) -> tuple[Expr, Expr] | None:
    """(g, r) if the ratio is g^index · r for a rational function r and a positive g."""
    parts = dissect(ratio, index)
    powers = [x for x in sympy.Mul.make_args(parts.stepwise) if not x.is_rational_function(index)]
    growth = dissect(sympy.Mul(*powers), index).ratio
    if parts.other != 1 or not powers or growth.has(index) or not Scope().is_positive(growth):
        return None
    return growth, sympy.Mul(
        *(x if x.is_rational_function(index) else x.subs(index, 0) for x in sympy.Mul.make_args(ratio))
    )


def _less(low: Expr, high: Expr, scope: Scope) -> Boolean:
    if scope.is_positive(high - low):
        return sympy.true
    return sympy.false if scope.is_nonnegative(low - high) else sympy.Lt(low, high)


def _coefficients(polynomial: Expr, index: Symbol, scope: Scope) -> list[Expr]:
    coefficients = sympy.Poly(polynomial, index).all_coeffs()
    while coefficients and scope.is_zero(coefficients[0]):
        coefficients.pop(0)
    return coefficients


def _limit(expression: Expr, index: Symbol, scope: Scope) -> Expr | None:
    # SymPy's limit is unsound on steps and on oscillation, so those are not put to it.
    jumps = (
        sympy.Piecewise,
        sympy.Mod,
        sympy.floor,
        sympy.ceiling,
        sympy.Min,
        sympy.Max,
        sympy.sin,
        sympy.cos,
    )
    if any(part.has(index) for part in expression.atoms(*jumps)):
        return None
    for form in (expression, scope.value(expression)):
        positive, back = sympy.posify(form)
        far = sympy.Dummy("far", positive=True)
        variable = next((x for x, original in back.items() if original == index), index)
        try:
            limit = sympy.limit(positive.subs(variable, far), far, sympy.oo).subs(back)
        except (NotImplementedError, ValueError, TypeError):
            continue
        unsettled = limit.has(sympy.Limit, sympy.AccumBounds, sympy.nan, sympy.zoo, sympy.sign, far)
        if not unsettled and (limit is sympy.oo or not limit.has(sympy.oo)):
            return limit
    return None


def cleared(condition: Boolean) -> Boolean:
    """λ/(cμ) < 1 as λ < cμ."""
    if isinstance(condition, sympy.Lt | sympy.Le) and condition.rhs == 1:
        top, bottom = tidy(factored(condition.lhs)).as_numer_denom()
        if sympy.posify(bottom)[0].is_positive:
            return condition.func(top, bottom)
    return condition
