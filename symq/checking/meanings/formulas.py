"""A model's own formulas and name patterns, from SymPy to what the evaluator walks."""

from collections.abc import Callable, Collection
from typing import Any

import sympy
from sympy import Basic, Symbol
from sympy.core.function import AppliedUndef

from symq.checking.evaluating.values import FUNCTIONS
from symq.checking.meanings.spellings import canonical
from symq.checking.meanings.stand_ins import StandIn
from symq.checking.reading import from_sympy
from symq.checking.reading.tree import Name, Node, Relation
from symq.checking.trees import Opaque, apply
from symq.derivation import names
from symq.derivation.states import StateSet, Words
from symq.laws.given.abstract import Moment, Transform

_NAMES = (names.Name, sympy.Indexed, names.Call, names.Mean, names.Variance, names.Chance)
_TYPED = (sympy.Sum, sympy.Product, sympy.Integral)
_WALKED = (
    *(sympy.Add, sympy.Mul, sympy.Pow, sympy.Abs, sympy.Min, sympy.Max, sympy.Piecewise, sympy.Limit),
    *(sympy.Derivative, sympy.Subs, sympy.MatrixBase, sympy.UnevaluatedExpr, sympy.logic.boolalg.Boolean),
    *(sympy.Tuple, StateSet, *_NAMES),
)


def as_tree(expression: Basic, stand_in: Callable[[str], StandIn], *, typed: bool = False) -> Node:
    """Sums and special functions with no name in them stay in SymPy, where their evaluation is quick.

    In what a user has `typed`, a float is a rounded decimal, and a symbol such as p_0 may be a name.
    """

    def filled(node: Basic) -> Basic:
        if isinstance(node, Moment):
            return stand_in(node.name[1]).moment(int(node.name[2:] or 1))
        x = sympy.Dummy()
        return sympy.diff(stand_in(node.variable).transform(x), x, *node.args[1:] or [0]).xreplace(
            {x: node.args[0]}
        )

    def first(node: Basic) -> Node | None:
        if typed and (node.is_Atom or type(node) in _TYPED or isinstance(node, AppliedUndef)):
            return None
        if isinstance(node, Symbol) and not isinstance(node, names.Name):
            return Name(canonical(node.name))
        if isinstance(node, sympy.Indexed) and not typed:  # with no label, which might pass for a state's
            letter, _, mark = canonical(node.base.label.name).partition("^")
            return Name(letter, tuple(from_sympy(x, first) for x in node.indices), mark)
        if isinstance(node, names.Chance):
            sides = (from_sympy(node.args[0], first), from_sympy(node.args[2], first))
            return apply("P", Relation(sides, (node.args[1].name.replace("<=", "≤").replace(">=", "≥"),)))
        if isinstance(node, Words):
            return Name(node.words)
        plain = node.is_Atom or isinstance(node, _WALKED) or type(node).__name__ in FUNCTIONS
        if node.is_Float or not (plain or node.has(*_NAMES)):
            symbols = sorted(node.free_symbols, key=str)
            return Opaque(node, tuple((x, Name(canonical(x.name))) for x in symbols))
        return None

    if expression.has(Moment, Transform):
        expression = expression.replace(lambda x: isinstance(x, Moment | Transform), filled)
    return from_sympy(expression, first)


def pattern(name: Basic, parameters: Collection[str]) -> tuple[tuple[str, int, int], tuple[Any, ...]]:
    """The key of a name such as p_n(t), and its places. A subscript that is a parameter is not open."""
    name, *arguments = name.args if isinstance(name, names.Call) else [name]
    indices = name.indices if isinstance(name, sympy.Indexed) else ()
    letter, _, mark = canonical(name.base.label.name if indices else name.name).partition("^")
    spelling = letter + "_" * bool(indices) + f"^{mark}" * bool(mark)

    def place(x: Basic, is_index: bool) -> Any:
        is_open = x.is_Symbol and not (is_index and canonical(x.name) in parameters)
        return x if is_open else as_tree(x, lambda _: NotImplemented)

    places = (*(place(x, True) for x in indices), *(place(x, False) for x in arguments))
    return (spelling, len(indices), len(arguments)), places
