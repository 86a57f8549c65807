"""Expressions as LaTeX and as plain text, with terms and factors in the order that a textbook has."""

from sympy import Basic

from symq.derivation.names import Range
from symq.derivation.printing.latex_printer import LatexPrinter
from symq.derivation.printing.text_printer import TextPrinter


def latex(expression: Basic | Range) -> str:
    """LaTeX for an expression, a condition or a range, without dollar signs."""
    return LatexPrinter().doprint(expression)


def text(expression: Basic | Range) -> str:
    """One line of plain text for an expression, a condition or a range."""
    return TextPrinter().doprint(expression)
