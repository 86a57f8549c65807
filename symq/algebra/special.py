"""The ratios of sums that queueing theory has names for."""

import math
from typing import Any, ClassVar

import numpy as np
import sympy
from flint import arb, fmpq
from sympy import Expr, binomial, factorial

from symq.algebra import numeric
from symq.algebra.ball_kernels import falling_sum
from symq.algebra.ball_series import Value, whole
from symq.algebra.exact import MOST_DIGITS, Accurate, Summation, digits
from symq.algebra.floats import ROUNDING, UNKNOWN, Estimate
from symq.errors import InputError

_SMALL_FACTORIAL = 64
_MOST_SPREADS = 8
_LARGEST_QUICK_LOAD = 10**9


class _NamedRatio(Accurate, sympy.Function):
    """A function of a number of servers, perhaps a population, and last an offered load."""

    letter: ClassVar[str]
    is_nonnegative = True

    @classmethod
    def eval(cls, *arguments: Expr) -> Expr | None:
        *sizes, load = arguments
        for size in sizes:
            if size.is_Number and not (size >= 0 and size % 1 == 0):
                raise InputError(f"{cls.__name__} needs whole numbers of servers and sources, not {size}.")
        if load.is_negative:
            raise InputError(f"{cls.__name__} needs a load that is not negative, not {load}.")
        exact = load.is_Rational and all(size.is_Integer for size in sizes)
        if exact and sizes[0] * (digits(load) + digits(max(sizes) + 1) / 2) <= MOST_DIGITS:
            value = cls._ball(*(fmpq(x.p, x.q) for x in arguments), exact=True)
            return sympy.Rational(int(value.p), int(value.q))
        return None

    @classmethod
    def _should_evalf(cls, argument: Expr) -> int:
        return argument._prec if argument.is_Float else -1

    @classmethod
    def _imp_(cls, *arguments: Any) -> Any:
        """What SymPy's own `lambdify` calls."""
        symbols = sympy.symbols(f"x:{len(arguments)}")
        return numeric.values(cls(*symbols), dict(zip(symbols, arguments, strict=True)))[()]

    def _definition(self, index: sympy.Symbol) -> Expr:
        raise NotImplementedError

    def _eval_rewrite_as_Sum(self, *arguments: Expr, **_: Any) -> Expr:
        taken = {symbol.name for argument in arguments for symbol in argument.free_symbols}
        name = next((letter for letter in "kjim" if letter not in taken), "index")
        return self.func(*arguments, evaluate=False)._definition(
            sympy.Symbol(name, integer=True, nonnegative=True)
        )

    def _eval_derivative(self, symbol: sympy.Symbol) -> Expr | None:
        *sizes, load = self.args
        if any(size.has(symbol) for size in sizes):
            return None
        return self * self._growth() * load.diff(symbol)

    def _growth(self) -> Expr:
        """The derivative of the logarithm with respect to the load."""
        raise NotImplementedError

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        call = rf"{self.letter}\left({', '.join(map(printer._print, self.args))}\right)"
        return f"{call}^{{{exp}}}" if exp else call


def _spare(servers: Expr, load: Expr) -> float:
    return (servers.p * load.q - load.p) / load.q


def _loss_near_saturation(servers: Expr, load: Expr) -> float | None:
    """Erlang B to 13 digits, where its sum is too long to be quick in ball arithmetic.

    The terms Π (c − i)/a make a bell of width √a, which is only that long while c is near a.
    """
    if not (
        servers.is_Integer and load.is_Rational and _SMALL_FACTORIAL < load.p // load.q < _LARGEST_QUICK_LOAD
    ):
        return None
    offered, spare = load.p / load.q, _spare(servers, load)
    if abs(spare) > _MOST_SPREADS * math.sqrt(offered):
        return None
    count = min(servers.p, int(max(spare, 0) + 10 * math.sqrt(offered)))
    return float(1 / (1 + np.exp(np.cumsum(np.log1p((spare - np.arange(count)) / offered))).sum()))


class ErlangB(_NamedRatio):
    """Erlang's loss formula: the chance that all c servers of M/M/c/c are busy at offered load a.

    B(c, a) = (a^c/c!) / Σ_{k=0}^{c} a^k/k!

    >>> from sympy import Sum
    >>> from symq.notation import c, rho
    >>> ErlangB(2, 6)
    18/25
    >>> ErlangB(c, rho).rewrite(Sum)
    rho**c/(factorial(c)*Sum(rho**k/factorial(k), (k, 0, c)))
    """

    nargs = 2
    letter = "B"

    def __float__(self) -> float:
        return _loss_near_saturation(*self.args) or super().__float__()

    def _definition(self, index: sympy.Symbol) -> Expr:
        servers, load = self.args
        return (
            load**servers
            / factorial(servers)
            / Summation(load**index / factorial(index), (index, 0, servers))
        )

    def _growth(self) -> Expr:
        servers, load = self.args
        return servers / load - 1 + self

    @staticmethod
    def _ball(servers: Value, load: Value, exact: bool = False) -> Value:
        count = whole(servers)
        if load == 0:
            return fmpq(count == 0)
        if exact or not load < count:
            return 1 / falling_sum(lambda i: (count - i) / load, count, exact)
        # Below saturation the same sum is e^a less its tail, and the tail needs fewer terms.
        complete = (arb(count + 1).lgamma() + load - count * arb(load).log()).exp()
        return 1 / (complete + 1 - falling_sum(lambda i: load / (count + 1 + i), None, exact))

    @staticmethod
    def _floats(servers: Estimate, load: Estimate) -> Estimate:
        most, fewest = np.max(servers.value), np.min(servers.value)
        if not servers.exact or most > max(64, np.size(load.value), np.size(servers.value)):
            return UNKNOWN
        inverse = np.ones(np.broadcast_shapes(np.shape(servers.value), np.shape(load.value)))
        reciprocal = 1 / load.value
        if most == fewest and most <= _SMALL_FACTORIAL:  # a polynomial in 1/a, with one multiplication a step
            inverse *= float(math.factorial(int(most)))
            for power in reversed(range(int(most))):
                inverse *= reciprocal
                inverse += float(math.perm(int(most), power))
        else:
            for count in range(1, int(most) + 1):
                inverse = np.where(count <= servers.value, 1 + count * reciprocal * inverse, inverse)
        value = 1 / inverse if np.max(inverse) < 1e150 else np.where(inverse < 1e150, 1 / inverse, np.nan)
        return Estimate(value, servers.value * (load.error + 4 * ROUNDING) + ROUNDING)


class ErlangC(_NamedRatio):
    """Erlang's delay formula: the chance that an arrival to M/M/c waits, at offered load a < c.

    C(c, a) = T / (Σ_{k=0}^{c−1} a^k/k! + T), where T = a^c/(c! (1 − a/c)).
    From a = c on the queue has no steady state, and the value is nan.

    >>> ErlangC(3, 2)
    4/9
    >>> round(float(ErlangC(100000, 99900)), 9)
    0.657993512
    """

    nargs = 2
    letter = "C"

    @classmethod
    def eval(cls, *arguments: Expr) -> Expr | None:
        servers, load = arguments
        if servers.is_Number and load.is_Number and load >= servers >= 0:
            return sympy.nan
        return super().eval(*arguments)

    def __float__(self) -> float:
        servers, load = self.args
        if loss := _loss_near_saturation(servers, load):
            return servers.p * loss / (_spare(servers, load) + load.p / load.q * loss)
        return super().__float__()

    def _definition(self, index: sympy.Symbol) -> Expr:
        servers, load = self.args
        tail = load**servers / (factorial(servers) * (1 - load / servers))
        return tail / (Summation(load**index / factorial(index), (index, 0, servers - 1)) + tail)

    def _growth(self) -> Expr:
        servers, load = self.args
        return (servers - load) / load + (1 - self) / (servers - load)

    @staticmethod
    def _ball(servers: Value, load: Value, exact: bool = False) -> Value:
        if load >= servers:
            raise ZeroDivisionError
        loss = ErlangB._ball(servers, load, exact)
        return servers * loss / (servers - load + load * loss)

    @staticmethod
    def _floats(servers: Estimate, load: Estimate) -> Estimate:
        loss = ErlangB._floats(servers, load)
        spare = servers.value - load.value
        value = servers.value * loss.value / (spare + load.value * loss.value)
        # The denominator is at least √c/2, which bounds how far an error in the load can move it.
        return Estimate(value if np.min(spare) > 0 else np.where(spare > 0, value, np.nan), 5 * loss.error)


class Engset(_NamedRatio):
    """Engset's formula: the share of calls from N sources that find all c servers busy.

    The load a is that of one idle source.
    E(c, N, a) = binomial(N − 1, c) a^c / Σ_{k=0}^{c} binomial(N − 1, k) a^k

    >>> from sympy import Rational
    >>> Engset(3, 8, Rational(1, 3))
    35/188
    """

    nargs = 3
    letter = r"\operatorname{Engset}"

    def _definition(self, index: sympy.Symbol) -> Expr:
        servers, sources, load = self.args
        every = Summation(binomial(sources - 1, index) * load**index, (index, 0, servers))
        return binomial(sources - 1, servers) * load**servers / every

    def _growth(self) -> Expr:
        servers, sources, load = self.args
        return servers / load - (sources - 1 - (sources - 1 - servers) * self) / (1 + load)

    @staticmethod
    def _ball(servers: Value, sources: Value, load: Value, exact: bool = False) -> Value:
        count, others = whole(servers), whole(sources) - 1
        if count > others or load == 0:
            return fmpq(count == 0)
        return 1 / falling_sum(lambda i: (count - i) / ((others - count + i + 1) * load), count, exact)
