"""What busy periods, idle periods and cycles share, whatever the servers and the capacity."""

from typing import TYPE_CHECKING

from sympy import S

from symq.algebra.exact import substitute
from symq.derivation.names import Mean, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.times import MeanOnly
from symq.laws.transformed import TimesFromTransform

if TYPE_CHECKING:
    from symq.queues.general_arrivals.measures import Measures


class Atomless(TimesFromTransform):
    """A time that is known to have a density, though its transform may not show it."""

    atoms = property(lambda _: {})

    def atom(self) -> Step:
        return self.board.result("No two of these events come at the same moment.", self.atom_name, S.Zero)


class MeanPeriod(MeanOnly):
    """The means follow from the steady state."""

    _REFUSAL = (
        "With several servers, symq derives only the means of the busy period, the idle "
        "period and the cycle. Their whole laws are derived for G/M/1 and G/M/1/K."
    )

    def __init__(self, work: "Measures", variable: str) -> None:
        super().__init__(work.board, Name(variable), None)
        self._work = work

    def mean(self) -> Step:
        work, (gap, needs) = self._work, self._work.mean("arrival")
        seen, name = work.seen_on_arrival, Mean(self.variable)
        first = substitute(seen.pieces[0].term, {work.n: 0})
        cycle = self.board.result(
            "Each cycle has exactly one arrival who finds the system empty.",
            Mean(Name("T_c")),
            gap / work.alpha[0],
            gap / first,
            needs=[*needs, *seen.support],
        )
        if name == cycle.sides[0]:
            return cycle
        share = work.p[0] if self.variable.name == "T_0" else 1 - work.p[0]
        reason = say("The system is empty for the share {} of a cycle, and busy for the rest.", work.p[0])
        return self.board.result(reason, name, share * cycle.sides[0], needs=[cycle, work.p0])
