"""One typed answer."""

import itertools
from dataclasses import replace

from symq.checking.reading.operators import operands
from symq.checking.reading.parsing import depths, formula, parse, sides, sign_of, split_at_relations
from symq.checking.reading.scanning import Scanner
from symq.checking.reading.source import Source, Unclear
from symq.checking.reading.tokens import OPERAND_ENDS, Token
from symq.checking.reading.tree import Context, Name, Node, Relation, UnreadableError, swapped

LONGEST_ANSWER = 20_000
_LONGEST_SCRIPT = 60
_LARGEST_DEFINED = 500  # nodes


def read(text: str, context: Context = Context()) -> Node:  # noqa: B008
    """The tree of a formula, or of a chain such as `L = 2/3 ≈ 0.667`. Raises UnreadableError.

    >>> from symq.checking.reading import as_text
    >>> as_text(read(r"\\frac{lam E[S²]}{2(1−ρ)}"))
    'λ E[S^2]/(2 (1 - ρ))'
    """
    if len(text) > LONGEST_ANSWER:
        raise UnreadableError(f"An answer may have at most {LONGEST_ANSWER} characters.")
    source = Source(text)
    source.replace(r"\A\s*\*\*(.+)\*\*\s*\Z", lambda _: 1)
    source.normalise()
    source.replace(r" {4}\(\d{1,3}(?:\.\d{1,3})?\)\s*\Z", "")  # an equation's number
    source.replace(r'\A\s*(?i:answer|ans)\b *[:=]|\A\s*"|"\s*\Z', "")
    tokens = _on_one_line(scan(source, context))
    while tokens and tokens[-1].text in (".", ",", ";"):
        tokens.pop()
    if tokens and tokens[0].text in ("=", "≈"):
        tokens.pop(0)
    if not tokens:
        raise UnreadableError("There is nothing to read. Type a number or a formula.")
    try:
        return _with_definitions(tokens)
    except Unclear as fault:
        raise source.error(fault) from None


def scan(source: Source, context: Context) -> list[Token]:
    def read_script(script: str) -> Node:
        if len(script) > _LONGEST_SCRIPT:
            raise UnreadableError("This script is too long.")
        return read(script, context)

    tokens: list[Token] = []
    gap = 0
    for token in Scanner(source.text, context, read_script).tokens():
        if token.kind != "GAP":
            tokens.append(replace(token, gap=token.gap + gap) if gap else token)
        gap = 3 * (token.kind == "GAP")
    return tokens


def _on_one_line(tokens: list[Token]) -> list[Token]:
    """A line may break beside a sign or a bracket, but not between two factors, which may be two answers."""
    found: list[Token] = []
    broken = None
    for token in tokens:
        if token.kind == "NEWLINE":
            broken = token
            continue
        if (
            broken
            and found
            and {found[-1].kind, token.kind}.isdisjoint(("SIGN", "TIMES", "RELATION", "STOP"))
        ):
            found += [broken] * (found[-1].kind != "OPEN" and token.kind != "CLOSE")
        found.append(token)
        broken = None
    return found


def _with_definitions(tokens: list[Token]) -> Node:
    """`x/(1 − x), where x = λ/μ`, with λ/μ in the place of x. One definition may use another."""
    cut = next((place for place, token in enumerate(tokens[1:-1], 1) if token.text in ("where", "with")), 0)
    if not cut:
        return _chain(tokens)
    before, tail = tokens[: cut - (cut > 1 and tokens[cut - 1].kind == "COMMA")], tokens[cut + 1 :]
    if all(token.text != "=" for token in tail):
        return _chain([*before, replace(tokens[cut], text="for"), *tail])
    answer = _chain(before)
    waiting = [x for item in parse(tail) for x in operands(item, "and")]
    while waiting:
        nodes = list(itertools.islice(answer.walk(), _LARGEST_DEFINED))
        free = set(nodes) - {getattr(node, "variable", None) for node in nodes}
        usable = [x for x in waiting if _defined(x) in free and _is_outermost(x, waiting)]
        if not usable or len(nodes) == _LARGEST_DEFINED:
            raise Unclear("Only definitions of letters in the answer can follow here.", tokens[cut].start)
        answer = swapped(answer, *usable[0].sides)  # type: ignore[attr-defined]
        waiting.remove(usable[0])
    return answer


def _defined(node: Node) -> Name | None:
    match node:
        case Relation((Name() as name, _), ("=",)):
            return name
    return None


def _is_outermost(definition: Node, definitions: list[Node]) -> bool:
    """Whether none of the definitions mentions its letter again."""
    return sum(node == _defined(definition) for x in definitions for node in x.walk()) == 1


def _with_range(tokens: list[Token]) -> list[Token]:
    """`x for n ≥ 1`, `x, n ≥ 1` and `x (n ≥ 1)` as cases."""
    outside = [(place, token) for place, (token, depth) in enumerate(depths(tokens)) if not depth]
    start = outside[-2][0] if len(outside) > 2 and tokens[-1].text == ")" else 0
    inside = tokens[start + 1 : -1]
    if start and tokens[start - 1].kind in OPERAND_ENDS and split_at_relations(inside)[1]:
        worded = inside[0].text in ("for", "if", "when")
        return _with_range(
            [*tokens[:start], replace(tokens[start], kind="COMMA", text=","), *inside[worded:]]
        )
    cut = next((place for place, token in outside if token.text in (",", "for", "if", "when")), 0)
    signs = [place for place, token in outside if token.kind == "RELATION"]
    if not (cut and signs and signs[-1] > cut):
        return tokens
    start = max((place + 1 for place in signs if place < cut), default=0)
    opening, keyword, closing = (
        replace(tokens[cut], kind=kind, value=mark)
        for kind, mark in (("OPEN", "{"), ("FOR", ""), ("CLOSE", "}"))
    )
    return [*tokens[:start], opening, *tokens[start:cut], keyword, *tokens[cut + 1 :], closing]


def _chain(tokens: list[Token]) -> Node:
    tokens = _with_range(tokens)
    parts, signs = split_at_relations(tokens)
    if signs and any(token.text in ("and", "or") and not depth for token, depth in depths(tokens)):
        return formula(tokens)
    nodes = []
    for side in sides(parts, [(signs or tokens)[0], *signs]):
        if isinstance(side, Unclear):
            raise side
        nodes.append(side)
    return Relation(tuple(nodes), tuple(map(sign_of, signs))) if signs else nodes[0]
