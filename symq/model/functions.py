"""A result as a NumPy function of the model's remaining symbols.

The formula serves every point at which its conditions hold. The few others (c > N, K = ∞, a negative
rate) go through `subs`, which either refuses them or builds the model that they describe.
"""

import functools
import inspect
import numbers
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra import numeric
from symq.derivation.board import Letters
from symq.errors import InputError, UnstableError, UnsupportedError, unknown_name
from symq.notation import _exact, _keyword

if TYPE_CHECKING:
    from symq.model.base import Model

Arrays = dict[Symbol, Any]


class ModelFunction:
    """What `lambdify` returns."""

    _needed_first: frozenset[Symbol] = frozenset()
    """If there is no formula until some symbols have values: those. Each point then gets its own model."""

    def __init__(self, model: "Model", quantity: str | Basic) -> None:
        self._model, self._quantity = model, quantity
        self._function_at = functools.lru_cache(maxsize=256)(self._rerouted)
        name = self._name(quantity)
        self._if_unstable = np.inf if name in model._INFINITE_IF_UNSTABLE else np.nan
        try:
            board = model._workings().board
        except UnsupportedError:
            if not (model._sizes & set(model._parameters.values()) and isinstance(quantity, str)):
                raise
            # No one formula serves every order of the sizes.
            letters = Letters(frozenset(symbol.name for symbol in model._parameters.values()))
            self._needed_first = model._sizes & set(model._parameters.values())
            self._stability, self._formula, self._conditions = sympy.true, sympy.nan, []
        else:
            letters = board.letters
            self._stability = sympy.true if name in model._ALWAYS_DEFINED else model._stability
            self._formula, conditions = self._derive(quantity, name)
            self._conditions = [board.scope.value(condition) for condition in conditions]
        self._never_negative = (letters.state, letters.time, letters.laplace)
        symbols = self._formula.free_symbols | self._stability.free_symbols
        if self._needed_first:
            symbols = set(model._parameters.values())
        self._required = {_keyword(x): x for x in sorted(symbols, key=str)}
        # A law's variable is taken even where the formula happens to be free of it.
        variables = (letters.state, letters.time, letters.laplace, letters.generating)
        of_law = isinstance(quantity, Basic) or quantity.partition(".")[0] in model._LAWS
        self._accepted = {**{x.name: x for x in variables if of_law}, **model._parameters, **self._required}
        keyword = inspect.Parameter.KEYWORD_ONLY
        if all(x.isidentifier() for x in self._required):
            self.__signature__ = inspect.Signature([inspect.Parameter(x, keyword) for x in self._required])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._model, self._quantity)

    def __repr__(self) -> str:
        keywords = ", ".join(self._required) or "nothing"
        return f"<{self._quantity} of {self._model._title}, a function of {keywords}>"

    def __call__(self, *positional: Any, **keywords: Any) -> Any:
        arrays = self._arrays(positional, keywords)
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        result = np.empty(shape)
        open_points = np.ones(shape, bool)
        for symbols, odd in self._odd_values(arrays):
            self._reroute(result, open_points, odd, symbols, arrays)
        if self._needed_first:
            self._reroute(result, open_points, open_points, set(self._needed_first), arrays)
            return result[()]
        for condition in (x for x in self._conditions if x.free_symbols <= arrays.keys()):
            if _same_condition(condition, self._stability):
                continue
            failing = self._failing(condition, arrays, open_points)
            self._reroute(result, open_points, failing, condition.free_symbols, arrays, condition)
        unstable = self._failing(self._stability, arrays, open_points)
        result[unstable] = self._if_unstable
        open_points &= ~unstable
        is_condition = not isinstance(self._formula, Expr)
        compute = numeric.truths if is_condition else numeric.values
        if open_points.all():
            result[...] = compute(self._formula, arrays)
        elif open_points.any():
            result[open_points] = compute(self._formula, selected(arrays, open_points))
        if sizes := self._model._sizes & arrays.keys() if isinstance(self._quantity, str) else None:
            # At the end of its range a formula may read 0·∞, as (N − 8)(N − 9)! does.
            self._reroute(result, open_points, np.isnan(result), set(sizes), arrays)
        return (result == 1 if is_condition else result)[()]

    def _name(self, quantity: str | Basic) -> str | None:
        """The quantity's name; for an expression, that of the result that it is, if it is one."""
        if isinstance(quantity, str):
            head, attribute, _ = self._model._parse(quantity)
            return f"{head}.{attribute}" if attribute else head
        found = {
            key[0] for key, answer in self._model._answers.items() if not key[2] and answer.result == quantity
        }
        return min(found & self._model._INFINITE_IF_UNSTABLE, default=None)

    def _derive(self, quantity: str | Basic, name: str | None) -> tuple[Basic, list[Basic]]:
        defining = [x for step in self._model._defining_steps() for x in step.conditions]
        if not isinstance(quantity, str):
            own = {x: self._model._parameters.get(_keyword(x), x) for x in quantity.free_symbols}
            given = {symbol.name: value for symbol, value in self._model._given.items()}
            own.update({x: given[x.name] for x in own if x.name in given})
            formula = _exact(quantity, "The expression") if isinstance(quantity, Expr) else quantity
            return formula.xreplace(own), defining
        if name in ("balance_equations", "forward_equations", "recurrence"):
            raise InputError(f"{name} is not a number, so it cannot be lambdified.")
        try:
            derivation = self._model.derive(quantity)
        except UnstableError:
            return sympy.nan, defining
        return derivation.result, list(dict.fromkeys([*defining, *derivation.conditions]))

    def _arrays(self, positional: tuple[Any, ...], keywords: dict[str, Any]) -> Arrays:
        wanted = ", ".join(f"{x}=" for x in self._required)
        if positional:
            raise InputError(f"Give the values as keywords: {wanted}")
        for keyword in keywords.keys() - self._accepted.keys():
            raise InputError(unknown_name("keyword", keyword, self._accepted))
        if missing := [x for x in self._required if x not in keywords]:
            raise InputError(f"No value for {', '.join(missing)}. This function takes {wanted}")
        arrays = {self._accepted[keyword]: _floats(value, keyword) for keyword, value in keywords.items()}
        try:
            np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{_keyword(x)} {array.shape}" for x, array in arrays.items())
            raise InputError(
                f"These shapes do not broadcast together: {shapes}. For a grid, use [:, None]."
            ) from None
        return arrays

    def _odd_values(self, arrays: Arrays) -> Iterator[tuple[set[Symbol], Any]]:
        """Each parameter's values that no formula was derived for."""
        for symbol, array in arrays.items():
            if symbol not in self._model._parameters.values():
                self._check_argument(symbol, array)
                continue
            if symbol not in self._model._sizes and array.size and 0 < array.min() <= array.max() < np.inf:
                continue
            may_be_zero = symbol in self._model._limits_at_zero
            usual = ((array >= 0) if may_be_zero else (array > 0)) & (array < np.inf)
            if symbol in self._model._sizes:
                usual &= array == np.floor(array)
            yield {symbol}, ~usual

    def _check_argument(self, symbol: Symbol, array: Any) -> None:
        wrong, kind = ~np.isfinite(array), "a finite number"
        if symbol in self._never_negative:
            wrong, kind = wrong | (array < 0), "a number that is not negative"
        if symbol.is_integer:
            wrong, kind = wrong | (array != np.floor(array)), "a whole number that is not negative"
        if wrong.any():
            raise InputError(f"{symbol} = {array[wrong].flat[0]}, but it must be {kind}.")

    def _failing(self, condition: Basic, arrays: Arrays, open_points: Any) -> Any:
        failing = np.zeros(open_points.shape, bool)
        if condition is not sympy.true and open_points.all():
            failing[...] = ~numeric.truths(condition, arrays)
        elif condition is not sympy.true and open_points.any():
            failing[open_points] = ~numeric.truths(condition, selected(arrays, open_points))
        return failing

    def _reroute(
        self,
        result: Any,
        open_points: Any,
        odd: Any,
        symbols: set[Symbol],
        arrays: Arrays,
        condition: Basic = None,
    ) -> None:
        """Fill in the odd points from the models that their values of `symbols` give."""
        if not np.any(odd) or not (points := open_points & odd).any():
            return
        open_points &= ~points
        if not symbols <= set(self._model._parameters.values()):
            result[points] = np.nan  # a transform outside its region of convergence
            return
        order = sorted(symbols, key=str)
        chosen = selected(arrays, points)
        table = np.stack([np.broadcast_to(chosen[x], (points.sum(),)) for x in order], axis=1)
        rows, group = np.unique(table, axis=0, return_inverse=True)
        filled = np.empty(len(table))
        for number, row in enumerate(rows):
            values = {_keyword(x): _exact(value, _keyword(x)) for x, value in zip(order, row, strict=True)}
            members = group.ravel() == number
            rest = {_keyword(x): v[members] if v.ndim else v for x, v in chosen.items() if x not in symbols}
            function = self._function_at(tuple(values.items()), condition)
            filled[members] = function(**{x: value for x, value in rest.items() if x in function._accepted})
        result[points] = filled

    def _rerouted(self, values: tuple[tuple[str, Expr], ...], condition: Basic | None) -> "ModelFunction":
        return ModelFunction(self._model.subs(**dict(values)), self._for_point(dict(values), condition))

    def _for_point(self, values: dict[str, Expr], condition: Basic | None) -> str | Basic:
        if isinstance(self._quantity, str):
            return self._quantity
        is_odd = any(value is sympy.oo or value.is_negative for value in values.values())
        if is_odd or condition is not None or self._needed_first:
            point = ", ".join(f"{keyword} = {value}" for keyword, value in values.items())
            raise InputError(
                f"The model's formulas were not derived for {point}. Lambdify the quantity by its name."
            )
        return self._formula.subs(
            {self._model._parameters[keyword]: value for keyword, value in values.items()}
        )


def _same_condition(one: Basic, other: Basic) -> bool:
    if not (
        isinstance(one, sympy.StrictLessThan | sympy.StrictGreaterThan)
        and isinstance(other, sympy.StrictLessThan | sympy.StrictGreaterThan)
    ):
        return one == other
    return one.lts * other.gts == one.gts * other.lts


def selected(arrays: Arrays, points: Any) -> Arrays:
    return {
        x: np.broadcast_to(array, points.shape)[points] if array.ndim else array
        for x, array in arrays.items()
    }


def _floats(value: Any, keyword: str) -> Any:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "OU":
            exact = [x if isinstance(x, numbers.Real) else _exact(x, keyword) for x in array.ravel().tolist()]
            return np.array([float(x) for x in exact]).reshape(array.shape)
        if array.dtype.kind in "iuf":
            return array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
    raise InputError(f"{keyword} must be a real number or an array of them, not {value!r:.60}.")
