"""The self-check that a student's notebook calls, and the record that it leaves in the notebook."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import sympy

from symq.checking.judge import judge
from symq.checking.python_answers import transcribe
from symq.checking.verdict import Verdict
from symq.course.catalog import find_exercise
from symq.course.markup import escape
from symq.course.solving import SolvedPart, choose_parameters, solve
from symq.derivation.printing import latex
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

    >>> from symq.notation import lam, mu, k, rho
    >>> exercise = SelfCheck("long-queues")
    >>> exercise.check("a", rho**k).status
    'proved'
    >>> exercise.check("a", (mu / lam) ** k)
    ✗ Not right. At k = 2, lam = 2, mu = 3 yours gives 2.25, which is not the value.
    """

    def __init__(self, exercise: str | Path, /, **parameters: object) -> None:
        self._exercise = find_exercise(exercise)
        self._parameters = choose_parameters(self._exercise, parameters)

    def __repr__(self) -> str:
        return f"<self-check for {self._exercise.name}>"

    def check(self, part: str, answer: object) -> "Feedback":
        """Judge a number or a SymPy expression. `...` stands for no answer yet."""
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
        if answer is ... or answer is None:
            message = "Put your answer in place of the three dots, and run the cell again."
            return Feedback("undecided", message, _headline="○ Not answered yet.", _record=record)
        kind, text = transcribe(answer)
        verdict = judge(answer, self._solved[part].to_judge())
        return Feedback(
            **vars(verdict),
            _headline=_HEADLINES[verdict.status],
            _record=record | {"answer": {"kind": kind, "text": text}},
            _echo=_echo(answer) if verdict.read_as is not None else "",
        )

    @cached_property
    def _solved(self) -> dict[str, SolvedPart]:
        return {part.label: part for part in solve(self._exercise, self._parameters).parts}


@dataclass(frozen=True, repr=False, kw_only=True)
class Feedback(Verdict):
    """A verdict that shows itself, and leaves the answer in the cell's output for marking."""

    _headline: str
    _record: dict[str, Any]
    _echo: str = ""

    def __repr__(self) -> str:
        return f"{self._headline} {self.message}"

    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        echo = f"\n\nYour answer: {self._echo}" if self._echo else ""
        return {
            "text/plain": repr(self),
            "text/markdown": f"**{self._headline}** {escape(self.message)}{echo}",
            RECORD_TYPE: self._record,
        }


def _echo(answer: object) -> str:
    if isinstance(answer, sympy.Expr) and not answer.is_Float:
        return rf"$\displaystyle {latex(answer)}$"
    return escape(transcribe(answer)[1].strip())
