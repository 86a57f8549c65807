"""Search the ways to write a rational function: factored, grouped, or a main part plus a correction.

Layouts are measured on the flint polynomials, and only a winner is built in SymPy.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import flint
import sympy
from sympy import Expr

from symq.algebra.rational import Field, Quotient

BRACKETS = 0.5
"""What a pair of brackets adds to the size of an expression."""
# An ordinary, lightly loaded queue. These values only choose between a − b and −(b − a).
_ORDINARY = {"lambda": 1e-9, "rho": 0.3, "a": 0.6, "mu": 1e9, "z": 0.5, "c": 3, "n": 5, "K": 9, "N": 14}
_VERY_FEW_TERMS = 8


class Layout(NamedTuple):
    size: float
    build: Callable[[], Expr]


class Layouts:
    """`measure` gives the size of a variable, and `multiply` makes a product of built factors."""

    def __init__(
        self, field: Field, measure: Callable[[Expr], float], multiply: Callable[[list[Expr]], Expr]
    ) -> None:
        self._field, self._multiply = field, multiply
        self._sizes = [measure(variable) for variable in field.variables]
        self._values = [_ordinary(variable) for variable in field.variables]
        self._one = field.ring.constant(1)
        self._brackets: dict[tuple[str, int], Layout] = {}

    def ranked(self, quotient: Quotient, depth: int) -> list[Layout]:
        """The layouts, shortest first. `depth` is how many times one may be split or grouped."""
        layouts = [self._factored(quotient, depth)]
        for position in self._splitting_positions(quotient) if depth else []:
            main = [part.subs({position: 0}) for part in (quotient.top, quotient.bottom)]
            if not main[0].is_zero() and not main[1].is_zero():
                first = Quotient.reduced(*main)
                layouts.append(
                    _added(*(self.ranked(part, depth - 1)[0] for part in (first, quotient - first)))
                )
        return sorted(layouts, key=lambda layout: layout.size)

    def _splitting_positions(self, quotient: Quotient) -> list[int]:
        """The variables to split off a correction by: ρ^K or an Erlang function, and then sizes too."""
        variables = self._field.variables
        present = [i for i, degree in enumerate(quotient.top.degrees()) if degree > 0]
        special = [i for i in present if not variables[i].is_Symbol]
        short = special and len(quotient.top) + len(quotient.bottom) <= _VERY_FEW_TERMS
        return special + [i for i in present if short and variables[i].is_Symbol and variables[i].is_integer]

    def _factored(self, quotient: Quotient, depth: int) -> Layout:
        if quotient.top.is_zero():
            return Layout(0, lambda: sympy.S.Zero)
        constant, factors = self._field.factors(quotient)
        parts, total = [], 0.0
        for factor, power in factors:
            flipped = len(factor) > 1 and self._value(factor) < 0
            constant *= -1 if flipped and power % 2 else 1
            parts.append((self._bracket(-factor if flipped else factor, depth), int(power)))
            total += parts[-1][0].size + (abs(power) != 1) + BRACKETS * (len(factor) > 1)
        total += (abs(constant.p) != 1) + (constant.q != 1)
        return Layout(
            max(total, 1), lambda: self._multiply([constant, *(x.build() ** power for x, power in parts)])
        )

    def _bracket(self, polynomial: flint.fmpq_mpoly, depth: int) -> Layout:
        """An irreducible factor: as it is, or with the terms that contain one variable gathered."""
        key = (str(polynomial), depth)
        if key not in self._brackets:
            layouts = [self._expanded(polynomial)]
            present = [i for i, degree in enumerate(polynomial.degrees()) if degree > 0]
            # A polynomial of higher degree in a plain symbol reads better as it is than nested.
            degrees, variables = polynomial.degrees(), self._field.variables
            gatherable = [i for i in present if degrees[i] == 1 or not variables[i].is_Symbol]
            for position in gatherable if depth and len(polynomial) > 2 and len(present) > 1 else []:
                without = polynomial.subs({position: 0})
                parts = (Quotient(part, self._one) for part in (without, polynomial - without))
                layouts.append(_added(*(self._factored(part, depth - 1) for part in parts)))
            self._brackets[key] = min(layouts, key=lambda layout: layout.size)
        return self._brackets[key]

    def _expanded(self, polynomial: flint.fmpq_mpoly) -> Layout:
        total = -1.0
        for powers, coefficient in polynomial.terms():
            letters = sum(
                size + (power > 1) for size, power in zip(self._sizes, powers, strict=False) if power
            )
            total += max(letters + (abs(coefficient) != 1), 1) + 1

        def build() -> Expr:
            terms = sympy.Add.make_args(self._field.expanded(polynomial))
            return sympy.Add(*(self._multiply([term]) for term in terms))

        return Layout(total, build)

    def _value(self, polynomial: flint.fmpq_mpoly) -> float:
        try:
            return sum(
                float(coefficient)
                * math.prod(x ** int(power) for x, power in zip(self._values, powers, strict=False) if power)
                for powers, coefficient in polynomial.terms()
            )
        except OverflowError:
            return 0.0


def _added(one: Layout, other: Layout) -> Layout:
    return Layout(one.size + other.size + 1, lambda: one.build() + other.build())


def _ordinary(expression: Expr) -> float:
    if expression.is_Rational:
        return float(expression)
    if expression.is_Symbol and expression.name.startswith("lambda_"):
        return 0.01  # several streams share a server
    if expression.is_Symbol:
        return _ORDINARY.get(expression.name, 4 if expression.is_integer else 0.7)
    if expression.is_Add:
        return sum(map(_ordinary, expression.args))
    if expression.is_Mul:
        return math.prod(map(_ordinary, expression.args))
    try:
        if expression.is_Pow:
            return math.pow(_ordinary(expression.base), _ordinary(expression.exp))
        if isinstance(expression, sympy.exp):
            return math.exp(_ordinary(expression.args[0]))
    except (OverflowError, ValueError):
        pass
    if isinstance(expression, sympy.Sum | sympy.factorial):
        return 7.0
    return getattr(expression, "_ordinary_value", 0.1)
