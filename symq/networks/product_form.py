"""The product form, put into the global balance equations to show that it solves them."""

from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr, Symbol

from symq.derivation.names import Call
from symq.derivation.prose import listed, say
from symq.derivation.steps import Step
from symq.networks.findings import Finding, total
from symq.networks.plan import Plan

_MOST_STATIONS = 6


def general_state(plan: Plan) -> tuple[Symbol, ...]:
    return tuple(Symbol(plan.name("n", i).name, integer=True, nonnegative=True) for i in range(plan.count))


def joint(plan: Plan, state: tuple[Any, ...]) -> Expr:
    """p(n_1, n_2)."""
    return Call(plan.letter("p", "pi"), *state)


def verified(work: Any) -> Finding:
    """`work` has the plan, the traffic and the stations of an open or a closed network."""
    return Finding(None, None, lambda: _steps(work))


def _steps(work: Any) -> Iterator[Step | Finding]:
    plan, flows = work.plan, work.traffic.names
    yield work.traffic[0]
    if plan.count > _MOST_STATIONS:
        return
    yield from (station.mu for station in work.stations)
    state, stations = general_state(plan), range(plan.count)
    here, inside = joint(plan, state), sympy.And(*(x >= 1 for x in state))
    rates = [work.stations[i].rate(state[i]) for i in stations]
    # Each way into the state: from a station or outside (None), to a station or outside, with its weight.
    ways = [
        *((None, j, plan.arrivals[j]) for j in stations),
        *((i, j, share) for i in stations for j, share in plan.routing[i].items()),
        *((i, None, plan.exits[i]) for i in stations),
    ]
    inflow, divided = [], dict.fromkeys((*stations, None), sympy.S.Zero)
    for source, target, weight in ways:
        before = tuple(x + int(i == source) - int(i == target) for i, x in enumerate(state))
        inflow.append(
            weight
            * (1 if source is None else work.stations[source].rate(before[source]))
            * joint(plan, before)
        )
        divided[target] += weight * (1 if source is None else flows[source])
    outflow = total(plan.arrivals) + total(rates)
    reason = say(
        "Global balance: the flow out of the state with {} customers equals the flow into it.", listed(state)
    )
    yield Step(reason, (sympy.Mul(outflow, here, evaluate=False), total(inflow)), inside)
    visited = [i for i in stations if work.traffic.values[i]]
    scaled = total(rates[j] * divided[j] / flows[j] for j in visited) + divided[None]
    guess = say(
        "Try a product in which each further customer at a station multiplies the probability by {} and so "
        "on, and divide the flow in by {}. By the traffic equations, what is left is the rate out. The terms "
        "match station by station, so the states in which one is empty balance too.",
        flows[0] / rates[0],
        here,
    )
    yield Step(guess, (scaled, total(plan.arrivals) + total(rates[j] for j in visited)), inside)
