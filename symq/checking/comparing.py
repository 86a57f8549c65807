"""Whether a relation holds at one point: exactly, to high precision, or within what was rounded."""

import enum
import functools
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, fmpq

from symq.checking.evaluating.evaluator import OUTCOMES, Evaluator
from symq.checking.evaluating.values import ZERO, Grid, Value, exact, real, sign, subtract
from symq.checking.limits import ImpreciseError, NotWholeError, NoValueError
from symq.checking.reading.tree import Apply, Node, Number

# The accuracy to aim at, and the digits that must then agree. The last serves results in floating point.
_LADDER = ((64, 1e-10), (150, 1e-10), (24, 1e-5))
_MARGIN = 16  # for the errors that are estimated and not proved
_MOST_BITS = 1500
_ENOUGH_DIGITS = 3


class Fit(enum.IntEnum):
    """From best to worst."""

    EXACT = enum.auto()
    PRECISE = enum.auto()
    ROUNDED = enum.auto()
    FEW_DIGITS = enum.auto()
    UNBOUNDED = enum.auto()
    OFF = enum.auto()


@dataclass(frozen=True)
class Outcome:
    fit: Fit
    values: tuple[Value, Value]


class Comparison:
    def __init__(self, left: Node, relation: str, right: Node) -> None:
        self.left, self.relation, self.right = left, relation, right
        numbers = (x for side in (left, right) for x in side.walk() if isinstance(x, Number))
        self.decimals = [x for x in numbers if x.last_place]
        # A term as small as e^(−1000) must not vanish in the rounding of the others.
        powers = (
            x for side in (left, right) for x in side.walk() if getattr(x, "operation", "") in ("^", "exp")
        )
        typed = (y.value for x in powers for y in x.operands[-1].walk() if isinstance(y, Number))  # type: ignore[attr-defined]
        self._least_bits = int(min(max(typed, default=0), _MOST_BITS))

    def at(self, ev: Evaluator) -> Outcome:
        """Raises what evaluation raises, and ImpreciseError if no precision settles it."""
        for bits, tolerance in _LADDER:
            try:
                with ev.precision(max(bits, self._least_bits) if tolerance < 1e-5 else bits):
                    return self._outcome(ev, tolerance)
            except ImpreciseError:
                continue
        raise ImpreciseError

    def _outcome(self, ev: Evaluator, tolerance: float) -> Outcome:
        first = ev(self.left)
        is_single = isinstance(first, frozenset) and getattr(self.right, "operation", "") != "set"
        both = first, ev(Apply("set", (self.right,)) if is_single else self.right)  # {3} reads as 3
        fit = Fit.EXACT
        for position, (a, b) in enumerate(_entries(*both)):
            outcome = _order(a, b, tolerance)
            if outcome in OUTCOMES[self.relation]:
                fit = max(fit, Fit.PRECISE if isinstance(a, arb) or isinstance(b, arb) else Fit.EXACT)
            elif self.decimals and self.relation != "≠" and {type(a), type(b)} <= {arb, fmpq}:
                rounding = self._rounding(ev, position, outcome)
                is_far = a != 0 and b != 0 and 4 * abs(a - b) > max(abs(a), abs(b))  # no digit is left
                fit = max(fit, Fit.UNBOUNDED if is_far and rounding is Fit.ROUNDED else rounding)
            else:
                fit = Fit.OFF
            if fit is Fit.OFF:
                break
        return Outcome(fit, both)

    def _rounding(self, ev: Evaluator, position: int, side: int) -> Fit:
        """Short decimals are first taken as exact, as in 0.5 × 1.333."""

        def gap(nudges: dict[int, Value]) -> Value:
            """Above zero until the two sides meet."""
            ev.nudges = nudges
            try:
                return side * real(subtract(*_entries(ev(self.left), ev(self.right))[position]))
            finally:
                ev.nudges = {}

        long = [x for x in self.decimals if x.digits >= _ENOUGH_DIGITS]
        if (long and (found := _reach(gap, long)) is Fit.ROUNDED) or len(long) == len(self.decimals):
            return found
        return max(_reach(gap, self.decimals), Fit.FEW_DIGITS)


def _reach(gap: Callable[[dict[int, Value]], Value], decimals: list[Number]) -> Fit:
    """Whether the gap closes when each decimal moves by up to one in its last place."""
    centre, corner, monotone = gap({}), {}, True
    try:
        for number in decimals:
            place = exact(number.last_place or Fraction(0))
            try:
                down, up = (gap({id(number): x}) - centre for x in (-place, place))
            except NotWholeError:
                continue
            monotone &= not down * up > 0
            corner[id(number)] = place if up < down else -place
        closes = not gap(corner) > 0
        if monotone:
            return Fit.ROUNDED if closes else Fit.OFF
        # A peak or a pole lies inside, so the corners bound nothing.
        apart = gap({key: arb(0, abs(place)) for key, place in corner.items()}) > 0
    except (NoValueError, ImpreciseError):
        return Fit.UNBOUNDED
    return Fit.OFF if apart else Fit.ROUNDED if closes else Fit.UNBOUNDED


def _entries(a: Value, b: Value) -> list[tuple[Value, Value]]:
    """A row and a column count as the same vector, and 0 as a vector of zeros."""
    grids = [x for x in (a, b) if isinstance(x, Grid)]
    if not grids:
        return [(a, b)]
    if len(grids) == 1 and (a == 0 or b == 0 or grids[0].shape[0] == grids[0].shape[1]):
        a, b = map(grids[0].like, (a, b))
    elif len(grids) == 1 or (a.shape != b.shape and (1 not in a.shape or a.shape != b.shape[::-1])):
        return [("one shape", "another")]
    return list(zip(*(functools.reduce(tuple.__add__, x.rows) for x in (a, b)), strict=True))


def _order(a: Value, b: Value, tolerance: float) -> int:
    if any(isinstance(x, str | frozenset | bool) for x in (a, b)):
        return int(type(a) is not type(b) or a != b)
    if isinstance(a, float) and a == b:
        return 0
    difference = subtract(a, b)
    if not isinstance(difference, arb):
        return sign(difference)
    doubt = _MARGIN * real(difference).rad()
    if abs(difference.mid()) > doubt:
        return 1 if difference.mid() > ZERO else -1
    size = arb(a).abs_lower().max(arb(b).abs_lower())
    if doubt <= tolerance * (size if size > doubt else 1):
        return 0
    raise ImpreciseError
