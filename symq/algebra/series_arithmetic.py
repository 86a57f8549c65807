"""Arithmetic on truncated power series, whose coefficients share one field of rational functions."""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr, S, Symbol

from symq.algebra.binders import Binder
from symq.algebra.exact import build
from symq.algebra.linear import written
from symq.algebra.numeric import evaluate
from symq.algebra.rational import Field, Quotient
from symq.algebra.scope import Scope
from symq.algebra.stages import released
from symq.errors import UnsupportedError

_MOST_BRANCHES = 20


class NoSeriesError(UnsupportedError):
    """The expression has a pole at the point, or a singularity that no power describes."""


class AgainError(Exception):
    """The expansion has widened its field, or needs more terms, and must begin again."""


class Series(NamedTuple):
    """h^start · (terms[0] + terms[1]·h + …), of which nothing further is known."""

    start: int
    terms: list[Quotient]


class Arithmetic:
    """Series in h, where x = point ± h^branches."""

    def __init__(self, x: Symbol, point: Expr, scope: Scope, count: int) -> None:
        self.x, self.point, self.scope, self.count, self.branches = x, point, scope, count, 1
        self._constants: set[Expr] = set()
        self._field = Field()

    def _lift(self, values: Sequence[Expr]) -> list[Quotient]:
        if new := {x for x in values if not x.is_Rational} - self._constants:
            self._constants |= new
            if not set(Field(*new).variables) <= set(self._field.variables) or Field(*new)._relatives:
                self._field = Field(*self._constants)
                raise AgainError
        return [self._field.element(x) for x in values]

    def _number(self, value: Any) -> Quotient:
        return self._lift([S(value)])[0]

    def _polynomial(self, values: Sequence[Any]) -> Series:
        return Series(0, self._lift([*map(S, values), *[S.Zero] * self.count][: self.count]))

    def _longer(self, more: int) -> AgainError:
        self.count += more
        return AgainError()

    def _from_zero(self, one: Series, count: int) -> list[Quotient]:
        terms = [self._number(0)] * one.start + one.terms
        if len(terms) < count:
            raise self._longer(count - len(terms))
        return terms[:count]

    def _leading(self, one: Series, stop: int | None = None) -> Series:
        """Without the zeros in front, even those that only the symbols' meanings reveal."""
        for i, term in enumerate(one.terms):
            if one.start + i == stop or not (
                term.top.is_zero() or self._vanishes(self._field.expanded(term.top))
            ):
                return Series(one.start + i, one.terms[i:])
        raise self._longer(self.count)

    def _vanishes(self, value: Expr) -> bool:
        """1 − ∫f is zero, though no numerical integral can prove it."""
        if not value.has(sympy.Integral, sympy.Sum, sympy.gamma, Binder):
            return self.scope.is_zero(value)
        terms = sympy.Add.make_args(self.scope.value(value))
        if len(terms) == 1 or (total := sympy.Add(*terms)).free_symbols:
            return self.scope.is_zero(value)
        scale = sympy.Rational(abs(evaluate(terms[0], digits=5))) or 1
        return bool(abs(evaluate(total / scale + 1, digits=25) - 1) < 1e-22)

    def _add(self, one: Series, other: Series) -> Series:
        start, zero = min(one.start, other.start), self._number(0)
        return Series(
            start, list(map(operator.add, *([zero] * (x.start - start) + x.terms for x in (one, other))))
        )

    def _multiply(self, one: Series, other: Series) -> Series:
        count = min(len(one.terms), len(other.terms))
        return Series(one.start + other.start, [self._dot(one.terms, other.terms, n) for n in range(count)])

    def _dot(self, left: list[Quotient], right: list[Quotient], n: int, weight: Any = None) -> Quotient:
        """Σ left[k]·right[n − k]; with a weight for each k, from k = 1."""
        total = self._number(0)
        for k in range(bool(weight), n + 1):
            if not (left[k].top.is_zero() or right[n - k].top.is_zero()):
                total += left[k] * right[n - k] * weight(k) if weight else left[k] * right[n - k]
                scale = total.bottom.leading_coefficient()  # or the numbers above and below grow together
                total = Quotient(total.top / scale, total.bottom / scale)
        return total

    def _power(self, base: Series, exponent: Expr) -> Series:
        plain = released(exponent)
        if exponent.is_Integer and exponent > 0 and not base.terms:
            return Series(base.start * int(exponent), [])
        start, terms = self._leading(base)
        if not (shift := start * plain).is_Integer:
            if not shift.is_Rational or self.branches * shift.q > _MOST_BRANCHES:
                raise NoSeriesError(f"A power {plain} has no series at {self.x} = {self.point}.")
            self.branches *= shift.q
            raise self._longer(self.count * (shift.q - 1))
        head = terms[0] ** int(exponent) if exponent.is_Integer else self._root(terms[0], exponent)
        found, scale, higher = [head], terms[0] ** -1, self._number(plain + 1)
        for n in range(1, len(terms)):  # from base·f' = exponent·f·base'
            total = self._dot(
                terms, found, n, lambda k, n=n: higher * self._number(S(k) / n) - self._number(1)
            )
            found.append(total * scale)
        return Series(int(shift), found)

    def _root(self, base: Quotient, exponent: Expr) -> Quotient:
        """A fractional power, in which √((μ − λ)²) is μ − λ if the scope knows that to be positive."""
        value, outside = written(self._field, base), S.One
        for factor in sympy.Mul.make_args(value):
            inner, power = factor.as_base_exp()
            if inner.is_Add and power.is_even and (power * exponent).is_Integer:
                sign = next((x for x in (1, -1) if self.scope.is_nonnegative(x * inner)), None)
                outside *= (sign * inner if sign else sympy.Abs(inner)) ** (power * exponent)
                value /= factor
        return self._number(outside * build(sympy.Pow, value, exponent) if value != 1 else outside)

    def _compose(self, outer: list[Expr], inner: Series) -> Series:
        """Σ outer[k]·(inner less its constant term)^k."""
        self._lift(outer)
        step = Series(1, self._from_zero(inner, inner.start + len(inner.terms))[1:])
        total = self._polynomial([0])
        for coefficient in reversed(outer):
            total = self._add(self._multiply(total, step), self._polynomial([coefficient]))
        return total
