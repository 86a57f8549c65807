"""What must hold for every chapter. Each has a subclass, so that one worker solves its exercises once."""

import itertools
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NamedTuple

import nbformat
import pytest
from printed_pages import pages_with_ink_in_the_margin, smallest_scale

from symq.course.catalog import find_chapter
from symq.course.judging import judge_answer
from symq.course.notebooks import solution_notebook, student_notebook
from symq.course.self_check import RECORD_TYPE
from symq.course.solving import meets_conditions, solve
from symq.course.typeset import Sheet, sheet_files
from symq.course.typeset.writer import picture_scale
from symq.notation import _keyword, rho
from symq.visuals.model_picture import picture_of

ROOT = Path(__file__).parents[1]


class Formula(NamedTuple):
    """The true value of a formula, as a function of the keywords of each point."""

    truth: Callable[..., float]
    points: list[dict[str, float]]


class Roughly(NamedTuple):
    """A number known only within a relative error, as from a simulation or a grid."""

    truth: float
    error: float


@cache
def solved(chapter):
    return [solve(exercise) for exercise in chapter.exercises()]


def stored(folder, chapter):
    return nbformat.read(ROOT / folder / chapter.notebook_name, as_version=4)


def outputs(notebook):
    return [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]


def covering_variants(exercise):
    """Variants that meet the conditions, and have every choice of every parameter among them."""
    names = list(exercise.choices)
    every = (
        dict(zip(names, values, strict=True)) for values in itertools.product(*exercise.choices.values())
    )
    allowed = [variant for variant in every if meets_conditions(exercise, variant)]
    unseen = {(name, text) for name in names for text in exercise.choices[name]}
    while True:
        best = max(allowed, key=lambda variant: len(unseen & variant.items()))
        assert unseen & best.items() or not names, f"The conditions rule out {unseen}."
        yield best
        if not (unseen := unseen - best.items()):
            return


def confirm(part, truth):
    if isinstance(truth, Formula):
        formula = part.answer.xreplace({rho: getattr(part.model, "rho", rho)} if part.answer.has(rho) else {})
        assert len(truth.points) >= 2
        for point in truth.points:
            values = {symbol: point[_keyword(symbol)] for symbol in formula.free_symbols}
            assert float(formula.subs(values)) == pytest.approx(truth.truth(**point), rel=1e-6), part.label
        return
    truth, error = truth if isinstance(truth, Roughly) else (truth, 1e-6)
    assert float(part.answer) == pytest.approx(truth, rel=error), part.label
    assert judge_answer(part, f"{float(part.answer):.2e}").ok
    assert judge_answer(part, f"{1.05 * float(part.answer) or 1:.2e}").status == "wrong"


class ChapterChecks:
    """`routes` has a function for each exercise, named after it, that finds its answers another way."""

    number: int
    routes: tuple[Callable, ...]

    @pytest.fixture
    def chapter(self):
        return find_chapter(str(self.number))

    def pytest_generate_tests(self, metafunc):
        if "route" in metafunc.fixturenames:
            metafunc.parametrize("route", self.routes)

    def test_answers_agree_with_another_route(self, chapter, route):
        (exercise,) = (x for x in chapter.exercises() if x.name.replace("-", "_") == route.__name__)
        for chosen in covering_variants(exercise):
            truths = route(**{name: float(Fraction(text)) for name, text in chosen.items()})
            for part, truth in zip(solve(exercise, chosen).parts, truths, strict=True):
                confirm(part, truth)

    def test_six_exercises_or_more_of_every_kind_each_with_a_route(self, chapter):
        exercises = chapter.exercises()
        parts = [part for exercise in solved(chapter) for part in exercise.parts]
        assert len(exercises) >= 6
        assert [(x.chapter, x.number) for x in exercises] == [
            (self.number, i + 1) for i in range(len(exercises))
        ]
        assert [x.name.replace("-", "_") for x in exercises] == [route.__name__ for route in self.routes]
        assert all(meets_conditions(x.exercise, x.parameters) for x in solved(chapter))
        assert all(part.hints and part.conclusion for part in parts)
        assert any(part.unit for part in parts)
        assert any(part.answer.free_symbols and not part.asks_for_steps for part in parts)
        assert any(part.asks_for_steps for part in parts)
        assert any("first_error" in part.code for part in parts)

    @pytest.mark.parametrize(
        ("folder", "make"), [("exercises", student_notebook), ("solutions", solution_notebook)]
    )
    def test_generated_notebooks_are_up_to_date(self, chapter, folder, make):
        fresh = make(chapter, solved(chapter))
        nbformat.validate(fresh)
        old, new = (
            [(c.id, c.cell_type, c.source) for c in x.cells] for x in (stored(folder, chapter), fresh)
        )
        assert old == new, "Out of date: run `make notebooks`."

    def test_the_sheets_keep_within_the_margins_at_a_readable_size(self, chapter):
        sheet = Sheet({str(x.exercise.number): x for x in solved(chapter)})
        for kind in ("problems", "solutions"):
            (pdf,) = sheet_files(sheet, kind, "pdf", kind).values()
            assert pages_with_ink_in_the_margin(pdf) == []
            assert smallest_scale(pdf) > 0.75
        pictures = [picture_of(part.model) for x in solved(chapter) for part in x.parts if part.model]
        assert min(map(picture_scale, filter(None, pictures))) > 0.45  # labels of 6 points

    def test_the_student_notebook_holds_no_answer(self, chapter):
        notebook = stored("exercises", chapter)
        text = "\n".join(cell.source for cell in notebook.cells)
        parts = [part for exercise in solved(chapter) for part in exercise.parts]
        blanks = text.count('answer = r""\n') + text.count('answer = r"""\n\n"""')
        assert outputs(notebook) == []
        assert text.count("answer =") == blanks == len(parts)
        assert [part.conclusion for part in parts if part.conclusion in text] == []

    def test_each_hint_is_folded_inside_the_one_before(self, chapter):
        for cell in stored("exercises", chapter).cells:
            if cell.id.endswith("-question"):
                assert cell.source.rindex("<details>") < cell.source.index("</details>")

    def test_every_part_has_a_passing_check_stored_in_the_solutions(self, chapter):
        checks = [data for data in outputs(stored("solutions", chapter)) if RECORD_TYPE in data]
        passed = [
            (data[RECORD_TYPE]["exercise"], data[RECORD_TYPE]["part"])
            for data in checks
            if data["text/plain"].startswith("✓ Correct.")
        ]
        assert passed == [(x.name, part.label) for x in chapter.exercises() for part in x.parts]
