"""From a matrix, a dict of moves or a rule to the transitions of a chain, with every entry checked."""

import itertools
import numbers
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from symq.algebra.scope import Scope
from symq.chains.finite import row_sums
from symq.chains.finite.transitions import ExactTransitions, FloatTransitions, Transitions
from symq.errors import InputError
from symq.model.parameters import one_symbol_per_name
from symq.notation import _exact

MOST_STATES = 10_000
_MOVES_PER_STATE = 30
_MOST_EXACT_ENTRIES = 300_000
_ROUNDED_DIGITS = 15
_LARGEST_DENOMINATOR = 10_000


def read(given: Any, states: Iterable[Hashable] | None, discrete: bool) -> Transitions:
    """The transitions that a matrix or a dict {(source, target): value} describes."""
    names = None if states is None else _distinct(states)
    if isinstance(given, Mapping) and not _is_sparse(given):
        return _from_pairs(given, names, discrete)
    if _is_sparse(given) or (isinstance(given, np.ndarray) and given.dtype.kind == "f"):
        return _from_floats(given, _sized(names, _side(given.shape)), discrete)
    table = square_table(given)
    names = _sized(names, len(table))
    cells = [{j: x for j, x in enumerate(row) if type(x) not in (int, float) or x} for row in table]
    return exact_transitions(names, discrete, cells, has_diagonal=True)


def explore_rule(start: Hashable, moves: Callable[[Any], Any], discrete: bool, limit: int) -> Transitions:
    """The transitions among all states that a rule can reach from the start."""
    if not callable(moves):
        raise InputError(
            f"moves must be a function of the state, not the {type(moves).__name__} {moves!r:.60}."
        )
    if not isinstance(limit, numbers.Integral) or limit < 1:
        raise InputError(f"max_states = {limit!r:.60}, but it must be a positive whole number.")
    found, seen, listed = [_hashable(start)], {start}, []
    room = _MOVES_PER_STATE * max(limit, MOST_STATES)
    for state in found:
        for target, value in _moves_of(state, moves):
            room -= 1
            if target not in seen and not _is_zero(exact_entry(value, _move_name(state, target))):
                seen.add(target)
                found.append(target)
            if len(found) > limit or room < 0:
                excess = f"reaches more than {limit:,} states" if room >= 0 else "gives too many moves"
                raise InputError(
                    f"The rule {excess}; the latest was to {target!r:.60}. Give the model a capacity, "
                    "or raise max_states. For an infinite birth-death chain, use BirthDeath."
                )
            # In continuous time, a move to the same state changes nothing.
            listed += [(state, target, value)] * (target in seen and (discrete or target != state))
    names = _in_order(found)
    place = {state: i for i, state in enumerate(names)}
    cells: list[dict[int, Expr]] = [{} for _ in names]
    for source, target, value in listed:
        entry = exact_entry(value, _move_name(source, target))
        _require_not_negative(entry, _move_name(source, target), discrete)
        cells[place[source]][place[target]] = cells[place[source]].get(place[target], 0) + entry
    return exact_transitions(names, discrete, cells, has_diagonal=False)


def exact_transitions(
    states: Sequence[Hashable], discrete: bool, cells: Sequence[Mapping[int, Any]], *, has_diagonal: bool
) -> Transitions:
    """Without `has_diagonal`, a generator's diagonal is filled in where it was left out."""
    if (count := sum(map(len, cells))) > _MOST_EXACT_ENTRIES:
        raise InputError(
            f"{count:,} entries are too many to keep exact (the limit is {_MOST_EXACT_ENTRIES:,}). "
            "Give a NumPy float array or a SciPy sparse matrix, which asks for floating point."
        )
    rows = [
        {j: exact_entry(x, _move_name(states[i], states[j])) for j, x in row.items()}
        for i, row in enumerate(cells)
    ]
    distinct = list(dict.fromkeys(entry for row in rows for entry in row.values()))
    unified = one_symbol_per_name({str(i): entry for i, entry in enumerate(distinct)}, []).values()
    kept = {entry: same for entry, same in zip(distinct, unified, strict=True) if not _is_zero(same)}
    rows = [{j: kept[x] for j, x in row.items() if x in kept} for row in rows]
    off_diagonal = {x: (i, j) for i, row in enumerate(rows) for j, x in row.items() if discrete or i != j}
    for entry, (i, j) in off_diagonal.items():
        _require_not_negative(entry, _move_name(states[i], states[j]), discrete)
    checked = [i for i, row in enumerate(cells) if discrete or has_diagonal or i in row]
    row_sums.check_exact(states, rows, checked, discrete)
    return ExactTransitions(states, discrete, rows)


def exact_entry(value: Any, name: str) -> Expr:
    """As for any parameter, except that Python's 1/3, which is 0.3333333333333333, means a third."""
    entry = _exact(value, name)
    if entry.has(sympy.oo, -sympy.oo, sympy.I) or (entry.is_number and not entry.is_real):
        raise InputError(f"{name} is {entry}, but it must be real and finite.")
    floats = value.atoms(sympy.Float) if isinstance(value, Expr) else [value] * isinstance(value, float)
    meant = {x: fraction for x in floats if (fraction := _rounded_fraction(float(x)))}
    if not meant:
        return entry
    return _exact(value.xreplace(meant), name) if isinstance(value, Expr) else meant[value]


def square_table(given: Any) -> list[Sequence[Any]]:
    table = given.tolist() if hasattr(given, "tolist") else given
    rows: list[Any] = (
        [x.tolist() if hasattr(x, "tolist") else x for x in table] if _is_list(table) else [None]
    )
    if not all(map(_is_list, rows)):
        raise InputError(
            "Give a square matrix as a list of rows, such as [[0.5, 0.5], [1, 0]], or a dict "
            f"{{(source, target): value}}; not the {type(given).__name__} {given!r:.60}."
        )
    if len(lengths := set(map(len, rows))) > 1:
        odd = next(i for i, row in enumerate(rows) if len(row) != len(rows))
        raise InputError(
            f"The matrix is not square: it has {len(rows)} rows, and row {odd} has length {len(rows[odd])}. "
            "Give each row one entry for each state."
        )
    _side((len(rows), max(lengths, default=0)))
    return rows


def _rounded_fraction(value: float) -> Expr | None:
    if len(repr(abs(value)).partition("e")[0].replace(".", "").strip("0")) < _ROUNDED_DIGITS:
        return None
    near = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    close = abs(near - Fraction(value)) <= min(2e-15 * abs(value), 1e-12)
    return sympy.Rational(near.numerator, near.denominator) if close else None


def _from_pairs(given: Mapping[Any, Any], names: list[Hashable] | None, discrete: bool) -> Transitions:
    for pair in given:
        if not (isinstance(pair, tuple) and len(pair) == 2):
            raise InputError(
                f"Each key must be a pair (source, target), such as ('up', 'down'); not {pair!r:.60}."
            )
    if names is None:
        names = list(dict.fromkeys(itertools.chain.from_iterable(given)))
        names = names if any(isinstance(state, str) for state in names) else _in_order(names)
    if not names:
        raise InputError("The chain has no state. Give at least one move, as in {('up', 'down'): 1}.")
    known = Transitions(names, discrete)
    cells: list[dict[int, Any]] = [{} for _ in names]
    for (source, target), value in given.items():
        cells[known.position(source)][known.position(target)] = value
    return exact_transitions(names, discrete, cells, has_diagonal=False)


def _from_floats(given: Any, states: Sequence[Hashable], discrete: bool) -> Transitions:
    if given.dtype.kind not in "fiu":
        raise InputError(f"The matrix holds {given.dtype} values, but its entries must be real numbers.")
    if isinstance(given, np.ndarray):
        rates = np.array(given, dtype=float, order="C")
        diagonal = rates.diagonal().copy()
        np.fill_diagonal(rates, 0)
    else:
        from scipy import sparse

        rates = sparse.csr_array(given, dtype=float, copy=True)
        rates.sum_duplicates()
        diagonal = rates.diagonal()
        rates.data[rates.indices == np.repeat(np.arange(len(states)), np.diff(rates.indptr))] = 0
        rates.eliminate_zeros()
    leaving = np.asarray(rates.sum(axis=1)).ravel()
    if not (
        rates.min() >= 0 and np.isfinite([leaving, diagonal]).all() and (not discrete or diagonal.min() >= 0)
    ):
        _refuse_entry(given, states, discrete)
    rounding = np.finfo(given.dtype).eps if given.dtype.kind == "f" else 0.0
    row_sums.check_floats(states, rates, diagonal, leaving, discrete, max(1e-10, 16 * float(rounding)))
    return FloatTransitions(states, discrete, rates, diagonal if discrete else np.zeros(len(states)))


def _refuse_entry(given: Any, states: Sequence[Hashable], discrete: bool) -> None:
    from scipy import sparse

    entries = sparse.coo_array(given, dtype=float)
    negative = (entries.data < 0) & (discrete | (entries.row != entries.col))
    for k in np.flatnonzero(negative | ~np.isfinite(entries.data))[:1]:
        name = _move_name(states[entries.row[k]], states[entries.col[k]])
        exact_entry(entries.data[k], name)
        raise InputError(_negative(f"{entries.data[k]:g}", name, discrete))


def _moves_of(state: Hashable, moves: Callable[[Any], Any]) -> Iterable[tuple[Hashable, Any]]:
    given = moves(state)
    pairs = given.items() if isinstance(given, Mapping) else () if given is None else given
    for pair in pairs if isinstance(pairs, Iterable) else [pairs]:
        if not (_is_list(pair) and len(pair) == 2):
            raise InputError(
                f"For the state {state!r:.60} the rule gave {pair!r:.60}. "
                "Return a dict {target: value}, or yield pairs (target, value)."
            )
        yield _hashable(pair[0]), pair[1]


def _require_not_negative(entry: Expr, name: str, discrete: bool) -> None:
    if entry.is_negative or (not entry.is_Atom and Scope().is_positive(-entry)):
        raise InputError(_negative(str(entry), name, discrete))


def _negative(entry: str, name: str, discrete: bool) -> str:
    rule = (
        "A probability cannot be; for rates, use CTMC" if discrete else "Only a generator's diagonal may be"
    )
    return f"{name} is {entry}, which is negative. {rule}."


def _is_zero(entry: Expr) -> bool:
    return bool(entry == 0 if entry.is_Atom else Scope().is_zero(entry))


def _move_name(source: Hashable, target: Hashable) -> str:
    return f"The entry from {source!r:.60} to {target!r:.60}"


def _is_sparse(given: Any) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(given)


def _is_list(given: Any) -> bool:
    return isinstance(given, Sequence) and not isinstance(given, str | bytes)


def _side(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"The matrix is not square: its shape is {' × '.join(map(str, shape)) or 'that of one number'}. "
            "Give one row and one column for each state."
        )
    if not shape[0]:
        raise InputError("The matrix is empty. Give it at least one state.")
    return shape[0]


def _sized(names: list[Hashable] | None, count: int) -> list[Hashable]:
    if names is not None and len(names) != count:
        raise InputError(
            f"states has length {len(names)}, but the matrix has {count} rows. Name each row once."
        )
    return list(range(count)) if names is None else names


def _distinct(states: Any) -> list[Hashable]:
    if isinstance(states, set | frozenset) or not isinstance(states, Iterable):
        raise InputError(f"states must be a list, in the order of the rows; not {states!r:.60}.")
    names: dict[Hashable, None] = {}
    for state in states.tolist() if isinstance(states, np.ndarray) else states:
        if _hashable(state) in names:
            raise InputError(f"The state {state!r:.60} is named twice. Give each state its own name.")
        names[state] = None
    return list(names)


def _hashable(state: Any) -> Hashable:
    try:
        hash(state)
    except TypeError:
        raise InputError(f"{state!r:.60} cannot be a state, since it is not hashable. Use a tuple.") from None
    return state


def _in_order(states: list[Any]) -> list[Hashable]:
    """Numbers and tuples are sorted where they can be; other states stay in the order that they came in."""
    try:
        return sorted(states) if all(isinstance(x, numbers.Real | tuple) for x in states) else states
    except TypeError:
        return states
