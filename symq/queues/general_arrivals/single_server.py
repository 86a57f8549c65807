"""The busy period of G/M/1, its cycle and the number served, by adding over the arrivals within it."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr, S, Symbol, exp, factorial

from symq.algebra.bromwich import InverseLaplace
from symq.algebra.exact import substitute
from symq.algebra.fixed_point import FixedPoint
from symq.algebra.rational import factored
from symq.algebra.roots import root_between
from symq.algebra.series import series
from symq.algebra.tidy import tidy
from symq.derivation.names import Call, Chance, Mean, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.counts import Lettering
from symq.laws.given import Exponential
from symq.laws.given.abstract import Abstract
from symq.laws.law import CountLaw
from symq.laws.times import Times
from symq.laws.transformed import CountsFromPgf, TimesFromTransform
from symq.laws.transformed.shared import FromTransform
from symq.model.answers import Values
from symq.model.glossary import Entry, Meaning, Variable
from symq.queues.description import Description
from symq.queues.general_arrivals.idle import Idle
from symq.queues.general_arrivals.unlimited import Unlimited

_HIGHEST_ORDER = 10


class SingleServer(Unlimited):
    def __init__(self, queue: Description, values: Values) -> None:
        super().__init__(queue, values)
        s, z = self.board.letters.laplace, self.board.letters.generating
        self._served = Lettering(f"{self.lettering.variable}_b", self.board.scope.letter("b", "o"), "P_b")
        self.slopes = self.sequence(("gamma", "kappa"), self._slope)
        self._timed = _Weights(self, ("xi", "chi"), s, S.Zero, S.One, s)
        self._counted = _Weights(self, ("zeta", "omega"), z, S.One, z, S.Zero)

    @functools.cached_property
    def busy_period(self) -> Times:
        return _Period(self.board, Name("T_b"), self._busy_transform).using(self._timed)

    @functools.cached_property
    def busy_cycle(self) -> Times:
        s = self.board.letters.laplace
        transform = functools.partial(self._timed.of_cycle, Call(Name("T_c^*"), s))
        return _Period(self.board, Name("T_c"), transform).using(self._timed)

    @functools.cached_property
    def idle_period(self) -> Times:
        return Idle(self)

    @functools.cached_property
    def served_in_busy_period(self) -> CountsFromPgf:
        pgf = functools.partial(self._counted.of_cycle, Call(Name("P_b"), self.board.letters.generating))
        return _Served(self.board, self._served, pgf).using(self._counted)

    def glossary(self, law: Callable[[str], CountLaw]) -> list[Entry]:
        served = Variable(self._served.variable, lambda: law("served_in_busy_period"), *self._served[1:])
        roots = (Meaning(x.name, functools.partial(getattr, x, "root")) for x in (self._timed, self._counted))
        s, t = self.board.letters.laplace, self.board.letters.time
        idle = Meaning(
            Chance(Name("T_0"), ">", t),
            lambda: InverseLaplace((S.One - self.idle_period.step("lst", None).closed) / s, s, t),
        )
        is_open = isinstance(self.queue.laws["arrival"], Abstract)  # and so has no tail to integrate
        return [*super().glossary(law), *roots, served, *[idle] * is_open]

    def _slope(self, order: Expr) -> Expr:
        """A coefficient of the transform's series at μ(1 − σ)."""
        s = self.board.letters.laplace
        return substitute(self.transform(s).diff(s, order), {s: self.decay}) / factorial(order)

    def _busy_transform(self) -> Step:
        s, x, mu, xi, k = (
            self.board.letters.laplace,
            self.board.dummy_time,
            self.rate,
            self._timed.name,
            self.k,
        )
        decay, no_arrival = s + mu * (1 - xi), Chance(self.arrival.variable, ">", x)
        reason = say(
            "The busy period ends {} after an arrival who found {} if {} services take just that long, and "
            "nobody arrives meanwhile. Add those Erlang densities with their weights, and integrate by "
            "parts.",
            *(x, k, k + 1),
        )
        return self._timed.solved(
            reason,
            Call(Name("T_b^*"), s),
            sympy.Integral(mu * exp(-decay * x) * no_arrival, (x, 0, sympy.oo)),
            mu * (1 - self.named(decay)) / decay,
            mu * (1 - xi) / decay,
        )


class _Weights:
    """Each time A between arrivals multiplies the weight of all later arrivals by factor·e^(−discount·A).

    At the `origin` of the variable every weight is 1.
    """

    def __init__(
        self,
        work: SingleServer,
        letters: tuple[str, str],
        variable: Symbol,
        origin: Expr,
        factor: Expr,
        discount: Expr,
    ) -> None:
        self._work, self.variable, self.origin, self._factor, self._discount = (
            work,
            variable,
            origin,
            factor,
            discount,
        )
        self._terms = work.sequence(letters, self._solved_term)
        self.name = Call(self._terms.label, variable)

    def _image(self, x: Expr, transform: Callable[[Expr], Expr]) -> Expr:
        return self._factor * transform(self._discount + self._work.rate * (1 - x))

    @functools.cached_property
    def root(self) -> Expr:
        scope = self._work.board.scope
        x = Symbol(scope.letter("x", "y", "w"))
        image = self._image(x, self._work.transform)
        is_quadratic = isinstance(self._work.queue.laws["arrival"], Exponential)
        return root_between(image - x, x, 0, 1, scope) if is_quadratic else FixedPoint(image, x)

    @functools.cached_property
    def equation(self) -> Step:
        work, xi, k, gap = self._work, self.name, self._work.k, self._work.arrival.variable
        tau = Name(work.board.scope.letter("tau", "theta"))
        weighting = (
            say("the weight {} if it comes {} after the start", exp(-self._discount * tau), tau)
            if self._discount
            else say("the weight {} if {} came before it", self._factor**k, k)
        )
        reason = say(
            "Give each arrival in a busy period {}. Let {} be the mean total weight of those who find 1. "
            "Each of them starts the same pattern one level up, so those who find {} weigh {}. An arrival "
            "finds 1 if the one before found {} and {} services ended in between, so add over the Poisson "
            "law of that number.",
            *(weighting, xi, k, xi**k, k, k),
        )
        forms = (
            self._factor * Mean(exp(-self._discount * gap) * exp(-work.rate * (1 - xi) * gap)),
            self._image(xi, work.named),
            self._image(xi, work.transform),
        )
        line = work.board.statement(reason, xi, *forms, needs=[work.lst])
        reason = "The total weight is finite, so it is the root inside the unit circle."
        return work.board.statement(reason, xi, self.root, needs=[line], conditions=work.stable)

    def solved(self, reason: str, *sides: Expr) -> Step:
        closed = self._spelt(sides[-1], self.root)
        return self._work.board.statement(reason, *sides, needs=[self.equation], closed=closed)

    def of_cycle(self, name: Expr) -> Step:
        """The weight of the arrival who starts the next busy period."""
        xi, onward = self.name, self._image(S.One, self._work.named)
        reason = say(
            "The arrivals of a busy period weigh {} in all, and their successors {} times as much. These "
            "are the same arrivals without the first, and the one who starts the next busy period. So that "
            "one weighs:",
            *(1 / (1 - xi), onward),
        )
        return self.solved(reason, name, onward / (1 - xi) - xi / (1 - xi), (onward - xi) / (1 - xi))

    def near_origin(self, formula: Expr, last: int) -> Expr:
        """The formula with the first terms of the root's series in place of the root."""
        terms = (self._terms[i] * (self.variable - self.origin) ** i for i in range(1, last + 1))
        return self._spelt(formula, sympy.Add(self._work.ratio, *terms))

    def _spelt(self, formula: Expr, root: Expr) -> Expr:
        work, x = self._work, self.variable
        return formula.xreplace({self.name: root, work.named(x): work.transform(x)})

    def steps(self, last: int) -> list[Step]:
        """The lines that find the first terms of the series."""
        work, there = self._work, sympy.Eq(self.variable, self.origin, evaluate=False)
        start = self.name.xreplace({self.variable: self.origin})
        reason = say("At {} the equation is that of {}.", there, work.ratio)
        steps = [work.board.statement(reason, start, work.ratio, needs=[work.sigma])]
        for i in map(S, range(1, last + 1)):
            reason = say(
                "This is the coefficient of order {} in the transform's series at {}.", i, work.decay
            )
            slope = work.board.result(reason, work.slopes[i], work.board.scope.sequences[work.slopes](i))
            words = "Let {} be the coefficient of {} in {}. Compare that power on both sides of its equation."
            reason = say(words, self._terms[i], (self.variable - self.origin) ** i, self.name)
            steps.append(
                work.board.statement(reason, self._terms[i], self._term(i), needs=[steps[-1], slope])
            )
        return steps

    def _solved_term(self, order: Expr) -> Expr:
        return factored(self._work.board.scope.but_for_fractions(self._term(order)))

    def _term(self, order: Expr) -> Expr:
        """The term is on both sides of its equation: on the right, times the slope of the right side."""
        work, last = self._work, int(order)

        def transform(point: Expr) -> Expr:
            step = sympy.expand(point - work.decay)
            return sympy.Add(work.ratio, *(work.slopes[i] * step**i for i in range(1, last + 1)))

        image = self._image(self.near_origin(self.name, last - 1), transform)
        return tidy(series(image, self.variable, self.origin, last)[-1] / (1 + work.rate * work.slopes[1]))


class _AroundSigma(FromTransform):
    """A law whose transform holds the root of `_Weights`, which is σ where the moments are read."""

    def using(self, weights: _Weights) -> Any:
        self._weights = weights
        return self

    def moment(self, order: Expr) -> Step:
        if order > _HIGHEST_ORDER:
            raise UnsupportedError(
                f"The moment of order {order} is too long to write in the arrival law's transform; "
                f"{_HIGHEST_ORDER} is the highest. Ask for a lower one."
            )
        step = super().moment(order)
        known = [x for x in self._weights.steps(int(order))[1:] if S(step.closed).has(x.sides[0])]
        return replace(step, needs=(*step.needs, *self._weights.steps(len(known)))) if order else step

    def expanded(self, expression: Expr, x: Symbol, point: Expr | int, last: int) -> list[Expr]:
        weights = self._weights
        if point == weights.origin:
            return series(weights.near_origin(self.transform.sides[-1], last), x, point, last, self.scope)
        return super().expanded(expression, x, point, last)


class _Period(_AroundSigma, TimesFromTransform):
    pass


class _Served(_AroundSigma, CountsFromPgf):
    pass
