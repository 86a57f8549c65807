"""Queueing theory, derived step by step with SymPy.

>>> import symq
>>> symq.queue("M/M/1").L
lambda/(mu - lambda)
"""

from symq.algebra.special import Engset, ErlangB, ErlangC
from symq.chains.birth_death import BirthDeath
from symq.chains.finite import CTMC, DTMC
from symq.chains.poisson import PoissonProcess
from symq.derivation import Derivation, Step
from symq.errors import InputError, SymqError, UnstableError, UnsupportedError
from symq.queues.queue import queue
from symq.visuals import explore, plot_law, plot_measure, plot_transient, rate_diagram

__all__ = [
    "CTMC",
    "DTMC",
    "BirthDeath",
    "Derivation",
    "Engset",
    "ErlangB",
    "ErlangC",
    "InputError",
    "PoissonProcess",
    "Step",
    "SymqError",
    "UnstableError",
    "UnsupportedError",
    "explore",
    "plot_law",
    "plot_measure",
    "plot_transient",
    "queue",
    "rate_diagram",
]
