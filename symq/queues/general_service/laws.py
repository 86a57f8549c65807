"""Laws whose first moments are found for any service at once, from the series of a named transform."""

import functools
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, S, Symbol, factorial
from sympy.functions.combinatorial.numbers import stirling

from symq.algebra.coefficients import Coefficient
from symq.algebra.exact import substitute
from symq.algebra.scope import Scope
from symq.algebra.series import series
from symq.algebra.tidy import size, tidy
from symq.derivation.names import Call, Mean, Name, Variance
from symq.derivation.ordering import as_written
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.counts import Lettering
from symq.laws.given.abstract import Moment, OpenTimes
from symq.laws.transformed import CountsFromPgf, TimesFromTransform
from symq.model.glossary import Entry, Meaning
from symq.queues.general_service.named import NamedWorkings, solved

# The formula in the service's moments has a term for each partition of the order.
_HIGHEST_GENERAL_ORDER = 4
_HIGHEST_WRITTEN_ORDER, _HIGHEST_IMPLICIT_ORDER = 15, 10
_MOST_WRITTEN_OUT = 8
_LONGEST_OPENING = 30
Later = Callable[[], Step]


class Implicit:
    """Marks a law whose transform occurs on both sides of its formula."""


class _Expanded:
    """`formula` finds the transform in named ones. It may hold that of `inner`, or of the law itself."""

    work: NamedWorkings
    formula: Later
    inner: Any = None
    variable: Name
    name: Expr
    x: Symbol
    origin: int
    sign: int

    def _begin(self, work: NamedWorkings, formula: Later, inner: Any) -> None:
        self.work, self.formula = work, functools.cache(formula)
        self.inner = self if isinstance(self, Implicit) else inner
        self.derivative = functools.cache(self._derivative)

    def derivative_name(self, order: int) -> Expr:
        raise NotImplementedError

    def written_out(self) -> Step:
        """The transform for the given laws."""
        return self.work.filled(self.formula(), *([self.inner.written_out()] if self.inner else []))

    def is_general(self, order: Expr) -> bool:
        """Whether this moment is found from the service's, as it must be if those are unknown or infinite."""
        service = self.work.given["service"]
        if order <= _HIGHEST_GENERAL_ORDER or isinstance(service, OpenTimes):
            general = bool(order)
        else:
            general = service.step("moment", order).closed is S.Infinity
        most = _HIGHEST_IMPLICIT_ORDER if isinstance(self.inner, Implicit) else _HIGHEST_WRITTEN_ORDER
        if general and order > most:
            raise UnsupportedError(
                f"The moment of order {order} is too long to write in the service's moments; {most} is the "
                "highest. Ask for a lower one, or give the service a full law whose moments are finite."
            )
        return general

    def _derivative(self, order: int, name: Expr | None = None) -> Step:
        """The moment that is a derivative of the transform at its origin."""
        work, name, formula = self.work, name or self.derivative_name(order), self.formula()
        expression, lower, names = work.unabbreviated(formula.closed), [], {}
        if self.inner:  # its moments are plain unknowns until the algebra is done
            names = {sympy.Dummy(): self.inner.derivative_name(j) for j in range(1, order + 1)}
            terms = (x * self._power(j) for j, x in enumerate(names, 1))
            expression = expression.xreplace({self.inner.name: 1 + sympy.Add(*terms)})
            lower = [self.inner.derivative(j) for j in range(1, order + (self.inner is not self))]
        value = series(expression, self.x, self.origin, order, work.board.scope)[-1]
        value *= self.sign**order * factorial(order)
        times = {1: "once", 2: "twice"}.get(order, f"{order} times")
        at_origin = sympy.Eq(self.x, self.origin, evaluate=False)
        if self.inner is self:
            words = "Differentiate both sides {} and take {}, where each transform's derivatives are moments."
            sides, unknown = (name, _by_moments(value).xreplace(names)), [*names][-1]
            formula = work.board.statement(say(words, times, at_origin), *sides, needs=[*lower, formula])
            value = work.abbreviated(solved(unknown, value, unknown)).xreplace(names)
            return work.from_moments(say("Solve for {}.", name), name, value, needs=[formula, *lower])
        reason = say(
            "Differentiate {} at {}. To do so, write each transform in the formula as its power series, "
            "whose coefficients are moments, and cancel what makes it read 0/0.",
            times,
            at_origin,
        )
        if order == 1 and not self.inner:
            reason = say("{}{}", reason, self._openings(expression))
        slope = sympy.Derivative(self.name, (self.x, order))
        limit = self.sign**order * sympy.Limit(slope, self.x, self.origin, "-" if self.origin else "+")
        value = work.abbreviated(value).xreplace(names)
        forms = [value] if self.inner else [limit, value]  # the slope of a root of a root is hard to check
        return work.from_moments(reason, name, *forms, needs=[formula, *lower])

    def _openings(self, expression: Expr) -> str:
        """How the series above and below the bar begin, if that is short enough to help."""
        rows = []
        for part in tidy(expression).as_numer_denom():
            terms = series(part, self.x, self.origin, 2, self.work.board.scope)
            rows.append([self.work.abbreviated(x * (-self.sign) ** j) for j, x in enumerate(terms)])
        if rows[1][0] != 0 or rows[1][1] == 0 or sum(map(size, rows[0])) > _LONGEST_OPENING:
            return ""
        small = self.sign * (self.origin - self.x)
        top, bottom = (as_written(row[1], row[2] * small) for row in rows)
        words = " Without the factor {}, the numerator begins {}, and the denominator {}."
        return say(words, small, top, bottom)

    def variance(self) -> Step:
        mean, square = self.mean(), self.moment(S(2))  # type: ignore[attr-defined]
        reason = "The variance is the second moment less the square of the mean."
        spread = square.sides[0] - (mean.sides[0] ** 2 if mean.closed is not S.Infinity else 0)
        return self.work.from_moments(reason, Variance(self.variable), spread, needs=[mean, square])

    def glossary(self) -> list[Entry]:
        """What its names mean, for a law that only the workings have."""
        orders = range(1, _HIGHEST_GENERAL_ORDER + 1)
        moments = (Meaning(self.derivative_name(j), functools.partial(self.derivative, j)) for j in orders)
        return [Meaning(self.name, self.written_out), *moments]

    def _power(self, order: int) -> Expr:
        return (self.sign * (self.x - self.origin)) ** order / factorial(order)


def _by_moments(value: Expr) -> Expr:
    """As the chain rule leaves it: a term for each of the service's moments."""
    moments = sorted((x for x in value.atoms(Moment) if x.name.startswith("ES")), key=str)
    return sympy.collect(sympy.expand(value), moments, sympy.factor)


class NamedTimes(_Expanded, TimesFromTransform):
    """A time whose transform is first found in terms of B*(s)."""

    origin, sign = 0, -1

    def __init__(
        self,
        work: NamedWorkings,
        variable: Name,
        formula: Later,
        known_mean: Later | None = None,
        atom: Later | None = None,
        inner: Any = None,
    ) -> None:
        super().__init__(work.board, variable, self.written_out, known_mean)
        self._begin(work, formula, inner)
        self.x, self._atom = work.board.letters.laplace, atom
        self.name = transform_name(variable, self.x)

    def derivative_name(self, order: int) -> Expr:
        return Mean(self.variable**order)

    def atom(self) -> Step:
        return self._atom() if self._atom else super().atom()

    def moment(self, order: Expr) -> Step:
        return self.derivative(int(order)) if self.is_general(order) else super().moment(order)


class NamedCounts(_Expanded, CountsFromPgf):
    """A count whose generating function is first found in terms of B*(s)."""

    origin, sign = 1, 1

    def __init__(
        self,
        work: NamedWorkings,
        lettering: Lettering,
        formula: Later,
        known_mean: Later | None = None,
        inner: Any = None,
    ) -> None:
        super().__init__(work.board, lettering, self.written_out, known_mean)
        self._begin(work, formula, inner)
        self.x = work.board.letters.generating
        self.name = Call(Name(lettering.generating), self.x)

    def derivative_name(self, order: int) -> Expr:
        return Mean(sympy.Mul(*(self.variable - j for j in range(order))))

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        has_series = quantity == "pgf" or not self.work.has_open_threshold
        return has_series and super().finds_directly(quantity, point)

    def moment(self, order: Expr) -> Step:
        if not self.is_general(order):
            return super().moment(order)
        steps = [self.derivative(j) for j in range(1, order + 1)]
        if order == 1:
            return steps[0]
        total = sympy.Add(*(stirling(order, j) * x.sides[0] for j, x in enumerate(steps, 1)))
        reason = say("Write {} as a sum of falling products.", self.variable**order)
        return self.work.from_moments(reason, self.moment_name(order), total, needs=steps)


class CountsWithFormula(NamedCounts):
    """A count whose `pmf` has a formula of its own, in which the first few coefficients are worked out."""

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        if quantity != "pmf":
            return quantity == "pgf" and super().finds_directly(quantity, point)
        return bool(point.is_Integer and 0 <= point <= _MOST_WRITTEN_OUT and not self.work.has_open_threshold)

    def directly(self, quantity: str, point: Expr) -> Step:
        if quantity != "pmf":
            return super().directly(quantity, point)
        law, n = self.pmf(), self.board.letters.state
        value = worked_out(substitute(law.closed, {n: point}), self.board.scope)
        return self.board.result(
            say("Take {}.", sympy.Eq(n, point, evaluate=False)), self.p[point], value, needs=[law]
        )


def transform_name(variable: Name, s: Symbol) -> Expr:
    letter = {"T": "W", "R": "W", "T_q": "W_q"}.get(variable.name, variable.name)
    return Call(Name(f"{letter}^*"), s)


def worked_out(formula: Expr, scope: Scope) -> Expr:
    """The formula with each coefficient of a power series found."""
    return formula.replace(
        lambda x: isinstance(x, Coefficient) and x.args[2].is_Integer,
        lambda x: series(x.body, x.variable, 0, int(x.args[2]), scope)[-1] if x.args[2] >= 0 else S.Zero,
    )
