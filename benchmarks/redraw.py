"""Time one redraw of `symq.explore`, from a slider's new value to the finished picture and numbers.

Run with `python benchmarks/redraw.py`. The aim is 150 ms. The browser's share is not included.
"""

import statistics
import time

import numpy as np
import sympy

import symq
from symq.notation import lam, mu, n

MOVES = 20
CASES = {
    "M/M/1": (symq.queue("M/M/1"), None),
    "M/M/c": (symq.queue("M/M/c"), None),
    "M/M/c, waiting time": (symq.queue("M/M/c"), "waiting"),
    "M/M/c/K": (symq.queue("M/M/c/K"), None),
    "M/M/c//N": (symq.queue("M/M/c//N"), None),
    "M/M/c with reneging": (symq.queue("M/M/c", renege=sympy.Symbol("theta", positive=True)), None),
    "M/M/c, c = 200": (symq.queue("M/M/c", lam=190, mu=1, c=200), None),
    "M/M/1/K, K = 5,000": (symq.queue("M/M/1/K", lam=2, mu=1, K=5000), None),
    "Discouraged arrivals": (symq.BirthDeath(birth=lam / (n + 1), death=mu), None),
}


def main() -> None:
    print(f"{'model':24}{'first call':>12}{'median redraw':>16}{'slowest':>10}")
    for name, (model, law) in CASES.items():
        began = time.perf_counter()
        slider = symq.explore(model, law).sliders["lam"]
        first_call = time.perf_counter() - began
        milliseconds = []
        # Below the start the model is stable, so that each move draws a whole plot.
        for value in slider.value * np.linspace(0.99, 0.5, MOVES):
            began = time.perf_counter()
            slider.value = value
            milliseconds.append(1000 * (time.perf_counter() - began))
        median, slowest = statistics.median(milliseconds), max(milliseconds)
        print(f"{name:24}{first_call:10.2f} s{median:13.0f} ms{slowest:7.0f} ms")


if __name__ == "__main__":
    main()
