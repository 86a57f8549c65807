"""Fit a table to the page: its text is wrapped, and columns that still do not fit go to another table."""

from collections.abc import Iterator

_PADDING, _SPACE = 1.2, 0.33  # ems


def fitted_columns(
    words: list[list[list[float]]], room: float
) -> Iterator[tuple[list[int], list[float] | None]]:
    """From the width of each word in each cell: each table's columns, and their widths if text must wrap.

    Every table starts with the first column, which names the rows.
    """
    columns = list(zip(*words, strict=True))
    least = [max(max(cell, default=0) for cell in column) for column in columns]
    natural = [max(sum(cell) + _SPACE * len(cell) for cell in column) for column in columns]
    tables = [[0]]
    for i in range(1, len(columns)):
        if len(tables[-1]) > 1 and sum(least[j] + _PADDING for j in (*tables[-1], i)) > room:
            tables.append([0])
        tables[-1].append(i)
    for table in tables:
        spare = max(0, room - sum(least[i] + _PADDING for i in table))
        wanted = sum(natural[i] - least[i] for i in table)
        widths = (
            [least[i] + (natural[i] - least[i]) * spare / wanted for i in table] if wanted > spare else None
        )
        yield table, widths
