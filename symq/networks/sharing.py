"""Sharing servers among the stations of an open network.

Each further server at an M/M/c station saves less than the one before. So the best share is found by
giving the servers out one at a time, each to the station at which it saves the most.
"""

from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr

from symq.algebra.numeric import evaluate
from symq.derivation.names import Call
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError, UnstableError, UnsupportedError
from symq.model.deferred import line
from symq.networks.findings import Finding, equal, largest, total

_MOST_SPARE = 2000
_MOST_SHOWN = 8


def mean_with(station: Any, servers: Any) -> Expr:
    """L_i(c)."""
    return Call(station.name("L"), servers)


def mean(station: Any, servers: Expr) -> Expr:
    """The mean number at the station if it had so many servers."""
    if not station.lam_eff.value:
        return sympy.S.Zero
    return station.lone_value("L", servers)


def best(work: Any, count: Expr | None) -> Finding:
    plan = work.plan
    if count is None or not (count.is_Integer and count > 0):
        raise InputError(f"Give the whole number of servers to share, as in share_servers(6), not {count}.")
    stations = [x for x in work.stations if x.servers is not sympy.oo]
    offered = {x: x.lam_eff.value / x.mu.value for x in stations}
    if not stations or any(x.free_symbols for x in offered.values()):
        raise UnsupportedError(
            "Sharing servers needs stations with finitely many, and numbers for their flows and rates."
        )
    least = {x: sympy.floor(offered[x]) + 1 for x in stations}
    spare = count - total(least.values())
    if spare < 0:
        raise UnstableError(f"{count} servers cannot keep every station stable. That takes {count - spare}.")
    if spare > _MOST_SPARE:
        raise UnsupportedError(f"{spare} servers are spare, and at most {_MOST_SPARE} are shared out.")
    share, rounds = dict(least), []
    savings = {x: _saving(x, share[x]) for x in stations}
    for _ in range(spare):
        chosen = max(stations, key=savings.__getitem__)
        rounds.append((chosen, share[chosen], dict(share)))
        share[chosen] += 1
        savings[chosen] = _saving(chosen, share[chosen])
    value = tuple(share.get(x, sympy.oo) for x in work.stations)

    def gain(station: Any, servers: Expr) -> Expr:
        return mean_with(station, servers) - mean_with(station, servers + 1)

    def write() -> Iterator[Step | Finding]:
        for x in stations:
            yield from (x.lam_eff, x.mu)
            reason = say(
                "To exceed this offered load, the servers of {} must be at least {}. Its mean is then {}.",
                x.called,
                least[x],
                mean_with(x, least[x]),
            )
            yield line(reason, x.lam_eff.name / x.mu.name, offered[x])
        for place, (chosen, servers, held) in enumerate(rounds if len(rounds) <= _MOST_SHOWN else ()):
            for x in stations:
                saved = mean(x, held[x]) - mean(x, held[x] + 1)
                yield line(
                    f"By the mean of M/M/c, one more server at {x.called} would save:",
                    gain(x, held[x]),
                    saved,
                )
            why = "Each further server at a station saves less than the last, so take the largest saving. "
            gains = [gain(x, held[x]) for x in stations]
            reason = why * (not place) + f"The next server goes to {chosen.called}."
            yield line(reason, largest(gains), gain(chosen, servers))
        how = "Give out the rest one by one, each where it saves the most. " * (len(rounds) > _MOST_SHOWN)
        reason = say(
            "{}The best share is {}, with this many customers at these stations.", how, sympy.Tuple(*value)
        )
        names, means = (total(f(x, share[x]) for x in stations) for f in (mean_with, mean))
        yield line(reason, equal(names, plan.settled(means)), value=value)

    return Finding(None, value, write)


def _saving(station: Any, servers: Expr) -> Expr:
    """Only the waiting line changes."""
    if not station.lam_eff.value:
        return sympy.S.Zero
    before, after = (station.lone_value("Lq", x) for x in (servers, servers + 1))
    return evaluate(before - after)
