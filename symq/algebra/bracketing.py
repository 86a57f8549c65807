"""Find where a function changes sign within an open interval, with a bound on the error.

The search works outwards from the middle, and never relies on the ends, which may be roots themselves.
"""

from collections.abc import Callable
from typing import Any

import flint
import numpy as np
from flint import arb, fmpq

from symq.algebra.ball_series import Value
from symq.algebra.floats import ROUNDING, Estimate

_MOST_STEPS = 200
_LOG_ODDS = np.array([-320, -128, -32, -16, -8, -4, -2, 0, 2, 4, 8, 16, 32.0])
_HALVINGS = 56
_MARGINS = 2.0 ** np.arange(-50, -36, 2)


def in_balls(function: Callable[[fmpq], Value], low: Value, high: Value | None) -> Value:
    """A ball round the root, as narrow as the working precision allows; nan if no sign change shows."""
    start, stop = _middle(low), None if high is None else _middle(high)

    def place(log_odds: int) -> fmpq:
        odds = fmpq(2) ** log_odds
        return start + (odds if stop is None else (stop - start) * odds / (1 + odds))

    def sign(x: fmpq) -> int:
        value = function(x)
        return (value > 0) - (value < 0)

    inner = 0 if sign(place(0)) else 1  # the very middle may be the root
    usual = sign(place(inner))
    reaches = (side * 2**i for i in range(flint.ctx.prec.bit_length()) for side in (-1, 1))
    outer = next((x for x in reaches if usual and sign(place(x)) == -usual), None)
    if outer is None:
        # The root may be too close to the lower end to tell apart from it, as e^(−10⁹) is.
        beside = place(-flint.ctx.prec // 2)
        return arb(start).union(arb(beside)) if sign(start) * sign(beside) < 0 else arb.nan()
    while abs(outer - inner) > 1:
        between = (inner + outer) // 2
        if not (found := sign(place(between))):
            break
        inner, outer = (between, outer) if found == usual else (inner, between)
    return _narrowed(function, place(inner), place(outer))


def _narrowed(function: Callable[[fmpq], Value], old: fmpq, new: fmpq) -> arb:
    """The Illinois method: secants that keep the root between their two points."""
    at_old, at_new = arb(function(old)), arb(function(new))
    for _ in range(_MOST_STEPS):
        guess = new - _middle(at_new.mid() * (new - old) / (at_new.mid() - at_old.mid()))
        guess = _middle(arb(guess))
        value = arb(function(guess))
        if value.contains(0) or guess in (old, new) or not value.is_finite():
            break
        # Not by their product: that of two wide balls may hold 0, though neither does.
        old, at_old = (new, at_new) if (value > 0) != (at_new > 0) else (old, at_old / 2)
        new, at_new = guess, value
    margin = (abs(guess) or abs(new - old)) / 2**flint.ctx.prec
    while margin < abs(new - old):
        if function(guess - margin) * function(guess + margin) < 0:
            return arb(guess - margin).union(arb(guess + margin))
        margin *= 16
    return arb(old).union(arb(new))


def _middle(value: Value) -> fmpq:
    return value if isinstance(value, fmpq) else value.mid().fmpq()


def in_floats(function: Callable[[Estimate], Estimate], low: Any, high: Any) -> Estimate:
    """Bisection over arrays. The error is nan unless a sign change close by is beyond doubt."""

    def place(log_odds: Any) -> Any:
        return low + np.where(np.isinf(high), np.exp(log_odds), (high - low) / (1 + np.exp(-log_odds)))

    def sure_sign(x: Any) -> Any:
        value, error = function(Estimate(x, ROUNDING))
        return np.nan_to_num(np.sign(value)) * (error < 1) * np.ones_like(x)

    axes = (-1, *(1,) * np.ndim(sure_sign(place(0.0))))
    signs = sure_sign(place(_LOG_ODDS.reshape(axes)))
    first = np.take_along_axis(signs, np.argmax(signs != 0, axis=0)[None], axis=0)[0]
    left = np.where(signs == first, _LOG_ODDS.reshape(axes), _LOG_ODDS[0]).max(axis=0)
    right = np.where(signs == -first, _LOG_ODDS.reshape(axes), _LOG_ODDS[-1]).min(axis=0)
    for _ in range(_HALVINGS):
        middle = (left + right) / 2
        before = function(Estimate(place(middle), ROUNDING)).value * first > 0
        left, right = np.where(before, middle, left), np.where(before, right, middle)
    root, margins = place(left), _MARGINS.reshape(axes)
    crossed = sure_sign(root * (1 - margins)) * sure_sign(root * (1 + margins)) < 0
    crossed &= abs(root) * margins < np.minimum(root - low, high - root)  # or the change is that at an end
    return Estimate(root, np.fmin.reduce(np.where(crossed, margins, np.nan), axis=0))
