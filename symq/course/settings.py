"""The YAML in an exercise file: its front matter, and the settings in a part's heading."""

import keyword
import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import yaml

from symq.course.exercise import Passage, fault
from symq.errors import InputError, unknown_name
from symq.notation import _exact

FORMAT = 1
# The names through which a Python block hands over its results.
RESULT_NAMES = ("answer", "working", "assume", "model")
_NO_CHARACTER = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff]")  # YAML makes these of "\beta" and the like.


@dataclass(frozen=True)
class FrontMatter:
    title: str
    chapter: int | None
    number: int | None
    choices: dict[str, tuple[str, ...]]
    conditions: tuple[Passage, ...]


def read_front_matter(path: Path, passage: Passage) -> FrontMatter:
    source = _Source(path, passage)
    entries = source.entries(source.root)
    for required in ("format", "title"):
        if required not in entries:
            example = f"format: {FORMAT}" if required == "format" else "title: The ticket desk"
            raise fault(path, passage.line, f"The front matter has no {required}. Add a line '{example}'.")
        # A later format may have other settings, so its version is the fault to report.
        if (version := source.whole_number(entries["format"], "format")) != FORMAT:
            message = f"This is format {version}, and this symq reads format {FORMAT}. Upgrade symq."
            raise source.fault(entries["format"], message)
    source.entries(source.root, allowed=("format", "title", "chapter", "number", "parameters", "conditions"))
    chapter, number = (
        source.whole_number(entries[key], key) if key in entries else None for key in ("chapter", "number")
    )
    parameters = source.entries(entries.get("parameters"))
    choices = {name: source.choices(node, name) for name, node in parameters.items()}
    conditions = source.conditions(entries.get("conditions"))
    return FrontMatter(source.title(entries["title"]), chapter, number, choices, conditions)


def read_heading(path: Path, settings: Passage) -> tuple[str, bool, Decimal]:
    """From a heading's `{unit: minutes, answer: derivation, points: 2}`: the unit, that wish, the points."""
    source = _Source(path, settings)
    entries = source.entries(source.root, allowed=("unit", "answer", "points"))
    if "answer" in entries and source.text(entries["answer"], "answer") != "derivation":
        raise source.fault(entries["answer"], "Write `answer: derivation`, or leave it out for one value.")
    unit = source.text(entries["unit"], "unit") if "unit" in entries else ""
    return unit, "answer" in entries, source.points(entries["points"]) if "points" in entries else Decimal(1)


class _Source:
    """YAML kept as nodes: they know their lines, and `010` or `no` stay as they were typed."""

    def __init__(self, path: Path, passage: Passage) -> None:
        self.path, self.first_line = path, passage.line
        self.yaml = passage.text.replace("\N{NO-BREAK SPACE}", " ").expandtabs(4)
        try:
            self.root = yaml.compose(self.yaml, Loader=yaml.BaseLoader)
        except (yaml.YAMLError, ValueError, OverflowError, RecursionError) as error:
            mark = getattr(error, "context_mark", None) or getattr(error, "problem_mark", None)
            raise fault(
                path,
                passage.line + (mark.line if mark else 0),
                f"This is not valid YAML: {getattr(error, 'problem', error)}. "
                "Text with a colon in it needs quotes.",
            ) from None

    def fault(self, node: yaml.Node, message: str) -> InputError:
        return fault(self.path, self.first_line + node.start_mark.line, message)

    def entries(self, node: yaml.Node | None, allowed: Collection[str] = ()) -> dict[str, yaml.Node]:
        if node is None or node.value == "":
            return {}
        if not isinstance(node, yaml.MappingNode):
            raise self.fault(node, "Expected 'name: value' here, with a space after the colon.")
        entries: dict[str, yaml.Node] = {}
        for key, value in node.value:
            name = self.text(key, "A name")
            if allowed and name not in allowed:
                raise self.fault(key, unknown_name("setting", name, allowed))
            if name in entries:
                raise self.fault(key, f"{name} is given twice. Remove one.")
            entries[name] = value
        return entries

    def text(self, node: yaml.Node, name: str) -> str:
        if not isinstance(node, yaml.ScalarNode) or not node.value.strip():
            raise self.fault(node, f"{name} must be one piece of text. Put it in quotes if it has brackets.")
        if _NO_CHARACTER.search(node.value):
            raise self.fault(node, f"{name} has a backslash in double quotes. Put it in single quotes.")
        return " ".join(node.value.split())

    def title(self, node: yaml.Node) -> str:
        is_quoted = getattr(node, "style", None)
        if not is_quoted and self.yaml[node.end_mark.index :].lstrip(" ").startswith("#"):
            raise self.fault(node, "YAML would drop the title from its # on. Put the title in quotes.")
        return self.text(node, "title")

    def whole_number(self, node: yaml.Node, name: str) -> int:
        text = self.text(node, name)
        if not (text.isdecimal() and len(text) < 10):
            raise self.fault(node, f"{name} must be a whole number, not {text!r}.")
        return int(text)

    def points(self, node: yaml.Node) -> Decimal:
        text = self.text(node, "points")
        if not re.fullmatch(r"[0-9]{1,4}(\.[0-9]{1,2})?", text):
            raise self.fault(node, f"points must be a number such as 2 or 0.5, not {text!r}.")
        return Decimal(text)

    def conditions(self, node: yaml.Node | None) -> tuple[Passage, ...]:
        nodes = [] if node is None else node.value if isinstance(node, yaml.SequenceNode) else [node]
        return tuple(Passage(self.text(x, "A condition"), self.first_line + x.start_mark.line) for x in nodes)

    def choices(self, node: yaml.Node, name: str) -> tuple[str, ...]:
        if not name.isidentifier() or keyword.iskeyword(name) or name in RESULT_NAMES:
            raise self.fault(node, f"{name!r} cannot be a Python variable of yours. Rename the parameter.")
        nodes = node.value if isinstance(node, yaml.SequenceNode) else [node]
        if not nodes or not all(isinstance(item, yaml.ScalarNode) for item in nodes):
            raise self.fault(node, f"{name} must be a number or a list of numbers, such as [3, 4.5, 2/3].")
        for item in nodes:
            try:
                _exact(item.value, name)
            except InputError as error:
                advice = " Put a list of choices in brackets, as in [3, 4]." * ("," in item.value)
                raise self.fault(item, f"{error}{advice}") from None
        return tuple(item.value.strip() for item in nodes)
