"""The balance equations of a walk, and their sum with the weights zⁿ."""

import functools
import itertools

import sympy
from sympy import Expr, S

from symq.algebra.exact import substitute
from symq.chains.balance import normalising
from symq.chains.jumps.walk import Moves, Walk, added, span
from symq.derivation.board import Board
from symq.derivation.names import Call, Name, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Lettering


class JumpBalance:
    """`words` say what the state is and how it moves."""

    def __init__(self, board: Board, walk: Walk, lettering: Lettering, words: str) -> None:
        self.board, self.walk, self.lettering, self._words = board, walk, lettering, words
        # μ(1 − p) ≥ 0 does not follow from 1 − p ≥ 0 by addition, which is all that a scope tries.
        board.scope = board.scope.assuming(
            [(x * y).expand() for x in walk.falls.values() for y in board.scope.gaps]
        )
        self.n, self.z = board.letters.state, board.letters.generating
        self.p, self.P = subscripted(lettering.probability), Call(Name(lettering.generating), self.z)

    @functools.cached_property
    def equations(self) -> list[Step]:
        """One equation for each run of states that have the same flows."""
        n, starts = self.n, self._starts()
        runs = [(next(x), flows) for flows, x in itertools.groupby(starts, key=self._flows)]
        steps: list[Step] = []
        for (first, flows), (end, _) in itertools.pairwise([*runs, (sympy.oo, ())]):
            state, where = (first, None) if end == first + 1 else (n, Range(n, first, end - 1))
            if not steps:
                reason = say(
                    "{} In the steady state, each state is left as often as it is entered.", self._words
                )
            elif where is None:
                reason = say("Balance at state {}.", state)
            else:
                reason = "Balance at a general state." if end is sympy.oo else "Balance at the next states."
            steps.append(self.board.statement(reason, *(_at(x, n, state) for x in flows), where=where))
        return steps

    def of_state(self, state: int) -> Expr:
        """The flow out of a state, less the flow into it."""
        outflow, inflow = self._flows(S(state))
        return _at(outflow - inflow, self.n, S(state)).doit()

    def as_equations(self, *more: Step) -> Step:
        """The step that follows the balance equations, carrying them all as its result."""
        steps = [*self.equations, *more]
        total = sympy.Sum(self.p[self.n], (self.n, 0, sympy.oo))
        return normalising(steps, total, self.board.scope)

    @functools.cached_property
    def transformed(self) -> tuple[Expr, Expr]:
        """Σ zⁿ × the flow out of state n, and the same for the flow in."""
        walk, n, p, z = self.walk, self.n, self.p, self.z
        leaving, entering = [], []
        for size, rate in walk.jumps.items():
            unmade = S.Zero if size in walk.rises else span(p[n] * z**n, n, 0, -size - 1)
            if walk.boundary:
                unmade = sympy.Add(
                    *(p[i] * z**i for i in range(walk.edge) if walk.moves(i).get(size) != rate)
                )
            stopped = span(p[n], n, 0, -size - 1) if walk.empties and unmade != 0 else S.Zero
            leaving.append((self.P - (0 if walk.empties else unmade), rate))
            entering.append(rate * (walk.power(size, z) * (self.P - unmade) + stopped))
        for state, moves in walk.boundary.items():
            for size, rate in moves.items() - walk.jumps.items():
                leaving.append((p[state] * z**state, rate))
                entering.append(rate * p[state] * z**state * walk.power(size, z))
        return sympy.Add(*(rate * x for x, rate in added(leaving).items())), sympy.Add(*entering)

    def _starts(self) -> list[Expr]:
        """The states at which the flows may differ from those of the state below."""
        walk = self.walk
        sizes = [x for moves in (walk.jumps, *walk.boundary.values()) for x in moves if not walk.is_random(x)]
        starts = {S.Zero, S.One, *walk.falls, *(x for x in sizes if x in walk.rises)}
        starts |= {S(x + y + i) for x in walk.boundary for y in (0, *sizes) for i in (0, 1) if x + y + i > 0}
        return sorted(starts, key=lambda x: x if x.is_number else sympy.oo)

    def _flows(self, state: Expr) -> tuple[Expr, Expr]:
        """Out and in at a state, written in n."""
        walk, n, p, k = self.walk, self.n, self.p, self.board.letters.index

        def fits(length: Expr) -> bool:
            return bool(self.board.scope.at_most(length, state))

        falls = (rate for length, rate in walk.falls.items() if fits(S.One if walk.empties else length))
        own: Moves | None = walk.boundary.get(state)
        outflow = sympy.Add(*(own.values() if own is not None else (*walk.rises.values(), *falls)))
        inflow = []
        for size, rate in walk.jumps.items():
            if walk.is_random(size):
                chance, least = walk.chance(n - k)
                inflow.append(rate * sympy.Sum(chance * p[k], (k, 0, n - least)) if fits(least) else 0)
            elif walk.empties and state == 0 and size not in walk.rises:
                inflow.append(rate * span(p[k], k, 1, -size))
            elif (size not in walk.rises or fits(size)) and state - size not in walk.boundary:
                inflow.append(rate * p[n - size])
        for source, moves in walk.boundary.items():
            inflow.append(moves.get(state - source, 0) * p[source])
            if walk.law is not None:
                chance, least = walk.chance(n - source)
                extra = moves.get(walk.law.variable, 0) - walk.jumps.get(walk.law.variable, 0)
                inflow.append(extra * chance * p[source] if fits(source + least) else 0)
        return outflow * p[n], sympy.Add(*inflow)


def _at(flow: Expr, n: sympy.Symbol, state: Expr) -> Expr:
    return substitute(flow, {n: state}).replace(
        lambda x: isinstance(x, sympy.Sum), lambda x: span(x.function, *x.limits[0])
    )
