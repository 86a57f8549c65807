import subprocess
import sys
from functools import cache
from pathlib import Path

import nbformat
import pytest

from symq.course.catalog import CHAPTERS, Chapter
from symq.course.notebooks import solution_notebook, student_notebook
from symq.course.reader import read_exercise
from symq.course.regenerate import require_passing_checks, run
from symq.course.self_check import RECORD_TYPE
from symq.course.solving import solve
from symq.errors import SymqError

ROOT = Path(__file__).parents[2]
each_chapter = pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.topic)


@cache
def solved(chapter):
    return [solve(exercise) for exercise in chapter.exercises()]


def stored(folder, chapter):
    return nbformat.read(ROOT / folder / chapter.notebook_name, as_version=4)


def sources(notebook):
    return [(cell.id, cell.cell_type, cell.source) for cell in notebook.cells]


def outputs(notebook):
    return [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]


@each_chapter
@pytest.mark.parametrize(
    ("folder", "make"), [("exercises", student_notebook), ("solutions", solution_notebook)]
)
def test_generated_notebooks_are_up_to_date(chapter, folder, make):
    fresh = make(chapter, solved(chapter))
    nbformat.validate(fresh)
    assert sources(stored(folder, chapter)) == sources(fresh), "Out of date: run `make notebooks`."


@each_chapter
def test_the_student_notebook_holds_no_answer(chapter):
    notebook = stored("exercises", chapter)
    text = "\n".join(cell.source for cell in notebook.cells)
    parts = [part for exercise in solved(chapter) for part in exercise.parts]
    assert outputs(notebook) == []
    assert (
        text.count("answer =")
        == text.count('answer = r""\n') + text.count('answer = r"""\n\n"""')
        == len(parts)
    )
    assert [part.conclusion for part in parts if part.conclusion and part.conclusion in text] == []


@each_chapter
def test_each_hint_is_folded_inside_the_one_before(chapter):
    for cell in stored("exercises", chapter).cells:
        if cell.id.endswith("-question"):
            assert cell.source.rindex("<details>") < cell.source.index("</details>")


@each_chapter
def test_every_part_has_a_passing_check_stored_in_the_solutions(chapter):
    checks = [data for data in outputs(stored("solutions", chapter)) if RECORD_TYPE in data]
    passed = [
        (data[RECORD_TYPE]["exercise"], data[RECORD_TYPE]["part"])
        for data in checks
        if data["text/plain"].startswith("✓ Correct.")
    ]
    assert passed == [
        (exercise.name, part.label) for exercise in chapter.exercises() for part in exercise.parts
    ]


@each_chapter
@pytest.mark.parametrize("folder", ["notebooks", "solutions"])
def test_notebooks_are_small_and_were_run_so_that_nbval_compares_them(chapter, folder):
    notebook = stored(folder, chapter)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert any("image/png" in data for data in outputs(notebook))
    assert (ROOT / folder / chapter.notebook_name).stat().st_size < 400_000


@each_chapter
def test_a_broken_solution_fails_nbval(chapter, tmp_path):
    notebook = stored("solutions", chapter)
    check = next(index for index, cell in enumerate(notebook.cells) if cell.id.endswith("-check"))
    del notebook.cells[check + 1 :]
    notebook.cells[check].source = "answer += 1\n" + notebook.cells[check].source
    nbformat.write(notebook, tmp_path / "broken.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "broken.ipynb"]
    command += ["--nbval-sanitize-with", ROOT / "tests" / "nbval.cfg"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert result.returncode == 1
    assert "1 failed" in result.stdout
    assert "answer += 1" in result.stdout
    assert "Cell outputs differ" in result.stdout


def test_a_failing_check_is_never_stored(exercise_file):
    path = exercise_file()
    notebook = solution_notebook(Chapter(1, "desks", "Desks"), [solve(read_exercise(path))])
    for cell in notebook.cells:
        cell.source = cell.source.replace('"ticket-desk"', repr(str(path))).replace("60 *", "61 *")
    with pytest.raises(SymqError, match="ticket-desk-a-check fails its self-check"):
        require_passing_checks(run(notebook))
