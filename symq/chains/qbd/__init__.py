"""Quasi-birth-death chains, and the matrix-geometric method."""

from symq.chains.qbd.chain import QuasiBirthDeath

__all__ = ["QuasiBirthDeath"]
