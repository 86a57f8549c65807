"""A result whose steps are written out only when someone asks to see them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sympy import Basic

from symq.derivation.steps import Derivation, Step


@dataclass(frozen=True)
class Answer:
    """The last step of the `working` carries the `value`."""

    words: str
    value: Any
    working: Callable[[], list[Step]]
    conditions: tuple[Basic, ...] = ()

    def derivation(self, title: str) -> Derivation:
        return Derivation(title, tuple(self.working()), self.conditions)


def line(reason: str, *sides: Basic, value: Any = None) -> Step:
    """A step with repeated forms left out. A lone statement carries a `value` that is no expression."""
    distinct = tuple(side for i, side in enumerate(sides) if i < 2 or side != sides[i - 1])
    return Step(reason, distinct, closed=value)
