"""The steps of given laws that are known through a transform, and of the laws that are made from them."""

from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr, S

from symq.algebra.bromwich import InverseLaplace
from symq.algebra.exact import substitute
from symq.algebra.integrals import integral
from symq.algebra.partial_fractions import is_rational
from symq.algebra.weights import smooth_spans
from symq.derivation.names import Call, Chance, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError, UnsupportedError
from symq.laws.counts import Lettering
from symq.laws.given.combining import Mixed, Remaining, Summed
from symq.laws.given.counts import Probabilities, WholeNumbers
from symq.laws.given.workings import GivenWorkings
from symq.laws.transformed import CountsFromPgf, TimesFromTransform
from symq.laws.transformed.times import is_numerical

if TYPE_CHECKING:
    from symq.laws.given.base import GivenLaw
    from symq.laws.given.model import LawBoard


class InvertedTimes(GivenWorkings, TimesFromTransform):
    """A subclass has its own `lst`."""

    def __init__(self, given: "GivenLaw", board: "LawBoard", variable: Name) -> None:
        GivenWorkings.__init__(self, given, board, variable)
        TimesFromTransform.__init__(self, board, variable, lambda: self.step("lst"))

    def end(self, level: Expr) -> Expr:
        """The least value for the level 0, and the greatest for 1."""
        if is_rational(self.transform_formula, self._s):
            return sympy.oo if level and self.transform_formula != 1 else S.Zero
        raise UnsupportedError("The transform does not show where the law begins and ends. Give 0 < p < 1.")

    def pgf(self) -> Step:
        raise InputError(f"{self.given._name_text} is a time, so it has no generating function. Use lst.")

    def limited_mean(self) -> Step:
        s, t, x, tail = self._s, self._t, self.board.dummy_time, self.step("sf")
        definition = sympy.Integral(Chance(self.variable, ">", x), (x, 0, t))
        transform = (1 - self.transform_formula) / s**2
        if inverse := self._inverse(transform):
            value = inverse.function
        elif is_numerical(tail) or not (spans := smooth_spans(tail.closed, t, self.scope)):
            value = InverseLaplace(transform, s, t)
        else:
            cases, earlier = [], S.Zero
            for start, stop, formula in spans:
                so_far = earlier + integral(substitute(formula, {t: x}), x, start, t, self.scope)
                cases.append((so_far, t < stop))
                earlier = substitute(so_far, {t: stop}) if stop is not sympy.oo else stop
            value = sympy.Piecewise(*cases)
        return self.line(
            "Integrate the tail.", Call(Name(self.lettered("m")), t), definition, value, needs=[tail]
        )


class FromLst(InvertedTimes):
    def lst(self) -> Step:
        reason = say("{} is given by its transform.", self.variable)
        return self.line(reason, self.lst_name, self.given._arguments[0](self._s))


class SummedInverted(Summed, InvertedTimes):
    def lst(self) -> Step:
        return self.product(self.lst_name, "lst")

    def end(self, level: Expr) -> Expr:
        return sympy.Add(*(part.given.quantile(level) for part in self.parts))


class MixedInverted(Mixed, InvertedTimes):
    def lst(self) -> Step:
        return self.weighted(self.lst_name, "lst")

    def pdf(self) -> Step:
        return self.weighted(self.density_name(self._t), "pdf")

    def sf(self) -> Step:
        return self.weighted(self.tail_name, "sf")

    def expect(self, function: Expr) -> Step:
        return self.weighted(self.mean_name(function, self._t), "expect", function)

    def end(self, level: Expr) -> Expr:
        return (sympy.Max if level else sympy.Min)(*(part.given.quantile(level) for part in self.parts))


class ResidualInverted(Remaining, InvertedTimes):
    def pdf(self) -> Step:
        reason, density, needs = self.density()
        return self.line(reason, self.density_name(self._t), density, needs=needs)

    def sf(self) -> Step:
        (mean,), (limited,) = self.of_parts("mean"), self.of_parts("limited_mean")
        if is_numerical(limited):
            return super().sf()
        tail = 1 - limited.sides[0] / mean.sides[0]
        return self.line(
            "Integrate the density.", self.tail_name, tail, needs=[self.step("pdf"), mean, limited]
        )

    def end(self, level: Expr) -> Expr:
        return self.parts[0].given.quantile(level) if level else S.Zero


class InvertedCounts(WholeNumbers, CountsFromPgf):
    """A subclass has its own `pgf`."""

    def __init__(self, given: "GivenLaw", board: "LawBoard", variable: Name) -> None:
        GivenWorkings.__init__(self, given, board, variable)
        lettering = Lettering(variable.name, "p", self.lettered("P"))
        CountsFromPgf.__init__(self, board, lettering, lambda: self.step("pgf"))
        self.p: Any = Probabilities(variable)


class FromPgf(InvertedCounts):
    def pgf(self) -> Step:
        reason = say("{} is given by its generating function.", self.variable)
        return self.line(reason, self.pgf_name, self.given._arguments[0](self._z))


class SummedInvertedCounts(Summed, InvertedCounts):
    def pgf(self) -> Step:
        return self.product(self.pgf_name, "pgf")


class MixedInvertedCounts(Mixed, InvertedCounts):
    def pgf(self) -> Step:
        return self.weighted(self.pgf_name, "pgf")
