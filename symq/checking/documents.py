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
    with clock.stopped():
        routes = lexicon_of(model).routes()

    def by_route() -> Iterator[tuple[int, bool, Document]]:
        while True:
            with clock.stopped():
                lexicon = next(routes, None)
            if lexicon is None:
                return
            document = _read(text, lexicon)
            yield *_unknown_names(document), document
            if clock.left < 0:
                return

    options, seen = by_route(), []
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


def _unknown_names(document: Document) -> tuple[int, bool]:
    """How many there are, and whether any known name is one on which methods may differ."""
    lexicon = document.lexicon
    setting = Setting(lexicon, (x.relation for x in document.statements))
    names = {setting.key_of(y): y for x in document.statements for y in free_names(x.relation)}
    defined = {
        setting.key_of(y)
        for x in document.statements
        if x.assumed
        for y in x.relation.sides[:1]
        if isinstance(y, Name | Call)
    }
    plain = {*lexicon.letters, *lexicon.variables, "e", "oo", "o"}
    unknown = [key for key, x in names.items() if not (setting.knows(x) or key[0] in plain or key in defined)]
    is_special = any(setting.is_derived(x) and key[0] not in spellings.SHARED for key, x in names.items())
    return len(unknown) + len(document.faults), is_special


def _with_premises(text: str, document: Document, clock: Clock) -> Document:
    """A premise is stated by the first run of lines that give its name numbers."""
    for premise in document.lexicon.premises:
        statements = [x for x in document.statements if not x.where]
        setting = Setting(document.lexicon, (x.relation for x in statements))
        stated = ((x, _stated(x, premise, setting, clock)) for x in statements)
        run = list(itertools.takewhile(lambda x: x[1], itertools.dropwhile(lambda x: not x[1], stated)))
        facts: dict[Any, Any] = {}
        for length, (_, more) in enumerate(run, 1):
            facts |= more
            try:
                with clock.stopped():
                    entries = premise.entries(facts)
                    lexicon = entries and document.lexicon.given(entries)
            except SymqError:
                break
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
