"""The cells of an .xlsx file, as text."""

import io
import warnings

from symq.errors import InputError
from symq.tables import Rows, plain_text


def read_workbook(data: bytes, name: str) -> dict[str, Rows]:
    """The rows of each visible sheet that has any, by the sheet's name."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter
            values, formulas = (openpyxl.load_workbook(io.BytesIO(data), data_only=x) for x in (True, False))
    except Exception as error:  # A damaged file raises whatever its zip or XML reader happens to.
        raise InputError(f"{name} is not an .xlsx file, or is damaged. Save it as .xlsx or CSV.") from error
    sheets = {}
    for sheet, typed in zip(values.worksheets, formulas.worksheets, strict=True):
        rows = {
            number: [_text(x.value if x.data_type != "n" or x.value is not None else y.value) for x, y in row]
            # A cell such as "=A_B" that no spreadsheet has worked out has only its formula.
            for number, row in enumerate(map(zip, sheet.iter_rows(), typed.iter_rows()), start=1)
        }
        if sheet.sheet_state == "visible" and (filled := {n: row for n, row in rows.items() if any(row)}):
            sheets[sheet.title] = filled
    return sheets


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else plain_text(str(value)).strip()
