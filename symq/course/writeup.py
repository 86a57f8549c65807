"""The Markdown of questions and worked solutions, shared by the notebooks and the sheets."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile

from symq.checking.verdict import escape
from symq.course.markup import answer_latex
from symq.course.solving import SolvedExercise, SolvedPart
from symq.derivation import Derivation, Step
from symq.derivation.prose import as_markdown, listed
from symq.model import Model


def paragraphs(*pieces: str) -> str:
    return "\n\n".join(piece for piece in pieces if piece)


def heading(solved: SolvedExercise, number: str) -> str:
    return paragraphs(f"## {number} {escape(solved.exercise.title)}", solved.story)


def question(part: SolvedPart) -> str:
    unit = f"*Give your answer in {escape(part.unit)}.*" if part.unit else ""
    return _run_on(f"**({part.label})**", _run_on(part.question, unit))


def approach(part: SolvedPart) -> str:
    return _run_on("**Solution.**", part.approach)


def _run_on(first: str, second: str) -> str:
    """One paragraph where the two meet in sentences. A table, a list or a block needs its own lines."""
    in_sentences = first.endswith((".", "?", "*")) and re.match(r"\*?[^\W\d]|\$[^$]", second)
    return f"{first} {second}" if in_sentences else paragraphs(first, second)


def marked_answer(part: SolvedPart) -> str:
    formula = answer_latex(part.answer)
    return rf"> **Answer ({part.label}):** $\displaystyle {formula}$ {escape(part.unit)}".rstrip()


def parts_with_new_models(solved: SolvedExercise) -> Iterator[tuple[SolvedPart, Model | None]]:
    """Each part, and its model if the part before had another."""
    previous = None
    for part in solved.parts:
        yield part, None if part.model is previous else part.model
        previous = part.model


def model_line(model: Model) -> str:
    return f"*The model:* {as_markdown(model._described)}."


class Working:
    """Writes the derivations of one document, citing the steps that it has written before.

    A step is left out if it was written for the same model. For a new model, only the opening that it
    shares with one earlier derivation is left out, since gaps further on would be hard to follow.
    """

    def __init__(self, write_step: Callable[[Step], str] = Step.to_markdown) -> None:
        self._write_step = write_step
        self._earlier: list[tuple[str, Derivation]] = []
        self._model: Model | None = None
        self._places: dict[Step, str] = {}

    def write(self, part: SolvedPart, number: str) -> str:
        if part.model is None or part.model is not self._model:
            self._model, self._places = part.model, {}
        place = f"{number} ({part.label})"
        return paragraphs(*(self._derivation(derivation, place) for derivation in part.working))

    def _derivation(self, derivation: Derivation, place: str) -> str:
        *steps, last = derivation.steps
        shown = self._places or self._longest_shared_opening(steps)
        cited = [each for each in dict.fromkeys(shown.get(step, place) for step in steps) if each != place]
        new = [step for step in steps if step not in shown] + [last]
        self._places = dict.fromkeys(derivation.steps, place) | self._places
        self._earlier.append((place, derivation))

        about_model = f"{as_markdown(self._model._described)}: " if self._model else ""
        title = as_markdown(derivation.title).removeprefix(about_model)
        citation = f" The earlier steps are as in {listed(cited)}." if cited else ""
        return paragraphs(f"*{title[:1].upper()}{title[1:]}.*{citation}", *map(self._write_step, new))

    def _longest_shared_opening(self, steps: Sequence[Step]) -> dict[Step, str]:
        openings = (
            dict.fromkeys(takewhile(derivation.steps.__contains__, steps), place)
            for place, derivation in self._earlier
        )
        return max(openings, key=len, default={})
