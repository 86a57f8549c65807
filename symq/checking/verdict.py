"""The outcome of judging one answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import sympy

Status = Literal["proved", "agrees", "wrong", "unreadable", "undecided"]


@dataclass(frozen=True)
class Verdict:
    """A status and its reason. It never holds the expected value, so a student may see all of it.

    `counterexample` gives each symbol's value at a point where a wrong formula fails.
    """

    status: Status
    message: str
    read_as: sympy.Expr | None = None
    counterexample: Mapping[str, sympy.Expr] | None = None

    @property
    def ok(self) -> bool:
        return self.status in ("proved", "agrees")
