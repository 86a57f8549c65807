"""A finite Markov chain in continuous time."""

from collections.abc import Hashable, Iterable
from typing import Any, ClassVar

from symq.chains.finite import matrices, proposed
from symq.chains.finite.chain import SHARED_QUANTITIES, FiniteChain
from symq.chains.finite.discrete import DTMC


class CTMC(FiniteChain):
    """A chain that jumps after exponential times, from its generator or a dict {(source, target): rate}.

    `states` names the rows, which are otherwise 0, 1, … Entries are numbers, strings such as "1/3" or
    SymPy expressions, and results are exact. A NumPy float array or SciPy sparse matrix gives floats.

    >>> from symq.notation import lam, mu
    >>> CTMC({("up", "down"): lam, ("down", "up"): mu}).stationary.pmf("up")
    mu/(mu + lambda)
    """

    _DISCRETE = False
    _QUANTITIES: ClassVar = {**SHARED_QUANTITIES, "jump_chain": "", "approximation": ""}

    def __init__(self, generator: Any, states: Iterable[Hashable] | None = None) -> None:
        super().__init__(generator, states)

    @property
    def generator(self) -> Any:
        """The matrix Q of the rates, in which each row adds up to 0."""
        return matrices.whole(self._transitions)

    @property
    def jump_chain(self) -> DTMC:
        """The chain of the states that are visited, without the times between them.

        >>> CTMC([[-3, 1, 2], [4, -4, 0], [0, 0, 0]]).jump_chain.matrix.tolist()
        [[0, 1/3, 2/3], [1, 0, 0], [0, 0, 1]]
        """
        return self._questions.jump_chain().value

    def approximation(self, time: Any, steps: Any, implicit: bool = False) -> Any:
        """(I + Qt/n)ⁿ for n steps or, if `implicit`, (I − Qt/n)⁻ⁿ. Both tend to `transition_matrix(time)`.

        >>> CTMC([[-1, 1], [2, -2]]).approximation(1, steps=2, implicit=True).tolist()
        [[18/25, 7/25], [14/25, 11/25]]
        """
        return self._questions.approximation(time, steps, implicit).value

    @staticmethod
    def check_transition_matrix(matrix: Any) -> proposed.TransitionCheck:
        """Whether a matrix of expressions in `t` is the P(t) of some chain, as a derivation.

        Its `result` is True or False, and its `failures` name the properties that were seen to fail.

        >>> from sympy import exp
        >>> from symq.notation import t
        >>> CTMC.check_transition_matrix([[exp(t), 1 - exp(t)], [0, 1]]).failures
        ('no negative entry',)
        """
        return proposed.check(matrix)
