"""Counts whose probabilities hold a power of a matrix, and times whose tails hold its exponential."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, S

from symq.algebra.exact import Summation
from symq.algebra.numeric import evaluate
from symq.algebra.ranges import as_cases
from symq.chains.qbd.sheet import Sheet
from symq.derivation.names import Call, Chance, Mean, Name, Variance, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError, UnsupportedError
from symq.laws.counts import Lettering
from symq.laws.times import Times
from symq.laws.workings import LawWorkings


class Powers(NamedTuple):
    """The probabilities are those of `head`, and then row·ratio^j·column for j = 0, 1 and so on."""

    head: Sequence[Expr]
    row: Expr
    ratio: Expr
    column: Expr


class _OnSheet(LawWorkings):
    """`opening` says why the law has its form."""

    def __init__(
        self, sheet: Sheet, variable: Name, opening: str, known_mean: Callable[[], Step] | None
    ) -> None:
        super().__init__(sheet.board, variable, known_mean)
        self.sheet, self._opening = sheet, opening

    def line(self, reason: str, name: Expr, formula: Expr) -> Step:
        return self.sheet.line(
            say("{} {}", self._opening, reason) if reason else self._opening, name, formula
        )

    def variance(self) -> Step:
        mean, square = self.mean(), self.moment(S(2))
        reason = "The variance is the second moment less the square of the mean."
        spread = square.sides[0] - mean.sides[0] ** 2
        return self.sheet.line(reason, Variance(self.variable), spread, [mean, square])


class MatrixCounts(_OnSheet):
    first, last = S.Zero, sympy.oo

    def __init__(
        self,
        sheet: Sheet,
        lettering: Lettering,
        opening: str,
        powers: Powers,
        known_mean: Callable[[], Step] | None = None,
    ) -> None:
        super().__init__(sheet, Name(lettering.variable), opening, known_mean)
        self.lettering, self._powers, self._n = lettering, powers, sheet.board.letters.state
        self._beyond = (sheet.identity - powers.ratio) ** -1

    def step(self, quantity: str, argument: Expr | None) -> Step:
        if quantity not in ("pmf", "sf", "cdf"):
            return super().step(quantity, argument)
        n, states = self._n if argument is None else argument, range(len(self._powers.head))
        cases = [(self._at(quantity, S(i)), sympy.Eq(n, i)) for i in states if argument is None]
        formula = sympy.Piecewise(*cases, (self._at(quantity, n), True))
        if quantity == "pmf":
            return self.line("", subscripted(self.lettering.probability)[n], formula)
        name = Chance(self.variable, ">" if quantity == "sf" else "<=", n)
        return self.line("Add them, the powers as a geometric series.", name, formula)

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        if quantity == "pgf" and point.is_number and abs(point) > 1:
            self._require_convergence(point)
        return quantity != "pgf" and bool(point.is_Integer and point >= 0)

    def pgf(self) -> Step:
        (head, row, ratio, column), z = self._powers, self.board.letters.generating
        total = sum(z**i * p for i, p in enumerate(head))
        total += z ** len(head) * row * (self.sheet.identity - z * ratio) ** -1 * column
        reason = say("Weight state {} by {}, and add the geometric series.", self._n, z**self._n)
        return self.line(reason, Call(Name(self.lettering.generating), z), total)

    def moment(self, order: Expr) -> Step:
        return self.expect(self._n**order)

    def expect(self, function: Expr) -> Step:
        """A polynomial in j is a sum of binomials C(j, i), and Σ C(j, i)·R^j is R^i·(I − R)^(−i−1)."""
        (head, row, ratio, column), n = self._powers, self._n
        name = self.mean_name(function, n)
        if not function.is_polynomial(n):
            law, reason = self.step("pmf", None), say("Weight each probability by {} and add.", function)
            total = Summation(as_cases(function, n, self.board.scope) * law.closed, (n, 0, sympy.oo))
            definition = sympy.Sum(function * law.sides[0], (n, 0, sympy.oo))
            return self.board.statement(reason, name, definition, needs=[law], closed=total)
        total, difference = sum(function.subs(n, i) * p for i, p in enumerate(head)), function
        for i in range(sympy.Poly(function, n).degree() + 1 if function != 0 else 0):
            total += difference.subs(n, len(head)) * row * ratio**i * self._beyond ** (i + 1) * column
            difference = sympy.expand(difference.subs(n, n + 1) - difference)
        reason = say("Weight them by {}, and add with the geometric series and its derivatives.", function)
        return self.line(reason, name, total)

    def _at(self, quantity: str, n: Expr) -> Expr:
        head, row, ratio, column = self._powers
        is_early = n.is_Integer and n < len(head)
        if quantity == "pmf":
            return head[n] if is_early else row * ratio ** (n - len(head)) * column
        if is_early and quantity == "cdf":
            return sympy.Add(*head[: n + 1])
        tail = row * ratio ** (0 if is_early else n + 1 - len(head)) * self._beyond * column
        return 1 - tail if quantity == "cdf" else sympy.Add(*head[n + 1 :] if is_early else (), tail)

    def _require_convergence(self, point: Expr) -> None:
        """The series converges exactly if its formula has no negative entry."""
        sums = self.sheet.value((self.sheet.identity - abs(point) * self._powers.ratio) ** -1)
        totals = (self.board.scope.value(sum(row)) for row in sums.tolist())
        if any(not x.free_symbols and not evaluate(x).is_positive for x in totals):
            raise InputError(f"The generating function diverges at {point}. Give a value nearer to 1.")


class MatrixTimes(_OnSheet, Times):
    """A time with the tail row·exp(matrix·t)·column. If it `may_be_zero`, the rest is an atom at 0."""

    def __init__(
        self,
        sheet: Sheet,
        variable: Name,
        opening: str,
        parts: tuple[Expr, Expr, Expr],
        transform: str,
        known_mean: Callable[[], Step] | None = None,
        *,
        may_be_zero: bool = False,
    ) -> None:
        super().__init__(sheet, variable, opening, known_mean)
        self._row, self._matrix, self._column = self.parts = parts
        self._transform, self._may_be_zero = Name(transform), may_be_zero
        self._t = sheet.board.letters.time
        self._running = self._row * sympy.exp(self._matrix * self._t)

    def sf(self) -> Step:
        return self.line("", self.tail_name, self._running * self._column)

    def cdf(self) -> Step:
        name = Chance(self.variable, "<=", self._t)
        return self._from_tail("Take the complement of the tail.", name, 1 - self._running * self._column)

    def pdf(self) -> Step:
        density = -self._running * self._matrix * self._column
        return self._from_tail("Differentiate the tail.", self.density_name(self._t), density)

    def atom(self) -> Step:
        if not self._may_be_zero:
            return super().atom()
        return self._from_tail("Take the tail at 0 from 1.", self.atom_name, 1 - self._row * self._column)

    def lst(self) -> Step:
        s = self.board.letters.laplace
        transform = 1 - s * self._row * (s * self.sheet.identity - self._matrix) ** -1 * self._column
        reason = say("By parts, the transform is 1 less {} times that of the tail.", s)
        return self._from_tail(reason, Call(self._transform, s), transform)

    def moment(self, order: Expr) -> Step:
        if order == 0:
            return self.board.result("The probabilities add up to 1.", Mean(S.One), S.One)
        reason = say("Integrate the tail against {}.", order * self._t ** (order - 1))
        return self._from_tail(reason, self.moment_name(order), self._moment(order))

    def expect(self, function: Expr) -> Step:
        if not function.is_polynomial(self._t):
            raise UnsupportedError(
                f"The matrix-geometric method gives the means of polynomials, and {function} is none. "
                "For an exponential use lst, and otherwise integrate lambdify('pdf') numerically."
            )
        terms = sympy.Poly(function, self._t).terms()
        total = sympy.Add(*(weight * (self._moment(k) if k else 1) for (k,), weight in terms))
        reason = "Integrate the tail against the function's derivative, and add its value at 0."
        return self._from_tail(reason, self.mean_name(function, self._t), total)

    def _moment(self, order: Expr) -> Expr:
        return sympy.factorial(order) * (-1) ** order * self._row * self._matrix**-order * self._column

    def _from_tail(self, reason: str, name: Expr, formula: Expr) -> Step:
        return self.sheet.line(reason, name, formula, [self.sf()])
