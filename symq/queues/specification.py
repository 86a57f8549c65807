"""A queue's description, turned into the rates of a birth-death process."""

from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from symq import notation
from symq.algebra.scope import Scope
from symq.algebra.tidy import tidy
from symq.chains.rates import Rates
from symq.derivation.board import Board, Letters
from symq.errors import InputError
from symq.model.answers import Values
from symq.queues.description import Description


class Specification(Description):
    """A description that knows its birth and death rates."""

    @property
    def offered(self) -> Expr:
        """The rate of arrivals in a state, whether or not they enter."""
        return self.lam if self.population is sympy.oo else (self.population - self.state) * self.lam

    @property
    def highest(self) -> Expr:
        return self.population if self.capacity is sympy.oo else self.capacity

    @property
    def load(self) -> Expr:
        return self.lam / (self.mu if self.servers is sympy.oo else self.servers * self.mu)

    def prepare(self, values: Values, start: Expr | None, taken: frozenset[str]) -> tuple[Board, Rates]:
        """The board and the rates, with more symbols fixed in a special case."""
        n, servers = self.state, self.servers
        scope = replace(self.scope.given(values), taken=self.scope.taken | taken)
        death = n * self.mu
        if servers is not sympy.oo:
            waiting = servers * self.mu + (n - servers) * self.renege
            death = sympy.Piecewise((death, n <= servers), (waiting, True))
        rates = Rates(
            self.offered * self.join,
            death,
            self.highest,
            n,
            scope,
            ("The arrival rate, lam × join,", "The departure rate"),
            start,
        )
        rates.conditions[:0] = self.order
        self._check_behaviour(rates)
        loads, meanings = self._loads(scope.taken)
        scope = Scope(scope.values, loads, scope.whole, rates.scope.gaps, scope.taken)
        return Board(scope, Letters(scope.taken, n), meanings), rates

    def _check_behaviour(self, rates: Rates) -> None:
        if rates.top == 0:
            raise InputError("join is 0 when the system is empty, so nobody would ever enter.")
        for stretch in rates.stretches:
            if self.join != 1:
                rates.require_nonnegative(
                    tidy(1 - stretch.birth / self.offered),
                    stretch,
                    "1 − join",
                    way_out="join is a probability, so keep it at most 1.",
                )
            if rates.scope.at_most(self.servers, stretch.first) and not rates.scope.is_nonnegative(
                self.renege
            ):
                rates.require_nonnegative(
                    stretch.death - self.servers * self.mu, stretch, "The rate of reneging", 1
                )

    def _loads(self, taken: frozenset[str]) -> tuple[dict[Symbol, Expr], dict[Symbol, str]]:
        single = self.servers in (1, sympy.oo)
        per_customer = "" if self.population is sympy.oo else " from one customer"
        options = [
            (notation.rho, self.load, f"Name the load{'' if single else ' on each server'}{per_customer}.")
        ]
        if not single:
            options.append(
                (Symbol("a", positive=True), self.lam / self.mu, f"Name the offered load{per_customer}.")
            )
        options = [x for x in options if x[0].name not in taken and len(x[1].free_symbols) > 1]
        return {symbol: meaning for symbol, meaning, _ in options}, {
            symbol: words for symbol, _, words in options
        }
