"""The usual shape of a method at work on one model."""

from typing import Any

from sympy import Expr

from symq.derivation.steps import Step


class ByAttribute:
    """Each attribute is the step, or the law, that the model's attribute of that name comes from."""

    def step(self, name: str, argument: Expr | None) -> Step:
        head, _, quantity = name.partition(".")
        return self.law(head).step(quantity, argument) if quantity else getattr(self, head)

    def law(self, name: str) -> Any:
        return getattr(self, name)
