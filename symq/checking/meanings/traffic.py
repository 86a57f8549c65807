"""The letters of a textbook's traffic equations, λ_j = a_j + Σ λ_i p_ij, where symq has others."""

import functools
from collections.abc import Callable

import sympy
from sympy import Expr

from symq.derivation.names import Name, subscripted
from symq.model.glossary import Entry, Table, defined
from symq.networks.open import OpenNetwork


def of_traffic(network: OpenNetwork) -> list[Entry]:
    plan, (i, j) = network._plan, sympy.symbols("i j")

    def counted_from_one(value: Callable[..., Expr], *stations: Expr) -> Expr | None:
        exist = all(x.is_Integer and 1 <= x <= plan.count for x in stations)
        return value(*(int(x) - 1 for x in stations)) if exist else None

    tables: dict[Expr, Callable[..., Expr]] = {
        subscripted("lambda")[j]: lambda x: network.stations[x].lam_eff,
        subscripted("a")[j]: lambda x: plan.arrivals[x],
        subscripted("p")[i, j]: lambda x, y: plan.routing[x].get(y, sympy.S.Zero),
    }
    outside = defined({Name(f"a_{x}"): rate for x, rate in enumerate(plan.arrivals, 1)})
    return outside + [Table(name, functools.partial(counted_from_one, x)) for name, x in tables.items()]
