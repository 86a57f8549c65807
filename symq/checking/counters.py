"""With a finite chain, which whole variables run over its states, and which count steps without end."""

from collections.abc import Iterable, Iterator

from symq.checking.reading.tree import Apply, Call, Cases, Name, Node, Number, Relation
from symq.checking.trees import free_names

_STATE = "X"


def as_states(nodes: Iterable[Node]) -> set[str]:
    """The letters that stand for a state somewhere: π_j, p(j), P(X = j)."""
    return _letters(place for node in nodes for place in _state_places(node))


def only_states(lines: list[Node]) -> set[str]:
    """Those that never count steps as well. A whole side that is a table of n is a law over the states."""
    nodes = [x for line in lines for x in line.walk()]
    sides = (x for line in lines for x in getattr(line, "sides", (line,)))
    tables = (x for x in sides if isinstance(x, Cases) and isinstance(x.rows[-1][0], Number))
    tabled = (
        _letters(x for _, x in rows if x) - _letters(x for x, _ in rows) for rows in (x.rows for x in tables)
    )
    return as_states(nodes).union(*tabled) - _letters(place for node in nodes for place in _step_places(node))


def _state_places(node: Node) -> Iterator[Node]:
    if isinstance(node, Name) and node.letter != _STATE:
        yield from node.index
    elif isinstance(node, Call) and not node.function.index and node.function.letter in ("p", "pi"):
        yield from node.arguments
    elif isinstance(node, Relation) and any(getattr(x, "letter", "") == _STATE for x in node.sides):
        yield from (x for x in node.sides if getattr(x, "letter", "") != _STATE)


def _step_places(node: Node) -> Iterator[Node]:
    if isinstance(node, Name) and node.letter == _STATE:
        yield from node.index
    elif isinstance(node, Call) and (node.function.index or node.function.letter == "P"):
        yield from node.arguments
    elif isinstance(node, Apply) and node.operation == "^" and node.operands[0] == Name("P"):
        yield node.operands[1]


def _letters(nodes: Iterable[Node]) -> set[str]:
    return {x.spelling for node in nodes for x in free_names(node) if isinstance(x, Name)}
