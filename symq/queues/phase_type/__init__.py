"""PH/PH/c, by the matrix-geometric method."""

from symq.queues.phase_type.queue import PhaseTypeQueue

__all__ = ["PhaseTypeQueue"]
