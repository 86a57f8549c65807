"""Laws that are made from others."""

from collections.abc import Sequence
from typing import Any, ClassVar

import sympy

from symq.derivation.names import Name
from symq.derivation.prose import say
from symq.errors import InputError, UnsupportedError
from symq.laws.given import combining, counts, inputs, inverted
from symq.laws.given.base import GivenCount, GivenLaw, GivenTime, in_a_row
from symq.laws.given.families import Deterministic
from symq.laws.given.model import LawBoard
from symq.laws.law import Law


class Mixture(GivenLaw):
    """One of the laws, chosen at random with these probabilities. A number stands for a constant.

    >>> import symq
    >>> delay = symq.Mixture([0.25, 0.75], [0, symq.Exponential(2)])
    >>> delay.pmf(0), delay.mean
    (1/4, 3/8)
    """

    def __new__(cls, weights: Any = None, laws: Any = None) -> "Mixture":
        if cls is not Mixture:
            return super().__new__(cls)
        kind = (
            _CountMixture if _are_counts(list(map(_as_law, inputs.sequence(laws, "laws")))) else _TimeMixture
        )
        return super().__new__(kind)

    def __init__(self, weights: Sequence[Any], laws: Sequence[Any]) -> None:
        weights, laws = inputs.paired(weights, "weights", laws, "laws")
        super().__init__(weights, tuple(map(_as_law, laws)))

    @property
    def _name_text(self) -> str:
        return say("Mixture({})", in_a_row(self._arguments))

    @property
    def _in_words(self) -> str:
        pairs = zip(self._parts, self._arguments[0], strict=True)
        return " or ".join(say("{} with probability {}", law._name_text, weight) for law, weight in pairs)

    @property
    def _is_whole(self) -> bool:
        return all(part._is_whole for part in self._parts)

    def _working(self, board: LawBoard, variable: Name) -> Any:
        choices = [(weight, law) for weight, law in zip(*self._arguments, strict=True) if weight != 0]
        times, whole = (
            (inverted.MixedInverted, inverted.MixedInvertedCounts)
            if self._is_inverted
            else (combining.MixedTimes, counts.MixedCounts)
        )
        return (whole if isinstance(self, GivenCount) else times)(self, board, variable, choices)


class _TimeMixture(Mixture, GivenTime):
    pass


class _CountMixture(Mixture, GivenCount):
    pass


class IndependentSum(GivenLaw):
    @property
    def _name_text(self) -> str:
        return say("{} + {}", *(part._name_text for part in self._parts))

    @property
    def _is_whole(self) -> bool:
        return all(part._is_whole for part in self._parts)

    def _working(self, board: LawBoard, variable: Name) -> Any:
        times, whole = (
            (inverted.SummedInverted, inverted.SummedInvertedCounts)
            if self._is_inverted
            else (combining.SummedTimes, counts.SummedCounts)
        )
        return (whole if isinstance(self, GivenCount) else times)(self, board, variable, self._parts)


class _TimeSum(IndependentSum, GivenTime):
    pass


class _CountSum(IndependentSum, GivenCount):
    pass


class Residual(GivenTime):
    """See `GivenTime.residual`."""

    _LETTER: ClassVar[str] = "R"

    def __init__(self, law: GivenTime) -> None:
        if law.mean == 0:
            raise InputError(
                f"{law._name_text} is always 0, so it has no residual life. Give a positive time."
            )
        if law.mean is sympy.oo:
            raise InputError(f"{law._name_text} has an infinite mean, so it has no residual life.")
        super().__init__(law)

    @property
    def _name_text(self) -> str:
        (whole,) = self._parts
        return say("({}).residual" if isinstance(whole, IndependentSum) else "{}.residual", whole._name_text)

    @property
    def _in_words(self) -> str:
        return say("Residual life of {}", self._parts[0]._name_text)

    def _working(self, board: LawBoard, variable: Name) -> Any:
        kind = inverted.ResidualInverted if self._is_inverted else combining.ResidualTimes
        return kind(self, board, variable, self._parts)


def independent_sum(one: Any, other: Any) -> GivenLaw:
    laws = [_as_law(one), _as_law(other)]
    if (zero := Deterministic(0)) in laws:  # which is where Python's `sum` starts
        return laws[laws[0] == zero]
    return (_CountSum if _are_counts(laws) else _TimeSum)(*laws)


def _as_law(value: Any) -> GivenLaw:
    if isinstance(value, Law) and not isinstance(value, GivenLaw):
        raise UnsupportedError(
            f"The {value._title} is a model's result, and only given laws, such as symq.Exponential(2), "
            "can be added or mixed. If they are independent, multiply their transforms."
        )
    return value if isinstance(value, GivenLaw) else Deterministic(value)


def _are_counts(laws: list[GivenLaw]) -> bool:
    count = next((law for law in laws if isinstance(law, GivenCount)), None)
    time = next((law for law in laws if not law._is_whole), None)
    if count is not None and time is not None:
        raise InputError(
            f"{count._name_text} is a count and {time._name_text} is not, so they cannot be added or mixed. "
            "Combine a count with whole numbers only; a symbol for one needs integer=True."
        )
    return count is not None
