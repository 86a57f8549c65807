"""A time whose law is left open, and concrete laws that fit its mean and variance."""

from typing import Any, ClassVar

import sympy
from sympy import Basic, Expr, S

from symq.derivation.names import Name, Variance
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError, UnsupportedError
from symq.laws.given.abstract import AbstractTimes, OpenTimes, ServiceTransform
from symq.laws.given.base import GivenLaw, GivenTime, in_a_row
from symq.laws.given.combined import Mixture
from symq.laws.given.families import Deterministic, Erlang, Exponential, HyperExponential
from symq.laws.given.inputs import amount
from symq.laws.given.model import LawBoard
from symq.notation import _exact


class General(GivenTime):
    """A time known only by its mean, and perhaps its variance. With neither, it is the abstract law.

    >>> import symq
    >>> symq.General(mean=2, variance=1).residual.mean
    5/4
    >>> symq.General().variance
    -E[S]**2 + E[S^2]
    """

    _LETTER: ClassVar[str] = "S"

    def __init__(self, mean: Any = None, variance: Any = None) -> None:
        if mean is None and variance is not None:
            raise InputError(f"General has variance = {variance} but no mean. Give mean= too.")
        known = [ServiceTransform.moment(1) if mean is None else amount(mean, "mean")]
        if variance is not None:
            endless = _exact(variance, "variance") is sympy.oo
            known.append(sympy.oo if endless else amount(variance, "variance", zero=True))
        super().__init__(*known)

    def fit(self) -> GivenLaw:
        """A law with this mean and variance that is made of few exponential phases.

        >>> import symq
        >>> symq.General(mean=2, variance=1).fit() == symq.Erlang(4, 2)
        True
        """
        if self.parameters or len(self._arguments) < 2 or sympy.oo in self._arguments:
            raise InputError(
                f"To fit a law, {self._name_text} needs finite numbers for mean= and variance=. "
                "With symbols, use Gamma(mean**2/variance, mean/variance)."
            )
        mean, variance = self._arguments
        spread = variance / mean**2
        if spread == 0:
            return Deterministic(mean)
        if spread > 1:  # two branches that each contribute half the mean
            p = (1 + sympy.sqrt((spread - 1) / (spread + 1))) / 2
            return HyperExponential([p, 1 - p], [2 * p / mean, 2 * (1 - p) / mean])
        k = sympy.ceiling(1 / spread)
        if k * spread == 1:
            return Erlang(k, k / mean) if k > 1 else Exponential(1 / mean)
        # k phases of one rate, of which the last is skipped with probability p.
        p = (k * spread - sympy.sqrt(k * (1 + spread) - k**2 * spread)) / (1 + spread)
        return Mixture([p, 1 - p], [Erlang(phases, (k - p) / mean) for phases in (k - 1, k)])

    @property
    def _is_abstract(self) -> bool:
        return self._arguments == (ServiceTransform.moment(1),)

    @property
    def _name_text(self) -> str:
        known = [say("{}={}", *pair) for pair in zip(("mean", "variance"), self._arguments, strict=False)]
        return say("General({})", "" if self._is_abstract else in_a_row(known))

    def _shown(self) -> list[tuple[Basic, ...]]:
        return [self._general("lst").steps[-1].sides] if self._is_abstract else super()._shown()

    def _working(self, board: LawBoard, variable: Name) -> Any:
        if self._is_abstract:
            return AbstractTimes(self, board, variable, ServiceTransform)
        return _GeneralTimes(self, board, variable)


class _GeneralTimes(OpenTimes):
    def lst(self) -> Step:
        self.lacks("transform")

    def moment(self, order: Expr) -> Step:
        name, known = self.moment_name(order), self.given._arguments
        if order == 0:
            return self.line("The probabilities add up to 1.", name, S.One)
        if order > len(known):
            way_out = (
                "Give variance= too." if order == 2 else "Choose a full law, or take General() for a formula."
            )
            law = self.given._name_text
            moment = f"E[{self.variable}^{order}]"
            raise UnsupportedError(f"This needs the moment {moment}, which {law} lacks. {way_out}")
        if order == 1:
            return self.line("The mean is given.", name, known[0])
        mean, variance = self.step("mean"), self.step("variance")
        reason = "The second moment is the variance plus the square of the mean."
        return self.line(reason, name, variance.sides[0] + mean.sides[0] ** 2, needs=[mean, variance])

    def variance(self) -> Step:
        if len(self.given._arguments) < 2:
            return super().variance()
        return self.line("The variance is given.", Variance(self.variable), self.given._arguments[1])
