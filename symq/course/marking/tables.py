"""The spreadsheets: marks by part, and the list for a person."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from symq.course.marking.marks import Row
from symq.course.output import spreadsheet

_LONGEST_CELL = 5000


def figure(points: Decimal | None) -> str:
    return "" if points is None else f"{points.normalize():f}"


def marks_table(rows: Sequence[Row]) -> bytes:
    """A part that a person must decide is blank, and so is its total. One that was not set is n/a."""
    columns = {mark.place: mark.part.points for row in rows for mark in row.marks}
    parts = (f"{place} out of {figure(points)}" for place, points in columns.items())
    table = [["Student", "ID", "File", "Total", "Out of", "So far", *parts]]
    for row in rows:
        own = {mark.place: figure(mark.points) for mark in row.marks}
        sums = map(figure, (row.total, row.out_of, None if row.problem else row.so_far))
        table.append([*_who(row), *sums, *(own.get(place, "n/a") for place in columns)])
    return spreadsheet(table)


def for_a_person(rows: Sequence[Row], refused: Mapping[str, str]) -> list[list[str]]:
    """What must be decided, and then what was marked but is worth a look."""
    entries = [["decide", "", "", file, "", "", "", reason, ""] for file, reason in refused.items()]
    return sorted([*entries, *(x for row in rows for x in _entries(row))], key=lambda x: x[0] != "decide")


def review_table(entries: Sequence[Sequence[str]]) -> bytes:
    return spreadsheet(
        [["To do", "Student", "ID", "File", "Part", "Mark", "Out of", "Why", "Answer"], *entries]
    )


def _entries(row: Row) -> Iterator[list[str]]:
    if row.problem or row.remark:
        yield ["decide" if row.problem else "look", *_who(row), "", "", "", row.problem or row.remark, ""]
    for mark in () if row.problem else row.marks:
        is_open = mark.points is None
        if is_open or mark.remark:
            why = f"{mark.outcome.message * is_open} {mark.remark}".strip()
            answers = "\n--- and ---\n".join(answer.text.strip() for answer in mark.answers)[:_LONGEST_CELL]
            points = map(figure, (mark.points, mark.part.points))
            yield ["decide" if is_open else "look", *_who(row), mark.place, *points, why, answers]


def _who(row: Row) -> list[str]:
    student = row.script.student
    return [student.name if student else "", student.id if student else "", row.script.files]
