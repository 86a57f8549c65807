"""The steps of a time that is given by any density: each quantity is an integral of it."""

import functools

import sympy
from sympy import Expr, S

from symq.algebra.exact import substitute
from symq.algebra.integrals import integral
from symq.algebra.inversion import Span
from symq.algebra.quadrature import Quadrature
from symq.algebra.ranges import as_cases
from symq.algebra.tidy import tidy
from symq.algebra.weights import smooth_spans
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.given.inverted import InvertedTimes


class FromPdf(InvertedTimes):
    @property
    def atoms(self) -> dict[Expr, Expr]:
        return {}

    @functools.cached_property
    def spans(self) -> list[Span]:
        density = self.given._arguments[0](self._t)
        if (found := smooth_spans(density, self._t, self.board.scope)) is None:
            raise UnsupportedError(
                f"The cases of {density} cannot be put in order. Write each as {self._t} < value, "
                "with numbers for all but one of the values."
            )
        return found

    def end(self, level: Expr) -> Expr:
        used = [span for span in self.spans if span.formula != 0]
        return used[-1].stop if level else used[0].start

    def pdf(self) -> Step:
        reason = say("{} is given by its density.", self.variable)
        density = self._joined([span.formula for span in self.spans])
        return self.line(reason, self.density_name(self._t), density)

    def atom(self) -> Step:
        return self.line("It has a density, so any single time has probability zero.", self.atom_name, S.Zero)

    def sf(self) -> Step:
        t, x, later, tails = self._t, self.board.dummy_time, S.Zero, list[Expr]()
        for span in reversed(self.spans):
            tails.append(tidy(later + self._over(span._replace(start=t), S.One)))
            later += self._over(span, S.One)
        if self.spans[0].formula == 0:
            tails[-1] = S.One
        definition = sympy.Integral(self.density_name(x), (x, t, sympy.oo))
        tail = self._joined(tails[::-1], S.One)
        return self.line(
            say("Integrate the density beyond {}.", t),
            self.tail_name,
            definition,
            tail,
            needs=[self.step("pdf")],
        )

    def lst(self) -> Step:
        return self._mean_of(sympy.exp(-self._s * self._t), self.lst_name, "The transform is the mean of {}.")

    def moment(self, order: Expr) -> Step:
        return self._mean_of(self._t**order, self.moment_name(order)) if order else super().moment(order)

    def expect(self, function: Expr) -> Step:
        if function.is_polynomial(self._t):
            return self.expect_polynomial(function, self._t)
        return self._mean_of(function, self.mean_name(function, self._t))

    def total(self, weight: Expr) -> Expr:
        """∫ weight·density"""
        return sympy.Add(*(self._over(span, weight) for span in self.spans))

    def _mean_of(self, weight: Expr, name: Expr, words: str = "Weight the density by {}.") -> Step:
        t = self._t
        definition = sympy.Integral(weight * self.density_name(t), (t, 0, sympy.oo))
        reason = say(words, weight.xreplace({t: self.variable}) if name == self.lst_name else weight)
        return self.line(reason, name, definition, self.total(weight), needs=[self.step("pdf")])

    def _over(self, span: Span, weight: Expr) -> Expr:
        x, scope = self.board.dummy_time, self.board.scope
        weight, density = (substitute(part, {self._t: x}) for part in (weight, span.formula))
        if density == 0:
            return S.Zero
        if (parts := smooth_spans(weight, x, scope, span.start, span.stop)) is None:
            return Quadrature(as_cases(weight, x, scope) * density, (x, span.start, span.stop))
        return sympy.Add(
            *(integral(y * density, x, start, stop, scope) for start, stop, y in parts if y != 0)
        )

    def _joined(self, formulas: list[Expr], at_zero: Expr | None = None) -> Expr:
        """One formula for each span, and the value at 0 where the first has none there."""
        t = self._t
        cases = [(x, t < span.stop) for x, span in zip(formulas[:-1], self.spans, strict=False)]
        if substitute(formulas[0], {t: 0}).has(sympy.nan, sympy.zoo, Quadrature):
            cases.insert(0, (at_zero or sympy.limit(formulas[0], t, 0), sympy.Eq(t, 0)))
        return sympy.Piecewise(*cases, (formulas[-1], True))
