"""What a method for service in order of arrival finds that holds in other orders too."""

import functools
from dataclasses import replace
from typing import Any

from symq.derivation.prose import say
from symq.derivation.steps import Derivation
from symq.queues import families
from symq.queues.base import Queue
from symq.queues.description import Description

_TIMES = {"waiting", "sojourn"}
_UNCHANGED = (
    "so it changes neither the numbers present nor, by Little's law, the mean times. Work as for FCFS."
)
_BLIND = f"The order of service takes no account of the jobs' sizes, {_UNCHANGED}"
_MEMORYLESS = f"Services are exponential and end at the same rate whoever is being served, {_UNCHANGED}"
_NO_CHOICE = "Nobody ever waits, so the order of service changes nothing."


class _AnyOrder(Queue):
    _in_order: type[Queue]

    @functools.cached_property
    def _limits(self) -> tuple[set[str], str]:
        """What the order does change, and why it changes nothing else."""
        features = families.features_of(self._description)
        if features & families.NOBODY_WAITS:
            return set(), _NO_CHOICE
        if not features & families.BLIND:
            return {*_TIMES, "p_wait", "in_queue"}, _MEMORYLESS
        # The arrival who reaches a threshold may be the first to be served.
        return {*_TIMES, *["p_wait"] * ("threshold" in features)}, _BLIND

    @property
    def _headline(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(x for x in self._in_order._headline if x not in self._limits[0])

    def _provides(self, name: str) -> bool:
        return name not in self._limits[0] and super()._provides(name)

    def _answer(self, *arguments: Any, **keywords: Any) -> Derivation:
        found = super()._answer(*arguments, **keywords)
        first, *rest = found.steps
        return replace(
            found, steps=(replace(first, reason=say("{} {}", self._limits[1], first.reason)), *rest)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _made, (self._in_order, self._description)


@functools.cache
def in_any_order(kind: type[Queue]) -> type[Queue]:
    """The family's class, without the results that depend on the order."""
    return type(kind.__name__, (_AnyOrder, kind), {"_in_order": kind})


def _made(kind: Any, description: Description) -> Queue:
    return in_any_order(kind)(description)
