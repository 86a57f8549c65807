"""Arithmetic that stays exact while the numbers are short, and goes on in balls when they are not.

A value is a fraction, a ball, ±math.inf, a `Grid`, a set of states, or a state that is a word.
"""

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import flint
from flint import arb, fmpq

from symq.algebra.special import Engset, ErlangB, ErlangC
from symq.checking.limits import GaveUpError, ImpreciseError, NotWholeError, NoValueError
from symq.checking.reading.vocabulary import words

Value = Any
ZERO, ONE = fmpq(0), fmpq(1)
LARGEST_SIZE = 10**6
_LARGEST_ORDER = 3000
_MOST_ROWS = 60
_MOST_EXACT_BITS = 4096
_MOST_EXACT_FACTORS = 400
_LARGEST_EXPONENT = arb(2) ** 2000
_TOO_LARGE = "A number in it is too large to work with."


class Grid(NamedTuple):
    rows: tuple[tuple[Value, ...], ...]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    def each(self, function: Callable[[Value], Value]) -> "Grid":
        return Grid(tuple(tuple(map(function, row)) for row in self.rows))

    def like(self, other: Value) -> "Grid":
        """The other as a grid of this shape. A number stands for its multiple of the identity."""
        if isinstance(other, Grid) and other.shape == self.shape:
            return other
        count, width = self.shape
        if isinstance(other, Grid) or not (count == width or other == 0):
            raise NoValueError("the shapes of the matrices do not fit")
        return Grid(tuple(tuple(other if i == j else ZERO for j in range(width)) for i in range(count)))


def exact(number: Fraction) -> fmpq:
    return fmpq(number.numerator, number.denominator)


def middle(value: Value) -> fmpq:
    """A fraction in the ball."""
    if isinstance(real(value), fmpq):
        return value
    mantissa, exponent = value.mid().man_exp()
    if abs(exponent) > 16 * _MOST_EXACT_BITS:
        raise GaveUpError(_TOO_LARGE)
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def token(value: Value) -> Any:
    """Something to look the value up by. A ball has no hash, and a fraction's is slow."""
    if isinstance(value, fmpq | arb):
        return int(middle(value).p), int(middle(value).q), type(value)
    return value.each(token) if isinstance(value, Grid) else value


def real(value: Value) -> Value:
    if isinstance(value, fmpq) or (isinstance(value, arb) and value.is_finite()):
        return value
    if isinstance(value, arb):
        raise ImpreciseError
    raise NoValueError("it needs a finite number where there is none")


def whole(value: Value) -> int:
    if isinstance(real(value), fmpq):
        if value.q != 1:
            raise NotWholeError("it needs a whole number where there is a fraction")
        return int(value.p)
    if not value.contains_integer():
        raise NotWholeError("it needs a whole number where there is a fraction")
    return int(floor(value + fmpq(1, 2)).p) if _is_fine(value) else _imprecise()


def sign(value: Value) -> int:
    """A ball that hugs zero counts as zero, so that ρ = 1 can hold at a point that was solved for."""
    if not isinstance(value, float):
        real(value)
    if value > 0 or value < 0:
        return 1 if value > 0 else -1
    return 0 if isinstance(value, fmpq) or _is_fine(value) else _imprecise()


def add(a: Value, b: Value) -> Value:
    if type(a) in _PLAIN and type(b) in _PLAIN:
        return _tamed(a + b)
    if isinstance(a, Grid) or isinstance(b, Grid):
        grid, other = (a, b) if isinstance(a, Grid) else (b, a)
        pairs = zip(grid.rows, grid.like(other).rows, strict=True)
        return Grid(tuple(tuple(map(add, *pair)) for pair in pairs))
    if {sign(x) for x in (a, b) if type(x) not in _PLAIN} == {1, -1}:
        raise NoValueError("it reads ∞ − ∞")
    return a if isinstance(a, float) else b


def subtract(a: Value, b: Value) -> Value:
    return add(a, multiply(-ONE, b))


def multiply(a: Value, b: Value) -> Value:
    if type(a) in _PLAIN and type(b) in _PLAIN:
        return _tamed(a * b)
    if isinstance(a, Grid) and isinstance(b, Grid):
        if a.shape[1] != b.shape[0]:
            raise NoValueError("the shapes of the matrices do not fit")
        if a.shape[0] * math.prod(b.shape) > LARGEST_SIZE // 10:
            raise GaveUpError("The matrices are too large to multiply.")
        columns = list(zip(*b.rows, strict=True))
        return Grid(tuple(tuple(functools.reduce(add, map(multiply, x, y)) for y in columns) for x in a.rows))
    if isinstance(a, Grid) or isinstance(b, Grid):
        grid, other = (a, b) if isinstance(a, Grid) else (b, a)
        return grid.each(functools.partial(multiply, other))
    if not sign(a) * sign(b):
        raise NoValueError("it reads 0 · ∞")
    return sign(a) * sign(b) * math.inf


def divide(a: Value, b: Value) -> Value:
    if isinstance(b, float):
        return multiply(a, ZERO)
    if isinstance(real(b), fmpq) and b == 0:
        raise NoValueError("it divides by zero")
    return multiply(a, real(1 / b))


def power(base: Value, exponent: Value) -> Value:
    if isinstance(base, Grid):
        return _matrix_power(base, whole(exponent))
    if isinstance(base, float) or isinstance(exponent, float | Grid):
        return exp(multiply(exponent, log(base))) if base != 1 else ONE
    if isinstance(real(exponent), fmpq) and exponent.q == 1:
        if exponent < 0:
            base, exponent = divide(ONE, base), -exponent
        if isinstance(real(base), fmpq):
            if base in (0, 1, -1):
                return base ** int(exponent.p % 2 + 2) if exponent else ONE
            if base.height_bits() * exponent.p <= _MOST_EXACT_BITS:
                return base ** int(exponent.p)
        return real(arb(base) ** _bounded(exponent).p)
    if sign(base) < 0:
        return multiply(power(-ONE, fmpq(whole(exponent))), power(-base, exponent))
    if not sign(base):
        return ZERO if sign(exponent) > 0 else divide(ONE, ZERO)
    if isinstance(base, fmpq) and isinstance(exponent, fmpq) and exponent.q <= _MOST_EXACT_FACTORS:
        root = fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
        if root ** int(exponent.q) == base:
            return power(root, fmpq(exponent.p))
    return real(arb(base) ** _bounded(exponent))


def exp(x: Value) -> Value:
    if isinstance(x, Grid):
        x.like(ONE)  # which refuses one that is not square
        return Grid(tuple(map(tuple, _in_balls(x.each(_size)).exp().tolist())))
    if isinstance(x, float):
        return x if x > 0 else ZERO
    return ONE if x == 0 else real(arb(_bounded(real(x))).exp())


def log(x: Value, base: Value = None) -> Value:
    if base is not None:
        return divide(log(x), log(base))
    if sign(x) < 0:
        raise NoValueError("it takes the logarithm of a negative number")
    if isinstance(x, float) or not sign(x):
        return math.inf if sign(x) else -math.inf
    return ZERO if x == 1 else arb(x).log()


def factorial(x: Value) -> Value:
    """At the negative whole numbers it is ∞, so that 1/(−1)! is 0."""
    if x == math.inf or (isinstance(real(x), fmpq) and x.q == 1 and x < 0):
        return math.inf
    if isinstance(x, fmpq) and x.q == 1 and x <= _MOST_EXACT_FACTORS:
        return fmpq(math.factorial(int(x.p)))
    return real(arb(_bounded(x) + 1).gamma())


def rising(x: Value, count: Value) -> Value:
    if isinstance(count, fmpq) and count.q == 1 and 0 <= count <= _MOST_EXACT_FACTORS:
        return functools.reduce(multiply, (real(x) + i for i in range(int(count.p))), ONE)
    return divide(factorial(add(x, count) - 1), factorial(x - 1))


def binomial(top: Value, bottom: Value) -> Value:
    return divide(rising(subtract(real(top), real(bottom)) + 1, bottom), factorial(bottom))


def floor(x: Value) -> fmpq:
    if isinstance(real(x), fmpq):
        return fmpq(x.floor())
    nearest = fmpq((middle(x) + fmpq(1, 2)).floor())
    return nearest - (sign(x - nearest) < 0)


def _matrix_power(base: Grid, exponent: int) -> Grid:
    result = base.like(ONE)
    if exponent < 0:
        try:
            inverse = _in_balls(base).inv()
        except ZeroDivisionError:
            raise ImpreciseError from None
        base = Grid(tuple(map(tuple, inverse.tolist())))
    for bit in f"{int(_size(fmpq(abs(exponent))).p):b}":
        result = multiply(result, result)
        result = multiply(result, base) if bit == "1" else result
    return result


def _in_balls(grid: Grid) -> flint.arb_mat:
    if grid.shape[0] > _MOST_ROWS:
        raise GaveUpError("The matrix is too large to work with.")
    return flint.arb_mat([[arb(real(x)) for x in row] for row in grid.rows])


def _tamed(x: Value) -> Value:
    return arb(x) if type(x) is fmpq and x.height_bits() > _MOST_EXACT_BITS else x


def _bounded(x: Value) -> Value:
    if not abs(arb(x)) < _LARGEST_EXPONENT:
        raise GaveUpError(_TOO_LARGE)
    return x


def _size(x: Value, largest: int = LARGEST_SIZE) -> Value:
    """An argument that a special function's time grows with."""
    if not abs(real(x)) <= largest:
        raise GaveUpError(_TOO_LARGE)
    return x


def _is_fine(x: arb) -> bool:
    return bool(x.rad() < 2.0**-60)


def _imprecise() -> Any:
    raise ImpreciseError


def _special(kernel: Callable[..., Value]) -> Callable[..., Value]:
    def function(*arguments: Value) -> Value:
        try:
            return real(kernel(*map(_size, arguments)))
        except ZeroDivisionError:
            raise NoValueError("a function in it is not defined there") from None

    return function


def _loss(kind: Any) -> Callable[..., Value]:
    def kernel(*arguments: Value) -> Value:
        if any(sign(x) < 0 for x in arguments):
            raise ZeroDivisionError
        short = all(isinstance(x, fmpq) for x in arguments) and arguments[0] <= 40
        return kind._ball(*arguments, exact=short and arguments[-1].height_bits() < 100)

    return _special(kernel)


def _of_ball(method: str) -> Callable[[Value], Value]:
    return lambda x: real(getattr(arb(_bounded(real(x))), method)())


def _incomplete(upper: bool) -> Callable[..., Value]:
    def function(order: Value, x: Value) -> Value:
        if x == 0 or x == math.inf:
            return factorial(real(order) - 1) if upper == (x == 0) else ZERO
        ball = arb(_bounded(real(x)))
        return real((ball.gamma_upper if upper else ball.gamma_lower)(arb(_size(order, _LARGEST_ORDER))))

    return function


_PLAIN = (fmpq, arb)
FUNCTIONS: dict[str, Callable[..., Value]] = {
    "-": functools.partial(multiply, -ONE),
    "/": divide,
    "^": power,
    "sqrt": lambda x: power(x, fmpq(1, 2)),
    "exp": exp,
    "log": log,
    "factorial": factorial,
    "gamma": lambda x: factorial(subtract(x, ONE)),
    "binomial": binomial,
    "RisingFactorial": rising,
    "FallingFactorial": lambda x, count: rising(real(x) - real(count) + 1, count),
    "floor": floor,
    "ceiling": lambda x: -floor(-real(x)),
    "Mod": lambda x, y: subtract(x, multiply(y, floor(divide(x, y)))),
    "KroneckerDelta": lambda x, y: ZERO if sign(subtract(x, y)) else ONE,
    "harmonic": lambda x: real(arb(_bounded(real(x)) + 1).digamma() + arb.const_euler()),
    "re": real,
    "im": lambda x: ZERO * real(x),
    "LambertW": _of_ball("lambertw"),
    **{name: _of_ball(name) for name in words("sin cos tan sinh cosh tanh atan erf erfc")},
    "besseli": lambda order, x: real(arb(_bounded(real(x))).bessel_i(arb(_size(order, _LARGEST_ORDER)))),
    "uppergamma": _incomplete(True),
    "lowergamma": _incomplete(False),
    **{kind.__name__: _loss(kind) for kind in (ErlangB, ErlangC, Engset)},
    "set": lambda *states: frozenset(x if isinstance(x, str) else middle(x) for x in states),
}
