"""The law of a time, from its Laplace-Stieltjes transform."""

import functools
from collections.abc import Callable

import sympy
from sympy import Expr, S, factorial

from symq.algebra.bromwich import InverseLaplace, Jump, jumps
from symq.algebra.delays import atomic_part, by_delay
from symq.algebra.exact import is_infinite, substitute
from symq.algebra.linear import simplified
from symq.algebra.partial_fractions import Inverse, in_time
from symq.algebra.quadrature import Quadrature
from symq.algebra.ranges import as_cases
from symq.algebra.tidy import size, tidy
from symq.algebra.weights import smooth_spans, switched_terms
from symq.derivation.board import Board
from symq.derivation.names import Chance, Mean, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.laws.times import Times
from symq.laws.transformed.shared import LONGEST_SHOWN, FromTransform, scaled

_NUMERICALLY = "It is not rational, so it is inverted numerically, to full precision."


def is_numerical(step: Step) -> bool:
    return step.closed is not None and bool(step.closed.has(InverseLaplace))


class TimesFromTransform(FromTransform, Times):
    """`transform` finds the step whose left side names the transform, and whose result is its formula."""

    def __init__(
        self,
        board: Board,
        variable: Name,
        transform: Callable[[], Step],
        known_mean: Callable[[], Step] | None = None,
    ) -> None:
        Times.__init__(self, board, variable, known_mean)
        self._find, self._s, self._t = transform, board.letters.laplace, board.letters.time

    @property
    def longest(self) -> Expr:
        """Where the law ends. An inversion would search for the digits of its zeros beyond that."""
        return sympy.oo

    def lst(self) -> Step:
        return self.transform

    def moment(self, order: Expr) -> Step:
        if order == 0:
            return self.board.result("The probabilities add up to 1.", Mean(S.One), S.One)
        s, transform, name = self._s, self.transform, self.moment_name(order)
        terms, scale = (
            self.expanded(self.transform_formula, s, 0, int(order)),
            (-1) ** order * factorial(order),
        )
        reason = say(
            "Expanding {} shows that the coefficient of {} in {} is {}.",
            *(sympy.exp(-s * self.variable), s**order, transform.sides[0], name / scale),
        )
        if terms[-1] is sympy.oo:
            reason = say(
                "{} The power series breaks off before that term, so the moment is infinite.", reason
            )
            return self.board.result(reason, name, sympy.oo, needs=[transform])
        shown = (
            sympy.Add(*(tidy(x) * s**j for j, x in enumerate(terms)))
            if order < 4 and not is_infinite(terms[-1]) and sum(map(size, terms)) <= 3 * LONGEST_SHOWN
            else None
        )
        if shown is not None and size(shown) <= LONGEST_SHOWN:
            reason = say("{} Its power series begins {}.", reason, shown)
        else:
            reason = say("{} Expand it as a power series to find that coefficient.", reason)
        return self.board.result(reason, name, scaled(terms[-1], scale), needs=[transform])

    def atom(self) -> Step:
        s, transform = self._s, self.transform
        reason = say("As {} grows, {} goes to 0 unless the time is 0.", s, sympy.exp(-s * self.variable))
        limit = atomic_part(self.transform_formula, s, self.scope, delayed=False)
        definition = sympy.Limit(transform.sides[0], s, sympy.oo)
        return self.board.result(reason, self.atom_name, definition, limit, needs=[transform])

    @functools.cached_property
    def atoms(self) -> dict[Expr, Expr] | None:
        """The probability of each time that has one, or None if there is no end to them."""
        parts = by_delay(atomic_part(self.transform_formula, self._s, self.scope), self._s)
        return parts and {at: p for at, p in parts.items() if p != 0}

    def atoms_until(self, time: Expr) -> dict[Expr, Expr]:
        """For a plot, of a law whose symbols all have values."""
        if self.atoms is None:
            return jumps(self.valued(self.transform_formula) / self._s, self._s, time)
        return {self.valued(at): self.valued(p) for at, p in self.atoms.items()}

    def pmf(self) -> Step:
        s, t, name = self._s, self._t, Chance(self.variable, "=", self._t)
        if self.atoms is None:
            reason = "An atom is a jump of the distribution function, whose transform is this one over {}."
            return self._numeric(say(reason, s), name, lambda transform: transform / s, Jump)
        if self.atoms.keys() <= {0}:
            return super().pmf()
        cases = [sympy.Piecewise((p, sympy.Eq(t, at)), (0, True)) for at, p in self.atoms.items()]
        reason = say("A delay whose factor in the transform does not fade as {} grows is an atom.", s)
        return self.board.result(reason, name, sympy.Add(*cases), needs=[self.transform])

    def pdf(self) -> Step:
        s, name, transform = self._s, self.density_name(self._t), self.transform
        atoms = sympy.Add(*(p * sympy.exp(-at * s) for at, p in (self.atoms or {}).items()))
        if (inverse := self._inverse(self.transform_formula - atoms)) is None:
            reason = "The density is the inverse of the transform"
            reason += ". " if self.atoms == {} else ", without the atoms. "
            return self._numeric(reason + _NUMERICALLY, name, lambda x: x - atoms)
        whole = inverse._replace(fractions=self.valued(atoms) + inverse.fractions)
        reason = (
            self._by_terms(inverse) if atoms == 0 else say("{} Atoms are left out.", self._by_terms(inverse))
        )
        return self.found(reason, name, inverse.function, self.split(transform.sides[0], whole, transform))

    def sf(self) -> Step:
        s, name = self._s, self.transform.sides[0]
        if (inverse := self._inverse((1 - self.transform_formula) / s)) is None:
            reason = say("By parts, the tail has the transform {}. {}", (1 - name) / s, _NUMERICALLY)
            return self._numeric(reason, self.tail_name, lambda x: (1 - x) / s)
        fractions = self.split((1 - name) / s, inverse, self.transform)
        reason = say("By parts, that is the transform of the tail. {}", self._by_terms(inverse))
        return self.found(reason, self.tail_name, inverse.function, fractions)

    def cdf(self) -> Step:
        s, tail = self._s, self.sf()
        if not (
            is_numerical(tail)
            and tail.closed.has(InverseLaplace((1 - self.transform_formula) / s, s, self._t))
        ):
            return super().cdf()
        words = "The distribution function has the transform {}. {}"
        reason = say(words, self.transform.sides[0] / s, _NUMERICALLY)
        return self._numeric(reason, Chance(self.variable, "<=", self._t), lambda x: x / s, after=1)

    def finds_directly(self, quantity: str, point: Expr) -> bool:
        if quantity in ("sf", "cdf"):
            return point == 0 and is_numerical(self.sf())
        return super().finds_directly(quantity, point)

    def directly(self, quantity: str, point: Expr) -> Step:
        if quantity == "lst":
            return super().directly(quantity, point)
        atom, relation = self.atom(), ">" if quantity == "sf" else "<="
        value = 1 - atom.sides[0] if quantity == "sf" else atom.sides[0]
        name = Chance(self.variable, relation, point)
        return self.board.result("A time is never negative.", name, value, needs=[atom])

    def expect(self, function: Expr) -> Step:
        t = self._t
        if function.is_polynomial(t):
            return super().expect(function)
        name = Mean(function.xreplace({t: self.variable}))
        if (parts := switched_terms(function, t, self.scope)) is None:
            return self._by_integral(name, function)
        total = sympy.Add(
            *(weight * self._beyond(at, k, r) for at, terms in parts.runs for weight, k, r in terms)
        )
        if parts.corrections:
            atoms = self.pmf().closed
            total += sympy.Add(*(gap * substitute(atoms, {t: at}) for at, gap in parts.corrections))
        reason = "The mean of a power times an exponential is a derivative of the transform."
        if len(parts.runs) > 1:
            reason += " The part of it beyond a given time is found by inversion, as the tail is."
        return self.board.result(reason, name, total, needs=[self.transform])

    def _beyond(self, start: Expr | None, power: int, rate: Expr) -> Expr:
        """E[(T − start)^power · e^(−rate·(T − start)); T > start], or with None over all T from 0."""
        s, transform = self._s, self.valued(self.transform_formula)
        is_value = power == 0 and rate.is_positive and not self.finds_directly("lst", rate)
        terms = [substitute(transform, {s: rate})] if is_value else self.expanded(transform, s, rate, power)
        if terms[-1] is sympy.oo or start is None:
            return terms[-1] if terms[-1] is sympy.oo else (-1) ** power * factorial(power) * terms[-1]
        # As a function of the start, its transform is what the power series at the rate leaves over.
        rest = transform - sympy.Add(*(x * (s - rate) ** j for j, x in enumerate(terms)))
        rest *= factorial(power) / (rate - s) ** (power + 1)
        inverse = self._inverse(rest)
        return substitute(inverse.function, {self._t: start}) if inverse else InverseLaplace(rest, s, start)

    def _by_integral(self, name: Expr, function: Expr) -> Step:
        t, density = self._t, self.pdf()
        if self.atoms is None or is_numerical(density):
            raise UnsupportedError(
                f"This law is inverted numerically, so it cannot be integrated against {function}. "
                "Use polynomials and falling exponentials, in pieces if you like, as in Max(t - 2, 0)."
            )
        total = sympy.Add(*(p * substitute(function, {t: at}) for at, p in self.atoms.items()))
        total += Quadrature(as_cases(function, t, self.scope) * density.closed, (t, 0, sympy.oo))
        reason = say("Weight the density, and any atoms, by {}.", function)
        return self.found(reason, name, total, density)

    def _inverse(self, transform: Expr) -> Inverse | None:
        """The exact inverse, if the transform is rational but for finitely many delays."""
        s, t = self._s, self._t
        if (parts := by_delay(self.valued(transform), s)) is None:
            return None
        fractions, function, conditions = S.Zero, S.Zero, list[sympy.Basic]()
        for delay, part in parts.items():
            inverse = in_time(simplified(part) if delay else part, s, t - delay, self.scope)
            if not inverse.is_sound(t):
                return None
            fractions += inverse.fractions * sympy.exp(-delay * s)
            function += sympy.Piecewise((0, t < delay), (inverse.function, True))
            conditions += inverse.conditions
        if len(parts) > 1 and (spans := smooth_spans(function, t, self.scope)):
            function = sympy.Piecewise(*((tidy(x.formula), t < x.stop) for x in spans))
        return Inverse(fractions, function, tuple(conditions))

    def _by_terms(self, inverse: Inverse) -> str:
        a, k = (sympy.Symbol(self.scope.letter(*letters)) for letters in ("abd", "kmj"))
        s, t = self._s, self._t
        repeated = any(
            x.exp < -1 for x in inverse.fractions.atoms(sympy.Pow) if x.has(s) and x.exp.is_Integer
        )
        pair = (1 / (s + a) ** k, t ** (k - 1) * sympy.exp(-a * t) / factorial(k - 1))
        reason = say(
            "Invert term by term: {} is the transform of {}.",
            *(x.subs(k, k if repeated else 1) for x in pair),
        )
        if inverse.function.has(sympy.cos, sympy.sin):
            reason = say("{} Two complex roots give a damped wave.", reason)
        if inverse.function.has(sympy.Piecewise):
            reason = say("{} A factor {} delays by {}.", reason, sympy.exp(-a * s), a)
        return reason

    def _numeric(
        self, reason: str, name: Expr, of: Callable[[Expr], Expr], node: type = InverseLaplace, after: int = 0
    ) -> Step:
        transform = self.transform
        shown, closed = (node(of(x), self._s, self._t) for x in (transform.sides[0], self.transform_formula))
        if self.longest is not sympy.oo and node is InverseLaplace:
            closed = sympy.Piecewise((closed, self._t < self.longest), (after, True))
        return self.board.statement(reason, name, shown, needs=[transform], closed=closed)
