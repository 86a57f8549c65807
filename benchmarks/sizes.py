"""Time and peak memory at a usual size and at ten times that: `python benchmarks/sizes.py [WORD …]`."""

import sys

from fresh import fresh, shown

SETUP = """
import numpy as np, scipy.linalg, scipy.sparse.linalg, sympy, symq, workloads as w
from checking import TEN_LINES
from symq.notation import n, t
def five(q):
    names = ["L", "in_system.variance", "in_system.pmf(7)", "waiting.variance", "sojourn.sf(2)"]
    return [float(q.derive(name).result) for name in names]
def lengths(network):
    return [float(station.L) for station in network.stations]
symq.queue("M/M/1").L
"""
# What grows, its usual size, the input (not timed) and the work.
ROWS = [
    (
        "States of a chain, exact",
        20,
        "sympy.Matrix(w.dense({0}) * 1024).applyfunc(int)",
        "symq.CTMC(x).stationary.vector",
    ),
    ("States of a dense chain, in floats", 500, "w.dense({0})", "symq.CTMC(x).stationary.vector"),
    ("States of a sparse chain, 3 diagonals", 10_000, "w.banded({0}, 1)", "symq.CTMC(x).stationary.vector"),
    ("The same with 41 diagonals", 10_000, "w.banded({0}, 20)", "symq.CTMC(x).stationary.vector"),
    ("Places of M/M/3/K, five results", 500, "{0}", "five(symq.queue('M/M/3/K', lam=2.9, mu=1, K=x))"),
    ("Servers of M/M/c, five results", 1000, "{0}", "five(symq.queue('M/M/c', lam=0.99 * x, mu=1, c=x))"),
    ("Places of M/D/1/K, its loss", 20, "{0}", "float(symq.queue('M/D/1/K', lam=0.9, mu=1, K=x).p_block)"),
    ("Phases of M/Er/1, five results", 5, "{0}", "five(symq.queue(f'M/E{x}/1', lam=3, mu=4))"),
    ("Phases of Er/M/1, five results", 5, "{0}", "five(symq.queue(f'E{x}/M/1', lam=3, mu=4))"),
    ("Phases of M/Er/1, sojourn density in symbols", 5, "{0}", "symq.queue(f'M/E{x}/1').sojourn.pdf(t)"),
    ("Batch of M^r/M/1, five results", 5, "{0}", "five(symq.queue(f'M^{x}/M/1', lam=3, mu=4 * x))"),
    (
        "Batch of M/M^r/1, full, five results",
        5,
        "{0}",
        "five(symq.queue(f'M/M^{x}/1', lam=3 * x, mu=4, batch_rule='full'))",
    ),
    (
        "Stations of an open network",
        50,
        "np.full({0}, 0.01), 0.8 * w.routing({0}), w.service_rates({0})",
        "lengths(symq.OpenNetwork(*x))",
    ),
    (
        "Stations of a closed network, 1,000 customers",
        50,
        "w.routing({0}), w.service_rates({0})",
        "lengths(symq.ClosedNetwork(1000, *x))",
    ),
    (
        "Customers of a closed network, a tenth as many servers",
        2000,
        "{0}",
        "lengths(symq.ClosedNetwork(x, mu=[0.1, 0.25, 3], servers=[sympy.oo, x // 10, x // 100]))",
    ),
    (
        "Lines checked",
        10,
        "TEN_LINES * ({0} // 10)",
        "symq.check_derivation(x, symq.queue('M/M/1'), seconds=100).ok or sys.exit('A line failed.')",
    ),
]

if __name__ == "__main__":
    print("| What grows | Size | Time | Memory | At ten times: time | Memory |\n|---|--:|--:|--:|--:|--:|")
    for name, size, given, work in (x for x in ROWS if any(word in x[0] for word in sys.argv[1:] or [""])):
        runs = (fresh(work, f"{SETUP}x = {given.format(each)}") for each in (size, 10 * size))
        cells = " | ".join(f"{shown(run.seconds)} | {run.megabytes:.0f} MB" for run in runs)
        print(f"| {name} | {size:,} | {cells} |", flush=True)
