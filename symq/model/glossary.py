"""What the names in a model's derivations mean, so that each line can be judged on its own.

A model's `_glossary()` lists these entries. Nothing is derived until a line uses the name.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from sympy import Expr

from symq.derivation.steps import Step


class Meaning(NamedTuple):
    """A name such as σ, a_k or Q(z), and its value as a formula in the name's symbols and the parameters.

    The formula may use the board's abbreviations and other names. A step stands for its `closed`.
    """

    name: Expr
    value: Callable[[], Expr | Step]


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


Entry = Meaning | Table | Variable
