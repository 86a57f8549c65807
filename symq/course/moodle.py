"""The numeric parts of exercises as Moodle XML, with a category of variants for each part."""

import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from xml.dom.minidom import Document, Element

import sympy

from symq.course import variants as choosing
from symq.course import writeup
from symq.course.exercise import Exercise
from symq.course.markup import is_real_number
from symq.course.output import Notice, Output
from symq.course.parallel import in_parallel
from symq.course.selection import What, select
from symq.course.solving import SolvedExercise, SolvedPart
from symq.course.typeset import html_fragment, worked_solution
from symq.errors import InputError

_HOW_TO_ANSWER = (
    "*Type only a number. Unless it is exact, give three significant digits or more, "
    "and at least one decimal place.*"
)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SECONDS_EACH = 0.2


class _Question(NamedTuple):
    """Its texts are HTML."""

    text: str
    feedback: str
    hints: list[str]
    points: Decimal
    value: Decimal
    tolerance: Decimal


def write_moodle(
    what: What,
    out: str | os.PathLike[str],
    *,
    title: str = "",
    variants: int = 10,
    seed: int = 0,
    force: bool = False,
) -> list[Path]:
    """Write one file for Moodle's question bank to the folder `out`, and return its path in a list.

    `what` is as for `write_sheets`. Each part whose answer is a number gets up to `variants` questions.
    `title` names the category that holds them all.
    """
    if type(variants) is not int or variants < 1 or type(seed) is not int:
        raise InputError(
            f"variants = {variants!r} and seed = {seed!r} must be whole, and variants 1 or more."
        )
    selection = select(what)
    name = f"{selection.stem}-moodle.xml"
    jobs = [(exercise, variants, seed) for exercise in selection.exercises.values()]
    with Output(out, [name], force=force) as output:
        found = list(in_parallel(_questions, jobs, "Exercises", _SECONDS_EACH * variants))
        categories: dict[str, list[_Question]] = {}
        left_out = []
        for (number, exercise), by_label in zip(selection.exercises.items(), found, strict=True):
            categories |= {f"{number} ({x}) {exercise.title}": each for x, each in by_label.items() if each}
            left_out += [f"{number} ({label})" for label, each in by_label.items() if not each]
        if not categories:
            raise InputError("No part of that has a number as its answer, so there is nothing for Moodle.")
        output.write(name, _quiz(str(title or selection.subject or selection.stem), categories))
    if left_out := left_out + [number for number in selection.items if number not in selection.exercises]:
        warnings.warn(
            f"These ask for no number, and were left out: {', '.join(left_out)}.", Notice, stacklevel=2
        )
    return output.paths


def _questions(job: tuple[Exercise, int, int]) -> dict[str, list[_Question]]:
    exercise, count, seed = job
    found: dict[str, list[_Question]] = {part.label: [] for part in exercise.parts}
    for solved in islice(choosing.variants(exercise, seed), count):
        for position, part in enumerate(solved.parts):
            if not part.asks_for_steps and is_real_number(part.answer):
                found[part.label].append(_question(solved, part, solved.parts[:position]))
    return found


def _question(solved: SolvedExercise, part: SolvedPart, earlier: tuple[SolvedPart, ...]) -> _Question:
    """Moodle shows a question alone, and a part may build on what those before it said."""
    how = "*Type only the number.*" if "first_error" in part.code else _HOW_TO_ANSWER
    text = html_fragment(solved.story)
    if earlier:
        context = (writeup.question(replace(x, unit="")) for x in earlier)
        context_html = html_fragment(
            writeup.paragraphs("*The earlier parts, not to be answered here:*", *context)
        )
        text += (
            f'<div style="border-left: 3px solid #ccc; padding-left: 1em; color: #555">{context_html}</div>'
        )
    text += html_fragment(writeup.paragraphs(writeup.question(part), how))
    feedback, hints = html_fragment(worked_solution(solved, part)), [*map(html_fragment, part.hints)]
    return _Question(text, feedback, hints, part.points, *value_and_tolerance(part.answer))


def value_and_tolerance(answer: sympy.Expr) -> tuple[Decimal, Decimal]:
    """One in the third significant digit, or in the first decimal if that is less. A whole number is exact.

    >>> [f"{x:f}" for x in value_and_tolerance(sympy.Rational(2, 3))]
    ['0.666667', '0.001']
    """
    value = Decimal(str(answer.evalf(15)))
    if value == value.to_integral_value():
        return value.to_integral_value(), Decimal(0)
    tolerance = Decimal(1).scaleb(min(value.adjusted() - 2, -1))
    return value.quantize(tolerance.scaleb(-3)).normalize(), tolerance


def _quiz(subject: str, categories: dict[str, list[_Question]]) -> bytes:
    document = Document()

    def element(tag: str, *children: Element | Decimal, **attributes: str) -> Element:
        node = document.createElement(tag)
        for name, value in attributes.items():
            node.setAttribute(name, value)
        for child in children:
            node.appendChild(child if isinstance(child, Element) else document.createTextNode(f"{child:f}"))
        return node

    def text(content: str) -> Element:
        node = element("text")
        node.appendChild(document.createCDATASection(_NOT_IN_XML.sub("", content).replace("]]>", "]]&gt;")))
        return node

    def entries() -> Iterator[Element]:
        for name, questions in categories.items():
            # A slash inside a name is doubled. The spaces, which Moodle trims, keep it from the separator.
            path = "$course$/" + " / ".join(x.replace("/", "//") for x in (subject, name))
            yield element("question", element("category", text(path)), type="category")
            for position, x in enumerate(questions, start=1):
                yield element(
                    "question",
                    element("name", text(f"{name}, variant {position}")),
                    element("questiontext", text(x.text), format="html"),
                    element("generalfeedback", text(x.feedback), format="html"),
                    element("defaultgrade", x.points),
                    element(
                        "answer", element("text", x.value), element("tolerance", x.tolerance), fraction="100"
                    ),
                    *(element("hint", text(hint), format="html") for hint in x.hints),
                    type="numerical",
                )

    document.appendChild(element("quiz", *entries()))
    return document.toprettyxml(indent="  ", encoding="UTF-8")
