"""Truncated power series, with exact coefficients on python-flint polynomials.

A series costs a few products, where the limit of a derivative of 0/0 costs seconds.
"""

import functools
from typing import Any

import sympy
from sympy import Expr, S, Symbol, factorial

from symq.algebra.coefficients import Coefficient
from symq.algebra.exact import is_infinite, substitute
from symq.algebra.fixed_point import FixedPoint
from symq.algebra.integrals import integral
from symq.algebra.linear import simplified, written
from symq.algebra.scope import Scope
from symq.algebra.series_arithmetic import AgainError, Arithmetic, NoSeriesError, Series
from symq.algebra.sums import summate

_MOST_LOST_TERMS = 130
_ENDLESS = sympy.Function("endless")  # stands for an infinite coefficient, which may yet be multiplied by 0


def series(expression: Expr, x: Symbol, point: Any, last: int, scope: Scope | None = None) -> list[Expr]:
    """The coefficients of (x − point)^0, …, (x − point)^last. Those that do not exist are ∞.

    A branch point is approached from above if it is 0, as a transform's is, and otherwise from below.
    """
    expansion = _Expansion(x, S(point), scope or Scope(), last + 3)
    while expansion.count <= (last + 1) * expansion.branches + _MOST_LOST_TERMS:
        try:
            return expansion.coefficients(expression, last)
        except AgainError:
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
        slope = simplified(1 - term.diff(newest))
        if slope == 0 or slope.has(newest):
            raise NoSeriesError(f"The solution of {unknown} = {image} has no power series at {x} = {point}.")
        found.append(simplified(term.xreplace({newest: S.Zero}) / slope))
    return found


class _Expansion(Arithmetic):
    """Finds the series of each kind of expression."""

    def __init__(self, x: Symbol, point: Expr, scope: Scope, count: int) -> None:
        super().__init__(x, point, scope, count)
        self._derivatives = functools.cache(self._taylor)

    def coefficients(self, expression: Expr, last: int) -> list[Expr]:
        self._lift([self.point, *_constant_parts(expression, self.x)])
        self._known: dict[Expr, Series] = {}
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

    def _of(self, node: Expr) -> Series:
        if node not in self._known:
            start, terms = self._expand(node)
            zeros = next((i for i, x in enumerate(terms) if not x.top.is_zero()), len(terms))
            self._known[node] = Series(start + zeros, terms[zeros:])
        return self._known[node]

    def _expand(self, node: Expr) -> Series:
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
            return Series(0, found)
        outer = node.func(*(self.x if x == varying[0] else x for x in node.args))
        return self._compose(self._derivatives(outer, centre, self.count), inner)

    def _taylor(self, node: Any, centre: Expr, count: int) -> list[Expr]:
        """The coefficients of a function of x that is not elementary."""
        x, scope = self.x, self.scope
        if isinstance(node, FixedPoint):
            start = _start(node, x, centre, scope)
            found = implicit_series(node.body, node.variable, start, x, centre, count - 1, scope)
        elif isinstance(node, sympy.Integral):
            found = _of_integral(node, x, centre, count - 1, scope)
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


def _of_integral(node: sympy.Integral, x: Symbol, point: Expr, last: int, scope: Scope) -> list[Expr]:
    """Under the integral sign, and moment by moment, since each may be infinite."""
    (time, low, high), found = node.limits[0], []
    weight, kernel = node.function.as_independent(x, as_Add=False)
    for term in series(kernel, x, point, last, scope):
        powers = sympy.Poly(term, time).terms() if term.is_polynomial(time) else []
        parts = [(c, time**k) for (k,), c in powers] or [(S.One, term)]
        values = [c * integral(part * weight, time, low, high, scope) for c, part in parts if c != 0]
        endless = any(y is sympy.oo or y is -sympy.oo for value in values for y in sympy.Mul.make_args(value))
        found.append(sympy.oo if endless else sympy.Add(*values))
    return found


def _of_sum(node: sympy.Sum, x: Symbol, point: Expr, last: int, scope: Scope) -> list[Expr]:
    """Term by term. At the origin, a sum over the powers of x is its own series."""
    *inner, (index, first, stop) = node.limits
    body = node.func(node.function, *inner) if inner else node.function
    bases = [y.base for y in body.atoms(sympy.Pow) if y.exp.has(index) and y.base.has(x)]
    if first.is_Integer and any(substitute(base, {x: point}) == 0 for base in bases):
        leading = (
            substitute(body, {index: i}) * sympy.Piecewise((1, i <= stop), (0, True))
            for i in range(first, first + last + 3)
        )
        return series(sympy.Add(*leading), x, point, last, scope)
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
