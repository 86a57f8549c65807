"""Integrals of sums of polynomial × exponential, the shape of a density with a rational transform."""

import itertools

import sympy
from sympy import Expr, Symbol, factorial
from sympy.core.relational import Relational

from symq.algebra.ranges import as_cases, breakpoints
from symq.algebra.rational import Field, factored
from symq.algebra.scope import Scope
from symq.algebra.sums import Closed, nonzero
from symq.algebra.tidy import size

_LONGEST_OPENED = 200
Terms = list[tuple[Expr, int, Expr]]
"""(coefficient, power, rate) for each term coefficient · t^power · e^(−rate·t)."""


def exponential_terms(expression: Expr, time: Symbol) -> Terms | None:
    """The terms of such a sum, or None if the expression is not one."""
    long = [x for x in expression.atoms(sympy.Add) if size(x) > _LONGEST_OPENED and not x.has(time)]
    if marks := {sympy.Dummy(): x for x in long}:  # multiplying these constants out may take for ever
        terms = exponential_terms(expression.xreplace({x: mark for mark, x in marks.items()}), time)
        return terms and [(x.xreplace(marks), power, rate.xreplace(marks)) for x, power, rate in terms]
    field = Field(expression)
    quotient = field.element(expression)
    bottom = field.expanded(quotient.bottom)
    if time in bottom.free_symbols:
        return None
    gathered: dict[tuple[int, Expr], Expr] = {}
    for term in sympy.Add.make_args(field.expanded(quotient.top)):
        coefficient, power, rate = sympy.S.One, 0, sympy.S.Zero
        for factor in sympy.Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            if time not in factor.free_symbols:
                coefficient *= factor
            elif base == time and exponent.is_Integer:
                power += int(exponent)
            elif base is sympy.E and time not in (slope := factored(exponent / time)).free_symbols:
                rate -= slope
            else:
                return None
        key = (power, factored(rate))
        gathered[key] = gathered.get(key, 0) + coefficient
    return [(factored(x / bottom), power, rate) for (power, rate), x in gathered.items() if x != 0]


def tail_integral(terms: Terms, time: Expr) -> Expr:
    """The integral from `time` to infinity. Every rate must be positive."""
    return sympy.Add(
        *(weight * _beyond(power, rate, time) * sympy.exp(-rate * time) for weight, power, rate in terms)
    )


def convolve(terms: Terms, decay: Expr, time: Symbol, scope: Scope) -> Closed:
    """∫ f(u) e^(−decay·(time − u)) du from 0 to `time`, where f has these terms."""
    total, divisors = sympy.S.Zero, []
    for weight, power, rate in terms:
        gap = rate - decay
        if scope.is_zero(gap):
            total += weight * time ** (power + 1) / (power + 1) * sympy.exp(-decay * time)
        else:
            divisors.append(gap)
            total += weight * _beyond(power, gap, sympy.S.Zero) * sympy.exp(-decay * time)
            total -= weight * _beyond(power, gap, time) * sympy.exp(-rate * time)
    return Closed(total, nonzero(divisors, scope))


def integrate(weight: Expr, density: Expr, time: Symbol, scope: Scope) -> Expr:
    """∫ weight·density over all positive times: in closed form if it can be, else as honest integrals."""
    weight = as_cases(weight, time, scope)
    kinks = breakpoints(weight, time, scope)
    if kinks is None:
        return sympy.Integral(weight * density, (time, 0, sympy.oo))
    decays = [rate for _, _, rate in exponential_terms(density, time) or []]
    total = sympy.S.Zero
    for start, stop in itertools.pairwise([sympy.S.Zero, *kinks, sympy.oo]):
        inside = start + 1 if stop is sympy.oo else (start + stop) / 2
        formula = weight.xreplace({x: x.subs(time, inside) for x in weight.atoms(Relational)})
        if formula == 0:
            continue
        terms = exponential_terms(formula * density, time)
        rates = [rate for _, _, rate in terms or []]
        if stop is sympy.oo and any(scope.is_nonnegative(-rate) for rate in rates):
            return sympy.oo if scope.is_nonnegative(formula) else sympy.nan
        if terms is None or not all(
            any(scope.is_nonnegative(rate - x) for x in [0, *decays]) and not scope.is_zero(rate)
            for rate in rates
        ):
            total += sympy.Integral(formula * density, (time, start, stop))
        else:
            total += tail_integral(terms, start) - (0 if stop is sympy.oo else tail_integral(terms, stop))
    return total


def _beyond(power: int, rate: Expr, time: Expr) -> Expr:
    """e^(rate·time) times the integral of u^power e^(−rate·u) from `time` on, by parts."""
    return sympy.Add(
        *(factorial(power) / factorial(j) * time**j / rate ** (power - j + 1) for j in range(power + 1))
    )
