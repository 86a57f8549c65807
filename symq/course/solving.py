"""Run an exercise's Python for one choice of parameters, and fill in its text."""

import numbers
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy

from symq.course.exercise import Exercise, Part, Passage, fault
from symq.course.markup import fill
from symq.derivation import Derivation
from symq.errors import InputError, SymqError, unknown_name
from symq.model import Model
from symq.notation import _exact

_ADVICE = {
    "for ^": "In Python a power is **, as in rho**2.",
    "loop of ufunc": "A parameter is a SymPy number: use sympy.exp and the like, or float(…).",
}


@dataclass(frozen=True)
class SolvedPart:
    label: str
    unit: str
    asks_for_steps: bool
    points: Decimal
    question: str
    hints: tuple[str, ...]
    approach: str
    code: str
    conclusion: str
    model: Model | None
    working: tuple[Derivation, ...]
    answer: sympy.Expr
    assume: sympy.Basic


@dataclass(frozen=True)
class SolvedExercise:
    exercise: Exercise
    parameters: Mapping[str, str]
    story: str
    parts: tuple[SolvedPart, ...]


def choose_parameters(exercise: Exercise, given: Mapping[str, object]) -> dict[str, str]:
    """Each parameter as text: the given value, or else the first of its choices."""
    for name, value in given.items():
        if name not in exercise.choices:
            raise InputError(unknown_name("parameter", name, exercise.choices))
        _exact(str(value), name)
    return {name: str(given.get(name, choices[0])) for name, choices in exercise.choices.items()}


def meets_conditions(exercise: Exercise, parameters: Mapping[str, str]) -> bool:
    namespace: dict[str, Any] = {name: _exact(text, name) for name, text in parameters.items()}
    for condition in exercise.conditions:
        _run(exercise, Passage(f"_holds = bool({condition.text})", condition.line), namespace)
        if not namespace["_holds"]:
            return False
    return True


def solve(exercise: Exercise, given: Mapping[str, object] | None = None) -> SolvedExercise:
    parameters = choose_parameters(exercise, given or {})
    namespace: dict[str, Any] = {name: _exact(text, name) for name, text in parameters.items()}
    _run(exercise, exercise.setup, namespace)
    # What a student reads may draw only on the story's names, so that it cannot give an answer away.
    known = namespace | parameters
    story = fill(exercise.path, exercise.story, known)
    parts = tuple(_solve_part(exercise, part, namespace, known, parameters) for part in exercise.parts)
    return SolvedExercise(exercise, parameters, story, parts)


def _solve_part(
    exercise: Exercise,
    part: Part,
    namespace: dict[str, Any],
    known: Mapping[str, object],
    parameters: Mapping[str, str],
) -> SolvedPart:
    def refuse(message: str) -> InputError:
        return fault(exercise.path, part.code.line, message)

    for name in ("answer", "working", "assume"):
        namespace.pop(name, None)
    _run(exercise, part.code, namespace)
    if "answer" not in namespace:
        raise refuse(f"The block of part {part.label} does not set `answer`.")
    answer, model = namespace["answer"], namespace.get("model")
    if isinstance(answer, numbers.Real) and not isinstance(answer, bool):
        answer = sympy.sympify(answer, strict=True)
    if isinstance(answer, Derivation):
        raise refuse("`answer` is a whole derivation. Call that `working`, and set answer = working.result.")
    if not isinstance(answer, sympy.Expr) or answer.is_Matrix or answer.has(sympy.nan, sympy.zoo):
        raise refuse(f"`answer` must be a number or a SymPy expression, not {answer!r:.60}.")
    working = namespace.get("working", ())
    working = tuple(working) if isinstance(working, list | tuple) else (working,)
    if not all(isinstance(derivation, Derivation) for derivation in working):
        raise refuse('`working` must be a derivation, such as model.derive("L"), or a list of them.')
    if part.asks_for_steps and not isinstance(namespace.get("working"), Derivation):
        raise refuse("A part that asks for a derivation needs one as its `working`.")
    assume = namespace.get("assume", sympy.true)
    if not isinstance(assume, sympy.logic.boolalg.Boolean) or assume == sympy.false:
        raise refuse("`assume` must be a SymPy condition that can hold, such as rho > 1.")
    if model is not None and not isinstance(model, Model):
        raise refuse('`model` must be a symq model, such as symq.queue("M/M/1").')
    everything = {**namespace, **parameters}
    return SolvedPart(
        label=part.label,
        unit=part.unit,
        asks_for_steps=part.asks_for_steps,
        points=part.points,
        question=fill(exercise.path, part.question, known),
        hints=tuple(fill(exercise.path, hint, known) for hint in part.hints),
        approach=fill(exercise.path, part.approach, everything),
        code=part.code.text,
        conclusion=fill(exercise.path, part.conclusion, everything),
        model=model,
        working=working,
        answer=answer,
        assume=assume,
    )


def _run(exercise: Exercise, code: Passage, namespace: dict[str, Any]) -> None:
    filename = str(exercise.path)
    try:
        # The padding makes Python's line numbers those of the file.
        exec(compile("\n" * (code.line - 1) + code.text, filename, "exec"), namespace)
    except SyntaxError as error:
        raise fault(exercise.path, error.lineno or code.line, f"SyntaxError: {error.msg}") from error
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == filename and frame.lineno]
        kind = "" if isinstance(error, SymqError) else f"{type(error).__name__}: "
        advice = "".join(f". {words}" for sign, words in _ADVICE.items() if kind and sign in str(error))
        raise fault(exercise.path, lines[-1] if lines else code.line, f"{kind}{error}{advice}") from error
