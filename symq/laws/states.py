"""The law of the state of a finite chain, whatever kind of thing its states are."""

import functools
import re
from collections.abc import Callable, Collection, Hashable
from typing import Any

from sympy import Expr, Symbol

from symq.algebra.tidy import size
from symq.derivation import equations
from symq.derivation.names import Chance
from symq.derivation.prose import as_markdown, say
from symq.derivation.states import Words
from symq.derivation.steps import Derivation, Displayed
from symq.errors import InputError, UnknownAttributeError, UnsupportedError, unknown_name
from symq.laws.probabilities import Probabilities, shown
from symq.laws.state_sums import States, StateSums, X
from symq.model.deferred import Answer
from symq.notation import _keyword

_NAME = re.compile(r"\s*(\w+)(?:\((.*)\))?\s*")
_ARGUMENTS = {
    "vector": 0,
    "pmf": 1,
    "mean": 0,
    "variance": 0,
    "moment": 1,
    "expect": 1,
    "cdf": 1,
    "sf": 1,
    "pgf": 1,
}
_MOST_SHOWN = 16
_LONGEST_SHOWN = 150


class StateLaw(Displayed):
    """The probabilities of a chain's states. Means and tails need numbers as states; `expect` does not.

    >>> import symq
    >>> law = symq.CTMC({("up", "down"): 1, ("down", "up"): 4}).stationary
    >>> law.pmf("up")
    4/5
    >>> law.expect(lambda state: 100 if state == "down" else 0)
    20
    """

    def __init__(
        self,
        chain: Any,
        title: str,
        found: Probabilities,
        again: Callable[[Any, Any], "StateLaw"],
        clock: Expr | None = None,
        symbols: Collection[Symbol] = (),
    ) -> None:
        """`again` gives the same law of another chain, with values for the `symbols` of time and start."""
        self._model, self._title, self._found, self._again = chain, title, found, again
        self._space: States = chain._transitions
        self._clock, self._symbols = clock, frozenset(symbols)
        self._sums = StateSums(self._space, found, () if clock is None else clock.free_symbols)

    @property
    def parameters(self) -> dict[str, Symbol]:
        """The symbols that still have no value, those of the time and the start among them."""
        return {**self._model.parameters, **{_keyword(x): x for x in sorted(self._symbols, key=str)}}

    @property
    def states(self) -> tuple[Hashable, ...]:
        """The chain's states, in order."""
        return self._space.states

    @property
    def vector(self) -> Any:
        """The probabilities in the order of `states`: a SymPy row, or in floating point a NumPy array."""
        return self._sums.vector().value

    def pmf(self, state: Any) -> Any:
        """P(X = state)."""
        return self._sums.pmf(state).value

    def expect(self, function: Callable[[Any], Any] | Expr) -> Any:
        """E[function(X)]. The function gets each state. True counts as 1, which gives a probability."""
        return self._sums.expect(function).value

    @property
    def mean(self) -> Any:
        """E[X]."""
        return self._sums.mean().value

    @property
    def variance(self) -> Any:
        """E[X²] − E[X]²."""
        return self._sums.variance().value

    def moment(self, k: Any) -> Any:
        """E[Xᵏ] for a whole number k."""
        return self._sums.moment(k).value

    def cdf(self, x: Any) -> Any:
        """P(X ≤ x)."""
        return self._sums.cdf(x).value

    def sf(self, x: Any) -> Any:
        """P(X > x), the tail."""
        return self._sums.sf(x).value

    def pgf(self, z: Any) -> Any:
        """E[z^X], the probability generating function."""
        return self._sums.pgf(z).value

    def quantile(self, p: Any) -> Expr:
        """The smallest possible state x with P(X ≤ x) ≥ p."""
        return self._sums.quantile(p)

    def derive(self, name: str = "pmf", *arguments: Any) -> Derivation:
        """The steps to "pmf" (of all states), ("pmf", "up"), "mean" or "sf(2)", for example."""
        answer = self._ask(name, *arguments)
        return answer.derivation(
            say("{}; {}", self._heading, answer.words) if answer.words else self._heading
        )

    def lambdify(self, name: str = "pmf", *arguments: Any) -> Callable[..., Any]:
        """The same as a NumPy function of the remaining symbols. For all states, they make the last axis."""
        question = functools.partial(self._ask_again, name, arguments)
        return self._model._function(name, question, self._symbols, self._clock)

    def to_text(self) -> str:
        """The probability of each state; of many states, the first and the last few."""
        lines = self._lines(lambda sides: "\n".join(f"  {x}" for x in equations.as_text(sides, None)), str)
        return "\n".join([self._heading, *lines])

    def to_markdown(self) -> str:
        """The same with typeset mathematics."""
        lines = self._lines(lambda sides: f"$$\n{equations.as_latex(sides, None)}\n$$", as_markdown)
        return "\n\n".join([f"**{as_markdown(self._heading)}**", *lines])

    def __reduce__(self) -> tuple[Any, ...]:
        return self._again, (self._model, {})

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or hasattr(type(self), name):
            return object.__getattribute__(self, name)
        raise UnknownAttributeError(unknown_name("quantity of the law", name, [*_ARGUMENTS, "quantile"]))

    @property
    def _heading(self) -> str:
        return say("{}: {}", self._model._described, self._title)

    def _ask(self, name: str, *arguments: Any) -> Answer:
        match = _NAME.fullmatch(name) if isinstance(name, str) else None
        quantity, typed = match.groups() if match else (name, None)
        if not match or quantity not in _ARGUMENTS:
            raise InputError(unknown_name("quantity of the law", quantity, _ARGUMENTS))
        if typed:
            arguments = (self._space.named(typed) if quantity == "pmf" else typed, *arguments)
        if quantity == "pmf" and not arguments:
            quantity = "vector"
        if len(arguments) != _ARGUMENTS[quantity]:
            wanted = (
                f"one argument, as in derive({quantity!r}, ...)" if _ARGUMENTS[quantity] else "no argument"
            )
            raise InputError(f"{quantity} takes {wanted}; it was given {len(arguments)}.")
        return getattr(self._sums, quantity)(*arguments)

    def _ask_again(self, name: str, arguments: tuple[Any, ...], chain: Any, values: Any) -> Answer:
        return self._again(chain, values)._ask(name, *arguments)

    def _lines(self, equation: Callable[[Any], str], words: Callable[[str], str]) -> list[str]:
        try:
            values = self._found.values
        except UnsupportedError as error:
            return [words(str(error))]
        count, lines = len(values), []
        for i in range(count) if count <= _MOST_SHOWN else (*range(8), count - 2, count - 1):
            if count > _MOST_SHOWN and i == count - 2:
                lines.append(words(f"  … ({count - 10:,} more states)"))
            value = shown(values[i])
            value = value if size(value) <= _LONGEST_SHOWN else Words("a long formula; pmf gives it")
            lines.append(equation((Chance(X, "=", self._space.label(i)), value)))
        return lines
