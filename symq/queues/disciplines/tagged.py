"""Follow one customer: it waits for the work that it finds ahead of it, and for those who overtake it."""

from collections.abc import Iterable

import sympy
from sympy import Basic, Expr

from symq.derivation.board import Board
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.queues.general_service.named import solved


def growing(
    board: Board,
    reason: str,
    name: Expr,
    *forms: Expr,
    needs: Iterable[Step],
    conditions: Iterable[Basic] = (),
) -> Step:
    """A result that grows with each mean that it needs, so that one infinite mean makes it infinite."""
    needs = list(needs)
    if any(x.closed is sympy.oo and forms[0].has(x.sides[0]) for x in needs):
        return board.statement(reason, name, forms[0], sympy.oo, needs=needs, closed=sympy.oo)
    return board.result(reason, name, *forms, needs=needs, conditions=conditions)


def balanced(
    board: Board, reason: str, name: Expr, right: Expr, needs: list[Step], conditions: Iterable[Basic] = ()
) -> Step:
    """The solution of an equation that has `name` on its right too."""
    equation = board.statement(reason, name, right, needs=needs, conditions=conditions)
    solution = solved(name, right, name)
    earlier = [x for x in needs if x.needs and x.needs[-1].sides[0] == x.sides[0]]  # solved in the same way
    forms = (solution, solution.xreplace({x.sides[0]: x.sides[1] for x in earlier}))
    needs = [*needs, *(y for x in earlier for y in x.needs), equation]
    return growing(board, say("Solve for {}.", name), name, *forms, needs=needs)


TRIANGLES = (
    "Find the mean of what is left of the service in progress. Each service adds a triangle to the area "
    "under that time, with its own length as base and as height."
)


def work_found(
    board: Board, name: Expr, whose: str, residual: Step, load: Step, conditions: Iterable[Basic] = ()
) -> Step:
    """The mean work that an arrival may not pass. `load` is that of those who bring it."""
    reason = say(
        "Let {} be the mean work that an arrival cannot pass: {}, and the waiting work of {}. Their own "
        "order does not change it, so take them in order of arrival. Then each waits {} (PASTA), and by "
        "Little's law their waiting work is their load times that.",
        *(name, residual.sides[0], whose, name),
    )
    return balanced(
        board, reason, name, residual.sides[0] + load.sides[0] * name, [load, residual], conditions
    )


def overtaken(
    board: Board,
    name: Expr,
    own: Expr,
    words: str,
    load: Expr,
    needs: list[Step],
    stable: Iterable[Basic] = (),
) -> Step:
    """The time to get through the work `own`, while others bring `load` that goes first."""
    if load == 0:
        return growing(board, say("{} Nobody overtakes it.", words), name, own, needs=needs)
    reason = say("{} Meanwhile those who overtake it bring work at the rate {}.", words, load)
    return balanced(board, reason, name, own + load * name, needs, stable)
