"""What a network and a station have in common as models."""

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol

from symq.derivation.prose import say
from symq.derivation.steps import Derivation, Step
from symq.model import Model
from symq.model.answers import Values
from symq.model.deferred import line
from symq.networks.findings import Finding
from symq.networks.functions import NetworkFunction
from symq.networks.plan import Plan, default_symbol
from symq.notation import _exact


def result(name: str, meaning: str) -> Any:
    return property(lambda self: self._value(name), doc=meaning)


class Solved(Model):
    """A model whose workings give findings, so that a value costs no steps."""

    _plan: Plan
    _INFINITE_IF_UNSTABLE = frozenset({"L", "Lq", "W", "Wq", "in_system.mean"})

    def lambdify(self, quantity: str | Expr) -> Callable[..., Any]:
        """A NumPy function of the remaining symbols. Where there is no one formula, each point is solved."""
        if not isinstance(quantity, str | Basic):
            quantity = _exact(quantity, "The quantity to lambdify")
        if quantity not in self._functions:
            self._functions[quantity] = NetworkFunction(self, quantity)
        return self._functions[quantity]

    def _finding(self, name: str, argument: Any = None, values: Values | None = None) -> Finding:
        if name not in self._ALWAYS_DEFINED:
            self._require_steady_state()
        head, _, quantity = name.partition(".")
        if quantity:
            return self._workings().law(head).finding(quantity, argument, values)
        finding = getattr(self._workings(), head)
        return finding(argument) if callable(finding) else finding

    def _value(self, name: str, argument: Any = None) -> Any:
        if self._parameters and name in self._INFINITE_IF_UNSTABLE:
            return self._answer(name).result  # so that lambdify knows the formula for what it is
        return self._plan.settled(self._finding(name, argument).value)

    def _answer(
        self, name: str, argument: Any = None, values: Values | None = None, words: str | None = None
    ) -> Derivation:
        key = (name, argument, frozenset((values or {}).items()))
        if key not in self._answers:
            finding = self._finding(name, argument, values)
            steps = list(finding.steps)
            if finding.name is not None:
                value = self._plan.settled(finding.value)
                if steps and (steps[-1].sides[0], steps[-1].sides[-1]) == (finding.name, finding.value):
                    last = steps.pop()
                    steps.append(Step(last.reason, (*last.sides[:-1], value), last.where, last.conditions))
                else:
                    steps.append(line("So:", finding.name, value))
            stated = (x for step in steps for x in step.conditions if not isinstance(x, sympy.Ne))
            title = say("{}: {}", self._described, words or self._QUANTITIES[name])
            given = (_strict_if_divided(x, steps) for x in self._plan.conditions)
            conditions = tuple(dict.fromkeys([*given, *stated]))
            self._answers[key] = Derivation(title, tuple(steps), conditions)
        return self._answers[key]

    def _symbol_of(self, name: str) -> Basic:
        """Unless stability is at stake, the smallest network has the same names, and it has formulas."""
        sizes = {key: 1 for key, x in self._parameters.items() if x in self._sizes}
        is_open = self._plan.population is None and sympy.oo in self._plan.waiting_room
        return Model._symbol_of(self.subs(**sizes) if sizes and not is_open else self, name)

    def _defining_steps(self) -> list[Step]:
        return [Step("A probability is at most 1.", (x,), conditions=(x,)) for x in self._plan.conditions]

    def _adopt(self, plan: Plan) -> None:
        Model.__init__(self)
        self._plan, self._inputs, self._given = plan, plan.inputs, {}
        self._parameters, self._sizes = plan.parameters, plan.sizes
        if plan.parameters:
            others = [x for key, x in plan.inputs.items() if key[0] != "r"]
            self._limits_at_zero = frozenset(
                x for x in plan.parameters.values() if not any(y.has(x) for y in others)
            )

    def _openings(self) -> dict[str, Symbol]:
        return {
            x: default_symbol(x)
            for x, value in self._inputs.items()
            if x[0] != "P" and (value or x[0] == "w")
        }


def _strict_if_divided(condition: Basic, steps: list[Step]) -> Basic:
    """A probability may be 1, unless the working divides by what is left of it."""
    gap = condition.rhs - condition.lhs
    powers = (x for step in steps for side in step.sides for x in side.atoms(sympy.Pow))
    is_divided = any(x.exp.is_negative and x.base in (gap, -gap) for x in powers)
    return sympy.Lt(*condition.args, evaluate=False) if is_divided else condition
