"""Break a formula that is too wide for the page into lines of LaTeX."""

import re

import sympy
from sympy import Basic, Expr

from symq.derivation.names import Call
from symq.derivation.ordering import is_negative, negated, ordered_factors, ordered_terms
from symq.derivation.printing import latex, text

PAGE_WIDTH = 56.0
"""In letters of the mathematics font. It leaves room for a left-hand side on A4 and letter paper."""


def width(expression: Basic) -> float:
    """About how many letters wide the typeset expression is."""
    if isinstance(expression, sympy.MatrixBase):
        return sum(max(map(width, column)) + 2 for column in expression.T.tolist())
    if expression.is_Rational:
        return max(len(str(expression.p)), len(str(expression.q))) * 0.9 + 0.4 * (expression.q != 1)
    if expression.is_Add:
        return sum(width(term) + 2.3 for term in expression.args) - 2.3
    if expression.is_Mul or (expression.is_Pow and ordered_factors(expression)[1]):
        above, below, trailing = (
            sum(_factor_width(x) + 0.2 for x in row) for row in ordered_factors(expression)
        )
        return max(above, below) + trailing + 0.4
    if expression.is_Pow:
        return _factor_width(expression.base) + 0.6 * width(expression.exp)
    if isinstance(expression, sympy.exp):
        return 1 + 0.7 * width(expression.args[0])
    if isinstance(expression, sympy.Sum | sympy.Product | sympy.Integral):
        return max(3, *(0.6 * width(x) + 1.5 for x in expression.limits[0])) + _factor_width(
            expression.function
        )
    if isinstance(expression, sympy.Piecewise):
        return (
            6
            + max(width(case.expr) for case in expression.args)
            + max(max(width(case.cond), 5) for case in expression.args)
        )
    if isinstance(expression, sympy.Derivative):
        return 2 + width(expression.expr)
    if isinstance(expression, Call):
        return 0.8 + sum(width(argument) + 0.3 for argument in expression.args)
    if expression.is_Atom or isinstance(expression, sympy.UnevaluatedExpr):
        return 0.4 + 0.65 * len(re.sub("[_{}]", "", text(expression)))
    return 2 + sum(width(argument) + 1 for argument in expression.args)


def lines(expression: Expr, room: float = PAGE_WIDTH) -> list[str]:
    """The expression as one line of LaTeX, or as several that are read one after the other."""
    if width(expression) <= room:
        return [latex(expression)]
    if expression.is_Add:
        first, *rest = ordered_terms(expression)
        signed = [("- ", negated(term)) if is_negative(term) else ("+ ", term) for term in rest]
        return _packed([("", first), *signed], room)
    if is_negative(expression):
        return _packed([("-", negated(expression))], room)
    if expression.is_Mul:
        above, below, trailing = ordered_factors(expression)
        coefficient = sympy.Mul(*(x for x in above if x.is_Integer)) / sympy.Mul(
            *(x for x in below if x.is_Integer)
        )
        factors = [coefficient] * (coefficient != 1) + [x for x in (*above, *trailing) if not x.is_Integer]
        factors += [sympy.Pow(x, -1, evaluate=False) for x in below if not x.is_Integer]
        return _packed([(r"\times " * bool(i), factor) for i, factor in enumerate(factors)], room)
    if expression.is_Pow and width(expression.base) > room / 2:
        *start, end = _bracketed(expression.base, room)
        return [*start, f"{end}^{{{latex(expression.exp)}}}"]
    return [latex(expression)]


def _factor_width(factor: Expr) -> float:
    return width(factor) + 1.8 * (factor.is_Add or factor.is_Mul)


def _bracketed(expression: Expr, room: float) -> list[str]:
    inner = lines(expression, room - 3)
    if len(inner) == 1:
        return [rf"\left({inner[0]}\right)"]
    return [rf"\Biggl[ {inner[0]}", *inner[1:-1], rf"{inner[-1]} \Biggr]"]


def _packed(parts: list[tuple[str, Expr]], room: float) -> list[str]:
    rows: list[str] = []
    used = room
    for sign, part in parts:
        reaches_on = sign.startswith(r"\times") or parts[-1][0].startswith(r"\times")
        enclosed = part.is_Add or (reaches_on and isinstance(part, sympy.Sum | sympy.Product))
        first, *rest = _bracketed(part, room) if enclosed else lines(part, room - 2)
        needed = _factor_width(part) + 2.3
        if rest or used + needed > room:
            rows += [f"{{}} {sign}{first}" if sign else first, *rest]
            used = room if rest else needed
        else:
            rows[-1] += f" {sign}{first}"
            used += needed
    return rows
