"""Markov chains on finitely many states."""

from symq.chains.finite.continuous import CTMC
from symq.chains.finite.discrete import DTMC

__all__ = ["CTMC", "DTMC"]
