"""The smallest or largest value of a parameter with which a quantity meets its target.

The parameter is scanned upwards, one by one and then by doubling, and the edge is then narrowed down.
A value that leaves the model unstable or invalid never meets the target.
"""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr

from symq.algebra.bromwich import InverseLaplace
from symq.algebra.coefficients import Coefficient
from symq.algebra.numeric import evaluate
from symq.errors import InputError, UnsupportedError, unknown_name
from symq.notation import _exact

if TYPE_CHECKING:
    from symq.model.base import Model

_TIE = 2e-11  # lambdify's own error, so that a target that is hit exactly counts as met
_LARGEST_SIZE = 2**20
_LARGEST_IN_A_SERIES = 4000  # as the capacity of M/G/1/K is; each doubling then costs seconds
_RATES = [4.0**i for i in range(-20, 21)]
_NEAR = 1e-14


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

    formula, shift = getattr(function, "_formula", sympy.S.Zero), 0.0
    if formula.has(InverseLaplace) and not whole:
        # Adding the target spares the search for the digits of a tail that is far below it.
        function, shift = model.lambdify(formula + abs(bound)), abs(float(bound))

    @functools.cache
    def excess(value: float) -> float:
        try:
            reached = float(function(**{keyword: value})) - shift
        except (InputError, UnsupportedError):
            return math.nan
        return sign * (reached - float(bound)) - _TIE * abs(float(bound)) * whole

    in_series = any(x.args[2].free_symbols for x in formula.atoms(Coefficient))
    goal = f"{quantity} {'≤' if sign > 0 else '≥'} {float(bound):g}"
    values = _sizes(_LARGEST_IN_A_SERIES if in_series else _LARGEST_SIZE) if whole else _RATES
    edge = _Search(excess, values, whole).edge(smallest is not None, keyword, goal)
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


def _sizes(largest: int) -> list[float]:
    return [*range(32), *(2**i for i in range(5, (largest - 1).bit_length())), largest]


@dataclass(frozen=True)
class _Search:
    """`excess` is how far a value misses the target, and is not finite where there is no model."""

    excess: Callable[[float], float]
    values: Sequence[float]
    whole: bool

    def outcome(self, value: float) -> _Outcome:
        if not math.isfinite(excess := self.excess(value)):
            return _Outcome.NO_MODEL
        return _Outcome.MEETS if excess <= 0 else _Outcome.MISSES

    def edge(self, smallest: bool, keyword: str, goal: str) -> float:
        previous, met_before = None, False
        for value in self._scan():
            meets = self.outcome(value) is _Outcome.MEETS
            if smallest and meets:
                if previous is None and not self.whole:
                    raise InputError(
                        f"{goal} holds however small {keyword} is, so there is no smallest. Did you mean "
                        "largest=?"
                    )
                return value if previous is None else self._neighbours(previous, value)[1]
            if previous is not None and met_before and not meets:
                return self._neighbours(previous, value)[0]
            previous, met_before = value, meets
        first, last = self.values[0], self.values[-1]
        reach = f"up to {last:,}" if self.whole else f"from {first:.0e} to {last:.0e}"
        if met_before:
            raise InputError(
                f"{goal} holds however large {keyword} is ({reach}), so there is no largest. "
                "Did you mean smallest=?"
            )
        raise InputError(f"No value of {keyword} {reach} gives a stable model with {goal}. Relax the target.")

    def _scan(self) -> Iterator[float]:
        """Rising values, and more of them where the models begin or end."""
        yield self.values[0]
        for low, high in itertools.pairwise(self.values):
            lacks = [self.outcome(x) is _Outcome.NO_MODEL for x in (low, high)]
            if lacks[0] != lacks[1]:
                yield self._outermost(*((high, low) if lacks[0] else (low, high)))
            yield high

    def _outermost(self, inside: float, outside: float) -> float:
        """The last model on the way out, or the first with another outcome: those near the end are slow."""
        usual = self.outcome(inside)
        while self.outcome(inside) is usual and (middle := self._middle(inside, outside)) is not None:
            lacks = self.outcome(middle) is _Outcome.NO_MODEL
            inside, outside = (inside, middle) if lacks else (middle, outside)
        return inside

    def _neighbours(self, low: float, high: float) -> tuple[float, float]:
        """Two neighbours, of which the lower has the outcome of `low` and the higher does not."""
        at_low = self.outcome(low)
        if not self.whole and _Outcome.NO_MODEL not in (at_low, self.outcome(high)):
            from scipy.optimize import brentq

            with contextlib.suppress(ValueError):  # it met a value that gives no model
                guess = brentq(self.excess, low, high, xtol=_NEAR * low / 4, disp=False)
                below, above = max(guess * (1 - _NEAR), low), min(guess * (1 + _NEAR), high)
                if self.outcome(below) is at_low and self.outcome(above) is not at_low:
                    low, high = below, above
        while (middle := self._middle(low, high)) is not None:
            low, high = (middle, high) if self.outcome(middle) is at_low else (low, middle)
        return low, high

    def _middle(self, one: float, other: float) -> float | None:
        middle = (one + other) // 2 if self.whole else (one + other) / 2
        return None if middle in (one, other) else middle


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
