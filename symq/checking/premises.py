"""Lines that set the question, as p_2(0) = 1 sets the start and m_5 = 0 the state to be reached."""

import itertools
from typing import Any

import sympy

from symq.checking.evaluating import naming
from symq.checking.evaluating.evaluator import Evaluator
from symq.checking.evaluating.points import Point
from symq.checking.limits import Clock, GaveUpError, ImpreciseError, NoValueError
from symq.checking.meanings import formulas
from symq.checking.meanings.lexicon import Lexicon
from symq.checking.reading import read_derivation
from symq.checking.reading.tree import Call, Name, Statement, UnreadableError
from symq.checking.setting import Setting
from symq.checking.trees import arguments_of, head, is_lone
from symq.errors import SymqError
from symq.model.glossary import Premise, Table

Entries = list[Statement | UnreadableError]


def with_premises(text: str, lexicon: Lexicon, entries: Entries) -> tuple[Lexicon, Entries, list[Statement]]:
    """The lexicon and the reading that such lines lead to, and the lines themselves."""
    taken: set[tuple[int, ...]] = set()
    for premise in list(lexicon.premises):
        pattern = premise.name
        known = lexicon.given([Table(pattern, lambda *_: None)])
        statements = [x for x in entries if isinstance(x, Statement) and not x.where]
        setting = Setting(known, (x.relation for x in statements))
        stated = ((x, _stated(x, premise, setting)) for x in statements)
        run = list(itertools.takewhile(lambda x: x[1], itertools.dropwhile(lambda x: not x[1], stated)))
        for length in range(1, len(run) + 1):
            try:
                found = premise.entries(
                    {state: value for _, facts in run[:length] for state, value in facts.items()}
                )
            except SymqError:
                found = None
            if found is not None:
                lexicon = lexicon.given(found)
                entries = read_derivation(text, lexicon.context)
                taken |= {(*x.lines, hash(x.relation)) for x, _ in run[:length]}
                break
    return (
        lexicon,
        entries,
        [x for x in entries if isinstance(x, Statement) and (*x.lines, hash(x.relation)) in taken],
    )


def _stated(statement: Statement, premise: Premise, setting: Setting) -> dict[Any, Any]:
    """The value at each subscript, if the statement gives the premise's name plain numbers."""
    key, places = formulas.pattern(premise.name, ())
    names = list(itertools.takewhile(is_lone, statement.relation.sides[:-1]))
    if not names or set(statement.relation.signs[: len(names)]) != {"="}:
        return {}
    ev, found = Evaluator(setting, Point(setting.domain, 0), Clock(1)), {}
    for name in names:
        assert isinstance(name, Name | Call)
        if setting.key_of(name) != key or arguments_of(name) != places[key[1] :]:
            return {}
        try:
            state = naming.places_of(ev, head(name), [], (*key[:2], 0), {})[0]
            found[naming.in_sympy(state)] = naming.in_sympy(ev(statement.relation.sides[len(names)]))
        except (GaveUpError, NoValueError, ImpreciseError):
            return {}
    return {} if ev.used or not all(isinstance(x, sympy.Rational) for x in found.values()) else found
