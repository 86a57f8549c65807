"""The lists, dicts and matrices that describe a network, as one value for each station or route."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from symq.chains.finite.reading import exact_entry
from symq.errors import InputError, unknown_name
from symq.networks.plan import INPUTS, Plan, Routing, default_symbol
from symq.notation import _exact

_LAST_PLACE = sympy.Rational(1, 10**14)


def read(lists: dict[str, Any], routing: Any, names: Any, population: Any = None) -> Plan:
    """Without a routing the stations are in series, which a population closes to a cycle."""
    floating = any(isinstance(x, np.ndarray) and x.dtype.kind == "f" for x in (routing, *lists.values()))
    routing = _listed(routing)
    labels = _names({x: _listed(value) for x, value in lists.items()}, routing, _listed(names))
    inputs = {} if population is None else {"N": _exact(population, "population")}
    for keyword, given in lists.items():
        inputs |= spread(keyword, given, labels)
    count = len(labels)
    if routing is None:
        rows: Routing = [{(i + 1) % count: sympy.S.One} for i in range(count)]
        rows = [*rows[:-1], {}] if population is None else rows
    else:
        rows = _rows(routing, labels, floating)
    return Plan(labels, inputs, rows, floating)


def spread(keyword: str, given: Any, names: Sequence[str]) -> dict[str, Expr]:
    """mu=[2, 3] as mu_1 and mu_2. One value serves every station, but one arrival rate only the first."""
    letter, missing = INPUTS[keyword]
    is_typed_rate = keyword in ("arrivals", "mu") and not isinstance(given, np.ndarray)
    exact = exact_entry if is_typed_rate else _exact  # the first takes Python's 1/3 for a third
    given = _listed(given)
    if isinstance(given, Mapping):
        found = {position(key, names): value for key, value in given.items()}
        values = [found.get(i) for i in range(len(names))]
    elif isinstance(given, list):
        if len(given) != len(names):
            raise InputError(
                f"{keyword} has {len(given)} entries, but the network has {len(names)} stations. "
                "Give one for each."
            )
        values = given
    else:
        values = [given, *[None if keyword == "arrivals" else given] * (len(names) - 1)]
    inputs = {}
    for i, value in enumerate(values):
        key = f"{letter}_{i + 1}"
        value = missing if value is None else value
        inputs[key] = default_symbol(key) if value is None else exact(value, f"{keyword}[{i}]")
    return inputs


def position(key: Any, names: Sequence[str]) -> int:
    """The place of a station that is given by its name, or by its index from 0."""
    if isinstance(key, str):
        if key not in names:
            raise InputError(unknown_name("station", key, names))
        return names.index(key)
    if isinstance(key, bool) or not hasattr(key, "__index__") or not -len(names) <= key < len(names):
        raise InputError(
            f"There is no station at index {key!r:.60}. Give a name, or an index from 0 to {len(names) - 1}."
        )
    return int(key) % len(names)


def _listed(given: Any) -> Any:
    if isinstance(given, sympy.MatrixBase):
        return given.tolist() if given.is_square else list(given) if 1 in given.shape else given.tolist()
    if hasattr(given, "tolist"):
        return given.tolist()
    return list(given) if isinstance(given, tuple | range | sympy.Tuple) else given


def _names(lists: dict[str, Any], routing: Any, names: Any) -> tuple[str, ...]:
    if names is None and isinstance(mu := lists["mu"], Mapping) and all(isinstance(x, str) for x in mu):
        names = list(mu)
    if names is None:
        count = next((len(x) for x in (routing, *lists.values()) if isinstance(x, list)), None)
        if count is None:
            raise InputError("Say how many stations there are: give mu as a list, or give names.")
        names = [str(i + 1) for i in range(count)]
    if not (
        isinstance(names, list) and all(isinstance(x, str) and x.strip() and x.isprintable() for x in names)
    ):
        raise InputError(f"names = {names!r:.60}, but it must be a list of words, one for each station.")
    if not names:
        raise InputError("The network has no station. Give mu a rate for each.")
    if len(set(names)) < len(names):
        raise InputError(f"Two stations are named {max(names, key=names.count)!r}. Rename one.")
    return tuple(names)


def _rows(routing: Any, names: Sequence[str], floating: bool) -> Routing:
    count = len(names)
    if isinstance(routing, Mapping):
        table: list[Any] = [[0] * count for _ in names]
        for route, share in routing.items():
            if not (isinstance(route, tuple) and len(route) == 2):
                raise InputError(f"The routing has the key {route!r:.60}. Give {{(from, to): probability}}.")
            table[position(route[0], names)][position(route[1], names)] = share
    else:
        table = [_listed(row) for row in routing] if isinstance(routing, list) else [routing]
    if len(table) != count or not all(isinstance(row, list) and len(row) == count for row in table):
        raise InputError(
            f"routing = {routing!r:.60}, but {count} stations need {count} rows of {count} probabilities, "
            "or a dict {(from, to): probability}."
        )
    return [_row(row, f"routing[{i}]", floating) for i, row in enumerate(table)]


def _row(given: list[Any], place: str, floating: bool) -> dict[int, Any]:
    row = {
        j: x if floating and isinstance(x, float) else exact_entry(x, f"{place}[{j}]")
        for j, x in enumerate(given)
        if not (isinstance(x, int | float) and x == 0)
    }
    if not floating and row and all(isinstance(x, sympy.Rational) for x in row.values()):
        gap = 1 - sum(row.values())
        if abs(gap) < _LAST_PLACE and any(isinstance(x, float) for x in given):
            row[max(row, key=row.__getitem__)] += gap  # computed floats miss 1 in the last place
    return row
