"""Each row of P adds up to 1 and each row of Q to 0. Where one does not, find the likely slip."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from symq.algebra.scope import Scope
from symq.errors import InputError

_TRANSPOSED = "The columns do, so the matrix looks transposed: row i must hold the moves out of state i."
_OTHER_KIND = {
    True: "Every row adds up to 0, as in a generator: use CTMC.",
    False: "Every row adds up to 1, as in a transition matrix: use DTMC.",
}


def check_exact(
    states: Sequence[Hashable], rows: Sequence[Mapping[int, Expr]], checked: Iterable[int], discrete: bool
) -> None:
    def add_up(lines: Iterable[Iterable[Expr]], total: int) -> bool:
        gaps = (sympy.Add(*entries, -total) for entries in lines)
        return all(gap == 0 or (not gap.is_Atom and Scope().is_zero(gap)) for gap in gaps)

    for i in (i for i in checked if not add_up([rows[i].values()], discrete)):
        columns: list[list[Expr]] = [[] for _ in rows]
        for row in rows:
            for j, entry in row.items():
                columns[j].append(entry)
        if add_up(columns, discrete):
            hint = _TRANSPOSED
        elif not discrete and add_up((row.values() for row in rows), 1):
            hint = _OTHER_KIND[discrete]
        else:
            hint = _row_hint(states[i], rows[i], i, discrete)
        raise InputError(_message(states[i], _decimal(sympy.Add(*rows[i].values())), discrete, hint))


def check_floats(
    states: Sequence[Hashable], rates: Any, diagonal: Any, leaving: Any, discrete: bool, tolerance: float
) -> None:
    def misses(off_diagonal: Any, total: int) -> Any:
        return abs(off_diagonal + diagonal - total) > tolerance * (off_diagonal + abs(diagonal))

    for i in np.flatnonzero(misses(leaving, discrete))[:1]:
        if not misses(np.asarray(rates.sum(axis=0)).ravel(), discrete).any():
            hint = _TRANSPOSED
        elif not misses(leaving, not discrete).any():
            hint = _OTHER_KIND[discrete]
        else:
            values = rates[i] if isinstance(rates, np.ndarray) else rates[[i]].toarray()[0]
            row = {int(j): values[j] for j in np.flatnonzero(values)} | {int(i): diagonal[i]}
            typed = {
                j: sympy.Rational(*Fraction(f"{x:.15g}").as_integer_ratio()) for j, x in row.items() if x
            }
            hint = _row_hint(states[i], typed, int(i), discrete, in_array=True)
        raise InputError(_message(states[i], f"{leaving[i] + diagonal[i]:.12g}", discrete, hint))


def _message(state: Hashable, total: str, discrete: bool, hint: str) -> str:
    return f"The row of state {state!r:.60} adds up to {total}, but it must add up to {int(discrete)}. {hint}"


def _row_hint(
    state: Hashable, row: Mapping[int, Expr], own: int, discrete: bool, in_array: bool = False
) -> str:
    total = sympy.Add(*row.values())
    if all(entry.is_Rational for entry in row.values()):
        meant = {entry: _unrounded(entry) for entry in row.values()}
        changed = [entry for entry in meant if meant[entry] != entry]
        if changed and sum(meant[entry] for entry in row.values()) == int(discrete):
            fixes = " and ".join(f'"{meant[x]}" for {_decimal(x)}' for x in changed[:3])
            return f"It looks rounded: write {fixes}{', in a list of rows' * in_array}."
        if abs(total - int(discrete)) < 1e-9 * sum(map(abs, row.values())):
            return "That is only rounding: give fractions, or a NumPy float array to work in floating point."
    rest = total - row.get(own, 0)
    if not discrete:
        return f"Its diagonal entry must be minus the sum of the others, {_decimal(-rest)}."
    if not row:
        return f"If the state is never left, give it a move to itself: ({state!r:.60}, {state!r:.60}): 1."
    if total.free_symbols:
        return "Write one entry as 1 minus the others."
    if total > 1:
        return "Its entries are probabilities; for rates, use CTMC."
    return f"If the chain otherwise stays where it is, the entry from it to itself is {_decimal(1 - rest)}."


def _unrounded(entry: Expr) -> Expr:
    """The simple fraction that a decimal of two or more places may have been cut from."""
    places = next((k for k in range(18) if 10**k % entry.q == 0), 0)
    for denominator in range(3, 13 if places < 3 else 100) if places >= 2 else ():
        near = sympy.Rational(round(entry * denominator), denominator)
        if near and abs(near - entry) < sympy.Rational(1, 10**places):
            return near
    return entry


def _decimal(number: Expr) -> str:
    is_decimal = number.is_Rational and number.q > 1 and 10**20 % number.q == 0
    return sympy.sstr(number.evalf(21), full_prec=False) if is_decimal else str(number)
