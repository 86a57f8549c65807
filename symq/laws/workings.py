"""The steps that every law takes in the same way, whatever it is the law of."""

from collections.abc import Callable

import sympy
from sympy import Expr

from symq.algebra.exact import is_infinite
from symq.derivation.board import Board
from symq.derivation.names import Mean, Name, Variance
from symq.derivation.steps import Step


class LawWorkings:
    """Finds the quantities of one random variable. `known_mean` is a better route to its mean."""

    def __init__(self, board: Board, variable: Name, known_mean: Callable[[], Step] | None) -> None:
        self.board, self.variable, self._known_mean = board, variable, known_mean

    def step(self, quantity: str, argument: Expr | None) -> Step:
        if (
            argument is not None
            and quantity not in ("moment", "expect")
            and self.finds_directly(quantity, argument)
        ):
            return self.directly(quantity, argument)
        method = getattr(self, quantity)
        return method() if argument is None else method(argument)

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        """Whether there is a better way to one value of a function than through the general formula."""
        return False

    def directly(self, quantity: str, point: Expr) -> Step:
        raise NotImplementedError

    def atoms_until(self, time: Expr) -> dict[Expr, Expr]:
        """A time has no atoms beyond 0, unless its workings say so."""
        return {}

    def expect_polynomial(self, function: Expr, letter: sympy.Symbol) -> Step:
        terms = {sympy.S(order): weight for (order,), weight in sympy.Poly(function, letter).terms()}
        moments = {order: self.step("moment", order) for order in terms if order}
        if moments and is_infinite(moments[highest := max(moments)].closed):  # it outweighs the others
            terms, moments = {highest: terms[highest]}, {highest: moments[highest]}
        total = sympy.Add(*(weight * (moments[x].sides[0] if x else 1) for x, weight in terms.items()))
        name = self.mean_name(function, letter)
        return self.board.result("Expectation is linear.", name, total, needs=moments.values())

    def moment(self, order: Expr) -> Step:
        raise NotImplementedError

    def mean(self) -> Step:
        return self._known_mean() if self._known_mean else self.moment(sympy.S.One)

    def variance(self) -> Step:
        mean, square = self._mean_for_variance(), self.moment(sympy.Integer(2))
        reason = "The variance is the second moment less the square of the mean."
        spread = square.sides[0] if is_infinite(square.closed) else square.sides[0] - mean.sides[0] ** 2
        return self.board.result(reason, Variance(self.variable), spread, needs=[mean, square])

    def _mean_for_variance(self) -> Step:
        return self.mean()

    def mean_name(self, function: Expr, letter: sympy.Symbol) -> Expr:
        return Mean(function.xreplace({letter: self.variable}))

    def moment_name(self, order: Expr) -> Expr:
        return Mean(self.variable**order)
