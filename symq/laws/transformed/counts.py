"""The law of a count, from its generating function."""

from collections.abc import Callable

import sympy
from sympy import Expr, S, factorial
from sympy.functions.combinatorial.numbers import stirling

from symq.algebra.coefficients import Coefficient
from symq.algebra.exact import Summation, substitute
from symq.algebra.fixed_point import FixedPoint
from symq.algebra.linear import simplified
from symq.algebra.numeric import evaluate
from symq.algebra.partial_fractions import Inverse, in_steps, is_rational
from symq.algebra.ranges import as_cases, split
from symq.algebra.rational import Field
from symq.algebra.series import series
from symq.algebra.tidy import size, tidy
from symq.derivation.board import Board
from symq.derivation.names import Chance, Mean, Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError
from symq.laws.counts import Lettering
from symq.laws.transformed.shared import LONGEST_SHOWN, FromTransform

# How far the recursion is taken: in plain fractions, and where each term is a longer formula than the last.
_MOST_FRACTIONS, _MOST_FORMULAS = 60, 6
_MOST_LINES = 6
_FAR_STATES = (480, 960)
_NUMERICALLY = "Partial fractions give no formula here, so the series is multiplied out for each {}."


class CountsFromPgf(FromTransform):
    """`pgf` finds the step whose left side names the generating function, and whose result is its formula."""

    first = S.Zero

    def __init__(
        self,
        board: Board,
        lettering: Lettering,
        pgf: Callable[[], Step],
        known_mean: Callable[[], Step] | None = None,
    ) -> None:
        FromTransform.__init__(self, board, Name(lettering.variable), known_mean)
        self._find, self.lettering, self.p = pgf, lettering, subscripted(lettering.probability)
        self._z, self._n = board.letters.generating, board.letters.state

    @property
    def last(self) -> Expr:
        formula = self.valued(self.transform_formula)
        formula = simplified(formula) if is_rational(formula, self._z) else formula
        return sympy.degree(formula, self._z) if formula.is_polynomial(self._z) else sympy.oo

    def pgf(self) -> Step:
        return self.transform

    def moment(self, order: Expr) -> Step:
        """The series at 1 gives the factorial moments, and a power is a sum of falling powers."""
        if order == 0:
            return self.board.result("The probabilities add up to 1.", Mean(S.One), S.One)
        z, x, transform = self._z, self.variable, self.transform
        terms, steps = self.expanded(self.transform_formula, z, 1, int(order)), list[Step]()
        for k, term in enumerate(terms[1:], 1):
            name = Mean(sympy.Mul(*(x - i for i in range(k))))
            reason = say("Likewise the coefficient of {} is {}.", (z - 1) ** k, name / factorial(k))
            if k == 1:
                words = (
                    "Expand {} as a power series in {}. The coefficient of {} is the slope at 1, the mean."
                )
                reason = say(words, transform.sides[0], z - 1, z - 1)
            steps.append(self.board.result(reason, name, factorial(k) * term, needs=[transform, *steps[-1:]]))
        if order == 1:
            return steps[0]
        total = sympy.Add(*(stirling(order, k) * step.sides[0] for k, step in enumerate(steps, 1)))
        reason = say("Write {} as a sum of those products.", x**order)
        return self.board.result(reason, self.moment_name(order), total, needs=steps)

    def pmf(self) -> Step:
        return self._coefficients(self.p[self._n], lambda x: x, "")

    def sf(self) -> Step:
        z, name = self._z, Chance(self.variable, ">", self._n)
        words = "Adding over the states above each one shows that the tails have the generating function {}. "
        opening = say(words, (1 - self.transform.sides[0]) / (1 - z))
        return self._coefficients(name, lambda x: (1 - x) / (1 - z), opening)

    def cdf(self) -> Step:
        tail, name = self.sf(), Chance(self.variable, "<=", self._n)
        return self.board.result("Take the complement of the tail.", name, 1 - tail.sides[0], needs=[tail])

    def expect(self, function: Expr) -> Step:
        n, name = self._n, Mean(function.xreplace({self._n: self.variable}))
        if function.is_polynomial(n):
            return self.expect_polynomial(function, n)
        cases = as_cases(function, n, self.scope)
        start, _, (eventual,) = split([cases], n, S.Zero, sympy.oo, self.scope)[0][-1]
        if start.is_Integer and 0 < start <= _MOST_FRACTIONS and eventual.is_polynomial(n):
            usual, lines = self.expect_polynomial(eventual, n), self.recursion(int(start) - 1)
            changes = (substitute(function - eventual, {n: k}) * x.sides[0] for k, x in enumerate(lines))
            reason = say("From {} on it is {}, so only the states below need a correction.", start, eventual)
            return self.board.result(
                reason, name, usual.sides[0] + sympy.Add(*changes), needs=[usual, *lines]
            )
        law = self.pmf()
        definition = sympy.Sum(function * self.p[n], (n, 0, sympy.oo))
        total = Summation(cases * law.closed, (n, 0, self.last))
        reason = say("Weight each probability by {} and add.", function)
        return self.board.statement(reason, name, definition, needs=[law], closed=total)

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        if quantity == "pgf" and point.is_number and abs(point) > 1:
            self._require_convergence(point)
        if quantity not in ("pmf", "sf", "cdf") or not (point.is_Integer and point >= 0):
            return super().finds_directly(quantity, point)
        if type(self).pmf is not CountsFromPgf.pmf:  # it has a formula of its own
            return False
        formula = self.valued(self.transform_formula)
        variables = set(Field(formula).variables) - {self._z}
        if formula.free_symbols - {self._z} or len(variables) > 1:
            return point <= _MOST_FORMULAS * (1 + (size(formula) < LONGEST_SHOWN and len(variables) < 5))
        return point <= (2 * _MOST_FORMULAS if variables else _MOST_FRACTIONS)

    def directly(self, quantity: str, point: Expr) -> Step:
        if quantity == "pgf":
            return super().directly(quantity, point)
        lines = self.recursion(int(point))
        if quantity == "pmf":
            return lines[-1]
        k = self.board.letters.index
        below = sympy.Sum(self.p[k], (k, 0, point)), sympy.Add(*(line.closed for line in lines))
        forms = below if quantity == "cdf" else [1 - form for form in below]
        reason = say(
            "Add the probabilities up to {}{}.", point, ", and take them from 1" * (quantity == "sf")
        )
        name = Chance(self.variable, "<=" if quantity == "cdf" else ">", point)
        shown = lines if point <= _MOST_LINES else lines[-1:]
        value = _plain(forms[1])
        return self.board.statement(reason, name, forms[0], value, needs=shown, closed=value)

    def _require_convergence(self, point: Expr) -> None:
        """Beyond its first singularity the formula still has a value, but that is no longer a mean."""
        z, formula = self._z, self.valued(self.transform_formula)
        singular = formula.has(sympy.log, FixedPoint, sympy.Integral, sympy.Sum) or any(
            x.base.has(z) and not (x.exp.is_integer and x.exp > 0) for x in formula.atoms(sympy.Pow)
        )
        if formula.free_symbols - {z} or not singular:
            return
        tail = self.valued(self.sf().closed) * abs(point) ** self._n
        near, far = (evaluate(tail, {self._n: x}, 6) for x in _FAR_STATES)
        if far is S.NaN or (far != 0 and far >= near * (1 - 1e-4)):
            raise InputError(f"The generating function diverges at {z} = {point}. Give a value nearer to 1.")

    def recursion(self, last: int) -> list[Step]:
        """p_0, …, p_last. With P = top/bottom, each power of z in P·bottom = top gives one more of them."""
        z, transform, p = self._z, self.transform, self.p
        formula = self.valued(self.transform_formula)
        values = list(map(_plain, series(formula, z, 0, last, self.scope)))
        top, bottom = (simplified(formula) if is_rational(formula, z) else formula).as_numer_denom()
        below = series(bottom, z, 0, last, self.scope)
        if not bottom.has(z) or self.scope.is_zero(below[0]):
            reason = say(
                "Expand {} as a power series, and read the coefficient of {}.", transform.sides[0], z**last
            )
            return [self.board.result(reason, p[n], x, needs=[transform]) for n, x in enumerate(values)]
        above = series(top, z, 0, last, self.scope)
        product = sympy.Mul(bottom, transform.sides[0], evaluate=False)
        cleared = self.board.statement("Multiply by the denominator.", product, top, needs=[transform])
        lines: list[Step] = []
        for n, value in enumerate(values):
            reason = say("Compare the coefficients of {}.", z**n) if n else say("Take {}.", sympy.Eq(z, 0))
            earlier = (_plain(-below[k] / below[0]) * p[n - k] for k in range(1, n + 1))
            form = (
                [_plain(above[n] / below[0]) + sympy.Add(*earlier)] if n <= _MOST_LINES or n == last else []
            )
            if n > _MOST_LINES and n == last:
                reason = say("Go on in the same way as far as {}.", z**n)
            form = [x for x in form if n and size(x) <= LONGEST_SHOWN]
            needs = [cleared, *lines[: _MOST_LINES + 1 if last <= _MOST_LINES + 1 else 3]]
            lines.append(self.board.statement(reason, p[n], *form, value, needs=needs, closed=value))
        return lines

    def _coefficients(self, name: Expr, of: Callable[[Expr], Expr], opening: str) -> Step:
        z, n, transform = self._z, self._n, self.transform
        formula = self.valued(of(self.transform_formula))
        inverse = in_steps(formula, z, n, self.scope) if is_rational(formula, z) else None
        if not (inverse and inverse.is_sound(n)):
            reason = say("{}{} is the coefficient of {}. {}", opening, name, z**n, say(_NUMERICALLY, n))
            shown, closed = (Coefficient(of(x), z, n) for x in (transform.sides[0], self.transform_formula))
            return self.board.statement(reason, name, shown, needs=[transform], closed=closed)
        fractions = self.split(of(transform.sides[0]), inverse, transform)
        return self.found(say("{}{}", opening, self._by_terms(inverse)), name, inverse.function, fractions)

    def _by_terms(self, inverse: Inverse) -> str:
        z, n, a = self._z, self._n, sympy.Symbol(self.scope.letter("a", "b", "d"))
        words = "Read the coefficient of {} term by term: in the geometric series {} it is {}."
        reason = say(words, z**n, 1 / (1 - a * z), a**n)
        if any(x.exp < -1 and x.has(z) for x in inverse.fractions.atoms(sympy.Pow) if x.exp.is_Integer):
            reason = say("{} Its derivatives serve for the higher powers.", reason)
        if inverse.function.has(sympy.cos, sympy.sin):
            return say("{} Two complex roots give a damped wave.", reason)
        return reason


def _plain(value: Expr) -> Expr:
    """A number such as e/2 − 3√e/4 reads best multiplied out."""
    if value.is_number and all(isinstance(x, sympy.exp) or x is sympy.E for x in Field(value).variables):
        return sympy.expand(value) if not value.as_numer_denom()[1].atoms(sympy.Add) else value
    return tidy(value)
