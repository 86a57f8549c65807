"""Poisson sums in ball arithmetic, in about √n terms where the definitions have n."""

from collections.abc import Callable

import flint
from flint import arb, fmpq

from symq.algebra.ball_series import Value

_SPARE_BITS = 20
_latest: dict[bool, tuple[int, fmpq, int, arb]] = {}


def falling_sum(ratio: Callable[[int], Value], steps: int | None, exact: bool = False) -> Value:
    """1 + r(0) + r(0) r(1) + …, for ratios that only fall, so that a geometric series bounds the rest."""
    term = total = fmpq(1) if exact else arb(1)
    small = arb(2) ** -flint.ctx.prec
    step = 0
    while step != steps:
        term *= ratio(step)
        total += term
        step += 1
        if not exact and step % 16 == 0 and ratio(step) < 1:
            rest = abs(term * ratio(step) / (1 - ratio(step)))
            if rest < small * total:
                return total + arb(0, rest)
    return total


def incomplete_gamma(upper: bool, order: Value, x: Value) -> arb:
    """Γ(order, x) or γ(order, x). flint's own takes seconds when both are in the thousands."""
    if not (isinstance(order, fmpq) and isinstance(x, fmpq) and order.q == 1 and order > 0 and x > 0):
        return arb(x).gamma_upper(arb(order)) if upper else arb(x).gamma_lower(arb(order))
    count, precision = int(order.p), flint.ctx.prec
    edge = ((count - 1) * arb(x).log() - x).exp()
    # A sum over stages asks for one order after another, and one step of the recurrence gives the next.
    *before, previous = _latest.get(upper, (None, arb(0)))
    value = (
        (count - 1) * previous + (edge if upper else -edge) if before == [count - 1, x, precision] else None
    )
    if value is None or value.rel_accuracy_bits() < precision - _SPARE_BITS - count.bit_length():
        if x >= count:
            part = edge * falling_sum(lambda i: (count - 1 - i) / x, count - 1)
        else:
            part = edge * x / count * falling_sum(lambda i: x / (count + 1 + i), None)
        value = part if upper == (x >= count) else arb(count).gamma() - part
    _latest[upper] = (count, x, precision, value)
    return value
