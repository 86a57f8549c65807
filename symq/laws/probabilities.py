"""The probabilities of finitely many states as some method found them, and sums over them."""

import numbers
from collections.abc import Collection, Sequence
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra.linear import simplified
from symq.derivation.steps import Step


class Probabilities:
    """What a method hands to a law. States are known by their positions."""

    @property
    def values(self) -> Any:
        """A list of expressions, or a NumPy array."""
        raise NotImplementedError

    @property
    def conditions(self) -> tuple[Basic, ...]:
        raise NotImplementedError

    def name(self, position: int | None) -> Expr:
        """The symbol of one probability, or with None that of the row of them all."""
        raise NotImplementedError

    def working(self, positions: Sequence[int]) -> list[Step]:
        """The steps that find these probabilities."""
        raise NotImplementedError


def shown(value: Any) -> Expr:
    """A result as a step holds it, which is in SymPy even if it is a NumPy float."""
    return (
        sympy.Float(float(value))
        if isinstance(value, numbers.Real) and not isinstance(value, Basic)
        else value
    )


def weighted_sum(weights: Sequence[Expr], values: Sequence[Expr], clock: Collection[Symbol]) -> Expr:
    """Σ weight·value, gathered by the functions of time in it."""
    pairs = [(weight, value) for weight, value in zip(weights, values, strict=True) if weight != 0]
    # With a zero eigenvalue, the first few steps are cases of their own.
    if early := sorted({when for _, x in pairs if x.is_Piecewise for when in x.atoms(sympy.Eq)}, key=str):
        cases = [(weighted_sum(weights, [_at_step(x, when) for x in values], clock), when) for when in early]
        later = [x.args[-1].expr if x.is_Piecewise else x for x in values]
        return sympy.Piecewise(*cases, (weighted_sum(weights, later, clock), True))
    if not any(_varies(value, clock) for _, value in pairs):
        return _total([weight * value for weight, value in pairs])
    gathered: dict[Expr, list[Expr]] = {}
    for weight, value in pairs:
        for term in sympy.Add.make_args(value):
            factors = sympy.Mul.make_args(term)
            varying, constant = sympy.sift(factors, lambda x: _varies(x, clock), binary=True)
            gathered.setdefault(sympy.Mul(*varying), []).append(sympy.Mul(weight, *constant))
    return sympy.Add(*(_total(terms) * varying for varying, terms in gathered.items()))


def _total(terms: list[Expr]) -> Expr:
    total = sympy.Add(*terms)
    return simplified(total) if total.free_symbols and not total.has(sympy.Float, sympy.Piecewise) else total


def _varies(expression: Expr, clock: Collection[Symbol]) -> bool:
    return bool(expression.has(sympy.exp, sympy.cos, sympy.sin, *clock))


def _at_step(value: Expr, when: sympy.Eq) -> Expr:
    """The value at the one step that `when` names."""
    for case in value.args if value.is_Piecewise else ():
        if case.cond.has(when) or case.cond is sympy.true:
            value = case.expr
            break
    return sympy.expand_trig(value.xreplace({when.lhs: when.rhs}))
