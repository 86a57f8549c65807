"""The balance equations and Kolmogorov's equations of a finite chain, one for each state."""

from collections.abc import Callable, Mapping, Sequence

import sympy
from sympy import Expr, IndexedBase, Symbol

from symq.algebra import rational
from symq.chains.balance import BalanceEquation
from symq.chains.finite.structure import MOST_LINES
from symq.chains.finite.transitions import Transitions
from symq.derivation.names import Call, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.model.deferred import Answer, line

PI, P = subscripted("pi"), subscripted("P")
WITHIN = subscripted("sigma")
"""The stationary law of one closed class among several."""
_MOST_TERMS = 20_000
Sides = tuple[Expr, Expr]


def columns(chain: Transitions, members: Sequence[int]) -> dict[int, dict[int, Expr]]:
    """For each of these states, the entries of its column in their rows."""
    found: dict[int, dict[int, Expr]] = {j: {} for j in members}
    for i in members:
        for j, entry in chain.row(i).items():
            found[j][i] = entry
    return found


def weighted(entries: dict[int, Expr], unknown: Callable[[int], Expr]) -> Expr:
    """Σ entry·unknown, with −(λ + μ) kept as one bracket."""
    terms = ((rational.sides(entry), entry, unknown(i)) for i, entry in entries.items())
    return sympy.Add(*(entry * x if added != 0 else -(taken * x) for (added, taken), entry, x in terms))


def change(chain: Transitions, name: Expr, time: Symbol) -> Expr:
    """The left side of an equation in time: the next value, or the derivative."""
    return Call(name, time + 1) if chain.discrete else sympy.Derivative(Call(name, time), time)


def clock(chain: Transitions) -> Symbol:
    return chain.letters.state if chain.discrete else chain.letters.time


def general_balance(chain: Transitions, law: IndexedBase) -> Step:
    """One line for a chain with too many states to list."""
    i, j = chain.letters.index, chain.letters.inner
    flow = sympy.Sum(law[i] * entry_name(chain, i, j), (i, *chain.span))
    reason = say(
        "{} In the steady state, the flow out of each state equals the flow into it.", _numbering(chain)
    )
    return Step(
        reason,
        (law[j], flow) if chain.discrete else (flow, sympy.S.Zero),
        Range(j, *chain.span),
    )


def entry_name(chain: Transitions, source: Expr, target: Expr) -> Expr:
    return (P if chain.discrete else subscripted("q"))[source, target]


def balance_steps(chain: Transitions, members: Sequence[int], law: IndexedBase = PI) -> list[Step]:
    if len(members) > MOST_LINES:
        return [general_balance(chain, law)]
    first = (
        "In the steady state, one step leaves the law unchanged. So add up the ways into state {}."
        if chain.discrete
        else "In the steady state, the flow out of state {} equals the flow into it."
    )
    return _state_by_state(chain, members, _balance(chain, members, law), first, "Balance at state {}.")


def balance_answer(chain: Transitions) -> Answer:
    members = _all_states(chain)
    value = _as_equations(_balance(chain, members))
    reason = "One of these equations follows from the others. In its place, the probabilities add up to 1."
    last = line(reason, sympy.Eq(total_probability(chain, members), 1, evaluate=False), value=value)
    return Answer(
        "balance equations", value, lambda: [*balance_steps(chain, members), last], chain.conditions
    )


def total_probability(chain: Transitions, members: Sequence[int], law: IndexedBase = PI) -> Expr:
    if len(members) > MOST_LINES:
        return sympy.Sum(law[chain.letters.inner], (chain.letters.inner, *chain.span))
    return sympy.Add(*(law[chain.label(i)] for i in members))


def kolmogorov_answer(chain: Transitions, forward: bool) -> Answer:
    """For a general start i (forward) or end j (backward)."""
    members, time = _all_states(chain), clock(chain)
    other = Symbol(chain.scope.letter(*("imr" if forward else "jmr")))

    def name(state: int) -> Expr:
        return P[(other, chain.label(state)) if forward else (chain.label(state), other)]

    lines = columns(chain, members) if forward else {i: chain.row(i) for i in members}
    sides = [
        (change(chain, name(k), time), weighted(lines[k], lambda i: Call(name(i), time))) for k in members
    ]
    value = _as_equations(sides)

    def working() -> list[Step]:
        side = "into" if forward else "out of"
        shown = members[:MOST_LINES]
        steps = _state_by_state(
            chain, shown, sides, f"Put in the moves {side} state {{}}.", "Likewise for state {}."
        )
        start = sympy.Eq(Call(P[other, other], 0), 1, evaluate=False)
        rest = "The other states go likewise. " * (len(shown) < len(members))
        last = line(
            f"{rest}At the start the chain is where it began, and in no other state.", start, value=value
        )
        return [*_conditioning(chain, forward), *steps, last]

    return Answer(f"{'forward' if forward else 'backward'} equations", value, working, chain.conditions)


def law_equations(chain: Transitions, members: Sequence[int], time: Symbol) -> list[Step]:
    """The forward equations for the probabilities of the states."""
    sides = [
        (change(chain, P[chain.label(j)], time), weighted(column, lambda i: Call(P[chain.label(i)], time)))
        for j, column in columns(chain, members).items()
    ]
    first = (
        "The forward equation of state {} adds up the ways to enter it in the last step."
        if chain.discrete
        else "By the forward equation, the probability of state {} grows by the flow in less the flow out."
    )
    return _state_by_state(chain, members, sides, first, "Likewise for state {}.")


def starting_steps(chain: Transitions, start: Mapping[int, Expr]) -> list[Step]:
    """The law at time 0."""
    how = " with this probability" if len(start) > 1 else ", and in no other state"
    return [
        line(say("The chain starts in {}{}.", chain.label(i), how), Call(P[chain.label(i)], 0), weight)
        for i, weight in list(start.items())[:MOST_LINES]
    ]


def general_forward(chain: Transitions) -> Step:
    return line(
        say("{} The forward equations are:", _numbering(chain)), *_conditioning(chain, True)[-1].sides
    )


def _numbering(chain: Transitions) -> str:
    entry = entry_name(chain, chain.letters.index, chain.letters.inner)
    kind = "transition matrix" if chain.discrete else "generator"
    return say("{}Write {} for the entries of the {}.", _numbered(chain), entry, kind)


def _numbered(chain: Transitions) -> str:
    return "" if chain.numbers == chain.states else "Number the states in order, from 0. "


def _conditioning(chain: Transitions, forward: bool) -> list[Step]:
    """The general equation, from Chapman and Kolmogorov's."""
    time, whole = clock(chain), {"integer": True, "nonnegative": True}
    i, j, k = Symbol(chain.scope.letter(*"iuv"), **whole), chain.letters.inner, chain.letters.index
    short = Symbol(chain.scope.letter(*"hw"), positive=True)

    def through(move: Callable[[Expr, Expr], Expr]) -> Expr:
        term = Call(P[i, k], time) * move(k, j) if forward else move(i, k) * Call(P[k, j], time)
        return sympy.Sum(term, (k, *chain.span))

    general = line(
        say(
            "{}Condition on the state {} the {} step.",
            _numbered(chain),
            *(("before", "last") if forward else ("after", "first")),
        ),
        change(chain, P[i, j], time),
        through(lambda a, b: entry_name(chain, a, b)),
    )
    if chain.discrete:
        return [general]
    split = say(
        "{}Condition on the state at time {}. This is the Chapman-Kolmogorov equation.",
        _numbered(chain),
        time if forward else short,
    )
    limit = say(
        "In a short time {}, a move has probability {} and staying has {}, up to smaller terms. Subtract "
        "{}, divide by {} and let it go to 0.",
        short,
        short * entry_name(chain, i, j),
        1 + short * entry_name(chain, i, i),
        Call(P[i, j], time),
        short,
    )
    return [
        line(split, Call(P[i, j], time + short), through(lambda a, b: Call(P[a, b], short))),
        line(limit, *general.sides),
    ]


def _balance(chain: Transitions, members: Sequence[int], law: IndexedBase = PI) -> list[Sides]:
    found = []
    for j, column in columns(chain, members).items():
        leaving = sympy.S.One if chain.discrete else -column.pop(j, sympy.S.Zero)
        found.append((leaving * law[chain.label(j)], weighted(column, lambda i: law[chain.label(i)])))
    return found


def _state_by_state(
    chain: Transitions, members: Sequence[int], sides: Sequence[Sides], first: str, later: str
) -> list[Step]:
    return [
        line(say(later if number else first, chain.label(state)), *pair)
        for number, (state, pair) in enumerate(zip(members, sides, strict=False))
    ]


def _as_equations(sides: Sequence[Sides]) -> sympy.Tuple:
    return sympy.Tuple(*(BalanceEquation(*pair, evaluate=False) for pair in sides))


def _all_states(chain: Transitions) -> list[int]:
    terms = chain.count + ((chain.rates > 0).sum() if chain.floating else sum(map(len, chain.graph)))
    if terms > _MOST_TERMS:
        raise UnsupportedError(
            f"These equations have {terms:,} terms, too many to write out (the limit is {_MOST_TERMS:,}). "
            f"Their coefficients are in the chain's {'matrix' if chain.discrete else 'generator'}."
        )
    return list(range(chain.count))
