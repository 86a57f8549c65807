"""A chain of equal expressions, laid out as LaTeX or as plain text."""

from collections.abc import Mapping, Sequence

import mpmath
import sympy
from sympy import Basic

from symq.algebra.exact import digits
from symq.algebra.numeric import evaluate
from symq.algebra.tidy import size
from symq.derivation.names import Range
from symq.derivation.printing import latex, text
from symq.derivation.wrapping import PAGE_WIDTH, lines, width

_SHOWN_DIGITS = 6
_READABLE_DIGITS = 12
_READABLE_SIZE = 24
_TERMINAL_WIDTH = 76

Shorthand = Mapping[Basic, Basic]


def as_latex(sides: Sequence[Basic], where: Basic | Range | None, shorthand: Shorthand | None = None) -> str:
    """One line if it fits, and otherwise an `aligned` block with a line for each expression."""
    (left, *rights), decimal = _readable(sides, shorthand)
    clause = rf" \qquad \text{{for }} {latex(where)}" if where is not None else ""
    parts = [("=", _rows(side)) for side in rights]
    if decimal:
        mantissa, _, exponent = decimal[1].partition("e")
        number = mantissa + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")
        parts.append(("=" if decimal[0] == "=" else r"\approx", [number]))
    extras = 9 * bool(decimal) + (len(text(where)) + 6 if where is not None else 0)
    fits = sum(width(side) + 2.5 for side in (left, *rights)) + extras <= PAGE_WIDTH + 8
    if not parts or (fits and all(len(rows) == 1 for _, rows in parts)):
        return " ".join([latex(left), *(f"{sign} {rows[0]}" for sign, rows in parts)]) + clause
    body = [
        line
        for sign, (first, *rest) in parts
        for line in (f"&{sign} {first}", *(rf"&\qquad {row}" for row in rest))
    ]
    if decimal and rights and rights[-1].is_Rational:
        body[-2:] = [f"{body[-2]} {body[-1][1:]}"]
    body = [f"&{latex(left)}", *body] if width(left) > 14 else [f"{latex(left)} {body[0]}", *body[1:]]
    if clause and width([left, *rights][-1]) + extras > PAGE_WIDTH:
        body.append("&" + clause)
    else:
        body[-1] += clause
    return "\\begin{aligned}\n" + " \\\\\n".join(body) + "\n\\end{aligned}"


def as_text(
    sides: Sequence[Basic], where: Basic | Range | None, shorthand: Shorthand | None = None
) -> list[str]:
    """One line if it fits, and otherwise a line for each expression, aligned at the equals signs."""
    (left, *rights), decimal = _readable(sides, shorthand)
    parts = [f"= {text(side)}" for side in rights] + [" ".join(decimal)] * bool(decimal)
    clause = f"   for {text(where)}" if where is not None else ""
    single = " ".join([text(left), *parts]) + clause
    if len(single) <= _TERMINAL_WIDTH or len(parts) < 2:
        return [single]
    rows = [f"{text(left)} {parts[0]}", *(" " * min(len(text(left)) + 1, 16) + part for part in parts[1:])]
    return [*rows[:-1], rows[-1] + clause]


def _rows(side: Basic) -> list[str]:
    if not isinstance(side, sympy.Piecewise) or width(side) <= PAGE_WIDTH:
        return lines(side)
    rows = []
    for value, condition in side.args:
        *start, end = lines(value)
        clause = r"\text{otherwise}" if condition is sympy.true else rf"\text{{for }} {latex(condition)};"
        fits = not start and width(value) + width(condition) + 8 <= PAGE_WIDTH
        rows += [*start, rf"{end} \quad {clause}"] if fits else [*start, end, rf"\qquad {clause}"]
    return rows


def _readable(sides: Sequence[Basic], shorthand: Shorthand | None) -> tuple[Sequence[Basic], tuple[str, ...]]:
    """A final number gets its decimal, and gives way to it if it is too long to read."""
    last = sides[-1]
    sides = [side.xreplace(shorthand) for side in sides] if shorthand else sides
    if (
        len(sides) < 2
        or not (last.is_number and not last.free_symbols)
        or last.is_Integer
        or last.is_infinite
    ):
        return sides, ()
    value = last if last.is_Float else evaluate(last, digits=_SHOWN_DIGITS + 4)
    if not value.is_Float:
        return sides, ()
    with mpmath.workdps(_SHOWN_DIGITS + 4):
        decimal = mpmath.nstr(
            mpmath.mpf(value._mpf_), _SHOWN_DIGITS, strip_zeros=False, min_fixed=-5, max_fixed=10
        )
    if last.is_Rational and "e" not in decimal and sympy.Rational(decimal) == last:
        return sides, ("=", decimal.rstrip("0"))
    long = (
        any(digits(x) > _READABLE_DIGITS for x in sides[-1].atoms(sympy.Rational))
        or size(sides[-1]) > _READABLE_SIZE
    )
    is_decimal = last.is_Float or hasattr(last, "_prints_as_decimal")
    return sides[:-1] if long or is_decimal else sides, ("≈", decimal.rstrip("."))
