"""Results in the hands of other tools: pickle, and SymPy's own `lambdify` and `float`."""

import pickle

import pytest
import sympy

import symq
from symq.notation import lam, mu, n, t

QUEUE = symq.queue("M/M/1")
CHAIN = symq.CTMC({(0, 1): lam, (1, 0): mu})


def copied(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize(("model", "name"), [(QUEUE, "waiting.sf"), (CHAIN, "stationary")])
def test_a_pickled_derivation_prints_the_same(model, name):
    derivation = model.derive(name)
    assert copied(derivation).to_markdown() == derivation.to_markdown()
    assert copied(derivation) == derivation


def test_a_chains_laws_can_be_pickled():
    for law in (CHAIN.stationary, CHAIN.at(t, start=0), CHAIN.limit(start=1), *CHAIN.stationary_laws):
        assert copied(law).mean == law.mean


def test_lambdified_functions_can_be_pickled():
    for function in (
        QUEUE.lambdify("L"),
        symq.OpenNetwork(lam, mu=[mu, 3]).lambdify("L"),
        CHAIN.at(2, start=0).lambdify("mean"),
        CHAIN.lambdify("hitting_time", 1, start=0),
        CHAIN.lambdify(lam / mu),
    ):
        assert copied(function)(lam=1, mu=2) == function(lam=1, mu=2)


@pytest.mark.parametrize(
    "result",
    [
        lambda: symq.queue("M/M/2", renege=1).p0,
        lambda: QUEUE.at(t).pmf(1),
        lambda: symq.queue("M/M/2").at(t).mean,
        lambda: symq.queue("M/D/1").waiting.sf(t),
    ],
    ids=["products", "Bessel series", "uniformization", "inverse transform"],
)
def test_sympys_lambdify_takes_results_that_have_no_closed_form(result):
    formula = result()
    expected = float(formula.subs({lam: 1, mu: 2, t: 1}))
    assert sympy.lambdify((lam, mu, t), formula)(1, 2, 1) == pytest.approx(expected)


def test_the_logarithm_of_a_number_beside_one_is_not_zero():
    nearly_always_empty = symq.queue("D/M/1", lam=0.01, mu=1).seen_on_arrival
    assert float(nearly_always_empty.expect(1 / (n + 1))) == pytest.approx(1)
