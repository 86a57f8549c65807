"""Recognise the sums behind Erlang's and Engset's functions, and write them with those names."""

from typing import NamedTuple

import sympy
from sympy import Basic, Expr

from symq.algebra.exact import substitute
from symq.algebra.rational import factored
from symq.algebra.scope import Scope
from symq.algebra.special import Engset, ErlangB, ErlangC
from symq.algebra.terms import dissect


class Naming(NamedTuple):
    """A sum equals `value`, in which `function` stands."""

    function: Expr
    value: Expr
    conditions: tuple[Basic, ...] = ()


def namings(series: sympy.Sum, scope: Scope, beyond: Expr | None) -> list[Naming]:
    """The ways to name a finite sum. `beyond` is the last index of the series that continues it."""
    return [x for x in _namings(series, scope, beyond) if not x.function.is_Number]  # a number is no name


def _namings(series: sympy.Sum, scope: Scope, beyond: Expr | None) -> list[Naming]:
    index, first, last = series.limits[0]
    parts = dissect(series.function, index)
    if last is sympy.oo or parts.polynomial * parts.other != 1:
        return []

    def term(position: Expr) -> Expr:
        return substitute(series.function, {index: position})

    def constant(expression: Expr) -> Expr | None:
        value = factored(expression)
        return None if index in value.free_symbols else scope.abbreviate(value)

    found = []
    if (load := constant((last - index) / parts.ratio)) is not None:  # a Poisson sum, read backwards
        found.append(Naming(function := ErlangB(last - first, load), term(first) / function))
    if first != 0:
        return found
    if (load := constant(parts.ratio * (index + 1))) is not None:
        if beyond is None:
            return [Naming(function := ErlangB(last, load), term(last) / function)]
        servers = last + 1
        found.append(Naming(function := ErlangB(servers, load), term(servers) * (1 / function - 1)))
        spare = 1 - scope.abbreviate(load / servers)
        if beyond is sympy.oo and not scope.is_nonnegative(-spare):
            found.append(
                Naming(function := ErlangC(servers, load), term(servers) * (1 / function - 1) / spare)
            )
    elif beyond is None and (line := factored(parts.ratio * (index + 1))).is_polynomial(index):
        slope, *rest = sympy.Poly(line, index).all_coeffs()
        if (
            len(rest) == 1
            and scope.is_positive(-slope)
            and scope.is_whole(others := factored(-rest[0] / slope))
        ):
            # With no more sources than servers, Engset's function is zero and cannot be divided by.
            enough = () if scope.at_most(last, others) else (sympy.Lt(last, others + 1),)
            found.append(Naming(function := Engset(last, others + 1, -slope), term(last) / function, enough))
    return found
