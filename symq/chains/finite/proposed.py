"""Whether a proposed P(t) is the transition matrix of a chain in continuous time.

A property fails only at a point that is shown, and holds only if it was proved.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol

from symq import notation
from symq.algebra.exact import substitute
from symq.algebra.linear import simplified
from symq.algebra.numeric import evaluate
from symq.algebra.rational import Field, vanishes
from symq.algebra.scope import Scope
from symq.algebra.tidy import size
from symq.chains.finite import conditions, matrices, reading
from symq.chains.finite.equations import P
from symq.derivation.names import Call, Name
from symq.derivation.prose import listed, say
from symq.derivation.states import Words
from symq.derivation.steps import Derivation, Step
from symq.errors import InputError, UnsupportedError
from symq.model.deferred import line
from symq.model.parameters import one_symbol_per_name

_MOST_STATES = 12
_LARGEST_ENTRY = 400
_TIMES = [sympy.Rational(x) for x in ("1", "2", "1/2", "5", "1/10", "20", "1/1000", "1/1000000")]


@dataclass(frozen=True, repr=False)
class TransitionCheck(Derivation):
    """A derivation whose `result` is True or False, and which names the properties seen to fail."""

    failures: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return not self.failures


def check(given: Any) -> TransitionCheck:
    proposal = _Proposal(given)
    found = {
        "identity at 0": proposal.start(),
        "row sums": proposal.row_sums(),
        "Chapman-Kolmogorov": proposal.semigroup(),
    }
    is_exponential = bool(found["identity at 0"][0] and found["Chapman-Kolmogorov"][0])
    found["no negative entry"] = proposal.signs(is_exponential)
    steps = [step for _, shown in found.values() for step in shown]
    failures = tuple(name for name, (holds, _) in found.items() if holds is False)
    if not failures and (open_ := [name for name, (holds, _) in found.items() if holds is None]):
        raise UnsupportedError(
            f"Undecided: the property '{open_[0]}' held at each point tried, but was not proved. "
            "Write the entries as sums of exponentials, and give any other symbols values."
        )
    reason = say("It fails on: {}.", ", ".join(failures)) if failures else "All four properties hold."
    verdict = line(reason, Words(f"{'not ' * bool(failures)}a transition matrix"), value=not failures)
    needs = () if failures else conditions.positive([], proposal.rates())
    return TransitionCheck(
        say("Test of {} as a transition matrix", Call(Name("P"), proposal.time)),
        (*steps, verdict),
        needs,
        failures,
    )


Finding = tuple[bool | None, list[Step]]


class _Proposal:
    def __init__(self, given: Any) -> None:
        table = reading.square_table(given)
        self.count = count = len(table)
        cells = {f"({i}, {j})": table[i][j] for i, j in np.ndindex(count, count)}
        exact = {key: reading.exact_entry(x, f"The entry {key}") for key, x in cells.items()}
        if count > _MOST_STATES or max(map(size, exact.values())) > _LARGEST_ENTRY:
            raise UnsupportedError(
                f"This matrix is too large to check. Give up to {_MOST_STATES} states and short entries."
            )
        self.time = notation.t
        self.matrix = sympy.ImmutableMatrix(
            count, count, list(one_symbol_per_name(exact, [self.time]).values())
        )
        others = sorted(self.matrix.free_symbols - {self.time}, key=str)
        if others and self.time not in self.matrix.free_symbols:
            raise InputError(f"The matrix has {others[0]} in it but no t. Write the time as symq.notation.t.")
        self.point = {
            x: sympy.Integer(k + 2) if x.is_integer else sympy.Rational(k + 2, 5 * k + 7)
            for k, x in enumerate(others)
        }
        self.first = self._at(sympy.S.Zero).applyfunc(simplified)
        self.generator = self.matrix.diff(self.time).applyfunc(lambda x: substitute(x, {self.time: 0}))
        if not self.generator.has(sympy.nan, sympy.zoo, sympy.oo):
            self.generator = self.generator.applyfunc(simplified)

    def start(self) -> Finding:
        wrong = [(i, j) for i, j in self._cells() if not Scope().is_zero(self.first[i, j] - int(i == j))]
        if not wrong:
            return True, [
                matrices.final_step(
                    "With no time gone, the matrix is the identity, as it must be.",
                    Call(Name("P"), 0),
                    self.first,
                )
            ]
        i, j = wrong[0]
        reason = say(
            "With no time gone the matrix must be the identity, but this entry is not {}.",
            sympy.Integer(i == j),
        )
        return False, [line(reason, Call(P[i, j], 0), self.first[i, j])]

    def row_sums(self) -> Finding:
        totals = [sympy.Add(*self.matrix.row(i)) for i in range(self.count)]
        doubtful = [i for i, total in enumerate(totals) if not _is_zero(total - 1)]
        k = Symbol("k", integer=True)

        def name(row: Any, time: Expr) -> Expr:
            return sympy.Sum(Call(P[row, k], time), (k, 0, self.count - 1))

        for i, time in ((i, time) for i in doubtful for time in _TIMES):
            if self._sign(totals[i] - 1, time):
                reason = say(
                    "Each row must add up to 1, but row {} does not{}.", sympy.Integer(i), self._values()
                )
                return False, [line(reason, name(i, time), self._number(totals[i], time))]
        return (
            (None, [])
            if doubtful
            else (True, [line("Each row adds up to 1.", name(Symbol("i"), self.time), sympy.S.One)])
        )

    def semigroup(self) -> Finding:
        """P′ = PQ with P(0) = I makes P an exponential, and so gives P(t + s) = P(t)P(s)."""
        for time in _TIMES[:5]:
            once, twice = (
                self.matrix.applyfunc(lambda x, at=at: self._number(x, at)) for at in (time, 2 * time)
            )
            for i, j in self._cells():
                through = sympy.Add(*(once[i, k] * once[k, j] for k in range(self.count)))
                if self._sign(through - twice[i, j], time):
                    paths = sympy.Add(*(Call(P[i, k], time) * Call(P[k, j], time) for k in range(self.count)))
                    reason = say(
                        "By the Chapman-Kolmogorov equation, conditioning on the state at time {} must "
                        "give the matrix at time {}. For one entry it gives{}:",
                        time,
                        2 * time,
                        self._values(),
                    )
                    return False, [
                        line(reason, paths, through),
                        line("But that entry has another value.", Call(P[i, j], 2 * time), twice[i, j]),
                    ]
            if time == _TIMES[0] and self._solves_forward_equations():
                derivative = sympy.Derivative(Call(Name("P"), self.time), self.time)
                reason = say(
                    "By substitution, {} is {} times {}. So the matrix is the exponential of {}, and "
                    "obeys the Chapman-Kolmogorov equation. Here the derivative at 0 is:",
                    derivative,
                    Call(Name("P"), self.time),
                    Name("Q"),
                    Name("Q") * self.time,
                )
                return True, [matrices.final_step(reason, Name("Q"), self.generator)]
        return None, []

    def signs(self, is_exponential: bool) -> Finding:
        if is_exponential and not any(Scope().is_positive(-rate) for rate in self.rates()):
            reason = say(
                "No entry of {} off its diagonal is negative, and so none of its exponential is.", Name("Q")
            )
            return True, [
                line(reason, sympy.Ge(Call(P[Symbol("i"), Symbol("j")], self.time), 0, evaluate=False))
            ]
        # With other symbols, one negative value may only mean that the point tried is out of their range.
        for time, (i, j) in ((time, cell) for time in _TIMES for cell in self._cells()):
            if (is_exponential or not self.point) and self._sign(self.matrix[i, j], time) < 0:
                reason = say("A probability cannot be negative, but this one is{}.", self._values())
                return False, [line(reason, Call(P[i, j], time), self._number(self.matrix[i, j], time))]
        return None, []

    def rates(self) -> list[Expr]:
        return [self.generator[i, j] for i, j in self._cells() if i != j]

    def _solves_forward_equations(self) -> bool:
        if self.generator.has(sympy.nan, sympy.zoo, sympy.oo) or not self.start()[0]:
            return False
        if self.matrix.has(sympy.Piecewise, sympy.floor, sympy.ceiling, sympy.Heaviside, sympy.sign):
            return False  # a derivative says nothing of a jump
        return all(map(_is_zero, self.matrix.diff(self.time) - self.matrix * self.generator))

    def _cells(self) -> Iterator[tuple[int, int]]:
        return np.ndindex(self.count, self.count)

    def _at(self, time: Expr) -> Any:
        matrix = self.matrix.applyfunc(lambda x: substitute(x, {self.time: time}))
        if matrix.has(sympy.nan, sympy.zoo):
            raise InputError(f"The matrix has no value at t = {time}. Give it one there, with Piecewise.")
        return matrix

    def _number(self, expression: Expr, time: Expr) -> Expr:
        return substitute(expression, {**self.point, self.time: time})

    def _sign(self, expression: Expr, time: Expr) -> int:
        """0 also where the expression has no real value."""
        try:
            value = evaluate(self._number(expression, time), digits=5)
        except UnsupportedError:
            return 0
        return 0 if value is sympy.nan else int(sympy.sign(value))

    def _values(self) -> str:
        pairs = [sympy.Eq(*pair, evaluate=False) for pair in self.point.items()]
        return say(" (with {})", listed(pairs)) if pairs else ""


def _is_zero(expression: Expr) -> bool:
    """Proved by cancelling, if need be with every function written in exponentials."""
    if vanishes(expression):
        return True
    field = Field(rewritten := expression.rewrite(sympy.exp))
    top = field.element(rewritten).top
    return len(top) < 2000 and vanishes(sympy.expand(field.expanded(top)))
