"""One coefficient of a power series, as a number, however far along it lies."""

import functools
from collections.abc import Callable
from typing import Any

import flint
from flint import acb, acb_series, arb, fmpq
from sympy import Expr, Symbol

from symq.algebra.analytic import NotAnalyticError, analytic, series_length
from symq.algebra.ball_series import Compiled, Point, Value, whole
from symq.algebra.binders import Binder
from symq.errors import UnsupportedError

_LEAST_TERMS, _MOST_TERMS = 32, 1 << 16
_SAMPLES_PER_TERM = 8


class Coefficient(Binder):
    """Coefficient(F, z, n) is the coefficient of zⁿ in the power series of F."""

    __slots__ = ()

    def _compile(self, compiled: Callable[[Expr], Compiled]) -> Compiled:
        body, z, power = self.args
        position, symbols = compiled(power), tuple(body.free_symbols - {z})

        def value(point: Point) -> Value:
            if (n := whole(position(point))) < 0:
                return fmpq(0)
            if n >= _MOST_TERMS:
                raise UnsupportedError(
                    f"This needs {n:,} terms of a series, and {_MOST_TERMS:,} is the most."
                )
            count = max(1 << n.bit_length(), _LEAST_TERMS)
            return _coefficients(body, z, tuple((x, point[x]) for x in symbols), count, flint.ctx.prec)[n]

        return value

    def _sympystr(self, printer: Any) -> str:
        return f"coefficient({printer.stringify(self.args, ', ')})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        body, z, power = map(printer._print, self.args)
        term = rf"\left[{z}^{{{power}}}\right]\left({body}\right)"
        return rf"\left({term}\right)^{{{exp}}}" if exp else term


@functools.lru_cache(maxsize=32)
def _coefficients(body: Expr, z: Symbol, fixed: tuple[Any, ...], count: int, _precision: int) -> list[arb]:
    compiled = analytic(body, frozenset([z]))

    def function(value: Any) -> Any:
        return compiled({**dict(fixed), z: value})

    try:
        with series_length(count):
            found = function(acb_series([0, 1])) + acb_series([0])
        if found.prec >= count and found[0].is_finite():
            return [found[n].real for n in range(count)]
    except (NotAnalyticError, ValueError, ZeroDivisionError):
        pass  # a special function, or 0/0 at the origin
    return _by_cauchy(function, count)


def _by_cauchy(function: Callable[[acb], Any], count: int) -> list[arb]:
    """Cauchy's integral round a circle so small that the terms which the sum confuses are negligible.

    The last of the sums should be next to nothing. It is not if the circle holds a pole, so it is the error.
    """
    size, bits = count * _SAMPLES_PER_TERM, flint.ctx.prec
    with flint.ctx.workprec(bits + bits // 4 + 20):
        radius = (arb(2) ** (arb(-bits) / size)).mid()
        upper = [acb(function(radius * acb(fmpq(2 * k, size)).exp_pi_i())) for k in range(size // 2 + 1)]
        sums = acb.dft(upper + [x.conjugate() for x in upper[-2:0:-1]])
        doubt = arb(0, (sum(map(abs, sums[-8:])) / size + arb(2) ** -bits).upper())
        return [(sums[n].real / size + doubt) / radius**n for n in range(count)]
