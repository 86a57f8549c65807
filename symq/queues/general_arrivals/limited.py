"""With a capacity K, the balance equations are solved from the full state downwards."""

import functools
from collections.abc import Callable

import sympy
from sympy import Expr, S, binomial

from symq.algebra.coefficients import Coefficient
from symq.algebra.exact import FEW_TERMS, Summation
from symq.algebra.series import series
from symq.derivation.names import Call, Name, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Lettering, Piece
from symq.laws.law import CountLaw
from symq.model.answers import Values
from symq.model.glossary import Entry, Meaning, Variable
from symq.queues.description import Description
from symq.queues.general_arrivals.measures import Measures


class Limited(Measures):
    def __init__(self, queue: Description, values: Values) -> None:
        super().__init__(queue, values)
        self.unit, self.z = self.alpha[queue.capacity], self.board.letters.generating
        self._depth = queue.capacity - self.servers + 1
        self._entrants = Lettering(f"{self.lettering.variable}_e", self.board.scope.letter("q", "w"), "Q")
        self.below = self.sequence(("v", "y"), self._below)

    @functools.cached_property
    def busy_states(self) -> tuple[list[Piece], Step]:
        board, n, k, v, beta, top = self.board, self.n, self.k, self.below, self.beta, self.queue.capacity
        counted = board.statement(
            "Count the states down from the full one, and measure their probabilities against it.",
            v[n],
            self.alpha[top - n] / self.unit,
            where=Range(n, S.Zero, self._depth),
            needs=[self.balance],
        )
        recursion = board.statement(
            say(
                "In these terms each equation gives one more of them, starting from {}.",
                sympy.Eq(v[0], 1, evaluate=False),
            ),
            v[n],
            sympy.Sum(v[n + 1 - k] * beta[k], (k, 0, n)) + beta[n],
            where=Range(n, S.Zero, self._depth - 1),
            needs=[counted],
        )
        if self.is_short(self._depth):
            states = [top - i for i in range(self._depth, -1, -1)]
            pieces = [Piece(x, x, v[top - x] if x != top else S.One) for x in states]
            return pieces, self._one_by_one(recursion)
        return [Piece(self.servers - 1, top, v[top - n])], self._all_at_once(recursion)

    def _one_by_one(self, latest: Step) -> Step:
        board = self.board
        for i in range(self._depth):
            reason = say(
                "Read the coefficient of {} in {}.",
                sympy.Pow(self.z, i, evaluate=False),
                self.services.sides[-1],
            )
            chance = board.result(reason, self.beta[i], board.scope.spelt(self.beta[i]), needs=[latest])
            reason = say("Take {}, and solve.", sympy.Eq(self.n, i, evaluate=False))
            latest = board.statement(reason, self.below[i + 1], self._below(S(i + 1)), needs=[chance])
        return latest

    def _all_at_once(self, recursion: Step) -> Step:
        board, n, z, services = self.board, self.n, self.z, self.services.sides[-1]
        whole = self.generating
        reason = say(
            "The capacity is not in that rule, so let it run on for ever. Multiply by {} and add, with {} "
            "for the sum of the {}.",
            *(z**n, whole, self.below[n] * z**n),
        )
        summed = board.statement(reason, whole, services * (whole - 1) / z + services, needs=[recursion])
        return board.statement(
            say("Solve for {}, and read its coefficients.", whole),
            self.below[n],
            Coefficient(self.solved(services), z, n),
            where=Range(n, S.Zero, self._depth),
            needs=[summed],
        )

    @property
    def generating(self) -> Expr:
        return Call(Name(self.board.scope.letter("V", "Y")), self.z)

    def inflow(self, j: Expr, transform: Expr) -> Expr:
        c, v, i, line = self.servers, self.below, self.free.index("l", "o"), self._depth - 1
        growth = c / (c - j)
        change = Summation(growth**i * (transform * v[line + 1 - i] - v[line - i]), (i, 0, line))
        return binomial(c, j) * (transform * growth**line + change)

    def inflow_step(self, opening: str, name: Expr, transform: Expr, where: Range) -> Step:
        c, j = self.servers, where.variable
        reason = say(
            "{} Give a state {} the weight {}: then the weight shrinks by the factor {} from any state. "
            "Take what stays in those states from all that comes from them.",
            opening,
            sympy.Ge(self.n, c, evaluate=False),
            binomial(c, j) * (c / (c - j)) ** (self.n - c),
            transform,
        )
        return self.board.statement(reason, name, self.inflow(j, transform), where=where)

    @functools.cached_property
    def p_block(self) -> Step:
        reason = "An arrival is lost if it finds the system full."
        return self.board.result(reason, Name("p_block"), self.unit, needs=self.seen_on_arrival.support)

    @functools.cached_property
    def found_on_entry(self) -> Counts:
        n, entering = self.n, 1 - self.unit
        share = self.board.statement(
            say("Of the arrivals that enter, this share finds {}.", n),
            subscripted(self._entrants.probability)[n],
            self.alpha[n] / entering,
            where=Range(n, S.Zero, self.queue.capacity - 1),
        )
        pieces = [x._replace(term=x.term / entering) for x in self.entered]
        return Counts(self.board, self._entrants, pieces, [*self.seen_on_arrival.support, share])

    def glossary(self, law: Callable[[str], CountLaw]) -> list[Entry]:
        whole = Meaning(self.generating, lambda: self.solved(self.transform(self.rate * (1 - self.z))))
        return [
            *super().glossary(law),
            whole,
            Variable(self._entrants[0], lambda: law("found_on_entry"), *self._entrants[1:]),
        ]

    @staticmethod
    def is_short(count: Expr) -> bool:
        return bool(count.is_Integer and count <= FEW_TERMS)

    def solved(self, services: Expr) -> Expr:
        return (1 - self.z) * services / (services - self.z)

    def _below(self, count: Expr) -> Expr:
        z = self.z
        if not self.is_short(count):
            return Coefficient(self.solved(self.transform(self.rate * (1 - z))), z, count)
        services = sympy.Add(*(self.beta[i] * z**i for i in range(count + 1)))
        return series(self.solved(services), z, 0, int(count))[-1]
