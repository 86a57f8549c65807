"""Read an exercise file. Nothing in the file is run here."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

from symq.course.exercise import Exercise, Part, Passage, fault
from symq.course.settings import read_front_matter, read_heading
from symq.tables import read_text

_PART_HEADING = re.compile(r"part (\w+) ?(\{.*\})?", re.IGNORECASE)
_HINT_HEADING = re.compile(r"hint(?: \d+)?", re.IGNORECASE)
# Underlined headings are off: a line with only "=" on it is more likely part of a formula.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).disable("lheading")


@dataclass
class _Section:
    """A heading and what follows it: prose, then a Python block and more prose, and so on."""

    level: int
    heading: str
    line: int
    prose: list[Passage] = field(default_factory=list)
    code: list[Passage] = field(default_factory=list)


def read_exercise(path: Path) -> Exercise:
    lines = read_text(path).split("\n")
    rules = [index for index, line in enumerate(lines) if line.strip() == "---"]
    if len(rules) < 2 or any(line.strip() for line in lines[: rules[0]]):
        raise fault(path, 1, "An exercise file starts with front matter between two lines of '---'.")
    front = read_front_matter(path, Passage("\n".join(lines[rules[0] + 1 : rules[1]]), rules[0] + 2))
    body_start = rules[1] + 1
    story, *sections = _sections(path, [""] * body_start + lines[body_start:])
    if story.code[1:] or (story.code and story.prose[1].text):
        raise fault(path, story.code[-1].line - 1, "The story may have one Python block, at its end.")
    setup = story.code[0] if story.code else Passage("", 1)
    parts = _parts(path, sections)
    if not parts:
        raise fault(path, len(lines), "The exercise has no parts. Start one with '## Part a'.")
    return Exercise(
        path,
        front.title,
        front.chapter,
        front.number,
        front.choices,
        front.conditions,
        story.prose[0],
        setup,
        parts,
    )


def _sections(path: Path, lines: list[str]) -> list[_Section]:
    def close_prose(end: int) -> None:
        first = next((index for index in range(start, end) if lines[index].strip()), end)
        sections[-1].prose.append(Passage("\n".join(lines[first:end]).rstrip(), first + 1))

    sections = [_Section(level=0, heading="", line=1)]
    start = 0
    tokens = _MARKDOWN.parse("\n".join(lines))
    for position, token in enumerate(tokens):
        if token.map is None:
            continue
        first, after = token.map
        _refuse_unsupported(path, token, lines)
        is_python = token.type == "fence" and token.info.strip().lower() in ("python", "py")
        if token.level or not (is_python or token.type == "heading_open"):
            continue
        close_prose(first)
        start = after
        if is_python:
            sections[-1].code.append(Passage(token.content.rstrip(), first + 2))
        else:
            heading = " ".join(tokens[position + 1].content.split())
            sections.append(_Section(len(token.markup), heading, first + 1))
    close_prose(len(lines))
    return sections


def _refuse_unsupported(path: Path, token: Token, lines: list[str]) -> None:
    first, after = token.map or (0, 0)
    if any(child.type == "image" for child in token.children or ()):
        raise fault(path, first + 1, "An exercise cannot include an image. Describe it in words or a table.")
    if token.type == "fence":
        reopened = any(line.startswith(token.markup) for line in token.content.splitlines())
        if reopened or after - first < 2 or not lines[after - 1].strip().endswith(token.markup):
            raise fault(path, first + 1, f"This block is never closed. End it with a line of {token.markup}.")


def _parts(path: Path, sections: list[_Section]) -> tuple[Part, ...]:
    groups: list[list[_Section]] = []
    for section in sections:
        if section.level == 3 and groups:
            groups[-1].append(section)
        else:
            groups.append([section])
    parts: dict[str, Part] = {}
    for question, *others in groups:
        part = _part(path, question, others)
        if parts.setdefault(part.label, part) is not part:
            raise fault(
                path, question.line, f"There is already a part {part.label}. Give this another label."
            )
    return tuple(parts.values())


def _part(path: Path, question: _Section, others: list[_Section]) -> Part:
    heading = _PART_HEADING.fullmatch(question.heading)
    if question.level != 2 or not heading:
        found = f"{'#' * question.level} {question.heading}"
        expected = "'## Part a' or '## Part a {unit: minutes}'"
        raise fault(path, question.line, f"Expected a heading such as {expected}, not {found!r}.")
    label = heading[1].lower()
    for section in others:
        if not (_HINT_HEADING.fullmatch(section.heading) or section.heading.lower() == "solution"):
            raise fault(
                path, section.line, f"Expected '### Hint' or '### Solution', not {section.heading!r}."
            )
    solutions = [section for section in others if section.heading.lower() == "solution"]
    if len(solutions) != 1 or solutions[0] is not others[-1]:
        raise fault(path, question.line, f"Part {label} must end with one '### Solution', after its hints.")
    *hints, solution = others
    for section in (question, *hints):
        if section.code:
            message = "A part's Python block goes under '### Solution'. To show code, mark its block 'text'."
            raise fault(path, section.code[0].line - 1, message)
        if not section.prose[0].text:
            raise fault(path, section.line, "There is no text under this heading. Write some, or remove it.")
    if len(solution.code) != 1:
        raise fault(path, solution.line, "A solution needs exactly one ```python block, which sets `answer`.")
    unit, asks_for_steps, points = read_heading(path, Passage(heading[2] or "", question.line))
    return Part(
        label=label,
        unit=unit,
        asks_for_steps=asks_for_steps,
        points=points,
        question=question.prose[0],
        hints=tuple(hint.prose[0] for hint in hints),
        approach=solution.prose[0],
        code=solution.code[0],
        conclusion=solution.prose[1],
    )
