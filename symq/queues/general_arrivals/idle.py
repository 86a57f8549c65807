"""The idle period of G/M/1: what is left of the time between two arrivals when the system empties."""

import functools

import sympy
from sympy import Expr, S, exp

from symq.algebra.exact import substitute
from symq.algebra.quadrature import definite
from symq.algebra.rational import factored
from symq.algebra.tidy import size, tidy
from symq.derivation.names import Call, Chance, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.times import Times
from symq.queues.general_arrivals.periods import Atomless
from symq.queues.general_arrivals.unlimited import Unlimited

_LONGEST_SYMBOLIC = 40


class Idle(Atomless):
    def __init__(self, work: Unlimited) -> None:
        super().__init__(work.board, Name("T_0"), self._from_tail)
        self._work, self._gap = work, work.arrival.variable

    @functools.cached_property
    def _tail(self) -> Step:
        work, t, x, n = self._work, self._t, self.board.dummy_time, self._work.n
        emptying = work.rate * exp(-work.decay * x)
        reason = say(
            "A busy period has one arrival who finds 0, so on average it has {} who find {}. Mixing their "
            "Erlang times, it ends {} after an arrival with the density {}, if nobody has arrived since. "
            "The idle period is longer than {} if nobody arrives for that much longer.",
            *(work.ratio**n, n, x, emptying, t),
        )
        integral = sympy.Integral(emptying * Chance(self._gap, ">", x + t), (x, 0, sympy.oo))
        return self.board.statement(reason, self.tail_name, integral, needs=[work.busy_states[1]])

    def sf(self) -> Step:
        work, t, x, tail = self._work, self._t, self.board.dummy_time, self._work.arrival.step("sf")
        formula, decay = tail.closed, work.decay
        if size(formula) > _LONGEST_SYMBOLIC:
            formula, decay = map(work.board.scope.but_for_fractions, (formula, decay))
        cases = formula.args if isinstance(formula, sympy.Piecewise) else ()
        if not (cases and all(isinstance(c, sympy.Lt) and c.lhs == t for _, c in cases[:-1])):
            cases = [(formula, sympy.true)]
        ends = [*(condition.rhs for _, condition in cases[:-1]), sympy.oo]

        def part(i: int, start: Expr) -> Expr:
            integrand = exp(-decay * x) * substitute(cases[i][0], {t: x})
            return definite(integrand, x, start, ends[i], self.board.scope) if integrand != 0 else S.Zero

        whole = [part(i, start) for i, start in enumerate(ends[:-1], 1)]
        parts = ([part(i, t), *whole[i:]] for i in range(len(cases)))
        values = (tidy(work.rate * sum(_joined(exp(decay * t), y) for y in x)) for x in parts)
        law = sympy.Piecewise(*zip(values, (condition for _, condition in cases), strict=True))
        return self._line("Put in the tail, and integrate.", self.tail_name, law, needs=[self._tail, tail])

    def cdf(self) -> Step:
        return Times.cdf(self)

    def pdf(self) -> Step:
        work, tail, between = self._work, self.sf(), self._work.arrival.step("sf")
        density = work.rate * between.sides[0] - work.decay * tail.sides[0]
        reason = say("Differentiate the integral with respect to {}, and change the sign.", self._t)
        known = {x.sides[0]: x.closed for x in (tail, between)}
        forms = density, tidy(sympy.piecewise_fold(density.xreplace(known)))
        return self._line(reason, self.density_name(self._t), *forms, needs=[tail, between])

    def _from_tail(self) -> Step:
        work, s = self._work, self._s
        reason = say("Transform that, with {}.", sympy.Eq(work.named(work.decay), work.ratio, evaluate=False))
        forms = [work.rate * (work.named(s) - work.ratio) / (work.decay - s)]
        quotient = work.rate * (work.transform(s) - work.transform(work.decay)) / (work.decay - s)
        if quotient.is_rational_function(s):  # then the gap at s = μ(1 − σ) cancels
            forms.append(tidy(factored(quotient)))
        else:
            forms.append(work.rate * (work.transform(s) - work.ratio) / (work.decay - s))
        return self._line(reason, Call(Name("T_0^*"), s), *forms, needs=[self._tail, work.lst])

    def _line(self, reason: str, *sides: Expr, needs: list[Step]) -> Step:
        return self.board.statement(reason, *sides, needs=needs, closed=sides[-1])


def _joined(growth: Expr, value: Expr) -> Expr:
    """The product, with the growing exponential taken into each decaying one."""
    return sympy.Add(*(sympy.powsimp(growth * term, combine="exp") for term in sympy.Add.make_args(value)))
