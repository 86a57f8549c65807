"""Where each slider starts and how far it goes."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from symq.errors import InputError
from symq.model import Model
from symq.visuals.inputs import numbers, rates_of, stability_function

_STARTING_LOAD = 0.75
_ROUND_NUMBERS = [
    float(f"{digits}e{power}") for power in range(-9, 9) for digits in (1, 1.5, 2, 3, 4, 5, 6, 7.5)
]


class Range(NamedTuple):
    low: float
    high: float
    step: float


def chosen_range(keyword: str, value: object, *, whole: bool) -> Range:
    """The range that the user gave as (low, high) or (low, high, step)."""
    ends = numbers(value, keyword)
    if (
        ends.shape not in {(2,), (3,)}
        or ends[0] >= ends[1]
        or not all(0 < s <= ends[1] - ends[0] for s in ends[2:])
    ):
        raise InputError(
            f"{keyword} = {value!r:.60} is not a slider's range. Give (low, high) with low < high, "
            "(low, high, step) with a step that fits between them, or one number to hold it fixed."
        )
    if whole and (ends % 1).any():
        raise InputError(f"{keyword} counts something, so its range needs whole numbers, not {value!r:.60}.")
    low, high, *step = ends.tolist()
    return Range(low, high, step[0] if step else 1 if whole else round_step(high - low))


def default_range(model: Model, keyword: str, start: Mapping[str, float]) -> Range:
    """A range around the start. That of the parameter which sets the load reaches well into overload."""
    value = start[keyword]
    if model.parameters[keyword] in model._sizes:
        return Range(min(1, value), max(10, 3 * value), 1)
    high = 2 * abs(value) or 1
    if keyword == _load_setter(model, list(start)):
        overloads = (
            x for x in _ROUND_NUMBERS if high <= x <= 10 * high and _load(model, {**start, keyword: x}) >= 1.2
        )
        high = next(overloads, high)
    step = round_step(high)
    # A step that the start is not a multiple of would put the start out of reach once the slider has moved.
    for finer in (step, round_step(high / 2), round_step(high / 5), round_step(high / 10)):
        if math.isclose(value / finer, round(value / finer)):
            step = finer
            break
    return Range(min(step, value) if value >= 0 else -high, high, step)


def starting_values(
    model: Model, given: Mapping[str, float], ranges: Mapping[str, Range]
) -> dict[str, float]:
    """The given numbers, and for the other parameters values at which the model is busy but stable."""
    is_stable = stability_function(model)
    fallback = None
    for start in itertools.islice(_candidates(model, given, ranges), 2000):
        try:
            if is_stable(**start):
                return start
            fallback = fallback or start
        except InputError:
            continue
    return fallback or next(_candidates(model, given, ranges))


def _candidates(
    model: Model, given: Mapping[str, float], ranges: Mapping[str, Range]
) -> Iterator[dict[str, float]]:
    """Starting values, the most natural first."""
    options = {
        keyword: [
            snap(value, ranges.get(keyword))
            for value in ([given[keyword]] if keyword in given else _usual(model, symbol))
        ]
        for keyword, symbol in model.parameters.items()
    }
    for keyword in ranges.keys() - given.keys():
        options[keyword] = list(dict.fromkeys([*options[keyword], ranges[keyword].low, ranges[keyword].high]))
    setter = _load_setter(model, [keyword for keyword in options if keyword not in given])
    others = [keyword for keyword in options if keyword != setter]
    picks = itertools.islice(itertools.product(*(range(len(options[key])) for key in others)), 50_000)
    for pick in sorted(picks, key=sum):
        start = {keyword: options[keyword][index] for keyword, index in zip(others, pick, strict=True)}
        if setter is None:
            yield start
            continue
        limits = ranges.get(setter)
        choices = {
            snap(x, limits) for x in [*_ROUND_NUMBERS, *(np.linspace(*limits[:2], 21) if limits else [])]
        }
        misses = {x: abs(_load(model, {**start, setter: x}) - _STARTING_LOAD) for x in choices}
        best = min(choices, key=lambda x: (round(misses[x], 9), abs(x - 0.5)))
        for value in dict.fromkeys([best, snap(best / 10, limits)]):
            yield {keyword: start.get(keyword, value) for keyword in options}


def _usual(model: Model, symbol: sympy.Symbol) -> Sequence[float]:
    """Values to try: a few servers, more places, a larger population, and service at rate 1."""
    if symbol not in model._sizes:
        return [1, 2, 0.5] if symbol.name == "mu" else [0.5, 1, 0.1, 2]
    if getattr(model, "_rates", None) is None:
        return [3, 1]
    *inner, last = map(sympy.sympify, rates_of(model).landmarks)
    if any(landmark.has(symbol) for landmark in inner):
        return [3, 1, *(digit * 10**power for power in range(1, 6) for digit in (1, 3))]
    beyond = max((int(landmark) for landmark in inner if landmark.is_Integer), default=0)
    return [beyond + 10 * factor for factor in ((1, 2, 10) if last.has(symbol) else (2, 10, 100))] + [1]


def _load_setter(model: Model, keywords: list[str]) -> str | None:
    """The rate by which to set the load: the arrival rate if it is among the keywords."""
    in_load = _load_expression(model).free_symbols - model._sizes
    rates = [keyword for keyword in keywords if model.parameters[keyword] in in_load]
    return next((keyword for keyword in ("lam", "mu", *rates) if keyword in rates), None)


def _load_expression(model: Model) -> sympy.Expr:
    """The birth rate of the empty system over the death rate when every server is busy, or a few are."""
    if getattr(model, "_rates", None) is None:
        return model.derive("rho").result if "rho" in model._QUANTITIES else sympy.S.One
    rates = rates_of(model)
    first, *later = rates.landmarks
    busy = later[0] if later and later[0] != sympy.oo else first + 4
    return rates.birth_at(first) / rates.death_at(busy)


def _load(model: Model, values: Mapping[str, float]) -> float:
    load = _load_expression(model).xreplace(
        {model.parameters[key]: sympy.Rational(x) for key, x in values.items()}
    )
    return float(load) if load.is_finite and load.is_real else math.inf


def round_step(width: float) -> float:
    """A step of 1, 2 or 5 times a power of ten that cuts the width into 100 to 250 parts."""
    power = math.floor(math.log10(width / 100) + 1e-9)
    return max(step for digit in (1, 2, 5) if (step := float(f"{digit}e{power}")) <= width / 99.999)


def snap(value: float, limits: Range | None) -> float:
    """The nearest value that the slider can take."""
    if limits is None:
        return value
    low, high, step = limits
    return min(max(float(f"{low + round((value - low) / step) * step:.12g}"), low), high)
