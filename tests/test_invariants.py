"""What holds for every model, on random members of each family and over the whole range of loads."""

import contextlib
import itertools
from fractions import Fraction

import numpy as np
import pytest
import sympy
from fifty_digits import fifty_digits
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from network_chains import assert_agrees
from random_models import CHAINS, NETWORKS, QUEUES, shapes

import symq
from symq.notation import lam, mu, n, s, z

SEEDED = settings(max_examples=1, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
loads = st.integers(2, 9).map(lambda x: sympy.Rational(x, 20))
units = st.sampled_from([sympy.Rational(1, 60), sympy.Integer(3600), sympy.Rational(7, 10**9)])
TIME_POWERS = {"L": 0, "Lq": 0, "W": 1, "Wq": 1, "lam_eff": -1, "p0": 0, "p_wait": 0, "p_block": 0}
ARGUMENTS = {
    "Wq": [{}],
    "in_system.pmf": [{n: 2}],
    "in_system.pgf": [{z: 1}],
    "waiting.lst": [{s: 0}, {s: "3e-9"}],
}
STATES = np.arange(64)


def close(value, tolerance=1e-9):
    return pytest.approx(value, rel=tolerance, abs=1e-13)


def offered(model, names):
    """The quantities that are derived for this model. The manual's table of models says which those are."""
    for name in names:
        with contextlib.suppress(symq.UnsupportedError, symq.InputError):
            model.derive(name)
            yield name


@pytest.mark.parametrize("family", QUEUES)
@SEEDED
@given(shape=shapes, load=loads, unit=units)
def test_a_random_queue(family, shape, load, unit):
    build, chain = QUEUES[family]
    general = build(shape, lam, mu)
    full = 1 / general.rho.subs({lam: 1, mu: 1})
    rate = load * full
    assert_has_its_digits(general, full)

    def value(name, **more):
        return general.lambdify(name)(lam=rate, mu=1, **more)

    means = {name: value(name) for name in offered(general, TIME_POWERS)}
    numbers_first = build(shape, rate * unit, unit)
    for name in ("L", "Wq", "lam_eff"):
        assert float(getattr(numbers_first, name) * unit ** TIME_POWERS[name]) == close(means[name]), name

    flow, lost = means["lam_eff"], value("p_abandon") if "reneging" in family else 0
    assert (means["L"], means["Lq"]) == close((flow * means["W"], flow * means["Wq"]))
    assert flow * (1 - lost) == close(means["L"] - means["Lq"])  # each customer in service leaves at μ = 1
    for name in offered(general, ["waiting.lst"]):
        assert (1 - value(name, s=1e-6)) / 1e-6 == pytest.approx(means["Wq"], rel=1e-3, abs=1e-9)
    for name in offered(general, ["in_system.pmf"]):
        law = value(name, n=STATES)
        assert (law.sum(), law @ STATES) == close((1, means["L"]), 1e-3 if shape.bursty else 1e-6)

    if chain:
        brute = chain(shape, Fraction(rate.p, rate.q), 1)
        assert means == close({name: getattr(brute, name) for name in means}, 1e-3 if shape.bursty else 1e-6)
        assert law[:3] == close(getattr(brute.in_system, "p", brute.in_system)[:3], 1e-5)


@pytest.mark.parametrize("family", NETWORKS)
@SEEDED
@given(shape=shapes, load=loads, unit=units)
def test_a_random_network(family, shape, load, unit):
    build, chain = NETWORKS[family]
    general, numbers_first = build(shape, lam, mu), build(shape, load * unit, unit)
    assert_agrees(general.subs(lam=load, mu=1), chain(shape, float(load), 1), 1e-6)
    for i, station in enumerate(numbers_first.stations):
        for name in ("L", "W", "lam_eff"):
            later = general.lambdify(f"stations[{i}].{name}")(lam=load, mu=1)
            assert float(getattr(station, name) * unit ** TIME_POWERS[name]) == close(later)
        assert station.lam_eff * station.W == station.L
        assert sum(map(station.in_system.pmf, range(3))) + station.in_system.sf(2) == 1


@pytest.mark.parametrize("family", CHAINS)
@SEEDED
@given(shape=shapes, load=loads, unit=units)
def test_a_random_chain(family, shape, load, unit):
    general, numbers_first = (getattr(*CHAINS[family](shape, *x)) for x in ((lam, mu), (load * unit, unit)))
    law = general.lambdify("pmf")(lam=load, mu=1, **({} if family == "finite" else {"n": STATES}))
    assert (law.sum(), law @ STATES[: len(law)]) == close((1, float(numbers_first.mean)), 1e-6)
    assert law[:3] == close([float(numbers_first.pmf(i)) for i in range(3)])


def assert_has_its_digits(model, full):
    """`lambdify` against mpmath, from almost no load to saturation and, where there is a limit, beyond."""
    overloads = [1, 1 + 1e-9, 30] if model.stability is sympy.true else []
    for name in offered(model, ARGUMENTS):
        function, formula = model.lambdify(name), model.derive(name).result
        with contextlib.suppress(NotImplementedError):  # a matrix, say, which the chains vouch for
            for load, at in itertools.product([1e-9, 1 - 1e-9, *overloads], ARGUMENTS[name]):
                rate = float(load * full)
                is_total = at in ({z: 1}, {s: 0})
                expected = 1 if is_total else fifty_digits(formula, {lam: repr(rate), mu: 1, **at})
                found = function(lam=rate, mu=1, **{x.name: value for x, value in at.items()})
                assert found == pytest.approx(expected, rel=1e-10, abs=0), (name, load, at)


@pytest.mark.parametrize(
    ("model", "name", "rate"),
    [
        (symq.queue("M/M/3", mu=1), "sojourn.sf(2)", 2),  # μ = cμ − λ
        (symq.queue("M/M/3/7", mu=1), "waiting.moment(2)", 3),
        (symq.Exponential(lam) + symq.Erlang(2, 1), "sf(2)", 1),
        (symq.CTMC({(0, 1): lam, (1, 2): 1}).at(2, start=0), "pmf(1)", 1),
        (symq.BirthDeath(birth=lam * n, death=n).at(2, start=1), "pmf(1)", 1),
    ],
    ids=["sojourn", "load 1", "sum of times", "finite chain", "linear growth"],
)
def test_lambdify_passes_smoothly_through_a_removable_singularity(model, name, rate):
    function, formula = model.lambdify(name), model.derive(name).result
    for gap in map(sympy.Rational, ("0", "1e-14", "-1e-9", "1e-5")):
        expected = fifty_digits(formula, {lam: rate + (gap or sympy.Rational(1, 10**20))})
        assert function(lam=rate + gap) == pytest.approx(expected, rel=1e-10, abs=0), gap
