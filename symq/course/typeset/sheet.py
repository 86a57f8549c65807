"""What goes on a problem sheet and on a solution sheet, whatever the format."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from symq.checking.verdict import escape
from symq.course import writeup
from symq.course.key_steps import key_steps, result_of
from symq.course.markup import answer_latex
from symq.course.solving import SolvedExercise, SolvedPart
from symq.course.typeset.writer import Block, Heading, printable
from symq.derivation import Derivation, Step
from symq.derivation.prose import as_markdown
from symq.errors import InputError, unknown_name
from symq.visuals.model_picture import picture_of

STEPS = ("full", "key", "answers")
PAPERS = ("a4", "letter")


@dataclass(frozen=True)
class Sheet:
    """`entries` are by their numbers on the sheet. The title and what follows it are plain text."""

    entries: Mapping[str, SolvedExercise | Derivation]
    title: str = ""
    course: str = ""
    date: str = ""
    student: str = ""
    steps: str = "full"
    paper: str = "a4"

    def __post_init__(self) -> None:
        for name, value, known in (("choice of steps", self.steps, STEPS), ("paper", self.paper, PAPERS)):
            if value not in known:
                raise InputError(unknown_name(name, value, known))

    @property
    def exercises(self) -> dict[str, SolvedExercise]:
        return {number: x for number, x in self.entries.items() if isinstance(x, SolvedExercise)}

    def heading(self, subtitle: str) -> Heading:
        parts = [part for solved in self.exercises.values() for part in solved.parts]
        words = (self.title, subtitle, self.course, self.date, self.student)
        return Heading._make([*map(printable, words), f"{worth(parts)} in all" if parts else ""])


def problems(sheet: Sheet) -> Iterator[Block]:
    for number, solved in sheet.exercises.items():
        yield _title(number, solved)
        yield "prose", solved.story
        yield from map(_question, solved.parts)


def solutions(sheet: Sheet) -> Iterator[Block]:
    working = writeup.Working(only_key_steps=sheet.steps == "key")
    for number, entry in sheet.entries.items():
        if isinstance(entry, Derivation):
            yield from _derivation(number, entry, sheet.steps)
        elif sheet.steps == "answers":
            yield _title(number, entry)
            yield from map(_answer, entry.parts)
        else:
            yield from _solution(number, entry, working)


def _solution(number: str, solved: SolvedExercise, working: writeup.Working) -> Iterator[Block]:
    yield _title(number, solved)
    yield "prose", solved.story
    for part, model, draw in writeup.illustrated_parts(solved):
        yield _question(part)
        words = writeup.approach(part)  # If it is only the word Solution, it runs on into what comes next.
        if part.approach:
            yield "solution", words
            words = ""
        if model:
            yield "lead", writeup.run_on(words, writeup.model_line(model))
            yield from [("picture", picture_of(model))] if draw else []
            words = ""
        for opening, steps in working.arguments(part, number):
            yield "lead", writeup.run_on(words, opening)
            yield from (("step", *_written(step)) for step in steps)
            words = ""
        if words := writeup.run_on(words, part.conclusion):
            yield "lead", words
        yield _answer(part)


def _derivation(number: str, derivation: Derivation, steps: str) -> Iterator[Block]:
    if not derivation.steps:
        raise InputError(f"The derivation {derivation.title!r} has no steps. Leave it off the sheet.")
    yield "exercise", number, " ".join(as_markdown(derivation.title).split()), ""
    if steps != "answers":
        shown = key_steps(derivation).values() if steps == "key" else derivation.steps
        yield from (("step", *_written(step)) for step in shown)
    yield from (("lead", as_markdown(proviso)) for proviso in derivation._proviso())
    yield "answer", "Result", _written(result_of(derivation.steps[-1]))[1], ""


def _title(number: str, solved: SolvedExercise) -> Block:
    return "exercise", number, escape(solved.exercise.title), worth(solved.parts)


def _question(part: SolvedPart) -> Block:
    return "question", part.label, writeup.wording(part), worth([part])


def _answer(part: SolvedPart) -> Block:
    return "answer", f"Answer ({part.label})", _answer_latex(part.answer), part.unit


def worth(parts: Iterable[SolvedPart]) -> str:
    total = sum((part.points for part in parts), Decimal(0))
    return f"{total.normalize():f} point{'s' * (total != 1)}"


def _written(step: Step) -> tuple[str, str]:
    """The reason in Markdown and the formula in LaTeX. Steps that are equal may still print differently."""
    return _written_once(step, getattr(step.reason, "parts", ()), tuple(step.shorthand.items()))


@lru_cache(maxsize=4096)
def _written_once(step: Step, *_: object) -> tuple[str, str]:
    reason, _separator, formula = step.to_markdown().removesuffix("\n$$").rpartition("\n\n$$\n")
    return reason, formula


_answer_latex = lru_cache(maxsize=4096, typed=True)(answer_latex)
