"""What a line is judged against: the model's names, and the definitions and conditions above it."""

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from symq.checking.counters import only_states
from symq.checking.evaluating.points import Domain
from symq.checking.evaluating.values import exact, token
from symq.checking.meanings.lexicon import Key, Lexicon
from symq.checking.meanings.stand_ins import MEAN, SKEW, SPREAD
from symq.checking.reading.tree import Apply, Call, Derivative, Name, Node, Number, Over
from symq.checking.trees import Opaque, arguments_of, family, free_names, head, is_lone, minus

_LEAST = {**dict.fromkeys("nkij", 0), **dict.fromkeys("mcKN", 1)}
_MOST_SCALES = 6


@dataclass(frozen=True, eq=False)
class Rule:
    """A definition of one name, or of a family such as p_n.

    `places` are its subscripts and arguments, each with the variable that it is open in, if any.
    The `formula` is the name's value if it `is_solved`, and otherwise is zero at that value.
    """

    places: tuple[Node, ...]
    variables: tuple[str | None, ...]
    formula: Node
    is_solved: bool
    where: tuple[Node, ...]
    uses: frozenset[str]


class Setting:
    """`nodes` is all that was typed, from which the kind of each variable is told."""

    def __init__(self, lexicon: Lexicon, nodes: Iterable[Node], symbols: Iterable[Any] = ()) -> None:
        self.lexicon = lexicon
        self.rules: dict[tuple[Key, Any], tuple[Rule, ...]] = {}
        self.defined: set[Key] = set()
        self.conditions: tuple[Node, ...] = ()
        self.declared: set[str] = set()
        """The unknowns that assumptions have spoken of."""
        self.points: dict[Any, Any] = {}
        self._keys: dict[Any, Key] = {}
        self._own: set[tuple[str, int]] = set()
        lines = list(nodes)
        parts = [x for line in lines for x in line.walk()]
        self.domain = self._domain(parts, symbols)
        if self.domain.states:
            listed = frozenset(x for x in only_states(lines) if self.domain.whole.get(x) == 0)
            self.domain = replace(self.domain, over_states=listed)
        # With no transform in sight, s is more likely the number of servers.
        has_function = any(isinstance(x, Call | Opaque) or getattr(x, "operation", "") == "E" for x in parts)
        self._idle = set() if has_function else {"s"}

    def fork(self, lexicon: Lexicon | None = None) -> "Setting":
        other = copy.copy(self)
        other.rules, other.defined, other.points = dict(self.rules), set(self.defined), {}
        other.lexicon = lexicon or self.lexicon
        return other

    def key(self, name: Name, arguments: int, lexicon: Lexicon | None = None) -> Key:
        """An unknown name's subscript is part of it, as in L_q, unless it is a whole number."""
        lexicon = lexicon or self.lexicon
        asked = (name.letter, name.label, name.mark, len(name.index), arguments, lexicon)
        if asked not in self._keys:
            key = lexicon.key(name, arguments, lambda x: x in lexicon.parameters or x in lexicon.fixed)
            key = None if (_written(name), arguments) in self._own else key
            wordy = any(isinstance(x, Name) and x.spelling not in self._whole for x in name.index)
            flat = wordy or not name.index or name.spelling in lexicon.parameters
            unknown = (name.spelling, 0, arguments) if flat else (family(name), len(name.index), arguments)
            self._keys[asked] = (
                unknown if name.spelling in lexicon.parameters and not arguments else key or unknown
            )
        return self._keys[asked]

    def keep_apart(self, target: Name | Call, others: Iterable[Node]) -> None:
        """G(z) is another spelling of P(z), but not for someone who defines it and also writes P(z)."""
        key, own = self.key_of(target), (_written(head(target)), len(arguments_of(target)))
        alike = (x for node in others for x in free_names(node) if self.key_of(x) == key)
        if own[0] != key[0] and any(_written(head(x)) != own[0] for x in alike):
            self._own.add(own)
            self._keys.clear()

    def key_of(self, node: Name | Call) -> Key:
        return self.key(head(node), len(arguments_of(node)))

    def is_derived(self, node: Name | Call) -> bool:
        """Whether the model gives it a value."""
        return self.key_of(node) in self.lexicon.terms and head(node).spelling not in self.lexicon.parameters

    def knows(self, node: Name | Call) -> bool:
        key = self.key_of(node)
        return key in self.lexicon.terms or key in self.defined or key[0] in self.lexicon.parameters

    def is_index(self, variable: str) -> bool:
        """Whether it runs over states, as n does and K does not."""
        return self.domain.whole.get(variable) == 0 and variable not in self.lexicon.parameters

    def is_stranger(self, variable: str) -> bool:
        """Whether an unknown is something that the model has never heard of."""
        lexicon = self.lexicon
        indices = {x for x in self.domain.whole if self.is_index(x)}
        own = (lexicon.parameters, lexicon.letters - self._idle, indices, self.declared)
        if variable.startswith((MEAN, SPREAD, SKEW)) and variable.rpartition(" ")[2] in lexicon.stand_ins:
            return False
        letter = variable.rpartition(" ")[2].partition("_")[0]
        return (
            lexicon.model is not None and letter not in self.declared and not any(variable in x for x in own)
        )

    def rules_for(self, key: Key, places: tuple[Any, ...]) -> tuple[Rule, ...]:
        return self.rules.get((key, places), ()) + (self.rules.get((key, None), ()) if places else ())

    def is_covered(self, target: Name | Call) -> bool:
        """Whether a definition without a range already gives this name its value."""
        key, places = self.key_of(target), self._places(target)
        general = [x for x in self.rules.get((key, None), ()) if not (x.where or self._recurs(x, key))]
        return bool(
            general or self.rules.get((key, _numbers(places)) if _numbers(places) is not None else (key, ()))
        )

    def open_in(self, target: Name | Call) -> tuple[str | None, ...]:
        """The variable of each subscript and argument."""
        count, lexicon = self.key_of(target)[1], self.lexicon

        def variable(place: Node, is_index: bool) -> str | None:
            names = (
                x for x in free_names(place) if isinstance(x, Name) and x.spelling not in ("oo", "e", "pi")
            )
            if is_index:
                return next((x.spelling for x in names if x.spelling in "nkijm" and not self.knows(x)), None)
            return next(
                (x.spelling for x in names if not self.knows(x) or x.spelling in lexicon.letters), None
            )

        return tuple(variable(x, i < count) for i, x in enumerate(self._places(target)))

    def general_names(self, *sides: Node) -> list[Name | Call]:
        """Those such as p_n and P(z) that stand for a whole family. One inside a sum over n does not."""
        names = [x for side in sides for x in free_names(side)]
        free = {x.spelling for x in names if isinstance(x, Name)}
        return [x for x in names if is_lone(x) and free.intersection(self.open_in(x))]

    def define(self, target: Name | Call, left: Node, right: Node, where: tuple[Node, ...] = ()) -> None:
        """Take left = right as what gives the target its value."""
        key, places, variables = self.key_of(target), self._places(target), self.open_in(target)
        left, right = (right, left) if right == target else (left, right)
        is_solved = left == target and (bool(places) or target not in free_names(right))
        formula = right if is_solved else minus(left, right)
        names = [x for node in (formula, *where) for x in free_names(node)]
        uses = {x.spelling for x in names if isinstance(x, Name) and not x.index}.difference(variables)
        for x in names:
            for place in (None, _numbers(self._places(x))):
                uses.update(*(rule.uses for rule in self.rules.get((self.key_of(x), place), ())))
        rule = Rule(places, variables, formula, is_solved, where, frozenset(uses.difference(variables)))
        slot = (key, _numbers(places))
        self.rules[slot] = (rule, *self.rules.get(slot, ()))
        self.defined.add(key)

    def _recurs(self, rule: Rule, key: Key) -> bool:
        return any(self.key_of(x) == key for x in free_names(rule.formula))

    def _places(self, target: Name | Call) -> tuple[Node, ...]:
        return (*head(target).index[: self.key_of(target)[1]], *arguments_of(target))

    def _domain(self, nodes: list[Node], symbols: Iterable[Any]) -> Domain:
        lexicon = self.lexicon
        whole = dict(_LEAST)
        for node in nodes:
            if isinstance(node, Over) and node.operation in ("sum", "product"):
                whole.setdefault(node.variable.spelling, 0)
                whole |= {x: whole.get(x, 1) for end in (node.first, node.last) for x in _counted(end)}
            elif isinstance(node, Derivative):
                whole |= {x: whole.get(x, 1) for x in _counted(node.order)}
            elif isinstance(node, Name):
                in_model = (
                    node.index
                    and (found := lexicon.key(node, 0, bool) or lexicon.key(node, 1, bool))
                    and found[1]
                )
                indices = (x for x in node.index if in_model or not isinstance(x, Name))
                whole |= {
                    x: whole.get(x, 0)
                    for index in indices
                    for x in _counted(index)
                    if x not in lexicon.states
                }
        whole |= {
            x.spelling: 0
            for x in nodes
            if isinstance(x, Name) and x.letter in ("n", "m") and x.label.isdigit()
        }
        signed = set() if lexicon.model else set("xyz")
        for name, symbol in {**dict(symbols), **lexicon.parameters}.items():
            is_whole = symbol.is_integer or name in lexicon.sizes
            if symbol.is_real or name in lexicon.parameters:
                whole.pop(name, None)
                signed.discard(name)
            if is_whole:
                whole[name] = int(bool(symbol.is_positive) or name in lexicon.sizes)
            elif (
                symbol.is_real
                and not symbol.is_nonnegative
                and name != "z"
                and (symbol.is_negative or not lexicon.model)
            ):
                signed.add(name)
        letters = lexicon.board.letters if lexicon.board else None
        if letters:
            whole.setdefault(letters.state.name, 0)
        self._whole = whole
        numbers = [exact(x.value) for x in nodes if isinstance(x, Number)] + lexicon.numbers
        scales = sorted(
            {
                x
                for x in numbers
                if 1e-9 < float(x.height_bits() < 60 and x) < 1e9 and not 0.25 <= float(x) <= 4
            }
        )
        own = set(lexicon.parameters) - {"t"}
        return Domain(
            whole,
            frozenset(signed),
            frozenset(
                {"z", letters.generating.name if letters else "z", *"y" * bool(lexicon.model)}
                - own
                - {*whole}
            ),
            frozenset({*"tsxh", *((letters.time.name, letters.laplace.name) if letters else ())} - own),
            tuple(scales[:: len(scales) // _MOST_SCALES + 1]),
            tuple(sorted({int(x) for x in lexicon.states.values() if x.is_Integer})),
        )


def _written(name: Name) -> str:
    return family(name) if name.index else name.spelling


def _counted(node: Node | None) -> Iterator[str]:
    """The letters that a whole number is made of by adding and multiplying."""
    if isinstance(node, Name) and len(node.spelling) == 1:
        yield node.spelling
    elif isinstance(node, Apply) and node.operation in "+-*":
        yield from (x for operand in node.operands for x in _counted(operand))


def _numbers(places: tuple[Node, ...]) -> tuple[Any, ...] | None:
    numbers = tuple(token(exact(x.value)) for x in places if isinstance(x, Number))
    return numbers if len(numbers) == len(places) else None
