"""Bad input to a given law, and the manual's examples."""

import doctest
import pickle
import re
from pathlib import Path

import pytest
import sympy

import symq
from symq import (
    Deterministic,
    Discrete,
    Erlang,
    Exponential,
    Gamma,
    General,
    Geometric,
    HyperExponential,
    InputError,
    Mixture,
    Poisson,
    Uniform,
    UnsupportedError,
)
from symq.notation import mu, s, t, z

a, b = sympy.symbols("a b")


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: Exponential(0), "rate = 0"),
        (lambda: Exponential(-mu), "rate = -mu is negative"),
        (lambda: Exponential("inf"), "finite"),
        (lambda: Exponential(sympy.I), "real"),
        (lambda: Exponential("2*mu"), "not a number"),
        (lambda: Erlang(2.5, 1), "use Gamma"),
        (lambda: Erlang(a, 1).subs(a=2.5), "k = 5/2"),
        (lambda: Deterministic(-1), "value = -1 is negative"),
        (lambda: Uniform(-1, 1), "low = -1 is negative"),
        (lambda: Uniform(2, 2), "Deterministic"),
        (lambda: Uniform(a, b).lambdify("mean")(a=[1, 3], b=2), "low = 3 is not below high = 2"),
        (lambda: Discrete({-1: 0.5, 1: 0.5}), "-1 is negative"),
        (lambda: Discrete({1: 0.5, 2: 0.4}), "add up to 9/10"),
        (lambda: Discrete(dict.fromkeys([1, 2, 3], 0.333)), "'1/3'"),
        (lambda: Discrete({1: a, 2: b}), "Write the last as 1 - a"),
        (lambda: Discrete({1: a, 2: 1 - a}).lambdify("mean")(a=2), "-1 is negative"),
        (lambda: Discrete([1, 2]), "{value: probability}"),
        (lambda: HyperExponential([1.5, -0.5], [1, 2]), "-1/2 is negative"),
        (lambda: HyperExponential([1], [1, 2]), "1 probabilities and 2 rates"),
        (lambda: Mixture([], []), "at least one"),
        (lambda: Geometric(2), "p = 2"),
        (lambda: Poisson(1) + Exponential(1), "is a count"),
        (lambda: Poisson(1) + a, "integer=True"),
        (lambda: Exponential(1) + -1, "negative"),
        (lambda: Exponential(mu) + Exponential(sympy.Symbol("mu")), "both called mu"),
        (lambda: Exponential(mu).subs(nu=1), "Did you mean 'mu'"),
        (lambda: Exponential(1).pgf(z), "Use lst"),
        (lambda: Gamma(0.5, 1).pdf(0), "diverges at t = 0"),
        (lambda: Deterministic(0).residual, "always 0"),
        (lambda: General(variance=1), "no mean"),
        (lambda: General(1, -1), "variance = -1"),
        (lambda: General(a, b).fit(), "Gamma(mean**2/variance"),
    ],
)
def test_bad_input_names_the_value_or_the_way_out(ask, words):
    with pytest.raises(InputError, match=re.escape(words)):
        ask()


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: General(mean=1).variance, "E[S^2]"),
        (lambda: General(1, 2).residual.variance, "E[S^3]"),
        (lambda: General(1, 2).lst(s), "transform"),
        (lambda: (General(1, 2) + 1).sf(t), "Choose a full law"),
        (lambda: General()._limited_mean(t), "Choose a full law"),
        (lambda: Erlang(2, mu).quantile(0.5), "Give mu a value"),
        (lambda: Exponential(1) + symq.queue("M/M/1").waiting, "a model's result"),
        (lambda: float(Exponential(1).expect(1 / t)), "may diverge"),
        (lambda: float(Uniform(0, 2).expect(t**2 > 2)), "kinks"),
    ],
)
def test_what_cannot_be_found_is_refused(ask, words):
    with pytest.raises(UnsupportedError, match=re.escape(words)):
        ask()


def test_laws_with_the_same_definition_are_equal():
    law = Mixture([0.5, 0.5], [0, Exponential(mu) + 1])
    assert {law.subs(mu=2)} == {Mixture(["1/2", "1/2"], [Deterministic(0), Exponential(2) + 1])}
    assert pickle.loads(pickle.dumps(law)) == law != law.subs(mu=2)


def test_the_manual_runs():
    manual = Path(__file__).parents[2] / "docs" / "laws.md"
    text = manual.read_text(encoding="utf-8").replace("```", "")
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "laws", None, 0))
    assert outcome.attempted > 20
    assert not outcome.failed
