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
        method = getattr(self, quantity)
        return method() if argument is None else method(argument)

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

    def moment_name(self, order: Expr) -> Expr:
        return Mean(self.variable**order)
