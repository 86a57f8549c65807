"""Sums in closed form, with the conditions under which the form holds.

If h(i + 1)/h(i) = p(i)/q(i), then for any polynomial g the terms (g(i + 1) p(i) − g(i) q(i − 1)) h(i)
telescope. Taking such terms away from polynomial·h lowers the polynomial's degree until what is left
is nothing (geometric sums and their moments), a classical series, or a sum that has to stay a sum.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol, factorial
from sympy.logic.boolalg import Boolean

from symq.algebra.convergence import converges
from symq.algebra.exact import FEW_TERMS, Summation, substitute
from symq.algebra.rational import factored, sides
from symq.algebra.scope import Scope
from symq.algebra.terms import dissect
from symq.algebra.tidy import tidy

_MOST_MISSING_TERMS = 8


class Closed(NamedTuple):
    """A value, and the conditions that it needs: convergence (ρ < 1) and divisors (ρ ≠ 1)."""

    value: Expr
    conditions: tuple[Boolean, ...] = ()


def summate(
    term: Expr, index: Symbol, first: Expr, last: Expr, scope: Scope, known: Collection[Expr] = ()
) -> Closed:
    """Σ term for index = first, …, last; oo if it diverges. The range may be empty, but not backwards.

    With no closed form the sum stays as it is, unless it reduces to one of the `known` sums.
    """
    count = last - first + 1
    if term == 0 or scope.is_nonnegative(-count):
        return Closed(sympy.S.Zero)
    if count.is_Integer and count <= FEW_TERMS:
        return Closed(sympy.Add(*(substitute(term, {index: first + i}) for i in range(int(count)))))
    constant, polynomial, stepwise, other, ratio = dissect(term, index)
    as_it_is = constant * Summation(polynomial * stepwise * other, (index, first, last))
    if other != 1:
        return Closed(as_it_is)
    if scope.is_zero(ratio) and count.is_extended_positive is not False:
        leading = substitute(term, {index: first})
        return Closed(
            leading if scope.is_positive(count) else sympy.Piecewise((leading, count > 0), (0, True))
        )
    conditions: tuple[Boolean, ...] = ()
    if last is sympy.oo:
        condition = converges(ratio, index, scope, sympy.degree(polynomial, index))
        if condition is sympy.false:
            return Closed(sympy.oo)
        conditions = () if condition is sympy.true else (condition,)
    if not ratio.is_rational_function(index):
        return Closed(as_it_is, conditions)
    series = _Hypergeometric(stepwise, ratio, index, first, last, scope)
    remainder, telescoped, divisors = series.reduce(polynomial)
    if index in remainder.free_symbols:
        return Closed(as_it_is, conditions)
    base = sympy.S.Zero
    if remainder != 0:
        base, more = series.classical() or (Summation(stepwise, (index, first, last)), [])
        divisors += more
        if isinstance(base, Summation) and base not in known:
            return Closed(as_it_is, conditions)
    value = constant * tidy(remainder * base + telescoped)
    return Closed(value, conditions + nonzero(divisors, scope, conditions))


def nonzero(divisors: list[Expr], scope: Scope, given: tuple[Boolean, ...] = ()) -> tuple[Boolean, ...]:
    """The conditions that the divisors are not zero, for those where that is in doubt."""
    margins = [x.rhs - x.lhs for x in given if isinstance(x, sympy.StrictLessThan)]
    margins = [margin.replace(sympy.Abs, lambda x: x) for margin in margins]
    conditions: dict[Boolean, None] = {}
    for divisor in divisors:
        for factor in sympy.Mul.make_args(tidy(factored(divisor).as_numer_denom()[0])):
            base = factor.as_base_exp()[0]
            if not base.is_Add or scope.is_positive(base) or scope.is_positive(-base):
                continue
            if len(base.args) > 2:  # c − 1 − cρ reads better as cμ − λ − μ
                base = tidy(factored(substitute(base, scope.abbreviations)).as_numer_denom()[0])
            if base.is_Add and not any(
                factored(base / margin).as_numer_denom()[0].is_Atom for margin in margins
            ):
                conditions[_unequal(base)] = None
    return tuple(conditions)


def _unequal(difference: Expr) -> Boolean:
    return sympy.Ne(*sorted(sides(difference), key=lambda side: side.is_Number), evaluate=False)


class _Hypergeometric:
    """Σ polynomial·h over a range, for a term h whose ratio is a rational function."""

    def __init__(self, h: Expr, ratio: Expr, index: Symbol, first: Expr, last: Expr, scope: Scope) -> None:
        self._h, self._index, self._first, self._last, self._scope = h, index, first, last, scope
        self._top, self._bottom = ratio.as_numer_denom()

    def _at(self, expression: Expr, position: Expr) -> Expr:
        return substitute(expression, {self._index: position})

    def _coefficients(self, polynomial: Expr) -> list[Expr]:
        return self._leading(sympy.Poly(polynomial, self._index).all_coeffs())

    def _leading(self, descending: Iterable[Expr]) -> list[Expr]:
        """From the highest power that is really there, down to the constant."""
        coefficients = [factored(x) for x in descending]
        while coefficients and self._scope.is_zero(coefficients[0]):
            coefficients.pop(0)
        return coefficients

    def reduce(self, polynomial: Expr) -> tuple[Expr, Expr, list[Expr]]:
        """(remainder, telescoped, divisors): the sum is Σ remainder·h + telescoped."""
        i, p, q = self._index, self._top, self._at(self._bottom, self._index - 1)
        degree = max(len(self._coefficients(side)) for side in (p, q)) - 1
        lift = degree if len(self._coefficients(p - q)) - 1 == degree else degree - 1
        rest, g, divisors = self._coefficients(polynomial), sympy.S.Zero, []
        while rest and (power := len(rest) - 1 - lift) >= 0:
            image = self._coefficients((i + 1) ** power * p - i**power * q)
            if len(image) != len(rest):
                break
            weight = rest[0] / image[0]
            g += weight * i**power
            divisors.append(image[0])
            rest = self._leading(x - weight * y for x, y in zip(rest[1:], image[1:], strict=True))
        remainder = sympy.Add(*(x * i**j for j, x in enumerate(reversed(rest))))
        if g == 0:
            return remainder, g, divisors
        telescoped = -self._end(g * q, self._first)
        if self._last is not sympy.oo:
            # p(i) h(i) and q(i) h(i + 1) are equal; the second gives the familiar ρ^(K+1).
            beyond = self._last + 1
            telescoped += (
                self._end(g * q, beyond) if degree == 0 else self._end(self._at(g, i + 1) * p, self._last)
            )
        return remainder, telescoped, divisors

    def _end(self, multiplier: Expr, position: Expr) -> Expr:
        factor = tidy(self._at(multiplier, position))
        return factor if factor == 0 else factor * self._at(self._h, position)

    def classical(self) -> tuple[Expr, list[Expr]] | None:
        """(Σ h, divisors) if it is the exponential, binomial or logarithmic series, less a few terms."""
        top, bottom = self._coefficients(self._top), self._coefficients(self._bottom)
        if len(bottom) != 2 or len(top) > 2:
            return None
        x = tidy(top[0] / bottom[0])
        # Counted from j, the ratio is x/(j + 1) or x (j + α)/(j + 1), and the range begins at `start`.
        shift = factored(bottom[1] / bottom[0]) - 1
        start = factored(self._first + shift)
        if not (start.is_Integer and 0 <= start <= _MOST_MISSING_TERMS):
            return None
        j = sympy.Dummy("j", integer=True)
        endless, divisors = self._last is sympy.oo, []
        alpha = factored(top[1] / top[0] - shift) if len(top) == 2 else None
        if alpha is None and endless:
            standard, total = x**j / factorial(j), sympy.exp(x)
        elif alpha == 0 and endless and start > 0:
            standard, total = sympy.Piecewise((0, sympy.Eq(j, 0)), (x**j / j, True)), -sympy.log(1 - x)
        elif alpha is not None and (endless or self._scope.is_zero(self._last + shift + alpha)):
            standard, total = sympy.rf(alpha, j) * x**j / factorial(j), (1 - x) ** -alpha
            divisors = [alpha + i for i in range(start) if endless]
        else:
            return None
        leading = self._at(self._h, self._first)
        *missing, anchor = (substitute(standard, {j: i}) for i in range(start + 1))
        if self._scope.is_zero(anchor):
            return None
        return leading / anchor * (total - sympy.Add(*missing)), divisors
