"""The symbols that every result is written in, and users' numbers made exact.

>>> from symq.notation import lam, mu
>>> lam / (mu - lam)
lambda/(mu - lambda)
"""

import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy

from symq.errors import InputError

__all__ = ["K", "N", "c", "k", "lam", "mu", "n", "rho", "s", "t", "z"]


class _ArrivalRate(sympy.Symbol):
    """Sorts just after μ, so that SymPy's printers write μ − λ and not −λ + μ."""

    __slots__ = ()

    def sort_key(self, order: Any = None) -> Any:
        return sympy.Symbol("mu~").sort_key(order)


lam = _ArrivalRate("lambda", positive=True)
mu = sympy.Symbol("mu", positive=True)
rho = sympy.Symbol("rho", positive=True)
c = sympy.Symbol("c", integer=True, positive=True)
K = sympy.Symbol("K", integer=True, positive=True)
N = sympy.Symbol("N", integer=True, positive=True)
n = sympy.Symbol("n", integer=True, nonnegative=True)
k = sympy.Symbol("k", integer=True, nonnegative=True)
t = sympy.Symbol("t", nonnegative=True)
s = sympy.Symbol("s", nonnegative=True)
z = sympy.Symbol("z", real=True)

_SHARED = {symbol.name: symbol for symbol in (lam, mu, rho, c, K, N, n, k, t, s, z)}
# The bounds keep "1e999999999" from being written out in full.
_DECIMAL = r"[+-]?(?:\d{1,400}\.?\d{0,400}|\.\d{1,400})(?:[eE][+-]?\d{1,3})?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
_INFINITY = {"inf", "infinity", "oo", "∞"}


def _keyword(symbol: sympy.Symbol) -> str:
    """The keyword that gives a symbol its value: its name, but `lam` for Python's reserved word."""
    return "lam" if symbol.name == "lambda" else symbol.name


def _exact(value: object, name: str) -> sympy.Expr:
    """A user's number or expression, with each float replaced by the decimal that was typed."""
    if isinstance(value, sympy.Expr):
        if value.has(sympy.nan, sympy.zoo):
            raise InputError(f"{name} is {value}, which is not a number. Give a number or a symbol.")
        return value.xreplace({x: _typed_decimal(x) for x in value.atoms(sympy.Float)})
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, str | numbers.Real | Decimal) and not isinstance(value, bool):
        return _read_number(str(value), name)
    sweep = " To sweep over many values, use lambdify." if hasattr(value, "__len__") else ""
    raise InputError(
        f"{name} must be a number, a string such as '3/2' or a SymPy expression, "
        f"not the {type(value).__name__} {value!r:.60}.{sweep}"
    )


def _typed_decimal(number: sympy.Float) -> sympy.Rational:
    digits = repr(float(number)) if number._prec == 53 else str(number)
    return sympy.Rational(*Fraction(digits).as_integer_ratio())


def _read_number(text: str, name: str) -> sympy.Expr:
    cleaned = text.strip().replace("−", "-")
    if cleaned.lower().lstrip("+-") in _INFINITY:
        return -sympy.oo if cleaned.startswith("-") else sympy.oo
    if cleaned.lower() == "nan":
        raise InputError(f"{name} is NaN, which is not a number. Give a number or a symbol.")
    match = _NUMBER.fullmatch(cleaned)
    if not match:
        raise InputError(f"{name} = {text!r:.60} is not a number. Write it like 2, 0.5, 1e-3 or 3/2.")
    denominator = Fraction(match[2] or 1)
    if not denominator:
        raise InputError(f"{name} = {text!r:.60} divides by zero.")
    return sympy.Rational(*(Fraction(match[1]) / denominator).as_integer_ratio())
