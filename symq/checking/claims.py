"""Whether a relation holds wherever it is claimed to: the points that it is tried at, and what they show."""

import contextlib
import itertools
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from symq.checking import edges, sampling
from symq.checking.comparing import Comparison, Fit, Outcome
from symq.checking.evaluating import symbolic
from symq.checking.evaluating.evaluator import Evaluator
from symq.checking.evaluating.points import PLAIN, Point
from symq.checking.limits import (
    Clock,
    GaveUpError,
    ImpreciseError,
    NoValueError,
    OutOfTimeError,
    OutsideError,
    UncoveredError,
)
from symq.checking.reading.tree import Name, Node
from symq.checking.sampling import Condition
from symq.checking.setting import Setting

_LEAST_POINTS, _USUAL_POINTS, _MOST_POINTS = 4, 20, 96
_USUAL_WORK = 4000
_ATTEMPTS, _PINNED_ATTEMPTS = 200, 12
# flint has one working precision for the whole process.
_ONE_AT_A_TIME = threading.RLock()
Excuses = Literal["none", "outside", "boundary"]


class Claim(NamedTuple):
    """`excuses` are the states at which it may fail with a remark."""

    left: Node
    relation: str
    right: Node
    where: tuple[Node, ...] = ()
    excuses: Excuses = "none"
    stable: bool = True


class Witness(NamedTuple):
    """A point, the variables that mattered there, and the two values or why one is missing."""

    point: Point
    used: list[str]
    outcome: Outcome | None
    trouble: str = ""


@dataclass
class Evidence:
    fit: Fit = Fit.EXACT
    agreeing: int = 0
    is_constant: bool = False
    is_proved: bool = False
    against: Witness | None = None
    excused: dict[str, Witness] = field(default_factory=dict)
    """By the kind of excuse: "outside", "beyond", "boundary", "diverges" or "undefined"."""
    doubt: str = ""
    """Why it is undecided, if it is."""

    @property
    def holds(self) -> bool:
        return not (self.against or self.doubt) and self.fit <= Fit.ROUNDED


def judge(claim: Claim, setting: Setting, clock: Clock, *, thorough: bool = True) -> Evidence:
    """Unless `thorough`, it tries few points and no proof."""
    with exclusively(clock):
        return _Trial(claim, setting, clock, thorough).run()


@contextlib.contextmanager
def exclusively(clock: Clock) -> Iterator[None]:
    with clock.stopped():
        _ONE_AT_A_TIME.acquire()
    try:
        yield
    finally:
        _ONE_AT_A_TIME.release()


def conditions_of(setting: Setting, where: tuple[Node, ...] = (), *, stable: bool = True) -> list[Condition]:
    lexicon = setting.lexicon
    own = [Condition(x, own=True) for x in (*lexicon.conditions, *(lexicon.stability if stable else ()))]
    return own + [Condition(x) for node in (*setting.conditions, *where) for x in sampling.split(node)]


def point_for(
    setting: Setting, conditions: list[Condition], trial: int, clock: Clock, attempts: int = _ATTEMPTS
) -> Point | None:
    """Lines under the same conditions share their points, and the values that were found there."""
    key = (trial, *conditions)
    if key not in setting.points:
        setting.points[key] = sampling.find(setting, conditions, trial, clock, attempts)
    return setting.points[key]


class _Trial:
    def __init__(self, claim: Claim, setting: Setting, clock: Clock, thorough: bool) -> None:
        self._claim, self._setting, self._clock, self._thorough = claim, setting, clock, thorough
        self._comparison = Comparison(claim.left, claim.relation, claim.right)
        self._nodes = [x for side in (claim.left, claim.right) for x in side.walk()]
        self._evidence, self._skipped = Evidence(), ""
        self._used: dict[str, None] = {}
        self._agreeing: list[Evaluator] = []
        self._failing_states: set[str] = set()

    def run(self) -> Evidence:
        evidence = self._evidence
        try:
            self._conditions = self._possible_conditions()
            self._test()
            self._conclude()
            if self._thorough and evidence.against:
                self._simplify()
        except GaveUpError as error:
            evidence.doubt = "" if evidence.against else str(error)
        return evidence

    def _possible_conditions(self) -> list[Condition]:
        """A line about the case λ > μ does not assume the steady state."""
        with self._clock.stopped():
            options = [
                conditions_of(self._setting, self._claim.where, stable=x) for x in (self._claim.stable, False)
            ]
        for conditions in options:
            if any(point_for(self._setting, conditions, trial, self._clock) for trial in range(3)):
                return conditions
        raise GaveUpError("No values were found that meet its range and the assumptions.")

    def _test(self) -> None:
        evidence, start = self._evidence, self._clock.work

        def is_enough() -> bool:
            spent = self._clock.work - start > (_USUAL_WORK if self._thorough else 0)
            return bool(
                evidence.against or evidence.is_constant or (spent and evidence.agreeing >= _LEAST_POINTS)
            )

        trials = iter(range(_MOST_POINTS))
        for trial in trials:
            self._try(point_for(self._setting, self._conditions, trial, self._clock))
            if evidence.against or evidence.is_constant or evidence.agreeing >= _LEAST_POINTS:
                break
            if trial >= _USUAL_POINTS and not evidence.agreeing:
                return
        pins = (
            {}
            if evidence.is_constant or evidence.against
            else edges.pins(self._setting, self._nodes, self._claim.where, self._used)
        )
        for position, (equations, count) in enumerate(pins.items()):
            conditions = [*self._conditions, *map(Condition, equations)]
            for trial in (position % 2, 3, 2)[:count]:
                self._try(
                    point_for(self._setting, conditions, trial, self._clock, _PINNED_ATTEMPTS), count > 1
                )
        if (
            self._thorough
            and evidence.holds
            and evidence.agreeing
            and evidence.fit <= Fit.PRECISE
            and not evidence.excused
        ):
            evidence.is_proved = (evidence.is_constant and evidence.fit is Fit.EXACT) or self._proves()
        for trial in itertools.islice(trials, _USUAL_POINTS - _LEAST_POINTS):
            if not (is_enough() or evidence.is_proved):
                self._try(point_for(self._setting, self._conditions, trial, self._clock))

    def _try(self, point: Point | None, is_needed: bool = False) -> None:
        evidence = self._evidence
        if point is None or evidence.against:
            return
        try:
            witness, excuse = self._witness(point)
        except OutOfTimeError as error:
            if is_needed or self._clock.left < 0 or not self._used:
                raise
            self._skipped = str(error)
            return
        except (GaveUpError, ImpreciseError) as error:
            self._skipped = str(error) or "It could not be evaluated precisely enough. Try a simpler form."
            if not self._used:
                raise GaveUpError(self._skipped) from None
            return
        evidence.is_constant = not witness.used
        if excuse:
            evidence.excused.setdefault(excuse, witness)
        elif witness.outcome and witness.outcome.fit is Fit.OFF:
            evidence.against = witness
        elif witness.outcome:
            evidence.fit, evidence.agreeing = max(evidence.fit, witness.outcome.fit), evidence.agreeing + 1

    def _witness(self, point: Point) -> tuple[Witness, str]:
        ev, claim = Evaluator(self._setting, point, self._clock), self._claim
        try:
            with self._clock.at_most(self._clock.left / 2 if self._used else self._clock.left):
                outcome = self._comparison.at(ev)
        except NoValueError as error:
            if isinstance(error, UncoveredError):
                if claim.excuses != "boundary" and edges.kind(ev, self._nodes) != "outside":
                    self._evidence.doubt = "Its cases do not cover every value. Add one for the rest."
                return Witness(point, list(ev.used), None, str(error)), "outside"
            excuse = "outside" if isinstance(error, OutsideError) else "undefined"
            return Witness(point, list(ev.used), None, str(error)), excuse
        finally:
            self._used |= ev.used
        witness = Witness(point, list(ev.used), outcome)
        if outcome.fit is not Fit.OFF:
            self._agreeing.append(ev)
            return witness, ""
        self._failing_states.add(self._state(ev))
        infinite = [isinstance(x, float) for x in outcome.values]
        if (
            not self._setting.lexicon.model
            and witness.used
            and sum(infinite) == 1
            and Name("oo") not in claim[:3:2]
        ):
            return witness, "diverges"
        edge = edges.kind(ev, self._nodes) if claim.excuses != "none" else ""
        return witness, edge if edge == "outside" or claim.excuses == "boundary" else ""

    def _state(self, ev: Evaluator) -> str:
        return str([ev.point[x] for x in ev.used if self._setting.is_index(x)])

    def _conclude(self) -> None:
        """An excuse counts only for a line that holds in other states, where it never failed."""
        evidence = self._evidence
        failed = [
            x for kind in ("boundary", "beyond", "outside") if (x := evidence.excused.get(kind)) and x.outcome
        ]
        if failed and not evidence.against:
            inside = (ev for ev in self._agreeing if edges.kind(ev, self._nodes) != "outside")
            states = set(map(self._state, inside)) - self._failing_states
            if len(states) < 1 + ("boundary" in evidence.excused):
                evidence.against = failed[0]
        if evidence.against or evidence.agreeing >= (1 if evidence.is_constant else _LEAST_POINTS):
            return
        failures = [x for kind, x in evidence.excused.items() if kind != "outside" or x.outcome]
        if failures and not evidence.agreeing and not self._skipped:
            evidence.against = min(failures, key=lambda x: x.outcome is None)
            return
        troubles = (f"It has no value, since {x.trouble}." for x in evidence.excused.values() if x.trouble)
        evidence.doubt = self._skipped or next(
            troubles, "It has a value at too few of the points that were tried."
        )

    def _simplify(self) -> None:
        """Look for a counterexample that is easy to check by hand."""
        evidence, start = self._evidence, self._clock.work
        for trial in range(PLAIN, PLAIN - 8, -1):
            if evidence.is_constant or self._clock.work - start > _USUAL_WORK // 4:
                return
            with contextlib.suppress(GaveUpError, ImpreciseError):
                if point := point_for(self._setting, self._conditions, trial, self._clock):
                    witness, excuse = self._witness(point)
                    if not excuse and witness.outcome and witness.outcome.fit is Fit.OFF:
                        evidence.against = witness
                        return

    def _proves(self) -> bool:
        claim, ev = self._claim, Evaluator(self._setting, self._agreeing[0].point, self._clock)
        if claim.relation not in "=≈":
            return False
        with contextlib.suppress(GaveUpError, NoValueError, ImpreciseError), ev.precision(ev.bits):
            return claim.left == claim.right or symbolic.proves(ev, claim.left, claim.right)
        return False
