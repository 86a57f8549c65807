"""Queues with Poisson arrivals and one server whose service has any law, by the chain at departures."""

from symq.queues.general_service.queues import (
    MG1,
    BatchMG1,
    FiniteMG1,
    RecursiveMG1,
    ResidualMG1,
    VacationMG1,
)

__all__ = ["MG1", "BatchMG1", "FiniteMG1", "RecursiveMG1", "ResidualMG1", "VacationMG1"]
