"""The student's notebook and the solution notebook, for a chapter of the course or for a sheet."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from nbformat import NotebookNode, v4

from symq.course import records, writeup
from symq.course.catalog import Chapter
from symq.course.solving import SolvedExercise, SolvedPart
from symq.model import Model
from symq.notation import _exact

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}

_INSTRUCTIONS = """\
Run the cell below first, and each exercise's first cell as you come to it. Then type your answer
between the quotes and run that cell (Shift+Enter). It shows how your answer was read.

- **A number** may be exact, as in `2/3` or `30`, or a decimal with three significant digits or more.
- **A formula** may be plain text, symbols or LaTeX: `lambda^2/(2 mu)`, `λ²/(2μ)` or
  `\\frac{\\lambda^2}{2\\mu}`. You may use `rho` for the load.
- **A derivation** has one step on each line. A line that starts with `=` continues the one above.
  Write a sum like `sum(n p_n, n, 0, oo)`, and a range like `for n >= 1`.
- **Stuck?** Open the hints one at a time. Add cells of your own for scratch work.
- **Handing it in?** Run each answer's cell after your last change to it, then save (Ctrl+S)."""

_STUDENT_IMPORTS = """\
import symq
from symq.course import SelfCheck"""

_SOLUTION_IMPORTS = """\
from sympy import Rational

import symq
from symq.course import SelfCheck"""


def student_notebook(chapter: Chapter, exercises: Sequence[SolvedExercise]) -> NotebookNode:
    cells = [Cells(solved, _number(solved), position) for position, solved in enumerate(exercises, start=1)]
    return questions(_title(chapter, "Exercises"), cells)


def solution_notebook(chapter: Chapter, exercises: Sequence[SolvedExercise]) -> NotebookNode:
    """Questions, the code that answers them, the derived steps, and the same self-checks. Not yet run."""
    cells, working = solution_opening(_title(chapter, "Solutions")), writeup.Working()
    for position, solved in enumerate(exercises, start=1):
        cells += Cells(solved, _number(solved), position).solution(working)
    return v4.new_notebook(cells=cells, metadata=METADATA)


def questions(
    title: str, exercises: Sequence["Cells"], student: Mapping[str, str] | None = None
) -> NotebookNode:
    """Questions, hints and empty self-checks. The metadata tells marking what was asked, and of whom."""
    cells = [text_cell("title", title, _INSTRUCTIONS), _code("imports", _STUDENT_IMPORTS)]
    cells += (cell for exercise in exercises for cell in exercise.questions())
    asked = [exercise.asked() for exercise in exercises]
    own = {"format": records.FORMAT, "student": student, "exercises": asked}
    return v4.new_notebook(cells=cells, metadata={**METADATA, "symq": own})


def solution_opening(title: str) -> list[NotebookNode]:
    return [text_cell("title", title), _code("imports", _SOLUTION_IMPORTS)]


class Cells:
    """The cells of a notebook's first, second, … exercise."""

    def __init__(self, solved: SolvedExercise, number: str, position: int) -> None:
        self._solved, self._number = solved, number
        self._reference = records.reference(solved.exercise)
        self._variable = records.variable(self._reference, position)
        self._id = self._variable.replace("_", "-")

    def asked(self) -> dict[str, object]:
        return {"exercise": self._reference, "parameters": dict(self._solved.parameters)}

    def questions(self) -> Iterator[NotebookNode]:
        yield text_cell(self._id, writeup.heading(self._solved, self._number))
        yield _code(f"{self._id}-start", self._start())
        for part in self._solved.parts:
            cell = self._id_of(part)
            yield text_cell(f"{cell}-question", self._question(part), _nested_hints(part.hints))
            blank = 'r"""\n\n"""' if part.asks_for_steps else 'r""'
            yield _code(f"{cell}-check", f"answer = {blank}\n{self._check(part)}")

    def solution(self, working: writeup.Working) -> Iterator[NotebookNode]:
        solved = self._solved
        values = [f"{key} = Rational({_fraction(key, text)})" for key, text in solved.parameters.items()]
        yield text_cell(self._id, writeup.heading(solved, self._number))
        yield _code(f"{self._id}-start", "\n".join([self._start(), *values]))
        if solved.exercise.setup.text:
            yield _code(f"{self._id}-setup", solved.exercise.setup.text)
        for part, new_model, draw in writeup.illustrated_parts(solved):
            cell = self._id_of(part)
            yield text_cell(f"{cell}-question", self._question(part), writeup.approach(part))
            yield _code(f"{cell}-code", part.code)
            if new_model:
                yield text_cell(f"{cell}-model", writeup.model_line(new_model))
            if new_model and draw:
                yield self._diagram(f"{cell}-diagram", new_model, draw)
            steps = working.write(part, self._number)
            yield text_cell(f"{cell}-steps", steps, part.conclusion, writeup.marked_answer(part))
            answer = "working.to_text()" if part.asks_for_steps else "answer"
            yield _code(f"{cell}-check", self._check(part, answer))

    def _question(self, part: SolvedPart) -> str:
        return writeup.question(part)

    def _diagram(self, cell_id: str, model: Model, draw: Callable[..., Any]) -> NotebookNode:
        return _code(cell_id, f"ax = symq.{draw.__name__}(model)")

    def _id_of(self, part: SolvedPart) -> str:
        """A cell's id is short and in ASCII, which a label need not be."""
        if re.fullmatch(r"\w{1,12}", part.label, re.ASCII):
            return f"{self._id}-{part.label}"
        return f"{self._id}-part-{[x.label for x in self._solved.parts].index(part.label) + 1}"

    def _start(self) -> str:
        # The numbers are written out so that the check stays true to this story if the bank's change.
        keywords = "".join(
            f", {name}={text if text == str(_exact(text, name).round()) else _quoted(text)}"
            for name, text in self._solved.parameters.items()
        )
        return f"{self._variable} = SelfCheck({_quoted(self._reference)}{keywords})"

    def _check(self, part: SolvedPart, answer: str = "answer") -> str:
        return f'{self._variable}.check("{part.label}", {answer})'


def _title(chapter: Chapter, kind: str) -> str:
    link = f"[chapter {chapter.number}](../notebooks/{chapter.notebook_name})"
    return f"# {kind} {chapter.number}: {chapter.title}\n\nThese go with {link}."


def _number(solved: SolvedExercise) -> str:
    return f"{solved.exercise.chapter}.{solved.exercise.number}"


def _fraction(name: str, text: str) -> str:
    return str(_exact(text, name)).replace("/", ", ")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _nested_hints(hints: Sequence[str]) -> str:
    """Each hint folded inside the one before, so that they open one at a time."""
    folded = ""
    for position, hint in reversed(list(enumerate(hints, start=1))):
        opening = f"<details><summary>Hint {position} of {len(hints)}</summary>"
        folded = writeup.paragraphs(opening, hint, folded, "</details>")
    return folded


def text_cell(cell_id: str, *pieces: str) -> NotebookNode:
    return v4.new_markdown_cell(writeup.paragraphs(*pieces), id=cell_id)


def _code(cell_id: str, source: str) -> NotebookNode:
    return v4.new_code_cell(source, id=cell_id)
