"""The laws that a user gives: of service times, times between arrivals and batch sizes."""

from symq.laws.given.base import GivenLaw
from symq.laws.given.combined import Mixture
from symq.laws.given.custom import law
from symq.laws.given.families import (
    Deterministic,
    Discrete,
    Erlang,
    Exponential,
    Gamma,
    Geometric,
    HyperExponential,
    Poisson,
    Uniform,
)
from symq.laws.given.general import General
from symq.laws.given.phase_type import PhaseType

__all__ = [
    "Deterministic",
    "Discrete",
    "Erlang",
    "Exponential",
    "Gamma",
    "General",
    "Geometric",
    "GivenLaw",
    "HyperExponential",
    "Mixture",
    "PhaseType",
    "Poisson",
    "Uniform",
    "law",
]
