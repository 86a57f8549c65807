"""Where the lines of a document run on."""

from collections.abc import Iterator

from symq.checking.reading.prose import JOINING, clauses, with_prose
from symq.checking.reading.tokens import Token

_LONGEST_BRACKET = 60  # lines


def lines(tokens: list[Token]) -> Iterator[list[Token]]:
    """Lines with their prose marked, joined where a formula runs on. A blank line is empty."""
    rows: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind == "NEWLINE":
            rows.append([])
        else:
            rows[-1].append(token)
    line: list[Token] = []
    for row in _with_brackets_closed(rows):
        row = with_prose(row) if row else row
        if line and row and _runs_on(line, row):
            line += row[line[-1].kind == row[0].kind == "RELATION" :]
        else:
            yield from [line] * bool(line) + [[]] * (not row)
            line = row
    yield line


def surplus(row: list[Token]) -> int:
    """How many more brackets open than close."""
    return sum((token.kind == "OPEN") - (token.kind == "CLOSE") for token in row)


def _with_brackets_closed(rows: list[list[Token]]) -> Iterator[list[Token]]:
    start = 0
    while start < len(rows):
        end, depth = start + 1, surplus(rows[start])
        while (
            depth > 0
            and end < min(len(rows), start + _LONGEST_BRACKET)
            and rows[end][:1]
            and rows[end][0].text != "="
        ):
            depth, end = depth + surplus(rows[end]), end + 1
        end = start + 1 if depth else end
        yield [token for row in rows[start:end] for token in row]
        start = end


def _runs_on(line: list[Token], row: list[Token]) -> bool:
    first, last = row[0], line[-1]
    if last.kind in JOINING:
        return first.kind != "PROSE"
    if first.text in ("for", "otherwise"):
        return (
            first.gap > min(line[0].gap, 2)
            and (last.kind != "PROSE" or last.text == "otherwise")
            and row[-1].text != ":"
        )
    if first.kind not in ("SIGN", "TIMES") or last.kind in ("PROSE", "STOP"):
        return False
    if first.text != "-":
        return True
    own = clauses(row)
    return bool(own) and not own[0].lead and not (own[0].signs and any(x.kind == "RELATION" for x in line))
