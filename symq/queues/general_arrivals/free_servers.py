"""The states in which an arrival finds a server free, by their binomial moments.

Each of n busy servers is still busy after a time x with the chance e^(−μx), so C(n, j) shrinks by e^(−jμx)
on average. The balance equations of these states, weighted so, link each moment to the next alone.
"""

import functools
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, S, Symbol, binomial

from symq.algebra.exact import Factors, Summation, substitute
from symq.derivation.names import Mean, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Piece

if TYPE_CHECKING:
    from symq.queues.general_arrivals.chain import ArrivalChain


class FreeServers:
    def __init__(self, chain: "ArrivalChain") -> None:
        self._chain, self._c, self._j = chain, chain.servers, chain.board.letters.inner
        self._where = Range(self._j, S.One, self._c - 1)
        self._stay = chain.sequence(("phi", "psi"), lambda j: chain.transform(j * chain.queue.mu))
        self._inflow = chain.sequence(("h", "w"), lambda j: chain.inflow(j, self._stay[j]))
        self.moment = chain.sequence(("B", "H"), self._moment)

    def index(self, *choices: str) -> Symbol:
        """A letter to sum over, inside sums over the board's own."""
        board = self._chain.board
        own = {x.name for x in (board.letters.state, board.letters.index, board.letters.inner)}
        return Symbol(
            board.scope.letter(*(x for x in choices if x not in own)), integer=True, nonnegative=True
        )

    @functools.cached_property
    def balance(self) -> Step:
        chain, c, j, moment = self._chain, self._c, self._j, self.moment
        board, n, mu = chain.board, chain.n, chain.queue.mu
        defined = board.statement(
            "The states with a free server have other equations, which are simplest for these weighted sums.",
            moment[j],
            sympy.Sum(binomial(n, j) * chain.alpha[n], (n, j, c - 1)) / chain.unit,
            where=Range(j, S.Zero, c - 1),
            needs=[chain.busy_states[1]],
        )
        reason = say(
            "The weight {} counts the sets of {} busy servers. Such a set stays busy until the next arrival "
            "with this chance.",
            *(binomial(n, j), j),
        )
        forms = Mean(sympy.exp(-j * mu * chain.arrival.variable)), chain.transform(j * mu)
        stay = board.statement(reason, self._stay[j], *forms, where=self._where, needs=[defined])
        opening = say(
            "Let {} be the part of {} that follows an arrival who left no server free.",
            self._inflow[j],
            moment[j],
        )
        inflow = chain.inflow_step(opening, self._inflow[j], self._stay[j], self._where)
        reason = say(
            "Any other arrival finds {} and leaves {} such sets. Add over those states, and over both kinds.",
            *(sympy.Lt(n, c - 1, evaluate=False), binomial(n, j) + binomial(n, j - 1)),
        )
        sets = moment[j] + moment[j - 1] - binomial(c, j) * self._highest
        total = self._stay[j] * sets + self._inflow[j]
        return board.statement(reason, moment[j], total, where=self._where, needs=[stay, inflow])

    @functools.cached_property
    def solution(self) -> Step:
        chain, c, j = self._chain, self._c, self._j
        start = sympy.Eq(self.moment[c - 1], self._highest, evaluate=False)
        reason = say("That gives each sum from the next. Work down from {}.", start)
        if c.is_Integer:
            steps = [self.balance]
            for i in range(c - 1, 0, -1):
                words = reason if i == c - 1 else "And one more step down."
                form = self._ratio(S(i)) * self.moment[i] + self._source(S(i))
                steps.append(chain.board.statement(words, self.moment[i - 1], form, needs=steps[-1:]))
        else:
            where = Range(j, S.Zero, c - 1)
            steps = [
                chain.board.statement(
                    reason, self.moment[j], self._moment(j), where=where, needs=[self.balance]
                )
            ]
        return chain.board.statement(
            "Inclusion and exclusion turn the sums back into probabilities.",
            chain.alpha[chain.n],
            chain.unit * self._state(sympy.Sum),
            where=Range(chain.n, S.Zero, c - 1),
            needs=steps[-1:],
        )

    @property
    def pieces(self) -> list[Piece]:
        """α_n/unit below the state c − 1."""
        c, term = self._c, self._state(Summation)
        if not c.is_Integer:
            return [Piece(S.Zero, c - 2, term)]
        return [Piece(S(i), S(i), substitute(term, {self._chain.n: i})) for i in range(c - 1)]

    @property
    def _highest(self) -> Expr:
        return substitute(self._chain.busy_states[0][0].term, {self._chain.n: self._c - 1})

    def _state(self, kind: type) -> Expr:
        n, j = self._chain.n, self._j
        return kind((-1) ** (j - n) * binomial(j, n) * self.moment[j], (j, n, self._c - 1))

    def _ratio(self, j: Expr) -> Expr:
        return (1 - self._stay[j]) / self._stay[j]

    def _source(self, j: Expr) -> Expr:
        return binomial(self._c, j) * self._highest - self._inflow[j] / self._stay[j]

    def _moment(self, j: Expr) -> Expr:
        c, i, m = self._c, self.index("i", "r"), self.index("m", "q")
        if c.is_Integer and j.is_Integer:
            if j >= c - 1:
                return self._highest if j == c - 1 else S.Zero
            return self._ratio(j + 1) * self.moment[j + 1] + self._source(j + 1)
        carried = [Factors(self._ratio(m), (m, j + 1, last)) for last in (c - 1, i - 1)]
        return self._highest * carried[0] + Summation(self._source(i) * carried[1], (i, j + 1, c - 1))
