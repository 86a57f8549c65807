"""The steps of a given time. Its definition gives its moments and transform, and the transform the rest."""

import functools
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, S, factorial

from symq.algebra import inversion, stages
from symq.algebra.exact import substitute
from symq.algebra.quadrature import Quadrature, definite
from symq.algebra.ranges import as_cases
from symq.algebra.stages import Term
from symq.algebra.tidy import MOST_MERGED_CASES, tidy
from symq.algebra.weights import smooth_spans
from symq.derivation.names import Call, Chance, Mean, Name
from symq.derivation.ordering import as_written
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError
from symq.laws.given.workings import GivenWorkings
from symq.laws.times import Times

if TYPE_CHECKING:
    from symq.laws.given.base import GivenLaw
    from symq.laws.given.model import LawBoard

_LONGEST_SERIES, _MOST_ATOMS_SHOWN = 3, 6


class GivenTimes(GivenWorkings, Times):
    @functools.cached_property
    def terms(self) -> list[Term]:
        """The transform, in the form that can be multiplied and inverted."""
        raise NotImplementedError

    def lst(self) -> Step:
        raise NotImplementedError

    @property
    def atoms(self) -> dict[Expr, Expr]:
        return {term.delay: term.weight for term in self.terms if term.is_atom}

    def atoms_until(self, time: Expr) -> dict[Expr, Expr]:
        return self.atoms

    @property
    def has_density(self) -> bool:
        return not all(term.is_atom for term in self.terms)

    def inverse(self, reason: str, name: Expr, terms: list[Term], *forms: Expr, needs: list[Step]) -> Step:
        """The step that finds the function whose transform has these terms."""
        value, unequal = inversion.invert(terms, self.board.letters.time, self.board.scope)
        conditions = (*self.given._conditions, *unequal)
        return self.board.result(reason, name, *forms, tidy(value), needs=needs, conditions=conditions)

    def moment(self, order: Expr) -> Step:
        if order == 0:
            return self.line("The probabilities add up to 1.", Mean(S.One), S.One)
        s, transform = self.board.letters.laplace, self.step("lst")
        series = stages.power_series(self.terms, int(order))
        shown = sympy.Add(*(x * s**j for j, x in enumerate(series)))
        scale, name = (-1) ** order * factorial(order), self.moment_name(order)
        reason = say(
            "Expanding {} shows that the coefficient of {} in the transform is {}. {}.",
            sympy.exp(-s * self.variable),
            s**order,
            name / scale,
            say("Its power series begins {}", shown)
            if order <= _LONGEST_SERIES
            else say("That is {}", series[-1]),
        )
        return self.line(reason, name, scale * series[-1], needs=[transform])

    def pmf(self) -> Step:
        time = self.board.letters.time
        name = Chance(self.variable, "=", time)
        if not self.atoms:
            return self.line("It has a density, so any single time has probability zero.", name, S.Zero)
        p, a = self.placeholders("pq", "ad")
        term = p * sympy.exp(-a * self.board.letters.laplace)
        reason = say("Each term {} of the transform is an atom of probability {} at {}.", term, p, a)
        return self.line(reason, name, self.atom_cases, needs=[self.step("lst")])

    @property
    def atom_cases(self) -> Expr:
        few = len(self.atoms) < MOST_MERGED_CASES
        cases = [(p, sympy.Eq(self.board.letters.time, x, evaluate=few)) for x, p in self.atoms.items()]
        if all(x.is_Rational for x in self.atoms):
            return sympy.Piecewise(*cases, (0, True), evaluate=few)
        return sympy.Add(*(sympy.Piecewise(case, (0, True)) for case in cases))  # two may coincide

    def atom(self) -> Step:
        atoms, time = self.step("pmf"), self.board.letters.time
        reason = say("Take {}.", sympy.Eq(time, 0, evaluate=False))
        return self.line(reason, self.atom_name, substitute(atoms.closed, {time: 0}), needs=[atoms])

    def sf(self) -> Step:
        time, x = self.board.letters.time, self.board.dummy_time
        needs = [self.step("pdf")] * self.has_density + [self.step("pmf")] * bool(self.atoms)
        forms = [] if self.atoms else [sympy.Integral(self.density_name(x), (x, time, sympy.oo))]
        words = "Integrate the density beyond {}" + ", and add the atoms that lie there" * bool(self.atoms)
        reason = say(
            f"{words}." if self.has_density else "Add the probabilities of the values above {}.", time
        )
        return self.inverse(reason, self.tail_name, stages.of_tail(self.terms), *forms, needs=needs)

    def limited_mean(self) -> Step:
        time, x = self.board.letters.time, self.board.dummy_time
        definition = sympy.Integral(Chance(self.variable, ">", x), (x, 0, time))
        terms = stages.integrated(stages.of_tail(self.terms))
        name = Call(Name(self.lettered("m")), time)
        return self.inverse("Integrate the tail.", name, terms, definition, needs=[self.step("sf")])

    def pgf(self) -> Step:
        if self.has_density or any(x.is_integer is False for x in self.atoms):
            raise InputError(
                f"{self.given._name_text} takes values that are not whole numbers, so it has no generating "
                "function. Use lst, its Laplace-Stieltjes transform."
            )
        z = self.board.letters.generating
        total = sympy.Add(*(p * z**x for x, p in self.atoms.items()))
        reason = say("The generating function is the mean of {}.", z**self.variable)
        return self.line(reason, self.pgf_name, total, needs=[self.step("pmf")])

    def expect(self, function: Expr) -> Step:
        time, scope = self.board.letters.time, self.board.scope
        if function.is_polynomial(time):
            return super().expect(function)
        needs = [self.step("pdf")] * self.has_density + [self.step("pmf")] * bool(self.atoms)
        total = sympy.Add(*(p * substitute(function, {time: x}) for x, p in self.atoms.items()))
        if self.has_density:
            whole = [inversion.Span(S.Zero, sympy.oo, needs[0].closed)]
            for span in inversion.spans(self.terms, time, scope) or whole:
                total += self._integral(as_cases(function, time, scope), *span)
        reason = say("Weight the density, and any atoms, by {}.", function)
        return self.line(reason, Mean(function.xreplace({time: self.variable})), total, needs=needs)

    def _integral(self, weight: Expr, start: Expr, stop: Expr, density: Expr) -> Expr:
        """∫ weight·density over one span: exact for polynomials times exponentials, else left standing."""
        time, scope = self.board.letters.time, self.board.scope
        if density == 0:
            return density
        spans = smooth_spans(weight, time, scope, start, stop)
        if spans is None or density.has(sympy.Piecewise):
            return Quadrature(weight * density, (time, start, stop))
        return sympy.Add(*(definite(x * density, time, low, high, scope) for low, high, x in spans))


class FromDensity(GivenTimes):
    """A time that is defined by its density between two ends."""

    def __init__(
        self,
        given: "GivenLaw",
        board: "LawBoard",
        variable: Name,
        words: str,
        density: Expr,
        ends: tuple[Expr, Expr] = (S.Zero, sympy.oo),
    ) -> None:
        super().__init__(given, board, variable)
        self._words, self._density, self._ends = words, density, ends

    @functools.cached_property
    def terms(self) -> list[Term]:
        return stages.transform_of(self._density, self.board.letters.time, *self._ends)

    def pdf(self) -> Step:
        time, (low, high) = self.board.letters.time, self._ends
        density = self._density
        if high is not sympy.oo:
            density = sympy.Piecewise((0, time < low), (density, time < high), (0, True))
        return self.line(say("{} {}", self.variable, self._words), self.density_name(time), density)

    def moment(self, order: Expr) -> Step:
        if order == 0:
            return super().moment(order)
        time = self.board.letters.time
        forms = [
            sympy.Integral(time**order * x, (time, *self._ends))
            for x in (self.density_name(time), self._density)
        ]
        value = (-1) ** order * factorial(order) * stages.power_series(self.terms, int(order))[-1]
        reason = say("Weight the density by {}.", time**order)
        return self.line(reason, self.moment_name(order), *forms, value, needs=[self.step("pdf")])

    def lst(self) -> Step:
        s, time = self.board.letters.laplace, self.board.letters.time
        weight = sympy.exp(-s * time)
        forms = [
            sympy.Integral(weight * x, (time, *self._ends)) for x in (self.density_name(time), self._density)
        ]
        reason = say("The transform is the mean of {}.", sympy.exp(-s * self.variable))
        if any(stage.order != 1 for term in self.terms for stage in term.stages):
            reason = say("{} Join the exponentials, and what is left is a gamma integral.", reason)
        return self.line(
            reason, self.lst_name, *forms, stages.written(self.terms, s), needs=[self.step("pdf")]
        )


class FromAtoms(GivenTimes):
    """A time that is defined by its values and their probabilities."""

    def __init__(self, given: "GivenLaw", board: "LawBoard", variable: Name, atoms: dict[Expr, Expr]) -> None:
        super().__init__(given, board, variable)
        self.terms = stages.gathered(Term(p, x) for x, p in atoms.items())

    def pmf(self) -> Step:
        reason = say("{} has the law {}.", self.variable, self.given._name_text)
        return self.line(reason, Chance(self.variable, "=", self.board.letters.time), self.atom_cases)

    def moment(self, order: Expr) -> Step:
        if order == 0:
            return super().moment(order)
        name, value = self.moment_name(order), sympy.Add(*(p * x**order for x, p in self.atoms.items()))
        if len(self.atoms) == 1:
            return self.line(say("{} is always {}.", self.variable, *self.atoms), name, value)
        terms = (
            sympy.Mul(p, sympy.Pow(x, order, evaluate=order == 1), evaluate=False)
            for x, p in self.atoms.items()
        )
        is_short = len(self.atoms) <= _MOST_ATOMS_SHOWN and value.is_Rational
        forms = [as_written(*terms)] if is_short else []
        reason = say("Weight each value of {} by its probability.", self.variable**order)
        return self.line(reason, name, *forms, value, needs=[self.step("pmf")])

    def pdf(self) -> Step:
        reason = "All the probability is in atoms, so none is left for a density."
        return self.line(reason, self.density_name(self.board.letters.time), S.Zero, needs=[self.step("pmf")])

    def lst(self) -> Step:
        s = self.board.letters.laplace
        reason = say(
            "The transform is the mean of {}, a weighted sum over the values.",
            sympy.exp(-s * self.variable),
        )
        return self.line(reason, self.lst_name, stages.written(self.terms, s), needs=[self.step("pmf")])
