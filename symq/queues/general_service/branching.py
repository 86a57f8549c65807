"""The laws of a busy period's length and of the number that it serves, from their functional equations."""

import functools
from typing import Any

import sympy
from sympy import Expr, S, factorial

from symq.algebra.coefficients import Coefficient
from symq.algebra.exact import Summation, substitute
from symq.algebra.fixed_point import FixedPoint
from symq.algebra.rational import factored
from symq.algebra.stages import Stage
from symq.algebra.terms import dissect
from symq.algebra.tidy import tidy
from symq.derivation.names import Chance
from symq.derivation.ordering import as_written
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.transformed import TimesFromTransform
from symq.queues.general_service.departures import DepartureChain
from symq.queues.general_service.laws import CountsWithFormula, Implicit, NamedCounts, NamedTimes


class SumOfServices(TimesFromTransform):
    """A busy period. If all services are equal, it is their length times the number served."""

    work: Any

    def pdf(self) -> Step:
        if not (terms := self.work.service_terms) or not all(x.is_atom for x in terms):
            return super().pdf()
        reason = "It is a sum of services, which have only atoms, so nothing is left for a density."
        return self.board.result(reason, self.density_name(self.board.letters.time), S.Zero)

    def pmf(self) -> Step:
        return self._scaled("pmf", "=") or super().pmf()

    def sf(self) -> Step:
        return self._scaled("sf", ">") or super().sf()

    def _scaled(self, quantity: str, relation: str) -> Step | None:
        work, t = self.work, self.board.letters.time
        if len(work.service_terms) != 1 or not work.service_terms[0].is_atom:
            return None
        length, law = work.service_terms[0].delay, work.served_in_busy_period.step(quantity, None)
        count = sympy.floor(t / length)
        shown, value = (substitute(x, {work.n: count}) for x in (law.sides[0], law.closed))
        if quantity == "pmf":
            shown, value = (
                sympy.Piecewise((x, sympy.Eq(count, t / length)), (0, True)) for x in (shown, value)
            )
        reason = say("Every service takes {}, so the busy period is that times the number served.", length)
        return self.board.statement(
            reason, Chance(self.variable, relation, t), shown, needs=[law], closed=value
        )


class _Implicit(Implicit):
    """A law whose transform occurs on both sides of its formula."""

    work: Any
    name: Expr
    formula: Any

    def written_out(self) -> Step:
        work, board = self.work, self.work.board
        equation, x = work.filled(self.formula()), work.unknown
        image = equation.closed.xreplace({self.name: x})
        is_low = image.is_rational_function(x) and all(
            abs(y.exp) <= 2 for y in image.atoms(sympy.Pow) if y.has(x)
        )
        top = sympy.Poly(factored(image - x).as_numer_denom()[0] if is_low else 1, x)
        top = top if board.scope.is_positive(top.LC()) else -top
        if top.degree() == 2 and board.scope.is_positive(top.LC()):
            a, b, c = top.all_coeffs()
            left = as_written(tidy(a) * self.name**2, -(tidy(-b) * self.name), tidy(c))
            quadratic = board.statement("Clear the fraction.", left, S.Zero, needs=[equation])
            root = (-b - sympy.sqrt((-b) ** 2 - 4 * a * c)) / (2 * a)
            reason = "Solve the quadratic. A transform is at most 1, so it is the smaller root."
            return work.found(reason, self.name, root, needs=[quadratic])
        reason = "A transform is at most 1 in size, and the equation has just one such solution."
        root = FixedPoint(image, x)
        return self.work.found(reason, self.name, root, needs=[equation])


class Busy(SumOfServices, NamedTimes):
    """A busy period that several customers may start."""


class Branching(_Implicit, Busy):
    """A busy period that one customer starts."""


class Family(_Implicit, NamedCounts):
    """The number that such a period serves."""


class Served(CountsWithFormula):
    """The number served, whose law is Lagrange's inversion of the equation of one family."""

    work: DepartureChain
    first = S.One

    def pmf(self) -> Step:
        work, n = self.work, self.work.n
        reason = say(
            "Lagrange's inversion theorem gives the coefficients of the solution of such an equation. "
            "The power {} is the generating function of the arrivals in {} services.",
            work.P_J**n,
            n,
        )
        parts = [x.pgf() for x in (work.arrivals_in_service, work.starters) if x]
        slope = tidy(parts[-1].closed.diff(work.z)) if work.starters else S.One
        if work.starters:
            reason = say("{} The other factor is the derivative of {}.", reason, work.P_H)
        shown, value = (Coefficient(slope * x**n, work.z, n - 1) / n for x in (work.P_J, parts[0].closed))
        simple = None if work.starters else work.simple_arrivals(n - 1, n)
        forms, value = ([shown], value) if simple is None else ([shown, simple / n], simple / n)
        closed = sympy.Piecewise((0, n < 1), (value, True))
        where = sympy.Ge(n, 1, evaluate=False)
        return work.board.statement(
            reason, self.p[n], *forms, where=where, needs=[self.formula(), *parts], closed=closed
        )

    def sf(self) -> Step:
        law, n, k = self.pmf(), self.work.n, self.work.k
        if law.closed.has(Coefficient):
            return super().sf()
        term = substitute(law.sides[-1], {n: k})
        forms = (1 - sympy.Sum(self.p[k], (k, 1, n)), 1 - Summation(term, (k, 1, n)))
        reason = say("Take the probabilities up to {} from 1.", n)
        return self.work.found(reason, Chance(self.variable, ">", n), *forms, needs=[law])


class OneFamilyServed(_Implicit, Served):
    """The number served where one customer starts every busy period."""


class OfGammaServices(Branching):
    """The length of n services has a density in closed form, so Lagrange's series can be inverted."""

    def _term(self, time: Expr) -> Expr:
        lam, n = self.work.lam, self.work.n
        ((rate, order),) = self.work.service_terms[0].stages
        poisson = sympy.exp(-lam * time) * lam ** (n - 1) * time ** (n - 1) / factorial(n)
        return sympy.powsimp(poisson * Stage(rate, n * order).density(time))

    @functools.cached_property
    def _density_series(self) -> Step:
        work, n, t = self.work, self.work.n, self.board.letters.time
        reason = say(
            "Solve the equation by Lagrange's inversion theorem, and invert term by term. Term {} is the "
            "density of {} services at {}, times the chance of {} arrivals in that time, over {}: "
            "that share of the orders of arrival keeps the server busy throughout.",
            *(n, n, t, n - 1, n),
        )
        total, needs = (
            Summation(self._term(t), (n, 1, S.Infinity)),
            [self.formula(), work.given["service"].step("pdf")],
        )
        return self.work.found(reason, self.density_name(t), total, needs=needs)

    def pdf(self) -> Step:
        n, t, density = self.work.n, self.board.letters.time, self._density_series
        first, parts = substitute(self._term(t), {n: 1}), dissect(self._term(t), n)
        argument = factored(parts.ratio * n * (n + 1))
        if parts.other != 1 or argument.has(n):
            return density
        x = sympy.sqrt(argument / t**2) * t
        value = tidy(first / x) * sympy.besseli(1, 2 * x)
        reason = say(
            "Each term is {} times the one before, as in the series of a Bessel function.",
            argument / (n * (n - 1)),
        )
        return self.work.found(reason, density.sides[0], value, needs=[density])

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        return (quantity, point) == ("pdf", 0) or super().finds_directly(quantity, point)

    def directly(self, quantity: str, point: Expr) -> Step:
        if quantity != "pdf":
            return super().directly(quantity, point)
        reason, service = "At the time 0 only the first term is left.", self.work.given["service"].given
        return self.work.found(reason, self.density_name(point), service.pdf(0), needs=[self._density_series])

    def sf(self) -> Step:
        work, n, t, x = self.work, self.work.n, self.board.letters.time, self.board.dummy_time
        ((rate, order),) = work.service_terms[0].stages
        rate, power = rate + work.lam, n * order + n - 1
        weight = sympy.powsimp(
            sympy.expand_power_exp(self._term(x) * sympy.exp(rate * x) / x ** (power - 1)).subs(x, 1)
        )
        value = 1 - Summation(weight * sympy.lowergamma(power, rate * t) / rate**power, (n, 1, S.Infinity))
        definition = 1 - sympy.Integral(self.density_name(x), (x, 0, t))
        reason = "Integrate term by term. Each integral is an incomplete gamma function."
        return self.work.found(reason, self.tail_name, definition, value, needs=[self._density_series])
