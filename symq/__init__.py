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
from symq.laws.given import (
    Deterministic,
    Discrete,
    Erlang,
    Exponential,
    Gamma,
    General,
    Geometric,
    HyperExponential,
    Mixture,
    Poisson,
    Uniform,
)
from symq.queues import queue
from symq.visuals import explore, plot_law, plot_measure, plot_transient, rate_diagram

__all__ = [
    "CTMC",
    "DTMC",
    "BirthDeath",
    "Derivation",
    "Deterministic",
    "Discrete",
    "Engset",
    "Erlang",
    "ErlangB",
    "ErlangC",
    "Exponential",
    "Gamma",
    "General",
    "Geometric",
    "HyperExponential",
    "InputError",
    "Mixture",
    "Poisson",
    "PoissonProcess",
    "Step",
    "SymqError",
    "Uniform",
    "UnstableError",
    "UnsupportedError",
    "explore",
    "plot_law",
    "plot_measure",
    "plot_transient",
    "queue",
    "rate_diagram",
]
