"""v·Mⁿ and v·exp(Mt) as formulas, from the partial fractions of v·(xI − M)⁻¹.

A fraction c/(x − r)^(k+1) stands for c·tᵏe^(rt)/k! and for c·C(n, k)·r^(n−k), so repeated and zero
eigenvalues need no Jordan form. Roots are written out for factors of degree one and two.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symq.algebra import linear
from symq.algebra.linear import Polynomial, Row, written
from symq.algebra.rational import Field, Quotient
from symq.algebra.tidy import size
from symq.errors import UnsupportedError

_MOST_TERMS = 600


class NoRootsError(UnsupportedError):
    """The eigenvalues have no readable closed form."""


class Root(NamedTuple):
    """The eigenvalue `centre`, or the pair centre ± √square."""

    centre: Expr
    square: Expr | None
    factor: Expr
    """The monic polynomial of which it is a root."""


class Fraction(NamedTuple):
    """(plain + surd·√square)/(x − centre − √square)^(order+1), and for a pair its conjugate too."""

    root: Root
    order: int
    plain: Expr
    surd: Expr


@dataclass(frozen=True)
class _Surd:
    """plain + surd·√square."""

    plain: Quotient
    surd: Quotient
    square: Quotient

    def __add__(self, other: "_Surd") -> "_Surd":
        return _Surd(self.plain + other.plain, self.surd + other.surd, self.square)

    def __sub__(self, other: "_Surd") -> "_Surd":
        return _Surd(self.plain - other.plain, self.surd - other.surd, self.square)

    def __mul__(self, other: "_Surd") -> "_Surd":
        plain = self.plain * other.plain + self.surd * other.surd * self.square
        return _Surd(plain, self.plain * other.surd + self.surd * other.plain, self.square)

    def reciprocal(self) -> "_Surd":
        scale = (self.plain**2 - self.surd**2 * self.square) ** -1
        return _Surd(self.plain * scale, Quotient(-self.surd.top, self.surd.bottom) * scale, self.square)


class Resolvent:
    """The entries of v·(xI − M)⁻¹ for some row vectors v."""

    def __init__(self, vectors: Sequence[Row], rows: Sequence[Row], x: Symbol) -> None:
        count = len(rows)
        columns = [
            {i: x * int(i == j) - row.get(j, 0) for i, row in enumerate(rows) if j in row or i == j}
            for j in range(count)
        ]
        solution = linear.solve(columns, *vectors)
        self.field: Field = solution.field
        self._x, self._place = x, self.field.variables.index(x)
        self._one = self.field.ring.constant(1)
        self._entries = [
            [Quotient.reduced(top, solution.denominator) for top in row] for row in solution.numerators
        ]
        if max(len(entry.top) + len(entry.bottom) for row in self._entries for entry in row) > _MOST_TERMS:
            raise linear.TooLargeError
        self._factors = [(f, int(m)) for f, m in solution.denominator.factor()[1] if self._degree(f)]
        # An eigenvalue that this start never excites does not have to be found.
        self._used = [
            factor
            for factor, _ in self._factors
            if any(self._multiplicity(factor, entry.bottom) for row in self._entries for entry in row)
        ]
        if (degree := max(map(self._degree, self._used))) > 2:
            raise NoRootsError(
                f"The eigenvalues are roots of a polynomial of degree {degree} that does not factor."
            )

    @property
    def characteristic(self) -> Expr:
        """det(xI − M), factored."""
        return sympy.Mul(*(self._monic(factor) ** power for factor, power in self._factors))

    @property
    def roots(self) -> list[Root]:
        """The eigenvalues that occur in the entries."""
        return [self._root(factor) for factor in self._used]

    def entry(self, vector: int, column: int) -> Expr:
        return written(self.field, self._entries[vector][column])

    def fractions(self, vector: int, column: int, *, per_step: bool) -> list[Fraction]:
        """With `per_step`, each coefficient is divided by root^order, unless the root is zero."""
        entry = self._entries[vector][column]
        return [part for factor in self._used for part in self._fractions(entry, factor, per_step)]

    def _fractions(self, entry: Quotient, factor: Polynomial, per_step: bool) -> Iterator[Fraction]:
        if not (power := self._multiplicity(factor, entry.bottom)):
            return
        point, root = self._point(factor), self._root(factor)
        above, below = (
            self._taylor(entry.top, point, power),
            self._taylor(entry.bottom, point, 2 * power)[power:],
        )
        scale = below[0].reciprocal()
        series: list[_Surd] = []
        for term in above:
            for earlier, weight in zip(reversed(series), below[1:], strict=False):
                term -= earlier * weight
            series.append(term * scale)
        for order, coefficient in enumerate(reversed(series)):
            for _ in range(order if per_step and root.factor != self._x else 0):
                coefficient *= point.reciprocal()
            if not (coefficient.plain.top.is_zero() and coefficient.surd.top.is_zero()):
                yield Fraction(
                    root, order, *(written(self.field, x) for x in (coefficient.plain, coefficient.surd))
                )

    def _degree(self, polynomial: Polynomial) -> int:
        return int(polynomial.degrees()[self._place])

    def _multiplicity(self, factor: Polynomial, polynomial: Polynomial) -> int:
        power = 0
        while not (division := divmod(polynomial, factor))[1]:
            polynomial, power = division[0], power + 1
        return power

    def _coefficients(self, polynomial: Polynomial) -> list[Quotient]:
        """Of 1, x, x², …"""
        found, x = [], self.field.ring.gen(self._place)
        while polynomial:
            constant = polynomial.subs({self._place: 0})
            found.append(Quotient(constant, self._one))
            polynomial = (polynomial - constant) / x
        return found

    def _monic(self, factor: Polynomial) -> Expr:
        *lower, leading = self._coefficients(factor)
        terms = (written(self.field, x * leading**-1) * self._x**power for power, x in enumerate(lower))
        return sympy.Add(self._x ** len(lower), *terms)

    def _point(self, factor: Polynomial) -> _Surd:
        zero, one = Quotient(0 * self._one, self._one), Quotient(self._one, self._one)
        *lower, leading = self._coefficients(factor)
        centre = zero - lower[-1] * (leading if len(lower) == 1 else leading + leading) ** -1
        if len(lower) == 1:
            return _Surd(centre, zero, zero)
        return _Surd(centre, one, centre**2 - lower[0] * leading**-1)

    def _root(self, factor: Polynomial) -> Root:
        point = self._point(factor)
        square = written(self.field, point.square) if self._degree(factor) == 2 else None
        centre = written(self.field, point.plain)
        if centre.free_symbols:  # 1 − (λ + μ)t/n, and not (n − λt − μt)/n
            centre = min(
                centre, 1 + written(self.field, point.plain - Quotient(self._one, self._one)), key=size
            )
        return Root(centre, square, self._monic(factor))

    def _taylor(self, polynomial: Polynomial, point: _Surd, count: int) -> list[_Surd]:
        zero = point.square - point.square
        coefficients, found = self._coefficients(polynomial), []
        for order in range(count):
            total = _Surd(zero, zero, point.square)
            for power in reversed(range(order, len(coefficients))):
                term = Quotient(coefficients[power].top * math.comb(power, order), self._one)
                total = total * point + _Surd(term, zero, point.square)
            found.append(total)
        return found


def real_fraction(part: Fraction, x: Expr) -> Expr:
    """The fraction, joined with its conjugate so that no square root is left."""
    root, power = part.root, part.order + 1
    if root.square is None:
        return part.plain / (x - root.centre) ** power
    shifted = x - root.centre
    top = sympy.Add(
        *(
            math.comb(power, k)
            * shifted ** (power - k)
            * root.square ** ((k + 1) // 2)
            * (part.surd if k % 2 else part.plain)
            for k in range(power + 1)
        )
    )
    return linear.simplified(2 * top) / root.factor**power


def in_time(part: Fraction, time: Expr, oscillates: bool) -> Expr:
    """The fraction's share of v·exp(M·time)."""
    centre, square, _ = part.root
    growth = time**part.order / math.factorial(part.order)
    if square is not None and oscillates:
        return _wave(part, growth * _decay(centre, time), _root_of(-square) * time)
    return sympy.Add(*(weight * growth * _decay(root, time) for weight, root in _branches(part)))


def in_steps(part: Fraction, steps: Expr, oscillates: bool) -> Expr:
    """The share of v·M^steps, for a fraction that is `per_step` and whose root is not zero."""
    centre, square, _ = part.root
    growth = sympy.Mul(*(steps - i for i in range(part.order))) / math.factorial(part.order)
    if square is not None and oscillates:
        modulus = _root_of(centre**2 - square)
        return _wave(part, growth * modulus**steps, sympy.acos(centre / modulus) * steps)
    return sympy.Add(*(sympy.Mul(weight, growth, root**steps) for weight, root in _branches(part)))


def eigenvalues(root: Root) -> list[Expr]:
    return (
        [root.centre]
        if root.square is None
        else [root.centre + sign * _root_of(root.square) for sign in (1, -1)]
    )


def _branches(part: Fraction) -> list[tuple[Expr, Expr]]:
    if part.root.square is None:
        return [(part.plain, part.root.centre)]
    stand_in, root = sympy.Dummy(), _root_of(part.root.square)
    weight = part.plain + part.surd * stand_in
    weight = linear.simplified(weight) if len(weight.free_symbols) > 1 else weight
    return [(weight.xreplace({stand_in: x}), part.root.centre + x) for x in (root, -root)]


def _wave(part: Fraction, envelope: Expr, angle: Expr) -> Expr:
    assert part.root.square is not None
    cosine, sine = 2 * part.plain, -2 * part.surd * _root_of(-part.root.square)
    return sympy.Mul(cosine, envelope, sympy.cos(angle)) + sympy.Mul(sine, envelope, sympy.sin(angle))


def _decay(rate: Expr, time: Expr) -> Expr:
    """e^(−t(λ + μ)), with the minus sign outside the bracket."""
    is_negative = rate.is_Add and rate.could_extract_minus_sign()
    return sympy.exp(-(-rate * time) if is_negative else rate * time)


def _root_of(square: Expr) -> Expr:
    return sympy.sqrt(linear.simplified(square))
