"""Put values and plain text into Markdown."""

import re
from collections.abc import Mapping
from decimal import Context, Decimal
from pathlib import Path

import sympy

from symq.course.exercise import Passage, fault
from symq.derivation.printing import latex
from symq.errors import InputError, unknown_name

_PLACEHOLDER = re.compile(r"\{\{\s*([^\W\d]\w*)\s*\}\}")
_MATHS = re.compile(r"(?<!\\)(\$\$?).+?(?<!\\)\1", re.DOTALL)
_CODE = r"```.*?```|`[^`\n]*`"
_BRACKETED = re.compile(rf"{_CODE}|{_MATHS.pattern}|(?<!\\)\\(?:\((.+?)\\\)|\[(.+?)\\\])", re.DOTALL)
_BRACED = re.compile(rf"{_CODE}|{_PLACEHOLDER.pattern}|(\{{\{{[^{{}}\n]*\}}\}})|\{{ *(\w+) *\}}", re.DOTALL)
_SHOWN_DIGITS = 4
_LONGEST_FRACTION = 12


def fill(path: Path, passage: Passage, values: Mapping[str, object]) -> str:
    """The passage with each `{{ name }}` replaced by its value."""
    text = _BRACKETED.sub(_between_dollars, passage.text)
    formulas = [match.span() for match in _MATHS.finditer(text)]

    def refuse(match: re.Match[str], message: str) -> InputError:
        return fault(path, passage.line + text.count("\n", 0, match.start()), message)

    def in_formula(match: re.Match[str]) -> bool:
        return any(start < match.start() < end for start, end in formulas)

    # In a formula braces are LaTeX's own, unless spaces give a placeholder away.
    for match in _BRACED.finditer(text):
        if match[2] and (match[2].startswith("{{ ") or not in_formula(match)):
            raise refuse(
                match, f"{match[2]} is not one name. Compute it in the Python block, and give its name."
            )
        if match[3] in values and not in_formula(match):
            raise refuse(match, f"To put in a value, double the braces: {{{{ {match[3]} }}}}.")

    def shown(match: re.Match[str]) -> str:
        if match[1] not in values:
            known = (name for name in values if not name.startswith("_"))
            raise refuse(match, unknown_name("placeholder", match[1], known))
        value = sympy.Float(values[match[1]]) if isinstance(values[match[1]], float) else values[match[1]]
        if not isinstance(value, sympy.Basic):
            return str(value)
        if is_real_number(value):
            return decimal(value)
        return latex(value) if in_formula(match) else f"${latex(value)}$"

    return _PLACEHOLDER.sub(shown, text)


def _between_dollars(match: re.Match[str]) -> str:
    """LaTeX's other way of marking a formula."""
    inline, display = match[2], match[3]
    return f"${inline.strip(' ')}$" if inline else f"$${display}$$" if display else match[0]


def is_real_number(value: sympy.Basic) -> bool:
    """SymPy cannot tell that an endless sum is real until it has added it up."""
    return bool(value.is_number and (value.is_real or value.evalf(5).is_real))


def decimal(number: sympy.Expr) -> str:
    """A real number in full if it is whole or a short decimal, and otherwise to four digits."""
    if number.is_Integer:
        return str(number)
    value = Decimal(str(number.evalf(30))).normalize()
    if len(value.as_tuple().digits) > _SHOWN_DIGITS + 2:
        value = Context(prec=max(_SHOWN_DIGITS, value.adjusted() + 1)).plus(value)
    return f"{value:f}"


def answer_latex(answer: sympy.Expr) -> str:
    """A formula as it is; a number as a decimal, after its exact form where that is short."""
    if not is_real_number(answer):
        return latex(answer)
    digits = decimal(answer)
    if sympy.Rational(digits) == answer:
        return digits
    is_short = len(str(answer)) <= _LONGEST_FRACTION and not answer.has(sympy.Float)
    return rf"{latex(answer) if is_short else ''} \approx {digits}".strip()
