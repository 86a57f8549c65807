"""Bring an expression to the form that a textbook would print.

Several equal forms are tried (as given, factored, split into a main part and a correction) and the
shortest wins. Signs are chosen so that each bracket is positive in an ordinary queue: μ − λ.
"""

import functools
import math

import flint
import sympy
from sympy import Expr

from symq.algebra.exact import Series, is_infinite
from symq.algebra.rational import Field, Quotient, product

# An ordinary, lightly loaded queue. These values only choose between a − b and −(b − a).
_ORDINARY = {"lambda": 0.3, "rho": 0.3, "a": 0.6, "mu": 1.0, "z": 0.5, "c": 3, "n": 5, "K": 9, "N": 14}
# The search widens as the polynomials get shorter; a long one is left as the working built it.
_MOST_TERMS, _FEW_TERMS, _VERY_FEW_TERMS = 80, 24, 8


@functools.lru_cache(maxsize=4096)
def size(expression: sympy.Basic) -> int:
    """Roughly the number of marks that the expression takes on the page."""
    if expression.is_Rational:
        return int(abs(expression.p) != 1) + int(expression.q != 1)
    if expression.is_Atom or isinstance(expression, sympy.Indexed):
        return 1
    if expression.is_Add:
        return sum(max(size(term), 1) + 1 for term in expression.args) - 1
    return sum(map(size, expression.args)) + int(not (expression.is_Mul or expression.is_Pow))


@functools.lru_cache(maxsize=4096)
def tidy(expression: Expr) -> Expr:
    """The shortest of several forms that equal the expression."""
    if expression.is_Atom or not isinstance(expression, Expr):
        return expression
    if isinstance(expression, sympy.Piecewise):
        return sympy.Piecewise(*((tidy(value), condition) for value, condition in expression.args))
    if isinstance(expression, sympy.exp):
        return sympy.exp(_exponent(expression.args[0]))
    if isinstance(expression, sympy.Function):
        return expression.func(*map(tidy, expression.args))
    if isinstance(expression, Series):
        return Series(_merged(list(sympy.Mul.make_args(expression.function))), *expression.limits)
    if not (expression.is_Add or expression.is_Mul or expression.is_Pow):
        return expression
    kept = _merged([tidy(part) for part in expression.args]) if expression.is_Mul else _by_parts(expression)
    if is_infinite(kept) or kept.has(sympy.zoo, sympy.nan, sympy.Float):
        return kept
    forms, sums = [], _count_sums(kept)
    for field in Field.choices(kept):
        try:
            quotient = field.element(kept)
        except ZeroDivisionError:
            return sympy.nan
        if (terms := len(quotient.top) + len(quotient.bottom)) <= _MOST_TERMS:
            forms.append(_best(field, quotient, depth=0 if sums > 2 else 2 if terms <= _FEW_TERMS else 1))
    if sums > 1:  # sums are laid out as the working found them, unless some cancel
        forms = [form for form in forms if _count_sums(form) < sums]
    # 1 − λ/μ wins its tie with (μ − λ)/μ, but a product is better off with its signs put right.
    return min([kept, *forms] if kept.is_Add else [*forms, kept], key=size)


def _count_sums(expression: Expr) -> int:
    return 1 if isinstance(expression, sympy.Sum) else sum(map(_count_sums, expression.args))


def _by_parts(expression: Expr) -> Expr:
    if expression.is_Add:
        return sympy.Add(*map(tidy, expression.args))
    return tidy(expression.base) ** expression.exp


def _exponent(argument: Expr) -> Expr:
    field = Field(argument)
    return min(_factored(field, field.element(argument), depth=0), argument, key=size)


def _best(field: Field, quotient: Quotient, depth: int) -> Expr:
    forms = [_factored(field, quotient, depth)]
    for position in _splitting_positions(field, quotient) if depth else []:
        main = [part.subs({position: 0}) for part in (quotient.top, quotient.bottom)]
        if not main[0].is_zero() and not main[1].is_zero():
            first = Quotient.reduced(*main)
            forms.append(_best(field, first, depth - 1) + _best(field, quotient - first, depth - 1))
    return min(forms, key=size)


def _splitting_positions(field: Field, quotient: Quotient) -> list[int]:
    """The variables to split off a correction by: ρ^K or an Erlang function, and then sizes too."""
    present = [i for i, degree in enumerate(quotient.top.degrees()) if degree > 0]
    special = [i for i in present if not field.variables[i].is_Symbol]
    short = special and len(quotient.top) + len(quotient.bottom) <= _VERY_FEW_TERMS
    return special + [
        i for i in present if short and field.variables[i].is_Symbol and field.variables[i].is_integer
    ]


def _factored(field: Field, quotient: Quotient, depth: int) -> Expr:
    if quotient.top.is_zero():
        return sympy.S.Zero
    constant, factors = field.factors(quotient)
    parts = []
    for factor, power in factors:
        bracket = field.expanded(factor)
        if bracket.is_Add and _ordinary(bracket) < 0:
            factor, bracket, constant = -factor, -bracket, constant * (-1) ** int(power % 2)
        if depth and len(factor) > 2:
            bracket = min([bracket, *_groupings(field, factor, depth)], key=size)
        parts.append(bracket ** int(power))
    return _merged([constant, *parts])


def _groupings(field: Field, polynomial: flint.fmpq_mpoly, depth: int) -> list[Expr]:
    """The polynomial with the terms that contain a variable gathered, for each variable in turn."""
    one = field.ring.constant(1)
    forms = []
    for position in (i for i, degree in enumerate(polynomial.degrees()) if degree > 0):
        without = polynomial.subs({position: 0})
        parts = (without, polynomial - without)
        forms.append(sympy.Add(*(_factored(field, Quotient(part, one), depth - 1) for part in parts)))
    return forms


def _merged(factors: list[Expr]) -> Expr:
    """The product, with exponentials joined, ρ·ρ^K written as ρ^(K+1), and ρ^n z^n as (ρz)^n."""
    result = product(factors)
    if not result.is_Mul:
        return result
    coefficient, unscaled = result.as_coeff_mul()
    exponents: dict[Expr, Expr] = {}
    rest = sympy.S.One
    for factor in unscaled:
        base, exponent = factor.args if factor.is_Pow else factor.as_base_exp()
        if exponent.is_Number and base is not sympy.E:
            rest *= factor
        else:
            exponents[base] = exponents.get(base, 0) + exponent
    if not exponents:
        return result
    powers: dict[Expr, Expr] = {}
    for base, exponent in exponents.items():
        if base is sympy.E:
            continue
        steps = (0,) if base.is_Number else (0, 1, -1, 2, -2)
        step = min(steps, key=lambda d: (size(rest / base**d) + size(exponent + d) // 2, abs(d)))
        rest = rest / base**step
        powers[base] = exponent + step
    decay = [sympy.exp(_exponent(exponents[sympy.E]))] if sympy.E in exponents else []
    return product([coefficient, rest, *_same_exponents_joined(powers), *decay])


def _same_exponents_joined(powers: dict[Expr, Expr]) -> list[Expr]:
    bases: dict[Expr, list[Expr]] = {}
    for base, exponent in powers.items():
        bases.setdefault(exponent, []).append(base)
    joined = []
    for exponent, group in bases.items():
        safe = exponent.is_integer or sum(not base.is_nonnegative for base in group) < 2
        joined += [base**exponent for base in ([sympy.Mul(*group)] if safe else group)]
    return joined


def _ordinary(expression: Expr) -> float:
    if expression.is_Rational:
        return float(expression)
    if expression.is_Symbol:
        return _ORDINARY.get(expression.name, 4 if expression.is_integer else 1.1)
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
    return 7.0 if isinstance(expression, sympy.Sum | sympy.factorial) else 0.1
