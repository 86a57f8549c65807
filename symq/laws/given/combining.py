"""The steps of laws that are made from others: mixtures, independent sums and residual lives."""

import functools
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr, S

from symq.algebra import inversion, stages
from symq.algebra.exact import Series, substitute
from symq.algebra.stages import Term
from symq.algebra.sums import summate
from symq.derivation.names import Chance, Mean, Name, Variance
from symq.derivation.prose import listed, say
from symq.derivation.steps import Step
from symq.laws.given.counts import FromProbabilities, GivenCounts
from symq.laws.given.times import GivenTimes
from symq.laws.given.workings import GivenWorkings

if TYPE_CHECKING:
    from symq.laws.given.base import GivenLaw
    from symq.laws.given.model import LawBoard


class _Combined(GivenWorkings):
    def __init__(self, given: "GivenLaw", board: "LawBoard", variable: Name, laws: list["GivenLaw"]) -> None:
        super().__init__(given, board, variable)
        self.parts: list[Any] = [board.part(law) for law in laws]

    def of_parts(self, quantity: str, argument: Expr | None = None) -> list[Step]:
        return [part.step(quantity, argument) for part in self.parts]


class _Mixed(_Combined):
    def __init__(
        self, given: "GivenLaw", board: "LawBoard", variable: Name, choices: list[tuple[Expr, "GivenLaw"]]
    ) -> None:
        super().__init__(given, board, variable, [law for _, law in choices])
        self.weights = [weight for weight, _ in choices]

    def mixed(self, quantity: str, argument: Expr | None = None) -> tuple[str, Expr, list[Step]]:
        """The reason, the weighted sum of the parts' quantities, and their steps."""
        steps, pairs = self.of_parts(quantity, argument), zip(self.parts, self.weights, strict=True)
        choices = listed([say("{} with probability {}", part.variable, weight) for part, weight in pairs])
        reason = say("{} is {}. Condition on which it is.", self.variable, choices)
        return reason, sympy.Add(*(w * x.sides[0] for w, x in zip(self.weights, steps, strict=True))), steps

    def weighted(self, name: Expr, quantity: str, argument: Expr | None = None) -> Step:
        reason, total, steps = self.mixed(quantity, argument)
        return self.line(reason, name, total, needs=steps)

    def moment(self, order: Expr) -> Step:
        return self.weighted(self.moment_name(order), "moment", order)


class _Summed(_Combined):
    def because(self, words: str) -> str:
        total = sympy.Eq(self.variable, sympy.Add(*(part.variable for part in self.parts)), evaluate=False)
        return say("The parts of {} are independent, so {}.", total, words)

    def product(self, name: Expr, quantity: str) -> Step:
        steps = self.of_parts(quantity)
        total = sympy.Mul(*(step.sides[0] for step in steps))
        return self.line(self.because("their transforms multiply"), name, total, needs=steps)

    def moment(self, order: Expr) -> Step:
        steps = [self.of_parts("moment", S(j)) for j in range(1, order + 1)]
        names = [(S.One, S.One), *((one.sides[0], other.sides[0]) for one, other in steps)]
        total = sympy.Add(
            *(sympy.binomial(order, j) * names[j][0] * names[order - j][1] for j in range(order + 1))
        )
        reason = self.because(
            "the mean of each product in the binomial expansion is the product of the means"
        )
        reason = "The mean of a sum is the sum of the means." if order == 1 else reason
        return self.line(reason, self.moment_name(order), total, needs=[x for pair in steps for x in pair])

    def variance(self) -> Step:
        steps = self.of_parts("variance")
        total = sympy.Add(*(step.sides[0] for step in steps))
        return self.line(self.because("their variances add"), Variance(self.variable), total, needs=steps)


class MixedTimes(_Mixed, GivenTimes):
    @functools.cached_property
    def terms(self) -> list[Term]:
        pairs = zip(self.weights, self.parts, strict=True)
        return stages.gathered(x._replace(weight=w * x.weight) for w, part in pairs for x in part.terms)

    def lst(self) -> Step:
        return self.weighted(self.lst_name, "lst")

    def pdf(self) -> Step:
        reason, total, steps = self.mixed("pdf")
        return self.inverse(
            reason, self.density_name(self.board.letters.time), self.terms, total, needs=steps
        )

    def sf(self) -> Step:
        reason, total, steps = self.mixed("sf")
        return self.inverse(reason, self.tail_name, stages.of_tail(self.terms), total, needs=steps)


class SummedTimes(_Summed, GivenTimes):
    @functools.cached_property
    def terms(self) -> list[Term]:
        return stages.multiply(self.parts[0].terms, self.parts[1].terms, self.board.scope)

    def lst(self) -> Step:
        return self.product(self.lst_name, "lst")

    def pdf(self) -> Step:
        s, time = self.board.letters.laplace, self.board.letters.time
        fractions, transform = inversion.partial_fractions(self.terms), self.step("lst")
        if set(fractions) != set(self.terms):
            unequal = inversion.invert(self.terms, time, self.board.scope).conditions
            sides = (self.lst_name, stages.written(fractions, s))
            reason = "Split it into partial fractions."
            transform = self.board.statement(reason, *sides, needs=[transform], conditions=unequal)
        r, k, a = map(Name, "rka")
        rules = {
            say(
                "{} is the transform of the gamma density with shape {} and rate {}", (r / (r + s)) ** k, k, r
            ): any(x.stages for x in fractions),
            say("a factor {} integrates from 0 to {}", 1 / s, time): any(x.integrations for x in fractions),
            say("a factor {} delays by {}", sympy.exp(-a * s), a): any(x.delay != 0 for x in fractions),
            say("a product is the transform of a convolution"): any(len(x.stages) > 1 for x in fractions),
            say("atoms are no part of the density"): bool(self.atoms),
        }
        reason = say("Invert term by term: {}.", listed([rule for rule, used in rules.items() if used]))
        return self.inverse(reason, self.density_name(time), self.terms, needs=[transform])


class ResidualTimes(_Combined, GivenTimes):
    @functools.cached_property
    def terms(self) -> list[Term]:
        mean = self.parts[0].step("mean").closed
        return [x._replace(weight=x.weight / mean) for x in stages.of_tail(self.parts[0].terms)]

    def pdf(self) -> Step:
        (tail,), (mean,), time = self.of_parts("sf"), self.of_parts("mean"), self.board.letters.time
        reason = say(
            "{} is what is left of a time {} at a random moment. Each time that is longer than {} passes once "
            "through having {} left, and one ends every {} on average.",
            *(self.variable, self.parts[0].variable, time, time, mean.sides[0]),
        )
        return self.inverse(
            reason, self.density_name(time), self.terms, tail.sides[0] / mean.sides[0], needs=[tail, mean]
        )

    def lst(self) -> Step:
        (whole,), (mean,) = self.of_parts("lst"), self.of_parts("mean")
        value = (1 - whole.sides[0]) / (self.board.letters.laplace * mean.sides[0])
        return self.line(self._by_parts("its transform"), self.lst_name, value, needs=[whole, mean])

    def moment(self, order: Expr) -> Step:
        (higher,), (mean,) = self.of_parts("moment", order + 1), self.of_parts("mean")
        value = higher.sides[0] / ((order + 1) * mean.sides[0])
        return self.line(self._by_parts("its moment"), self.moment_name(order), value, needs=[mean, higher])

    def _by_parts(self, goal: str) -> str:
        whole = self.parts[0]
        density = whole.tail_name / Mean(whole.variable)
        return say("The residual life {} has the density {}. Find {} by parts.", self.variable, density, goal)


class _CombinedCounts(_Combined, GivenCounts):
    @property
    def starts(self) -> list[Expr]:
        return [
            part.first if isinstance(part, GivenCounts) else sympy.Min(*part.atoms) for part in self.parts
        ]

    def chance(self, relation: str) -> Expr:
        return Chance(self.variable, relation, self.board.letters.state)

    def cdf(self) -> Step:
        tail = self.step("sf")
        return self.line(
            "Take the complement of the tail.", self.chance("<="), 1 - tail.sides[0], needs=[tail]
        )


class MixedCounts(_Mixed, _CombinedCounts):
    @property
    def first(self) -> Expr:  # type: ignore[override]
        return sympy.Min(*self.starts)

    def pmf(self) -> Step:
        return self.weighted(self.chance("="), "pmf")

    def sf(self) -> Step:
        return self.weighted(self.chance(">"), "sf")

    def pgf(self) -> Step:
        return self.weighted(self.pgf_name, "pgf")

    def expect(self, function: Expr) -> Step:
        name = Mean(function.xreplace({self.board.letters.state: self.variable}))
        return self.weighted(name, "expect", function)


class SummedCounts(_Summed, _CombinedCounts):
    @property
    def first(self) -> Expr:  # type: ignore[override]
        return sympy.Add(*self.starts)

    def pgf(self) -> Step:
        return self.product(self.pgf_name, "pgf")

    def pmf(self) -> Step:
        n, k, scope = self.board.letters.state, self.board.letters.index, self.board.scope
        if not all(isinstance(part, FromProbabilities) for part in self.parts):
            return self._conditioned("pmf", "=", S.Zero)
        one, other = (part.pieces[0] for part in self.parts)
        term = substitute(one.term, {n: k}) * substitute(other.term, {n: n - k})
        total = summate(term, k, one.first, n - other.first, scope.assuming([n - self.first]))
        law = sympy.Piecewise((0, n < self.first), (total.value, True))
        reason = self.because("their probabilities are convolved")
        return self.board.result(
            reason, self.chance("="), law, needs=self.of_parts("pmf"), conditions=total.conditions
        )

    def sf(self) -> Step:
        if not all(isinstance(part, GivenCounts) for part in self.parts):
            return self._conditioned("sf", ">", S.One)
        n, j, law = self.board.letters.state, self._index, self.step("pmf")
        below = Series(substitute(law.closed, {n: j}), (j, 0, n))
        reason = say("Take away the probabilities of the values up to {}.", n)
        return self.line(reason, self.chance(">"), 1 - below, needs=[law])

    def expect(self, function: Expr) -> Step:
        n, j = self.board.letters.state, self._index
        name = Mean(function.xreplace({n: self.variable}))
        if function.is_polynomial(n):
            return self.expect_polynomial(function, n)
        law = self.step("pmf")
        total = Series(substitute(function * law.closed, {n: j}), (j, self.first, sympy.oo))
        return self.line(say("Weight each probability by {} and add.", function), name, total, needs=[law])

    @property
    def _index(self) -> sympy.Symbol:
        """An index that no sum inside this one has."""
        return sympy.Symbol(self.board.scope.letter(self.lettered("i")), integer=True, nonnegative=True)

    def _conditioned(self, quantity: str, relation: str, below_zero: Expr) -> Step:
        """Condition on one part: on the one with finitely many values, if there is one."""
        n, j = self.board.letters.state, self._index
        one, other = sorted(self.parts, key=lambda part: isinstance(part, GivenCounts))
        law, rest = one.step("pmf"), other.step(quantity)
        if isinstance(one, GivenCounts):
            total = Series(substitute(law.closed, {n: j}) * substitute(rest.closed, {n: n - j}), (j, 0, n))
        else:
            shifted = {x: substitute(rest.closed, {n: n - x}) for x in one.atoms}
            total = sympy.Add(
                *(p * sympy.Piecewise((below_zero, n < x), (shifted[x], True)) for x, p in one.atoms.items())
            )
        reason = self.because(say("condition on {}", one.variable))
        return self.line(reason, self.chance(relation), total, needs=[law, rest])
