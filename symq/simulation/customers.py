"""From observed times, typed or in a file, to what happens to each customer."""

import heapq
import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Rational

from symq import tables
from symq.errors import InputError
from symq.notation import _exact

_MOST_PLACES = 30
_FINEST = 10**2000  # Beyond this common denominator, results have more digits than Python will print.
_TIME = r"(times?|durations?|lengths?)?"
_UNIT = r"(in)?(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|days?)?"
_NAMED_UNIT = re.compile(r"[ _(\[](ms|[smhd])(ec|in|our|r|ay|\b)", re.IGNORECASE)
_HEADINGS = {
    "interarrivals": rf"(interarr(ivals?)?|iat|gaps?|(time)?(between|since(last|previous))arrivals?){_TIME}"
    rf"(between.*)?{_UNIT}",
    "arrivals": rf"(timeof)?(arrivals?|arrive[sd])(at|clock)?{_TIME}(fori)?{_UNIT}",
    "services": rf"((time|duration|length)(of|in))?(services?|processing){_TIME}(fori)?{_UNIT}",
}
_NOUNS = {"interarrivals": "interarrival time", "arrivals": "arrival time", "services": "service time"}


class Customer(NamedTuple):
    """One row of the table. `server` counts from 1."""

    arrival: Rational
    service: Rational
    start: Rational
    departure: Rational
    server: int

    @property
    def wait(self) -> Rational:
        return self.start - self.arrival

    @property
    def sojourn(self) -> Rational:
        return self.departure - self.arrival


def checked(columns: Mapping[str, Any], places: Iterable[str] | None = None) -> dict[str, list[Rational]]:
    """The `arrivals` and `services` as exact numbers. An error names the row's place."""
    lists = {kind: _listed(values, kind) for kind, values in columns.items()}
    (kind, coming), (_, services) = lists.items()
    if len(coming) != len(services) or not services:
        raise InputError(
            f"There are {len(coming)} {kind} and {len(services)} services. Give one of each for every "
            "customer; the first interarrival time counts from time 0."
        )
    rows = list(places or (f"row {i}" for i in range(1, len(services) + 1)))
    coming, services = (
        [_time(x, f"The {_NOUNS[column]} in {row}") for x, row in zip(values, rows, strict=True)]
        for column, values in lists.items()
    )
    if any(x > _FINEST for x in itertools.accumulate({x.q for x in (*coming, *services)}, math.lcm)):
        raise InputError("These fractions have too large a common denominator. Give the times as decimals.")
    arrivals = list(itertools.accumulate(coming)) if kind == "interarrivals" else coming
    for (earlier, later), row in zip(itertools.pairwise(arrivals), rows[1:], strict=True):
        if later < earlier:
            raise InputError(
                f"The arrival time in {row} is {plain(later)}, before the {plain(earlier)} above it. Put the "
                "customers in order or, if these are times between arrivals, give them as interarrivals."
            )
    return {"arrivals": arrivals, "services": services}


def _listed(values: Any, kind: str) -> list[Any]:
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise InputError(f"{kind} must be a list with a time for each customer, not {values!r:.60}.")
    return list(values)


def _time(value: Any, words: str) -> Rational:
    if isinstance(value, str) and (not value or ":" in value):
        found = f"the clock time {value!r:.30}" if value else "missing"
        raise InputError(f"{words} is {found}. Give a plain number, in the same unit as the other times.")
    time = _exact(value, words)
    if not time.is_Rational or time < 0:
        raise InputError(f"{words} is {plain(time)}, but a time must be a plain number, 0 or more.")
    return time


def plain(number: Expr) -> str:
    """A number as a decimal if that is exact, and otherwise as it is."""
    if not number.is_Rational or 10**_MOST_PLACES % number.q:
        return str(number)
    whole, places = divmod(abs(number.p) * 10**_MOST_PLACES // number.q, 10**_MOST_PLACES)
    return f"{'-' * (number.p < 0)}{whole}.{places:0{_MOST_PLACES}}".rstrip("0").removesuffix(".")


def served(arrivals: list[Rational], services: list[Rational], servers: Expr) -> tuple[Customer, ...]:
    """In order of arrival, each customer takes the lowest-numbered of the servers that are free first."""
    idle = list(range(1, int(min(servers, len(arrivals))) + 1))
    busy: list[tuple[Rational, int]] = []
    customers, start = [], sympy.S.Zero
    for arrival, service in zip(arrivals, services, strict=True):
        start = max(arrival, start if idle else busy[0][0])
        while busy and busy[0][0] <= start:
            heapq.heappush(idle, heapq.heappop(busy)[1])
        customers.append(Customer(arrival, service, start, start + service, heapq.heappop(idle)))
        heapq.heappush(busy, (start + service, customers[-1].server))
    return tuple(customers)


def from_file(
    path: str | os.PathLike[str], named: Mapping[str, str], decimal: str | None, encoding: str | None
) -> dict[str, list[Rational]]:
    """The times in a table. `named` has the headings that the user gave for some of the columns."""
    patterns = _HEADINGS | {kind: re.escape(tables.words(str(x))) for kind, x in named.items()}
    if coming := [kind for kind in ("interarrivals", "arrivals") if kind in named]:
        patterns = {kind: patterns[kind] for kind in (coming[0], "services")}
    table = tables.read_table(path, patterns, encoding, guess=True)
    kinds = ["arrivals" if "arrivals" in table.headings else "interarrivals", "services"]
    if missing := [kind for kind in kinds if kind not in table.headings]:
        wanted = " or ".join(repr(named[x]) if x in named else f"{_NOUNS[x]}s" for x in missing)
        raise InputError(
            f"{table.name} has no column of {wanted}. Head the columns 'interarrival' (or 'arrival') and "
            "'service', or give your own headings, as in interarrivals='Gap', services='Job'."
        )
    headings = [table.headings[kind] for kind in kinds]
    for line, row in list(table.rows.items())[:1]:
        if all(re.fullmatch(_UNIT, tables.words(row[kind])) for kind in kinds):  # a row of units
            headings = [f"{table.headings[kind]} {row[kind]}" for kind in kinds]
            del table.rows[line]
    if not table.rows:
        raise InputError(f"{table.name} has a header, but no customers under it.")
    units = {x[1].lower() for x in map(_NAMED_UNIT.search, headings) if x}
    if len(units) > 1:
        raise InputError(f"{table.name} has {headings[0]!r} and {headings[1]!r}. Give both in one unit.")
    return checked(table.numbers(kinds, decimal), [f"line {line} of {table.name}" for line in table.rows])
