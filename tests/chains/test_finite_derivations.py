"""Every line that a chain's derivations print is true, with each name's value taken from NumPy."""

import itertools
import re

import brute_force
import numpy as np
import pytest
import sympy
from finite_chains import (
    POINT,
    REPAIR,
    THREE,
    cycle,
    floats,
    in_floats,
    matrix_of,
    over,
    p,
    q,
    ruin,
    single_server,
    tandem,
)

from symq import CTMC, DTMC
from symq.derivation.names import Call, Chance, Mean, Name, Variance
from symq.derivation.states import StateSet, Words
from symq.notation import lam, mu, n, t

VARIABLES = {"t": 0.6, "n": 3, "s": 0.9, "z": 0.4, "x": 1.7, "h": 0.2, "i": 0, "j": 1}
CHAINS = {
    "repair": CTMC(REPAIR),
    "floating": in_floats(CTMC(REPAIR)),
    "queue": single_server(2),
    "tandem": tandem(1).subs(mu_1=1, mu_2=1, lam=2),
    "nine states": tandem(2).subs(mu_1=1, mu_2=3, lam=2),
    "three": DTMC(THREE),
    "two": DTMC([[1 - p, p], [q, 1 - q]]),
    "cycle": cycle(3),
    "zero eigenvalue": DTMC([[0.5, 0.5, 0], [0, 0, 1], [0.5, 0.5, 0]]),
}


class Truth:
    """The value of each name, for questions that start in the first state and aim at the last."""

    def __init__(self, chain):
        self.chain, self.matrix = chain, matrix_of(chain)
        self.discrete, self.one = isinstance(chain, DTMC), np.eye(len(chain.states))
        self.rates = self.matrix - self.one * self.discrete

    def of(self, node, bound):
        if isinstance(node, sympy.MatrixBase):
            return np.array([self.of(x, bound) for x in node]).reshape(node.shape)
        if isinstance(node, sympy.Sum):
            index, first, last = node.limits[0]
            return sum(self.of(node.function, {**bound, index.name: k}) for k in range(first, last + 1))
        if isinstance(node, sympy.Derivative):
            before, after = (self.of(node.expr, {**bound, "t": bound["t"] + step}) for step in (-1e-6, 1e-6))
            return (after - before) / 2e-6
        if isinstance(node, Call):
            return self.named(node.args[0], self.of(node.args[1], bound), bound)
        if isinstance(node, sympy.Indexed | Name):
            return self.named(node, None, bound)
        if node.is_Symbol:
            return POINT[node] if node in POINT else bound[node.name]
        if not node.args:
            return float(node)
        if node.is_Piecewise:
            return self.of(node.subs(n, bound["n"]), bound)
        return float(node.func(*(sympy.S.One * self.of(x, bound) for x in node.args)))

    def named(self, name, at, bound):
        letter = str(name.base if isinstance(name, sympy.Indexed) else name)
        places = tuple(
            x.position if isinstance(x, Words) else int(self.of(x, bound))
            for x in getattr(name, "indices", ())
        )
        if letter == "D":
            return np.linalg.det(at * self.one - self.matrix)
        if at is None:
            return self.constant(letter)[places]
        if letter == "P^*":
            table = np.linalg.inv(at * self.one - self.matrix)
        else:
            table = np.linalg.inv(self.one - at * self.matrix) if letter == "G" else over(self.chain, at)
        return table[(0,) * (len(places) == 1 or letter == "p") + places]

    def constant(self, letter):
        if letter == "pi":
            return brute_force.stationary(self.matrix)
        if letter in "mr":
            times = np.append(np.linalg.solve(-self.rates[:-1, :-1], np.ones(len(self.one) - 1)), 0)
            rate = 1 if self.discrete else -self.rates[-1, -1]
            return times if letter == "m" else np.full(len(times), 1 / (rate * self.constant("pi")[-1]))
        if letter == "nu":
            return -self.rates.diagonal()
        if letter == "P" and not self.discrete:
            return self.one - self.rates / self.rates.diagonal()[:, None]
        return np.ones(len(self.one)) if letter == "h" else self.matrix


def questions(chain):
    first, last, time = chain.states[0], chain.states[-1], n if isinstance(chain, DTMC) else t
    yield from [("stationary",), ("stationary.pmf", last), ("balance_equations",), ("reversibility",)]
    yield from [("forward_equations",), ("backward_equations",), ("at", 3, first), ("at", 0, first)]
    yield from [("hitting_time", last, first), ("hitting_probability", last, first), ("return_time", last)]
    yield from [("transition_matrix", 2), ("holding_time", first), ("classes",), ("recurrence",)]
    if len(chain.states) < 4 and isinstance(chain.stationary.vector, sympy.MatrixBase):
        yield from [("at", time, first), ("transition_matrix", time)]
    if isinstance(chain, CTMC):
        yield ("jump_chain",)


@pytest.mark.parametrize("chain", CHAINS.values(), ids=CHAINS)
def test_every_line_holds(chain):
    truth, checked = Truth(chain), 0
    for question in questions(chain):
        for step in chain.derive(*question).steps:
            sides = (
                step.sides[0].args
                if isinstance(step.sides[0], sympy.Eq) and len(step.sides) == 1
                else step.sides
            )
            if len(sides) < 2 or any(
                isinstance(x, Words | StateSet | Chance | Mean | Variance) for x in sides
            ):
                continue
            values = [np.squeeze(truth.of(side, VARIABLES)) for side in sides]
            for one, other in itertools.pairwise(values):
                assert one == pytest.approx(other, rel=1e-5, abs=1e-8), f"{question}: {step}"
            checked += 1
    assert checked > 40


@pytest.mark.parametrize(
    "chain", [CHAINS["repair"], CHAINS["floating"], CHAINS["two"], single_server(40, 1, 2)]
)
def test_the_answer_is_the_last_step(chain):
    for name, *arguments in questions(chain):
        derivation = chain.derive(name, *arguments)
        value = chain.stationary.pmf if name == "stationary.pmf" else getattr(chain, name)
        value = value(*arguments) if arguments else value
        value = getattr(value, "vector", value)
        if name == "jump_chain":
            assert repr(derivation.result) == repr(value)
        elif isinstance(value, np.ndarray | float):
            assert np.array_equal(np.array(derivation.result, float), value)
        else:
            assert derivation.result == value
        assert derivation.to_markdown().count("$$") == 2 * len(derivation.steps)


def test_a_limit_is_derived_through_the_chance_of_each_class():
    chain = DTMC({(0, 1): p, (0, 3): 1 - p, (1, 2): 1, (2, 1): q, (2, 2): 1 - q, (3, 3): 1})
    derivation = chain.derive("limit.pmf(2)", start=0)
    assert derivation.result == p / (1 + q)
    assert "P_2(∞) = a_2 σ_2" in derivation.to_text()
    assert floats(derivation.result) == pytest.approx(over(chain, 500)[0, 2])


def test_a_derivation_has_only_the_steps_that_it_needs():
    shown = CTMC({(0, 1): lam, (1, 0): mu}).at(t, start=0).derive("pmf", 1).to_text()
    assert "P_1(t) = λ/(λ + μ) - λ exp(-(λ + μ) t)/(λ + μ)" in shown
    assert "P_0(t) = μ/" not in shown
    assert "h_0 = 0" in ruin(3).derive("hitting_probability", 3, start=1).to_text()


def test_names_of_states_stay_text():
    name = r"lambda_1 $5 & 100% {a}^|<b> \input"
    chain = CTMC({(name, "up"): 1, ("up", name): 2})
    for shown in (
        chain,
        chain.stationary,
        chain.derive("stationary"),
        chain.derive("hitting_time", name, "up"),
    ):
        markdown = shown.to_markdown()
        assert name in shown.to_text()
        assert r"\text{lambda}\_\text{1 }\$" in markdown
        assert not re.search(r"\\input|<b>|(?<!\\)%|\\lambda", markdown)
    assert {row.count("|") for row in chain.to_markdown().splitlines() if row.startswith("|")} == {4}


def test_a_large_chain_and_its_law_show_only_a_part():
    chain = single_server(300, 1, 1)
    assert len(repr(chain).splitlines()) < 20
    assert "291 more states" in repr(chain.stationary)
