"""Expressions as LaTeX and as plain text, with terms and factors in the order that a textbook has."""

import re
from typing import Any

import sympy
from sympy import Basic, Expr
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from symq.derivation.names import Call, Range
from symq.derivation.ordering import is_negative, negated, ordered_factors, ordered_terms
from symq.derivation.states import Words

_GREEK = dict(
    zip(
        [
            "alpha",
            "beta",
            "gamma",
            "delta",
            "epsilon",
            "zeta",
            "eta",
            "theta",
            "kappa",
            "lambda",
            "mu",
            "nu",
            "xi",
            "pi",
            "rho",
            "sigma",
            "tau",
            "phi",
            "chi",
            "psi",
            "omega",
        ],
        "αβγδεζηθκλμνξπρστφχψω",
        strict=True,
    )
)
_REACHING = (sympy.Derivative, sympy.Sum, sympy.Product, sympy.Integral, sympy.Limit)
_ORDINARY_NAME = re.compile(r"[^\W_]+(_[^\W_]+)*(\^\*)?")
_RELATIONS = {
    "==": ("=", "="),
    "!=": ("≠", r"\ne"),
    "<": ("<", "<"),
    "<=": ("≤", r"\le"),
    ">": (">", ">"),
    ">=": ("≥", r"\ge"),
}
_MATH_ESCAPES = {
    "\\": r"\backslash ",
    "^": r"\wedge ",
    "~": r"\sim ",
    "<": "{<}",
    ">": "{>}",
    "`": "'",
    " ": r"\ ",
}


def latex(expression: Basic | Range) -> str:
    """LaTeX for an expression, a condition or a range, without dollar signs."""
    return _Latex().doprint(expression)


def text(expression: Basic | Range) -> str:
    """One line of plain text for an expression, a condition or a range."""
    return _Text().doprint(expression)


class _Shared:
    """What the two printers do alike."""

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
        reaching = _REACHING if self.column else sympy.Derivative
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


class _Latex(_Shared, LatexPrinter):
    column = 1
    _print = LatexPrinter._print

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
        head, _, word = name.partition("_")
        if re.fullmatch("[A-Za-z]{3,}", word) and word not in _GREEK:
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
        if isinstance(base, _REACHING) and exponent != sympy.S.Half:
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

    def _print_And(self, condition: Basic) -> str:
        return r" \text{ and } ".join(
            self._bracket(x) if isinstance(x, sympy.Or) else self._print(x) for x in condition.args
        )

    def _print_Or(self, condition: Basic) -> str:
        return r" \text{ or } ".join(
            self._bracket(x) if isinstance(x, sympy.And) else self._print(x) for x in condition.args
        )


class _Text(_Shared, StrPrinter):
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
        return _GREEK.get(head, head) + bar + tail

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

    def _print_And(self, condition: Basic) -> str:
        return " and ".join(
            self._bracket(x) if isinstance(x, sympy.Or) else self._print(x) for x in condition.args
        )

    def _print_Or(self, condition: Basic) -> str:
        return " or ".join(
            self._bracket(x) if isinstance(x, sympy.And) else self._print(x) for x in condition.args
        )
