"""What a Laplace transform's factors e^(−as) say in closed form: its atoms, and its delayed parts."""

from typing import Any

import sympy
from sympy import Expr, S, Symbol

from symq.algebra.exact import substitute
from symq.algebra.fixed_point import FixedPoint
from symq.algebra.linear import Polynomial, simplified, written
from symq.algebra.partial_fractions import is_rational
from symq.algebra.rational import Field, Quotient, straight_line
from symq.algebra.scope import Scope
from symq.algebra.series import NoSeriesError, series
from symq.algebra.stages import released
from symq.errors import UnsupportedError


def by_delay(transform: Expr, s: Symbol) -> dict[Expr, Expr] | None:
    """The rational factor of each e^(−delay·s), if the transform is a finite sum of such terms."""
    if is_rational(transform, s):
        return {S.Zero: transform}
    marks, marking = {}, {}
    if not all(isinstance(x, sympy.exp) or x == s or not x.has(s) for x in Field(transform).variables):
        return None
    for factor in (x for x in transform.atoms(sympy.exp) if x.has(s)):
        if not (line := straight_line(factor.args[0], s)):
            return None
        marks[mark := sympy.Dummy()] = line[0]
        marking[factor] = mark * sympy.exp(line[1])
    marked = transform.xreplace(marking)
    field = Field(marked, *marks)
    quotient, places = field.element(marked), [field.variables.index(x) for x in marks]

    def split(polynomial: Polynomial) -> dict[Expr, Polynomial]:
        groups: dict[Expr, dict[tuple[int, ...], Any]] = {}
        for powers, weight in polynomial.terms():
            delay = sympy.expand(
                -sum(int(powers[i]) * x for i, x in zip(places, marks.values(), strict=True))
            )
            rest = tuple(0 if i in places else power for i, power in enumerate(powers))
            group = groups.setdefault(delay, {})
            group[rest] = group.get(rest, 0) + weight
        return {delay: field.ring.from_dict(group) for delay, group in groups.items()}

    (shift, bottom), *others = split(quotient.bottom).items()
    if others:
        return None
    return {
        x - shift: written(field, Quotient.reduced(top, bottom))
        for x, top in split(quotient.top).items()
        if top
    }


def atomic_part(transform: Expr, s: Symbol, scope: Scope, *, delayed: bool = True) -> Expr:
    """The transform of the atoms alone: what is left at s = ∞ if the factors e^(−as) are held fixed.

    Without `delayed` those factors go to zero too, which leaves the atom at zero.
    """
    u, held = sympy.Dummy(positive=True), dict[Symbol, Expr]()

    def hold(limit: Expr) -> Expr:
        mark = next((x for x in held if limit != 0 and held[x] == limit), sympy.Dummy(positive=True))
        held[mark] = limit
        return mark

    def plain(node: Expr) -> Expr:
        """In u = 1/s, with a mark for each part that has a limit but no power series."""
        if not node.has(s):
            return node
        if node == s:
            return 1 / u
        if isinstance(node, FixedPoint):
            image = atomic_part(node.body, s, scope, delayed=delayed)
            return hold(FixedPoint(image, node.variable))
        if isinstance(node, sympy.Integral):
            return hold(S.Zero)
        if node.is_Add or node.is_Mul:
            return node.func(*map(plain, node.args))
        if isinstance(node, sympy.exp):
            exponent = plain(node.args[0])
            slope, offset = series(exponent * u, u, 0, 1, scope)
            if offset is sympy.oo:
                return hold(S.Zero)  # as in e^(−√s)
            if slope == 0:
                return sympy.exp(exponent)
            rising = scope.is_positive(slope)
            delay = hold(sympy.exp((-slope if rising else slope) * s) if delayed else S.Zero)
            return sympy.exp(offset) * delay ** (-1 if rising else 1)
        if node.is_Pow and not node.exp.has(s):
            power = plain(node.base) ** node.exp
            return power if node.exp.is_Integer or (2 * node.exp).is_Integer else fading(power)
        raise NoSeriesError(f"{node} has no known limit.")

    def fading(power: Expr) -> Expr:
        base, exponent = power.as_base_exp()
        small = base if scope.is_positive(released(exponent)) else 1 / base
        return hold(S.Zero) if series(small, u, 0, 0, scope)[0] == 0 else power

    try:
        limit = simplified(series(plain(transform), u, 0, 0, scope)[0])
        limit = substitute(limit, held)
    except NoSeriesError:
        limit = sympy.nan
    if limit.has(sympy.nan, sympy.zoo, sympy.oo):
        raise UnsupportedError(
            f"The transform {transform} does not show what happens as {s} grows, so its atoms are unknown. "
            "Its moments are available."
        )
    return limit
