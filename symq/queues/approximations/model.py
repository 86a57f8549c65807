"""An approximation as users meet it: a model of its own, which says what it is wherever it is shown."""

from typing import Any, ClassVar, Self

from sympy import Expr

from symq.errors import InputError, UnsupportedError, unknown_name
from symq.model.answers import Values
from symq.model.glossary import Entry
from symq.queues import families
from symq.queues.approximations.workings import AllenCunneen, HeavyTraffic, Kingman
from symq.queues.base import Queue
from symq.queues.description import Description
from symq.queues.with_laws import QueueWithLaws

_METHODS = {"kingman": Kingman, "heavy-traffic": HeavyTraffic, "allen-cunneen": AllenCunneen}
_PLAIN = families.Family("", "", "", only_if=lambda features: "endless" not in features)


def approximate(queue: Queue, name: str) -> "Approximation":
    if not isinstance(name, str) or name not in _METHODS:
        raise InputError(unknown_name("approximation", name, _METHODS))
    if not _PLAIN.solves(families.features_of(queue._description)):
        raise UnsupportedError(
            "The approximations are for G/G/c with finitely many servers, room for all, and single customers "
            f"served in order of arrival, which {queue._title} is not. Try symq.simulate(queue)."
        )
    return Approximation(queue._description, name)


class Approximation(QueueWithLaws):
    """Upper bounds or approximate values for the means of a queue."""

    _headline: ClassVar[Any] = ("L", "Lq", "W", "Wq")
    _siblings: ClassVar = {}  # so that nothing is borrowed from an exact method

    def __init__(self, description: Description, name: str) -> None:
        super().__init__(description)
        self._name = name
        self._title = f"{_METHODS[name].TITLE} for {self._title}"

    def _provides(self, name: str) -> bool:
        return name in (*self._headline, "rho", "stability", "lam_eff")

    @property
    def _kind(self) -> type:
        return _METHODS[self._name]

    def _with(self, symbols: Values, replaced: dict[str, Expr]) -> Self:
        return super()._with(symbols, replaced).approximation(self._name)

    def _glossary(self) -> list[Entry]:
        return self._workings().glossary()
