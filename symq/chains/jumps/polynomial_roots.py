"""The roots of a polynomial in the order of their sizes, named where radicals would be unreadable."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import flint
import mpmath
import sympy
from flint import acb, acb_poly, arb, fmpq
from sympy import Basic, Expr, Symbol

from symq.algebra.ball_series import whole
from symq.algebra.balls import compiled
from symq.algebra.exact import Accurate
from symq.algebra.rational import factored
from symq.algebra.tidy import tidy


class NthRoot(sympy.Function):
    """NthRoot(k, c_0, c_1, …) is root number k of c_0 + c_1 z + …, counted from 0 outwards."""

    def _eval_evalf(self, precision: int) -> Expr | None:
        if self.free_symbols:
            return None
        with flint.ctx.workprec(2 * precision + 40), mpmath.workprec(precision):
            position, *coefficients = (compiled(x)({}) for x in self.args)
            root = _by_size(coefficients)[whole(position)]
            real, imaginary = (0 if x.contains(0) else mpmath.mpf(x.mid()) for x in (root.real, root.imag))
            return (
                sympy.Float(real, precision=precision) + sympy.Float(imaginary, precision=precision) * sympy.I
            )


class InnerFactor(Accurate, sympy.Function):
    """InnerFactor(k, m, c_0, c_1, …) is the coefficient of zᵏ in Π (z − root), over the m smallest roots."""

    @staticmethod
    def _ball(power: fmpq, count: fmpq, *coefficients: Any) -> arb:
        factors = (acb_poly([-root, 1]) for root in _by_size(list(coefficients))[: whole(count)])
        return functools.reduce(operator.mul, factors)[whole(power)].real


def coefficients_of(polynomial: Expr, z: Symbol) -> list[Expr]:
    """Of 1, z, z², …"""
    return sympy.Poly(polynomial, z).all_coeffs()[::-1]


def all_roots(polynomial: Expr, z: Symbol) -> sympy.Tuple:
    """Each as often as it counts; from the smallest outwards, if they are numbers."""
    found = []
    for base, power in (x.as_base_exp() for x in sympy.Mul.make_args(factored(polynomial)) if x.has(z)):
        match coefficients_of(base, z):
            case [b, a]:
                roots = [tidy(-b / a)]
            case [c, b, a]:
                roots = [(sign * sympy.sqrt(tidy(b**2 - 4 * a * c)) - b) / (2 * a) for sign in (-1, 1)]
            case terms:
                roots = [NthRoot(k, *terms) for k in range(len(terms) - 1)]
        found += roots * int(power)
    key: Callable[[Basic], Any] = (
        (lambda x: x != 1) if polynomial.free_symbols - {z} else lambda x: abs(complex(x))
    )
    return sympy.Tuple(*sorted(found, key=key))


def _by_size(coefficients: list[Any]) -> list[acb]:
    """An irrational coefficient is rounded, at a precision that leaves digits to spare."""
    exact = [x if isinstance(x, fmpq) else x.mid().fmpq() for x in coefficients]
    roots = [root for root, times in flint.fmpq_poly(exact).complex_roots() for _ in range(times)]
    return sorted(roots, key=lambda x: (round(float(abs(x).mid()), 13), float(x.imag.mid())))
