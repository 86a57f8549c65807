"""Every member of the M/G/1 family against a chain with phase-type times."""

import functools

import pytest
from phase_type_queue import Phases, PhaseTypeQueue

import symq

EXPONENTIAL = symq.Exponential(2), Phases([1], [[-2]])
ERLANG = symq.Erlang(2, 5), Phases([1, 0], [[-5, 5], [0, -5]])
HYPER = symq.HyperExponential([0.25, 0.75], [2, 4]), Phases([0.25, 0.75], [[-2, 0], [0, -4]])
SUM = symq.Exponential(3) + symq.Exponential(10), Phases([1, 0], [[-3, 3], [0, -10]])
SOME_EMPTY = symq.Discrete({0: 0.25, 1: 0.25, 3: 0.5}), {0: 0.25, 1: 0.25, 3: 0.5}
MODELS = {
    "erlang": ("M/G/1", {"lam": 1, "service": ERLANG}),
    "batch": ("M^X/G/1", {"lam": 0.3, "service": HYPER, "batch": SOME_EMPTY}),
    "vacation": ("M/G/1", {"lam": 0.5, "service": EXPONENTIAL, "vacation": ERLANG, "setup": EXPONENTIAL}),
    "threshold": ("M/G/1", {"lam": 0.5, "service": EXPONENTIAL, "threshold": 3, "setup": ERLANG}),
    "load 1": ("M/G/1/K", {"lam": 2.5, "service": ERLANG, "K": 4}),
    "overload": ("M/G/1/K", {"lam": 3, "service": SUM, "K": 11}),
}


@functools.cache
def both(name):
    kendall, keywords = MODELS[name]
    own, brute = ({x: v[i] if isinstance(v, tuple) else v for x, v in keywords.items()} for i in (0, 1))
    return symq.queue(kendall, **own), PhaseTypeQueue(**brute)


def compare(ours, theirs, questions):
    for name, *arguments in questions:
        found, expected = (
            getattr(x, name)(*arguments) if arguments else getattr(x, name) for x in (ours, theirs)
        )
        assert float(found) == pytest.approx(expected, rel=1e-8, abs=1e-13), (name, arguments)


@pytest.mark.parametrize("name", MODELS)
def test_measures(name):
    names = ["L", "Lq", "W", "Wq", "p0", "p_wait", "p_block", "lam_eff", "utilization"]
    compare(*both(name), [(x,) for x in names])


@pytest.mark.parametrize(
    "law", ["in_system", "in_queue", "seen_on_arrival", "left_on_departure", "served_in_busy_period"]
)
@pytest.mark.parametrize("name", MODELS)
def test_counts(name, law):
    questions = [("mean",), ("variance",), ("pmf", 0), ("pmf", 1), ("pmf", 3), ("sf", 2), ("pgf", 0.5)]
    compare(*(getattr(x, law) for x in both(name)), questions)


@pytest.mark.parametrize("law", ["waiting", "sojourn", "busy_period", "idle_period", "busy_cycle"])
@pytest.mark.parametrize("name", MODELS)
def test_times(name, law):
    inverted = ("pdf", 1.25) if law == "sojourn" else ("sf", 1.5)
    questions = [("mean",), ("moment", 2), ("pmf", 0), ("lst", 0.7), *[inverted] * (law != "busy_cycle")]
    compare(*(getattr(x, law) for x in both(name)), questions)
