"""The lists that describe classes of priority, as a rate and a law for each class."""

import contextlib
from dataclasses import replace
from typing import Any

from sympy import Expr, Symbol

from symq.errors import InputError, UnsupportedError
from symq.laws.given import General, GivenLaw, Mixture
from symq.laws.given.abstract import MomentSymbol
from symq.notation import _exact
from symq.queues import families
from symq.queues.description import Description
from symq.queues.kendall import Kendall, Stream

_MOST_CLASSES = 100
Row = dict[str, Any]


class ClassMoment(MomentSymbol):
    """E[S_1] or E[S_1^2] of a class whose law is left open. Its keyword is ES_1 or ES2_1."""

    __slots__ = ()


def keyword(name: str, k: int) -> str:
    """That of one class's entry in a list."""
    return f"{'lambda' if name == 'lam' else name}_{k}"


def symbol(name: str) -> Symbol:
    return (ClassMoment if name.startswith("ES") else Symbol)(name, positive=True)


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1


def spread(keywords: Row, count: int) -> list[Row]:
    """A row for each class. A value that is no list serves them all, and None leaves an entry out."""
    for name, value in keywords.items():
        if is_list(value) and len(value) != count:
            raise InputError(f"{name} has {len(value)} entries for {count} classes. Give one for each.")
    rows = ({x: y[i] if is_list(y) else y for x, y in keywords.items()} for i in range(count))
    return [{x: y for x, y in row.items() if y is not None} for row in rows]


def gathered(rows: list[Row]) -> Row:
    """The lists that `spread` would make these rows from."""
    return {x: [row.get(x) for row in rows] for x in set().union(*rows)}


def per_class(kendall: Kendall, keywords: Row) -> list[Row]:
    """Each class's keywords, with a symbol for whatever is not given."""
    keywords = dict(keywords)
    count = keywords.pop("classes", next((len(x) for x in keywords.values() if is_list(x)), 0))
    count = _exact(count, "classes")
    if not (count.is_Integer and 0 < count <= _MOST_CLASSES and is_list(keywords.get("lam", []))):
        raise InputError(
            f"{kendall} needs from 1 to {_MOST_CLASSES} classes, the most urgent first. Give lam as a list, "
            "as in lam=[1, 2], or classes=2 for symbols."
        )
    rows = []
    for k, given in enumerate(spread(keywords, int(count)), 1):
        law = given.get("service")
        if getattr(law, "_is_abstract", False):
            law = given.pop("service") and None
        is_open = kendall.service.kind == "G" and law is None
        wanted = (
            ["lam", *["ES"] * ("mu" not in given), "ES2"] if is_open else ["lam", *["mu"] * (law is None)]
        )
        rows.append({**{x: symbol(keyword(x, k)) for x in wanted}, **given})
    return rows


def rate_and_law(kendall: Kendall, row: Row) -> tuple[Expr, GivenLaw]:
    """Each class is checked as the queue that it would be alone. The row keeps what was read."""
    alone = Description(kendall, row)
    if not families.Family("", "", f"poisson one {kendall.discipline}").solves(families.features_of(alone)):
        raise UnsupportedError(
            f"symq has priorities only with Poisson arrivals, one server and room for all, as in "
            f"M/G/1/{kendall.discipline} with lam and service or mu."
        )
    row |= {x: alone.own_laws[x] if x in alone.own_laws else _exact(row[x], x) for x in row}
    moments = alone.inputs
    is_open = "ES2" in moments
    law = General(moments["ES"], moments["ES2"] - moments["ES"] ** 2) if is_open else alone.law("service")
    return alone.scope.value(alone.lam), law


def together(kendall: Kendall, classes: list[tuple[Expr, GivenLaw]]) -> Description:
    """The queue of all the classes: an arrival belongs to each in proportion to its rate."""
    rates, laws = zip(*classes, strict=True)
    weights = [x / sum(rates) for x in rates]
    law = Mixture(weights, laws) if len(laws) > 1 else laws[0]
    if any(isinstance(x, General) for x in laws):
        mean, variance = sum(p * x.mean for p, x in zip(weights, laws, strict=True)), None
        with contextlib.suppress(UnsupportedError):
            variance = sum(p * x.moment(2) for p, x in zip(weights, laws, strict=True)) - mean**2
        law = General(mean, variance)
    return Description(replace(kendall, service=Stream("G", None, None)), {"lam": sum(rates), "service": law})
