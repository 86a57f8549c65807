"""The steps of laws that are made from others: mixtures, independent sums and residual lives."""

import functools
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr, S

from symq.algebra import inversion, stages
from symq.algebra.stages import Term
from symq.derivation.names import Mean, Name, Variance
from symq.derivation.prose import listed, say
from symq.derivation.steps import Step
from symq.laws.given.times import GivenTimes
from symq.laws.given.workings import GivenWorkings

if TYPE_CHECKING:
    from symq.laws.given.base import GivenLaw
    from symq.laws.given.model import LawBoard


class Combined(GivenWorkings):
    def __init__(self, given: "GivenLaw", board: "LawBoard", variable: Name, laws: list["GivenLaw"]) -> None:
        super().__init__(given, board, variable)
        self.parts: list[Any] = [board.part(law, variable) for law in laws]

    def of_parts(self, quantity: str, argument: Expr | None = None) -> list[Step]:
        return [part.step(quantity, argument) for part in self.parts]


class Mixed(Combined):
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


class Summed(Combined):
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


class MixedTimes(Mixed, GivenTimes):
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


class SummedTimes(Summed, GivenTimes):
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
        r, k, a = self.placeholders("rq", "km", "ad")
        stage = say(
            "{} is the transform of the gamma density with shape {} and rate {}", (r / (r + s)) ** k, k, r
        )
        rules = [
            (stage, any(x.stages for x in fractions)),
            (say("a factor {} integrates from 0 to {}", 1 / s, time), any(x.integrations for x in fractions)),
            (say("a factor {} delays by {}", sympy.exp(-a * s), a), any(x.delay != 0 for x in fractions)),
            ("a product gives a convolution", any(len(x.stages) > 1 for x in fractions)),
            ("atoms are no part of the density", bool(self.atoms)),
        ]
        used = [rule for rule, applies in rules if applies]
        reason = say("Invert term by term: " + "; ".join(["{}"] * len(used)) + ".", *used)
        return self.inverse(reason, self.density_name(time), self.terms, needs=[transform])


class Remaining(Combined):
    def density(self) -> tuple[str, Expr, list[Step]]:
        """The reason, the density in terms of the whole time, and their steps."""
        (tail,), (mean,), time = self.of_parts("sf"), self.of_parts("mean"), self.board.letters.time
        reason = say(
            "{} is what is left of a time {} at a random moment. Each time that is longer than {} "
            "passes once through having {} left, and one ends every {} on average.",
            *(self.variable, self.parts[0].variable, time, time, mean.sides[0]),
        )
        return reason, tail.sides[0] / mean.sides[0], [tail, mean]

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


class ResidualTimes(Remaining, GivenTimes):
    @functools.cached_property
    def terms(self) -> list[Term]:
        mean = -stages.power_series(self.parts[0].terms, 1)[1]
        return [x._replace(weight=x.weight / mean) for x in stages.of_tail(self.parts[0].terms)]

    def pdf(self) -> Step:
        reason, density, needs = self.density()
        name = self.density_name(self.board.letters.time)
        return self.inverse(reason, name, self.terms, density, needs=needs)
