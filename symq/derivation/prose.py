"""Sentences with mathematics in them, which read as plain text and can also be typeset."""

import re
from collections.abc import Callable, Sequence

from sympy import Basic

from symq.derivation.names import Range
from symq.derivation.printing import latex, text

_LATEX_ESCAPES = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "∞": r"$\infty$",
    **{mark: "\\" + mark for mark in "#$%&_{}"},
}


class Prose(str):
    """A string that remembers which of its parts are mathematics."""

    parts: tuple[str | Basic | Range, ...]


def say(template: str, *fillings: str | Basic | Range) -> str:
    """The template with each {} filled by words or by mathematics."""
    parts: list[str | Basic | Range] = []
    for words, filling in zip(template.split("{}"), (*fillings, ""), strict=True):
        parts += [words, *getattr(filling, "parts", [filling])]
    prose = Prose("".join(part if isinstance(part, str) else text(part) for part in parts))
    prose.parts = tuple(parts)
    return prose


def listed(items: Sequence[Basic | str]) -> str:
    """The items as "a, b and c"."""
    return say(" and ".join(filter(None, [", ".join(["{}"] * (len(items) - 1)), "{}" * bool(items)])), *items)


def as_markdown(sentence: str) -> str:
    return _typeset(sentence, lambda words: re.sub(r"([\\`*_\[\]<>$#&|~^])", r"\\\1", words))


def as_latex(sentence: str) -> str:
    return _typeset(sentence, lambda words: "".join(_LATEX_ESCAPES.get(mark, mark) for mark in words))


def _typeset(sentence: str, escape: Callable[[str], str]) -> str:
    parts = getattr(sentence, "parts", [sentence])
    return "".join(escape(part) if isinstance(part, str) else f"${latex(part)}$" for part in parts)
