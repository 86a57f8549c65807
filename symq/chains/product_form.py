"""The birth-death product: from the ratios of neighbouring probabilities to a normalised law."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr

from symq.algebra import naming
from symq.algebra.convergence import limit_of
from symq.algebra.exact import Summation, is_infinite, substitute
from symq.algebra.products import multiply, shorten_factorials
from symq.algebra.special import Engset, ErlangB, ErlangC
from symq.algebra.sums import Closed
from symq.algebra.tidy import size, tidy
from symq.derivation.board import Board
from symq.derivation.names import Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnstableError
from symq.laws.counts import Counts, Lettering, Piece, written_out

_FUNCTION_WORDS = {
    ErlangB: "Erlang's B function",
    ErlangC: "Erlang's C function",
    Engset: "Engset's function",
}
_SHORT_LAW = 16


class Ratio(NamedTuple):
    """p(n + 1)/p(n) is `ratio` for first ≤ n ≤ last."""

    first: Expr
    last: Expr
    ratio: Expr


class ProductForm:
    """The law on bottom, …, top with these ratios, which the steps `cuts` have shown."""

    def __init__(
        self,
        board: Board,
        lettering: Lettering,
        ratios: Sequence[Ratio],
        bottom: Expr,
        top: Expr,
        cuts: Sequence[Step],
    ) -> None:
        self._board, self._lettering, self._bottom, self._top = board, lettering, bottom, top
        self._n, self._p = board.letters.state, subscripted(lettering.probability)
        self._anchor, self._ratios = self._p[bottom], ratios
        self.products: list[Step] = []
        self.weights: list[Piece] = []
        n, j, weight = self._n, board.letters.inner, sympy.S.One
        for position, (first, last, ratio) in enumerate(ratios):
            factor = tidy(substitute(ratio, {n: j - 1}))
            general = weight * multiply(factor, j, first + 1, n, board.scope)
            self.weights.append(
                Piece(first, top if position == len(ratios) - 1 else last, shorten_factorials(general))
            )
            self.products.append(self._product(position, first, last + 1, factor, cuts))
            weight = substitute(general, {n: last + 1}) if last is not sympy.oo else weight
        if not ratios:
            self.products, self.weights = list(cuts), [Piece(bottom, bottom, weight)]

    @functools.cached_property
    def normalisation(self) -> Step:
        """1 = p_0 Σ weights, whose conditions are those of convergence."""
        total, n = self._total, self._n
        if is_infinite(total.value):
            raise UnstableError("The normalising sum diverges, so there is no steady state.")
        every = sympy.Sum(self._p[n], (n, self._bottom, self._top))
        shown = [written_out(self.weights, n)] * (len(total.value.atoms(Summation)) < len(self.weights))
        forms = [self._anchor * form for form in (*shown, total.value)]
        reason = say("The probabilities add up to 1.{}", "" if total.conditions else self._why_it_converges())
        return self._board.statement(
            reason, sympy.S.One, every, *forms, needs=self.products, conditions=total.conditions
        )

    @functools.cached_property
    def first_probability(self) -> Step:
        """p_0 as a textbook prints it; by name if its sum is too long to be of use."""
        board = self._board
        if (
            self._naming
            and board.scope.value(self._naming[0]).has(Summation)
            and board.scope.value(self._naming[0].limits[0][2]).is_number
        ):
            return self._named[-1]
        return self._plain

    def counts(self, known_mean: Callable[[], Step] | None = None) -> Counts:
        """The law, ready to be summed over."""
        pieces = [piece._replace(term=piece.term * self._anchor) for piece in self.weights]
        support = [*self.products, self._plain, *self._named]
        if len(pieces) == 1 and pieces[0].first != pieces[0].last and not self._named:
            law = self._board.result(
                say("Put {} back into the product.", self._anchor),
                self._p[self._n],
                pieces[0].term,
                needs=support,
                where=Range(self._n, self._bottom, self._top),
            )
            support += [law] * (size(law.closed) <= _SHORT_LAW)
        known = [self._naming[0]] if self._naming else []
        counts = Counts(self._board, self._lettering, pieces, support, known, known_mean)
        counts.plain_support = (*self.products, self.first_probability)
        return counts

    @functools.cached_property
    def _total(self) -> Closed:
        return Counts(self._board, self._lettering, self.weights, ()).total(self.weights)

    @functools.cached_property
    def _plain(self) -> Step:
        reason = say("Solve for {}.", self._anchor)
        return self._board.result(
            reason, self._anchor, tidy(1 / self._total.value), needs=[self.normalisation]
        )

    @functools.cached_property
    def _naming(self) -> tuple[Summation, naming.Naming] | None:
        total = self._total.value
        if len(sums := total.atoms(Summation)) != 1:
            return None
        (series,) = sums
        found = naming.namings(series, self._board.scope, self._top if len(self.weights) > 1 else None)
        best = min(found, key=lambda x: size(tidy(1 / total.xreplace({series: x.value}))), default=None)
        return (series, best) if best else None

    @functools.cached_property
    def _named(self) -> list[Step]:
        if not self._naming:
            return []
        series, (function, value, conditions) = self._naming
        reason = say(
            "By the definition of {}, {}, the sum can be written in terms of it.",
            _FUNCTION_WORDS[function.func],
            function,
        )
        named = self._board.statement(
            reason, series, value, needs=[self._plain], conditions=conditions, closed=value
        )
        anchor = tidy(1 / self._total.value.xreplace({series: value}))
        return [
            named,
            self._board.result(say("So {} is also:", self._anchor), self._anchor, anchor, needs=[named]),
        ]

    def _why_it_converges(self) -> str:
        """For an endless sum whose condition the values have already settled."""
        scope = self._board.scope
        if self._top is not sympy.oo:
            return ""
        limit = limit_of(self._ratios[-1].ratio, self._n, scope)[0]
        if scope.is_zero(limit - 1):
            return " The series converges, by Raabe's test."
        if limit == 0:
            return " The series always converges, since the ratio of its terms tends to 0."
        return say(" The series converges, since {}.", sympy.Lt(scope.abbreviate(limit), 1, evaluate=False))

    def _product(self, position: int, first: Expr, last: Expr, factor: Expr, cuts: Sequence[Step]) -> Step:
        n, j = self._n, self._board.letters.inner
        if position:
            reason = say("Carry on from state {} with the rates that hold above it.", first)
        else:
            reason = "Each cut gives one probability from the one before, so multiply the ratios."
        closed = self.weights[-1].term * self._anchor
        if last == first + 1:
            forms = [substitute(factor, {j: last}) * self._p[first], substitute(closed, {n: last})]
            return self._board.statement(reason, self._p[last], *forms, needs=[*cuts, *self.products])
        product = self._p[first] * sympy.Product(factor, (j, first + 1, n))
        where = Range(n, first, last)
        return self._board.statement(
            reason, self._p[n], product, closed, where=where, needs=[*cuts, *self.products]
        )
