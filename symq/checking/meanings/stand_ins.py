"""A concrete law in place of an abstract one, with parameters that are drawn afresh at each point."""

from typing import Any

import sympy
from sympy import Expr, Symbol, exp, gamma
from sympy.functions.combinatorial.numbers import stirling

MEAN, SPREAD, SKEW = "mean of ", "spread of ", "skew of "


class StandIn:
    """An even mixture of two gamma laws with one mean, so that the first three moments are independent.

    A batch is 1 and a Poisson number more, whose mean has such a law.
    """

    def __init__(self, letter: str, mean: Expr, square: Expr | None, is_count: bool) -> None:
        self.is_count = is_count
        self._mean = mean - int(is_count)
        spread = Symbol(SPREAD + letter, positive=True)
        self._spread = (
            spread if square is None else (square - mean**2 - self._mean * int(is_count)) / self._mean**2
        )
        self._skew = Symbol(SKEW + letter, positive=True)
        self.conditions = [
            *[mean > 1] * is_count,
            *([] if square is None else [square >= mean**2]),
        ]

    def moment(self, k: Any) -> Expr:
        def power(j: int) -> Expr:
            mixed = self._mixed(lambda v: sympy.Mul(*(1 + i * v for i in range(j))))
            return self._mean**j * (mixed if j > 2 else 1 + self._spread * int(j == 2))

        return (
            sympy.Add(*(stirling(k + 1, j + 1) * power(j) for j in range(k + 1)))
            if self.is_count
            else power(k)
        )

    def transform(self, x: Expr) -> Expr:
        s = 1 - x if self.is_count else x
        return self._mixed(lambda v: (1 + self._mean * v * s) ** (-1 / v)) * (x if self.is_count else 1)

    lst = pgf = transform

    def pdf(self, t: Expr) -> Expr:
        mean = self._mean
        return self._mixed(lambda v: (t / (mean * v)) ** (1 / v) * exp(-t / (mean * v)) / (t * gamma(1 / v)))

    def pmf(self, n: Expr) -> Expr:
        def of(v: Expr) -> Expr:
            ways = sympy.rf(1 / v, n - 1) / sympy.factorial(n - 1)
            return ways * (self._mean * v) ** (n - 1) * (1 + self._mean * v) ** (1 - n - 1 / v)

        return sympy.Piecewise((0, n < 1), (self._mixed(of), True)) if self.is_count else sympy.S.Zero

    def sf(self, x: Expr) -> Expr:
        if self.is_count:
            k = sympy.Dummy("k", integer=True)
            return 1 - sympy.Sum(self.pmf(k), (k, 1, x))
        return self._mixed(lambda v: sympy.uppergamma(1 / v, x / (self._mean * v)) / gamma(1 / v))

    def _mixed(self, function: Any) -> Expr:
        return (function(self._spread * self._skew) + function(self._spread * (2 - self._skew))) / 2
