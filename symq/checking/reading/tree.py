"""What was typed, as plain records. Nothing in them is evaluated, so 9^9^9^9 is as harmless as 1."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import Any

from symq.errors import InputError


@dataclass(frozen=True)
class Node:
    def walk(self) -> Iterator["Node"]:
        """This node and all that are inside it."""
        waiting: list[object] = [self]
        while waiting:
            item = waiting.pop()
            if isinstance(item, Node):
                yield item
                item = tuple(getattr(item, part.name) for part in fields(item))
            if isinstance(item, tuple):
                waiting += reversed(item)


def swapped(tree: Any, old: Any, new: Any) -> Any:
    if tree == old:
        return new
    if isinstance(tree, tuple):
        return tuple(swapped(item, old, new) for item in tree)
    if isinstance(tree, Node):
        return replace(tree, **{x.name: swapped(getattr(tree, x.name), old, new) for x in fields(tree)})
    return tree


@dataclass(frozen=True)
class Number(Node):
    """Never negative. A decimal has a `last_place` and significant `digits`; an exact number has neither."""

    value: Fraction
    last_place: Fraction | None = None
    digits: int = 0


@dataclass(frozen=True)
class Name(Node):
    """A letter or a word, Greek ones spelt out, with its subscripts and its mark: *, ~, ', hat or bar.

    L_q is Name("L", (Name("q"),)) and λ_eff is Name("lambda", (Name("eff"),)). The constants e, pi and oo
    are names too. `label` is the subscript as text, which finds a chain's state: "up", "0,1", "01".
    """

    letter: str
    index: tuple[Node, ...] = ()
    mark: str = ""
    label: str = field(default="", compare=False)

    @property
    def spelling(self) -> str:
        """As in a Context: L_q, lambda_eff, p_0, W_q^*."""
        return self.letter + f"_{self.label}" * bool(self.index) + f"^{self.mark}" * bool(self.mark)


@dataclass(frozen=True)
class Apply(Node):
    """An operation that means the same in every model.

    Any number of operands: + * min max and or set. Two: / ^ binomial besseli ErlangB ErlangC, and `|` for
    "given that". One: - (negation) factorial sqrt exp log abs floor ceiling sin cos tan sinh cosh tanh gamma
    E Var P. Also the rest of `vocabulary.FUNCTIONS`, under SymPy's names. log may have a base as its second.
    """

    operation: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Call(Node):
    """A function of the model, or of the user's: P(z), P_0(t), B*(s). P''(1) has two `primes`."""

    function: Name
    arguments: tuple[Node, ...]
    primes: int = 0


@dataclass(frozen=True)
class Over(Node):
    """A sum, product or integral, or the body's root between the bounds. A bound not written is None."""

    operation: str
    body: Node
    variable: Name
    first: Node | None
    last: Node | None


@dataclass(frozen=True)
class Limit(Node):
    """`side` is "+" from above, "-" from below, or empty."""

    body: Node
    variable: Name
    point: Node
    side: str = ""


@dataclass(frozen=True)
class Derivative(Node):
    body: Node
    variable: Name
    order: Node


@dataclass(frozen=True)
class At(Node):
    """body|_{variable = point}."""

    body: Node
    variable: Name
    point: Node


@dataclass(frozen=True)
class Cases(Node):
    """Values with their conditions, of which the first that holds counts. "Otherwise" is None."""

    rows: tuple[tuple[Node, Node | None], ...]


@dataclass(frozen=True)
class Matrix(Node):
    """[a, b] and (a, b) have one row."""

    rows: tuple[tuple[Node, ...], ...]


@dataclass(frozen=True)
class Relation(Node):
    """A chain of sides with one sign between each two: = ≈ ≠ < ≤ > ≥."""

    sides: tuple[Node, ...]
    signs: tuple[str, ...]


@dataclass(frozen=True)
class Statement:
    """One chain of a derivation, with all the lines that continue it.

    `lines` has the number of the line on which each side begins. `where` has its ranges and special cases,
    all of which hold: `n = 1, …, K` comes as 1 ≤ n ≤ K. It is `assumed` after "given" or "let", and
    `implied` after ⇒.
    """

    relation: Relation
    lines: tuple[int, ...]
    where: tuple[Node, ...] = ()
    assumed: bool = False
    implied: bool = False


@dataclass(frozen=True)
class Context:
    """The names that mean something, by their `spelling`. "p_" stands for p with any subscript.

    A name in both sets, as P_0 is, is called only on a time or a transform's variable, or on a number.
    """

    names: frozenset[str] = frozenset()
    functions: frozenset[str] = frozenset()


class UnreadableError(InputError):
    """Malformed or ambiguous text. The message points at the place, and offers the `readings`, if any."""

    def __init__(self, message: str, line: int = 1, readings: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.line, self.readings = line, readings
