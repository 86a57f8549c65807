"""A run of letters as tokens. A name comes whole, with its subscript, and says whether it is called."""

import re
from collections.abc import Callable
from dataclasses import replace

from symq.checking.reading import names, variables, vocabulary
from symq.checking.reading.names import Head
from symq.checking.reading.source import Unclear
from symq.checking.reading.tokens import Cursor, Token
from symq.checking.reading.tree import Call, Context, Name, Node, UnreadableError
from symq.checking.reading.vocabulary import ENGLISH, FUNCTION_SPELLINGS, MARKS, OPERATORS, SPELLINGS

_LATIN = r"[^\W\d_α-ωΑ-Ωℕℤℒⅅ]"
LETTERS = re.compile(rf"inverse_laplace|root_sum|fixed_point|{_LATIN}+|[α-ωΑ-Ω∞∑∏∫√ℕℤℒⅅ]")
_ENGLISH_MARKS = re.compile(rf"(?:-{_LATIN}{{3,}})*(?:'(?:s|t|ll|ve|re)\b)?")
_STAR = re.compile(r"\^(?:\*|\{ *\* *('*) *\})")
_PRIMES = re.compile(r"'+|\^\{[' ]+\}|\^'")
_UPPER = re.compile(r"\^(\d+|\{[^{}]*\}|\([^()]*\))")
_BARE_SUBSCRIPT = re.compile(rf"[0-9]+|{_LATIN}+(?:[0-9]+(?![\d^]|\.\d))?|[α-ω∞]")
_BRACKET = re.compile(r" *(?:\{(?=\())?[(\[{]")
_MOMENT = re.compile(r"ES([2-9]?)\b(?!\^)")  # as lambdify names them
_EXPONENT = re.compile(r"\^[({]? *-")  # after SymPy's E
_COUNTS = re.compile(r"\d+,,?\d+")
_STEPPED = ("p", "P", "pi", "L", "W")


class NameScanner(Cursor):
    def __init__(self, text: str, context: Context, read: Callable[[str], Node]) -> None:
        super().__init__(text)
        self._context, self._read = context, read

    def _word(self, word: str) -> None:
        end = self._position + len(word)
        if "B^*" in self._context.functions and (moment := self._take(_MOMENT)):
            self._add("GROUP", self._read(f"E[S^{moment[1]}]" if moment[1] else "E[S]"))
            return
        if word == "E" and word not in self._context.names and _EXPONENT.match(self._text, end):
            word = "e"
        if word == "Lambda" and "lambda" in self._context.names and word not in self._context.names:
            word = "lambda"
        following = self._text[end : end + 1] or " "
        bracket = _BRACKET.match(self._text, end)
        known = names.is_known(self._context, word) or names.is_known(self._context, SPELLINGS.get(word, ""))
        if word in OPERATORS and not known:
            self._add("OPERATOR", OPERATORS[word], end)
        elif word in FUNCTION_SPELLINGS and bracket and not known:
            self._add("CALLED", Head(Name(FUNCTION_SPELLINGS[word])), end)
        elif word in variables.SPREADS and self._spread(word, end):
            pass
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
                return
            *others, last = parts or [word]
            for part in others:
                self._add("NAME", self._plain(part), self._position + len(part))
            if others and last in (*FUNCTION_SPELLINGS, *OPERATORS):
                self._word(last)
            else:
                self._position = end
                self._name(last)

    def _spread(self, word: str, end: int) -> bool:
        """V(N), SD(S) or CV²(S), though V may be a name as well."""
        power = _UPPER.match(self._text, end)
        end = power.end() if power else end
        argument = self._text.startswith(("(", "["), end) and self._argument(end)
        spelling = re.sub(r"^([LW])(?=[qs]$)", r"\1_", re.sub("[{}]", "", argument or ""))
        if word in self._context.functions or not variables.is_variable(self._context, spelling):
            return False
        head = Head(Name("Var" if word == "V" else word), power=self._read(power[1]) if power else None)
        self._add("CALLED", head, end)
        return True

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
        """What is in the bracket that opens here, with no spaces. A comma before a space is doubled."""
        bracket = _BRACKET.match(self._text, position)
        end = self._closers.get(bracket.end() - 1) if bracket else None
        return (
            self._text[bracket.end() : min(end, position + 200)].replace(", ", ",,").replace(" ", "")
            if bracket and end
            else None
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
        if (
            not head
            and late
            and late[1].startswith("{(")
            and late[1].endswith(")}")
            and name.letter in _STEPPED
        ):
            self._add("GROUP", Call(name, (self._read(late[1]),)), end)  # π^{(n)} is no power.
        elif name.spelling == "C" and _COUNTS.fullmatch(argument or "") and "mu" not in self._context.names:
            readings = ("binomial(n, k)", "ErlangC(c, a)")
            message = "C can be read in two ways. Write {} or {}.".format(*readings)
            self._add("BAD", Unclear(message, self._start, readings))
        elif head:
            typed = (upper or (late[1] if late else "")).strip("{}")
            script = self._read(typed) if typed else None
            head = replace(head, order=script) if typed.startswith("(") else replace(head, power=script)
            self._add("CALLED", head, end)
        elif primes == 1 and name.spelling == "lambda" and not upper:
            self._add("NAME", replace(name, mark="'"))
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
        if touching and not primes and variables.is_property(self._context, name, argument):
            return Head(name, variable=self._read(name.label))
        bessel = name.letter == "I" and bool(name.index) and touching
        if primes or bessel or names.is_call(self._context, name, argument, touching=touching):
            return Head(name, primes, own=True)
        return None
