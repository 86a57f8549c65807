"""The commands for instructors: sheet, new, try, mark and moodle."""

import argparse
import collections
import signal
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from symq import course

_MOST_LISTED = 12


def add_commands(command: Callable[[str, str, str], argparse.ArgumentParser]) -> None:
    sheet = command("sheet", "write problem sheets and solution sheets", "10 --students class.csv --out week")
    new = command("new", "start an exercise file from a working example", "ticket-desk.md")
    trial = command("try", "try exercises with many variants, and report those that fail", "ticket-desk.md")
    mark = command("mark", "mark saved notebooks without running them", "returned --out marks")
    moodle = command("moodle", "export the numeric parts as Moodle XML", "5 --out quiz")

    for each in (sheet, trial, moodle):
        each.add_argument(
            "what", nargs="+", metavar="WHAT", help="a chapter number, an exercise's name or a file"
        )
    mark.add_argument("notebooks", nargs="+", metavar="NOTEBOOK", help="a notebook, or a folder of them")
    for each in (sheet, mark, moodle):
        each.add_argument("--out", required=True, type=Path, metavar="FOLDER", help="where to write")
        each.add_argument("--force", action="store_true", help="overwrite files that others wrote or changed")

    sheet.add_argument("--format", help="any of pdf,html,tex,md,ipynb (pdf)")
    sheet.add_argument("--steps", help="what a solution shows: full, key or answers (full)")
    sheet.add_argument("--title", help="in place of the chapter's")
    sheet.add_argument("--course", help="the course's name, for the heading")
    sheet.add_argument("--date", help="any text, for the heading")
    sheet.add_argument("--paper", help="a4 or letter (a4)")
    sheet.add_argument("--seed", type=int, metavar="N", help="pick other numbers (0 with --students)")
    sheet.add_argument("--students", metavar="FILE", help="a class list, as CSV or xlsx: a variant for each")
    sheet.set_defaults(run=lambda arguments: _write(course.write_sheets, arguments))

    new.add_argument("file", type=Path, metavar="FILE", help="its name, less .md, is the exercise's name")
    new.set_defaults(run=_new)

    trial.add_argument("--seeds", type=int, default=50, metavar="N", help="variants to try (%(default)s)")
    trial.set_defaults(run=_try)

    mark.add_argument("--key", metavar="FILE", help="the key that `symq sheet` wrote (.json)")
    mark.set_defaults(run=lambda arguments: _write(course.mark, arguments))

    moodle.add_argument("--title", help="the category's name, in place of the chapter's")
    moodle.add_argument("--variants", type=int, metavar="N", help="variants of each exercise (10)")
    moodle.add_argument("--seed", type=int, metavar="N", help="pick other variants (0)")
    moodle.set_defaults(run=lambda arguments: _write(course.write_moodle, arguments))


def _call(function: Callable[..., Any], arguments: argparse.Namespace) -> Any:
    """The flags are the function's keywords. A request to terminate tidies up as Ctrl-C does."""
    flags = {
        x: value for x, value in vars(arguments).items() if x not in ("run", "jupyter") and value is not None
    }
    if threading.current_thread() is not threading.main_thread():
        return function(**flags)
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return function(**flags)
    finally:
        signal.signal(signal.SIGTERM, handler)


def _write(function: Callable[..., list[Path]], arguments: argparse.Namespace) -> None:
    paths = _call(function, arguments)
    if len(paths) <= _MOST_LISTED:
        print(*(f"Wrote {path}" for path in paths), sep="\n")
        return
    for folder, count in collections.Counter(path.parent for path in paths).items():
        print(f"Wrote {count} file{'s' * (count > 1)} in {folder}")


def _new(arguments: argparse.Namespace) -> None:
    from symq.course.authoring import start_exercise

    print(f"Wrote {start_exercise(arguments.file)}. Edit it, and test it with `symq try`.")


def _try(arguments: argparse.Namespace) -> int:
    from symq.course.authoring import try_exercises

    trials = _call(try_exercises, arguments)
    print(*trials, sep="\n")
    return int(any(trial.faults for trial in trials))
