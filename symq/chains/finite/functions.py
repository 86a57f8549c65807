"""A result of a chain as a NumPy function of the remaining symbols.

The formula serves each point at which its conditions hold. At the others (a rate of zero, equal
eigenvalues), and everywhere if there is no formula, the chain with those values is solved afresh.
"""

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra import numeric
from symq.errors import InputError, UnstableError, UnsupportedError
from symq.model.answers import Values
from symq.model.deferred import Answer
from symq.model.functions import Arrays, ModelFunction, selected
from symq.notation import _exact, _keyword

if TYPE_CHECKING:
    from symq.chains.finite.chain import FiniteChain

Question = Callable[["FiniteChain", Values], Answer]
"""Asks a chain for the result, with values for the symbols that are not the chain's own."""


class ChainFunction(ModelFunction):
    def __init__(
        self,
        chain: "FiniteChain",
        name: Any,
        question: Question,
        symbols: Collection[Symbol],
        clock: Expr | None,
    ) -> None:
        self._chain, self._question = chain, question
        self._model, self._quantity = chain, name
        self._made_from = chain, name, question, symbols, clock
        used, self._formulas, self._conditions = {*chain.parameters.values(), *symbols}, None, []
        try:
            answer = question(chain, {})
        except UnsupportedError:
            if not used:
                raise
        else:
            self._formulas = _as_array(answer.value, name)
            used = {x for formula in self._formulas.flat for x in formula.free_symbols} | used
            self._conditions = [*answer.conditions, *_domain(chain, self._formulas, clock)]
        self._required = self._accepted = {_keyword(x): x for x in sorted(used, key=str)}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._made_from

    def __call__(self, *positional: Any, **keywords: Any) -> Any:
        arrays = self._arrays(positional, keywords)
        for symbol, array in arrays.items():
            if np.isnan(array).any():
                raise InputError(f"{_keyword(symbol)} is NaN, which is not a number. Give it numbers.")
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        usual = np.full(shape, self._formulas is not None)
        for array in arrays.values():
            usual &= np.isfinite(array)
        for condition in self._conditions:
            usual &= ~self._failing(condition, arrays, usual)
        afresh = {point: self._solved(arrays, shape, point) for point in map(tuple, np.argwhere(~usual))}
        each = (
            max(map(np.shape, afresh.values()), default=())
            if self._formulas is None
            else self._formulas.shape
        )
        result = np.empty(shape + each)
        for entry, formula in np.ndenumerate(self._formulas) if usual.any() else ():
            compute = numeric.values if isinstance(formula, Expr) else numeric.truths
            result[(usual, *entry)] = compute(formula, selected(arrays, usual))
        for point, value in afresh.items():
            result[point] = value
        return (result == 1 if self._quantity == "reversibility" else result)[()]

    def _solved(self, arrays: Arrays, shape: tuple[int, ...], point: tuple[int, ...]) -> Any:
        values = {x: _exact(np.broadcast_to(array, shape)[point], _keyword(x)) for x, array in arrays.items()}
        chain = self._chain.subs(**{key: values[x] for key, x in self._chain.parameters.items()})
        try:
            found = _as_array(self._question(chain._in_floats, values).value, self._quantity)
        except UnstableError:
            return np.nan
        numbers = (x.xreplace(values) for x in found.flat)
        return np.reshape([float(x if isinstance(x, Expr) else bool(x)) for x in numbers], found.shape)


def _as_array(value: Any, name: Any) -> Any:
    """One expression, a law's row of them or a matrix, as an array of SymPy objects."""
    if isinstance(value, sympy.MatrixBase):
        entries, shape = list(value), value.shape[value.rows < value.cols :]
    elif isinstance(value, np.ndarray | float):
        entries, shape = [sympy.Float(x) for x in np.ravel(value)], np.shape(value)
    elif isinstance(value, Expr | sympy.logic.boolalg.Boolean):
        entries, shape = [value], ()
    else:
        raise InputError(f"{name} is not a number, so it cannot be lambdified.")
    array = np.empty(len(entries), dtype=object)
    array[:] = entries
    return array.reshape(shape)


def _domain(chain: "FiniteChain", formulas: Any, clock: Expr | None) -> list[Basic]:
    """What a derivation leaves unsaid: the symbols' own signs, a valid time, and real square roots."""
    symbols = {*chain.parameters.values(), *(x for formula in formulas.flat for x in formula.free_symbols)}
    wholes = [x for x in symbols if x.is_integer]
    positive = [x for x in chain.parameters.values() if x.is_nonnegative]
    positive += {
        x.base
        for formula in formulas.flat
        for x in formula.atoms(sympy.Pow)
        if x.exp.is_Rational and x.exp.q == 2
    }
    found = [sympy.Gt(x, 0, evaluate=False) for x in positive if x.free_symbols]
    found += [sympy.Ge(x, 0, evaluate=False) for x in symbols if x.is_nonnegative]
    if clock is not None and clock.free_symbols:
        found.append(sympy.Ge(clock, 0, evaluate=False))
        wholes += [clock] * chain._transitions.discrete
    return found + [sympy.Eq(sympy.floor(x, evaluate=False), x, evaluate=False) for x in wholes]
