"""Which symbols a derivation has spoken of so far. The first line to speak of one may define it."""

from typing import Any

from symq.checking.assumptions import CONSTANTS
from symq.checking.reading.tree import Apply, Call, Name, Node
from symq.checking.setting import Setting
from symq.checking.trees import free_names, head, is_lone, number


class Mentions:
    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._seen: set[Any] = set()
        self._bound: set[Any] = set()

    def add(self, *sides: Node) -> None:
        self._seen |= {self._identity(x) for side in sides for x in free_names(side)}
        self._seen |= {_moment(x) for side in sides for x in side.walk()}

    def bind(self, condition: Node) -> None:
        """What a given condition ties together must from now on be derived."""
        self._bound |= set(map(self._identity, free_names(condition)))

    def defines(self, left: Node, right: Node) -> bool:
        """Whether an equation with no "let" says what a lone symbol is."""
        lexicon = self._setting.lexicon
        if not lexicon.model and (moment := _moment(left)):
            return moment not in self._seen and moment[0] not in list(free_names(right))
        return self._defines(left, right, is_left=True) or self._defines(right, left, is_left=False)

    def _defines(self, name: Node, other: Node, *, is_left: bool) -> bool:
        setting, inside = self._setting, list(free_names(other))
        if not (isinstance(name, Name | Call) and is_lone(name)) or name in CONSTANTS:
            return False
        if name in inside and not any(setting.open_in(name)):
            return not (setting.lexicon.model or self._seen)
        if setting.lexicon.model:  # only the value of a parameter or a variable, as in λ = 2
            letters = {*setting.lexicon.letters, *setting.domain.whole} if not setting.knows(name) else ()
            is_open = head(name).spelling in {*setting.lexicon.parameters, *letters}
            return is_open and not (inside or self._bound) and self._is_fresh(name)
        # A symbol that was used above may still be spelt out in new ones.
        is_free = is_left and not (setting.knows(name) or self._identity(name) in self._bound)
        return self._is_fresh(name) or (is_free and bool(inside) and all(map(self._is_fresh, inside)))

    def _identity(self, name: Name | Call) -> Any:
        """p_0 and p_n are one family, but p_0 and p_1 are two unknowns."""
        return self._setting.key_of(name), None if any(self._setting.open_in(name)) else head(name).label

    def _is_fresh(self, name: Name | Call) -> bool:
        key, label = self._identity(name)
        return (key, None) not in self._seen and (key, label) not in self._seen


def _moment(node: Node) -> tuple[Node, ...] | None:
    """The variable and the order of E[X^k] or Var(X)."""
    if not (isinstance(node, Apply) and node.operation in ("E", "Var")):
        return None
    body = node.operands[0]
    if isinstance(body, Name):
        return body, number(1 + (node.operation == "Var"))
    return body.operands if isinstance(body, Apply) and body.operation == "^" else None
