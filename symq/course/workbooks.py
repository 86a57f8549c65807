"""The cells of an .xlsx file, as text."""

import io
import itertools
import warnings
from typing import Any

from symq.errors import InputError
from symq.tables import Rows, plain_text

_LAST_ROW = 2**20


def read_workbook(data: bytes, name: str) -> dict[str, Rows]:
    """The rows of each visible sheet that has any, by the sheet's name."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=x) for x in (True, False)
            )
            sheets = {
                sheet.title: _rows(sheet, typed)
                for sheet, typed in zip(values.worksheets, formulas.worksheets, strict=True)
                if sheet.sheet_state == "visible"
            }
    except Exception as error:  # A damaged file raises whatever its zip or XML reader happens to.
        raise InputError(f"{name} is not an .xlsx file, or is damaged. Save it as .xlsx or CSV.") from error
    return {title: rows for title, rows in sheets.items() if rows}


def _rows(values: Any, formulas: Any) -> Rows:
    """Without the empty rows and columns: one formatted cell in the far corner would make billions."""
    # A cell such as "=A_B" that no spreadsheet has worked out has only its formula.
    cells = _cells(formulas) | _cells(values)
    filled = {place: text for place, value in cells.items() if (text := _text(value))}
    rows, columns = (sorted({place[axis] for place in filled}) for axis in (0, 1))
    return {row: [filled.get((row, column), "") for column in columns] for row in rows}


def _cells(sheet: Any) -> dict[tuple[int, int], object]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    cells = itertools.chain.from_iterable(sheet.iter_rows(max_row=_LAST_ROW))
    return {(x.row, x.column): x.value for x in cells if x.value is not None or x.data_type != "n"}


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else plain_text(str(value)).strip()
