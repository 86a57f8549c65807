"""A text, read in the letters of the right method, with the lines that set its question."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from symq.checking import claims
from symq.checking.evaluating import naming
from symq.checking.evaluating.evaluator import Evaluator
from symq.checking.evaluating.points import Point
from symq.checking.limits import Clock, GaveUpError, ImpreciseError, NoValueError
from symq.checking.meanings import formulas, spellings
from symq.checking.meanings.lexicon import Lexicon, lexicon_of
from symq.checking.reading import read_derivation
from symq.checking.reading.tree import Call, Name, Statement, UnreadableError
from symq.checking.setting import Setting
from symq.checking.trees import arguments_of, family, free_names, head, is_lone
from symq.derivation.steps import Derivation
from symq.errors import InputError, SymqError
from symq.model.glossary import Premise

_ASSUMING = re.compile(r"(?i)\b(given|let|assume|suppose)\b")


class Document(NamedTuple):
    """`premises` set the question, as p_2(0) = 1 sets the start and m_5 = 0 the state to be reached."""

    lexicon: Lexicon
    statements: list[Statement]
    faults: list[UnreadableError]
    first_lost_assumption: float
    premises: tuple[Statement, ...] = ()


def readings(text: Any, model: Any, clock: Clock) -> tuple[Document, Iterator[Document]]:
    """Each method that solves a queue has letters of its own.

    This gives the reading by the method that knows most of the text's names, and those that are as good.
    """
    if isinstance(text, list | tuple) and all(isinstance(x, str) for x in text):
        text = "\n".join(text)
    if not isinstance(text, str | Derivation):
        raise InputError(f"The derivation must be text, not the {type(text).__name__} {text!r:.60}.")
    text = text if isinstance(text, str) else text.to_text()
    documents = (_read(text, lexicon) for lexicon in routes_of(model, clock))
    options, seen = ((*_shortfall(x), x) for x in documents), []
    for option in options:
        seen.append(option)
        if not option[0]:
            break
    least, is_special, best = min(seen, key=lambda x: x[0])
    rivals = (x for count, _, x in itertools.chain(seen, options) if count == least and x is not best)
    return _with_premises(text, best, clock), rivals if is_special else iter(())


def _read(text: str, lexicon: Lexicon) -> Document:
    entries, rows = read_derivation(text, lexicon.context), text.splitlines()
    faults = [x for x in entries if isinstance(x, UnreadableError)]
    lost = (x.line for x in faults if _ASSUMING.search("".join(rows[x.line - 1 : x.line])))
    return Document(
        lexicon, [x for x in entries if isinstance(x, Statement)], faults, min(lost, default=math.inf)
    )


def routes_of(model: Any, clock: Clock) -> Iterator[Lexicon]:
    """The model's own lexicon, and the others while there is time."""
    with clock.stopped():
        routes = lexicon_of(model).routes()
    lexicon: Lexicon | None = next(routes)
    while lexicon:
        yield lexicon
        with clock.stopped():
            lexicon = next(routes, None) if clock.left > 0 else None


def unknown_names(setting: Setting, nodes: list[Any]) -> tuple[set[Any], bool]:
    """Those that it does not know, and whether any that it does is one on which methods may differ."""
    names = {setting.key_of(y): y for x in nodes for y in free_names(x)}
    plain = {*setting.lexicon.letters, *setting.lexicon.variables, *spellings.OF_VARIABLES, "e", "oo", "o"}
    unknown = {key for key, x in names.items() if not (setting.knows(x) or key[0] in plain)}
    return unknown, any(setting.is_derived(x) and key[0] not in spellings.SHARED for key, x in names.items())


def _shortfall(document: Document) -> tuple[int, bool]:
    relations = [x.relation for x in document.statements]
    setting = Setting(document.lexicon, relations)
    unknown, is_special = unknown_names(setting, relations)
    lefts = (x.relation.sides[0] for x in document.statements if x.assumed)
    unknown -= {setting.key_of(x) for x in lefts if isinstance(x, Name | Call)}
    return len(unknown) + len(document.faults), is_special


def _with_premises(text: str, document: Document, clock: Clock) -> Document:
    """A premise is stated by the first run of lines that give its name numbers, as far as they fit."""
    for premise in document.lexicon.premises:
        statements = [x for x in document.statements if not x.where]
        setting = Setting(document.lexicon, (x.relation for x in statements))
        stated = ((x, _stated(x, premise, setting, clock)) for x in statements)
        run = list(itertools.takewhile(lambda x: x[1], itertools.dropwhile(lambda x: not x[1], stated)))
        for length in range(len(run), 0, -1):
            facts = {state: value for _, more in run[:length] for state, value in more.items()}
            try:
                with clock.stopped():
                    entries = premise.entries(facts)
                    lexicon = entries and document.lexicon.given(entries)
            except SymqError:
                continue
            if lexicon:
                taken = (*document.premises, *(x for x, _ in run[:length]))
                document = _read(text, lexicon)._replace(premises=taken)
                break
    return document


def _stated(statement: Statement, premise: Premise, setting: Setting, clock: Clock) -> dict[Any, Any]:
    """The value at each subscript, if the statement gives the premise's name plain numbers."""
    (spelling, count, called), places = formulas.pattern(premise.name, ())
    names = list(itertools.takewhile(is_lone, statement.relation.sides[:-1]))
    ev, found = Evaluator(setting, Point(setting.domain, 0), clock), {}
    for name, sign in zip(names, statement.relation.signs, strict=False):
        assert isinstance(name, Name | Call)
        key = setting.key_of(name)
        is_it = (
            key == (spelling, count, called)
            if called
            else head(name).index and family(head(name)) == spelling
        )
        if sign != "=" or not is_it or arguments_of(name) != places[count:]:
            return {}
        try:
            with claims.exclusively(clock), ev.precision(ev.bits):
                state = naming.places_of(ev, head(name), [], (spelling, count, 0), {})[0]
                found[naming.in_sympy(state)] = naming.in_sympy(ev(statement.relation.sides[len(names)]))
        except (GaveUpError, NoValueError, ImpreciseError):
            return {}
    return {} if ev.used else found
