"""The chain of what arrivals find. The states with all servers busy come first, and the rest follow."""

import functools
from collections.abc import Callable

import sympy
from sympy import Expr, S, exp, factorial

from symq.algebra.coefficients import Coefficient
from symq.algebra.exact import substitute
from symq.algebra.series import series
from symq.chains.balance import normalising
from symq.derivation.names import Call, Chance, Mean, Name, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Lettering, Piece
from symq.laws.law import CountLaw
from symq.model.answers import Values
from symq.model.glossary import Entry, Meaning, Table, Variable
from symq.queues.description import Description
from symq.queues.general_arrivals.free_servers import FreeServers
from symq.queues.general_arrivals.shorthand import Shorthand, ShorthandBoard
from symq.queues.with_laws import WorkingsWithLaws


class ArrivalChain(WorkingsWithLaws):
    """A subclass solves the equations from the state c − 1 up, in multiples of the probability `unit`."""

    unit: Expr

    def __init__(self, queue: Description, values: Values) -> None:
        super().__init__(queue, values)
        plain, old = self.board, self.board.scope
        scope = Shorthand(old.values, old.abbreviations, old.whole, old.gaps, old.taken)
        self.board: ShorthandBoard = ShorthandBoard(scope, plain.letters)
        self.board.introductions = plain.introductions
        self.n, self.k, self.servers = plain.letters.state, plain.letters.index, queue.servers
        self.arrival, self.rate = self.given["arrival"], queue.servers * queue.mu
        self.can_wait = not scope.at_most(queue.capacity, queue.servers)
        self.seen = Lettering(f"{self.lettering.variable}_a", scope.letter("alpha", "u"), "P_a")
        self.alpha, self.p = subscripted(self.seen.probability), subscripted(self.lettering.probability)
        self.beta = self.sequence(("beta", "b"), self._chance_of_services)
        self.free = FreeServers(self)

    def sequence(self, letters: tuple[str, ...], term: Callable[[Expr], Expr]) -> sympy.IndexedBase:
        """A letter with a subscript, which `term` spells out in the answer."""
        name = subscripted(self.board.scope.letter(*letters))
        self.board.scope.sequences[name] = functools.cache(term)
        return name

    @property
    def lst(self) -> Step:
        return self.arrival.step("lst")

    def transform(self, point: Expr) -> Expr:
        """The formula of A*(point)."""
        return substitute(self.lst.closed, {self.board.letters.laplace: point})

    def named(self, point: Expr) -> Expr:
        """A*(point) by its name."""
        if point == 0:
            return S.One
        name = self.lst.closed if isinstance(self.lst.sides[0], Mean) else self.lst.sides[0]
        return substitute(name, {self.board.letters.laplace: point})

    @functools.cached_property
    def services(self) -> Step:
        """The generating function of the β_k."""
        k, z, gap = self.k, self.board.letters.generating, self.arrival.variable
        reason = say(
            "Services have no memory, so the numbers that successive arrivals find form a Markov chain. "
            "While {} busy, services end as a Poisson stream of rate {}. Let {} be the chance that {} of "
            "them end in the time {} between two arrivals.",
            *("the server is" if self.servers == 1 else "all servers are", self.rate, self.beta[k], k, gap),
        )
        poisson = Mean(exp(-self.rate * gap) * (self.rate * gap) ** k / factorial(k))
        chances = self.board.statement(reason, self.beta[k], poisson, where=Range(k, S.Zero, sympy.oo))
        return self.board.statement(
            say("Weight them by {} and add. The exponential series leaves the transform of {}.", z**k, gap),
            sympy.Sum(self.beta[k] * z**k, (k, 0, sympy.oo)),
            Mean(exp(-self.rate * (1 - z) * gap)),
            self.named(self.rate * (1 - z)),
            needs=[self.lst, chances],
        )

    @functools.cached_property
    def balance(self) -> Step:
        n, k, alpha, beta, top = self.n, self.k, self.alpha, self.beta, self.queue.capacity
        reason = say(
            "Let {} be the chance that an arrival finds {}. That happens if the one before found {} and "
            "joined them, and {} services ended in between.",
            *(alpha[n], n, n - 1 + k, k),
        )
        inflow = sympy.Sum(alpha[n - 1 + k] * beta[k], (k, 0, top - n))
        if top is not sympy.oo:
            reason = say("{} Or the one before found {}, and was lost.", reason, top)
            inflow += alpha[top] * beta[top - n]
        where, order = Range(n, self.servers, top), self.queue.order
        return self.board.statement(
            reason, alpha[n], inflow, where=where, needs=[self.services], conditions=order
        )

    @functools.cached_property
    def balance_equations(self) -> Step:
        steps = [self.balance, *([] if self.servers == 1 else [self.free.balance])]
        return normalising(steps, self._total, self.queue.scope)

    @property
    def busy_states(self) -> tuple[list[Piece], Step]:
        """α_n/unit from n = c − 1 on, and the step that finds it."""
        raise NotImplementedError

    def inflow(self, j: Expr, transform: Expr) -> Expr:
        """The part of the binomial moment j that follows an arrival who left no server free."""
        raise NotImplementedError

    def inflow_step(self, opening: str, name: Expr, transform: Expr, where: Range) -> Step:
        raise NotImplementedError

    @functools.cached_property
    def seen_on_arrival(self) -> Counts:
        board, (busy, solution) = self.board, self.busy_states
        ratios = Counts(board, self.seen, busy, [])
        if self.servers == 1:
            lower, needs, total = [], [solution], ratios.total(busy).value
        else:
            lower, needs = self.free.pieces, [solution, self.free.solution]
            total = self.free.moment[0] + ratios.total(ratios.from_state(self.servers)).value
        line = board.statement(
            "The probabilities add up to 1.", S.One, self._total, self.unit * total, needs=needs
        )
        unit = board.result(say("Solve for {}.", self.unit), self.unit, 1 / total, needs=[line])
        pieces = [x._replace(term=self.unit * x.term) for x in (*lower, *busy)]
        return Counts(board, self.seen, pieces, [unit])

    def glossary(self, law: Callable[[str], CountLaw]) -> list[Entry]:
        """`law` gives the law of one of these workings' counts."""
        scope, t = self.board.scope, self.board.letters.time
        in_service = Chance(Name(scope.letter("T", "R")), ">", t) - Chance(Name("T_q"), ">", t)
        return [
            *(Table(x[self.k], lambda i, x=x: scope.spelt(x[i])) for x in scope.sequences if x != self.beta),
            Meaning(self.beta[self.k], lambda: self._chance_of_services(self.k)),
            Variable(self.seen.variable, lambda: law("seen_on_arrival"), *self.seen[1:]),
            Meaning(Call(Name(scope.letter("g", "h")), t), lambda: in_service),
        ]

    @property
    def _total(self) -> Expr:
        return sympy.Sum(self.alpha[self.n], (self.n, 0, self.queue.capacity))

    def _chance_of_services(self, count: Expr) -> Expr:
        z = self.board.letters.generating
        pgf = self.transform(self.rate * (1 - z))
        return (
            series(pgf, z, 0, int(count), self.board.scope)[-1]
            if count.is_Integer
            else Coefficient(pgf, z, count)
        )
