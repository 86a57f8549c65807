"""The derivations in a text file or a notebook."""

import json
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

from symq.checking.derivations import check_derivation
from symq.checking.verdict import Report
from symq.errors import InputError
from symq.model import Model
from symq.queues.words import queue_from_words
from symq.tables import decode, read_text


class Checked(NamedTuple):
    cell: int | None
    """Counted from 1, in a notebook."""
    report: Report


def check_file(path: str, model: Model | None, seconds: float) -> list[Checked]:
    """One report for a text file, or one for each cell that has a derivation. "-" is standard input."""
    text = (
        decode(sys.stdin.buffer.read(), "The input", guess=True)
        if path == "-"
        else read_text(path, guess=True)
    )
    passages = _cells(path, text, model) if path.lower().endswith(".ipynb") else [(None, text, model)]
    found = [Checked(cell, check_derivation(lines, own, seconds=seconds)) for cell, lines, own in passages]
    found = [x for x in found if any(line.status != "assumed" for line in x.report.lines)]
    if not found:
        raise InputError(f"{path} has no equation to check.")
    return found


def _cells(path: str, text: str, model: Model | None) -> Iterator[tuple[int, str, Model | None]]:
    try:
        cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(f"{path} is not a Jupyter notebook. Save it again from JupyterLab.") from None
    for number, (kind, source) in enumerate(cells, 1):
        first, _, rest = source.lstrip().partition("\n")
        magic, *words = first.split() or [""]
        if kind != "code":
            yield number, source, model
        elif magic == "%%check":
            if words and "/" not in words[0] and model is None:
                raise InputError(
                    f"{path}, cell {number}, takes its model from Python, which is not run. Give --model."
                )
            yield number, rest, queue_from_words(words) if words and "/" in words[0] else model


def as_json(report: Report) -> dict[str, Any]:
    def shown(value: object) -> str | None:
        return None if value is None else str(value)

    lines = [
        {
            "line": line.number,
            "status": line.status,
            "read_as": line.read_as,
            "message": line.message,
            "counterexample": (found := line.counterexample)
            and {
                "at": {name: shown(value) for name, value in found.items()},
                "left": shown(found.left),
                "right": shown(found.right),
            },
        }
        for line in report.lines
    ]
    return {
        "ok": report.ok,
        "first_error": report.first_error,
        "assumed": list(report.assumed),
        "lines": lines,
    }
