"""The Markdown of questions and worked solutions, shared by the notebooks and the sheets."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile
from typing import Any

from symq.checking.verdict import escape
from symq.course.key_steps import closing_steps, key_steps
from symq.course.markup import answer_latex
from symq.course.solving import SolvedExercise, SolvedPart
from symq.derivation import Derivation, Step
from symq.derivation.prose import as_markdown, listed
from symq.model import Model
from symq.visuals.model_picture import picture_of

_WORTH_CITING = 3  # steps


def paragraphs(*pieces: str) -> str:
    return "\n\n".join(piece for piece in pieces if piece)


def heading(solved: SolvedExercise, number: str) -> str:
    return paragraphs(f"## {number} {escape(solved.exercise.title)}", solved.story)


def question(part: SolvedPart) -> str:
    return run_on(f"**({part.label})**", wording(part))


def wording(part: SolvedPart) -> str:
    return run_on(part.question, f"*Give your answer in {escape(part.unit)}.*" if part.unit else "")


def approach(part: SolvedPart) -> str:
    return run_on("**Solution.**", part.approach)


def run_on(first: str, second: str) -> str:
    """One paragraph where the two meet in sentences. A table, a list or a block needs its own lines."""
    in_sentences = first.endswith((".", "?", "*")) and re.match(r"\*?[^\W\d]|\$[^$]", second)
    return f"{first} {second}" if in_sentences else paragraphs(first, second)


def marked_answer(part: SolvedPart) -> str:
    formula = answer_latex(part.answer)
    return rf"> **Answer ({part.label}):** $\displaystyle {formula}$ {escape(part.unit)}".rstrip()


def illustrated_parts(
    solved: SolvedExercise,
) -> Iterator[tuple[SolvedPart, Model | None, Callable[..., Any] | None]]:
    """Each part; its model, if the part before had another; and what draws that, unless it has been seen."""
    previous, shown = None, set()
    for part in solved.parts:
        model = None if part.model is previous else part.model
        picture = picture_of(model) if model else None
        yield part, model, picture.draw if picture and picture not in shown else None
        previous = part.model
        shown.add(picture)


def model_line(model: Model) -> str:
    return f"*The model:* {as_markdown(model._described)}."


class Working:
    """Writes the derivations of one document, citing the steps that it has written before.

    A step is left out if it was written for the same model. For a new model, only the opening that it
    shares with one earlier derivation is left out, since gaps further on would be hard to follow.
    The closing steps are always written, so that no answer stands without working.
    """

    def __init__(self, only_key_steps: bool = False) -> None:
        self._only_key_steps = only_key_steps
        self._earlier: list[tuple[str, set[Step]]] = []
        self._written: set[Step] = set()
        self._model: Model | None = None
        self._places: dict[Step, str] = {}

    def write(self, part: SolvedPart, number: str) -> str:
        return paragraphs(
            *(
                paragraphs(opening, *map(Step.to_markdown, steps))
                for opening, steps in self.arguments(part, number)
            )
        )

    def arguments(self, part: SolvedPart, number: str) -> list[tuple[str, list[Step]]]:
        """For each derivation, the sentences that open it and the steps to write out."""
        if part.model is None or part.model is not self._model:
            self._model, self._places = part.model, {}
        return [self._argument(derivation, f"{number} ({part.label})") for derivation in part.working]

    def _argument(self, derivation: Derivation, place: str) -> tuple[str, list[Step]]:
        shown = self._places or self._longest_shared_opening(derivation.steps[:-1])
        chosen = key_steps(derivation, shown) if self._only_key_steps else {x: x for x in derivation.steps}
        goal = closing_steps(derivation)
        steps = [step for step in derivation.steps if step not in goal]
        places = {shown[step] for step in steps if step in shown} - {place}
        cited = [*dict.fromkeys(earlier for earlier, _ in self._earlier if earlier in places)]
        # Among key steps, an earlier part may have told in words a step whose formula this one needs.
        new = [chosen[x] for x in chosen if x in goal or x not in shown or x not in self._written]
        self._written.update(chosen)
        self._places = dict.fromkeys(derivation.steps, place) | self._places
        self._earlier.append((place, set(derivation.steps)))

        about_model = f"{as_markdown(self._model._described)}: " if self._model else ""
        title = as_markdown(derivation.title).removeprefix(about_model)
        citation = f" The earlier steps are as in {listed(cited)}." if cited else ""
        return f"*{title[:1].upper()}{title[1:]}{'.' * (not title.endswith('?'))}*{citation}", new

    def _longest_shared_opening(self, steps: Sequence[Step]) -> dict[Step, str]:
        openings = (
            dict.fromkeys(takewhile(taken.__contains__, steps), place) for place, taken in self._earlier
        )
        return max((x for x in openings if len(x) >= _WORTH_CITING), key=len, default={})
