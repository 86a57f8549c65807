"""The steps for a Poisson process: its gaps, and its rate after merging or splitting."""

import functools
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, Symbol

from symq.algebra.exact import substitute
from symq.algebra.tidy import tidy
from symq.chains.birth_death import BirthDeath
from symq.derivation.board import Board
from symq.derivation.names import Call, Chance, Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.times import ExponentialTime

if TYPE_CHECKING:
    from symq.chains.poisson import PoissonProcess


class PoissonWorkings:
    def __init__(self, process: "PoissonProcess") -> None:
        self._process = process
        self._counting = process._counter._in_motion
        self.board: Board = self._counting.board
        self._t, self._z = self.board.letters.time, self.board.letters.generating

    def law(self, name: str) -> "_Gap":
        return self._gap

    def step(self, name: str, argument: Expr | None) -> Step:
        head, _, quantity = name.partition(".")
        if quantity:
            return self._gap.step(quantity, argument)
        return (
            self._counting.forward_equations if head == "forward_equations" else getattr(self, f"_{head}")()
        )

    @functools.cached_property
    def _gap(self) -> "_Gap":
        return _Gap(self.board, self._process)

    def _memorylessness(self) -> Step:
        tail, s, t = self._gap.sf(), self.board.letters.laplace, self._t
        longer, so_far = (Chance(self._gap.variable, ">", x) for x in (s + t, s))
        ratio = [substitute(tail.closed, {t: x}) for x in (s + t, s)]
        reason = say(
            "Given that a gap has lasted {}, it lasts {} more with the same chance as a new one.", s, t
        )
        value = sympy.exp(sympy.expand(sympy.log(ratio[0]) - sympy.log(ratio[1]), force=True))
        return self.board.result(reason, longer / so_far, value, needs=[tail])

    def _pgf(self, rate: Expr, z: Expr) -> Expr:
        return substitute(BirthDeath(rate, 0).at(self._t).pgf(self._z), {self._z: z})

    def _rate(self) -> Step:
        process, z, t, name = self._process, self._z, self._t, Name("rate")
        whole = Call(Name("P"), z, t)
        if process._merged:
            parts = [
                self.board.statement(
                    "The next stream likewise."
                    if i > 1
                    else "Each stream's count has the generating function of a Poisson law.",
                    Call(subscripted("P")[i], z, t),
                    self._pgf(rate, z),
                )
                for i, rate in enumerate(process._merged, 1)
            ]
            product = [sympy.Mul(*(part.sides[i] for part in parts)) for i in (0, 1)]
            found = self.board.result(
                "The counts are independent, so their generating functions multiply.",
                whole,
                *product,
                needs=parts,
            )
        elif process._split:
            (rate, share), other = process._split, Symbol(self.board.scope.letter("y", "w"), real=True)
            joint = self.board.statement(
                say(
                    "Mark an event with {} if it joins this stream and with {} if not, and put that "
                    "mean mark into the generating function.",
                    z,
                    other,
                ),
                Call(Name("G"), z, other),
                self._pgf(rate, share * z + (1 - share) * other),
            )
            factors = [self._pgf(rate, share * z + 1 - share), self._pgf(rate, share + (1 - share) * other)]
            apart = self.board.statement(
                "It falls into one factor for each mark, so the streams are independent.",
                joint.sides[0],
                sympy.Mul(*map(tidy, factors), evaluate=False),
                needs=[joint],
            )
            reason = say("Take {} to leave this stream alone.", sympy.Eq(other, 1, evaluate=False))
            found = self.board.result(reason, whole, tidy(factors[0]), needs=[apart])
        else:
            return self.board.result("The rate is given.", name, process.rate)
        exponent = sympy.expand_log(sympy.log(found.closed), force=True)
        reason = "This is again the generating function of a Poisson process. Read off its rate."
        return self.board.result(reason, name, tidy(exponent / (t * (z - 1))), needs=[found])


class _Gap(ExponentialTime):
    """A gap outlasts t exactly if no event comes by then."""

    def __init__(self, board: Board, process: "PoissonProcess") -> None:
        super().__init__(board, Name(board.scope.letter("T", "X")), "", process.rate, [])
        self._no_event = process.at(board.letters.time)._model._workings().step("state.moves", sympy.S.Zero)

    def sf(self) -> Step:
        reason = say(
            "A gap lasts longer than {} exactly if no event comes in that time.", self.board.letters.time
        )
        return self.board.result(reason, self.tail_name, self._no_event.sides[0], needs=[self._no_event])

    def pdf(self) -> Step:
        tail, time = self.sf(), self.board.letters.time
        forms = [-sympy.Derivative(tail.sides[0], time), -sympy.diff(tail.closed, time)]
        return self.board.result(
            "The density is the rate at which the tail falls.", self.density_name(time), *forms, needs=[tail]
        )
