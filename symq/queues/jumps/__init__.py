"""Queues with stages, batches or retrials, solved by generating functions."""

from symq.queues.jumps.families import (
    ArrivalStageQueue,
    BatchArrivalQueue,
    BatchServiceQueue,
    RetrialQueue,
    ServiceStageQueue,
)

__all__ = ["ArrivalStageQueue", "BatchArrivalQueue", "BatchServiceQueue", "RetrialQueue", "ServiceStageQueue"]
