"""Laws whose formulas hold a root, which keeps its letter until the last line."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from symq.algebra.sums import Closed
from symq.derivation.board import Board
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Lettering, Piece
from symq.laws.transformed import CountsFromPgf, TimesFromTransform
from symq.laws.transformed.shared import FromTransform


class RootLetter(sympy.Symbol):
    """A number that the roots determine. One that is positive lies between 0 and 1."""

    __slots__ = ()


class _KeepsRoots(FromTransform):
    def valued(self, expression: Expr) -> Expr:
        scope = self.board.scope
        others = {x: y for x, y in scope.values.items() if not isinstance(x, RootLetter) or y.is_Rational}
        return replace(scope, values=others).value(expression)


class RootedCounts(_KeepsRoots, CountsFromPgf):
    def finds_directly(self, quantity: str, point: Expr) -> bool:
        """There is no recursion while the length of a jump is a symbol."""
        powers = self.valued(self.transform.closed).atoms(sympy.Pow)
        open_size = any(x.base == self._z and not x.exp.is_number for x in powers)
        return not open_size and super().finds_directly(quantity, point)

    def _mean_for_variance(self) -> Step:
        # The second moment finds this line anyway, and L would say it a second time.
        return self.moment(sympy.S.One)

    def _require_convergence(self, point: Expr) -> None:
        CountsFromPgf(self.board, self.lettering, self._find)._require_convergence(point)


class RootedTimes(_KeepsRoots, TimesFromTransform):
    pass


class GeometricCounts(Counts):
    """A count whose probabilities fall by powers of a root. `pgf` finds a step that is known already."""

    def __init__(
        self,
        board: Board,
        lettering: Lettering,
        pieces: Sequence[Piece],
        support: Iterable[Step],
        known_mean: Callable[[], Step] | None = None,
        pgf: Callable[[], Step] | None = None,
    ) -> None:
        super().__init__(board, lettering, pieces, support, (), known_mean)
        self.generating = pgf

    def pgf(self) -> Step:
        if self.generating is None:
            return super().pgf()
        z, known = self.board.letters.generating, self.generating()
        converges = self.total([self.pieces[-1]._replace(term=self.pieces[-1].term * z**self._n)]).conditions
        return replace(known, conditions=tuple(x for x in converges if not isinstance(x, sympy.Ne)))

    def moment(self, order: Expr) -> Step:
        if self.generating and len(self.pieces) > 1:
            return RootedCounts(self.board, self.lettering, self.generating).moment(order)
        return super().moment(order)

    def total(self, pieces: Iterable[Piece]) -> Closed:
        parts = (x._replace(term=y) for x in pieces for y in _terms(x.term, self._n))
        value, conditions = super().total(parts)
        return Closed(value, tuple(x for x in conditions if not _is_known(x)))


def _terms(term: Expr, n: sympy.Symbol) -> list[Expr]:
    """The parts of (1 − αⁿ)/r, each of which has a sum in closed form."""
    for factor in sympy.Mul.make_args(term):
        if factor.is_Add and not factor.is_polynomial(n):
            return [term / factor * x for x in factor.args]
    return [term]


def _is_known(condition: sympy.Basic) -> bool:
    return condition.is_Relational and condition.rhs == 1 and isinstance(condition.lhs, RootLetter)
