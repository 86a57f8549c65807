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


def offered(queue: Description) -> Expr:
    """The rate of arrivals in a state, whether or not they enter."""
    return queue.lam if queue.population is sympy.oo else (queue.population - queue.state) * queue.lam


def highest(queue: Description) -> Expr:
    return queue.population if queue.capacity is sympy.oo else queue.capacity


def load(queue: Description) -> Expr:
    return queue.lam / (queue.mu if queue.servers is sympy.oo else queue.servers * queue.mu)


def prepare(
    queue: Description, values: Values, start: Expr | None, taken: frozenset[str]
) -> tuple[Board, Rates]:
    """The board and the rates, with more symbols fixed in a special case."""
    n, servers = queue.state, queue.servers
    scope = replace(queue.scope.given(values), taken=queue.scope.taken | taken)
    death = n * queue.mu
    if servers is not sympy.oo:
        waiting = servers * queue.mu + (n - servers) * queue.renege
        death = sympy.Piecewise((death, n <= servers), (waiting, True))
    rates = Rates(
        offered(queue) * queue.join,
        death,
        highest(queue),
        n,
        scope,
        ("The arrival rate, lam × join,", "The departure rate"),
        start,
    )
    rates.conditions[:0] = queue.order
    _check_behaviour(queue, rates)
    loads, meanings = _loads(queue, scope.taken)
    scope = Scope(scope.values, loads, scope.whole, rates.scope.gaps, scope.taken)
    return Board(scope, Letters(scope.taken, n), meanings), rates


def _check_behaviour(queue: Description, rates: Rates) -> None:
    if rates.top == 0:
        raise InputError("join is 0 when the system is empty, so nobody would ever enter.")
    for stretch in rates.stretches:
        if queue.join != 1:
            rates.require_nonnegative(
                tidy(1 - stretch.birth / offered(queue)),
                stretch,
                "1 − join",
                way_out="join is a probability, so keep it at most 1.",
            )
        if rates.scope.at_most(queue.servers, stretch.first) and not rates.scope.is_nonnegative(queue.renege):
            rates.require_nonnegative(
                stretch.death - queue.servers * queue.mu, stretch, "The rate of reneging", 1
            )


def _loads(queue: Description, taken: frozenset[str]) -> tuple[dict[Symbol, Expr], dict[Symbol, str]]:
    single = queue.servers in (1, sympy.oo)
    per_customer = "" if queue.population is sympy.oo else " from one customer"
    options = [
        (notation.rho, load(queue), f"Name the load{'' if single else ' on each server'}{per_customer}.")
    ]
    if not single:
        options.append(
            (Symbol("a", positive=True), queue.lam / queue.mu, f"Name the offered load{per_customer}.")
        )
    options = [x for x in options if x[0].name not in taken and len(x[1].free_symbols) > 1]
    return {symbol: meaning for symbol, meaning, _ in options}, {
        symbol: words for symbol, _, words in options
    }
