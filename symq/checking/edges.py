"""The edges of a line's range, of its cases and of the model's states, where formulas most often fail."""

import itertools
from collections.abc import Collection, Iterator

from flint import fmpq

from symq.checking.counters import as_states
from symq.checking.evaluating import naming
from symq.checking.evaluating.evaluator import Evaluator
from symq.checking.limits import GaveUpError, ImpreciseError, NoValueError
from symq.checking.reading.tree import Apply, Call, Cases, Name, Node, Number, Over, Relation
from symq.checking.sampling import split
from symq.checking.setting import Setting
from symq.checking.trees import apply, equal, free_names, number, pairs

Pin = tuple[Node, ...]
"""Equations that put a point at an edge."""
_MOST_PINS = 200
_LANDMARKS = range(2, 2000)
_TYPED_SIZES = range(5, 101)
_STEPS = {"<": (0, -1), ">": (0, 1), "≤": (0, 1), "≥": (0, -1)}


def pins(
    setting: Setting, nodes: list[Node], where: tuple[Node, ...], used: Collection[str]
) -> dict[Pin, int]:
    """Each with the number of points to try there, however long the line takes."""
    cases = [when for x in nodes if isinstance(x, Cases) for _, when in x.rows if when]
    own = [pin for condition in (*where, *cases) for pin in _of_condition(setting, condition)]
    for node in nodes:
        if isinstance(node, Apply) and node.operation in ("min", "max"):
            for a, b in itertools.permutations(node.operands[:2], 2):
                own += [(equal(a, apply("+", b, number(1))),), (equal(a, apply("*", b, number(2))),)]
    states = [Name(x) for x in used if setting.is_index(x)]
    marks: list[Pin] = [(equal(state, x),) for x in _landmarks(setting, nodes, used) for state in states]
    marks += _of_sizes(setting, nodes, used)
    # A case inside a sum is about the sum's own variable.
    bound = {x.variable for x in nodes if isinstance(x, Over) and x.variable.spelling not in used}
    found = dict.fromkeys(own, 3) | dict.fromkeys((x for x in marks if x not in own), 1)
    free = (x for x in found.items() if not any(y in bound for pin in x[0] for y in free_names(pin)))
    return dict(itertools.islice(free, _MOST_PINS))


def _of_sizes(setting: Setting, nodes: list[Node], used: Collection[str]) -> list[Pin]:
    """A formula with a 30 in it may be right only up to c = 30, which few of the usual points pass."""
    typed = dict.fromkeys(x.value for x in nodes if isinstance(x, Number) and x.value in _TYPED_SIZES)
    sizes = [Name(x) for x in used if setting.domain.whole.get(x)]
    return [(equal(x, number(y + step)),) for y in list(typed)[:2] for x in sizes for step in (0, 1)]


def _of_condition(setting: Setting, condition: Node) -> Iterator[Pin]:
    equations = [x for x in split(condition) if isinstance(x, Relation) and x.signs == ("=",)]
    for left, sign, right in (y for x in condition.walk() if isinstance(x, Relation) for y in pairs(x)):
        others = [x for x in equations if x != equal(left, right)]
        yield from ((*others, *pin) for pin in _at(setting, left, sign, right))


def _at(setting: Setting, left: Node, sign: str, right: Node) -> list[Pin]:
    """Whole numbers are tried on both sides. A density may jump either way, so its edges are not tried."""
    domain = setting.domain
    names = {x.spelling for side in (left, right) for x in free_names(side) if isinstance(x, Name)}
    if sign in _STEPS and names & (domain.times | domain.unit):
        return []
    steps = _STEPS.get(sign, (0,)) if names <= {*domain.whole, *setting.lexicon.fixed} else (0,)
    return [(equal(left, apply("+", right, number(step))),) for step in steps]


def _landmarks(setting: Setting, nodes: list[Node], used: Collection[str]) -> list[Node]:
    """The lowest states, and those around each size and each whole number in the model and in the line."""
    lexicon = setting.lexicon
    sizes = [x for x in sorted({*lexicon.sizes, *used} - lexicon.fixed) if setting.domain.whole.get(x)]
    typed = [int(x.value) for x in nodes if isinstance(x, Number) and x.value.denominator == 1]
    whole = [
        x
        for x in dict.fromkeys([*(int(x.p) for x in lexicon.numbers if x.q == 1), *typed])
        if x in _LANDMARKS
    ]
    states = sorted({0, 1, 2, *(x + step for x in whole[:4] for step in (-1, 0, 1))})
    return [*map(number, states), *(apply("+", Name(x), number(step)) for x in sizes for step in (-1, 0, 1))]


def kind(ev: Evaluator, nodes: list[Node]) -> str:
    """Whether the state is "outside" the model's, reaches "beyond" them, or is on their "boundary"."""
    domain, indices = ev.setting.domain, {x for x in ev.used if ev.setting.is_index(x)}
    if domain.states:
        indices &= domain.over_states | as_states(nodes)
    states = [ev.point[x] for x in indices]
    if not states or not any(map(_speaks_of_states, nodes)):
        return ""
    if not all(_is_state(ev, n) for n in states):
        return "outside"
    if ev.left_the_states:
        return "beyond"
    return "" if all(_is_state(ev, n + step) for n in states for step in (-1, 1)) else "boundary"


def _speaks_of_states(node: Node) -> bool:
    return isinstance(node, Call) or bool(getattr(node, "index", ())) or getattr(node, "operation", "") == "P"


def _is_state(ev: Evaluator, n: fmpq) -> bool:
    listed, law = ev.setting.domain.states, ev.setting.lexicon.main
    if listed or n < 0:
        return n in listed
    fresh = Evaluator(ev.setting, ev.point, ev.clock)
    try:
        with fresh.precision(fresh.bits):
            term = law and law.term("pmf")
            return not (term and naming.of_term(fresh, term, [n]) == 0)
    except (NoValueError, ImpreciseError, GaveUpError):
        return True
