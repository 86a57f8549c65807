"""The model behind a given law, which lends it `derive`, `lambdify` and the special cases."""

import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import sympy
from sympy import Expr, Symbol

from symq.algebra.scope import Scope
from symq.derivation.board import Board, Letters
from symq.derivation.names import Name
from symq.derivation.steps import Step
from symq.errors import InputError
from symq.laws.law import CountLaw
from symq.model import Model
from symq.model.answers import Values
from symq.notation import _keyword

if TYPE_CHECKING:
    from symq.laws.given.base import GivenLaw


class LawBoard(Board):
    """A board on which given laws, and all the laws that they are made from, can write."""

    def __init__(self, scope: Scope, letters: Letters, meanings: Mapping[Symbol, str]) -> None:
        super().__init__(scope, letters, meanings)
        self._names = (name for i in itertools.count(1) if (name := f"X_{i}") not in scope.taken)

    def part(self, law: "GivenLaw", whole: Name) -> Any:
        """The workings of one more random variable. The residual life R is that of a plain X or S."""
        plain = whole.name == "R" and law._LETTER not in ("R", *self.scope.taken)
        return law._working(self, Name(law._LETTER if plain else next(self._names)))

    def lettered(self, letter: str, variable: Name) -> str:
        """The name of a function of the variable: P_2 goes with X_2."""
        return letter + "".join(variable.name.partition("_")[1:])


class _OwnBoard(LawBoard):
    """The board of one law."""

    def __init__(self, law: "GivenLaw", values: Values) -> None:
        taken = frozenset(symbol.name for symbol in law._symbols)
        letters = Letters(taken)
        if isinstance(law, CountLaw):
            letters.time = letters.state  # a constant that is part of a count is a count too
        law = law._with(values)
        gaps = tuple(condition.gts - condition.lts for condition in law._conditions)
        super().__init__(Scope(values, whole=law._sizes, gaps=gaps, taken=taken), letters, {})
        self._main = law._working(self, Name(self.scope.letter(law._LETTER, "V")))
        self.board = self

    def law(self, _name: str) -> Any:
        return self._main

    def step(self, name: str, argument: Expr | None) -> Step:
        return self._main.step(name.partition(".")[2], argument)


class LawModel(Model):
    _QUANTITIES: ClassVar = {}
    _LAWS: ClassVar = {"law": "law"}
    _INFINITE_IF_UNSTABLE: ClassVar = frozenset()

    def __init__(self, law: "GivenLaw") -> None:
        super().__init__()
        self.law, self._title, self._sizes, self._given = law, law._in_words, law._sizes, {}
        self._parameters = law.parameters
        self._inputs = dict(self._parameters)

    def _make_workings(self, values: Values) -> Any:
        return _OwnBoard(self.law, values)

    def _rebuilt(self, inputs: dict[str, Expr]) -> Self:
        return self.law._with({self._parameters[x]: value for x, value in inputs.items()})._model

    def _check_value(self, symbol: Symbol, value: Expr) -> None:
        if symbol.is_integer and value.is_integer is False:
            raise InputError(f"{symbol} = {value}, but it stands for a whole number. Give a whole number.")
        if Scope().is_positive(-value) and not symbol.is_negative:
            raise InputError(f"{_keyword(symbol)} = {value} is negative. Give a positive value.")

    def _defining_steps(self) -> list[Step]:
        return [Step("The law's own conditions.", (sympy.true,), conditions=self.law._conditions)]
