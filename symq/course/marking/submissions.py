"""Read the answers out of a saved notebook. Nothing in it is run, and no name in it is opened."""

import ast
import json
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from symq.course import records
from symq.course.records import Answer
from symq.course.students import Student
from symq.errors import InputError
from symq.tables import decode

_MOST_BYTES = 50_000_000
_LONGEST_CELL = 100_000
_CHECK = re.compile(r"""\b(\w{1,80})\.check\(\s*["'](\w+)["']""")
Place = tuple[str, str]
"""An exercise as the notebook calls it, and the label of a part."""


class Attempt(NamedTuple):
    """An answer in a cell. One of the kind "code" is known only as the cell's Python."""

    answer: Answer | None
    parameters: Mapping[str, str] | None = None
    """Those that the self-check had, or None if this was typed and not run."""


@dataclass(frozen=True)
class Submission:
    file: str
    student: Student | None
    asked: dict[str, dict[str, str]]
    """The parameters of each exercise."""
    attempts: dict[Place, list[Attempt]]


class _Record(NamedTuple):
    place: Place
    attempt: Attempt
    fingerprint: str | None


def read_submission(path: Path) -> Submission:
    """Raises InputError, with words for the person who marks."""
    try:
        if not path.is_file():
            raise InputError("It is not a file.")
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"It is over {_MOST_BYTES // 10**6} MB. Delete its large outputs in JupyterLab.")
        found = _submission(str(path), json.loads(decode(path.read_bytes(), "The file")))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"It is damaged, or is not JSON, at line {error.lineno}. Ask for it again."
        ) from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("It is damaged, or is not a Jupyter notebook. Ask for it again.") from None
    if not found.asked:
        raise InputError("It is not an exercise notebook: it has no self-check that was run.")
    return found


def _submission(file: str, notebook: Any) -> Submission:
    cells = [("".join(x["source"]), [*_records(x)]) for x in notebook["cells"] if x["cell_type"] == "code"]
    own = _in_known_format(notebook.get("metadata", {}).get("symq", {"format": records.FORMAT}))
    asked = {_text(x["exercise"]): _texts(x["parameters"]) for x in own.get("exercises", ())}
    if not asked:  # The metadata is lost when cells are pasted into a new notebook.
        for record in (record for _, found in cells for record in found):
            asked.setdefault(record.place[0], dict(record.attempt.parameters or {}))
    names = {records.variable(name, position): name for position, name in enumerate(asked, start=1)}
    attempts: dict[Place, list[Attempt]] = {}
    for source, found in cells:
        for place, attempt in [*(x[:2] for x in found), *_not_run(source, found, names)]:
            attempts.setdefault(place, []).append(attempt)
    student = own.get("student")
    return Submission(
        file, Student(_text(student["name"]), _text(student["id"])) if student else None, asked, attempts
    )


def _records(cell: Any) -> Iterator[_Record]:
    for data in (output.get("data", {}) for output in cell.get("outputs", ())):
        if records.RECORD_TYPE in data:
            record = _in_known_format(data[records.RECORD_TYPE])
            answer = None if record["answer"] is None else Answer(**_texts(record["answer"]))
            if answer and answer.kind not in records.KINDS:
                raise ValueError(answer.kind)
            place = _text(record["exercise"]), _text(record["part"])
            yield _Record(place, Attempt(answer, _texts(record["parameters"])), record.get("cell"))


def _not_run(source: str, found: list[_Record], names: Mapping[str, str]) -> Iterator[tuple[Place, Attempt]]:
    """What the cell's code says and its output does not."""
    for place in dict.fromkeys((names[name], part) for name, part in _CHECK.findall(source) if name in names):
        ran = next((record for record in found if record.place == place), None)
        if ran and ran.fingerprint == records.fingerprint(source):
            continue
        typed = _typed(source)
        if ran and (typed == ran.attempt.answer or (typed and typed.kind == "code" and not ran.fingerprint)):
            continue
        was_erased = ran and typed is None
        yield place, Attempt(Answer("code", source) if was_erased else typed)


def _typed(source: str) -> Answer | None:
    """The text or number in `answer = …`, if the cell is still only that and its check."""
    body: list[ast.stmt] = []
    with (
        warnings.catch_warnings(action="ignore"),
        suppress(SyntaxError, ValueError, RecursionError, MemoryError),
    ):
        body = ast.parse(source).body if len(source) <= _LONGEST_CELL else []
    match body:
        case [
            ast.Assign([ast.Name(name)], ast.Constant(value)),
            ast.Expr(ast.Call(ast.Attribute(ast.Name(), "check"), [ast.Constant(), ast.Name(given)])),
        ] if name == given:
            answer = records.transcribe(value)
            if answer or "#" not in source:  # A comment beside empty quotes may be the answer.
                return answer
    return Answer("code", source)


def _in_known_format(stored: Any) -> Any:
    if stored["format"] > records.FORMAT:
        raise InputError(
            f"It is in format {stored['format']}, and this symq reads format {records.FORMAT}. Upgrade symq."
        )
    return stored


def _text(value: Any) -> str:
    """JSON can hold half of a character."""
    return str.encode(value, errors="replace").decode()


def _texts(values: Any) -> dict[str, str]:
    return {_text(name): _text(value) for name, value in values.items()}
