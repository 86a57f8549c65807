"""Users' states inside formulas. A name stays text, whatever marks it has in it."""

import itertools
import numbers
from collections.abc import Hashable
from typing import Any

import sympy
from sympy import Expr

_MOST_MEMBERS = 24
_ESCAPES = {
    "\\": r"\backslash ",
    "^": r"\wedge ",
    "~": r"\sim ",
    "|": r"\vert ",
    "<": "{<}",
    ">": "{>}",
    "`": "'",
    "∞": r"\infty ",
    "&": r"\text{\&}",  # pandoc drops it otherwise
    **{mark: "\\" + mark for mark in "#$%_{}"},
}


class Words(sympy.AtomicExpr):
    """Text that stands in a formula. `position` orders it among its like."""

    __slots__ = ("position", "words")
    words: str
    position: int
    is_commutative = True
    is_number = False

    def __new__(cls, words: str, position: int = 0) -> "Words":
        atom = super().__new__(cls)
        atom.words, atom.position = words, position
        return atom

    def __getnewargs__(self) -> tuple[str, int]:
        return self.words, self.position

    def _hashable_content(self) -> tuple[int, str]:
        return self.position, self.words

    def sort_key(self, order: Any = None) -> Any:
        return sympy.Symbol(f"{self.position:09}{self.words}").sort_key(order)

    def _sympystr(self, printer: Any) -> str:
        return self.words

    def _latex(self, printer: Any) -> str:
        runs = itertools.groupby(self.words, key=_ESCAPES.__contains__)
        return "".join(
            "".join(map(_ESCAPES.__getitem__, run)) if special else rf"\text{{{''.join(run)}}}"
            for special, run in runs
        )


class StateSet(Expr):
    """Some states, in curly brackets. The middle of a long set is left out."""

    is_commutative = True
    is_number = False

    def _members(self, printer: Any, dots: str) -> str:
        if len(self.args) <= _MOST_MEMBERS:
            return ", ".join(map(printer._print, self.args))
        return ", ".join([*map(printer._print, self.args[:3]), dots, printer._print(self.args[-1])])

    def _sympystr(self, printer: Any) -> str:
        return f"{{{self._members(printer, '…')}}}"

    def _latex(self, printer: Any) -> str:
        members = self._members(printer, r"\dots")
        return rf"\{{{members}\}}"


def state_name(state: Hashable) -> str:
    """A state as it is written: up, 3 or (1,up)."""
    if isinstance(state, tuple):
        return f"({','.join(map(state_name, state))})"
    if isinstance(state, frozenset):
        return f"{{{','.join(sorted(map(state_name, state)))}}}"
    name = str(state)
    return name if name.strip() and name.isprintable() else repr(name)


def state_label(state: Hashable, position: int, *, quoted: bool = False) -> Expr:
    """A state as a subscript. With `quoted`, the state "1" is told from the state 1."""
    if isinstance(state, numbers.Integral) and not isinstance(state, bool):
        return sympy.Integer(int(state))
    return Words(repr(state) if quoted else state_name(state), position)
