"""The outcome of judging an answer or a derivation, and how it is shown."""

import re
import textwrap
from dataclasses import dataclass, field
from typing import Any, Literal

from sympy import Expr

from symq.derivation.steps import Displayed

Status = Literal["proved", "agrees", "wrong", "unreadable", "undecided", "assumed", "carried"]
WORST_FIRST = ("wrong", "unreadable", "undecided", "carried", "agrees", "proved", "assumed")
_MARKS: dict[Status, str] = {
    "proved": "✓ Proved.",
    "agrees": "✓ Agrees.",
    "wrong": "✗ Wrong.",
    "unreadable": "? Unreadable.",
    "undecided": "? Undecided.",
    "assumed": "○ Assumed.",
    "carried": "↳ Carried on.",
}


class Counterexample(dict[str, Expr]):
    """Each symbol's value at a point where two things differ, with their values there as `left` and `right`.

    In an answer's verdict, `left` is the answer's. A value that is missing or kept secret is None.
    """

    left: Any = None
    right: Any = None

    def __bool__(self) -> bool:
        """Two plain numbers differ at the empty point."""
        return True

    def __repr__(self) -> str:
        return f"<at {super().__repr__()}: {self.left}" + (
            ">" if self.right is None else f" against {self.right}>"
        )


@dataclass(frozen=True, repr=False)
class Verdict(Displayed):
    """A status and its reason. `read_as` is the input as understood, and `typeset` the same in LaTeX."""

    status: Status
    message: str
    read_as: str | None = None
    counterexample: Counterexample | None = None
    typeset: str | None = None

    @property
    def ok(self) -> bool:
        return self.status in ("proved", "agrees", "assumed")

    def to_text(self) -> str:
        return f"{_MARKS[self.status]} {self.message}" + (
            f"\nRead as: {self.read_as}" if self.read_as else ""
        )

    def to_markdown(self) -> str:
        reading = f"\n\nRead as: $\\displaystyle {self.typeset}$" if self.typeset else ""
        return f"**{_MARKS[self.status]}** {escape(self.message)}{reading}"


@dataclass(frozen=True, repr=False)
class Line(Verdict):
    """The verdict on one line, which may also be "assumed", or "carried" if it follows from a wrong one."""

    number: int = field(kw_only=True)

    def to_text(self) -> str:
        words = f"{_MARKS[self.status]} {self.message}".rstrip()
        rows = (
            [self.read_as] * bool(self.read_as)
            + [y for x in words.splitlines() for y in textwrap.wrap(x, 72) if x[:1] != " "]
            if self.status != "unreadable"
            else words.splitlines()
        )
        return f"{self.number:>3}  " + "\n       ".join(map(str, rows))

    def to_markdown(self) -> str:
        reading = f"$\\displaystyle {self.typeset}$  \n" if self.typeset else ""
        return f"**Line {self.number}.** {reading}**{_MARKS[self.status]}** {escape(self.message)}".rstrip()


@dataclass(frozen=True, repr=False)
class Report(Displayed):
    """A verdict for each line with mathematics in it, and what was `assumed`.

    For balance equations, `missing` has the states whose equations are lacking.
    """

    lines: tuple[Line, ...]
    assumed: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()

    @property
    def first_error(self) -> int | None:
        """The number of the first line with a false step, counted from 1 in the text as given."""
        return next((line.number for line in self.lines if line.status == "wrong"), None)

    @property
    def ok(self) -> bool:
        checked = any(line.status != "assumed" for line in self.lines)
        return checked and not self.missing and all(line.ok for line in self.lines)

    @property
    def summary(self) -> str:
        """The outcome in one sentence."""
        doubtful = next((line for line in self.lines if not line.ok), None)
        missing = f" No equation for: {'; '.join(self.missing)}." if self.missing else ""
        if self.first_error is not None:
            return f"✗ The first error is in line {self.first_error}.{missing}"
        if doubtful:
            return f"? No error was found, but line {doubtful.number} is {doubtful.status}.{missing}"
        return (
            "✓ Every step holds."
            if self.ok
            else f"✗{missing}"
            if missing
            else "? There was nothing to check."
        )

    def to_text(self) -> str:
        return "\n\n".join(
            filter(None, [self.summary, "\n".join(x.to_text() for x in self.lines), self._proviso])
        )

    def to_markdown(self) -> str:
        lines = (x.to_markdown() for x in self.lines)
        return "\n\n".join(filter(None, [f"**{escape(self.summary)}**", *lines, escape(self._proviso)]))

    @property
    def _proviso(self) -> str:
        return f"Assumed: {'; '.join(self.assumed)}." if self.assumed else ""


def escape(text: str) -> str:
    """Markdown that shows the text as it is. Jupyter looks for dollar signs before it reads backslashes."""
    return re.sub(r"[\\`*_{}\[\]<>#|&$~]", lambda match: f"&#{ord(match[0])};", text).replace("\n", "  \n")
