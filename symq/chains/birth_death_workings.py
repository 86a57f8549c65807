"""The birth-death method: rates, balance, cuts, the product and its normalising sum."""

import functools
from collections.abc import Callable

import sympy
from sympy import Basic, Expr

from symq.algebra.convergence import converges, limit_of
from symq.algebra.rational import factored
from symq.algebra.tidy import tidy
from symq.chains.balance import Balance
from symq.chains.product_form import ProductForm, Ratio
from symq.chains.rates import Rates
from symq.derivation.board import Board
from symq.derivation.names import subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnstableError
from symq.laws.counts import Counts, Lettering
from symq.laws.workings import LawWorkings


class BirthDeathWorkings:
    """Finds the steady state of any birth-death process. `words` say where its two rates come from."""

    def __init__(self, board: Board, rates: Rates, words: tuple[str, str]) -> None:
        self.board, self.rates, self.n = board, rates, rates.state
        letter = board.scope.letter
        self.lettering = Lettering(letter("N", "X", "Y"), letter("p", "pi"), letter("P", "G"))
        self.p = subscripted(self.lettering.probability)
        self.balance = Balance(board, rates, self.p, words)
        self.ratios = [Ratio(x.first, x.last, x.birth / x.death) for x in rates.stretches if x.death != 0]

    def step(self, name: str, argument: Expr | None) -> Step:
        head, _, quantity = name.partition(".")
        return self.law(head).step(quantity, argument) if quantity else getattr(self, head)

    def law(self, name: str) -> LawWorkings:
        return getattr(self, name)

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
        n, ratio = self.n, self.ratios[-1].ratio
        limit, condition = (
            board.scope.abbreviate(self._limit) if self._limit.is_finite is not False else self._limit,
            self.condition,
        )
        far_out = sympy.Limit(self.balance.births[n] / self.balance.deaths[n + 1], n, sympy.oo)
        reason = (
            "There is a steady state if the normalising sum converges. Take the ratio of its terms far out."
        )
        test = board.result(reason, far_out, limit, needs=self.balance.rate_steps)
        if board.scope.is_zero(self._limit - 1):
            decay = limit_of(ratio, n, board.scope)[1]
            words = say(
                "At 1 the ratio test is silent. The ratio is about {}, and Raabe's test needs more than 1 above the bar.",
                1 - sympy.Mul(decay, 1 / n, evaluate=False) if decay != 0 else sympy.S.One,
            )
            words = "At 1 the terms do not shrink, and the sum diverges." if decay == 0 else words
            one, other = sympy.S.One, decay
        else:
            words, one, other = (
                "By the ratio test, the sum converges when this limit is below 1.",
                limit,
                sympy.S.One,
            )
        closed = _cleared(board.scope.value(condition))
        shown = (
            closed
            if closed not in (sympy.true, sympy.false)
            else (sympy.Lt if closed else sympy.Ge)(
                board.scope.value(one), board.scope.value(other), evaluate=False
            )
        )
        return board.statement(words, shown, needs=[test], closed=closed)

    @functools.cached_property
    def condition(self) -> Basic:
        """The condition for a steady state, without the steps."""
        if self.rates.top is not sympy.oo:
            return sympy.true
        return (
            sympy.false if self._only_climbs else converges(self.ratios[-1].ratio, self.n, self.board.scope)
        )

    def require_steady_state(self, model: str, way_out: str) -> None:
        if self.condition is not sympy.false:
            return
        load = sympy.oo if self._only_climbs else self.board.scope.value(self._limit)
        shown = (
            f"{load} ≈ {float(load):.4g}"
            if load.is_number and not (load.is_Integer or load.is_infinite)
            else load
        )
        raise UnstableError(
            f"{model} is unstable: its load, the ratio of the rates up and down far out, is {shown}. "
            f"A steady state needs a load below 1. {way_out}",
            load,
        )

    @property
    def _only_climbs(self) -> bool:
        return self.board.scope.is_zero(self.rates.stretches[-1].death)

    @functools.cached_property
    def _limit(self) -> Expr:
        return limit_of(self.ratios[-1].ratio, self.n, self.board.scope)[0]


def _cleared(condition: Basic) -> Basic:
    """λ/(cμ) < 1 as λ < cμ."""
    if isinstance(condition, sympy.Lt | sympy.Le) and condition.rhs == 1:
        top, bottom = tidy(factored(condition.lhs)).as_numer_denom()
        if sympy.posify(bottom)[0].is_positive:
            return condition.func(top, bottom)
    return condition
