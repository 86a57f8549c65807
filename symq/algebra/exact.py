"""Exact numbers that stay readable: huge powers and long sums are held, not written out."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import mpmath
import sympy
from flint import arb
from sympy import Basic, Expr, Symbol

from symq.algebra import numeric
from symq.notation import _exact

MOST_DIGITS = 200
FEW_TERMS = 5
_LARGEST_ORDER = 40
_LAMBDIFIED: list[tuple[Expr, list[Symbol]]] = []


class Held(sympy.UnevaluatedExpr):
    """A whole number that keeps (2/3)^5000 or 100000! from being multiplied out; `doit` lets go."""

    is_commutative = True
    is_integer = True

    def _eval_is_extended_positive(self) -> bool:
        return bool(self.args[0] > 0)

    def _eval_evalf(self, precision: int) -> Expr:
        return self.args[0]._eval_evalf(precision)


class Accurate:
    """Makes `float()`, `evalf` and `sympy.lambdify` of a SymPy node use symq's evaluator."""

    __slots__ = ()

    @property
    def is_number(self: Any) -> bool:
        """An abstract transform has no value, whatever its argument."""
        return not (self.free_symbols or any(type(x).is_number is False for x in self.atoms(sympy.Function)))

    def _eval_evalf(self: Any, precision: int) -> Expr | None:
        if not self.is_number:
            return None
        return numeric.evaluate(self, digits=mpmath.libmp.prec_to_dps(precision) + 2)

    def _numpycode(self: Any, printer: Any) -> str:
        """What SymPy's own `lambdify` writes: a call to the same evaluator."""
        symbols = sorted(self.free_symbols, key=str)
        _LAMBDIFIED.append((self, symbols))
        arguments = ", ".join([str(len(_LAMBDIFIED) - 1), *map(printer._print, symbols)])
        return f"{printer._module_format(f'{__name__}._lambdified')}({arguments})"


def _lambdified(position: int, *values: Any) -> Any:
    node, symbols = _LAMBDIFIED[position]
    return numeric.values(node, dict(zip(symbols, values, strict=True)))[()]


class SmallLogarithm(Accurate, sympy.log):
    """The logarithm of a number beside 1. SymPy's own rounds the number first, and then gives 0."""

    __slots__ = ()
    _ball = staticmethod(lambda x: arb(x).log())


SmallLogarithm.__name__ = "log"  # which is what it prints as


class Summation(Accurate, sympy.Sum):
    """A Sum that is written out once it is short, and whose `float()` can be trusted.

    SymPy's own stops at the first small term, which in a queue is often the very first.
    """

    __slots__ = ()

    def __new__(cls, term: Expr, *limits: Any, **options: Any) -> Expr:
        series = super().__new__(cls, term, *limits, **options)
        if not isinstance(series, sympy.Sum) or len(series.limits) > 1:
            return series
        if series.function == 0:
            return series.function
        index, first, last = series.limits[0]
        count = last - first + 1
        longest = {0: 40, 1: 12}.get(len(series.free_symbols), FEW_TERMS)
        if count.is_Integer and count <= longest:
            return sympy.Add(*(substitute(series.function, {index: first + i}) for i in range(int(count))))
        return series


class SpecialCases(sympy.Piecewise):
    """A formula with its values where it reads 0/0, as at λ = μ.

    Those values say nothing of the slope there, so a derivative across such a case leaves it out.
    """

    __slots__ = ()

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        kept = (case for case in self.args if not any(x.has(symbol) for x in case.cond.atoms(sympy.Eq)))
        return self.func(*((value.diff(symbol), condition) for value, condition in kept))

    def _eval_subs(self, old: Basic, new: Basic) -> Expr:
        # In floats 3 × 0.1 misses 0.3, and the general formula would then divide by the rounding error.
        if old.is_Symbol and isinstance(new, Expr) and new.has(sympy.Float):
            return substitute(self, {old: _exact(new, str(old))})
        return super()._eval_subs(old, new)


SpecialCases.__name__ = "Piecewise"  # which is what it prints as


@functools.lru_cache(maxsize=4096)  # A high moment repeats its parts very many times.
def is_infinite(expression: Basic) -> bool:
    """Whether ∞ stands in the expression as a value, and not merely as the limit of a sum."""
    if isinstance(expression, sympy.Sum | sympy.Product | sympy.Integral | sympy.Limit):
        return False
    return expression in (sympy.oo, -sympy.oo) or any(map(is_infinite, expression.args))


def digits(number: Expr) -> float:
    """About how many digits a rational has, above or below the bar."""
    return math.log10(max(abs(number.p), number.q))


def substitute(expression: Basic, values: Mapping[Symbol, Any]) -> Basic:
    """Put in all values at once. Unlike `subs`, it skips dead branches and holds huge numbers."""
    if isinstance(expression, sympy.Indexed):
        return expression.base[tuple(substitute(index, values) for index in expression.indices)]
    if expression.is_Atom:
        value = values.get(expression, expression)
        return sympy.Integer(value) if isinstance(value, int) else value
    if isinstance(expression, Held) or not values.keys() & expression.free_symbols:
        return expression
    if isinstance(expression, sympy.Derivative):
        return sympy.Derivative(substitute(expression.expr, values), *expression.variable_count)
    if isinstance(expression, sympy.Piecewise):
        return _substitute_cases(expression, values)
    if isinstance(expression, sympy.Sum | sympy.Product | sympy.Integral):
        return _substitute_bound(expression, values)
    return build(expression.func, *(substitute(argument, values) for argument in expression.args))


def build(function: Any, *arguments: Expr) -> Expr:
    """Apply a function, but hold a result that would have hundreds of digits."""
    if function is sympy.Pow and arguments[1].is_Integer:
        base, exponent = arguments
        coefficient = base.as_coeff_Mul()[0]
        if (
            coefficient.is_Rational
            and abs(exponent) > 2
            and abs(exponent) * digits(coefficient) > MOST_DIGITS
        ):
            return sympy.Pow(base, Held(exponent))
    elif function in (sympy.factorial, sympy.binomial) and arguments[-1].is_Integer:
        if arguments[-1] > MOST_DIGITS // 2:
            return function(*arguments[:-1], Held(arguments[-1]))
    elif function in (sympy.uppergamma, sympy.lowergamma):
        order, x = arguments
        return function(Held(order) if order.is_Integer and order > _LARGEST_ORDER else order, x)
    elif function is sympy.log and arguments[0].is_number and (arguments[0].evalf(12) - 1).is_zero:
        return SmallLogarithm(*arguments)
    return function(*arguments)


def _substitute_cases(expression: sympy.Piecewise, values: Mapping[Symbol, Any]) -> Expr:
    cases = []
    for value, condition in expression.args:
        holds = substitute(condition, values)
        if holds is not sympy.false:
            cases.append((substitute(value, values), holds))
        if holds is sympy.true:
            break
    return expression.func(*cases) if cases else sympy.nan


def _substitute_bound(expression: Any, values: Mapping[Symbol, Any]) -> Expr:
    *inner, (index, *bounds) = expression.limits
    body = expression.func(expression.function, *inner) if inner else expression.function
    inside = {x: value for x, value in values.items() if x != index}
    arriving = [value for x, value in inside.items() if x in body.free_symbols and isinstance(value, Basic)]
    if any(x.name == index.name for value in arriving for x in value.free_symbols):
        inside[index] = index = Symbol(index.name * 2, **index.assumptions0)
    first, last = (substitute(bound, values) for bound in bounds)
    body = substitute(body, inside)
    count = last - first + 1
    if isinstance(expression, sympy.Product) and count.is_Integer:
        if count <= (_LARGEST_ORDER if body.free_symbols <= {index} else FEW_TERMS):
            return sympy.Mul(*(substitute(body, {index: first + i}) for i in range(int(count))))
        return Factors(body, (index, first, last))
    return expression.func(body, (index, first, last))


class Factors(Accurate, sympy.Product):
    """A Product whose `float()` is quick, however many factors it has."""

    __slots__ = ()

    def _sympystr(self, printer: Any) -> str:
        if hasattr(printer, "_print_Product"):
            return printer._print_Product(self)
        return f"Product({printer.stringify(self.args, ', ')})"
