"""What a notebook stores for marking, and the one way in which a stored answer is judged."""

import keyword
import numbers
import zlib
from decimal import Decimal
from typing import NamedTuple

import sympy

from symq.checking.answers import Printed
from symq.checking.verdict import Report, Verdict
from symq.course.catalog import BANK
from symq.course.exercise import Exercise
from symq.course.judging import judge_answer, judge_derivation
from symq.course.solving import SolvedPart
from symq.derivation.printing.text_printer import TextPrinter

RECORD_TYPE = "application/vnd.symq.answer+json"
FORMAT = 1
"""The version of a self-check's record, and of a notebook's `symq` metadata."""
KINDS = ("text", "python", "other")
_LARGEST_SPELT_OUT = 10**30


class Answer(NamedTuple):
    kind: str
    text: str


def transcribe(answer: object) -> Answer | None:
    """The answer in plain text with each decimal as it was given, or None if there is none yet."""
    if answer is ... or answer is None:
        return None
    if isinstance(answer, str | Decimal):
        return Answer("text", str(answer)) if str(answer).strip() else None
    if isinstance(answer, numbers.Rational) and not isinstance(answer, bool):
        answer = sympy.Rational(int(answer.numerator), int(answer.denominator))
    elif isinstance(answer, numbers.Real) and not isinstance(answer, bool | sympy.Basic):
        answer = sympy.Float(float(str(answer)))
    if isinstance(answer, sympy.Expr) and not (answer.is_Matrix or answer.has(sympy.nan, sympy.zoo)):
        is_short = answer.is_Rational and max(abs(answer.p), answer.q) < _LARGEST_SPELT_OUT
        if answer.is_number and not (is_short or answer.is_Float):
            answer = answer.evalf(20)  # Not every root or special function can be typed.
        return Answer("python", _AsGiven().doprint(answer))
    return Answer("other", f"{answer!r:.200}")


class _AsGiven(TextPrinter):
    def _print_Float(self, number: sympy.Float) -> str:
        # SymPy pads a Python float with zeros, which would claim digits that nobody gave.
        return repr(float(number)) if number._prec == 53 else str(number)


def judge(part: SolvedPart, answer: Answer, seconds: float = 10) -> tuple[Verdict, Report | None]:
    """The self-check and marking both judge the transcript, and so cannot differ."""
    if part.asks_for_steps:
        return judge_derivation(part, answer.text if answer.kind == "text" else None, seconds)
    if answer.kind == "other":
        return refusal(answer), None
    text = Printed(answer.text) if answer.kind == "python" else answer.text
    return judge_answer(part, text, seconds / 2), None


def refusal(answer: Answer) -> Verdict:
    return Verdict("unreadable", f"Give text, one number or one SymPy expression, not {answer.text:.60}.")


def fingerprint(code: str) -> str:
    """Tells whether a cell was changed after it ran. Editors differ in how they end lines."""
    lines = "\n".join(line.rstrip() for line in code.strip().splitlines())
    return f"{zlib.crc32(lines.encode(errors='replace')):08x}"


def reference(exercise: Exercise) -> str:
    """What a notebook calls it. A file keeps its suffix, and so never passes for the bank's namesake."""
    return exercise.name if is_in_bank(exercise) else exercise.name + (exercise.path.suffix or ".md")


def is_in_bank(exercise: Exercise) -> bool:
    return exercise.path.resolve().is_relative_to(BANK.resolve())


def variable(reference: str, position: int) -> str:
    """The Python name of the self-check for a notebook's first, second, … exercise."""
    name = reference.replace("-", "_")
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"exercise_{position}"
