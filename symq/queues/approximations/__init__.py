"""Bounds and approximations for G/G/c, which need only the means and variances of its two laws."""

from symq.queues.approximations.model import approximate

__all__ = ["approximate"]
