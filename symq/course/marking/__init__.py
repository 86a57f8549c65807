"""Mark saved notebooks without running them."""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from symq.course.key import read_key
from symq.course.marking import pages, tables
from symq.course.marking.marks import mark_all
from symq.course.marking.scripts import Script, find_notebooks, gather
from symq.course.output import Notice, Output, file_stem

_Path = str | os.PathLike[str]
_WITHOUT_A_KEY = (
    "With no key, each notebook was marked with the numbers that it records, which its student can change."
)


def mark(
    notebooks: _Path | Iterable[_Path], out: _Path, *, key: _Path | None = None, force: bool = False
) -> list[Path]:
    """Judge the answers in saved notebooks again, and return the files written to the folder `out`.

    `notebooks` are files or folders, and `key` is the …-key.json that `write_sheets` wrote. The files are
    marks.csv, review.csv with what a person must decide, summary.html, and a page for each student.
    """
    given = [notebooks] if isinstance(notebooks, str | os.PathLike) else notebooks
    found = find_notebooks(Path(os.path.expanduser(path)) for path in given)
    scripts, refused = gather(found, None if key is None else read_key(key))
    feedback = _feedback_files(scripts)
    with Output(out, ["marks.csv", "review.csv", "summary.html", *feedback], force=force) as output:
        rows = mark_all(scripts)
        entries = tables.for_a_person(rows, refused)
        undecided = sum(entry[0] == "decide" for entry in entries)
        notes = [_WITHOUT_A_KEY] * (key is None)
        if absent := sum(not script.submissions for script in scripts):
            notes.append(
                f"Students with no notebook: {absent} of {len(scripts)}. Only .ipynb files are read."
            )
        if entries:
            notes.append(
                f"Notebooks marked: {len(found) - len(refused)} of {len(found)}. "
                f"review.csv lists {undecided} to decide and {len(entries) - undecided} to look at."
            )
        output.write("marks.csv", tables.marks_table(rows))
        output.write("review.csv", tables.review_table(entries))
        output.write("summary.html", pages.summary_page(rows, notes))
        for file, position in feedback.items():
            script = scripts[position]
            name = script.student.label if script.student else Path(script.files).name
            output.write(file, pages.feedback_page(rows[position], name))
    for note in notes:
        warnings.warn(note, Notice, stacklevel=2)
    return output.paths


def _feedback_files(scripts: Sequence[Script]) -> dict[str, int]:
    """A page is named after its student, or else after its notebook and the folders that tell it apart."""
    nameless = [Path(script.files).absolute() for script in scripts if not script.student]
    shared = len(Path(os.path.commonpath([path.parent for path in nameless])).parts) if nameless else 0
    files: dict[str, int] = {}
    for position, script in enumerate(scripts):
        if script.submissions:
            own = Path(script.files).absolute().with_suffix("").parts[shared:]
            stem = script.student.stem if script.student else file_stem(" ".join(own))
            while f"feedback/{stem}.html" in files:
                stem += f"-{position + 1}"
            files[f"feedback/{stem}.html"] = position
    return files
