"""(I + Qt/n)ⁿ and (I − Qt/n)⁻ⁿ, which both tend to P(t)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Expr

from symq.algebra import powers, propagation
from symq.algebra.linear import Row, TooLargeError
from symq.algebra.spectral import NoRootsError
from symq.chains.finite import matrices
from symq.chains.finite.evolution import MOST_ENTRIES_IN_A_FORMULA
from symq.chains.finite.formulas import Formulas
from symq.chains.finite.transitions import Transitions
from symq.derivation.names import Call, Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError, UnsupportedError
from symq.model.deferred import Answer

_MOST_EXACT_STATES = 30


def approximation_answer(chain: Transitions, time: Expr, steps: Expr, implicit: bool) -> Answer:
    if steps == 0 or sympy.oo in (time, steps):
        raise InputError(
            f"The time is {time} and steps is {steps}. Give a finite time and at least one step."
        )
    matrices.require_dense(chain)
    short, needs = time / steps, chain.conditions
    try:
        factor, value, own = _exactly(chain, short, steps, implicit)
        needs += own
    except (TooLargeError, NoRootsError) as error:
        if chain.symbols or short.free_symbols or steps.free_symbols:
            raise UnsupportedError(f"There is no formula for this power. {error} Give numbers.") from None
        factor, value = _in_floats(chain, float(short), int(steps), implicit)
        value = value if chain.floating else sympy.ImmutableMatrix(value)

    def working() -> list[Step]:
        one, moves, (piece, whole) = Name("I"), short * Name("Q"), "RS" if implicit else "AM"
        step, joined = Call(Name(piece), short), Call(Name(whole), time, steps)
        near = say("the inverse of {}", one - moves) if implicit else say("{}", one + moves)
        reason = say(
            "Cut the time into {} equal pieces. Over one of them, the transition matrix is nearly {}.",
            steps,
            near,
        )
        if (
            not implicit
            and short.is_number
            and any(chain.scope.is_positive(short * chain.leaving(i) - 1) for i in range(chain.count))
        ):
            reason = say("{} The pieces are so long that it has a negative entry: take more of them.", reason)

        def entry(letter: str, *arguments: Expr) -> Callable[[int, int], Expr]:
            return lambda i, j: Call(subscripted(letter)[chain.label(i), chain.label(j)], *arguments)

        product = say(
            "Multiply the pieces: {} is {}. As they get shorter, it tends to the transition matrix.",
            joined,
            step**steps,
        )
        return [
            *matrices.defining_steps(chain),
            *matrices.closing_steps(reason, step, factor, entry(piece, short)),
            *matrices.closing_steps(product, joined, value, entry(whole, time, steps)),
        ]

    words = say(
        "{} approximation to the transition matrix over a time {}",
        "implicit" if implicit else "explicit",
        time,
    )
    return Answer(words, value, working, needs)


def _exactly(
    chain: Transitions, short: Expr, steps: Expr, implicit: bool
) -> tuple[Any, Any, tuple[Basic, ...]]:
    count, scale = chain.count, -short if implicit else short
    if chain.floating or count > _MOST_EXACT_STATES:
        raise TooLargeError
    rows: list[Any] = [{j: scale * x for j, x in chain.row(i).items()} for i in range(count)]
    rows = [{**row, i: 1 + row.get(i, sympy.S.Zero)} for i, row in enumerate(rows)]
    rows = powers.inverse(rows) if implicit else rows
    factor = sympy.ImmutableMatrix([[row.get(j, 0) for j in range(count)] for row in rows])
    units: list[Row] = [{i: sympy.S.One} for i in range(count)]
    if steps.is_Integer:
        try:
            return factor, sympy.ImmutableMatrix(powers.times_power(units, rows, int(steps))), ()
        except TooLargeError:
            if not factor.free_symbols:
                raise
    if count**2 > MOST_ENTRIES_IN_A_FORMULA:
        raise TooLargeError
    exponent = sympy.Dummy(integer=True, nonnegative=True)
    formulas = Formulas(units, rows, exponent, discrete=True)
    return factor, sympy.ImmutableMatrix(formulas.entries).xreplace({exponent: steps}), formulas.conditions


def _in_floats(chain: Transitions, short: float, steps: int, implicit: bool) -> tuple[Any, Any]:
    one, moves = np.eye(chain.count), short * propagation.dense(chain.float_matrix())
    # Working with A − I keeps the digits that 1 + tiny would round away.
    change = np.linalg.solve(one - moves, moves) if implicit else moves
    total = np.zeros_like(change)
    with np.errstate(all="ignore"):
        for bit in f"{steps:b}":
            total = 2 * total + total @ total
            total = total + change + total @ change if bit == "1" else total
            total -= np.diag(total.sum(axis=1))
    if not np.isfinite(total).all():
        raise UnsupportedError(
            f"With only {steps} steps the entries overflow. Take more steps, or implicit=True."
        )
    return one + change, one + total
