"""From the probabilities of a count to its tail, generating function and moments, by summation."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr

from symq.algebra import ranges
from symq.algebra.exact import FEW_TERMS, Summation, substitute
from symq.algebra.sums import Closed, summate
from symq.algebra.tidy import size, tidy
from symq.derivation.board import Board
from symq.derivation.names import Call, Chance, Mean, Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.workings import LawWorkings


class Piece(NamedTuple):
    """The probability of each state first, …, last is `term`, a formula in the state."""

    first: Expr
    last: Expr
    term: Expr


class Lettering(NamedTuple):
    """The letters of a count: N, p for p_n, and P for P(z)."""

    variable: str
    probability: str
    generating: str


class Counts(LawWorkings):
    """`support` are the steps that found the pieces, and the constants in them such as p_0."""

    def __init__(
        self,
        board: Board,
        lettering: Lettering,
        pieces: Sequence[Piece],
        support: Iterable[Step],
        known_sums: Collection[Expr] = (),
        known_mean: Callable[[], Step] | None = None,
    ) -> None:
        super().__init__(board, Name(lettering.variable), known_mean)
        self.lettering, self.pieces, self.support = lettering, tuple(pieces), tuple(support)
        self.known_sums = known_sums
        # The same constants with their sums written out, as a textbook prints them in p_n.
        self.plain_support = self.support
        self.p = subscripted(lettering.probability)
        self.first, self.last = self.pieces[0].first, self.pieces[-1].last
        self._n = board.letters.state

    def pmf(self) -> Step:
        cases = [(x.term, _up_to(self._n, x.last, x.first == x.last)) for x in self.pieces[:-1]]
        outside = self._outside(self._n < self.first, self._n > self.last, 0, 0)
        law = sympy.Piecewise(*outside, *cases, (self.pieces[-1].term, True))
        reason = "This gives the probability of every state."
        return self.board.result(reason, self.p[self._n], law, needs=self.plain_support)

    def last_probability(self) -> Step:
        reason = say("Take {} in the law.", sympy.Eq(self._n, self.last, evaluate=False))
        term = substitute(self.pieces[-1].term, {self._n: self.last})
        return self.board.result(reason, self.p[self.last], term, needs=self.support)

    def sf(self) -> Step:
        n = self._n
        outside = self._outside(n < self.first, n >= self.last, 1, 0)
        return self._cumulative(
            ">", outside, lambda piece: (n + 1, piece.last), lambda i: self.pieces[i + 1 :]
        )

    def cdf(self) -> Step:
        n = self._n
        outside = self._outside(n < self.first, n >= self.last, 0, 1)
        return self._cumulative("<=", outside, lambda piece: (piece.first, n), lambda i: self.pieces[:i])

    def pgf(self) -> Step:
        z = self.board.letters.generating
        reason = say("The generating function weights state {} by {}.", self._n, z**self._n)
        return self.expectation(reason, Call(Name(self.lettering.generating), z), z**self._n)

    def moment(self, order: Expr) -> Step:
        weight = self._n**order
        return self.expectation(
            say("Weight each probability by {} and add.", weight), self.moment_name(order), weight
        )

    def expect(self, function: Expr) -> Step:
        name = Mean(function.xreplace({self._n: self.variable}))
        return self.expectation(say("Weight each probability by {} and add.", function), name, function)

    def expectation(
        self,
        reason: str,
        name: Expr,
        weight: Expr,
        start: Expr | None = None,
        plus: Expr = 0,
        needs: Iterable[Step] = (),
    ) -> Step:
        """The step name = plus + Σ weight·p_n, over the states from `start` on."""
        start = self.first if start is None else start
        pieces = [part for piece in self.from_state(start) for part in self._weighted(piece, weight)]
        total = self.mass(start) if weight == 1 else self.total(pieces)
        definition = sympy.Sum(weight * self.p[self._n], (self._n, start, self.last))
        forms = [definition, written_out(pieces, self._n), tidy(total.value)]
        if self._stays_a_sum(total):
            del forms[1]  # the last form shows the same sums
        forms = [plus + form for form in (forms if pieces else [sympy.S.Zero])]
        needs = [*self._support_for(total), *needs]
        return self.board.result(reason, name, *forms, needs=needs, conditions=total.conditions)

    def total(self, pieces: Iterable[Piece]) -> Closed:
        """The sum of the pieces' terms over their states."""
        k, scope = self.board.letters.index, self.board.scope
        sums = [
            summate(substitute(x.term, {self._n: k}), k, x.first, x.last, scope, self.known_sums)
            for x in pieces
        ]
        value = sympy.Add(*(x.value for x in sums))
        return Closed(value, tuple(condition for x in sums for condition in x.conditions))

    def mass(self, start: Expr) -> Closed:
        """P(count ≥ start); as a complement if only the states below have a sum in closed form."""
        beyond = self.from_state(start)
        direct = self.total(beyond)
        if not self._stays_a_sum(direct):
            return direct
        *whole, cut = self.pieces[: len(self.pieces) - len(beyond) + 1]
        below = self.total([*whole, cut._replace(last=beyond[0].first - 1)])
        return direct if self._stays_a_sum(below) else Closed(1 - below.value, below.conditions)

    def from_state(self, start: Expr) -> list[Piece]:
        """The pieces, cut down to the states from `start` on."""
        scope, kept = self.board.scope, []
        for piece in self.pieces:
            if scope.at_most(piece.last + 1, start):
                continue
            if scope.at_most(start, piece.first):
                kept.append(piece)
            elif scope.at_most(piece.first, start) and scope.at_most(start, piece.last + 1):
                kept.append(piece._replace(first=start))
            else:
                raise UnsupportedError(
                    f"The formula depends on whether {start} lies between {piece.first} and {piece.last}. "
                    "Give those sizes values."
                )
        return kept

    def _stays_a_sum(self, total: Closed) -> bool:
        return bool(total.value.atoms(Summation) - set(self.known_sums))

    def _support_for(self, total: Closed) -> tuple[Step, ...]:
        """Naming one sum does not shorten a result that has to show another."""
        return (
            self.plain_support
            if self._stays_a_sum(total) and not total.value.has(*self.known_sums)
            else self.support
        )

    def _weighted(self, piece: Piece, weight: Expr) -> list[Piece]:
        n, scope = self._n, self.board.scope
        stretches, assumed = ranges.split(
            [ranges.as_cases(weight, n, scope)], n, piece.first, piece.last, scope
        )
        if assumed:
            return [piece._replace(term=weight * piece.term)]
        return [
            Piece(first, last, part * piece.term)
            for first, last, (formula,) in stretches
            for part in ([formula] if formula.is_polynomial(n) else sympy.Add.make_args(formula))
        ]

    def _outside(self, below: Expr, above: Expr, low: int, high: int) -> list[tuple[int, Expr]]:
        return [*[(low, below)] * (self.first != 0), *[(high, above)] * (self.last is not sympy.oo)]

    def _cumulative(
        self,
        relation: str,
        outside: list[tuple[int, Expr]],
        partial: Callable[[Piece], tuple[Expr, Expr]],
        complete: Callable[[int], Sequence[Piece]],
    ) -> Step:
        """P(N > n) or P(N ≤ n): the part of the piece that n is in, and the whole pieces on that side."""
        n, k = self._n, self.board.letters.index
        cases, conditions = [], []
        for position, piece in enumerate(self.pieces):
            rest = self.total(complete(position))
            count = piece.last - piece.first + 1
            few = count.is_Integer and count <= FEW_TERMS
            for state in [piece.first + i for i in range(count)] if few else [n]:
                first, last = (substitute(limit, {n: state}) for limit in partial(piece))
                part = self.total([Piece(first, last, piece.term)])
                cases.append((tidy(part.value + rest.value), _up_to(n, state if few else piece.last, few)))
                conditions += [*rest.conditions, *part.conditions]
        if self.last is not sympy.oo and few and len(cases) > 1:
            cases.pop()  # the last state is among those outside
        law = sympy.Piecewise(*outside, *cases[:-1], (cases[-1][0], True))
        limits = (n + 1, self.last) if relation == ">" else (self.first, n)
        definition = [sympy.Sum(self.p[k], (k, *limits))] if self.last is sympy.oo or relation != ">" else []
        reason = say("Add the probabilities of the states {} {}.", "above" if relation == ">" else "up to", n)
        name = Chance(self.variable, relation, n)
        return self.board.result(
            reason, name, *definition, law, needs=self._support_for(Closed(law)), conditions=conditions
        )


def _up_to(state: sympy.Symbol, last: Expr, alone: bool) -> sympy.Basic:
    if alone or last == 0:
        return sympy.Eq(state, last)
    return state < last + 1 if size(last + 1) < size(last) - 1 else state <= last


def written_out(pieces: Iterable[Piece], state: sympy.Symbol) -> Expr:
    """The sum over the pieces as it first goes on the board, with constants in front and nothing added up."""
    sums = []
    for first, last, term in pieces:
        constant, varying = term.as_independent(state, as_Add=False)
        single = first == last or term == 0
        sums.append(
            substitute(term, {state: first})
            if single
            else constant * sympy.Sum(varying, (state, first, last))
        )
    return sympy.Add(*sums)
