import re
import subprocess
import sys

import nbformat
import pytest
from chapter_checks import ROOT, outputs, stored

from symq.course import widgets
from symq.course.catalog import CHAPTERS, Chapter, find_chapter
from symq.course.notebooks import solution_notebook
from symq.course.reader import read_exercise
from symq.course.regenerate import require_passing_checks, run
from symq.course.solving import solve
from symq.errors import SymqError

each_chapter = pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.topic)


def folders_of(chapter):
    return ["notebooks", "exercises", "solutions"] if chapter.number else ["notebooks"]


@each_chapter
def test_notebooks_are_small_and_were_run_so_that_nbval_compares_them(chapter):
    for folder in {*folders_of(chapter)} - {"exercises"}:
        cells = [cell for cell in stored(folder, chapter).cells if cell.cell_type == "code"]
        assert all(cell.execution_count and not cell.metadata.get("tags") for cell in cells)
        assert not [x for cell in cells for x in cell.outputs if x.get("name") == "stderr" or "ename" in x]
        assert (ROOT / folder / chapter.notebook_name).stat().st_size < 400_000


@each_chapter
def test_a_chapter_has_a_widget_of_its_own_and_each_widget_has_a_still_picture(chapter):
    notebook = stored("notebooks", chapter)
    own = [cell for cell in notebook.cells if cell.cell_type == "code" and "widgets." in cell.source]
    assert own
    for cell in [*own, *(cell for cell in notebook.cells if cell.source.startswith("symq.explore("))]:
        assert "image/png" in cell.outputs[-1].data
    assert not [kind for data in outputs(notebook) for kind in data if "widget" in kind]


def test_every_widget_is_in_a_chapter():
    code = "".join(cell.source for chapter in CHAPTERS for cell in stored("notebooks", chapter).cells)
    assert set(re.findall(r"widgets\.(\w+)\(", code)) == set(widgets.__all__)


@each_chapter
def test_links_lead_somewhere_and_to_the_neighbours(chapter):
    for folder in folders_of(chapter):
        text = "\n".join(
            cell.source for cell in stored(folder, chapter).cells if cell.cell_type == "markdown"
        )
        links = {(ROOT / folder / x).resolve() for x in re.findall(r"\]\(([\w./]+\.(?:ipynb|md))[#)]", text)}
        assert [link for link in links if not link.is_file()] == []
        if folder == "notebooks":
            wanted = [x.notebook_name for x in CHAPTERS if abs(x.number - chapter.number) == 1]
            wanted += ["notation.md", *[f"../exercises/{chapter.notebook_name}"] * bool(chapter.number)]
            assert {(ROOT / folder / name).resolve() for name in wanted} <= links


def test_a_broken_solution_fails_nbval(tmp_path):
    notebook = stored("solutions", find_chapter("5"))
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
        cell.source = cell.source.replace('"ticket-desk.md"', repr(str(path))).replace("60 *", "61 *")
    with pytest.raises(SymqError, match="exercise-1-a-check fails its self-check"):
        require_passing_checks(run(notebook))


def test_no_two_exercises_share_a_name_or_a_title():
    bank = [exercise for chapter in CHAPTERS for exercise in chapter.exercises()]
    assert len({x.name for x in bank}) == len({x.title for x in bank}) == len(bank)
