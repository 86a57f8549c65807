"""The base of expressions that bind a variable of their own, as a sum over roots does."""

from typing import Any

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra.exact import Accurate


class Bound(sympy.Symbol):
    """A bound variable. It equals no other symbol of its name, so no substitution can reach it."""

    __slots__ = ()


class Binder(Accurate, Expr):
    """A real number, with the arguments (body, variable, *others)."""

    __slots__ = ()
    is_commutative = True

    def __new__(cls, body: Expr, variable: Symbol, *others: Any) -> Expr:
        own = {variable: Bound(variable.name)}
        return super().__new__(cls, *(sympy.S(x).xreplace(own) for x in (body, variable, *others)))

    @property
    def body(self) -> Expr:
        return self.args[0]

    @property
    def variable(self) -> Symbol:
        return self.args[1]

    @property
    def free_symbols(self) -> set[Basic]:
        return set().union(*(x.free_symbols for x in self.args)) - {self.variable}

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_is_extended_positive(self) -> None:
        """SymPy would evaluate the node whenever it wonders about a sign."""

    _eval_is_extended_negative = _eval_is_extended_positive
