"""The mean time of a job of a given size, and the orders that go by size: SJF and SRPT."""

import functools
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from symq.algebra import stages
from symq.algebra.exact import substitute
from symq.algebra.integrals import integral
from symq.algebra.quadrature import Quadrature
from symq.algebra.tidy import tidy
from symq.algebra.weights import smooth_spans
from symq.derivation.names import Call, Chance, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.given.abstract import ServiceTransform
from symq.laws.transformed.times import is_numerical
from symq.model.glossary import Entry, Meaning
from symq.queues.disciplines.tagged import TRIANGLES, growing, overtaken, work_found
from symq.queues.general_service.measures import MG1Workings
from symq.queues.general_service.named import SERVICE_MEAN
from symq.queues.general_service.other_routes import ResidualWorkings
from symq.queues.names import LQ, WQ, L, W

_LETTERS = {
    "load_up_to": ("sigma", "g"),
    "load_below": ("beta", "h"),
    "residual": ("R_0", "Q_0"),
    "ahead": ("V", "F"),
    "delay": ("w", "omega"),
}


class Sized(MG1Workings):
    """`sojourn_given` finds `stay`, the mean time of a job of size x. A subclass has its own W."""

    sojourn_given: Any

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        letter = self.board.scope.letter
        self.x, self.y = Symbol(letter("x", "u")), Symbol(letter("y", "v"), positive=True)
        self.service, self.stay = self.given["service"], Call(Name(letter("tau", "T_x")), self.x)

    def step(self, name: str, argument: Expr | None) -> Step:
        if name != "sojourn_given" or argument is None:
            return super().step(name, argument)
        general, at = self.sojourn_given, {self.x: argument}
        value = self.integrated(substitute(general.closed, at))
        reason = say("Take {}.", sympy.Eq(self.x, argument, evaluate=False))
        return self.board.statement(reason, self.stay.xreplace(at), value, needs=[general], closed=value)

    def integrated(self, formula: Expr) -> Expr:
        """The formula with each integral worked out, where it has a closed form on every span."""

        def by_spans(whole: Quadrature) -> Expr:
            (y, *ends), scope = whole.limits[0], self.board.scope
            spans = smooth_spans(whole.function, y, scope, *ends) or []
            parts = [integral(x.formula, y, x.start, x.stop, scope) if x.formula else 0 for x in spans]
            total = sympy.Add(*parts)
            return whole if not spans or total.has(sympy.Piecewise) else total

        return stages.settled(formula.replace(lambda x: isinstance(x, Quadrature), by_spans))

    def glossary(self) -> list[Entry]:
        return [Meaning(self.stay, lambda: self.sojourn_given)]

    @functools.cached_property
    def L(self) -> Step:
        return self.from_moments("Apply Little's law to the whole system.", L, self.lam * W, needs=[self.W])

    @functools.cached_property
    def Wq(self) -> Step:
        reason = "The wait is the time in the system less the job's own service."
        return self.from_moments(reason, WQ, W - SERVICE_MEAN, needs=[self.W])

    @functools.cached_property
    def Lq(self) -> Step:
        return self.from_moments("Apply Little's law to the wait.", LQ, self.lam * WQ, needs=[self.Wq])


class BlindWorkings(Sized):
    residual: Any = ResidualWorkings.residual
    Wq: Any = ResidualWorkings.Wq

    @functools.cached_property
    def sojourn_given(self) -> Step:
        reason = say("A job's wait does not depend on its own size {}, so add that to the mean wait.", self.x)
        return self.from_moments(reason, self.stay, WQ + self.x, needs=[self.Wq])


class ShortestWorkings(Sized):
    """Each size is a class of priority. Jobs of one size are served in order of arrival."""

    def of_size(self, quantity: str) -> Expr:
        return Call(Name(self.board.scope.letter(*_LETTERS[quantity])), self.x)

    def in_cases(
        self, reason: str, name: Expr, form: Expr, value: Expr, *steps: Step, edge: Any = sympy.Lt
    ) -> Step:
        """A function of the size with one formula for each span. `edge` says where a span's end belongs."""
        at = {self.board.letters.time: self.x}
        if any(map(is_numerical, steps)):
            raise UnsupportedError("An order by size needs the tail of the service law as a formula.")
        value = substitute(value.xreplace({x.sides[0]: x.closed for x in steps}), at)
        if spans := smooth_spans(value, self.x, self.board.scope):
            cases = [(tidy(x.formula), x is spans[-1] or edge(self.x, x.stop)) for x in spans]
            value = sympy.Piecewise(*cases)
        return self.board.statement(reason, name, form.xreplace(at), value, needs=steps, closed=value)

    @functools.cached_property
    def load_up_to(self) -> Step:
        tail, limited = self.service.step("sf"), self.service.step("limited_mean")
        words = (
            "Find the load of the jobs up to the size {}. The tail's integral counts {} for each larger "
            "job too."
        )
        form = self.lam * (limited.sides[0] - self.board.letters.time * tail.sides[0])
        return self.in_cases(
            say(words, self.x, self.x), self.of_size("load_up_to"), form, form, tail, limited
        )

    @functools.cached_property
    def load_below(self) -> Step:
        if not self.service.atoms:
            return self.load_up_to
        atoms, whole = self.service.step("pmf"), self.load_up_to
        form = whole.sides[0] - self.lam * self.board.letters.time * atoms.sides[0]
        reason = "A job does not overtake one of the same size, so leave those out."
        return self.in_cases(reason, self.of_size("load_below"), form, form, whole, atoms, edge=sympy.Le)

    @functools.cached_property
    def residual(self) -> Step:
        name = self.of_size("residual").args[0]
        return self.from_moments(TRIANGLES, name, self.lam * ServiceTransform.moment(2) / 2)

    @functools.cached_property
    def ahead(self) -> Step:
        whose = say("the jobs that have {} or less to do", self.x)
        return work_found(
            self.board, self.of_size("ahead"), whose, self.residual, self.load_up_to, self.stable
        )

    @functools.cached_property
    def delay(self) -> Step:
        ahead, load, name = self.ahead, self.load_below, self.of_size("delay")
        words = say("A job of size {} starts when that work is done, after a mean time {}.", self.x, name)
        return overtaken(self.board, name, ahead.sides[0], words, load.sides[0], [ahead, load])

    @functools.cached_property
    def sojourn_given(self) -> Step:
        reason = "Once it starts, it is served to the end."
        return growing(self.board, reason, self.stay, self.delay.sides[0] + self.x, needs=[self.delay])

    def averaged(self, step: Step) -> tuple[Expr, Expr, list[Step]]:
        """The mean of a function of the size: as it is written, its value, and what it needs."""
        law, density = self.service, self.service.step("pdf")
        at = {self.x: self.y, self.board.letters.time: self.y}

        def mean(function: Expr, weight: Expr, kind: type) -> Expr:
            atoms = (p * substitute(function, {self.x: x}) for x, p in law.atoms.items())
            rest = [kind(substitute(function * weight, at), (self.y, 0, S.Infinity))] * (density.closed != 0)
            return sympy.Add(*atoms, *rest)

        is_finite = step.closed is not S.Infinity
        value = self.integrated(mean(step.closed, density.closed, Quadrature)) if is_finite else S.Infinity
        return mean(step.sides[0], density.sides[0], sympy.Integral), value, [step, density]

    @functools.cached_property
    def Wq(self) -> Step:
        name, value, needs = self.averaged(self.delay)
        return self.board.statement("Average over the sizes.", WQ, name, value, needs=needs, closed=value)

    @functools.cached_property
    def W(self) -> Step:
        return self.from_moments("Add the job's own service.", W, WQ + SERVICE_MEAN, needs=[self.Wq])

    def glossary(self) -> list[Entry]:
        limited = Call(Name(self.service.lettered("m")), self.board.letters.time)
        return [
            *super().glossary(),
            Meaning(limited, self.service.limited_mean),
            Meaning(self.of_size("residual").args[0], lambda: self.residual),
            *(Meaning(self.of_size(x), functools.partial(getattr, self, x)) for x in _LETTERS),
        ]


class RemainingWorkings(ShortestWorkings):
    @functools.cached_property
    def residual(self) -> Step:
        law, t, y = self.service, self.board.letters.time, self.y
        reason = say(
            "Only the last {} of a service can hold up a job of that size. What is left of it falls to 0 "
            "in a triangle, and the mean area of that triangle is an integral of the tail.",
            self.x,
        )
        tail = law.step("sf")
        if law.given._is_inverted:
            area = Quadrature(y * substitute(tail.closed, {t: y}), (y, 0, t))
        else:  # by parts, since the transform integrates the tail twice whatever its cases
            twice = law.inverse(
                "", Name("I"), stages.integrated(stages.integrated(stages.of_tail(law.terms))), needs=[]
            )
            area = t * law.step("limited_mean").closed - twice.closed

        form = self.lam * sympy.Integral(y * Chance(law.variable, ">", y), (y, 0, self.x))
        return self.in_cases(reason, self.of_size("residual"), form, self.lam * area, tail)

    def with_residence(self, reason: str, name: Expr, wait: tuple[Expr, Expr, list[Step]], end: Expr) -> Step:
        """Add the time from a job's start to its end, or with no `end` its mean over the sizes."""
        y, load, tail = self.y, self.load_below, self.service.step("sf")
        at = {self.x: y, self.board.letters.time: y}
        share, chance = (tail.sides[0], tail.closed) if end is S.Infinity else (S.One, S.One)
        shown, body = share / (S.One - load.sides[0]), chance / (S.One - load.closed)
        form = wait[0] + sympy.Integral(shown.xreplace(at), (y, 0, end))
        value = wait[1] + self.integrated(Quadrature(substitute(body, at), (y, 0, end)))
        return self.board.statement(reason, name, form, needs=[*wait[2], load, tail], closed=value)

    @functools.cached_property
    def sojourn_given(self) -> Step:
        reason = say(
            "Once it has started and has {} left, the smaller jobs that arrive take their share of the "
            "server, and it moves on at the speed that is left over. Add that time to the wait.",
            self.y,
        )
        return self.with_residence(
            reason, self.stay, (self.delay.sides[0], self.delay.closed, [self.delay]), self.x
        )

    @functools.cached_property
    def W(self) -> Step:
        reason = say(
            "Average over the sizes. Only a job that is larger than {} ever has that much left.", self.y
        )
        name, value, needs = self.averaged(self.delay)
        return self.with_residence(reason, W, (name, value, [self.sojourn_given, *needs]), S.Infinity)

    Wq = Sized.Wq
