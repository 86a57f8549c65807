"""Tokens, and the place in the text up to which they have been made."""

import re
from dataclasses import dataclass
from typing import Any

OPERAND_ENDS = frozenset(["NUMBER", "NAME", "GROUP", "WORD", "CLOSE", "BANG", "UNIT"])
_SPACES = re.compile(" *")


@dataclass
class Token:
    """`gap` counts the spaces before it. A WORD may be prose; as mathematics it is the names in `value`."""

    kind: str
    value: Any
    start: int
    text: str
    gap: int


class Cursor:
    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens: list[Token] = []
        self._position = self._start = self._gap = 0
        self._closers = _closers(text)

    def _after_spaces(self, position: int) -> int:
        return _SPACES.match(self._text, position).end()  # type: ignore[union-attr]

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self._text, self._position):
            self._position = match.end()
        return match

    def _add(self, kind: str, value: Any = None, end: int | None = None) -> None:
        self._position = self._position if end is None else end
        text = self._text[self._start : self._position]
        self._tokens.append(Token(kind, text if value is None else value, self._start, text, self._gap))
        self._start, self._gap = self._position, 0

    def _follows(self, *kinds: str) -> bool:
        return bool(self._tokens) and self._tokens[-1].kind in kinds


def _closers(text: str) -> dict[int, int]:
    """Where each bracket that opens is closed."""
    found, waiting = {}, []
    for bracket in re.finditer(r"[(\[{]|([)\]}])", text):
        if not bracket[1]:
            waiting.append(bracket.start())
        elif waiting:
            found[waiting.pop()] = bracket.start()
    return found
