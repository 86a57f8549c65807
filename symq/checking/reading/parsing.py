"""The tokens of one formula, through the grammar."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import fields, replace
from fractions import Fraction
from importlib import resources
from typing import Any

from symq.checking.reading.building import Builder
from symq.checking.reading.patterns import DOTS
from symq.checking.reading.source import Unclear
from symq.checking.reading.tokens import OPERAND_ENDS, Token
from symq.checking.reading.tree import Apply, Name, Node, Number
from symq.checking.reading.vocabulary import ARITHMETIC, ENGLISH

DEEPEST = 60

_KEYWORDS = {
    **dict.fromkeys(("for", "if", "when"), "FOR"),
    **dict.fromkeys(("otherwise", "else", "elsewhere"), "OTHERWISE"),
    **{word: word.upper() for word in ("and", "or", "to")},
}
_UNNAMED = {"COLON", "COMMA", "SEMICOLON", "GIVEN", "TO", "ARROW", "OR", "AND", "FOR", "OTHERWISE"}
_PAIRS = {"()", "[]", "{}", "⌊⌋", "⌈⌉", "||"}
_FARTHEST_BAR = 200
_TOO_DEEP = f"This is nested more than {DEEPEST} deep."


@functools.cache
def _parser() -> Any:
    import lark

    grammar = resources.files(__package__).joinpath("grammar.lark").read_text("utf-8")
    return lark.Lark(grammar, parser="lalr", lexer="basic", transformer=Builder())


def parse(tokens: list[Token]) -> list[Node]:
    """The things between the commas of a formula. Raises Unclear."""
    import lark

    parser, token = _parser().parse_interactive(""), tokens[0]
    try:
        for token in _paired(_tidied(list(_with_bars(_with_words(tokens))))):
            fed = lark.Token("_" * (token.kind in _UNNAMED) + token.kind, "")
            fed.value = token
            parser.feed_token(fed)
        items = parser.feed_eof()
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            raise Unclear(f"Something is missing after {_quoted(token)}.", token.start) from None
        if isinstance(token.value, Unclear):
            raise token.value from None
        raise Unclear(f"{_quoted(token)} cannot be read here.", token.start) from None
    except RecursionError:
        raise Unclear(_TOO_DEEP, token.start) from None
    require_shallow(items, tokens[0].start)
    return items


def formula(tokens: list[Token]) -> Node:
    """One value or relation."""
    items = parse(tokens)
    if len(items) > 1:
        comma = next(token for token in tokens if token.kind == "COMMA")
        raise Unclear("One formula is wanted here. Put a list in square brackets.", comma.start)
    for node in items[0].walk():
        if node == DOTS or getattr(node, "operation", "") in ("..", "→", ":"):
            token = next((x for x in tokens if x.kind in ("DOTS", "TO", "ARROW", "STOP")), tokens[0])
            raise Unclear(f"{_quoted(token)} cannot be read here.", token.start)
    return items[0]


def sign_of(token: Token) -> str:
    return token.text.replace("≔", "=")


def sides(parts: list[list[Token]], signs: list[Token]) -> list[Node | Unclear]:
    """Each side without its unit. A time or a rate is converted to the first unit that the chain has."""
    found: list[Node | Unclear] = []
    first = Fraction(0)
    for part, sign in zip(parts, signs, strict=True):
        if not part or sign.text == "∈":
            found.append(Unclear(f"“{sign.text}” needs a value on each side.", sign.start))
            continue
        unit = part[-1].value if part[-1].kind == "UNIT" and len(part) > 1 else None
        try:
            side = formula(part if unit is None else part[:-1])
        except Unclear as fault:
            found.append(fault)
            continue
        first = first or unit or first
        found.append(Apply("*", (side, Number(unit / first))) if unit and unit != first else side)
    return found


def depths(tokens: list[Token]) -> Iterator[tuple[Token, int]]:
    """Each token with the number of brackets around it."""
    depth = 0
    for token in tokens:
        depth = max(0, depth - (token.kind == "CLOSE"))
        yield token, depth
        depth += token.kind == "OPEN"


def split_at_relations(tokens: list[Token]) -> tuple[list[list[Token]], list[Token]]:
    parts: list[list[Token]] = [[]]
    signs = []
    for token, depth in depths(tokens):
        if token.kind == "RELATION" and not depth:
            signs.append(token)
            parts.append([])
        else:
            parts[-1].append(token)
    return parts, signs


def _quoted(token: Token) -> str:
    return (
        f"“{token.text[:30]}”"
        if token.text.isprintable()
        else "This line break"
        if token.text.isspace()
        else ascii(token.text[:30])
    )


def _with_words(tokens: list[Token]) -> list[Token]:
    found: list[Token] = []
    for token, following in zip(tokens, [*tokens[1:], None], strict=True):
        word = token.text.lower()
        between = bool(found) and found[-1].kind == "NUMBER" and following and following.kind == "NUMBER"
        if token.kind in ("WORD", "PROSE") and word in _KEYWORDS:
            found.append(replace(token, kind=_KEYWORDS[word]))
        elif token.kind == "WORD" and word not in ARITHMETIC and (len(word) == 2 or word not in ENGLISH):
            found += [
                replace(token, kind="NAME", value=x, gap=0 if i else token.gap)
                for i, x in enumerate(token.value)
            ]
        elif token.text == ":":
            found.append(replace(token, kind="COLON"))
        elif token.text == "x" and between and token.gap:
            found.append(replace(token, kind="TIMES"))
        elif token.kind == "SIGN" and following and following.kind == "CLOSE" and _is_one_sided(found):
            found[-1:] = (
                [found[-1], replace(token, kind="POWER")] if found[-1].kind == "NUMBER" else found[-1:]
            )
            found.append(replace(token, kind="NAME", value=Name(token.text)))
        else:
            found.append(token)
    return found


def _is_one_sided(before: list[Token]) -> bool:
    """Whether a sign after these tokens is that of z → 1^- or t → 0+."""
    return any(token.kind == "ARROW" for token in before[-4:])


def _with_bars(tokens: list[Token]) -> Iterator[Token]:
    """Tell the bars of |x|, of E[X | Y] and of f|_{z=1} apart."""
    placed = list(depths(tokens))
    opened: list[int] = []
    previous = "OPEN"
    for place, (token, depth) in enumerate(placed):
        if token.kind == "BAR":
            later = list(_kinds_beside(placed[place + 1 : place + _FARTHEST_BAR], depth))
            if previous in OPERAND_ENDS and opened[-1:] == [depth]:
                kind = "CLOSE"
                opened.pop()
            elif later[:1] in (["UNDER"], ["POWER"]):
                kind = "AT"
            else:
                kind = "OPEN" if "BAR" in later or previous not in OPERAND_ENDS else "GIVEN"
                opened += [depth] * (kind == "OPEN")
            token = replace(token, kind=kind)
        previous = token.kind
        yield token


def _kinds_beside(placed: list[tuple[Token, int]], depth: int) -> Iterator[str]:
    """Of the tokens at this depth, until its bracket closes."""
    inside = itertools.takewhile(lambda pair: pair[1] >= depth, placed)
    return (token.kind for token, level in inside if level == depth)


def _tidied(tokens: list[Token]) -> list[Token]:
    """Without the punctuation that cases and matrices have to spare."""
    found: list[Token] = []
    for token in tokens:
        if token.kind in ("FOR", "OTHERWISE", "SEMICOLON") or (token.kind == "CLOSE" and "end" in token.text):
            while found and found[-1].kind in ("FOR", "COMMA", "SEMICOLON", "STOP"):
                found.pop()
        found.append(token)
    return found or tokens


def _paired(tokens: list[Token]) -> list[Token]:
    opened: list[Token] = []
    for token in tokens:
        if token.kind == "OPEN":
            opened.append(token)
            if len(opened) > DEEPEST:
                raise Unclear(_TOO_DEEP, token.start)
        elif token.kind == "CLOSE" and not opened:
            raise Unclear("This bracket was never opened.", token.start)
        elif token.kind == "CLOSE" and (opening := opened.pop()).value + token.value not in _PAIRS:
            raise Unclear(f"This bracket does not match the {opening.value} before it.", token.start)
    if opened:
        raise Unclear("This bracket is never closed.", opened[-1].start)
    return tokens


def require_shallow(level: list[Any], position: int) -> None:
    """Towers of powers and rows of slashes nest too, though they have no brackets."""
    for _ in range(3 * DEEPEST):
        level = [
            inner
            for item in level
            for inner in (item if isinstance(item, tuple) else (getattr(item, x.name) for x in fields(item)))
            if isinstance(inner, Node | tuple)
        ]
        if not level:
            return
    raise Unclear(_TOO_DEEP, position)
