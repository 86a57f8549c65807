"""Do many jobs on all cores, and show how far they have come."""

import contextlib
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TypeVar

import loky
from tqdm.auto import tqdm

from symq.errors import SymqError

Job = TypeVar("Job")
Result = TypeVar("Result")

_SECONDS_TO_START = 4  # A new process imports SymPy, and its caches are empty.
_JOBS_AHEAD = 8
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")


def in_parallel(
    function: Callable[[Job], Result], jobs: Sequence[Job], label: str, seconds_each: float
) -> Iterator[Result]:
    """`function(job)` for each job, in order. `seconds_each` is a guess that says how many processes pay.

    Jobs and results are pickled.
    """
    workers = min(loky.cpu_count(), len(jobs), int(len(jobs) * seconds_each / _SECONDS_TO_START))
    results = _pooled(function, jobs, workers) if workers > 1 else (function(job) for job in jobs)
    bar = tqdm(
        total=len(jobs),
        desc=label,
        bar_format="{l_bar}{bar}| {n}/{total} [{elapsed}, {remaining} left]",
        delay=0 if workers > 1 else 2,
        mininterval=0.1 if sys.stderr and sys.stderr.isatty() else 2,
        leave=False,
    )
    with contextlib.closing(results), bar:
        for result in results:
            bar.update()
            yield result


def _pooled(
    function: Callable[[Job], Result], jobs: Sequence[Job], workers: int
) -> Generator[Result, None, None]:
    # loky's workers start afresh on every system, and do not run the caller's script again.
    # The timeout ends those whose parent was killed.
    pool = loky.ProcessPoolExecutor(workers, timeout=120, env=_ONE_THREAD)
    try:
        with _deaf_to_interrupts():
            waiting = deque([pool.submit(function, jobs[0])])
        for job in jobs[1:]:
            waiting.append(pool.submit(function, job))
            if len(waiting) > _JOBS_AHEAD * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except loky.BrokenProcessPool as error:
        raise SymqError(
            "A worker process died, perhaps for lack of memory. "
            "To use fewer, set the environment variable LOKY_MAX_CPU_COUNT, for example to 1."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


@contextlib.contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Processes started here inherit this, so that Ctrl-C reaches only their parent, which ends them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
