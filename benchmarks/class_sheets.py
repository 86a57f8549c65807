"""PDF sheets and solutions for a whole class: wall time, and peak memory over all processes.

Run with `python benchmarks/class_sheets.py [STUDENTS ...] [--chapter N]`. The targets, on 2 cores: 200
students in 60 s and 1 GB, and time that grows no faster than the class.
"""

import argparse
import contextlib
import sys
import tempfile
import time
from pathlib import Path

import psutil


def resident_bytes(process: psutil.Process) -> int:
    """Pages that the processes share are counted for each, so this is an upper bound."""
    total = 0
    with contextlib.suppress(psutil.NoSuchProcess):
        for each in (process, *process.children(recursive=True)):
            with contextlib.suppress(psutil.NoSuchProcess):
                # Until a child starts its own program, it has its parent's command line and memory.
                if each is process or each.cmdline() != psutil.Process(each.ppid()).cmdline():
                    total += each.memory_info().rss
    return total


def measure(chapter: str, students: int) -> tuple[float, int]:
    with tempfile.TemporaryDirectory() as folder:
        names = Path(folder, "class.csv")
        names.write_text("\n".join(["Name", *(f"Student {number}" for number in range(students))]))
        command = [sys.executable, "-c", "import sys, symq.cli; sys.exit(symq.cli.main())"]
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [*command, "sheet", chapter, "--students", names, "--out", Path(folder, "out")]
        )
        while process.poll() is None:
            peak = max(peak, resident_bytes(process))
            time.sleep(0.2)
        if process.returncode:
            sys.exit(process.returncode)
        return time.perf_counter() - start, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[200, 2000], metavar="STUDENTS")
    parser.add_argument("--chapter", default="5")
    arguments = parser.parse_args()
    for students in arguments.sizes:
        seconds, peak = measure(arguments.chapter, students)
        print(
            f"Chapter {arguments.chapter}, {students:,} students: {seconds:.1f} s "
            f"({seconds / students:.3f} s each), {peak / 1e6:,.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    main()
