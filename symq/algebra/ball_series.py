"""Sums and products in ball arithmetic: each term from the one before, by the term ratio."""

from collections.abc import Callable, Iterator
from typing import Any

import flint
import mpmath
import numpy as np
import sympy
from flint import arb, fmpq
from sympy import Basic, Expr, Symbol

from symq.algebra.terms import dissect
from symq.errors import UnsupportedError

Value = fmpq | arb
Point = dict[Symbol, fmpq]
Compiled = Callable[[Point], Any]

MOST_TERMS = 2_000_000
_QUIET_TERMS = 12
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


def _too_long() -> UnsupportedError:
    return UnsupportedError(
        f"This needs more than {MOST_TERMS:,} terms of a series that has no closed form. "
        "Use a smaller capacity or population, or rates that leave fewer states likely."
    )


class _Series:
    def __init__(self, term: Expr, index: Symbol, compiled: Callable[[Basic], Compiled]) -> None:
        parts = dissect(term, index)
        self._index = index
        self._constant = compiled(parts.constant)
        self._stepwise = compiled(parts.stepwise)
        self._ratio = compiled(parts.ratio)
        self._direct = compiled(parts.polynomial * parts.other)
        self._hypergeometric = parts.other == 1
        self._polynomials: list[list[Compiled]] = []
        if parts.ratio.is_rational_function(index):
            self._polynomials = [
                [compiled(x) for x in reversed(sympy.Poly(polynomial, index).all_coeffs())]
                for polynomial in (*parts.ratio.as_numer_denom(), parts.polynomial)
            ]

    def total(self, point: Point, indices: range, endless: bool) -> Value:
        if endless:
            return self._constant(point) * self._endless_total(point, indices)
        return self._constant(point) * sum((x * y for x, y in self._terms(point, _bounded(indices))), arb(0))

    def _terms(self, point: Point, indices: Iterator[int]) -> Iterator[tuple[arb, Value]]:
        """Each term as its stepwise part and the rest."""
        point, stepwise = dict(point), None
        for i in indices:
            if stepwise is not None:
                try:
                    stepwise = None if stepwise.is_zero() else stepwise * self._ratio(point)
                except ZeroDivisionError:
                    stepwise = None
            point[self._index] = fmpq(i)
            if stepwise is None:
                stepwise = arb(self._stepwise(point))
            yield stepwise, self._direct(point)

    def _endless_total(self, point: Point, indices: range) -> arb:
        coefficients = [[x(point) for x in polynomial] for polynomial in self._polynomials]
        if (
            self._hypergeometric
            and coefficients
            and all(isinstance(x, fmpq) for p in coefficients for x in p)
        ):
            top, bottom, polynomial = map(flint.fmpq_poly, coefficients)
            excess = top.degree() - bottom.degree()
            limit = abs(top.leading_coefficient() / bottom.leading_coefficient())
            if excess > 0 or (excess == 0 and limit > 1):
                return arb.pos_inf()
            if excess == 0 and limit > _SLOW_DECAY:
                shifted = polynomial(flint.fmpq_poly([1, 1]))
                return self._hypergeometric_total(point, indices.start, top * shifted, bottom * polynomial)
        settled = _last_rise(*coefficients[:2]) if coefficients else 0
        if settled > indices.stop:
            raise _too_long()
        total, mass, quiet, small = arb(0), arb(0), 0, arb(2) ** -(flint.ctx.prec + 10)
        for i, (stepwise, rest) in zip(indices, self._terms(point, iter(indices)), strict=True):
            term = stepwise * rest
            total += term
            mass += abs(stepwise)
            if not total.is_finite():
                return arb.nan()
            # A run of exact zeros, as in floor(n/20) p_n, says nothing about what follows.
            part, whole_so_far = (stepwise, mass) if term.is_zero() else (term, total)
            quiet = quiet + 1 if part.abs_upper() <= whole_so_far.abs_upper() * small else 0
            if quiet >= _QUIET_TERMS and i > settled:
                return total
        raise _too_long()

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


def _last_rise(top: list[Value], bottom: list[Value]) -> float:
    """Past this index the terms only fall. Before it, small terms may be a valley between two peaks."""
    upper, lower = (np.polynomial.Polynomial([float(x) for x in side]) for side in (top, bottom))
    crossings = np.concatenate([(upper - lower).trim().roots(), (upper + lower).trim().roots(), [0]])
    return float(crossings.real[abs(crossings.imag) <= 1e-6 * (1 + abs(crossings.real))].max())
