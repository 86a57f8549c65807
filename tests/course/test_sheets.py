import html
import io
import sys

import pytest
import typst
from matplotlib.image import imread
from pypdf import PdfReader

from symq.course.sheets import problem_sheet, select, solution_sheet, write_sheets
from symq.course.solving import solve
from symq.course.typesetting import to_typst
from symq.errors import InputError, UnsupportedError


@pytest.fixture(scope="module")
def chapter():
    return {number: solve(exercise) for number, exercise in select(["5"]).exercises.items()}


def text_of(pdf):
    return " ".join(word for page in PdfReader(pdf).pages for word in page.extract_text().split())


def pages_with_ink_in_the_margin(markdown, folder):
    source = folder / "sheet.typ"
    source.write_bytes(to_typst(markdown, folder))
    rendered = typst.compile(str(source), format="png", ppi=50)
    pages = [imread(io.BytesIO(page)) for page in ([rendered] if isinstance(rendered, bytes) else rendered)]
    margin = round(50 * 2.0 / 2.54)
    return [
        number
        for number, page in enumerate(pages, start=1)
        if min(page[:, :margin].min(), page[:, -margin:].min()) < 1
    ]


def test_only_the_solution_sheet_has_the_answer(exercise_file, tmp_path):
    problems, solutions = write_sheets([str(exercise_file())], tmp_path / "new" / "out", ["pdf"])
    assert (problems.name, solutions.name) == ("ticket-desk-problems.pdf", "ticket-desk-solutions.pdf")
    for sheet in (problems, solutions):
        assert "Travellers arrive at 2 a minute. (a) How long does a traveller stay?" in text_of(sheet)
    assert "20" not in text_of(problems)
    assert "Answer (a): 20 seconds" in text_of(solutions)
    assert "Little" in text_of(solutions)


def test_the_same_sheet_gives_the_same_bytes(exercise_file, tmp_path):
    first, second = (write_sheets([str(exercise_file())], tmp_path / out, ["pdf", "html"]) for out in "ab")
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]


def test_html_needs_no_network(exercise_file, tmp_path):
    page = write_sheets([str(exercise_file())], tmp_path, ["html"])[1].read_text(encoding="utf-8")
    assert "<math" in page
    assert 'src="data:image/svg+xml' in page
    assert 'src="http' not in page


def test_nothing_in_the_chapter_runs_off_the_page(chapter, tmp_path):
    assert pages_with_ink_in_the_margin(problem_sheet("", chapter), tmp_path) == []
    assert pages_with_ink_in_the_margin(solution_sheet("", chapter, tmp_path), tmp_path) == []


@pytest.mark.parametrize("dollars", ["$", "$$"])
def test_a_formula_too_wide_for_the_page_is_made_to_fit(dollars, tmp_path):
    wide = r"\frac{1}{" + " + ".join(f"x_{{{index}}}" for index in range(40)) + "}"
    assert pages_with_ink_in_the_margin(f"# Wide\n\nSo {dollars}{wide}{dollars}", tmp_path) == []


def test_a_step_is_shown_once_and_then_cited(chapter, tmp_path):
    sheet = solution_sheet("", {"5.1": chapter["5.1"]}, tmp_path)
    steps = {
        step for part in chapter["5.1"].parts for derivation in part.working for step in derivation.steps
    }
    assert {sheet.count(step.to_markdown()) for step in steps} == {1}
    assert "5.1 (a)" in sheet
    assert sheet.count("![Rate diagram]") == 1


def test_a_title_stays_text(exercise_file, tmp_path):
    title = r"=A_B #2 <i> *x* $5 and $6 @me \input{x} `y` // [z](w) &amp; ~ --"
    paths = write_sheets([str(exercise_file("The ticket desk", f"'{title}'"))], tmp_path, ["pdf", "html"])
    assert title in text_of(paths[0])
    assert html.escape(title) in paths[2].read_text(encoding="utf-8")


def test_a_story_is_not_typst_or_html(exercise_file, tmp_path):
    words = r'#panic("x") <b>bold</b> @name \newpage // costs $5 or $6'
    paths = write_sheets([str(exercise_file("Travellers", words))], tmp_path, ["pdf", "html"])
    assert words in text_of(paths[0])
    assert "<b>" not in paths[2].read_text(encoding="utf-8")


def test_a_formula_that_cannot_be_set_writes_nothing(exercise_file, tmp_path):
    with pytest.raises(InputError, match="nosuchcommand"):
        write_sheets([str(exercise_file("That makes", r"$\nosuchcommand$"))], tmp_path / "out", ["pdf"])
    assert not (tmp_path / "out").exists()


def test_chapters_names_and_files_mix(exercise_file):
    exercises = select(["car-wash", str(exercise_file()), "5"]).exercises
    assert list(exercises) == list("12345678")
    assert [exercises[number].name for number in "123"] == ["car-wash", "ticket-desk", "repair-stand"]


@pytest.mark.parametrize("module", ["pypandoc", "typst"])
def test_a_missing_extra_is_named(module, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(UnsupportedError, match=rf"extra 'sheets', and {module} is not installed"):
        write_sheets(["5"], tmp_path, ["pdf"])
