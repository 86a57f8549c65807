"""The stretch of values that holds nearly all of a law's probability."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from symq.errors import UnsupportedError

Curve = Callable[[NDArray[np.float64]], NDArray[np.float64]]

_UNSEEN = 1e-3  # the probability that may lie beyond each end of a plot
_SMALL_COUNT = 32
_PROBES = 17


def count_range(tail: Curve) -> tuple[float, float]:
    """The first and last count worth showing, given P(N > n). A short finite law is shown whole."""
    counts = np.arange(_SMALL_COUNT + 1.0)
    beyond = tail(counts[-1:])[0]
    if beyond == 0:
        return 0, float(np.argmax(tail(counts) == 0))
    if beyond <= _UNSEEN:
        return 0, max(float(np.argmax(tail(counts) <= _UNSEEN)), 4)
    low, high = _crossing(tail, 1 - _UNSEEN, whole=True), _crossing(tail, _UNSEEN, whole=True)
    return (0 if low < high / 3 else min(low, high - 4)), high


def time_range(tail: Curve) -> tuple[float, float]:
    """The times worth showing, given P(T > t). The atom at zero does not count: it may be nearly all."""
    positive = float(tail(np.zeros(1))[0])
    if positive == 0:
        return 0, 1
    high = _crossing(tail, 5 * _UNSEEN * positive, whole=False)
    if tail(np.array([high / 2]))[0] < 1 - _UNSEEN:
        return 0, high
    return 0.99 * _crossing(tail, 1 - 5 * _UNSEEN, whole=False), high


def _crossing(tail: Curve, level: float, *, whole: bool) -> float:
    """The first value at which the tail is down to the level, or for a time, one just past it.

    The tail is asked for a few arrays of values, since a call costs far more than a value.
    """
    low, high = 0.0, float(_SMALL_COUNT)
    while not tail(np.array([high]))[0] <= level:
        low, high = high, 4 * high
        if high > 1e15:
            raise UnsupportedError(
                "The law has no range to plot: it reaches beyond 1e15. Give span=(low, high)."
            )
    while high - low > (0 if whole else high / 100):
        probes = np.linspace(low, high, _PROBES)
        probes = np.unique(np.round(probes)) if whole else probes
        first = int(np.argmax(tail(probes) <= level))
        if first == 0 or len(probes) == 2 or (whole and probes[first] - probes[first - 1] == 1):
            return float(probes[first])
        low, high = probes[first - 1], probes[first]
    return float(high)
