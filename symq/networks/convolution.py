"""The normalising constants of a closed network, as products of the stations' power series.

Only positive numbers are ever added, so nothing cancels, however many servers there are. The numbers are
fractions while those stay printable, and otherwise flint's balls, which cannot overflow.
"""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import flint
import sympy
from sympy import Expr

from symq.algebra import linear
from symq.algebra.exact import digits
from symq.algebra.numeric import evaluate
from symq.algebra.rational import Field, Quotient
from symq.errors import InputError, UnsupportedError
from symq.networks.plan import MOST_DIGITS, Plan

MOST_CUSTOMERS = 2**17
_MOST_CASES = 12  # of Min(j, c), with a symbol for the servers
_BITS = 128
Series = list[Any]


def _precisely(method: Any) -> Any:
    @functools.wraps(method)
    def wrapped(*arguments: Any) -> Any:
        with flint.ctx.workprec(_BITS):
            return method(*arguments)

    return wrapped


class Convolution:
    """A series holds a weight for each number of customers from 0 to the population."""

    @_precisely
    def __init__(self, plan: Plan, visits: Sequence[Expr]) -> None:
        self._count = count = int(plan.population)
        ratios = _ratios(plan, visits)
        distinct = list({x for row in ratios for x in row})
        self._field = Field(*distinct) if any(x.free_symbols for x in distinct) else None
        if self._field:  # over a common denominator, the weights are polynomials
            entries, self._unit = linear.cleared(self._field, dict(enumerate(distinct)))
            numbers = {x: entries.get(i, 0 * self._unit) for i, x in enumerate(distinct)}
        elif is_exact(plan, visits):
            self._unit, numbers = flint.fmpq(1), {x: flint.fmpq(x.p, x.q) for x in distinct}
        else:
            exact = {x: x if x.is_Rational else sympy.Rational(evaluate(x)) for x in distinct}
            self._unit, numbers = flint.arb(1), {x: flint.arb(flint.fmpq(y.p, y.q)) for x, y in exact.items()}
        one, times = self._unit**0, self._multiplier()
        self._ratios = [[numbers[x] for x in row] for row in ratios]
        factors = (row + row[-1:] * (count - len(row)) for row in self._ratios)
        self._weights = [list(itertools.accumulate(row, times, initial=one)) for row in factors]
        self._nobody = [one] + [0 * one] * count
        # Stations whose weights never turn geometric cost least if they come first.
        self._order = sorted(range(plan.count), key=lambda i: len(ratios[i]) < count)
        self._all = self._with(self._nobody, self._order)
        self._cache: dict[Any, Series] = {}

    @_precisely
    def constant(self, customers: int, stations: int | None = None) -> Expr:
        """G for so many customers; or g, for the first so many stations alone."""
        series = self._all if stations is None else self._with(self._nobody, range(stations))
        return self._quotient(series[customers], self._unit**customers)

    @_precisely
    def constant_without(self, i: int, customers: int) -> Expr:
        return self._quotient(self._others(i)[customers], self._unit**customers)

    @_precisely
    def throughput(self, customers: int) -> Expr:
        return self._quotient(self._all[customers - 1] * self._unit, self._all[customers])

    @_precisely
    def beyond(self, i: int, servers: int) -> Expr:
        """The mean number at a station in excess of so many."""
        excess = (max(j - servers, 0) * x for j, x in enumerate(self._shares(i)))
        return self._quotient(sum(excess), self._all[-1])

    @_precisely
    def length(self, i: int, customers: int) -> Expr:
        if customers == self._count:
            return self.beyond(i, 0)
        if i not in self._cache:
            self._cache[i] = self._times(self._others(i), [j * x for j, x in enumerate(self._weights[i])])
        return self._quotient(self._cache[i][customers], self._all[customers])

    @_precisely
    def marginal(self, i: int) -> list[Expr]:
        return [self._quotient(x, self._all[-1]) for x in self._shares(i)]

    @_precisely
    def probability(self, state: Sequence[int]) -> Expr:
        weight = math.prod(series[j] for series, j in zip(self._weights, state, strict=True))
        return self._quotient(weight, self._all[-1])

    def _shares(self, i: int) -> Iterator[Any]:
        return map(self._multiplier(), self._weights[i], reversed(self._others(i)))

    def _others(self, i: int) -> Series:
        """All stations but one. Halving the rest again and again shares the work among the stations."""
        series, left = self._nobody, tuple(self._order)
        while len(left) > 1:
            cut = sum(len(self._ratios[x]) == self._count for x in left) % len(left) or len(left) // 2
            left, added = (left[:cut], left[cut:]) if i in left[:cut] else (left[cut:], left[:cut])
            if left not in self._cache:
                self._cache[left] = self._with(series, added)
            series = self._cache[left]
        return series

    def _with(self, series: Series, stations: Iterable[int]) -> Series:
        """Weights that end geometrically are a short polynomial over 1 − rz, and dividing is a recursion."""
        times = self._multiplier()
        for i in stations:
            weights, (*early, last) = self._weights[i], self._ratios[i]
            if series is self._nobody:
                series = weights
            elif len(early) + 1 == self._count:
                series = self._times(series, weights)
            else:
                short = [weights[0], *(x * (ratio - last) for x, ratio in zip(weights, early, strict=False))]
                series = list(self._times(series, short) if early else series)
                for m in range(1, len(series)):
                    series[m] = series[m] + times(last, series[m - 1])
        return series

    def _times(self, series: Series, other: Series) -> Series:
        if self._field:
            times = self._multiplier()
            return [sum(map(times, other, series[m::-1])) for m in range(self._count + 1)]
        polynomial = flint.arb_poly if isinstance(self._unit, flint.arb) else flint.fmpq_poly
        product = polynomial(series) * polynomial(other)
        return [product[m] for m in range(self._count + 1)]

    def _multiplier(self) -> Callable[[Any, Any], Any]:
        """With symbols, one that gives up when the polynomials get too long."""
        return linear.Budget().times if self._field else operator.mul

    def _quotient(self, top: Any, bottom: Any) -> Expr:
        if self._field:
            linear.require_writable([top, bottom])
            return linear.written(self._field, Quotient.reduced(top, bottom))
        value = top / bottom
        if isinstance(value, flint.fmpq):
            return sympy.Rational(int(value.p), int(value.q))
        mantissa, exponent = map(int, value.mid().man_exp())
        return sympy.Float((0, mantissa, exponent), 15) if mantissa else sympy.S.Zero


def _ratios(plan: Plan, visits: Sequence[Expr]) -> list[list[Expr]]:
    """What each further customer multiplies a station's weight by, until that no longer changes."""
    count, rows = int(plan.population), []
    for i, servers in enumerate(plan.servers):
        if plan.is_steady(i) and servers.is_number:
            demand = visits[i] / plan.mu[i]
            rows.append([demand / j for j in range(1, min(count, servers) + 1)])
            continue
        if servers.free_symbols and count > _MOST_CASES:
            raise linear.TooLargeError
        rates = [plan.rate(i, sympy.Integer(j)) for j in range(1, count + 1)]
        for j, rate in enumerate(rates, 1):
            if rate.is_number and not (rate.is_finite and rate.is_positive):
                raise InputError(
                    f"The rate of {plan.pointed_at(i)} is {rate} at n = {j}, but it must be above 0."
                )
        rows.append([visits[i] / rate for rate in rates])
    return rows


def is_exact(plan: Plan, visits: Sequence[Expr]) -> bool:
    """Whether the constants are fractions, and short enough to print over their common denominator."""
    count = int(plan.population)
    if plan.floating or count > 10 * MOST_DIGITS:
        return False
    ratios = [row for row in _ratios(plan, visits) if row[0]]
    if not all(x.is_Rational for row in ratios for x in row):
        return False
    scale = math.lcm(*(row[0].q for row in ratios))
    growth = math.log10(max(scale, *(row[0].p * scale // row[0].q for row in ratios)))
    changes = ([digits(x / row[0]) for x in row] for row in ratios)
    return count * growth + sum({sum(x) + x[-1] * (count - len(x)) for x in changes}) <= MOST_DIGITS


def require_countable(population: Expr) -> None:
    if not population.is_Integer:
        raise UnsupportedError(
            f"This has no formula in {population}. Give the population a value with subs, or use lambdify."
        )
    if population > MOST_CUSTOMERS:
        raise UnsupportedError(
            f"The population is {population}, and at most {MOST_CUSTOMERS:,} customers are counted. "
            "min_throughput and max_throughput are bounds for any number."
        )
