"""Constant rates, as in M/M/1, by the method of images: a free walk, mirrored in the boundary.

Nothing here needs ρ < 1.
"""

import functools

import sympy
from sympy import Expr, exp, factorial

from symq.algebra.exact import Summation, substitute
from symq.algebra.sums import summate
from symq.algebra.tidy import tidy
from symq.chains.transient.workings import InTime
from symq.derivation.names import Call, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.model.glossary import Entry, Meaning


class Images(InTime):
    def pmf(self) -> Step:
        n, i, j, rho = self.n, self.start, self.board.letters.inner, self._rho
        images = rho**n * self._q(-n - i - 1) + (1 - rho) * rho**n * sympy.Sum(
            self._q(-j), (j, n + i + 2, sympy.oo)
        )
        bessels = (
            self._scaled(n - i)
            + rho ** ((n - i - 1) / 2) * self._bessel(n + i + 1)
            + (1 - rho) * rho**n * Summation(self._scaled(-j), (j, n + i + 2, sympy.oo))
        )
        reason = say("Take the difference of the tails at {} and {}.", n - 1, n)
        closed = self._decay * bessels
        return self.board.result(reason, self.p(n), self._q(n - i) + images, closed, needs=[self.sf()])

    def glossary(self) -> list[Entry]:
        j = self.board.letters.inner
        return [Meaning(self._q(j), lambda: self._decay * self._scaled(j))]

    def sf(self) -> Step:
        return self._tail

    def cdf(self) -> Step:
        n, i = self.n, self.start
        reason = "Take the complement, with the free walk's own probabilities adding up to 1."
        closed = self._decay * (self._below(n - i) - self._rho ** (n + 1) * self._below(-n - i - 2))
        return self.board.result(
            reason, self.tail_name("<="), 1 - self.tail_name(">"), closed, needs=[self._tail]
        )

    def pgf(self) -> Step:
        return self._expectation(self.pgf_name, self.z**self.n)

    def moment(self, order: Expr) -> Step:
        return self._expectation(self.moment_name(order), self.n**order)

    def expect(self, function: Expr) -> Step:
        return self._expectation(self.expectation_name(function), function)

    @property
    def _rho(self) -> Expr:
        _, _, birth, death = self.rates.stretches[0]
        return self.board.scope.abbreviate(birth / death)

    @property
    def _decay(self) -> Expr:
        _, _, birth, death = self.rates.stretches[0]
        return exp(-sympy.Mul(birth + death, self.t))

    def _q(self, position: Expr) -> Expr:
        return Call(subscripted(self.board.scope.letter("q", "r"))[position], self.t)

    def _bessel(self, order: Expr) -> Expr:
        _, _, birth, death = self.rates.stretches[0]
        order = -order if order.could_extract_minus_sign() and not order.is_Add else order
        return sympy.besseli(order, 2 * sympy.sqrt(birth * death) * self.t, evaluate=False)

    def _scaled(self, position: Expr) -> Expr:
        """The free walk's probability of a position, without the common exponential."""
        return self._rho ** (position / 2) * self._bessel(position)

    def _below(self, position: Expr) -> Expr:
        j = self.board.letters.inner
        return Summation(self._scaled(-j), (j, -position, sympy.oo))

    @functools.cached_property
    def _free_walk(self) -> Step:
        (_, _, birth, death), t = self.rates.stretches[0], self.t
        j, k = self.board.letters.inner, self.board.letters.index
        pairs = sympy.Sum(
            (birth * t) ** (k + j) * (death * t) ** k / (factorial(k + j) * factorial(k)), (k, 0, sympy.oo)
        )
        reason = say(
            "First drop the boundary. A free walk has moved by {} if it made that many more steps up "
            "than down, "
            "and both counts are Poisson. Their series is a modified Bessel function.",
            j,
        )
        where = Range(j, sympy.S.Zero, sympy.oo)
        up = self.board.statement(
            reason,
            self._q(j),
            self._decay * pairs,
            self._decay * self._scaled(j),
            where=where,
            needs=self.equations,
        )
        reason = "For a move down, the two rates change places."
        return self.board.statement(
            reason, self._q(-j), self._decay * self._scaled(-j), where=where, needs=[up]
        )

    @functools.cached_property
    def _tail(self) -> Step:
        n, i, j, rho = self.n, self.start, self.board.letters.inner, self._rho
        direct, image = (j, n - i + 1, sympy.oo), (j, n + i + 2, sympy.oo)
        reason = say(
            "The tails obey the free walk's equations, with the value 1 at {}. So does the walk's "
            "own tail plus its "
            "mirror image, weighted by {}; and at time 0 the image adds nothing.",
            sympy.Eq(n, -1, evaluate=False),
            rho ** (n + 1),
        )
        walks = sympy.Sum(self._q(j), direct) + rho ** (n + 1) * sympy.Sum(self._q(-j), image)
        closed = self._decay * (
            Summation(self._scaled(j), direct) + rho ** (n + 1) * Summation(self._scaled(-j), image)
        )
        return self.board.result(reason, self.tail_name(">"), walks, closed, needs=[self._free_walk])

    def _expectation(self, name: Expr, function: Expr) -> Step:
        n, i, j, k = self.n, self.start, self.board.letters.inner, self.board.letters.index
        at_zero = substitute(function, {n: 0})
        rise = tidy(sympy.expand(substitute(function, {n: n + 1}) - function))
        weight = substitute(rise, {n: k}) * self._rho ** (k + 1)
        mirrored = summate(weight, k, sympy.S.Zero, j - i - 2, self.board.scope.assuming([j - i - 2]))
        direct = Summation((substitute(function, {n: j}) - at_zero) * self._scaled(j - i), (j, 1, sympy.oo))
        image = Summation(mirrored.value * self._scaled(-j), (j, i + 2, sympy.oo))
        by_tails = at_zero + sympy.Sum(rise * self.tail_name(">"), (n, 0, sympy.oo))
        reason = "Write the mean as a sum over the tails, put them in, and change the order of summation."
        closed = at_zero + self._decay * (direct + image)
        return self.board.result(
            reason, name, by_tails, closed, needs=[self._tail], conditions=mirrored.conditions
        )
