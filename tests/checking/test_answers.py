"""One answer against the expected value."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symq
from symq.notation import lam, mu, rho

MM1, MM1K, MMC, MG1 = map(symq.queue, ("M/M/1", "M/M/1/K", "M/M/c", "M/G/1"))
SMALL = symq.queue("M/M/1/3", lam=2, mu=3)


def check(answer, expected, model=None, **options):
    return symq.check(answer, expected, model, seconds=300, **options)


@pytest.mark.parametrize(
    ("answer", "expected", "model", "status"),
    [
        ("L_s = λ/(μ − λ)", "L", MM1, "proved"),
        ("(1-rho) rho^n", "P_n", MM1, "proved"),
        ("lambda E[S^2]/(2(1-rho))", "Wq", MG1, "proved"),
        ("(rho^2 + lambda^2 sigma^2)/(2(1-rho))", "Lq", MG1, "proved"),
        ("(1-rho) s/(s - lambda + lambda B*(s))", "Wq*(s)", MG1, "proved"),
        ("rho/(1-rho)^2", "in_system.variance", MM1, "proved"),
        (lam / (mu - lam), MM1.L, MM1, "proved"),
        ("0.625", Fraction(5, 8), None, "proved"),
        ("[sum(a^k/k!, k, 0, c-1) + a^c/(c!(1-rho))]^-1", "p_0", MMC, "agrees"),
        ("(1-rho)/(1-rho^(K+1))", "π_0", MM1K, "agrees"),
        ("lambda (1 - P_K)", "λ_e", MM1K, "agrees"),
        ("e^(-(mu-lambda) t)", "P(W > t)", MM1, "agrees"),
        ("rho^n", "P(N >= n)", MM1, "agrees"),
        ("rho < 1", "stability", MMC, "agrees"),
        ("limit(L, rho, 1)", "K/2", MM1K, "agrees"),
        ("sum((-1)^n/(n+1), n, 0, oo)", "log(2)", None, "agrees"),
        ("sum(1/n^2, n, 1, oo)", "pi^2/6", None, "agrees"),
        ("sum(700^n/n!, n, 0, oo)", "e^700", None, "agrees"),
        ("integral(min(x, 1) e^(-mu x), x, 0, oo)", "(1 - e^(-mu))/mu^2", None, "agrees"),
        ("limit((1 - lambda t/n)^n, n, oo)", "e^(-lambda t)", None, "agrees"),
        ("1.667", "5/3", None, "agrees"),
        ("0.5 * 1.333", "2/3", None, "agrees"),
        ("1.015/1.754", "0.579", None, "agrees"),
        (2 / 3, "2/3", None, "agrees"),
        ("1.668", "5/3", None, "wrong"),
        ("143", "1000/7", None, "wrong"),
        ("rho/(1-rho) + 10^(-60)", "L", MM1, "wrong"),
        ("rho/(mu(1-rho))", "Wq", MG1, "wrong"),
        ("lambda <= mu", "stability", MM1, "wrong"),
        ("min(n, 1000)", "n", None, "wrong"),
        ("sqrt(x^2)", "x", None, "wrong"),
        ("sum(1/n, n, 1, oo)", "20", None, "wrong"),
        ("1 - e^(-2000 t)", "P(W <= t)", symq.queue("M/M/1", lam=2000, mu=3000), "wrong"),
        ("1/0", "1", None, "wrong"),
        ("rho/(1-rho) + exp(-1000)", "L", MM1, "wrong"),
        ("max(rho/(1-rho), 1/100)", "L", MM1, "wrong"),
        ("x/(1-rho)", "tau(x)", symq.queue("M/M/1/PS"), "proved"),
        ("1/(mu-lambda)", "E[W_q | W_q > 0]", MM1, "agrees"),
        ("lambda/mu", "L", symq.BirthDeath(lam / (symq.notation.n + 1), mu), "proved"),
        ("A*(mu - mu sigma)", "sigma", symq.queue("G/M/1"), "agrees"),
        ("100 (1.00 - 0.99)", "2", None, "undecided"),
        ("2L - L", "L", MM1, "undecided"),
        ("1/mu", "E[Z]", MM1, "undecided"),
        ("lambda/(s mu)", "rho", symq.queue("M/M/2"), "undecided"),
        ("1.7", "5/3", None, "undecided"),
        ("1/(1 - 0.999)", "1500", None, "undecided"),
        (0.67 * 3.0001, "2", None, "undecided"),
        ("E[N]", "L", MM1, "undecided"),
        ("rho/(1 - R)", "L", MM1, "undecided"),
        ("1 - rho for n = 0", "p_n", MM1, "undecided"),
        ("limit((-1)^n, n, oo)", "1", None, "undecided"),
        ("2", "L", symq.queue("M/M/1", lam=3, mu=2), "undecided"),
        ([1, 2], "1", None, "unreadable"),
        (float("nan"), "1", None, "unreadable"),
    ],
)
def test_the_status(answer, expected, model, status):
    verdict = check(answer, expected, model)
    assert verdict.status == status, verdict
    assert verdict.ok == (status in ("proved", "agrees"))
    assert bool(verdict.counterexample) == (status == "wrong")


def test_a_counterexample_is_a_stable_point_with_both_values():
    found = check("rho^3/(1-rho)", "L", MM1).counterexample
    load = found["lam"] / found["mu"]
    assert (found.left, found.right) == (load**3 / (1 - load), MM1.subs(**found).L)


@pytest.mark.parametrize(
    ("answer", "expected", "model", "slip"),
    [
        ("rho^2/(1-rho)", "L", MM1, "That is L_q"),
        ("L/lambda", "W", MM1K, "λ_eff in place of λ"),
        ("0.508", "W", SMALL, "λ_eff"),
        ("2", "L", SMALL, "unlimited room"),
        ("mu - lambda", "W", MM1, "one over"),
        ("lambda E[S]^2/(2(1-rho))", "Wq", MG1, "E[S^2] in place of E[S]^2"),
        ("p_0 rho^c/c!", "p_c", MMC, "a in place of ρ"),
        ("(1-rho) rho^(n+1)", "p_n", MM1, "off by one"),
        ("rho/(1+rho)", "L", MM1, "other sign"),
        ("60/(mu-lambda)", "W", MM1, "factor of 60"),
        ("14/37", "L", symq.queue("M/M/1//3", lam=1, mu=5), "an arrival finds"),
    ],
)
def test_the_likely_slip_is_named(answer, expected, model, slip, monkeypatch):
    monkeypatch.setattr("symq.checking.slips._SECONDS", 100)
    assert slip in check(answer, expected, model).message


def test_a_hidden_value_stays_hidden():
    verdict = check("(1-rho)/2", "p_0", symq.queue("M/M/1", lam=10, mu=17), reveal=False)
    assert verdict.status == "wrong"
    assert verdict.counterexample.right is None
    assert "7/17" not in verdict.to_text() + verdict.to_markdown() + repr(verdict.counterexample)


def test_given_relations_are_assumed():
    assert check("|mu - lambda|", "mu (1 - rho)").status == "wrong"
    assert check("|mu - lambda|", "mu (1 - rho)", given=[sympy.Eq(rho, lam / mu), "rho < 1"]).ok


def test_a_verdict_shows_its_mark_in_words_and_the_reading():
    verdict = check("rho/(1+rho)", "L", MM1)
    assert verdict.to_text().startswith("✗ Wrong.")
    assert r"\frac{\rho}{1 + \rho}" in verdict.to_markdown()


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.fractions(Fraction(1, 997), 1000, max_denominator=997), st.integers(3, 8), st.integers(2, 9))
def test_rounding_holds_and_two_in_the_last_place_does_not(value, digits, off):
    mantissa, exponent = f"{float(value):.{digits - 1}e}".split("e")
    assert check(f"{mantissa}e{exponent}", value).ok
    further = float(mantissa) + off * 10.0 ** (1 - digits)
    assert check(f"{further:.{digits - 1}f}e{exponent}", value).status == "wrong"


def test_the_product_of_the_rates_has_its_textbook_name():
    assert symq.check("C_s P_0", "P_s", symq.queue("M/M/s")).ok
    assert symq.check("C_2", "rho", symq.queue("M/M/1")).status == "wrong"


def test_b_may_be_a_service_or_a_busy_period_so_it_is_neither():
    assert symq.check("lambda E[B^2]/(2(1-rho))", "Wq", symq.queue("M/G/1")).status == "undecided"
