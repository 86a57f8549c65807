"""A sum over all the roots of a polynomial, which stays readable where radicals would not."""

import functools
from typing import Any

import flint
import sympy
from flint import acb, acb_poly, arb, fmpq
from sympy import Expr, Symbol

from symq.algebra.analytic import analytic
from symq.algebra.ball_series import Compiled, Point
from symq.algebra.binders import Binder
from symq.algebra.rational import Field


class SumOverRoots(Binder):
    """SumOverRoots(term, r, polynomial) adds the term over the roots r, which are all different."""

    __slots__ = ()

    def _compile(self, compiled: Any) -> Compiled:
        body, r, polynomial = self.args
        coefficients = [compiled(x) for x in _coefficients(polynomial, r)]
        # Along a plot only the time moves, so the roots and their weights are found once.
        fixed = tuple(polynomial.free_symbols - {r})
        steady, moving = sympy.sift(
            sympy.Mul.make_args(body), lambda x: x.free_symbols <= {r, *fixed}, binary=True
        )
        weight, rest = (analytic(sympy.Mul(*x), frozenset([r])) for x in (steady, moving))

        @functools.lru_cache(maxsize=16)
        def weighted_roots(values: tuple[fmpq, ...], _precision: int) -> list[tuple[acb, acb]]:
            point = dict(zip(fixed, values, strict=True))
            return [(x, acb(weight({**point, r: x}))) for x in _roots([x(point) for x in coefficients])]

        def total(point: Point) -> arb:
            pairs = weighted_roots(tuple(point[x] for x in fixed), flint.ctx.prec)
            return sum((w * rest({**point, r: root}) for root, w in pairs), acb(0)).real

        return total

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        body, r, polynomial = self.args
        drift = -polynomial.diff(symbol) / polynomial.diff(r)
        return self.func(body.diff(symbol) + body.diff(r) * drift, r, polynomial)

    def _sympystr(self, printer: Any) -> str:
        body, r, polynomial = map(printer._print, self.args)
        return f"sum({body}, {r}: {polynomial} = 0)"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        body, r, polynomial = map(printer._print, self.args)
        body = rf"\left({body}\right)" if self.body.is_Add else body
        total = rf"\left(\sum_{{{r} \,:\, {polynomial} = 0}} {body}\right)"
        return f"{total}^{{{exp}}}" if exp else total


def _coefficients(polynomial: Expr, r: Symbol) -> list[Expr]:
    """Of 1, r, r², …"""
    field = Field(polynomial, r)
    rest, place, found = field.element(polynomial).top, field.variables.index(r), []
    while rest:
        constant = rest.subs({place: 0})
        found.append(field.expanded(constant))
        rest = (rest - constant) / field.ring.gen(place)
    return found


def _roots(coefficients: list[Any]) -> list[acb]:
    """One nan if they cannot be told apart at this precision."""
    if all(isinstance(x, fmpq) for x in coefficients):
        roots = flint.fmpq_poly(coefficients).complex_roots()
        if len(roots) < len(coefficients) - 1:
            raise ZeroDivisionError  # two coincide, so the formula holds here only as a limit
        return [root for root, _ in roots]
    try:
        return acb_poly(list(map(acb, coefficients))).roots(tol=arb(2) ** (-flint.ctx.prec * 2 // 3))
    except ValueError:
        return [acb("nan")]
