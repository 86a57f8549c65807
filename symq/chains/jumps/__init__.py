"""Processes that jump by more than one state, solved by the z-transform method."""

from symq.chains.jumps.process import JumpProcess

__all__ = ["JumpProcess"]
