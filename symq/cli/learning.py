"""The commands for students: lab, derive and check."""

import argparse
import json
import re
import sys
from collections.abc import Callable
from pathlib import Path

from symq.errors import InputError


def add_commands(command: Callable[[str, str, str], argparse.ArgumentParser]) -> None:
    lab = command("lab", "copy the course to a folder and open it in JupyterLab", "queues -- --port=8890")
    lab.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default="symq-course",
        metavar="FOLDER",
        help="default: %(default)s; a notebook that is already there is never overwritten",
    )
    lab.add_argument("--solutions", action="store_true", help="copy the worked solutions too")
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab, as on a hub")
    lab.set_defaults(run=_lab)

    derive = command("derive", "print a derivation", "M/M/1/K W lam=2 mu=3/2 K=4")
    derive.add_argument("model", metavar="MODEL", help="a queue in Kendall's notation, such as M/M/c")
    derive.add_argument("quantity", metavar="QUANTITY", help="such as L, Wq, p_block or waiting.sf")
    derive.add_argument("values", nargs="*", metavar="name=value", help="the rest stay symbols")
    derive.set_defaults(run=_derive)

    check = command("check", "check derivations line by line", "homework.md --model M/M/1/K lam=2 K=4")
    check.add_argument("files", nargs="*", metavar="FILE", help=".txt, .md, .tex or .ipynb; - for the input")
    check.add_argument("--model", nargs="+", metavar=("MODEL", "name=value"), help="a queue, and its values")
    check.add_argument("--json", action="store_true", help="print the reports as JSON")
    check.add_argument("--seconds", type=float, default=10, help="time for one derivation (%(default)s)")
    check.set_defaults(run=_check)


def _lab(arguments: argparse.Namespace) -> None:
    from symq.course.catalog import CHAPTERS
    from symq.course.lab import copy_course, open_lab

    folder = arguments.folder
    copied, kept = copy_course(folder, solutions=arguments.solutions)
    print(f"Copied {len(copied)} files to {folder}, and left {len(kept)} as they were.", flush=True)
    if not arguments.copy_only:
        open_lab(folder, folder / "notebooks" / CHAPTERS[0].notebook_name, arguments.jupyter)


def _derive(arguments: argparse.Namespace) -> None:
    from symq.queues.words import queue_from_words

    print(queue_from_words([arguments.model, *arguments.values]).derive(arguments.quantity).to_text())


def _check(arguments: argparse.Namespace) -> int:
    from symq.checking.files import as_json, check_file
    from symq.queues.words import queue_from_words

    kendall, *extra = arguments.model or [None]
    words = [*arguments.files, *extra]
    values = [word for word in words if re.match(r"\w+=", word) and not Path(word).exists()]
    paths = [word for word in words if word not in values]
    if not paths or (values and kendall is None):
        raise InputError("Give a file, and any values after a model: symq check work.md --model M/M/1 lam=2")
    model = None if kendall is None else queue_from_words([kendall, *values])
    results: list[dict[str, object]] = []
    for path in paths:
        try:
            found = check_file(path, model, arguments.seconds)
        except InputError as error:
            print(f"symq: {error}", file=sys.stderr)
            results.append({"file": path, "ok": False, "error": str(error)})
            continue
        for cell, report in found:
            results.append({"file": path, "cell": cell, **as_json(report)})
            if not arguments.json:
                print(f"{path}{f', cell {cell}' if cell else ''}: {report}\n")
    if arguments.json:
        print(json.dumps({"format": 1, "results": results}, indent=2, ensure_ascii=False))
    return max(2 if "error" in result else int(not result["ok"]) for result in results)
