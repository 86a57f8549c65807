"""What a finite chain answers, in discrete and in continuous time alike."""

import functools
import inspect
from collections.abc import Callable, Collection, Hashable, Iterable
from typing import Any, ClassVar, Self

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra.exact import substitute
from symq.chains.finite import display, evolution, reading, starts
from symq.chains.finite.functions import ChainFunction, Question
from symq.chains.finite.glossary import Glossary
from symq.chains.finite.questions import Questions
from symq.chains.finite.stationary import Stationary
from symq.chains.finite.structure import Structure
from symq.chains.finite.transitions import FloatTransitions, Transitions
from symq.derivation.prose import say
from symq.derivation.steps import Derivation
from symq.errors import InputError, unknown_name
from symq.laws.states import StateLaw
from symq.model import Model
from symq.model.deferred import Answer
from symq.model.glossary import Entry
from symq.model.parameters import by_keyword
from symq.notation import _exact, _keyword

SHARED_QUANTITIES = dict.fromkeys(
    [
        *("balance_equations", "forward_equations", "backward_equations", "transition_matrix"),
        *("classes", "closed_classes", "recurrence", "stationary_laws", "reversibility"),
        *("hitting_probability", "hitting_time", "return_time", "holding_time"),
    ],
    "",  # each answer brings its own words
)


class FiniteChain(Model):
    _DISCRETE: ClassVar[bool]
    _LAWS: ClassVar = dict.fromkeys(("stationary", "at", "limit"), "")
    _KINDS: ClassVar[dict[bool, type["FiniteChain"]]] = {}
    _main_law = "stationary"

    def __init_subclass__(cls) -> None:
        cls._KINDS.setdefault(cls._DISCRETE, cls)

    def __init__(self, given: Any, states: Iterable[Hashable] | None) -> None:
        super().__init__()
        read = given if isinstance(given, Transitions) else reading.read(given, states, self._DISCRETE)
        self._transitions, self._inputs, self._given = read, {}, {}
        self._parameters = by_keyword(read.symbols)
        self._sizes = frozenset(symbol for symbol in read.symbols if symbol.is_integer)
        self._title = (
            f"{'DTMC' if self._DISCRETE else 'CTMC'} on {read.count:,} state{'s' * (read.count > 1)}"
        )
        self._structure = Structure(read)
        self._class_laws: dict[int, Stationary] = {}

    @classmethod
    def from_rule(
        cls, start: Hashable, moves: Callable[[Any], Any], max_states: int = reading.MOST_STATES
    ) -> Self:
        """The chain on all states that can be reached from `start`.

        `moves(state)` returns a dict {target: value}, or yields pairs (target, value), where a value is
        a probability or a rate. Values for the same target add up, and a value of 0 is no move.

        >>> import symq
        >>> symq.CTMC.from_rule(0, lambda k: {k + 2: int(k < 2), k - 1: 3 * k}).states
        (0, 1, 2, 3)
        """
        return cls(reading.explore_rule(start, moves, cls._DISCRETE, max_states), None)

    @property
    def states(self) -> tuple[Hashable, ...]:
        """The states, in the order of the rows of every matrix."""
        return self._transitions.states

    @property
    def balance_equations(self) -> sympy.Tuple:
        """The equation of each state for the stationary probabilities π."""
        return self._questions.balance_equations().value

    @property
    def forward_equations(self) -> sympy.Tuple:
        """Kolmogorov's forward equations: one for each end state, from a general start i."""
        return self._questions.forward_equations().value

    @property
    def backward_equations(self) -> sympy.Tuple:
        """Kolmogorov's backward equations: one for each start, to a general end state j."""
        return self._questions.backward_equations().value

    @property
    def stationary(self) -> StateLaw:
        """The one law that does not change in time. With several closed classes, raises UnstableError."""
        return self._questions.stationary()

    @property
    def stationary_laws(self) -> tuple[StateLaw, ...]:
        """The stationary law of each closed class, in the order of `closed_classes`."""
        return self._questions.stationary_laws().value

    def at(self, time: Any, start: Any = None) -> StateLaw:
        """The law at a time, or after a number of steps, from a state or a dict {state: probability}.

        >>> import symq
        >>> from symq.notation import t
        >>> symq.CTMC([[-2, 1, 1], [1, -2, 1], [1, 1, -2]]).at(t, start=0).pmf(0)
        1/3 + 2*exp(-3*t)/3
        """
        return self._questions.at(time, start)

    def limit(self, start: Any = None) -> StateLaw:
        """The law that `at` tends to. Raises UnstableError if it keeps cycling through a periodic class.

        >>> import symq
        >>> symq.CTMC({("new", "sold"): 3, ("new", "lost"): 1}).limit(start="new").pmf("sold")
        3/4
        """
        return self._questions.limit(start)

    def transition_matrix(self, time: Any) -> Any:
        """Pⁿ or P(t), whose row i is the law at that time from state i."""
        return self._questions.transition_matrix(time).value

    @property
    def classes(self) -> tuple[tuple[Hashable, ...], ...]:
        """The communicating classes."""
        return self._questions.classes().value

    @property
    def closed_classes(self) -> tuple[tuple[Hashable, ...], ...]:
        """The classes that cannot be left."""
        return self._questions.closed_classes().value

    @property
    def recurrence(self) -> dict[Hashable, str]:
        """For each state, "positive recurrent" or "transient". A finite chain has no null recurrent one."""
        return self._questions.recurrence().value

    @property
    def reversibility(self) -> Basic:
        """The condition for detailed balance in the steady state; True or False once the values settle it."""
        return self._questions.reversibility().value

    def hitting_probability(self, target: Any, start: Any = None) -> Any:
        """The probability of ever being in the target, a state or a list of them; so also of absorption.

        >>> import symq
        >>> ruin = symq.DTMC.from_rule(1, lambda k: {k - 1: 0.5, k + 1: 0.5} if 0 < k < 4 else {k: 1})
        >>> ruin.hitting_probability(4, start=1), ruin.hitting_time([0, 4], start=1)
        (1/4, 3)
        """
        return self._questions.hitting_probability(target, start).value

    def hitting_time(self, target: Any, start: Any = None) -> Any:
        """The mean time until the target is first reached: 0 from within it, and ∞ if it may be missed."""
        return self._questions.hitting_time(target, start).value

    def return_time(self, state: Any) -> Any:
        """The mean time from one entry into a state to the next. In a DTMC, staying counts as an entry."""
        return self._questions.return_time(state).value

    def holding_time(self, state: Any) -> Any:
        """The mean length of a stay in a state, which is exponential in a CTMC and geometric in a DTMC."""
        return self._questions.holding_time(state).value

    def derive(self, name: str, *arguments: Any, **keywords: Any) -> Derivation:
        """The steps that lead to a result. One that is a method takes its arguments after the name.

        >>> import symq
        >>> machine = symq.CTMC({("up", "down"): 2, ("down", "up"): 5})
        >>> machine.derive("hitting_time", "down", start="up").result
        1/2
        >>> machine.derive("stationary.pmf", "up").result
        5/7
        """
        found, question = self._find(name, arguments, keywords)
        if isinstance(found, StateLaw):
            return found.derive(*question)
        return found.derivation(say("{}: {}", self._described, found.words))

    def subs(self, **values: Any) -> Self:
        """The chain with these values, checked like a new one. A move whose value becomes 0 is gone."""
        for keyword in values.keys() - self._parameters:
            raise InputError(unknown_name("parameter", keyword, self._parameters))
        if not values:
            return self
        chain = self._transitions
        symbols = {self._parameters[key]: reading.exact_entry(value, key) for key, value in values.items()}
        for symbol, value in symbols.items():
            self._check_value(symbol, value)
        row_of = chain.row if chain.discrete else chain.moves
        cells = [{j: substitute(x, symbols) for j, x in row_of(i).items()} for i in range(chain.count)]
        return type(self)(
            reading.exact_transitions(chain.states, chain.discrete, cells, has_diagonal=False), None
        )

    def lambdify(self, quantity: str | Expr, *arguments: Any, **keywords: Any) -> Callable[..., Any]:
        """A result, named as for `derive`, as a NumPy function of the remaining symbols.

        Where there is no such result, as with several closed classes for the stationary law, it is nan.

        >>> import symq
        >>> from symq.notation import lam, mu
        >>> machine = symq.CTMC({("up", "down"): lam, ("down", "up"): mu})
        >>> machine.lambdify("stationary.pmf", "up")(lam=[0, 1], mu=3)
        array([1.  , 0.75])
        """
        if not isinstance(quantity, str):
            formula = (
                quantity if isinstance(quantity, Basic) else _exact(quantity, "The quantity to lambdify")
            )
            formula = formula.xreplace(
                {x: self._parameters.get(_keyword(x), x) for x in formula.free_symbols}
            )
            answer = Answer("", formula, list, self._transitions.conditions)
            return self._function(formula, functools.partial(_fixed, answer), (), None)
        if self._parse(quantity)[0] in self._LAWS:
            law, question = self._find(quantity, arguments, keywords)
            return law.lambdify(*question)
        again = functools.partial(_find_again, quantity, arguments, keywords)
        symbols = starts.open_symbols(self._transitions, [*arguments, *keywords.values()])
        time = (
            [*arguments, keywords.get("time")][0]
            if quantity in ("transition_matrix", "approximation")
            else None
        )
        return self._function(quantity, again, symbols, time if isinstance(time, Expr) else None)

    def to_text(self) -> str:
        """The matrix, or the first moves of a large chain, and how its states fall into classes."""
        return display.as_text(self._structure, self._title)

    def to_markdown(self) -> str:
        """The same with typeset mathematics."""
        return display.as_markdown(self._structure, self._title)

    @property
    def _questions(self) -> Questions:
        """Not stored, since a cycle of references would keep a large matrix in memory."""
        return Questions(self)

    def _find(self, name: str, arguments: Any, keywords: dict[str, Any]) -> tuple[Any, tuple[Any, ...]]:
        """The answer to a name; or the law that it names, and the question to put to that."""
        head, attribute, typed = self._parse(name)
        question: tuple[Any, ...] = ((attribute or "pmf") + ("" if typed is None else f"({typed})"),)
        if head == "stationary":
            question, arguments = (*question, *arguments), ()
        method = getattr(self._questions, head)
        try:
            inspect.signature(method).bind(*arguments, **keywords)
        except TypeError:
            wanted = ", ".join(inspect.signature(method).parameters) or "no argument"
            raise InputError(f"After its name, {head} takes: {wanted}.") from None
        return method(*arguments, **keywords), question

    def _function(
        self, name: Any, question: Question, symbols: Collection[Symbol], clock: Any
    ) -> ChainFunction:
        return ChainFunction(self, name, question, symbols, clock)

    @classmethod
    def _of(cls, transitions: Transitions) -> "FiniteChain":
        return cls._KINDS[transitions.discrete](transitions, None)

    @functools.cached_property
    def _in_floats(self) -> "FiniteChain":
        chain = self._transitions
        return self._of(
            FloatTransitions(chain.states, chain.discrete, chain.rates, [*map(float, chain.stay)])
        )

    def _glossary(self) -> list[Entry]:
        return Glossary(self).entries()

    def _openings(self) -> dict[str, Symbol]:
        return {}

    def _transient_table(self, times: Any, start: Any) -> tuple[list[Hashable], Any]:
        """The states, and their probabilities as floats by time and state."""
        weights = starts.read_start(self._transitions, start)
        if symbols := by_keyword(self._transitions.symbols | starts.symbols_in(weights)):
            raise InputError(f"This needs numbers. Give {', '.join(symbols)} a value first, with subs.")
        checked = [float(starts.read_time(self._transitions, time)) for time in times]
        return list(self.states), evolution.table(self._transitions, weights, checked)


def _find_again(name: str, arguments: Any, keywords: Any, chain: FiniteChain, values: Any) -> Answer:
    given = [starts.with_values(x, values) for x in arguments]
    return chain._find(name, given, {key: starts.with_values(x, values) for key, x in keywords.items()})[0]


def _fixed(answer: Answer, *_: Any) -> Answer:
    return answer
