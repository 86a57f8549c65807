"""Text as tokens. A name comes whole, with its subscript, and says whether it is called."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from symq.checking.reading import names, vocabulary
from symq.checking.reading.names import Head
from symq.checking.reading.numerals import number
from symq.checking.reading.source import Unclear
from symq.checking.reading.tree import Context, Name, Node, Number, UnreadableError
from symq.checking.reading.vocabulary import ENGLISH, FUNCTION_SPELLINGS, MARKS, OPERATORS, SPELLINGS, UNITS

OPERAND_ENDS = frozenset(["NUMBER", "NAME", "WORD", "CLOSE", "BANG", "UNIT"])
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
_LATIN = r"[^\W\d_α-ωΑ-Ωℕℤℒⅅ]"
_LETTERS = re.compile(rf"inverse_laplace|root_sum|fixed_point|{_LATIN}+|[α-ωΑ-Ω∞∑∏∫√ℕℤℒⅅ]")
_ENGLISH_MARKS = re.compile(rf"(?:-{_LATIN}{{3,}})*(?:'(?:s|t|ll|ve|re)\b)?")
_PHRASE = re.compile(r"(?:GI|[MGDEH][\w^{}]{0,5})/[MGDEH][\w^{}]{0,5}/[\w∞/+]+|i\.e\.|e\.g\.|i\.i\.d\.")
_COMMAND = re.compile(r"\\(begin|end) *\{(\w+)\*?\}(?:(?<=array\})\{[^}]*\}|(?<=at\})\{\d\})?|\\[a-zA-Z]*")
_UNIT = re.compile(
    r"(?:(?!per\b)([a-zA-Z]+)(?: *(?:/|per\b) *([a-zA-Z]+))?|(?:/|per\b) *([a-zA-Z]+))\b(?![(\[_^'])"
)
_STAR = re.compile(r"\^(?:\*|\{ *\* *('*) *\})")
_PRIMES = re.compile(r"'+|\^\{[' ]+\}|\^'")
_UPPER = re.compile(r"\^(\d+|\{[^{}]*\}|\([^()]*\))")
_BARE_SUBSCRIPT = re.compile(rf"[0-9]+|{_LATIN}+|[α-ω∞]")
_BRACKET = re.compile(r" *(?:\{(?=\())?[(\[{]")
_SPACES = re.compile(" *")


@dataclass
class Token:
    """`gap` counts the spaces before it. A WORD may be prose; as mathematics it is the names in `value`."""

    kind: str
    value: Any
    start: int
    text: str
    gap: int


class Scanner:
    def __init__(self, text: str, context: Context, read: Callable[[str], Node]) -> None:
        self._text, self._context, self._read = text, context, read
        self._tokens: list[Token] = []
        self._position = self._start = self._gap = 0
        self._single: set[int] = set()  # Where \frac12 takes one character.
        self._lists: list[tuple[int, bool]] = []  # Each open bracket's end, and whether its commas separate.
        self._tables: list[str] = []
        self._closers = _closers(text)
        self._in_range = False
        self._lone_letters = set(re.findall(r"(?<!\d )(?<![a-zA-Z/'])[sh](?![a-zA-Z])", text))

    def tokens(self) -> list[Token]:
        while True:
            self._start = self._after_spaces(self._position)
            self._gap, self._position = self._start - self._position, self._start
            if self._start == len(self._text):
                return self._tokens
            self._scan(self._text[self._start])

    def _after_spaces(self, position: int) -> int:
        return _SPACES.match(self._text, position).end()  # type: ignore[union-attr]

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self._text, self._position):
            self._position = match.end()
        return match

    def _add(self, kind: str, value: Any = None, end: int | None = None) -> None:
        self._position = self._position if end is None else end
        text = self._text[self._start : self._position]
        self._tokens.append(Token(kind, text if value is None else value, self._start, text, self._gap))
        self._start, self._gap = self._position, 0

    def _follows(self, *kinds: str) -> bool:
        return bool(self._tokens) and self._tokens[-1].kind in kinds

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
        elif self._unit():
            pass
        elif letters := _LETTERS.match(text, here):
            self._word(letters[0])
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
            self._in_range = mark == "∈" or variable in map(Name, vocabulary.INDICES)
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
        if not re.match(r" *(?:$|[\n\x1e=≈,;.&(⇒→]|[a-zA-Z]{2})", self._text[match.end() : match.end() + 40]):
            return False
        if self._follows("WORD") and self._tokens[-1].text in ENGLISH:
            return False
        scale = vocabulary.SECONDS
        self._add("UNIT", 1 / scale[per] if per in scale else scale.get(thing, Fraction(0)), match.end())
        return True

    def _word(self, word: str) -> None:
        end = self._position + len(word)
        following = self._text[end : end + 1] or " "
        bracket = _BRACKET.match(self._text, end)
        known = names.is_known(self._context, word) or names.is_known(self._context, SPELLINGS.get(word, ""))
        if word in OPERATORS and not known:
            self._add("OPERATOR", OPERATORS[word], end)
        elif word in FUNCTION_SPELLINGS and bracket and not known:
            self._add("CALLED", Head(Name(FUNCTION_SPELLINGS[word])), end)
        elif word in vocabulary.WITHOUT_BRACKETS and not known:
            self._add("OPERATOR", FUNCTION_SPELLINGS[word], end)
        else:
            parts = names.pieces(self._context, word, following)
            english = word.lower() in ENGLISH and not known and following not in "_^"
            if english or (
                parts != [word] and not re.match(r"[_^(\[\d]|'(?![a-z])", self._text[end : end + 2])
            ):
                self._position = end
                if parts is None or english:
                    self._take(_ENGLISH_MARKS)
                typed = self._text[self._start : self._position]
                self._add(
                    "WORD", [self._plain(part) for part in (parts if parts and typed == word else [typed])]
                )
                self._in_range = self._in_range and word == "to"
                return
            *others, last = parts or [word]
            for part in others:
                self._add("NAME", self._plain(part), self._position + len(part))
            if others and last in (*FUNCTION_SPELLINGS, *OPERATORS):
                self._word(last)
            else:
                self._position = end
                self._name(last)

    def _plain(self, word: str) -> Name:
        letter, label = names.joined(self._context, word) or (word, "")
        return names.subscripted(letter, label, "", self._read)

    def _name(self, word: str) -> None:
        """The rest of a name, whose marks, subscript and primes come in any order."""
        letter, label = names.joined(self._context, word) or (word, "")
        mark, primes, upper = "", 0, None
        if (
            not label
            and letter != "∞"
            and (digits := self._take(re.compile(r"[0-9]+(?![.\d])|[0-9]+(?=\.\D|\.$)")))
        ):
            whole = names.is_known(self._context, word + digits[0])
            letter, label = (word + digits[0], "") if whole else (word, digits[0])
        while following := self._text[self._position : self._position + 1]:
            late = _UPPER.match(self._text, self._position)
            if following in MARKS and not mark:
                mark, self._position = MARKS[following], self._position + 1
            elif not mark and (star := self._take(_STAR)):
                mark, primes = "*", primes + len(star[1] or "")
            elif ticks := self._take(_PRIMES):
                primes += ticks[0].count("'")
            elif following == "_" and not label and (label := self._subscript(letter)):
                pass
            elif late and not label and not upper and self._text.startswith("_", late.end()):
                upper, self._position = late[1], late.end()
            elif following == "*" and not mark and self._starred(letter, label):
                mark, self._position = "*", self._position + 1
            else:
                break
        name = names.subscripted(letter, label, mark, self._read)
        try:
            self._called_or_not(name, primes, upper)
        except UnreadableError:
            self._add("BAD")

    def _subscript(self, letter: str) -> str:
        start = self._position + 1
        if end := self._closers.get(start):
            self._position = end + 1
            return self._text[start + 1 : end].strip()
        if not (match := _BARE_SUBSCRIPT.match(self._text, start)):
            return ""
        label, following = match[0], self._text[match.end() : match.end() + 1]
        known = names.is_known(self._context, f"{SPELLINGS.get(letter, letter)}_{label}")
        runs_on = label[1:] in ("z", "x", "mu", "rho", "lambda") or (
            len(label) == 2 and following in ("_", "[")
        )
        if label[0] in "nkijqscKN" and runs_on and not known:  # LaTeX's p_nz^n
            label = label[0]
        self._position = start + len(label)
        if re.compile(r"[nkijKNc][-+]1(?![\d./])").match(self._text, start):
            readings = (f"{letter}_{{{self._text[start : start + 3]}}}", f"{letter}_{label} {following} 1")
            message = "The subscript can be read in two ways. Write {} or {}.".format(*readings)
            self._tokens.append(Token("BAD", Unclear(message, start, readings), start, label, self._gap))
        return label

    def _argument(self, position: int) -> str | None:
        """What is in the bracket that opens here."""
        bracket = _BRACKET.match(self._text, position)
        end = self._closers.get(bracket.end() - 1) if bracket else None
        return (
            self._text[bracket.end() : min(end, position + 200)].replace(" ", "") if bracket and end else None
        )

    def _starred(self, letter: str, label: str) -> bool:
        if self._text.startswith(("'", "_"), self._position + 1):
            return True
        argument = self._text.startswith("(", self._position + 1) and self._argument(self._position + 1)
        name = names.subscripted(letter, label, "", self._read)
        return bool(argument and names.is_transform(self._context, name, argument))

    def _called_or_not(self, name: Name, primes: int, upper: str | None) -> None:
        late = None if upper else _UPPER.match(self._text, self._position)
        end = late.end() if late else self._position
        argument, touching = self._argument(end), not self._text.startswith(" ", end)
        head = None if argument is None else self._head(name, argument, touching=touching, primes=primes)
        if head and late and name.spelling in self._context.names and not late[1].strip("{").startswith("("):
            head = None
        if head:
            typed = (upper or (late[1] if late else "")).strip("{}")
            script = self._read(typed) if typed else None
            head = replace(head, order=script) if typed.startswith("(") else replace(head, power=script)
            self._add("CALLED", head, end)
        else:
            self._add("BAD" if primes else "NAME", None if primes else name)
            if upper:
                self._add("POWER", "^")
                self._add("GROUP", self._read(upper))

    def _head(self, name: Name, argument: str, *, touching: bool, primes: int) -> Head | None:
        free = name.spelling not in self._context.names or self._text.startswith("[", self._position)
        if name.spelling == "P" and re.search("[=<≤>≥≠∈]", argument):
            return Head(Name("P"))
        if name.spelling in ("E", "V") and free and name.spelling not in self._context.functions - {"E"}:
            return Head(Name("E" if name.letter == "E" else "Var"))
        bessel = name.letter == "I" and bool(name.index) and touching
        if primes or bessel or names.is_call(self._context, name, argument, touching=touching):
            return Head(name, primes, own=True)
        return None


def _closers(text: str) -> dict[int, int]:
    """Where each bracket that opens is closed."""
    found, waiting = {}, []
    for bracket in re.finditer(r"[(\[{]|([)\]}])", text):
        if not bracket[1]:
            waiting.append(bracket.start())
        elif waiting:
            found[waiting.pop()] = bracket.start()
    return found
