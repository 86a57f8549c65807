"""Birth-death processes in time."""

from symq.chains.transient.model import Transient

__all__ = ["Transient"]
