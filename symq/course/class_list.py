"""Read a class list, as an instructor, a spreadsheet or a learning platform saves it."""

import os
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping

from symq import tables
from symq.course.output import Notice
from symq.course.students import Student, name_words
from symq.course.workbooks import read_workbook
from symq.errors import InputError

Row = Mapping[str, str]

_NAMES = {
    "name": r"(students?|full|studentfull|participant)?names?|students?|lastnamefirstname|nom|nombre|naam",
    "first name": r"(student)?((first|given|fore)names?|first)|vorname|pr[ée]nom|voornaam",
    "middle name": r"middle(names?)?",
    "last name": r"(student)?((last|family|sur)names?|last)|nachname|nomdefamille|apellidos?|achternaam",
}
_IDS = {  # A student's ID is the first of these that is filled in.
    "student number": r"(student|id|matriculation|registration|roll|candidate)(number|no|nr|#)"
    r"|studentid(number)?|sisuserid|matrikel(nummer|nr)",
    "ID": r"(user)?id",
    "username": r"username|(sis)?login(id)?|netid",
    "e-mail address": r"(student)?e?mail(address|adresse)?",
}
_COLUMNS = _NAMES | _IDS
_HEADER = "Put a header above the names: 'Name', or 'First name' and 'Last name', and perhaps 'ID'."
_NO_VALUE = re.compile(r"[-–—?]*|n/a|nan|null|none", re.IGNORECASE)
_SPOILT = re.compile(r"#([A-Z/0]+[?!]|N/A)|\d[.,]\d+E\+\d+")
_NAME_PART = r"(?:[^\W\d_]|[ .'’-])+"
_LAST_FIRST = re.compile(rf"({_NAME_PART}),(?! ?(?:jr|sr|ii|iii|iv)\b)({_NAME_PART})", re.IGNORECASE)
_LONGEST = 200


def read_class_list(path: str | os.PathLike[str]) -> list[Student]:
    """The students, in the list's order. What had to be assumed or left out is told in a `Notice`."""
    data, name = tables.read_bytes(path), str(path)
    is_guess = False
    if data.startswith(b"PK\x03\x04"):
        readings = {"": _only_sheet(name, read_workbook(data, name))}
    else:
        try:
            text = tables.decode(data, name)
        except InputError:
            if not data.decode(errors="ignore").isascii():  # Part of it is UTF-8, so it is in no code page.
                raise
            text, is_guess = tables.decode(data, name, guess=True), True
        readings = {separator: tables.cut(text, separator) for separator in ",;\t|"}
    table = tables.find_table(name, readings, _COLUMNS)
    cells = readings.get(table.separator, {})
    _refuse_open_quotes(name, cells, table.separator)
    # Sorting a sheet may have put students above its header.
    widths = [sum(map(bool, row)) for line, row in cells.items() if line <= table.start]
    if any(width >= min(2, widths[-1]) for width in widths[:-1]):
        _tell(f"{name}: line {table.start} is the header, and what is above it is taken for a title.")
    rows = dict(_student_rows(table)) if table.headings else _bare_names(name, readings)
    students = {line: _student(f"{name}, line {line}", row) for line, row in rows.items()}
    if not students:
        raise InputError(f"{name} has no students in it. {'Add them.' if table.headings else _HEADER}")
    _refuse_repeats(name, students, rows)
    if is_guess and (doubtful := [x.label for x in students.values() if not x.label.isascii()]):
        _tell(
            f"{name} is not UTF-8, and was read as Windows-1252: {', '.join(doubtful[:3])}. "
            "If such names are misspelt, save it as 'CSV UTF-8'."
        )
    return list(students.values())


def _only_sheet(name: str, sheets: dict[str, tables.Rows]) -> tables.Rows:
    headed = [x for x, rows in sheets.items() if tables.find_table(name, {"": rows}, _COLUMNS).rows]
    titles = headed or list(sheets)
    if titles[1:]:
        raise InputError(
            f"{name}: the class may be on sheet {titles[0]!r} or {titles[1]!r}. Hide all sheets but its own."
        )
    return sheets[titles[0]] if titles else {}


def _refuse_open_quotes(name: str, rows: tables.Rows, separator: str) -> None:
    """A stray quotation mark swallows whole rows. The lines of a remark have fewer separators."""
    separators = max(map(len, rows.values()), default=1) - 1
    for line, cells in rows.items():
        for first, *later in (cell.split("\n") for cell in cells):
            if separator and any(x.count(separator) >= separators for x in later):
                raise InputError(
                    f"{name}, line {line - len(later)}: the quotation mark before {first!r:.60} makes "
                    "one cell of several rows. Close it, or remove it."
                )


def _bare_names(name: str, readings: Mapping[str, tables.Rows]) -> dict[int, Row]:
    for line, cells in (row for rows in readings.values() for row in rows.items()):
        if len(filled := list(filter(None, cells))) > 1:
            raise InputError(
                f"{name} has no header that symq knows, and line {line} can be read in more than one way: "
                f"it has {filled[0]!r:.60} and {filled[1]!r:.60}. {_HEADER}"
            )
    # Empty cells may have left separators around the names.
    rows = max(readings.values(), key=lambda x: max(map(len, x.values()), default=0))
    if names := {line: "".join(cells) for line, cells in rows.items()}:
        first = next(iter(names.values()))
        _tell(f"{name} has no header, so each of its {len(names)} lines is a student, from {first!r:.60} on.")
    return {line: {"name": text} for line, text in names.items()}


def _student_rows(table: tables.Table) -> Iterator[tuple[int, Row]]:
    is_canvas = table.headings.get("name") == "Student" and table.headings.get("username") == "SIS Login ID"
    for line, row in sorted((table.rows | table.asides).items()):
        # The true header, under a title such as "Students"
        is_header = all(re.fullmatch(_COLUMNS[x], "".join(name_words(y))) for x, y in row.items() if y)
        name = _name(row)
        # Sum and Mean are surnames too.
        is_total = line in table.asides and not re.fullmatch(r"[^\d#:]+ [^\d#:]+", name)
        is_test = is_canvas and name == "Test Student" and not row.get("student number")
        if is_header or is_total or is_test or name.casefold() == "points possible":
            _tell(f"{table.name}, line {line}: {name!r:.60} is not taken for a student.")
        else:
            yield line, row


def _name(row: Row) -> str:
    whole, first, middle, last = (" ".join(row.get(column, "").split()) for column in _NAMES)
    if reversed_name := _LAST_FIRST.fullmatch(whole):
        whole = f"{reversed_name[2].strip()} {reversed_name[1].strip()}"
    if not (first and last):
        # Beside one other column, "Name" may be the whole name or the other half of it.
        if whole and Counter(name_words(first or last)) < Counter(name_words(whole)):
            return whole
        first, last = (first, whole) if first else (whole, last)
    return " ".join(filter(None, (first, middle, last)))


def _ids(row: Row) -> list[str]:
    cells = (" ".join(row.get(column, "").split()).removeprefix("'") for column in _IDS)
    return [cell for cell in cells if not _NO_VALUE.fullmatch(cell)]


def _student(place: str, row: Row) -> Student:
    identifier = next(iter(_ids(row)), "")
    student = Student(_name(row) or identifier, identifier)
    for cell in (identifier, *(row.get(column, "") for column in _NAMES)):
        if _SPOILT.fullmatch(cell):
            raise InputError(f"{place}: a spreadsheet has turned a cell into {cell}. Type it again, as text.")
    if "\ufffd" in student.label or any(unicodedata.category(x) == "Cc" for x in student.label):
        raise InputError(
            f"{place}: {student.label!r:.60} has a damaged letter. Correct it, and save as UTF-8."
        )
    if not name_words(student.name) or len(student.label) > _LONGEST:
        raise InputError(f"{place}: {student.label!r:.60} is not a name. Correct the row, or remove it.")
    return student


def _refuse_repeats(name: str, students: Mapping[int, Student], rows: Mapping[int, Row]) -> None:
    identities: dict[str, int] = {}
    namesakes: dict[str, list[int]] = {}
    for line, student in students.items():
        same_name = namesakes.setdefault(Student(student.name).identity, [])
        for other in (identities.get(student.identity), *same_name):
            if other is None:
                continue
            ours, theirs = ({Student("", x).identity for x in _ids(rows[n])} for n in (line, other))
            if ours & theirs or not (ours and theirs):
                raise InputError(
                    f"{name}, lines {other} and {line}: {students[other].label!r} and {student.label!r} are "
                    "duplicates. Remove one or, if they are two students, give each their own ID or e-mail "
                    "address in a column headed 'ID' or 'Email'."
                )
        identities[student.identity] = line
        same_name.append(line)


def _tell(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=2)
