from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Abs, Eq, Max, Min, Piecewise, Rational, Sum, Symbol, exp, oo, sqrt

from symq.checking.judge import Question, judge
from symq.notation import K, k, lam, mu, n, rho, t


def about_load(expected, condition=sympy.true):
    return Question(expected, frozenset({lam, mu}), {rho: lam / mu}, condition)


MEAN = about_load(lam / (mu - lam), lam < mu)
EMPTY = about_load(Piecewise((1 / (K + 1), Eq(lam, mu)), ((1 - rho) / (1 - rho ** (K + 1)), True)))


@pytest.mark.parametrize(
    ("answer", "expected", "status"),
    [
        (Rational(14, 57), "14/57", "proved"),
        (Fraction(14, 57), "14/57", "proved"),
        (" 14 / 57 ", "14/57", "proved"),
        (np.int64(7), "7", "proved"),
        (7.0, "7", "proved"),
        (0.1, "1/10", "proved"),
        ("−0.5", "-1/2", "proved"),
        (14 / 57, "14/57", "agrees"),
        (np.float64(14 / 57), "14/57", "agrees"),
        (np.float32(14 / 57), "14/57", "agrees"),
        (Rational(14, 57).evalf(4), "14/57", "agrees"),
        (Rational(14, 57).evalf(50), "14/57", "agrees"),
        (0.8 / (1 - 0.8), "4", "agrees"),
        (0.246, "14/57", "agrees"),
        (0.245, "14/57", "agrees"),
        (0.244, "14/57", "wrong"),
        (0.247, "14/57", "wrong"),
        (0.2458, "14/57", "wrong"),
        (0.25, "14/57", "undecided"),
        (0.2, "14/57", "undecided"),
        (0.27, "14/57", "wrong"),
        ("0.250", "14/57", "wrong"),
        ("0.250", "0.2503", "agrees"),
        (Decimal("0.250"), "0.2503", "agrees"),
        (0.250, "0.2503", "undecided"),
        (0.00123, "0.001234", "agrees"),
        (0.001, "0.001234", "undecided"),
        (1.23e-20, "1.234e-20", "agrees"),
        (1.23e-20, "1.234e-21", "wrong"),
        (0.0, "0.05", "undecided"),
        (0, "1e-40", "wrong"),
        (143, "1000/7", "agrees"),
        ("143", "1000/7", "agrees"),
        (144, "1000/7", "wrong"),
        (3, "3.02", "undecided"),
        (2, "3.02", "wrong"),
        (7, "8", "wrong"),
        (151, "150", "wrong"),
        (Rational(1, 3) + Rational(1, 10**40), "1/3", "wrong"),
        ("1.015/1.754", "11/19", "agrees"),
        ("1.020/1.754", "11/19", "wrong"),
        (1.015 / 1.754, "11/19", "undecided"),
        (1.115 / 1.754, "11/19", "wrong"),
        (float("inf"), "2", "wrong"),
        (oo, "2", "wrong"),
    ],
)
def test_numbers(answer, expected, status):
    verdict = judge(answer, Question(Rational(expected)))
    assert verdict.status == status
    assert verdict.ok == (status in ("proved", "agrees"))


@pytest.mark.parametrize(
    ("answer", "expected", "status"),
    [
        (1 / (sqrt(2) - 1), sqrt(2) + 1, "proved"),
        (0.0821, exp(-Rational(5, 2)), "agrees"),
        (exp(-2.5), exp(-Rational(5, 2)), "agrees"),
        (0.0823, exp(-Rational(5, 2)), "wrong"),
        (Rational(1, 3), sympy.Float(1 / 3), "agrees"),
        (oo, oo, "proved"),
        (5.25, oo, "wrong"),
    ],
)
def test_expected_values_that_are_not_fractions(answer, expected, status):
    assert judge(answer, Question(expected)).status == status


@settings(deadline=None, max_examples=40)
@given(st.fractions(Fraction(1, 1000), 10_000), st.integers(3, 10))
def test_rounding_holds_and_three_in_the_last_place_does_not(value, digits):
    question = Question(Rational(value))
    rounded = Decimal(f"{float(value):.{digits - 1}e}")
    assert judge(str(rounded), question).ok
    assert judge(str(rounded + Decimal(3).scaleb(rounded.as_tuple().exponent)), question).status == "wrong"


@pytest.mark.parametrize(
    ("answer", "question", "status"),
    [
        (rho / (1 - rho), MEAN, "proved"),
        (rho * mu / (mu - lam), MEAN, "proved"),
        (Symbol("lam") / (Symbol("mu") - Symbol("lambda")), MEAN, "proved"),
        (Symbol("λ") / (Symbol("\N{MICRO SIGN}") - Symbol("lamda")), MEAN, "proved"),
        (Symbol("ρ") / (1 - Symbol("rho")), MEAN, "proved"),
        (rho / (1.0 - rho), MEAN, "proved"),
        (lam / Abs(mu - lam), MEAN, "agrees"),
        (rho**2 / (1 - rho), MEAN, "wrong"),
        (1 / (mu - lam), MEAN, "wrong"),
        (lam / (lam - mu), MEAN, "wrong"),
        (rho / (1 - rho) + Rational(1, 10**12), MEAN, "wrong"),
        (2, MEAN, "wrong"),
        (Symbol("L"), MEAN, "undecided"),
        (sympy.Function("p")(0), MEAN, "undecided"),
        (lam / mu, Question(Rational(3, 5)), "undecided"),
        (0.333 * lam, about_load(lam / 3), "agrees"),
        (lam * (1 / 3), about_load(lam / 3), "agrees"),
        (0.333 * lam + 0.5 * mu, about_load(lam / 3 + mu / 2), "agrees"),
        (0.33 * lam, about_load(lam / 3), "undecided"),
        (0.336 * lam, about_load(lam / 3), "wrong"),
        (0.5 * mu, about_load(lam / 2), "wrong"),
        (exp(-0.667 * t), Question(exp(-2 * t / 3)), "agrees"),
        (exp(-mu * t), about_load(exp(-(mu - lam) * t), lam < mu), "wrong"),
        (Max(0, 1 - 1 / rho), about_load(1 - 1 / rho, rho > 1), "agrees"),
        (Max(0, 1 - 1 / rho), about_load(1 - 1 / rho), "wrong"),
        (rho ** (k + 1), about_load(rho**k), "wrong"),
        (rho ** Max(k, 1), about_load(rho**k), "wrong"),
        (Min(K, 30), Question(K), "wrong"),
        ((-1) ** (2 * Symbol("K")), Question(sympy.S.One, frozenset({K})), "proved"),
        (1 / Sum(rho**n, (n, 0, K)), EMPTY, "agrees"),
        ((1 - rho) / (1 - rho ** (K + 1)), EMPTY, "agrees"),
        ((1 - rho) / (1 - rho**K), EMPTY, "wrong"),
        (1 - rho, EMPTY, "wrong"),
        (Piecewise((1 / K, Eq(rho, 1)), ((1 - rho) / (1 - rho ** (K + 1)), True)), EMPTY, "wrong"),
    ],
)
def test_formulas(answer, question, status):
    assert judge(answer, question).status == status


def test_a_wrong_formula_comes_with_an_allowed_point_where_it_fails():
    answer = rho**2 / (1 - rho)
    verdict = judge(answer, MEAN)
    point = {lam: verdict.counterexample["lam"], mu: verdict.counterexample["mu"]}
    yours, truth = answer.subs(rho, lam / mu).subs(point), MEAN.expected.subs(point)
    assert point[lam] < point[mu]
    assert yours != truth
    assert f"yours gives {float(yours):.6g}," in verdict.message


def test_a_number_for_a_formula_points_at_letters_that_were_given_values():
    assert "letters have been given values" in judge(3 / (5 - 3), MEAN).message


@pytest.mark.parametrize("answer", [0.3, 0.25, 0.246, 1 / 4.07, 2, "x", lam])
def test_no_verdict_shows_the_expected_value(answer):
    shown = repr(judge(answer, Question(Rational(14, 57))))
    assert "14/57" not in shown
    assert "0.2456" not in shown


def test_nothing_agrees_where_no_point_could_be_tested():
    assert judge(2 * lam, about_load(lam, Eq(lam, 12345 * mu))).status == "undecided"


@pytest.mark.parametrize("text", ["rho/(1-rho)", "1,000", "0,5", "5 minutes", "", "__import__('os')", "1/0"])
def test_other_text_is_turned_down_with_the_way_out(text):
    verdict = judge(text, MEAN)
    assert verdict.status == "unreadable"
    assert "without quotes" in verdict.message


@pytest.mark.parametrize(
    "answer",
    [True, (0, 5), [1], np.ones(2), 1j, Eq(lam, 2), sympy.Matrix([1]), float("nan"), lam / sympy.S.Zero],
)
def test_what_is_not_one_value_is_unreadable(answer):
    assert judge(answer, MEAN).status == "unreadable"


@settings(deadline=None)
@given(st.text() | st.floats() | st.from_regex(r"[-+0-9.eE/ inf]{1,9}", fullmatch=True))
def test_any_text_or_float_gets_a_verdict(answer):
    assert judge(answer, Question(sympy.pi)).message
