"""The busy period of a birth-death queue: its mean from p_0, and its law by first-step analysis."""

import functools
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, S

from symq.derivation.names import Call, Mean, Name, Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.transformed import TimesFromTransform
from symq.queues.names import BUSY, CYCLE

if TYPE_CHECKING:
    from symq.queues.measures import QueueWorkings

DESCENT = Name("xi")
_MOST_STATES, _MOST_WITH_SYMBOLS = 40, 5


class Periods:
    """The alternation of idle and busy periods."""

    def __init__(self, work: "QueueWorkings") -> None:
        self._work, self.board, self._s = work, work.board, work.board.letters.laplace
        self.busy = TimesFromTransform(self.board, BUSY, self._busy_transform, self._busy_mean)
        self.cycle = TimesFromTransform(self.board, CYCLE, self._cycle_transform, self._cycle_mean)

    def descent(self, state: Expr) -> Expr:
        """The transform of the time that the queue takes from a state to the one below."""
        steps = self._descents
        return steps[min(int(state), len(steps)) - 1].closed

    def _cycle_mean(self) -> Step:
        idle, p0 = self._work.idle_period.mean(), self._work.p0
        reason = say(
            "A cycle is an idle period and the busy period after it. The idle periods fill the "
            "share {} of the time.",
            self._work.p[0],
        )
        return self.board.result(reason, Mean(CYCLE), idle.sides[0] / self._work.p[0], needs=[idle, p0])

    def _busy_mean(self) -> Step:
        cycle, idle = self._cycle_mean(), self._work.idle_period.mean()
        reason = "The rest of the cycle is the busy period."
        return self.board.result(reason, Mean(BUSY), cycle.sides[0] - idle.sides[0], needs=[cycle, idle])

    def _busy_transform(self) -> Step:
        reason = "A busy period is the time from state 1 down to state 0."
        first = self._descents[0]
        return self.board.result(reason, Call(Name(f"{BUSY}^*"), self._s), first.sides[0], needs=[first])

    def _cycle_transform(self) -> Step:
        parts = [self._work.idle_period.lst(), self._busy_transform()]
        reason = "The idle period is independent of the busy period after it, so their transforms multiply."
        product = sympy.Mul(*(part.sides[0] for part in parts))
        return self.board.result(reason, Call(Name(f"{CYCLE}^*"), self._s), product, needs=parts)

    @functools.cached_property
    def _descents(self) -> list[Step]:
        """For the states from 1 up to the last, or to the first from which the rates are constant."""
        work, s, n = self._work, self._s, self._work.n
        rates, xi = work.rates, self._name
        last = self._last_state()
        up, down = work.balance.births[n], work.balance.deaths[n]
        equation = self.board.statement(
            say(
                "Let {} be the transform of the time from state {} down to {}. Condition on the first move: "
                "after a move up, the queue has to come down twice.",
                *(xi(n), n, n - 1),
            ),
            (s + up + down) * xi(n),
            down + up * xi(n + 1) * xi(n),
            where=Range(n, S.One, rates.top - 1),
            needs=work.balance.rate_steps,
        )
        steps = [self._start(last, equation if last > 1 or rates.top is sympy.oo else None)]
        for state in map(sympy.Integer, range(last - 1, 0, -1)):
            birth, death = (rates.leaving(state, direction) for direction in (1, -1))
            form = death / (s + birth + death - birth * xi(state + 1))
            reason = say("Solve the equation of state {}.", state)
            steps.append(self.board.result(reason, xi(state), form, needs=[equation, steps[-1]]))
        return steps[::-1]

    def _start(self, last: int, equation: Step | None) -> Step:
        state, s, rates = sympy.Integer(last), self._s, self._work.rates
        birth, death = (rates.leaving(state, direction) for direction in (1, -1))
        needs = [equation] if equation else self._work.balance.rate_steps
        if rates.top is not sympy.oo:
            reason = "From the last state the only move is down."
            return self.board.result(reason, self._name(state), death / (s + death), needs=needs)
        total = s + birth + death
        reason = say(
            "From state {} on the rates are constant, and so is the transform. The equation is then a "
            "quadratic, and a transform is its root that is at most 1.",
            state,
        )
        root = (total - sympy.sqrt(total**2 - 4 * birth * death)) / (2 * birth)
        stable = self._work.form.normalisation.conditions
        return self.board.statement(
            reason, self._name(state), root, needs=needs, conditions=stable, closed=root
        )

    def _last_state(self) -> int:
        work = self._work
        rates, scope = work.rates, self.board.scope
        final = rates.stretches[-1]
        constant = not (final.birth + final.death).has(work.n)
        last = scope.value(
            rates.top if rates.top is not sympy.oo else final.first + self._lag if constant else rates.top
        )
        symbolic = scope.value(final.birth + final.death).free_symbols - {work.n}
        most = _MOST_WITH_SYMBOLS if symbolic else _MOST_STATES
        if not last.is_Integer or last > most or work.is_insensitive:
            raise UnsupportedError(
                "Here symq derives only the mean of the busy period. The whole law needs exponential "
                f"service, and rates that end or become constant by state {_MOST_STATES} "
                f"({_MOST_WITH_SYMBOLS} with symbols)."
            )
        return int(last)

    @property
    def _lag(self) -> int:
        """A stretch's death rate starts one state above its birth rate, unless the one before agrees."""
        *before, final = self._work.rates.stretches
        return 0 if before and self._work.rates.leaving(final.first, -1) == final.death else 1

    def _name(self, state: Expr) -> Expr:
        return Call(DESCENT, state, self._s)
