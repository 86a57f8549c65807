"""The one root of an equation within an interval: in closed form if that is short, and else by name."""

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra import bracketing, floats
from symq.algebra.ball_series import Compiled
from symq.algebra.binders import Binder
from symq.algebra.exact import substitute
from symq.algebra.rational import factored, vanishes
from symq.algebra.scope import Scope
from symq.algebra.tidy import size, tidy

_LONGEST_SOLVED = 500


class Root(Binder):
    """The one x with low < x < high at which a continuous expression changes sign.

    The ends may be roots too, and `high` may be ∞. Where there is no such x, the value is nan.

    >>> x, a = sympy.symbols("x a")
    >>> sigma = Root(sympy.exp(a * (x - 1)) - x, x, 0, 1)
    >>> sigma.subs(a, 2).evalf(20)
    0.20318786997997995384
    """

    __slots__ = ()
    is_real = True

    def __new__(cls, expression: Expr, variable: Symbol, low: Any, high: Any) -> Expr:
        ends = sympy.Tuple(low, high)
        others = (expression.atoms(Symbol) - {variable}) | ends.free_symbols
        unknown = Symbol(Scope(taken=frozenset(x.name for x in others)).letter("x", "y", "w"))
        return super().__new__(cls, expression.xreplace({variable: unknown}), unknown, *ends)

    @property
    def is_number(self) -> bool:
        unknown = (type(x).is_number is False for x in self.atoms(sympy.Function))  # an abstract transform
        return not (self.free_symbols or any(unknown))

    def _eval_is_extended_positive(self) -> Any:
        return self.args[2].is_nonnegative or None

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        expression, unknown = self.args[:2]
        return (-expression.diff(symbol) / expression.diff(unknown)).xreplace({unknown: self})

    def _compile(self, compiled: Callable[[Basic], Compiled]) -> Compiled:
        expression, unknown, low, high = self.args
        function, start, stop = map(compiled, (expression, low, high))
        return lambda point: bracketing.in_balls(
            lambda x: function({**point, unknown: x}), start(point), None if high is sympy.oo else stop(point)
        )

    def _estimate(self, inputs: dict[Symbol, floats.Estimate]) -> floats.Estimate:
        expression, unknown, *ends = self.args
        needed = {x: inputs.get(x, floats.UNKNOWN) for x in self.free_symbols}
        low, high = (float(x) if x is sympy.oo else floats.estimate(x, needed).value for x in ends)
        return bracketing.in_floats(lambda x: floats.estimate(expression, {**needed, unknown: x}), low, high)

    def _sympystr(self, printer: Any) -> str:
        return f"root({', '.join(map(printer._print, self.args))})"

    def _latex(self, printer: Any) -> str:
        expression, unknown, low, high = map(printer._print, self.args)
        return rf"\underset{{{low} < {unknown} < {high}}}{{\operatorname{{root}}}}\left[{expression}\right]"


def root_between(expression: Expr, variable: Symbol, low: Any, high: Any, scope: Scope | None = None) -> Expr:
    """The same number as a Root, but solved for if it is the root of a linear or quadratic factor.

    The caller vouches that there is exactly one. The scope tells the signs of the parameters.

    >>> x = sympy.Symbol("x")
    >>> root_between(1 / (2 - x) ** 2 - x, x, 0, 1)
    3/2 - sqrt(5)/2
    """
    named = Root(expression, variable, low, high)
    expression, unknown, low, high = named.args
    if not expression.is_rational_function(unknown):
        return named
    top = factored(expression).as_numer_denom()[0]
    if size(top) > _LONGEST_SOLVED:
        return named
    bases = (factor.as_base_exp()[0] for factor in sympy.Mul.make_args(top) if factor.has(unknown))
    signs = {
        base: [_sign_at(sympy.Poly(base, unknown), end, scope or Scope()) for end in (low, high)]
        for base in bases
        if not any(
            end.is_finite is not False and vanishes(base.xreplace({unknown: end})) for end in (low, high)
        )
    }
    crossing = [base for base, (left, right) in signs.items() if left * right != 1]
    if not crossing:
        return named
    if len(crossing) == 1:
        left, right = signs[crossing[0]]
        match sympy.Poly(crossing[0], unknown).all_coeffs():
            case [slope, offset]:
                return tidy(-offset / slope)
            case [a, b, c] if rising := right or -left:  # the slope 2ax + b at a root is ±√(b² − 4ac)
                return _neat((rising * sympy.sqrt(factored(b**2 - 4 * a * c)) - b) / (2 * a))
    shortest = min(sympy.collect(sympy.Mul(*crossing), unknown), expression, key=size)
    return Root(shortest, unknown, low, high)


def _sign_at(polynomial: sympy.Poly, end: Expr, scope: Scope) -> int:
    """The sign, or 0 if it depends on the parameters."""
    value = polynomial.LC() if end is sympy.oo else substitute(polynomial.as_expr(), {polynomial.gen: end})
    return 1 if scope.is_positive(value) else -1 if scope.is_positive(-value) else 0


def _neat(value: Expr) -> Expr:
    return sympy.expand(value) if value.is_number else tidy(sympy.factor_terms(value))
