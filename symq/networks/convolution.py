"""The normalising constants of a closed network, as products of the stations' power series.

Only positive numbers are ever added, so nothing cancels, however many servers there are. The numbers are
fractions while those stay printable, and otherwise flint's balls, which cannot overflow.
"""

import functools
import itertools
import math
import operator
from collections.abc import Sequence
from typing import Any

import flint
import numpy as np
import sympy
from sympy import Expr

from symq.algebra import linear
from symq.algebra.numeric import evaluate
from symq.algebra.rational import Field, Quotient
from symq.errors import InputError, UnsupportedError
from symq.networks.plan import MOST_DIGITS, Plan

MOST_CUSTOMERS = 2**17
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
        ratios = [_ratios(plan, i, visits[i], count) for i in range(plan.count)]
        distinct = list({x for row in ratios for x in row})
        self._field = Field(*distinct) if any(x.free_symbols for x in distinct) else None
        if self._field:  # over a common denominator, the weights are polynomials
            entries, self._unit = linear.cleared(self._field, dict(enumerate(distinct)))
            numbers = {x: entries.get(i, 0 * self._unit) for i, x in enumerate(distinct)}
        elif (
            not plan.floating
            and all(x.is_Rational for x in distinct)
            and _digits(ratios, count) <= MOST_DIGITS
        ):
            self._unit, numbers = flint.fmpq(1), {x: flint.fmpq(x.p, x.q) for x in distinct}
        else:
            exact = {x: x if x.is_Rational else sympy.Rational(evaluate(x)) for x in distinct}
            self._unit, numbers = flint.arb(1), {x: flint.arb(flint.fmpq(y.p, y.q)) for x, y in exact.items()}
        one, self._budget = self._unit**0, linear.Budget()
        times = self._budget.times if self._field else operator.mul
        factors = (itertools.chain(row, itertools.repeat(row[-1], count - len(row))) for row in ratios)
        self._weights = [list(itertools.accumulate(map(numbers.get, x), times, initial=one)) for x in factors]
        self._nobody = [one] + [0 * one] * count
        self._first = list(itertools.accumulate(self._weights, self._times, initial=self._nobody))
        self._cache: dict[tuple[str, int], Series] = {}

    @_precisely
    def constant(self, customers: int, stations: int = -1) -> Expr:
        """G for so many customers; or g, for the first so many stations alone."""
        return self._quotient(self._first[stations][customers], self._unit**customers)

    @_precisely
    def constant_without(self, i: int, customers: int) -> Expr:
        return self._quotient(self._others(i)[customers], self._unit**customers)

    @_precisely
    def throughput(self, customers: int) -> Expr:
        every = self._first[-1]
        return self._quotient(every[customers - 1] * self._unit, every[customers])

    @_precisely
    def length(self, i: int, customers: int) -> Expr:
        if ("length", i) not in self._cache:
            weighted = [j * x for j, x in enumerate(self._weights[i])]
            self._cache["length", i] = self._times(weighted, self._others(i))
        return self._quotient(self._cache["length", i][customers], self._first[-1][customers])

    @_precisely
    def marginal(self, i: int) -> list[Expr]:
        pairs = zip(self._weights[i], reversed(self._others(i)), strict=True)
        return [self._quotient(own * rest, self._first[-1][-1]) for own, rest in pairs]

    @_precisely
    def probability(self, state: Sequence[int]) -> Expr:
        weight = math.prod(series[j] for series, j in zip(self._weights, state, strict=True))
        return self._quotient(weight, self._first[-1][-1])

    @functools.cached_property
    def _last(self) -> list[Series]:
        return list(itertools.accumulate(self._weights[:0:-1], self._times, initial=self._nobody))

    def _others(self, i: int) -> Series:
        if ("others", i) not in self._cache:
            self._cache["others", i] = self._times(self._first[i], self._last[-1 - i])
        return self._cache["others", i]

    def _times(self, one: Series, other: Series) -> Series:
        if one is self._nobody or other is self._nobody:
            return other if one is self._nobody else one
        if self._field:
            budget = linear.Budget()
            return [sum(map(budget.times, one[: m + 1], other[m::-1])) for m in range(self._count + 1)]
        polynomial = flint.arb_poly if isinstance(self._unit, flint.arb) else flint.fmpq_poly
        product = polynomial(one) * polynomial(other)
        return [product[m] for m in range(self._count + 1)]

    def _quotient(self, top: Any, bottom: Any) -> Expr:
        if self._field:
            linear.require_writable([top, bottom])
            return linear.written(self._field, Quotient.reduced(top, bottom))
        value = top / bottom
        if isinstance(value, flint.fmpq):
            return sympy.Rational(int(value.p), int(value.q))
        mantissa, exponent = map(int, value.mid().man_exp())
        return sympy.Float((0, mantissa, exponent), 15) if mantissa else sympy.S.Zero


def _ratios(plan: Plan, i: int, visits: Expr, count: int) -> list[Expr]:
    """What each further customer multiplies the station's weight by, until that no longer changes."""
    servers = plan.servers[i]
    last = min(count, servers) if plan.is_steady(i) and servers.is_Integer else count
    if plan.is_steady(i) and servers.is_number:
        return [visits / plan.mu[i] / j for j in range(1, last + 1)]
    rates = [plan.rate(i, sympy.Integer(j)) for j in range(1, last + 1)]
    for j, rate in enumerate(rates, 1):
        if rate.is_number and not (rate.is_finite and rate.is_positive):
            raise InputError(
                f"The rate of {plan.pointed_at(i)} is {rate} at n = {j}, but it must be above 0."
            )
    return [visits / rate for rate in rates]


def _digits(ratios: list[list[Expr]], count: int) -> float:
    """About how long the constants are, as whole numbers over their common denominator."""
    scale = math.lcm(*(row[0].q for row in ratios))
    growth = math.log10(max(scale, sum(row[0].p * scale // row[0].q for row in ratios)))
    changes = (
        [math.log10(max((x / row[0]).p, (x / row[0]).q)) for x in row]
        for row in ratios
        if row[0] and len(row) > 1
    )
    return count * growth + sum({sum(x) + x[-1] * (count - len(x)) for x in changes})


def mean_values(demands: Any, queues: Any, population: int) -> tuple[float, Any]:
    """The throughput and the mean numbers in floats, for single servers (`queues`) and infinitely many."""
    queueing, thinking = demands * queues, float(demands @ ~queues)
    stays, ones = queueing.copy(), np.ones(len(demands))
    for customers in range(1, population):
        stays *= customers / (thinking + float(stays.dot(ones)))
        stays += ones
        stays *= queueing
    throughput = population / (thinking + stays.sum())
    return throughput, throughput * np.where(queues, stays, demands)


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
