"""A queue's parameters, checked, and turned into the rates of a birth-death process."""

import itertools
from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr, Symbol

from symq import notation
from symq.algebra import ranges
from symq.algebra.exact import FEW_TERMS, substitute
from symq.algebra.scope import Scope
from symq.algebra.tidy import tidy
from symq.chains.rates import Rates
from symq.derivation.board import Board, Letters
from symq.errors import InputError, unknown_name
from symq.model.answers import Values
from symq.model.parameters import by_keyword, one_symbol_per_name
from symq.notation import _exact
from symq.queues.kendall import Kendall

THETA = Symbol("theta", positive=True)
_ROLES = {"c": "number of servers", "K": "capacity", "N": "population"}


class Specification:
    """Numbers stand behind symbols in `given`, so that the working reads as it would in general.

    Only sizes that are small enough to write out state by state go in as they are.
    """

    def __init__(self, kendall: Kendall, keywords: dict[str, Any]) -> None:
        defaults = {"lam": notation.lam, "mu": notation.mu, **kendall.letters, "join": 1, "renege": 0}
        for keyword in keywords.keys() - defaults.keys():
            raise InputError(unknown_name(f"keyword for {kendall}:", keyword, defaults))
        self.kendall = kendall
        self.state = Letters(frozenset(kendall.letters)).state
        inputs = {x: _exact(keywords[x] if keywords.get(x) is not None else defaults[x], x) for x in defaults}
        self.inputs = one_symbol_per_name(inputs, [self.state])
        self._check_inputs()
        self.given: Values = {}
        self._bound: Values = {}
        self._names = {x.name: x for value in self.inputs.values() for x in value.free_symbols}
        self.lam, self.mu = (self._behind(self.inputs[x], defaults[x]) for x in ("lam", "mu"))
        self.servers, self.capacity, self.population = self._sizes()
        self.join, self.renege = (substitute(self.inputs[x], self._bound) for x in ("join", "renege"))
        if self.renege.is_number and self.renege != 0 and THETA.name not in self._names:
            self.renege = self._behind(self.renege, THETA)
        self.lam, self.mu = (
            substitute(x, {y: v for y, v in self._bound.items() if v.is_number}) for x in (self.lam, self.mu)
        )
        parts = (self.lam, self.mu, self.servers, self.capacity, self.population, self.join, self.renege)
        self._symbols = set().union(*(part.free_symbols for part in parts)) - {self.state}
        found = by_keyword(self._symbols - self.given.keys())
        self.parameters = {x: found[x] for x in dict.fromkeys([*defaults, *found]) if x in found}
        compared = (ranges.threshold_symbols(x, self.state) for x in (self.join, self.renege))
        counted = set().union(*(x.free_symbols for x in parts[2:5]), *compared)
        self.sizes = frozenset(counted | {x for x in self._symbols if x.is_integer})
        self._settle_order()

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
        scope = replace(self._scope.given(values), taken=self._scope.taken | taken)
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
        rates.conditions[:0] = self._order
        self._check_behaviour(rates)
        loads, meanings = self._loads(scope.taken)
        scope = Scope(scope.values, loads, scope.whole, rates.scope.gaps, scope.taken)
        return Board(scope, Letters(scope.taken, n), meanings), rates

    def _check_inputs(self) -> None:
        inputs, scope = self.inputs, Scope()
        for keyword, value in inputs.items():
            if value.has(sympy.I):
                raise InputError(f"{keyword} = {value} is not real.")
            if keyword not in ("join", "renege") and value.has(self.state):
                raise InputError(
                    f"{keyword} = {value} depends on the state. Use join= for arrivals that do, "
                    "or symq.BirthDeath for any rates."
                )
            names = {symbol.name for symbol in value.free_symbols}
            if keyword in ("join", "renege") and "n" in names and self.state.name not in names:
                raise InputError(
                    f"n is a size in {self.kendall}, so write the state in {keyword} as {self.state}."
                )
        for keyword in ("lam", "mu"):
            if inputs[keyword].has(sympy.oo, -sympy.oo) or scope.is_nonnegative(-inputs[keyword]):
                kind = "negative" if inputs[keyword].is_extended_negative else "not a positive, finite number"
                raise InputError(f"{keyword} = {inputs[keyword]} is {kind}. A rate must be above zero.")
        if inputs["renege"].has(sympy.oo, -sympy.oo) or (inputs["renege"].is_number and inputs["renege"] < 0):
            raise InputError(
                f"renege = {inputs['renege']}, but a rate must be finite and cannot be negative."
            )
        if inputs["join"].is_number and not 0 < inputs["join"] <= 1:
            raise InputError(
                f"join = {inputs['join']}, but it is a probability: give a value above 0 and at most 1."
            )
        for letter in self.kendall.letters:
            value = inputs[letter]
            if value.is_number and value is not sympy.oo and not (value.is_Integer and value >= 0):
                raise InputError(
                    f"{letter} = {value}, but it counts servers or customers: give a whole number."
                )

    def _behind(self, value: Expr, symbol: Symbol) -> Expr:
        """The symbol that stands for a number in the working; an expression stands for itself."""
        symbol = self._names.get(symbol.name, symbol)
        if value.is_number and value is not sympy.oo:
            self.given[symbol] = value
            return symbol
        if not value.has(symbol):
            self._bound[symbol] = value
        return value

    def _size(self, value: Expr, symbol: Symbol) -> Expr:
        if value.is_Integer and value <= FEW_TERMS:
            self._bound[self._names.get(symbol.name, symbol)] = value
            return value
        return self._behind(value, symbol)

    def _sizes(self) -> list[Expr]:
        letters = {symbol: self._size(self.inputs[x], symbol) for x, symbol in self.kendall.letters.items()}
        sizes: list[Expr] = []
        for written, usual in zip(self.kendall.sizes, _ROLES, strict=True):
            size = substitute(written, letters)
            if written.is_Integer and usual not in self.kendall.letters:
                same = [x for x in sizes if x in self.given and self.given[x] == written]
                size = same[0] if same else self._size(written, getattr(notation, usual))
            sizes.append(size)
        return sizes

    def _settle_order(self) -> None:
        """Refuse impossible sizes, drop a limit that can never bind, and assume c ≤ K ≤ N of the rest."""
        taken = frozenset(symbol.name for symbol in self._symbols)
        scope = Scope(self.given, whole=self.sizes, taken=taken)
        servers, capacity, population = map(scope.value, (self.servers, self.capacity, self.population))
        for size, role in zip((servers, capacity, population), _ROLES.values(), strict=True):
            if scope.at_most(size, sympy.S.Zero):
                raise InputError(f"The {role} is {size}, but it must be at least 1.")
        if scope.at_most(servers, capacity) is False and servers is not sympy.oo:
            raise InputError(
                f"The capacity, {capacity}, is below the number of servers, {servers}. "
                f"The capacity counts those in service too, so it must be at least {servers}."
            )
        if scope.at_most(self.population, self.capacity):
            self.capacity = sympy.oo
        finite = [x for x in (self.servers, self.capacity, self.population) if x is not sympy.oo]
        doubtful = [
            (low, high) for low, high in itertools.pairwise(finite) if scope.at_most(low, high) is None
        ]
        self._order = [sympy.Le(low, high, evaluate=False) for low, high in doubtful]
        self._scope = scope.assuming(high - low for low, high in doubtful)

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
