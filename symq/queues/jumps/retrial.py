"""M/M/1 with retrials: who finds the server busy joins an orbit, and tries again from there."""

import functools
from typing import Any

import sympy
from sympy import Expr, S

from symq.algebra import linear
from symq.algebra.exact import Factors, Summation, substitute
from symq.algebra.rational import factored
from symq.algebra.tidy import tidy
from symq.chains.jumps.laws import RootedCounts
from symq.derivation.names import Call, Chance, Name, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.times import MeanOnly
from symq.model.glossary import Entry, Meaning
from symq.queues.jumps.shared import SingleServer
from symq.queues.jumps.stages import LEVELS
from symq.queues.names import P_WAIT, PASTA


class Retrials(SingleServer):
    """q[i, n] is the probability of i in service and n in orbit, and Q[i] is its generating function."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.theta: Expr = self.queue.retrial
        self.q = subscripted(self.board.scope.letter("q", "h"))
        self.Q = [Call(Name(f"Q_{i}"), self.z) for i in range(2)]
        self.C = Name(self.board.scope.letter("C", "H"))

    def glossary(self) -> list[Entry]:
        def part(i: int) -> Expr:
            return substitute(self._parts[i].closed, {self.C: self._constant.closed})

        def chance(i: int) -> Expr:
            return self.coefficient(part(i))

        return [
            Meaning(self.C, lambda: self._constant),
            *(Meaning(self.Q[i], functools.partial(part, i)) for i in range(2)),
            *(Meaning(self.q[i, self.n], functools.partial(chance, i)) for i in range(2)),
        ]

    def first_moves(self) -> dict[tuple[Any, Any], Expr]:
        moves: dict[tuple[Any, Any], Expr] = {}
        for n in range(4):
            moves |= {((0, n), (1, n)): self.lam, ((1, n), (0, n)): self.mu, ((1, n), (1, n + 1)): self.lam}
            moves[(0, n + 1), (1, n)] = (n + 1) * self.theta
        return {pair: self.board.scope.value(rate) for pair, rate in moves.items()}

    @functools.cached_property
    def _equations(self) -> list[Step]:
        lam, mu, theta, q, n, say_it = self.lam, self.mu, self.theta, self.q, self.n, self.board.statement
        idle = say(
            "Let {} be the probability of a free server and {} in orbit, and {} that of a busy one. A free "
            "server is taken by an arrival, or by a retrial at rate {} from each in orbit.",
            *(q[0, n], n, q[1, n], theta),
        )
        taken = lam * q[0, n] + (n + 1) * theta * q[0, n + 1]
        return [
            say_it(idle, (lam + n * theta) * q[0, n], mu * q[1, n], where=Range(n, S.Zero, sympy.oo)),
            say_it("Balance with a busy server and an empty orbit.", (lam + mu) * q[1, 0], taken.subs(n, 0)),
            say_it(
                "An arrival that finds the server busy joins the orbit.",
                (lam + mu) * q[1, n],
                taken + lam * q[1, n - 1],
                where=Range(n, S.One, sympy.oo),
            ),
        ]

    @functools.cached_property
    def balance_equations(self) -> Step:
        total = sympy.Sum(self.q[0, self.n] + self.q[1, self.n], (self.n, 0, sympy.oo))
        return self.balanced(self._equations, total)

    @functools.cached_property
    def _parts(self) -> list[Step]:
        """Q_0 and Q_1, up to the constant C."""
        board, lam, mu, theta, z, (idle, busy) = self.board, self.lam, self.mu, self.theta, self.z, self.Q
        slope = sympy.Derivative(idle, z)
        sums = [
            (lam * idle + theta * z * slope, mu * busy),
            ((lam + mu) * busy, lam * idle + theta * slope + lam * z * busy),
        ]
        reasons = (
            say("Multiply by {} and add. The factor {} becomes a derivative.", z**self.n, self.n),
            "Do the same for the states with a busy server.",
        )
        summed = [
            board.statement(x, *sides, needs=self._equations, conditions=self.stable)
            for x, sides in zip(reasons, sums, strict=True)
        ]
        unknowns = (slope, busy, idle)
        units = [{x: S.One if x == y else S.Zero for x in unknowns} for y in unknowns]
        rows = [[(left - right).xreplace(x) for x in units] for left, right in sums]
        solution = linear.solve(
            [dict(enumerate(x[:2])) for x in rows], {i: -x[2] for i, x in enumerate(rows)}
        )
        growth, share = (tidy(solution.value(i)) for i in range(2))
        separated = board.statement(say("Eliminate {}.", busy), slope, growth * idle, needs=summed)
        base = 1 - self.load * z
        power = factored(substitute(growth * base / base.diff(z), board.scope.abbreviations))
        reason = say("Divide by {}, and integrate to get {}.", idle, sympy.log(idle))
        first = board.statement(
            reason, idle, self.C * base**power, needs=[separated], closed=self.C * base**power
        )
        weight = board.scope.abbreviate(factored(substitute(share * base, board.scope.abbreviations)))
        value = self.C * weight * base ** (power - 1)
        reason = "Eliminate the derivative instead."
        return [first, board.statement(reason, busy, share * idle, value, needs=[first], closed=value)]

    @functools.cached_property
    def _constant(self) -> Step:
        reason = say("The probabilities add up to 1, so {}.", sympy.Eq(sympy.Add(*self.Q).subs(self.z, 1), 1))
        value = 1 / self._joined(S.One).xreplace({self.z: S.One, self.C: S.One})
        return self.board.statement(
            reason, self.C, value, *self.board._number(value), needs=self._parts, closed=value
        )

    def _joined(self, weight: Expr) -> Expr:
        """Q_0 + weight·Q_1 as one product."""
        idle, busy = (x.sides[-1] for x in self._parts)
        return busy * tidy(sympy.powsimp(idle / busy) + weight)

    def coefficient(self, term: Expr) -> Expr:
        """That of zⁿ in a constant times a power of 1 − ρz, by the binomial series."""
        weight, varying = term.as_independent(self.z, as_Add=False)
        rising = Factors(self.k - 1 - varying.as_base_exp()[1], (self.k, 1, self.n))
        return sympy.powsimp(weight * self.load**self.n, combine="exp") * rising / sympy.factorial(self.n)

    def _law(self, law: str, reason: str, weight: Expr) -> Any:
        def find() -> Step:
            name, shown = self.transform_name(law), self.Q[0] + weight * self.Q[1]
            return self.board.result(reason, name, shown, self._joined(weight), needs=[self._constant])

        return _Binomial(self, law, find)

    @functools.cached_property
    def in_system(self) -> Any:
        return self._law(
            "in_system", "The number in the system is the orbit, and one more if the server is busy.", self.z
        )

    @functools.cached_property
    def orbit(self) -> Any:
        return self._law(
            "orbit", "Add the two cases for the orbit, whose members are the ones who wait.", S.One
        )

    @property
    def in_queue(self) -> Any:
        return self.orbit

    @functools.cached_property
    def left_on_departure(self) -> Any:
        return self.same("left_on_departure", say("{} {}", LEVELS, PASTA), self.in_system)

    @functools.cached_property
    def p_wait(self) -> Step:
        return self.equal(say("{} An arrival waits if the server is busy.", PASTA), P_WAIT, self.utilization)

    @functools.cached_property
    def waiting(self) -> Any:
        return _Overtaken(self.board, Name("T_q"), self.known("waiting"))

    @functools.cached_property
    def sojourn(self) -> Any:
        return _Overtaken(self.board, Name(self.board.scope.letter("T")), self.known("sojourn"))

    @functools.cached_property
    def busy_period(self) -> Any:
        def mean() -> Step:
            reason = say("Idle periods of mean {} take up the share {} of the time.", 1 / self.lam, self.p[0])
            return self.board.result(
                reason, law.moment_name(S.One), (1 / self.p[0] - 1) / self.lam, needs=[self.p0]
            )

        law = _Overtaken(self.board, Name("T_b"), mean)
        return law


class _Binomial(RootedCounts):
    """A count whose generating function is a polynomial of degree at most one, times a power of 1 − ρz."""

    def __init__(self, work: Retrials, law: str, pgf: Any) -> None:
        super().__init__(work.board, work.letters_of(law), pgf, work.known(law))
        self._work, self._counts_server = work, law == "in_system"

    def expanded(self, expression: Expr, x: sympy.Symbol, point: Expr | int, last: int) -> list[Expr]:
        return [tidy(sympy.powsimp(term)) for term in super().expanded(expression, x, point, last)]

    def sf(self) -> Step:
        n, k, law = self._n, self._work.board.letters.inner, self.pmf()
        below = Summation(substitute(law.closed, {n: k}), (k, 0, n))
        name, shown = Chance(self.variable, ">", n), 1 - sympy.Sum(self.p[k], (k, 0, n))
        reason = say("Take away the probabilities up to {}.", n)
        return self.board.statement(reason, name, shown, needs=[law], closed=1 - below)

    def pmf(self) -> Step:
        work, n = self._work, self._n
        idle, busy = (work.coefficient(x.closed) for x in work._parts)
        reason = say("Expand the powers of {} by the binomial series.", 1 - work.load * work.z)
        if self._counts_server:
            total = work.coefficient(work._parts[1].closed / work.load)
            return self.board.result(reason, self.p[n], total, needs=[self.transform, work._constant])
        return self.board.result(
            reason, self.p[n], work.q[0, n] + work.q[1, n], idle + busy, needs=[work._constant]
        )


class _Overtaken(MeanOnly):
    _REFUSAL = (
        "With retrials, customers overtake each other, and symq derives only the mean of this time. "
        "For the rest, use symq.simulate."
    )
