"""Results look as they do on the board, and derivations have the shape that lectures give them."""

import pickle

import pytest
import sympy
from sympy import Eq, Piecewise, Rational, Sum, exp, factorial

import symq
from symq import Engset, ErlangB, ErlangC
from symq.derivation.printing import text
from symq.notation import K, N, c, k, lam, mu, n, rho, s, t, z

a = lam / mu


@pytest.mark.parametrize(
    ("kendall", "name", "expected"),
    [
        ("M/M/1", "L", lam / (mu - lam)),
        ("M/M/1", "Wq", lam / (mu * (mu - lam))),
        ("M/M/1", "p0", 1 - a),
        ("M/M/1", "in_system.pmf", (1 - a) * a**n),
        ("M/M/1", "in_system.pgf", (mu - lam) / (mu - lam * z)),
        ("M/M/1", "sojourn.sf", exp(-t * (mu - lam))),
        ("M/M/1", "stability", lam < mu),
        ("M/M/c", "stability", lam < c * mu),
        ("M/M/c", "p_wait", ErlangC(c, a)),
        ("M/M/c", "W", 1 / mu + ErlangC(c, a) / (c * mu - lam)),
        ("M/M/c/c", "p_block", ErlangB(c, a)),
        ("M/M/c/c/N", "p_block", Engset(c, N, a)),
        ("M/M/inf", "in_system.pmf", a**n * exp(-a) / factorial(n)),
        ("M/M/inf//N", "L", N * lam / (lam + mu)),
        ("M/M/1//N", "L", N - mu * (1 - ErlangB(N, 1 / a)) / lam),
        (
            "M/M/1/K",
            "L",
            Piecewise(
                (K / 2, Eq(lam, mu)), (lam / (mu - lam) - (K + 1) * a ** (K + 1) / (1 - a ** (K + 1)), True)
            ),
        ),
    ],
)
def test_form(kendall, name, expected):
    assert text(symq.queue(kendall).derive(name).result) == text(expected)


def test_sympy_prints_the_difference_the_right_way_round():
    assert str(symq.queue("M/M/1").L) == "lambda/(mu - lambda)"
    assert str(symq.queue("M/M/1", lam=8).W) == "1/(mu - 8)"


def test_the_working_is_in_rho_and_has_only_what_is_needed():
    model = symq.queue("M/M/1")
    found = [text(step.equation) for step in model.derive("Wq").steps]
    board = ["λ p_0 = μ p_1", "λ p_{n-1} = μ p_n", "p_0 = 1 - ρ", "L = ρ/(1 - ρ)", "W_q = λ/(μ (μ - λ))"]
    assert [line for line in found if line in board] == board
    assert not any(text(step.equation).startswith("L") for step in model.derive("p0").steps)
    assert model.derive("Wq").conditions == (rho < 1,)


@pytest.mark.parametrize("name", ["L", "Wq", "p0", "p_wait", "lam_eff", "utilization"])
@pytest.mark.parametrize("values", [{}, {"lam": 5, "mu": 2, "c": 3, "K": 8}])
def test_the_answer_is_the_last_step(name, values):
    model = symq.queue("M/M/c/K", **values)
    assert model.derive(name).steps[-1].equation.rhs == getattr(model, name)


def test_a_users_own_rates_get_the_same_result():
    own = symq.BirthDeath(birth=lam, death=sympy.Min(n, c) * mu)
    assert own.stationary.mean == symq.queue("M/M/c").L


def test_floats_mean_the_decimal_typed():
    assert Rational(1, 2) == symq.queue("M/M/1", lam=0.1, mu="3/10").L
    assert symq.queue("M/M/1", lam=0.5 * mu).L == 1


def test_huge_results_stay_readable():
    assert symq.queue("M/M/100000", lam=99900, mu=1).p_wait == ErlangC(100000, 99900)
    overloaded = symq.queue("M/M/1/5000", lam=3, mu=2).L
    assert len(str(overloaded)) < 80
    assert float(overloaded) == pytest.approx(4998)
    assert overloaded.doit().is_Rational


@pytest.mark.parametrize("function", [ErlangB(c, rho), ErlangC(c, rho), Engset(c, N, rho)])
def test_named_functions_equal_their_sums_and_have_derivatives(function):
    point = {c: 4, N: 9, rho: Rational(5, 3)}
    as_sum = function.rewrite(Sum)
    assert as_sum.has(Sum)
    assert as_sum.subs(point).doit() == function.subs(point)
    slope = as_sum.subs({c: 4, N: 9}).doit().diff(rho).subs(point)
    assert function.diff(rho).subs(point) == slope


def test_balance_equations_say_which_states_they_are_for():
    first, general, last = symq.queue("M/M/1/K", lam=2).balance_equations
    assert isinstance(general, Eq)
    assert [str(first), str(last)] == ["2 p_0 = μ p_1", "μ p_K = 2 p_{K-1}"]
    assert str(general).endswith("for 1 ≤ n ≤ K - 1")


def test_the_users_letter_wins_a_clash():
    model = symq.queue("M/M/s")
    assert "u is the variable of the transform" in model.derive("waiting.lst").title
    with pytest.raises(symq.SymqError, match="s is a parameter"):
        model.waiting.lst(s)
    by_n = symq.queue("M/M/n")
    assert "k is the state" in by_n.derive("L").title
    assert by_n.in_system.pmf(k).subs({n: 2, k: 3, lam: 1, mu: 1}) == Rational(1, 12)


def test_users_symbols_may_be_spelt_like_working_letters():
    p, j, load = sympy.symbols("p j a")
    model = symq.queue("M/M/2", lam=load, mu=j, join=p)
    assert model.Wq.subs({load: 3, j: 1, p: Rational(1, 2)}) == symq.queue("M/M/2", lam=1.5, mu=1).Wq
    assert rho / (1 - rho) == symq.queue("M/M/1", lam=rho * mu).L


def test_a_special_case_does_not_flatten_the_derivative():
    model = symq.queue("M/M/1/K")
    slope = model.lambdify(model.L.diff(lam))
    assert slope(lam=1, mu=1, K=5) == pytest.approx(35 / 12)  # the variance, as in any exponential family


def test_results_work_with_sympys_lambdify_and_with_pickle():
    model = symq.queue("M/M/c")
    assert sympy.lambdify((lam, mu, c), model.Wq)(5, 2, 3) == pytest.approx(125 / 178)
    copy, result = pickle.loads(pickle.dumps((model, model.sojourn.sf(t))))
    assert copy.sojourn.sf(t) == result


def test_floats_put_into_a_result_find_its_special_case():
    result = symq.queue("M/M/c/K").L
    assert str(result).startswith("Piecewise(")
    assert float(result.subs({lam: 0.3, mu: 0.1, c: 3, K: 6})) == pytest.approx(186 / 53)
    assert float(symq.queue("M/M/1/K").L.subs({lam: 1.000000001, mu: 1, K: 10})) == pytest.approx(5)


def test_many_servers_with_all_numbers_in_the_rates():
    process = symq.BirthDeath(600, 30 * sympy.Min(n, 24))
    assert process.stationary.pmf(0) == symq.queue("M/M/24", lam=600, mu=30).p0


def test_a_formula_holds_at_the_end_of_its_range():
    process = symq.BirthDeath(sympy.Min(N - n, 8) / 4, n / 10, N)
    assert process.lambdify("stationary.mean")(N=8) == pytest.approx(40 / 7)


def test_many_unlike_brackets_are_not_multiplied_out():
    law = symq.queue("D/M/20", lam=18, mu=1).in_system
    assert float(law.cdf(10)) - float(law.cdf(9)) == pytest.approx(float(law.pmf(10)), rel=1e-9)
