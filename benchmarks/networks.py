"""Time closed networks, and mean value analysis beside `pfqn_mva` of line-solver if that is installed.

Run with `python benchmarks/networks.py`. For the peer: `pip install --target PEERS line-solver`, and put
that folder on PYTHONPATH. Each of symq's times includes building and checking the network.
"""

import time
import timeit
from collections.abc import Callable

import numpy as np
from sympy import oo

import symq

STATIONS, CUSTOMERS = 50, 1000
RANDOM = np.random.default_rng(0)


def lengths(*inputs: object, **keywords: object) -> list[float]:
    return [float(station.L) for station in symq.ClosedNetwork(*inputs, **keywords).stations]


def report(name: str, job: Callable[[], object], repeat: int = 30) -> None:
    best = min(timeit.repeat(job, timer=time.process_time, number=1, repeat=repeat))
    print(f"{name:62}{1000 * best:9.1f} ms")


def main() -> None:
    rates = RANDOM.uniform(0.5, 2, STATIONS)
    routing = RANDOM.dirichlet(np.ones(STATIONS), STATIONS)
    print(f"Every L of {STATIONS} single servers with {CUSTOMERS:,} customers, in floating point")
    report("  symq, from the demands (a cycle)", lambda: lengths(CUSTOMERS, mu=rates))
    report("  symq, from a full routing matrix", lambda: lengths(CUSTOMERS, routing, rates))
    try:
        from line_solver.api.pfqn.mva import pfqn_mva
    except ImportError:
        print("  line-solver is not installed")
    else:
        demands, population = 1 / rates[:, None], np.array([CUSTOMERS])
        report("  pfqn_mva, from the demands", lambda: pfqn_mva(demands, population))
        gap = np.max(abs(pfqn_mva(demands, population)[2].ravel() / lengths(CUSTOMERS, mu=rates) - 1))
        print(f"  largest relative difference: {gap:.1e}")
    print("Every L with many servers")
    for customers, mu, servers in [
        (90, [0.1, 0.25], [oo, 8]),
        (2000, rates[:20].tolist(), 40),
        (20_000, [0.1, 0.25, 3], [oo, 2000, 200]),
    ]:
        name = f"  {len(mu)} stations, {customers:,} customers, servers = {servers}"
        report(name, lambda x=(customers, None, mu, servers): lengths(*x), repeat=3)


if __name__ == "__main__":
    main()
