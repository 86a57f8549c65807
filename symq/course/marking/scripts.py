"""Whose each notebook is, and which variant it is marked against."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from symq.course import records
from symq.course.catalog import bank_files, find_exercise
from symq.course.exercise import Exercise
from symq.course.key import Entry, Key
from symq.course.marking.submissions import Submission, read_submission
from symq.course.output import file_stem
from symq.course.students import Student
from symq.errors import InputError

_SHORTEST_NAME = 4  # Anything shorter is in a file's name by chance.


class Task(NamedTuple):
    """An exercise with one student's parameters, which are None if they cannot be used."""

    number: str
    exercise: Exercise
    parameters: Mapping[str, str] | None


@dataclass
class Script:
    """One row of the marks: what a student was set, and what they handed in."""

    student: Student | None
    tasks: dict[str, Task] = field(default_factory=dict)
    """By what a notebook calls the exercise."""
    submissions: list[Submission] = field(default_factory=list)

    @property
    def files(self) -> str:
        return "; ".join(submission.file for submission in self.submissions)


def find_notebooks(given: Iterable[Path]) -> dict[Path, Path]:
    """Each notebook once, with its path from the folder that was given. Hidden copies are passed over."""
    found: dict[Path, tuple[Path, Path]] = {}
    for top in given:
        if not top.exists():
            raise InputError(f"There is no {top}. Give notebooks, or the folder that holds them.")
        for path in sorted(top.rglob("*")) if top.is_dir() else [top]:
            inner = path.relative_to(top) if top.is_dir() else Path(path.name)
            is_hidden = any(name.startswith(".") for name in inner.parts)
            if path == top or (".ipynb" in path.name.lower() and not (is_hidden or path.is_dir())):
                found.setdefault(path.parent.resolve() / path.name, (path, inner))
    if not found:
        raise InputError("There is no .ipynb file in that. If the notebooks are in an archive, unpack it.")
    return dict(found.values())


def gather(notebooks: Mapping[Path, Path], key: Key | None) -> tuple[list[Script], dict[str, str]]:
    """The scripts, and why each of the other files is not marked."""
    roll = _Roll(key)
    refused = {}
    for path, inner in notebooks.items():
        try:
            roll.add(read_submission(path), inner)
        except InputError as error:
            refused[str(path)] = str(error)
    return list(roll.scripts.values()), refused


class _Roll:
    def __init__(self, key: Key | None) -> None:
        self._key = key
        self.scripts = {
            entry.student.identity: Script(entry.student, _set_by(key, entry))
            for entry in (key.entries if key else ())
            if key and entry.student
        }
        students = [script.student for script in self.scripts.values() if script.student]
        self._by_name = {tuple(sorted(_words(student.name))): student for student in students}

    def add(self, submission: Submission, inner: Path) -> None:
        student = submission.student
        if self._by_name:
            script = self._script_of(student, inner)
            tasks = script.tasks
        else:
            tasks = _set_by(self._key, self._key.entries[0]) if self._key else _as_recorded(submission)
        if not tasks.keys() & submission.asked.keys():
            raise InputError("It has none of the exercises in the key.")
        script = self.scripts.setdefault(student.identity if student else submission.file, Script(student))
        script.tasks = tasks | script.tasks
        script.submissions.append(submission)

    def _script_of(self, student: Student | None, inner: Path) -> Script:
        if student is None:
            raise InputError(
                "It does not say whose it is, so it is not one that was handed out with this key."
            )
        if student.identity not in self.scripts:
            raise InputError(f"It was made for {student.label:.200}, who is not in the key.")
        for other in self._named_in(inner):
            if not set(_words(other.name)) <= set(_words(student.name)):
                raise InputError(
                    f"It was made for {student.label:.200}, but is filed under {other.name}. "
                    "If it is the first one's work, rename the file or its folder."
                )
        return self.scripts[student.identity]

    def _named_in(self, inner: Path) -> Iterator[Student]:
        for words in map(_words, inner.parts):
            for run in (words[start:end] for end in range(len(words) + 1) for start in range(end)):
                if len("".join(run)) >= _SHORTEST_NAME and (student := self._by_name.get(tuple(sorted(run)))):
                    yield student


def _words(text: str) -> list[str]:
    return [file_stem(word) for word in re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text))]


def _set_by(key: Key, entry: Entry) -> dict[str, Task]:
    return {
        records.reference(x): Task(number, x, entry.parameters[x.name]) for number, x in key.exercises.items()
    }


def _as_recorded(submission: Submission) -> dict[str, Task]:
    """Only the bank's exercises, and only their own choices: a student's numbers could take days to solve."""
    tasks = {}
    for name, parameters in submission.asked.items():
        if (exercise := _from_the_bank(name)) is None:
            raise InputError(
                f"{name!r:.80} is not an exercise of the course. Give the sheet's key with --key."
            )
        is_usual = parameters.keys() == exercise.choices.keys() and all(
            text in exercise.choices[x] for x, text in parameters.items()
        )
        tasks[name] = Task(
            f"{exercise.chapter}.{exercise.number}", exercise, parameters if is_usual else None
        )
    return tasks


@cache
def _from_the_bank(name: str) -> Exercise | None:
    return find_exercise(name) if name in bank_files() else None
