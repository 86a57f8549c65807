"""The expansion of a transform at s = ∞, in terms c · e^(−delay·s) · s^(−power) with ball coefficients.

Such a term is the transform of c · (t − delay)^(power − 1)/Γ(power) from the delay on. So the expansion
lists the atoms, jumps and kinks of the inverse, which is what a numerical inversion cannot resolve.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint
from flint import acb, arb, arb_series, fmpq

from symq.algebra.analytic import NotAnalyticError

_MOST_PRODUCTS = 60_000
Key = tuple[fmpq, fmpq]
Run = tuple[fmpq, fmpq, list[arb]]
"""A delay, a power, and the coefficients of that power and of those that follow it in whole steps."""
_ZERO = fmpq(0)


class TooManyDelaysError(NotAnalyticError):
    """The expansion would take too long."""


@dataclass
class Limits:
    """How many powers, and how long a span of delays, are kept; and how much work may still be done."""

    count: int
    span: fmpq
    products: int = _MOST_PRODUCTS

    def times(self, one: arb_series, other: arb_series) -> arb_series:
        self.products -= 1
        if self.products < 0:
            raise TooManyDelaysError("The transform has too many different delays.")
        return one * other


class Expansion:
    """Known for powers below `order` and delays up to `reach`. No term at all is earlier than `start`."""

    def __init__(self, limits: Limits, runs: Iterable[Run], order: fmpq, start: fmpq, reach: fmpq) -> None:
        self.limits, self.order, self.start, self.reach = limits, order, start, reach
        kept = [run for run in map(_stripped, runs) if run[2] and run[1] < order and run[0] <= reach]
        self.low = min((power for _, power, _ in kept), default=order)
        self.parts: dict[Key, arb_series] = {}
        for delay, power, terms in kept:
            shift = int((power - self.low).floor())
            key = (delay, power - self.low - shift)
            self.parts[key] = self.parts.get(key, 0) + arb_series([0] * shift + terms)

    @classmethod
    def of_power(cls, limits: Limits, coefficient: Any, power: int) -> "Expansion":
        run = (_ZERO, fmpq(power), [coefficient.real if isinstance(coefficient, acb) else arb(coefficient)])
        return cls(limits, [run], fmpq(power + limits.count), _ZERO, limits.span)

    def runs(self) -> Iterator[Run]:
        for (delay, offset), terms in self.parts.items():
            power = self.low + offset
            yield _stripped((delay, power, terms.coeffs()[: max(int((self.order - power).ceil()), 0)]))

    def coeffs(self) -> list[arb]:
        return [x for _, _, terms in self.runs() for x in terms]

    def __add__(self, other: Any) -> "Expansion":
        other = self._lifted(other)
        bounds = min(self.order, other.order), min(self.start, other.start), min(self.reach, other.reach)
        total = Expansion(self.limits, [*self.runs(), *other.runs()], *bounds)
        return Expansion(self.limits, total.runs(), *bounds)  # the leading terms may have cancelled

    def __mul__(self, other: Any) -> "Expansion":
        other = self._lifted(other)
        order = min(self.order + other.low, other.order + self.low)
        reach = min(self.reach + other.start, other.reach + self.start)
        parts: dict[Key, arb_series] = {}
        for (delay, offset), terms in self.parts.items():
            for (later, further), more in other.parts.items():
                if delay + later <= reach:
                    key = (delay + later, offset + further)
                    parts[key] = parts.get(key, 0) + self.limits.times(terms, more)
        return Expansion(
            self.limits, _runs(parts, _ZERO, self.low + other.low), order, self.start + other.start, reach
        )

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> "Expansion":
        return self + other * -1

    def __rsub__(self, other: Any) -> "Expansion":
        return self * -1 + other

    def __truediv__(self, other: "Expansion") -> "Expansion":
        return self * other ** fmpq(-1)

    def __pow__(self, exponent: fmpq | arb) -> "Expansion":
        power = rational(exponent)
        first = min((delay for delay, _ in self.parts), default=_ZERO)
        head = self.parts.get((first, _ZERO), arb_series([0]))
        if head[0].contains(0) or (power > 0 and first != self.start):
            if power.q != 1 or power < 1:
                raise NotAnalyticError("The transform has no expansion at infinity.")
            if power == 1:
                return self
            half = self ** fmpq(power.p // 2)
            return half * half * self if power.p % 2 else half * half
        scale = head.inv()
        rest = {(d - first, x): terms * scale for (d, x), terms in self.parts.items() if (d, x) != (first, 0)}
        opening = head ** int(power.p) if power.q == 1 and power > 0 else _power(head, power)
        count, span = self.order - self.low, self.reach - first
        parts = self._solve(opening, rest, lambda share: (power + 1) * share - 1, count, span)
        start, low = first * power, self.low * power
        return Expansion(self.limits, _runs(parts, start, low), low + count, start, start + span)

    def exp(self) -> "Expansion":
        slope = next((x[0] for delay, power, x in self.runs() if x and (delay, power) == (0, -1)), arb(0))
        rest = self - Expansion.of_power(self.limits, slope, -1)
        if -1 < rest.low < 0 and rest.parts.get((_ZERO, _ZERO), [0])[0] < 0:  # e^(−√s) is below every power
            return Expansion(self.limits, [], fmpq(self.limits.count), rational(-slope), rest.reach)
        if rest.low < 0 or rest.start < 0:
            raise NotAnalyticError("The transform has no expansion at infinity.")
        parts: dict[Key, arb_series] = {}
        for delay, power, terms in rest.runs():
            shift = int(power.floor())
            parts[delay, power - shift] = arb_series([0] * shift + terms)
        opening, start = parts.pop((_ZERO, _ZERO), arb_series([0])).exp(), rational(-slope)
        count = min(rest.order, fmpq(self.limits.count))
        found = self._solve(opening, parts, lambda share: share, count, rest.reach)
        return Expansion(self.limits, _runs(found, start, _ZERO), count, start, start + rest.reach)

    def log(self) -> "Expansion":
        raise NotAnalyticError("A logarithm has no expansion at infinity.")

    def _solve(
        self,
        opening: arb_series,
        rest: dict[Key, arb_series],
        weight: Callable[[fmpq], fmpq],
        count: fmpq,
        span: fmpq,
    ) -> dict[Key, arb_series]:
        """The usual recurrence for a power or an exponential, with delay + offset as the degree."""
        found: dict[Key, arb_series] = {}
        sums, waiting = {(_ZERO, _ZERO): opening}, [(_ZERO, _ZERO)]
        while waiting:
            key = heapq.heappop(waiting)
            found[key] = terms = sums.pop(key)
            if not 0 <= terms.valuation() < count - key[1]:
                continue
            for (delay, offset), more in rest.items():
                target = (key[0] + delay, key[1] + offset)
                if target[0] <= span and target[1] < count:
                    if target not in sums:
                        heapq.heappush(waiting, target)
                    share = arb(weight((delay + offset) / (target[0] + target[1])))
                    sums[target] = sums.get(target, 0) + self.limits.times(terms, more) * share
        return found

    def _lifted(self, other: Any) -> "Expansion":
        return other if isinstance(other, Expansion) else Expansion.of_power(self.limits, other, 0)


def rational(value: fmpq | arb) -> fmpq:
    """The short fraction that a ball stands for, so that three delays of 1/3 end at exactly 1."""
    if isinstance(value, fmpq):
        return value
    middle = value.mid().fmpq()
    short = Fraction(int(middle.p), int(middle.q)).limit_denominator(2 ** (flint.ctx.prec * 2 // 5))
    return near if value.overlaps(arb(near := fmpq(short.numerator, short.denominator))) else middle


def _power(head: arb_series, power: fmpq) -> arb_series:
    return head.inv() ** int(-power.p) if power.q == 1 else (head.log() * arb(power)).exp()


def _runs(parts: dict[Key, arb_series], delay: fmpq, power: fmpq) -> Iterator[Run]:
    return ((delay + later, power + offset, terms.coeffs()) for (later, offset), terms in parts.items())


def _stripped(run: Run) -> Run:
    """Without the leading coefficients that are zero but for rounding."""
    delay, power, terms = run
    small = arb(2) ** (-flint.ctx.prec // 2)
    zeros = next((i for i, x in enumerate(terms) if not (x.contains(0) and x.rad() < small)), len(terms))
    return delay, power + zeros, terms[zeros:]
