"""Evaluate an expression over NumPy arrays, with a running bound on the relative error.

The bound is nan or large wherever floating point cannot be trusted: after cancellation, overflow or
underflow, or in a function that has no kernel here. The caller redoes those points in `balls`.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Basic, Symbol
from sympy.core.relational import Relational

ROUNDING = 2.0**-53
_SMALLEST, _LARGEST = 1e-150, 1e150  # the product of two such numbers is still an ordinary float
_LARGEST_WHOLE = 2.0**53
_HARMLESS = 2e-12
_MOST_TERMS = 200
_MOST_CELLS = 5_000_000
_FACTORIALS = np.array([*(float(math.factorial(i)) for i in range(171)), np.nan])


class Estimate(NamedTuple):
    """Values and their relative errors. An error that is the scalar 0 marks exact whole numbers."""

    value: Any
    error: Any

    @property
    def exact(self) -> bool:
        return np.ndim(self.error) == 0 and self.error == 0


UNKNOWN = Estimate(np.float64(np.nan), np.nan)


def given(values: Any) -> Estimate:
    """An input. A float stands for a decimal, which it may miss by one rounding."""
    head = np.ravel(values)[:8]  # most arrays of rates show at once that they are not whole
    whole = np.all(head == np.floor(head)) and np.all(values == np.floor(values))
    return _whole(values) if whole else Estimate(values, ROUNDING)


def estimate(expression: Basic, inputs: dict[Symbol, Estimate]) -> Estimate:
    """The expression at the inputs. A condition has the values True and False, with error 0 or nan."""
    with np.errstate(all="ignore"):
        return _Evaluation(inputs).of(expression)


class _Evaluation:
    def __init__(self, inputs: dict[Symbol, Estimate]) -> None:
        self._inputs = inputs
        self._known: dict[Basic, Estimate] = dict(inputs)

    def of(self, node: Basic) -> Estimate:
        if node not in self._known:
            self._known[node] = self._compute(node)
        return self._known[node]

    def _compute(self, node: Basic) -> Estimate:
        if node in (sympy.true, sympy.false):
            return Estimate(np.bool_(bool(node)), 0)
        if node.is_Number or node.is_NumberSymbol:
            value = np.float64(float(node))
            return _whole(value) if node.is_Integer else Estimate(_in_range(value), ROUNDING)
        if isinstance(node, sympy.UnevaluatedExpr):
            return self.of(node.args[0])
        if isinstance(node, sympy.Piecewise):
            return self._piecewise(node)
        if isinstance(node, sympy.Sum):
            return self._sum(node)
        if isinstance(node, Relational):
            return _compare(node.rel_op, *map(self.of, node.args))
        if hasattr(node, "_estimate"):
            return node._estimate(self._inputs)
        operation = getattr(node, "_floats", None) or _OPERATIONS.get(type(node))
        return operation(*map(self.of, node.args)) if operation else UNKNOWN

    def _piecewise(self, node: sympy.Piecewise) -> Estimate:
        value, error = UNKNOWN
        for branch, condition in reversed(node.args):
            chosen, holds = self.of(branch), self.of(condition)
            if holds is UNKNOWN:
                return UNKNOWN
            value = np.where(holds.value, chosen.value, value)
            error = np.where(holds.value, chosen.error, error) + holds.error
        return Estimate(value, error + ROUNDING)

    def _sum(self, node: sympy.Sum) -> Estimate:
        index, *limits = node.limits[-1]
        first, last = map(self.of, limits)
        if len(node.limits) > 1 or not (first.exact and last.exact):
            return UNKNOWN
        shape = np.broadcast_shapes(*(np.shape(x.value) for x in self._inputs.values()))
        count = int(np.clip(np.max(last.value - first.value) + 1, 1, _MOST_TERMS))
        if count * math.prod(shape) > _MOST_CELLS:
            return UNKNOWN
        indices = first.value + np.arange(count).reshape(-1, *(1,) * len(shape))
        terms = _Evaluation({**self._inputs, index: Estimate(indices, 0)}).of(node.function)
        inside = indices <= last.value
        values = np.where(inside, terms.value, 0)
        slack = np.where(inside, abs(terms.value) * (terms.error + count * ROUNDING), 0).sum(axis=0)
        total = np.where(last.value - first.value < count, values.sum(axis=0), np.nan)
        return Estimate(total, np.where(slack == 0, 0, slack / abs(total)))


def _whole(values: Any) -> Estimate:
    return Estimate(values, 0) if np.all(abs(values) < _LARGEST_WHOLE) else Estimate(values, ROUNDING)


def _in_range(values: Any, true_zero: Callable[[], Any] = lambda: False) -> Any:
    """The values, with nan for those that have overflowed or underflowed or are about to."""
    if np.min(values) > _SMALLEST and np.max(values) < _LARGEST:
        return values
    magnitude = abs(values)
    return np.where(
        ((magnitude > _SMALLEST) & (magnitude < _LARGEST)) | (true_zero() & (values == 0)), values, np.nan
    )


def _largest(values: Any) -> Any:
    return np.maximum(np.max(values), -np.min(values))


def _add(*terms: Estimate) -> Estimate:
    total = functools.reduce(operator.add, (term.value for term in terms))
    if all(term.exact for term in terms):
        return _whole(total)
    # One bound for the whole array is much cheaper, and enough unless the sum comes close to zero.
    loosest = sum(_largest(term.value) * (np.max(term.error) + len(terms) * ROUNDING) for term in terms)
    if (bound := loosest / max(np.min(total), -np.max(total), 0.0)) < _HARMLESS:
        return Estimate(total, bound)
    slack = sum(abs(term.value) * (term.error + len(terms) * ROUNDING) for term in terms)
    return Estimate(total, slack / abs(total))


def _multiply(*factors: Estimate) -> Estimate:
    return functools.reduce(_multiply_two, sorted(factors, key=lambda factor: np.size(factor.value)))


def _multiply_two(left: Estimate, right: Estimate) -> Estimate:
    result = left.value * right.value
    if left.exact and right.exact:
        return _whole(result)
    result = _in_range(result, lambda: (left.value == 0) | (right.value == 0))
    return Estimate(result, left.error + ROUNDING + right.error)


def _power(base: Estimate, exponent: Estimate) -> Estimate:
    power = exponent.value if np.ndim(exponent.value) else float(exponent.value)
    result = _in_range(base.value**power, lambda: base.value == 0)
    error = abs(power) * base.error + 2 * ROUNDING
    if not exponent.exact:
        error = error + abs(np.log(abs(result))) * exponent.error
    return Estimate(result, error)


def _exp(x: Estimate) -> Estimate:
    return Estimate(_in_range(np.exp(x.value)), abs(x.value) * x.error + 2 * ROUNDING)


def _log(x: Estimate) -> Estimate:
    result = np.log(x.value)
    return Estimate(result, x.error / abs(result) + 2 * ROUNDING)


def _factorial(x: Estimate) -> Estimate:
    if not x.exact:
        return UNKNOWN
    position = np.where((x.value >= 0) & (x.value <= 170), x.value, -1).astype(int)
    return Estimate(_in_range(_FACTORIALS[position]), ROUNDING)


def _binomial(top: Estimate, bottom: Estimate) -> Estimate:
    rest = Estimate(top.value - bottom.value, top.error + bottom.error)
    return Estimate(_factorial(top).value / _factorial(bottom).value / _factorial(rest).value, 5 * ROUNDING)


def _incomplete_gamma(name: str, order: Estimate, x: Estimate) -> Estimate:
    from scipy import special

    share = _in_range(getattr(special, name)(order.value, x.value), lambda: x.value == 0)
    error = 1e-13 + (order.value + x.value) * (x.error + 4 * ROUNDING)
    return _multiply(Estimate(share, error), _factorial(Estimate(order.value - 1, order.error)))


def _extreme(choose: Callable[[Any, Any], Any], *values: Estimate) -> Estimate:
    return Estimate(functools.reduce(choose, (x.value for x in values)), sum(x.error for x in values))


def _compare(relation: str, left: Estimate, right: Estimate) -> Estimate:
    truth = COMPARISONS[relation](left.value, right.value)
    if left.exact and right.exact:
        return Estimate(truth, 0)
    gap = left.value - right.value
    loosest = 2 * sum(_largest(side.value) * np.max(side.error) for side in (left, right))
    if np.min(gap) > loosest or np.max(gap) < -loosest:
        return Estimate(truth, 0)
    slack = abs(left.value) * (2 * left.error) + abs(right.value) * (2 * right.error)
    clear = abs(gap) > slack
    return Estimate(truth, 0 if np.all(clear) else np.where(clear, 0, np.nan))


def _logic(join: Callable[[Any, Any], Any], *truths: Estimate) -> Estimate:
    return UNKNOWN if any(truth is UNKNOWN for truth in truths) else _extreme(join, *truths)


COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_OPERATIONS: dict[type, Callable[..., Estimate]] = {
    sympy.Add: _add,
    sympy.Mul: _multiply,
    sympy.Pow: _power,
    sympy.Abs: lambda x: Estimate(abs(x.value), x.error),
    sympy.exp: _exp,
    sympy.log: _log,
    sympy.factorial: _factorial,
    sympy.binomial: _binomial,
    sympy.uppergamma: functools.partial(_incomplete_gamma, "gammaincc"),
    sympy.lowergamma: functools.partial(_incomplete_gamma, "gammainc"),
    sympy.Min: functools.partial(_extreme, np.minimum),
    sympy.Max: functools.partial(_extreme, np.maximum),
    sympy.And: functools.partial(_logic, np.logical_and),
    sympy.Or: functools.partial(_logic, np.logical_or),
}
