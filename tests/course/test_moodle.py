import math
import re
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import pytest
import sympy

import symq
from symq.cli import main
from symq.course import write_moodle
from symq.course.moodle import value_and_tolerance
from symq.errors import InputError

DESK = Path(__file__).with_name("saved") / "sheet-exercises" / "desk.md"


def test_each_variant_has_the_answer_to_its_own_story(tmp_path, capsys):
    assert main(["moodle", str(DESK), "--out", str(tmp_path), "--variants", "9"]) == 0
    assert "left out: 1 (b), 1 (c)" in capsys.readouterr().err
    quiz = ElementTree.parse(tmp_path / "desk-moodle.xml").getroot()
    category, *questions = quiz
    assert (quiz.tag, category.get("type"), len(questions)) == ("quiz", "category", 4)
    for question in questions:
        text = question.findtext("questiontext[@format='html']/text")
        arrivals = float(re.search(r"arrive at (\S+)", text)[1])
        assert float(question.findtext("answer[@fraction='100']/text")) == 60 / (5 - arrivals)
        assert [question.get("type"), *map(question.findtext, ("answer/tolerance", "defaultgrade"))] == [
            "numerical",
            "0",
            "1.5",
        ]
        assert "in seconds" in text
        assert r"\(L = \lambda W\)" in question.findtext("hint/text")
        assert r"\[" in question.findtext("generalfeedback/text")
    assert len({question.findtext("name/text") for question in questions}) == 4


def test_a_title_stays_text_and_a_part_brings_those_before_it(exercise_file, tmp_path):
    path = exercise_file("The ticket desk", '"/M/M/1 & ]]> é/"')
    path.write_text(
        path.read_text("utf-8")
        + "\n## Part b\n\nAnd twice that?\n\n### Solution\n\n```python\nanswer = 2\n```\n",
        "utf-8",
    )
    first, second = (write_moodle(path, tmp_path / x, variants=1)[0] for x in ("one", "two"))
    assert first.read_bytes() == second.read_bytes()
    quiz = ElementTree.parse(first).getroot()
    names = [
        x.strip().replace("//", "/") for x in re.split("(?<!/)/(?!/)", quiz[0].findtext("category/text"))
    ]
    assert names == ["$course$", "ticket-desk", "1 (a) /M/M/1 & ]]&gt; é/"]
    assert re.search("(?s)Travellers.*How long.*twice that", quiz[3].findtext("questiontext/text"))


@pytest.mark.parametrize("truth", ["2/3", "2/5", "-120/7", "1000/7", "100000/7", "1/70000", "999/1001"])
def test_moodle_accepts_the_same_rounded_answers_as_the_checker(truth):
    value, tolerance = value_and_tolerance(sympy.Rational(truth))
    middle = math.floor(Fraction(truth) / Fraction(tolerance))
    for typed in (count * tolerance for count in range(middle - 2, middle + 4)):
        assert (abs(typed - value) <= tolerance) == symq.check(f"{typed:f}", truth).ok


def test_nothing_numeric_and_no_variants_are_refused(tmp_path):
    with pytest.raises(InputError, match="nothing for Moodle"):
        write_moodle("long-queues", tmp_path / "out")
    with pytest.raises(InputError, match="1 or more"):
        write_moodle(DESK, tmp_path / "out", variants=0)
    assert not (tmp_path / "out").exists()
