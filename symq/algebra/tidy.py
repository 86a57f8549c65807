"""Bring an expression to the form that a textbook would print.

Several equal forms are tried (as given, factored, split into a main part and a correction) and the
shortest wins. Signs are chosen so that each bracket is positive in an ordinary queue: μ − λ.
"""

import functools

import sympy
from sympy import Expr

from symq.algebra.exact import Summation, is_infinite
from symq.algebra.layouts import BRACKETS, Layouts
from symq.algebra.rational import Field, product

# The search widens as the polynomials get shorter; a long one is left as the working built it.
_MOST_TERMS, _FEW_TERMS = 120, 30
_MOST_TRIED = 2000  # a product of n unlike brackets has 2^n terms
_FINALISTS = 2
_MOST_VARIABLES = 20  # a split is tried for each
MOST_MERGED_CASES = 60  # SymPy compares each case of a Piecewise with every other


@functools.lru_cache(maxsize=4096)
def size(expression: sympy.Basic) -> float:
    """Roughly the number of marks that the expression takes on the page."""
    if expression.is_Rational:
        return int(abs(expression.p) != 1) + int(expression.q != 1)
    if expression.is_Atom or isinstance(expression, sympy.Indexed):
        return 1
    if expression.is_Add:
        return sum(max(size(term), 1) + 1 for term in expression.args) - 1
    if expression.is_Mul or expression.is_Pow:
        return sum(size(part) + BRACKETS * _needs_brackets(part, expression) for part in expression.args)
    return sum(map(size, expression.args)) + 1


def _needs_brackets(part: Expr, whole: Expr) -> bool:
    return part.is_Add and (whole.is_Mul or (part is whole.base and whole.exp != -1))


@functools.lru_cache(maxsize=4096)
def tidy(expression: Expr) -> Expr:
    """The shortest of several forms that equal the expression."""
    if expression.is_Atom or not isinstance(expression, Expr):
        return expression
    if isinstance(expression, sympy.Piecewise):
        cases = [(tidy(value), condition) for value, condition in expression.args]
        return expression.func(*cases, evaluate=len(cases) <= MOST_MERGED_CASES)
    if isinstance(expression, sympy.exp):
        return sympy.exp(_exponent(expression.args[0]))
    if isinstance(expression, sympy.Function):
        return expression.func(*map(tidy, expression.args))
    if isinstance(expression, Summation):
        return Summation(_merged(list(sympy.Mul.make_args(expression.function))), *expression.limits)
    if not (expression.is_Add or expression.is_Mul or expression.is_Pow):
        return expression
    kept = _merged([tidy(part) for part in expression.args]) if expression.is_Mul else _by_parts(expression)
    if is_infinite(kept) or kept.has(sympy.zoo, sympy.nan, sympy.Float):
        return kept
    forms, sums = [], _count_sums(kept)
    for field in Field.choices(kept, _MOST_TRIED):
        try:
            quotient = field.element(kept)
        except ZeroDivisionError:
            return sympy.nan
        except OverflowError:
            break
        if (terms := len(quotient.top) + len(quotient.bottom)) <= _MOST_TERMS:
            is_wide = sums > 1 or len(field.variables) > _MOST_VARIABLES
            depth = 0 if is_wide else 2 if terms <= _FEW_TERMS else 1
            ranked = Layouts(field, size, _merged).ranked(quotient, depth)[:_FINALISTS]
            # The measure does not know that ρ·ρ^K will be joined, so near misses are built too.
            forms += [layout.build() for layout in ranked if layout.size < 1.3 * size(kept) + 4]
    if sums > 1:  # sums are laid out as the working found them, unless some cancel
        forms = [form for form in forms if _count_sums(form) < sums]
    if any(x.base.is_Mul and not x.exp.is_Number for x in kept.atoms(sympy.Pow)):
        # Clearing the fractions in (1 − λ/μ)(λ/μ)^n saves a mark or two, and hides the ρ.
        forms = [form for form in forms if size(form) < size(kept) - 2]
    # A sum such as 1 − λ/μ is not worth factoring for one mark. A product gives way in a tie, for its signs.
    plain_sum = kept.is_Add and len(kept.atoms(sympy.Add, sympy.Function)) == 1
    return min([*forms, kept], key=lambda form: size(form) - 1.25 * (form is kept and plain_sum))


def _count_sums(expression: Expr) -> int:
    return 1 if isinstance(expression, sympy.Sum) else sum(map(_count_sums, expression.args))


def _by_parts(expression: Expr) -> Expr:
    if expression.is_Add:
        return sympy.Add(*map(tidy, expression.args))
    return tidy(expression.base) ** expression.exp


def _exponent(argument: Expr) -> Expr:
    field = Field(argument)
    return min(
        Layouts(field, size, _merged).ranked(field.element(argument), 0)[0].build(), argument, key=size
    )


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
        step = min(steps, key=lambda d: (size(rest / base**d) + size(exponent + d) / 5, abs(d)))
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
