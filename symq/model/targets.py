"""The smallest or largest value of a parameter with which a quantity meets its target.

The parameter is scanned upwards, one by one and then by doubling, and the edge is found by bisection.
A value that leaves the model unstable or invalid never meets the target.
"""

import math
from collections.abc import Callable, Iterator
from enum import Enum, auto
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr

from symq.algebra.numeric import evaluate
from symq.errors import InputError, UnsupportedError, unknown_name
from symq.notation import _exact

if TYPE_CHECKING:
    from symq.model.base import Model

_TIE = 2e-11  # lambdify's own error, so that a target that is hit exactly counts as met
_LARGEST_SIZE = 2**20
_RATE_RANGE = 4.0**20


class _Outcome(Enum):
    MEETS = auto()
    MISSES = auto()
    NO_MODEL = auto()


def search(
    model: "Model",
    quantity: str | Expr,
    *,
    at_most: Any,
    at_least: Any,
    smallest: str | None,
    largest: str | None,
) -> Expr:
    """See `Model.design`."""
    if (at_most is None) == (at_least is None):
        raise InputError("Give the target as either at_most= or at_least=.")
    if (smallest is None) == (largest is None):
        raise InputError(
            "Name the parameter to choose as either smallest= or largest=, such as smallest='c'."
        )
    keyword = str(smallest or largest)
    keyword = "lam" if keyword == "lambda" else keyword
    bound = _exact(at_least if at_most is None else at_most, "The target")
    if not (bound.is_number and bound.is_finite):
        raise InputError(f"The target must be a finite number, not {bound}.")
    model = _with_one_open(model, keyword, quantity)
    whole = model._parameters[keyword] in model._sizes
    function = model.lambdify(quantity)
    sign = 1 if at_least is None else -1
    if others := sorted(function._required.keys() - {keyword}):  # type: ignore[attr-defined]
        if unset := [x for x in others if x in model._parameters]:
            raise InputError(f"To choose {keyword}, first give {', '.join(unset)} a value, with subs.")
        raise InputError(
            f"{quantity} still depends on {', '.join(others)}. Give each a value, as in 'waiting.sf(2)'."
        )

    def outcome(value: float, tie: float = _TIE) -> _Outcome:
        try:
            reached = float(function(**{keyword: value}))
        except (InputError, UnsupportedError):
            return _Outcome.NO_MODEL
        if not math.isfinite(reached):
            return _Outcome.NO_MODEL
        met = sign * (reached - float(bound)) <= tie * abs(float(bound)) * whole
        return _Outcome.MEETS if met else _Outcome.MISSES

    goal = f"{quantity} {'≤' if sign > 0 else '≥'} {float(bound):g}"
    edge = _edge(outcome, whole, smallest is not None, keyword, goal)
    return sympy.Integer(edge) if whole else _simplest(edge, model, keyword, quantity, bound)


def _with_one_open(model: "Model", keyword: str, quantity: str | Expr) -> "Model":
    if keyword not in model._parameters:
        general, numbers = model._general
        if keyword not in numbers:
            raise InputError(unknown_name("parameter", keyword, general._parameters))
        if not isinstance(quantity, str):
            raise InputError(
                f"The model fixes {keyword}, so the expression cannot vary with it. Leave {keyword} open."
            )
        model = general.subs(**{x: value for x, value in numbers.items() if x != keyword})
    return model


def _edge(
    outcome: Callable[[float], _Outcome], whole: bool, smallest: bool, keyword: str, goal: str
) -> float:
    previous: tuple[float, _Outcome] | None = None
    for value, found in _scan(outcome, whole):
        met_before = previous is not None and previous[1] is _Outcome.MEETS
        if smallest and found is _Outcome.MEETS:
            if previous is None and not whole:
                raise InputError(
                    f"{goal} holds however small {keyword} is, so there is no smallest. Did you mean "
                    "largest=?"
                )
            return _bisect(outcome, previous[0], value, whole)[1] if previous else value
        if previous and not smallest and met_before and found is not _Outcome.MEETS:
            return _bisect(outcome, previous[0], value, whole)[0]
        previous = (value, found)
    if previous and previous[1] is _Outcome.MEETS:
        raise InputError(
            f"{goal} holds however large {keyword} is, so there is no largest. Did you mean smallest=?"
        )
    reach = f"up to {_LARGEST_SIZE:,}" if whole else f"from {1 / _RATE_RANGE:.0e} to {_RATE_RANGE:.0e}"
    raise InputError(f"No value of {keyword} {reach} gives a stable model with {goal}. Relax the target.")


def _scan(outcome: Callable[[float], _Outcome], whole: bool) -> Iterator[tuple[float, _Outcome]]:
    """Rising values with their outcomes, among them the first and the last that give a model."""
    sizes = [*range(32), *(2**i for i in range(5, _LARGEST_SIZE.bit_length()))]
    previous = None
    for value in sizes if whole else [4.0**i for i in range(-20, 21)]:
        found = outcome(value)
        if previous and (previous[1] is _Outcome.NO_MODEL) != (found is _Outcome.NO_MODEL):
            below, above = _bisect(lambda x: outcome(x) is _Outcome.NO_MODEL, previous[0], value, whole)
            inside = below if found is _Outcome.NO_MODEL else above
            yield inside, outcome(inside)
        yield value, found
        previous = (value, found)


def _bisect(outcome: Callable[[float], object], low: float, high: float, whole: bool) -> tuple[float, float]:
    """Two neighbours, of which the lower has the outcome of `low` and the higher does not."""
    at_low = outcome(low)
    while low < (middle := (low + high) // 2 if whole else (low + high) / 2) < high:
        low, high = (middle, high) if outcome(middle) == at_low else (low, middle)
    return low, high


def _simplest(edge: float, model: "Model", keyword: str, quantity: str | Expr, bound: Expr) -> Expr:
    """The edge as a fraction if a simple one hits the target exactly, and as a float otherwise."""
    fraction = sympy.Rational(*Fraction(edge).limit_denominator(10_000).as_integer_ratio())
    if abs(fraction - edge) <= 1e-9 * edge:
        formula = (
            model.derive(quantity).result if isinstance(quantity, str) else _exact(quantity, "The quantity")
        )
        if evaluate(formula - bound, dict.fromkeys(formula.free_symbols, fraction)) == 0:
            return fraction
    return sympy.Float(edge)
