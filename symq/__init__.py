"""Queueing theory, derived step by step with SymPy.

>>> import symq
>>> symq.queue("M/M/1").L
lambda/(mu - lambda)
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
