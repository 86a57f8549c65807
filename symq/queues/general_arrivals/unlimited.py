"""With room for all, arrivals find a geometric law, whose ratio σ solves σ = A*(cμ − cμσ)."""

import functools
from collections.abc import Callable

import sympy
from sympy import Expr, S, binomial

from symq.algebra.exact import substitute
from symq.algebra.numeric import evaluate
from symq.algebra.roots import root_between
from symq.algebra.tidy import size
from symq.derivation.names import Range
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Piece
from symq.laws.law import CountLaw
from symq.model.answers import Values
from symq.model.glossary import Entry, Meaning
from symq.queues.description import Description
from symq.queues.general_arrivals.measures import Measures


class Unlimited(Measures):
    def __init__(self, queue: Description, values: Values) -> None:
        super().__init__(queue, values)
        self.unit = self.alpha[self.servers - 1]
        self.ratio = sympy.Symbol(self.board.scope.letter("sigma", "eta"), positive=True)
        self.decay = self.rate * (1 - self.ratio)
        self.board.scope.fractions[self.ratio] = lambda: self._root

    @functools.cached_property
    def image(self) -> Expr:
        """A*(cμ − cμσ), in terms of the load if that makes it shorter."""
        plain, lam = self.transform(self.decay), self.queue.lam
        if not (lam.is_Symbol and self.load.is_Symbol):
            return plain
        scaled = plain.xreplace({lam: self.load * self.rate})
        return min(plain, sympy.factor_terms(scaled), key=lambda x: (len(x.free_symbols), size(x)))

    @functools.cached_property
    def _root(self) -> Expr:
        scope, x = self.board.scope, sympy.Dummy()
        equation = self.image.xreplace({self.ratio: x}) - x
        valued = scope.value(equation)
        return root_between(equation if valued.free_symbols - {x} else valued, x, 0, 1, scope)

    @functools.cached_property
    def sigma(self) -> Step:
        board, sigma, k = self.board, self.ratio, self.k
        trial = sympy.Eq(self.alpha[self.n], self.unit * sigma ** (self.n - self.servers + 1), evaluate=False)
        equation = board.statement(
            say("Try {}. Every one of those equations then says the same thing.", trial),
            sigma,
            sympy.Sum(self.beta[k] * sigma**k, (k, 0, sympy.oo)),
            self.named(self.decay),
            self.image,
            needs=[self.balance],
        )
        reason = say(
            "One root is 1, for which the law would not add up. The right side is convex and positive, and "
            "its slope at 1 is {}, so there is exactly one other root between 0 and 1.",
            1 / self.load,
        )
        return board.statement(
            reason, sigma, self._root, needs=[equation, self.rho], conditions=self.stable, closed=sigma
        )

    @functools.cached_property
    def busy_states(self) -> tuple[list[Piece], Step]:
        n, first = self.n, self.servers - 1
        term = self.ratio ** (n - first)
        reason = "So the law that arrivals see is geometric" + ("." if first == 0 else " from here on.")
        where = Range(n, first, sympy.oo)
        step = self.board.statement(reason, self.alpha[n], self.unit * term, where=where, needs=[self.sigma])
        return [Piece(first, sympy.oo, term)], step

    def inflow(self, j: Expr, transform: Expr) -> Expr:
        c, sigma, s, mu = self.servers, self.ratio, self.board.letters.laplace, self.queue.mu
        quotient = (transform - sigma) / (c * (1 - sigma) - j)
        if self._tie:  # there it reads 0/0; a Piecewise would not survive inside SymPy's nested sums
            tied = sympy.floor(1 / (1 + (j - self._tie) ** 2))
            slope = substitute(self.transform(s).diff(s), {s: self._tie * mu})
            quotient = (transform - sigma) / (self._tie - j + tied) - mu * slope * tied
        return c * binomial(c - 1, j) * quotient

    @functools.cached_property
    def _tie(self) -> Expr | None:
        """The j, if there is one, at which the two rates jμ and cμ(1 − σ) are equal."""
        scope = self.board.scope
        place = scope.value(self.servers * (1 - self.ratio))
        nearest = S(round(evaluate(place))) if place.is_number else None
        return nearest if nearest and scope.is_zero(place - nearest) else None

    def inflow_step(self, opening: str, name: Expr, transform: Expr, where: Range) -> Step:
        c, j, x, gap = self.servers, where.variable, self.board.dummy_time, self.arrival.variable
        freeing, staying = self.rate * sympy.exp(-self.decay * x), sympy.exp(-j * self.queue.mu * (gap - x))
        reason = say(
            "{} Mixing the Erlang times to clear the line, a server comes free at time {} with the density "
            "{}. Each of {} sets of the others then stays busy with the chance {}. Integrate up to {}, and "
            "average.",
            *(opening, x, freeing, binomial(c - 1, j), staying, gap),
        )
        place = c * (1 - self.ratio)
        places = range(1, c) if c.is_Integer else [sympy.floor(place)]
        open_ = not self.board.scope.value(place).is_number
        conditions = [sympy.Ne(place, x, evaluate=False) for x in places if open_]
        return self.board.statement(
            reason, name, self.inflow(j, transform), where=where, conditions=conditions
        )

    def glossary(self, law: Callable[[str], CountLaw]) -> list[Entry]:
        return [*super().glossary(law), Meaning(self.ratio, lambda: self._root)]
