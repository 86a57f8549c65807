"""Busy periods as branching processes: each service brings arrivals, who start busy periods of their own."""

import functools
from typing import Any

import sympy
from sympy import Expr, S, factorial

from symq.algebra.coefficients import Coefficient
from symq.algebra.exact import Summation, substitute
from symq.algebra.fixed_point import FixedPoint
from symq.algebra.rational import factored
from symq.algebra.stages import Stage, Term
from symq.algebra.terms import dissect
from symq.algebra.tidy import tidy
from symq.derivation.names import Chance, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.given.abstract import ServiceTransform
from symq.laws.times import ExponentialTime, Times
from symq.laws.transformed import TimesFromTransform
from symq.model.glossary import Entry, Meaning
from symq.queues.general_service.departures import DepartureChain
from symq.queues.general_service.laws import CountsWithFormula, Implicit, NamedCounts, NamedTimes

BUSY, IDLE, CYCLE = Name("T_b"), Name("T_0"), Name("T_c")


class BusyPeriods(DepartureChain):
    @functools.cached_property
    def one_busy_period(self) -> NamedTimes:
        """The time that one customer and all its descendants keep the server busy."""
        if self.starters:
            return _Branching(self, Name("T_1"), self._time_equation)
        match self.service_terms:
            case [Term(delay=0, stages=(_,), integrations=0)]:
                return _OfGammaServices(self, BUSY, self._time_equation)
        return _Branching(self, BUSY, self._time_equation)

    @functools.cached_property
    def one_family(self) -> NamedCounts:
        """The number of those customers."""
        lettering = self.lettered("1", "g", "P_1") if self.starters else self.served_lettering
        return (_Family if self.starters else _OneFamilyServed)(self, lettering, self._count_equation)

    @functools.cached_property
    def busy_period(self) -> NamedTimes:
        if not self.starters:
            return self.one_busy_period
        one = self.one_busy_period
        return _Busy(self, BUSY, lambda: self._of_starters(self.busy_period, one), inner=one)

    @functools.cached_property
    def served_in_busy_period(self) -> NamedCounts:
        if not self.starters:
            return self.one_family
        one, lettering = self.one_family, self.served_lettering
        return _Served(self, lettering, lambda: self._of_starters(self.served_in_busy_period, one), inner=one)

    @functools.cached_property
    def idle_period(self) -> Times:
        rate = self.lam * (1 - self.chance_of_zero("batch")) if "batch" in self.given else self.lam
        reason = say(
            "An empty system stays so until somebody comes, after an exponential time of rate {}.", rate
        )
        return ExponentialTime(self.board, IDLE, reason, rate, [])

    @functools.cached_property
    def busy_cycle(self) -> NamedTimes:
        def transform() -> Step:
            reason = "A cycle is an idle period and an independent busy period, so their transforms multiply."
            idle, busy = self.idle_period.lst(), self.busy_period  # type: ignore[attr-defined]
            product = idle.sides[0] * busy.name
            value = idle.closed * busy.name
            return self.board.statement(
                reason, self.busy_cycle.name, product, value, needs=[idle], closed=value
            )

        return NamedTimes(self, CYCLE, transform, inner=self.busy_period)

    def glossary(self) -> list[Entry]:
        if not self.starters:
            return []
        laws = (self.starters, self.one_busy_period, self.one_family)
        return [Meaning(self.h[self.n], self.starters.pmf), *(x for law in laws for x in law.glossary())]

    def _time_equation(self) -> Step:
        law = self.one_busy_period
        reason = say(
            "Let {} be the time until one customer's arrival has left the server no work. The order of service "
            "does not change it, so let each who arrives during the first service start such a period of "
            "its own. These are independent; condition on that service.",
            law.variable,
        )
        return self._equation(reason, law.name, ServiceTransform(self.s + self.exponent(law.name)))

    def _count_equation(self) -> Step:
        law = self.one_family
        reason = say(
            "Let {} count one customer and all who are served after it without a break. Each who arrives "
            "during the first service starts an independent family of the same kind.",
            law.variable,
        )
        return self._equation(reason, law.name, self.z * ServiceTransform(self.exponent(law.name)))

    def _equation(self, reason: str, name: Expr, image: Expr) -> Step:
        return self.board.statement(reason, name, image, conditions=self.stable, closed=image)

    def _of_starters(self, law: Any, one: Any) -> Step:
        starters = self.starters.formula()
        reason = say("Service starts with {} present, and each adds an independent {}.", self.H, one.variable)
        form, value = (substitute(x, {self.z: one.name}) for x in (self.P_H, starters.closed))
        return self.board.statement(
            reason, law.name, form, value, needs=[one.formula(), starters], closed=value
        )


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
        return self.board.statement(reason, Chance(BUSY, relation, t), shown, needs=[law], closed=value)


class _Implicit(Implicit):
    """A law whose transform occurs on both sides of its formula."""

    work: BusyPeriods
    name: Expr
    formula: Any

    def written_out(self) -> Step:
        work, board = self.work, self.work.board
        equation, x = work.filled(self.formula()), work.unknown
        image = equation.closed.xreplace({self.name: x})
        if (
            image.is_rational_function(x)
            and (top := sympy.Poly(factored(image - x).as_numer_denom()[0], x)).degree() == 2
        ):
            a, b, c = (top if board.scope.is_positive(top.LC()) else -top).all_coeffs()
            if board.scope.is_positive(a):
                terms = (tidy(y) * self.name**j for j, y in enumerate((c, b, a)))
                quadratic = board.statement(
                    "Clear the fraction.", sympy.Add(*terms), S.Zero, needs=[equation]
                )
                root = (-b - sympy.sqrt((-b) ** 2 - 4 * a * c)) / (2 * a)
                reason = "Solve the quadratic. A transform is at most 1, so it is the smaller root."
                return board.statement(reason, self.name, root, needs=[quadratic], closed=root)
        reason = "A transform is at most 1 in size, and the equation has just one such solution."
        root = FixedPoint(image, x)
        return board.statement(reason, self.name, root, needs=[equation], closed=root)


class _Busy(SumOfServices, NamedTimes):
    pass


class _Branching(_Implicit, _Busy):
    pass


class _Family(_Implicit, NamedCounts):
    pass


class _Served(CountsWithFormula):
    """The number served, whose law is Lagrange's inversion of the equation of one family."""

    work: BusyPeriods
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
        slopes = (
            (sympy.Derivative(work.P_H, work.z), parts[-1].closed.diff(work.z)) if work.starters else (1, 1)
        )
        bodies = (slope * x**n for slope, x in zip(slopes, (work.P_J, parts[0].closed), strict=True))
        shown, value = (Coefficient(x, work.z, n - 1) / n for x in bodies)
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
        return self.board.statement(
            reason, Chance(self.variable, ">", n), *forms, needs=[law], closed=forms[-1]
        )


class _OneFamilyServed(_Implicit, _Served):
    pass


class _OfGammaServices(_Branching):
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
        return self.board.statement(reason, self.density_name(t), total, needs=needs, closed=total)

    def pdf(self) -> Step:
        n, t, density = self.work.n, self.board.letters.time, self._density_series
        first, parts = substitute(self._term(t), {n: 1}), dissect(self._term(t), n)
        if self.board.scope.value(t) == 0:
            reason = say("At {} only the first term is left.", sympy.Eq(t, 0, evaluate=False))
            return self.board.result(
                reason, self.density_name(S.Zero), substitute(first, {t: 0}), needs=[density]
            )
        argument = factored(parts.ratio * n * (n + 1))
        if parts.other != 1 or argument.has(n):
            return density
        x = sympy.sqrt(argument / t**2) * t
        value = tidy(first / x) * sympy.besseli(1, 2 * x)
        reason = say(
            "Each term is {} times the one before, as in the series of a Bessel function.",
            argument / (n * (n - 1)),
        )
        return self.board.statement(reason, density.sides[0], value, needs=[density], closed=value)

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
        return self.board.statement(
            reason, self.tail_name, definition, value, needs=[self._density_series], closed=value
        )
