"""Results in rows and columns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from sympy import Basic, Sum

from symq.algebra.exact import digits
from symq.algebra.numeric import evaluate
from symq.derivation.printing import text
from symq.derivation.prose import as_markdown, say
from symq.derivation.steps import Displayed
from symq.errors import InputError, unknown_name

Cell: TypeAlias = Basic | str
_MOST_ROWS, _KEPT_ROWS = 40, 10
_READABLE_DIGITS = 3


@dataclass(frozen=True, repr=False)
class Table(Displayed):
    """`rows` hold the exact values. The display rounds long fractions and shortens a long table."""

    title: str
    headings: tuple[Cell, ...]
    rows: tuple[tuple[Cell, ...], ...]

    def __getitem__(self, heading: str) -> tuple[Cell, ...]:
        """The column under a heading, as the text display spells it."""
        spelt = [x if isinstance(x, str) else text(x) for x in self.headings]
        if heading not in spelt:
            raise InputError(unknown_name("column", heading, spelt))
        return tuple(row[spelt.index(heading)] for row in self.rows)

    def to_text(self) -> str:
        """Columns that line up in a terminal."""
        lines = self._lines(str)
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join([self.title, *("  " + "  ".join(map(str.rjust, line, widths)) for line in lines)])

    def to_markdown(self) -> str:
        """A Markdown table with typeset mathematics."""
        head, *body = self._lines(as_markdown)
        lines = (f"| {' | '.join(line)} |" for line in (head, ["--:"] * len(head), *body))
        return "\n".join([f"**{as_markdown(self.title)}**", "", *lines])

    def _lines(self, render: Callable[[str], str]) -> list[list[str]]:
        rows = self.rows
        if len(rows) > _MOST_ROWS:
            rows = (*rows[:_KEPT_ROWS], ("⋮",) * len(self.headings), *rows[-_KEPT_ROWS:])
        columns = map(_readable, zip(*rows, strict=True))
        return [[render(say("{}", x)) for x in row] for row in (self.headings, *zip(*columns, strict=True))]


def _readable(column: tuple[Cell, ...]) -> list[Cell]:
    """Decimals throughout, if any number in the column is too long to read."""
    numbers = [
        x
        for x in column
        if isinstance(x, Basic) and (x.is_number or x.has(Sum)) and not (x.free_symbols or x.is_infinite)
    ]
    if all(x.is_Integer or (x.is_Rational and digits(x) < _READABLE_DIGITS) for x in numbers):
        return list(column)
    return [f"{float(evaluate(x)):.6g}" if x in numbers else x for x in column]
