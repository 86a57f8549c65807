"""One typed answer."""

from dataclasses import replace

from symq.checking.reading.parsing import depths, formula, sides, sign_of, split_at_relations
from symq.checking.reading.scanning import Scanner
from symq.checking.reading.source import Source, Unclear
from symq.checking.reading.tokens import Token
from symq.checking.reading.tree import Context, Node, Relation, UnreadableError

LONGEST_ANSWER = 20_000
_LONGEST_SCRIPT = 60


def read(text: str, context: Context = Context()) -> Node:  # noqa: B008
    """The tree of a formula, or of a chain such as `L = 2/3 ≈ 0.667`. Raises UnreadableError.

    >>> from symq.checking.reading import as_text
    >>> as_text(read(r"\\frac{lam E[S²]}{2(1−ρ)}"))
    'λ E[S^2]/(2 (1 - ρ))'
    """
    if len(text) > LONGEST_ANSWER:
        raise UnreadableError(f"An answer may have at most {LONGEST_ANSWER} characters.")
    source = Source(text)
    source.normalise()
    source.replace(r" {4}\(\d{1,3}(?:\.\d{1,3})?\)\s*\Z", "")  # an equation's number
    tokens = _on_one_line(scan(source, context))
    while tokens and tokens[-1].text in (".", ",", ";"):
        tokens.pop()
    if tokens and tokens[0].text in ("=", "≈"):
        tokens.pop(0)
    if not tokens:
        raise UnreadableError("There is nothing to read. Type a number or a formula.")
    try:
        return _chain(tokens)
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


def _with_range(tokens: list[Token]) -> list[Token]:
    """`x for n ≥ 1` and `x, n ≥ 1` as cases."""
    outside = [(place, token) for place, (token, depth) in enumerate(depths(tokens)) if not depth]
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
