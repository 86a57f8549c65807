"""Formulas in LaTeX, turned into Typst or MathML by pandoc: each only once, and many in one run."""

import json
import re
import subprocess
from collections.abc import Callable, Sequence

from symq.errors import InputError

_MARK = "\x02"  # Text never has one, since it is a control character.
_MOST_KEPT = 30_000


def held(source: str, display: bool) -> str:
    """What stands for a formula until a Converter puts it in."""
    return f"{_MARK}{'D' if display else 'I'}{source.replace(_MARK, '')}{_MARK}"


class Converter:
    def __init__(self, format: str, finish: Callable[[str], str]) -> None:
        self._format, self._finish = format, finish
        self._known: dict[str, str] = {}

    def fill(self, texts: Sequence[str]) -> list[str]:
        """The texts with their held formulas put in."""
        if len(self._known) > _MOST_KEPT:
            self._known.clear()
        split = [text.split(_MARK) for text in texts]
        if new := [*{x: None for pieces in split for x in pieces[1::2] if x not in self._known}]:
            self._known.update(zip(new, map(self._finish, self._converted(new)), strict=True))
        for pieces in split:
            pieces[1::2] = [self._known[x] for x in pieces[1::2]]
        return ["".join(pieces) for pieces in split]

    def _converted(self, formulas: list[str]) -> list[str]:
        import pypandoc

        blocks = []
        for formula in formulas:
            kind = {"t": "DisplayMath" if formula[0] == "D" else "InlineMath"}
            maths = {"t": "Math", "c": [kind, formula[1:].replace("{,}", r"\text{,}")]}
            blocks += [{"t": "Plain", "c": [maths]}, {"t": "RawBlock", "c": [self._format, _MARK]}]
        document = json.dumps({"pandoc-api-version": [1, 23], "meta": {}, "blocks": blocks})
        # Without --fail-if-warnings, a formula that pandoc cannot read is printed as raw TeX.
        options = ["--from=json", f"--to={self._format}", "--mathml", "--wrap=none", "--fail-if-warnings"]
        result = subprocess.run(
            [pypandoc.get_pandoc_path(), *options], input=document.encode(), capture_output=True
        )
        if result.returncode:
            complaint = re.sub(r"\[WARNING\] |, rendering as TeX", "", result.stderr.decode(errors="replace"))
            complaint = complaint.removesuffix("Failing because there were warnings.\n").strip()
            raise InputError(f"A formula cannot be set. Mend it, or write it in plainer LaTeX.\n{complaint}")
        return [piece.strip() for piece in result.stdout.decode().split(_MARK)[:-1]]
