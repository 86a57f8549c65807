"""The Markov chain of the numbers that departures leave behind, and its generating function."""

import functools
from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr, S, factorial

from symq.algebra import stages
from symq.algebra.exact import substitute
from symq.algebra.series import series
from symq.algebra.tidy import tidy
from symq.chains.balance import normalising
from symq.derivation.names import Call, Mean, Name, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError, UnsupportedError
from symq.laws.counts import Lettering
from symq.laws.given.abstract import ServiceTransform
from symq.laws.times import ExponentialTime, Times
from symq.queues.general_service.laws import CountsWithFormula, NamedCounts
from symq.queues.general_service.named import NamedWorkings, solved
from symq.queues.names import IDLE

_LARGEST_MATRIX = 200


class DepartureChain(NamedWorkings):
    """J arrive during a service. H are present when service starts again in a system that was left empty."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        letters, letter = self.board.letters, self.board.scope.letter
        self.n, self.k, self.z, self.s = letters.state, letters.index, letters.generating, letters.laplace
        self.d, self.a, self.h = (subscripted(letter(*x)) for x in (("d", "delta"), "ab", ("h", "eta")))
        self.unknown = sympy.Symbol(letter("y", "w"))
        self.J, self.H = Name(letter("J", "I")), Name(letter("H", "F"))
        self.D, self.P_J, self.P_H = (
            Call(Name(x), self.z) for x in (letter("D"), f"P_{self.J}", f"P_{self.H}")
        )

    def lettered(self, subscript: str, mass: str, generating: str) -> Lettering:
        return Lettering(f"{self.lettering.variable}_{subscript}", mass, generating)

    @property
    def served_lettering(self) -> Lettering:
        return self.lettered("b", self.board.scope.letter("v", "u"), "P_b")

    def exponent(self, z: Expr) -> Expr:
        """The arrivals in a time t have the generating function e^(−t·exponent)."""
        return self.lam * (1 - z)

    @functools.cached_property
    def starters(self) -> Any:
        """The law of H, or None if it is always 1."""
        return None

    @functools.cached_property
    def arrivals_in_service(self) -> NamedCounts:
        lettering = Lettering(self.J.name, self.a.name, self.P_J.args[0].name)
        return ArrivalsInService(self, lettering, self._arrivals_pgf)

    @functools.cached_property
    def idle_period(self) -> Times:
        rate = self.lam * (1 - self.chance_of_zero("batch")) if "batch" in self.given else self.lam
        reason = say(
            "An empty system stays so until somebody comes, after an exponential time of rate {}.", rate
        )
        return ExponentialTime(self.board, IDLE, reason, rate, [])

    def _arrivals_pgf(self) -> Step:
        service, exponent = self.given["service"].variable, self.exponent(self.z)
        reason = say(
            "Let {} be the number who arrive during a service {}. Arrivals in a time {} have the generating "
            "function {}; average that over the service, whose transform is {}.",
            *(
                self.J,
                service,
                (t := self.board.letters.time),
                sympy.exp(-exponent * t),
                ServiceTransform(self.s),
            ),
        )
        mean = [] if "batch" in self.given else [Mean(sympy.exp(-exponent * service))]
        value = ServiceTransform(exponent)
        return self.found(reason, self.P_J, *mean, value)

    @functools.cached_property
    def service_terms(self) -> list[stages.Term]:
        """The service's transform as stages and delays, or nothing if it is not made of those."""
        service = self.given["service"]
        try:
            return [] if service.given._is_inverted else service.terms
        except UnsupportedError:
            return []

    def simple_arrivals(self, count: Expr, services: Expr = S.One) -> Expr | None:
        """The chance of so many single arrivals in so many services, if each term is a gamma integral."""
        terms = self.service_terms
        simple = all(x.is_atom or (len(x.stages) == 1 and not (x.delay or x.integrations)) for x in terms)
        if "batch" in self.given or not (terms and simple) or (services != 1 and len(terms) > 1):
            return None
        t, total = self.board.letters.time, S.Zero
        poisson = self.lam**count * t**count * sympy.exp(-self.lam * t) / factorial(count)
        for term in terms:
            if term.is_atom:
                total += term.weight * substitute(poisson, {t: services * term.delay})
            else:
                ((rate, order),) = term.stages
                density = stages.Stage(rate, services * order).density(t)
                total += term.weight * stages.transform_of(density * poisson, t, S.Zero, S.Infinity)[0].weight
        return total

    @functools.cached_property
    def balance(self) -> Step:
        n, k, a, d = self.n, self.k, self.a, self.d
        words = (
            "Watch the queue just after each departure. The next one leaves one fewer, plus the {} who "
            "arrive during its service, so these numbers are a Markov chain. Let {} be its stationary law, "
            "and {} the law of {}. "
        )
        reason, first = say(words, self.J, d[n], a[n], self.J), a[n]
        if self.starters:
            reason = say("{}From 0 it moves as from {}, whose law is {}.", reason, self.H, self.h[n])
            first = sympy.Sum(self.h[k] * a[n + 1 - k], (k, 1, n + 1))
        else:
            reason = say("{}From 0 it moves as from 1, once the next customer has come.", reason)
        return self.board.statement(
            reason,
            d[n],
            d[0] * first + sympy.Sum(d[k] * a[n + 1 - k], (k, 1, n + 1)),
            where=Range(n, S.Zero, self.queue.capacity - 2),
            needs=[x.formula() for x in (self.arrivals_in_service, self.starters) if x],
            conditions=self.stable,
        )

    @functools.cached_property
    def balance_equations(self) -> Step:
        total = sympy.Sum(self.d[self.n], (self.n, 0, self.queue.capacity - 1))
        return normalising([self.balance], total, self.board.scope)

    def embedded_matrix(self, size: Any) -> sympy.Matrix:
        if not (isinstance(size, int | sympy.Integer) and 1 <= size <= _LARGEST_MATRIX):
            raise InputError(
                f"size = {size!r:.40}, but it must be a whole number from 1 to {_LARGEST_MATRIX}."
            )
        scope = self.board.scope
        last = scope.value(self.queue.capacity) - 1
        size = int(min(size, last + 1) if last.is_number else size)

        def chances(law: Any) -> list[Expr]:
            return series(scope.value(law.pgf().closed), self.z, 0, size, scope)

        if open_sizes := scope.value(self.queue.threshold or last).free_symbols:
            raise UnsupportedError(f"The matrix depends on {min(map(str, open_sizes))}. Give that a value.")
        a = chances(self.arrivals_in_service)
        rows = [[a[j + 1 - i] if j + 1 >= i else S.Zero for j in range(size)] for i in range(1, size + 1)]
        h = chances(self.starters)[1:] if self.starters else [1]
        first = [sum(weight * row[j] for weight, row in zip(h, rows, strict=False)) for j in range(size)]
        matrix = sympy.Matrix([first, *rows[:-1]])
        if last == size - 1:  # arrivals beyond the capacity are lost
            matrix[:, -1] = sympy.Matrix([1 - sum(matrix[i, :-1]) for i in range(size)])
        return matrix

    def next_states(self, last: int, *known: Step) -> list[Step]:
        """d_1, …, d_last, each from the balance equation of the state below it."""
        general = (self.arrivals_in_service.directly("pmf", S(n)) for n in range(last))
        chances = [replace(x, closed=self.board.scope.value(x.closed)) for x in general]
        found: list[Step] = []
        for n in range(last):
            right = substitute(self.balance.sides[-1], {self.n: n}).doit()
            reason = say("The equation of state {} gives the next probability.", S(n))
            needs = [self.balance, *chances[: n + 1], *known, *found]
            found.append(
                self.board.result(reason, self.d[n + 1], solved(self.d[n], right, self.d[n + 1]), needs=needs)
            )
        return found

    def solution(self, arrivals: Expr, starters: Expr) -> tuple[Expr, Expr]:
        """The right side of the equation for D(z), and D(z) solved from it."""
        right = self.d[0] * starters * arrivals / self.z + (self.D - self.d[0]) * arrivals / self.z
        return right, solved(self.D, right, self.D)

    @functools.cached_property
    def unnormalised(self) -> Step:
        right, solution = self.solution(self.P_J, self.P_H if self.starters else self.z)
        reason = say(
            "Multiply by {} and add over all {}. Each convolution becomes a product.", self.z**self.n, self.n
        )
        summed = self.board.statement(reason, self.D, right, needs=[self.balance])
        named = solution.xreplace(
            {x.name: x.formula().closed for x in (self.arrivals_in_service, self.starters) if x}
        )
        return self.board.statement(
            say("Solve for {}.", self.D), self.D, solution, needs=[summed], closed=named
        )

    @functools.cached_property
    def left_empty(self) -> Step:
        """d_0, in the abstract laws' terms."""
        d_0, unnormalised = self.d[0], self.unnormalised
        at_one = series(unnormalised.closed, self.z, 1, 0, self.board.scope)[0]
        reason = say(
            "The probabilities add up to 1. At {} the formula reads 0/0, so use l'Hôpital's rule: "
            "the slope of a generating function there is its mean.",
            sympy.Eq(self.z, 1, evaluate=False),
        )
        limit = sympy.Limit(self.D, self.z, 1, "-")
        slopes = [] if self.starters else [d_0 / (1 - Mean(self.J))]
        if slopes:
            reason = say("{} The mean of {} is {}.", reason, self.J, self.work)
        sides = (S.One, limit, *slopes, self.abbreviated(at_one))
        total = self.board.statement(reason, *sides, needs=[unnormalised])
        value = self.abbreviated(solved(S.One, at_one, d_0))
        return self.found(say("Solve for {}.", d_0), d_0, value, needs=[total])

    @functools.cached_property
    def departure_pgf(self) -> Step:
        words = (
            "the Pollaczek-Khinchin transform equation" if not self.starters else "the generating function"
        )
        reason = say("Put this back, to get {}.", words)
        value = tidy(self.unnormalised.closed.xreplace({self.d[0]: self.left_empty.closed}))
        return self.found(reason, self.D, value, needs=[self.left_empty])


class ArrivalsInService(CountsWithFormula):
    work: DepartureChain

    def pmf(self) -> Step:
        work, n, service = self.work, self.work.n, self.work.given["service"]
        if (value := work.simple_arrivals(n)) is None:
            return super().pmf()
        t, words = (
            self.board.letters.time,
            "In a given time the number of arrivals is Poisson. Average over {}.",
        )
        poisson = sympy.exp(-work.lam * t) * (work.lam * t) ** n / factorial(n)
        definition = sympy.Add(*(p * substitute(poisson, {t: at}) for at, p in service.atoms.items()))
        if service.has_density:
            definition += sympy.Integral(poisson * service.density_name(t), (t, 0, S.Infinity))
        law = [
            service.step(x) for x, there in (("pdf", service.has_density), ("pmf", service.atoms)) if there
        ]
        return self.board.result(say(words, service.variable), work.a[n], definition, value, needs=law)

    def directly(self, quantity: str, point: Expr) -> Step:
        step = super().directly(quantity, point)
        # With a shape that is not whole, the series gives a shorter number than the gamma functions do.
        return NamedCounts.directly(self, quantity, point) if step.closed.has(sympy.gamma) else step
