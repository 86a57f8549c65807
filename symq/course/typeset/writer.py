"""What the formats have in common: each is a table of markup, filled in from Markdown and plain text."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from symq.course.typeset.breaking import compact, displays
from symq.course.typeset.tables import fitted_columns
from symq.course.typeset.widths import width
from symq.visuals.model_picture import Picture

# In ems of the text: a displayed formula; a step's formula beside its reason; a formula in that reason.
ROOM, _BESIDE, _IN_REASON = 40, 25, 14
_LONGEST_REASON = 140  # letters
_PICTURE_SCALE, _PICTURE_ROOM = 0.75, (440, 230)  # points

# As in Jupyter, formulas are taken out before the Markdown is read, and code and \$ are passed over.
FORMULA = re.compile(
    r"(`+)(?:.+?)\1|\\."
    r"|\$\$(?P<display>.+?)\$\$"
    r"|\$(?P<inline>(?!\s)(?:[^$\\\n]|\\.|\n(?!\n))+?)(?<!\s)\$(?!\d)",
    re.DOTALL,
)
_HELD = re.compile("\ue000([0-9]+)\ue001")

Block = tuple[Any, ...]
"""The name of a method of Writer, and its arguments."""


class Heading(NamedTuple):
    """The plain text at the top of a document."""

    title: str
    subtitle: str
    course: str
    date: str
    student: str
    points: str


class Writer:
    MARKUP: ClassVar[Mapping[str, str]]
    """By the name of a block or of a node of Markdown. Each %s takes one of its parts."""
    CURLY_QUOTES: ClassVar[bool] = False

    def __init__(self) -> None:
        self._parser = MarkdownIt("commonmark", {"html": False, "typographer": self.CURLY_QUOTES})
        self._parser.enable(["table", "smartquotes"]).disable("image")
        self._written = lru_cache(maxsize=4096)(lambda name, *parts: getattr(self, name)(*parts))

    def document(self, heading: Heading, blocks: Sequence[Block], paper: str) -> bytes:
        return self.page(heading, [self._written(*block) for block in blocks], paper)

    def page(self, heading: Heading, blocks: list[str], paper: str) -> bytes:
        raise NotImplementedError

    def escape(self, words: str) -> str:
        raise NotImplementedError

    def image(self, picture: Picture, width: float) -> str:
        raise NotImplementedError

    def figure_file(self, picture: Picture) -> dict[str, bytes]:
        """The file that the document needs beside it for this picture, if any."""
        return {}

    def maths(self, source: str, display: bool) -> str:
        return source

    def text(self, words: str) -> str:
        return self.escape(printable(words))

    def exercise(self, number: str, title: str, points: str) -> str:
        return self.MARKUP["exercise"] % (self.text(number), self.line(title), points)

    def question(self, label: str, markdown: str, points: str) -> str:
        return self.MARKUP["question"] % (self.text(label), points, self.prose(markdown))

    def solution(self, markdown: str) -> str:
        return self.MARKUP["solution"] % self.prose(markdown)

    def lead(self, markdown: str) -> str:
        """Part of a solution that stays on the page of what follows it."""
        return self.MARKUP["lead"] % self.prose(markdown)

    def picture(self, picture: Picture) -> str:
        return self.image(picture, round(picture.width * picture_scale(picture), 1))

    def step(self, reason: str, source: str) -> str:
        widest = max((width(x["inline"] or "") for x in FORMULA.finditer(reason)), default=0)
        is_short = widest <= _IN_REASON and len(FORMULA.sub("x = y", reason)) <= _LONGEST_REASON
        narrow = compact(source, _BESIDE)
        is_beside = is_short and width(narrow) <= _BESIDE
        first, *rest = displays(narrow if is_beside else compact(source, ROOM), ROOM)
        name = "step" if is_beside and not rest else "wide_step"
        more = (self.MARKUP["more_step"] % self.maths(piece, True) for piece in rest)
        return "\n".join([self.MARKUP[name] % (self.line(reason), self.maths(first, True)), *more])

    def answer(self, label: str, source: str, unit: str) -> str:
        if width(source) + (len(label) + len(unit)) / 2 <= ROOM - 4:
            formula = self.MARKUP["tall"] % self.maths(source, True)
        else:
            formula = self.formula(source, True, ROOM - 4)
        return self.MARKUP["answer"] % (self.text(label), formula, self.text(unit))

    def formula(self, source: str, display: bool, room: float = ROOM - 2) -> str:
        """One that is nearly as long as a line is displayed, so that it can be broken."""
        source = re.sub(r"(?<!\\)%.*", "", source).strip()
        if not display and width(source) <= 0.8 * room and "{aligned}" not in source:
            return self.MARKUP["formula"] % self.maths(source, False)
        return "".join(self.MARKUP["display"] % self.maths(piece, True) for piece in displays(source, room))

    def prose(self, markdown: str, *, inline: bool = False) -> str:
        formulas: list[re.Match[str]] = []

        def hold(match: re.Match[str]) -> str:
            formulas.append(match)
            return f"\ue000{len(formulas) - 1}\ue001" if match.lastgroup else match[0]

        held = FORMULA.sub(hold, re.sub("[\ue000\ue001]", "", markdown))
        tree = SyntaxTreeNode((self._parser.parseInline if inline else self._parser.parse)(held))
        return self._node(tree, formulas).strip()

    def line(self, markdown: str) -> str:
        return self.prose(markdown, inline=True)

    def table(self, rows: list[list[str]], sides: list[str], widths: list[float] | None) -> str:
        """`sides` are left, right or center. There are `widths` if some cells have to take several lines."""
        raise NotImplementedError

    def _node(self, node: SyntaxTreeNode, formulas: list[re.Match[str]]) -> str:
        if node.type == "text":
            pieces = _HELD.split(node.content)
            pieces[::2] = map(self.text, pieces[::2])
            pieces[1::2] = (
                self.formula(x["display"] or x["inline"], bool(x["display"]))
                for x in (formulas[int(i)] for i in pieces[1::2])
            )
            return "".join(pieces)
        if node.type in ("code_inline", "code_block", "fence"):
            lines = _as_typed(node.content, formulas).rstrip("\n").expandtabs(4).split("\n")
            kept = (
                re.sub(r" (?= )|^ ", "\N{NO-BREAK SPACE}", line) or "\N{NO-BREAK SPACE}" for line in lines
            )
            code = self.MARKUP["hardbreak"].join(map(self.text, kept))
            return self.MARKUP["code" if node.type == "code_inline" else "code_block"] % code
        if node.type == "table":
            return self._table(node, formulas)
        if node.type in ("softbreak", "hardbreak", "hr"):
            return self.MARKUP[node.type]
        inside = "".join(self._node(child, formulas) for child in node.children)
        if node.type == "link":
            return self.MARKUP["link"] % {"address": self.text(str(node.attrs["href"])), "words": inside}
        if node.type == "ordered_list":
            return self.MARKUP[node.type] % (node.attrs.get("start", 1), inside)
        name = "subheading" if node.type == "heading" and node.tag > "h2" else node.type
        return self.MARKUP.get(name, "%s") % inside

    def _table(self, table: SyntaxTreeNode, formulas: list[re.Match[str]]) -> str:
        rows = [row.children for section in table.children for row in section.children]
        sides = [str(cell.attrs.get("style", "left")).removeprefix("text-align:") for cell in rows[0]]
        words = [[_word_widths(cell.children[0].content, formulas) for cell in row] for row in rows]
        written = [[self._node(cell, formulas) for cell in row] for row in rows]
        return "".join(
            self.table([[row[i] for i in columns] for row in written], [sides[i] for i in columns], widths)
            for columns, widths in fitted_columns(words, ROOM)
        )


def printable(words: str) -> str:
    """With spaces for line ends and control characters, which each format would read in its own way."""
    hidden = ("Cc", "Cs", "Zl", "Zp")
    return (
        words
        if words.isprintable()
        else "".join(" " if unicodedata.category(x) in hidden else x for x in words)
    )


def picture_scale(picture: Picture) -> float:
    return min(_PICTURE_SCALE, _PICTURE_ROOM[0] / picture.width, _PICTURE_ROOM[1] / picture.height)


def _as_typed(held: str, formulas: list[re.Match[str]]) -> str:
    return _HELD.sub(lambda match: formulas[int(match[1])][0], held)


def _word_widths(held: str, formulas: list[re.Match[str]]) -> list[float]:
    return [
        0.54 * len(_HELD.sub("", word))
        + sum(width(formulas[int(i)][0].strip("$")) for i in _HELD.findall(word))
        for word in re.sub(r"&#\d+;", "x", held).split()
    ]
