"""What is noted in one run about a station, a class or a whole network, and the measures that follow."""

import math
from array import array
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_ROUNDING = 1e-10  # relative to the clock


class Ledger:
    def __init__(self) -> None:
        self.since: dict[int, float] = {}
        """When each customer who is present came."""
        self.moves, self.attempts, self.visits = array("d", (0, 0)), array("d"), array("d")

    def arrive(self, customer: int, now: float, enters: bool) -> None:
        self.attempts.extend((now, len(self.since), enters))
        if enters:
            self.since[customer] = now
            self.moves.extend((now, len(self.since)))

    def leave(self, customer: int, now: float, work: float | None, blocked: float) -> None:
        """`work` is the service that the customer had, and None for one who gave up."""
        stay = now - self.since.pop(customer)
        self.visits.extend((now, stay, work or 0, blocked, -1 if work is None else len(self.since)))
        self.moves.extend((now, len(self.since)))


@dataclass
class Observed:
    """One run's `numbers`, and its `samples` of each law as values with weights."""

    numbers: dict[str, float]
    samples: dict[str, tuple[Any, Any]]
    times: Any
    levels: Any
    drift: float
    """The mean number present in the second half of the run, less that in the first."""
    parts: list["Observed"] = field(default_factory=list)


def observe(
    ledger: Ledger, start: float, end: float, servers: float | None = None, batches: bool = False
) -> Observed:
    """The measures from `start` to `end`. Times are those of the customers who leave in that span.

    To time those who come in it would leave out the longest stays. A batch sees the
    system as it was before its first member came.
    """
    (times, levels), length = _from(0, ledger.moves, 2), end - start

    def lasting(first: float, last: float) -> Any:
        return np.diff(np.append(times, end).clip(first, last))

    came_at, seen, entered = _from(start, ledger.attempts, 3)
    left_at, stays, work, blocked, behind = _from(start, ledger.visits, 5)
    waits = stays - work - blocked
    waits[waits < _ROUNDING * left_at] = 0
    weights, middle = lasting(start, end), (start + end) / 2
    turns = times[1:][(levels[1:] == 0) | (levels[:-1] == 0)]  # a busy period begins, ends, begins, ...
    spells, late = np.diff(turns), turns[1:] >= start
    unweighted = {
        "seen_on_arrival": seen[np.diff(came_at, prepend=-1) > 0] if batches else seen,
        "left_on_departure": behind[behind >= 0],
        "waiting": waits,
        "sojourn": stays,
        "busy_period": spells[::2][late[::2]],
        "idle_period": spells[1::2][late[1::2]],
    }
    samples = {"in_system": (levels, weights), **{name: (x, None) for name, x in unweighted.items()}}
    numbers = {
        "L": average(levels, weights),
        "Lq": waits.sum() / length,
        "W": average(stays),
        "Wq": average(waits),
        "p0": average(levels == 0, weights),
        "p_wait": average(waits > 0),
        "p_block": 1 - average(entered),
        "p_abandon": average(behind < 0),
        "lam_eff": entered.sum() / length,
    }
    if servers is not None:
        samples["in_queue"] = (np.maximum(levels - servers, 0), weights)
        numbers["Lq"] = average(*samples["in_queue"])
        numbers["utilization"] = (numbers["L"] - numbers["Lq"] - blocked.sum() / length) / servers
    drift = average(levels, lasting(middle, end)) - average(levels, lasting(start, middle))
    return Observed(numbers, samples, times, levels.astype(int), drift)


def _from(start: float, rows: Any, width: int) -> Any:
    table = np.array(rows, float).reshape(-1, width)
    return table[table[:, 0] >= start].T


def average(values: Any, weights: Any = None) -> float:
    return float(np.average(values, weights=weights)) if len(values) else math.nan
