"""A document as the statements that it makes."""

import re
from dataclasses import replace

from symq.checking.reading import roles, variables, vocabulary
from symq.checking.reading.answers import scan
from symq.checking.reading.chains import Chain
from symq.checking.reading.layout import LONGEST_DOCUMENT, strip_layout
from symq.checking.reading.lines import lines, surplus
from symq.checking.reading.parsing import parse, require_shallow
from symq.checking.reading.patterns import all_of, conditions
from symq.checking.reading.prose import JOINING, Clause, clauses, is_wordy
from symq.checking.reading.source import Source, Unclear
from symq.checking.reading.tokens import Token
from symq.checking.reading.tree import Apply, Context, Node, Statement, UnreadableError
from symq.checking.reading.vocabulary import CONCLUDING, FILLERS, SPELLINGS, SUPPOSING

_DEFINITION = re.compile(
    r"(?im)(?:^|\b(?:let|given|define|where)) *([^\W\d_]+)(_\w)?\(([a-z])(?:, *[a-z])*\) *[=≔]"
)
_ATTACHING = SUPPOSING | vocabulary.words("where with otherwise valid which as only")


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
    defined = {
        SPELLINGS.get(x[1], x[1]) + (x[2] or "")
        for x in _DEFINITION.finditer(source.text)
        if not (x[1] in variables.SPREADS and x[3].isupper())
        and not (x[1] in "FfPG" and variables.is_variable(context, (x[2] or "")[1:]))
    }
    defined -= {*context.names, *vocabulary.FUNCTION_SPELLINGS, "E"}
    reader = _Reader()
    for line in lines(scan(source, replace(context, functions=context.functions | defined))):
        reader.read(line)
    found = [statement for chain in reader.chains if (statement := chain.statement(source, reader.faults))]
    entries: list[Statement | UnreadableError] = [*found, *map(source.error, reader.faults)]
    return sorted(entries, key=lambda x: x.lines[0] if isinstance(x, Statement) else x.line)


class _Reader:
    def __init__(self) -> None:
        self.chains: dict[Chain, None] = {}
        self.faults: list[Unclear] = []
        self._open: Chain | None = None  # What a line that starts with = continues.
        self._heading: list[Node] = []
        self._heading_used = False
        self._start_sentence()

    def _start_sentence(self) -> None:
        self._claims: list[Chain] = []  # What a condition that follows is about.
        self._pending: list[Node] = []  # Conditions that wait for their claim.
        self._mood = ""

    def read(self, line: list[Token]) -> None:
        if line[0].kind == "PROSE" and line[0].text.lower() not in CONCLUDING if line else self._heading_used:
            self._heading = []
        self._start_sentence()
        in_prose = any(token.kind == "PROSE" for token in line)
        for clause in clauses(line):
            try:
                self._clause(clause, in_prose=in_prose)
            except Unclear as fault:
                self.faults.append(fault)
        if self._pending and line[-1].text != ".":
            self._heading, self._heading_used = self._pending, False

    def _clause(self, clause: Clause, *, in_prose: bool) -> None:
        after_claim = bool(self._claims)
        if any(token.text == "." for token in clause.lead):
            self._start_sentence()
        left_over = clause.tokens[0].kind in JOINING or not (clause.words or clause.is_aside)
        said = [word for word in clause.words if word not in FILLERS]
        if said or clause.is_implied:
            self._mood = said[-1] if said else ""
        if clause.signs:
            self._claims *= set(said[:1]) <= _ATTACHING
            if self._claims and self._claims[-1].assumed and roles.is_about_parameters(clause):
                self._mood = "given"  # "let ρ = λ/μ, where λ < μ"
            if roles.is_condition(clause, self._mood, after_claim=bool(self._claims)):
                self._condition(clause)
            else:
                self._claim(clause, roles.is_justification(clause, self._mood, after_claim=after_claim))
        elif any(token.text == "=" for token in clause.tokens) and surplus(clause.tokens) > 0:
            parse(clause.tokens)  # It raises, pointing at the open bracket that hides the equation.
        elif self._further_case(clause):
            pass
        elif self._claims and left_over:
            raise Unclear("This is left over after the equation.", clause.tokens[0].start)
        elif self._claims:
            self._claims *= set(said[:1]) <= _ATTACHING
        elif not (any(map(is_wordy, clause.tokens)) or clause.after.text) and (
            not in_prose or self._mood in CONCLUDING
        ):
            self._open = Chain(
                [clause.tokens], [], self._pending or self._heading
            )  # The next line's left side.
            if not in_prose and any(token.kind in JOINING for token in clause.tokens):
                self.chains[self._open] = None

    def _further_case(self, clause: Clause) -> bool:
        chain, keyword = self._open, clause.after.text
        if clause.words or keyword not in ("for", "if", "when", "otherwise") or not (chain and chain.where):
            return False
        place = len(chain.parts) - 1
        chain.cases.setdefault(place, []).append((chain.parts[-1] or chain.signs[-1:], chain.where))
        chain.complete |= {place} if keyword == "otherwise" else set()
        chain.parts[-1], chain.where = clause.tokens, []
        self._claims = [chain]
        return True

    def _condition(self, clause: Clause) -> None:
        ranges = [chain.where for chain in self._claims] or [self._pending]
        either = clause.words[-1:] == ["or"]
        try:
            found = conditions(parse(clause.tokens), clause.tokens[0].start)
            if either:  # Each "or" nests the conditions before it.
                require_shallow(ranges[0], clause.tokens[0].start)
        except Unclear:
            for chain in self._claims:
                chain.lost = True
            if self._claims or clause.after.text in (":", ","):
                raise
            return
        for where in ranges:
            where[:] = [Apply("or", (all_of(where), all_of(found)))] if either and where else [*where, *found]

    def _claim(self, clause: Clause, justifies: bool) -> None:
        if not (found := roles.without_words(clause)):
            return
        (first, *others), signs = found
        above = None if first else self._open
        if above and above.where and {sign.text for sign in above.signs} == {"="}:
            # This line may have a range of its own, in which the line above need not hold.
            chain = Chain([above.parts[0], *others], signs, above.where)
        elif above:
            chain = above
            chain.parts += others
            chain.signs += signs
        else:
            assumed = roles.is_assumed(clause, self._mood)
            chain = Chain([first, *others], signs, self._pending or self._heading, assumed, clause.is_implied)
            if clause.words == ["or"] and self._claims:
                self._claims[-1].alternatives.append(chain)
                return
        self.chains[chain] = None
        if self._mood == "where" and chain.assumed:  # It defines what the claims before it used.
            for claim in self._claims:
                self.chains[claim] = self.chains.pop(claim)
            return
        self._claims = [*(x for x in self._claims if not (x.where or x.cases)), chain]
        self._pending, self._heading_used = [], True
        if not (justifies and self._open):
            self._open = chain
