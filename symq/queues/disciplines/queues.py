"""M/G/1 under each discipline, as users meet it."""

from typing import Any, ClassVar

import sympy

from symq.derivation.steps import Derivation
from symq.errors import InputError
from symq.model.glossary import Entry, Meaning
from symq.notation import _exact
from symq.queues.base import Queue
from symq.queues.disciplines.by_size import BlindWorkings, RemainingWorkings, ShortestWorkings
from symq.queues.disciplines.last_come import LastComeWorkings, ResumingWorkings, SharingWorkings
from symq.queues.general_service import MG1, ResidualMG1
from symq.queues.general_service.measures import NO_WAIT

_OF_THE_WORK = {
    *("rho", "stability", "utilization", "lam_eff", "p0", "p_block", "p_abandon", "arrivals_in_service"),
    *("busy_period", "idle_period", "busy_cycle", "served_in_busy_period"),
}
_MEANS = ("L", "Lq", "W", "Wq")


class Conserving(MG1):
    """The server works whenever there is work, so it is busy at the same times in every order."""

    _FINDS: ClassVar[set[str]] = _OF_THE_WORK
    _headline: ClassVar[Any] = (*_MEANS, "utilization")
    _main_law = "busy_period"

    embedded_matrix = Queue.embedded_matrix

    def _provides(self, name: str) -> bool:
        return name in self._FINDS

    def _given_size(self, size: Any) -> Derivation:
        x = self._workings().x
        if isinstance(size, str) and size.strip().isalpha() and len(size.strip()) == 1:
            size = self._parameters.get(size.strip(), sympy.Symbol(size.strip()))
        point = x if size is None else _exact(size, "The size")
        if point.is_negative or (point.is_number and not point.is_real):
            raise InputError(f"The size is {point}, but it must be a finite time that is not negative.")
        found = self._answer("sojourn_given", None if point == x else point, words="mean time given the size")
        in_range = [sympy.Ge(point, 0, evaluate=False)] * (not point.is_nonnegative)
        return Derivation(found.title, found.steps, (*found.conditions, *in_range))


class LastCome(Conserving):
    _WORKINGS, _FINDS = LastComeWorkings, {"waiting", "sojourn"}


class Blind(Conserving):
    _WORKINGS, _FINDS = BlindWorkings, {"sojourn_given"}

    def _glossary(self) -> list[Entry]:
        return [*super()._glossary(), *ResidualMG1._glossary(self)]  # type: ignore[arg-type]


class RemainingFirst(Conserving):
    _WORKINGS, _FINDS = RemainingWorkings, {*_OF_THE_WORK, *_MEANS, "sojourn_given"}


class ShortestFirst(Conserving):
    _WORKINGS, _FINDS = ShortestWorkings, {*RemainingFirst._FINDS, "p_wait"}


class Sharing(Conserving):
    _WORKINGS = SharingWorkings
    _FINDS: ClassVar = {*RemainingFirst._FINDS, "in_system", "seen_on_arrival", "left_on_departure"}
    _main_law = "in_system"


class Resuming(Sharing):
    _WORKINGS, _FINDS = ResumingWorkings, {*Sharing._FINDS, "waiting", "sojourn", "p_wait"}

    def _glossary(self) -> list[Entry]:
        return [*super()._glossary(), Meaning(NO_WAIT, lambda: 1 - self.p_wait)]
