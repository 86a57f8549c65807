"""The manual's table of models against quantities says what the models really give."""

from pathlib import Path

import pytest
import sympy

import symq
from symq.algebra.binders import Binder
from symq.algebra.exact import Accurate

PAGE = Path(__file__).parents[2] / "docs" / "models.md"
QUANTITIES = [
    "L",
    "Wq",
    "p_wait",
    "in_system.pmf",
    "waiting.sf",
    "waiting.moment(2)",
    "busy_period.mean",
    "busy_period.sf",
]
RATES = {"lam": 1, "mu": 2}
LAW = symq.Uniform(0, 1)
EXAMPLES = {
    "M/M/1": ("M/M/1", RATES),
    "M/M/c": ("M/M/3", RATES),
    "M/M/c/K/N": ("M/M/2/3/5", RATES),
    "M/M/c, reneging": ("M/M/2", {**RATES, "renege": 0.3}),
    "M/M/1, retrials": ("M/M/1", {**RATES, "retrial": 0.3}),
    "M/G/∞": ("M/G/inf", {"lam": 1, "service": LAW}),
    "M/G/c/c": ("M/G/3/3", {"lam": 1, "service": LAW}),
    "M/E2/1": ("M/E2/1", RATES),
    "M/G/1": ("M/G/1", {"lam": 1, "service": LAW}),
    "M/G/1/K": ("M/G/1/3", {"lam": 1, "service": LAW}),
    "M/G/1, vacations": ("M/G/1", {"lam": 1, "service": LAW, "vacation": symq.Exponential(3)}),
    "M^X/M/1": ("M^X/M/1", {**RATES, "batch": symq.Geometric(0.75)}),
    "M^X/G/1": ("M^X/G/1", {"lam": 1, "service": LAW, "batch": symq.Geometric(0.75)}),
    "M/M^r/1": ("M/M^3/1", {**RATES, "batch_rule": "partial"}),
    "E2/M/1": ("E2/M/1", RATES),
    "G/M/1": ("D/M/1", RATES),
    "G/M/c": ("D/M/2", RATES),
    "G/M/c/K": ("D/M/2/3", RATES),
    "M/G/1/LCFS": ("M/G/1/LCFS", {"lam": 1, "service": LAW}),
    "M/G/1/LCFS-PR": ("M/G/1/LCFS-PR", {"lam": 1, "service": LAW}),
    "M/G/1/PS": ("M/G/1/PS", {"lam": 1, "service": LAW}),
    "M/G/1/SJF": ("M/G/1/SJF", {"lam": 1, "service": LAW}),
    "M/G/1/NP, PR": ("M/G/1/NP", {"lam": [0.5, 0.25], "service": [LAW, symq.Deterministic(1)]}),
    "PH/PH/1": ("E2/E2/1", RATES),
    "M/PH/c": ("M/E2/2", RATES),
    "M/G/c, G/G/c": ("D/D/2", RATES),
}


def kind_of(model, quantity):
    try:
        result = model.derive(quantity).result
    except (symq.UnsupportedError, symq.InputError):
        return "–"
    standing = (x for x in result.atoms(Accurate, Binder) if not isinstance(x, sympy.Function))
    return "numeric" if any(not is_finite(x) for x in standing) or result.has(sympy.Float) else "closed"


def is_finite(node):
    return isinstance(node, sympy.Sum | sympy.Product) and node.limits[0][2] is not sympy.oo


def rows():
    cells = ([x.strip() for x in line.strip("|").split("|")] for line in PAGE.read_text("utf-8").splitlines())
    return {row[0].partition("]")[0].lstrip("["): row[1:] for row in cells if row[0].startswith("[")}


def test_every_row_has_an_example():
    assert list(rows()) == list(EXAMPLES)
    assert " | ".join(f"`{x}`" for x in QUANTITIES) in PAGE.read_text("utf-8")


@pytest.mark.parametrize("label", EXAMPLES)
def test_the_row_is_true(label):
    kendall, values = EXAMPLES[label]
    model = symq.queue(kendall, **values)
    assert [kind_of(model, quantity) for quantity in QUANTITIES] == rows()[label]
