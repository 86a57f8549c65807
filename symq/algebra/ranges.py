"""Split a range of whole numbers where a Piecewise, Min or Max changes its formula."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from symq.algebra.rational import factored, straight_line
from symq.algebra.scope import Scope
from symq.errors import UnsupportedError


class Stretch(NamedTuple):
    """Indices first, …, last, and the one formula that each expression has there."""

    first: Expr
    last: Expr
    formulas: tuple[Expr, ...]


def as_cases(expression: Expr, index: Symbol, scope: Scope, tie_below: bool = False) -> Expr:
    """Min, Max, Abs and the like as a Piecewise. Where both branches agree, the tie goes up or down."""

    def extreme(node: Expr) -> Expr:
        one, other = node.args[0], node.func(*node.args[1:])
        line = _line(one - other, index, scope)
        if line is None:
            return node
        root, rising = line
        below, above = (one, other) if rising == isinstance(node, sympy.Min) else (other, one)
        condition = (sympy.Le if tie_below else sympy.Lt)(index, root)
        return sympy.Piecewise(
            (as_cases(below, index, scope, tie_below), condition),
            (as_cases(above, index, scope, tie_below), True),
        )

    def moving(*kinds: type) -> Callable[[Expr], bool]:
        return lambda node: node.has(index) and isinstance(node, kinds)

    expression = expression.replace(
        moving(sympy.Abs), lambda x: sympy.Max(x.args[0], -x.args[0], evaluate=False)
    )
    expression = expression.replace(
        moving(sympy.Heaviside, sympy.KroneckerDelta), lambda x: x.rewrite(sympy.Piecewise)
    )
    return expression.replace(moving(sympy.Min, sympy.Max), extreme)


def threshold_symbols(expression: Expr, index: Symbol) -> set[Symbol]:
    """The symbols that are compared with the index itself, as c is in n < c: they count states."""
    differences = [x.lhs - x.rhs for x in expression.atoms(Relational)]
    differences += [x.args[0] - x.args[1] for x in expression.atoms(sympy.Min, sympy.Max)]
    differences += [x.args[0] for x in expression.atoms(sympy.Abs, sympy.Heaviside)]
    found = set()
    for difference in differences:
        for factor in sympy.Mul.make_args(factored(difference)):
            weights = factor.as_coefficients_dict()
            if abs(weights.get(index, 0)) == 1 and all(
                w.is_Integer and (x.is_Symbol or x == 1) for x, w in weights.items()
            ):
                found |= factor.free_symbols - {index}
    return found


def split(
    expressions: Sequence[Expr], index: Symbol, first: Expr, last: Expr, scope: Scope
) -> tuple[list[Stretch], list[Expr]]:
    """The stretches, and the gaps that had to be assumed not negative to keep them inside the range."""
    tests = {x: cuts for e in expressions for x in e.atoms(Relational) if (cuts := _cuts(x, index, scope))}
    inner: list[Expr] = []
    assumed = []
    for cut in sorted({cut for cuts in tests.values() for cut in cuts}, key=sympy.default_sort_key):
        if scope.at_most(cut, first) or scope.at_most(last + 1, cut):
            continue
        assumed += [
            high - low for low, high in ((first, cut), (cut, last + 1)) if not scope.at_most(low, high)
        ]
        if not any(scope.is_zero(cut - other) for other in inner):
            inner.append(cut)
    assumed += _written_order(expressions, index, tests, inner, scope)
    scope = scope.assuming(assumed)
    inner.sort(key=functools.cmp_to_key(functools.partial(_order, index, scope)))
    stretches = []
    for start, stop in zip([first, *inner], [*inner, last + 1], strict=True):
        truth = {
            x: _holds(x, [bool(scope.at_most(cut, start)) for cut in cuts], index, scope)
            for x, cuts in tests.items()
        }
        stretches.append(Stretch(start, stop - 1, tuple(e.xreplace(truth) for e in expressions)))
    return stretches, assumed


def breakpoints(expression: Expr, variable: Symbol, scope: Scope) -> list[Expr] | None:
    """The positive values of a continuous variable at which a case changes, if they can be put in order."""
    lines = [_line(x.lhs - x.rhs, variable, scope) for x in expression.atoms(Relational) if x.has(variable)]
    roots = {line[0] for line in lines if line and not scope.is_nonnegative(-line[0])}
    if (
        None in lines
        or not all(map(scope.is_positive, roots))
        or (len(roots) > 1 and any(x.free_symbols for x in roots))
    ):
        return None
    return sorted(roots)


def _written_order(
    expressions: Sequence[Expr],
    index: Symbol,
    tests: dict[Relational, list[Expr]],
    inner: list[Expr],
    scope: Scope,
) -> list[Expr]:
    """Whoever writes the cases n < a, n < b, … in this order means a ≤ b."""
    gaps = []
    for cases in (x for e in expressions for x in e.atoms(sympy.Piecewise)):
        conditions = [condition for _, condition in cases.args if len(tests.get(condition, ())) == 1]
        for one, other in itertools.pairwise(conditions):
            low, high = tests[one][0], tests[other][0]
            if (
                low in inner
                and high in inner
                and scope.at_most(low, high) is None
                and scope.at_most(high, low) is None
            ):
                gaps.append(high - low if _holds(one, [False], index, scope) else low - high)
    return gaps


def _order(index: Symbol, scope: Scope, one: Expr, other: Expr) -> int:
    if scope.at_most(one, other):
        return -1
    if scope.at_most(other, one):
        return 1
    names = " or ".join(sorted(map(str, scope.value(one - other).free_symbols)))
    raise UnsupportedError(
        f"The rates change form at {index} = {one} and at {index} = {other}, and the formulas depend on "
        f"which comes first. Give {names} a value."
    )


def _line(difference: Expr, index: Symbol, scope: Scope) -> tuple[Expr, bool] | None:
    """(root, whether it rises) of an expression with the sign of a straight line in the index."""
    top, bottom = factored(difference).as_numer_denom()
    if scope.is_positive(-bottom):
        top, bottom = -top, -bottom
    if not (scope.is_positive(bottom) and (line := straight_line(top, index))):
        return None
    slope, offset = line
    if not (scope.is_positive(slope) or scope.is_positive(-slope)):
        return None
    return factored(-offset / slope), scope.is_positive(slope)


def _cuts(test: Relational, index: Symbol, scope: Scope) -> list[Expr]:
    """The first index after each change in the truth of a comparison."""
    line = _line(test.lhs - test.rhs, index, scope)
    if line is None:
        return []
    root, rising = line
    up, down = (root, root) if scope.is_whole(root) else (sympy.ceiling(root), sympy.floor(root))
    if test.rel_op in ("==", "!="):
        return [up, down + 1]
    root_goes_below = (test.rel_op in ("<=", ">")) == rising
    return [down + 1 if root_goes_below else up]


def _holds(test: Relational, passed: list[bool], index: Symbol, scope: Scope) -> sympy.Basic:
    if test.rel_op in ("==", "!="):
        truth = (passed == [True, False]) == (test.rel_op == "==")
    else:
        line = _line(test.lhs - test.rhs, index, scope)
        truth = (passed[0] == bool(line and line[1])) == (test.rel_op in (">", ">="))
    return sympy.true if truth else sympy.false
