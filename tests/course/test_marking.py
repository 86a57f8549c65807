import csv
import json
import shutil
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
import sympy
from nbclient import NotebookClient

import symq
from symq.cli import main
from symq.course import SelfCheck, mark, self_check, write_sheets
from symq.course.marking import submissions, verdicts
from symq.course.records import RECORD_TYPE
from symq.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::symq.course.output.Notice")

SAVED = Path(__file__).with_name("saved")
DESK = SAVED / "sheet-exercises" / "desk.md"
NAMES = ["Student One", "Student Two", "=A_B #2 <i>"]
STEPS = "\np_n = (1-rho) rho^n\nLq = sum((n-1) p_n, n, {}, oo)\n= rho^2/(1-rho)\n"


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines(keepends=True)))


def scores(row):
    return [value for heading, value in row.items() if " out of " in heading]


class Copy:
    """A student's notebook. `run` does to a cell what a kernel would, in a fraction of the time."""

    def __init__(self, path):
        self.name, self.notebook = path.name, nbformat.read(path, as_version=4)
        self.own = self.notebook.metadata.symq
        self.arrivals = Fraction(self.own.exercises[0].parameters.arrivals)
        self.seconds = str(60 / (5 - self.arrivals))

    def cell(self, part, exercise="exercise-1"):
        return next(cell for cell in self.notebook.cells if cell.id == f"{exercise}-{part}-check")

    def type(self, part, code, exercise="exercise-1"):
        cell = self.cell(part, exercise)
        cell.source = f"answer = {code}\n{cell.source.splitlines()[-1]}"

    def run(self, cell, exercise=DESK, **parameters):
        check = SelfCheck(exercise, **self.own.exercises[0].parameters | parameters)
        names = {"exercise_1": check, "repair_stand": check, "sympy": sympy}
        *lines, last = cell.source.split("\n")
        exec("\n".join(lines), names)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(self_check, "_running_cell", lambda: cell.source)
            feedback = eval(last, names)
        cell.outputs = [nbformat.v4.new_output("execute_result", feedback._repr_mimebundle_())]
        return feedback

    def answer(self, part, code, **parameters):
        self.type(part, code)
        return self.run(self.cell(part), **parameters)

    def scratch(self, source):
        self.notebook.cells.append(nbformat.v4.new_code_cell(source))
        self.run(self.notebook.cells[-1])

    def save(self, folder, name=None):
        path = folder / (name or self.name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(self.notebook), encoding="utf-8")
        return path


def hand_out(what, folder):
    (folder / "class.csv").write_text("\n".join(["Name", *NAMES]), encoding="utf-8")
    write_sheets(what, folder, format="ipynb", students=folder / "class.csv", seed=1)


def copies(folder):
    found = {x.own.student.name: x for x in map(Copy, (folder / "students").glob("*.ipynb"))}
    return [found[name] for name in NAMES]


@pytest.fixture(scope="module")
def handed_out(tmp_path_factory):
    hand_out(DESK, folder := tmp_path_factory.mktemp("sheets"))
    return folder


@pytest.fixture
def course(handed_out, tmp_path):
    """Three students, of whom the first has part b right."""
    one, two, three = copies(handed_out)
    one.answer("b", '"rho/(1-rho)"')
    returned, out = tmp_path / "returned", tmp_path / "marks"

    def marked(*handed_in, key=handed_out / "instructor" / "desk-key.json"):
        for copy in handed_in:
            copy.save(returned)
        mark(returned, out, key=key)
        return [scores(row) for row in table(out / "marks.csv")], table(out / "review.csv")

    return SimpleNamespace(one=one, two=two, three=three, returned=returned, out=out, marked=marked)


def test_the_whole_way_round(tmp_path):
    hand_out([DESK, "repair-stand"], tmp_path)
    one, two, _ = copies(tmp_path)
    stand = {name: Fraction(text) for name, text in one.own.exercises[1].parameters.items()}
    one.type("a", f"60 / (5 - {float(one.arrivals)})")
    one.type("b", r'r"\frac{\lambda}{\mu - \lambda}"')
    one.type("c", f'r"""{STEPS.format(1)}"""')
    one.type("a", f'"{1 - stand["arrivals"] / stand["repairs"]}"', "repair-stand")
    two.type("a", f'"{1 / (5 - two.arrivals)}"')
    two.type("b", '"rho/(1-"')
    two.type("c", f'r"""{STEPS.format(0)}"""')
    (home := tmp_path / "returned").mkdir()
    for copy in (one, two):
        NotebookClient(copy.notebook, resources={"metadata": {"path": home}}).execute()
        copy.save(home)
    assert one.cell("a").outputs[0].data["text/plain"].startswith("○ Recorded.")
    assert one.cell("a", "repair-stand").outputs[0].data["text/plain"].startswith("✓ Correct.")

    out, key = tmp_path / "marks", tmp_path / "instructor" / "sheet-key.json"
    assert main(["mark", str(home), "--key", str(key), "--out", str(out)]) == 0
    rows = table(out / "marks.csv")
    assert [(row["Student"], row["Total"], scores(row)[:5]) for row in rows] == [
        ("Student One", "6.5", ["1.5", "1", "3", "1", "0"]),
        ("Student Two", "", ["0", "", "0", "0", "0"]),
        ("'=A_B #2 <i>", "", [""] * 5),
    ]
    assert [(x["Student"], x["Part"], x["Answer"]) for x in table(out / "review.csv")] == [
        ("Student Two", "1 (b)", "rho/(1-"),
        ("'=A_B #2 <i>", "", ""),
    ]
    (page,) = (path.read_text(encoding="utf-8") for path in out.glob("feedback/student-two-*.html"))
    assert " 2  <mark>Lq = sum((n-1) p_n, n, 0, oo)</mark>" in page
    assert "factor of 60" in page


def test_a_notebook_and_a_key_in_format_1_are_still_marked(tmp_path):
    mark(SAVED / "answered.json", tmp_path, key=SAVED / "sheet-key.json")
    first, second = table(tmp_path / "marks.csv")
    assert (first["Student"], first["ID"], scores(first)) == ("Student One", "0042", ["1.5", "0", "3"])
    assert (second["Student"], second["Total"]) == ("Student Two", "")


@pytest.mark.parametrize(
    ("code", "points"),
    [
        ("{0} * (1 + 1e-13)", "1.5"),
        ("{0} * 1.003 * (1 + 1e-13)", ""),
        ("{0} * 1.3", "0"),
        ("sympy.sqrt({0}**2, evaluate=False)", "1.5"),
        ("[{0}]", ""),
        ('"{0} hours"', ""),
    ],
)
def test_marking_agrees_with_the_self_check(course, code, points):
    feedback = course.one.answer("a", code.format(course.one.seconds))
    assert course.marked(course.one)[0][0][0] == points
    assert points == ("1.5" if feedback.ok else "0" if feedback.status == "wrong" else "")


def test_no_code_is_run_and_no_stored_verdict_believed(course, tmp_path):
    one, witness = course.one, tmp_path / "ran"
    one.answer("a", '"1"')
    one.cell("a").outputs[0].data["text/plain"] = "✓ Correct."
    one.type("c", f"open({str(witness)!r}, 'w')")
    assert course.marked(one)[0][0] == ["0", "1", ""]
    assert not witness.exists()


@pytest.mark.parametrize("name", ["{}", "desk.md"])
def test_a_file_that_a_notebook_names_is_never_opened(course, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    planted = tmp_path / "desk.md"
    planted.write_text(DESK.read_text().replace("import symq", "import symq; open('ran', 'w')"))
    course.one.own.exercises[0].exercise = name.format(planted)
    marks, (entry,) = course.marked(course.one, key=None)
    assert marks == []
    assert "--key" in entry["Why"]
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("ran", "left", "points", "to_do"),
    [
        (None, '"{}"', "1.5", "look"),
        (None, "1", "0", "look"),
        (None, "{} + 0", "", "decide"),
        (None, '""  # {}', "", "decide"),
        (None, '""{}', "", "decide"),
        ('""', '"{}"', "1.5", "look"),
        ('"1"', '"2"', "0", "look"),
        ('"1"', '"{}"', "", "decide"),
        ('"{}"', '"1"', "", "decide"),
        ('"{}"', '""', "", "decide"),
        ("1 + 0", "{} + 0", "", "decide"),
        ('"{}"', "'{}'", "1.5", None),
    ],
)
def test_a_cell_that_was_not_run_as_it_stands(course, ran, left, points, to_do):
    one = course.one
    if ran:
        one.answer("a", ran.format(one.seconds))
    one.type("a", left.format(one.seconds))
    marks, review = course.marked(one)
    assert marks[0] == [points, "1", "0"]
    assert [x["To do"] for x in review if x["Student"] == "Student One"] == [to_do] * bool(to_do)


def test_several_records_for_a_part_and_a_deleted_cell(course):
    one = course.one
    one.scratch(f'exercise_1.check("a", "{one.seconds}")')
    one.scratch('exercise_1.check("b", "rho")')
    one.notebook.cells.remove(one.cell("c"))
    assert course.marked(one)[0][0] == ["1.5", "", ""]


def test_the_key_gives_the_numbers(course):
    course.one.answer("a", '"15"', arrivals=1)
    course.two.answer("a", f'"{course.two.seconds}"', arrivals=1)
    marks, review = course.marked(course.one, course.two)
    assert [row[0] for row in marks[:2]] == ["", "1.5"]
    assert ["arrivals = 1 in place of" in x["Why"] for x in review if x["Part"] == "1 (a)"] == [True, True]


def test_two_notebooks_of_one_student_and_one_never_saved(course):
    course.one.save(course.returned, "first.ipynb")
    course.one.save(course.returned, ".ipynb_checkpoints/first-checkpoint.ipynb")
    course.one.answer("a", f'"{course.one.seconds}"')
    marks, review = course.marked(course.one, course.two)
    assert marks[:2] == [["", "1", "0"], ["", "", ""]]
    assert "There are 2 notebooks" in review[-1]["Why"]
    assert any("not saved" in x["Why"] for x in review)


def test_a_notebook_of_another_or_an_unknown_student_is_not_marked(course):
    course.one.save(course.returned / "Two, Student_17_assignsubmission_file")
    course.one.own.student.name = "Student Nine"
    course.one.save(course.returned, "x.ipynb")
    del course.one.notebook.metadata["symq"]
    course.one.save(course.returned, "y.ipynb")
    marks, review = course.marked()
    assert marks == [["", "", ""]] * 3
    for entry, words in zip(
        review, ["filed under Student Two", "not in the key", "whose it is"], strict=False
    ):
        assert words in entry["Why"]


def test_damaged_notebooks_are_listed_and_the_others_marked(course, monkeypatch):
    good = course.one.save(course.returned).read_text(encoding="utf-8")
    monkeypatch.setattr(submissions, "_MOST_BYTES", 300_000)
    damaged = {
        good[:500]: "damaged",
        "[" * 200_000: "damaged",
        '{"cells": [3]}': "damaged",
        good.replace('"kind": "text"', '"kind": 7'): "damaged",
        good.replace('"format": 1, "exercise"', '"format": 2, "exercise"'): "Upgrade symq",
        good.replace('"format": 1, "student"', '"format": 2, "student"').replace(
            '}], "format": 1', '}], "format": 2'
        ): "Upgrade symq",
        good + " " * 300_000: "large outputs",
        '{"cells": []}': "not an exercise notebook",
    }
    for position, text in enumerate(damaged):
        (course.returned / f"{position}.ipynb").write_text(text, encoding="utf-8")
    marks, review = course.marked()
    assert marks[0] == ["0", "1", "0"]
    assert [words in x["Why"] for x, words in zip(review, damaged.values(), strict=False)] == [True] * 8


def test_a_slow_judgement_gives_no_mark(course, monkeypatch):
    monkeypatch.setattr(verdicts, "_LONGEST_TRUSTED", -1)
    course.one.answer("a", '"1"')
    assert course.marked(course.one)[0][0] == ["", "", "0"]


def test_slips_are_counted_across_variants_and_text_stays_text(course):
    everyone = course.one, course.two, course.three
    assert len({copy.arrivals for copy in everyone}) > 1
    for copy, formula in zip(everyone, ["rho^3", "(lambda/mu)^3", "<script>\\ud800"], strict=True):
        copy.answer("a", f'"{60 * copy.arrivals / 5 / (5 - copy.arrivals)}"')
        copy.answer("b", f'"{formula}"')
    course.marked(*everyone)
    summary = (course.out / "summary.html").read_text(encoding="utf-8")
    assert "<td>3</td><td>1 (a) The desk</td><td>That is W_q" in summary
    assert "<td>2</td><td>1 (b) The desk</td>" in summary
    pages = "".join(path.read_text(encoding="utf-8") for path in course.out.glob("feedback/*"))
    assert ["&lt;i&gt;" in pages, "<i>" in pages, "<script>" in pages] == [True, False, False]


def test_without_a_key_the_courses_notebooks_are_marked_and_it_says_so(tmp_path):
    write_sheets("repair-stand", tmp_path, format="ipynb")
    copy = Copy(tmp_path / "repair-stand-problems.ipynb")
    copy.type("a", f'"{1 - copy.arrivals / int(copy.own.exercises[0].parameters.repairs)}"', "repair-stand")
    copy.run(copy.cell("a", "repair-stand"), "repair-stand")
    first = copy.save(tmp_path / "first")
    copy.own.exercises[0].parameters.repairs = "10000000000"
    with pytest.warns(UserWarning, match="With no key"):
        paths = mark([first, copy.save(tmp_path / "second"), first], tmp_path / "marks")
    assert [row["Total"] for row in table(paths[0])] == ["1", ""]
    assert [path.name.split("-")[0] for path in paths[3:]] == ["first", "second"]


def test_edited_marks_are_not_overwritten_and_bad_input_is_named(course, tmp_path):
    course.marked(course.one)
    shutil.copy(course.out / "review.csv", course.out / "marks.csv")
    with pytest.raises(InputError, match="--force"):
        course.marked()
    with pytest.raises(InputError, match=r"no \.ipynb file"):
        mark(course.out, tmp_path / "other")
    with pytest.raises(InputError, match="There is no"):
        mark(tmp_path / "misspelt", tmp_path / "other")


def test_a_students_notebook_holds_no_answer_whatever_the_file_is_called(tmp_path):
    names = ["class.md", "1 été's #2.txt", "x" * 90 + ".md", "repair-stand.md"]
    for name in names:
        (tmp_path / name).write_text(DESK.read_text().replace("Part a", "Part é"), encoding="utf-8")
    write_sheets([tmp_path / name for name in names], tmp_path / "out", format="ipynb")
    for kind in ("problems", "solutions"):
        stored = json.loads((tmp_path / "out" / f"sheet-{kind}.ipynb").read_bytes())
        assert len({cell["id"] for cell in stored["cells"]}) == len(stored["cells"])
        nbformat.validate(notebook := nbformat.reads(json.dumps(stored), as_version=4))
        code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
        compile(code, kind, "exec")
        assert 'SelfCheck("repair-stand.md"' in code
        assert str(tmp_path) not in code
        assert ("derive" in code) == ("Answer (" in json.dumps(stored)) == (kind == "solutions")
        assert RECORD_TYPE not in json.dumps(stored)


@pytest.mark.parametrize("steps", ["full", "key", "answers"])
def test_a_solution_notebook_is_complete_without_being_run(tmp_path, steps):
    derivation = symq.queue("M/M/1/3").derive("Wq")
    write_sheets([DESK, derivation], tmp_path, format="ipynb", steps=steps, title="Week *3*", course="Queues")
    cells = nbformat.read(tmp_path / "sheet-solutions.ipynb", as_version=4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert all(
        words in text for words in ("Week &#42;3&#42;", "Queues", "5.5 points", "20$ seconds", "M/M/1/3")
    )
    assert ("](data:image/svg" in text) == (steps != "answers")
    assert (cells[-1].source.count("\n\n$$\n") >= len(derivation.steps)) == (steps == "full")
