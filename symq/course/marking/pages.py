"""The pages: each student's feedback, and the summary for the instructor."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from html import escape
from itertools import groupby

from symq.course.marking.marks import Mark, Row
from symq.course.marking.tables import figure
from symq.course.variants import spelt

_MOST_SLIPS = 30
_LONGEST_ANSWER = 20_000
_VERDICTS = {
    "right": "✓ Correct.",
    "wrong": "✗ Not right.",
    "blank": "○",
    "open": "? Your instructor marks this by hand.",
}
_STYLE = """
body { max-width: 50em; margin: 2em auto; padding: 0 1em; font: 1em/1.45 sans-serif; }
h2 { margin: 1.6em 0 0.4em; font-size: 1.2em; }
section { margin: 0.7em 0; padding: 0.1em 0.8em; border-left: 4px solid #999; break-inside: avoid; }
section p, pre { margin: 0.3em 0; white-space: pre-wrap; overflow-wrap: anywhere; }
pre { padding: 0.3em 0.5em; background: #f3f3f3; }
.right { border-color: #1b7f3b; } .wrong { border-color: #c62828; } .open { border-color: #d98c00; }
table { border-collapse: collapse; }
th, td { padding: 0.25em 0.7em; border-bottom: 1px solid #ccc; text-align: left; overflow-wrap: break-word; }
"""


def feedback_page(row: Row, name: str) -> bytes:
    total = f"{figure(row.so_far)} out of {figure(row.out_of)}"
    pending = sum((mark.part.points for mark in row.marks if mark.points is None), Decimal(0))
    by_hand = f", with up to {figure(pending)} more from the parts that your instructor marks by hand"
    body = [_element("p", f"{total}{by_hand * (row.total is None)}.")]
    for task, marks in groupby(row.marks, key=lambda mark: mark.task):
        body.append(_element("h2", f"{task.number} {task.exercise.title}"))
        body += [_element("p", f"Your numbers: {spelt(task.parameters)}.")] if task.parameters else []
        body += (
            f'<section class="{mark.outcome.status}">{"".join(_feedback(mark))}</section>' for mark in marks
        )
    return _page(f"Feedback: {name}", body)


def _feedback(mark: Mark) -> Iterator[str]:
    outcome = mark.outcome
    score = f"({mark.part.label}) {figure(mark.points) or '?'} out of {figure(mark.part.points)}"
    words = " ".join(filter(None, [_VERDICTS[outcome.status], outcome.message, outcome.slip, mark.remark]))
    yield f"<p>{_element('b', score)} &ensp; {escape(words)}</p>"
    for position, answer in enumerate(mark.answers):
        lines = [escape(x) for x in answer.text[:_LONGEST_ANSWER].removeprefix("\n").rstrip().split("\n")]
        if mark.part.asks_for_steps:
            wrong = None if position else outcome.first_error
            lines = [f"{i:>2}  " + (f"<mark>{x}</mark>" if i == wrong else x) for i, x in enumerate(lines, 1)]
        yield "<pre>{}</pre>".format("\n".join(lines))
    if outcome.read_as and outcome.read_as != mark.answers[0].text.strip():
        subject = f"Line {outcome.first_error} was read" if outcome.first_error else "Read"
        yield _element("p", f"{subject} as: {outcome.read_as}")


def summary_page(rows: Sequence[Row], notes: Sequence[str]) -> bytes:
    by_part: dict[str, list[Mark]] = {}
    for mark in (mark for row in rows if not row.problem for mark in row.marks):
        by_part.setdefault(f"{mark.place} {mark.task.exercise.title}", []).append(mark)
    slips = [(len(same), part, _described(same)) for part, marks in by_part.items() for same in _alike(marks)]
    slips.sort(key=lambda slip: -slip[0])
    counts = {part: Counter[str](mark.outcome.status for mark in marks) for part, marks in by_part.items()}
    return _page(
        "Summary of the marking",
        [
            *(_element("p", note) for note in notes),
            _element("h2", "The commonest slips"),
            _table(["Students", "Part", "Slip"], slips[:_MOST_SLIPS]) if slips else _element("p", "None."),
            _element("h2", "By part"),
            _table(
                ["Part", "Right", "Wrong", "Not answered", "To decide"],
                ([part, *(count[status] for status in _VERDICTS)] for part, count in counts.items()),
            ),
        ],
    )


def _alike(marks: Iterable[Mark]) -> Iterable[list[Mark]]:
    groups: dict[str, list[Mark]] = {}
    for mark in marks:
        if mark.outcome.status == "wrong":
            groups.setdefault(mark.outcome.slip or mark.outcome.likeness, []).append(mark)
    return groups.values()


def _described(same: Sequence[Mark]) -> str:
    outcome = same[0].outcome
    if outcome.first_error:
        return f"First wrong line: {outcome.read_as:.200}"
    return (
        f"{outcome.slip} For example: {outcome.read_as:.200}"
        if outcome.slip
        else f"Gave {outcome.read_as:.200}"
    )


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [[_element("th", x) for x in headings], *([_element("td", x) for x in row] for row in rows)]
    return "\n".join(["<table>", *(f"<tr>{''.join(row)}</tr>" for row in cells), "</table>"])


def _element(tag: str, text: object) -> str:
    return f"<{tag}>{escape(str(text))}</{tag}>"


def _page(title: str, body: Iterable[str]) -> bytes:
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _element("title", title),
        f"<style>{_STYLE}</style>\n</head>\n<body>",
        _element("h1", title),
        *body,
        "</body>\n</html>\n",
    ]
    return "\n".join(lines).encode(errors="replace")
