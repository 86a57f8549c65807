"""Means, tails and the like of a law on finitely many states: each is a sum over the states."""

import itertools
import numbers
from collections.abc import Collection, Hashable, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import sympy
from sympy import Expr, Symbol

from symq.algebra.exact import substitute
from symq.algebra.linear import simplified
from symq.algebra.numeric import evaluate
from symq.derivation.names import Call, Chance, Mean, Name, Variance
from symq.derivation.prose import say
from symq.derivation.states import Words
from symq.derivation.steps import Step
from symq.derivation.wrapping import PAGE_WIDTH, width
from symq.errors import InputError, UnsupportedError
from symq.laws.probabilities import Probabilities, shown, weighted_sum
from symq.laws.weights import order_of_moment
from symq.model.deferred import Answer, line
from symq.notation import _exact

MOST_LISTED = 30
_MOST_IN_A_ROW = 10
_MOST_CASES = 200
X = Name("X")


class States(Protocol):
    states: tuple[Hashable, ...]
    floating: bool

    def position(self, state: Any) -> int: ...
    def is_state(self, state: object) -> bool: ...
    def named(self, name: str) -> Hashable: ...
    def label(self, position: int) -> Expr: ...


class StateSums:
    """Each method answers the law's question of the same name. `clock` holds the symbols in its time."""

    def __init__(self, space: States, found: Probabilities, clock: Collection[Symbol]) -> None:
        self._space, self._found, self._clock = space, found, clock
        self._count = len(space.states)

    def vector(self) -> Answer:
        found, floating = self._found, self._space.floating
        value: Any = np.array(found.values) if floating else sympy.ImmutableMatrix([found.values])

        def working() -> list[Step]:
            steps, reason = found.working(self._listed), "Together, in the order of the states:"
            if (
                self._count <= _MOST_IN_A_ROW
                and not (floating or value.has(sympy.Float))
                and width(value) <= PAGE_WIDTH
            ):
                return [*steps, line(reason, found.name(None), value)]
            if self._count <= _MOST_IN_A_ROW:
                row = sympy.ImmutableMatrix([[found.name(i) for i in self._listed]])
            else:
                row = Words(f"the row of these {self._count:,} probabilities")
            reason = reason if self._count <= MOST_LISTED else "The other states go likewise."
            return [*steps, line(reason, sympy.Eq(found.name(None), row, evaluate=False), value=value)]

        return Answer("", value, working, found.conditions)

    def pmf(self, state: Any) -> Answer:
        if isinstance(state, Expr) and state.free_symbols and not self._space.is_state(state):
            return self._by_cases("=", state)
        found, position = self._found, self._space.position(state)
        last = line("So:", found.name(position), shown(found.values[position]))

        def working() -> list[Step]:
            steps = found.working([position])
            return steps if steps[-1].equation == last.equation else [*steps, last]

        return Answer(
            say("probability of {}", self._space.label(position)),
            found.values[position],
            working,
            found.conditions,
        )

    def expect(self, function: Any) -> Answer:
        if isinstance(function, sympy.Basic) and not isinstance(function, sympy.Lambda):
            own = [x for x in function.free_symbols if x.name == "n"]
            weights: list[Any] = [substitute(function, dict.fromkeys(own, x)) for x in self._numbers]
        elif callable(function):
            weights = [function(state) for state in self._space.states]
        else:
            raise InputError(
                "expect takes a function of the state, such as lambda state: state == 'up'; not "
                f"{function!r:.60}."
            )
        weights = [
            int(bool(x)) if isinstance(x, bool | np.bool_) or x is sympy.true or x is sympy.false else x
            for x in weights
        ]
        exact = [
            _exact(x, f"The function at {state!r:.60}")
            for x, state in zip(weights, self._space.states, strict=True)
        ]
        reason = say(
            "Weight each probability by the value of the function {} in its state, and add.", Name("f")
        )
        return self._sum("an expectation", reason, Mean(Call(Name("f"), X)), exact)

    def mean(self) -> Answer:
        return self._sum("mean", "Weight each probability by its state, and add.", Mean(X), self._numbers)

    def moment(self, k: Any) -> Answer:
        order = order_of_moment(k)
        reason = say("Weight each probability by its state to the power {}, and add.", order)
        return self._sum("a moment", reason, Mean(X**order), [x**order for x in self._numbers])

    def variance(self) -> Answer:
        mean, square = self.mean(), self.moment(2)
        if shown(mean.value).is_Float:  # about the mean, where nothing cancels
            spread = np.array(self._numbers, float) - float(mean.value)
            value = spread**2 @ np.array(self._found.values, float)
            value = value if self._space.floating else shown(value)
        else:
            value = square.value - mean.value**2
            value = (
                simplified(value) if value.free_symbols and not value.has(sympy.exp, *self._clock) else value
            )
        reason = "The variance is the second moment less the square of the mean."
        last = line(reason, Variance(X), Mean(X**2) - Mean(X) ** 2, shown(value))
        return Answer(
            "variance", value, lambda: [*mean.working(), square.working()[-1], last], mean.conditions
        )

    def pgf(self, z: Any) -> Answer:
        point = _exact(z, "The argument of pgf")
        if not all(x.is_Integer and x >= 0 for x in self._numbers):
            raise InputError("A generating function needs the states to be counts: 0, 1, 2, … Use expect.")
        reason = say("The generating function weights each state {} by {}.", X, point**X)
        return self._sum(
            "generating function", reason, Call(Name("G"), point), [point**x for x in self._numbers]
        )

    def cdf(self, x: Any) -> Answer:
        return self._cumulative("<=", x)

    def sf(self, x: Any) -> Answer:
        return self._cumulative(">", x)

    def quantile(self, p: Any) -> Any:
        level = _exact(p, "p")
        if not (level.is_number and level.is_real and 0 <= level <= 1):
            raise InputError(f"p = {level}, but a quantile needs a probability from 0 to 1, such as 0.95.")
        values = [shown(x) for x in self._found.values]
        if any(x.free_symbols for x in values):
            raise UnsupportedError("A quantile needs numbers. Give each symbol and the time a value first.")
        possible = sorted((i for i, x in enumerate(values) if not x.is_zero), key=self._numbers.__getitem__)
        for i, total in zip(possible, itertools.accumulate(values[i] for i in possible), strict=True):
            gap = total - level
            if level < 1 and (gap >= -1e-14 * level if gap.is_Float else evaluate(gap) >= 0):
                return self._numbers[i]
        return self._numbers[possible[-1]]

    @property
    def is_numeric(self) -> bool:
        return all(
            isinstance(x, numbers.Real) or (isinstance(x, Expr) and x.is_comparable)
            for x in self._space.states
        )

    @cached_property
    def _numbers(self) -> list[Expr]:
        if not self.is_numeric:
            raise InputError(
                f"The states, such as {self._space.states[-1]!r:.60}, are not all numbers. "
                "Turn them into numbers with a function, as in expect(lambda state: ...)."
            )
        return [_exact(int(x) if isinstance(x, bool) else x, "A state") for x in self._space.states]

    @property
    def _listed(self) -> list[int]:
        return list(range(self._count if self._count <= MOST_LISTED else 1))

    def _cumulative(self, relation: str, x: Any) -> Answer:
        point = _exact(x, "The bound")
        if point.free_symbols:
            return self._by_cases(relation, point)
        if not point.is_extended_real:
            raise InputError(f"The bound must be real, not {point}.")
        weights = [sympy.Integer(bool(state <= point) == (relation == "<=")) for state in self._numbers]
        reason = say(
            "Add the probabilities of the states {} {}.", "above" if relation == ">" else "up to", point
        )
        return self._sum(
            "tail" if relation == ">" else "distribution function",
            reason,
            Chance(X, relation, point),
            weights,
        )

    def _by_cases(self, relation: str, point: Expr) -> Answer:
        states, found = sorted(self._numbers), self._found
        if self._count > _MOST_CASES or point.free_symbols & set(self._clock):
            raise InputError(
                f"{point} cannot stand for the state here. Give a number, or another symbol for a chain "
                f"of up to {_MOST_CASES} states."
            )
        if relation == "=":
            cases = [(shown(found.values[i]), sympy.Eq(point, x)) for i, x in enumerate(self._numbers)]
        else:
            levels = (self._cumulative(relation, x).value for x in (-sympy.oo, *states[:-1]))
            cases = [(shown(level), point < x) for level, x in zip(levels, states, strict=True)]
        value = sympy.Piecewise(*cases, (int(relation == "<="), True))
        last = line("Go through the states one by one.", Chance(X, relation, point), value)
        return Answer("", value, lambda: [*found.working(self._listed), last], found.conditions)

    def _sum(self, words: str, reason: str, name: Expr, weights: Sequence[Expr]) -> Answer:
        found = self._found
        if self._space.floating and not any(x.free_symbols for x in weights):
            value = found.values @ np.array(weights, float)
        else:
            value = weighted_sum(weights, [shown(x) for x in found.values], self._clock)

        def working() -> list[Step]:
            used = [i for i, weight in enumerate(weights) if weight != 0]
            terms = (
                [sympy.Add(*(weights[i] * found.name(i) for i in used))] if len(used) <= MOST_LISTED else []
            )
            return [*found.working(used if terms else used[:1]), line(reason, name, *terms, shown(value))]

        return Answer(words, value, working, found.conditions)
