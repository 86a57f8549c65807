"""From the symbols in a model's inputs to its keywords."""

from collections.abc import Iterable

import sympy
from sympy import Expr, Symbol

from symq.errors import InputError
from symq.notation import _keyword


def one_symbol_per_name(inputs: dict[str, Expr], preferred: Iterable[Symbol]) -> dict[str, Expr]:
    """Symbols that are spelt alike are the same symbol, whatever assumptions each was made with."""
    chosen = {symbol.name: symbol for symbol in preferred}
    for value in inputs.values():
        for symbol in sorted(value.free_symbols, key=sympy.default_sort_key):
            if not symbol.is_Symbol or value.atoms(sympy.core.function.AppliedUndef):
                raise InputError(
                    f"{value} has a function or an indexed symbol with no formula. Use plain symbols."
                )
            chosen.setdefault(symbol.name, symbol)
    return {x: value.xreplace({y: chosen[y.name] for y in value.free_symbols}) for x, value in inputs.items()}


def by_keyword(symbols: Iterable[Symbol]) -> dict[str, Symbol]:
    """λ and μ first, and the others by name."""
    ordered = sorted(symbols, key=lambda x: (x.name != "lambda", x.name != "mu", x.name.lower()))
    found = {_keyword(symbol): symbol for symbol in ordered}
    if len(found) < len(ordered):
        raise InputError(
            "The symbols named 'lam' and 'lambda' would share the keyword lam=. Rename one of them."
        )
    return found
