"""From all that a student's notebooks say about a part to its mark, or to a question for a person."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from symq.course.exercise import Part
from symq.course.marking.scripts import Script, Task
from symq.course.marking.submissions import Attempt, Submission
from symq.course.marking.verdicts import Outcome, Question, outcome_of
from symq.course.parallel import in_parallel
from symq.course.records import Answer
from symq.course.variants import spelt

_MOST_ANSWERS = 10  # to one part
_SECONDS_EACH = 0.1
_BLANK = Outcome("blank", "Not answered.")
_NOT_RUN = Outcome("open", "The cell failed or was not run as it stands, and marking runs no code.")


@dataclass(frozen=True)
class Mark:
    task: Task
    part: Part
    outcome: Outcome
    answers: tuple[Answer, ...] = ()
    remark: str = ""
    """What a person should know, even if there is a mark."""

    @property
    def points(self) -> Decimal | None:
        status = self.outcome.status
        return None if status == "open" else self.part.points if status == "right" else Decimal(0)

    @property
    def place(self) -> str:
        return f"{self.task.number} ({self.part.label})"


@dataclass(frozen=True)
class Row:
    """`problem` says why a person must decide the whole row, and `remark` what else they should know."""

    script: Script
    marks: list[Mark]
    problem: str = ""
    remark: str = ""

    @property
    def so_far(self) -> Decimal:
        return sum((mark.points or Decimal(0) for mark in self.marks), Decimal(0))

    @property
    def total(self) -> Decimal | None:
        return None if any(mark.points is None for mark in self.marks) else self.so_far

    @property
    def out_of(self) -> Decimal:
        return sum((mark.part.points for mark in self.marks), Decimal(0))


def mark_all(scripts: Sequence[Script]) -> list[Row]:
    """An answer that many students gave to one variant is judged once."""
    distinct = {
        _question(task, part, attempt.answer): None
        for script in scripts
        for task, part, attempts in _parts(script)
        if not _obstacle(task, attempts)
        for attempt in attempts
        if attempt.answer and attempt.answer.kind != "code"
    }
    questions = sorted(distinct, key=lambda x: (x.exercise.name, x.parameters))
    outcomes = dict(zip(questions, in_parallel(outcome_of, questions, "Marking", _SECONDS_EACH), strict=True))
    return [_row(script, outcomes) for script in scripts]


def _row(script: Script, outcomes: Mapping[Question, Outcome]) -> Row:
    parts, count = list(_parts(script)), len(script.submissions)
    if not any(attempt.answer for _, _, attempts in parts for attempt in attempts):
        problem = (
            "It has no answer at all. Perhaps it was not saved." if count else "No notebook could be marked."
        )
        return Row(script, [Mark(task, part, Outcome("open", problem)) for task, part, _ in parts], problem)
    remark = f"There are {count} notebooks. A part has a mark only where they earn the same." * (count > 1)
    return Row(script, [_mark(script, *each, outcomes) for each in parts], remark=remark)


def _parts(script: Script) -> Iterator[tuple[Task, Part, list[Attempt]]]:
    for name, task in script.tasks.items():
        for part in task.exercise.parts:
            yield task, part, [x for notebook in script.submissions for x in _attempts(notebook, name, part)]


def _attempts(notebook: Submission, name: str, part: Part) -> list[Attempt]:
    """An empty cell counts only if the notebook has no other for the part."""
    found = notebook.attempts.get((name, part.label), [])
    return [attempt for attempt in found if attempt.answer] or found[:1]


def _obstacle(task: Task, attempts: Sequence[Attempt]) -> str:
    if task.parameters is None:
        return "The notebook's numbers are not among the exercise's choices."
    if not attempts:
        return "The notebook has no cell for this part."
    if len({attempt.answer for attempt in attempts}) > _MOST_ANSWERS:
        return f"There are more than {_MOST_ANSWERS} different answers."
    return ""


def _question(task: Task, part: Part, answer: Answer) -> Question:
    return Question(task.exercise, tuple((task.parameters or {}).items()), part.label, answer)


def _mark(
    script: Script, task: Task, part: Part, attempts: list[Attempt], outcomes: Mapping[Question, Outcome]
) -> Mark:
    answers = tuple(dict.fromkeys(attempt.answer for attempt in attempts if attempt.answer))
    if obstacle := _obstacle(task, attempts):
        return Mark(task, part, Outcome("open", obstacle), answers[:_MOST_ANSWERS])
    found = [_NOT_RUN if x.kind == "code" else outcomes[_question(task, part, x)] for x in answers]
    found += [_BLANK] * any(attempt.answer is None for attempt in attempts)
    outcome, remarks = found[0], []
    if any(x.answer and x.answer.kind != "code" and x.parameters is None for x in attempts):
        remarks.append(
            "An answer was typed and not run, or its output was cleared. It was read from the cell."
        )
    if found[1:]:
        words = ", ".join("not judged" if x.status == "open" else x.status for x in found)
        remarks.append(f"There are {len(found)} different answers: {words}.")
        if len({x.status.replace("blank", "wrong") for x in found}) > 1:
            outcome = Outcome("open", "It is not clear which answer is meant.")
    if answers and (other := _other_numbers(script, task, attempts)) is not None:
        remarks.append(f"The notebook has {spelt(other):.200} in place of {spelt(task.parameters or {})}.")
        if outcome.status == "wrong":
            outcome = Outcome("open", "It is wrong for the numbers that were set.")
    return Mark(task, part, outcome, answers, " ".join(remarks))


def _other_numbers(script: Script, task: Task, attempts: Sequence[Attempt]) -> Mapping[str, str] | None:
    """Parameters that were edited, or that come from another run of `symq sheet`."""
    name = next(name for name, each in script.tasks.items() if each is task)
    seen = [*(x.parameters for x in attempts), *(x.asked.get(name) for x in script.submissions)]
    return next((x for x in seen if x is not None and x != task.parameters), None)
