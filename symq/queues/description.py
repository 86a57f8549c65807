"""A queue's parameters and laws, checked."""

import itertools
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol

from symq import notation
from symq.algebra import ranges
from symq.algebra.exact import FEW_TERMS, substitute
from symq.algebra.scope import Scope
from symq.derivation.board import Letters
from symq.errors import InputError
from symq.laws.given import GivenLaw
from symq.laws.given.abstract import Abstract, Moment
from symq.model.answers import Values
from symq.model.parameters import by_keyword, one_symbol_per_name
from symq.queues.kendall import Kendall
from symq.queues.keywords import Keywords

THETA = Symbol("theta", positive=True)
_ROLES = {"c": "number of servers", "K": "capacity", "N": "population"}


class Description:
    """Numbers stand behind symbols in `given`, so that the working reads as it would in general.

    Only sizes that are small enough to write out state by state, and a law's own numbers, go in as they are.
    """

    classes: Sequence[tuple[Expr, GivenLaw]] = ()
    """With priorities, the arrival rate and the service of each class."""

    def __init__(self, kendall: Kendall, keywords: dict[str, Any]) -> None:
        self.kendall, self.discipline = kendall, kendall.discipline
        read = Keywords(kendall, keywords)
        self.batch_rule = read.batch_rule
        self.state = Letters(frozenset(kendall.letters)).state
        of_laws = {f" {x}": x for law in read.laws.values() for x in law._symbols}
        alike = one_symbol_per_name({**read.inputs, **of_laws}, [self.state])
        self.inputs = {x: alike[x] for x in read.inputs}
        self.own_laws = {
            role: law._with({x: alike[f" {x}"] for x in law._symbols if alike[f" {x}"] != x})
            for role, law in read.laws.items()
        }
        """The laws that the user gave, by their keywords."""
        self._check_inputs()
        self.given: Values = {}
        self._bound: Values = {}
        self._names = {x.name: x for value in alike.values() for x in value.free_symbols}
        for transform in (x.transform for x in read.abstract.values()):
            for moment in map(transform.moment, (1, 2)):
                if self.inputs.get(moment.name, moment) != moment:
                    self.given[moment] = self.inputs[moment.name]
        self.lam, self.mu = self._rate("lam", "arrival", read), self._rate("mu", "service", read)
        self.servers, self.capacity, self.population = self._sizes()
        self.join, self.renege = (substitute(self.inputs[x], self._bound) for x in ("join", "renege"))
        if self.renege.is_number and self.renege != 0 and THETA.name not in self._names:
            self.renege = self._behind(self.renege, THETA)
        self.retrial, self.threshold = self.inputs.get("retrial"), self.inputs.get("threshold")
        if self.retrial is not None and self.renege == 0 and THETA.name not in self._names:
            self.retrial = self._behind(self.retrial, THETA)
        numbers = {x: value for x, value in self._bound.items() if value.is_number}
        self.lam, self.mu = substitute(self.lam, numbers), substitute(self.mu, numbers)
        self._settle_laws(read, numbers)
        self._settle_symbols()
        self._settle_order()

    @property
    def keywords(self) -> dict[str, Any]:
        """What would make the same queue again."""
        return {**self.inputs, **self.own_laws, "batch_rule": self.batch_rule}

    def law(self, role: str) -> Any:
        """The law with its numbers put in, or None if the queue has no such law."""
        numbers = {x: value for x, value in self.given.items() if not isinstance(x, Moment)}
        return self.laws[role]._with(numbers) if role in self.laws else None

    def _rate(self, keyword: str, role: str, read: Keywords) -> Expr:
        usual = getattr(notation, keyword)
        if keyword in self.inputs:
            return self._behind(self.inputs[keyword], usual)
        rate = 1 / (self.own_laws.get(role) or read.abstract[role]).mean
        return self._behind(rate, usual) if rate.is_number and usual.name not in self._names else rate

    def _settle_laws(self, read: Keywords, numbers: Values) -> None:
        own = {role: law._with(numbers) for role, law in self.own_laws.items()}
        self.laws: dict[str, GivenLaw] = {**read.implied(self.lam, self.mu, self.inputs), **own}
        """By keyword: always "arrival" and "service", and perhaps "batch", "vacation" and "setup"."""
        if isinstance(arrival := self.laws["arrival"], Abstract):
            self.given[arrival.transform.moment(1)] = 1 / self.lam
        self.given = {x: substitute(value, self.given) for x, value in self.given.items()}
        self.arrive_in_batches = self.kendall.arrival.batch is not None
        self.served_in_batches = self.kendall.service.batch is not None
        self.conditions: list[Basic] = [x for law in self.laws.values() for x in law._conditions]
        for law in (x for x in self.laws.values() if isinstance(x, Abstract)):
            mean, square = (substitute(law.transform.moment(k), self.given) for k in (1, 2))
            if Scope().is_positive(mean**2 - square):
                name = law.transform.moment(2).name
                raise InputError(
                    f"{name} = {square} is below {mean**2}, the square of the mean. No law has that."
                )

    def _settle_symbols(self) -> None:
        sizes = [self.servers, self.capacity, self.population, self.threshold or sympy.S.One]
        parts = [self.lam, self.mu, self.join, self.renege, self.retrial or sympy.S.One, *sizes]
        moments = [x for keyword, x in self.inputs.items() if keyword.startswith("E") and len(keyword) > 1]
        self._symbols = set().union(
            *(part.free_symbols for part in (*parts, *moments)), *(x._symbols for x in self.laws.values())
        ) - {self.state}
        found = by_keyword(self._symbols - self.given.keys())
        self.parameters = {
            x: found[x] for x in dict.fromkeys(["lam", "mu", *self.inputs, *found]) if x in found
        }
        compared = (ranges.threshold_symbols(x, self.state) for x in (self.join, self.renege))
        counted = set().union(
            *(x.free_symbols for x in sizes), *compared, *(x._sizes for x in self.laws.values())
        )
        self.sizes = frozenset(counted | {x for x in self._symbols if x.is_integer})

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
        for keyword in inputs.keys() - {"join", "renege", *self.kendall.letters}:
            if inputs[keyword].has(sympy.oo, -sympy.oo) or scope.is_nonnegative(-inputs[keyword]):
                kind = "negative" if inputs[keyword].is_extended_negative else "not a positive, finite number"
                what = "A rate" if keyword in ("lam", "mu", "retrial") else "It"
                raise InputError(f"{keyword} = {inputs[keyword]} is {kind}. {what} must be above zero.")
        if inputs["renege"].has(sympy.oo, -sympy.oo) or (inputs["renege"].is_number and inputs["renege"] < 0):
            raise InputError(
                f"renege = {inputs['renege']}, but a rate must be finite and cannot be negative."
            )
        if inputs["join"].is_number and not 0 < inputs["join"] <= 1:
            raise InputError(
                f"join = {inputs['join']}, but it is a probability: give a value above 0 and at most 1."
            )
        for letter in inputs.keys() & {*self.kendall.letters, "threshold"}:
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
        used = set().union(*(size.free_symbols for size in self.kendall.sizes))
        letters = {x: self._size(self.inputs[x.name], x) for x in self.kendall.letters.values() if x in used}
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
        gaps = tuple(x.gts - x.lts for x in self.conditions)
        scope = Scope(self.given, whole=self.sizes, gaps=gaps, taken=taken)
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
        self.order = [sympy.Le(low, high, evaluate=False) for low, high in doubtful]
        self.scope = scope.assuming(high - low for low, high in doubtful)
