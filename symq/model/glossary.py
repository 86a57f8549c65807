"""What the names in a model's derivations mean, so that each line can be judged on its own.

A model's `_glossary()` lists these entries. Nothing is derived until a line uses the name.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from symq.derivation.names import Name
from symq.derivation.steps import Step


class Meaning(NamedTuple):
    """A name such as σ, a_k or Q(z), and its value as a formula in the name's symbols and the parameters.

    The formula may use the board's abbreviations and other names. A step stands for its `closed`.
    A variable with no Law can have the names P(H > t), E[H] or Var(H) one by one.
    """

    name: Expr
    value: Callable[[], Expr | Step]

    @classmethod
    def at_hand(cls, name: Expr, value: Expr | Step) -> "Meaning":
        return cls(name, lambda: value)


def defined(values: Mapping[Any, Expr]) -> list[Any]:
    """A Meaning for each symbol, or each name, whose formula is already at hand."""
    names = (Name(x) if isinstance(x, str) else x for x in values)
    return [
        Meaning(name, functools.partial(sympy.sympify, x, strict=True))
        for name, x in zip(names, values.values(), strict=True)
    ]


class Table(NamedTuple):
    """A name such as p(n_1, n_2) with no one formula. `value` takes the numbers or states in its places.

    It gives 0 for a probability outside the states, and None where the name has no meaning.
    """

    name: Expr
    value: Callable[..., Expr | None]


class Variable(NamedTuple):
    """A random variable, which gives P(X > x), E[g(X)] and Var(X) their meanings.

    `law` gives a Law. The letters are those of p_n or f(t), and of P(z) or B^*(s), if it has any.
    """

    name: str
    law: Callable[[], Any]
    mass: str = ""
    transform: str = ""


class States(NamedTuple):
    """How the states are written in a subscript, and the number or word that a Table gets for each."""

    labels: Mapping[str, Expr]


class Premise(NamedTuple):
    """Lines such as p_2(0) = 1, which say where the process starts, and so what other names mean.

    `entries` gets the value that those lines give at each subscript. None means that they settle nothing.
    """

    name: Expr
    entries: Callable[[dict[Expr, Expr]], "list[Entry] | None"]


Entry = Meaning | Table | Variable | States | Premise
