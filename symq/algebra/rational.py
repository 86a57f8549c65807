"""Rational functions on python-flint polynomials, where cancelling and factoring are quick.

Whatever is not a rational function of symbols (a sum, an exponential, ρ^K) counts as one more
variable. Powers and factorials that differ by a whole step, such as ρ^K and ρ^(K+1), share theirs.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import flint
import sympy
from sympy import Expr

_LARGEST_EXPANDED_POWER = 64
_LARGEST_SHARED_STEP = 8
Choice = Callable[[list[int]], int]


@dataclass(frozen=True)
class Quotient:
    """A quotient of two polynomials with no common factor."""

    top: flint.fmpq_mpoly
    bottom: flint.fmpq_mpoly

    @staticmethod
    def reduced(top: flint.fmpq_mpoly, bottom: flint.fmpq_mpoly) -> "Quotient":
        if bottom.is_zero():
            raise ZeroDivisionError
        common = top.gcd(bottom) * bottom.leading_coefficient()  # a monic bottom keeps the constants short
        return Quotient(top / common, bottom / common)

    def __add__(self, other: "Quotient") -> "Quotient":
        return self.reduced(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __sub__(self, other: "Quotient") -> "Quotient":
        return self + Quotient(-other.top, other.bottom)

    def __mul__(self, other: "Quotient") -> "Quotient":
        return self.reduced(self.top * other.top, self.bottom * other.bottom)

    def __pow__(self, exponent: int) -> "Quotient":
        if exponent < 0:
            return self.reduced(self.bottom**-exponent, self.top**-exponent)
        return Quotient(self.top**exponent, self.bottom**exponent)


class Field:
    """The rational functions in the variables that some expressions contain.

    With `most_terms`, a quotient that grows longer than that raises OverflowError.
    """

    def __init__(self, *expressions: Expr, choose: Choice = max, most_terms: int | None = None) -> None:
        self._most_terms = most_terms
        found: set[Expr] = set()
        for expression in expressions:
            found |= _variables(expression)
        self._relatives = _relatives(found, choose)
        for rewritten in self._relatives.values():
            found |= _variables(rewritten)
        self.variables: list[Expr] = sorted(found - self._relatives.keys(), key=sympy.default_sort_key)
        self.ring = flint.fmpq_mpoly_ctx.get(("x", max(len(self.variables), 1)), "lex")
        self._one = self.ring.constant(1)
        self._known = {
            variable: Quotient(generator, self._one)
            for variable, generator in zip(self.variables, self.ring.gens(), strict=False)
        }

    @classmethod
    def choices(cls, expression: Expr, most_terms: int | None = None) -> list["Field"]:
        """The field in ρ^(K+1) and the field in ρ^K: either may give the shorter form."""
        first = cls(expression, most_terms=most_terms)
        return [first, cls(expression, choose=min, most_terms=most_terms)] if first._relatives else [first]

    def element(self, expression: Expr) -> Quotient:
        """An expression as a quotient. Raises ZeroDivisionError if it divides by a hidden zero."""
        if expression not in self._known:
            self._known[expression] = self._convert(expression)
        return self._known[expression]

    def _convert(self, expression: Expr) -> Quotient:
        if expression in self._relatives:
            return self.element(self._relatives[expression])
        if expression.is_Rational:
            return Quotient(self.ring.constant(flint.fmpq(expression.p, expression.q)), self._one)
        if expression.is_Pow:
            return self.element(expression.base) ** int(expression.exp)
        result, *rest = map(self.element, expression.args)
        for part in rest:
            result = result + part if expression.is_Add else result * part
            if self._most_terms and len(result.top) + len(result.bottom) > self._most_terms:
                raise OverflowError
        return result

    def expanded(self, polynomial: flint.fmpq_mpoly) -> Expr:
        """A polynomial as a SymPy sum of monomials."""
        return sympy.Add(
            *(
                sympy.Mul(
                    _rational(coefficient),
                    *(x ** int(power) for x, power in zip(self.variables, powers, strict=False) if power),
                )
                for powers, coefficient in polynomial.terms()
            )
        )

    def factors(self, quotient: Quotient) -> tuple[Expr, list[tuple[flint.fmpq_mpoly, int]]]:
        """The constant, and the irreducible factors with their powers (negative below the bar)."""
        above, upper = quotient.top.factor()
        below, lower = quotient.bottom.factor()
        return _rational(above / below), [*upper, *((factor, -power) for factor, power in lower)]


def factored(expression: Expr) -> Expr:
    """The expression over one denominator, cancelled and factored."""
    if expression.is_Atom:
        return expression
    field = Field(expression)
    constant, factors = field.factors(field.element(expression))
    return product([constant, *(field.expanded(factor) ** int(power) for factor, power in factors)])


def vanishes(expression: Expr) -> bool:
    """Whether the expression is zero as a rational function of its variables."""
    return Field(expression).element(expression).top.is_zero()


def sides(difference: Expr) -> tuple[Expr, Expr]:
    """What is added, and what is taken away."""
    terms = sympy.Add.make_args(difference)
    taken = sympy.Add(*(-term for term in terms if term.as_coeff_Mul()[0] < 0))
    return difference + taken, taken


def straight_line(expression: Expr, variable: sympy.Symbol) -> tuple[Expr, Expr] | None:
    """(slope, offset), if the expression is a polynomial of degree one in the variable."""
    if not (expression.has(variable) and expression.is_polynomial(variable)):
        return None
    coefficients = sympy.Poly(expression, variable).all_coeffs()
    return (coefficients[0], coefficients[1]) if len(coefficients) == 2 else None


def product(factors: list[Expr]) -> Expr:
    """Like Mul, but 2(a + b) is not multiplied out."""
    constant = sympy.Mul(*(factor for factor in factors if factor.is_Rational))
    rest = sympy.Mul(*(factor for factor in factors if not factor.is_Rational))
    if rest.is_Add and constant not in (0, 1, -1):
        return sympy.Mul(constant, rest, evaluate=False)
    return constant * rest


def _rational(number: flint.fmpq) -> Expr:
    return sympy.Rational(int(number.p), int(number.q))


def _variables(expression: Expr) -> set[Expr]:
    if expression.is_Rational:
        return set()
    if expression.is_Add or expression.is_Mul:
        return set().union(*map(_variables, expression.args))
    if expression.is_Pow and expression.exp.is_Integer and abs(expression.exp) <= _LARGEST_EXPANDED_POWER:
        return _variables(expression.base)
    return {expression}


def _relatives(variables: set[Expr], choose: Choice) -> dict[Expr, Expr]:
    """Write ρ^(K+1) as ρ·ρ^K, ρ^(−K) as 1/ρ^K and (c+1)! as (c+1)·c!, where both occur."""
    families: dict[tuple[Expr | None, Expr], dict[Expr, tuple[int, int]]] = defaultdict(dict)
    for variable in sorted(variables, key=sympy.default_sort_key):
        if variable.is_Pow and not variable.exp.is_Number:
            base, argument = variable.args
        elif isinstance(variable, sympy.exp):
            base, argument = sympy.E, variable.args[0]
        elif isinstance(variable, sympy.factorial):
            base, argument = None, variable.args[0]
        else:
            continue
        step, rest = (sympy.S.Zero, argument) if base is sympy.E else argument.as_coeff_Add()
        if step.is_Integer:
            sign = -1 if base is not None and rest.could_extract_minus_sign() else 1
            families[base, sign * rest][variable] = (sign, sign * int(step))
    rewritten = {}
    for (base, rest), members in families.items():
        steps = [step for sign, step in members.values() if sign > 0]
        if not steps:
            continue
        shared = choose(steps)
        for variable, (sign, step) in members.items():
            if (sign, step) == (1, shared) or abs(step - shared) > _LARGEST_SHARED_STEP:
                continue
            if base is None:
                between = sympy.rf(rest + shared + 1, step - shared)
                rewritten[variable] = sympy.Mul(sympy.factorial(rest + shared), between, evaluate=False)
            else:
                same = sympy.Mul(base ** (rest + shared), base ** (step - shared), evaluate=False)
                rewritten[variable] = same if sign > 0 else sympy.Pow(same, -1, evaluate=False)
    return rewritten
