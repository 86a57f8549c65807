"""A document as the statements that it makes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

from symq.checking.reading import vocabulary
from symq.checking.reading.answers import scan
from symq.checking.reading.layout import LONGEST_DOCUMENT, strip_layout
from symq.checking.reading.parsing import depths, parse, sides, split_at_relations
from symq.checking.reading.patterns import all_of, conditions
from symq.checking.reading.prose import JOINING, Clause, clauses, with_prose
from symq.checking.reading.scanning import Token
from symq.checking.reading.source import Source, Unclear
from symq.checking.reading.tree import (
    Apply,
    Cases,
    Context,
    Name,
    Node,
    Number,
    Relation,
    Statement,
    UnreadableError,
)
from symq.checking.reading.vocabulary import ASSUMING, CONCLUDING, INDICES, LABELLING, SPELLINGS, SUPPOSING

_DEFINITION = re.compile(
    r"(?im)(?:^|\b(?:let|given|define|where)) *([^\W\d_]+)(_\w)?\([a-z](?:, *[a-z])*\) *[=≔]"
)
_VARIABLES = INDICES | vocabulary.words("t s z x")
_PARAMETERS = _VARIABLES | vocabulary.SIZES | vocabulary.words("lambda mu")
_ATTACHING = SUPPOSING | vocabulary.words("and or where with otherwise valid which as all only")
_LONGEST_BRACKET = 60  # lines


def read_derivation(text: str, context: Context = Context()) -> list[Statement | UnreadableError]:  # noqa: B008
    """Every chain of equations or inequalities in the text, and every place that cannot be read.

    >>> from symq.checking.reading import as_text
    >>> [as_text(x) for x in read_derivation("By balance,\\nso p_n = ρ^n p_0 (n = 1, …, K)")]
    ['p_n = ρ^n p_0   for 1 ≤ n ≤ K']
    """
    if len(text) > LONGEST_DOCUMENT:
        return [UnreadableError(f"A derivation may have at most {LONGEST_DOCUMENT} characters.")]
    source = Source(text)
    strip_layout(source)
    source.normalise()
    defined = {SPELLINGS.get(x[1], x[1]) + (x[2] or "") for x in _DEFINITION.finditer(source.text)}
    defined -= {*context.names, *vocabulary.FUNCTION_SPELLINGS, "E"}
    reader = _Reader(source)
    for line in _lines(scan(source, replace(context, functions=context.functions | defined))):
        reader.read(line)
    return reader.finish()


def _lines(tokens: list[Token]) -> Iterator[list[Token]]:
    """Lines with their prose marked, joined where a formula runs on. A blank line is empty."""
    rows: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind == "NEWLINE":
            rows.append([])
        else:
            rows[-1].append(token)
    line: list[Token] = []
    for row in _with_brackets_closed(rows):
        row = with_prose(row) if row else row
        if line and row and _runs_on(line, row):
            line += row[line[-1].kind == row[0].kind == "RELATION" :]
        else:
            yield from [line] * bool(line) + [[]] * (not row)
            line = row
    yield line


def _with_brackets_closed(rows: list[list[Token]]) -> Iterator[list[Token]]:
    def surplus(row: list[Token]) -> int:
        return sum((token.kind == "OPEN") - (token.kind == "CLOSE") for token in row)

    start = 0
    while start < len(rows):
        end, depth = start + 1, surplus(rows[start])
        while (
            depth > 0
            and end < min(len(rows), start + _LONGEST_BRACKET)
            and rows[end][:1]
            and rows[end][0].text != "="
        ):
            depth, end = depth + surplus(rows[end]), end + 1
        end = start + 1 if depth else end
        yield [token for row in rows[start:end] for token in row]
        start = end


def _runs_on(line: list[Token], row: list[Token]) -> bool:
    first, last = row[0], line[-1]
    if last.kind in JOINING:
        return first.kind != "PROSE"
    if first.text in ("for", "otherwise"):
        return first.gap > line[0].gap or last.kind != "PROSE" and first.gap > 2 and row[-1].text != ":"
    if first.kind not in ("SIGN", "TIMES") or last.kind in ("PROSE", "STOP"):
        return False
    return first.text != "-" or not (clauses(row)[0].signs and any(x.kind == "RELATION" for x in line))


@dataclass
class _Chain:
    """A statement that later lines may still continue."""

    parts: list[list[Token]]
    signs: list[Token]
    assumed: bool = False
    implied: bool = False
    heading: list[Node] = field(default_factory=list)
    where: list[Node] = field(default_factory=list)
    cases: list[tuple[list[Token], list[Node]]] = field(default_factory=list)
    """The earlier values of the last side, in `a for n = 0, b otherwise`."""
    alternatives: list["_Chain"] = field(default_factory=list)
    lost: bool = False
    """Whether its range could not be read, without which it must not be judged."""


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._chains: list[_Chain] = []
        self._faults: list[Unclear] = []
        self._open: _Chain | None = None
        self._heading: list[Node] = []
        self._heading_used = False

    def read(self, line: list[Token]) -> None:
        has_prose = any(token.kind == "PROSE" for token in line)
        if (has_prose and line[0].kind == "PROSE" and line[0].text.lower() not in CONCLUDING) or (
            not line and self._heading_used
        ):
            self._heading = []
        self._sentence: list[_Chain] = []
        self._pending: list[Node] = []
        self._mood = ""
        for clause in clauses(line):
            try:
                self._clause(clause, in_prose=has_prose)
            except Unclear as fault:
                self._faults.append(fault)
        if self._pending and line[-1].text != ".":
            self._heading, self._heading_used = self._pending, False

    def _clause(self, clause: Clause, *, in_prose: bool) -> None:
        words, signs = clause.words, clause.signs
        if any(token.text == "." for token in clause.lead):
            self._sentence, self._pending, self._mood = [], [], ""
        if self._sentence and not signs and clause.tokens[0].kind in JOINING:
            raise Unclear("This is left over after the equation.", clause.tokens[0].start)
        if set(words[:1]) - _ATTACHING:
            self._sentence = []
        moods = [x for x in words[-4:] if x in ASSUMING | SUPPOSING | CONCLUDING]
        fresh = bool(moods)
        if moods or any(token.kind == "ARROW" for token in clause.lead) or set(words) - {"and", "or"}:
            self._mood = moods[-1] if moods else ""
        if not signs:
            self._bare(clause, in_prose=in_prose)
        elif self._is_condition(clause, fresh=fresh):
            self._condition(clause)
        else:
            self._claim(clause)

    def _bare(self, clause: Clause, *, in_prose: bool) -> None:
        """Mathematics with no relation: a further case, the left side of the next line, or part of prose."""
        chain, tokens = self._open, clause.tokens
        if (
            chain
            and chain.where
            and chain.parts[-1]
            and clause.after.text in ("for", "if", "when", "otherwise")
            and not clause.words
        ):
            chain.cases.append((chain.parts[-1], chain.where))
            chain.parts[-1], chain.where, self._sentence = tokens, [], [chain]
        elif self._sentence and not (clause.words or clause.lead[-1].kind == "ASIDE"):
            raise Unclear("This is left over after the equation.", tokens[0].start)
        elif not self._sentence and (not in_prose or clause.after.text == ""):
            self._open = _Chain([tokens], [], heading=self._pending or self._heading)
            if not in_prose and any(token.kind in JOINING for token in tokens):
                self._chains.append(self._open)

    def _is_condition(self, clause: Clause, *, fresh: bool) -> bool:
        parts, _ = split_at_relations(clause.tokens)
        if not all(parts) or "≈" in clause.signs:
            return False
        letters = {x[0].value.spelling for x in parts if len(x) == 1 and isinstance(x[0].value, Name)}
        inequality, words = "=" not in clause.signs and "≔" not in clause.signs, clause.words
        if "∈" in clause.signs or (
            parts[0][0].text in INDICES and any(x.kind == "COMMA" for x, d in depths(parts[-1]) if not d)
        ):
            return True
        if self._mood in SUPPOSING and len(parts) == 2 and not inequality:
            symbols = {x for x in letters if "_" not in x and x not in ("L", "W")}
            return bool(symbols if fresh or words[-1:] in (["and"], ["or"]) else letters & _PARAMETERS) or (
                fresh and self._mood in ("for", "if", "when") and bool(self._sentence)
            )
        if self._mood in ASSUMING:
            return self._mood in ("where", "with") and (inequality or bool(letters & INDICES))
        if self._mood in CONCLUDING or any(token.kind == "ARROW" for token in clause.lead):
            return False
        if inequality:
            return bool(words or self._sentence or self._mood or clause.after.text == ":")
        if len(parts) > 2 or any(
            token.kind != "NUMBER" and token.text not in ("c", "K", "N") for token in parts[1]
        ):
            return clause.after.text == ":" and bool(letters & INDICES)
        if not self._sentence:
            return clause.after.text == ":" or bool(words and letters & _VARIABLES - {"x"})
        aside = clause.lead[-1].kind == "ASIDE"
        return aside or bool(letters & {"n", "k", "t"}) or (letters == {"rho"} and parts[1][0].text == "1")

    def _condition(self, clause: Clause) -> None:
        targets = [chain.where for chain in self._sentence] if self._sentence else [self._pending]
        try:
            found = conditions(parse(clause.tokens), clause.tokens[0].start)
        except Unclear:
            for chain in self._sentence:
                chain.lost = True
            if self._sentence or clause.after.text in (":", ","):
                raise
            return
        for where in targets:
            either = clause.words[-1:] == ["or"] and where
            where[:] = [Apply("or", (all_of(where), all_of(found)))] if either else [*where, *found]

    def _claim(self, clause: Clause) -> None:
        parts, signs = split_at_relations(clause.tokens)
        words = clause.words if clause.lead and clause.lead[-1].kind == "PROSE" else []
        worded = bool(words) and words[-1] not in CONCLUDING | {"is", "which", "this"}
        labelled = (
            bool(words)
            and words[-1] in LABELLING
            and len(parts[0]) == 1
            and parts[0][0].text[0] in "0123456789nkij"
        )
        cut = False
        if (worded and not parts[0]) or labelled:  # One side is in words.
            parts, signs, cut = parts[1:], signs[1:], True
        if not parts[-1] and clause.after.kind == "PROSE":
            parts, signs = parts[:-1], signs[:-1]
            if not signs:
                return
        if cut and not signs:
            if not parts[0] or parts[0][0].text == "{":
                return
            if all(
                token.kind in ("WORD", "UNIT", "TIMES") or token.text.isdigit() for token in parts[0]
            ) and (sum(token.kind == "NUMBER" for token in parts[0]) < 2):
                return
            raise Unclear(
                "Words cannot be checked. Put a symbol, such as L, on the left.", clause.tokens[0].start
            )
        if all(
            token.kind in JOINING or (token.kind == "WORD" and len(token.value) == 1)
            for token in clause.tokens
        ):
            return
        if any(x[0].text == "+" for x in parts[:1] if x) and worded:
            raise Unclear("Words cannot be checked. Use symbols for them.", parts[0][0].start)
        if not parts[0] and self._open and not cut:
            chain = self._open
            chain.parts += parts[1:]
            chain.signs += signs
        else:
            implied = any(token.kind == "ARROW" for token in clause.lead)
            assumed = self._mood in ASSUMING or signs[0].text == "≔"
            chain = _Chain(parts, signs, assumed, implied, self._pending or self._heading)
        if clause.words == ["or"] and self._sentence:
            self._sentence[-1].alternatives.append(chain)
            return
        if self._mood == "where" and self._sentence:  # It defines what the equation before it used.
            self._chains.insert(len(self._chains) - len(self._sentence), chain)
            return
        if not (self._chains and self._chains[-1] is chain) and not any(
            x is chain for x in self._chains[-20:]
        ):
            self._chains.append(chain)
        self._sentence = [*(x for x in self._sentence if not x.where), chain]
        self._open, self._pending, self._heading_used = chain, [], True

    def finish(self) -> list[Statement | UnreadableError]:
        found = [statement for chain in self._chains if (statement := self._statement(chain))]
        entries = [*found, *map(self._source.error, self._faults)]
        return sorted(entries, key=lambda x: x.lines[0] if isinstance(x, Statement) else x.line)

    def _statement(self, chain: _Chain) -> Statement | None:
        """The sides that can be read. The others are faults."""
        kept: list[tuple[Node, int, str]] = []
        if not chain.signs:
            self._faults.append(Unclear("There is no equation here to check.", chain.parts[0][0].start))
            return None
        signs = [chain.signs[0], *chain.signs]
        self._faults += [
            Unclear(f"“{sign.text}” needs a value on each side.", sign.start)
            for part, sign in zip(chain.parts, signs, strict=True)
            if not part
        ]
        filled = [(part, sign) for part, sign in zip(chain.parts, signs, strict=True) if part]
        for (part, sign), side in zip(filled, sides([part for part, _ in filled]), strict=True):
            if isinstance(side, Unclear):
                self._faults.append(side)
                if {x.text for x in chain.signs} - {"=", "≈"}:
                    return None
            else:
                kept.append((side, self._source.line(part[0].start), sign.text.replace("≔", "=")))
        if len(kept) < 2 or chain.lost:
            return None
        nodes, lines, relations = map(list, zip(*kept, strict=True))
        where = chain.where or chain.heading
        if chain.cases:
            values = sides([tokens for tokens, _ in chain.cases])
            if faults := [value for value in values if isinstance(value, Unclear)]:
                self._faults += faults
                return None
            whens = [all_of(when) for _, when in chain.cases]
            last = all_of(chain.where) if chain.where else None
            nodes[-1] = Cases((*zip(values, whens, strict=True), (nodes[-1], last)))  # type: ignore[arg-type]
            lines[-1] = self._source.line(chain.cases[0][0][0].start)
            where = [Apply("or", (*whens, last))] if last else chain.heading
        if chain.alternatives:  # x = a or x = b says that (x − a)(x − b) = 0.
            others = [other.relation for other in map(self._statement, chain.alternatives) if other]
            pairs = [(nodes[0], nodes[-1]), *((other.sides[0], other.sides[-1]) for other in others)]
            if len(others) < len(chain.alternatives):
                return None
            product = Apply("*", tuple(Apply("+", (left, Apply("-", (right,)))) for left, right in pairs))
            nodes, lines, relations = [product, Number(Fraction(0))], [lines[0]] * 2, ["="] * 2
        relation = Relation(tuple(nodes), tuple(relations[1:]))
        return Statement(relation, tuple(lines), tuple(where), chain.assumed, chain.implied)
