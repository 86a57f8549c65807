"""The transition matrix of the chain at arrivals."""

import functools
from typing import Any

import sympy
from sympy import Expr, S

from symq.algebra.series import series
from symq.algebra.tidy import tidy
from symq.errors import InputError, UnsupportedError
from symq.queues.general_arrivals.chain import ArrivalChain

_LARGEST = 40


def transition_matrix(chain: ArrivalChain, size: Any) -> sympy.Matrix:
    """Between arrivals the number only falls, so each entry is a divided difference of the transform."""
    if not (isinstance(size, int | sympy.Integer) and 1 <= size <= _LARGEST):
        raise InputError(f"size = {size!r:.40}, but it must be a whole number from 1 to {_LARGEST}.")
    scope, s = chain.board.scope, chain.board.letters.laplace
    servers, capacity, mu = map(scope.value, (chain.servers, chain.queue.capacity, chain.queue.mu))
    if sizes := servers.free_symbols | capacity.free_symbols:
        raise UnsupportedError(f"The shape of the matrix depends on {min(sizes, key=str)}. Give it a value.")
    size, transform = int(min(size, capacity + 1)), scope.value(chain.transform(s))

    @functools.cache
    def expansion(busy: int) -> list[Expr]:
        return series(transform, s, busy * mu, size * (busy == servers), scope) if busy else [S.One]

    @functools.cache
    def fall(start: int, end: int) -> Expr:
        """The chance of `end` at the next arrival, from `start` just after this one."""
        first, last = min(start, servers), min(end, servers)
        if first == last:
            return (-first * mu) ** (start - end) * expansion(first)[start - end]
        return (first * fall(start - 1, end) - min(end + 1, servers) * fall(start, end + 1)) / (first - last)

    rows = [int(min(found + 1, capacity)) for found in range(size)]
    return sympy.Matrix([[tidy(fall(x, end)) if end <= x else 0 for end in range(size)] for x in rows])
