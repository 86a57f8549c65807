"""From exercises, a seed and a class list to a folder of problem sheets and solution sheets."""

import functools
import numbers
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from symq.course import key, typeset
from symq.course.class_list import read_class_list
from symq.course.exercise import Exercise
from symq.course.output import Output
from symq.course.parallel import in_parallel
from symq.course.selection import Selection, What, select
from symq.course.solving import SolvedExercise
from symq.course.students import Student
from symq.course.variants import solved, variant
from symq.errors import InputError, unknown_name
from symq.tables import read_bytes

_FORMATS = (*typeset.FORMATS, "ipynb")
_SECONDS_AN_EXERCISE = 0.08


def write_sheets(
    what: What,
    out: str | os.PathLike[str],
    *,
    format: str | Iterable[str] = "pdf",
    steps: str = "full",
    title: str = "",
    course: str = "",
    date: str = "",
    paper: str = "a4",
    seed: int | None = None,
    students: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> list[Path]:
    """Write a problem sheet and a solution sheet, or one of each for every student. Return the files.

    `what` is a chapter's number, an exercise's name or file, a derivation, or a list of them. The keywords
    are the flags of `symq sheet`. Nothing is written unless every file can be made.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as out:
    ...     print(write_sheets("repair-stand", out, format="md", seed=7)[0].relative_to(out).as_posix())
    students/repair-stand-problems.md
    """
    formats, selection = _formats(format), select(what)
    if seed is not None and (isinstance(seed, bool) or not isinstance(seed, numbers.Integral)):
        raise InputError(f"seed = {seed!r:.60}, but it must be a whole number.")
    blank = typeset.Sheet(
        {},
        str(title or selection.subject),
        str(course),
        str(date),
        steps=str(steps).lower(),
        paper=str(paper).lower(),
    )
    everyone = [None] if students is None else read_class_list(students)
    order = _Order(selection, blank, formats, None if seed is None and students is None else int(seed or 0))

    folder, stem = order.folder("solutions"), selection.stem
    copies = {
        folder + x: read_bytes(path) for x, path in key.copies(selection.exercises.values(), stem).items()
    }
    keys = [f"{folder}{stem}-key.json", f"{folder}{stem}-key.csv", *copies] if order.has_key else []
    sheets = [name for student in everyone for name in order.names(student)]
    # Pickling would evaluate the steps of a bare derivation, so with one the work stays in this process.
    seconds = _SECONDS_AN_EXERCISE * len(selection.items) * (selection.items == selection.exercises)
    entries, answers = [], []
    with Output(out, sheets + keys, force=force) as output:
        for files, entry, cells in in_parallel(functools.partial(_make, order), everyone, "Sheets", seconds):
            for name, content in files.items():
                output.write(name, content)
            entries.append(entry)
            answers.append(cells)
        if keys:
            stored = key.as_json(key.Key(order.seed, selection.exercises, entries), stem)
            contents = [stored, key.as_table(everyone, answers), *copies.values()]
            for name, content in zip(keys, contents, strict=True):
                output.write(name, content)
    return output.paths


def _formats(asked: str | Iterable[str]) -> tuple[str, ...]:
    words = asked.split(",") if isinstance(asked, str) else asked if isinstance(asked, Iterable) else [asked]
    formats = tuple(dict.fromkeys(str(word).strip().lower().removeprefix(".") for word in words)) or ("",)
    for each in formats:
        if each not in _FORMATS:
            raise InputError(unknown_name("format", each, _FORMATS))
    typeset.require_tools([x for x in formats if x in typeset.FORMATS])
    return formats


@dataclass(frozen=True)
class _Order:
    """What all the students' sheets share. With no seed, each exercise has its usual numbers."""

    selection: Selection
    blank: typeset.Sheet
    formats: tuple[str, ...]
    seed: int | None

    @property
    def has_key(self) -> bool:
        return bool(self.selection.exercises) and (self.seed is not None or "ipynb" in self.formats)

    def folder(self, kind: str) -> str:
        return "" if self.seed is None else "students/" if kind == "problems" else "instructor/"

    def stems(self, student: Student | None) -> dict[str, str]:
        """For each kind of sheet, its files' name less the suffix."""
        kinds = ("problems", "solutions") if self.selection.exercises else ("solutions",)
        ending = f"-{student.stem}" if student else ""
        return {kind: f"{self.selection.stem}-{kind}{ending}" for kind in kinds}

    def names(self, student: Student | None) -> list[str]:
        stems = self.stems(student).items()
        return [f"{self.folder(kind)}{stem}.{x}" for kind, stem in stems for x in self.formats]

    def solve(self, exercise: Exercise, student: Student | None) -> SolvedExercise:
        if self.seed is None:
            return solved(exercise, {})
        return variant(exercise, self.seed, student.identity if student else "")


def _make(order: _Order, student: Student | None) -> tuple[dict[str, bytes], key.Entry, dict[str, str]]:
    """One student's files, and their share of the two keys."""
    exercises = {number: order.solve(x, student) for number, x in order.selection.exercises.items()}
    entries = {
        number: exercises[number] if isinstance(x, Exercise) else x
        for number, x in order.selection.items.items()
    }
    sheet = replace(order.blank, entries=entries, student=student.label if student else "")
    files: dict[str, bytes] = {}
    for kind, stem in order.stems(student).items():
        for format in order.formats:
            if format == "ipynb":
                from symq.course.sheet_notebooks import notebook_file  # nbformat takes a second to import

                made = {f"{stem}.ipynb": notebook_file(sheet, kind, student)}
            else:
                made = typeset.sheet_files(sheet, kind, format, stem)
            files |= {order.folder(kind) + name: content for name, content in made.items()}
    entry = key.Entry(student, {x.exercise.name: dict(x.parameters) for x in exercises.values()})
    cells = {
        x: cell for number, each in exercises.items() for x, cell in key.answer_cells(number, each).items()
    }
    return files, entry, cells
