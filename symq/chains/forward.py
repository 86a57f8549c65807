"""The differential-difference equations of a birth-death process, from what happens in a short interval."""

import sympy
from sympy import Expr

from symq.chains.balance import Balance, normalising
from symq.derivation.board import Board
from symq.derivation.names import Call, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step


def equations(board: Board, balance: Balance, p: sympy.IndexedBase) -> list[Step]:
    """Flow in less flow out, for each state or stretch of states that has a balance equation."""
    t, general = board.letters.time, _general(board, balance, p)

    def in_time(flow: Expr) -> Expr:
        return flow.xreplace({x: Call(x, t) for x in flow.atoms(sympy.Indexed)})

    return [
        board.statement(
            say(
                "Put in the rates of {} {}.",
                "a general state" if state == board.letters.state else "state",
                state,
            ),
            sympy.Derivative(Call(p[state], t), t),
            in_time(inflow) - in_time(outflow),
            where=where,
            needs=[general],
        )
        for state, outflow, inflow, where in balance.flows()
    ]


def as_equations(board: Board, balance: Balance, p: sympy.IndexedBase) -> Step:
    """The step that follows the equations, carrying them all as its result."""
    steps, n, rates = equations(board, balance, p), board.letters.state, balance.rates
    total = sympy.Sum(Call(p[n], sympy.S.Zero), (n, rates.bottom, rates.top))
    reason = "With the law at time 0, these equations fix the law at every time."
    return normalising(steps, total, board.scope, reason)


def _general(board: Board, balance: Balance, p: sympy.IndexedBase) -> Step:
    n, t = board.letters.state, board.letters.time
    h = sympy.Symbol(board.scope.letter("h", "delta"), positive=True)
    here, leaving = Call(p[n], t), balance.births[n] + balance.deaths[n]
    arriving = [balance.births[n - 1] * Call(p[n - 1], t), balance.deaths[n + 1] * Call(p[n + 1], t)]
    reason = say(
        "In a short time {}, a move has the chance {} times its rate, and two moves a negligible one. "
        "So the process is in state {} if it stayed there, came up or came down.",
        h,
        h,
        n,
    )
    later = sympy.Add((1 - leaving * h) * here, *(h * flow for flow in arriving), Call(Name("o"), h))
    short = board.statement(reason, Call(p[n], t + h), later, needs=balance.rate_steps)
    reason = say("Take {} to the left, divide by {}, and let it shrink to zero.", here, h)
    return board.statement(
        reason, sympy.Derivative(here, t), sympy.Add(*arriving) - leaving * here, needs=[short]
    )
