"""A point gives each variable a value when it is first asked for one. Seeded, so a verdict never changes."""

import functools
import math
import random
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from flint import fmpq

from symq.checking.evaluating.values import Value
from symq.checking.meanings.stand_ins import SKEW, SPREAD

PLAIN = -1
"""Trials from here down have numbers that are easy to check by hand."""
_SIZES = [(2, 5), (3, 9), (1, 2), (2, 16), (1, 4), (1, 6), (1, 3), (5, 30), (1, 5), (2, 8), (1, 4), (20, 120)]
_PLAIN_REALS = [fmpq(*x) for x in ((1, 1), (2, 1), (3, 1), (4, 1), (1, 2), (2, 1), (1, 1), (5, 1))]


@dataclass(frozen=True)
class Domain:
    """A variable is a positive real unless it is listed here."""

    whole: Mapping[str, int] = field(default_factory=dict)
    """With the least value of each."""
    signed: frozenset[str] = frozenset()
    unit: frozenset[str] = frozenset()
    """Variables of generating functions, between 0 and 1."""
    times: frozenset[str] = frozenset()
    scales: tuple[fmpq, ...] = ()
    """Sizes that a time may have to be of, or one over which, for anything to happen."""
    states: tuple[int, ...] = ()
    """The model's states, if it lists them."""
    over_states: frozenset[str] = frozenset()
    """The variables that take no other values."""

    def with_signs(self, names: set[str]) -> "Domain":
        return replace(self, signed=self.signed | names, unit=self.unit - names)

    def allows(self, name: str, value: Value) -> bool:
        if name in self.whole:
            listed = name in self.over_states
            return isinstance(value, fmpq) and (
                value in self.states if listed else value.q == 1 and value >= self.whole[name]
            )
        if name.startswith(SPREAD):
            return not value < 0
        if name.startswith(SKEW):
            return bool(0 < value < 2)
        return name in self.signed or not (value < 0 or (value == 0 and name not in self.times | self.unit))

    def draw(self, name: str, trial: int, attempt: int) -> fmpq:
        """Later attempts range more widely, for conditions that the usual values do not meet."""
        u, v, w = _uniforms(name, trial, attempt)
        wide = 10 ** round((2 * v - 1) * (attempt // 16))
        if name in self.whole:
            if name in self.over_states:
                return fmpq(self.states[int(u * len(self.states))])
            low, high = (1, 4) if trial <= PLAIN else _SIZES[trial % len(_SIZES)]
            low, high = (low, high) if self.whole[name] else (0, high + 2)
            return fmpq(low + int(u * (high * max(wide, 1) + attempt // 4 - low + 1)))
        sign = -1 if name in self.signed and w < 0.35 else 1
        if name in self.unit or name.startswith(SKEW):
            return sign * (
                fmpq(1 + int(3 * u), 4) if trial <= PLAIN else fmpq(100 + int(800 * u), 1009) * _exact(wide)
            )
        if name.startswith(SPREAD):
            return _PLAIN_REALS[int(5 * u)] / 2 if trial <= PLAIN else fmpq(100 + int(1700 * u), 1009)
        if trial <= PLAIN:
            size = _PLAIN_REALS[int(u * len(_PLAIN_REALS))]
        else:
            size = fmpq(round(1009 * math.exp((u - 0.5) * (3 if trial < 8 else 7))), 1009)
        if name in self.times and self.scales and trial % 2:
            scale = self.scales[int(w * len(self.scales))]
            size *= 1 / scale if trial % 4 == 1 else scale
        return sign * size * _exact(wide)


def _exact(power_of_ten: float) -> fmpq:
    return fmpq(10) ** round(math.log10(power_of_ten))


@functools.lru_cache(maxsize=8192)
def _uniforms(name: str, trial: int, attempt: int) -> tuple[float, float, float]:
    generator = random.Random(f"{name} {trial} {attempt}")
    return generator.random(), generator.random(), generator.random()


@dataclass(frozen=True)
class Point:
    domain: Domain
    trial: int
    values: Mapping[str, Value] = field(default_factory=dict)
    """Those that were chosen rather than drawn."""
    memo: dict[Hashable, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Value:
        if name in self.values:
            return self.values[name]
        if name not in self.memo:
            self.memo[name] = self.domain.draw(name, self.trial, 0)
        return self.memo[name]

    def moved(self, values: Mapping[str, Value]) -> "Point":
        return replace(self, values={**self.values, **values}, memo={})
