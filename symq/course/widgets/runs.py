"""One run of a single server that takes customers in order, quick enough for a slider."""

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]


def departures_of(arrivals: Times, services: Times) -> Times:
    """Each customer leaves when the work so far is done, after all the server's idle time so far."""
    work = np.cumsum(services, axis=-1)
    return work + np.maximum.accumulate(arrivals - work + services, axis=-1)


def number_present(arrivals: Times, departures: Times) -> tuple[Times, NDArray[np.intp]]:
    """The times at which the number changes, and the number from then on."""
    times = np.sort(np.concatenate([[0], arrivals, departures]))
    return times, np.searchsorted(arrivals, times, "right") - np.searchsorted(departures, times, "right")
