"""A finite Markov chain in discrete time."""

from collections.abc import Hashable, Iterable
from typing import Any, ClassVar

from symq.chains.finite import matrices
from symq.chains.finite.chain import SHARED_QUANTITIES, FiniteChain


class DTMC(FiniteChain):
    """A chain that moves in steps, from its transition matrix or a dict {(source, target): probability}.

    `states` names the rows, which are otherwise 0, 1, … Entries are numbers, strings such as "1/3" or
    SymPy expressions, and results are exact. A NumPy float array or SciPy sparse matrix gives floats.

    >>> weather = DTMC([[0.9, 0.1], [0.5, 0.5]], states=["dry", "wet"])
    >>> weather.stationary.pmf("wet")
    1/6
    >>> weather.at(2, start="wet").pmf("wet")
    3/10
    """

    _DISCRETE = True
    _QUANTITIES: ClassVar = {**SHARED_QUANTITIES, "period": ""}

    def __init__(self, matrix: Any, states: Iterable[Hashable] | None = None) -> None:
        super().__init__(matrix, states)

    @property
    def matrix(self) -> Any:
        """The transition matrix P."""
        return matrices.whole(self._transitions)

    @property
    def period(self) -> dict[Hashable, int | None]:
        """The period of each state, or None for one that cannot be returned to.

        >>> DTMC([[0, 1], [1, 0]]).period
        {0: 2, 1: 2}
        """
        return self._questions.period().value
