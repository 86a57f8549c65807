"""Every derivation of every family through the checker, and seeded mutations of them.

    python benchmarks/own_derivations.py [--inversions] [WORD …]

With words, only the models whose definition has one of them.
A line with a numerical inversion takes up to half a minute, so derivations with one need --inversions.
A mutant that survives is printed: either it changed no value, or the checker has a fault.
"""

import sys
from pathlib import Path

import sympy

import symq
from symq import notation
from symq.algebra.bromwich import InverseLaplace

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import own_derivations as own

MUTANTS = 6  # for each model
MODELS = [
    *(f'queue("M/M/{x}")' for x in ("1", "1/K", "c", "c/K", "c/c", "inf", "1//N", "2/4/6")),
    'queue("M/M/3/8", lam=2, mu=3)',
    'queue("M/M/1", join=1 / (n + 1))',
    'queue("M/M/2", renege=1)',
    'queue("M/G/inf", service=Erlang(2, mu))',
    "BirthDeath(lam / (n + 1), mu)",
    *(f'queue("M/M/{x}").at(t, start=2)' for x in ("1", "inf", "1/2")),
    'queue("M/M/2", lam=1, mu=2).at(1)',
    'queue("M/G/inf", service=Uniform(1, 3)).at(t)',
    "BirthDeath(lam * n, mu * n).at(t, start=1)",
    "BirthDeath(0, mu * n).at(t, start=3)",
    "PoissonProcess(lam)",
    "PoissonProcess(lam).merge(PoissonProcess(mu))",
    'PoissonProcess(lam).split("1/4")[0]',
    'CTMC({("up", "down"): lam, ("down", "up"): mu})',
    'CTMC({((0, 0), (0, 1)): 1, ((0, 1), (1, "b")): 2, ((1, "b"), (0, 0)): 3})',
    "DTMC([[0, 0.75, 0.25], [0.25, 0, 0.75], [0.25, 0.25, 0.5]], states=[1, 2, 3])",
    "DTMC([[1, 0, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 0, 1]])",
    'Gamma(Symbol("a"), mu)',
    "Uniform(1, 3)",
    "Discrete({1: 0.5, 3: 0.5})",
    "Exponential(lam) + Exponential(mu)",
    "Mixture([0.25, 0.75], [0, Exponential(2)])",
    "Erlang(2, mu).residual",
    "Poisson(2) + Geometric(0.5)",
    "General().residual",
    *(f'queue("{x}")' for x in ("M/G/1", "M/E2/1", "M/E2/1/3", "M^X/G/1", "M^X/M/1", "Er/M/1")),
    *(f'queue("{x}")' for x in ("G/M/1", "G/M/1/2", "E2/M/2")),
    'queue("M/D/1", lam=0.5, mu=1)',
    'queue("M/G/1", vacation=General())',
    'queue("M/M/1", retrial=2)',
    *(f'queue("M/M^2/1", batch_rule="{x}")' for x in ("full", "partial", "joinable")),
    *(f'queue("M/G/1/{x}")' for x in ("LCFS", "LCFS-PR", "PS")),
    *(f'queue("M/M/1/{x}", lam=1, mu=2)' for x in ("SJF", "SRPT")),
    'queue("M/G/1/NP", classes=2)',
    'queue("M/M/1/PR", classes=2).classes[1]',
    'queue("M/E2/1", lam=1, mu=2, setup=Exponential(3), threshold=2)',
    'queue("M/G/2/2")',
    *(f'queue("{x}", lam=1, mu=2)' for x in ("E2/E2/1", "M/E2/2")),
    *(f'queue("G/G/2").approximation("{x}")' for x in ("kingman", "heavy-traffic", "allen-cunneen")),
    'queue("M/M/c", lam=20, mu=1, renege=0.5).square_root_staffing(p_wait=0.2)',
    "JumpProcess({1: lam, -2: mu})",
    "OpenNetwork([4, 5], [[0.1, 0.5], [0.25, 0]], [8, 5], [1, 2])",
    'ClosedNetwork(2, [[0, "3/4", "1/4"], ["2/3", 0, "1/3"], [1, 0, 0]], [2, 1, 3], [2, 1, 1])',
    "BlockingTandem(lam, [mu, 2])",
]


def of_chain(chain):
    """The results of a finite chain that take arguments."""
    start, end = chain.states[1], chain.states[-1]
    time = notation.n if isinstance(chain, symq.DTMC) else notation.t
    return {
        "hitting_time": chain.derive("hitting_time", end, start=start),
        "hitting_probability": chain.derive("hitting_probability", end, start=start),
        "return_time": chain.derive("return_time", end),
        "holding_time": chain.derive("holding_time", end),
        "transition_matrix": chain.derive("transition_matrix", time),
        "at": chain.at(time, start=start).derive(),
        "limit": chain.limit(start=start).derive(),
    }


def is_inverted(derivation):
    sides = (x for step in derivation.steps for x in (*step.sides, step.closed))
    return any(isinstance(x, sympy.Basic) and x.has(InverseLaplace) for x in sides)


def main(words, inversions=False):
    names = {x: getattr(symq, x) for x in symq.__all__} | vars(notation) | {"Symbol": sympy.Symbol}
    derivations = steps = failures = mutants = caught = 0
    for definition in (x for x in MODELS if not words or any(word in x for word in words)):
        model = eval(definition, names)
        found = {name: x for name, x in own.derivations(model).items() if inversions or not is_inverted(x)}
        if isinstance(model, symq.DTMC | symq.CTMC):  # each sets its own start or target
            found |= of_chain(model)
            documents = list(found.values())
        else:
            documents = own.merged(model, found)
        faults = [x for document in documents for x in own.faults(model, document)]
        chosen = [
            (seed, x) for seed, x in enumerate(found.values()) if seed % (len(found) // MUTANTS + 1) == 0
        ]
        tried = [
            (y, ("to_text", "to_latex")[seed % 2]) for seed, x in chosen for y in own.mutants(x, seed, 1)
        ]
        survivors = [x for x, render in tried if not own.is_caught(model, x, render)]
        derivations, steps = derivations + len(found), steps + sum(len(x.steps) for x in documents)
        failures, mutants, caught = (
            failures + len(faults),
            mutants + len(tried),
            caught + len(tried) - len(survivors),
        )
        print(
            f"{definition}: {len(found)} derivations, {len(faults)} faults, {len(survivors)} survivors",
            flush=True,
        )
        for text in (*faults, *(f"Survived: {x.steps[-1]}" for x in survivors)):
            print(f"    {text:.600}", flush=True)
    print(f"{derivations} derivations, {steps} steps, as text and as LaTeX: {failures} lines fail")
    print(f"{caught} of {mutants} mutants were caught at their line")


if __name__ == "__main__":
    main([x for x in sys.argv[1:] if x != "--inversions"], "--inversions" in sys.argv)
