"""Poisson sums and Bessel functions in ball arithmetic, for the long series that call them often."""

import functools
from collections.abc import Callable

import flint
from flint import arb, fmpq

from symq.algebra.ball_series import Value

_SPARE_BITS = 20
_LARGE_ORDER = 1000
_BESSEL_BLOCK = 128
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
        if order > _LARGE_ORDER and 0 < x < order:  # where flint's may have no digits at any precision
            lower = (
                (order * arb(x).log() - x).exp() / order * falling_sum(lambda i: x / (order + 1 + i), None)
            )
            return arb(order).gamma() - lower if upper else lower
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


def bessel(order: Value, x: Value) -> arb:
    """The modified Bessel function I. Whole orders come in blocks, since a series asks for them all."""
    ball = arb(x)
    if not (isinstance(order, fmpq) and order.q == 1 and ball > 0):
        return ball.bessel_i(arb(abs(order) if isinstance(order, fmpq) and order.q == 1 else order))
    block, place = divmod(abs(int(order.p)), _BESSEL_BLOCK)
    return _bessel_block(block, ball.mid().fmpq(), ball.rad().fmpq(), flint.ctx.prec)[place]


@functools.lru_cache(maxsize=256)
def _bessel_block(block: int, middle: fmpq, radius: fmpq, _precision: int) -> list[arb]:
    """Two orders from the power series, and the rest downwards. Neither ever subtracts."""
    x, top = arb(middle, radius), (block + 1) * _BESSEL_BLOCK
    square = x * x / 4

    def by_series(order: int) -> arb:
        return (
            (x / 2) ** order
            / arb(order + 1).gamma()
            * falling_sum(lambda i: square / ((i + 1) * (order + i + 1)), None)
        )

    values = [by_series(top + 1), by_series(top)]
    for order in range(top, top - _BESSEL_BLOCK, -1):
        values.append(values[-2] + 2 * order / x * values[-1])
    return values[::-1]
