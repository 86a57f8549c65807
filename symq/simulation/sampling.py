"""Random draws from a law."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from symq.errors import UnsupportedError
from symq.laws import given
from symq.laws.given.abstract import Abstract
from symq.laws.given.combined import IndependentSum
from symq.laws.law import CountLaw

Sampler = Callable[[Generator, int], Any]
"""From a generator and a size to that many values."""

_BLOCK = 1024
_FAR_TAIL = 1e-10
_LARGEST_CELL = 1 / 512


def stream(sampler: Sampler, rng: Generator) -> Iterator[float]:
    """Draws one at a time, though they are made in blocks."""
    while True:
        yield from np.asarray(sampler(rng, _BLOCK), float).tolist()


def require_values(law: Any) -> None:
    if isinstance(law, given.General | Abstract):
        raise UnsupportedError(
            f"The law {law._name_text} does not say what values to draw. Give a full law, as in "
            "service=symq.Gamma(shape, rate) or service=symq.General(mean, variance).fit()."
        )


def sampler_of(law: Any) -> Sampler:
    """NumPy's own method for the families that it has, and the inverse of the tail for any other law."""
    require_values(law)
    if isinstance(law, IndependentSum):
        one, other = map(sampler_of, law._parts)
        return lambda rng, size: one(rng, size) + other(rng, size)
    if isinstance(law, given.Mixture | given.HyperExponential):
        weights, parts = law._arguments
        laws = parts if isinstance(law, given.Mixture) else map(given.Exponential, parts)
        return _mixed(np.array(weights, float), list(map(sampler_of, laws)))
    method = _METHODS.get(type(law))
    if method is None:
        return _inverted(law)
    arguments = [np.array(x, float) for x in law._arguments]
    return lambda rng, size: method(rng, size, *arguments)


_METHODS: dict[type, Callable[..., Any]] = {
    given.Exponential: lambda rng, size, rate: rng.exponential(1 / rate, size),
    given.Gamma: lambda rng, size, shape, rate: rng.gamma(shape, 1 / rate, size),
    given.Erlang: lambda rng, size, k, rate: rng.gamma(k, 1 / rate, size),
    given.Uniform: lambda rng, size, low, high: rng.uniform(low, high, size),
    given.Deterministic: lambda rng, size, value: np.full(size, value),
    given.Discrete: lambda rng, size, values, weights: rng.choice(values, size, p=weights),
    given.Geometric: lambda rng, size, p: rng.geometric(p, size),
    given.Poisson: lambda rng, size, mean: rng.poisson(mean, size),
}


def _mixed(weights: Any, parts: list[Sampler]) -> Sampler:
    def draw(rng: Generator, size: int) -> Any:
        counts = rng.multinomial(size, weights)
        return rng.permutation(
            np.concatenate([x(rng, count) for x, count in zip(parts, counts, strict=True)])
        )

    return draw


def _inverted(law: Any) -> Sampler:
    """The tail is tabulated on a grid, which is halved wherever a cell holds much probability."""
    function, letter = law.lambdify("sf"), law._variable("sf").name
    whole = isinstance(law, CountLaw)

    def tail(points: Any) -> Any:
        return np.asarray(function(**{letter: points}), float)

    reach = max(float(law.quantile(0.9)), 1.0 if whole else float(law.mean) / 1e3)
    start = reach / 1e3
    while tail(reach) > _FAR_TAIL:
        reach *= 2
    grid = np.append(0, np.geomspace(start, reach, int(16 * np.log2(reach / start)) + 1))
    grid = np.arange(reach + 1) if whole else grid
    tails = tail(grid)
    for _ in range(0 if whole else 40):  # only the cell of an atom is halved that often
        (heavy,) = np.nonzero(-np.diff(tails) > _LARGEST_CELL)
        if not len(heavy):
            break
        middles = (grid[heavy] + grid[heavy + 1]) / 2
        grid, tails = np.insert(grid, heavy + 1, middles), np.insert(tails, heavy + 1, tail(middles))
    levels = np.maximum.accumulate(1 - tails)
    if whole:
        return lambda rng, size: np.searchsorted(levels, rng.random(size))
    return lambda rng, size: np.interp(rng.random(size), levels, grid)
