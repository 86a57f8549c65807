"""The points at which two formulas are compared. They are seeded, so a verdict never changes."""

import itertools
import random
from collections.abc import Iterable, Iterator

import sympy

Point = dict[sympy.Symbol, sympy.Rational]

_ATTEMPTS = 2000


def plain_points(symbols: Iterable[sympy.Symbol], condition: sympy.Basic, count: int) -> list[Point]:
    """Points of small whole numbers. They are easy to check by hand, and include ties such as λ = μ."""
    ordered = sorted(symbols, key=str)
    grid = itertools.product(map(sympy.Integer, (2, 3, 1, 0)), repeat=len(ordered))
    candidates = (dict(zip(ordered, values, strict=True)) for values in grid)
    return _allowed(candidates, condition, count)


def scattered_points(symbols: Iterable[sympy.Symbol], condition: sympy.Basic, count: int) -> list[Point]:
    """Points with no pattern, both small and large."""
    ordered = sorted(symbols, key=str)
    generator = random.Random(0)
    candidates = ({symbol: _draw(symbol, generator) for symbol in ordered} for _ in itertools.count())
    return _allowed(candidates, condition, count)


def _draw(symbol: sympy.Symbol, generator: random.Random) -> sympy.Rational:
    if symbol.is_integer:
        size = sympy.Integer(generator.randint(0, generator.choice((4, 12, 150))))
    else:
        size = sympy.Rational(generator.randint(1001, 9999), generator.choice((10, 1000, 1000, 100_000)))
    return size if symbol.is_nonnegative else size * generator.choice((1, -1))


def _allowed(candidates: Iterator[Point], condition: sympy.Basic, count: int) -> list[Point]:
    points = (point for point in itertools.islice(candidates, _ATTEMPTS) if _holds(condition, point))
    return list(itertools.islice(points, count))


def _holds(condition: sympy.Basic, point: Point) -> bool:
    if not all(sympy.check_assumptions(value, against=symbol) for symbol, value in point.items()):
        return False
    try:
        return bool(condition.xreplace(point) == sympy.true)
    except TypeError:  # The condition divides by zero at this point.
        return False
