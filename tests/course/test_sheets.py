import csv
import json
import shutil
from fractions import Fraction

import loky
import pytest
from pypdf import PdfReader

import symq
from symq.course import sheets, write_sheets
from symq.course.key import read_key
from symq.course.selection import select
from symq.course.students import Student
from symq.errors import InputError

NAMES = ["Student One", "=A_B #2 <i>", "../three"]


@pytest.fixture
def exercise(exercise_file):
    return exercise_file("[2, 2.5]", "[2, 2.5, 1, 3, 4, 4.5, 7]")


@pytest.fixture
def class_list(tmp_path):
    def write(names):
        path = tmp_path / "class.csv"
        path.write_text("\n".join(["Name", *names]), encoding="utf-8")
        return path

    return write


def contents(paths, out):
    return {path.relative_to(out).as_posix(): path.read_bytes() for path in paths}


def text_of(pdf):
    return " ".join(word for page in PdfReader(pdf).pages for word in page.extract_text().split())


def test_without_a_seed_there_are_two_sheets_with_the_usual_numbers(exercise, tmp_path):
    problems, solutions = write_sheets(exercise, tmp_path / "new" / "out", course="Queues", date="Monday")
    assert (problems.name, solutions.name) == ("ticket-desk-problems.pdf", "ticket-desk-solutions.pdf")
    for sheet in map(text_of, (problems, solutions)):
        assert all(words in sheet for words in ("arrive at 2 a minute", "Queues", "Monday"))
    assert ("20 seconds" in text_of(problems), "20 seconds" in text_of(solutions)) == (False, True)


def test_each_students_sheets_agree_with_both_keys(exercise, class_list, tmp_path):
    out = tmp_path / "out"
    write_sheets(exercise, out, students=class_list(NAMES), seed=3)
    key = read_key(out / "instructor" / "ticket-desk-key.json")
    with (out / "instructor" / "ticket-desk-key.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["Student"] for row in rows] == ["Student One", "'=A_B #2 <i>", "../three"]
    assert len(list((out / "students").iterdir())) == len(NAMES)
    assert sorted(x.name for x in tmp_path.iterdir()) == ["class.csv", "out", "ticket-desk.md"]
    for name, entry, row in zip(NAMES, key.entries, rows, strict=True):
        arrivals = entry.parameters["ticket-desk"]["arrivals"]
        assert float(row["1 (a) seconds"]) == 60 / (5 - Fraction(arrivals))
        problems = text_of(out / "students" / f"ticket-desk-problems-{entry.student.stem}.pdf")
        solutions = text_of(out / "instructor" / f"ticket-desk-solutions-{entry.student.stem}.pdf")
        assert name in problems
        assert f"arrive at {arrivals} a minute" in problems
        assert f"{row['1 (a) seconds']} seconds" in solutions


def test_a_sheet_does_not_depend_on_the_other_students_or_on_the_process(
    exercise, class_list, tmp_path, monkeypatch
):
    options = {"format": "pdf,html,tex,md,ipynb", "seed": 1}
    alone = write_sheets(exercise, tmp_path / "a", students=class_list(NAMES[:1]), **options)
    monkeypatch.setattr(sheets, "_SECONDS_AN_EXERCISE", 100)
    monkeypatch.setattr(loky, "cpu_count", lambda: 2)
    together = write_sheets(exercise, tmp_path / "b", students=class_list(NAMES[::-1]), **options)
    before, after = contents(alone, tmp_path / "a"), contents(together, tmp_path / "b")
    assert len([name for name in before if Student(NAMES[0]).stem in name]) == 10
    changed = [name for name in before if before[name] != after[name]]
    assert changed == ["instructor/ticket-desk-key.json", "instructor/ticket-desk-key.csv"]


def test_a_variant_depends_on_the_seed_and_not_on_the_other_exercises(exercise, class_list, tmp_path):
    def chosen(what, seed):
        students = class_list(f"Student {number}" for number in range(8))
        paths = write_sheets(what, tmp_path, format="md", steps="answers", seed=seed, students=students)
        key = read_key(next(path for path in paths if path.suffix == ".json"))
        return [entry.parameters["ticket-desk"] for entry in key.entries]

    assert chosen(exercise, 1) == chosen(["repair-stand", exercise], 1) != chosen(exercise, 2)


def test_a_key_travels_with_its_exercise_files_and_knows_its_version(exercise, tmp_path):
    write_sheets([exercise, "repair-stand"], tmp_path / "out", format="md", steps="answers", seed=1)
    path = shutil.move(tmp_path / "out" / "instructor", tmp_path / "moved") / "sheet-key.json"
    exercise.unlink()
    assert [x.title for x in read_key(path).exercises.values()] == ["The ticket desk", "The repair stand"]
    for change, cause in (({"format": 2}, "Upgrade symq"), ({"variants": [1]}, "is not a key")):
        other = path.with_name("other.json")
        other.write_text(json.dumps(json.loads(path.read_bytes()) | change))
        with pytest.raises(InputError, match=cause):
            read_key(other)


def test_a_derivation_needs_no_exercise(tmp_path):
    (sheet,) = write_sheets(symq.queue("M/M/1").derive("p0"), tmp_path, format="md")
    assert sheet.name == "sheet-solutions.md"
    assert r"1 - \rho" in sheet.read_text(encoding="utf-8")


def test_a_file_in_the_way_is_found_before_any_exercise_runs(exercise_file, tmp_path):
    (tmp_path / "ticket-desk-solutions.pdf").write_text("mine")
    with pytest.raises(InputError, match="was not written by symq"):
        write_sheets(exercise_file("import symq", "1 / 0"), tmp_path)


def test_a_sheet_that_cannot_be_set_leaves_nothing(exercise_file, tmp_path):
    with pytest.raises(InputError, match="nosuchcommand"):
        write_sheets(exercise_file("That makes", r"$\nosuchcommand$"), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_chapters_names_and_files_mix(exercise):
    exercises = select(["face-painter", exercise, 5]).exercises
    assert list(exercises) == list("1234567")
    assert [exercises[number].name for number in "123"] == ["face-painter", "ticket-desk", "repair-stand"]
    with pytest.raises(InputError, match="have one name"):
        select(["face-painter", exercise.rename(exercise.with_name("Face-Painter.md"))])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"what": []}, "no exercise"),
        ({"what": 2.5}, "not the float"),
        ({"seed": "one"}, "whole number"),
        ({"format": []}, "Unknown format"),
        ({"students": ["Student One"]}, "name of a file"),
        ({"steps": "some"}, "answers"),
    ],
)
def test_bad_arguments(options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        write_sheets(**{"what": 5, "out": tmp_path} | options)
