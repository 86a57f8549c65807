"""A queue as users meet it, whichever method solves it."""

import functools
import importlib
import re
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, NoReturn, Self

import sympy
from sympy import Basic, Expr, Symbol

from symq import notation
from symq.algebra.exact import substitute
from symq.derivation.prose import say
from symq.derivation.steps import Derivation
from symq.errors import InputError, UnsupportedError, unknown_name
from symq.laws.given.abstract import Abstract
from symq.laws.law import CountLaw, TimeLaw
from symq.model import Model
from symq.model.answers import Values
from symq.queues import families
from symq.queues.description import THETA, Description
from symq.queues.kendall import Kendall

_QUANTITIES: dict[str, str] = {}
_LAWS: dict[str, str] = {}
_BY_SIZE = re.compile(r"\s*sojourn_given(?:\((.*)\))?\s*")


def _result(name: str, words: str, meaning: str) -> Any:
    _QUANTITIES[name] = words
    return property(lambda self: self._owner(name)._answer(name).result, doc=meaning)


def _law(kind: type, name: str, words: str, meaning: str) -> Any:
    _LAWS[name] = words
    return property(lambda self: self._owner(name)._law(kind, name), doc=f"The law of {meaning}.")


def build(kendall: Kendall, keywords: dict[str, Any]) -> Any:
    """The queue, as the first family that solves it."""
    description = Description(kendall, keywords)
    fitting = families.solving(description)
    return (fitting[0].kind if fitting else importlib.import_module("symq.queues.unsolved").UnsolvedQueue)(
        description
    )


class Queue(Model):
    """A queue, as `symq.queue` makes it."""

    L: Expr = _result("L", "mean number in the system", "The time-average number in the system.")
    Lq: Expr = _result("Lq", "mean number waiting", "The time-average number waiting.")
    W: Expr = _result("W", "mean time in the system", "The mean time in the system of those who enter.")
    Wq: Expr = _result("Wq", "mean wait", "The mean wait of the customers who enter, served or not.")
    rho: Expr = _result("rho", "load", "The work offered to each server; λ/μ with infinitely many.")
    utilization: Expr = _result("utilization", "utilization", "The fraction of time that a server is busy.")
    p0: Expr = _result("p0", "probability of an empty system", "The fraction of time that it is empty.")
    p_block: Expr = _result("p_block", "share of arrivals that do not enter", "The fraction turned away.")
    p_wait: Expr = _result("p_wait", "probability of waiting", "The fraction of those entering that wait.")
    p_abandon: Expr = _result("p_abandon", "probability of giving up", "The fraction entering that give up.")
    lam_eff: Expr = _result("lam_eff", "rate of entering customers", "The rate at which customers enter.")
    sigma: Expr = _result("sigma", "root sigma", "The ratio of the geometric law that arrivals see in G/M/c.")
    stability: Basic = _result(
        "stability", "stability", "The condition for a steady state, or True or False."
    )
    recurrence: Any = _result("recurrence", "recurrence", "Positive recurrent, null recurrent or transient.")
    balance_equations: Any = _result("balance_equations", "balance equations", "Flow out = flow in.")
    forward_equations: Any = _result("forward_equations", "forward equations", "The equations of p_n(t).")
    in_system: CountLaw = _law(CountLaw, "in_system", "number in the system", "the number at a random time")
    in_queue: CountLaw = _law(CountLaw, "in_queue", "number waiting", "the number waiting at a random time")
    seen_on_arrival: CountLaw = _law(
        CountLaw, "seen_on_arrival", "number that an arrival finds", "what an arrival finds, entering or not"
    )
    left_on_departure: CountLaw = _law(
        CountLaw, "left_on_departure", "number that a served customer leaves behind", "the number left behind"
    )
    stages: CountLaw = _law(CountLaw, "stages", "number of stages", "the Erlang stages in the system")
    orbit: CountLaw = _law(CountLaw, "orbit", "number in orbit", "the number who are waiting to try again")
    arrivals_in_service: CountLaw = _law(
        CountLaw, "arrivals_in_service", "number of arrivals during one service", "the arrivals in a service"
    )
    waiting: TimeLaw = _law(TimeLaw, "waiting", "waiting time", "an entering customer's wait")
    sojourn: TimeLaw = _law(TimeLaw, "sojourn", "time in the system", "an entering customer's whole stay")
    busy_period: TimeLaw = _law(TimeLaw, "busy_period", "busy period", "an unbroken period of serving")
    idle_period: TimeLaw = _law(TimeLaw, "idle_period", "idle period", "the break between two busy periods")
    busy_cycle: TimeLaw = _law(TimeLaw, "busy_cycle", "busy cycle", "a busy period and the next idle one")
    served_in_busy_period: CountLaw = _law(
        CountLaw, "served_in_busy_period", "number served in a busy period", "the number that it serves"
    )

    _QUANTITIES: ClassVar = _QUANTITIES
    _LAWS: ClassVar = _LAWS
    _ALWAYS_DEFINED = frozenset({"stability", "recurrence", "balance_equations", "forward_equations", "rho"})
    _INFINITE_IF_UNSTABLE = frozenset(
        {
            "L",
            "Lq",
            "W",
            "Wq",
            *(f"{law}.mean" for law in _LAWS if law not in ("idle_period", "arrivals_in_service")),
        }
    )
    _WAY_OUT: ClassVar[str] = "Lower lam, raise mu, add servers, or give the queue a capacity."
    _WORKINGS: ClassVar[type]
    """It has an attribute for each quantity and law that the family finds."""
    _headline: ClassVar[tuple[str, ...]] = ("L", "Lq", "W", "Wq", "utilization", "p_wait", "p_block")
    _main_law = "in_system"

    def __init__(self, description: Description) -> None:
        super().__init__()
        self._description = description
        self._inputs, self._given = description.inputs, description.given
        self._parameters, self._sizes = description.parameters, description.sizes
        lam, mu = description.lam, description.mu
        self._limits_at_zero = frozenset(x for x in lam.free_symbols if lam.subs(x, 0) == 0 and not mu.has(x))
        behaviour = {
            "balking": description.join != 1,
            "reneging": description.renege != 0,
            "retrials": description.retrial is not None,
            f"{description.batch_rule} batches": description.batch_rule,
        }
        words = " and ".join(word for word, there in behaviour.items() if there)
        self._title = str(description.kendall) + (f" ({words})" if words else "")

    def derive(self, name: str, method: str | None = None) -> Derivation:
        """The steps that lead to a result: "L", "in_system.pgf" or "waiting.sf(0.5)", for example.

        `method` chooses another route, where there is one. The error for an unknown one lists them.

        >>> import symq
        >>> symq.queue("M/M/1").derive("p0").steps[1].equation
        Eq(mu[n], mu)
        """
        head, attribute, argument = self._parse(name)
        owner = self._owner(head) if method is None else self._by(method, head)
        if head in self._LAWS:
            return owner._law(type(getattr(self, head)), head)._derive(attribute, argument)
        return owner._given_size(argument) if head == "sojourn_given" else owner._answer(head)

    def subs(self, **values: Any) -> Self:
        if "mu" in values.keys() - self._parameters.keys() and "ES" in self._inputs:
            values["ES"] = build(self._description.kendall, {"mu": values.pop("mu")})._inputs["ES"]
        return super().subs(**values)

    def lambdify(self, quantity: str | Expr) -> Callable[..., Any]:
        owner = self._owner(self._parse(quantity)[0]) if isinstance(quantity, str) else self
        return Model.lambdify(owner, quantity)

    def at(self, time: Any, start: Any = 0) -> CountLaw:
        """The law of the number in the system at a time, from a state or a dict {state: probability}."""
        return self._lender("at", "the law in time").at(time, start)

    def embedded_matrix(self, size: int = 5) -> sympy.Matrix:
        """The top left corner of the transition matrix at departures (M/G/1) or at arrivals (G/M/1)."""
        return self._lender("embedded_matrix", "an embedded chain").embedded_matrix(size)

    def sojourn_given(self, size: Any) -> Expr:
        """The mean time in the system of a job whose own service takes this long."""
        return self._owner("sojourn_given")._given_size(size).result

    def approximation(self, name: str) -> Any:
        """A named approximation or bound for the means: "kingman", "heavy-traffic" or "allen-cunneen"."""
        return importlib.import_module("symq.queues.approximations").approximate(self, name)

    def square_root_staffing(self, *, p_wait: Any) -> Any:
        """About how many servers keep the probability of waiting at this target, beside the exact number."""
        return importlib.import_module("symq.queues.approximations.staffing").staff(self, p_wait)

    @property
    def _kind(self) -> type:
        """The class of its workings, which a family may choose by the description."""
        return self._WORKINGS

    def _provides(self, name: str) -> bool:
        return getattr(self._kind, name, None) is not None

    def _parse(self, name: str) -> tuple[str, str | None, str | None]:
        sized = _BY_SIZE.fullmatch(name) if isinstance(name, str) else None
        return ("sojourn_given", None, sized[1]) if sized else super()._parse(name)

    def _given_size(self, size: Any) -> Derivation:
        raise NotImplementedError

    def _law(self, kind: type, name: str) -> Any:
        return kind(self, name)

    @functools.cached_property
    def _siblings(self) -> dict[families.Family, "Queue | None"]:
        return dict.fromkeys(families.solving(self._description))

    def _routes(self, method: str | None = None) -> Iterator["Queue"]:
        """The same queue as each family that solves it, itself first."""
        if method is None:
            yield self
        for family, sibling in self._siblings.items():
            if method in (None, family.method):
                if sibling is None:
                    sibling = self if type(self) is family.kind else family.kind(self._description)
                    self._siblings[family] = sibling
                if method or sibling is not self:
                    yield sibling

    def _owner(self, name: str) -> "Queue":
        found = next((x for x in self._routes() if x._provides(name)), None)
        words = {**self._QUANTITIES, **self._LAWS, "sojourn_given": "mean time given a job's size"}
        return found or self._no_method(f"the {words[name]}")

    def _lender(self, name: str, words: str) -> Any:
        found = next((x for x in self._routes() if getattr(type(x), name) is not getattr(Queue, name)), None)
        return found or self._no_method(words)

    def _by(self, method: str, name: str) -> "Queue":
        known = list(dict.fromkeys(x.method for x in self._siblings))
        if method not in known:
            raise InputError(unknown_name(f"method for {self._title}:", method, known))
        found = next((x for x in self._routes(method) if x._provides(name)), None)
        if found is None:
            raise UnsupportedError(f"The method {method!r} does not give {name}. Leave method out.")
        return found

    def _no_method(self, what: str) -> NoReturn:
        known = [x for x in (*self._QUANTITIES, *self._LAWS) if any(y._provides(x) for y in self._routes())]
        raise UnsupportedError(
            f"symq does not derive {what} of {self._title}. It has: {', '.join(known)}. "
            "For an estimate, try symq.simulate(queue)."
        )

    @property
    def _described(self) -> str:
        described = super()._described
        for role, law in self._description.own_laws.items():
            if not isinstance(law, Abstract) or role in ("vacation", "setup"):
                described = say("{}, {} {}", described, role, law._in_words)
        return described

    @property
    def _stated(self) -> Values:
        usual = {"lam": notation.lam, "mu": notation.mu, **self._description.kendall.letters}
        usual |= {x.name: x for x in (*self._given, Symbol("threshold")) if x.name in self._inputs}
        own = {x: self._inputs[key] for key, x in usual.items() if not self._inputs.get(key, x).has(x)}
        implied = {"EA", *(x.name for key, x in usual.items() if key not in self._inputs)}
        given = {x: value for x, value in self._given.items() if x.name not in implied}
        return {x: value for x, value in {**own, **given}.items() if str(x) != str(value)}

    def _with(self, symbols: Values, replaced: dict[str, Expr]) -> Self:
        description = self._description
        laws = {role: law._with(symbols) for role, law in description.own_laws.items()}
        inputs = {x: substitute(value, symbols) for x, value in self._inputs.items()}
        return build(description.kendall, {**description.keywords, **laws, **inputs, **replaced})

    def _rebuilt(self, inputs: dict[str, Expr]) -> Self:
        return self._with({}, inputs)

    def _openings(self) -> dict[str, Symbol]:
        description = self._description
        usual = {"lam": notation.lam, "mu": notation.mu, **description.kendall.letters}
        usual |= {"renege": THETA} if self._inputs["renege"] != 0 else {"retrial": THETA}
        return {x: symbol for x, symbol in usual.items() if x in self._inputs}
