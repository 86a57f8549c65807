"""The key to a class's variants: as JSON for marking, and as a table of answers for the instructor."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from symq.course.catalog import find_exercise
from symq.course.exercise import Exercise
from symq.course.markup import decimal, is_real_number
from symq.course.output import spreadsheet
from symq.course.records import is_in_bank
from symq.course.solving import SolvedExercise, SolvedPart, choose_parameters
from symq.course.students import Student
from symq.course.variants import spelt
from symq.derivation.printing import text
from symq.errors import InputError
from symq.tables import read_text

_FORMAT = 1


@dataclass(frozen=True)
class Entry:
    """The parameters of each exercise, by its name. A sheet for the whole class has no student."""

    student: Student | None
    parameters: dict[str, dict[str, str]]


@dataclass(frozen=True)
class Key:
    seed: int | None
    exercises: dict[str, Exercise]
    """By their numbers on the sheet."""
    entries: list[Entry]


def copies(exercises: Iterable[Exercise], stem: str) -> dict[str, Path]:
    """The instructor's own exercise files, by the places of their copies, seen from the key's folder."""
    return {f"{stem}-exercises/{x.path.name}": x.path for x in exercises if not is_in_bank(x)}


def as_json(key: Key, stem: str) -> bytes:
    places = {path: place for place, path in copies(key.exercises.values(), stem).items()}
    stored = {
        "format": _FORMAT,
        "seed": key.seed,
        "exercises": [
            {"number": number, "name": x.name, "file": places.get(x.path)}
            for number, x in key.exercises.items()
        ],
        "variants": [asdict(entry) for entry in key.entries],
    }
    return json.dumps(stored, indent=1, ensure_ascii=False).encode() + b"\n"


def read_key(path: str | os.PathLike[str]) -> Key:
    content = read_text(path)
    try:
        stored = json.loads(content)
        json.dumps(stored, ensure_ascii=False).encode()  # JSON can hold half of a character.
        if stored["format"] == _FORMAT:
            return _key(stored, Path(os.path.expanduser(path)).parent)
    except InputError as error:
        raise InputError(f"The key {path} cannot be used: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is not a key. Give the file …-key.json that `symq sheet` wrote.") from None
    raise InputError(f"{path} is in format {stored['format']}, and this symq reads {_FORMAT}. Upgrade symq.")


def _key(stored: dict[str, Any], folder: Path) -> Key:
    exercises = {
        x["number"]: find_exercise(folder / x["file"] if x["file"] else x["name"])
        for x in stored["exercises"]
    }
    entries = [
        Entry(
            Student(str(entry["student"]["name"]), str(entry["student"]["id"])) if entry["student"] else None,
            {x.name: choose_parameters(x, entry["parameters"][x.name]) for x in exercises.values()},
        )
        for entry in stored["variants"]
    ]
    if not entries:
        raise ValueError("Even a sheet for the whole class has one variant.")
    return Key(stored["seed"], exercises, entries)


def answer_cells(number: str, solved: SolvedExercise) -> dict[str, str]:
    """One exercise's share of a row of the table, by heading."""
    cells = {f"{number} {solved.exercise.title}": spelt(solved.parameters)}
    for part in solved.parts:
        cells[f"{number} ({part.label}) {part.unit}".strip()] = _answer(part)
    return cells


def _answer(part: SolvedPart) -> str:
    """A number is a decimal, since a spreadsheet would take 2/3 for a date."""
    return decimal(part.answer) if is_real_number(part.answer) else text(part.answer)


def as_table(students: Sequence[Student | None], answers: Sequence[dict[str, str]]) -> bytes:
    rows = [
        ({"Student": student.name, "ID": student.id} if student else {}) | cells
        for student, cells in zip(students, answers, strict=True)
    ]
    return spreadsheet([list(rows[0]), *(list(row.values()) for row in rows)])
