"""How arrivals and services move the state of each queue with limited room."""

import functools
from collections.abc import Hashable
from typing import Any

from sympy import Expr

from symq.errors import InputError, UnsupportedError
from symq.laws.counts import Counts
from symq.queues.jumps.batch_service import capacities
from symq.queues.jumps.limited import Limited
from symq.queues.jumps.stages import stages_of


class LimitedStages(Limited):
    _STATE = "The state is the number of stages of service still to be done."

    def _service(self) -> tuple[Expr, Expr]:
        return stages_of(self.queue.laws["service"])

    def arrival(self, state: int) -> int:
        return state + int(self.r)

    def departure(self, state: int) -> int:
        return state - 1

    def served(self, state: int) -> int:
        return min(state, 1)

    def present(self, state: int) -> int:
        return -(-state // int(self.r))

    def ahead(self, state: int) -> tuple[int, int]:
        return state, 0

    @functools.cached_property
    def stages(self) -> Counts:
        return self._grouped("stages", "The states are the numbers of stages.", int)


class LimitedJoinable(Limited):
    _STATE = "The state is the number in the system."

    def _service(self) -> tuple[Expr, Expr]:
        size, *others = capacities(self.given["batch"], self.queue.batch_rule)
        if others:
            raise UnsupportedError("With a capacity, symq solves batches of one fixed size. Write M/M^r/1/K.")
        return size, self.mu

    def arrival(self, state: Any) -> Hashable:
        return state + 1

    def departure(self, state: Any) -> Hashable:
        return state - self.served(state)

    def served(self, state: Any) -> int:
        return min(state, int(self.r))

    def ahead(self, state: Any) -> tuple[int, int]:
        return state // int(self.r), 0


class LimitedFull(LimitedJoinable):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        if self.room < self.r:
            raise InputError(
                f"With room for {self.room}, a batch of {self.r} is never full. Give a larger capacity."
            )

    def served(self, state: int) -> int:
        return int(self.r) if state >= self.r else 0

    def ahead(self, state: int) -> tuple[int, int]:
        return state // int(self.r), -(state + 1) % int(self.r)


class LimitedPartial(LimitedJoinable):
    _EMPTY = (0, 0)
    _STATE = "The state is the pair (number in service, number waiting)."

    def arrival(self, state: tuple[int, int]) -> tuple[int, int]:
        return (state[0], state[1] + 1) if state[0] else (1, 0)

    def departure(self, state: tuple[int, int]) -> tuple[int, int]:
        batch = min(state[1], int(self.r))
        return batch, state[1] - batch

    def served(self, state: tuple[int, int]) -> int:
        return state[0]

    def present(self, state: tuple[int, int]) -> int:
        return sum(state)

    def ahead(self, state: tuple[int, int]) -> tuple[int, int]:
        return (state[1] // int(self.r) + 1 if state[0] else 0), 0
