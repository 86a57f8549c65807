"""Plain text, Unicode and LaTeX, read into a tree without evaluating anything."""

from symq.checking.reading.answers import read
from symq.checking.reading.converting import from_sympy
from symq.checking.reading.derivations import read_derivation
from symq.checking.reading.showing import as_latex, as_text

__all__ = ["as_latex", "as_text", "from_sympy", "read", "read_derivation"]
