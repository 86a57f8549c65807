"""What a law takes the mean of: the power in `moment`, or the function in `expect`."""

import inspect
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symq.algebra.exact import substitute
from symq.errors import InputError
from symq.notation import _exact

_PROBED_VALUES, _LARGEST_PROBED = 100, 100_000
_WAY_OUT = "Use SymPy's Max, Min, Piecewise, Eq and exp in place of Python's."

_LARGEST_ORDER = 30


def order_of_moment(k: Any) -> Expr:
    order = _exact(k, "The order of the moment")
    if not (order.is_Integer and 0 <= order <= _LARGEST_ORDER):
        raise InputError(f"The order of a moment is a whole number from 0 to {_LARGEST_ORDER}, not {order}.")
    return order


def as_formula(function: Any, variable: Symbol) -> Expr:
    """An expression as it is, a condition as 1 or 0, and a Python function applied to the variable."""
    if isinstance(function, Boolean) and not isinstance(function, Expr):
        return _exact(sympy.Piecewise((1, function), (0, True)), "The condition")
    if isinstance(function, Expr) or not callable(function):
        return _exact(function, "The function")
    try:
        formula = _applied(function, variable)
    except TypeError as error:
        raise InputError(
            f"The function is given a SymPy symbol, and failed on it: {error}. {_WAY_OUT}"
        ) from error
    # For a symbol, Python's x == 0 is simply False, which would give a wrong formula without any error.
    for value in map(sympy.Integer, sorted({*range(_PROBED_VALUES), *_whole_numbers_in(function)})):
        try:
            direct = _applied(function, value)
        except (InputError, ArithmeticError, TypeError):
            continue
        gap = direct - substitute(formula, {variable: value})
        if gap.is_number and gap.is_zero is False and abs(gap) > 1e-9 * (1 + abs(direct)):
            raise InputError(f"The function treats the value {value} differently from a symbol. {_WAY_OUT}")
    return formula


def _whole_numbers_in(function: Any) -> set[int]:
    """The constants and outside values of a Python function, with which it may compare its argument."""
    if not inspect.isfunction(function):
        return set()
    outside = inspect.getclosurevars(function)
    found = (*function.__code__.co_consts, *outside.nonlocals.values(), *outside.globals.values())
    return {int(x) for x in found if isinstance(x, int | sympy.Integer) and 0 <= x <= _LARGEST_PROBED}


def _applied(function: Any, value: Expr) -> Expr:
    result = function(value)
    return sympy.Integer(result) if isinstance(result, bool) else as_formula(result, value)
