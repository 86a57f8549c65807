"""Buzen's convolution in floating point, for stations with one server or infinitely many."""

import math
from typing import Any

import numpy as np
import sympy

from symq.networks.plan import Plan


def means(plan: Plan, visits: Any) -> tuple[float, list[float]] | None:
    """The throughput and each station's mean number; None if the constants overflow."""
    count = int(plan.population)
    demands = visits / np.array([x.p / x.q if x.is_Rational else float(x) for x in plan.mu])
    queues = np.array([x is not sympy.oo for x in plan.servers])
    if not (highest := demands[queues].max(initial=0)):
        return None
    loads = demands[queues] / highest  # so that no constant is below 1
    # Populations are counted as n = width·a + b, so that only 2·width of them are stepped through.
    width = math.isqrt(count) + 1
    with np.errstate(all="ignore"):
        step = np.tri(len(loads)) * loads  # g_k(n) adds up D_j g_j(n − 1) for j ≤ k
        near = _orbit(step, np.ones(len(loads)), width)
        far = _orbit(np.linalg.matrix_power(step, width).T, np.eye(len(loads))[-1], width)
        thinking = np.cumprod(demands[~queues].sum() / highest / np.arange(1, count + 1))
        constants = np.convolve((far @ near.T).ravel(), np.append(1, thinking[thinking > 0]))[: count + 1]
    if not np.isfinite(constants).all():
        return None
    # P(N_i ≥ j) = D_i^j G(N − j)/G(N), and the mean is the sum of these tails.
    fewer = np.zeros(width**2)
    fewer[1 : count + 1] = constants[-2::-1] / constants[-1]
    powers = loads ** np.arange(width)[:, None]
    lengths = demands * fewer[1] / highest
    lengths[queues] = (fewer.reshape(width, width) @ powers * powers**width).sum(axis=0)
    return float(fewer[1] / highest), lengths.tolist()


def _orbit(matrix: Any, start: Any, count: int) -> Any:
    rows = [start]
    while len(rows) < count:
        rows.append(matrix.dot(rows[-1]))
    return np.array(rows)
