"""A process with the user's own jumps."""

import functools
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import sympy
from sympy import Basic, Expr, Symbol

from symq import notation
from symq.algebra.exact import substitute
from symq.algebra.scope import Scope
from symq.algebra.tidy import tidy
from symq.chains.jumps import reading
from symq.chains.jumps.in_time import law_at
from symq.chains.jumps.method import ZTransform
from symq.chains.jumps.walk import Walk, added
from symq.derivation.board import Letters
from symq.derivation.names import Name
from symq.derivation.printing import text
from symq.derivation.prose import listed, say
from symq.derivation.steps import Step
from symq.errors import UnstableError
from symq.laws.counts import Lettering
from symq.laws.given import GivenLaw
from symq.laws.given.model import LawBoard
from symq.laws.law import CountLaw
from symq.model import Model
from symq.model.answers import Values
from symq.model.glossary import Entry, Variable
from symq.model.parameters import by_keyword, one_symbol_per_name
from symq.model.workings import ByAttribute


class JumpProcess(Model):
    """A process on 0, 1, 2, … that makes each of the `jumps`, {size: rate}, unless it would end below 0.

    An upward size may be a law, such as `Geometric(p)`, or `General()` to leave it open. A state that
    is listed in `boundary` makes the jumps that are listed for it, and no others.

    >>> JumpProcess({1: 3, -2: 4}, boundary={1: {1: 3, -1: 4}}).stationary.pmf(2)
    1/8
    """

    _QUANTITIES: ClassVar = {"stability": "stability", "balance_equations": "balance equations"}
    _LAWS: ClassVar = {"stationary": "stationary state"}
    _INFINITE_IF_UNSTABLE = frozenset({"stationary.mean"})
    _headline = ("stationary.mean", "stationary.variance", "stationary.pmf(0)")
    _main_law = "stationary"

    def __init__(
        self, jumps: Mapping[Any, Any], boundary: Mapping[int, Mapping[Any, Any]] | None = None
    ) -> None:
        super().__init__()
        rules = reading.read(jumps, {} if boundary is None else boundary)
        sizes = [size for moves in rules.values() for size in moves]
        parts = [*sizes, *(rate for moves in rules.values() for rate in moves.values())]
        found = [y for x in parts for y in (x._symbols if isinstance(x, GivenLaw) else [x])]
        alike = one_symbol_per_name({str(i): x for i, x in enumerate(found)}, [])
        symbols = by_keyword(set().union(*(x.free_symbols for x in alike.values())))
        same = {y: symbols[notation._keyword(y)] for x in found for y in x.free_symbols}
        self._rules = _put(rules, same)
        self._size_law = next(
            (x for moves in self._rules.values() for x in moves if isinstance(x, GivenLaw)), None
        )
        self._parameters, self._inputs = symbols, {}
        counted = {same[y] for x in sizes if isinstance(x, Expr) for y in x.free_symbols}
        self._sizes = frozenset(counted | {x for x in symbols.values() if x.is_integer})
        self._title, self._given = "Jump process", {}
        self._workings()

    @property
    def balance_equations(self) -> sympy.Tuple:
        """Flow out = flow in: an equation for each run of states with the same flows."""
        return self._answer("balance_equations").result

    @property
    def stability(self) -> Basic:
        """The condition for a steady state; True or False once the values settle it."""
        return self._answer("stability").result

    @property
    def stationary(self) -> CountLaw:
        """The law of the state in the long run."""
        return CountLaw(self, "stationary")

    @property
    def roots(self) -> sympy.Tuple:
        """The roots of the generating function's denominator; if they are numbers, from the smallest up.

        >>> JumpProcess({1: 3, -2: 4}).roots
        (-2/3, 1, 2)
        """
        return self._z_transform.roots

    def at(self, time: Any, start: Any = 0) -> Any:
        """The law at a time, from a state or a dict {state: probability}. It is found numerically."""
        return law_at(self._z_transform.walk, self._z_transform.board.scope, time, start)

    @property
    def _z_transform(self) -> ZTransform:
        return self._workings().method

    def _first_moves(self) -> Any:
        return self._z_transform.walk.first_moves(self._z_transform.board.scope.value)

    def _make_workings(self, values: Values) -> Any:
        law = self._size_law
        gaps = tuple(x.gts - x.lts for x in (law._conditions if law else ()))
        taken = frozenset(x.name for x in self._parameters.values())
        board = LawBoard(Scope(values, whole=self._sizes, gaps=gaps, taken=taken), Letters(taken), {})
        return _Workings(board, self._rules, law)

    def _with(self, symbols: Values, replaced: dict[str, Expr]) -> Self:
        boundary: Any = _put(self._rules, symbols)
        return type(self)(boundary.pop(None), boundary)

    def _openings(self) -> dict[str, Symbol]:
        return {}

    def _defining_steps(self) -> list[Step]:
        return self._z_transform.equations

    def _glossary(self) -> list[Entry]:
        method = self._z_transform
        size = [Variable(self._workings().size.name, lambda: self._size_law, "", "P_X")] * bool(
            self._size_law
        )
        return [
            *method.glossary(),
            *size,
            Variable(*method.lettering[:1], lambda: self.stationary, *method.lettering[1:]),
        ]

    def _require_steady_state(self) -> None:
        workings = self._workings()
        if workings.stability.closed is sympy.false:
            up, down = map(workings.board.scope.value, workings.drifts)
            raise UnstableError(
                f"The jump process is unstable: far from 0 it climbs by {text(up)} and falls by {text(down)} "
                "per unit of time. Lower an upward rate, or raise a downward one.",
                up / down,
            )


class _Workings(ByAttribute):
    def __init__(self, board: LawBoard, rules: reading.Rules, law: GivenLaw | None) -> None:
        self.board, letter = board, board.scope.letter
        self.size = Name(letter("X", "Y"))
        moves: Any = {
            state: added([(self.size if isinstance(x, GivenLaw) else x, rate) for x, rate in own.items()])
            for state, own in rules.items()
        }
        walk = Walk.of(moves.pop(None), moves, law and law._working(board, self.size))
        reading.check(walk)
        ways = {"up": walk.rises, "down": walk.falls}
        jumps = [say("{} {} at rate {}", way, *pair) for way, x in ways.items() for pair in x.items()]
        words = say("Away from the boundary the state jumps {}.", listed(jumps))
        lettering = Lettering(letter("N", "M"), letter("p", "pi"), letter("P", "G"))
        self.method = ZTransform(board, walk, lettering, words)

    @functools.cached_property
    def stationary(self) -> Any:
        condition = self.stability.closed
        self.method.stable = [] if condition is sympy.true else [condition]
        return self.method.law()

    @property
    def balance_equations(self) -> Step:
        return self.method.as_equations()

    @property
    def _mean_size(self) -> list[Step]:
        return [self.method.walk.law.step("mean")] if self.method.walk.law else []

    @property
    def drifts(self) -> tuple[Expr, Expr]:
        """How far the jumps take the state up, and how far down, per unit of time."""
        walk = self.method.walk
        mean = {self.size: self._mean_size[0].closed} if walk.law else {}
        up, down = (sum(size * rate for size, rate in x.items()) for x in (walk.rises, walk.falls))
        return tidy(substitute(up, mean)), tidy(down)

    @functools.cached_property
    def stability(self) -> Step:
        up, down = self.drifts
        scope = self.board.scope
        closed = (
            sympy.false
            if scope.at_most(down, up)
            else sympy.true
            if scope.is_positive(down - up)
            else up < down
        )
        reason = (
            "There is a steady state exactly when, far from 0, the jumps climb more slowly than they fall."
        )
        shown = (sympy.Ge if closed is sympy.false else sympy.Lt)(up, down, evaluate=False)
        return self.board.statement(reason, shown, needs=self._mean_size, closed=closed)


def _put(rules: reading.Rules, values: Values) -> reading.Rules:
    def put(part: Any) -> Any:
        return part._with(values) if isinstance(part, GivenLaw) else substitute(part, values)

    return {x: added([(put(size), put(rate)) for size, rate in moves.items()]) for x, moves in rules.items()}
