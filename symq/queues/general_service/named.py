"""Work with each given law's transform by its name, such as B*(s), and put the law itself in last."""

import functools
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy
from sympy import Basic, Expr, S

from symq.algebra.exact import substitute
from symq.algebra.rational import factored, straight_line
from symq.algebra.tidy import size, tidy
from symq.derivation.prose import listed, say
from symq.derivation.steps import Step
from symq.laws.given.abstract import TRANSFORMS, Abstract, Moment, OpenTimes, ServiceTransform, Transform
from symq.queues.with_laws import WorkingsWithLaws

SERVICE_MEAN = ServiceTransform.moment(1)
_LONGEST_REARRANGED = 250
_ROLES = {transform.variable: role for role, transform in TRANSFORMS.items()}


class NamedWorkings(WorkingsWithLaws):
    """Formulas are written with the abstract laws' transforms and moments, whatever the laws are."""

    @property
    def lam(self) -> Expr:
        return self.queue.lam

    @property
    def has_open_threshold(self) -> bool:
        """Whether transforms hold a power z^N that has no series at 0 until N has a value."""
        return bool(self.board.scope.value(self.queue.threshold or S.One).free_symbols)

    @functools.cached_property
    def work(self) -> Expr:
        """The load in the abstract laws' moments."""
        return self.lam * SERVICE_MEAN * (TRANSFORMS["batch"].moment(1) if "batch" in self.given else 1)

    def abbreviated(self, formula: Expr) -> Expr:
        """The formula with ρ for λE[S]: throughout, only below the bar, or by the powers of 1 − ρ."""
        if self.load not in self.board.scope.abbreviations:
            return tidy(formula)
        short = {SERVICE_MEAN: self.load * SERVICE_MEAN / self.work}
        if size(formula) > _LONGEST_REARRANGED:
            return formula.xreplace(short)
        top, bottom = tidy(formula).as_numer_denom()
        forms = [tidy(formula.xreplace(short)), tidy(top / bottom.xreplace(short))]
        spare = sympy.Dummy(positive=True)
        top, bottom = factored(forms[0].xreplace({self.load: 1 - spare})).as_numer_denom()
        constant, power = bottom.as_coeff_exponent(spare)
        if power and top.is_polynomial(spare) and not constant.has(spare):
            whole, rest = sympy.div(sympy.Poly(top, spare), sympy.Poly(spare**power, spare))
            parts = [whole.as_expr(), *(x * spare ** (j - power) for (j,), x in rest.terms())]
            forms.append(sympy.Add(*(tidy(x.xreplace({spare: 1 - self.load}) / constant) for x in parts)))
        return min(forms, key=size)

    def unabbreviated(self, formula: Expr) -> Expr:
        return formula.xreplace(dict.fromkeys(self.board.scope.abbreviations.keys() & {self.load}, self.work))

    def from_moments(
        self,
        reason: str,
        name: Expr,
        *forms: Expr,
        needs: Iterable[Step] = (),
        conditions: Iterable[Basic] = (),
    ) -> Step:
        """A result whose last form grows with each moment in it, so that one infinite moment makes it so."""
        known, steps = self._named_parts(forms[-1])
        needs = [*needs, *steps]
        written = {x: step.sides[0] for x, step in zip(known, steps, strict=True) if isinstance(x, Moment)}
        forms = (*(form.xreplace(written) for form in forms),)
        if any(x.closed is S.Infinity and forms[-1].has(x.sides[0]) for x in needs):
            return self.found(reason, name, *forms, S.Infinity, needs=needs)
        if forms[-1].has(Transform):
            forms = (*forms, self.concrete(forms[-1]))
        step = self.board.result(reason, name, *forms, needs=needs, conditions=conditions)
        neat = self.abbreviated(self.unabbreviated(step.closed)) if step.closed.has(Moment) else step.closed
        meaning = self.board.scope.abbreviations.get(self.load, S.Zero)
        if self.lam.is_Symbol and meaning and not (meaning / self.lam).has(self.lam, Moment):
            loaded = tidy(neat.xreplace({self.lam: self.load * self.lam / meaning}))
            neat = loaded if 2 * size(loaded) < size(neat) + size(self.load / (1 - self.load)) else neat
        if size(neat) < size(step.closed):
            step = self.board.result(reason, name, *forms, neat, needs=needs, conditions=conditions)
        if step.sides[-1].is_number and not self.given["service"].given.parameters:
            # A form with numbers for the moments and letters for the rest helps nobody.
            return replace(step, sides=tuple(dict.fromkeys([name, *forms, step.sides[-1]])))
        return step

    def found(self, reason: str, name: Expr, *forms: Expr, needs: Iterable[Step] = ()) -> Step:
        """A result that later steps take just as its last form has it."""
        return self.board.statement(reason, name, *forms, needs=needs, closed=forms[-1])

    def carried(self, reason: str, name: Expr, form: Expr, *needs: Step) -> Step:
        """A result that is always written out, since a transform is worth its length."""
        value = tidy(form.xreplace({x.sides[0]: x.closed for x in needs}))
        return self.found(reason, name, form, value, needs=needs)

    def filled(self, step: Step, *others: Step) -> Step:
        """The step that puts the given laws, and any other results, into a formula."""
        known, steps = self._named_parts(step.closed)
        if not (needs := list(dict.fromkeys([*others, *steps]))):
            return step
        values = {x: y.closed for x, y in zip(known, steps, strict=True) if isinstance(x, Moment)}
        value = self.concrete(step.closed).xreplace(values | {x.sides[0]: x.closed for x in others})
        if not (isinstance(step.closed, Transform) and size(value) <= size(tidy(value)) + 1):
            value = tidy(value)  # otherwise the transform's argument is left for the reader to recognise
        reason = say("Put in {}.", listed([x.sides[0] for x in needs]))
        return self.found(reason, step.sides[0], value, needs=[step, *needs])

    def concrete(self, formula: Expr) -> Expr:
        """The formula with each named transform written out, unless its law is left open."""
        letters = self.board.letters

        def written_out(call: Any) -> Expr:
            if isinstance(self.given[_role(call)].given, Abstract):
                return call
            variable = letters.generating if call.origin else letters.laplace
            point, *order = call.args
            return substitute(self._step_for(call).closed.diff(variable, sum(order)), {variable: point})

        return formula.replace(lambda x: isinstance(x, Transform), written_out)

    def chance_of_zero(self, role: str) -> Expr:
        """A law that is left open, or known only by its moments, is taken to be positive."""
        return S.Zero if isinstance(self.given[role], OpenTimes) else self.given[role].given.pmf(0)

    def _named_parts(self, formula: Expr) -> tuple[list[Expr], list[Step]]:
        """The moments and transforms in a formula that have values, and the steps that find those."""
        parts = [
            x
            for x in sorted(formula.atoms(Moment, Transform), key=str)
            if not isinstance(self.given[_role(x)].given, Abstract)
        ]
        return parts, [self._step_for(x) for x in parts]

    def _step_for(self, part: Any) -> Step:
        law = self.given[_role(part)]
        if not isinstance(part, Moment):
            return law.step("pgf" if part.origin else "lst")
        return law.step("moment", S(part.name[2:])) if part.name[2:] else law.step("mean")


def solved(left: Expr, right: Expr, unknown: Expr) -> Expr:
    """The solution of an equation that is linear in the unknown, which may be any name."""
    x = sympy.Dummy()
    slope, offset = straight_line((left - right).xreplace({unknown: x}), x)  # type: ignore[misc]
    return tidy(-offset / slope)


def _role(part: Any) -> str:
    return _ROLES[part.name[1] if isinstance(part, Moment) else part.variable]
