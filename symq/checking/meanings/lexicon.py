"""The parameters, conditions and names of one model."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import sympy
from flint import fmpq
from sympy import Basic, Expr, Symbol

from symq.chains.birth_death import BirthDeath
from symq.chains.finite.glossary import Glossary
from symq.checking.meanings import formulas, spellings
from symq.checking.meanings.spellings import bare, canonical
from symq.checking.meanings.stand_ins import MEAN, StandIn
from symq.checking.meanings.terms import Distribution, Term
from symq.checking.meanings.traffic import of_traffic
from symq.checking.reading.tree import Context, Name, Node
from symq.checking.trees import family
from symq.derivation import names
from symq.errors import InputError, SymqError
from symq.laws.given import General
from symq.laws.given.abstract import TRANSFORMS, Abstract, Moment
from symq.laws.given.base import leaves
from symq.laws.given.glossary import of_law
from symq.laws.given.model import LawModel
from symq.laws.states import StateLaw
from symq.model import Model
from symq.model.glossary import Entry, Meaning, Premise, States, Table, Variable, defined
from symq.networks import OpenNetwork
from symq.queues import glossary
from symq.queues.base import Queue

Key = tuple[str, int, int]
"""A spelling, and the numbers of subscripts that it leaves open and of arguments."""


def lexicon_of(model: Any) -> "Lexicon":
    """A law stands for the model that it comes from."""
    if isinstance(model, StateLaw):
        return _cached(model._model).given(Glossary(model._model).of_law(lambda: model))
    model = getattr(model, "_model", model)
    if model is not None and not isinstance(model, Model):
        raise InputError(
            f"model must be a model or a law, such as symq.queue('M/M/1'), not the {type(model).__name__} "
            f"{model!r:.60}."
        )
    return _cached(model)


@functools.lru_cache(maxsize=32)
def _cached(model: Model | None) -> "Lexicon":
    return Lexicon(model)


class Lexicon:
    """Of two entries for one name, the first counts. Nothing is derived until it is asked for."""

    def __init__(self, model: Any, first: Sequence[Entry] = ()) -> None:
        self.model, self._first = model, first
        self.terms: dict[Key, list[Term | Callable[[], Term | None]]] = {}
        self.variables: dict[str, Distribution] = {}
        self.means: dict[Node, Term] = {}
        self.states: dict[str, Expr] = {}
        self.premises: list[Premise] = []
        self.stand_ins: dict[str, StandIn] = {}
        self._open: dict[str, Distribution] = {}
        self.at = functools.lru_cache(maxsize=256)(self._with_values)
        own = model._parameters.values() if model else ()
        self.parameters = {canonical(x.name): x for x in own if not isinstance(x, Moment)}
        self.sizes = {canonical(x.name) for x in (model._sizes if model else ())}
        self.board: Any = None
        with contextlib.suppress(SymqError, NotImplementedError):
            self.board = model and model._workings().board
        self.values = {**(model._given if model else {}), **(self.board.scope.values if self.board else {})}
        self.fixed = {canonical(x.name) for x in self.values}
        self.abbreviations = {
            canonical(x.name) for x in (self.board.scope.abbreviations if self.board else ())
        }
        for entry in self._entries() if model else ():
            self._add(entry)

    def given(self, entries: Sequence[Entry]) -> "Lexicon":
        return Lexicon(self.model, [*entries, *self._first])

    def routes(self) -> Iterator["Lexicon"]:
        """Itself, the lexicon of each other method that solves the same queue, and a textbook's variant."""
        yield self
        if isinstance(self.model, Queue):
            with contextlib.suppress(SymqError):
                yield from (_cached(x) for x in self.model._routes() if x is not self.model)
                self.model._owner("arrivals_in_service")
                yield self._textbook
        elif isinstance(self.model, OpenNetwork):
            yield self._textbook

    @functools.cached_property
    def _textbook(self) -> "Lexicon":
        model = self.model
        return self.given(glossary.in_a_service(model) if isinstance(model, Queue) else of_traffic(model))

    def tree(self, expression: Basic, *, typed: bool = False) -> Node:
        return formulas.as_tree(expression, self._stand_in_for, typed=typed)

    @functools.cached_property
    def conditions(self) -> list[Node]:
        """What the parameters satisfy in any case."""
        found: list[Basic] = [gap >= 0 for gap in self.board.scope.gaps] if self.board else []
        with contextlib.suppress(SymqError, NotImplementedError):
            found += (
                [x for step in self.model._defining_steps() for x in step.conditions] if self.model else []
            )
        found += getattr(getattr(self.model, "_transitions", None), "conditions", ())
        found += getattr(getattr(self.model, "_description", None), "order", ())
        for law in glossary.laws_of(self.model) if isinstance(self.model, Queue) else ():
            found += getattr(self.concrete(*law), "conditions", ())
        return [self.tree(x) for x in dict.fromkeys(found) if x is not sympy.true]

    @functools.cached_property
    def stability(self) -> list[Node]:
        try:
            condition = self.model._stability if self.model else sympy.true
        except SymqError:
            return []
        return [self.tree(condition)] if condition.free_symbols else []

    @functools.cached_property
    def context(self) -> Context:
        spelt = {(name, bool(arguments)) for name, _, arguments in self.terms}
        alike = itertools.permutations(spellings.PROBABILITIES, 2)
        for other, usual in (*spellings.OF_QUANTITIES.items(), *spellings.OF_FUNCTIONS.items(), *alike):
            spelt |= {(other, called) for called in (False, True) if (usual, called) in spelt}
        spelt |= {
            (name, True) for name in ("p", "pi") if ("p_", False) in spelt and name not in self.parameters
        }
        plain = {name for name, called in spelt if not called} | {*self.parameters, *self.variables}
        plain |= {x for x in ("BP", "IP") if self.variable(x)}
        return Context(
            frozenset(plain),
            frozenset(
                {
                    "o",
                    *["(n)"] * getattr(self.model, "_DISCRETE", False),
                    *(name for name, called in spelt if called),
                }
            ),
        )

    @functools.cached_property
    def numbers(self) -> list[fmpq]:
        """Those that the model was given, which set its scale of time."""
        model = self.model
        given = [*self.values.values(), *(model._inputs.values() if model else ())]
        laws = [model.law] if isinstance(model, LawModel) else []
        laws += [law for _, law in glossary.laws_of(model)] if isinstance(model, Queue) else []
        given += [x for law in laws for x in leaves(law._arguments) if isinstance(x, Basic)]
        chain = getattr(model, "_transitions", None)
        given += [chain.leaving(i) for i in range(min(chain.count, 10))] if chain else []
        return [fmpq(abs(x.p), x.q) for value in given for x in value.atoms(sympy.Rational)]

    @functools.cached_property
    def words(self) -> set[str]:
        """The parts of its states that are neither numbers nor variables."""
        parts = {part for label in self.states for part in label.split(",") if part.isalpha()}
        return parts - self.letters - self.parameters.keys()

    @functools.cached_property
    def letters(self) -> set[str]:
        """The variables that its derivations work with."""
        own = vars(self.board.letters).values() if self.board else ()
        return {*"nkjitszxyh", *(x.name for x in own if isinstance(x, Symbol))}

    def key(self, name: Name, arguments: int, is_variable: Callable[[str], bool]) -> Key | None:
        """Under which key the name is known, in its own spelling or in the usual one."""
        spelling, count = name.spelling, len(name.index)
        usual = (spellings.OF_FUNCTIONS if arguments else spellings.OF_QUANTITIES).get(spelling)
        usual = self._of_general_law.get(spelling, usual) if name.mark else usual
        keys = [(spelling, 0, arguments)]
        if usual and not (name.letter in "pP" and is_variable(name.label)):
            keys.append((usual, 0, arguments))
        if count:
            letters = [family(name), *spellings.PROBABILITIES * (family(name) in spellings.PROBABILITIES)]
            is_state = bare(name.label) in self.states
            digits = [len(name.label)] * name.label.isdigit()
            counts = [1] if is_state else [*digits, count] if self.states else [count, *digits]
            counts += [count, 2, 1] * ("," in name.label and any("," in x for x in self.states))
            keys += [(letter, x, arguments) for x in counts for letter in letters]
        elif arguments and family(name) in spellings.PROBABILITIES and (arguments > 1 or name.letter != "P"):
            keys += [(letter, x, 0) for letter in ("p_", "pi_") for x in (arguments, 1)]
        return next((key for key in keys if key in self.terms), None)

    def candidates(self, key: Key) -> Iterator[Term]:
        """Those with a value in some place come first, since they are the exceptions."""
        for item in self.terms.get(key, ()):
            if term := item if isinstance(item, Term) else item():
                yield term

    def variable(self, name: str) -> Distribution | None:
        if name in self.variables or name in self.parameters or name in self.fixed:
            return self.variables.get(name)
        usual = self._of_general_law.get(name) or spellings.OF_VARIABLES.get(name, "")
        return self.variables.get(usual) or self.variables.get(usual.replace("N", "X").replace("T", "R"))

    @functools.cached_property
    def _of_general_law(self) -> dict[str, str]:
        kendall = self.model._description.kendall if isinstance(self.model, Queue) else None
        if not kendall or (kendall.arrival.kind == "M") == (kendall.service.kind == "M"):
            return {}
        return spellings.OF_GENERAL_SERVICE if kendall.arrival.kind == "M" else spellings.OF_GENERAL_ARRIVALS

    def open_variable(self, name: str) -> Distribution:
        """A random time of which nothing is known."""
        if name not in self._open:
            law = StandIn(name, Symbol(MEAN + name, positive=True), None, is_count=False)
            self._open[name] = Distribution(self, name, lambda: law)
        return self._open[name]

    @functools.cached_property
    def main(self) -> Distribution | None:
        """The variable whose values are the model's states."""
        return next((self.variables[x] for x in ("N", "X", "N_t", "X_t") if x in self.variables), None)

    def concrete(self, name: str, law: Any) -> Any:
        """The law itself or, if only its moments are known, a stand-in."""
        if isinstance(law, Abstract) or (isinstance(law, General) and law._is_abstract):
            return self._stand_in_for(getattr(law, "transform", TRANSFORMS["service"]).variable)
        if isinstance(law, General):
            mean, *variance = law._arguments
            square = variance[0] + mean**2 if variance else None
            return self.stand_ins.setdefault(name, StandIn(name, mean, square, is_count=False))
        return law

    def _stand_in_for(self, letter: str) -> StandIn:
        if letter not in self.stand_ins:
            transform = next(x for x in TRANSFORMS.values() if x.variable == letter)
            mean, square = (self.values.get(transform.moment(k)) for k in (1, 2))
            mean = Symbol(MEAN + letter, positive=True) if mean is None else mean
            self.stand_ins[letter] = StandIn(letter, mean, square, is_count=bool(transform.origin))
        return self.stand_ins[letter]

    def _with_values(self, values: tuple[tuple[str, Expr], ...]) -> "Lexicon":
        keywords = {symbol: keyword for keyword, symbol in self.model._parameters.items()}
        return Lexicon(self.model.subs(**{keywords[self.parameters[x]]: value for x, value in values}))

    def _entries(self) -> Iterable[Entry]:
        model, taken = self.model, {*self.parameters, *self.fixed}
        yield from self._first
        short = self.board.scope.abbreviations if self.board else {}
        yield from defined({x: y for x, y in {**self.values, **short}.items() if not isinstance(x, Moment)})
        yield from of_law(model._workings().law("law")) if isinstance(model, LawModel) else model._glossary()
        queue = getattr(model, "_process", model)
        yield from glossary.shared(queue) if isinstance(queue, Queue) else ()
        if isinstance(model, BirthDeath) and {"lambda", "mu"} <= taken and "a" not in taken:
            yield Meaning(names.Name("a"), lambda: names.Name("lambda") / names.Name("mu"))
        for name, quantity in spellings.QUANTITIES.items():
            if quantity in model._QUANTITIES and (quantity != "sigma" or glossary.provides(model, quantity)):
                yield Meaning(names.Name(name), functools.partial(getattr, model, quantity))
        for law, choices in spellings.LAWS.items():
            if model._LAWS.get(law):
                name, *letters = (next((x for x in row.split() if x not in taken), "") for row in choices)
                name = name if "N" not in taken or name[0] != "N" else "X" + name[1:]
                yield Variable(name, functools.partial(getattr, model, law), *letters)

    def _add(self, entry: Entry) -> None:
        if isinstance(entry, States):
            self.states = {**{bare(x): y for x, y in entry.labels.items()}, **self.states}
        elif isinstance(entry, Premise):
            self.premises.append(entry)
        elif isinstance(entry, Variable):
            self._add_variable(entry)
        elif isinstance(entry.name, names.Chance | names.Mean | names.Variance):
            self._add_fact(entry)
        else:
            key, places = formulas.pattern(entry.name, {*self.parameters, *self.fixed})
            position = len(self.terms.setdefault(key, []))
            term = Term(self, places, entry.value, _same(key, position), is_table=isinstance(entry, Table))
            self.terms[key].insert(position if all(term.open) else 0, term)

    def _add_variable(self, entry: Variable) -> None:
        name = canonical(entry.name)
        law = self.variables.setdefault(name, Distribution(self, name))
        law.source = law.source or entry.law

        def of(count: str | None, time: str | None) -> Term | None:
            kind = count if law.is_count else time
            return law.term(kind) if kind else None

        mass, transform = canonical(entry.mass), canonical(entry.transform)
        if mass and (mass.startswith("f") or transform.endswith("*")):
            self.terms.setdefault((mass, 0, 1), []).append(functools.partial(of, None, "pdf"))
        elif mass:
            self.terms.setdefault((f"{mass}_", 1, 0), []).append(functools.partial(of, "pmf", None))
        if transform:
            kinds = ("lst", "lst") if transform.endswith("*") else ("pgf", "pgf")
            self.terms.setdefault((transform, 0, 1), []).append(functools.partial(of, *kinds))

    def _add_fact(self, entry: Meaning | Table) -> None:
        """P(H > t) is the tail of H. Any other such name is known just as it is written."""
        pattern, is_table = entry.name, isinstance(entry, Table)
        if isinstance(pattern, names.Chance) and pattern.args[2].is_Symbol and pattern.args[1].name != "<=":
            name = canonical(pattern.args[0].name)
            law = self.variables.setdefault(name, Distribution(self, name))
            kind = "sf" if pattern.args[1].name == ">" else "pmf"
            law.terms[kind, None] = Term(self, (pattern.args[2],), entry.value, is_table=is_table)
        else:
            self.means.setdefault(self.tree(pattern), Term(self, (), entry.value))


def _same(key: Key, position: int) -> Callable[[Lexicon], Term | None]:
    return lambda other: next(iter([*other.candidates(key)][position:]), None)
