"""The probabilities with which a process starts in each state, checked."""

from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Expr

from symq.algebra.scope import Scope
from symq.errors import InputError


def starting_law(weights: Mapping[Any, Expr], typed: Mapping[Any, Any]) -> dict[Any, Expr]:
    """The weights by state. If floats were `typed`, they may miss 1 by rounding, and are scaled to it."""
    for state, weight in weights.items():
        if Scope().is_positive(-weight):
            raise InputError(f"The probability of starting in {state!r:.60} is {weight}, which is negative.")
    total = sympy.Add(*weights.values())
    has_floats = any(isinstance(x, float | sympy.Float) for x in typed.values())
    if has_floats and total.is_number and abs(total - 1) < 1e-12:
        return {state: weight / total for state, weight in weights.items()}
    if not Scope().is_zero(total - 1):
        raise InputError(
            f"The probabilities in start add up to {total}, but they must add up to 1. Write thirds as '1/3'."
        )
    return dict(weights)
