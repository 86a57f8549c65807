import json

import pytest
import sympy
from sympy import Max, Rational

from symq.course import SelfCheck
from symq.errors import InputError
from symq.notation import K, k, lam, mu, rho

RECORD = "application/vnd.symq.answer+json"


@pytest.mark.parametrize(
    ("name", "part", "right", "slips"),
    [
        ("repair-stand", "c", [30, "W = 30 min", "30,0", 60 / (5 - 3)], [0.5, "18"]),
        (
            "long-queues",
            "a",
            [rho**k, "P(N ≥ k) = ρᵏ", r"(\frac\lambda\mu)^k"],
            [rho ** (k + 1), (1 - rho) * rho**k],
        ),
        ("long-queues", "b", [rho / (1 - rho) ** 2, lam * mu / (mu - lam) ** 2], [rho / (1 - rho)]),
        ("long-queues", "c", [1 / (mu * (1 - rho)), rho / (lam * (1 - rho))], [rho / (mu - lam)]),
        ("face-painter", "a", [0.2, Rational(1, 5)], [Rational(1, 4)]),
        ("face-painter", "b", [(K + 1) / (2 * mu), 0.5 * (K + 1) / mu], [K / (2 * mu)]),
        ("face-painter", "d", [1 - 1 / rho, (lam - mu) / lam, Max(0, 1 - mu / lam)], [0, 1, rho - 1]),
        ("face-painter", "e", [5, "line 5"], ["4", "6"]),
    ],
)
def test_students_answers(name, part, right, slips):
    exercise = SelfCheck(name)
    assert [answer for answer in right if not exercise.check(part, answer).ok] == []
    assert {exercise.check(part, answer).status for answer in slips} == {"wrong"}


def test_the_notebooks_parameters_decide_the_answer(exercise_file):
    assert SelfCheck(exercise_file()).check("a", 20).ok
    assert SelfCheck(exercise_file(), arrivals=2.5).check("a", 24).ok
    assert not SelfCheck(exercise_file(), arrivals=2.5).check("a", 20).ok


@pytest.mark.parametrize(
    ("answer", "saved"),
    [
        (..., None),
        (19.5, {"kind": "python", "text": "19.5"}),
        (Rational(3, 7), {"kind": "python", "text": "3/7"}),
        (0.333 * lam / mu, {"kind": "python", "text": "0.333 λ/μ"}),
        ("19.50", {"kind": "text", "text": "19.50"}),
        ("60/(mu-lam)", {"kind": "text", "text": "60/(mu-lam)"}),
        ((19, 5), {"kind": "other", "text": "(19, 5)"}),
    ],
)
def test_the_output_keeps_the_answer_in_format_1(exercise_file, answer, saved):
    output = SelfCheck(exercise_file()).check("a", answer)._repr_mimebundle_()
    assert json.loads(json.dumps(output[RECORD])) == {
        "format": 1,
        "exercise": "ticket-desk.md",
        "parameters": {"arrivals": "2"},
        "part": "a",
        "answer": saved,
        "cell": None,
    }


@pytest.mark.parametrize(
    "answer", [..., 3, 17.0, 17.1, "seventeen", sympy.Symbol("W"), "1 + 60 W", "1 = 60 E[T] = 2"]
)
def test_the_expected_value_is_nowhere_in_the_feedback(exercise_file, answer):
    feedback = SelfCheck(exercise_file(), arrivals="3/2").check("a", answer)
    everything = repr(feedback._repr_mimebundle_()) + repr(vars(feedback))
    assert "120/7" not in everything
    assert "17.14" not in everything


@pytest.mark.parametrize("answer", ["W", "60 L/lambda", "30 hours"])
def test_the_models_own_names_and_another_unit_are_not_answers(answer):
    assert SelfCheck("repair-stand").check("c", answer).status == "undecided"


@pytest.mark.parametrize(
    ("lines", "status", "words"),
    [
        ("p_n = (1-rho) rho^n\nLq = sum((n-1) p_n, n, 1, oo)\n= rho^2/(1-rho)", "ok", "Every step holds"),
        ("\np_n = (1-rho) rho^n\nLq = sum((n-1) p_n, n, 0, oo)\n= rho^2/(1-rho)", "wrong", "line 2"),
        ("p_0 = 1 - rho\nL = rho/(1-rho)\nLq = L - rho", "undecided", "not yet the result"),
        ("Lq = rho^2/(1-rho)", "undecided", "show the steps"),
    ],
)
def test_a_derivation_must_hold_and_reach_the_result(lines, status, words):
    feedback = SelfCheck("long-queues").check("d", lines)
    assert ("ok" if feedback.ok else feedback.status) == status
    assert words in feedback.message
    assert feedback._repr_mimebundle_()[RECORD]["answer"] == {"kind": "text", "text": lines}
    assert all(
        x.counterexample.left is x.counterexample.right is None
        for x in feedback.report.lines
        if x.counterexample
    )


def test_a_whole_number_is_exact_and_the_feedback_says_so(exercise_file):
    desk = SelfCheck(exercise_file(), arrivals="4.58")  # 142.857… seconds
    assert desk.check("a", "142.9").ok
    assert "counts as exact" in desk.check("a", "143").message


def test_no_answer_is_not_a_right_answer():
    feedback = SelfCheck("repair-stand").check("a", ...)
    assert not feedback.ok
    assert "Not answered yet" in repr(feedback)


def test_misspelt_names_get_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'face-painter'"):
        SelfCheck("facepainter")
    with pytest.raises(InputError, match="Did you mean 'places'"):
        SelfCheck("face-painter", place=3)
    with pytest.raises(InputError, match="Choose from: a, b, c, d, e"):
        SelfCheck("face-painter").check("f", 1)


def test_a_python_float_keeps_its_allowances(exercise_file):
    desk = SelfCheck(exercise_file(), arrivals="3/2")
    assert desk.check("a", 120 / 7 * (1 + 1e-13)).ok
    assert desk.check("a", 60 * 0.286 * (1 + 1e-13)).status == "undecided"
    assert desk.check("a", sympy.exp(sympy.log(120) - sympy.log(7), evaluate=False)).ok
    assert desk.check("a", float("nan")).status == "unreadable"
    assert SelfCheck("long-queues").check("a", (0.1 + 0.2) / 0.3 * rho**k).ok


def test_without_its_file_an_answer_is_read_and_recorded_but_not_judged(exercise_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    desk = SelfCheck("ticket-desk.md", arrivals=2)
    absent = desk.check("a", "60/(5-2)")
    assert repr(absent).splitlines() == [
        "○ Recorded. It is not judged here, since ticket-desk.md is not in this folder.",
        "Read as: 60/(5 - 2)",
    ]
    assert desk.check("a", "60/(5-").status == desk.check("a", "L = 1\n= (2").status == "unreadable"
    assert desk.check("a", "\nL = rho/(1-rho)\nW = L/lam\n").read_as.count("=") == 2
    exercise_file()
    present = SelfCheck("ticket-desk.md", arrivals=2).check("a", "60/(5-2)")
    assert (absent.ok, present.ok) == (False, True)
    assert absent._repr_mimebundle_()[RECORD] == present._repr_mimebundle_()[RECORD]


@pytest.mark.parametrize("unit", ["faces an hour", "faces per hour", "faces/hour", "face per hour."])
def test_the_unit_that_was_asked_for_may_follow_the_number(unit):
    assert SelfCheck("face-painter").check("c", f"5.545 {unit}").ok


@pytest.mark.parametrize("typed", ["20", "20%", r"20\%", "20 per cent"])
def test_a_percent_sign_is_the_unit_where_percent_was_asked_for(exercise_file, typed):
    assert SelfCheck(exercise_file("unit: seconds", "unit: percent")).check("a", typed).ok
