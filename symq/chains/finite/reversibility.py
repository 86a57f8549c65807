"""Whether a chain in its steady state looks the same run backwards, by Kolmogorov's criterion."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Expr

from symq.algebra import graphs
from symq.algebra.linear import simplified
from symq.chains.finite.equations import PI, entry_name
from symq.chains.finite.structure import MOST_LINES, Structure
from symq.chains.finite.transitions import Transitions
from symq.derivation.prose import say
from symq.derivation.states import Words
from symq.derivation.steps import Step
from symq.model.deferred import Answer, line

_TOLERANCE = 1e-9
Move = tuple[int, int]


def reversibility_answer(structure: Structure, members: Sequence[int]) -> Answer:
    """For the one closed class, since the steady state knows no other."""
    chain = structure.chain
    neighbours = {i: set(chain.graph[i]) for i in members}
    one_way = next(((i, j) for i in members for j in chain.graph[i] if i not in neighbours[j]), None)
    parents = {members[0]: members[0]}
    for i in graphs.distances(chain.graph, members[:1]):
        parents.update({j: i for j in chain.graph[i] if j not in parents})
    closing = [
        (i, j) for i in members for j in chain.graph[i] if i < j and parents[i] != j and parents[j] != i
    ]
    faults = {} if one_way else dict(_faults(chain, parents, closing))
    value = sympy.false if one_way else sympy.And(*faults.values())

    def working() -> list[Step]:
        i, j = chain.letters.index, chain.letters.inner
        forth, back = PI[i] * entry_name(chain, i, j), PI[j] * entry_name(chain, j, i)
        meaning = say(
            "A chain is reversible if, in the steady state, the flows {} and {} are equal for all pairs "
            "of states.",
            forth,
            back,
        )
        steps: list[Step] = []
        if one_way:
            source, target = map(chain.label, one_way)
            steps.append(
                line(
                    say("The move from {} to {} has no opposite.", source, target),
                    entry_name(chain, target, source),
                    sympy.S.Zero,
                )
            )
        else:
            worst = sorted(
                closing, key=lambda move: (faults.get(move) is not sympy.false, move not in faults)
            )
            for number, move in enumerate(worst[: 1 if value is sympy.false else MOST_LINES]):
                steps.append(_cycle_step(chain, _cycle(parents, move), first=not number))
        first, *rest = [*steps, _verdict(value, bool(closing))]
        classes = structure.steps() if len(members) < chain.count else []
        return [*classes, replace(first, reason=say("{} {}", meaning, first.reason)), *rest]

    return Answer("reversibility", value, working, chain.conditions)


def _verdict(value: Basic, has_cycles: bool) -> Step:
    if value is sympy.false:
        return line("So the flows cannot all match.", Words("not reversible"), value=value)
    if value is not sympy.true:
        return line(
            "Every cycle is made up of such cycles, so the chain is reversible exactly if:",
            value,
            value=value,
        )
    reason = (
        "Every cycle is made up of such cycles, and each has the ratio 1."
        if has_cycles
        else "The moves form a tree. Each pair of them is alone in crossing a cut, so their flows are equal."
    )
    return line(reason, Words("reversible"), value=value)


def _faults(chain: Transitions, parents: dict[int, int], closing: list[Move]) -> Iterator[tuple[Move, Basic]]:
    """Weights that balance the moves of a spanning tree must balance the other moves too."""
    if not closing:
        return
    if chain.floating:
        logs = np.zeros(chain.count)
        children = list(parents)[1:]
        for child, step in zip(
            children, _log_ratios(chain, [(parents[x], x) for x in children]), strict=True
        ):
            logs[child] = logs[parents[child]] + step
        sources, targets = np.transpose(closing)
        gaps = abs(logs[sources] + _log_ratios(chain, closing) - logs[targets])
        yield from ((closing[k], sympy.false) for k in np.flatnonzero(gaps > _TOLERANCE)[:1])
        return
    weights: dict[int, Expr] = {}
    for child, parent in parents.items():
        weights[child] = weights[parent] * _ratio(chain, parent, child) if weights else sympy.S.One
    for i, j in closing:
        top, bottom = simplified(weights[i] * _ratio(chain, i, j) / weights[j]).as_numer_denom()
        if top == bottom or chain.scope.is_zero(top - bottom):
            continue
        if chain.scope.is_positive(top - bottom) or chain.scope.is_positive(bottom - top):
            yield (i, j), sympy.false
            return
        yield (
            (i, j),
            sympy.Eq(*sorted((top, bottom), key=sympy.default_sort_key, reverse=True), evaluate=False),
        )


def _ratio(chain: Transitions, source: int, target: int) -> Expr:
    return chain.moves(source)[target] / chain.moves(target)[source]


def _log_ratios(chain: Transitions, moves: list[Move]) -> Any:
    sources, targets = np.transpose(moves)
    return np.log(chain.rates[sources, targets]) - np.log(chain.rates[targets, sources])


def _cycle(parents: dict[int, int], move: Move) -> list[int]:
    """The round trip that a move closes in the tree."""
    paths = []
    for state in move:
        paths.append([state])
        while parents[paths[-1][-1]] != paths[-1][-1]:
            paths[-1].append(parents[paths[-1][-1]])
    down, up = paths
    fork = next(state for state in down if state in up)
    return [*reversed(down[: down.index(fork) + 1]), *up[: up.index(fork) + 1]]


def _cycle_step(chain: Transitions, cycle: list[int], first: bool) -> Step:
    moves = list(itertools.pairwise(cycle))
    kind = "probabilities" if chain.discrete else "rates"
    route = say(", ".join(["{}"] * len(cycle)), *map(chain.label, cycle))
    reason = (
        say(
            "By Kolmogorov's criterion, that is so exactly if the {} around each cycle have the same "
            "product in both directions. Take their ratio for the cycle {}.",
            kind,
            route,
        )
        if first
        else say("Likewise for the cycle {}.", route)
    )
    names = sympy.Mul(
        *(
            entry_name(chain, chain.label(i), chain.label(j))
            / entry_name(chain, chain.label(j), chain.label(i))
            for i, j in moves
        )
    )
    return line(reason, names, simplified(sympy.Mul(*(_ratio(chain, *move) for move in moves))))
