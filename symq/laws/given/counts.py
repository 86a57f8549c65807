"""The steps of a given count."""

from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symq.algebra.exact import Series, substitute
from symq.derivation.names import Call, Chance, Name, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Lettering, Piece
from symq.laws.given.workings import GivenWorkings

if TYPE_CHECKING:
    from symq.laws.given.base import GivenLaw
    from symq.laws.given.model import LawBoard


class GivenCounts(GivenWorkings):
    first: Expr
    last: Expr = sympy.oo

    def limited_mean(self) -> Step:
        n, k, law = self.board.letters.state, self.board.letters.index, self.step("pmf")
        short = Series((n - k) * substitute(law.closed, {n: k}), (k, 0, sympy.floor(n, evaluate=False)))
        reason = say("Take from {} the mean amount by which the count falls short of it.", n)
        return self.board.statement(reason, Call(Name("m"), n), n - short, needs=[law], closed=n - short)


class FromProbabilities(GivenCounts, Counts):
    """A count that is defined by one formula for all its probabilities."""

    def __init__(
        self, given: "GivenLaw", board: "LawBoard", variable: Name, words: str, piece: Piece
    ) -> None:
        super().__init__(given, board, variable)
        lettering = Lettering(variable.name, board.scope.letter("g", "h", "b"), self.lettered("P"))
        Counts.__init__(self, board, lettering, [piece], [])
        self.p = _Probabilities(variable)
        n, self._reason = board.letters.state, say("{} {}", variable, words)
        definition = board.statement(
            self._reason,
            self.p[n],
            piece.term,
            where=Range(n, piece.first, piece.last),
            conditions=given._conditions,
        )
        self.support = self.plain_support = (definition,)


class _Probabilities:
    """P(X = n) in the place of p_n, since several counts may share a board."""

    def __init__(self, variable: Name) -> None:
        self._variable = variable

    def __getitem__(self, state: Expr) -> Expr:
        return Chance(self._variable, "=", state)
