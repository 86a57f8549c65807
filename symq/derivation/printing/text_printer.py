"""Expressions as one line of plain text."""

import re
from typing import Any

import sympy
from sympy import Expr
from sympy.printing.str import StrPrinter

from symq.derivation.names import Call
from symq.derivation.ordering import is_negative, negated, ordered_factors
from symq.derivation.printing.shared import GREEK, Printer
from symq.derivation.states import Words


class TextPrinter(Printer, StrPrinter):
    column = 0

    def _print(self, expression: Any, **options: Any) -> str:
        if isinstance(expression, sympy.Indexed):  # which would otherwise print itself, as p[n]
            return self._print_Indexed(expression)
        shown = StrPrinter._print(self, expression, **options)
        if isinstance(expression, Call) and re.fullmatch(r"W\w*\*\((?!0\)|.*\b[sz]\b).*", shown):
            return shown.replace("*", "^*", 1)  # W*(λ + μ) would be the mean W times a sum.
        return shown

    def _bracket(self, expression: Expr) -> str:
        return f"({self._print(expression)})"

    def _unit(self, expression: Expr) -> str:
        """The expression, in brackets unless it reads as one thing."""
        if isinstance(expression, sympy.UnevaluatedExpr):
            return self._unit(expression.args[0])
        compound = (
            expression.is_Add or expression.is_Mul or expression.is_Pow or isinstance(expression, sympy.exp)
        )
        fraction = expression.is_Number and not (expression.is_Integer and expression >= 0)
        return self._bracket(expression) if compound or fraction else self._print(expression)

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        head, bar, tail = symbol.name.replace("^*", "*").partition("_")
        return GREEK.get(head, head) + bar + tail

    def _print_Indexed(self, expression: sympy.Indexed) -> str:
        indices = ",".join(
            x.words if isinstance(x, Words) else self._print(x).replace(" ", "") for x in expression.indices
        )
        return f"{self._print(expression.base.label)}_" + (
            indices if indices.isalpha() or indices.isdigit() else f"{{{indices}}}"
        )

    def _print_Mul(self, expression: Expr) -> str:
        if is_negative(expression):
            return f"-{self._term(negated(expression))}"
        above, below, trailing = ordered_factors(expression)
        top = self._row([*above, *trailing])
        if not below:
            return top
        return f"{top}/{self._row(below)}" if len(below) == 1 else f"{top}/({self._row(below)})"

    def _row(self, factors: list[Expr]) -> str:
        row = ""
        for part in self._factors(factors):
            row += (" * " if part[0].isdigit() else " ") * bool(row) + part
        return row or "1"

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        base, exponent = power.args
        if is_negative(exponent) and ordered_factors(power)[1]:
            return self._print_Mul(power)
        if exponent == sympy.S.Half:
            return f"sqrt({self._print(base)})"
        shown = (
            self._bracket(base) if isinstance(base, sympy.factorial | sympy.Derivative) else self._unit(base)
        )
        return f"{shown}^{self._unit(exponent)}"

    def _print_factorial(self, expression: Expr) -> str:
        return f"{self._unit(expression.args[0])}!"

    def _print_MatrixBase(self, matrix: Any) -> str:
        rows = [f"[{', '.join(map(self._print, row))}]" for row in matrix.tolist()]
        return rows[0] if len(rows) == 1 else f"[{', '.join(rows)}]"

    def _print_Derivative(self, derivative: sympy.Derivative) -> str:
        orders = ((self._print(x), f"^{self._unit(n)}" * (n != 1)) for x, n in derivative.variable_count)
        return "".join(f"d{order}/d{x}{order} " for x, order in orders) + self._unit(derivative.expr)

    def _print_gamma(self, expression: Expr) -> str:
        return f"Γ({self._print(expression.args[0])})"  # gamma(x) could be γ times x.

    def _print_Exp1(self, _: Expr) -> str:
        return "e"

    def _print_Infinity(self, _: Expr) -> str:
        return "∞"

    def _over_range(self, name: str, expression: Any) -> str:
        limits = (part for limit in expression.limits for part in limit)
        return f"{name}({', '.join(map(self._print, (expression.function, *limits)))})"

    def _print_Sum(self, expression: Expr) -> str:
        return self._over_range("sum", expression)

    def _print_Product(self, expression: Expr) -> str:
        return self._over_range("product", expression)

    def _print_Limit(self, expression: Expr) -> str:
        return f"limit({', '.join(map(self._print, expression.args[:3]))})"

    def _print_Integral(self, expression: Expr) -> str:
        return self._over_range("integral", expression)

    def _print_Piecewise(self, cases: sympy.Piecewise) -> str:
        rows = (
            f"{self._print(value)} "
            + ("otherwise" if condition is sympy.true else f"for {self._print(condition)}")
            for value, condition in cases.args
        )
        return "{" + "; ".join(rows) + "}"
