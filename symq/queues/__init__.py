"""Kendall notation, and one module for each family of queues."""

import importlib
from typing import Any

from symq.queues import kendall as kendall_notation
from symq.queues.base import Queue, build

__all__ = ["queue"]


def queue(kendall: str, /, **parameters: Any) -> Queue:
    """The queue that Kendall notation A/S/c/K/N/D describes. What is not given stays symbolic.

    `lam` is the arrival rate (per customer outside, if the population is finite) and `mu` the rate of
    one server. A letter in a size field is a keyword too. `join` is the probability that an arrival
    who finds `n` in the system joins, and `renege` the rate at which each waiting customer gives up.
    `arrival`, `service` and `batch` are the laws for G and X. With NP or PR for priorities, they and the
    rates are lists, the most urgent class first. docs/queues.md lists every keyword.

    >>> queue("M/M/1").Wq
    lambda/(mu*(mu - lambda))
    >>> queue("M/M/s/N", lam=2, mu=3, s=1, N=3).L
    66/65
    """
    notation = kendall_notation.read(kendall)
    if notation.discipline in ("NP", "PR"):
        return importlib.import_module("symq.queues.disciplines.priorities").PriorityQueue(
            notation, parameters
        )
    return build(notation, parameters)
