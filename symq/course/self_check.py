"""The self-check that a student's notebook calls, and the record that it leaves in the notebook."""

import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from symq.checking.reading import as_latex, as_text, read, read_derivation
from symq.checking.reading.tree import UnreadableError
from symq.checking.verdict import Report, Verdict, escape
from symq.course import records
from symq.course.catalog import find_exercise
from symq.course.records import RECORD_TYPE, Answer
from symq.course.solving import SolvedPart, choose_parameters, solve
from symq.errors import InputError, unknown_name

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
    parameters; one that is left out takes the first of its choices. Given the bare name of a file that
    is not in the working folder, it records answers for marking, and does not judge them.

    >>> exercise = SelfCheck("long-queues")
    >>> exercise.check("a", "rho^k").status
    'proved'
    >>> exercise.check("a", "(mu/lambda)^k").status
    'wrong'
    """

    def __init__(self, exercise: str | Path, /, **parameters: object) -> None:
        path = Path(exercise)
        self._exercise = None
        self._name, self._parameters = path.name, {name: str(value) for name, value in parameters.items()}
        if not (path.suffix and path.name == exercise) or path.exists():
            self._exercise = find_exercise(exercise)
            self._name = records.reference(self._exercise)
            self._parameters = choose_parameters(self._exercise, parameters)

    def __repr__(self) -> str:
        return f"<self-check for {self._name}>"

    def check(self, part: str, answer: object) -> "Feedback":
        """Judge text, a number or a SymPy expression. Empty text and `...` stand for no answer yet."""
        if self._exercise and part not in (labels := [known.label for known in self._exercise.parts]):
            raise InputError(unknown_name("part", part, labels))
        given, code = records.transcribe(answer), _running_cell()
        record = {
            "format": records.FORMAT,
            "exercise": self._name,
            "parameters": dict(self._parameters),
            "part": str(part),
            "answer": given and given._asdict(),
            "cell": code and records.fingerprint(code),
        }
        if given is None:
            message = "Type your answer between the quotes, and run the cell again."
            return Feedback("undecided", message, _headline="○ Not answered yet.", _record=record)
        if self._exercise is None:
            verdict = _reading(given, self._name)
            headline = _HEADLINES["unreadable"] if verdict.status == "unreadable" else "○ Recorded."
            return Feedback(**vars(verdict), _headline=headline, _record=record)
        verdict, report = records.judge(self._solved[part], given)
        return Feedback(**vars(verdict), report=report, _headline=_HEADLINES[verdict.status], _record=record)

    @cached_property
    def _solved(self) -> dict[str, SolvedPart]:
        assert self._exercise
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


def _reading(answer: Answer, file: str) -> Verdict:
    """How the answer reads without the exercise's model. Several lines are taken for a derivation."""
    if answer.kind == "other":
        return records.refusal(answer)
    text = answer.text.removeprefix("\n")
    lines: list[Any] = read_derivation(text) if "\n" in text else []
    try:
        lines = lines or [read(text)]
        for line in lines:
            if isinstance(line, UnreadableError):
                raise line
    except UnreadableError as error:
        return Verdict("unreadable", str(error))
    typeset = r" \\ ".join(map(as_latex, lines))
    return Verdict(
        "undecided",
        f"It is not judged here, since {file} is not in this folder.",
        read_as="\n         ".join(map(as_text, lines)),
        typeset=rf"\begin{{gathered}} {typeset} \end{{gathered}}" if lines[1:] else typeset,
    )


def _running_cell() -> str | None:
    """The code of the cell that a Jupyter kernel is running."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request: dict[str, Any] = getattr(shell, "get_parent", dict)() or {}
    return request.get("content", {}).get("code")
