"""What the two printers do alike."""

from typing import Any

import sympy
from sympy import Basic, Expr

from symq.derivation.names import Range
from symq.derivation.ordering import is_negative, negated, ordered_terms

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
)
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθκλμνξπρστφχψω", strict=True))
REACHING = (sympy.Derivative, sympy.Sum, sympy.Product, sympy.Integral, sympy.Limit)
_RELATIONS = {
    "==": ("=", "="),
    "!=": ("≠", r"\ne"),
    "<": ("<", "<"),
    "<=": ("≤", r"\le"),
    ">": (">", ">"),
    ">=": ("≥", r"\ge"),
}


class Printer:
    """`column` picks the spelling of a sign: 0 for text, and 1 for LaTeX."""

    column: int
    _print: Any

    def _print_Add(self, expression: Expr, order: Any = None) -> str:
        first, *rest = ordered_terms(expression)
        signed = (f" - {self._term(negated(x))}" if is_negative(x) else f" + {self._term(x)}" for x in rest)
        return self._term(first) + "".join(signed)

    def _term(self, term: Expr) -> str:
        return self._bracket(term) if term.is_Add else self._print(term)

    def _bracket(self, expression: Expr) -> str:
        raise NotImplementedError

    def _factors(self, factors: list[Expr]) -> list[str]:
        """Each factor, in brackets where it would otherwise reach over its neighbours."""
        reaching = REACHING if self.column else sympy.Derivative
        return [
            self._bracket(x)
            if x.is_Add or (isinstance(x, reaching) and i + 1 < len(factors))
            else self._print(x)
            for i, x in enumerate(factors)
        ]

    def _print_Relational(self, relation: Any) -> str:
        left, sign, right = relation.lhs, relation.rel_op, relation.rhs
        states = [side.is_Symbol and side.name in ("n", "k", "j", "t") for side in (left, right)]
        if sign not in ("==", "!=") and (left.is_Number or states == [False, True]):
            left, sign, right = (
                right,
                relation.reversed.rel_op if relation.reversed.is_Relational else sign,
                left,
            )
        elif right.is_Symbol and right.name == "lambda" and sign in ("==", "!="):
            left, right = right, left
        return f"{self._print(left)} {_RELATIONS[sign][self.column]} {self._print(right)}"

    def _print_Range(self, span: Range) -> str:
        variable, first, last = map(self._print, span)
        at_most, at_least = (_RELATIONS[sign][self.column] for sign in ("<=", ">="))
        if span.first == span.last:
            return f"{variable} = {first}"
        return (
            f"{variable} {at_least} {first}"
            if span.last is sympy.oo
            else f"{first} {at_most} {variable} {at_most} {last}"
        )

    def _print_UnevaluatedExpr(self, held: Expr) -> str:
        return self._print(held.args[0])

    def _print_And(self, condition: Basic) -> str:
        return self._joined("and", condition)

    def _print_Or(self, condition: Basic) -> str:
        return self._joined("or", condition)

    def _joined(self, word: str, condition: Basic) -> str:
        parts = (
            self._bracket(x) if isinstance(x, sympy.And | sympy.Or) else self._print(x)
            for x in condition.args
        )
        return (f" {word} ", rf" \text{{ {word} }} ")[self.column].join(parts)
