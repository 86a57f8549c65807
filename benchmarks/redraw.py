"""Time one redraw of each widget, from a control's new value to the finished picture and numbers.

Run with `python benchmarks/redraw.py`. The aim is 150 ms. The browser's share is not included.
"""

import statistics
import time
from functools import partial

import numpy as np
import sympy

import symq
from symq.course import widgets
from symq.notation import lam, mu, n

MOVES = 12
EXPLORED = {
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


def lighter_loads(panel):
    """Below the start the model is stable, so that each move draws a whole plot."""
    slider = panel.sliders["lam"]
    return [(slider, value) for value in slider.value * np.linspace(0.99, 0.5, MOVES)]


def random_moves(panel):
    """Each control in turn, to another of its positions."""
    random, controls = np.random.default_rng(0), list(panel.sliders.values())
    for move in range(MOVES):
        x = controls[move % len(controls)]
        positions = (
            x.options if hasattr(x, "options") else np.arange(x.min, x.max + x.step / 2, x.step).tolist()
        )
        others = [position for position in positions if position != x.value]
        yield x, others[random.integers(len(others))]


def measure(name, make, moves) -> None:
    began = time.perf_counter()
    panel = make()
    first_call = time.perf_counter() - began
    milliseconds = []
    for control, value in moves(panel):
        began = time.perf_counter()
        control.value = value
        milliseconds.append(1000 * (time.perf_counter() - began))
    print(
        f"{name:32}{first_call:10.2f} s{statistics.median(milliseconds):13.0f} ms{max(milliseconds):7.0f} ms"
    )


def main() -> None:
    print(f"{'':32}{'first call':>12}{'median redraw':>16}{'slowest':>10}")
    for name, (model, law) in EXPLORED.items():
        measure(name, partial(symq.explore, model, law), lighter_loads)
    for name in widgets.__all__:
        measure(name, getattr(widgets, name), random_moves)


if __name__ == "__main__":
    main()
