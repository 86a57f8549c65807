"""M/G/1 with classes of priority, as users meet it."""

import functools
import re
from collections.abc import Callable
from typing import Any, ClassVar, Self

import sympy
from sympy import Expr, Symbol

from symq.algebra.exact import substitute
from symq.algebra.scope import Scope
from symq.derivation.printing import text
from symq.derivation.prose import listed, say
from symq.derivation.steps import Derivation, Step, in_order
from symq.errors import InputError, UnstableError, UnsupportedError
from symq.laws.given import GivenLaw
from symq.model import Model
from symq.model.answers import Values
from symq.model.glossary import Entry
from symq.model.parameters import by_keyword, one_symbol_per_name
from symq.notation import _exact
from symq.queues.base import Queue
from symq.queues.disciplines import reading
from symq.queues.disciplines.class_means import ClassMeans
from symq.queues.kendall import Kendall

_MEANS: Any = ("L", "Lq", "W", "Wq")
_MOST_SYMBOLS = 70
_OF_CLASS = re.compile(r"\s*classes\[\s*(-?\d{1,9})\s*\]\.(.*)")
_BEST_ORDER = re.compile(r"\s*best_order\(\s*\[?(.*?)\]?\s*\)\s*")


class _WithClasses(Model):
    """What the queue and each of its classes do alike. `_number` is that of the class, or 0."""

    _number = 0
    _means: ClassMeans

    def _make_workings(self, values: Values) -> Any:
        return self._means

    def _answer(
        self, name: str, _: Any = None, values: Values | None = None, words: Any = None
    ) -> Derivation:
        return super()._answer(name, sympy.Integer(self._number), values, words)

    def _defining_steps(self) -> list[Step]:
        return [
            self._means.of("rho", k) for k in ([self._number] if self._number else [*self._means.classes, 0])
        ]

    def _require_steady_state(self) -> None:
        means, k = self._means, self._number
        if means.is_overloaded(k):
            load, whose = means.load(k).closed, "with the classes above it, its" if k else "its"
            raise UnstableError(
                f"{self._described} is unstable: {whose} load is {text(load)}, and a steady state needs a "
                "load below 1. Lower lam or shorten the services. The most urgent classes may still be "
                "stable.",
                load,
            )

    def _openings(self) -> dict[str, Symbol]:
        return {x: reading.symbol(x) for x in self._inputs}

    def _glossary(self) -> list[Entry]:
        return self._means.glossary()


class PriorityQueue(_WithClasses, Queue):
    """Its description is that of all the classes together, from which other methods find the busy period."""

    _QUANTITIES: ClassVar = {**Queue._QUANTITIES, "conservation": "conservation law"}
    _WORKINGS, _headline, _main_law = ClassMeans, _MEANS, "busy_period"

    def __init__(self, kendall: Kendall, keywords: dict[str, Any]) -> None:
        self._kendall, self._rows = kendall, reading.per_class(kendall, keywords)
        pairs = [reading.rate_and_law(kendall, row) for row in self._rows]
        symbols = {
            f"{k} {x}": x for k, (rate, law) in enumerate(pairs) for x in rate.free_symbols | law._symbols
        }
        alike = one_symbol_per_name(symbols, [])
        if (count := len(set(alike.values()))) > _MOST_SYMBOLS:
            raise UnsupportedError(
                f"These classes have {count} symbols, and symq takes at most {_MOST_SYMBOLS}. Give lam and "
                "mu or service as lists of numbers, or take fewer classes."
            )
        same = {x: alike[key] for key, x in symbols.items() if x != alike[key]}
        pairs = [(rate.xreplace(same), law._with(same)) for rate, law in pairs]
        super().__init__(reading.together(kendall, pairs))
        self._description.classes = pairs
        self._inputs = {
            reading.keyword(x, k): y
            for k, row in enumerate(self._rows, 1)
            for x, y in row.items()
            if x != "service"
        }
        self._title, self._given, self._limits_at_zero = str(kendall), {}, frozenset()
        self._parameters = by_keyword(set(alike.values()))
        scope = Scope(taken=frozenset(x.name for x in alike.values()))
        self._means = ClassMeans(pairs, kendall.discipline == "PR", scope)

    @functools.cached_property
    def classes(self) -> tuple["PriorityClass", ...]:
        """The classes, the most urgent first."""
        return tuple(PriorityClass(self, k) for k in self._means.classes)

    @property
    def conservation(self) -> Expr:
        """The sum over the classes of load times mean wait, which is the same in every order."""
        return self._answer("conservation").result

    def best_order(self, costs: Any) -> tuple[int, ...]:
        """The classes' indices in the cheapest order, for costs per customer and unit of time."""
        return self._best_order(costs).result

    def derive(self, name: str, method: str | None = None) -> Derivation:
        """The steps that lead to "W", "classes[0].Wq", "conservation" or "best_order(3, 1)", for example."""
        if isinstance(name, str) and (costs := _BEST_ORDER.fullmatch(name)):
            return self._best_order(costs[1].split(","))
        model, rest = self._asked(name)
        return super().derive(name, method) if model is self else model.derive(rest)

    def lambdify(self, quantity: str | Expr) -> Callable[..., Any]:
        """A result, named as for `derive`, as a NumPy function of the remaining symbols."""
        model, rest = self._asked(quantity)
        return super().lambdify(quantity) if model is self else model.lambdify(rest)

    def subs(self, **values: Any) -> Self:
        """The queue with values for its symbols, for one input (mu_2=3) or for a list (lam=[1, 2])."""
        lists = {x: values.pop(x) for x in list(values) if reading.is_list(values[x])}
        for k, row in enumerate(reading.spread(lists, len(self._rows)), 1):
            values |= {reading.keyword(x, k): value for x, value in row.items()}
        return Model.subs(self, **values)

    def _asked(self, name: Any) -> tuple[Any, Any]:
        if not (isinstance(name, str) and (match := _OF_CLASS.fullmatch(name))):
            return self, name
        if not -len(self._rows) <= int(match[1]) < len(self._rows):
            raise InputError(
                f"There is no class at index {match[1]}. Give one from 0 to {len(self._rows) - 1}."
            )
        return self.classes[int(match[1])], match[2]

    def _best_order(self, costs: Any) -> Derivation:
        exact = [_exact(row["costs"], "A cost") for row in reading.spread({"costs": costs}, len(self._rows))]
        if not reading.is_list(costs) or any(x.is_negative or (x.is_number and not x.is_real) for x in exact):
            raise InputError(
                f"costs = {costs!r:.60}, but give a list with a finite cost from 0 up for each class."
            )
        self._require_steady_state()
        steps = in_order(self._means.best_order(exact))
        conditions = tuple(dict.fromkeys(x for step in steps for x in step.conditions))
        return Derivation(
            say("{}: best order for the costs {}", self._described, listed(exact)), steps, conditions
        )

    def _provides(self, name: str) -> bool:
        return name in (*_MEANS, "rho", "stability", "conservation")

    @property
    def _described(self) -> str:
        return f"{self._title} with {len(self._rows)} class{'es' * (len(self._rows) > 1)}"

    def _with(self, symbols: Values, replaced: dict[str, Expr]) -> Self:
        named = {x.name: value for x, value in symbols.items()}

        def put(keyword: str, value: Any) -> Any:
            if isinstance(value, GivenLaw):
                return value._with({x: named[x.name] for x in value._symbols if x.name in named})
            return replaced.get(
                keyword, substitute(value, {x: named.get(x.name, x) for x in value.free_symbols})
            )

        rows = [
            {x: put(reading.keyword(x, k), y) for x, y in row.items()} for k, row in enumerate(self._rows, 1)
        ]
        return type(self)(self._kendall, reading.gathered(rows))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._kendall, reading.gathered(self._rows))


class PriorityClass(_WithClasses):
    """One class of a queue with priorities."""

    _QUANTITIES: ClassVar = {x: Queue._QUANTITIES[x] for x in (*_MEANS, "rho", "stability")}
    _LAWS: ClassVar = {}
    _ALWAYS_DEFINED, _INFINITE_IF_UNSTABLE = frozenset({"rho", "stability"}), frozenset(_MEANS)
    _headline = _MEANS

    L = property(lambda self: self._answer("L").result, doc="The class's mean number in the system.")
    Lq = property(lambda self: self._answer("Lq").result, doc="Its mean number that are not being served.")
    W = property(lambda self: self._answer("W").result, doc="Its mean time in the system.")
    Wq = property(lambda self: self._answer("Wq").result, doc="That time less the customer's own service.")
    rho = property(lambda self: self._answer("rho").result, doc="The class's own load.")
    stability = property(lambda self: self._answer("stability").result, doc="When it has a steady state.")

    def __init__(self, queue: PriorityQueue, number: int) -> None:
        super().__init__()
        self._queue, self._number, self._means = queue, number, queue._means
        self._title = f"{queue._described}, class {number}"
        self._inputs, self._given, self._parameters, self._sizes = (
            queue._inputs,
            {},
            queue._parameters,
            queue._sizes,
        )

    def subs(self, **values: Any) -> Any:
        """The same class of the queue with these values."""
        return self._queue.subs(**values).classes[self._number - 1]

    def _rebuilt(self, inputs: dict[str, Expr]) -> Any:
        return self._queue._rebuilt(inputs).classes[self._number - 1]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._queue, self._number)
