"""A chain as a sequence of jumps, and the times that it stays between them."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from symq.algebra.linear import simplified
from symq.chains.finite import matrices
from symq.chains.finite.equations import P
from symq.chains.finite.structure import MOST_LINES
from symq.chains.finite.transitions import ExactTransitions, FloatTransitions, Transitions
from symq.derivation.names import Chance, Mean, Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.model.deferred import Answer, line


def jump_answer(chain: Transitions, as_model: Callable[[Transitions], Any]) -> Answer:
    jumps = _jumps(chain)
    value = as_model(jumps)

    def working() -> list[Step]:
        steps = []
        for i in range(min(chain.count, MOST_LINES)):
            label, total = chain.label(i), subscripted("nu")[chain.label(i)]
            if not chain.graph[i]:
                steps.append(
                    line(
                        say("State {} is never left, so the jump chain stays there.", label),
                        P[label, label],
                        sympy.S.One,
                    )
                )
                continue
            steps.append(line(say("Add up the rates out of {}.", label), total, chain.leaving(i)))
            for k, (j, rate) in enumerate(list(chain.moves(i).items())[: matrices.MOST_SHOWN]):
                reason = "Likewise:" if k else "A move comes first with its share of that total."
                steps.append(line(reason, P[label, chain.label(j)], rate / total, jumps.moves(i)[j]))
        reason = "All such shares make the transition matrix of the jump chain."
        return [*steps, matrices.final_step(reason, Name("P"), matrices.whole(jumps), value)]

    return Answer("jump chain", value, working, chain.conditions)


def _jumps(chain: Transitions) -> Transitions:
    if chain.floating:
        leaving = np.asarray(chain.rates.sum(axis=1)).ravel()
        shares = chain.rates * (1 / np.where(leaving > 0, leaving, 1))[:, None]
        shares = shares if isinstance(shares, np.ndarray) else shares.tocsr()
        return FloatTransitions(chain.states, True, shares, (leaving == 0).astype(float))
    rows = [
        {j: simplified(rate / chain.leaving(i)) for j, rate in chain.moves(i).items()} or {i: sympy.S.One}
        for i in range(chain.count)
    ]
    return ExactTransitions(chain.states, True, rows)


def stay_in(chain: Transitions, position: int) -> Name:
    """The name of a holding time: by the state if that is one lower-case word, or else by its number."""
    word = str(chain.label(position))
    return Name(f"H_{word if re.fullmatch('[a-z]+', word) else chain.numbers[position]}")


def holding_answer(chain: Transitions, state: Any) -> Answer:
    position = chain.position(state)
    label, leaving = chain.label(position), chain.leaving(position)
    mean = 1 / leaving if chain.graph[position] else sympy.oo
    stay, rate = stay_in(chain, position), subscripted("nu")[label]
    if chain.discrete:
        time = chain.letters.state
        total, kind = (
            "probability",
            "Each step is a fresh trial, so the number of steps in the state is geometric.",
        )
        tail = (1 - leaving) ** time
    else:
        time = chain.letters.time
        total, kind = (
            "rate",
            "The first of independent exponential times is exponential, with the total rate.",
        )
        tail = sympy.exp(-(leaving * time))
    steps = [
        line(say("Add up the {} of each move out of {}.", total, label), rate, leaving),
        line(kind, Chance(stay, ">", time), tail),
        line("Its mean is:", Mean(stay), 1 / rate, mean)
        if mean.is_finite is not False
        else line("The state is never left.", Mean(stay), mean),
    ]
    value = np.float64(mean) if chain.floating else mean
    return Answer(say("mean holding time in {}", label), value, lambda: steps, chain.conditions)
