"""Numbers as people type them: 0.625, 0,625, 62.5%, 6.25e-1."""

import re
from decimal import Decimal
from fractions import Fraction

from symq.checking.reading.source import Unclear
from symq.checking.reading.tree import Number

MOST_DIGITS = 4000

_ENDING = r"(?P<exponent>[eE][-+]?[0-9]+(?![\d.]*[a-zA-Zα-ω(])(?!\.\d))?(?P<percent> ?%| percent\b)?"
_POINTED = r"[0-9]*[.٫][0-9]+(?:…(?![ \d]*[\w(]))?|[0-9]+"
_THOUSANDS = r"[1-9]\d{0,2}(?:(?:[,٫]\d{3}){2,}(?:\.\d+)?|,\d{3}\.\d+)(?![\d,])"
_IN_A_LIST = re.compile(rf"(?P<digits>{_POINTED}){_ENDING}")
_ALONE = re.compile(
    rf"(?P<digits>{_THOUSANDS}|(?<!,)[0-9]++,[0-9]++(?!,[\d…]|, *…|\.\d)|{_POINTED}){_ENDING}"
)


def number(text: str, position: int, *, listed: bool) -> tuple[Number | Unclear, int]:
    """The number that starts here, and where it ends. Among `listed` things a comma only separates."""
    match = (_IN_A_LIST if listed else _ALONE).match(text, position)
    assert match
    digits, exponent = match["digits"].rstrip("…"), match["exponent"] or ""
    if len(digits) > MOST_DIGITS or len(exponent) > 6 or abs(int(exponent[1:] or 0)) > MOST_DIGITS:
        return Unclear(f"A number may have at most {MOST_DIGITS} digits.", position), match.end()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}|[1-9]\d{0,2}٫000", digits):
        readings = re.sub("[,٫]", "", digits), re.sub("[,٫]", ".", digits)
        return Unclear(
            "The comma can be read in two ways. Write {} or {}.".format(*readings), position, readings
        ), match.end()
    digits = re.sub("[,٫]", "" if re.fullmatch(_THOUSANDS, digits) else ".", digits)
    typed = decimal(digits + exponent, hundredths=bool(match["percent"]))
    return typed if "." in digits or match["percent"] else Number(typed.value), match.end()


def decimal(digits: str, *, hundredths: bool = False) -> Number:
    _, figures, places = Decimal(digits).as_tuple()
    last_place = Fraction(10) ** (int(places) - 2 * hundredths)
    value = int("".join(map(str, figures))) * last_place
    return Number(value, last_place, len(figures) if value else 0)
