"""The named laws. Each gives only its definition: a density, atoms or probabilities."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from sympy import Basic, Expr, S, Symbol

from symq.algebra.scope import Scope
from symq.algebra.stages import Stage
from symq.derivation.names import Name
from symq.derivation.prose import say
from symq.errors import InputError
from symq.laws.counts import Piece
from symq.laws.given.base import GivenCount, GivenLaw, GivenTime, in_a_row
from symq.laws.given.combining import MixedTimes
from symq.laws.given.counts import FromProbabilities
from symq.laws.given.inputs import amount, paired, probabilities
from symq.laws.given.model import LawBoard
from symq.laws.given.times import FromAtoms, FromDensity


class Exponential(GivenTime):
    """The memoryless time, with mean 1/rate.

    >>> import symq
    >>> from symq.notation import mu, s
    >>> symq.Exponential(mu).lst(s)
    mu/(mu + s)
    """

    def __init__(self, rate: Any) -> None:
        super().__init__(amount(rate, "rate"))

    def _working(self, board: LawBoard, variable: Name) -> Any:
        (rate,) = self._arguments
        density = rate * sympy.exp(-rate * board.letters.time)
        return FromDensity(self, board, variable, say("is exponential with rate {}.", rate), density)


class Gamma(GivenTime):
    """The time with density rate^shape · t^(shape − 1) · e^(−rate·t) / Γ(shape).

    >>> import symq
    >>> symq.Gamma(2.5, 2).variance
    5/8
    """

    def __init__(self, shape: Any, rate: Any) -> None:
        super().__init__(amount(shape, "shape"), amount(rate, "rate"))

    def _working(self, board: LawBoard, variable: Name) -> Any:
        shape, rate = self._arguments
        words = say("has the gamma density with shape {} and rate {}.", shape, rate)
        return FromDensity(self, board, variable, words, Stage(rate, shape).density(board.letters.time))


class Erlang(GivenTime):
    """The sum of k exponential phases. `rate` is that of one phase, so the mean is k/rate.

    >>> import symq
    >>> symq.Erlang(2, 1).sf(3)
    4*exp(-3)
    """

    def __init__(self, k: Any, rate: Any) -> None:
        phases = amount(k, "k")
        if phases.is_integer is False:
            raise InputError(f"k = {phases}, but it counts phases. Give a whole number, or use Gamma.")
        super().__init__(phases, amount(rate, "rate"))

    @property
    def _sizes(self) -> frozenset[Symbol]:
        return frozenset(x for x in self._arguments[:1] if x.is_Symbol)

    def _working(self, board: LawBoard, variable: Name) -> Any:
        k, rate = self._arguments
        words = say(
            "has the Erlang density: it is the time to event number {} of a Poisson stream of rate {}.",
            k,
            rate,
        )
        return FromDensity(self, board, variable, words, Stage(rate, k).density(board.letters.time))


class Uniform(GivenTime):
    """A time that is equally likely to lie anywhere from `low` to `high`.

    >>> import symq
    >>> symq.Uniform(10, 210).quantile(0.9)
    190
    """

    def __init__(self, low: Any, high: Any) -> None:
        low, high = amount(low, "low", zero=True), amount(high, "high", zero=True)
        if Scope().is_nonnegative(low - high):
            raise InputError(
                f"low = {low} is not below high = {high}. Give low < high, or Deterministic for a fixed time."
            )
        super().__init__(low, high)

    def _demands(self) -> list[Basic]:
        low, high = self._arguments
        return [low >= 0, low < high]

    def _working(self, board: LawBoard, variable: Name) -> Any:
        low, high = self._arguments
        words = say("is uniform from {} to {}, so its density is constant there.", low, high)
        return FromDensity(self, board, variable, words, 1 / (high - low), (low, high))


class HyperExponential(GivenTime):
    """An exponential time whose rate is one of `rates`, chosen with these probabilities.

    >>> import symq
    >>> symq.HyperExponential([0.25, 0.75], [1, 2]).mean
    5/8
    """

    def __init__(self, probabilities: Sequence[Any], rates: Sequence[Any]) -> None:
        weights, rates = paired(probabilities, "probabilities", rates, "rates")
        super().__init__(weights, tuple(amount(rate, "A rate") for rate in rates))

    def _working(self, board: LawBoard, variable: Name) -> Any:
        pairs = zip(*self._arguments, strict=True)
        return MixedTimes(self, board, variable, [(p, Exponential(rate)) for p, rate in pairs if p != 0])


class Deterministic(GivenTime):
    """A time, or a batch size, that is always `value`.

    >>> import symq
    >>> from symq.notation import s
    >>> symq.Deterministic(2).lst(s)
    exp(-2*s)
    """

    def __init__(self, value: Any) -> None:
        super().__init__(amount(value, "value", zero=True))

    @property
    def _is_whole(self) -> bool:
        return bool(self._arguments[0].is_integer)

    def _working(self, board: LawBoard, variable: Name) -> Any:
        return FromAtoms(self, board, variable, {self._arguments[0]: S.One})


class Discrete(GivenTime):
    """A time, or a batch size, with finitely many values: {value: probability}.

    >>> import symq
    >>> symq.Discrete({1: 0.5, 2.5: 0.5}).sf(1)
    1/2
    """

    def __init__(self, probabilities: Mapping[Any, Any]) -> None:
        if not isinstance(probabilities, Mapping) or not probabilities:
            example = "{value: probability}, such as {1: 0.5, 2: 0.5}"
            raise InputError(f"Discrete takes {example}, not {probabilities!r:.60}.")
        atoms = _merged([amount(x, "A value", zero=True) for x in probabilities], [*probabilities.values()])
        super().__init__(tuple(atoms), tuple(atoms.values()))

    @property
    def _name_text(self) -> str:
        return say(
            "Discrete({{}})", in_a_row([say("{}: {}", *x) for x in zip(*self._arguments, strict=True)])
        )

    @property
    def _is_whole(self) -> bool:
        return all(x.is_integer for x in self._arguments[0])

    def _remade(self, *arguments: Any) -> GivenLaw:
        return Discrete(_merged(*arguments))

    def _working(self, board: LawBoard, variable: Name) -> Any:
        return FromAtoms(self, board, variable, dict(zip(*self._arguments, strict=True)))


def _merged(values: Sequence[Expr], weights: Sequence[Any]) -> dict[Expr, Expr]:
    atoms: dict[Expr, Expr] = {}
    for value, weight in zip(values, probabilities(weights), strict=True):
        atoms[value] = atoms.get(value, S.Zero) + weight
    return atoms


class Geometric(GivenCount):
    """The number of trials up to the first success, which has probability p: 1, 2, ….

    >>> import symq
    >>> symq.Geometric(0.25).mean
    4
    """

    def __init__(self, p: Any) -> None:
        p = amount(p, "p")
        if Scope().is_positive(p - 1):
            raise InputError(f"p = {p}, but it is a probability. Give at most 1; the mean is 1/p.")
        super().__init__(p)

    def _demands(self) -> list[Basic]:
        return [self._arguments[0] > 0, self._arguments[0] <= 1]

    def _working(self, board: LawBoard, variable: Name) -> Any:
        (p,), n = self._arguments, board.letters.state
        words = say("is geometric: it is {} if {} failures are followed by a success.", n, n - 1)
        piece = Piece(S.One, sympy.oo, p * (1 - p) ** (n - 1)) if p != 1 else Piece(S.One, S.One, S.One)
        return FromProbabilities(self, board, variable, words, piece)


class Poisson(GivenCount):
    """The number of events of a Poisson stream in a fixed time: 0, 1, ….

    >>> import symq
    >>> symq.Poisson(3).moment(2)
    12
    """

    def __init__(self, mean: Any) -> None:
        super().__init__(amount(mean, "mean"))

    def _working(self, board: LawBoard, variable: Name) -> Any:
        (mean,), n = self._arguments, board.letters.state
        piece = Piece(S.Zero, sympy.oo, sympy.exp(-mean) * mean**n / sympy.factorial(n))
        return FromProbabilities(self, board, variable, say("is Poisson with mean {}.", mean), piece)
