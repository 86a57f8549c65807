"""An exercise as its file states it, before any of its Python has run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from symq.errors import InputError


@dataclass(frozen=True)
class Passage:
    """Markdown or Python from an exercise file, and the line on which it starts."""

    text: str
    line: int


@dataclass(frozen=True)
class Part:
    """One question. Its solution reads: `approach`, the steps that `code` derives, `conclusion`."""

    label: str
    unit: str
    asks_for_steps: bool
    points: Decimal
    question: Passage
    hints: tuple[Passage, ...]
    approach: Passage
    code: Passage
    conclusion: Passage


@dataclass(frozen=True)
class Exercise:
    """`choices` holds each parameter's possible values as they were typed, the usual one first."""

    path: Path
    title: str
    chapter: int | None
    number: int | None
    choices: Mapping[str, tuple[str, ...]] = field(hash=False)
    conditions: tuple[Passage, ...]
    story: Passage
    setup: Passage
    parts: tuple[Part, ...]

    @property
    def name(self) -> str:
        return self.path.stem


def fault(path: Path, line: int, message: str) -> InputError:
    """The error for a mistake in an exercise file, in the form that editors can jump to."""
    return InputError(f"{path}:{line}: {message}")
