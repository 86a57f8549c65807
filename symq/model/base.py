"""The front of every model. A subclass says what its parameters are and which method solves it."""

import functools
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Protocol, Self

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra.exact import substitute
from symq.derivation.board import Board
from symq.derivation.prose import listed, say
from symq.derivation.steps import Derivation, Displayed, Step
from symq.errors import InputError, UnknownAttributeError, unknown_name
from symq.model import summary, targets
from symq.model.answers import Values, conclude
from symq.model.functions import ModelFunction
from symq.notation import _exact, _keyword

_NAME = re.compile(r"\s*(\w+)(?:\.(\w+))?(?:\((.*)\))?\s*")


class Workings(Protocol):
    """A method at work on one model."""

    board: Board

    def step(self, name: str, argument: Expr | None) -> Step:
        """The step that finds a quantity, with all that it needs behind it."""


class Model(Displayed):
    """A stochastic model whose results are derived when they are first asked for."""

    _QUANTITIES: ClassVar[Mapping[str, str]]
    """The names of the results that are expressions, and the words for them."""
    _LAWS: ClassVar[Mapping[str, str]]
    _ALWAYS_DEFINED: ClassVar[frozenset[str]] = frozenset({"stability", "balance_equations"})
    """The quantities that do not need a steady state."""
    _INFINITE_IF_UNSTABLE: ClassVar[frozenset[str]]
    _headline: ClassVar[tuple[str, ...]]
    _main_law: ClassVar[str]

    _title: str
    _inputs: dict[str, Expr]
    _sizes: frozenset[Symbol]
    _parameters: dict[str, Symbol]
    _given: Values
    """The numbers that the working keeps as symbols until its last line."""
    _limits_at_zero: frozenset[Symbol] = frozenset()
    """Parameters that no model may have at zero, but for which `lambdify` gives the limit."""

    def __init__(self) -> None:
        self._all_workings: dict[frozenset[Any], Workings] = {}
        self._answers: dict[tuple[Any, ...], Derivation] = {}
        self._functions: dict[str | Basic, ModelFunction] = {}

    @property
    def parameters(self) -> dict[str, Symbol]:
        """The symbols that still have no value, by the keyword that gives them one."""
        return dict(self._parameters)

    def derive(self, name: str) -> Derivation:
        """The steps that lead to a result: "L", "in_system.pgf" or "waiting.sf(0.5)", for example.

        >>> import symq
        >>> symq.queue("M/M/1").derive("p0").steps[1].equation
        Eq(mu[n], mu)
        """
        head, attribute, argument = self._parse(name)
        if head in self._LAWS:
            return getattr(self, head)._derive(attribute, argument)
        return self._answer(head)

    def subs(self, **values: Any) -> Self:
        """The model with these values, checked like a new one.

        >>> import symq
        >>> symq.queue("M/M/c").subs(lam=5, mu=2, c=3).Wq
        125/178
        """
        known = dict.fromkeys([*self._parameters, *self._inputs])
        for keyword in values.keys() - known:
            raise InputError(unknown_name("parameter", keyword, known))
        exact = {keyword: _exact(value, keyword) for keyword, value in values.items()}
        symbols = {self._parameters[x]: value for x, value in exact.items() if x in self._parameters}
        for symbol, value in symbols.items():
            self._check_value(symbol, value)
        replaced = {x: value for x, value in exact.items() if x not in self._parameters}
        return self._with(symbols, replaced)

    def lambdify(self, quantity: str | Expr) -> Callable[..., Any]:
        """A NumPy function of the remaining symbols, which it takes as keywords and broadcasts over.

        Where the model is unstable, mean numbers and times are inf and all else is nan.

        >>> import symq
        >>> symq.queue("M/M/c").lambdify("L")(lam=1, mu=1, c=[1, 2]).round(3)
        array([  inf, 1.333])
        """
        if not isinstance(quantity, str | Basic):
            quantity = _exact(quantity, "The quantity to lambdify")
        if quantity not in self._functions:
            self._functions[quantity] = ModelFunction(self, quantity)
        return self._functions[quantity]

    def design(
        self,
        quantity: str | Expr,
        *,
        at_most: Any = None,
        at_least: Any = None,
        smallest: str | None = None,
        largest: str | None = None,
    ) -> Expr:
        """The smallest or largest value of one parameter with which a quantity meets its target.

        >>> import symq
        >>> symq.queue("M/M/c", lam=40, mu=3).design("waiting.sf(1/10)", at_most=0.05, smallest="c")
        18
        >>> symq.queue("M/M/1", mu=3).design("Wq", at_most=1, largest="lam")
        9/4
        """
        return targets.search(
            self, quantity, at_most=at_most, at_least=at_least, smallest=smallest, largest=largest
        )

    def to_text(self) -> str:
        """What defines the model and, if all its values are given, its main numbers."""
        return summary.as_text(self)

    def to_markdown(self) -> str:
        """The same with typeset mathematics."""
        return summary.as_markdown(self)

    def __getstate__(self) -> dict[str, Any]:
        """Results are derived again rather than pickled."""
        cached = {
            x for x in vars(self) if isinstance(getattr(type(self), x, None), functools.cached_property)
        }
        kept = {x: value for x, value in vars(self).items() if x not in cached}
        return {**kept, "_all_workings": {}, "_answers": {}, "_functions": {}}

    if not TYPE_CHECKING:  # so that type checkers still catch a misspelt attribute

        def __getattr__(self, name: str) -> NoReturn:
            if name.startswith("_") or hasattr(type(self), name):
                return object.__getattribute__(self, name)
            raise UnknownAttributeError(unknown_name("quantity", name, [*self._QUANTITIES, *self._LAWS]))

    def _make_workings(self, values: Values) -> Workings:
        raise NotImplementedError

    def _with(self, symbols: Values, replaced: dict[str, Expr]) -> Self:
        """The model with values for some symbols, and with some inputs replaced."""
        kept = {x: substitute(value, symbols) for x, value in self._inputs.items()}
        return self._rebuilt({**kept, **replaced})

    def _rebuilt(self, inputs: dict[str, Expr]) -> Self:
        raise NotImplementedError

    def _require_steady_state(self) -> None:
        """Raise UnstableError if the given values rule out a steady state."""

    @property
    def _stability(self) -> Basic:
        """The condition for a steady state. A model that has no such quantity needs none."""
        return self._answer("stability").result if "stability" in self._QUANTITIES else sympy.true

    def _glossary(self) -> list[Any]:
        """What the names in its derivations mean, beyond its parameters, quantities and laws."""
        return []

    def _defining_steps(self) -> list[Step]:
        raise NotImplementedError

    def _openings(self) -> dict[str, Symbol]:
        """The symbol that each input would be, had it not been given as a number."""
        raise NotImplementedError

    @functools.cached_property
    def _general(self) -> tuple[Self, dict[str, Expr]]:
        """The model with symbols for the numbers that it was given, and those numbers."""
        opened = {
            keyword: symbol
            for keyword, symbol in self._openings().items()
            if self._inputs[keyword].is_number
            and self._inputs[keyword].is_finite
            and _keyword(symbol) not in self._parameters
        }
        numbers = {_keyword(symbol): self._inputs[keyword] for keyword, symbol in opened.items()}
        return self._rebuilt({**self._inputs, **opened}) if opened else self, numbers

    @property
    def _stated(self) -> Values:
        """The values that a title names."""
        return self._given

    @property
    def _described(self) -> str:
        values = [sympy.Eq(*pair, evaluate=False) for pair in self._stated.items()]
        return say("{} with {}", self._title, listed(values)) if values else say("{}", self._title)

    def _workings(self, values: Values | None = None) -> Any:
        key = frozenset((values or {}).items())
        if key not in self._all_workings:
            self._all_workings[key] = self._make_workings(values or {})
        return self._all_workings[key]

    def _workings_for(self, name: str, values: Values) -> Any:
        return self._workings(values)

    def _answer(
        self, name: str, argument: Expr | None = None, values: Values | None = None, words: str | None = None
    ) -> Derivation:
        """The derivation of a quantity, with some more symbols fixed in a special case."""
        fixed = values or {}
        key = (name, argument, frozenset(fixed.items()))
        if key not in self._answers:
            if name not in self._ALWAYS_DEFINED:
                self._require_steady_state()
            workings = self._workings_for(name, fixed)
            goal = workings.step(name, argument)

            def again(pin: Values) -> Derivation:
                both = {**{x: substitute(value, pin) for x, value in fixed.items()}, **pin}
                return self._answer(name, argument, both, words)

            title = say("{}: {}", self._described, words or self._QUANTITIES[name])
            self._answers[key] = conclude(title, goal, workings.board, again)
        return self._answers[key]

    def _symbol_of(self, name: str) -> Basic:
        return self.derive(name).steps[-1].sides[0]

    def _parse(self, name: str) -> tuple[str, str | None, str | None]:
        match = _NAME.fullmatch(name) if isinstance(name, str) else None
        head, attribute, argument = match.groups() if match else (name, None, None)
        if not match or head not in (*self._QUANTITIES, *self._LAWS):
            raise InputError(unknown_name("quantity", head, [*self._QUANTITIES, *self._LAWS]))
        if head not in self._LAWS and (attribute or argument is not None):
            raise InputError(f"{head} is not a law, so {name!r} has no meaning. Ask for {head!r} alone.")
        return head, attribute, argument

    def _check_value(self, symbol: Symbol, value: Expr) -> None:
        if symbol in self._sizes and value.is_number and value is not sympy.oo:
            if not (value.is_Integer and value >= 0):
                raise InputError(
                    f"{symbol} = {value}, but it counts servers or customers: give a whole number."
                )
        elif symbol.is_nonnegative and value.is_extended_negative:
            raise InputError(f"{_keyword(symbol)} = {value} is negative. Give a positive value.")
