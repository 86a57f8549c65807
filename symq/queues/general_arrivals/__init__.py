"""G/M/c/K by the Markov chain of what successive arrivals find."""

from symq.queues.general_arrivals.queue import GeneralArrivalQueue

__all__ = ["GeneralArrivalQueue"]
