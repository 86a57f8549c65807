"""The birth-death method: rates, balance, cuts, the product and its normalising sum."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy
from sympy import Basic, Expr

from symq.algebra.convergence import cleared, converges, limit_of
from symq.algebra.rational import factored
from symq.chains import forward, recurrence
from symq.chains.balance import Balance
from symq.chains.product_form import ProductForm, Ratio
from symq.chains.rates import Rates
from symq.derivation.board import Board
from symq.derivation.names import subscripted
from symq.derivation.printing import text
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnstableError
from symq.laws.counts import Counts, Lettering
from symq.model.workings import ByAttribute


class BirthDeathWorkings(ByAttribute):
    """Finds the steady state of any birth-death process. `words` say where its two rates come from."""

    def __init__(self, board: Board, rates: Rates, words: tuple[str, str]) -> None:
        self.board, self.rates, self.n = board, rates, rates.state
        letter = board.scope.letter
        self.lettering = Lettering(letter("N", "X", "Y"), letter("p", "pi"), letter("P", "G"))
        self.p = subscripted(self.lettering.probability)
        self.balance = Balance(board, rates, self.p, words)
        self.ratios = [Ratio(x.first, x.last, x.birth / x.death) for x in rates.stretches if x.death != 0]

    def in_time(self, start: Any) -> Any:
        """A model's own method for its law in time, if the birth-death methods do not apply to it."""
        return None

    @functools.cached_property
    def form(self) -> ProductForm:
        rates = self.rates
        return ProductForm(
            self.board, self.lettering, self.ratios, rates.bottom, rates.top, self.balance.cuts()
        )

    @functools.cached_property
    def stationary(self) -> Counts:
        return self.form.counts(self._known_mean)

    _known_mean: Callable[[], Step] | None = None

    @functools.cached_property
    def balance_equations(self) -> Step:
        return self.balance.as_equations()

    @functools.cached_property
    def forward_equations(self) -> Step:
        return forward.as_equations(self.board, self.balance, self.p)

    @functools.cached_property
    def recurrence(self) -> Step:
        return recurrence.classify(self.board, self.rates, self.balance)

    @functools.cached_property
    def stability(self) -> Step:
        """There is a steady state exactly when the normalising sum converges."""
        board, rates = self.board, self.rates
        if rates.top is not sympy.oo:
            reason = (
                "With finitely many states the normalising sum is finite, so there is always a steady state."
            )
            finite = sympy.Lt(rates.top, sympy.oo, evaluate=False)
            return board.statement(reason, finite, needs=self.balance.rate_steps, closed=sympy.true)
        if self._only_climbs:
            reason = "Far out the process only moves up, so it has no steady state."
            return board.statement(reason, sympy.Eq(self.balance.deaths[self.n], 0), closed=sympy.false)
        if self._explodes:
            reason = "The rates grow so fast that the process runs off to infinity in a finite time."
            return replace(self.recurrence, reason=reason, closed=sympy.false)
        n, limit, scope = self.n, self._limit, board.scope
        far_out = sympy.Limit(self.balance.births[n] / self.balance.deaths[n + 1], n, sympy.oo)
        reason = (
            "There is a steady state if the normalising sum converges. Take the ratio of its terms far out."
        )
        short = limit if limit is sympy.oo else scope.abbreviate(limit)
        test = board.result(reason, far_out, short, needs=self.balance.rate_steps)
        words, low, high = (
            "By the ratio test, the sum converges when this limit is below 1.",
            short,
            sympy.S.One,
        )
        if scope.is_zero(limit - 1):
            decay = limit_of(self.ratios[-1].ratio, n, scope)[1]
            if decay == 0:
                words = "At 1 the terms do not shrink, so the sum diverges."
            else:
                words = say(
                    "At 1 the ratio test is silent. The terms fall like {}, so the power must exceed 1.",
                    1 / n**decay,
                )
                low, high = sympy.S.One, decay
        closed = cleared(scope.value(self.condition))
        shown = {
            sympy.true: sympy.Lt(low, high, evaluate=False),
            sympy.false: sympy.Ge(low, high, evaluate=False),
        }
        return board.statement(words, shown.get(closed, closed), needs=[test], closed=closed)

    @functools.cached_property
    def condition(self) -> Basic:
        """The condition for a steady state, without the steps."""
        if self.rates.top is not sympy.oo:
            return sympy.true
        if self._only_climbs or self._explodes:
            return sympy.false
        return converges(self.ratios[-1].ratio, self.n, self.board.scope)

    def require_steady_state(self, model: str, way_out: str) -> None:
        if self.condition is not sympy.false:
            return
        load = None if self._only_climbs or self._explodes else self.board.scope.value(self._limit)
        if load is None or load is sympy.oo:
            cause = "it climbs without end"
        else:
            cause = f"its load is {text(load)}" + (
                f" (about {float(load):.4g})" if load.is_Rational and load.q > 1 else ""
            )
            cause += ", and a steady state needs a load below 1"
        raise UnstableError(f"{model} is unstable: {cause}. {way_out}", load)

    @property
    def _only_climbs(self) -> bool:
        return self.board.scope.is_zero(self.rates.stretches[-1].death)

    @functools.cached_property
    def _explodes(self) -> bool:
        """Whether the process is transient although its normalising sum converges."""
        last = self.rates.stretches[-1]
        if (
            last.birth.is_rational_function(self.n)
            and sympy.degree(factored(last.birth).as_numer_denom()[0], self.n) <= 1
        ):
            return False
        return recurrence.series_conditions(last, self.n, self.board.scope) == [sympy.true, sympy.true]

    @functools.cached_property
    def _limit(self) -> Expr:
        return limit_of(self.ratios[-1].ratio, self.n, self.board.scope)[0]
