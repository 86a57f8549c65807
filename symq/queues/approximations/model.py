"""An approximation as users meet it: a model of its own, which says what it is wherever it is shown."""

from typing import Any, ClassVar, Self

from sympy import Expr, Symbol

from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError, UnsupportedError, unknown_name
from symq.model import Model
from symq.model.answers import Values
from symq.model.glossary import Entry
from symq.queues import families
from symq.queues.approximations.workings import AllenCunneen, HeavyTraffic, Kingman
from symq.queues.base import Queue
from symq.queues.unsolved import UnsolvedQueue

_METHODS = {"kingman": Kingman, "heavy-traffic": HeavyTraffic, "allen-cunneen": AllenCunneen}
_PLAIN = families.Family("", "", "", only_if=lambda features: "endless" not in features)


def approximate(queue: Queue, name: str) -> "Approximation":
    if not isinstance(name, str) or name not in _METHODS:
        raise InputError(unknown_name("approximation", name, _METHODS))
    if not _PLAIN.solves(families.features_of(queue._description)):
        raise UnsupportedError(
            f"The approximations are for G/G/c with finitely many servers, room for all, and single customers "
            f"served in order of arrival, which {queue._title} is not. Try symq.simulate(queue)."
        )
    return Approximation(UnsolvedQueue(queue._description), name)


class Approximation(Model):
    """Upper bounds or approximate values for the means of a queue."""

    _MEANS = ("L", "Lq", "W", "Wq")
    _QUANTITIES: ClassVar = {x: Queue._QUANTITIES[x] for x in (*_MEANS, "rho", "stability")}
    _LAWS: ClassVar = {}
    _ALWAYS_DEFINED = frozenset({"rho", "stability"})
    _INFINITE_IF_UNSTABLE = frozenset(_MEANS)
    _headline = _MEANS

    L = property(lambda self: self._answer("L").result, doc="The estimate of the mean number in the system.")
    Lq = property(lambda self: self._answer("Lq").result, doc="The estimate of the mean number waiting.")
    W = property(lambda self: self._answer("W").result, doc="The estimate of the mean time in the system.")
    Wq = property(lambda self: self._answer("Wq").result, doc="The estimate of the mean wait.")
    rho = property(lambda self: self._queue.rho, doc="The queue's load.")
    stability = property(lambda self: self._queue.stability, doc="The queue's condition for a steady state.")

    def __init__(self, queue: Queue, name: str) -> None:
        super().__init__()
        self._queue, self._name, self._method = queue, name, _METHODS[name]
        self._title = f"{self._method.TITLE} for {queue._title}"
        self._inputs, self._given = queue._inputs, queue._given
        self._parameters, self._sizes = queue._parameters, queue._sizes

    def subs(self, **values: Any) -> Self:
        return self._queue.subs(**values).approximation(self._name)

    @property
    def _described(self) -> str:
        return say("{} for {}", self._method.TITLE, self._queue._described)

    def _make_workings(self, values: Values) -> Any:
        return self._method(self._queue._description, values)

    def _rebuilt(self, inputs: dict[str, Expr]) -> Self:
        return self._queue._rebuilt(inputs).approximation(self._name)

    def _openings(self) -> dict[str, Symbol]:
        return self._queue._openings()

    def _defining_steps(self) -> list[Step]:
        return self._queue._defining_steps()

    def _require_steady_state(self) -> None:
        self._queue._require_steady_state()

    def _glossary(self) -> list[Entry]:
        return [*self._queue._glossary(), *self._workings().glossary()]
