"""The traffic equations, whose solution is the flows of an open network or the visits of a closed one."""

import functools
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from symq.algebra import linear
from symq.algebra.linear import TooLargeError
from symq.chains.finite import systems
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.model.deferred import line
from symq.networks.findings import Finding, carrying, equal, total
from symq.networks.plan import Plan


class Traffic:
    """A closed network's equations fix only ratios, so its first station gets 1 in place of its equation."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._closed = plan, plan.population is not None
        self._unknown = range(self._closed, plan.count)

    @functools.cached_property
    def names(self) -> list[Expr]:
        return [self._plan.name("v" if self._closed else "lambda", i) for i in range(self._plan.count)]

    @functools.cached_property
    def values(self) -> list[Expr]:
        plan = self._plan
        if plan.parameters or not plan.floating:
            try:
                return [sympy.S.One] * self._closed + self._exactly()
            except TooLargeError:
                if plan.parameters:
                    raise
        return [sympy.Float(x) if x else sympy.S.Zero for x in self.floats.tolist()]

    @functools.cached_property
    def floats(self) -> Any:
        plan = self._plan
        matrix = np.eye(plan.count)
        sources = np.repeat(range(plan.count), [len(row) for row in plan.rows])
        shares = [
            x.p / x.q if isinstance(x, sympy.Rational) else float(x)
            for row in plan.rows
            for x in row.values()
        ]
        matrix[[j for row in plan.rows for j in row], sources] -= shares
        if self._closed:
            matrix[0] = right = np.eye(1, plan.count)[0]
        else:
            right = np.array(plan.arrivals, float)
        return np.maximum(np.linalg.solve(matrix, right), 0)

    def __getitem__(self, i: int) -> Finding:
        return Finding(self.names[i], self.values[i], lambda: self.steps)

    def everything(self) -> Finding:
        """All the values. The equation that was not used checks them."""
        plan, value = self._plan, sympy.Tuple(*self.values)
        if self._closed:
            reason = say("The equation of {} was not needed, and it holds too.", plan.called(0))
            return carrying(value, reason, equal(self._inflow(0), self.names[0]), self[0])
        leaving = total(share * name for share, name in zip(plan.exits, self.names, strict=True))
        reason = "As a check, customers leave the network at the rate at which they enter it."
        return carrying(value, reason, equal(leaving, total(plan.arrivals)), self[0])

    @functools.cached_property
    def steps(self) -> list[Step]:
        plan, names = self._plan, self.names
        if self._closed:
            start = [
                line(
                    say("Count the visits to each station per visit to {}.", plan.called(0)),
                    names[0],
                    sympy.S.One,
                )
            ]
            first = "Every visit to {} follows a visit to some station, which gives its traffic equation."
        else:
            start = []
            first = "The traffic equation of {}: its flow is what comes from outside and from the stations."
        equations = [
            line(say("Likewise for {}." if place else first, plan.called(i)), names[i], self._inflow(i))
            for place, i in enumerate(self._unknown)
        ]
        unsolved = [i for i in self._unknown if self._inflow(i) != self.values[i]]
        if len(unsolved) <= systems.MOST_BY_HAND and not any(x.is_Float for x in self.values):
            by_hand = systems.by_hand(*self._system, [names[i] for i in self._unknown], sympy.S.One)
            stated = {step.sides for step in equations}
            return [*start, *equations, *(step for step in by_hand if step.sides not in stated)]
        solved = (
            line("Likewise:" if place else "Solve these linear equations.", names[i], self.values[i])
            for place, i in enumerate(unsolved)
        )
        return [*start, *equations, *solved]

    def _inflow(self, j: int) -> Expr:
        rows = zip(self._plan.routing, self.names, strict=True)
        return self._plan.arrivals[j] + total(row[j] * name for row, name in rows if j in row)

    @functools.cached_property
    def _system(self) -> tuple[list[dict[int, Expr]], dict[int, Expr]]:
        plan, first = self._plan, int(self._closed)
        rows = [{j - first: sympy.S.One} for j in self._unknown]
        for i in self._unknown:
            for j in (x for x in plan.routing[i] if x >= first):
                rows[j - first][i - first] = int(i == j) - plan.routing[i][j]
        right = plan.routing[0] if self._closed else dict(enumerate(plan.arrivals))
        return rows, {j - first: x for j, x in right.items() if j >= first and x}

    def _exactly(self) -> list[Expr]:
        if (numbers := systems.exact_numbers(*self._system)) is not None:
            return numbers
        solution = linear.solve(*self._system)
        linear.require_writable(solution.numerators[0])
        return [solution.value(i) for i in range(len(self._unknown))]
