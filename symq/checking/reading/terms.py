"""A row of factors, slashes and operators such as Σ, as one tree. What reads in two ways is refused."""

import itertools
from dataclasses import dataclass, replace
from fractions import Fraction

from symq.checking.reading import operators
from symq.checking.reading.patterns import DOTS, continued
from symq.checking.reading.showing import as_text
from symq.checking.reading.source import Unclear
from symq.checking.reading.tree import Apply, Name, Node, Number
from symq.checking.reading.vocabulary import INDICES, SIZES

_E, _D = Name("e"), Name("d")
_LONGEST_NUMERATOR = 6


@dataclass(frozen=True)
class Piece:
    """One factor with its scripts. `shape` is number, name, bracket, fraction, operator, at or other."""

    node: Node
    shape: str
    start: int
    gap: int
    joint: str = ""
    """The * or / before it."""
    negative: bool = False
    lower: Node | None = None
    upper: Node | None = None
    """An operator's scripts."""
    loose: bool = False
    """Whether it ends in an exponent that has no brackets."""
    scripted: bool = False

    @property
    def value(self) -> Node:
        return Apply("-", (self.node,)) if self.negative else self.node

    @property
    def is_symbol(self) -> bool:
        return self.shape in ("name", "number") and not self.scripted and not getattr(self.node, "index", ())


def product(factors: list[Node] | tuple[Node, ...]) -> Node:
    return factors[0] if len(factors) == 1 else Apply("*", tuple(factors))


def ambiguous(position: int, *readings: Node) -> Unclear:
    texts = tuple(map(as_text, readings))
    return Unclear("This can be read in two ways. Write {} or {}.".format(*texts), position, texts)


def term(pieces: list[Piece]) -> Node:
    pieces = _with_derivatives(pieces)
    for place, piece in enumerate(pieces):
        if piece.shape == "at":
            starts = [i for i, x in enumerate(pieces[:place]) if operators.is_derivative(x.node)]
            first = starts[-1] if starts else 0
            body = term([replace(pieces[first], joint="", negative=False), *pieces[first + 1 : place]])
            value = operators.evaluated(body, piece.lower, piece.upper, piece.start)
            return term([*pieces[:first], _instead(pieces[first], value), *pieces[place + 1 :]])
    for place in reversed(range(len(pieces))):
        if pieces[place].shape == "operator":
            pieces[place:] = _operated(pieces[place], pieces[place + 1 :])
    return _multiplied(pieces)


def _instead(piece: Piece, node: Node) -> Piece:
    return Piece(node, "operated", piece.start, piece.gap, piece.joint, piece.negative)


def _with_derivatives(pieces: list[Piece]) -> list[Piece]:
    """Join d/dz and dP(z)/dz, which were scanned as letters."""
    for place in reversed(range(1, len(pieces) - 1)):
        slash, variable = (*pieces[place : place + 2], None, None)[:2]
        if (
            slash
            and variable
            and slash.joint == "/"
            and slash.node == _D
            and not (variable.gap or variable.joint)
        ):
            near = range(max(0, place - _LONGEST_NUMERATOR), place)
            tops = [i for i in near if operators.power_of(pieces[i].node)[0] == _D]
            above = product([x.node for x in pieces[tops[-1] : place]]) if tops else _D
            if tops and (found := operators.derivative(above, Apply("*", (_D, variable.node)))):
                shape = "operator" if operators.is_derivative(found) else "other"
                pieces[tops[-1] : place + 2] = [replace(_instead(pieces[tops[-1]], found), shape=shape)]
    return pieces


def _operated(operator: Piece, rest: list[Piece]) -> list[Piece]:
    """The operator applied to as much of the rest as it reaches, and then what is left."""
    name = operator.node.letter if isinstance(operator.node, Name) else "derivative"
    if not rest or rest[0].joint == "/":
        raise Unclear(f"Nothing follows this {name}.", operator.start)
    lower, upper, reach, variable = operator.lower, operator.upper, len(rest), None
    if name in operators.RANGING and lower is None and rest[0].shape == "bracket":
        if whole := operators.called(name, rest[0].node, operator.start):
            return [_instead(operator, whole), *rest[1:]]
        if len(rest) > 1 and operators.is_range(operators.power_of(rest[0].node)[0]):
            lower, rest, reach = rest[0].node, rest[1:], reach - 1
    if name == "integral":
        ends = [i for i, x in enumerate(rest[:-1]) if x.node == _D and rest[i + 1].shape in ("name", "group")]
        if not ends or rest[ends[0] + 1].scripted:
            raise Unclear("End the integral with dt or the like, and put a sum in brackets.", operator.start)
        variable, reach = rest[ends[0] + 1].node, ends[0]
    elif name in ("inverse_laplace", "jump") and lower and len(rest) > 1:  # ℒ⁻¹_s[F](t)
        inverse = Apply("inverse_laplace", (rest[0].node, lower, rest[1].node))
        return [_instead(operator, Apply(name, (inverse,)) if name == "jump" else inverse), *rest[2:]]
    elif name == "root":
        base, exponent = operators.power_of(rest[0].node) if rest[0].scripted else (rest[0].node, None)
        root = operators.applied(operator.node, base, lower, upper, None, operator.start)
        return [_instead(operator, Apply("^", (root, exponent)) if exponent else root), *rest[1:]]
    elif name not in (*operators.RANGING, "derivative"):
        reach = 1
        if (
            len(rest) > 1
            and not rest[1].joint
            and rest[0].is_symbol
            and (rest[1].is_symbol or not rest[1].gap)
        ):
            first, second = rest[0].node, rest[1].node
            one, both = Apply(name, (first,)), Apply(name, (product([first, second]),))
            raise ambiguous(rest[1].start, product([one, second]), both)
    body = _multiplied([replace(rest[0], joint=""), *rest[1:reach]]) if reach else Number(Fraction(1))
    value = operators.applied(operator.node, body, lower, upper, variable, operator.start)
    return [_instead(operator, value), *rest[reach + 2 * (variable is not None) :]]


def _multiplied(pieces: list[Piece]) -> Node:
    factors = [pieces[0].value]
    for whole, top, bottom in zip(pieces, pieces[1:], pieces[2:], strict=False):  # 1 1/2
        if (top.joint, bottom.joint) == ("", "/") and all(
            isinstance(x.node, Number) for x in (whole, top, bottom)
        ):
            fraction = Apply("/", (top.node, bottom.node))
            raise ambiguous(top.start, *(Apply(sign, (whole.node, fraction)) for sign in "+*"))
    for before, piece in itertools.pairwise(pieces):
        _require_clear_exponent(before, piece)
        if not piece.joint:
            _require_clear_product(before, piece, factors[-1])
        if piece.joint == "/":
            factors = [Apply("/", (product(_whole(factors, piece)), piece.value))]
        else:
            factors.append(piece.value)
    return product(_whole(factors, pieces[0]))


def _whole(factors: list[Node], piece: Piece) -> list[Node]:
    return continued("product", factors, piece.start) if len(factors) > 1 and DOTS in factors else factors


def _require_clear_exponent(before: Piece, piece: Piece) -> None:
    if not (before.loose and isinstance(before.node, Apply)):
        return
    base, exponent = before.node.operands
    negative = isinstance(exponent, Apply) and exponent.operation == "-"
    touching = not piece.joint and not piece.gap
    if base == _E:
        unclear = (touching and piece.shape != "operated") or (
            piece.is_symbol and (negative or not piece.joint)
        )
    elif piece.joint == "/":
        unclear = exponent == Number(Fraction(1)) and piece.is_symbol
    else:
        unclear = touching and piece.is_symbol and getattr(piece.node, "letter", "") in INDICES | SIZES
    if unclear:
        operation = piece.joint or "*"
        size = Apply(operation, (*operators.operands(exponent, "-"), piece.node))
        longer = Apply("^", (base, Apply("-", (size,)) if negative else size))
        raise ambiguous(piece.start, longer, Apply(operation, (before.node, piece.node)))


def _require_clear_product(before: Piece, piece: Piece, latest: Node) -> None:
    """Two factors with no sign between them."""
    if before.shape == "number" and not before.scripted:
        if piece.shape == "number" and not (piece.scripted and piece.gap):
            raise Unclear(
                "Two numbers stand side by side. Put a sign between them, or close the gap.",
                piece.start,
            )
        if piece.shape == "fraction" and _is_proper(piece.node) and not piece.scripted:
            raise ambiguous(piece.start, *(Apply(sign, (before.node, piece.node)) for sign in "+*"))
    if (
        before.shape == "bracket"
        and piece.shape == "number"
        and not (piece.gap or before.scripted or piece.scripted)
    ):
        raise ambiguous(piece.start, *(Apply(sign, (before.node, piece.node)) for sign in "^*"))
    if before.joint == "/" and isinstance(latest, Apply) and DOTS not in (before.node, piece.node):
        probability = (
            isinstance(piece.node, Name) and piece.node.letter in ("p", "P", "pi") and piece.node.index
        )
        set_apart = before.shape == "bracket" and piece.shape != "bracket" and not piece.is_symbol
        if not (piece.gap and (probability or set_apart or piece.shape == "operated")):
            top, bottom = latest.operands
            below = Apply("/", (top, product([bottom, piece.node])))
            raise ambiguous(piece.start, product([latest, piece.node]), below)


def _is_proper(fraction: Node) -> bool:
    top, bottom = getattr(fraction, "operands", (None, None))
    return isinstance(top, Number) and isinstance(bottom, Number) and top.value < bottom.value
