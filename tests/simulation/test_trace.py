"""Traces, against a clock that ticks and against tables worked by hand."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

import symq
from symq.notation import t

TIMES = st.lists(st.tuples(st.integers(0, 4), st.integers(1, 7)), min_size=1, max_size=15)


def ticked(arrivals, services, servers):
    """The departure times, and the numbers present and in service in each unit of time."""
    left, departures, present, busy = list(services), {}, [], []
    for now in range(200):
        here = [i for i, arrival in enumerate(arrivals) if arrival <= now and left[i]]
        present.append(len(here))
        busy.append(len(here[:servers]))
        for i in here[:servers]:
            left[i] -= 1
            departures[i] = now + 1
    return [departures[i] for i in range(len(arrivals))], present, busy


@settings(max_examples=40, derandomize=True, deadline=None)
@given(TIMES, st.integers(1, 3), st.integers(0, 12), st.integers(1, 30))
def test_any_window_agrees_with_a_ticking_clock(times, servers, start, length):
    gaps, services = zip(*times, strict=True)
    end, arrivals = start + length, [sum(gaps[: i + 1]) for i in range(len(gaps))]
    trace = symq.Trace(interarrivals=gaps, services=services, servers=servers).window(start, end)
    departures, present, busy = ticked(arrivals, services, servers)
    assert [x.departure for x in trace.customers] == departures
    assert (trace.L(start), trace.Lq(start)) == (present[start], present[start] - busy[start])
    assert trace.A(end) - trace.D(end) == trace.L(t).subs(t, end) == present[end]
    assert trace.wip == Rational(sum(present[start:end]), length)
    assert trace.utilization == Rational(sum(busy[start:end]), length * servers)
    leavers = [i for i, x in enumerate(departures) if start < x <= end]
    assert trace.throughput == Rational(len(leavers), length)
    if leavers:
        stays = sum(departures[i] - arrivals[i] for i in leavers)
        assert trace.cycle_time == Rational(stays, len(leavers))
        assert trace.mean_wait == Rational(stays - sum(services[i] for i in leavers), len(leavers))
        assert trace.little == trace.wip


def test_the_usual_window_gives_littles_law_with_no_remainder():
    trace = symq.Trace(arrivals=[0.5, 1, "3/2", 7], services=[2, 0.1, 1, 0], servers=2)
    assert [x.server for x in trace.customers] == [1, 2, 2, 1]
    assert trace.wip == trace.throughput * trace.cycle_time == Rational(31, 65)
    working = trace.derive("little").to_text()
    assert "1 * 0.9 + 2 * 1.1 = 31/10" in working
    assert "T = 2 + 0.1 + 1 + 0 = 31/10" in working
    assert "Y_" not in working


def test_a_window_names_the_stays_that_it_cuts_and_leaves_the_trace_alone():
    trace = symq.Trace(arrivals=[0, 1, 2], services=[3, 3, 3])
    assert trace.wip == Rational(15, 9)
    working = trace.window(2, 7).derive("little")
    assert "Y_a = 2 + 1 = 3" in working.to_text()
    assert "Y_b = 5" in working.to_text()
    assert (working.result, trace.wip) == (2, Rational(15, 9))


def test_with_a_server_for_everybody_nobody_waits():
    trace = symq.Trace(arrivals=[0, 0, 0], services=[1, 2, 3], servers=sympy.oo)
    assert (trace.mean_wait, trace.wip, trace.utilization) == (0, 2, 0)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"interarrivals": [1, -2]}, "interarrival time in row 2 is -2"),
        ({"interarrivals": [1, 2], "services": [1, float("nan")]}, "service time in row 2 is NaN"),
        ({"interarrivals": [1, t]}, "row 2 is t"),
        ({"interarrivals": [1]}, "1 interarrivals and 2 services"),
        ({"interarrivals": "12"}, "must be a list"),
        ({"arrivals": [3, 2]}, "row 2 is 2, before the 3"),
        ({"arrivals": [1, 2], "servers": 1.5}, "whole number"),
        ({}, "either interarrivals="),
    ],
)
def test_bad_times_are_named(keywords, message):
    with pytest.raises(symq.InputError, match=message):
        symq.Trace(**{"services": [1, 1], **keywords})


def test_a_window_with_no_departure_has_no_cycle_time_but_still_shows():
    trace = symq.Trace(arrivals=[0], services=[9]).window(1, 2)
    with pytest.raises(symq.InputError, match="Nobody leaves between 1 and 2"):
        trace.derive("cycle_time")
    assert "wip" in trace.to_markdown()
    with pytest.raises(symq.InputError, match="start < end"):
        trace.window(2, 2)


def test_the_derivations_pass_the_checker_and_a_changed_line_does_not():
    trace = symq.Trace(interarrivals=[2, 1, 1, 1], services=[3, 1.5, 2, "13/3"], servers=2).window(3.5, 8)
    for name in ("little", "mean_wait", "utilization"):
        assert symq.check_derivation(trace.derive(name).to_text(), model=trace).ok
    assert symq.check_derivation("J = T + Y_a + Y_b", model=trace).first_error == 1
