"""The self-check that a student's notebook calls, and the record that it leaves in the notebook."""

import numbers
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from symq.checking.verdict import Report, Verdict, escape
from symq.course.catalog import find_exercise
from symq.course.judging import judge_answer, judge_derivation
from symq.course.solving import SolvedPart, choose_parameters, solve
from symq.errors import InputError, unknown_name

RECORD_TYPE = "application/vnd.symq.answer+json"
RECORD_FORMAT = 1
CORRECT = "✓ Correct."
_HEADLINES = {
    "proved": CORRECT,
    "agrees": CORRECT,
    "wrong": "✗ Not right.",
    "unreadable": "? Could not read that.",
    "undecided": "? Cannot tell yet.",
}


class SelfCheck:
    """Checks answers to one exercise, without ever showing the expected value.

    `exercise` is a name from the bank or the path of an exercise file. Keywords give the exercise's
    parameters; one that is left out takes the first of its choices.

    >>> exercise = SelfCheck("long-queues")
    >>> exercise.check("a", "rho^k").status
    'proved'
    >>> exercise.check("a", "(mu/lambda)^k").status
    'wrong'
    """

    def __init__(self, exercise: str | Path, /, **parameters: object) -> None:
        self._exercise = find_exercise(exercise)
        self._parameters = choose_parameters(self._exercise, parameters)

    def __repr__(self) -> str:
        return f"<self-check for {self._exercise.name}>"

    def check(self, part: str, answer: object) -> "Feedback":
        """Judge text, a number or a SymPy expression. Empty text and `...` stand for no answer yet."""
        labels = [known.label for known in self._exercise.parts]
        if part not in labels:
            raise InputError(unknown_name("part", part, labels))
        record: dict[str, Any] = {
            "format": RECORD_FORMAT,
            "exercise": self._exercise.name,
            "parameters": dict(self._parameters),
            "part": part,
            "answer": None,
        }
        if answer is ... or answer is None or (isinstance(answer, str) and not answer.strip()):
            message = "Type your answer between the quotes, and run the cell again."
            return Feedback("undecided", message, _headline="○ Not answered yet.", _record=record)
        solved = self._solved[part]
        verdict, report = (
            judge_derivation(solved, answer)
            if solved.asks_for_steps
            else (judge_answer(solved, answer), None)
        )
        record["answer"] = _transcribed(answer)
        return Feedback(**vars(verdict), report=report, _headline=_HEADLINES[verdict.status], _record=record)

    @cached_property
    def _solved(self) -> dict[str, SolvedPart]:
        return {part.label: part for part in solve(self._exercise, self._parameters).parts}


@dataclass(frozen=True, repr=False, kw_only=True)
class Feedback(Verdict):
    """A verdict that leaves the answer in the cell's output for marking. A derivation has a `report` too."""

    report: Report | None = None
    _headline: str
    _record: dict[str, Any]

    def to_text(self) -> str:
        lines = [line.to_text() for line in self.report.lines] if self.report else []
        return "\n".join(
            [f"{self._headline} {self.message}", *[f"Read as: {self.read_as}"] * bool(self.read_as), *lines]
        )

    def to_markdown(self) -> str:
        lines = [line.to_markdown() for line in self.report.lines] if self.report else []
        reading = [rf"Read as: $\displaystyle {self.typeset}$"] * bool(self.typeset)
        return "\n\n".join([f"**{self._headline}** {escape(self.message)}", *reading, *lines])

    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        return {"text/plain": self.to_text(), "text/markdown": self.to_markdown(), RECORD_TYPE: self._record}


def _transcribed(answer: object) -> dict[str, str]:
    """The answer in plain text with each decimal as it was given, and where that text came from."""
    if isinstance(answer, str | Decimal):
        return {"kind": "text", "text": str(answer)}
    if isinstance(answer, sympy.Expr) and not answer.is_Matrix:
        return {"kind": "python", "text": _AsTyped().doprint(answer)}
    if isinstance(answer, numbers.Real) and not isinstance(answer, bool):
        return {"kind": "python", "text": str(answer)}
    return {"kind": "other", "text": f"{answer!r:.200}"}


class _AsTyped(StrPrinter):
    def _print_Float(self, number: sympy.Float) -> str:
        # SymPy pads a Python float with zeros, which would claim digits that nobody gave.
        return repr(float(number)) if number._prec == 53 else str(number)
