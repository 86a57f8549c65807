"""What every given law can do, beyond what the law of a result can."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra.exact import substitute
from symq.algebra.scope import Scope
from symq.algebra.stages import settled
from symq.derivation.names import Name
from symq.derivation.prose import say
from symq.derivation.steps import Derivation
from symq.errors import InputError
from symq.laws.given import quantiles
from symq.laws.given.model import LawBoard, LawModel
from symq.laws.law import CountLaw, Law, TimeLaw
from symq.model.answers import Values
from symq.notation import _exact, _keyword

_MOST_LISTED = 8


class GivenLaw(Law):
    """A law that is given by its definition. `X + Y` is the law of an independent sum."""

    _LETTER: ClassVar[str] = "X"
    _model: Any

    def __init__(self, *arguments: Any) -> None:
        """The arguments are expressions, laws and tuples of them, as the constructor takes them."""
        self._arguments, self._name = arguments, "law"
        self._parts = [x for x in leaves(arguments) if isinstance(x, GivenLaw)]
        own = (x.free_symbols for x in leaves(arguments) if isinstance(x, Basic))
        self._symbols: set[Symbol] = set().union(*own, *(part._symbols for part in self._parts))
        if clash := [x for x in self._symbols if self.parameters[_keyword(x)] != x]:
            raise InputError(
                f"Two different symbols are both called {clash[0]}. Use one, or rename the other."
            )
        self._title = self._name_text
        self._model = LawModel(self)

    @property
    def parameters(self) -> dict[str, Symbol]:
        """The symbols that still have no value, by the keyword that gives them one."""
        return {_keyword(x): x for x in sorted(self._symbols, key=str)}

    def subs(self, **values: Any) -> "GivenLaw":
        """The law with these values, checked like a new one.

        >>> import symq
        >>> from symq.notation import mu
        >>> symq.Erlang(3, mu).subs(mu=2).mean
        3/2
        """
        return self._model.subs(**values).law

    def __add__(self, other: Any) -> "GivenLaw":
        from symq.laws.given.combined import independent_sum

        return independent_sum(self, other)

    def __radd__(self, other: Any) -> "GivenLaw":
        from symq.laws.given.combined import independent_sum

        return independent_sum(other, self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GivenLaw) and (type(self), self._arguments) == (
            type(other),
            other._arguments,
        )

    def __hash__(self) -> int:
        return hash((type(self), self._arguments))

    @property
    def _name_text(self) -> str:
        return say("{}({})", type(self).__name__, in_a_row(self._arguments))

    @property
    def _in_words(self) -> str:
        """For a title, where Python's spelling would be hard to read."""
        return self._name_text

    @property
    def _sizes(self) -> frozenset[Symbol]:
        """The symbols that stand for whole numbers, though they may not say so."""
        return frozenset().union(*(part._sizes for part in self._parts))

    @property
    def _is_whole(self) -> bool:
        """Whether all its values are whole numbers, so that it can be the law of a batch."""
        return isinstance(self, CountLaw)

    @property
    def _is_inverted(self) -> bool:
        """Whether it is, or is made from, a user's own formula, so that only its transform combines."""
        return any(part._is_inverted for part in self._parts)

    @functools.cached_property
    def _conditions(self) -> tuple[Basic, ...]:
        """What the symbols must satisfy besides being positive, such as low < high."""
        own = [x for x in self._demands() if x.is_Relational]
        in_doubt = [x for x in own if not Scope().is_nonnegative(x.gts - x.lts)]
        return tuple(dict.fromkeys([*in_doubt, *(x for part in self._parts for x in part._conditions)]))

    def _demands(self) -> list[Basic]:
        return [x >= 0 for x in leaves(self._arguments) if isinstance(x, Expr) and x.free_symbols]

    def _working(self, board: LawBoard, variable: Name) -> Any:
        raise NotImplementedError

    def _with(self, values: Values) -> "GivenLaw":
        """The law with values for some symbols."""

        def put(argument: Any) -> Any:
            if isinstance(argument, tuple):
                return tuple(map(put, argument))
            return argument._with(values) if isinstance(argument, GivenLaw) else substitute(argument, values)

        return self._remade(*put(self._arguments)) if self._symbols & values.keys() else self

    def _remade(self, *arguments: Any) -> "GivenLaw":
        return type(self)(*arguments)

    def _limited_mean(self, x: Any) -> Expr:
        """E[min(X, x)], the integral of the tail from 0 to x ≥ 0."""
        point = _exact(x, "The limit")
        if point is sympy.oo:
            return self.mean
        return settled(substitute(self._general("limited_mean").result, {self._variable("sf"): point}))

    def _heading(self) -> str:
        return self._name_text

    def _general(self, quantity: str, argument: Expr | None = None, values: Any = None) -> Derivation:
        more = {"expect": "an expectation", "atom": "atom at zero", "limited_mean": "limited mean"}
        return self._model._answer(f"law.{quantity}", argument, values, {**self._WORDS, **more}[quantity])


class GivenCount(GivenLaw, CountLaw):
    """A given law on the whole numbers."""

    def _on_support(self, quantity: str, point: Expr, formula_at: Callable[[Expr], Expr]) -> Expr:
        if quantity != "pmf" and point.is_real and not point.is_integer:  # such as the time t
            return formula_at(sympy.floor(point))
        return super()._on_support(quantity, point, formula_at)


class GivenTime(GivenLaw, TimeLaw):
    """A given law of a time: a density, and atoms anywhere."""

    _WORDS: ClassVar = {**TimeLaw._WORDS, "pmf": "atoms", "pgf": CountLaw._WORDS["pgf"]}
    _VARIABLES: ClassVar = {**TimeLaw._VARIABLES, "pgf": CountLaw._VARIABLES["pgf"]}

    @property
    def residual(self) -> "GivenTime":
        """The law of the time still to go, seen at a random moment while such a time is running.

        >>> import symq
        >>> symq.Deterministic(10).residual.mean
        5
        """
        from symq.laws.given.combined import Residual

        return Residual(self)

    def pgf(self, z: Any) -> Expr:
        """E[z^X], if all the values are whole numbers.

        >>> import symq
        >>> from symq.notation import z
        >>> symq.Deterministic(3).pgf(z)
        z**3
        """
        return self._at("pgf", z).result

    @property
    def _atoms(self) -> dict[Expr, Expr]:
        """The probability of each time that has one."""
        return self._model._workings().law("law").atoms or {}

    def _value(self, quantity: str, general: Derivation, variable: Symbol, point: Expr) -> Expr:
        if quantity == "lst" and point == 0:  # where the formula may read 0/0
            return sympy.S.One
        value = settled(super()._value(quantity, general, variable, point))
        return sympy.oo if quantity == "pdf" and value.has(sympy.zoo) else value

    def _quantile(self, level: Expr) -> Expr:
        workings = self._model._workings().law("law")
        if not self._is_inverted:
            return quantiles.of_given_time(workings, level)
        return workings.end(level) if level in (0, 1) else super()._quantile(level)


def in_a_row(items: Sequence[Any]) -> str:
    """Expressions, laws, words and lists of them with commas between; a long row is cut short."""

    def one(item: Any) -> Any:
        if isinstance(item, tuple):
            return say("[{}]", in_a_row(item))
        return item._name_text if isinstance(item, GivenLaw) else item

    shown = items if len(items) <= _MOST_LISTED else [*items[:3], "...", items[-1]]
    return say(", ".join(["{}"] * len(shown)), *map(one, shown))


def leaves(arguments: tuple[Any, ...]) -> Iterator[Any]:
    for argument in arguments:
        yield from leaves(argument) if isinstance(argument, tuple) else [argument]
