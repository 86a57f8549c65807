"""Text files and tables, as editors and spreadsheets really save them."""

import codecs
import csv
import io
import itertools
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from symq.errors import InputError

Rows = dict[int, list[str]]

_MARKS = {  # UTF-32 first, since its mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"{\\rtf", b"\x1f\x8b")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_SEPARATORS = ",;\t| "
_QUOTED = re.compile(r'^="(.*)"$')  # as exports keep the zeros of an ID
_DEEPEST_HEADER = 50
_SUMMARY = re.compile(r"(grand |sub ?)?(totals?|sum|mean|average|avg)")
_NUMBERS = {  # by decimal mark, with or without the thousands in groups
    point: re.compile(rf"[+-]?([1-9]\d{{0,2}}([{group}'’ ]\d{{3}})+|\d*)([{point}]\d*)?([eE][+-]?\d+)?")
    for point, group in (".,", ",.")
}


def read_text(path: str | os.PathLike[str], encoding: str | None = None, *, guess: bool = False) -> str:
    """The text of a file: see `decode`."""
    return decode(read_bytes(path), str(path), encoding, guess=guess)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the name of a file, not the {type(path).__name__} {path!r:.60}.")
    try:
        return Path(os.path.expanduser(path)).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {str(path)!r:.200}: {getattr(error, 'strerror', error)}.") from None


def decode(data: bytes, name: str, encoding: str | None = None, *, guess: bool = False) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or the given encoding.

    Bytes do not say which old code page they are in. With `guess`, for a caller that needs only their
    ASCII, they are read as Western European; without it they are an error.
    """
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked(data)
    not_text = InputError(f"{name} is not a text file. Save it as plain text, or a sheet as 'CSV UTF-8'.")
    if data.startswith(_NOT_TEXT):
        raise not_text
    try:
        text = data.decode(codec)
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Give one such as 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        if not guess or encoding:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{name}, line {line}, is not {codec.upper()} text. Save the file again as UTF-8."
            ) from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise not_text
    return plain_text(text.rstrip("\0"))


def plain_text(text: str) -> str:
    """Text with one kind of line end, one Unicode form and no invisible marks."""
    return re.sub(r"(?<!\r)\r+\n|\r", "\n", unicodedata.normalize("NFC", text).translate(_INVISIBLE))


def _unmarked(data: bytes) -> str:
    """Without a mark, UTF-16 shows by the zero half of each ASCII character."""
    even, odd = data[::2].count(0), data[1::2].count(0)
    if 8 * abs(even - odd) <= len(data):
        return "utf-8"
    return "utf-16-be" if even > odd else "utf-16-le"


@dataclass(frozen=True)
class Table:
    """The wanted columns of a file."""

    name: str
    separator: str
    start: int
    """The line of the header."""
    headings: dict[str, str]
    """The heading of each column that was found, as it is written."""
    rows: dict[int, dict[str, str]]
    """The cells of each row, by its line in the file."""
    asides: dict[int, dict[str, str]]
    """The same for the rows that look like comments or totals."""

    def numbers(self, columns: Iterable[str], decimal: str | None = None) -> dict[str, list[str]]:
        """The columns with 1.234,5 spelt as 1234.5. What is no number is left as it is."""
        cells = {
            x: [re.sub(r"\s", " ", row[x]).removeprefix("'") for row in self.rows.values()] for x in columns
        }
        if decimal not in (None, *_NUMBERS):
            raise InputError(f"decimal = {decimal!r:.60}, but it must be '.' or ','.")
        placed = [pair for column in cells.values() for pair in zip(self.rows, column, strict=True)]
        point = decimal or self._decimal_mark(placed)
        return {
            column: [
                re.sub(rf"[^\deE+{point}-]", "", x).replace(",", ".") if _NUMBERS[point].fullmatch(x) else x
                for x in texts
            ]
            for column, texts in cells.items()
        }

    def _decimal_mark(self, cells: list[tuple[int, str]]) -> str:
        """One number such as 0,5 settles the mark for all. Failing that, only the separator can."""
        settling: dict[str, str] = {}
        usual, doubtful = "," if self.separator == ";" else ".", None
        for line, cell in cells:
            marks = [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                settling.setdefault(marks[0], f"{cell} in line {line}")
            elif marks and not doubtful and set(cell) & _NUMBERS.keys() - {usual}:
                doubtful = f"{cell} in line {line}"
        if len(settling) > 1:
            raise InputError(f"{self.name} has both {' and '.join(settling.values())}. Use one decimal mark.")
        if doubtful and not settling:
            raise InputError(
                f"{self.name} has {doubtful}, where the mark may set off decimals or thousands. "
                "Give the decimal mark, as decimal='.' or decimal=','."
            )
        return next(iter(settling), usual)


def words(heading: str) -> str:
    """A heading without its spelling: "Service_Time (min)" and "ServiceTime" are both "servicetime"."""
    return "".join(re.findall(r"[^\W_]|#", re.sub(r"(?<=\w)\s*[(\[].*", "", heading).casefold()))


def read_table(
    path: str | os.PathLike[str],
    columns: Mapping[str, str],
    encoding: str | None = None,
    *,
    guess: bool = False,
) -> Table:
    """The wanted columns of a text file: see `find_table`."""
    text = read_text(path, encoding, guess=guess)
    return find_table(str(path), {separator: cut(text, separator) for separator in _SEPARATORS}, columns)


def find_table(name: str, readings: Mapping[str, Rows], columns: Mapping[str, str]) -> Table:
    """The columns whose headings, as `words`, match the patterns in `columns`. Some may be missing.

    `readings` has the file's rows for each separator that it may have.
    The header is the first row that names the most columns. Titles above it, empty rows, comments,
    repeated headers and rows of totals are passed over.
    """
    patterns = {column: re.compile(pattern) for column, pattern in columns.items()}

    def named(cells: list[str]) -> list[tuple[str, int]]:
        plain = [words(cell.removeprefix("#")) for cell in cells]
        return [
            (x, i) for x, pattern in patterns.items() for i, y in enumerate(plain) if pattern.fullmatch(y)
        ]

    candidates = [
        # Cut at its spaces, a title may look like a header; but it is seldom as wide as the row under it.
        ((min(count, 2), separator != " ", count, len(cells) == len(under) > 1), separator, line, found)
        for separator, rows in readings.items()
        for (line, cells), (_, under) in itertools.pairwise([*rows.items(), (0, [])][:_DEEPEST_HEADER])
        if (count := len(dict(found := named(cells))))
    ]
    _, separator, start, found = max(candidates, key=lambda x: x[0], default=(None, ",", 0, []))
    if not found:
        return Table(name, separator, start, {}, {}, {})
    header, places = readings[separator][start], dict(found)
    for column, place in found:
        if places[column] != place:
            twins = f"{header[place]!r} and {header[places[column]]!r}"
            raise InputError(f"{name}, line {start}: both {twins} may be the {column}. Rename one of them.")
    rows, asides = {}, {}
    for line, cells in readings[separator].items():
        row = {column: cells[i] if i < len(cells) else "" for column, i in places.items()}
        if line <= start or cells == header or not any(row.values()):
            continue
        first = next(filter(None, cells))
        if first.split()[0] == "#" or _SUMMARY.fullmatch(first.casefold().rstrip(":")):
            asides[line] = row
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{name}, line {line}, has more cells than the header in line {start}. "
                f"If a cell holds a {separator!r}, put the cell in double quotes."
            )
        rows[line] = row
    return Table(name, separator, start, {column: header[i] for column, i in places.items()}, rows, asides)


def cut(text: str, separator: str) -> Rows:
    """The rows that are not empty, by line; or none if the text cannot be cut at this separator."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [_QUOTED.sub(r"\1", x.strip()).strip() for x in row]) for row in reader]
    except csv.Error:
        return {}
    return {line: cells for line, cells in rows if any(cells)}
