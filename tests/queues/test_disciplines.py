"""Other orders of service, against a tagged customer's chain, a simulation, and what must not change."""

import pickle

import numpy as np
import pytest
import sympy
from brute_force import Time
from own_derivations import faults

import symq
from symq import Discrete, Erlang, Exponential, Mixture, Uniform, queue
from symq.notation import mu

TWO_SIZES = Discrete({0.2: 0.5, 1: 0.5})


def descent(arrival, service, start):
    """The time until M/M/1 empties, from one customer with the chance `start` and else from none."""
    size = 70
    moves = arrival * np.eye(size, k=1) + service * np.eye(size, k=-1) - (arrival + service) * np.eye(size)
    moves[-1, -1] += arrival
    return Time(start * np.eye(size)[0], moves)


@pytest.mark.parametrize(("arrival", "service"), [(1, 2), (2, 7)])
@pytest.mark.parametrize(("discipline", "name"), [("LCFS", "waiting"), ("LCFS-PR", "sojourn")])
def test_last_come_times_are_those_of_a_tagged_customer(discipline, name, arrival, service):
    law = getattr(queue(f"M/M/1/{discipline}", lam=arrival, mu=service), name)
    chain = descent(arrival, service, arrival / service if name == "waiting" else 1)
    for quantity, x in [("pmf", 0), ("sf", 1), ("pdf", 0.5), ("lst", 2), ("moment", 2), ("moment", 5)]:
        assert float(getattr(law, quantity)(x)) == pytest.approx(getattr(chain, quantity)(x), rel=1e-7)


def test_last_come_stretches_the_second_moment_of_any_wait():
    first, last = (queue(f"M/G/1/{x}") for x in ("FCFS", "LCFS"))
    assert sympy.cancel(last.waiting.moment(2) * (1 - first.rho) - first.waiting.moment(2)) == 0
    assert sympy.cancel(last.sojourn.mean - first.W) == 0


@pytest.mark.parametrize(
    ("discipline", "service", "names"),
    [
        ("LCFS", Erlang(2, 4), "Wq sojourn.sf(1) waiting.sf(1)"),
        ("LCFS-PR", TWO_SIZES, "Lq p_wait waiting.mean sojourn.sf(1) left_on_departure.pmf(1)"),
        ("PS", Uniform(0, 1), "W Wq in_system.sf(1) busy_period.mean"),
        ("SJF", Mixture([0.5, 0.5], [0.5, Exponential(2)]), "Wq L p_wait"),
        ("SRPT", Uniform(0.1, 1), "Wq L p0"),
    ],
)
def test_a_simulation_agrees(discipline, service, names):
    model = queue(f"M/G/1/{discipline}", lam=1, service=service)
    result = symq.simulate(model, duration=1500, seed=2, confidence=0.999)
    for estimate in map(result.__getitem__, names.split()):
        assert estimate.derived in estimate, estimate
        assert estimate.half_width < estimate.mean / 4, estimate


@pytest.mark.parametrize("discipline", ["FCFS", "SIRO", "PS", "LCFS-PR", "SJF", "SRPT"])
def test_the_time_given_the_size_averages_to_the_mean(discipline):
    model = queue(f"M/G/1/{discipline}", lam=1, service=TWO_SIZES)
    assert (model.sojourn_given(0.2) + model.sojourn_given(1)) / 2 == model.W
    function = queue(f"M/M/1/{discipline}", mu=2).lambdify("sojourn_given")
    sizes, weights = np.polynomial.laguerre.laggauss(30)
    mean = float(queue(f"M/M/1/{discipline}", lam=1, mu=2).W)
    assert function(lam=1, x=sizes / 2) @ weights == pytest.approx(mean, rel=1e-4)
    assert np.isnan(function(lam=[1, 3], x=[-1, 1])).all()


def test_shortest_job_first_is_a_priority_for_each_size():
    classes = queue("M/D/1/NP", lam=[0.5, 0.5], mu=[5, 1]).classes
    model = queue("M/G/1/SJF", lam=1, service=TWO_SIZES)
    assert [model.sojourn_given(x) for x in (0.2, 1)] == [x.W for x in classes]


@pytest.mark.parametrize("discipline", ["SJF", "SRPT"])
def test_with_one_size_an_order_by_size_is_that_of_arrival(discipline):
    assert sympy.cancel(queue(f"M/D/1/{discipline}").W - queue("M/D/1").W) == 0


def test_an_infinite_variance_is_harmless_only_with_preemption():
    heavy = symq.law(pdf=2 / (symq.notation.t + 1) ** 3)
    means = {x: queue(f"M/G/1/{x}", lam=0.3, service=heavy).W for x in ("SJF", "PS", "SRPT")}
    assert means["SJF"] is sympy.oo
    assert 1 < float(means["SRPT"]) < float(means["PS"]) == pytest.approx(1 / 0.7)


@pytest.mark.parametrize(
    "kendall", ["M/M/2/4/LCFS", "E2/M/1/SIRO", "M/D/1/3/GD", "M/M/2//5/PS", "M/M/1/SIRO"]
)
def test_the_means_are_kept_and_the_laws_of_the_times_refused(kendall):
    model, in_order = (queue(x, lam=1, mu=2) for x in (kendall, kendall.rpartition("/")[0]))
    model = pickle.loads(pickle.dumps(model))
    assert (model.Wq, model.in_system.pmf(1)) == (in_order.Wq, in_order.in_system.pmf(1))
    assert "Work as for FCFS" in model.derive("L").steps[0].reason
    for ask in (
        lambda: model.waiting,
        lambda: model.derive("sojourn.sf"),
        lambda: model.lambdify("waiting.sf"),
    ):
        with pytest.raises(symq.UnsupportedError):
            ask()


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (lambda: queue("M/M/1/SJF"), "in_system"),
        (lambda: queue("M/M/1/SRPT"), "balance_equations"),
        (lambda: queue("M/D/1/3/PS"), "L"),
        (lambda: queue("M/M/1/PS"), "p_wait"),
        (lambda: queue("M/D/1/LCFS", threshold=2), "p_wait"),
        (lambda: queue("M/G/1/SJF"), "W"),
    ],
)
def test_what_the_order_changes_is_not_borrowed(model, name):
    with pytest.raises(symq.UnsupportedError):
        getattr(model(), name)


def test_where_nobody_waits_the_order_changes_nothing():
    assert queue("M/M/2/2/SJF").sojourn.mean == 1 / mu


@pytest.mark.parametrize("size", [-1, sympy.oo, "big"])
def test_a_bad_size_is_refused(size):
    with pytest.raises(symq.InputError):
        queue("M/M/1/PS").sojourn_given(size)


@pytest.mark.parametrize(
    ("discipline", "service", "names"),
    [
        ("LCFS", Exponential(2), "sojourn.lst"),
        ("PS", Uniform(0, 1), "sojourn_given"),
        ("LCFS-PR", symq.Deterministic(0.5), "sojourn_given(2) p_wait"),
        ("SJF", Exponential(2), "W"),
        ("SRPT", TWO_SIZES, "W"),
    ],
)
def test_its_derivations_pass_the_checker(discipline, service, names):
    model = queue(f"M/G/1/{discipline}", lam=1, service=service)
    for name in names.split():
        assert not faults(model, model.derive(name))
