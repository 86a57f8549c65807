"""The generating function of a walk as a quotient, and the roots of its denominator."""

import functools
from collections.abc import Sequence

import sympy
from sympy import Basic, Expr, S, Symbol

from symq.algebra import linear
from symq.algebra.partial_fractions import is_rational
from symq.algebra.rational import factored
from symq.algebra.roots import root_between
from symq.algebra.tidy import tidy
from symq.chains.jumps.balance import JumpBalance
from symq.chains.jumps.laws import RootLetter
from symq.chains.jumps.polynomial_roots import all_roots, coefficients_of
from symq.chains.jumps.walk import size_pgf, span
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.given.abstract import BatchTransform


class GeneratingQuotient(JumpBalance):
    """Its steps hold under the conditions in `stable`."""

    stable: Sequence[Basic] = ()

    @functools.cached_property
    def denominator(self) -> Expr:
        z, walk = self.z, self.walk
        if not walk.law:
            return _in_powers(z**walk.depth * walk.change(walk.jumps, z), z)
        d, rises = walk.depth, (tidy(z**walk.depth * walk.change({x: y}, z)) for x, y in walk.rises.items())
        return sympy.Add(*rises, *(rate * (z ** (d - x) - z**d) for x, rate in walk.falls.items()))

    @functools.cached_property
    def numerator(self) -> Expr:
        """What the boundary states lack of the moves of the others."""
        walk, n, z, d = self.walk, self.n, self.z, self.walk.depth
        if walk.boundary:
            gaps = (walk.change(walk.jumps, z) - walk.change(walk.moves(i), z) for i in range(walk.edge))
            return sympy.Add(*(self.p[i] * _in_powers(z ** (i + d) * gap, z) for i, gap in enumerate(gaps)))
        if walk.empties:
            lacking = (span(self.p[n] * (z ** (n + d - x) - z**d), n, 0, x - 1) for x in walk.falls)
        else:
            lacking = ((z ** (d - x) - z**d) * span(self.p[n] * z**n, n, 0, x - 1) for x in walk.falls)
        return sympy.Add(*(rate * x for rate, x in zip(walk.falls.values(), lacking, strict=True)))

    @functools.cached_property
    def polynomial(self) -> Expr | None:
        """The denominator with its fractions cleared, or None if it is not rational."""
        whole = self._with_law(self.denominator)
        return factored(whole).as_numer_denom()[0] if is_rational(whole, self.z) else None

    @property
    def roots(self) -> sympy.Tuple:
        polynomial = None if self.polynomial is None else self.board.scope.value(self.polynomial)
        if polynomial is None or not polynomial.is_polynomial(self.z):
            raise UnsupportedError(
                "The denominator is no polynomial of a known degree up to 64, so its roots cannot be listed. "
                "Give each size a value below 64, and take a Geometric or Discrete law for a random one."
            )
        return all_roots(polynomial, self.z)

    @functools.cached_property
    def _quotient(self) -> Step:
        n, z = self.n, self.z
        reason = say(
            "Multiply the equation of state {} by {} and add them all, with {}.",
            n,
            z**n,
            sympy.Eq(self.P, sympy.Sum(self.p[n] * z**n, (n, 0, sympy.oo)), evaluate=False),
        )
        if self.walk.law:
            reason = say("{} A jump of random size multiplies by its generating function.", reason)
        summed = self.board.statement(reason, *self.transformed, needs=self.equations, conditions=self.stable)
        reason = say("Solve for {}. Only the probabilities in the numerator are still unknown.", self.P)
        return self.board.statement(reason, self.P, self.numerator / self.denominator, needs=[summed])

    @functools.cached_property
    def alpha(self) -> Symbol:
        return RootLetter(self.board.scope.letter("alpha", "beta", "eta"), positive=True)

    @functools.cached_property
    def ratio(self) -> Step:
        """α, the reciprocal of the one root outside the unit disc."""
        alpha, walk = self.alpha, self.walk
        sides = (
            walk.rises[S.One] * (1 - alpha),
            sum(x * alpha * (1 - alpha**j) for j, x in walk.falls.items()),
        )
        reason = say(
            "The denominator has degree {}. By Rouché's theorem, {} in the unit disc, counting {}. The "
            "last root is real and above 1: call it {}, and put it in.",
            walk.depth + 1,
            "one root lies" if walk.depth == 1 else say("{} of its roots lie", walk.depth),
            sympy.Eq(self.z, 1),
            1 / alpha,
        )
        equation = self.board.statement(reason, *sides, needs=[self._quotient])
        return self._root("Take the solution between 0 and 1.", alpha, sides[0] - sides[1], 0, 1, equation)

    @property
    def _inner(self) -> Symbol:
        return self._letter(f"{self.z}_1", "xi")

    @functools.cached_property
    def _inner_root(self) -> Step:
        """The root inside the unit circle, of a walk that falls by at most 2."""
        there = self._with_law(self.denominator).subs(self.z, self._inner)
        words = "By Rouché's theorem, the denominator has two roots in the unit disc: 1, and one more, {}."
        needs = [self._quotient, *self._law_steps]
        equation = self.board.statement(say(words, self._inner), there, S.Zero, needs=needs)
        return self._root("It changes sign between -1 and 0.", self._inner, there, -1, 0, equation)

    def _cleared(self, expression: Expr) -> Expr:
        """The expression times what the generating function of a random size divides by."""
        divisor = factored(self._with_law(BatchTransform(self.z))).as_numer_denom()[1]
        return linear.simplified(self._with_law(expression) * divisor)

    def _beyond_inner(self, expression: Expr) -> Expr:
        """Its quotient by the factors of the two roots in the unit disc."""
        z, carried, terms = self.z, S.Zero, []
        rest = coefficients_of(linear.simplified(self._cleared(expression) / (1 - z)), z)
        for power in reversed(range(len(rest) - 1)):
            carried = linear.simplified(carried * self._inner + rest[power + 1])
            terms.append(carried * z**power)
        return sympy.Add(*terms)

    @functools.cached_property
    def _law_steps(self) -> list[Step]:
        return size_pgf(self.walk.law) if self.walk.law else []

    def _with_law(self, expression: Expr) -> Expr:
        return expression.xreplace({BatchTransform(self.z): x.closed for x in self._law_steps})

    def _letter(self, *choices: str) -> Symbol:
        return RootLetter(self.board.scope.letter(*choices), real=True)

    def _root(self, reason: str, symbol: Symbol, expression: Expr, low: int, high: int, need: Step) -> Step:
        scope = self.board.scope
        root = root_between(scope.value(expression), symbol, low, high, scope)
        self._give({symbol: root})
        return self.board.statement(reason, symbol, root, needs=[need])

    def _give(self, values: dict[Symbol, Expr]) -> None:
        """A root stays a letter until the last line, as a given number does."""
        self.board.scope = self.board.scope.given(values)


def _in_powers(polynomial: Expr, z: Symbol) -> Expr:
    terms = (
        sympy.powsimp(x).as_independent(z, as_Add=False) for x in sympy.Add.make_args(polynomial.expand())
    )
    gathered: dict[Expr, Expr] = {}
    for rate, power in terms:
        gathered[power] = gathered.get(power, S.Zero) + rate
    return sympy.Add(
        *(-(-x * power) if x.could_extract_minus_sign() else x * power for power, x in gathered.items())
    )
