"""The roots of a polynomial in the order of their sizes, and what is left once the smallest cancel."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import flint
import mpmath
import sympy
from flint import acb, acb_poly, arb, arb_poly, fmpq
from sympy import Basic, Expr, Symbol

from symq.algebra.ball_series import Compiled, whole
from symq.algebra.balls import compiled
from symq.algebra.binders import Binder
from symq.algebra.rational import factored
from symq.algebra.tidy import tidy

Exact = tuple[fmpq, ...]


class NthRoot(sympy.Function):
    """NthRoot(k, c_0, c_1, …) is root number k of c_0 + c_1 z + …, counted from 0 outwards."""

    def _eval_evalf(self, precision: int) -> Expr | None:
        if self.free_symbols:
            return None
        with flint.ctx.workprec(2 * precision + 40), mpmath.workprec(precision):
            position, *coefficients = (_rounded(compiled(x)({})) for x in self.args)
            root = _by_size(tuple(coefficients))[whole(position)]
            real, imaginary = (0 if x.contains(0) else mpmath.mpf(x.mid()) for x in (root.real, root.imag))
            return (
                sympy.Float(real, precision=precision) + sympy.Float(imaginary, precision=precision) * sympy.I
            )


class Cancelled(Binder):
    """A coefficient of Σ p_i·tops[i] / bottom, once the `count` smallest roots of `bottom` have cancelled.

    The arguments are (bottom, z, count, tops, rows, side, power). The p_i are those for which these roots
    cancel, the value at 1 is 1, and each row, a polynomial whose coefficients weight them, gives 0.
    Side 0 is the numerator. It evaluates to any precision, but is too long to show.
    """

    __slots__ = ()

    @property
    def free_symbols(self) -> set[Basic]:
        return set(_symbols_in(self.args[:-2]))

    def _compile(self, compiled: Callable[[Basic], Compiled]) -> Compiled:
        bottom, z, count, tops, rows, side, power = self.args
        parts = [
            [[compiled(c) for c in coefficients_of(x, z)] for x in group] for group in ([bottom], tops, rows)
        ]

        def value(point: Any) -> arb:
            exact = (tuple(tuple(_rounded(c(point)) for c in x) for x in group) for group in parts)
            return _cancelled(int(count), flint.ctx.prec, *exact)[int(side)][int(power)]

        return value

    def _sympystr(self, printer: Any) -> str:
        symbols = ", ".join(map(printer._print, sorted(self.free_symbols, key=str)))
        return (
            f"{'ab'[self.args[-2]]}_{{{self.args[-1]}}}({symbols})"
            if symbols
            else printer._print(self.evalf())
        )

    _latex = _sympystr


@functools.lru_cache(maxsize=16)
def _symbols_in(shared: tuple[Basic, ...]) -> set[Basic]:
    """A formula holds dozens of coefficients with the same long arguments."""
    return sympy.Tuple(*shared).free_symbols - {shared[1]}


@functools.lru_cache(maxsize=16)
def _cancelled(
    count: int, _precision: int, bottoms: tuple[Exact], tops: tuple[Exact, ...], rows: tuple[Exact, ...]
) -> tuple[arb_poly, arb_poly]:
    inner = functools.reduce(operator.mul, (acb_poly([-x, 1]) for x in _by_size(bottoms[0])[:count]))
    factor = arb_poly([x.real for x in inner.coeffs()])
    below = arb_poly(list(bottoms[0])) // factor
    quotients, rests = zip(*(divmod(arb_poly(list(x)), factor) for x in tops), strict=True)
    # Each top has the root 1 already, so one coefficient of the remainder follows from the others.
    matrix = [[*row, *[0] * (len(tops) - len(row))] for row in rows]
    matrix += [*([x[k] for x in rests] for k in range(count - 1)), [x(1) for x in quotients]]
    chances = flint.arb_mat(matrix).solve(flint.arb_mat([*[[0]] * (len(tops) - 1), [below(1)]]), nonstop=True)
    return sum((x * chances[i, 0] for i, x in enumerate(quotients)), arb_poly()), below


@functools.lru_cache(maxsize=256)
def coefficients_of(polynomial: Expr, z: Symbol) -> list[Expr]:
    """Of 1, z, z², …"""
    return sympy.Poly(polynomial, z).all_coeffs()[::-1]


def all_roots(polynomial: Expr, z: Symbol) -> sympy.Tuple:
    """Each as often as it counts; from the smallest outwards, if they are numbers."""
    found = []
    for base, power in (x.as_base_exp() for x in sympy.Mul.make_args(factored(polynomial)) if x.has(z)):
        terms = coefficients_of(base, z)
        match [-x for x in terms] if terms[-1].could_extract_minus_sign() else terms:
            case [b, a]:
                roots = [tidy(-b / a)]
            case [c, b, a]:
                roots = [(sign * sympy.sqrt(tidy(b**2 - 4 * a * c)) - b) / (2 * a) for sign in (-1, 1)]
            case _:
                roots = [NthRoot(k, *terms) for k in range(len(terms) - 1)]
        found += roots * int(power)
    in_symbols = polynomial.free_symbols - {z}
    return sympy.Tuple(*sorted(found, key=lambda x: x != 1 if in_symbols else abs(complex(x))))


def _rounded(value: fmpq | arb) -> fmpq:
    """An irrational coefficient is rounded, at a precision that leaves digits to spare."""
    return value if isinstance(value, fmpq) else value.mid().fmpq()


def _by_size(coefficients: Exact) -> list[acb]:
    roots = [
        root for root, times in flint.fmpq_poly(list(coefficients)).complex_roots() for _ in range(times)
    ]
    return sorted(roots, key=lambda x: (abs(x).mid().fmpq() * 10**20).floor() + fmpq(int(x.imag > 0), 2))
