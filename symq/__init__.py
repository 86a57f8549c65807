"""Queueing theory, derived step by step with SymPy.

>>> import symq
>>> symq.queue("M/M/1").L
lambda/(mu - lambda)
"""

import importlib
from typing import Any

# A name's module is loaded when the name is first used, which keeps `import symq` quick.
_PLACES = {
    "algebra.special": "Engset ErlangB ErlangC",
    "chains.birth_death": "BirthDeath",
    "chains.finite": "CTMC DTMC",
    "chains.jumps": "JumpProcess",
    "chains.poisson": "PoissonProcess",
    "chains.qbd": "QuasiBirthDeath",
    "checking": "check check_balance check_derivation",
    "derivation": "Derivation Step",
    "errors": "InputError SymqError UnstableError UnsupportedError",
    "laws.given": "Deterministic Discrete Erlang Exponential Gamma General Geometric HyperExponential "
    "Mixture PhaseType Poisson Uniform law",
    "networks": "BlockingTandem ClosedNetwork OpenNetwork",
    "queues": "queue",
    "simulation": "Trace simulate",
    "visuals": "explore plot_law plot_measure plot_transient rate_diagram",
    "visuals.answer_box": "answer_box",
    "visuals.fixed_point_plot": "plot_fixed_point",
    "visuals.magic": "load_ipython_extension",
    "visuals.network_diagram": "network_diagram",
    "visuals.root_plot": "plot_roots",
    "visuals.trace_plot": "plot_path plot_trace",
}
_MODULES = {name: module for module, names in _PLACES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return [x for x in _MODULES if _exists(x)]
    if name == "notation":
        return importlib.import_module("symq.notation")
    if name not in _MODULES:
        raise AttributeError(f"module 'symq' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"symq.{_MODULES[name]}"), name)
    return globals()[name]


def _exists(name: str) -> bool:
    try:
        __getattr__(name)
    except Exception:
        return False
    return True
