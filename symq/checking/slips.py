"""The likely slip behind a wrong value, found by trying the usual mistakes on the model and on the answer."""

import contextlib
import functools
import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from symq.checking import claims
from symq.checking.claims import Claim, Witness
from symq.checking.comparing import Comparison, Fit
from symq.checking.evaluating.evaluator import Evaluator
from symq.checking.limits import Clock, GaveUpError, ImpreciseError, NoValueError
from symq.checking.meanings import spellings
from symq.checking.meanings.lexicon import Lexicon
from symq.checking.reading import as_text, read
from symq.checking.reading.tree import Apply, Name, Node, Number
from symq.checking.setting import Setting
from symq.checking.trees import apply, free_names, head, is_lone, minus, number, rewritten
from symq.checking.verdict import Verdict
from symq.errors import SymqError
from symq.laws.given import Deterministic
from symq.queues import queue
from symq.queues.base import Queue

_SECONDS = 1.5
_MOST_EDITS = 24
_OTHERS = {
    **dict.fromkeys(("L", "L_q", "W", "W_q", "rho", "U", "p_wait", "p_block", "lambda_eff"), ""),
    "p_0": "the probability of an empty system",
    "E[N_a]": "the mean number that an arrival finds, which is no time average",
}
# What is written, and what it is often written for.
_CONFUSED = [
    ("lambda", "lambda_eff"),
    ("E[S]^2", "E[S^2]"),
    ("Var(S)", "E[S^2]"),
    ("E[S^2]", "Var(S)"),
    *itertools.permutations(("rho", "a")),
    *itertools.permutations(("L", "L_q")),
    *itertools.permutations(("W", "W_q")),
    ("a", "lambda_eff/mu"),
    ("rho", "lambda_eff/mu"),
    ("mu", "1/mu"),
    ("lambda", "1/lambda"),
    ("E[S]", "1/E[S]"),
    ("mu", "c mu"),
]
_VIEWS = {
    "what an arrival finds, not the time average": {"N": "N_a", "p": "alpha", "P": "A"},
    "the number waiting": {"N": "N_q", "p": "r", "P": "P_q"},
    "the wait alone": {"T": "T_q", "W": "W_q", "f": "f_q"},
    "the whole time in the system": {"T_q": "T", "W_q": "W", "f_q": "f"},
}


class Slip(NamedTuple):
    """If the answer equals the goal in this lexicon, the words explain it."""

    words: str
    answer: Node
    goal: Node
    lexicon: Lexicon | None = None


def explained(
    verdict: Verdict, claim: Claim, witness: Witness, setting: Setting, whole: Clock, *, reveal: bool
) -> Verdict:
    """The verdict with the slip in the claim's left side, if one is found.

    Unless it may `reveal` the right answer, it only says what the wrong one is.
    """
    answer, goal, lexicon = claim.left, claim.right, setting.lexicon
    clock = Clock(max(min(_SECONDS, whole.left / 2), 1e-9))
    clock.is_patient = False
    is_queue = isinstance(lexicon.model, Queue) and (
        any(map(setting.is_derived, free_names(goal))) or isinstance(goal, Apply)
    )
    ways = [
        _confusions(answer, goal, setting) if reveal else (),
        _other_quantities(answer, goal, setting) if is_queue else (),
        _rescalings(answer, goal) if reveal else (),
        _edits(answer, goal, setting) if reveal else (),
        _other_models(answer, goal, lexicon, clock) if is_queue else (),
    ]

    def fits(slip: Slip) -> bool:
        there = setting.fork(slip.lexicon) if slip.lexicon else setting
        with contextlib.suppress(GaveUpError, NoValueError, ImpreciseError):
            first = Comparison(slip.answer, "=", slip.goal).at(
                Evaluator(there, witness.point.moved({}), clock)
            )
            if first.fit <= Fit.ROUNDED and first.values[0] != 0:
                tried = claim._replace(left=slip.answer, relation="=", right=slip.goal)
                return claims.judge(tried, there, clock, thorough=False).holds
        return False

    in_time = itertools.takewhile(lambda _: witness.outcome and clock.left > 0, itertools.chain(*ways))
    with claims.exclusively(clock):
        slip = next(filter(fits, in_time), None)
    return replace(verdict, message=f"{verdict.message} {slip.words}") if slip else verdict


@functools.cache
def _read(text: str) -> Node:
    return read(text)


def _other_quantities(answer: Node, goal: Node, setting: Setting) -> Iterator[Slip]:
    model = setting.lexicon.model
    if is_lone(goal) and not (head(goal).index and any(setting.open_in(goal))):
        for name, words in _OTHERS.items():
            if _read(name) != answer:
                words = words or f"the {model._QUANTITIES[spellings.QUANTITIES[name]]}"
                yield Slip(f"That is {as_text(_read(name))}, {words}.", answer, _read(name))
    for words, letters in _VIEWS.items():

        def swap(x: Node, letters: dict[str, str] = letters) -> Node | None:
            if not isinstance(x, Name):
                return None
            if new := letters.get(x.spelling.removesuffix("^*")):
                letter, _, label = new.partition("_")
                return Name(letter, (Name(label),) * bool(label), x.mark, label)
            return (
                Name(letters["p"], x.index, "", x.label)
                if x.index and x.letter in "pP" and "p" in letters
                else None
            )

        if (other := rewritten(goal, swap)) != goal:
            yield Slip(f"That is the answer for {words}.", answer, other)


def _confusions(answer: Node, goal: Node, setting: Setting) -> Iterator[Slip]:
    for written, meant in ((_read(x), _read(y)) for x, y in _CONFUSED):
        if not setting.lexicon.model and not set(free_names(meant)) <= set(free_names(written)):
            continue
        if (mended := _replaced(answer, {written: meant})) != answer:
            rate = " One is a rate and the other a mean time." * (meant == apply("/", number(1), written))
            yield Slip(
                f"It would hold with {as_text(meant)} in place of {as_text(written)}.{rate}", mended, goal
            )
    lam, mu, entering = Name("lambda"), Name("mu"), _read("lambda_eff")
    if (mended := _replaced(answer, {lam: mu, mu: lam})) != answer:
        yield Slip("It would hold with λ and μ exchanged.", mended, goal)
    if setting.knows(entering) and is_lone(goal) and setting.key_of(goal)[0] in spellings.MEANS.values():  # type: ignore[arg-type]
        for a, b in ((entering, lam), (lam, entering)):
            words = "It looks as if λ was used where the rate of entering customers, λ_eff, belongs."
            yield Slip(words, answer, apply("*", goal, apply("/", a, b)))


def _rescalings(answer: Node, goal: Node) -> Iterator[Slip]:
    yield Slip("The sign is wrong.", answer, apply("-", goal))
    yield Slip(
        "That is one over the value, as a rate is to a mean time.", answer, apply("/", number(1), goal)
    )
    yield Slip("That is one minus the value.", answer, minus(number(1), goal))
    for factor, operation in itertools.product((60, 3600), "*/"):
        words = f"It is off by a factor of {factor}. Check the units of time."
        yield Slip(words, answer, apply(operation, goal, number(factor)))


def _edits(answer: Node, goal: Node, setting: Setting) -> Iterator[Slip]:
    """One sign turned, or one index moved by one."""

    def edited(words: str, old: Node, new: Node) -> Slip:
        return Slip(words, rewritten(answer, lambda x: new if x is old else None), goal)

    nodes = list(itertools.islice(answer.walk(), 20 * _MOST_EDITS))
    terms = [term for x in nodes if isinstance(x, Apply) and x.operation == "+" for term in x.operands]
    for term in terms[:_MOST_EDITS]:
        bare = term.operands[0] if isinstance(term, Apply) and term.operation == "-" else term
        with contextlib.suppress(KeyError, AttributeError, TypeError):
            yield edited(
                f"It would hold with the other sign before {as_text(bare):.60}.", term, apply("-", term)
            )
    counts = [x for x in nodes if isinstance(x, Name) and x.spelling in setting.domain.whole]
    for name, (words, step) in itertools.product(dict.fromkeys(counts), (("+", 1), ("-", -1))):
        moved = apply("+", name, number(step))
        sentence = f"An index is off by one: it would hold with {as_text(name)} {words} 1 for {as_text(name)}"
        yield Slip(f"{sentence}.", _replaced(answer, {name: moved}), goal)
        for x in [x for x in counts if x == name][:_MOST_EDITS] * (counts.count(name) > 1):
            yield edited(f"{sentence} in one place.", x, moved)
    powers = [
        x.operands[1]
        for x in nodes
        if isinstance(x, Apply) and x.operation == "^" and not isinstance(x.operands[0], Number)
    ]
    for power, step in itertools.product([x for x in powers if isinstance(x, Number)][:_MOST_EDITS], (1, -1)):
        yield edited(f"The power {as_text(power)} is off by one.", power, number(power.value + step))


def _replaced(node: Node, changes: dict[Node, Node]) -> Node:
    return rewritten(node, changes.get)


def _other_models(answer: Node, goal: Node, lexicon: Lexicon, clock: Clock) -> Iterator[Slip]:
    for words in _VARIANTS:
        other = None
        with contextlib.suppress(SymqError, GaveUpError), clock.watching():
            other = _variant(lexicon.model, words)
        if other:
            yield Slip(f"That is the value {words}.", answer, goal, other)


# The servers and the capacity of another queue, and its other keywords, from the description of this one.
_VARIANTS: dict[str, Any] = {
    "with unlimited room": lambda q, c, K: (c, None, {}),
    "with one place fewer, or with the one in service not counted": lambda q, c, K: (c, K and K - 1, {}),
    "with one place more": lambda q, c, K: (c, K and K + 1, {}),
    "with one server": lambda q, c, K: (1, K, {}),
    "if μ is taken for the mean service time": lambda q, c, K: (c, K, {"mu": 1 / q.inputs["mu"]}),
    "if λ and μ are taken for mean times": lambda q, c, K: (
        c,
        K,
        {x: 1 / q.inputs[x] for x in ("lam", "mu")},
    ),
    "with E[S]^2 in place of E[S^2]": lambda q, c, K: (
        c,
        K,
        {"service": Deterministic(q.own_laws["service"].mean)},
    ),
}


@functools.lru_cache(maxsize=64)
def _variant(model: Any, words: str) -> Lexicon | None:
    description = model._description
    kendall, value = description.kendall, description.scope.value
    sizes = [
        value(description.servers),
        value(description.capacity) if description.capacity.is_finite else None,
    ]
    try:
        servers, capacity, changes = _VARIANTS[words](description, *sizes)
    except KeyError:
        return None
    if [servers, capacity] == sizes and not changes:
        return None
    keywords = {x: y for x, y in description.keywords.items() if x not in kendall.letters} | changes
    population = value(description.population)
    own = (
        {"c": servers}
        | ({"K": capacity} if capacity else {})
        | ({"N": population} if population.is_finite else {})
    )
    service = "G" if "service" in changes else kendall.service
    fields = "/".join(x if x in own else "inf" for x in "cKN")
    return Lexicon(queue(f"{kendall.arrival}/{service}/{fields}/{kendall.discipline}", **own, **keywords))
