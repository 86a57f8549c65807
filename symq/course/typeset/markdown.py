"""Markdown with formulas between dollar signs, as Jupyter, GitHub and pandoc read it."""

from typing import ClassVar

from symq.checking.verdict import escape
from symq.course.typeset.latex import figure_name
from symq.course.typeset.writer import Heading, Writer
from symq.course.writeup import paragraphs, run_on
from symq.visuals.model_picture import Picture


class Markdown(Writer):
    MARKUP: ClassVar = {
        "solution": "%s",
        "lead": "%s",
        "step": "%s\n\n$$\n%s\n$$",
        "wide_step": "%s\n\n$$\n%s\n$$",
        "more_step": "\n$$\n%s\n$$",
        "answer": "> **%s:** %s %s",
        "tall": r"$\displaystyle %s$",
        "display": "\n> $$%s$$\n>",
    }

    def page(self, heading: Heading, blocks: list[str], paper: str) -> bytes:
        title = ": ".join(filter(None, heading[:2]))
        # In italics, a line that starts with "1." or "-" is not a list.
        details = " · ".join(self.text(x).strip() for x in heading[2:] if x.strip())
        top = paragraphs(f"# {self.text(title)}", details and f"*{details}*")
        return (paragraphs(top, *(block.rstrip() for block in blocks)) + "\n").encode()

    def escape(self, words: str) -> str:
        return escape(words)

    def maths(self, source: str, display: bool) -> str:
        return " ".join(source.split())

    def prose(self, markdown: str, *, inline: bool = False) -> str:
        return markdown

    def exercise(self, number: str, title: str, points: str) -> str:
        return f"## {self.text(number)} {title}" + f" ({points})" * bool(points)

    def question(self, label: str, markdown: str, points: str) -> str:
        return run_on(f"**({self.text(label)})** *{points}.*", markdown)

    def image(self, picture: Picture, width: float) -> str:
        return f"![Diagram of the model]({figure_name(picture, 'svg')})"

    def figure_file(self, picture: Picture) -> dict[str, bytes]:
        return {figure_name(picture, "svg"): picture.svg.encode()}
