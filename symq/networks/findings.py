"""A value that is known at once, and whose steps are written only if someone asks to see them."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Basic, Expr

from symq.algebra.exact import SpecialCases, substitute
from symq.algebra.rational import factored
from symq.algebra.tidy import size, tidy
from symq.derivation.steps import Step
from symq.model.deferred import line

_LONGEST_TIDIED, _LONGEST_EXPANDED, _MOST_SYMBOLS = 400, 60, 8


@dataclass(frozen=True, eq=False)
class Finding:
    """`name` equals `value`. `write` gives its own steps, and the findings that they rest on."""

    name: Any
    value: Any
    write: Callable[[], Iterable["Step | Finding"]] = tuple

    @functools.cached_property
    def steps(self) -> tuple[Step, ...]:
        parts = ((x,) if isinstance(x, Step) else x.steps for x in self.write())
        return tuple(dict.fromkeys(step for part in parts for step in part))


def found(reason: str, name: Expr, formula: Expr, *needs: Finding, value: Expr | None = None) -> Finding:
    """name = formula, with the values of the findings that it needs put in."""
    if value is None:
        value = neat(put_in(formula, needs))
    return Finding(name, value, lambda: (*needs, line(reason, name, formula, value)))


def carrying(value: Any, reason: str, statement: Basic, *needs: Finding) -> Finding:
    """A result that is no expression, such as a table. The working ends with a statement about it."""
    return Finding(None, value, lambda: (*needs, line(reason, statement, value=value)))


def put_in(formula: Basic, needs: Iterable[Finding]) -> Any:
    known = {x.name: x.value for x in needs if isinstance(x.name, Expr) and x.name != x.value}
    simple = {name: value for name, value in known.items() if name.is_Symbol}
    return substitute(formula.xreplace({x: y for x, y in known.items() if x not in simple}), simple)


def neat(value: Expr) -> Expr:
    """Tidied, with the special cases of its parts brought to the front."""
    if value.has(SpecialCases) and (folded := sympy.piecewise_fold(value)).is_Piecewise:
        value = SpecialCases(*folded.args)
    # Tidying may write (N − 8)! as (N − 8) (N − 9)!, which fails at N = 8.
    if (
        not 0 < len(value.free_symbols) <= _MOST_SYMBOLS
        or value.has(sympy.factorial)
        or size(value) > _LONGEST_TIDIED
    ):
        return value
    if value.is_Piecewise:
        return value.func(*((neat(x), condition) for x, condition in value.args))
    forms = [tidy(value)]
    if any(x.exp.free_symbols for x in value.atoms(sympy.Pow)) and size(value) <= _LONGEST_EXPANDED:
        # Geometric sums in N: over one denominator, or multiplied out as in 3^(N+1) − 2^(N+1).
        forms += [tidy(factored(value)), sympy.powsimp(sympy.expand_mul(sympy.expand_power_exp(value)))]
    return min(forms, key=size)


def total(terms: Iterable[Expr]) -> Expr:
    return sympy.Add(*terms)


def equal(left: Basic, right: Any) -> Basic:
    return sympy.Eq(left, right, evaluate=False)


def largest(terms: Iterable[Expr]) -> Expr:
    first, *rest = terms
    return sympy.Max(first, *rest, evaluate=False) if rest else first
