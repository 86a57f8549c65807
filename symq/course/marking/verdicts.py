"""Judge one saved answer afresh, and look for the slip in a wrong one."""

import re
import time
from typing import Literal, NamedTuple

import sympy

from symq.checking import check
from symq.checking.verdict import Verdict
from symq.course import records
from symq.course.exercise import Exercise
from symq.course.records import Answer
from symq.course.solving import SolvedPart
from symq.course.variants import solved
from symq.derivation import printing

# Once a quarter of its time has gone, the checker may leave points out. No mark is given on that.
_SECONDS = 80
_LONGEST_TRUSTED = _SECONDS / 4
_TIME_FACTORS = (60, 3600, sympy.Rational(1, 60), sympy.Rational(1, 3600))
_FACTORS = {
    2: "twice",
    0.5: "half",
    10: "10 times",
    0.1: "a tenth of",
    100: "100 times",
    0.01: "a hundredth of",
}


class Question(NamedTuple):
    exercise: Exercise
    parameters: tuple[tuple[str, str], ...]
    label: str
    answer: Answer


class Outcome(NamedTuple):
    status: Literal["right", "wrong", "blank", "open"]
    message: str
    read_as: str = ""
    first_error: int | None = None
    slip: str = ""
    """The likely mistake, in words that are the same for every variant."""
    likeness: str = ""
    """The same for equal wrong answers, however they were typed."""


def outcome_of(question: Question) -> Outcome:
    try:
        return _outcome(question)
    except Exception as error:  # One answer must not cost the class its marks.
        return Outcome("open", f"It could not be judged. {type(error).__name__}: {error!s:.300}")


def _outcome(question: Question) -> Outcome:
    (part,) = (
        x for x in solved(question.exercise, dict(question.parameters)).parts if x.label == question.label
    )
    start = time.thread_time()
    verdict, report = records.judge(part, question.answer, _SECONDS)
    read_as = verdict.read_as or ""
    if time.thread_time() - start > _LONGEST_TRUSTED:
        return Outcome("open", "It took too long to judge.", read_as)
    if verdict.ok:
        return Outcome("right", verdict.message, read_as)
    if line := next((x for x in (report.lines if report else ()) if x.status == "wrong"), None):
        shown = line.read_as or ""
        return Outcome("wrong", f"{verdict.message} {line.message}", shown, line.number, likeness=shown)
    if verdict.status != "wrong":
        doubts = [x.message for x in (report.lines if report else ()) if not x.ok]
        return Outcome("open", " ".join([verdict.message, *doubts[:1]]), read_as)
    value = getattr(verdict.counterexample, "left", None)
    if not getattr(value, "is_real", False):
        return Outcome("wrong", verdict.message, read_as, likeness=read_as)
    point = dict(verdict.counterexample or {})
    likeness = f"{point} {sympy.Float(value, 12 if point else 3)}"
    return Outcome("wrong", verdict.message, read_as, None, _slip(part, verdict), likeness)


def _slip(part: SolvedPart, verdict: Verdict) -> str:
    """The sentences that the checker adds when it may give the answer away."""
    name, factor = _quantity(part)
    typed = verdict.read_as if factor == 1 else f"({verdict.read_as})/({factor})"
    again = check(typed, name or part.answer, part.model, given=part.assume)
    _, *sentences = re.split(r"(?<=\.) (?=[A-Z])", again.message)
    # "One minus" and "one over" would be true only in the model's own unit.
    unwanted = ("They differ", *["That is one "] * (factor != 1))
    if factor != 1 and name:  # Only a quantity of the same kind has the same unit.
        sentences = [x for x in sentences if not re.match(rf"That is (?!{re.escape(name[0])})\S+, ", x)]
    if again.status == "wrong" and (words := [x for x in sentences if not x.startswith(unwanted)]):
        return " ".join(words)
    example = verdict.counterexample
    if example is not None and not len(example) and part.answer.is_real and part.answer != 0:
        ratio = float(example.left / part.answer)
        for size, times in _FACTORS.items():
            if abs(ratio / size - 1) < 0.005:
                return f"That is about {times} the value."
    return ""


def _quantity(part: SolvedPart) -> tuple[str | None, sympy.Expr | int]:
    """The model's name for what was asked, and the change of unit. With it, L_q for L can be recognised."""
    if part.working and isinstance(result := part.working[-1].result, sympy.Expr):
        name = printing.text(part.working[-1].steps[-1].sides[0])
        for factor in (1, *_TIME_FACTORS) if part.unit else (1,):
            if factor * result == part.answer and check(result, name, part.model, given=part.assume).ok:
                return name, factor
    return None, 1
