import pytest

from symq.cli import main


def test_a_new_file_works_and_is_never_overwritten(tmp_path, capsys):
    path = tmp_path / "new" / "desk.md"
    assert main(["new", str(path.with_suffix(""))]) == 0
    assert main(["try", str(path), "--seeds", "3"]) == 0
    assert capsys.readouterr().out.endswith("desk: 3 variants tried, none failed.\n")
    path.write_text("mine")
    assert main(["new", str(path)]) == 2
    assert path.read_text() == "mine"


def test_an_unstable_variant_is_counted_and_is_no_failure(exercise_file, capsys):
    assert main(["try", str(exercise_file("2.5]", "6]"))]) == 0
    assert "2 variants tried, none failed; 1 unstable" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "line", "cause", "arrivals"),
    [
        ("60 * working.result", "1 / int(3 - arrivals)", 30, "ZeroDivisionError", "2.5"),
        ("60 * working.result", "(2 - arrivals) ** 0.5", 29, "not a finite real number", "2.5"),
        ("60 * working.result", "float('inf')", 29, "not a finite real number", "2 (and 1 more)"),
        ("{unit: seconds}", "{answer: derivation}", 29, "fails its own self-check", "2 (and 1 more)"),
        ("Use Little's law.", r"Use $\nosuchcommand$.", 22, "nosuchcommand", "2 (and 1 more)"),
        ("[2, 2.5]", "[6, 2]", 1, "first choices are unstable", "6"),
        ("2.5]", "2.5]\nconditions: arrivals > 2", 6, "first choices do not meet the conditions", "2"),
    ],
)
def test_a_failure_has_its_file_line_and_parameters(exercise_file, capsys, old, new, line, cause, arrivals):
    path = exercise_file(old, new)
    assert main(["try", str(path)]) == 1
    report = capsys.readouterr().out
    assert report.startswith(f"{path}:{line}: ")
    assert cause in report
    assert f"  with arrivals = {arrivals}\n" in report
