"""The `symq check` command, the `%%check` magic and the answer box."""

import json

import pytest
import sympy
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell

import symq
from symq.cli import main

RIGHT = "By Little’s law,\nW = L/lambda\n  = 1/(µ\u00a0– lambda)\n"
WRONG = RIGHT + "  = 1/µ²\n"


@pytest.mark.parametrize(
    ("encoding", "ending"),
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")],
)
def test_files_as_editors_save_them(tmp_path, capsys, encoding, ending):
    for text, status, first_error in (RIGHT, 0, None), (WRONG, 1, 4):
        (path := tmp_path / "work.txt").write_bytes(text.replace("\n", ending).encode(encoding))
        assert main(["check", str(path), "--model", "M/M/1", "--json"]) == status
        assert json.loads(capsys.readouterr().out)["results"][0]["first_error"] == first_error


def test_a_letter_that_the_editor_could_not_save_is_not_passed_over(tmp_path, capsys):
    (path := tmp_path / "work.txt").write_bytes("λ L = L".encode("cp1252", errors="replace"))
    assert main(["check", str(path), "--model", "M/M/1"]) == 1
    assert "unreadable" in capsys.readouterr().out


def test_the_models_values_may_stand_anywhere(tmp_path):
    (path := tmp_path / "work.md").write_text("$L = 2$\n\n```python\nL = 5\n```\n")
    assert main(["check", str(path), "--model", "M/M/1", "lam=2", "mu=3"]) == 0
    assert main(["check", "--model", "M/M/1 lam=2, mu=3", str(path)]) == 0
    assert main(["check", str(path), "lam=1", "mu=3", "--model", "M/M/1"]) == 1


def test_a_notebook_is_checked_cell_by_cell_and_not_run(tmp_path, capsys):
    cells = [
        {"cell_type": "markdown", "source": ["# Homework\n", "$$L = \\lambda W$$"]},
        {"cell_type": "code", "source": "L = 1/0"},
        {"cell_type": "code", "source": ["%%check M/M/1/K\n", "p_1 = rho p_0\n", "L = lambda W"]},
    ]
    (path := tmp_path / "work.ipynb").write_text(json.dumps({"cells": cells}))
    assert main(["check", str(path), "--model", "M/M/1", "--json"]) == 1
    results = json.loads(capsys.readouterr().out)["results"]
    assert [(x["cell"], x["first_error"]) for x in results] == [(1, None), (3, 2)]
    found = results[1]["lines"][1]["counterexample"]
    assert found["left"] != found["right"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", None, "Cannot read"),
        ("a.txt", b"Only words.", "no equation"),
        ("a.ipynb", b"[]", "notebook"),
    ],
)
def test_an_unusable_file_does_not_stop_the_others(tmp_path, capsys, name, content, message):
    (good := tmp_path / "good.txt").write_text("1 + 1 = 2")
    if content:
        (tmp_path / name).write_bytes(content)
    assert main(["check", str(tmp_path / name), str(good)]) == 2
    output = capsys.readouterr()
    assert message in output.err
    assert "Every step holds" in output.out


def test_the_magic_takes_a_variable_or_a_queue_and_runs_nothing():
    shell = InteractiveShell(user_ns={"q": symq.queue("M/M/1/K")})
    shell.run_line_magic("load_ext", "symq")
    assert shell.run_cell_magic("check", "q", "L = lambda W").first_error == 1
    assert shell.run_cell_magic("check", "M/M/1 lam=2 mu=3", "L = 2").ok
    assert shell.run_cell_magic("check", "", "(a + b)^2 = a^2 + b^2").first_error == 1
    with pytest.raises(UsageError, match="not a variable"):
        shell.run_cell_magic("check", "{(ran := 'q')}", "L = 2")


def test_the_box_reads_while_one_types_and_judges_on_request():
    box = symq.answer_box("L", model=symq.queue("M/M/1", lam=2, mu=9))
    (_, button), reading, message = box.children[0].children, *box.children[1:]
    box.field.value = "<b>1/(3"
    assert "&lt;b&gt;" in message.value
    box.field.value = "1/3"
    assert r"\frac{1}{3}" in reading.value
    assert box.verdict is None
    button.click()
    assert box.verdict.status == "wrong"
    assert "2/7" not in message.value
    box.field.value = "2/7"
    assert "Wrong" not in message.value
    button.click()
    assert box.verdict.ok


def test_the_extension_typesets_formulas_as_derivations_do_and_keeps_the_order_of_matrices():
    shell = InteractiveShell()
    shell.run_line_magic("load_ext", "symq")
    typeset = shell.display_formatter.formatters["text/latex"]
    assert typeset(symq.queue("M/M/1").derive("p0").steps[-1].equation).startswith(
        r"$\displaystyle p_{0} = 1 -"
    )
    assert typeset(symq.queue("M/M/1/2").balance_equations).count("&") >= 3
    A, B = sympy.symbols("A B", commutative=False)
    for other in (B * A, sympy.ImmutableMatrix([[1, 2]]), sympy.Interval(0, 1)):
        assert typeset(other) == other._repr_latex_()
