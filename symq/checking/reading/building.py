"""The tree for each rule of grammar.lark."""

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

from symq.checking.reading import operators, variables
from symq.checking.reading.names import Head
from symq.checking.reading.operators import ONE
from symq.checking.reading.patterns import DOTS, all_of, conditions, continued
from symq.checking.reading.source import Unclear
from symq.checking.reading.terms import Piece, term
from symq.checking.reading.tokens import Token
from symq.checking.reading.tree import (
    Apply,
    At,
    Call,
    Cases,
    Derivative,
    Matrix,
    Name,
    Node,
    Relation,
)
from symq.checking.reading.vocabulary import FUNCTIONS, INDICES

_ENCLOSING = {"⌊": "floor", "⌈": "ceiling", "|": "abs"}


class _Row(NamedTuple):
    items: list[Node]
    condition: list[Node] | None = None
    """Empty for "otherwise"."""


class _Bracket(NamedTuple):
    opening: Token
    rows: list[_Row]


class _Suffix(NamedTuple):
    mark: Token
    script: Piece | None


class Builder:
    """Lark calls the method of each rule with its children, in which a token's value is our Token."""

    def start(self, children: list[Any]) -> list[Node]:
        return children[0]

    def items(self, children: list[Node]) -> list[Node]:
        return children

    def given(self, children: list[Node]) -> Node:
        return Apply("|", tuple(children))

    def span(self, children: list[Node]) -> Node:
        return Apply("..", tuple(children))

    def such_that(self, children: list[Node]) -> Node:
        return Apply(":", tuple(children))

    def tending(self, children: list[Node]) -> Node:
        return Apply("→", tuple(children))

    def infix(self, children: list[Any]) -> Node:
        return Apply("/" if children[1].value.text == r"\over" else "binomial", tuple(children[::2]))

    def either(self, children: list[Node]) -> Node:
        return Apply("or", tuple(children))

    def both(self, children: list[Node]) -> Node:
        return Apply("and", tuple(children))

    def relation(self, children: list[Any]) -> Node:
        return Relation(tuple(children[::2]), tuple(x.value.text.replace("≔", "=") for x in children[1::2]))

    def sum(self, children: list[Any]) -> Node:
        terms, negative, position = [], False, 0
        for child in children:
            if isinstance(child, Node):
                terms.append(Apply("-", (child,)) if negative else child)
                negative = False
            else:
                negative, position = negative != (child.value.text == "-"), child.value.start
        if len(terms) > 1 and DOTS in terms:
            terms = continued("sum", terms, position)
        return terms[0] if len(terms) == 1 else Apply("+", tuple(terms))

    def term(self, children: list[Any]) -> Node:
        pieces, joint, negative = [], "", False
        for child in children:
            if isinstance(child, Piece):
                pieces.append(replace(child, joint=joint, negative=negative) if joint else child)
                joint, negative = "", False
            elif child.type == "TIMES":
                joint = "/" if child.value.text == "/" else "*"
            else:
                negative = child.value.text == "-"
        return term(pieces)

    def suffix(self, children: list[Any]) -> _Suffix:
        script = children[-1] if len(children) > 1 else None
        if len(children) == 3 and children[1].value.text == "-":
            script = replace(children[2], negative=True)
        return _Suffix(children[0].value, script)

    def at(self, children: list[Any]) -> Piece:
        bar = children[0].value
        return _with_bounds(Piece(ONE, "at", bar.start, bar.gap), children[1:])

    def piece(self, children: list[Any]) -> Piece:
        piece, *suffixes = children
        if not suffixes:
            return piece
        if piece.shape == "operator":
            return _with_bounds(piece, suffixes)
        if piece.shape == "bracket" and suffixes[0].mark.kind == "UNDER":
            bounded = _with_bounds(piece, suffixes)
            return replace(
                piece, node=operators.evaluated(piece.node, bounded.lower, bounded.upper, piece.start)
            )
        # a^b^c is a^(b^c), and a^n! is a^(n!) as in every calculator; but a^{n}! is not.
        tower = [piece]
        for previous, (mark, script) in zip([None, *suffixes], suffixes, strict=False):
            if mark.kind == "UNDER" or (script and script.shape == "operator"):
                raise Unclear("Put this script in brackets, directly after its letter.", mark.start)
            if script is None and previous and (previous.script is None or len(tower) > 1):
                raise Unclear("Say with brackets what the ! applies to.", mark.start)
            tower += (
                [script] if script else [replace(top := tower.pop(), node=Apply("factorial", (top.node,)))]
            )
        node = tower[-1].value
        for base in reversed(tower[:-1]):
            node = replace(base, node=Apply("^", (base.node, node))).value
        loose = len(tower) > 1 and (tower[-1].shape in ("number", "name") or tower[-1].negative)
        return replace(piece, node=node, scripted=True, loose=loose)

    def atom(self, children: list[Any]) -> Piece:
        token = children[0].value
        node = Name(token.value) if token.kind in ("OPERATOR", "DOTS") else token.value
        return Piece(node, token.kind.lower(), token.start, token.gap)

    def root(self, children: list[Any]) -> Piece:
        token = children[0].value
        return Piece(Apply("sqrt", (_operand(children[1]),)), "other", token.start, token.gap)

    def stacked(self, children: list[Any]) -> Piece:
        token, first, second = children[0].value, *map(_operand, children[1:])
        node: Node = Apply("^", (second, Apply("/", (ONE, first))))
        shape = "other"
        if token.text == r"\binom":
            node = Apply("binomial", (first, second))
        elif token.text == r"\frac":
            node = operators.derivative(first, second) or Apply("/", (first, second))
            shape = "operator" if operators.is_derivative(node) else "fraction"
        return Piece(node, shape, token.start, token.gap)

    def row(self, children: list[Any]) -> _Row:
        return _Row(*children)

    case = row

    def last_case(self, children: list[Any]) -> _Row:
        return _Row(children[0], [])

    def bracket(self, children: list[Any]) -> _Bracket:
        return _Bracket(children[0].value, children[1:-1])

    def bracketed(self, children: list[_Bracket]) -> Piece:
        opening, _ = children[0]
        return Piece(_enclosed(*children[0]), "bracket", opening.start, opening.gap)

    def call(self, children: list[Any]) -> Piece:
        token, (opening, rows) = children[0].value, children[1]
        head: Head = token.value
        inside = _enclosed(replace(opening, value="("), rows)
        arguments = inside.rows[0] if isinstance(inside, Matrix) and rows[0].items[1:] else (inside,)
        if len(rows) > 1 and not isinstance(inside, Cases):
            raise Unclear("Put commas between the arguments.", opening.start)
        if head.variable:
            node = variables.property_of(head.name, head.variable, inside)
        else:
            node = _own(head, arguments) if head.own else _standard(head.name.letter, arguments, token.start)
        power = head.power or (None if head.own else head.order)
        return Piece(Apply("^", (node, power)) if power else node, "other", token.start, token.gap)


def _operand(piece: Piece) -> Node:
    if piece.shape == "operator":
        raise Unclear("Put this in brackets.", piece.start)
    return piece.node


def _with_bounds(piece: Piece, suffixes: list[_Suffix]) -> Piece:
    for mark, script in suffixes:
        field = "lower" if mark.kind == "UNDER" else "upper"
        if script is None or getattr(piece, field):
            raise Unclear(f"There is one {mark.text} too many.", mark.start)
        piece = replace(piece, **{field: script.value})  # type: ignore[arg-type]
    return piece


def _enclosed(opening: Token, rows: list[_Row]) -> Node:
    if any(row.condition is not None for row in rows):
        if any(row.condition is None or len(row.items) > 1 for row in rows):
            raise Unclear("Write cases like {1 for n = 0; 2 otherwise}.", opening.start)
        return Cases(
            tuple(
                (row.items[0], all_of(conditions(row.condition, opening.start)) if row.condition else None)
                for row in rows
            )
        )
    table = tuple(tuple(row.items) for row in rows)
    if opening.value in _ENCLOSING:
        return _standard(_ENCLOSING[opening.value], tuple(itertools.chain(*table)), opening.start)
    if len(table) == 1 and len(table[0]) == 1:
        return table[0][0]
    if len(table) == 1 and opening.value == "{":
        return Apply("set", table[0])
    if len(table) == 1 and opening.value == "[" and all(isinstance(x, Matrix) for x in table[0]):
        table = tuple(row for item in table[0] for row in item.rows)  # type: ignore[attr-defined]
    if len(set(map(len, table))) > 1:
        raise Unclear("The rows of this matrix differ in length.", opening.start)
    return Matrix(table)


def _own(head: Head, arguments: tuple[Node, ...]) -> Node:
    name, plain = head.name, not (head.primes or head.order)
    if plain and name.letter == "I" and len(name.index) == len(arguments) == 1:
        return Apply("besseli", (*name.index, *arguments))
    if plain and len(arguments) == 2 and name.spelling in ("B", "C", "gamma"):
        letters = {node.letter for node in arguments[1].walk() if isinstance(node, Name)}
        if name.letter == "C" and letters and letters <= INDICES:
            return Apply("binomial", arguments)
        return Apply("lowergamma" if name.letter == "gamma" else f"Erlang{name.letter}", arguments)
    if head.order and len(arguments) == 1:
        variable = next(x for x in map(Name, "uvwxy") if x not in head.order.walk() or x.letter == "y")
        return At(
            Derivative(Call(name, (variable,), head.primes), variable, head.order), variable, arguments[0]
        )
    call = Call(name, arguments, head.primes)
    return Apply("^", (call, head.order)) if head.order else call


def _standard(name: str, arguments: tuple[Node, ...], position: int) -> Node:
    match name, arguments:
        case "pow" | "Rational", (_, _):
            return Apply("^" if name == "pow" else "/", arguments)
        case "Eq" | "Ne", (_, _):
            return Relation(arguments, ("=" if name == "Eq" else "≠",))
        case "Matrix", (Matrix() as matrix,):
            return matrix
        case "SD" | "CV", (variable,):
            return variables.spread(name, variable)
        case "gamma", (_, _):
            return Apply("uppergamma", arguments)
        case "P", (_, _, *_):
            return Apply("P", (Apply("and", arguments),))
        case "diff", (body, Name() as variable, *order) if len(order) < 2:
            return Derivative(body, variable, order[0] if order else ONE)
        case "diff", (body, Matrix(((Name() as variable, count),))):
            return Derivative(body, variable, count)
        case "Piecewise", _ if all(isinstance(x, Matrix) and len(x.rows[0]) == 2 for x in arguments):
            pairs = (x.rows[0] for x in arguments)  # type: ignore[attr-defined]
            return Cases(tuple((value, None if when == Name("True") else when) for value, when in pairs))
    if len(arguments) not in (FUNCTIONS.get(name, ()) or [len(arguments)] * (name in FUNCTIONS)):
        raise Unclear(f"{name} cannot take these arguments.", position)
    return Apply(name, arguments)
