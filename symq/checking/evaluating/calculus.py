"""Infinite sums, integrals and limits of functions that are known only by their values.

Each result is a ball whose radius estimates the error. Where the estimate does not settle, there is none.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Sequence

from flint import arb, fmpq

from symq.checking.evaluating.values import ZERO, Value, add, middle, real, sign
from symq.checking.limits import GaveUpError, ImpreciseError, NoValueError

Gaps = dict[Hashable, Value]
Probe = Callable[[fmpq], tuple[Value, Gaps]]
"""A function's value, and how far each comparison in it is from going the other way."""

_BLOCK = 8
_MOST_TERMS = 1 << 17
_LEVIN_NODES = 16
_MOST_HALVINGS = 7
_MOST_KINKS = 40
_FURTHEST = 400


def extrapolated(places: Sequence[fmpq], values: Sequence[Value]) -> arb:
    """The value at 0 of the polynomial through the points, by Neville's scheme."""
    column = list(map(arb, values))
    for span in range(1, len(places)):
        before = column[-1]
        column = [
            (places[i] * column[i + 1] - places[i + span] * column[i]) / (places[i] - places[i + span])
            for i in range(len(column) - 1)
        ]
    return column[0] + arb(0, (column[0] - before).mid().abs_upper() * 4)


def limit(function: Callable[[fmpq], Value], bits: int) -> Value:
    """The limit as the argument falls to 0. One over it is odd and even in turn, which exposes (−1)^n."""
    places = [fmpq(1, (1 << (bits // 3 + 4 + i)) + i) for i in range(4)]
    values = [function(h) for h in places]
    if all(isinstance(x, float) and x == values[0] for x in values):
        return values[0]
    changes = [arb(b - a) for a, b in itertools.pairwise(map(real, values))]
    if all(b / a > 0.99 and abs(a) > 2.0 ** -(bits // 8) for a, b in itertools.pairwise(changes)):
        return sign(changes[0]) * math.inf
    value = extrapolated(places, values)
    if not value.rad() < 2.0 ** -(bits // 2) * max(1, abs(value.mid())):
        raise ImpreciseError
    return value


def series(probe: Probe, first: int, reach: int, bits: int) -> Value:
    """The sum from `first` on. A run of zeros says nothing about the terms before `reach`."""
    terms: list[arb] = []
    total, mass, earlier, gaps, guess = ZERO, arb(0), arb(0), Gaps(), None
    while len(terms) < _MOST_TERMS:
        block, before = arb(0), gaps
        for i in range(first + len(terms), first + len(terms) + _BLOCK):
            term, gaps = probe(fmpq(i))
            if isinstance(term, float):
                return term
            total = add(total, real(term))
            terms.append(arb(term))
            block += abs(terms[-1])
        mass += block
        count = len(terms)
        last_form = first + count > reach and not any(
            abs(x) < abs(before[key]) for key, x in gaps.items() if key in before
        )
        if block.is_zero() and earlier.is_zero() and last_form:
            return total
        if not block.is_zero() and block.mid() < earlier.mid():
            rest = 4 * block.abs_upper() * earlier.mid() / (earlier.mid() - block.mid())
            if rest.mid() < (mass * arb(2) ** (-2 * bits)).mid():
                return total + arb(0, rest.abs_upper())
        if block.contains(0) and block.rad() < mass * 2.0**-bits and not block.is_zero() and last_form:
            return total + arb(0, block.abs_upper() * count)  # the terms are lost in their own rounding
        earlier = block
        if last_form and count >= 2 * _LEVIN_NODES and not count & (count - 1):
            if count >= 256 and _diverges(terms):
                if terms[-1] * terms[-2] > 0:
                    return sign(terms[-1]) * math.inf
                raise NoValueError("a sum in it does not converge")
            former, guess = guess, _accelerated(terms)
            if former is not None and abs(guess - former) < abs(guess) * 2.0**-bits and _falls(terms):
                return guess + arb(0, (guess - former).abs_upper())
    raise GaveUpError("A sum in it converges too slowly, if at all.")


def _ratio_far_out(terms: Sequence[arb]) -> tuple[arb, arb]:
    """r and b, where the ratio of the terms' sizes goes like r + b/n."""
    counts = [len(terms) * i // 16 for i in range(8, 17, 2)]
    places, ratios = [fmpq(1, n) for n in counts], [abs(terms[n - 1] / terms[n - 2]) for n in counts]
    slopes = [(ratio - 1) * n for ratio, n in zip(ratios, counts, strict=True)]
    return extrapolated(places, ratios), extrapolated(places, slopes)


def _diverges(terms: Sequence[arb]) -> bool:
    """By the ratio test, and then by Raabe's."""
    half = len(terms) // 2
    if abs(terms[-1] / terms[-2]) > abs(terms[half] / terms[half - 1]) > 1:
        return True
    ratio, slope = _ratio_far_out(terms)
    least = -1 if terms[-1] * terms[-2] > 0 else 0
    level = ratio.contains(1) and ratio.rad() < 1e-6 and slope.rad() < 1e-4
    return ratio > 1 or (level and not slope < least)


def _falls(terms: Sequence[arb]) -> bool:
    """Acceleration would give a number for a divergent series too."""
    ratio, slope = _ratio_far_out(terms)
    half = len(terms) // 2
    if not abs(terms[-1]) < abs(terms[half]) < abs(terms[half - 1]):
        return False
    return ratio < 1 or slope < (-1 if terms[-1] * terms[-2] > 0 else 0)


def _accelerated(terms: Sequence[arb]) -> arb:
    """Levin's transform: what is left after n terms is taken for n times the last, times a series in 1/n."""
    sums, stride = list(itertools.accumulate(terms)), len(terms) // (2 * _LEVIN_NODES) | 1
    counts = [len(terms) - stride * j for j in range(_LEVIN_NODES)]
    weights = [
        (-1) ** j * math.comb(_LEVIN_NODES - 1, j) * n ** (_LEVIN_NODES - 3) / terms[n - 1]
        for j, n in enumerate(counts)
    ]
    return sum(w * sums[n - 1] for w, n in zip(weights, counts, strict=True)) / arb(sum(weights))


class _KinkError(Exception):
    pass


def integral(probe: Probe, low: Value, high: Value, bits: int) -> Value:
    """The range is cut wherever a comparison turns out to change its outcome."""
    if low == -math.inf or (high != math.inf and sign(real(high) - real(low)) < 0):
        return -integral(probe, high, low, bits) if low != -math.inf else _no("It integrates from −∞.")
    start, stop = middle(low), None if high == math.inf else middle(high)
    cuts, seen, solved = {start}, dict[Hashable, tuple[fmpq, Value]](), set[Hashable]()

    def function(x: fmpq) -> Value:
        value, gaps = probe(x)
        for key, gap in gaps.items():
            there, other = seen.setdefault(key, (x, gap))
            if key not in solved and (gap < other or gap > other):
                solved.add(key)
                kink = middle(x - gap * (x - there) / (gap - other))
                if start < kink and (stop is None or kink < stop) and kink not in cuts:
                    cuts.add(kink)
                    raise _KinkError
        return real(value)

    while len(cuts) < _MOST_KINKS:
        try:
            pieces = itertools.pairwise([*sorted(cuts), stop])
            total = sum((_piece(function, a, b, bits) for a, b in pieces if a != b), arb(0))
        except _KinkError:
            continue
        return total + arb(0, total.abs_upper() * arb(2) ** (-2 * bits))
    return _no("The integrand has too many cases.")


def _piece(function: Callable[[fmpq], Value], start: fmpq, stop: fmpq | None, bits: int) -> arb:
    """The trapezoid rule, after a change of variable that makes the integrand fall fast at both ends."""

    def sample(u: fmpq) -> arb:
        fall = arb(-u).exp()
        if stop is None:
            distance = _short((u - fall).exp(), bits)
            return (1 + fall) * distance * function(start + distance)
        odds = _short((1 / fall - fall).exp(), bits)
        slope = (1 / fall + fall) * odds / arb(1 + odds) ** 2 * (stop - start)
        return slope * function(stop - (stop - start) / (1 + odds))

    small, samples, ends = 2.0**-bits, [sample(ZERO)], []
    for side, furthest in ((1, 8 if stop is not None else _FURTHEST), (-1, 8)):
        last = abs(samples[0])
        for far in range(1, furthest + 1):
            samples.append(sample(fmpq(side * far)))
            size, mass = abs(samples[-1]), arb(sum(map(abs, samples)))
            if far > 1 and not size > last and not size > small * mass and (far > 5 or not mass.is_zero()):
                break
            last = size
        else:
            _no("An integral in it converges too slowly, if at all.")
        ends.append(side * far)
    total, mass = arb(sum(samples)), arb(sum(map(abs, samples)))
    for level in range(1, _MOST_HALVINGS + 1):
        count = 2**level
        samples = [sample(fmpq(j, count)) / count for j in range(ends[1] * count + 1, ends[0] * count, 2)]
        before, total, mass = total, total / 2 + sum(samples), mass / 2 + sum(map(abs, samples))
        change = total - before
        if level > 1 and not abs(change) > 2.0 ** -(bits * 2 // 3) * mass:
            return total + arb(0, (abs(change) + small * mass).abs_upper())
    return _no("An integral in it does not settle to a number.")


def _short(x: arb, bits: int) -> fmpq:
    """Nodes are fractions, so that their distance from a singular end is never rounded."""
    mantissa, exponent = x.mid().man_exp()
    spare = max(mantissa.bit_length() - 2 * bits - 20, 0)
    return fmpq(mantissa >> spare) * fmpq(2) ** int(exponent + spare)


def _no(message: str) -> Value:
    raise GaveUpError(message)
