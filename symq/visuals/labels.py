"""Expressions and numbers as labels that matplotlib can draw without TeX."""

import re
from collections.abc import Mapping
from functools import lru_cache

import sympy

from symq.derivation.printing import latex, text

# Any other name may mean something else to mathtext, which also drops its spaces.
_WORD = re.compile(r"\\?[^\W\d][\w{}^']*")


def typeset(expression: sympy.Basic, *, tall: bool = False) -> str:
    """The expression as mathtext, or as plain text where mathtext cannot read it.

    With `tall`, fractions are set at full size.
    """
    if all(_WORD.fullmatch(symbol.name) for symbol in expression.atoms(sympy.Symbol)):
        source = latex(expression).replace(r"\limits", "")
        if tall and "^" not in source:
            source = source.replace(r"\frac", r"\dfrac")
        if _is_mathtext(f"${source}$"):
            return f"${source}$"
    return literal(text(expression))


def typeset_alike(rates: list[sympy.Expr]) -> list[str]:
    """Rates as labels. Numbers are decimals, as they were typed, unless one of them needs a fraction."""
    decimals = {rate: f"{float(rate):.10g}" for rate in rates if rate.is_Rational}
    if any("e" in digits or sympy.Rational(digits) != rate for rate, digits in decimals.items()):
        decimals = {}
    return [f"${decimals[rate]}$" if rate in decimals else typeset(rate, tall=True) for rate in rates]


def literal(words: str) -> str:
    """Words that matplotlib will not take for mathematics."""
    return words.replace("$", r"\$")


def number(value: float) -> str:
    """Four significant digits, but every digit of a count such as 100000."""
    if abs(value) == float("inf"):
        return "∞" if value > 0 else "−∞"
    if value != value:
        return "undefined"
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"


def setting(symbols: Mapping[str, sympy.Symbol], values: Mapping[str, float]) -> str:
    """Parameters and their values, as in 'λ = 2, μ = 3'."""
    return ", ".join(f"{text(symbols[keyword])} = {value:.7g}" for keyword, value in values.items())


@lru_cache(maxsize=1024)
def _is_mathtext(label: str) -> bool:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(label)
    except ValueError:
        return False
    return True
