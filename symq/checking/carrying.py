"""Whether a false line only carries on an error from above."""

import itertools
from collections import deque
from collections.abc import Iterator
from typing import Any

from symq.checking.claims import Claim, judge
from symq.checking.limits import Clock
from symq.checking.reading.tree import Node, Statement
from symq.checking.setting import Setting
from symq.checking.trees import free_names, head, is_lone, minus

_MOST_TRIES = 8
_SECONDS = 2


class Errors:
    """The latest false steps, and the latest chains that gave a name a value, rightly or not."""

    def __init__(self, setting: Setting, clock: Clock) -> None:
        self._setting, self._clock = setting, clock
        self._steps: deque[tuple[Node, Node, tuple[Node, ...]]] = deque(maxlen=2)
        self._results: deque[tuple[Statement, bool]] = deque(maxlen=32)

    def add_step(self, left: Node, right: Node, where: tuple[Node, ...]) -> None:
        self._steps.appendleft((left, right, where))

    def add_result(self, statement: Statement, is_off: bool) -> None:
        self._results.append((statement, is_off))

    def explain(self, claim: Claim) -> bool:
        """Whether it holds once the names have the values that the false lines gave them."""
        settings = itertools.islice(self._mistaken_settings(), _MOST_TRIES)
        with self._clock.at_most(min(_SECONDS, self._clock.left / 2)):
            return any(judge(claim, x, self._clock, thorough=False).holds for x in settings)

    def _mistaken_settings(self) -> Iterator[Setting]:
        """With the wrong results, then also with the formulas that they went into, then name by name."""
        for with_true_ones in (False, True) if any(is_off for _, is_off in self._results) else ():
            setting = self._setting.fork()
            for statement, is_off in self._results:
                sides: Any = statement.relation.sides
                if is_off or with_true_ones:
                    setting.define(sides[0], sides[0], sides[-1 if is_off else 1], statement.where)
            yield setting
        for left, right, where in self._steps:
            single = (x for x in free_names(minus(left, right)) if not any(self._setting.open_in(x)))
            names = dict.fromkeys([*self._setting.general_names(left, right), *filter(is_lone, single)])
            for name in sorted(names, key=lambda x: (not head(x).index, not self._setting.is_derived(x))):
                setting = self._setting.fork()
                setting.define(name, left, right, where)
                yield setting
