"""What the laws of times and of counts do alike when they start from a transform."""

import functools
from collections.abc import Callable
from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from symq.algebra.exact import substitute
from symq.algebra.partial_fractions import Inverse
from symq.algebra.scope import Scope
from symq.algebra.series import series
from symq.algebra.tidy import size, tidy
from symq.derivation.prose import say
from symq.derivation.steps import Step, in_order
from symq.laws.workings import LawWorkings

LONGEST_SHOWN = 60
_LONGEST_SYMBOLIC = 70


class FromTransform(LawWorkings):
    _find: Callable[[], Step]

    @functools.cached_property
    def transform(self) -> Step:
        return self._find()

    @property
    def transform_formula(self) -> Expr:
        return self.transform.closed

    @functools.cached_property
    def scope(self) -> Scope:
        """The board's scope, with the inequalities that the transform rests on, such as ρ < 1."""
        conditions = (x for step in in_order(self.transform) for x in step.conditions)
        inequalities = [
            x for x in conditions if isinstance(x, sympy.StrictLessThan | sympy.StrictGreaterThan)
        ]
        gaps = [self.board.scope.value(x.gts - x.lts).as_numer_denom() for x in inequalities]
        return self.board.scope.assuming(top for top, bottom in gaps if self.board.scope.is_positive(bottom))

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        """A transform often reads 0/0 at its origin, and now and then elsewhere."""
        if quantity not in ("lst", "pgf") or not point.is_finite or point.is_negative:
            return False
        x, origin = self._variable_of(quantity), int(quantity == "pgf")
        formula = self.valued(self.step(quantity, None).closed)
        if point == origin or (origin and point.is_number and point > 1):
            return point == origin
        return bool(substitute(formula, {x: self.valued(point)}).has(sympy.nan, sympy.zoo))

    def directly(self, quantity: str, point: Expr) -> Step:
        x, general = self._variable_of(quantity), self.step(quantity, None)
        name = substitute(general.sides[0], {x: point})
        if point == int(quantity == "pgf"):
            return self.board.result("The probabilities add up to 1.", name, sympy.S.One, needs=[general])
        value = series(self.valued(general.closed), x, self.valued(point), 0, self.scope)[0]
        reason = say("At {} the formula reads 0/0, so take its limit.", sympy.Eq(x, point, evaluate=False))
        return self.board.result(reason, name, value, needs=[general])

    def _variable_of(self, quantity: str) -> Symbol:
        return self.board.letters.generating if quantity == "pgf" else self.board.letters.laplace

    def valued(self, expression: Expr) -> Expr:
        """With the given values put in, since they decide how a denominator factors."""
        return self.board.scope.value(expression)

    def expanded(self, expression: Expr, x: Symbol, point: Expr | int, last: int) -> list[Expr]:
        """The power series in symbols, or with the given values if the symbols would make it long."""
        if size(expression) * (last + 1) > 4 * _LONGEST_SYMBOLIC and self.board.scope.values:
            expression = self.valued(expression)
        return [self.shortest(term) for term in series(expression, x, point, last, self.scope)]

    def shortest(self, value: Expr) -> Expr:
        """A factor such as 1 − ρ may cancel only once ρ is spelt out."""
        spelt = replace(self.board.scope, values={}).value(value)
        return value if spelt == value else min(tidy(value), tidy(spelt), key=size)

    def split(self, name: Expr, inverse: Inverse, source: Step) -> Step:
        """The line with the partial fractions, unless the transform already is its own."""
        if inverse.fractions == source.closed:
            return source
        reason = "Factor the denominator, and split into partial fractions."
        if inverse.is_named:
            reason += " Where a factor's roots have no short formula, add over all of them."
        if self.valued(source.closed) != substitute(source.closed, self.board.scope.abbreviations):
            reason = say("Put in the given values. {}", reason)
        return self.board.statement(
            reason, name, inverse.fractions, needs=[source], conditions=inverse.conditions
        )

    def found(self, reason: str, name: Expr, value: Expr, *needs: Step) -> Step:
        """A result that is not tidied, since its terms are to match those of the line above."""
        return self.board.statement(reason, name, value, needs=needs, closed=value)


def scaled(coefficient: Expr, scale: Expr) -> Expr:
    """The moment that goes with a coefficient. Where there is no coefficient it is +∞, whatever the sign."""
    cases = coefficient.args if coefficient.is_Piecewise else [(coefficient, True)]
    return sympy.Piecewise(*((x if x is sympy.oo else tidy(scale * x), when) for x, when in cases))
