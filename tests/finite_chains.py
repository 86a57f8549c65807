"""Chains that several test files use, and plain NumPy answers for them."""

import numpy as np
import sympy
from hypothesis import settings
from hypothesis import strategies as st
from scipy.linalg import expm

from symq import CTMC, DTMC
from symq.notation import lam, mu

p, q = sympy.symbols("p q")
mu_1, mu_2 = sympy.symbols("mu_1 mu_2", positive=True)
POINT = {lam: 0.7, mu: 1.9, mu_1: 1.3, mu_2: 2.2, p: 0.3, q: 0.45}
quick = settings(max_examples=30, derandomize=True, deadline=None, database=None)

REPAIR = {
    ("up", "slow"): 1,
    ("slow", "down"): 2,
    ("up", "down"): 0.25,
    ("down", "up"): 3,
    ("slow", "up"): 0.5,
}
THREE = [[0, 0.75, 0.25], [0.25, 0, 0.75], [0.25, 0.25, 0.5]]


def tandem(room):
    def moves(state):
        first, second = state
        if first < room:
            yield (first + 1, second), lam
        if first > 0 and second < room:
            yield (first - 1, second + 1), mu_1
        if second > 0:
            yield (first, second - 1), mu_2

    return CTMC.from_rule((0, 0), moves)


def ruin(goal, win=p):
    return DTMC.from_rule(1, lambda k: {k + 1: win, k - 1: 1 - win} if 0 < k < goal else {k: 1})


def single_server(capacity, arrival=lam, service=mu):
    return CTMC.from_rule(0, lambda k: {k + 1: arrival * int(k < capacity), k - 1: service * int(k > 0)})


def cycle(length):
    return DTMC({(i, (i + 1) % length): 1 for i in range(length)})


def floats(value, point=POINT):
    """An expression or a matrix of them at the point."""
    if isinstance(value, sympy.MatrixBase):
        return np.array([floats(x, point) for x in value]).reshape(value.shape)
    if isinstance(value, sympy.Basic):
        number = complex(value.xreplace({x: sympy.Rational(str(v)) for x, v in point.items()}))
        assert abs(number.imag) < 1e-12
        return number.real
    return value


def matrix_of(chain):
    return floats(chain.matrix if isinstance(chain, DTMC) else chain.generator)


def over(chain, time):
    """The transition matrix by NumPy and SciPy."""
    matrix = matrix_of(chain)
    return (
        np.linalg.matrix_power(matrix, int(time)) if isinstance(chain, DTMC) else expm(matrix * float(time))
    )


def in_floats(chain):
    return type(chain)(matrix_of(chain), states=chain.states)


@st.composite
def chains(draw, kinds=(DTMC, CTMC), largest=5, irreducible=False):
    """Small chains with many zeros, so that reducible, periodic and defective ones are common."""
    count, kind = draw(st.integers(2, largest)), draw(st.sampled_from(kinds))
    weights = sympy.Matrix(count, count, lambda *_: draw(st.sampled_from([0, 0, 0, 1, 1, 2])))
    for i in range(count):
        weights[i, (i + 1) % count] += int(irreducible)
        weights[i, i] = weights[i, i] if any(weights.row(i)) else 1
    totals = [sum(weights.row(i)) for i in range(count)]
    return DTMC(sympy.diag(*totals).inv() * weights) if kind is DTMC else CTMC(weights - sympy.diag(*totals))
