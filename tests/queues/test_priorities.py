"""Classes of priority, against the chain of the numbers in each class, and against every order."""

import itertools
import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from own_derivations import faults
from scipy.sparse import dok_matrix
from scipy.sparse.linalg import spsolve

import symq
from symq import Deterministic, Erlang, Exponential, General, queue


def numbers_by_chain(arrivals, rates, preemptive, cut=40):
    """A state has the two numbers and the class in service. Arrivals beyond the cut are lost."""

    def after(counts, serving=None):
        return (*counts, serving if serving is not None and not preemptive else int(not counts[0]))

    states = [(a, b, k) for a in range(cut) for b in range(cut) for k in (0, 1)]
    states = [x for x in states if x == after(x[:2]) or (x[x[2]] and not preemptive)]
    place, flows = {x: i for i, x in enumerate(states)}, dok_matrix((len(states),) * 2)
    for a, b, k in states:
        serving = k if a + b else None
        moves = [(after((a + 1, b), serving), arrivals[0]), (after((a, b + 1), serving), arrivals[1])]
        for target, rate in [*moves, (after((a - (k == 0), b - k)), rates[k])]:
            if target in place:
                flows[place[target], place[a, b, k]] += rate
                flows[place[a, b, k], place[a, b, k]] -= rate
    flows[0, :] = 1
    return spsolve(flows.tocsc(), np.eye(1, len(states))[0]) @ np.array(states)[:, :2]


@pytest.mark.parametrize("discipline", ["NP", "PR"])
@pytest.mark.parametrize(("arrivals", "rates"), [([1, 1], [4, 5]), ([0.2, 2], [1, 9])])
def test_the_numbers_are_those_of_the_chain(discipline, arrivals, rates):
    model = queue(f"M/M/1/{discipline}", lam=arrivals, mu=rates)
    numbers = numbers_by_chain(arrivals, rates, discipline == "PR", cut=70)
    assert [float(x.L) for x in model.classes] == pytest.approx(numbers, rel=1e-4)
    assert float(model.W) == pytest.approx(sum(numbers) / sum(arrivals), rel=1e-4)


@pytest.mark.parametrize("discipline", ["NP", "PR"])
def test_a_class_is_stable_above_an_unstable_one(discipline):
    model = queue(f"M/M/1/{discipline}", lam=[1, 9], mu=[4, 3])
    expected = numbers_by_chain([1, 9], [4, 3], discipline == "PR")[0]
    assert float(model.classes[0].L) == pytest.approx(expected, rel=1e-6)
    general = queue(f"M/M/1/{discipline}", classes=2).lambdify("classes[0].L")
    assert general(lambda_1=[1, 5], lambda_2=9, mu_1=4, mu_2=3) == pytest.approx([expected, np.inf], rel=1e-6)
    for unstable in (model, model.classes[1]):
        with pytest.raises(symq.UnstableError, match="13/4"):
            _ = unstable.W


@pytest.mark.parametrize("discipline", ["NP", "PR"])
def test_a_simulation_of_three_classes_agrees(discipline):
    laws = [Deterministic(0.6), Exponential(2), Erlang(2, 5)]
    model = queue(f"M/G/1/{discipline}", lam=[0.3, 0.4, 0.5], service=laws)
    result = symq.simulate(model, duration=1500, seed=2, confidence=0.999)
    for name in ("classes[0].Wq", "classes[1].Lq", "classes[2].W", "L", "busy_period.mean"):
        assert result[name].derived in result[name], result[name]
        assert result[name].half_width < result[name].mean / 3


@pytest.mark.parametrize("discipline", ["NP", "PR"])
def test_one_class_is_the_plain_queue(discipline):
    model = queue(f"M/G/1/{discipline}", lam=[symq.notation.lam], service=General(0.5, 2))
    assert sympy.cancel(model.Wq - queue("M/G/1", service=General(0.5, 2)).Wq) == 0


@settings(max_examples=4, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.integers(1, 3), st.integers(10, 20), st.integers(0, 5)), min_size=3, max_size=3),
    st.sampled_from(["M/M/1/PR", "M/D/1/NP"]),
)
def test_every_order_conserves_work_and_none_is_cheaper_than_the_best(rows, kendall):
    def ordered(order):
        return queue(kendall, lam=[rows[i][0] for i in order], mu=[rows[i][1] for i in order])

    given_order, costs = ordered(range(3)), {}
    for order in itertools.permutations(range(3)):
        classes = ordered(order).classes
        assert sum(x.rho * x.Wq for x in classes) == given_order.conservation
        costs[order] = sum(rows[i][2] * x.L for i, x in zip(order, classes, strict=True))
    assert costs[given_order.best_order([x[2] for x in rows])] == min(costs.values())


def test_open_laws_take_their_moments_later():
    model = queue("M/G/1/NP", classes=2).subs(lam=[1, 2], ES=[0.25, 0.2], ES2_1=0.125).subs(ES2_2=0.08)
    assert (
        pickle.loads(pickle.dumps(model.classes[1])).W
        == queue("M/M/1/NP", lam=[1, 2], mu=[4, 5]).classes[1].W
    )


def test_a_heavy_tail_below_matters_only_without_preemption():
    laws = [Exponential(4), General(0.1, sympy.oo)]
    waits = [queue(f"M/G/1/{x}", lam=[1, 1], service=laws).classes[0].W for x in ("NP", "PR")]
    assert waits == [sympy.oo, sympy.Rational(1, 3)]


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: queue("M/M/1/NP"), "Give lam as a list"),
        (lambda: queue("M/M/1/NP", lam=1, mu=[2, 3]), "Give lam as a list"),
        (lambda: queue("M/M/1/NP", lam=[1, 1], mu=[2, 3, 4]), "3 entries for 2"),
        (lambda: queue("M/M/1/NP", lam=[1, -1]), "negative"),
        (lambda: queue("M/M/2/NP", classes=2), "one server"),
        (lambda: queue("M/M/1/NP", classes=2).derive("classes[2].W"), "no class"),
        (lambda: queue("M/M/1/NP", classes=2).waiting, "does not derive"),
        (lambda: queue("M/M/1/NP", classes=2).best_order([1, 2]), "depends on"),
        (lambda: queue("M/M/1/NP", classes=2).best_order([1, -2]), "from 0 up"),
        (lambda: queue("M/D/1/PR", classes=2).conservation, "exponential"),
    ],
)
def test_bad_input_is_named(ask, words):
    with pytest.raises(symq.SymqError, match=words):
        ask()


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (lambda: queue("M/G/1/NP", classes=3), "W conservation"),
        (lambda: queue("M/M/1/PR", lam=[1, 2], mu=[4, 5]), "Wq best_order(1,3)"),
        (lambda: queue("M/M/1/NP", lam=[1, 5, 1], mu=[4, 5, 1]), "classes[0].Lq"),
    ],
)
def test_its_derivations_pass_the_checker(model, names):
    model = model()
    assert not [x for name in names.split() for x in faults(model, model.derive(name))]
