import re

import pytest
import sympy

from symq.course.markup import answer_latex
from symq.course.reader import read_exercise
from symq.course.solving import solve
from symq.errors import InputError


def test_a_file_is_read_and_solved(exercise_file):
    solved = solve(read_exercise(exercise_file()))
    (part,) = solved.parts
    assert (solved.exercise.name, solved.exercise.title) == ("ticket-desk", "The ticket desk")
    assert solved.story == "Travellers arrive at 2 a minute."
    assert (part.label, part.unit, part.hints) == ("a", "seconds", ("Use Little's law.",))
    assert (part.approach, part.answer, part.conclusion) == ("Work in minutes.", 20, "That makes 20 seconds.")


def test_parameters_are_exact_in_python_and_as_typed_in_the_text(exercise_file):
    solved = solve(read_exercise(exercise_file("[2, 2.5]", "1/3")))
    assert solved.story == "Travellers arrive at 1/3 a minute."
    assert solved.parts[0].answer == sympy.Rational(90, 7)


def test_a_formula_is_put_in_dollars_only_outside_formulas(exercise_file):
    path = exercise_file("```\n\nThat makes", "x = symq.notation.mu\n```\n\n{{x}}, $\\frac{{{x}}}{2}$")
    assert solve(read_exercise(path)).parts[0].conclusion.startswith(r"$\mu$, $\frac{\mu}{2}$")


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("", "", "utf-8-sig"),
        ("", "", "utf-16"),
        ("", "", "utf-16-be"),
        ("", "", "utf-32"),
        ("\n", "\r\n", "utf-8"),
        ("\n", "\r", "utf-8"),
        ("---\n", "---  \n", "utf-8"),
        ("  arrivals:", "\tarrivals:", "utf-8"),
        ("Part a", "PART\N{NO-BREAK SPACE}A", "utf-8"),
        ("### Hint", "### Hint 1", "utf-8"),
        ("```", "~~~", "utf-8"),
    ],
)
def test_files_as_editors_save_them(exercise_file, old, new, encoding):
    assert read_exercise(exercise_file(old, new, encoding)) == read_exercise(exercise_file())


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("---\nformat", "format", 1, "starts with front matter"),
        ("format: 1\n", "", 2, "has no format"),
        ("format: 1", "format: 2\npoints: 3", 2, "Upgrade symq"),
        ("title: The ticket desk\n", "", 2, "has no title"),
        ("The ticket desk", "Desk: two", 3, "needs quotes"),
        ("The ticket desk", "Desk #2", 3, "Put the title in quotes"),
        ("parameters", "paramters", 4, "Did you mean 'parameters'"),
        ("parameters:", "chapter: five\nparameters:", 4, "whole number"),
        ("2.5]", "many]", 5, "'many' is not a number"),
        ("[2, 2.5]", "2,5", 5, "'2,5' is not a number"),
        ("[2, 2.5]", "[]", 5, "a list of numbers"),
        ("  arrivals:", "  lambda:", 5, "Rename the parameter"),
        ("2.5]", "2.5]\n  arrivals: 3", 6, "given twice"),
        ("{{ arrivals }}", "{{ arivals }}", 8, "Did you mean 'arrivals'"),
        ("a minute.", "![a desk](desk.png)", 8, "cannot include an image"),
        ("mu=5)\n```", "mu=5)", 10, "never closed"),
        ("mu=5)\n```", "mu=5)\n```\nMore story.", 10, "at its end"),
        ("mu=5", "mu=-5", 13, "mu"),
        ("## Part a", "## Question a", 16, "Expected a heading such as"),
        ("{unit:", "{units:", 16, "Did you mean 'unit'"),
        ("### Solution", "### Hint", 16, "must end with one '### Solution'"),
        ("stay?", "stay? {{ answer }}", 18, "Unknown placeholder 'answer'"),
        ("### Hint", "### Tip", 20, "Expected '### Hint'"),
        ("Use Little's law.", "", 20, "no text"),
        ("Use Little's law.", "```python\n1\n```", 22, "goes under '### Solution'"),
        ("```python\nworking", "```\nworking", 24, "exactly one"),
        ("answer = 60", "result = 60", 29, "does not set `answer`"),
        ("60 * working.result", "'20'", 29, "must be a number"),
        ("working.result\n", "working.result\nworking = 3\n", 29, "must be a derivation"),
        ("working.result\n", "working.result\nassume = 'x'\n", 29, "must be a SymPy condition"),
        ("working.result\n", "working.result\nmodel = 3\n", 29, "must be a symq model"),
        ("60 * working", "60 * * working", 30, "SyntaxError"),
        ("60 * working", "60 * werking", 30, "NameError"),
        ("seconds.\n", "\n## Part a\nQ\n### Solution\n```python\nx\n```", 34, "already a part a"),
    ],
)
def test_a_mistake_is_reported_at_its_line(exercise_file, old, new, line, cause):
    path = exercise_file(old, new)
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}:{line}: .*{re.escape(cause)}"):
        solve(read_exercise(path))


def test_a_code_page_is_not_guessed(exercise_file):
    with pytest.raises(InputError, match=r"line 8, is not UTF-8 text\. Save the file again as UTF-8"):
        read_exercise(exercise_file("Travellers", "Café guests", "cp1252"))


@pytest.mark.parametrize(
    ("answer", "shown"),
    [
        (sympy.Integer(1200), "1200"),
        (sympy.Rational(3, 8), "0.375"),
        (sympy.Rational(2, 3), r"\frac{2}{3} \approx 0.6667"),
        (sympy.Rational(10**6, 3), r"\frac{1000000}{3} \approx 333333"),
        (sympy.Rational(123456789, 987654323), r"\approx 0.1250"),
    ],
)
def test_a_rounded_answer_is_never_shown_as_exact(answer, shown):
    assert answer_latex(answer) == shown


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{{ arrivals }}", "{{ 60/arrivals }}", r":8: .* is not one name"),
        ("{{ arrivals }}", "{arrivals}", ":8: To put in a value, double the braces"),
        ("60 * working.result", "working", "answer = working.result"),
        ("60 * working.result", "working.result ^ 2", r"a power is \*\*"),
        ("[2, 2.5]", "2, 3, 4", "in brackets"),
    ],
)
def test_a_first_timers_mistake_is_named(exercise_file, old, new, message):
    with pytest.raises(InputError, match=message):
        solve(read_exercise(exercise_file(old, new)))


def test_formulas_may_stand_in_latexs_brackets(exercise_file):
    text = r"\( \frac{arrivals}{ {{ arrivals }} } \) \[x \\[2pt] y\] `\(z\)` $a_{{b+c}}$"
    story = solve(read_exercise(exercise_file("{{ arrivals }}", text))).story
    assert r"$\frac{arrivals}{ 2 }$ $$x \\[2pt] y$$ `\(z\)` $a_{{b+c}}$" in story
