"""Typed text in one spelling for each sign, with the place in the original that each character came from."""

import bisect
import re
import unicodedata
from collections.abc import Callable

from symq.checking.reading.tree import UnreadableError
from symq.checking.reading.vocabulary import COMMANDS, SIGNS

_ACCENTS = {"tilde": "\u0303", "hat": "\u0302", "bar": "\u0304", "overline": "\u0304"}
_STYLE = (
    r"\\(?:math(?:rm|bb|bf|it|sf|cal|scr|tt)|operatorname\*?|boldsymbol|bm|underline|vec"
    r"|(text(?:rm|bf|it|normal)?|mbox|emph))(?![a-zA-Z]) *"
)
GROUP = r"\{((?:\\.|[^{}\\]|\{[^{}]*\})*)\}"
_WORDED_RANGE = (
    r"(\bsum|\bproduct|[Σ∑Π∏])(?: (?:from |over )?([a-z] ?= ?\S+) to (\S+)(?: of)? |_([a-z]=\w+)\^(\w+|∞) "
    r"|\(([a-z] ?= ?\w+) ?→ ?([^\s()]+)\))"
)
# What Python makes of \frac or \rho in a string that is not raw.
_SWALLOWED = (
    r"\a(?=lpha|pprox|st)|[\b](?=eta|egin|inom|ig)|\t(?=imes|ext\{|heta|ilde)"
    r"|\f(?=rac)|\r(?=ho(?![a-z])|ight\W)"
)
_EVENT = (
    r"\bPr?[(\[{] *(?:(?:the )?system (?:is )?)?"
    r"(?:(empty)|(wait(?:ing)?|delay)|block(?:ed|ing)?|loss) *[)\]}]"
)
_EXCERPT = 30


class Unclear(Exception):  # noqa: N818
    """A fault at a position in the rewritten text, which only its Source can point at."""

    def __init__(self, message: str, position: int, readings: tuple[str, ...] = ()) -> None:
        self.message, self.position, self.readings = message, position, readings


class Source:
    def __init__(self, typed: str) -> None:
        typed = re.sub(_SWALLOWED, lambda match: "\\" + "abtfr"["\a\b\t\f\r".index(match[0])], typed)
        self.typed = self.text = re.sub("\r\n?", "\n", typed)
        self._origins = list(range(len(self.text) + 1))
        self._line_starts = [0, *(end.end() for end in re.finditer("\n", self.text))]

    def replace(self, pattern: str, new: str | Callable[[re.Match[str]], str | int]) -> None:
        """Like re.sub. A function that returns a group's number keeps that group, with its places."""
        parts, origins, done = [], [], 0
        for match in re.finditer(pattern, self.text, re.MULTILINE):
            part = new if isinstance(new, str) else new(match)
            origins += self._origins[done : match.start()]
            if isinstance(part, int):
                origins += self._origins[match.start(part) : match.end(part)]
                part = match[part]
            elif len(part) == len(match[0]):
                origins += self._origins[match.start() : match.end()]
            else:
                origins += [self._origins[match.start()]] * len(part)
            parts += [self.text[done : match.start()], part]
            done = match.end()
        if parts:
            self.text, self._origins = "".join(parts) + self.text[done:], origins + self._origins[done:]

    def normalise(self) -> None:
        self._from_unicode()
        self._from_latex()
        self._from_habits()

    def _from_unicode(self) -> None:
        self.replace(r"[⁰¹²³⁴-ⁿᴬ-ᵡᶜʰʲʳˢˣ]+", lambda match: f"^{{{_compatible(match[0])}}}")
        self.replace(r"[₀-ₜᵢ-ᵪⱼ]+", lambda match: f"_{{{_compatible(match[0])}}}")
        self.replace(r"(?:(?<![\w.^])(\d{1,9}) ?)?([¼-¾⅐-⅞])", _vulgar_fraction)
        self.replace(r"[^\n -~α-ω…″´]", lambda match: _compatible(match[0]))

    def _from_latex(self) -> None:
        """Leave only fractions, roots and environments. A row ends in \\x1e, and ٫ is a decimal comma."""
        self.replace(r"\\\\\*?(?:\[[\d.]+ ?[a-z]{2}\])?(?: *\n)?", "\x1e")
        self.replace(r"(?<![\d.,])\d{1,3}(?:\\,\d{3}){1,9}(?!\d)", lambda match: match[0].replace("\\,", ""))
        self.replace(r"(?: {0,9}\\[,;: ])+ *", " ")
        self.replace(
            r"\\underset" + GROUP + r"\{\\operatorname\{root\}\}", lambda match: f" root_{{{match[1]}}}"
        )
        self.replace(r"(\\Delta )?\\mathcal\{L\}\^\{-1\}(?=_)", lambda match: "ⅅ" if match[1] else "ℒ")
        self.replace(r"(?<=[_^])" + _STYLE + GROUP, lambda match: f"{{{match[0]}}}")
        self.replace(r"(?<=[^\\_^{])(?=\\(?:text|mbox))", " ")
        for _ in range(2):
            self.replace(_STYLE + f"(?:{GROUP})?", _unstyled)
        self.replace(r"\\(?:tag\*?|label|hspace\*?|vspace\*?|phantom|(?:text)?color)" + GROUP, " ")
        self.replace(r"\\(?:overset|underset|stackrel) *" + GROUP + r" *\{ *(=|\\approx) *\}", lambda _: 2)
        self.replace(
            r"\\(?:under|over)brace *" + GROUP + f"(?:[_^]{GROUP})?", lambda match: f"{{{match[1]}}}"
        )
        self.replace(r"\b(\d{1,18})\.(\d{0,18})\\(?:overline|bar|dot)(?:\{(\d{1,18})\}|(\d))", _recurring)
        self.replace(
            r"\\(?:wide)?(tilde|hat|bar|overline) *(?:\{ *(\\[a-zA-Z]+|\w) *\}|(\\[a-zA-Z]+|\w))",
            lambda match: f" {match[2] or match[3]}{_ACCENTS[match[1]]}",
        )
        self.replace(r"\\left\.((?:(?!\\left\.).){1,2000}?)\\right *\|", lambda match: f"{{{match[1]}}}|")
        self.replace(r"\\left *\\\{(?=\s*\\begin\{a)|\\(?:left|right)\.", "")
        self.replace(r"(?<![_^}\\])\{\}|(?<=\d)\{(,)\}(?=\d)", lambda match: "٫" if match[1] else "")
        self.replace(r"\\([a-zA-Z]+|.)", lambda match: COMMANDS.get(match[1], match[0]))

    def _from_habits(self) -> None:
        """Signs and phrases that have a plainer spelling."""
        self.replace("|".join(map(re.escape, sorted(SIGNS, key=len, reverse=True))), lambda m: SIGNS[m[0]])
        self.replace(r"(?<= )!=", "≠")
        self.replace(r"\{([^\W_](?:_\w|_\{\w+\})?(?:\^\{\*\})?)\}(?='|(?<=\*\}\})\^)", lambda _: 1)
        self.replace(r"(λ|\blambda|\blam)(eff|e(?! *\^))\b", lambda match: f"λ_{match[2]}")
        self.replace(r"[Δδ] ?t\b", "h")
        self.replace(r"\b([LW])(?:_?q_?(\d+)|_\{q(?:, ?|_)(\d+)\})", lambda m: f"{m[1]}_{{q{m[2] or m[3]}}}")
        self.replace(r"(?<=\b[nkij] )in(?= [{ℕ])", "∈")
        self.replace(r"(?<=\bfor [nkij] )from\b|(\b[Ll]et \S{1,9} )be\b", lambda match: f"{match[1] or ''}=")
        self.replace(r"\b([LNX])\(∞\)|\b(E)_[pπ](?=\[)", lambda match: match[1] or match[2])
        self.replace(_EVENT, lambda match: "p_0" if match[1] else "p_wait" if match[2] else "p_block")
        self.replace(r"\b(?:time units?|units? of time)\b", "units")
        self.replace(r"\blog(10|2)\(", lambda match: f"log_{match[1]}(")
        self.replace(_WORDED_RANGE, lambda match: "{}_{{{}}}^{{{}}} ".format(*filter(None, match.groups())))
        self.replace(r"[~∼](?= *[\d.])", "≈")
        self.replace("~" if "\\" in self.typed else "(?!)", " ")
        self.replace(r"\b(?:sympy|sp|np|numpy|math)\.(?=[a-zA-Z])", "")

    def line(self, position: int) -> int:
        return bisect.bisect(self._line_starts, self._origins[position])

    def error(self, fault: Unclear) -> UnreadableError:
        line, origin = self.line(fault.position), self._origins[fault.position]
        before = self.typed[self._line_starts[line - 1] : origin]
        after = self.typed[origin : origin + _EXCERPT + 1].partition("\n")[0]
        start = "…" * (len(before) > _EXCERPT) + before[-_EXCERPT:].lstrip()
        place = f"{start}▸{after[:_EXCERPT]}" + "…" * (len(after) > _EXCERPT)
        place = place.replace("$", "")  # Jupyter would typeset what is between two.
        place = "".join(mark if mark.isprintable() else " " for mark in place)
        return UnreadableError(f"{fault.message} See column {len(before) + 1}: {place}", line, fault.readings)


def _compatible(marks: str) -> str:
    """The micro sign as μ, mathematical italics as letters, all spaces as spaces, and nothing invisible."""
    if marks in "ℕℤ":
        return marks
    if marks.isspace():
        return "    " if marks == "\t" else " "
    return "" if unicodedata.category(marks[0]) == "Cf" else unicodedata.normalize("NFKC", marks)


def _vulgar_fraction(match: re.Match[str]) -> str:
    fraction = r"\frac{{{}}}{{{}}}".format(*_compatible(match[2]).split("⁄"))
    return f"({match[1]}+{fraction})" if match[1] else fraction


def _recurring(match: re.Match[str]) -> str:
    """0.16̅ as the fraction that it is."""
    start, period = match[1] + match[2], match[3] or match[4]
    return f"({int(start + period) - int(start)}/{'9' * len(period)}{'0' * len(match[2])})"


def _unstyled(match: re.Match[str]) -> str | int:
    if match[2] is None:
        return ""
    if match[0].startswith(r"\mathbb") and match[2] in ("N", "Z"):
        return "ℕ" if match[2] == "N" else "ℤ"
    before = match.string[match.start() - 1 : match.start()]
    return f" {match[2]}" if before.isalpha() else 2
