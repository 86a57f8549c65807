"""The names in the derivations of a birth-death process, in the steady state and in time."""

import functools
from typing import Any

import sympy
from sympy import Expr, Piecewise

from symq.algebra.scope import Scope
from symq.derivation.board import Letters
from symq.derivation.names import Call, Mean, Name, subscripted
from symq.model.glossary import Entry, Meaning, Premise, Variable, defined


def of_process(process: Any) -> list[Entry]:
    """In time it starts empty, unless a line such as p_2(0) = 1 says otherwise."""
    letters, letter = _letters(process)
    n, j = letters.state, letters.inner
    births, deaths = subscripted("lambda"), subscripted("mu")

    def rate(side: int) -> Expr:
        *formulas, capacity = process._in_motion.rates.formulas
        return Piecewise(
            (0, sympy.Lt(n, side, evaluate=False)),
            (formulas[side], n < capacity + side),
            (0, True),
            evaluate=False,
        )

    def started(weights: dict[Expr, Expr]) -> list[Entry] | None:
        start = {state: weight for state, weight in weights.items() if weight}
        return process.at(letters.time, start)._model._glossary() if sum(weights.values()) == 1 else None

    rising, falling = (
        sympy.Product(x, (j, 1, n)) for x in (births[j - 1] / deaths[j], deaths[j] / births[j])
    )
    entering = sympy.Sum(births[n] * subscripted(letter("p", "pi"))[n], (n, 0, sympy.oo))
    means = {"L": Mean(Name(letter("N", "X"))), "lambda_eff": entering, "W": Name("L") / Name("lambda_eff")}
    return [
        Meaning(births[n], functools.partial(rate, 0)),
        Meaning(deaths[n], functools.partial(rate, 1)),
        Meaning(Name("S_1"), lambda: sympy.Sum(rising, (n, 1, sympy.oo))),
        Meaning(Name("S_2"), lambda: sympy.Sum(falling / births[0], (n, 1, sympy.oo))),
        *(defined(means) if "L" not in process._QUANTITIES else ()),
        Premise(Call(subscripted(letter("p", "pi"))[n], 0), started),
        *in_time(process, {0: 1}),
    ]


def in_time(process: Any, start: dict[Any, Any]) -> list[Entry]:
    letters, letter = _letters(process)
    n, t, z = letters.state, letters.time, letters.generating
    negative = sympy.Lt(n, 0, evaluate=False)

    def probability() -> Expr:
        at_first = [(weight, sympy.Eq(t, 0) & sympy.Eq(n, state)) for state, weight in start.items()]
        later = (process.at(t, start).pmf(n), t > 0)
        return Piecewise(*at_first, (0, negative | sympy.Eq(t, 0)), later, evaluate=False)

    return [
        Meaning(Call(subscripted(letter("p", "pi"))[n], t), probability),
        Meaning(Call(Name(letter("P", "G")), z, t), lambda: process.at(t, start).pgf(z)),
    ]


def of_transient(model: Any, start: Any) -> list[Entry]:
    """Beside its method's own names, it has the process's rates."""
    method = model._workings().in_time
    short = method.board.scope.abbreviations
    return [
        *defined(short),
        *method.glossary(),
        *in_time(model._process, start),
        Variable(method.variable.name, lambda: model.state),
        *(x for x in model._process._glossary() if not isinstance(x, Premise)),
    ]


def _letters(process: Any) -> tuple[Letters, Any]:
    taken = frozenset(x.name for x in (*process._parameters.values(), *process._given))
    return Letters(taken), Scope(taken=taken).letter
