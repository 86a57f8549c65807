"""Networks of queues with exponential service: open, closed, and in series with blocking."""

from symq.networks.blocking import BlockingTandem
from symq.networks.closed import ClosedNetwork
from symq.networks.open import OpenNetwork

__all__ = ["BlockingTandem", "ClosedNetwork", "OpenNetwork"]
