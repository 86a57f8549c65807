"""Derivations and balance equations, line by line."""

import pytest
import sympy

import symq
from symq.notation import lam, mu, n

MM1, MM1K, MMC, MG1 = map(symq.queue, ("M/M/1", "M/M/1/K", "M/M/c", "M/G/1"))
WEATHER = symq.DTMC([[0.9, 0.1], [0.5, 0.5]], states=["dry", "wet"])
TANDEM = symq.CTMC(
    {((0, 0), (1, 0)): lam, ((1, 0), (0, 1)): mu, ((0, 1), (0, 0)): mu, ((0, 1), (1, 1)): lam}
    | {((1, 1), (1, 0)): mu}
)
MARKS = {"proved": "+", "agrees": "+", "assumed": "a", "wrong": "x", "carried": "c", "undecided": "?"}


def check(text, model=None, **options):
    return symq.check_derivation(text.replace(" | ", "\n"), model, seconds=300, **options)


@pytest.mark.parametrize(
    ("text", "model", "marks"),
    [
        ("L = rho/(1-rho)^2 | W = L/lambda = 1/(mu(1-rho)^2) | Wq = W - 1/mu | Lq = 5 rho", MM1, "xc+x"),
        ("lambda p_0 = 2 mu p_1 | p_1 = rho p_0/2 | p_2 = rho p_1", MM1, "xc+"),
        ("W = L/lambda | = 2/(mu-lambda) | = 2/(mu(1-rho)) | = 1/(mu-lambda)", MM1, "+xcx"),
        ("p_n = a^n p_0/n! for n = 0, ..., c | p_n = a^n p_0/n! for n <= c + 1", MMC, "+x"),
        ("p_n = rho^n p_0 for 0 <= n <= K | p_n = rho^n p_0 for 0 <= n <= K + 1", MM1K, "+x"),
        ("L = K/2 for rho = 1 | L = K/3 for rho = 1", MM1K, "+x"),
        ("(lambda + 3 mu) p_n = lambda p_{n-1} + 3 mu p_{n+1}", symq.queue("M/M/3"), "x"),
        ("lambda p_n = mu p_{n+1} | lambda p_n = 2 mu p_{n+1}", symq.queue("M/M/1/1"), "+x"),
        ("sum(rho^n, n, 0, oo) = 1/(1-rho)", MM1K, "x"),
        ("p_n = rho p_0", symq.queue("M/M/1/2"), "x"),
        ("s = 2 | rho = lambda/(s mu) | P_N = P_3", symq.queue("M/M/2/3"), "a++"),
        ("A(z) = B*(lambda - lambda z)", MG1, "+"),
        ("given Var(S) = 0 | Lq = rho^2/(2(1-rho))", MG1, "a+"),
        ("lambda = 2 | mu = 3 | L = 2 | W = 2", MM1, "aa+x"),
        ("given L = 3 | rho = 3/4 | mu = 5", MM1, "a+x"),
        ("let rho = lambda/mu | p_1 = rho p_0", MMC, "a+"),
        ("R = lambda E[S^2]/2 | Wq = R/(1-rho)", MG1, "?+"),
        ("given E[S] = 1/2 | given E[S^2] = 1 | given lambda = 1 | Wq = 1", MG1, "aaa+"),
        ("p_2(0) = 1 | p_0(t) = (1 - e^(-mu t))^2", symq.BirthDeath(0, mu * symq.notation.n), "a+"),
        ("pi P = pi | P_{dry,wet} = 0.1 | pi_wet = 1/5", WEATHER, "++x"),
        ("m_wet = 0 | m_dry = 1 + 0.9 m_dry | m_dry = 10", WEATHER, "a++"),
        ("rho = lambda/mu | L = rho/(1-rho) | W = L/lambda | W = 1/(mu-lambda) | L = 1", None, "aaa+x"),
        ("given x^2 - 3x + 2 = 0 | x = 1", None, "ax"),
        ("given a + 3 = 0 | a = -3", None, "a+"),
        ("given x < 1 | given x > 2 | x = 5", None, "a??"),
        ("let f(x) = x^2 | f'(x) = 2x | f(x+1) = x^2 + 1", None, "a+x"),
        ("given lambda p_n = mu p_{n+1} | p_n = (lambda/mu)^n p_0 | p_2 = p_0", None, "a+x"),
        ("p_n = rho^n p_0 | given rho < 1 | given sum(p_n, n, 0, oo) = 1 | p_0 = 1 - rho", None, "aaa+"),
        ("E[S] = 1/mu | E[S^2] = 2/mu^2 | Var(S) = 2/mu^2", None, "aax"),
    ],
)
def test_each_line_gets_its_mark(text, model, marks):
    report = check(text, model)
    assert "".join(MARKS[line.status] for line in report.lines) == marks, report
    assert report.first_error == (marks.find("x") + 1 or None)
    assert report.ok == (set(marks) <= {"+", "a"})


def test_a_failure_at_a_boundary_alone_is_a_remark():
    (line,) = check("(lambda + mu) p_n = lambda p_{n-1} + mu p_{n+1}", MM1).lines
    assert line.ok
    assert "n = 0, a boundary state" in line.message


@pytest.mark.parametrize("text", ["", "Just words.", "x = 2", "1 = 1 | 2 = (3"])
def test_it_is_not_ok_if_nothing_or_not_all_was_checked(text):
    report = check(text)
    assert (report.ok, report.first_error) == (False, None)


def test_the_report_says_what_it_assumed():
    assert check("let r = 2 rho | r < 2", MM1).assumed == ("λ < μ", "r = 2 ρ")


def test_a_hidden_report_shows_no_value():
    report = check("L = 3", symq.queue("M/M/1", lam=10, mu=17), reveal=False)
    assert report.first_error == 1
    assert "10/7" not in report.to_text() + report.to_markdown() + repr(report.lines[0].counterexample)


@pytest.mark.parametrize(
    ("text", "model", "missing"),
    [
        ("lambda p_0 = mu p_1 | (lambda + mu) p_n = lambda p_{n-1} + mu p_{n+1} for n >= 1", MM1, ()),
        ("lambda p_{n-1} = mu p_n for 1 <= n <= K", MM1K, ()),
        ("2 p_0 = p_1 | 3 p_n = 2 p_{n-1} + p_{n+1} for n >= 1", symq.queue("M/M/1", lam=2, mu=1), ()),
        ("lambda p_0 = mu p_1 | (lambda + mu) p_1 = lambda p_0 + mu p_2", MM1, ("state 2 and above",)),
        ("(lambda + mu) p_n = lambda p_{n-1} + mu p_{n+1} for 1 <= n < K", MM1K, ("state 0", "state K")),
        ("lambda p(0,0) = mu p(0,1) | mu p_{11} = lambda p_{01}", TANDEM, ("state (0,1)", "state (1,0)")),
    ],
)
def test_missing_balance_equations_are_named(text, model, missing):
    report = symq.check_balance(text.replace(" | ", "\n"), model, seconds=300)
    assert (report.missing, report.ok, report.first_error) == (missing, not missing, None)


def test_a_wrong_balance_equation_is_named_by_its_state():
    text = "lambda p_0 = mu p_1\n(lambda + mu) p_1 = lambda p_0 + mu p_2\n2 mu p_2 = lambda p_1"
    report = symq.check_balance(text, symq.queue("M/M/2/2"), seconds=300)
    assert (report.first_error, report.missing) == (2, ())
    assert "not the equation of state 1" in report.lines[1].message
    assert "the equation of state 2" in report.lines[2].message


def test_agreeing_where_both_sides_have_died_away_is_no_excuse():
    chain = symq.CTMC({("up", "down"): symq.notation.lam, ("down", "up"): symq.notation.mu})
    line = "d/dt P_{down,j}(t) = FACTOR (P_{up,j}(t) - P_{down,j}(t))"
    assert symq.check_derivation(line.replace("FACTOR", "mu"), chain).ok
    assert symq.check_derivation(line.replace("FACTOR", "2 mu"), chain).first_error == 1


@pytest.mark.parametrize("targets", ["m_won = 0\nm_lost = 0", "m_won = 0, m_lost = 0", "m_won = m_lost = 0"])
def test_targets_may_be_stated_one_at_a_time(targets):
    game = symq.DTMC({("lost", "lost"): 1, ("mid", "lost"): 0.5, ("mid", "won"): 0.5, ("won", "won"): 1})
    assert symq.check_derivation(f"{targets}\nm_mid = 1", game).ok
    assert symq.check_derivation(f"{targets}\nm_mid = 2", game).first_error == targets.count("\n") + 2


def test_a_count_of_steps_is_tried_beyond_the_states():
    a, b = sympy.symbols("a b", positive=True)
    chain = symq.DTMC([[1 - a, a], [b, 1 - b]])
    right = "(a + b (1 - a - b)^n)/(a + b)"
    assert symq.check("(1-b)^n", chain.at(n, start=1).pmf(1), chain).status == "wrong"
    assert symq.check(right, chain.at(n, start=1).pmf(1), chain).ok
    for name in ("P_{1,1}(n)", "P_{1,1}^{(n)}"):
        assert symq.check_derivation(f"{name} = (1-b)^n", chain).first_error == 1
        assert symq.check_derivation(f"pi_n = (a/b)^n pi_0\n{name} = (1-b)^n", chain).first_error == 2
        assert symq.check_derivation(f"pi_n = (a/b)^n pi_0\n{name} = {right}", chain).ok
    assert symq.check("(a/b)^n b/(a + b)", chain.stationary.pmf(n), chain).ok


def test_defining_another_spelling_leaves_the_models_name_alone():
    assert symq.check_derivation("let G(z) = z\nP(z) = (1-rho)/(1-rho z)\nG(z) = z", MM1).ok
    assert symq.check_derivation("let G(z) = z\nP(z) = z", MM1).first_error == 2
    assert symq.check_derivation("let pi_n = 2 p_n\npi_1 = 2 rho (1-rho)\np_1 = rho (1-rho)", MM1).ok
    assert symq.check_derivation("let G(z) = sum(z^n p_n, n, 0, oo)\nG(z) = (1-rho)/(1-rho z)", MM1).ok


def test_the_lectures_names_for_the_busy_and_the_idle_period():
    assert symq.check_derivation("E(IP) = 1/lambda\nE(BP)/(E(BP) + E(IP)) = rho", MG1).ok
