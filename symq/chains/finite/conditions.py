"""What a chain's symbols must satisfy for its formulas to hold, written as a textbook would: p < 1."""

from collections.abc import Iterable

import sympy
from sympy import Basic, Expr

from symq.algebra.linear import simplified
from symq.algebra.rational import sides
from symq.algebra.scope import Scope


def positive(entries: Iterable[Expr], or_zero: Iterable[Expr] = ()) -> tuple[Basic, ...]:
    """Conditions under which the `entries` are above zero, and the others are not below it."""
    factors = list(dict.fromkeys(x for entry in _symbolic(entries) for x in _positive_factors(entry)))
    assumed = {x: sympy.Dummy(positive=True) for x in factors if x.is_Symbol}

    def is_open(expression: Expr) -> bool:
        return not expression.xreplace(assumed).is_positive

    strict = [*assumed, *filter(is_open, factors)]
    loose = [
        x for x in _symbolic(or_zero) if any(y not in factors and is_open(y) for y in _positive_factors(x))
    ]
    return (*(_above_zero(x, strict=True) for x in strict), *(_above_zero(x, strict=False) for x in loose))


def nonzero_divisors(expressions: Iterable[Expr], entries: Iterable[Expr]) -> tuple[Basic, ...]:
    """Conditions under which no factored expression divides by zero, if the `entries` are positive."""
    known = {x for entry in _symbolic(entries) for x in _positive_factors(entry)}
    parts = (part for expression in expressions for part in sympy.Mul.make_args(expression))
    divisors = _symbolic(part.base for part in parts if part.is_Pow and part.exp.is_negative)
    doubtful = [x for x in divisors if x not in known and not Scope().is_positive(x)]
    return tuple(sympy.Ne(*reversed(sides(x)), evaluate=False) for x in doubtful)


def _symbolic(expressions: Iterable[Expr]) -> list[Expr]:
    """Those with symbols in them, once each and in order."""
    return [x for x in dict.fromkeys(expressions) if x.free_symbols]


def _positive_factors(entry: Expr) -> list[Expr]:
    if entry.is_positive:
        return []
    constant, rest = simplified(entry).as_independent(*entry.free_symbols, as_Add=False)
    if not constant.is_positive:
        return [entry]
    factors = (x.base if x.is_Pow and x.exp.is_Integer else x for x in sympy.Mul.make_args(rest))
    return [x for x in factors if not x.is_positive]


def _above_zero(expression: Expr, *, strict: bool) -> Basic:
    added, taken = sides(expression)
    if taken.is_number:
        return (sympy.Gt if strict else sympy.Ge)(added, taken, evaluate=False)
    return (sympy.Lt if strict else sympy.Le)(taken, added, evaluate=False)
