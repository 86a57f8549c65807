"""What stands on the left of a step: L_q, p_n, P(N > n), E[N²], W*(s), and the range it holds in."""

from typing import Any, NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.core.symbol import Str


class Name(sympy.Symbol):
    """A quantity of the model. It never equals a user's symbol, even one that is spelt the same."""

    __slots__ = ()


def subscripted(letter: str) -> sympy.IndexedBase:
    """A family such as p_0, p_1, …, written `subscripted("p")[n]`."""
    return sympy.IndexedBase(Name(letter))


class Chance(Expr):
    """P(variable > bound), with any of the relations =, <= and >."""

    is_commutative = True

    def __new__(cls, variable: Name, relation: str | Str, bound: Expr) -> "Chance":
        return super().__new__(cls, variable, Str(str(relation)), bound)

    def _sympystr(self, printer: Any) -> str:
        variable, relation, bound = self.args
        return f"P({printer._print(variable)} {relation} {printer._print(bound)})"

    def _latex(self, printer: Any) -> str:
        variable, relation, bound = self.args
        sign = r"\le" if relation.name == "<=" else relation.name
        return f"P({printer._print(variable)} {sign} {printer._print(bound)})"


class Mean(sympy.Function):
    """E[expression]."""

    def _sympystr(self, printer: Any) -> str:
        return f"E[{printer._print(self.args[0])}]"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"E\left[{printer._print(self.args[0])}\right]" + (f"^{{{exp}}}" if exp else "")


class Variance(sympy.Function):
    """Var(variable)."""

    def _sympystr(self, printer: Any) -> str:
        return f"Var({printer._print(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return rf"\operatorname{{Var}}({printer._print(self.args[0])})"


class Call(sympy.Function):
    """A named function of the model at an argument: Call(Name("P"), z) is P(z)."""

    _ordinary_value = 0.6  # as for an abstract transform

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])}({', '.join(map(printer._print, self.args[1:]))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return self._sympystr(printer) + (f"^{{{exp}}}" if exp else "")


class Range(NamedTuple):
    """The whole numbers first ≤ variable ≤ last."""

    variable: Symbol
    first: Expr
    last: Expr
