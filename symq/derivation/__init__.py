"""Derivations as data, and their renderings."""

from symq.derivation.steps import Derivation, Step

__all__ = ["Derivation", "Step"]
