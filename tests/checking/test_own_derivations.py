"""A sample of symq's own derivations passes, and a change to any line is caught there.

benchmarks/own_derivations.py goes through them all.
"""

import own_derivations as own
import pytest

import symq
from symq import queue
from symq.notation import lam, mu, n, t

MACHINE = symq.CTMC({("up", "slow"): lam, ("slow", "up"): 1, ("slow", "down"): 2, ("down", "up"): 4})
WALK = symq.DTMC([[0, 0.75, 0.25], [0.25, 0, 0.75], [0.25, 0.25, 0.5]], states=[1, 2, 3])
RUIN = symq.DTMC.from_rule(1, lambda k: {k + 1: 0.5, k - 1: 0.5} if 0 < k < 3 else {k: 1})
PAIRS = symq.CTMC({((0, 0), (0, 1)): 1, ((0, 1), (1, "b")): 3, ((1, "b"), (0, 0)): 1})
SAMPLE = {
    "M/M/1": (queue("M/M/1"), "W"),
    "M/M/c": (queue("M/M/c"), "waiting.sf"),
    "M/M/1/K": (queue("M/M/1/K"), "L"),
    "with numbers": (queue("M/M/2/4/6", lam=1, mu=2), "Wq"),
    "M/G/inf": (queue("M/G/inf"), "L"),
    "recurrence": (queue("M/M/1"), "recurrence"),
    "in time": (queue("M/M/inf").at(t, start=1), "mean"),
    "Poisson": (symq.PoissonProcess(lam).split("1/4")[0], "rate"),
    "a sum of laws": (symq.Exponential(lam) + symq.Exponential(mu), "sf"),
    "an abstract law": (symq.General().residual, "mean"),
    "named states": (MACHINE, "stationary"),
    "hitting": (MACHINE, "hitting_time", "down", "up"),
    "pairs": (PAIRS, "stationary"),
    "steps": (WALK, "at", n, 2),
    "closed classes": (RUIN, "limit", 1),
}


@pytest.mark.parametrize("case", SAMPLE.values(), ids=SAMPLE)
def test_it_passes_as_text_and_as_latex(case):
    model, *question = case
    assert not own.faults(model, model.derive(*question))


# One of the two series of recurrence is infinite, and stays so whatever is changed in it.
@pytest.mark.parametrize("name", [x for x in SAMPLE if x != "recurrence"])
def test_a_mutation_is_caught_at_its_line(name, monkeypatch):
    monkeypatch.setattr("symq.checking.derivations._MOST_EXPLAINED", 0)
    model, *question = SAMPLE[name]
    for mutant, render in zip(
        own.mutants(model.derive(*question), 0, 2), ("to_text", "to_latex"), strict=False
    ):
        assert own.is_caught(model, mutant, render), mutant
