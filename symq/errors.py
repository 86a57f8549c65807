"""The errors that symq raises. Each names the value at fault and the way out."""

import difflib
from collections.abc import Iterable
from typing import Any


class SymqError(Exception):
    """The base of every error that symq raises on purpose."""


class InputError(SymqError, ValueError):
    """A value, name or file that symq cannot accept."""


class UnsupportedError(SymqError):
    """A well-posed question that symq has no method for."""


class UnstableError(SymqError):
    """A steady-state question to a model that has no steady state.

    `load` is the load that is too high, or None where no single number describes it.
    """

    def __init__(self, message: str, load: Any = None) -> None:
        super().__init__(message)
        self.load = load


class UnknownAttributeError(InputError, AttributeError):
    """A misspelt attribute. It is an AttributeError too, so that `hasattr` works."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among the known ones, with the nearest of them."""
    names = list(known)
    if not names:
        return f"Unknown {kind} {name!r}: there is none here."

    def plain(word: object) -> str:
        return str(word).lower().replace("_", "")

    by_plain = {plain(option): option for option in reversed(names)}
    nearest = difflib.get_close_matches(plain(name), by_plain, n=1, cutoff=0.5)
    hint = f" Did you mean {by_plain[nearest[0]]!r}?" if nearest else ""
    return f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(names)}."
