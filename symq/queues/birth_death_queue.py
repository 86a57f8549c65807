"""A queue with exponential times, as users meet it."""

from typing import Any, ClassVar, Self

from sympy import Expr, Symbol

from symq import notation
from symq.chains.birth_death import BirthDeathModel
from symq.laws.law import CountLaw, TimeLaw
from symq.model.answers import Values
from symq.queues.kendall import Kendall
from symq.queues.measures import QueueWorkings
from symq.queues.specification import THETA, Specification


def _result(name: str, meaning: str) -> Any:
    return property(lambda self: self._answer(name).result, doc=meaning)


def _law(kind: type, name: str, meaning: str) -> Any:
    return property(lambda self: kind(self, name), doc=meaning)


class Queue(BirthDeathModel):
    """A queue, as `symq.queue` makes it."""

    _QUANTITIES: ClassVar = {
        "L": "mean number in the system",
        "Lq": "mean number waiting",
        "W": "mean time in the system",
        "Wq": "mean wait",
        "rho": "load",
        "utilization": "utilization",
        "p0": "probability of an empty system",
        "p_block": "share of arrivals that do not enter",
        "p_wait": "probability of waiting",
        "lam_eff": "rate of entering customers",
        **BirthDeathModel._QUANTITIES,
    }
    _LAWS: ClassVar = {
        "in_system": "number in the system",
        "in_queue": "number waiting",
        "seen_on_arrival": "number that an arrival finds",
        "left_on_departure": "number that a served customer leaves behind",
        "waiting": "waiting time",
        "sojourn": "time in the system",
        "idle_period": "idle period",
    }
    _ALWAYS_DEFINED = BirthDeathModel._ALWAYS_DEFINED | {"rho"}
    _INFINITE_IF_UNSTABLE = frozenset(
        {"L", "Lq", "W", "Wq", *(f"{law}.mean" for law in _LAWS if law != "idle_period")}
    )
    _WAY_OUT = "Lower lam, raise mu, add servers, or give the queue a capacity."
    _headline = ("L", "Lq", "W", "Wq", "utilization", "p_wait", "p_block")
    _main_law = "in_system"

    L: Expr = _result("L", "The time-average number in the system.")
    Lq: Expr = _result("Lq", "The time-average number waiting.")
    W: Expr = _result("W", "The mean time in the system of the customers who enter, served or not.")
    Wq: Expr = _result("Wq", "The mean wait of the customers who enter, served or not.")
    rho: Expr = _result("rho", "The load λ/(cμ); λ/μ with infinitely many servers.")
    utilization: Expr = _result("utilization", "The fraction of time that a server is busy.")
    p0: Expr = _result("p0", "The fraction of time that the system is empty.")
    p_block: Expr = _result("p_block", "The fraction of arrivals that do not enter.")
    p_wait: Expr = _result("p_wait", "The fraction of entering customers that have to wait.")
    lam_eff: Expr = _result("lam_eff", "The rate at which customers enter.")
    in_system: CountLaw = _law(CountLaw, "in_system", "The law of the number in the system at a random time.")
    in_queue: CountLaw = _law(CountLaw, "in_queue", "The law of the number waiting at a random time.")
    seen_on_arrival: CountLaw = _law(
        CountLaw, "seen_on_arrival", "The law of the number that an arrival finds, whether or not it enters."
    )
    left_on_departure: CountLaw = _law(
        CountLaw, "left_on_departure", "The law of the number that a served customer leaves behind."
    )
    waiting: TimeLaw = _law(TimeLaw, "waiting", "The law of an entering customer's wait.")
    sojourn: TimeLaw = _law(TimeLaw, "sojourn", "The law of an entering customer's time in the system.")
    idle_period: TimeLaw = _law(TimeLaw, "idle_period", "The law of a period in which the system is empty.")

    def __init__(self, kendall: Kendall, parameters: dict[str, Any]) -> None:
        super().__init__()
        self._specification = specification = Specification(kendall, parameters)
        self._inputs, self._given = specification.inputs, specification.given
        self._parameters, self._sizes = specification.parameters, specification.sizes
        self._limits_at_zero = frozenset(
            x
            for x in specification.lam.free_symbols
            if specification.lam.subs(x, 0) == 0 and not specification.mu.has(x)
        )
        behaviour = [
            word
            for word, there in (("balking", specification.join != 1), ("reneging", specification.renege != 0))
            if there
        ]
        self._title = str(kendall) + (f" ({' and '.join(behaviour)})" if behaviour else "")
        self._check_rates()

    @property
    def _stated(self) -> Values:
        usual = {"lam": notation.lam, "mu": notation.mu, **self._specification.kendall.letters}
        own = {x: self._inputs[keyword] for keyword, x in usual.items() if not self._inputs[keyword].has(x)}
        return {x: value for x, value in {**own, **self._given}.items() if str(x) != str(value)}

    def _rebuilt(self, inputs: dict[str, Expr]) -> Self:
        return type(self)(self._specification.kendall, inputs)

    def _openings(self) -> dict[str, Symbol]:
        reneging = {"renege": THETA} if self._inputs["renege"] != 0 else {}
        return {"lam": notation.lam, "mu": notation.mu, **self._specification.kendall.letters, **reneging}

    @property
    def _highest(self) -> Expr:
        return self._specification.highest

    def _make_workings(
        self, values: Values, start: Expr | None = None, taken: frozenset[str] = frozenset()
    ) -> QueueWorkings:
        return QueueWorkings(self._specification, *self._specification.prepare(values, start, taken))
