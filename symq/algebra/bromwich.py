"""Numerical inversion of a Laplace transform, to any precision and with an estimate of the error.

The atoms, jumps and kinks are read from the expansion at infinity, and inverted exactly. What remains is
smooth, and is the sum of its Fourier series on the Bromwich line. That series is summed with twice as many
terms each time until it settles, and its samples serve all the times from half a horizon to the horizon.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import flint
from flint import acb, acb_poly, arb, fmpq
from sympy import Expr, Float, Rational, Symbol

from symq.algebra.analytic import Analytic, NotAnalyticError, analytic, series_length
from symq.algebra.ball_series import Compiled, Point, Value
from symq.algebra.binders import Binder
from symq.algebra.expansions import Expansion, Limits, Run, TooManyDelaysError, rational
from symq.errors import UnsupportedError

_LEAST_BITS = 60
_FIRST_TRY = 150  # a higher precision is a second try, at three times the digits that are wanted
_NEGLIGIBLE = arb(2) ** -440  # about 1e-132
_MOST_BITS = 2000
_MOST_SAMPLES = 20_000
_BLOCK = 100  # each term of a polynomial on the unit circle may cost its ball half a bit
_USUAL_POWERS, _MOST_POWERS = 24, 72
_EXTRA_BITS = 256  # for the expansion, whose delays must be recognised as fractions


class _UnsettledError(UnsupportedError):
    """The Fourier series needs too many terms."""


class InverseLaplace(Binder):
    """InverseLaplace(F, s, t) is the function with the Laplace transform F, at t ≥ 0.

    The function must not grow exponentially. Atoms are left out, and a jump has its value from the right.
    The error is relative, but a value below 1e-132 may come out as 0.
    """

    __slots__ = ()

    def _compile(self, compiled: Callable[[Expr], Compiled]) -> Compiled:
        body, s, time = self.args
        moment, symbols = compiled(time), tuple(body.free_symbols - {s})

        def value(point: Point) -> Value:
            t = rational(moment(point))
            if t < 0:
                return fmpq(0)
            horizon = fmpq(2) ** int((arb(t).log() / arb.const_log2()).mid().ceil().fmpq()) if t else fmpq(1)
            fixed = tuple((x, point[x]) for x in symbols)
            try:
                return self._read(_inverse(body, s, fixed, horizon, _USUAL_POWERS, flint.ctx.prec), t)
            except _UnsettledError:  # as beside a delay that a far quicker phase follows
                return self._read(_inverse(body, s, fixed, horizon, _MOST_POWERS, flint.ctx.prec), t)

        return value

    def _read(self, inverse: "_Inverse", t: fmpq) -> Value:
        return inverse.at(t)

    def _sympystr(self, printer: Any) -> str:
        return f"inverse_laplace({printer.stringify(self.args, ', ')})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        body, s, time = map(printer._print, self.args)
        inverse = rf"\mathcal{{L}}^{{-1}}_{{{s}}}\left[{body}\right]\left({time}\right)"
        return rf"\left({inverse}\right)^{{{exp}}}" if exp else inverse


class Jump(InverseLaplace):
    """The jump at t of the function with this Laplace transform."""

    __slots__ = ()

    def _read(self, inverse: "_Inverse", t: fmpq) -> Value:
        return sum((x[0] for delay, power, x in inverse.known() if (delay, power) == (t, 1)), fmpq(0))

    def _sympystr(self, printer: Any) -> str:
        return f"jump({super()._sympystr(printer)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\Delta {super()._latex(printer, exp)}"


def jumps(transform: Expr, s: Symbol, until: Expr) -> dict[Expr, Expr]:
    """The size of each jump up to a time, for a transform that has no other symbol."""
    horizon = fmpq(*float(until).as_integer_ratio())
    runs = _inverse(transform, s, (), horizon, _USUAL_POWERS, flint.ctx.prec).known()
    return {Rational(int(at.p), int(at.q)): Float(float(x[0])) for at, power, x in runs if power == 1}


class _Inverse:
    """One transform, with values for its parameters, on its way to one horizon at one precision."""

    def __init__(self, transform: Expr, s: Symbol, point: Point, horizon: fmpq, powers: int) -> None:
        function: Analytic = analytic(transform, frozenset([s]))
        self._transform = lambda value: function({**point, s: value})
        self._horizon, precision = horizon, flint.ctx.prec
        first = precision < _FIRST_TRY
        self._bits = precision - 12 if first else precision * 3 // 5
        self._wanted = precision - 36 if first else precision // 3
        self._expansion, self._runs = self._expand(powers), list[Run]()
        if self._expansion:  # what is taken out is put back, so its coefficients count as exact
            with flint.ctx.workprec(flint.ctx.prec + _EXTRA_BITS):
                self._runs = [
                    (delay, power, [x.mid() for x in terms[: int((powers - power).ceil())]])
                    for delay, power, terms in self._expansion.runs()
                    if terms and power < powers
                ]
        # The series also holds damped copies of all later times, where the exact part may be large.
        size = 1 + 1 / horizon + sum(map(abs, self._exact_terms(3 * horizon)), arb(0))
        self._error = arb(2) ** -self._bits * (1 + 1 / horizon)
        # With 1/π added, no sample falls on a point where the formula reads 0/0.
        self._damping = 8 * math.ceil(float((size / self._error).log()) / 8 + 1) + 1 / math.pi
        self._precision = int(2.2 * self._damping) + _BLOCK
        self._samples: list[acb] = []
        self._sums: dict[int, list[acb_poly]] = {}

    def known(self) -> list[Run]:
        if not self._expansion:
            raise UnsupportedError("This transform does not show what its law does at a single time.")
        return self._runs

    def at(self, t: fmpq) -> Value:
        if self._expansion and t < self._expansion.start:
            return fmpq(0)
        runs = self._runs if t else self.known()
        if infinite := [terms[0] for delay, power, terms in runs if delay == t and 0 < power < 1]:
            return arb.pos_inf() * infinite[0].mid()
        with flint.ctx.workprec(self._precision):
            exact = sum(self._exact_terms(t), arb(0))
            if t == (self._expansion.start if self._expansion else 0):
                return exact
            return self._settled(exact, t)

    def _settled(self, exact: arb, t: fmpq) -> Value:
        count = math.ceil(3.9 * self._damping)
        growth = (arb(self._damping) * t / self._horizon / 2).exp()
        latest = self._sum(count, t)
        while self._bits < _MOST_BITS:
            count, before = 2 * count, latest
            latest = self._sum(count, t)
            # The imaginary part belongs to the conjugate series, which does not settle beside a jump.
            doubt = abs(latest - before).upper() * growth / self._horizon
            value = exact + latest.real * growth / self._horizon + arb(0, (doubt + self._error).upper())
            last = count > _MOST_SAMPLES / 2
            if value.rel_accuracy_bits() >= (min(self._wanted, _LEAST_BITS) if last else self._wanted):
                return value
            if abs(value) < _NEGLIGIBLE:
                return fmpq(0)
            if doubt < self._error or (self._bits < _FIRST_TRY and doubt < self._error * 2**20):
                return value
            if last or not doubt.is_finite():
                break
        raise _UnsettledError(
            f"The numerical inversion does not settle at the time {float(t):g}: the law changes too abruptly "
            "there. Its moments and its transform are still exact, and other times may serve."
        )

    def _sum(self, count: int, t: fmpq) -> acb:
        """The Fourier series, faded out so smoothly that a rough place spoils only its own neighbourhood."""
        if count not in self._sums:
            self._samples += map(self._remainder, range(len(self._samples), count))
            width = arb(count / 2 / math.sqrt(1.5 * self._damping))
            weights = _fading(count, width.mid().fmpq(), self._precision)
            terms = [x * w for x, w in zip(self._samples, weights, strict=False)]
            self._sums[count] = [acb_poly(terms[k : k + _BLOCK]) for k in range(0, count, _BLOCK)]
        angle = t / self._horizon
        turn, blocks = acb(angle).exp_pi_i(), enumerate(self._sums[count])
        return sum((block(turn) * acb(angle * k * _BLOCK).exp_pi_i() for k, block in blocks), acb(0))

    def _remainder(self, k: int) -> acb:
        s = acb(arb(self._damping) / 2, arb.pi() * k) / self._horizon
        rest, inverse, logarithm = acb(self._transform(s)), 1 / s, s.log()
        for delay, power, terms in self._polynomials:
            rest -= (-delay * s - power * logarithm).exp() * terms(inverse)
        return rest if k else rest / 2

    @functools.cached_property
    def _polynomials(self) -> list[tuple[arb, arb, acb_poly]]:
        return [(arb(delay), arb(power), acb_poly(terms)) for delay, power, terms in self._runs]

    def _exact_terms(self, t: fmpq) -> list[arb]:
        found = []
        for delay, power, terms in self._runs:
            if delay == t and power.q == 1 and 0 <= 1 - power < len(terms):
                found.append(terms[int(1 - power)])
            elif delay < t:
                skipped = int(1 - power) if power.q == 1 and power < 1 else 0  # the atom
                first = power + skipped
                scale = arb(t - delay) ** arb(first - 1) * arb(first).rgamma()
                for j, term in enumerate(terms[skipped:]):
                    found.append(term * scale)
                    scale *= (t - delay) / (first + j)
        return found

    def _expand(self, powers: int) -> Expansion | None:
        span, counts = self._horizon * 5 / 4, [powers, 10, 4]
        while counts and span < 1000 * self._horizon:
            try:
                with flint.ctx.workprec(flint.ctx.prec + _EXTRA_BITS), series_length(counts[0] + 1):
                    s = Expansion.of_power(Limits(counts[0], span), 1, -1)
                    found = s._lifted(self._transform(s))
            except TooManyDelaysError:
                del counts[0]
                continue
            except NotAnalyticError:
                return None
            if found.reach >= self._horizon * 9 / 8:
                return found if found.order > 1 else None
            span += max(span, self._horizon - found.reach)
        return None


@functools.lru_cache(maxsize=64)
def _inverse(
    transform: Expr, s: Symbol, fixed: tuple[Any, ...], horizon: fmpq, powers: int, _precision: int
) -> _Inverse:
    return _Inverse(transform, s, dict(fixed), horizon, powers)


@functools.lru_cache(maxsize=32)
def _fading(count: int, width: fmpq, _precision: int) -> list[arb]:
    return [(arb(k - fmpq(count, 2)) / width).erfc() / 2 for k in range(count)]
