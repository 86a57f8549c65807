"""Problem sheets and solution sheets: what goes on them, and the files that they are written to."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from symq.checking.verdict import escape
from symq.course import writeup
from symq.course.catalog import find_chapter, find_exercise
from symq.course.exercise import Exercise
from symq.course.solving import SolvedExercise, solve
from symq.course.typesetting import typesetter
from symq.errors import InputError
from symq.model import Model
from symq.visuals import rate_diagram


@dataclass(frozen=True)
class Selection:
    """The exercises of a sheet by their numbers on it, its subject, and the start of its file names."""

    exercises: dict[str, Exercise]
    subject: str
    stem: str


def write_sheets(what: Sequence[str], out: Path, formats: Sequence[str]) -> list[Path]:
    """Write both sheets in each format. Nothing is written unless all of them can be made."""
    typesetters = {suffix: typesetter(suffix) for suffix in formats}
    selection = select(what)
    solved = {number: solve(exercise) for number, exercise in selection.exercises.items()}
    with tempfile.TemporaryDirectory() as scratch:
        pictures = Path(scratch)
        sheets = {
            "problems": problem_sheet(selection.subject, solved),
            "solutions": solution_sheet(selection.subject, solved, pictures),
        }
        files = {
            out / f"{selection.stem}-{kind}.{suffix}": typeset(markdown, pictures)
            for suffix, typeset in typesetters.items()
            for kind, markdown in sheets.items()
        }
    try:
        out.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write to {error.filename or out}: {error.strerror}.") from None
    return list(files)


def select(what: Sequence[str]) -> Selection:
    if len(what) == 1 and what[0].isdecimal():
        chapter = find_chapter(what[0])
        numbered = {f"{chapter.number}.{exercise.number}": exercise for exercise in chapter.exercises()}
        return Selection(numbered, f"Chapter {chapter.number}, {chapter.title}", f"chapter-{chapter.number}")
    exercises = [
        exercise
        for name in what
        for exercise in (find_chapter(name).exercises() if name.isdecimal() else [find_exercise(name)])
    ]
    numbered = {str(position): exercise for position, exercise in enumerate(exercises, start=1)}
    return Selection(numbered, "", exercises[0].name if len(exercises) == 1 else "sheet")


def problem_sheet(subject: str, exercises: dict[str, SolvedExercise]) -> str:
    pieces = [_title("Problems", subject)]
    for number, solved in exercises.items():
        pieces += [writeup.heading(solved, number), *map(writeup.question, solved.parts)]
    return writeup.paragraphs(*pieces)


def solution_sheet(subject: str, exercises: dict[str, SolvedExercise], pictures: Path) -> str:
    """The sheet's Markdown. Its diagrams are saved in the folder `pictures`."""
    pieces = [_title("Solutions", subject)]
    working = writeup.Working(lambda step: f"::: step\n{step.to_markdown()}\n:::")
    for number, solved in exercises.items():
        pieces += _solution(solved, number, working, pictures)
    return writeup.paragraphs(*pieces)


def _solution(solved: SolvedExercise, number: str, working: writeup.Working, pictures: Path) -> Iterator[str]:
    yield writeup.heading(solved, number)
    for position, (part, new_model) in enumerate(writeup.parts_with_new_models(solved)):
        yield writeup.question(part)
        yield writeup.approach(part)
        if new_model:
            diagram = pictures / f"diagram-{number}-{position}.svg"
            _draw(new_model, diagram)
            yield writeup.model_line(new_model)
            yield f"![Rate diagram]({diagram.name})"
        yield working.write(part, number)
        yield part.conclusion
        yield writeup.marked_answer(part)


def _title(kind: str, subject: str) -> str:
    return f"# {kind}: {escape(subject)}" if subject else f"# {kind}"


def _draw(model: Model, path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 0.85))
    rate_diagram(model, ax=figure.add_axes((0, 0, 1, 1)))
    with rc_context({"svg.hashsalt": "symq"}):  # Otherwise the file's identifiers are random.
        figure.savefig(path, bbox_inches="tight", metadata={"Date": None})
