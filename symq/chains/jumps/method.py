"""The z-transform method: from balance equations to the generating function, with its unknowns fixed."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr, S, Symbol

from symq.algebra import linear
from symq.algebra.tidy import size, tidy
from symq.chains.jumps.laws import GeometricCounts, RootedCounts
from symq.chains.jumps.polynomial_roots import Cancelled
from symq.chains.jumps.quotient import GeneratingQuotient
from symq.chains.jumps.walk import span
from symq.derivation.names import Name, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.counts import Piece
from symq.laws.given.abstract import BatchTransform
from symq.model.glossary import Entry, Meaning

_MOST_UNKNOWNS = 7
_TOTAL = "The probabilities add up to 1."


class Solved(NamedTuple):
    """The generating function, and the steps and pieces of the law itself if they are known too."""

    pgf: Callable[[], Step]
    support: Sequence[Step]
    pieces: Sequence[Piece] = ()


class ZTransform(GeneratingQuotient):
    """Finds the steady state of a walk."""

    def law(self, known_mean: Callable[[], Step] | None = None, *, by_ratio: bool = False) -> Any:
        """With `by_ratio`, a walk that falls one state at a time is solved through the root outside too."""
        pgf, support, pieces = self._by_degree if by_ratio else self.solved
        if pieces:
            return GeometricCounts(self.board, self.lettering, pieces, support, known_mean, pgf)
        return RootedCounts(self.board, self.lettering, pgf, known_mean)

    @functools.cached_property
    def solved(self) -> Solved:
        walk = self.walk
        if walk.depth != 1 and self.climbs_singly:
            if not walk.boundary and (walk.empties or len(walk.falls) == 1):
                return self._by_degree
            if walk.edge <= _MOST_UNKNOWNS:
                return self._by_tail()
        return self._by_inner_root() if walk.depth <= 2 else Solved(functools.cache(self._numerically), [])

    def glossary(self) -> list[Entry]:
        def value(symbol: Symbol) -> Expr:
            self.solved.pgf()
            return self.board.scope.values[symbol]

        letters = [self._inner] * (self.walk.depth == 2)
        if self.walk.depth.is_number and self.walk.depth > 2 and self.polynomial is not None:
            count = self.walk.edge + sympy.degree(self.polynomial, self.z)
            letters = [self._letter(f"{x}_{i}") for x in "ab" for i in range(count)]
        entries: list[Entry] = [Meaning(x, functools.partial(value, x)) for x in letters]
        if self.climbs_singly:
            entries.append(Meaning(self.alpha, lambda: self.board.scope.value(self.ratio.sides[0])))
            entries.append(Meaning(self._constant, lambda: self._by_degree.support[-1]))
        return entries

    @property
    def climbs_singly(self) -> bool:
        upward = {x for moves in self.walk.boundary.values() for x in moves if self.walk.is_random(x)}
        return set(self.walk.rises) | upward == {1}

    @functools.cached_property
    def _by_degree(self) -> Solved:
        """The unknown part of the numerator has no roots to spare, so it is known up to a constant."""
        board, z, n, C, d = self.board, self.z, self.n, self._constant, self.walk.depth
        spread = S.One if self.walk.empties or d == 1 else d
        outer = 1 - self.alpha * z
        reason = say(
            "{} is finite in the unit disc, so the roots there are roots of the numerator too. {} so they "
            "fix it up to a constant, and cancel.",
            self.P,
            "It has no others,"
            if spread == 1
            else say("Apart from the factor {} it has no others,", 1 - z**d),
        )
        shape = (1 - z**spread) / ((1 - z) * outer)
        cancelled = board.statement(reason, self.P, C * shape, needs=[self.ratio])
        reason = say("The probabilities add up to 1, so let {} tend to 1.", z)
        constant = board.result(reason, C, outer.subs(z, 1) / spread, needs=[cancelled])
        pgf = functools.cache(lambda: board.result("Put it in.", self.P, C * shape, needs=[constant]))
        alpha, k = self.alpha, board.letters.index
        if spread == 1:
            reason = say("Expand in powers of {}, as a geometric series.", z)
            step = board.result(
                reason, self.p[n], C * alpha**n, needs=[constant], where=Range(n, 0, sympy.oo)
            )
            return Solved(pgf, [step, constant], [Piece(S.Zero, sympy.oo, step.closed)])
        reason = say(
            "Multiply out {} and a geometric series.", sympy.Eq(shape * outer, span(z**k, k, 0, d - 1))
        )
        pieces = [
            Piece(S.Zero, d - 1, (1 - alpha ** (n + 1)) / d),
            Piece(d, sympy.oo, (1 - alpha**d) * alpha ** (n + 1 - d) / d),
        ]
        reasons = (reason, "Further up, every power takes part.")
        steps = [
            board.statement(
                words,
                self.p[n],
                C * sympy.Sum(alpha ** (n - k), (k, 0, last)),
                piece.term,
                where=Range(n, piece.first, piece.last),
                needs=[constant],
            )
            for words, last, piece in zip(reasons, (n, d - 1), pieces, strict=True)
        ]
        return Solved(pgf, [*steps, constant], pieces)

    def _by_tail(self) -> Solved:
        """Only the pole outside is left, so beyond the boundary the probabilities are geometric."""
        board, p, n, z, alpha = self.board, self.p, self.n, self.z, self.alpha
        last = max(sympy.degree(self.numerator.doit(), z) - self.walk.depth, 0)
        tail = p[last] * alpha ** (n - last)
        reason = say(
            "{} is finite in the unit disc, so the roots there cancel. The one pole that is left makes "
            "the later probabilities geometric.",
            self.P,
        )
        geometric = board.statement(reason, p[n], tail, where=Range(n, last, sympy.oo), needs=[self.ratio])
        later = {p[last + i]: tail.subs(n, last + i) for i in range(1, self.walk.edge + 1)}
        shape = sympy.Add(*(p[i] * z**i for i in range(last))) + p[last] * z**last / (1 - alpha * z)
        total = board.statement(_TOTAL, shape.subs(z, 1), S.One, needs=[geometric])
        equations = [*(self.of_state(i).xreplace(later) for i in range(last)), total.sides[0] - 1]
        found = self._solve(equations, [total])
        pieces = [Piece(S(i), S(i), p[i]) for i in range(last)] + [Piece(S(last), sympy.oo, tail)]
        reason = say("Weight state {} by {} and add.", n, z**n)
        return Solved(lambda: board.result(reason, self.P, shape, needs=found), found, pieces)

    def _by_inner_root(self) -> Solved:
        """One linear equation for each root in the unit disc, of which there are one or two."""
        board, walk, z = self.board, self.walk, self.z
        top, bottom = self.numerator.doit(), self.denominator
        steps, source, shape = [], self._quotient, self.numerator / bottom
        if walk.depth == 2:
            reason = say("{} is finite in the unit disc, so the numerator has the same root.", self.P)
            there = self._with_law(top).subs(z, self._inner)
            steps.append(board.statement(reason, there, S.Zero, needs=[self._inner_root]))
        if steps and self.polynomial is not None:
            shape = self._beyond_inner(top) / self._beyond_inner(bottom)
            source = board.statement("Cancel the roots in the unit disc.", self.P, shape, needs=steps)
            steps.append(board.statement(_TOTAL, shape.subs(z, 1), S.One, needs=[source]))
        else:
            mean = [walk.law.step("mean")] if walk.law else []
            tangent = {BatchTransform(z): 1 + (z - 1) * x.closed for x in mean}
            above, below = (-x.xreplace(tangent).diff(z).subs(z, 1) for x in (top, bottom))
            reason = say("{} At {} this reads 0/0, so use l'Hôpital's rule.", _TOTAL, sympy.Eq(z, 1))
            steps.append(board.statement(reason, tidy(above / below), S.One, needs=[source, *mean]))
        found = self._solve([*self._lowest, *(x.sides[0] - x.sides[1] for x in steps)], steps)

        def pgf() -> Step:
            whole = self._with_law(shape.doit().xreplace({x.sides[0]: x.closed for x in found}))
            return board.result("Put in what is known now.", self.P, whole, needs=[*found, *self._law_steps])

        return Solved(functools.cache(pgf), found)

    def _numerically(self) -> Step:
        """With several roots on each side of the circle, no formula is worth reading."""
        if self.polynomial is None:
            raise UnsupportedError(
                "With falls of more than 2, symq needs upward jumps whose generating function is rational. "
                "Use a Geometric law, or a Discrete one."
            )
        z, d, value = self.z, self.walk.depth, self.board.scope.value
        unknowns, top = [self.p[i] for i in range(self.walk.edge)], self.numerator.doit()
        tops, bottom = [self._cleared(top.diff(x)) for x in unknowns], self._cleared(self.denominator)
        rows = [sympy.Add(*(row.diff(x) * z**i for i, x in enumerate(unknowns))) for row in self._lowest]
        shared = (value(bottom), z, d, *(value(sympy.Tuple(*x)) for x in (tops, rows)))
        sides = []
        for side, polynomials in enumerate((tops, [bottom])):
            count = max(sympy.degree(x, z) for x in polynomials) - d + 1
            letters = [self._letter(f"{'ab'[side]}_{i}") for i in range(count)]
            self._give({x: Cancelled(*shared, side, i) for i, x in enumerate(letters)})
            sides.append(sympy.Add(*(x * z**i for i, x in enumerate(letters))))
        reason = say(
            "By Rouché's theorem, the denominator has {} roots in the unit disc. {} is finite there, so the "
            "numerator has them too, which gives a linear equation for each root but 1. Solve these "
            "numerically, with {}{}, cancel the roots, and name the coefficients that are left.",
            *(d, self.P, sympy.Eq(self.P.subs(z, 1), 1), " and the lowest balance equations" * bool(rows)),
        )
        above, below = sides
        # Written so that the value at 1 is 1 whatever the letters stand for, as the tail's formula needs.
        closed = (above - above.subs(z, 1) + below.subs(z, 1)) / below
        needs = [self._quotient, *self._law_steps]
        return self.board.statement(reason, self.P, above / below, needs=needs, closed=closed)

    @property
    def _lowest(self) -> list[Expr]:
        """The balance equations that hold none but the unknown probabilities."""
        return [self.of_state(i) for i in range(self.walk.edge - self.walk.depth)]

    def _solve(self, equations: list[Expr], needs: list[Step]) -> list[Step]:
        """The steps that find p_0, p_1, … from as many linear equations."""
        unknowns = [self.p[i] for i in range(len(equations))]
        rows = [{i: x.diff(y) for i, y in enumerate(unknowns) if x.has(y)} for x in equations]
        right = {i: -x.xreplace(dict.fromkeys(unknowns, S.Zero)) for i, x in enumerate(equations)}
        solution, steps = linear.solve(rows, right), []
        reason = say("Solve for {}.", self.p[0]) if len(equations) == 1 else "Solve these linear equations."
        if len(equations) > len(needs):
            reason = "Solve, together with the balance equations of the lowest states."
        for i in range(len(equations)):
            value = solution.value(i)
            short = min(value, 1 - self.board.scope.abbreviate(1 - value), key=size)
            steps.append(self.board.result("Likewise." if i else reason, self.p[i], short, needs=needs))
        return steps

    @property
    def _constant(self) -> Name:
        return Name(self.board.scope.letter("C", "H"))
