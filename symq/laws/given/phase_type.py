"""Times that are made of exponential phases."""

from typing import Any, NamedTuple

import sympy
from sympy import Basic, Expr, Matrix, S

from symq.algebra import linear
from symq.algebra.scope import Scope
from symq.derivation.names import Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError
from symq.laws.given.base import GivenLaw, GivenTime
from symq.laws.given.combined import IndependentSum, Mixture
from symq.laws.given.families import Erlang, Exponential, Gamma, HyperExponential
from symq.laws.given.inputs import amount, probabilities, sequence
from symq.laws.given.inverted import InvertedTimes
from symq.laws.given.model import LawBoard
from symq.notation import _exact


class Phases(NamedTuple):
    """The row of starting probabilities, and the generator among the phases."""

    start: Matrix
    generator: Matrix

    @property
    def exits(self) -> Matrix:
        """The column of the rates at which the time ends."""
        return (-self.generator * sympy.ones(len(self.start), 1)).applyfunc(linear.simplified)


class PhaseType(GivenTime):
    """The time until a Markov chain leaves its phases. What a row lacks from 0 is its rate of leaving.

    >>> import symq
    >>> symq.PhaseType([1, 0], [[-3, 1], [0, -2]]).mean
    1/2
    """

    def __init__(self, start: Any, generator: Any) -> None:
        weights = probabilities(sequence(list(start) if hasattr(start, "is_Matrix") else start, "start"))
        listed = generator.tolist() if hasattr(generator, "tolist") else generator
        rows = [sequence(row, "A row of the generator") for row in sequence(listed, "generator")]
        if {len(rows), *map(len, rows)} != {len(weights)}:
            count = len(weights)
            raise InputError(f"start has {count} phases, so give a generator with {count} rows of {count}.")
        rates = tuple(
            tuple(
                -amount(-_exact(x, "A rate"), f"Minus generator[{i}][{i}]")
                if i == j
                else amount(x, f"generator[{i}][{j}]", zero=True)
                for j, x in enumerate(row)
            )
            for i, row in enumerate(rows)
        )
        self._phases = Phases(Matrix([weights]), Matrix(rates))
        exits = self._phases.exits
        for i in (i for i, rate in enumerate(exits) if Scope().is_positive(-rate)):
            raise InputError(f"Row {i} of the generator adds up to {-exits[i]}. Make that 0 or less.")
        if trapped := set(range(len(rows))) - _reached(exits, self._phases.generator.T):
            raise InputError(f"From phase {min(trapped)} the time never ends. Give it a way out.")
        super().__init__(weights, rates)

    @property
    def _is_inverted(self) -> bool:
        return True

    def _demands(self) -> list[Basic]:
        start, generator = self._phases
        moves = (x for (i, j), x in generator.todok().items() if i != j)
        return [x >= 0 for x in (*start, *moves, *self._phases.exits) if x.free_symbols]

    def _working(self, board: LawBoard, variable: Name) -> Any:
        return _FromPhases(self, board, variable)


class _FromPhases(InvertedTimes):
    given: PhaseType

    def lst(self) -> Step:
        phases, s = self.given._phases, self._s
        system = s * sympy.eye(len(phases.start)) - phases.generator
        rows = [{j: x for j, x in enumerate(row) if x != 0} for row in system.tolist()]
        solution = linear.solve(rows, dict(enumerate(phases.exits)))
        total = sympy.Add(*(p * solution.value(i) for i, p in enumerate(phases.start) if p != 0))
        reason = say(
            "Condition on the first move. The transforms of the time left from each phase then solve the "
            "linear equations with the matrix {}, whose right-hand sides are the rates of leaving, {}. "
            "Weight them by the starting probabilities {}.",
            *(sympy.ImmutableMatrix(x) for x in (system, phases.exits.T, phases.start)),
        )
        return self.line(reason, self.lst_name, linear.simplified(total))


def phase_count(law: GivenLaw) -> Expr | None:
    """At most how many phases the law has, or None if it is not made of phases."""
    if isinstance(law, Exponential):
        return S.One
    if isinstance(law, Erlang) or (isinstance(law, Gamma) and law._arguments[0].is_integer):
        return law._arguments[0]
    if isinstance(law, PhaseType | HyperExponential):
        return sympy.Integer(len(law._arguments[0]))
    counts = (
        [phase_count(part) for part in law._parts] if isinstance(law, Mixture | IndependentSum) else [None]
    )
    return None if None in counts else sympy.Add(*counts)


def phases_of(law: GivenLaw) -> Phases:
    """The phases that can occur, for a law whose `phase_count` is a number."""
    if isinstance(law, PhaseType):
        start, generator = law._phases
    elif isinstance(law, IndependentSum):
        first, second = map(phases_of, law._parts)
        start = first.start.row_join(0 * second.start)
        generator = sympy.diag(first.generator, second.generator)
        generator[: len(first.start), len(first.start) :] = first.exits * second.start
    elif isinstance(law, Mixture | HyperExponential):
        weights, choices = law._arguments
        parts = [phases_of(x if isinstance(law, Mixture) else Exponential(x)) for x in choices]
        start = Matrix.hstack(*(p * part.start for p, part in zip(weights, parts, strict=True)))
        generator = sympy.diag(*(part.generator for part in parts))
    else:
        count, rate = phase_count(law), law._arguments[-1]
        start = sympy.eye(1, count)
        generator = Matrix(count, count, lambda i, j: {0: -rate, 1: rate}.get(j - i, 0))
    kept = sorted(_reached(start, generator))
    return Phases(start[:, kept], generator[kept, kept])


def _reached(sources: Matrix, rates: Matrix) -> set[int]:
    found = [i for i, x in enumerate(sources) if x != 0]
    for i in found:
        found += [j for j, x in enumerate(rates[i, :]) if x != 0 and j not in found]
    return set(found)
