"""The law of a walk at a time, numerically: cut off the far states, and measure what that loses."""

from typing import Any

import numpy as np
import sympy

from symq import notation
from symq.algebra import numeric
from symq.chains.finite import CTMC
from symq.chains.jumps.walk import Walk
from symq.chains.transient.truncation import MOST_LOST
from symq.errors import InputError, UnsupportedError
from symq.laws.given.abstract import OpenTimes
from symq.notation import _exact

_FIRST_MARGIN, _MOST_STATES = 64, 5000


def law_at(walk: Walk, scope: Any, time: Any, start: Any) -> Any:
    """The last state absorbs, so its probability bounds the error of all the others."""
    from scipy import sparse

    walk, when = walk.at_values(scope.value), _exact(time, "time")
    if isinstance(walk.law, OpenTimes):
        raise UnsupportedError("The law in time needs the whole law of the jumps. Choose one.")
    chance = scope.value(walk.law.step("pmf").closed) if walk.law else sympy.S.Zero
    n = walk.law.board.letters.state if walk.law else notation.n
    if not when.is_number or walk.symbols or chance.free_symbols - {n}:
        raise UnsupportedError(
            "This law in time is found numerically. Give the time and all rates as numbers."
        )
    origins = [_exact(x, "start") for x in (start if isinstance(start, dict) else [start])]
    if not all(x.is_Integer and x >= 0 for x in origins):
        raise InputError(f"start = {start} is not a state. The states are the whole numbers from 0 up.")
    cut = int(max(origins)) + _FIRST_MARGIN
    while cut <= _MOST_STATES:
        rates = _rates(walk, cut, numeric.values(chance, {n: np.arange(cut)}))
        law = CTMC(sparse.csr_array(rates - np.diag(rates.sum(axis=1)))).at(when, start)
        if law.pmf(cut) <= MOST_LOST:
            return law
        cut *= 2
    raise UnsupportedError(f"By time {when} the state may be beyond {cut // 2:,}. Ask for an earlier time.")


def _rates(walk: Walk, cut: int, chances: Any) -> Any:
    rates = np.zeros((cut + 1, cut + 1))
    for state in range(cut):
        for size, rate in walk.moves(state).items():
            if walk.is_random(size):
                within = chances[: cut - state]
                rates[state, state:cut] += float(rate) * within
                rates[state, cut] += float(rate) * max(1 - within.sum(), 0)
            else:
                rates[state, min(state + int(size), cut)] += float(rate)
    np.fill_diagonal(rates, 0)
    return rates
