"""Erlang A and its relatives, against a tagged customer in a brute-force chain."""

import pytest
import sympy
from brute_force import BruteQueue

import symq
from symq.notation import n, t

CASES = {
    "Erlang A": ("M/M/2", {"lam": 2, "mu": 1, "renege": 0.5}, {"c": 2}),
    "overloaded": ("M/M/3", {"lam": 5, "mu": 0.7, "renege": 1.3}, {"c": 3}),
    "patience like service": ("M/M/1", {"lam": 1, "mu": 2, "renege": 2}, {}),
    "few places": ("M/M/2/4", {"lam": 2, "mu": 1, "renege": 0.3}, {"c": 2, "K": 4}),
    "many places": ("M/M/2/30", {"lam": 4, "mu": 1, "renege": 0.3}, {"c": 2, "K": 30}),
    "population": ("M/M/2//6", {"lam": 0.5, "mu": 1, "renege": 3}, {"c": 2, "N": 6}),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("law", ["waiting", "sojourn"])
def test_the_laws_of_the_times(case, law):
    kendall, rates, sizes = CASES[case]
    model, brute = symq.queue(kendall, **rates), BruteQueue(**rates, **sizes, cut=60)
    assert float(model.p_abandon) == pytest.approx(brute.p_abandon, rel=1e-10)
    derived, expected = getattr(model, law), getattr(brute, law)
    for quantity, x in [("sf", 0.75), ("pdf", 1.5), ("lst", 0.625), ("moment", 2), ("pmf", 0)]:
        assert float(getattr(derived, quantity)(x)) == pytest.approx(
            getattr(expected, quantity)(x), 1e-9, 1e-14
        )


def test_the_symbolic_tail_lambdifies():
    model = symq.queue("M/M/c", renege=sympy.Symbol("theta", positive=True))
    tail = model.lambdify("waiting.sf")(lam=[2, 48], mu=1, c=[2, 50], theta=0.5, t=0.125)
    expected = [BruteQueue(lam, 1, c, renege=0.5, cut=150).waiting.sf(0.125) for lam, c in [(2, 2), (48, 50)]]
    assert tail == pytest.approx(expected, rel=1e-9)
    assert float(model.subs(lam=2, mu=1, c=2, theta=0.5).p_abandon) == pytest.approx(
        0.227281686014, abs=1e-12
    )


def test_with_balking_too():
    model = symq.queue("M/M/1", lam=2, mu=1, renege=0.5, join=1 / (n + 1))
    brute = BruteQueue(2, 1, renege=0.5, join=lambda n: 1 / (n + 1), cut=40)
    assert float(model.waiting.sf(1)) == pytest.approx(brute.waiting.sf(1), rel=1e-9)


def test_a_patience_that_depends_on_the_state_gives_only_means():
    model = symq.queue("M/M/1/3", lam=1, mu=1, renege=n)
    assert model.p_abandon * model.lam_eff == model.in_system.expect(n * sympy.Max(n - 1, 0))
    with pytest.raises(symq.UnsupportedError, match="only the means"):
        model.waiting.sf(t)
