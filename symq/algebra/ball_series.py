"""Sums and products in ball arithmetic: each term from the one before, by the term ratio."""

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import flint
import mpmath
import numpy as np
import sympy
from flint import arb, fmpq
from sympy import Basic, Expr, Symbol

from symq.algebra.terms import dissect
from symq.errors import UnsupportedError

Value: TypeAlias = fmpq | arb
Point = dict[Symbol, fmpq]
Compiled = Callable[[Point], Any]

MOST_TERMS = 2_000_000
_MOST_SLOW_TERMS = 100_000
_SAMPLED = sorted({int(1.05**i) for i in range(340)}, reverse=True)  # up to 1.5e7
_LONG = 500
_QUIET_TERMS = 12
_MOST_ZEROS = 5000
_SLOW_DECAY = fmpq(999, 1000)


def whole(value: Value) -> int:
    """The value as an int. A fraction has no meaning as a limit, so the point gets no value."""
    number = value.unique_fmpz() if isinstance(value, arb) else value.p if value.q == 1 else None
    if number is None:
        raise ZeroDivisionError
    return int(number)


def compile_series(node: sympy.Sum | sympy.Product, compiled: Callable[[Basic], Compiled]) -> Compiled:
    """The function that evaluates a Sum or a Product. A range that runs backwards is empty."""
    *inner, (index, first, last) = node.limits
    term = node.func(node.function, *inner) if inner else node.function
    start, stop = compiled(first), None if last is sympy.oo else compiled(last)

    def indices(point: Point) -> range:
        begin = whole(start(point))
        return range(begin, whole(stop(point)) + 1 if stop else begin + MOST_TERMS + 1)

    if isinstance(node, sympy.Sum):
        series = _Series(term, index, compiled)
        return lambda point: series.total(point, indices(point), endless=stop is None)
    factor = compiled(term)

    def multiply(point: Point) -> arb:
        result = arb(1)
        for i in _bounded(indices(point)):
            result *= factor({**point, index: fmpq(i)})
        return result

    return multiply


def _bounded(indices: range) -> Iterator[int]:
    if len(indices) > MOST_TERMS:
        raise _too_long()
    return iter(indices)


def _too_long(most: int = MOST_TERMS) -> UnsupportedError:
    return UnsupportedError(
        f"This needs more than {most:,} terms of a series that has no closed form. "
        "Use a smaller capacity or population, or rates that leave fewer states likely."
    )


def _float_roots(polynomial: flint.arb_poly) -> Any:
    """Scaled to fit in floats. A coefficient that then vanishes moves only roots that are out of reach."""
    terms = [x.mid() for x in polynomial.coeffs()] or [arb(0)]
    largest = max(map(abs, terms))
    return (
        np.polynomial.Polynomial([float(x / largest) if largest else 0 for x in terms]).trim(1e-250).roots()
    )


class _Series:
    def __init__(self, term: Expr, index: Symbol, compiled: Callable[[Basic], Compiled]) -> None:
        parts = dissect(term, index)
        self._index = index
        self._constant = compiled(parts.constant)
        self._stepwise = compiled(parts.stepwise)
        self._ratio = compiled(parts.ratio)
        self._direct = compiled(parts.polynomial * parts.other)
        self._has_other = parts.other != 1
        self._can_jump = not (self._has_other or parts.stepwise.has(sympy.Product))
        self._coefficients: list[list[Compiled]] = []
        if parts.ratio.is_rational_function(index):
            self._coefficients = [
                [compiled(x) for x in reversed(sympy.Poly(polynomial, index).all_coeffs())]
                for polynomial in (*parts.ratio.as_numer_denom(), parts.polynomial)
            ]

    def total(self, point: Point, indices: range, endless: bool) -> Value:
        return self._constant(point) * (self._endless_total if endless else self._finite_total)(
            point, indices
        )

    def _polynomials(self, point: Point) -> list[flint.fmpq_poly]:
        """The ratio's top and bottom and the term's polynomial factor, if all three are exact here."""
        coefficients = [[x(point) for x in polynomial] for polynomial in self._coefficients]
        exact = all(isinstance(x, fmpq) for polynomial in coefficients for x in polynomial)
        return [flint.fmpq_poly(polynomial) for polynomial in coefficients if exact]

    def _turns(self, point: Point) -> list[float]:
        """Where the stepwise part turns from rising to falling or back. A valley may hide a second peak."""
        if not self._coefficients:
            return self._last_sampled_rise(point)
        top, bottom = (flint.arb_poly([x(point) for x in side]) for side in self._coefficients[:2])
        roots = np.concatenate([_float_roots(top - bottom), _float_roots(top + bottom)])
        return sorted(roots.real[abs(roots.imag) <= 1e-6 * (1 + abs(roots.real))])

    def _last_sampled_rise(self, point: Point) -> list[float]:
        """A ratio that is not rational has no roots to find, so it is sampled far beyond any first peak."""
        for later, i in itertools.pairwise(_SAMPLED):
            try:
                if not abs(arb(self._at(self._ratio, point, i))) < 1:
                    return [later] if later != _SAMPLED[0] else []
            except ZeroDivisionError:
                continue
        return []

    def _at(self, function: Compiled, point: Point, i: int) -> Value:
        return function({**point, self._index: fmpq(i)})

    def _terms(self, point: Point, indices: Iterator[int]) -> Iterator[tuple[arb, Value]]:
        """Each term as its stepwise part and the rest."""
        ratio: Callable[[int], Value] = functools.partial(self._at, self._ratio, point)
        direct: Callable[[int], Value] = functools.partial(self._at, self._direct, point)
        if polynomials := self._polynomials(point):
            top, bottom, polynomial = polynomials
            ratio, direct = lambda i: top(i) / bottom(i), direct if self._has_other else polynomial
        stepwise = None
        for i in indices:
            try:
                stepwise = None if stepwise is None or stepwise.is_zero() else stepwise * ratio(i - 1)
            except ZeroDivisionError:
                stepwise = None
            if stepwise is None:
                stepwise = arb(self._at(self._stepwise, point, i))
            yield stepwise, direct(i)

    def _finite_total(self, point: Point, indices: range) -> arb:
        windows, total = [indices], arb(0)
        if len(indices) > _LONG and self._can_jump and (polynomials := self._polynomials(point)):
            windows, floor = self._windows(point, indices, polynomials[2].degree())
            largest = flint.fmpq_poly([abs(x) for x in polynomials[2].coeffs()])(
                max(-indices.start, indices.stop)
            )
            total = arb(0, floor * len(indices) * largest)
        return sum((x * y for window in windows for x, y in self._terms(point, _bounded(window))), total)

    def _windows(self, point: Point, indices: range, degree: int) -> tuple[list[range], arb]:
        """The runs of terms that matter, about √n of n in a Poisson sum, and a bound on the others."""

        def height(i: int) -> arb:
            return arb(self._at(self._stepwise, point, i)).abs_upper()

        turns = (math.ceil(x) for x in self._turns(point) if indices.start < x < indices.stop - 1)
        borders = sorted({indices.start, *turns, indices.stop})
        slopes = [range(*pair) for pair in itertools.pairwise(borders)]
        peak = max(height(i) for slope in slopes for i in (slope[0], slope[-1]))
        floor = peak * arb(2) ** -(flint.ctx.prec + (degree + 1) * indices.stop.bit_length())
        windows = []
        for slope in slopes:
            if height(slope[0]) > height(slope[-1]):
                windows.append(slope[: bisect.bisect(slope, False, key=lambda i: height(i) < floor)])
            else:
                windows.append(slope[bisect.bisect(slope, False, key=lambda i: not height(i) < floor) :])
        return windows, floor

    def _endless_total(self, point: Point, indices: range) -> arb:
        if not self._has_other and (polynomials := self._polynomials(point)):
            top, bottom, polynomial = polynomials
            excess = top.degree() - bottom.degree()
            limit = abs(top.leading_coefficient() / bottom.leading_coefficient())
            if excess > 0 or (excess == 0 and limit > 1):
                return arb.pos_inf()
            if excess == 0 and limit > _SLOW_DECAY:
                shifted = polynomial(flint.fmpq_poly([1, 1]))
                return self._hypergeometric_total(point, indices.start, top * shifted, bottom * polynomial)
        settled = math.ceil(max([indices.start, *self._turns(point)]))
        total = self._finite_total(point, range(indices.start, settled))
        mass, quiet, zeros, small = arb(0), 0, 0, arb(2) ** -(flint.ctx.prec + 10)
        most = MOST_TERMS if self._coefficients and not self._has_other else _MOST_SLOW_TERMS
        for stepwise, rest in self._terms(point, iter(range(settled, settled + most))):
            term = stepwise * rest
            total += term
            mass += abs(stepwise)
            if not total.is_finite():
                return arb.nan()
            # A run of exact zeros, as in floor(n/20) p_n, says nothing about what follows.
            part, so_far = (stepwise, mass) if term.is_zero() else (term, total)
            quiet = quiet + 1 if part.abs_upper() <= so_far.abs_upper() * small else 0
            zeros = zeros + 1 if term.is_zero() else 0
            if quiet >= _QUIET_TERMS or zeros > _MOST_ZEROS:
                return total
        raise _too_long(most)

    def _hypergeometric_total(
        self, point: Point, start: int, top: flint.fmpq_poly, bottom: flint.fmpq_poly
    ) -> arb:
        """A series that decays too slowly to add up: its first terms, then a pFq for the rest."""
        roots = [[root for root, times in p.complex_roots() for _ in range(times)] for p in (top, bottom)]
        rest = max([start, *(int(float(root.real.mid())) + 2 for side in roots for root in side)])
        *head, following = (x * y for x, y in self._terms(point, _bounded(range(start, rest + 1))))
        argument = top.leading_coefficient() / bottom.leading_coefficient()
        with mpmath.workprec(flint.ctx.prec):
            upper, lower = ([rest - mpmath.mpmathify(root) for root in side] for side in roots)
            if argument == 1 and mpmath.re(sum(lower) - sum(upper)) <= 1 + mpmath.eps**0.5:
                return arb.pos_inf()
            upper, lower = ([x if x.imag else x.real for x in side] for side in (upper, lower))
            tail = mpmath.hyper([1, *upper], lower, mpmath.mpf(int(argument.p)) / int(argument.q))
            return sum(head, arb(0)) + following * arb(mpmath.re(tail))
