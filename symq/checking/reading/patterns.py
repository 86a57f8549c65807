"""What the dots stand for in 1 + ρ + ρ² + … and in n = 1, 2, …, K."""

import math
from dataclasses import replace
from fractions import Fraction

from symq.checking.reading.operators import INFINITY, ONE, ZERO, is_a, operands
from symq.checking.reading.source import Unclear
from symq.checking.reading.tree import Apply, Matrix, Name, Node, Number, Over, Relation, swapped

DOTS = Name("…")
_LARGEST_TERM = 60
_LATEST_START = 12


def continued(operation: str, terms: list[Node], position: int) -> list[Node]:
    """The terms with a sum or a product for the dots. The terms before them must fit its pattern."""
    if found := _rising(operation, terms) or _rising(operation, terms[::-1]):
        return found
    raise Unclear(f"The pattern of these dots is not clear. Write it like {operation}(f, k, 0, K).", position)


def _rising(operation: str, terms: list[Node]) -> list[Node] | None:
    place = terms.index(DOTS)
    before, after = terms[:place], terms[place + 1 :]
    model = after[0] if after and after[0] != DOTS and after[1:2] != [DOTS] else None
    pattern = model or (before or [DOTS])[-1]
    parts = list(dict.fromkeys(pattern.walk()))
    taken = {node for term in terms for node in term.walk()}
    variable = next((Name(letter) for letter in "kjim" if Name(letter) not in taken), None)
    if not (variable and len(parts) < _LARGEST_TERM and len(before) > (model is None)):
        return None
    bodies = [(x, swapped(pattern, x, variable)) for x in parts if model or isinstance(x, Number)]
    previous = Apply("+", (variable, Apply("-", (ONE,))))  # for 1 + 2ρ + 3ρ² + …
    bodies += [(x, swapped(y, Number(x.value - 1), previous)) for x, y in bodies if isinstance(x, Number)]
    for part, body in bodies:
        for start in range(_LATEST_START):
            shown = (
                before[-2:]
                if start and (operation == "sum" or not model or body == variable)
                else before[-1:]
            )
            wanted = (swapped(body, variable, _whole(start - i)) for i in reversed(range(len(shown))))
            if list(map(_plain, wanted)) == list(map(_plain, shown)):
                rest = Over(operation, body, variable, _whole(start), part if model else INFINITY)
                if not model or not isinstance(part, Name) or part.letter in "cjkmnrKMNs":
                    return [*_absorbed(before[:-1], rest), *after[bool(model) :]]
    return None


def _absorbed(before: list[Node], rest: Over) -> list[Node]:
    """Take in the earlier terms that fit, so that 1 + ρ + ρ² + … + ρ^K is right for K = 1 too."""
    while before and isinstance(rest.first, Number) and rest.first.value:
        earlier = Number(rest.first.value - 1)
        if _plain(swapped(rest.body, rest.variable, earlier)) != _plain(before[-1]):
            break
        before, rest = before[:-1], replace(rest, first=earlier)
    return [*before, rest]


def _whole(value: int) -> Number:
    return Number(Fraction(value))


def _plain(node: Node) -> Node:
    """Without the ones that nobody writes: x^1, x^0, 1 x, x/1!."""
    if not isinstance(node, Apply):
        return node
    parts = tuple(map(_plain, node.operands))
    match node.operation, parts:
        case "factorial", (Number(value),) if value <= _LATEST_START and value.denominator == 1:
            return _whole(math.factorial(int(value)))
        case "+", (Number(value), Apply("-", (Number(less),))) if value >= less:
            return Number(value - less)
        case "^" | "/", (first, second) if second == ONE:
            return first
        case "^", (_, second) if second == ZERO:
            return ONE
        case "*", _:
            parts = tuple(part for part in parts if part != ONE) or (ONE,)
            return parts[0] if len(parts) == 1 else Apply("*", parts)
    return Apply(node.operation, parts)


def all_of(parts: list[Node]) -> Node:
    return Apply("and", tuple(parts)) if len(parts) > 1 else parts[0]


def conditions(items: list[Node], position: int) -> list[Node]:
    """Conditions between commas, with each list of values as the range that it is."""
    groups: list[list[Node]] = []
    for item in items:
        if isinstance(item, Relation) or any(is_a(item, name) for name in ("and", "or", "..")):
            groups.append([item])
        elif groups:
            groups[-1].append(item)
        else:
            raise Unclear("A condition is wanted here, such as n ≥ 1.", position)
    return [_condition(group, position) for group in groups]


def _condition(group: list[Node], position: int) -> Node:
    match group:
        case [Apply("and" | "or" as operation, parts)]:
            return Apply(operation, tuple(conditions(list(parts), position)))
        case [Apply("..", (Relation((variable, first), ("=",)), last))]:
            return _listed(variable, [first, DOTS, last], position)
        case [Relation((variable, Name("ℕ", index)), ("∈",))]:
            return Relation((variable, ZERO if index == (ZERO,) else ONE), ("≥",))
        case [Relation((variable, Apply("set", values)), ("∈",))]:
            return _listed(variable, list(values), position)
        case [Relation((variable, Matrix(((low, high),))), ("∈",))]:
            return Relation((low, variable, high), ("<", "<"))
        case [Relation((variable, first), ("=",)), *values] if values:
            return _listed(variable, [first, *values], position)
        case [Relation(_, signs) as relation] if "∈" not in signs:
            return relation
    raise Unclear("This range is not clear. Write it like 1 ≤ n ≤ K.", position)


def _listed(variable: Node, values: list[Node], position: int) -> Node:
    known = values[: values.index(DOTS)] if DOTS in values else values
    offsets = [_offset(value) for value in known]
    in_a_row = all(offset == (offsets[0][0], offsets[0][1] + i) for i, offset in enumerate(offsets))
    if DOTS not in values and not in_a_row:
        return Apply("or", tuple(Relation((variable, value), ("=",)) for value in values))
    if not (known and in_a_row):
        raise Unclear("Only a range in steps of one can be read. Write it like 1 ≤ n ≤ K.", position)
    if values[-1] in (DOTS, INFINITY):
        return Relation((variable, values[0]), ("≥",))
    return Relation((values[0], variable, values[-1]), ("≤", "≤"))


def _offset(value: Node) -> tuple[tuple[Node, ...], Fraction]:
    """c + 1 as c and 1."""
    *others, last = operands(value, "+")
    (size,) = operands(last, "-")
    if isinstance(size, Number):
        return tuple(others), size.value if size is last else -size.value
    return (*others, last), Fraction(0)
