"""A chapter's student notebook and solution notebook, made from its exercises."""

from collections.abc import Iterator, Sequence

from nbformat import NotebookNode, v4

from symq.course import writeup
from symq.course.catalog import Chapter
from symq.course.solving import SolvedExercise, SolvedPart
from symq.notation import _exact
from symq.visuals.model_picture import drawing_of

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
- **Stuck?** Open the hints one at a time. Add cells of your own for scratch work."""

_STUDENT_IMPORTS = """\
import symq
from symq.course import SelfCheck"""

_SOLUTION_IMPORTS = """\
from sympy import Rational

import symq
from symq.course import SelfCheck"""


def student_notebook(chapter: Chapter, exercises: Sequence[SolvedExercise]) -> NotebookNode:
    """Questions, hints and empty self-checks."""
    cells = [
        _text("title", _title(chapter, "Exercises"), _INSTRUCTIONS),
        _code("imports", _STUDENT_IMPORTS),
    ]
    for solved in exercises:
        name = solved.exercise.name
        cells.append(_text(name, writeup.heading(solved, _number(solved))))
        cells.append(_code(f"{name}-start", _self_check(solved)))
        for part in solved.parts:
            cell = f"{name}-{part.label}"
            cells.append(_text(f"{cell}-question", writeup.question(part), _nested_hints(part.hints)))
            blank = 'r"""\n\n"""' if part.asks_for_steps else 'r""'
            cells.append(_code(f"{cell}-check", f"answer = {blank}\n{_check(solved, part)}"))
    return v4.new_notebook(cells=cells, metadata=METADATA)


def solution_notebook(chapter: Chapter, exercises: Sequence[SolvedExercise]) -> NotebookNode:
    """Questions, the code that answers them, the derived steps, and the same self-checks. Not yet run."""
    cells = [_text("title", _title(chapter, "Solutions")), _code("imports", _SOLUTION_IMPORTS)]
    working = writeup.Working()
    for solved in exercises:
        cells += _solution_cells(solved, working)
    return v4.new_notebook(cells=cells, metadata=METADATA)


def _solution_cells(solved: SolvedExercise, working: writeup.Working) -> Iterator[NotebookNode]:
    name, number = solved.exercise.name, _number(solved)
    values = [f"{key} = Rational({_fraction(key, text)})" for key, text in solved.parameters.items()]
    yield _text(name, writeup.heading(solved, number))
    yield _code(f"{name}-start", "\n".join([_self_check(solved), *values]))
    if solved.exercise.setup.text:
        yield _code(f"{name}-setup", solved.exercise.setup.text)
    for part, new_model in writeup.parts_with_new_models(solved):
        cell = f"{name}-{part.label}"
        yield _text(f"{cell}-question", writeup.question(part), writeup.approach(part))
        yield _code(f"{cell}-code", part.code)
        if new_model:
            yield _text(f"{cell}-model", writeup.model_line(new_model))
            if draw := drawing_of(new_model):
                yield _code(f"{cell}-diagram", f"ax = symq.{draw.__name__}(model)")
        yield _text(
            f"{cell}-steps", working.write(part, number), part.conclusion, writeup.marked_answer(part)
        )
        yield _code(
            f"{cell}-check", _check(solved, part, "working.to_text()" if part.asks_for_steps else "answer")
        )


def _title(chapter: Chapter, kind: str) -> str:
    link = f"[chapter {chapter.number}](../notebooks/{chapter.notebook_name})"
    return f"# {kind} {chapter.number}: {chapter.title}\n\nThese go with {link}."


def _number(solved: SolvedExercise) -> str:
    return f"{solved.exercise.chapter}.{solved.exercise.number}"


def _fraction(name: str, text: str) -> str:
    return str(_exact(text, name)).replace("/", ", ")


def _variable(solved: SolvedExercise) -> str:
    return solved.exercise.name.replace("-", "_")


def _self_check(solved: SolvedExercise) -> str:
    # The numbers are written out so that the check stays true to this notebook's story if the bank's change.
    keywords = "".join(
        f", {name}={text}" if text == str(_exact(text, name).round()) else f', {name}="{text}"'
        for name, text in solved.parameters.items()
    )
    return f'{_variable(solved)} = SelfCheck("{solved.exercise.name}"{keywords})'


def _check(solved: SolvedExercise, part: SolvedPart, answer: str = "answer") -> str:
    return f'{_variable(solved)}.check("{part.label}", {answer})'


def _nested_hints(hints: Sequence[str]) -> str:
    """Each hint folded inside the one before, so that they open one at a time."""
    folded = ""
    for position, hint in reversed(list(enumerate(hints, start=1))):
        opening = f"<details><summary>Hint {position} of {len(hints)}</summary>"
        folded = writeup.paragraphs(opening, hint, folded, "</details>")
    return folded


def _text(cell_id: str, *pieces: str) -> NotebookNode:
    return v4.new_markdown_cell(writeup.paragraphs(*pieces), id=cell_id)


def _code(cell_id: str, source: str) -> NotebookNode:
    return v4.new_code_cell(source, id=cell_id)
