"""The inputs that symq and its peers are both given."""

import numpy as np
import sympy
from scipy import sparse

LAM, MU_1, MU_2 = sympy.symbols("lam mu_1 mu_2", positive=True)
POINT = {LAM: 1, MU_1: 2, MU_2: 3}


def tandem(room: int) -> sympy.Matrix:
    """The generator of two stations in a row, each with this much room."""
    states = [(first, second) for first in range(room + 1) for second in range(room + 1)]
    rates = {(1, 0): LAM, (-1, 1): MU_1, (0, -1): MU_2}
    moves = sympy.Matrix([[rates.get((c - a, d - b), 0) for c, d in states] for a, b in states])
    return moves - sympy.diag(*moves * sympy.ones(len(states), 1))


def dense(count: int) -> np.ndarray:
    # Multiples of 1/1024 add up exactly, as jmarkov's check of the rows demands.
    rates = np.random.default_rng(0).integers(1, 1024, (count, count)) / 1024
    return rates - np.diag(rates.sum(axis=1))


def banded(count: int, band: int) -> sparse.csr_array:
    offsets = [x for x in range(-band, band + 1) if x]
    rates = sparse.diags_array(
        [0.999 if x > 0 else 1.0 for x in offsets], offsets=offsets, shape=(count, count)
    )
    return (rates - sparse.diags_array(rates.sum(axis=1))).tocsr()


def service_rates(stations: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(0.5, 2, stations)


def routing(stations: int) -> np.ndarray:
    return np.random.default_rng(1).dirichlet(np.ones(stations), stations)
