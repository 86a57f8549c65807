"""Sums, products, integrals, limits and derivatives, in the many ways that their ranges are written."""

from fractions import Fraction
from typing import TypeGuard

from symq.checking.reading.source import Unclear
from symq.checking.reading.tree import (
    Apply,
    At,
    Cases,
    Derivative,
    Limit,
    Matrix,
    Name,
    Node,
    Number,
    Over,
    Relation,
    swapped,
)

RANGING = ("sum", "product", "integral", "limit", "root")
ZERO, ONE, INFINITY = Number(Fraction(0)), Number(Fraction(1)), Name("oo")
_AWAITED = Name("the operand")
_D = Name("d")


def power_of(node: Node) -> tuple[Node, Node]:
    return (node.operands[0], node.operands[1]) if is_a(node, "^") else (node, ONE)


def is_a(node: Node | None, operation: str) -> TypeGuard[Apply]:
    return isinstance(node, Apply) and node.operation == operation


def operands(node: Node, operation: str) -> tuple[Node, ...]:
    return node.operands if isinstance(node, Apply) and node.operation == operation else (node,)


def derivative(above: Node, below: Node) -> Derivative | None:
    """The fraction as a derivative, if it is one. That of d/dz still awaits its operand."""
    (head, *body), (d, *variables) = operands(above, "*"), operands(below, "*")
    if d != _D or len(variables) != 1:
        return None
    variable, order = power_of(variables[0])
    if power_of(head) != (_D, order) or not isinstance(variable, Name):
        return None
    return Derivative(Apply("*", tuple(body)) if body[1:] else body[0] if body else _AWAITED, variable, order)


def is_derivative(node: Node) -> bool:
    return isinstance(node, Derivative) and node.body == _AWAITED


def is_range(node: Node) -> bool:
    return isinstance(node, Relation) or is_a(node, "..") or is_a(node, "→")


def applied(
    operator: Node, body: Node, lower: Node | None, upper: Node | None, variable: Node | None, position: int
) -> Node:
    """The operator with its scripts, applied to a body."""
    if isinstance(operator, Derivative) and lower is upper is None:
        return Derivative(body, operator.variable, operator.order)
    name = getattr(operator, "letter", "derivative")
    if name == "integral" and isinstance(variable, Name) and (lower is None) == (upper is None):
        return Over(name, body, variable, lower.sides[-1] if isinstance(lower, Relation) else lower, upper)
    if name == "integral" and is_a(variable, ":") and (lower, upper) == (ZERO, INFINITY):
        return Apply("E", (swapped(body, *operands(variable, ":")),))
    if name == "limit" and upper is None:
        match lower:
            case Apply("→", (Name() as variable, Apply("^", (point, Name("+" | "-" as side))))):
                return Limit(body, variable, point, side)
            case Apply("→", (Name() as variable, point)):
                return Limit(body, variable, point)
    match name, lower, upper:
        case "root", Relation((low, Name() as unknown, high), ("<", "<")), None:
            return Over(name, body, unknown, low, high)
        case "root", Relation((Apply("abs", (unknown,)), radius), ("≤",)), None if radius == ONE:
            if isinstance(body, Relation) and body.signs == ("=",) and body.sides[0] == unknown:
                return Apply("fixed_point", (body.sides[1], unknown))
        case "sum", Relation((Name() as state, _), ("≠",)), None:
            return Over(name, Cases(((body, lower), (ZERO, None))), state, None, None)
        case "sum", Apply(":", (Name() as root, Relation((polynomial, zero), ("=",)))), None if zero == ZERO:
            return Apply("root_sum", (body, root, polynomial))
    if name in ("sum", "product") and (span := _span(lower or _only(body, "nkji"), upper)):
        return Over(name, body, *span)
    if name not in (*RANGING, "derivative") and (lower is None or name == "log"):
        value = Apply(name, (body, lower) if lower else (body,))
        return Apply("^", (value, upper)) if upper else value
    example = "limit(f, z, 1)" if name == "limit" else f"{name}(f, k, 0, K)"
    raise Unclear(
        f"The range of this {name} is not clear." + f" Write it like {example}." * (name in RANGING), position
    )


def _span(lower: Node | None, upper: Node | None) -> tuple[Name, Node | None, Node | None] | None:
    match lower, upper:
        case (((Name() as variable) | Relation((Name() as variable, Name("S")), ("∈",))), None):
            return variable, None, None
        case Relation((Name() as variable, first), ("=",)), Node():
            return variable, first, upper
        case Apply("..", (Relation((Name() as variable, first), ("=",)), last)), None:
            return variable, first, last
        case Relation((Name() as variable, first), ("≥" | ">" as sign,)), _:
            return variable, _inside(first, sign, 1), upper or INFINITY
        case Relation((first, Name() as variable, last), ("≤" | "<" as low, "≤" | "<" as high)), None:
            return variable, _inside(first, low, 1), _inside(last, high, -1)
    return None


def _inside(bound: Node, sign: str, step: int) -> Node:
    return Apply("+", (bound, ONE if step > 0 else Apply("-", (ONE,)))) if sign in "<>" else bound


def _only(body: Node, letters: str) -> Name | None:
    """The one of these letters that the body has."""
    found = {node for node in body.walk() if isinstance(node, Name) and node.spelling in set(letters)}
    return found.pop() if len(found) == 1 else None


def called(name: str, bracket: Node, position: int) -> Node | None:
    """sum(f, k, 0, K), Sum(f, (k, 0, K)), sum(f, k = 0..K) and the like. None if the bracket is no list."""
    if is_a(bracket, "^") or is_a(bracket, "factorial"):
        first, *others = bracket.operands
        inner = called(name, first, position)
        return inner and Apply(bracket.operation, (inner, *others))
    if not isinstance(bracket, Matrix) or len(bracket.rows) > 1:
        return None
    items = [x for item in bracket.rows[0] for x in (item.rows[0] if isinstance(item, Matrix) else [item])]
    match items:
        case [body, Name() as variable, point] if name == "limit":
            return applied(Name(name), body, Apply("→", (variable, point)), None, None, position)
        case [Relation((Name() as variable, first), ("=",)), last, body] | [
            body,
            Relation((Name() as variable, first), ("=",)),
            last,
        ] if name != "limit":
            return Over(name, body, variable, first, last)
        case [body, span] | [span, body] if name != "limit" and (found := _span(span, None)):
            return Over(name, body, *found)
        case [body, span] if is_range(span) or is_a(span, ":"):
            return applied(Name(name), body, span, None, None, position)
        case [body, *limits] if name != "limit" and limits and len(limits) % 3 == 0:
            for variable, first, last in zip(*[iter(limits)] * 3, strict=True):
                if not isinstance(variable, Name):
                    break
                body = Over(name, body, variable, first, last)
            else:
                return body
    return applied(Name(name), bracket, ONE, None, None, position)


def evaluated(body: Node, lower: Node | None, upper: Node | None, position: int) -> Node:
    """f|_{z=1}, or [F]_a^b, which is F(b) − F(a)."""
    variable: Node | None = _only(body, "txuy") if upper else None
    if isinstance(lower, Relation) and lower.signs == ("=",):
        variable, lower = lower.sides
    if not isinstance(variable, Name) or lower is None:
        raise Unclear("Say which variable takes this value, as in |_{z=1}.", position)
    if upper is None:
        return At(body, variable, lower)
    ends = (upper.sides[-1] if isinstance(upper, Relation) else upper, lower)
    high, low = (Limit(body, variable, end) if end == INFINITY else At(body, variable, end) for end in ends)
    return Apply("+", (high, Apply("-", (low,))))
