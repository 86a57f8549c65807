"""Text as tokens."""

import re
from collections.abc import Callable
from fractions import Fraction

from symq.checking.reading import names, variables, vocabulary
from symq.checking.reading.numerals import number
from symq.checking.reading.scanning_names import LETTERS, NameScanner
from symq.checking.reading.source import Unclear
from symq.checking.reading.tokens import OPERAND_ENDS, Token
from symq.checking.reading.tree import Apply, Context, Name, Node, Number
from symq.checking.reading.vocabulary import ENGLISH, SPELLINGS, UNITS

_KINDS = {
    mark: kind
    for kind, marks in {
        "OPEN": "([{⌊⌈",
        "CLOSE": ")]}⌋⌉",
        "SIGN": "+-",
        "TIMES": "*·/",
        "RELATION": "=≈≠<≤>≥∈≔",
        "POWER": "^",
        "UNDER": "_",
        "BANG": "!",
        "COMMA": ",",
        "SEMICOLON": ";",
        "BAR": "|",
        "DOTS": "…",
        "ARROW": "→⇒",
        "STOP": ".:?",
        "NEWLINE": "\n\x1e",
    }.items()
    for mark in marks
}
_PHRASE = re.compile(r"(?:GI|[MGDEH][\w^{}]{0,5})/[MGDEH][\w^{}]{0,5}/[\w∞/+]+|i\.e\.|e\.g\.|i\.i\.d\.")
_COMMAND = re.compile(r"\\(begin|end) *\{(\w+)\*?\}(?:(?<=array\})\{[^}]*\}|(?<=at\})\{\d\})?|\\[a-zA-Z]*")
_UNIT = re.compile(
    r"(?:(?!per\b)([a-zA-Z]+)(?: *(?:/|per\b) *([a-zA-Z]+))?|(?:/|per\b) *([a-zA-Z]+))\b(?![(\[_^'])"
)
_LONGEST_INTEGRAND = 200  # tokens


class Scanner(NameScanner):
    def __init__(self, text: str, context: Context, read: Callable[[str], Node]) -> None:
        super().__init__(text, context, read)
        self._single: set[int] = set()  # Where \frac12 takes one character.
        self._lists: list[tuple[int, bool]] = []  # Each open bracket's end, and whether its commas separate.
        self._tables: list[str] = []
        self._in_range = False
        self._lone_letters = set(re.findall(r"(?<!\d )(?<![a-zA-Z/'])[sh](?![a-zA-Z])", text))

    def tokens(self) -> list[Token]:
        while True:
            self._start = self._after_spaces(self._position)
            self._gap, self._position = self._start - self._position, self._start
            if self._start == len(self._text):
                return self._tokens
            self._scan(self._text[self._start])

    def _scan(self, mark: str) -> None:
        text, here = self._text, self._position
        while self._lists and self._lists[-1][0] < here:
            self._lists.pop()
        if here in self._single and mark.isalnum():
            digit = mark in "0123456789"
            value = Number(Fraction(mark)) if digit else Name(SPELLINGS.get(mark, mark))
            self._add("NUMBER" if digit else "NAME", value, here + 1)
        elif re.match(r"[0-9]|(?<!\.)\.[0-9]", text[here : here + 2]) and not (
            mark == "." and not self._gap and self._follows(*OPERAND_ENDS)
        ):
            self._number()
        elif text.startswith("..", here) or (mark == "…" and self._in_range and self._follows("NUMBER")):
            self._add("TO", end=here + 1 + (mark == "."))
        elif mark == "\\":
            self._command()
        elif mark == "&" and not self._tables:
            self._position += 1
            self._add("GAP")
        elif mark in "&\x1e\n" and self._tables:
            kind = {"&": "FOR" if self._tables[-1] == "{" else "COMMA", "\x1e": "SEMICOLON", "\n": "GAP"}[
                mark
            ]
            self._add(kind, end=here + 1)
        elif self._take(_PHRASE):
            self._add("PROSE")
        elif self._unit() or self._measure():
            pass
        elif letters := LETTERS.match(text, here):
            self._word(letters[0])
            self._in_range &= not self._follows("WORD") or letters[0] == "to"
        else:
            self._sign(mark)

    def _sign(self, mark: str) -> None:
        kind = _KINDS.get(mark, "BAD")
        if mark == "?" and not (
            self._follows("WORD") or re.match(r"\? *$", self._text[self._position :][:9], re.M)
        ):
            kind = "BAD"  # It stands where an editor could not save a λ.
        elif kind == "OPEN":
            head = self._tokens[-1].value if self._follows("CALLED") else None
            several = head and vocabulary.FUNCTIONS.get(head.name.letter) not in ((1,), (1, 2))
            listed = several or self._follows("OPERATOR", "UNDER") or self._in_range
            listed = listed or (mark == "[" and not self._follows("TIMES", "CALLED", *OPERAND_ENDS))
            listed = listed or (self._follows("COMMA") and bool(self._lists) and self._lists[-1][1])
            self._lists.append((self._closers.get(self._position, 0), bool(listed)))
        elif kind == "RELATION":
            variable = self._tokens[-1].value if self._follows("NAME") else None
            self._in_range = mark == "∈" or (
                isinstance(variable, Name) and variable.spelling in vocabulary.INDICES
            )
        elif kind in ("NEWLINE", "STOP", "CLOSE"):
            self._in_range = False
        self._add(kind, end=self._position + 1)

    def _number(self) -> None:
        listed = self._in_range or (bool(self._lists) and self._lists[-1][1])
        value, end = number(self._text, self._position, listed=listed)
        self._add("BAD" if isinstance(value, Unclear) else "NUMBER", value, end)

    def _command(self) -> None:
        match = self._take(_COMMAND)
        assert match
        if match[1]:
            self._environment(match[2], opening=match[1] == "begin")
            return
        if match[0] not in (r"\frac", r"\binom", r"\sqrt"):
            self._add("INFIX" if match[0] in (r"\over", r"\choose") else "BAD")
            return
        position = self._after_spaces(self._position)
        indexed = match[0] == r"\sqrt" and self._text.startswith("[", position)
        two = indexed or match[0] != r"\sqrt"
        for _ in range(1 + two):
            self._single.add(position)
            position = self._after_spaces(min(self._closers.get(position, position) + 1, len(self._text)))
        self._add("TAKES_TWO" if two else "TAKES_ONE")

    def _environment(self, name: str, *, opening: bool) -> None:
        """Cases and matrices are brackets. The rest, and a table of equations, only hold lines."""
        table = name.endswith(("cases", "matrix", "array")) and name != "eqnarray"
        body = self._text[self._position : self._position + 2000].partition(r"\end")[0]
        if table and opening and not re.match(r"[^&\x1e]*&? *=", re.sub(r"\{[^{}]*\}", "", body)):
            self._tables.append("{" if re.search("[=<≤>≥≠∈]", body) else "[")
            self._add("BAD" if name.lower() == "vmatrix" else "OPEN", self._tables[-1])
        elif table and not opening and self._tables:
            self._add("CLOSE", "]" if self._tables.pop() == "[" else "}")
        else:
            self._add("NEWLINE")

    def _measure(self) -> bool:
        """dF_S(t) as d and the pair of t and S. B(t) is the usual name of F_S(t)."""
        match = variables.MEASURE.match(self._text, self._position)
        if not match or all(token.value != "integral" for token in self._tokens[-_LONGEST_INTEGRAND:]):
            return False
        label = (match[1] or match[2].replace("B", "S")).strip("{}")
        variable = names.subscripted(label[0], label[1:].lstrip("_"), "", self._read)
        self._add("NAME", Name("d"), self._position + 1)
        self._add("GROUP", Apply(":", (Name(match[3]), variable)), match.end())
        return True

    def _unit(self) -> bool:
        match = self._follows(*OPERAND_ENDS) and _UNIT.match(self._text, self._position)
        if not match or not all(
            word in UNITS and word not in self._context.names for word in match.groups() if word
        ):
            return False
        thing, per = match[1], match[2] or match[3]
        if len(thing or per) == 1 and (
            not self._follows("NUMBER")
            or (thing or per) in self._lone_letters
            or self._lists
            or not (thing and self._gap)
        ):
            return False
        if not re.match(
            r" *(?:$|[\n\x1e=≈,;.:&()⇒→]|[a-zA-Z]{2})", self._text[match.end() : match.end() + 40]
        ):
            return False
        if self._follows("WORD") and self._tokens[-1].text in ENGLISH:
            return False
        scale = vocabulary.SECONDS
        self._add("UNIT", 1 / scale[per] if per in scale else scale.get(thing, Fraction(0)), match.end())
        return True
