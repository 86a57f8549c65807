"""Measure the stationary law of finite chains against its three targets.

Run with `python benchmarks/finite_chains.py`. The dense case is compared with jmarkov if that is
installed (`pip install --no-deps jmarkov`). Each measurement runs in a new process, so that none
profits from another's caches, and the time includes building and checking the chain.
"""

import importlib.util
import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from scipy import sparse

import symq
from symq.notation import lam

MU_1, MU_2 = sympy.symbols("mu_1 mu_2", positive=True)
POINT = {lam: 1, MU_1: 2, MU_2: 3}
ROOM = 4


def tandem(state: tuple[int, int]) -> dict[tuple[int, int], Any]:
    first, second = state
    return {
        (first + 1, second): lam if first < ROOM else 0,
        (first - 1, second + 1): MU_1 if first > 0 and second < ROOM else 0,
        (first, second - 1): MU_2 if second > 0 else 0,
    }


def tandem_by_symq() -> tuple[float, Any]:
    began = time.perf_counter()
    law = symq.CTMC.from_rule((0, 0), tandem).stationary.vector
    return time.perf_counter() - began, list(law.xreplace(POINT))


def tandem_by_sympy() -> tuple[float, Any]:
    generator = symq.CTMC.from_rule((0, 0), tandem).generator
    unknowns = sympy.symbols(f"p:{generator.rows}")
    equations = [*(sympy.Matrix([unknowns]) * generator)[1:], sum(unknowns) - 1]
    began = time.perf_counter()
    solution = sympy.solve(equations, unknowns)
    return time.perf_counter() - began, [solution[x].xreplace(POINT) for x in unknowns]


def dense(peer: bool) -> tuple[float, Any]:
    # Multiples of 1/1024 add up exactly, as jmarkov's check of the rows demands.
    rates = np.random.default_rng(0).integers(1, 1024, (2000, 2000)) / 1024
    generator = rates - np.diag(rates.sum(axis=1))
    jmarkov = importlib.import_module("jmarkov.ctmc") if peer else None
    seconds = []
    for _ in range(7):
        began = time.perf_counter()
        law = jmarkov.ctmc(generator).steady_state() if jmarkov else symq.CTMC(generator).stationary.vector
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), law


def banded_generator(count: int, band: int, up: float) -> Any:
    offsets = [x for x in range(-band, band + 1) if x]
    rates = sparse.diags_array([up if x > 0 else 1.0 for x in offsets], offsets=offsets, shape=(count, count))
    return (rates - sparse.diags_array(rates.sum(axis=1))).tocsr()


def banded(band: int) -> tuple[float, float, float]:
    generator = banded_generator(100_000, band, 0.999)
    began = time.perf_counter()
    law = symq.CTMC(generator).stationary.vector
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return seconds, peak / 1e6, float(np.max(abs(law @ generator / generator.diagonal()) / law))


def fresh(measure: Callable[..., Any], *arguments: Any) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, arguments)


def main() -> None:
    ours, law = sorted(fresh(tandem_by_symq) for _ in range(3))[1]
    theirs, other = fresh(tandem_by_sympy)
    print(f"25 states in 3 symbols: {ours:.3f} s; sympy.solve {theirs:.1f} s")
    print(f"  {theirs / ours:.0f} times faster (target: 20); the same law: {law == other}")

    ours, law = fresh(dense, False)
    print(f"Dense, 2,000 states: {ours:.3f} s")
    if importlib.util.find_spec("jmarkov"):
        theirs, other = fresh(dense, True)
        print(f"  jmarkov {theirs:.3f} s; ratio {ours / theirs:.2f} (target: at most 1)")
        print(f"  largest relative difference {np.max(abs(law / other - 1)):.1e}")
    else:
        print("  Not compared, since jmarkov is missing: pip install --no-deps jmarkov")
    law = symq.CTMC(banded_generator(2000, 1, 0.95).toarray()).stationary.vector
    print(f"  M/M/1/1999 at ρ = 0.95 ends in {law[-1]:.7e} (target: 1.4738625e-46); least {law.min():.1e}")

    for band in (1, 5, 20):
        seconds, megabytes, residual = fresh(banded, band)
        print(f"Sparse, 100,000 states, {2 * band + 1} diagonals: {seconds:.1f} s")
        print(f"  peak memory {megabytes:.0f} MB (target: 1,000); relative residual {residual:.1e}")


if __name__ == "__main__":
    main()
