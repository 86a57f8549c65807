"""The periods of G/M/1/K: the balance equations again, with each arrival weighted by when it comes."""

import functools
from collections.abc import Callable
from dataclasses import replace

import sympy
from sympy import Expr, S, exp

from symq.algebra.coefficients import Coefficient
from symq.algebra.rational import factored
from symq.algebra.series import series
from symq.derivation.names import Call, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.times import Times
from symq.laws.transformed import TimesFromTransform
from symq.queues.general_arrivals.limited import Limited
from symq.queues.general_arrivals.periods import Atomless, MeanPeriod

Transform = Callable[[Expr], Expr]
_HIGHEST_DEGREE = 10


class LimitedSingleServer(Limited):
    @functools.cached_property
    def p0(self) -> Step:
        step, z, top, rho = super().p0, self.z, self.queue.capacity, self.load
        if self.is_short(top):
            return step
        # In overload 1 − ρ + ρα_K cancels to hundreds of digits, which SymPy's float() gives up on.
        rest = ((1 - rho) * self.solved(self.transform(self.rate * (1 - z))) + rho) / (1 - z)
        closed = self.p_block.closed * Coefficient(rest, z, top)
        return replace(step, sides=step.sides[:3], closed=closed)

    @functools.cached_property
    def busy_period(self) -> Times:
        s, z, mu = self.board.letters.laplace, self.z, self.rate
        words = "It ends if all the services end before the next arrival, and the weight runs until then."
        return self._ending("T_b", words, s, lambda of: mu * (1 - of(s + mu * (1 - z))) / (s + mu * (1 - z)))

    @functools.cached_property
    def idle_period(self) -> Times:
        s, z, mu = self.board.letters.laplace, self.z, self.rate
        words = "If all the services end before the next arrival, the idle period is the time that is left."
        return self._ending(
            "T_0", words, S.Zero, lambda of: mu * (of(s) - of(mu * (1 - z))) / (mu * (1 - z) - s)
        )

    @functools.cached_property
    def busy_cycle(self) -> Times:
        s, z, top = self.board.letters.laplace, self.z, self.queue.capacity

        def cycle(of: Transform, read: Callable[[Expr, Expr], Expr]) -> Expr:
            weights = self.solved(of(s + self.rate * (1 - z)))
            return 1 - (1 - of(s)) * read(weights / (1 - z), top) / read(weights, top)

        reason = (
            "The successors of the arrivals in a busy period are the same arrivals without the first, and "
            "the one who starts the next busy period. Add the weights of both groups, and solve for that "
            "one's."
        )
        return self._period("T_c", reason, s, cycle)

    @property
    def has_atoms(self) -> bool:
        """Whether some time between arrivals may have a probability of its own."""
        try:
            return bool(self.arrival.atoms)
        except UnsupportedError:
            return True

    def _ending(
        self, variable: str, words: str, discount: Expr, ending: Callable[[Transform], Expr]
    ) -> Times:
        z, top = self.z, self.queue.capacity

        def formula(of: Transform, read: Callable[[Expr, Expr], Expr]) -> Expr:
            services = of(discount + self.rate * (1 - z))
            return read((1 - z) * ending(of) / (services - z), top - 1) / read(self.solved(services), top)

        reason = say(
            "{} After an arrival who leaves {}, that adds the coefficient of {} in {} to the transform. "
            "Add over the arrivals.",
            *(words, self.n + 1, z**self.n, ending(self.named)),
        )
        return self._period(variable, reason, discount, formula)

    def _period(self, variable: str, reason: str, discount: Expr, formula: Callable[..., Expr]) -> Times:
        z, top, tau = self.z, self.queue.capacity, Name(self.board.scope.letter("tau", "theta"))

        def unread(function: Expr, power: Expr) -> Expr:
            return Coefficient(function, z, power)

        def read(function: Expr, power: Expr) -> Expr:
            return series(function, z, 0, int(power), self.board.scope)[-1]

        def transform() -> Step:
            opening = say(
                "Give each arrival in a busy period the weight {}. The mean total weight of those who find "
                "{} is 1 for {}, and otherwise obeys the same equations, so it is in proportion to the "
                "coefficient of {} in {}.",
                say("{} if it comes {} after the start", exp(-discount * tau), tau) if discount else S.One,
                *(
                    self.n,
                    sympy.Eq(self.n, 0, evaluate=False),
                    z ** (top - self.n),
                    self.solved(self.named(discount + self.rate * (1 - z))),
                ),
            )
            powers = (
                abs(x.exp) for x in self.transform(z).atoms(sympy.Pow) if x.base.is_Add and x.exp.is_Integer
            )
            degree = sum(powers) + 2 * len(self.transform(z).atoms(exp))
            short = self.is_short(top) and degree * top <= _HIGHEST_DEGREE
            closed = factored(formula(self.transform, read)) if short else formula(self.transform, unread)
            name = Call(Name(f"{variable}^*"), self.board.letters.laplace)
            shown = formula(self.named, unread)
            return self.board.statement(
                say("{} {}", opening, reason), name, shown, needs=[self.balance], closed=closed
            )

        lattice = variable == "T_c" and self.has_atoms
        return (TimesFromTransform if lattice else Atomless)(
            self.board, Name(variable), transform, MeanPeriod(self, variable).mean
        )
