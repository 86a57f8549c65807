"""A quasi-birth-death chain as users meet it."""

import functools
from collections import defaultdict
from typing import Any, ClassVar, Self

import sympy
from sympy import Basic, Expr, ImmutableMatrix, Symbol

from symq.algebra.exact import substitute
from symq.algebra.linear import simplified
from symq.algebra.scope import Scope
from symq.chains.qbd.laws import MatrixCounts
from symq.chains.qbd.method import Level, MatrixGeometric, require_size
from symq.derivation.board import Board, Letters
from symq.derivation.prose import say
from symq.derivation.steps import Derivation, Step, in_order
from symq.errors import InputError, UnstableError
from symq.laws.counts import Lettering
from symq.laws.law import CountLaw
from symq.model import Model
from symq.model.answers import Values
from symq.model.glossary import Entry, Variable
from symq.model.parameters import by_keyword, one_symbol_per_name
from symq.model.workings import ByAttribute
from symq.notation import _exact

_HIGHEST_DETOUR = 80


class QuasiBirthDeath(Model):
    """A chain on pairs (level, phase) whose level moves by one at a time.

    Each argument is a matrix of rates, or a list of them whose last repeats for ever: `up[n]` leads from
    level n to n + 1, `down[n]` back again, and `local[n]` stays within level n. A 0 on the diagonal of
    `local` is filled in.

    >>> import symq
    >>> chain = symq.QuasiBirthDeath(up=[[1, 0], [0, 1]], local=[[0, 1], [3, 0]], down=[[2, 0], [0, 0]])
    >>> chain.level.mean
    9/4
    """

    _QUANTITIES: ClassVar = {"stability": "stability", "R": "the matrix R"}
    _LAWS: ClassVar = {"level": "level"}
    _INFINITE_IF_UNSTABLE = frozenset({"level.mean"})
    _headline = ("level.mean",)
    _main_law = "level"

    def __init__(self, *, up: Any, local: Any, down: Any) -> None:
        super().__init__()
        blocks = {"up": _blocks(up, "up"), "local": _blocks(local, "local"), "down": _blocks(down, "down")}
        symbols = {x for row in blocks.values() for block in row for x in block.free_symbols}
        alike = one_symbol_per_name({f"rate {i}": x for i, x in enumerate(symbols)}, [])
        same = dict(zip(symbols, alike.values(), strict=True))
        self._blocks = {name: [x.xreplace(same) for x in row] for name, row in blocks.items()}
        self._parameters = by_keyword(set(same.values()))
        self._inputs, self._given, self._sizes = {}, {}, frozenset()
        self._title = "Quasi-birth-death chain"
        edge = max(2, *map(len, blocks.values())) - 1
        require_size(max(x.rows for x in blocks["local"]), edge)
        self._levels = [_level(n, **self._blocks) for n in range(edge + 2)]

    @property
    def stability(self) -> Basic:
        """The condition that the level drifts downwards, or True or False."""
        return self._answer("stability").result

    @property
    def R(self) -> ImmutableMatrix:
        """The matrix that takes a level's stationary probabilities to the next one's, above the boundary."""
        return self._answer("R").result

    @property
    def level(self) -> CountLaw:
        """The stationary law of the level."""
        return CountLaw(self, "level")

    def lambdify(self, quantity: str | Expr) -> Any:
        if quantity == "R":
            raise InputError("R is a matrix. Lambdify one entry, as in chain.lambdify(chain.R[0, 1]).")
        return super().lambdify(quantity)

    def _answer(self, name: str, *arguments: Any, **keywords: Any) -> Derivation:
        if name != "R":
            return super()._answer(name, *arguments, **keywords)
        self._require_steady_state()
        return Derivation(say("{}: the matrix R", self._described), in_order(self._workings().R))

    def _make_workings(self, values: Values) -> Any:
        return _Workings(self._with(values, {}) if values else self, values)

    def _with(self, symbols: Values, replaced: dict[str, Expr]) -> Self:
        put = functools.partial(substitute, values=symbols)
        return type(self)(**{name: [x.applyfunc(put) for x in row] for name, row in self._blocks.items()})

    def _require_steady_state(self) -> None:
        if self.stability is sympy.false:
            rise, fall = (x.closed for x in self._workings().method.drift)
            raise UnstableError(
                f"The chain is unstable: its level rises at the mean rate {rise} and falls at {fall}. "
                "Lower the rates up, or raise those down.",
                rise / fall,
            )
        if self._stranded:
            level, phase = min(self._stranded)
            raise InputError(f"Phase {phase} of level {level} has no way down to level 0. Give it one.")

    @functools.cached_property
    def _stranded(self) -> set[tuple[int, int]]:
        """The states near the boundary that cannot reach level 0 without climbing far."""
        levels = [*self._levels, *self._levels[-1:] * _HIGHEST_DETOUR]
        sources = defaultdict(list)
        for n, level in enumerate(levels):
            for block, target in zip(level, (n + 1, n, n - 1), strict=True):
                for i, j in block.todok():
                    sources[target, j].append((n, i))
        states = [(n, i) for n, level in enumerate(self._levels) for i in range(level.local.rows)]
        reached = {x for x in states if x[0] == 0}
        waiting = list(reached)
        while waiting:
            waiting += (new := set(sources[waiting.pop()]) - reached)
            reached |= new
        return set(states) - reached

    def _defining_steps(self) -> list[Step]:
        method = self._workings().method
        return list(in_order(*method.sheet.steps(method.A2)))

    def _openings(self) -> dict[str, Symbol]:
        return {}

    def _glossary(self) -> list[Entry]:
        workings = self._workings()
        variable, *letters = workings.level.lettering
        return [*workings.method.glossary(), Variable(variable, lambda: self.level, *letters)]


class _Workings(ByAttribute):
    def __init__(self, chain: QuasiBirthDeath, values: Values) -> None:
        scope = Scope(values, taken=frozenset(x.name for x in chain._parameters.values()))
        self.board = Board(scope, Letters(scope.taken), {})
        self.method = method = MatrixGeometric(self.board, chain._levels, "A state is a level and a phase.")
        lettering = Lettering(scope.letter("N", "X"), scope.letter("p", "q"), scope.letter("P", "Q"))
        self.level = MatrixCounts(
            method.sheet, lettering, "A level's probability is the sum of its row.", method.powers
        )

    @property
    def stability(self) -> Step:
        return self.method.stability

    @functools.cached_property
    def R(self) -> Step:
        sheet, R = self.method.sheet, self.method.R
        (step,) = sheet.steps(R)
        explicit = sheet.lettered(R)
        value = sheet.value(R) if explicit is None else sheet.with_roots(explicit)
        if step.sides[-1] == value:
            return step
        shown = step.equation if len(step.sides) > 1 else step.sides[0]
        return Step(step.reason, (shown,), conditions=step.conditions, needs=step.needs, closed=value)


def _blocks(given: Any, name: str) -> list[ImmutableMatrix]:
    """A number is a 1 × 1 block."""

    def nested(part: Any) -> Any:
        part = part.tolist() if hasattr(part, "tolist") else part
        return (
            list(map(nested, part)) if isinstance(part, list | tuple) else _exact(part, f"A rate in {name}")
        )

    def is_matrix(part: Any) -> bool:
        return (
            isinstance(part, list)
            and all(isinstance(row, list) and all(isinstance(x, Expr) for x in row) for row in part)
            and len({len(row) for row in part} - {0}) == 1
            and all(part)
        )

    whole = nested(given)
    parts = whole if isinstance(whole, list) and not is_matrix(whole) else [whole]
    if not parts or not all(isinstance(x, Expr) or is_matrix(x) for x in parts):
        raise InputError(f"{name} must be a matrix, as a list of equal rows, or a list of such matrices.")
    return [ImmutableMatrix(x if isinstance(x, list) else [[x]]) for x in parts]


def _level(n: int, **blocks: list[ImmutableMatrix]) -> Level:
    """The blocks of one level, checked, and with the diagonal filled in."""

    def at(name: str, position: int) -> ImmutableMatrix:
        return blocks[name][min(position, len(blocks[name]) - 1)]

    count = at("local", n).rows
    level = Level(at("up", n), at("local", n), at("down", n - 1) if n else ImmutableMatrix.zeros(count, 1))
    for name, block, target in zip(Level._fields, level, (n + 1, n, n - 1), strict=True):
        if target >= 0 and block.shape != (shape := (count, at("local", target).rows)):
            raise InputError(
                f"The {name} block from level {n} is {block.rows} × {block.cols}. Make it {shape[0]} × "
                f"{shape[1]}: a row for each phase of level {n}, and a column for each of level {target}."
            )
        for (i, j), rate in block.todok().items():
            is_odd = rate.is_extended_real is False or rate.has(sympy.oo, -sympy.oo)
            if is_odd or ((name != "local" or i != j) and Scope().is_positive(-rate)):
                raise InputError(
                    f"The {name} block from level {n} has {rate}. Give finite rates of 0 or more."
                )
    local, totals = level.local.as_mutable(), ImmutableMatrix.hstack(*level).tolist()
    for i, row in enumerate(totals):
        needed = simplified(local[i, i] - sum(row))
        if needed == 0:
            raise InputError(f"Phase {i} of level {n} is never left. Give it a rate out.")
        if local[i, i] != 0 and not Scope().is_zero(local[i, i] - needed):
            raise InputError(
                f"The rates out of phase {i} of level {n} need {needed} on the diagonal, not {local[i, i]}. "
                "Write 0 there to have it filled in, or give that level a local block of its own."
            )
        local[i, i] = needed
    return level._replace(local=local.as_immutable())
