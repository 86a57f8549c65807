"""An answer as an exact expression, with a note of how finely each decimal in it was given."""

import numbers
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import sympy
from sympy.printing.str import StrPrinter

from symq.errors import InputError
from symq.notation import _exact

# Nobody types more digits than this, so a longer float is the result of arithmetic.
_MOST_TYPED_DIGITS = 12

Kind = Literal["text", "python", "other"]


@dataclass(frozen=True)
class Rounded:
    """One decimal of an answer. It stands for `value` ± `last_place`, unless Python computed it."""

    value: sympy.Rational
    last_place: sympy.Rational
    digits: int
    computed: bool


@dataclass(frozen=True)
class Reading:
    """`template` is the answer with a placeholder for each of its `decimals`."""

    template: sympy.Expr
    decimals: dict[sympy.Dummy, Rounded]

    @property
    def exact(self) -> sympy.Expr:
        return self.template.xreplace({place: decimal.value for place, decimal in self.decimals.items()})


def read(answer: object) -> Reading:
    """Read a number, a SymPy expression, or text that is a plain number. Raise InputError otherwise."""
    decimals: dict[sympy.Dummy, Rounded] = {}

    def hold(digits: str, *, is_float: bool) -> sympy.Dummy:
        place = sympy.Dummy(real=True)
        decimals[place] = _rounded(digits, is_float=is_float)
        return place

    def hold_floats(expression: sympy.Basic) -> sympy.Basic:
        if expression.is_Float:
            return hold(_float_digits(expression), is_float=True)
        if not expression.has(sympy.Float):
            return expression
        return expression.func(*map(hold_floats, expression.args))

    def number(text: str, *, is_float: bool) -> sympy.Expr:
        value = _exact(text, "Your answer")
        is_decimal = value.is_finite and any(mark in text for mark in ".eE")
        return hold(text, is_float=is_float) if is_decimal else value

    if isinstance(answer, str):
        _require_plain_number(answer)
        top, _, bottom = answer.replace("−", "-").partition("/")
        return Reading(number(top, is_float=False) / number(bottom or "1", is_float=False), decimals)
    if transcribe(answer)[0] == "other":
        raise InputError(
            f"Give one number or one SymPy expression, not this {type(answer).__name__}. "
            "Of an equation, give the right-hand side alone."
        )
    if isinstance(answer, sympy.Expr):
        if answer.has(sympy.nan, sympy.zoo):
            raise InputError("Your answer is undefined. Look for a division by zero.")
        return Reading(hold_floats(answer), decimals)
    if isinstance(answer, numbers.Rational):
        return Reading(_exact(answer, "Your answer"), decimals)
    if str(answer).lower() == "nan":
        raise InputError("Your answer is NaN, which is not a number.")
    return Reading(number(str(answer), is_float=not isinstance(answer, Decimal)), decimals)


def transcribe(answer: object) -> tuple[Kind, str]:
    """The answer in plain text with each decimal as it was given, and where that text came from."""
    if isinstance(answer, str | Decimal):
        return "text", str(answer)
    if isinstance(answer, sympy.Expr) and not answer.is_Matrix:
        return "python", _AsTyped().doprint(answer)
    if isinstance(answer, numbers.Real) and not isinstance(answer, bool):
        return "python", str(answer)
    return "other", f"{answer!r:.200}"


class _AsTyped(StrPrinter):
    def _print_Float(self, number: sympy.Float) -> str:
        return _float_digits(number)


def _float_digits(number: sympy.Float) -> str:
    # SymPy pads a Python float with zeros, which would claim digits that nobody gave.
    return repr(float(number)) if number._prec == 53 else str(number)


def _rounded(text: str, *, is_float: bool) -> Rounded:
    decimal = Decimal(text)
    _, digits, exponent = decimal.as_tuple()
    significant = len(digits) if decimal else 0
    return Rounded(
        value=sympy.Rational(*decimal.as_integer_ratio()),
        last_place=sympy.Integer(10) ** exponent,
        digits=significant,
        computed=is_float and significant > _MOST_TYPED_DIGITS,
    )


def _require_plain_number(text: str) -> None:
    try:
        _exact(text, "Your answer")
    except InputError:
        raise InputError(
            'Text in quotes can only be a plain number for now, such as "0.250" or "3/4", with a decimal '
            "point and no unit. Write a formula without quotes, in Python: lam**2 / (2 * mu)."
        ) from None
