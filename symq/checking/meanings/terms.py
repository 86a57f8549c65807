"""One name of a model, or one of its random variables, and the formulas behind it."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr, Symbol

from symq.checking.meanings.spellings import canonical
from symq.checking.meanings.stand_ins import StandIn
from symq.checking.reading.tree import Node
from symq.derivation.steps import Step
from symq.errors import SymqError
from symq.laws.law import CountLaw

if TYPE_CHECKING:
    from symq.checking.meanings.lexicon import Lexicon

_MOST_KEPT = 5000


class Term:
    """`places` has a symbol for each subscript and argument that is open, and the value of each other.

    `find` gives the formula in those symbols or, if the term `is_table`, at the values that it is given.
    `again` finds the same term in the lexicon of a model with more numbers in it.
    """

    def __init__(
        self,
        lexicon: "Lexicon",
        places: tuple[Any, ...],
        find: Callable[..., Any],
        again: Callable[["Lexicon"], "Term | None"] = lambda _: None,
        *,
        is_table: bool = False,
    ) -> None:
        self.lexicon, self.places, self.again, self.is_table = lexicon, places, again, is_table
        self.open = [canonical(x.name) if isinstance(x, Symbol) else None for x in places]
        self.law: Distribution | None = None
        """The count whose probabilities these are, if they are."""
        self._find = find
        self._found: dict[tuple[Any, ...], Node | SymqError | None] = {}

    def is_ready(self, key: tuple[Any, ...] = ()) -> bool:
        return key in self._found

    def formula(self, key: tuple[Any, ...] = ()) -> Node | None:
        """Raises what the model raises."""
        if key not in self._found:
            if len(self._found) > _MOST_KEPT:
                self._found.clear()
            try:
                found = self._find(*key)
                found = found.closed if isinstance(found, Step) else found
                found = found if found is None else sympy.sympify(found, strict=True)
                self._found[key] = None if found is None else self.lexicon.tree(found)
            except SymqError as error:
                self._found[key] = error
        answer = self._found[key]
        if isinstance(answer, SymqError):
            raise answer.with_traceback(None)
        return answer


class Distribution:
    """A random variable. `terms` has what is known of it, by the name of a law's method."""

    def __init__(self, lexicon: "Lexicon", name: str, law: Callable[[], Any] | None = None) -> None:
        self.lexicon, self.name, self.source = lexicon, name, law
        self.terms: dict[tuple[str, int | None], Term] = {}

    @functools.cached_property
    def law(self) -> Any:
        return self.source and self.lexicon.concrete(self.name, self.source())

    @functools.cached_property
    def is_count(self) -> bool:
        if isinstance(self.law, StandIn):
            return self.law.is_count
        return isinstance(self.law, CountLaw) or hasattr(self.law, "states")

    @functools.cached_property
    def atoms(self) -> list[Node]:
        """Where a time may have them."""
        return [self.lexicon.tree(x) for x in getattr(self.law, "_atoms", [sympy.S.Zero])]

    def term(self, kind: str, order: int | None = None) -> Term | None:
        """The pmf, sf, pdf, pgf, lst, variance, or the moment of an order."""
        if (kind, order) not in self.terms and self.source:
            self.terms[kind, order] = term = self._from_law(kind, order)
            term.law = self if kind == "pmf" and self.is_count else None
        return self.terms.get((kind, order))

    def _from_law(self, kind: str, order: int | None) -> Term:
        law = self.law

        def again(other: "Lexicon") -> Term | None:
            return other.variables[self.name].term(kind, order) if self.name in other.variables else None

        if kind == "moment":
            return Term(self.lexicon, (), lambda: law.moment(order), again)
        if hasattr(law, "states"):
            at = getattr(law, kind)
            return Term(self.lexicon, (sympy.Dummy(),), at, again, is_table=True)
        own = isinstance(law, StandIn) or kind not in law._VARIABLES
        x: Expr = Symbol("argument", nonnegative=True) if own else law._variable(kind)
        return Term(
            self.lexicon, (x,), lambda: getattr(law, kind)(x) if own else law._general(kind).result, again
        )
