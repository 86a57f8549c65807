"""A sheet as notebooks: one for the student to answer in, and the solutions."""

import base64
import json
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from nbformat import NotebookNode, v4

from symq.course import notebooks, writeup
from symq.course.solving import SolvedPart
from symq.course.students import Student
from symq.course.typeset import Sheet, sheet_files
from symq.course.typeset.markdown import Markdown
from symq.course.typeset.sheet import worth
from symq.model import Model
from symq.visuals.model_picture import picture_of


def notebook_file(sheet: Sheet, kind: str, student: Student | None = None) -> bytes:
    """The notebook of "problems" or of "solutions"."""
    title = Markdown().page(sheet.heading(kind.title()), [], sheet.paper).decode().strip()
    exercises = {
        number: _SheetCells(solved, number, position)
        for position, (number, solved) in enumerate(sheet.exercises.items(), start=1)
    }
    if kind == "problems":
        notebook = notebooks.questions(title, list(exercises.values()), asdict(student) if student else None)
    else:
        cells, working = notebooks.solution_opening(title), writeup.Working(sheet.steps == "key")
        for position, number in enumerate(sheet.entries, start=1):
            if number in exercises and sheet.steps != "answers":
                cells += exercises[number].solution(working)
            else:
                cells.append(notebooks.text_cell(f"item-{position}", _as_on_paper(sheet, number)))
        notebook = v4.new_notebook(cells=cells, metadata=notebooks.METADATA)
    return (json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n").encode()


def _as_on_paper(sheet: Sheet, number: str) -> str:
    """An entry that has no code: the Markdown sheet of it alone, less the sheet's heading."""
    alone = replace(sheet, entries={number: sheet.entries[number]})
    page = sheet_files(alone, "solutions", "md", "item")["item.md"].decode()
    return page[page.index("\n## ") :].strip()


class _SheetCells(notebooks.Cells):
    def _question(self, part: SolvedPart) -> str:
        return Markdown().question(part.label, writeup.wording(part), worth([part]))

    def _diagram(self, cell_id: str, model: Model, draw: Callable[..., Any]) -> NotebookNode:
        """JupyterLab shows an SVG neither as an attachment nor as an untrusted notebook's output."""
        picture = picture_of(model)
        assert picture
        source = f"data:image/svg+xml;base64,{base64.b64encode(picture.svg.encode()).decode()}"
        return notebooks.text_cell(cell_id, f"![Diagram of the model]({source})")
