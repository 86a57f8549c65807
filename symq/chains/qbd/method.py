"""The matrix-geometric method: the drift, the matrix R, and the boundary."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, ImmutableMatrix, S

from symq.algebra.convergence import cleared
from symq.algebra.linear import simplified
from symq.algebra.numeric import evaluate
from symq.algebra.rational import vanishes
from symq.algebra.roots import root_between
from symq.chains.qbd.arithmetic import Balanced, Block, Minimal
from symq.chains.qbd.formulas import MatrixValue
from symq.chains.qbd.laws import Powers
from symq.chains.qbd.sheet import Sheet, written
from symq.derivation.board import Board
from symq.derivation.names import Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError, UnsupportedError
from symq.model.glossary import Entry, Meaning

_MOST_PHASES, _MOST_LEVELS = 80, 60
_LEVELS_SHOWN = 3


class Level(NamedTuple):
    """The rates from the phases of one level to those of the level above, its own, and the one below."""

    up: ImmutableMatrix
    local: ImmutableMatrix
    down: ImmutableMatrix


def require_size(phases: int, levels: int) -> None:
    if phases > _MOST_PHASES or levels > _MOST_LEVELS:
        raise UnsupportedError(
            f"This chain has {phases:,} phases in a level and {levels:,} boundary levels, and the "
            f"matrix-geometric method takes at most {_MOST_PHASES} and {_MOST_LEVELS}. Use fewer."
        )


class MatrixGeometric:
    """The last of the levels repeats for ever, and the one before it has the same `up`.

    `pi`, `ones` and `up` have a name for each level as far as that one, which is `edge`.
    """

    def __init__(
        self, board: Board, levels: Sequence[Level], opening: str, conditions: Sequence[Basic] = ()
    ) -> None:
        self._conditions = conditions
        self.sheet = sheet = Sheet(board, [x for level in levels for x in level])
        self.board, self.edge, self._repeating = board, len(levels) - 2, levels[-1]
        self._rates = [Name(board.scope.letter(x)) for x in ("v_up", "v_down")]
        self.A0, self.A1, self.A2 = self._blocks(opening)
        self.u = sheet.define("u", _ones(levels[-1]))
        self._drifting = sheet.define("drift", S.One)
        self.R = self._rate_matrix()
        self.beyond = (sheet.identity - self.R) ** -1
        """I + R + R² and so on."""
        self._boundary(levels[:-1])
        head = [row * ones for row, ones in zip(self.pi[:-1], self.ones, strict=False)]
        self.powers = Powers(head, self.pi[-1], self.R, self.u)
        """The law of the level."""
        sheet.premises[self._drifting] = lambda: self.stability

    def glossary(self) -> list[Entry]:
        rise, fall = self._rates
        return [
            *self.sheet.glossary(),
            Meaning(rise, lambda: self.drift[0]),
            Meaning(fall, lambda: self.drift[1]),
        ]

    @functools.cached_property
    def stability(self) -> Step:
        rise, fall = (x.closed for x in self.drift)
        gap = self.board.scope.value(fall - rise)
        if not gap.free_symbols:
            if (number := evaluate(gap)) is S.NaN:
                raise InputError("Some phases cannot be reached from others. Give rates that connect them.")
            closed = S(bool(number > 0))
        else:
            closed = rise < fall if gap.has(MatrixValue) else cleared(rise < fall)
        relation = (sympy.Ge if closed is sympy.false else sympy.Lt)(*self._rates, evaluate=False)
        reason = "There is a steady state exactly when the level drifts downwards."
        conditions = self._conditions or [closed] * bool(gap.free_symbols)
        return self.board.statement(reason, relation, needs=self.drift, conditions=conditions, closed=closed)

    @functools.cached_property
    def drift(self) -> tuple[Step, Step]:
        """The mean rates at which the level rises and falls, far from the boundary."""
        rise, fall = self._rates
        words = "Average the rate of moving {} over the phases."
        return (
            self.sheet.line(words.format("up"), rise, self._phases * self.A0 * self.u),
            self.sheet.line(words.format("down"), fall, self._phases * self.A2 * self.u),
        )

    def _blocks(self, opening: str) -> list[Block]:
        up, local, down = self._repeating
        reasons = (
            say("{} Above level {} the rates repeat. These lead one level up.", opening, S(self.edge)),
            "These stay within the level. The diagonal has minus the total rate out of each state.",
            "These lead one level down.",
        )
        blocks: list[Block] = []
        for i, (matrix, reason) in enumerate(zip((up, local, down), reasons, strict=True)):
            blocks.append(self.sheet.define(f"A_{i}", matrix, reason, *blocks))
        whole, ones = sympy.Add(*blocks), self.sheet.name("u")
        reason = say(
            "Far from the boundary the phase alone is a Markov chain, whose generator is the sum of the "
            "three blocks. Find its stationary law. From here on {} is a column of ones.",
            Name(ones.name),
        )
        self._phases = self.sheet.define("phi", Balanced(whole, ones), reason)
        return blocks

    def _rate_matrix(self) -> Block:
        sheet, (up, _, down), R = self.sheet, self._repeating, self.sheet.name("R")
        ansatz = say(
            "If the drift is downwards, a level's row of probabilities is the one below times a matrix {}. "
            "Balance makes it the smallest solution with no negative entry of {} = 0.",
            *(Name(R.name), written(self.A0 + R * self.A1 + R**2 * self.A2)),
        )
        if sheet.is_small and (row := _common_row(down)) is not None:
            reason = (
                "The down block has rank one: the phase after a move down does not depend on the one before. "
                "So that is also the law of the phase in which the level below is first reached."
            )
            passage = sheet.define("G", (_ones(self._repeating) * row).as_immutable(), reason, self._drifting)
            reason = say(
                "{} Every move up is undone by such a passage, so {} = {}, and the equation is linear.",
                *(ansatz, written(R * self.A2), written(self.A0 * passage)),
            )
            return sheet.define("R", self.A0 * (-self.A1 - self.A0 * passage) ** -1, reason)
        if sheet.is_small and _common_row(up) is not None:
            eta = Name(self.board.scope.letter("eta", "xi"))
            formula = self.A0 * (-self.A1 - eta * self.A2) ** -1
            trace = simplified(sheet.exact.of(formula).trace())
            if not vanishes(trace.xreplace({eta: S.Zero})):
                reason = say(
                    "{} The up block has rank one, and so has {}. Hence {} = {}, where {} is its trace, "
                    "and the equation is linear. Solve it and take the trace: {}, which has one root "
                    "between 0 and 1.",
                    *(ansatz, Name(R.name), written(R**2), written(eta * R), eta),
                    sympy.Eq(eta, trace, evaluate=False),
                )
                root = root_between(trace - eta, eta, 0, 1, self.board.scope)
                sheet.roots[eta] = step = self.board.result(reason, eta, root)
                reason = "This is the solution of that linear equation."
                return sheet.define("R", formula, reason, self._drifting, step)
        reason = say(
            "{} It is found numerically, by logarithmic reduction: each round doubles the height of the "
            "paths that are counted, until the rest are too unlikely to change the digits asked for.",
            ansatz,
        )
        return sheet.define("R", Minimal(self.A0, self.A1, self.A2), reason, self._drifting)

    def _boundary(self, levels: Sequence[Level]) -> None:
        """From the edge downwards each level is written in terms of the one below, until level 0 is alone."""
        sheet, edge = self.sheet, self.edge

        def told(n: int, words: str, *fillings: Expr) -> str:
            return say(words, *fillings) if n < _LEVELS_SHOWN or n == edge else ""

        def block(letter: str, n: int, usual: Block, words: str) -> Block:
            part = "UBD".index(letter)
            if levels[n][part] == self._repeating[part]:
                return usual
            return sheet.define(f"{letter}_{n}", levels[n][part], told(n, words, S(n)), self.R)

        self.up = [block("U", n, self.A0, "These rates lead up from level {}.") for n in range(edge + 1)]
        self.ones = [
            self.u if x.local.rows == self._repeating.local.rows else sheet.define(f"u_{n}", _ones(x))
            for n, x in enumerate(levels)
        ]
        ratios, down = {edge + 1: self.R}, self.A2
        mass = sheet.define(
            f"h_{edge}",
            self.beyond * self.u,
            say(
                "By the geometric series, the row of level {} times this column is the probability of that "
                "level and all above it.",
                S(edge),
            ),
        )
        for n in range(edge, -1, -1):
            self.lowest = block("B", n, self.A1, "These rates stay within level {}.")
            within = self.lowest + ratios[n + 1] * down
            if n < edge:
                words = "This column does the same for level {}" + ", after the levels between" * (
                    n == _LEVELS_SHOWN - 1 < edge - 1
                )
                total = self.ones[n] + ratios[n + 1] * mass
                mass = sheet.define(f"h_{n}", total, told(n, words + ". Each u is a column of ones.", S(n)))
            if n:
                words = "Balance level {}: its row of probabilities is the one below times this matrix."
                ratios[n] = sheet.define(f"R_{n}", self.up[n - 1] * (-within) ** -1, told(n, words, S(n)))
                down = block("D", n, self.A2, "These rates lead down from level {}.")
        first = sheet.name("pi_0")
        reason = say(
            "Balance level 0, {} = 0, and make all the probabilities add up to 1, {} = 1.",
            *map(written, (first * within, first * mass)),
        )
        self.pi = [sheet.define("pi_0", Balanced(within, mass), reason)]
        for n in range(1, edge + 1):
            self.pi.append(
                sheet.define(f"pi_{n}", self.pi[-1] * ratios[n], told(n, "Go up to level {}.", S(n)))
            )


def _ones(level: Level) -> ImmutableMatrix:
    return ImmutableMatrix.ones(level.local.rows, 1)


def _common_row(matrix: ImmutableMatrix) -> ImmutableMatrix | None:
    """The row of probabilities of which every row is a multiple, if there is one."""
    rows = [matrix[i, :] for i in range(matrix.rows) if any(x != 0 for x in matrix[i, :])]
    shares = {(row / sum(row)).applyfunc(simplified) for row in rows}
    return shares.pop() if len(shares) == 1 else None
