"""A SymPy expression as a tree."""

from decimal import Decimal
from fractions import Fraction

import sympy
from sympy import Basic
from sympy.core.function import AppliedUndef

from symq.checking.reading import tree
from symq.checking.reading.answers import read
from symq.checking.reading.names import subscripted
from symq.checking.reading.tree import Apply, Context, Name, Node, Number, UnreadableError
from symq.checking.reading.vocabulary import FUNCTIONS
from symq.derivation import names, printing
from symq.derivation.states import Words

_CONSTANTS = {sympy.E: Name("e"), sympy.pi: Name("pi"), sympy.oo: Name("oo"), sympy.I: Name("I")}
_OPERATIONS = {"Add": "+", "Mul": "*", "Pow": "^", "Mean": "E", "Variance": "Var", "StateSet": "set"} | {
    name: name.lower() for name in ("Abs", "Min", "Max", "And", "Or")
}
_SIGNS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}


def from_sympy(expression: Basic) -> Node:
    """A float keeps the digits that were typed for it. Raises UnreadableError for what has no tree."""
    if expression in _CONSTANTS:
        return _CONSTANTS[expression]
    if isinstance(expression, sympy.MatrixBase):
        return tree.Matrix(tuple(tuple(map(from_sympy, row)) for row in expression.tolist()))
    if expression.is_Number and expression.is_extended_negative:
        return Apply("-", (from_sympy(-expression),))
    if expression.is_Rational:
        return Number(Fraction(expression.p, expression.q))
    if expression.is_Float:  # SymPy pads a Python float with zeros, which would claim digits nobody gave.
        _, digits, places = Decimal(
            repr(float(expression)) if expression._prec == 53 else str(expression)
        ).as_tuple()
        last_place = Fraction(10) ** int(places)
        return Number(int("".join(map(str, digits))) * last_place, last_place, len(digits))
    if expression.has(sympy.nan, sympy.zoo):
        raise UnreadableError("This is undefined. Look for a division by zero.")
    if isinstance(expression, Words):
        return Name(expression.words)
    if isinstance(expression, sympy.Indexed):
        head = _name(expression.base.label.name)
        label = printing.text(expression).partition("_")[2]
        index = tuple(map(from_sympy, expression.indices))
        return Name(head.letter, index, head.mark, subscripted("p", label, "", read).label)
    if expression.is_Symbol and not hasattr(expression, "_sympystr"):
        return _name(expression.name)
    return _compound(expression)


def _name(spelling: str) -> Name:
    letter, _, label = spelling.removesuffix("^*").partition("_")
    if not label and letter.isalnum() and letter[-1].isdigit() and letter[0].isalpha():
        letter, label = letter.rstrip("0123456789"), letter[len(letter.rstrip("0123456789")) :]
    if not label and letter in ("Lq", "Wq", "Ls", "Ws"):
        letter, label = letter
    return subscripted(letter, label, "*" * spelling.endswith("^*"), read)


def _compound(expression: Basic) -> Node:
    kind, parts = type(expression).__name__, expression.args
    if isinstance(expression, sympy.Sum | sympy.Product | sympy.Integral):
        node = from_sympy(expression.function)
        operation = next(
            x for x in ("Sum", "Product", "Integral") if isinstance(expression, getattr(sympy, x))
        )
        for variable, *ends in expression.limits:
            first, last = map(from_sympy, ends) if len(ends) == 2 else (None, None)
            node = tree.Over(operation.lower(), node, _name(variable.name), first, last)
        return node
    if isinstance(expression, sympy.Derivative):
        node = from_sympy(expression.expr)
        for variable, order in expression.variable_count:
            node = tree.Derivative(node, _name(str(variable)), from_sympy(order))
        return node
    if isinstance(expression, sympy.Piecewise):
        return tree.Cases(
            tuple((from_sympy(x), None if when is sympy.true else from_sympy(when)) for x, when in parts)
        )
    if isinstance(expression, sympy.core.relational.Relational):
        return tree.Relation(
            tuple(map(from_sympy, parts)), (_SIGNS.get(expression.rel_op, expression.rel_op),)
        )
    if isinstance(expression, AppliedUndef):
        return tree.Call(_name(kind), tuple(map(from_sympy, parts)))
    if isinstance(expression, names.Call) and isinstance(function := from_sympy(parts[0]), Name):
        return tree.Call(function, tuple(map(from_sympy, parts[1:])))
    if isinstance(expression, sympy.UnevaluatedExpr):
        return from_sympy(parts[0])
    if kind in _OPERATIONS or kind in FUNCTIONS:
        return Apply(_OPERATIONS.get(kind, kind), tuple(map(from_sympy, parts)))
    # The rest print themselves, as P(N > n), E[S^2] and B*(s) do.
    shown = printing.text(expression)
    symbols = frozenset(_name(x.name).spelling for x in expression.free_symbols if x.is_Symbol)
    return read(shown, Context(symbols - {"E", "P"}, frozenset([shown.partition("(")[0].replace("*", "^*")])))
