"""A SymPy expression as a tree."""

import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import sympy
from sympy import Basic
from sympy.core.function import AppliedUndef

from symq.checking.reading import tree
from symq.checking.reading.answers import read
from symq.checking.reading.names import subscripted
from symq.checking.reading.numerals import decimal
from symq.checking.reading.tree import Apply, Context, Name, Node, Number, UnreadableError
from symq.checking.reading.vocabulary import FUNCTION_SPELLINGS, FUNCTIONS, OPERATORS
from symq.derivation import names, printing
from symq.derivation.states import Words

_CONSTANTS = {sympy.E: Name("e"), sympy.pi: Name("pi"), sympy.oo: Name("oo"), sympy.I: Name("I")}
_OPERATIONS = {"Add": "+", "Mul": "*", "Pow": "^", "Mean": "E", "Variance": "Var", "StateSet": "set"} | {
    name: name.lower() for name in ("Abs", "Min", "Max", "And", "Or")
}
_RANGING = {sympy.Sum: "sum", sympy.Product: "product", sympy.Integral: "integral"}
_SIGNS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}


def from_sympy(expression: Basic, first: Callable[[Basic], Node | None] = lambda _: None) -> Node:
    """`first` is asked first about each part. Raises UnreadableError for what has no tree."""

    def convert(part: Basic) -> Node:
        if isinstance(part, sympy.MatrixBase):
            return tree.Matrix(tuple(tuple(map(convert, row)) for row in part.tolist()))
        return first(part) or _atom(part) or _compound(part, convert)

    return convert(expression)


def _atom(expression: Basic) -> Node | None:
    if expression is sympy.nan or expression is sympy.zoo:
        raise UnreadableError("This is undefined. Look for a division by zero.")
    if expression.is_Number and expression.is_extended_negative:
        return Apply("-", (from_sympy(-expression),))
    if expression.is_Rational:
        return Number(Fraction(expression.p, expression.q))
    if expression.is_Float:  # SymPy pads a Python float with zeros, which would claim digits nobody gave.
        return decimal(repr(float(expression)) if expression._prec == 53 else str(expression))
    if isinstance(expression, Words):
        return Name(expression.words)
    if expression.is_Symbol and not hasattr(expression, "_sympystr"):
        return _name(expression.name)
    return _CONSTANTS.get(expression)


def _name(spelling: str) -> Name:
    plain = re.sub(r"^([^\W\d_]+)(\d+)$|^([LW])([qs])$", r"\1\3_\2\4", spelling.removesuffix("^*"))
    letter, _, label = plain.partition("_")
    return subscripted(letter, label, "*" * spelling.endswith("^*"), read)


def _compound(expression: Basic, convert: Callable[[Basic], Node]) -> Node:
    kind, parts = type(expression).__name__, expression.args
    if kind in _OPERATIONS or kind in FUNCTIONS:
        return Apply(_OPERATIONS.get(kind, kind), tuple(map(convert, parts)))
    if isinstance(expression, sympy.Indexed):
        head, label = _name(expression.base.label.name), printing.text(expression).partition("_")[2]
        name = subscripted(head.letter, label, head.mark, read)
        return name if expression.has(Words) else replace(name, index=tuple(map(convert, expression.indices)))
    if operation := next((name for base, name in _RANGING.items() if isinstance(expression, base)), None):
        node = convert(expression.function)
        for variable, *ends in expression.limits:
            low, high = map(convert, ends) if len(ends) == 2 else (None, None)
            node = tree.Over(operation, node, _name(variable.name), low, high)
        return node
    if isinstance(expression, sympy.Derivative):
        node = convert(expression.expr)
        for variable, order in expression.variable_count:
            node = tree.Derivative(node, _name(str(variable)), convert(order))
        return node
    if isinstance(expression, sympy.Piecewise):
        return tree.Cases(
            tuple((convert(x), None if when is sympy.true else convert(when)) for x, when in parts)
        )
    if expression.is_Relational:
        return tree.Relation(tuple(map(convert, parts)), (_SIGNS.get(expression.rel_op, expression.rel_op),))
    if isinstance(expression, AppliedUndef):
        return tree.Call(_name(kind), tuple(map(convert, parts)))
    if isinstance(expression, names.Call) and isinstance(function := convert(parts[0]), Name):
        return tree.Call(function, tuple(map(convert, parts[1:])))
    if isinstance(expression, sympy.UnevaluatedExpr):
        return convert(parts[0])
    # The rest print themselves, as P(N > n), E[S^2] and B*(s) do.
    shown = printing.text(expression)
    symbols = {_name(x.name).spelling for x in expression.free_symbols if x.is_Symbol}
    called = {
        _name(head + "^*" * bool(star)).spelling for head, star in re.findall(r"(\w+)\^?(\*?)'*\(", shown)
    }
    return read(
        shown,
        Context(frozenset(symbols - called - {"E"}), frozenset(called - {*FUNCTION_SPELLINGS, *OPERATORS})),
    )
