"""How long birth-death queues take to derive and to evaluate, beside plain SymPy.

Run: python benchmarks/birth_death.py
"""

import statistics
import subprocess
import sys
import timeit

import numpy as np
import sympy

import symq
from symq.notation import lam, mu

MODELS = [
    *(f"queue({x!r})" for x in ["M/M/1", "M/M/1/K", "M/M/c", "M/M/c/K", "M/M/c/c", "M/M/inf"]),
    *(f"queue({x!r})" for x in ["M/M/1//N", "M/M/c//N", "M/M/c/K/N", "M/M/inf//N"]),
    "queue('M/M/c', join=1/(n + 1))",
    "queue('M/M/c', renege=Symbol('theta'))",
    "queue('M/M/c', join=1/(n + 1), renege=Symbol('theta'))",
    "BirthDeath(lam, Piecewise((mu, n < K), (2*mu, True)))",
]
COUNT = ["pmf", "pgf", "variance"]
WITH_RENEGING = ["L", "W", "Wq", *(f"in_system.{x}" for x in COUNT)]
QUEUE = [*WITH_RENEGING, "waiting.lst", "waiting.sf", "sojourn.pdf", "sojourn.sf", "sojourn.variance"]
SETUP = "from sympy import Piecewise, Symbol; from symq import *; from symq.notation import *"


def seconds_in_a_fresh_process(statement: str, setup: str = "pass") -> float:
    """No cache of SymPy's or symq's can answer."""
    code = (
        f"import time; {setup}; start = time.perf_counter(); {statement}; print(time.perf_counter() - start)"
    )
    return float(
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    )


def derivations() -> None:
    baseline = statistics.median(seconds_in_a_fresh_process("import sympy") for _ in range(7))
    own = statistics.median(seconds_in_a_fresh_process("import symq") for _ in range(7))
    print(f"import sympy: {baseline:.2f} s; import symq: {own / baseline:.2f} times that\n")
    print("| Model | Slowest derivation | Seconds | Times `import sympy` (target 3) |\n|---|---|---|---|")
    for model in MODELS:
        names = WITH_RENEGING if "renege" in model else QUEUE
        names = [f"stationary.{x}" for x in COUNT] if model.startswith("BirthDeath") else names
        times = {x: seconds_in_a_fresh_process(f"{model}.derive({x!r})", SETUP) for x in names}
        slowest = max(times, key=times.__getitem__)
        print(
            f"| `{model}` | `{slowest}` | {times[slowest]:.2f} | {times[slowest] / baseline:.1f} |",
            flush=True,
        )


def sweep() -> None:
    servers, load = 10, lam / mu
    tail = load**servers / (sympy.factorial(servers) * (1 - load / servers))
    delay = tail / (sum(load**i / sympy.factorial(i) for i in range(servers)) + tail)
    plain = sympy.lambdify([lam, mu], delay / (servers * mu - lam))
    ours = symq.queue("M/M/10").lambdify("Wq")
    rates = np.linspace(0.01, 9.99, 100_000)
    np.testing.assert_allclose(ours(lam=rates, mu=1.0), plain(rates, 1.0), rtol=1e-10)
    calls = (lambda: ours(lam=rates, mu=1.0), lambda: plain(rates, 1.0))
    mine, theirs = (min(timeit.repeat(call, number=5, repeat=9)) / 5 for call in calls)
    print(
        f"\nM/M/10 mean wait at 100,000 rates: {mine * 1e3:.1f} ms, the plain formula {theirs * 1e3:.1f} ms",
        end="",
    )
    print(f" ({mine / theirs:.2f} times as long)")


if __name__ == "__main__":
    derivations()
    sweep()
