import html
import os
import pickle
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import pypdfium2 as pdfium
import pytest
import sympy
from printed_pages import pages_with_ink_in_the_margin, smallest_scale, words_of

import symq
from symq.course.catalog import find_exercise
from symq.course.key_steps import key_steps
from symq.course.solving import solve
from symq.course.typeset import FORMATS, Sheet, html_fragment, markdown_file, require_tools, sheet_files
from symq.course.typeset.breaking import compact, displays
from symq.errors import InputError, UnsupportedError

NAMES = [
    r"=A_B #2 <i> *x* @me `y` // [z](w) &amp; ~ -- 50%",
    r"$x$ \input{a} {",
    "Łukasz O'Neil",
    "Σοφία 王小明",
]
TERMS = " + ".join(f"x_{{{i}}}" for i in range(45))
LONG = {
    "sum": f"y = {TERMS}",
    "chain": " = ".join(rf"\frac{{a_{{{i}}}}}{{b}}" for i in range(40)),
    "left side": f"{TERMS} = 1",
    "bracket": rf"y = 2 \left({TERMS}\right)^2",
    "fraction": rf"y = \frac{{{TERMS}}}{{1 + {TERMS}}}",
    "product": "y = " + "".join(rf"\left(1 - x_{{{i}}}\right)" for i in range(25)),
    "cases": rf"y = \begin{{cases}} {TERMS} & \text{{for }} n > 0 \\ 0 & \text{{otherwise}} \end{{cases}}",
    "vector": rf"\pi = \left[\begin{{matrix}} {TERMS.replace('+', '&')} \end{{matrix}}\right]",
    "tall": r"\begin{aligned}" + r" \\ ".join(f"x_{{{i}}} &= {i}" for i in range(90)) + r"\end{aligned}",
}
MATRIX = r"\begin{pmatrix}" + r" \\ ".join([TERMS.replace("+", "&")] * 2) + r"\end{pmatrix}"
TABLES = "\n\n".join(
    "\n".join("|" + "|".join(row) + "|" for row in (cells, ["-"] * len(cells), cells))
    for cells in ([f"${i}.123456$" for i in range(30)], ["many plain words " * 12] * 3)
)
WIDE = "\n\n".join([*(f"So $${x}$$ and ${x}$." for x in LONG.values()), TABLES, "    " + "long code " * 30])


@pytest.fixture(scope="module")
def sheet():
    entries = {"1": solve(find_exercise("repair-stand")), "2": symq.queue("M/G/1").derive("Wq")}
    return Sheet(entries, "Week 3", "Queues", "1 May", "Student One")


def one_file(sheet, format, kind="solutions"):
    return sheet_files(sheet, kind, format, "it")[f"it.{format}"]


def run_pdflatex(files, folder):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "it.tex"]
    result = subprocess.run(command, cwd=folder, capture_output=True)
    assert result.returncode == 0, result.stdout.decode(errors="replace")[-1500:]
    return (folder / "it.pdf").read_bytes()


def test_a_solution_has_the_model_the_steps_and_the_answer_in_that_order(sheet):
    text = words_of(one_file(sheet, "pdf"))
    order = [
        "Queues",
        "Week 3",
        "Student One",
        "The repair stand",
        "The model",
        "Little",
        "Answer (c): 30 minutes",
    ]
    assert sorted(order, key=text.index) == order


def test_a_problem_sheet_has_points_and_no_working(exercise_file):
    exercises = {"1": solve(find_exercise(exercise_file("seconds}", "seconds, points: 2.50}")))}
    exercises["2"] = solve(find_exercise(exercise_file()))
    text = words_of(one_file(Sheet(exercises), "pdf", "problems"))
    assert re.findall(r"[\d.]+ points?", text) == ["3.5 points", *["2.5 points"] * 2, *["1 point"] * 2]
    assert "20" not in text
    assert "Little" not in text


@pytest.mark.parametrize(("paper", "size"), [("a4", (595, 842)), ("letter", (612, 792))])
def test_paper(sheet, paper, size):
    pdf = one_file(replace(sheet, paper=paper), "pdf")
    assert pdfium.PdfDocument(pdf)[0].get_size() == pytest.approx(size, abs=0.5)
    assert pages_with_ink_in_the_margin(pdf) == []


def test_a_step_is_shown_once_and_then_cited(sheet):
    text = one_file(replace(sheet, entries={"1": sheet.entries["1"]}), "md").decode()
    assert text.count("The probabilities add up to 1.") == text.count("![") == 1
    assert "as in 1 (a) and 1 (b)" in text


def test_a_result_found_in_an_earlier_part_still_shows_how():
    solved = solve(find_exercise("long-queues"))
    last_part = one_file(Sheet({"1": solved}), "md").decode().split("**(d)**")[1]
    assert "One customer is in service" in last_part


def test_fewer_steps_give_the_same_answers(sheet):
    full, key, answers = (
        one_file(replace(sheet, steps=x), "md").decode() for x in ("full", "key", "answers")
    )
    assert full.count("$$") > key.count("$$") > answers.count("$$") == 0
    boxes = [re.findall(r"^> .*", text, re.MULTILINE) for text in (full, key, answers)]
    assert boxes[0] == boxes[1] == boxes[2]
    assert len(boxes[0]) == 4


@pytest.mark.parametrize("kendall", ["M/M/1", "M/M/2/4", "M/G/1", "D/M/1"])
def test_key_steps_keep_the_argument_and_every_name_that_they_use(kendall):
    derivation = symq.queue(kendall, lam=1, mu=2).derive("W")
    kept = key_steps(derivation)
    names = {step.sides[0] for step in derivation.steps if isinstance(step.sides[0], sympy.Symbol)}
    used = {name for name in names for step in kept.values() if sympy.Tuple(*step.sides[1:]).has(name)}
    assert used <= {step.sides[0] for step in kept}
    assert len(kept) < len(derivation.steps)
    assert [*kept.values()][-1].sides == derivation.steps[-1].sides
    told = " ".join(form.reason for form in kept.values())
    assert all(x.reason in told for x in derivation.steps if x.conditions or "Little" in x.reason)
    assert told.count("Balance at state") <= 1


@pytest.mark.parametrize("format", FORMATS)
def test_any_derivation_goes_on_a_solution_sheet(format):
    x = sympy.Symbol("x_%")
    own = symq.Derivation("My #1 $trick", (symq.Step("Halve <it>.", (x, sympy.Rational(1, 2))),))
    assert sheet_files(Sheet({"1": own}), "problems", format, "it") == {}
    content = one_file(Sheet({"1": own}), format)
    text = words_of(content) if format == "pdf" else content.decode()
    assert all(word in text for word in ("trick", "Halve", "Result", "0.5"))


def test_long_formulas_and_tables_are_broken_and_not_scaled():
    pdf = markdown_file(WIDE, "pdf", title="Wide")
    assert pages_with_ink_in_the_margin(pdf) == []
    assert smallest_scale(pdf) == pytest.approx(1)
    assert words_of(pdf).count("29.123456") == 2


def test_signs_that_pandoc_and_typst_name_differently_are_set():
    formula = r"\bigcap_i A \cap B \otimes \partial \big\{ \bigl\lfloor x \bigr\rfloor \big\} \text{a sect}"
    words = words_of(markdown_file(f"${formula}$", "pdf", title="Signs"))
    assert all(x in words for x in ("⋂", "∩", "⊗", "⌊", "{", "a sect"))


def test_what_cannot_be_broken_is_scaled():
    pdf = markdown_file(f"$${MATRIX}$$", "pdf", title="Wide")
    assert pages_with_ink_in_the_margin(pdf) == []
    assert smallest_scale(pdf) < 0.6


@pytest.mark.parametrize("source", LONG.values(), ids=LONG)
def test_breaking_changes_only_the_layout(source):
    def content(latex):
        layout = r"\\(begin|end)\{(aligned|array|matrix)\}(\{l\})?|\\phantom\{.*?\}"
        return re.sub(layout + r"|\\qquad|\\times|\\\\|\{\}|[,&\s]", "", latex)

    assert content("".join(displays(source, 30))) == content(compact(source, 30)) == content(source)


def test_html_needs_no_network(sheet):
    page = one_file(sheet, "html").decode()
    assert "<math" in page
    assert {address[:5] for address in re.findall(r'(?:src|href)="(.*?)"', page)} == {"data:"}
    assert not re.search(r"<script|<link|url\(|@import", page)


@pytest.mark.parametrize("format", ["tex", "md"])
def test_figures_come_with_the_file_that_names_them(sheet, format):
    files = sheet_files(sheet, "solutions", format, "it")
    named = re.findall(r"figures/\w+\.\w+", files.pop(f"it.{format}").decode())
    assert named == list(files)
    assert len(named) == 1


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text(sheet, name):
    named = replace(sheet, title=name, course=name, date=name, student=f"{name}\n\x00", steps="answers")
    assert html.escape(name) in one_file(named, "html").decode()
    assert words_of(one_file(named, "pdf")).count(name.removesuffix(" 王小明")) >= 4
    heading = html_fragment(one_file(named, "md").decode()).splitlines()[0]
    assert heading == f"<h2>{html.escape(name)}: Answers</h2>"


def test_a_story_is_not_typst_or_html(exercise_file):
    words = r"#panic(x) <b>bold</b> @name \newpage // costs $5 or $6"
    sheet = Sheet({"1": solve(find_exercise(exercise_file("Travellers", words)))})
    assert words in words_of(one_file(sheet, "pdf", "problems"))
    assert html.escape(words) in one_file(sheet, "html", "problems").decode()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_sets_the_latex_within_the_margins(sheet, exercise_file, tmp_path):
    story = f"{WIDE}\n\n$${MATRIX}$$\n\n3. [é] `a_b` $é$\n\n> Travellers".replace("{{", "{ {")
    entries = {**sheet.entries, "3": solve(find_exercise(exercise_file("Travellers", story)))}
    files = sheet_files(Sheet(entries, *NAMES, paper="letter"), "solutions", "tex", "it")
    pdf = run_pdflatex(files, tmp_path)
    assert pages_with_ink_in_the_margin(pdf) == []
    assert all(x in words_of(pdf) for x in (*NAMES[:2], "[U+738B]", "Answer (c): 30 minutes"))


def test_the_bytes_do_not_depend_on_the_process_or_on_what_it_made_before(sheet):
    for format in FORMATS:
        one_file(replace(sheet, student=NAMES[-1], steps="key"), format)
    here = [sheet_files(sheet, "solutions", format, "it") for format in FORMATS]
    script = """
import pickle, sys, matplotlib, symq
from symq.course import catalog, solving, typeset
matplotlib.rcParams.update({"lines.linewidth": 5, "patch.linewidth": 5})
entries = {"1": solving.solve(catalog.find_exercise("repair-stand")), "2": symq.queue("M/G/1").derive("Wq")}
sheet = typeset.Sheet(entries, "Week 3", "Queues", "1 May", "Student One")
pickle.dump([typeset.sheet_files(sheet, "solutions", x, "it") for x in typeset.FORMATS], sys.stdout.buffer)
"""
    settings = {**os.environ, "PYTHONHASHSEED": "7"}
    there = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, env=settings)
    assert pickle.loads(there.stdout) == here


def test_a_fragment_leaves_its_formulas_to_mathjax():
    fragment = html_fragment("Is $a*b < c*d$ in `$x$`, for \\$5?\n\n$$\nx\n- y\n$$")
    assert fragment == "<p>Is \\(a*b &lt; c*d\\) in <code>$x$</code>, for $5?</p>\n<p>\\[x - y\\]</p>"


@pytest.mark.parametrize("format", ["pdf", "html"])
def test_a_formula_that_cannot_be_set_is_named(format):
    with pytest.raises(InputError, match="nosuchcommand"):
        markdown_file(r"$x$ and $\nosuchcommand$", format, title="")


def test_unknown_choices_are_refused():
    for wrong in ({"steps": "some"}, {"paper": "a5"}):
        with pytest.raises(InputError, match=r"answers|letter"):
            Sheet({}, **wrong)
    with pytest.raises(InputError, match="html"):
        require_tools(["docx"])


@pytest.mark.parametrize("module", ["pypandoc", "typst"])
def test_a_missing_extra_is_named(module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(UnsupportedError, match=rf"extra 'sheets', and {module} is not installed"):
        require_tools(["md", "pdf"])
