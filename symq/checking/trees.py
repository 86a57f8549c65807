"""Small things that the judge does with trees."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any, TypeGuard

from sympy import Basic

from symq.checking.reading.tree import Apply, At, Call, Limit, Name, Node, Number, Over, Relation

_BINDING = ("root_sum", "fixed_point", "inverse_laplace", "coefficient")


@dataclass(frozen=True)
class Opaque(Node):
    """A part of a model's formula that is left to `algebra.balls`, with a tree for each of its symbols."""

    expression: Basic
    symbols: tuple[tuple[Any, Node], ...]


def number(value: int | Fraction) -> Node:
    return Number(Fraction(value)) if value >= 0 else Apply("-", (Number(-Fraction(value)),))


def apply(operation: str, *operands: Node) -> Node:
    return Apply(operation, operands)


def minus(left: Node, right: Node) -> Node:
    return apply("+", left, apply("-", right))


def equal(left: Node, right: Node) -> Relation:
    return Relation((left, right), ("=",))


def pairs(relation: Relation) -> Iterator[tuple[Node, str, Node]]:
    return zip(relation.sides, relation.signs, relation.sides[1:], strict=False)


def rewritten(node: Any, change: Callable[[Node], Node | None]) -> Any:
    """The tree with each outermost node replaced for which `change` gives another, but no bound variable."""
    if isinstance(node, tuple):
        return tuple(rewritten(x, change) for x in node)
    if not isinstance(node, Node):
        return node
    parts = (x.name for x in fields(node) if x.name not in ("variable", "function"))
    return change(node) or replace(node, **{x: rewritten(getattr(node, x), change) for x in parts})


def parts_of(node: Any) -> Iterator[Node]:
    """The nodes directly inside."""
    for item in node if isinstance(node, tuple) else vars(node).values():
        if isinstance(item, Node):
            yield item
        elif isinstance(item, tuple):
            yield from parts_of(item)


def free_names(node: Node) -> Iterator[Name | Call]:
    """The names and calls, those in subscripts too, but not the variable of a sum inside that sum."""
    bound = node.variable if isinstance(node, Over | Limit | At) else None
    if isinstance(node, Apply) and node.operation in _BINDING:
        yield from (x for part in node.operands for x in free_names(part) if x != node.operands[1])
        return
    if isinstance(node, Name | Call):
        yield node
    if isinstance(node, Call):
        inside = [*node.function.index, *node.arguments]
    else:
        inside = [x for x in parts_of(node) if x is not bound]
    for part in inside:
        hidden = bound if isinstance(node, Over | Limit | At) and part is node.body else None
        yield from (x for x in free_names(part) if x != hidden)


def head(name: Name | Call) -> Name:
    return name.function if isinstance(name, Call) else name


def arguments_of(name: Name | Call) -> tuple[Node, ...]:
    return name.arguments if isinstance(name, Call) else ()


def family(name: Name) -> str:
    """The spelling with any subscript, as a Context has it: p_, P_^*."""
    return f"{name.letter}_" + f"^{name.mark}" * bool(name.mark)


def is_lone(node: Node) -> TypeGuard[Name | Call]:
    return isinstance(node, Name) or (isinstance(node, Call) and not node.primes)
