"""Simulation by hand and by machine. Ciw is loaded when a model is first simulated."""

from symq.simulation.estimates import Simulation
from symq.simulation.paths import SamplePath
from symq.simulation.running import simulate
from symq.simulation.trace import Trace

__all__ = ["SamplePath", "Simulation", "Trace", "simulate"]
