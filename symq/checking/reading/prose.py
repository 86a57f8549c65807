"""Which tokens of a line are prose, and the clauses of mathematics that lie between them."""

import re
from dataclasses import dataclass, field, replace

from symq.checking.reading.parsing import depths
from symq.checking.reading.source import Unclear
from symq.checking.reading.tokens import OPERAND_ENDS, Token
from symq.checking.reading.vocabulary import ARITHMETIC, CONCLUDING, ENGLISH, INDICES

JOINING = frozenset(["SIGN", "TIMES", "RELATION", "POWER", "UNDER"])
_OPERAND_STARTS = frozenset(
    ["NUMBER", "NAME", "WORD", "CALLED", "OPEN", "OPERATOR", "TAKES_ONE", "TAKES_TWO"]
)
_SEPARATING = frozenset(["PROSE", "COMMA", "SEMICOLON", "STOP", "ARROW", "ASIDE"])
_EQUATION_NUMBER = re.compile(r"\((?:\d{1,3}(?:\.\d{1,3})?[a-z]?|\*+|[ivx]{2,4})\)|\[\d{1,3}\]")
_WIDE = 3
_LONGEST_SYMBOL = len("epsilon")
_EDGE = Token("STOP", "", 0, "", 0)


@dataclass
class Clause:
    """Some mathematics, the words and punctuation that `lead` up to it, and the token `after` it."""

    lead: list[Token] = field(default_factory=list)
    tokens: list[Token] = field(default_factory=list)
    after: Token = field(default_factory=lambda: _EDGE)

    @property
    def words(self) -> list[str]:
        return [token.text.lower() for token in self.lead if token.kind == "PROSE"]

    @property
    def is_implied(self) -> bool:
        return any(token.kind == "ARROW" for token in self.lead)

    @property
    def is_aside(self) -> bool:
        return any(token.kind == "ASIDE" and token.text in "([" for token in self.lead)

    @property
    def signs(self) -> list[str]:
        return [token.text for token, depth in depths(self.tokens) if token.kind == "RELATION" and not depth]


def with_prose(line: list[Token]) -> list[Token]:
    """The line with its words as PROSE, the brackets of its asides as ASIDE, and no equation number."""
    line = _with_asides(_without_number(line))
    marked: list[Token] = []
    for (token, depth), following in zip(depths(line), [*line[1:], _EDGE], strict=True):
        previous = marked[-1] if marked else _EDGE
        if not depth and _is_prose(previous, token, following):
            token = replace(token, kind="PROSE")
        marked.append(token)
    return marked


def is_wordy(token: Token) -> bool:
    if token.kind != "WORD":
        return token.kind == "PROSE"
    return token.text.lower() in ENGLISH or (len(token.value) == 1 and not token.value[0].index)


def _is_prose(previous: Token, token: Token, following: Token) -> bool:
    word = token.text.lower()
    after_words = previous.kind == "PROSE" and previous.text.lower() not in CONCLUDING
    if token.kind == "OPERATOR" and token.text.isascii():  # "the sum of", but "so sum p_n = 1"
        bare = following.kind not in ("UNDER", "POWER", "OPEN") or following.gap > 0
        return bare and (is_wordy(following) or following.kind in _SEPARATING or after_words)
    if token.text == "-" and token.gap and following.gap:  # a dash
        return after_words or (
            previous.kind in OPERAND_ENDS and following.text in ("by", "from", "the", "this")
        )
    if token.kind == "NAME" and _is_noun(token) and previous.kind in _SEPARATING:  # "utilization ρ = …"
        return following.gap > 0 and following.kind in _OPERAND_STARTS
    if previous.kind in _SEPARATING and _goes_with_a_word(token, following, after_words=after_words):
        return True
    if token.kind != "WORD":
        return token.text == '"' or (token.kind in ("BANG", "UNIT") and previous.kind == "PROSE")
    if word in ARITHMETIC and previous.kind in OPERAND_ENDS:
        return False
    if word in ENGLISH and len(word) > 2:
        return True
    if following.kind == "UNIT" and previous.kind in _SEPARATING:
        return is_wordy(token)
    if following.kind == "WORD" and following.gap and (is_wordy(token) or is_wordy(following)):
        keyword = following.text.lower() in ("for", "if", "when", "otherwise", "and", "or", "so", "where")
        return not (
            keyword and previous.kind in JOINING | OPERAND_ENDS and word not in ENGLISH and token.gap < 2
        )
    if previous.kind in JOINING:
        return False
    if following.kind in JOINING:
        return is_wordy(token) and (
            after_words
            or word in ENGLISH - {"by", "at"}
            or (following.text == "-" and _is_dash(token, following))
        )
    if previous.kind in OPERAND_ENDS:
        return word in ENGLISH or (is_wordy(token) and token.gap >= 2)
    return is_wordy(token) or (previous.kind == "PROSE" and following.kind in _SEPARATING)


def _is_noun(token: Token) -> bool:
    return len(token.text) > _LONGEST_SYMBOL and token.text.isalpha() and not token.value.index


def _goes_with_a_word(token: Token, following: Token, *, after_words: bool) -> bool:
    """As in "a queue", "I think" and "with 2 servers"."""
    counts = after_words and (token.text.isdigit() or token.text in INDICES)
    word = following.kind == "UNIT" or (is_wordy(following) and following.text.lower() not in ENGLISH)
    return (
        word and following.gap > 0 and len(following.text) > 3 and (counts or token.text in ("a", "A", "I"))
    )


def _is_dash(word: Token, minus: Token) -> bool:
    return word.text.istitle() and minus.gap > 0


def _without_number(line: list[Token]) -> list[Token]:
    end = len(line) - (line[-1].text in (".", ","))
    for start in range(max(1, end - 5), end - 2):
        opening, previous = line[start], line[start - 1]
        if not _EQUATION_NUMBER.fullmatch("".join(token.text for token in line[start:end])):
            continue
        signs = [place for place, token in enumerate(line[:start]) if token.kind == "RELATION"]
        if previous.kind == "DOTS" and line[start - 2].kind in OPERAND_ENDS:
            return line[: start - 1]
        if not (signs and opening.gap) or previous.kind in JOINING | {"CALLED"}:
            break
        if opening.gap > 1 or any(
            x.kind in ("NAME", "WORD", "UNIT", "STOP") for x in line[signs[-1] : start]
        ):
            return line[:start]
        if line[start + 1].text.isdigit():
            message = "This may be a factor or the equation's number. Put * or two spaces before it."
            return [*line[:start], replace(opening, kind="BAD", value=Unclear(message, opening.start))]
    return line


def _with_asides(line: list[Token]) -> list[Token]:
    """Open the brackets of (by Little's law), (n ≥ 1) and "from (3)"."""
    placed, line, start = list(depths(line)), list(line), None
    for place, (token, depth) in enumerate(placed):
        if token.kind == "OPEN" and not depth:
            start = place
        elif token.kind == "CLOSE" and not depth and start is not None:
            previous = line[start - 1] if start else _EDGE
            inside = [x for x, level in placed[start + 1 : place] if level == 1]
            if inside and _is_aside(previous, line[start], inside):
                line[start], line[place] = replace(line[start], kind="ASIDE"), replace(token, kind="ASIDE")
            start = None
    return line


def _is_aside(previous: Token, opening: Token, inside: list[Token]) -> bool:
    if previous.kind in JOINING | {"CALLED", "OPERATOR"} or (previous.kind == "CLOSE" and not opening.gap):
        return False
    if opening.text == "{":  # \boxed{L = 2}
        return any(x.text == "=" for x in inside) and all(x.kind != "SEMICOLON" for x in inside)
    remark = is_wordy(inside[0]) and (len(inside) == 1 or inside[1].kind not in JOINING)
    cited = is_wordy(previous) and len(inside) == 1 and inside[0].kind == "NUMBER"
    sentence = any(x.kind in ("RELATION", "STOP") or x.text in ENGLISH for x in inside)
    return opening.text in ("(", "[") and (remark or cited or sentence)


def clauses(line: list[Token]) -> list[Clause]:
    found = [Clause()]
    placed = list(depths(line))
    signs = [token.start for token, depth in placed if token.kind == "RELATION" and not depth]
    for token, depth in placed:
        clause = found[-1]
        if token.kind in _SEPARATING and not depth:
            if clause.tokens:
                clause.after = token
                found.append(Clause())
            found[-1].lead.append(token)
            continue
        apart = (
            token.gap >= _WIDE
            and not depth
            and token.kind in _OPERAND_STARTS
            and signs
            and token.start < signs[-1]
        )
        if apart and clause.tokens and clause.tokens[-1].kind in OPERAND_ENDS | {"DOTS"} and clause.signs:
            found.append(Clause([replace(token, kind="COMMA", text=",")]))
        found[-1].tokens.append(token)
    return _with_lists([clause for clause in found if clause.tokens])


def _with_lists(separate: list[Clause]) -> list[Clause]:
    """Put n = 1, 2, …, K and "n = 0 to K" together again."""
    found: list[Clause] = []
    for clause in separate:
        last = found[-1] if found else Clause()
        listing = last.tokens[1:2] and last.tokens[0].text in INDICES and last.tokens[1].text == "="
        between = [token.text for token in clause.lead]
        own_case = clause.after.text in ("for", "if", "otherwise") and clause.tokens[0].kind != "DOTS"
        if listing and between in ([","], ["to"]) and not clause.signs and not own_case:
            last.tokens += [*clause.lead, *clause.tokens]
            last.after = clause.after
        else:
            found.append(clause)
    return found
