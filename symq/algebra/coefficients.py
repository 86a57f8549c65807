"""One coefficient of a power series, as a number, however far along it lies."""

import functools
from collections.abc import Callable
from typing import Any

import flint
import sympy
from flint import acb, acb_series, arb, fmpq
from sympy import Expr, Symbol

from symq.algebra.analytic import Analytic, Compiler, NotAnalyticError, analytic, series_length
from symq.algebra.ball_series import Compiled, Point, Value, whole
from symq.algebra.binders import Binder
from symq.errors import UnsupportedError

_LEAST_TERMS, _MOST_TERMS = 32, 1 << 16
_MOST_SLOW_TERMS = 1 << 14  # flint divides by an exponential series in quadratic time
_SPARE_BITS, _MOST_BITS = 30, 1500
_SAMPLES_PER_TERM = 8


class Coefficient(Binder):
    """Coefficient(F, z, n) is the coefficient of zⁿ in the power series of F."""

    __slots__ = ()

    def _compile(self, compiled: Callable[[Expr], Compiled]) -> Compiled:
        body, z, power = self.args
        position, symbols = compiled(power), tuple(body.free_symbols - {z})
        divisors = (x.base for x in body.atoms(sympy.Pow) if x.exp.is_negative)
        is_slow = any(part.has(z) for x in divisors for part in x.atoms(sympy.exp))
        most = _MOST_SLOW_TERMS if is_slow else _MOST_TERMS

        def value(point: Point) -> Value:
            if (n := whole(position(point))) < 0:
                return fmpq(0)
            if n >= most:
                raise UnsupportedError(
                    f"This needs {n:,} terms of a series, and {most:,} is the most. Take a smaller state or "
                    "capacity, or estimate the result with simulate."
                )
            count = max(1 << n.bit_length(), _LEAST_TERMS)
            fixed, wanted = tuple((x, point[x]) for x in symbols), flint.ctx.prec
            # A sum over the states stops by the size of its terms, so each must be right relative to itself.
            for precision in (wanted * 3 // 2, 4 * wanted, 12 * wanted)[
                : 1 if body.has(sympy.Integral) else 3
            ]:
                with flint.ctx.workprec(precision):
                    found = _coefficients(body, z, fixed, count, precision)[n]
                if found.rel_accuracy_bits() >= wanted - _SPARE_BITS or precision > _MOST_BITS:
                    break
            if not found.is_finite() and body.has(sympy.Integral):
                raise UnsupportedError(f"The integral in {body} cannot be found precisely enough for this.")
            return found

        return value

    def _analytic(self, compile: Compiler) -> Analytic:
        """The coefficient, as a function of another transform variable in the body."""
        body, z, power = self.args
        function, position = compile(body, z), compile(power)

        def value(point: dict[Symbol, Any]) -> acb:
            if not all(isinstance(point[x], acb) for x in compile.variables & self.free_symbols):
                raise NotAnalyticError(f"{self} is evaluated at one point at a time.")
            if (n := whole(position(point))) < 0:
                return acb(0)
            return _terms(lambda x: function({**point, z: x}), n + 1, real=False)[n]

        return value

    def _sympystr(self, printer: Any) -> str:
        return f"coefficient({printer.stringify(self.args, ', ')})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        term = rf"\operatorname{{coefficient}}\left({', '.join(map(printer._print, self.args))}\right)"
        return f"{term}^{{{exp}}}" if exp else term


@functools.lru_cache(maxsize=32)
def _coefficients(body: Expr, z: Symbol, fixed: tuple[Any, ...], count: int, _precision: int) -> list[arb]:
    function = analytic(body, frozenset([z]))
    return [x.real for x in _terms(lambda x: function({**dict(fixed), z: x}), count, real=True)]


def _terms(function: Callable[[Any], Any], count: int, *, real: bool) -> list[acb]:
    try:
        with series_length(count):
            found = function(acb_series([0, 1])) + acb_series([0])
        if found.prec >= count and found[0].is_finite():
            return [found[n] for n in range(count)]
    except (NotAnalyticError, ValueError, ZeroDivisionError):
        pass  # a special function, or 0/0 at the origin
    return _by_cauchy(function, max(count, _LEAST_TERMS), real)


def _by_cauchy(function: Callable[[acb], Any], count: int, real: bool) -> list[acb]:
    """Cauchy's integral round a circle so small that the terms which the sum confuses are negligible.

    The last of the sums should be next to nothing. It is not if the circle holds a pole, so it is the error.
    """
    size, bits = count * _SAMPLES_PER_TERM, flint.ctx.prec
    with flint.ctx.workprec(bits + bits // 4 + 20):
        radius = (arb(2) ** (arb(-bits) / size)).mid()
        turns = range(size // 2 + 1 if real else size)
        values = [acb(function(radius * acb(fmpq(2 * k, size)).exp_pi_i())) for k in turns]
        sums = acb.dft(values + [x.conjugate() for x in values[-2:0:-1] if real])
        doubt = arb(0, (sum(map(abs, sums[-8:])) / size + arb(2) ** -bits).upper())
        return [(sums[n] / size + acb(doubt, doubt)) / radius**n for n in range(count)]
