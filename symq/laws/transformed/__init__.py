"""Whole laws from their transforms: moments by power series, and the rest by inversion."""

from symq.laws.transformed.counts import CountsFromPgf
from symq.laws.transformed.times import TimesFromTransform

__all__ = ["CountsFromPgf", "TimesFromTransform"]
