"""Products of a term over a range, as powers and factorials where the term allows."""

import sympy
from sympy import Expr, Symbol, binomial, factorial

from symq.algebra.exact import Factors, build
from symq.algebra.rational import factored, straight_line
from symq.algebra.scope import Scope
from symq.algebra.tidy import size, tidy

_LARGEST_CANCELLED_STEP = 3


def multiply(term: Expr, index: Symbol, first: Expr, last: Expr, scope: Scope) -> Expr:
    """∏ term for index = first, …, last. No factor may be zero in that range."""
    count = last - first + 1
    constant = closed = sympy.S.One
    left_above = left_below = sympy.S.One
    for factor in sympy.Mul.make_args(factored(term)):
        base, power = factor.args if factor.is_Pow else factor.as_base_exp()
        if index not in factor.free_symbols:
            constant *= factor
        elif index not in base.free_symbols and power.is_polynomial(index):
            closed *= base ** tidy(sympy.summation(power, (index, first, last)))
        elif power.is_Integer and (line := _line(base, index, first, last, scope)):
            constant *= line[0] ** power
            closed *= line[1] ** power
        else:
            if power.is_Integer and scope.is_positive(-base.subs(index, first)):
                base, constant = -base, constant * (-1) ** power
            if power.is_Integer and power < 0:
                left_below *= base**-power
            else:
                left_above *= base**power
    above, below = (_left_over(part, index, first, last) for part in (left_above, left_below))
    level = closed * above * below == 1 and scope.is_zero(constant - 1)
    ratio = sympy.S.One if level else scope.abbreviate(constant)
    return build(sympy.Pow, ratio, count) * closed * above / below


def shorten_factorials(expression: Expr) -> Expr:
    """Write n!/(n + 2)! as a fraction, (n + 1) n! as (n + 1)!, and N!/(n! (N − n)!) as a binomial."""
    powers = {x: p for x, p in expression.as_powers_dict().items() if isinstance(x, factorial)}
    above = [x.args[0] for x, power in powers.items() if power.is_positive]
    below = [x.args[0] for x, power in powers.items() if power.is_negative]
    for bottom in below:
        for absorbed, step in ((bottom, -1), (1 / (bottom + 1), 1)):
            if absorbed in sympy.Mul.make_args(expression) and (bottom.is_Add or step == 1):
                return shorten_factorials(
                    expression * factorial(bottom) / absorbed / factorial(bottom + step)
                )
    for top in above:
        for bottom in below:
            step = top - bottom
            if step.is_Integer and abs(step) <= _LARGEST_CANCELLED_STEP:
                shorter = expression * factorial(bottom) / factorial(top) * sympy.rf(bottom + 1, step)
                return shorten_factorials(shorter)
            if step in below and step != bottom and size(bottom) <= size(step):
                return (
                    expression * factorial(bottom) * factorial(step) / factorial(top) * binomial(top, bottom)
                )
    return expression


def _line(base: Expr, index: Symbol, first: Expr, last: Expr, scope: Scope) -> tuple[Expr, Expr] | None:
    """(slope, factorials) if the base is slope·(a whole number that moves by one with the index)."""
    if not (line := straight_line(base, index)):
        return None
    slope, offset = line
    shift = factored(offset / slope)
    if not (shift.is_polynomial() and scope.is_whole(shift)):
        return None
    if scope.is_positive(first + shift):
        return slope, build(factorial, last + shift) / build(factorial, first - 1 + shift)
    if scope.is_nonnegative(-shift):
        return -slope, build(factorial, -shift - first) / build(factorial, -shift - last - 1)
    return None


def _left_over(term: Expr, index: Symbol, first: Expr, last: Expr) -> Expr:
    if term == 1:
        return term
    shifted = sympy.Mul(*(sympy.expand(x) for x in sympy.Mul.make_args(term.subs(index, index + first - 1))))
    if size(shifted) <= size(term):
        return Factors(shifted, (index, 1, last - first + 1))
    return Factors(term, (index, first, last))
