"""The exercise bank, and the notebooks and sheets made from it."""

from symq.course.self_check import SelfCheck

__all__ = ["SelfCheck"]
