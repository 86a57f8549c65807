"""A law's arguments made exact and checked."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy
from sympy import Expr

from symq.algebra.rational import factored
from symq.algebra.scope import Scope
from symq.errors import InputError
from symq.notation import _exact


def amount(value: Any, name: str, *, zero: bool = False) -> Expr:
    """A finite value above zero, or with `zero` not below it."""
    exact = _exact(value, name)
    if exact.is_extended_real is False or exact.has(sympy.oo, -sympy.oo):
        raise InputError(f"{name} = {exact}, but it must be a finite real number or a symbol.")
    if Scope().is_positive(-exact):
        raise InputError(
            f"{name} = {exact} is negative. Give a value {'of 0 or more' if zero else 'above 0'}."
        )
    if not zero and Scope().is_zero(exact):
        raise InputError(f"{name} = 0, but it must be positive. Give a value above 0.")
    return exact


def sequence(values: Any, name: str) -> list[Any]:
    if (
        isinstance(values, str | Mapping | set)
        or not isinstance(values, Iterable)
        or not (items := list(values))
    ):
        shown = getattr(values, "_name_text", None) or f"{values!r:.60}"
        raise InputError(f"{name} must be a list with at least one entry, not {shown}.")
    return items


def paired(
    weights: Any, weights_name: str, others: Any, others_name: str
) -> tuple[tuple[Expr, ...], list[Any]]:
    """Probabilities, and as many things to choose from."""
    weights, others = sequence(weights, weights_name), sequence(others, others_name)
    if len(weights) != len(others):
        raise InputError(
            f"There are {len(weights)} {weights_name} and {len(others)} {others_name}. Give as many of each."
        )
    return probabilities(weights), others


def probabilities(values: Iterable[Any]) -> tuple[Expr, ...]:
    exact = tuple(amount(value, "A probability", zero=True) for value in values)
    if all(x.is_Rational for x in exact) and 0 < abs(sum(exact) - 1) < 1e-14:  # as Python's 1/3 and 2/3 do
        meant = tuple(x.limit_denominator(10_000) for x in exact)
        exact = meant if all(abs(x - y) <= 1e-14 * x for x, y in zip(exact, meant, strict=True)) else exact
    total = factored(sympy.Add(*exact))
    if not Scope().is_zero(total - 1):
        way_out = (
            f"Write the last as {1 - sympy.Add(*exact[:-1])}."
            if total.free_symbols
            else "Correct them; write a fraction that has no exact decimal as a string, such as '1/3'."
        )
        raise InputError(f"The probabilities add up to {total}, not 1. {way_out}")
    return exact
