"""One input for each kind of crash or hang that a reader has had. fuzz.py looks for more."""

import json
import shutil

import fuzz
import openpyxl
import pytest

import symq
from symq.checking.reading import as_text, read_derivation
from symq.course.class_list import read_class_list
from symq.course.key import read_key
from symq.course.reader import read_exercise
from symq.course.students import Student

KEY = json.loads((fuzz.SAVED / "sheet-key.json").read_text())


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "input").write_text(text, encoding="utf-8")
        return tmp_path / "input"

    shutil.copytree(fuzz.SAVED / "sheet-exercises", tmp_path / "sheet-exercises")
    return save


@pytest.mark.parametrize("read", [read_class_list, read_key, symq.Trace.from_csv])
def test_a_name_with_a_tilde_need_not_be_a_home_folder(read):
    with pytest.raises(symq.InputError, match="Cannot read"):
        read("~$class.xlsx")


def test_a_formula_for_a_space_is_an_empty_cell(saved):
    assert read_class_list(saved('Group,Name\n=" ",Student One\n')) == [Student("Student One")]


def test_a_workbook_costs_only_as_much_as_the_cells_that_it_has(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"], book.active["XFD2"] = "Name", "Student One", "a remark"
    book.active["XFD1048576"].number_format = "0.00"
    book.save(tmp_path / "class.xlsx")
    assert read_class_list(tmp_path / "class.xlsx") == [Student("Student One")]


@pytest.mark.parametrize(
    "title", ["[" * 1000, r'"\U99999999"', r'"\ud800"', r'"\beta"'], ids=lambda x: x[:12]
)
def test_front_matter_that_is_no_text_is_refused(saved, title):
    with pytest.raises(symq.InputError, match=r"input:[23]: .*quotes"):
        read_exercise(saved(f"---\nformat: 1\ntitle: {title}\n---\n"))


@pytest.mark.parametrize(
    "text",
    ["[" * 100_000, json.dumps(KEY | {"variants": []}), json.dumps(KEY).replace("One", r"\ud800")],
    ids=["nested", "no variants", "half a character"],
)
def test_a_damaged_key_is_refused(saved, text):
    with pytest.raises(symq.InputError, match="is not a key"):
        read_key(saved(text))


def test_macros_cannot_blow_a_document_up():
    text = rf"\newcommand{{\a}}[1]{{{'#1' * 50}}}" + rf"\a{{{'1+' * 500}}}" * 10
    assert all(isinstance(x, symq.InputError) for x in read_derivation(f"x = {text} 1"))


def test_a_deep_quotation_is_read():
    assert [as_text(x) for x in read_derivation("> " * 10_000 + "\n" + "> " * 10_000 + "x = 1")] == ["x = 1"]


def test_endless_alternatives_are_refused_and_a_few_are_read():
    few, endless = (read_derivation("x = 1 for n = 1" + ", or n = 2" * count) for count in (2, 100))
    assert as_text(few[0]).count(" or ") == 2
    assert all("nested more than" in str(x) for x in endless)


def test_a_trace_whose_results_could_not_be_printed_is_refused():
    with pytest.raises(symq.InputError, match="as decimals"):
        symq.Trace(interarrivals=[f"1/{10**399 + i}" for i in range(14)], services=[1] * 14)
