"""Truncated power series, with exact coefficients on python-flint polynomials.

A series costs a few products, where the limit of a derivative of 0/0 costs seconds.
"""

import functools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr, S, Symbol, factorial

from symq.algebra.binders import Binder
from symq.algebra.coefficients import Coefficient
from symq.algebra.exact import build, is_infinite, substitute
from symq.algebra.fixed_point import FixedPoint
from symq.algebra.integrals import integral
from symq.algebra.linear import simplified, written
from symq.algebra.numeric import evaluate
from symq.algebra.rational import Field, Quotient, straight_line
from symq.algebra.scope import Scope
from symq.algebra.stages import released
from symq.algebra.sums import summate
from symq.errors import UnsupportedError

_MOST_LOST_TERMS = 130
_MOST_BRANCHES = 20
_ENDLESS = sympy.Function("endless")  # stands for an infinite coefficient, which may yet be multiplied by 0


class NoSeriesError(UnsupportedError):
    """The expression has a pole at the point, or a singularity that no power describes."""


def series(expression: Expr, x: Symbol, point: Any, last: int, scope: Scope | None = None) -> list[Expr]:
    """The coefficients of (x − point)^0, …, (x − point)^last. Those that do not exist are ∞.

    A branch point is approached from above if it is 0, as a transform's is, and otherwise from below.
    """
    expansion = _Expansion(x, S(point), scope or Scope(), last + 3)
    while expansion.count <= (last + 1) * expansion.branches + _MOST_LOST_TERMS:
        try:
            return expansion.coefficients(expression, last)
        except _AgainError:
            continue
    raise NoSeriesError(f"{expression} reads 0/0 to every order at {x} = {point}.")


def implicit_series(
    image: Expr, unknown: Symbol, start: Any, x: Symbol, point: Any, last: int, scope: Scope | None = None
) -> list[Expr]:
    """The same for the solution of unknown = image that is `start` at the point."""
    found, newest = [S(start)], sympy.Dummy(positive=True)
    for order in range(1, last + 1):
        trial = sympy.Add(*(c * (x - point) ** j for j, c in enumerate([*found, newest])))
        term = series(substitute(image, {unknown: trial}), x, point, order, scope)[-1]
        if is_infinite(term):
            return found + [sympy.oo] * (last + 1 - order)
        if not (line := straight_line(newest - term, newest)):
            raise NoSeriesError(f"The solution of {unknown} = {image} has no power series at {x} = {point}.")
        found.append(simplified(-line[1] / line[0]))
    return found


class _AgainError(Exception):
    """The expansion has widened its field, or needs more terms, and must begin again."""


class _Series(NamedTuple):
    """h^start · (terms[0] + terms[1]·h + …), of which nothing further is known."""

    start: int
    terms: list[Quotient]


class _Expansion:
    """Series in h, where x = point ± h^branches."""

    def __init__(self, x: Symbol, point: Expr, scope: Scope, count: int) -> None:
        self.x, self.point, self.scope, self.count, self.branches = x, point, scope, count, 1
        self._constants: set[Expr] = set()
        self._field = Field()
        self._derivatives = functools.cache(self._taylor)

    def coefficients(self, expression: Expr, last: int) -> list[Expr]:
        self._lift([self.point, *_constant_parts(expression, self.x)])
        self._known: dict[Expr, _Series] = {}
        whole = self._of(expression)
        if whole.start < 0 and (whole := self._leading(whole, 0)).start < 0:
            raise NoSeriesError(f"{expression} is infinite at {self.x} = {self.point}.")
        terms = self._from_zero(whole, last * self.branches + 1)
        found: list[Expr] = []
        for power, term in enumerate(terms):
            order, between = divmod(power, self.branches)
            value = written(self._field, term)
            if value.has(_ENDLESS) or (between and not self.scope.is_zero(value)):
                break
            if not between:
                found.append(_finite_or_not(value * self._side**order))
        return found + [sympy.oo] * (last + 1 - len(found))

    @property
    def _side(self) -> int:
        return -1 if self.branches > 1 and self.point != 0 else 1

    def _lift(self, values: Sequence[Expr]) -> list[Quotient]:
        if new := {x for x in values if not x.is_Rational} - self._constants:
            self._constants |= new
            if not set(Field(*new).variables) <= set(self._field.variables) or Field(*new)._relatives:
                self._field = Field(*self._constants)
                raise _AgainError
        return [self._field.element(x) for x in values]

    def _number(self, value: Any) -> Quotient:
        return self._lift([S(value)])[0]

    def _polynomial(self, values: Sequence[Any]) -> _Series:
        return _Series(0, self._lift([*map(S, values), *[S.Zero] * self.count][: self.count]))

    def _longer(self, more: int) -> _AgainError:
        self.count += more
        return _AgainError()

    def _from_zero(self, one: _Series, count: int) -> list[Quotient]:
        terms = [self._number(0)] * one.start + one.terms
        if len(terms) < count:
            raise self._longer(count - len(terms))
        return terms[:count]

    def _leading(self, one: _Series, stop: int | None = None) -> _Series:
        """Without the zeros in front, even those that only the symbols' meanings reveal."""
        for i, term in enumerate(one.terms):
            if one.start + i == stop or not (
                term.top.is_zero() or self._vanishes(self._field.expanded(term.top))
            ):
                return _Series(one.start + i, one.terms[i:])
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

    def _of(self, node: Expr) -> _Series:
        if node not in self._known:
            start, terms = self._expand(node)
            zeros = next((i for i, x in enumerate(terms) if not x.top.is_zero()), len(terms))
            self._known[node] = _Series(start + zeros, terms[zeros:])
        return self._known[node]

    def _expand(self, node: Expr) -> _Series:
        if self.x not in node.free_symbols:
            return self._polynomial([node])
        if node == self.x:
            return self._polynomial([self.point, *[0] * (self.branches - 1), self._side])
        if node.is_Add or node.is_Mul:
            return functools.reduce(self._add if node.is_Add else self._multiply, map(self._of, node.args))
        if node.is_Pow and self.x not in node.exp.free_symbols:
            return self._power(self._of(node.base), node.exp)
        if node.is_Pow:
            return self._of(sympy.exp(node.exp * sympy.log(node.base), evaluate=False))
        if isinstance(node, FixedPoint | Coefficient | sympy.Integral | sympy.Sum):
            return self._compose(self._derivatives(node, self.point, self.count), self._of(self.x))
        varying = [x for x in node.args if self.x in x.free_symbols]
        if len(varying) > 1 or not isinstance(node, sympy.Function) or node.is_Piecewise:
            raise NoSeriesError(f"symq has no power series for {node}.")
        if (inner := self._of(varying[0])).start < 0:
            raise NoSeriesError(f"{node} has no power series at {self.x} = {self.point}.")
        centre = written(self._field, self._from_zero(inner, 1)[0])
        if isinstance(node, sympy.exp):
            terms = self._from_zero(inner, inner.start + len(inner.terms))
            found = [self._number(sympy.exp(centre))]
            for n in range(1, len(terms)):  # from f' = f·inner'
                found.append(self._dot(terms, found, n, lambda k, n=n: self._number(S(k) / n)))
            return _Series(0, found)
        outer = node.func(*(self.x if x == varying[0] else x for x in node.args))
        return self._compose(self._derivatives(outer, centre, self.count), inner)

    def _add(self, one: _Series, other: _Series) -> _Series:
        start, zero = min(one.start, other.start), self._number(0)
        return _Series(
            start, list(map(operator.add, *([zero] * (x.start - start) + x.terms for x in (one, other))))
        )

    def _multiply(self, one: _Series, other: _Series) -> _Series:
        count = min(len(one.terms), len(other.terms))
        return _Series(one.start + other.start, [self._dot(one.terms, other.terms, n) for n in range(count)])

    def _dot(self, left: list[Quotient], right: list[Quotient], n: int, weight: Any = None) -> Quotient:
        """Σ left[k]·right[n − k]; with a weight for each k, from k = 1."""
        total = self._number(0)
        for k in range(bool(weight), n + 1):
            if not (left[k].top.is_zero() or right[n - k].top.is_zero()):
                total += left[k] * right[n - k] * weight(k) if weight else left[k] * right[n - k]
                scale = total.bottom.leading_coefficient()  # or the numbers above and below grow together
                total = Quotient(total.top / scale, total.bottom / scale)
        return total

    def _power(self, base: _Series, exponent: Expr) -> _Series:
        plain = released(exponent)
        if exponent.is_Integer and exponent > 0 and not base.terms:
            return _Series(base.start * int(exponent), [])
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
        return _Series(int(shift), found)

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

    def _compose(self, outer: list[Expr], inner: _Series) -> _Series:
        """Σ outer[k]·(inner less its constant term)^k."""
        self._lift(outer)
        step = _Series(1, self._from_zero(inner, inner.start + len(inner.terms))[1:])
        total = self._polynomial([0])
        for coefficient in reversed(outer):
            total = self._add(self._multiply(total, step), self._polynomial([coefficient]))
        return total

    def _taylor(self, node: Any, centre: Expr, count: int) -> list[Expr]:
        """The coefficients of a function of x that is not elementary."""
        x, scope = self.x, self.scope
        if isinstance(node, FixedPoint):
            start = _start(node, x, centre, scope)
            found = implicit_series(node.body, node.variable, start, x, centre, count - 1, scope)
        elif isinstance(node, sympy.Integral):
            weight, kernel = node.function.as_independent(x, as_Add=False)
            terms = series(kernel, x, centre, count - 1, scope)
            found = [integral(term * weight, *node.limits[0], scope) for term in terms]
        elif isinstance(node, Coefficient):
            terms = series(node.body, x, centre, count - 1, scope)
            found = [term if term is sympy.oo else node.func(term, *node.args[1:]) for term in terms]
        elif isinstance(node, sympy.Sum):
            found = _of_sum(node, x, centre, count - 1, scope)
        elif hasattr(node, "_taylor") and substitute(node, {x: centre}) == 1:
            found = [S.One, *(node._taylor(S(k)) / factorial(k) for k in range(1, count))]
        else:
            found = []
            for k in range(count):
                found.append(node.subs(x, centre) / factorial(k))
                node = node.diff(x)
            if any(term.has(sympy.nan, sympy.zoo) or is_infinite(term) for term in found):
                raise NoSeriesError(f"symq finds no power series at {x} = {self.point}.")
        return [_ENDLESS(k) if x in (sympy.oo, -sympy.oo) else x for k, x in enumerate(found)]


def _of_sum(node: sympy.Sum, x: Symbol, point: Expr, last: int, scope: Scope) -> list[Expr]:
    """Term by term. At the origin, a sum over the powers of x is its own series."""
    *inner, (index, first, stop) = node.limits
    body = node.func(node.function, *inner) if inner else node.function
    bases = [y.base for y in body.atoms(sympy.Pow) if y.exp.has(index) and y.base.has(x)]
    if first.is_Integer and any(substitute(base, {x: point}) == 0 for base in bases):
        terms = (
            substitute(body, {index: i}) * sympy.Piecewise((1, i <= stop), (0, True))
            for i in range(first, first + last + 3)
        )
        return series(sympy.Add(*terms), x, point, last, scope)
    terms = series(body, x, point, last, scope)
    return [y if y is sympy.oo else summate(y, index, first, stop, scope).value for y in terms]


def _finite_or_not(value: Expr) -> Expr:
    """A moment that is finite only for some values of the symbols keeps that condition outside."""
    doubtful = {x: x.args[0] for x in value.atoms(sympy.Piecewise) if x.args[-1].expr is sympy.oo}
    finite = value.xreplace({x: case.expr for x, case in doubtful.items()})
    return sympy.Piecewise((finite, sympy.And(*(case.cond for case in doubtful.values()))), (sympy.oo, True))


def _start(node: FixedPoint, x: Symbol, point: Expr, scope: Scope) -> Expr:
    """The root at the point. Where 1 solves the equation it is the root, if the slope there is at most 1."""
    try:
        image = substitute(node.body, {x: point})
        value, slope = series(image, node.variable, 1, 1, scope)
    except NoSeriesError:
        return substitute(node, {x: point})
    if scope.is_zero(value - 1) and scope.is_nonnegative(1 - slope):
        return S.One
    return substitute(node, {x: point})


def _constant_parts(node: Expr, x: Symbol) -> list[Expr]:
    if x not in node.free_symbols:
        return [node]
    plain = node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, sympy.exp)
    return [part for argument in node.args for part in _constant_parts(argument, x)] if plain else []
