"""Integrals of densities."""

from sympy import Expr, Symbol

from symq.algebra.quadrature import definite
from symq.algebra.scope import Scope


def integral(integrand: Expr, time: Symbol, low: Expr, high: Expr, scope: Scope) -> Expr:
    return definite(integrand, time, low, high, scope)
