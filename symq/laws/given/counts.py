"""The steps of a given count. Its probabilities are a sum of pieces, which may overlap.

No piece holds a Piecewise: SymPy would lift its condition out of a nested sum, index and all.
"""

from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr, S

from symq.algebra.exact import Summation, substitute
from symq.algebra.sums import Closed, summate
from symq.algebra.tidy import tidy
from symq.derivation.names import Call, Chance, Name, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Lettering, Piece
from symq.laws.given.combining import Mixed, Summed
from symq.laws.given.workings import GivenWorkings

if TYPE_CHECKING:
    from symq.laws.given.base import GivenLaw
    from symq.laws.given.model import LawBoard


class Probabilities:
    """P(X = n) in the place of p_n, since several counts may share a board."""

    def __init__(self, variable: Name) -> None:
        self._variable = variable

    def __getitem__(self, state: Expr) -> Expr:
        return Chance(self._variable, "=", S(state))


class WholeNumbers(GivenWorkings):
    def limited_mean(self) -> Step:
        n, k, law = self.board.letters.state, self.board.letters.index, self.step("pmf")
        short = Summation((n - k) * substitute(law.closed, {n: k}), (k, 0, sympy.floor(n, evaluate=False)))
        reason = say("Take from {} the mean amount by which the count falls short of it.", n)
        return self.board.statement(reason, Call(Name("m"), n), n - short, needs=[law], closed=n - short)


class GivenCounts(WholeNumbers, Counts):
    def take(self, pieces: list[Piece]) -> None:
        Counts.__init__(self, self.board, Lettering(self.variable.name, "p", self.lettered("P")), pieces, [])
        self.p = Probabilities(self.variable)
        self.first, self.last = sympy.Min(*(x.first for x in pieces)), sympy.Max(*(x.last for x in pieces))


class FromProbabilities(GivenCounts):
    """A count that is defined by a formula for its probabilities, or by several in a row."""

    def __init__(
        self, given: "GivenLaw", board: "LawBoard", variable: Name, words: str, *pieces: Piece
    ) -> None:
        super().__init__(given, board, variable)
        self.take(list(pieces))
        reason, name = say("{} {}", variable, words), self.p[self._n]
        self.support = self.plain_support = tuple(
            board.statement(
                reason, name, term, where=Range(self._n, first, last), conditions=given._conditions
            )
            for first, last, term in pieces
        )

    def pmf(self) -> Step:
        """The definition itself, with the zeros that it leaves unsaid."""
        return self.line(self.support[0].reason, self.p[self._n], super().pmf().closed)


class _CombinedCounts(GivenCounts):
    def cdf(self) -> Step:
        tail, name = self.step("sf"), Chance(self.variable, "<=", self._n)
        return self.line("Take the complement of the tail.", name, 1 - tail.sides[0], needs=[tail])

    def expect(self, function: Expr) -> Step:
        if function.is_polynomial(self._n):
            return self.expect_polynomial(function, self._n)
        self.support = self.plain_support = (self.step("pmf"),)
        return super().expect(function)


class MixedCounts(Mixed, _CombinedCounts):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        pairs = zip(self.weights, self.parts, strict=True)
        self.take([x._replace(term=weight * x.term) for weight, part in pairs for x in _pieces(part)])

    def pmf(self) -> Step:
        return self.weighted(self.p[self._n], "pmf")

    def sf(self) -> Step:
        return self.weighted(Chance(self.variable, ">", self._n), "sf")

    def pgf(self) -> Step:
        return self.weighted(self.pgf_name, "pgf")


class SummedCounts(Summed, _CombinedCounts):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        terms: dict[tuple[Expr, Expr], Expr] = {}
        self._unequal: list[sympy.Basic] = []
        for one in _pieces(self.parts[0]):
            for other in _pieces(self.parts[1]):
                total, ends = self._convolved(one, other), (one.first + other.first, one.last + other.last)
                terms[ends] = terms.get(ends, S.Zero) + total.value
                self._unequal += total.conditions
        self.take([Piece(*ends, tidy(term)) for ends, term in terms.items()])

    def pgf(self) -> Step:
        return self.product(self.pgf_name, "pgf")

    def pmf(self) -> Step:
        n = self._n
        law = sympy.Add(
            *(sympy.Piecewise((0, (n < x.first) | (n > x.last)), (x.term, True)) for x in self.pieces)
        )
        reason, needs = self.because("their probabilities are convolved"), self.of_parts("pmf")
        k = self.board.letters.index
        one, other = (part.variable for part in self.parts)
        definition = sympy.Sum(Chance(one, "=", k) * Chance(other, "=", n - k), (k, 0, n))
        return self.board.result(reason, self.p[n], definition, law, needs=needs, conditions=self._unequal)

    def sf(self) -> Step:
        n, tail = self._n, S.One
        for x in self.pieces:
            below = self.total([x._replace(last=n) if x.last is sympy.oo else x]).value
            tail -= sympy.Piecewise((0, n < x.first), (below, True))
        tail = sympy.piecewise_fold(tail) if len(self.pieces) == 1 else tail
        reason = say("Take away the probabilities of the values up to {}.", n)
        return self.line(reason, Chance(self.variable, ">", n), tail, needs=[self.step("pmf")])

    def _convolved(self, one: Piece, other: Piece) -> Closed:
        """Each piece is a single value or has no end."""
        n, scope = self.board.letters.state, self.board.scope
        one, other = sorted((one, other), key=lambda piece: piece.last is sympy.oo)
        j = sympy.Symbol(scope.letter(self.lettered("i")), integer=True, nonnegative=True)
        term = substitute(one.term, {n: j}) * substitute(other.term, {n: n - j})
        last = n - other.first if one.last is sympy.oo else one.last
        return summate(term, j, one.first, last, scope.assuming([n - one.first - other.first]))


def _pieces(part: Any) -> list[Piece]:
    if isinstance(part, Counts):
        return list(part.pieces)
    return [Piece(value, value, probability) for value, probability in part.atoms.items()]
