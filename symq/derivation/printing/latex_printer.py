"""Expressions as LaTeX."""

import re

import sympy
from sympy import Expr
from sympy.printing.latex import LatexPrinter as SympyLatexPrinter

from symq.derivation.names import Call
from symq.derivation.ordering import is_negative, negated, ordered_factors
from symq.derivation.printing.shared import GREEK, REACHING, Printer

_ORDINARY_NAME = re.compile(r"[^\W_]+(_[^\W_]+)*(\^\*)?")
_MATH_ESCAPES = {
    "\\": r"\backslash ",
    "^": r"\wedge ",
    "~": r"\sim ",
    "<": "{<}",
    ">": "{>}",
    "`": "'",
    " ": r"\ ",
}


class LatexPrinter(Printer, SympyLatexPrinter):
    column = 1
    _print = SympyLatexPrinter._print

    def _bracket(self, expression: Expr) -> str:
        return rf"\left({self._print(expression)}\right)"

    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        name = symbol.name
        if not _ORDINARY_NAME.fullmatch(name):
            escaped = (
                _MATH_ESCAPES.get(x, f"\\{x}" if x in "#$%&_{}" else x if x.isprintable() else "?")
                for x in name
            )
            return rf"\mathrm{{{''.join(escaped)}}}"
        if name in ("approx", "bound", "rate", "threshold"):
            return rf"\mathrm{{{name}}}"
        head, _, word = name.partition("_")
        if re.fullmatch("[A-Za-z]{3,}", word) and word not in GREEK:
            return rf"{super()._print_Symbol(sympy.Symbol(head), style)}_{{\mathrm{{{word}}}}}"
        return super()._print_Symbol(sympy.Symbol(name), style)

    def _print_Derivative(self, derivative: sympy.Derivative) -> str:
        """SymPy would write ∂, since it takes the function's name for one more variable."""
        shown = super()._print_Derivative(derivative)
        of_one = isinstance(derivative.expr, Call) and len(derivative.expr.args) == 2
        return shown.replace(r"\partial", "d") if of_one else shown

    def _print_Sum(self, series: sympy.Sum) -> str:
        signs = (
            r"\sum_{{{}={}}}^{{{}}} ".format(*map(self._print, limit)) for limit in reversed(series.limits)
        )
        term = series.function
        return "".join(signs) + (
            self._bracket(term) if term.is_Add or is_negative(term) else self._print(term)
        )

    def _print_Indexed(self, expression: sympy.Indexed) -> str:
        indices = ",".join(
            self._print(index).replace(" - ", "-").replace(" + ", "+") for index in expression.indices
        )
        return f"{self._print(expression.base.label)}_{{{indices}}}"

    def _print_Mul(self, expression: Expr) -> str:
        if is_negative(expression):
            return f"-{self._term(negated(expression))}"
        above, below, trailing = ordered_factors(expression)
        if not below:
            return self._row(above)
        top, bottom = (self._print(x[0]) if len(x) == 1 else self._row(x) for x in (above, below))
        return rf"\frac{{{top}}}{{{bottom}}}" + (rf"\, {self._row(trailing)}" if trailing else "")

    def _row(self, factors: list[Expr]) -> str:
        row = ""
        for part in self._factors(factors):
            row += (
                r" \cdot " if part[0].isdigit() else r"\, " if row.endswith("!") or part[0] in "BCEP" else " "
            ) * bool(row) + part
        return row or "1"

    def _print_Pow(self, power: Expr) -> str:
        base, exponent = power.args
        if exponent == -1 and base.is_Add and base.has(sympy.Sum):
            return rf"\left[{self._print(base)}\right]^{{-1}}"
        if is_negative(exponent) and ordered_factors(power)[1]:
            return self._print_Mul(power)
        if isinstance(base, REACHING) and exponent != sympy.S.Half:
            return f"{self._bracket(base)}^{{{self._print(exponent)}}}"
        if isinstance(base, sympy.Indexed):
            return f"{self._print(base)}^{{{self._print(exponent)}}}"
        return super()._print_Pow(power)

    def _print_factorial(self, expression: Expr, exp: str | None = None) -> str:
        argument = expression.args[0]
        plain = argument.is_Atom or isinstance(argument, sympy.UnevaluatedExpr)
        body = f"{self._print(argument) if plain else self._bracket(argument)}!"
        return rf"\left({body}\right)^{{{exp}}}" if exp else body

    def _print_Piecewise(self, cases: sympy.Piecewise) -> str:
        rows = (
            rf"\displaystyle {self._print(value)} & "
            + (r"\text{otherwise}" if condition is sympy.true else rf"\text{{for }} {self._print(condition)}")
            for value, condition in cases.args
        )
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
