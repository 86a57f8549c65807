"""The law of the number at a station: a list of probabilities, or that of a birth-death process."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import sympy
from sympy import Basic, Expr

from symq.algebra.convergence import cleared
from symq.algebra.exact import substitute
from symq.algebra.linear import simplified
from symq.chains.birth_death import BirthDeath
from symq.derivation.names import Call, Chance, Mean, Name, Range, Variance
from symq.derivation.prose import say
from symq.derivation.steps import Derivation, Step, in_order
from symq.errors import UnsupportedError
from symq.laws import quantiles
from symq.laws.law import CountLaw
from symq.model.answers import Values
from symq.model.deferred import line
from symq.networks.findings import Finding, found, neat, total
from symq.networks.plan import Plan
from symq.notation import _exact, n

_RELATIONS = {"pmf": "=", "cdf": "<=", "sf": ">"}
_MOST_SHOWN = 8


class StationLaw(CountLaw):
    """The law of the number at a station."""

    def _at(self, quantity: str, x: Any) -> Derivation:
        point = _exact(x, f"The argument of {quantity}")
        if self._law.finds_directly(quantity, point):
            return self._general(quantity, point)
        return super()._at(quantity, x)

    def _quantile(self, level: Expr) -> Expr:
        return self._law.quantile(level)

    def _shown(self) -> list[tuple[Basic, ...]]:
        if not isinstance(self._law, Listed):
            return super()._shown()
        count = len(self._law.values)
        states = range(count) if count <= 2 * _MOST_SHOWN else ()
        return [
            x.steps[-1].equation.args for x in (*(self._at("pmf", i) for i in states), self._general("mean"))
        ]

    @property
    def _law(self) -> Any:
        return self._model._workings().law(self._name)


class Listed:
    """`probabilities` are those of 0, 1, … customers at station i, and `basis` shows how they are found.

    It gives a formula for them or, if `listed`, has a line for each.
    """

    def __init__(
        self,
        plan: Plan,
        i: int,
        probabilities: Callable[[], list[Expr]],
        basis: Finding,
        listed: bool = False,
    ) -> None:
        self._plan, self._probabilities, self._basis = plan, probabilities, basis
        self._listed = listed
        self.variable, self._generating = plan.name("N", i), plan.name("P", i)

    @functools.cached_property
    def values(self) -> list[Expr]:
        return self._probabilities()

    def finding(self, quantity: str, argument: Any = None, values: Values | None = None) -> Finding:
        if quantity in _RELATIONS:
            return self._chance(_RELATIONS[quantity], argument)
        if quantity == "variance":
            mean, square = self.finding("mean"), self.finding("moment", 2)
            spread = self._weighted([(i - mean.value) ** 2 for i in range(len(self.values))])
            reason = "The variance is the second moment less the square of the mean."
            return found(
                reason, Variance(self.variable), square.name - mean.name**2, mean, square, value=spread
            )
        if quantity == "pgf":
            z = self._plan.board.letters.generating if argument is None else argument
            return self._expectation(Call(self._generating, z), z**n)
        weight = argument if quantity == "expect" else n ** (1 if argument is None else argument)
        return self._expectation(Mean(weight.xreplace({n: self.variable})), weight)

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        return point.is_number and (point.is_real or quantity == "pgf")

    def quantile(self, level: Expr) -> Expr:
        if level.free_symbols or any(x.free_symbols for x in self.values):
            raise UnsupportedError("A quantile needs numbers. Give each symbol a value first, with subs.")
        possible = [i for i, x in enumerate(self.values) if x]
        reached = zip(possible, itertools.accumulate(self.values[i] for i in possible), strict=True)
        return sympy.Integer(next((i for i, x in reached if level < 1 and x >= level), possible[-1]))

    def _chance(self, relation: str, point: Expr | None) -> Finding:
        name, last = Chance(self.variable, relation, n if point is None else point), len(self.values) - 1
        if point is None:
            sums = {"=": self.values, "<=": itertools.accumulate(self.values)}.get(relation)
            sums = sums or [*reversed([*itertools.accumulate(self.values[:0:-1])]), sympy.S.Zero]
            cases = [(_neat(x), sympy.Eq(n, i, evaluate=False)) for i, x in enumerate(sums)]
            value = sympy.Piecewise(*cases, (int(relation == "<="), True), evaluate=False)
            return found("State by state, that gives:", name, value, self._basis, value=value)
        holds = {"=": point.__eq__, "<=": point.__ge__, ">": point.__lt__}[relation]
        states = [i for i in range(last + 1) if holds(sympy.Integer(i))]
        value = _neat(total(self.values[i] for i in states))
        if relation == "=" or not states:
            return Finding(name, value, lambda: [self._basis])
        every = sympy.Sum(Chance(self.variable, "=", n), (n, states[0], states[-1]))
        return found("Add the probabilities of these states.", name, every, self.table, value=value)

    @functools.cached_property
    def table(self) -> Finding:
        def write() -> Iterator[Step | Finding]:
            yield self._basis
            for i, value in enumerate(self.values if len(self.values) <= _MOST_SHOWN else ()):
                reason = "Likewise:" if i else "State by state, that gives:"
                yield line(reason, Chance(self.variable, "=", sympy.Integer(i)), value)

        return self._basis if self._listed else Finding(None, None, write)

    def _expectation(self, name: Expr, weight: Expr) -> Finding:
        last = len(self.values) - 1
        every = sympy.Sum(weight * Chance(self.variable, "=", n), (n, 0, last))
        value = self._weighted([substitute(weight, {n: i}) for i in range(last + 1)])
        return found(
            say("Weight each probability by {} and add.", weight), name, every, self.table, value=value
        )

    def _weighted(self, weights: list[Expr]) -> Expr:
        value = total(x * y for x, y in zip(weights, self.values, strict=True))
        return _neat(value) if any(x.free_symbols for x in self.values) else value


def _neat(value: Expr) -> Expr:
    return simplified(value) if value.free_symbols and not value.has(sympy.Float) else value


class Retold:
    """The number at station i is a birth-death process, whose steps it takes over in its own letters.

    `basis` states the cut equation. `letters` stand in the process for values, such as its flow.
    """

    def __init__(
        self, plan: Plan, i: int, process: BirthDeath, basis: Finding, letters: Iterable[Finding] = ()
    ) -> None:
        self._plan, self._index, self.process, self.basis = plan, i, process, basis
        self.variable = plan.name("N", i)
        self._given = {x.name: x.value for x in letters if x.name != x.value}

    @functools.cached_property
    def _short(self) -> dict[Expr, tuple[Expr, Expr]]:
        """For each abbreviation of the process, the station's letter and what it stands for."""
        load = "rho" if self._given and self._plan.is_steady(self._index) else "x"
        return {
            x: (self._plan.name(load if x.name == "rho" else "a", self._index), meaning)
            for x, meaning in self.process._workings().board.scope.abbreviations.items()
        }

    def meaning(self, letter: Expr) -> Expr:
        return self.spelt(letter) if any(letter == x for x, _ in self._short.values()) else sympy.nan

    def spelt(self, part: Basic) -> Any:
        """In the network's own parameters."""
        return substitute(substitute(part, dict(self._short.values())), self._given)

    def finding(self, quantity: str, argument: Any = None, values: Values | None = None) -> Finding:
        return self._retold(self.process.stationary._general(quantity, argument, values))

    def at(self, state: Expr) -> Finding:
        return self._retold(self.process.stationary._at("pmf", state))

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        return False

    def quantile(self, level: Expr) -> Expr:
        last = self.spelt(self.process._workings().rates.top)
        return quantiles.of_count(self.finding("sf").value, n, level, sympy.S.Zero, last)

    def _retold(self, told: Derivation) -> Finding:
        name, value = self._renamed(told.steps[-1].sides[0]), self._renamed(told.result)
        finding = Finding(name, value, lambda: self._steps(told))
        if not value.free_symbols & self._given.keys():
            return finding
        final = neat(self.spelt(value))
        return Finding(name, final, lambda: [finding, line("Put in the flow.", name, final)])

    def _steps(self, told: Derivation) -> Iterator[Step | Finding]:
        yield self.basis
        work = self.process._workings()
        known = {
            *in_order(*work.balance.cuts()),
            *[work.board.definition(x) for x in self._short if self._is_load(x)],
        }
        assumed = [x for step in work.balance.rate_steps for x in step.conditions]
        for step in (x for x in told.steps if x not in known):
            parts = list(map(self._renamed, getattr(step.reason, "parts", [step.reason])))
            needed = (
                x
                for x in (*assumed, *step.conditions)
                if cleared(work.board.scope.value(x)) != self.process.stability
            )
            where = self._renamed(step.where)
            yield Step(
                say("{}" * len(parts), *parts),
                tuple(map(self._renamed, step.sides)),
                self.spelt(where) if isinstance(where, Basic) else where,
                tuple(self.spelt(self._renamed(x)) for x in needed),
            )
            assumed = []

    def _is_load(self, letter: Expr) -> bool:
        return self._short[letter][0] == self._plan.name("rho", self._index)

    def _renamed(self, part: Any) -> Any:
        if not isinstance(part, Basic):
            return Range(*map(self._renamed, part)) if isinstance(part, Range) else part
        work, letters = self.process._workings(), self._plan.board.letters
        names = {
            Name(work.lettering.variable): self.variable,
            Name(work.lettering.generating): self._plan.name("P", self._index),
            **{x: letter for x, (letter, _) in self._short.items()},
            **{getattr(work.board.letters, x): getattr(letters, x) for x in ("index", "inner", "generating")},
        }
        names = {x: y for x, y in names.items() if x != y}
        states = {
            x: Chance(self.variable, "=", x.indices[0].xreplace(names)) for x in part.atoms(sympy.Indexed)
        }
        return part.xreplace(names | states)
