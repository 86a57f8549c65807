"""Why there may be no value, and the clock that every loop of the checker looks at."""

import contextlib
import numbers
import time
from collections.abc import Iterator

from symq.errors import InputError


class NoValueError(Exception):
    """The expression has no real value at this point."""


class OutsideError(NoValueError):
    """A subscript names no state."""


class NotWholeError(NoValueError):
    """A fraction stands where only a whole number has a meaning."""


class UncoveredError(NoValueError):
    """None of the cases applies."""


class ImpreciseError(Exception):
    """This precision is not enough to go on."""


class GaveUpError(Exception):
    """The checker cannot find this value. The message says why, to the user."""


class OutOfTimeError(GaveUpError):
    pass


class Clock:
    """A time limit that needs no signal or thread. It also counts work, which is the same on every run."""

    def __init__(self, seconds: float) -> None:
        if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not float(seconds) > 0:
            raise InputError(f"seconds = {seconds!r:.40}, but the time limit must be a number above zero.")
        self._end = time.monotonic() + float(seconds)
        self.work = 0
        self._kept = 0.0

    @property
    def left(self) -> float:
        return self._end - self._kept - time.monotonic()

    def tick(self, work: int = 1) -> None:
        self.work += work
        if self.left < 0:
            raise OutOfTimeError("The time ran out. Try a simpler form, or raise seconds=.")

    @contextlib.contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Keep the rest of the time for what comes later."""
        before = self._kept
        if self.left > seconds:
            self._kept += self.left - seconds
        try:
            yield
        finally:
            self._kept = before

    @contextlib.contextmanager
    def stopped(self) -> Iterator[None]:
        """For the model's own results, which are derived once and cost the same whatever was typed."""
        left = self.left
        try:
            yield
        finally:
            self._end += left - self.left
