"""Why there may be no value, and the clock that every loop of the checker looks at."""

import contextlib
import inspect
import numbers
import sys
import time
import traceback
from collections.abc import Iterator
from types import FrameType
from typing import Any

import mpmath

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
    def __init__(self) -> None:
        super().__init__("The time ran out. Try a simpler form, or raise seconds=.")


class _Interruption(BaseException):
    """No Exception, so that the code that it passes through does not catch it."""


class Clock:
    """A limit on this thread's processor time, so that a busy machine changes no verdict.

    It needs no signal or thread. It also counts work, which is the same on every run.
    """

    def __init__(self, seconds: Any) -> None:
        if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not float(seconds) > 0:
            raise InputError(f"seconds = {seconds!r:.40}, but the time limit must be a number above zero.")
        self._end = time.thread_time() + float(seconds)
        self._safe_until = 0.0
        self.work = 0
        self._kept = 0.0
        self.is_patient = True
        """Whether the time that the model takes to derive its own results is free."""

    @property
    def left(self) -> float:
        return self._end - self._kept - time.thread_time()

    def tick(self, work: int = 1) -> None:
        self.work += work
        if self._is_up():
            raise OutOfTimeError

    def _is_up(self) -> bool:
        """The wall clock is ten times quicker to read, and never the slower of the two."""
        if (now := time.monotonic()) < self._safe_until:
            return False
        left = self.left
        self._safe_until = now + left
        return left < 0

    @contextlib.contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Keep the rest of the time for what comes later."""
        before = self._kept
        if self.left > seconds:
            self._kept += self.left - seconds
            self._safe_until = 0
        try:
            yield
        finally:
            self._kept = before

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """For code that does not look at the clock: this thread's tracer does so at each call."""

        def look(frame: FrameType, *_: object) -> None:
            if self._is_up() and _can_be_left(frame):
                raise _Interruption

        self.tick(0)
        tracer, precision = sys.gettrace(), mpmath.mp.prec
        sys.settrace(look)
        try:
            yield
        except _Interruption:
            mpmath.mp.prec = precision
            raise OutOfTimeError from None
        finally:
            sys.settrace(tracer)

    def deriving(self) -> contextlib.AbstractContextManager[None]:
        return self.stopped() if self.is_patient else self.watching()

    @contextlib.contextmanager
    def stopped(self) -> Iterator[None]:
        """For the model's own results, which are derived once and cost the same whatever was typed."""
        left = self.left
        try:
            yield
        finally:
            self._end += left - self.left


def _can_be_left(frame: FrameType) -> bool:
    """Not in the middle of an import or of tidying up, where an exception would be lost or do harm."""
    code = frame.f_code
    is_ours = frame.f_globals.get("__name__", "").startswith(("symq.", "sympy.", "mpmath."))
    if not is_ours or code.co_flags & inspect.CO_GENERATOR or code.co_name in ("__exit__", "__del__"):
        return False
    return not any("importlib" in x.f_code.co_filename for x, _ in traceback.walk_stack(frame))
