"""The usual names of what belongs to a random variable: F_W(t), P_N(z), SD(S), an integral with dF_S(t)."""

import re
from fractions import Fraction

from symq.checking.reading.tree import Apply, At, Context, Derivative, Name, Node, Number, Relation

SPREADS = ("V", "SD", "CV")
MEASURE = re.compile(r"d ?(?:F_(\w|\{\w+\})|([ABFG]))\(([a-z])\)(?! */|\} *\{ *d)")
"""The end of a Stieltjes integral, which is not the top of a derivative."""


def is_variable(context: Context, spelling: str) -> bool:
    return spelling[:1].isupper() and spelling in context.names and spelling != "K"


def is_property(context: Context, name: Name, argument: str) -> bool:
    """Whether this is a function of the variable in its subscript, of which the model says nothing itself."""
    if name.spelling in context.functions or not is_variable(context, name.label):
        return False
    if name.mark:
        return name.letter in "Ff" and name.mark in "~*"
    return name.letter in "Ff" or (name.letter in "PG" and argument == "z")


def property_of(name: Name, variable: Node, argument: Node) -> Node:
    """The distribution function, density, transform or generating function, as a probability or a mean."""
    if name.mark:
        return Apply("E", (Apply("exp", (Apply("-", (Apply("*", (argument, variable)),)),)),))
    if name.letter in "PG":
        return Apply("E", (Apply("^", (argument, variable)),))
    if name.letter == "F":
        return Apply("P", (Relation((variable, argument), ("≤",)),))
    u = Name("u")
    return At(Derivative(Apply("P", (Relation((variable, u), ("≤",)),)), u, Number(Fraction(1))), u, argument)


def spread(name: str, variable: Node) -> Node:
    """SD or CV."""
    deviation = Apply("sqrt", (Apply("Var", (variable,)),))
    return deviation if name == "SD" else Apply("/", (deviation, Apply("E", (variable,))))
