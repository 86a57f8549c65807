"""The exact inverse of a rational transform or generating function, by partial fractions.

Factors of degree one and two have their roots written out, in real form. The others keep their roots named.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, S, Symbol

from symq.algebra import spectral
from symq.algebra.linear import Polynomial, simplified, written
from symq.algebra.numeric import evaluate
from symq.algebra.rational import Field, Quotient
from symq.algebra.root_sums import SumOverRoots
from symq.algebra.scope import Scope
from symq.algebra.series import series
from symq.algebra.spectral import Fraction, Root
from symq.algebra.sums import nonzero

_MOST_CASES = 3
_TRIAL = 7


class Inverse(NamedTuple):
    """A transform as a sum of `fractions`, and the `function` that it is the transform of."""

    fractions: Expr
    function: Expr
    conditions: tuple[Basic, ...]
    """That the poles which may coincide do not."""

    @property
    def is_named(self) -> bool:
        return bool(self.fractions.has(SumOverRoots))

    def is_sound(self, variable: Symbol) -> bool:
        """False if two poles are equal in a way that the algebra could not see."""
        if self.function.free_symbols - {variable}:
            return not self.function.has(S.NaN, sympy.zoo)
        return evaluate(self.function + sympy.pi, {variable: _TRIAL}, 3) is not S.NaN


def is_rational(expression: Expr, x: Symbol) -> bool:
    return all(part == x or x not in part.free_symbols for part in Field(expression).variables)


def in_time(transform: Expr, s: Symbol, time: Expr, scope: Scope) -> Inverse:
    """The function with this Laplace transform, which must vanish at infinity."""
    poles = _Poles(transform, s, scope, per_step=False)
    fractions = [spectral.real_fraction(x, s) for x in poles.plain]
    terms = [spectral.in_time(x, time, poles.oscillates(x.root)) for x in poles.plain]
    for x in poles.named:
        fractions.append(poles.over_roots(x, spectral.real_fraction(x, s)))
        terms.append(poles.over_roots(x, spectral.in_time(x, time, False)))
    return Inverse(sympy.Add(*fractions), sympy.Add(*terms), poles.conditions)


def in_steps(generating: Expr, z: Symbol, n: Symbol, scope: Scope) -> Inverse:
    """The coefficient of zⁿ. In x = 1/z the poles are the ratios of the geometric terms."""
    poles = _Poles(generating.xreplace({z: 1 / z}) / z, z, scope, per_step=True)
    fractions, terms, early = [], [], {}
    for x in [*poles.plain, *poles.named]:
        root, order = x.root, x.order
        if root.factor == z:
            early[order] = x.plain
            fractions.append(x.plain * z**order)
            continue
        if root.square is None:
            fraction = x.plain * (root.centre * z) ** order / (1 - root.centre * z) ** (order + 1)
        else:
            fraction = simplified(spectral.real_fraction(poles.undivided(x), z).xreplace({z: 1 / z}) / z)
        term = spectral.in_steps(x, n, poles.oscillates(root))
        fractions.append(poles.over_roots(x, fraction) if x in poles.named else fraction)
        terms.append(poles.over_roots(x, term) if x in poles.named else term)
    later = sympy.Add(*terms)
    first = series(generating, z, 0, max(early), scope) if early else []
    cases = [(first[k], sympy.Eq(n, k)) for k in sorted(early)]
    return Inverse(sympy.Add(*fractions), sympy.Piecewise(*cases, (later, True)), poles.conditions)


class _Poles(spectral.Resolvent):
    """The partial fractions of one rational function, found as those of a resolvent's entries are."""

    def __init__(self, expression: Expr, x: Symbol, scope: Scope, *, per_step: bool) -> None:
        self.field, self._x, self._scope = Field(expression, x), x, scope
        self._place, self._one = self.field.variables.index(x), self.field.ring.constant(1)
        self._whole = self._cancelled(self.field.element(expression), int(per_step))
        taken = scope.taken | {symbol.name for symbol in expression.free_symbols}
        self._r = Symbol(Scope(taken=frozenset(taken)).letter("r", "w", "y"))
        self.plain: list[Fraction] = []
        self.named: list[Fraction] = []
        for factor, power in self._whole.bottom.factor()[1]:
            if self._is_plain(factor):
                self.plain += self._fractions(self._whole, factor, per_step)
            elif self._degree(factor):
                self.named += self._named(factor, int(power), per_step)

    @property
    def conditions(self) -> tuple[Basic, ...]:
        weights = (weight for x in self.plain for weight in (x.plain, x.surd))
        divisors = [
            factor.base
            for weight in weights
            for factor in sympy.Mul.make_args(weight)
            if factor.is_Pow and factor.exp.is_negative and factor.base.is_Add
        ]
        unequal = nonzero(divisors, self._scope)
        return unequal if len(unequal) <= _MOST_CASES else (sympy.And(*unequal),)

    def oscillates(self, root: Root) -> bool:
        return root.square is not None and self._scope.is_positive(-root.square)

    def over_roots(self, part: Fraction, term: Expr) -> Expr:
        return SumOverRoots(term, self._r, part.root.factor)

    def undivided(self, part: Fraction) -> Fraction:
        """A pair's fraction as it was before it was divided by root^order."""
        (centre, square, _), plain, surd = part.root, part.plain, part.surd
        for _ in range(part.order):
            plain, surd = plain * centre + surd * square, plain + surd * centre
        return part._replace(plain=plain, surd=surd)

    def _cancelled(self, whole: Quotient, origin: int) -> Quotient:
        """A transform reads 0/0 at its origin, which may show only once √5·√5 is known to be 5."""

        def exposed(polynomial: Polynomial) -> Polynomial:
            constant, factors = polynomial.factor()
            result = self._one * constant
            for factor, power in factors:
                there = factor.subs({self._place: origin})
                hidden = self._degree(factor) and there and self._scope.is_zero(self.field.expanded(there))
                result *= (exposed(factor - there) if hidden else factor) ** power
            return result

        if all(x.is_Symbol for x in self.field.variables):
            return whole
        return Quotient.reduced(exposed(whole.top), exposed(whole.bottom))

    def _is_plain(self, factor: Polynomial) -> bool:
        """A pair is written out only if it is known to be real, or known not to be."""
        if self._degree(factor) != 2:
            return self._degree(factor) == 1
        square: Expr = self._root(factor).square
        return self._scope.is_positive(square) or self._scope.is_positive(-square) or self._is_real(square)

    def _is_real(self, square: Expr) -> bool:
        """A discriminant such as μ² + λ² − λμ is positive, though not term by term."""
        for symbol in square.free_symbols:
            top, bottom = square.as_numer_denom()
            if top.is_polynomial(symbol) and len(terms := sympy.Poly(top, symbol).all_coeffs()) == 3:
                a, b, c = terms
                if all(map(self._scope.is_positive, (a * bottom, 4 * a * c - b**2))):
                    return True
        return False

    def _named(self, factor: Polynomial, power: int, per_step: bool) -> Iterator[Fraction]:
        """Near a root r the factor is (x − r)·(its slope + …), which leaves a series in h = x − r."""
        r, h, derivative, slopes = self._r, sympy.Dummy(), factor, []

        def by_powers(polynomial: Polynomial) -> Expr:
            return sympy.Add(
                *(written(self.field, x) * r**k for k, x in enumerate(self._coefficients(polynomial)))
            )

        for k in range(1, power + 1):
            derivative = derivative.derivative(self._place)
            slopes.append(by_powers(derivative) / math.factorial(k) * h ** (k - 1))
        rest = written(self.field, Quotient(self._whole.top, self._whole.bottom / factor**power))
        near = (rest / sympy.Add(*slopes) ** power).xreplace({self._x: r + h if power > 1 else r})
        root = Root(r, None, by_powers(factor))
        for order, weight in enumerate(reversed(series(near, h, 0, power - 1) if power > 1 else [near])):
            yield Fraction(root, order, weight / r**order if per_step else weight, S.Zero)
