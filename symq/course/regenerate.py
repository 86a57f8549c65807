"""Bring a checkout's notebooks up to date with the exercise files and the engine: `make notebooks`."""

import argparse
import base64
import io
import sys
from collections.abc import Collection
from functools import partial
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

from symq.course.catalog import CHAPTERS, Chapter, find_chapter
from symq.course.notebooks import METADATA, solution_notebook, student_notebook
from symq.course.parallel import in_parallel
from symq.course.self_check import CORRECT, RECORD_TYPE
from symq.course.solving import solve
from symq.errors import SymqError

_SECONDS_EACH = 20
_FOLDERS = ("notebooks", "exercises")
_WIDGET_TYPE = "application/vnd.jupyter.widget-view+json"


def regenerate(chapter: Chapter, root: Path, folders: Collection[str]) -> None:
    """Write the chapter's exercises and solutions, and refresh the outputs of the chapter itself."""
    notebooks = {}
    if "notebooks" in folders:
        notebooks["notebooks"] = run(nbformat.read(root / "notebooks" / chapter.notebook_name, as_version=4))
    if "exercises" in folders and (exercises := [solve(exercise) for exercise in chapter.exercises()]):
        notebooks["exercises"] = student_notebook(chapter, exercises)
        notebooks["solutions"] = run(solution_notebook(chapter, exercises))
        require_passing_checks(notebooks["solutions"])
    for folder, notebook in notebooks.items():
        (root / folder).mkdir(exist_ok=True)
        nbformat.write(notebook, root / folder / chapter.notebook_name)


def run(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """The notebook with fresh outputs, and nothing in it that differs from one run to the next."""
    NotebookClient(notebook, record_timing=False, store_widget_state=False, coalesce_streams=True).execute()
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        for data in (output.get("data", {}) for output in cell.get("outputs", ())):
            # A stored widget has no kernel behind it, and would show as an error. Its still picture stays.
            data.pop(_WIDGET_TYPE, None)
            if "image/png" in data:
                data["image/png"] = _with_a_palette(data["image/png"])
    return notebook


def _with_a_palette(encoded: str) -> str:
    """The same picture in a fraction of the bytes: a plot has few colours."""
    picture = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    smaller = io.BytesIO()
    picture.quantize(128, Image.Quantize.MAXCOVERAGE).save(smaller, "PNG", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


def require_passing_checks(notebook: nbformat.NotebookNode) -> None:
    """nbval compares with the stored outputs, so a failing self-check must never be among them."""
    for cell in notebook.cells:
        for data in (output.get("data", {}) for output in cell.get("outputs", ())):
            if RECORD_TYPE in data and not data["text/plain"].startswith(CORRECT):
                raise SymqError(f"The solution in cell {cell.id} fails its self-check: {data['text/plain']}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapters", nargs="*", metavar="CHAPTER", help="default: all")
    parser.add_argument("--only", choices=_FOLDERS, help="the chapter itself, or its exercises and solutions")
    arguments = parser.parse_args()
    try:
        chapters = [*map(find_chapter, arguments.chapters)] or CHAPTERS
        job = partial(regenerate, root=Path.cwd(), folders=[arguments.only] if arguments.only else _FOLDERS)
        list(in_parallel(job, chapters, "Chapters", _SECONDS_EACH))
    except SymqError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
