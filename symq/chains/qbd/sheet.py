"""Named matrices on a board: what each stands for, the step that introduces it, and results from them."""

import contextlib
import functools
from collections.abc import Callable, Iterable
from typing import Any

import sympy
from sympy import Basic, Expr, ImmutableMatrix, Symbol

from symq.algebra.numeric import evaluate
from symq.algebra.tidy import tidy
from symq.chains.finite import matrices
from symq.chains.qbd.arithmetic import Balanced, Block, Exact, Minimal, NotExactError
from symq.chains.qbd.formulas import MatrixValue, Recipe, Written
from symq.derivation.board import Board
from symq.derivation.names import Name
from symq.derivation.prose import say
from symq.derivation.states import Words
from symq.derivation.steps import Step
from symq.model.glossary import Entry, Meaning

_MOST_EXACT_PHASES, _MOST_EXACT_WORK = 8, 20


class Sheet:
    """Defining a name works nothing out. `blocks` are the matrices that determine all the others."""

    def __init__(self, board: Board, blocks: list[ImmutableMatrix]) -> None:
        self.board = board
        self._key = str([sorted(board.scope.taken), *((x.shape, x.todok()) for x in blocks)])
        rates = {rate for block in blocks for rate in block.values()}
        self._parameters = tuple(sorted(set().union(*(x.free_symbols for x in rates)), key=str))
        self._has_numbers = not any(board.scope.value(x).free_symbols for x in self._parameters)
        phases = max(x.rows for x in blocks)
        self.is_small = phases <= _MOST_EXACT_PHASES and phases * len(self._parameters) <= _MOST_EXACT_WORK
        """Whether exact arithmetic is tried."""
        self.roots: dict[Symbol, Step] = {}
        """Numbers that keep their letters until the result."""
        self._definitions: dict[Block, Basic] = {}
        self._notes: dict[Block, tuple[str, tuple[Step | Block, ...], bool]] = {}
        self.premises: dict[Block, Callable[[], Step]] = {}
        """A step that must come before a name, and is found only then."""
        self._steps: dict[Block, list[Step]] = {}
        self._found: dict[Basic, Expr] = {}
        self._shapes: dict[Basic, tuple[int, int]] = {}
        self.exact = Exact(self._definitions, {})
        self.identity = self.define("I", sympy.S.One)

    def name(self, letter: str) -> Block:
        return Block(self.board.scope.letter(letter, letter[0] + letter))

    def define(
        self, letter: str, definition: Basic, reason: str = "", *needs: Step | Block, plain: bool = False
    ) -> Block:
        """A name with no reason gets no step of its own. The step of a `plain` one has only its value."""
        block = self.name(letter)
        self._definitions[block], self._notes[block] = (
            definition,
            (reason, needs, plain or isinstance(definition, ImmutableMatrix | Minimal | Balanced)),
        )
        return block

    def line(self, reason: str, name: Expr, formula: Expr, needs: Iterable[Step] = ()) -> Step:
        """The step that finds a number. The formula may hold the names of the steps that it needs."""
        needs = [*needs, *self.steps(formula)]
        earlier = {x.sides[0]: x.closed for x in needs if x.closed is not None}
        self._found[name] = whole = formula.xreplace({**earlier, **self._found})
        closed = _by_cases(lambda x: self.value(x)[0], whole)
        shown, number = _by_cases(written, formula), self.board._number(closed)
        if closed.has(MatrixValue):
            sides = [shown, closed] if number or not formula.has(Block) else [closed]
            return self.board.statement(reason, name, *sides, needs=needs, closed=closed)
        return self.board.statement(reason, name, shown, closed, *number, needs=needs, closed=closed)

    def value(self, formula: Expr) -> ImmutableMatrix:
        """The formula's matrix: exact if that is short, and else of entries that are evaluated on demand."""
        found = self.lettered(formula)
        return self._on_demand(formula) if found is None or found.has(*self.roots) else found

    def lettered(self, formula: Expr) -> ImmutableMatrix | None:
        """The exact matrix, if it has been found, with the letters of the `roots`."""
        with contextlib.suppress(NotExactError):
            if self.is_small or not formula.has(Block):
                return self.exact.of(formula).applyfunc(tidy).as_immutable()
        return None

    def with_roots(self, formula: Basic) -> Basic:
        return formula.xreplace({x: step.closed for x, step in self.roots.items()})

    def _on_demand(self, formula: Expr) -> ImmutableMatrix:
        definitions = self._definitions
        if self.roots:
            definitions = {x: self.with_roots(y) for x, y in definitions.items()}

        def entry(i: int, j: int) -> Expr:
            recipe = Recipe(formula, (int(i), int(j)), self._key, self._parameters, definitions)
            return MatrixValue(recipe, *map(self.board.scope.value, recipe.symbols))

        return ImmutableMatrix(*self._shape(formula), entry)

    def steps(self, *parts: Step | Basic) -> list[Step]:
        """The steps themselves, and those that introduce the names in the formulas."""
        found = []
        for part in parts:
            if isinstance(part, Step):
                found.append(part)
                continue
            for block in (x for x in self._definitions if x in part.free_symbols):
                if block not in self._steps:
                    self._steps[block] = self._introduced(block)
                found += self._steps[block]
        return list(dict.fromkeys(found))

    def glossary(self) -> list[Entry]:
        def meaning(block: Block) -> Any:
            value = self.value(block)
            return value[0] if len(value) == 1 else value

        names = (Meaning(Name(x.name), functools.partial(meaning, x)) for x in self._definitions)
        return [*names, *(Meaning.at_hand(x, step) for x, step in self.roots.items())]

    def _introduced(self, block: Block) -> list[Step]:
        (reason, more, plain), definition = self._notes[block], self._definitions[block]
        is_given = isinstance(definition, ImmutableMatrix)
        premises = [self.premises[block]()] if block in self.premises else []
        needs = self.steps(*premises, *more, *[definition] * (not is_given))
        if not reason:
            return needs
        sides = [] if plain else [written(definition)]
        shape = self._shape(block)
        if max(shape) <= matrices.MOST_SHOWN:
            value = definition if is_given else self.lettered(block)
            if (value is None or not matrices.fits(value)) and self._has_numbers:
                value = matrices.rounded(self._on_demand(block).applyfunc(lambda x: evaluate(x, digits=10)))
            if value is not None and matrices.fits(value):
                sides.append(value[0] if len(value) == 1 else value)
        if sides:
            sides = [Name(block.name), *sides]
        elif isinstance(definition, Minimal):
            up, local, down = definition.args
            sides = [written(up + block * local + block**2 * down), sympy.S.Zero]
        elif isinstance(definition, Balanced):
            sides = [written(block * definition.args[1]), sympy.S.One]
        else:
            reason = say("{} Call this {}.", reason, written(block))
            sides = [Words(f"It has {shape[0]} by {shape[1]} entries, which are not written out.")]
        return [self.board.statement(reason, *sides, needs=needs)]

    def _shape(self, node: Basic) -> tuple[int, int]:
        if isinstance(node, ImmutableMatrix):
            return node.shape
        if node not in self._shapes:
            parts = [self._definitions[node]] if isinstance(node, Block) else node.args * node.has(Block)
            shapes = list(map(self._shape, parts)) or [(1, 1)]
            if node.is_Mul:
                self._shapes[node] = functools.reduce(_times, shapes)
            else:
                self._shapes[node] = (1, shapes[0][1]) if isinstance(node, Balanced) else max(shapes)
        return self._shapes[node]


def _times(left: tuple[int, int], right: tuple[int, int]) -> tuple[int, int]:
    return max(left, right) if (1, 1) in (left, right) else (left[0], right[1])


def written(formula: Expr) -> Expr:
    return Written(formula) if formula.has(Block) else formula


def _by_cases(function: Any, formula: Expr) -> Expr:
    if isinstance(formula, sympy.Piecewise):
        return sympy.Piecewise(*((function(x), condition) for x, condition in formula.args))
    return function(formula)
