"""Any birth-death process, numerically: cut off the far states, and measure what that loses.

The state above the cut is made absorbing. Until the process gets there it is the true one, so the
chance of absorption bounds the error of every probability. The cut moves out until that is negligible.
"""

import functools
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

import numpy as np
import sympy
from flint import fmpq
from sympy import Expr, Symbol

from symq.algebra import numeric
from symq.algebra.exact import Accurate, substitute
from symq.algebra.propagation import after_time
from symq.chains.birth_death_workings import BirthDeathWorkings
from symq.chains.rates import Rates
from symq.chains.transient.workings import InTime
from symq.derivation.names import Call, Name, Variance
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import UnsupportedError
from symq.model.glossary import Entry, Meaning
from symq.notation import _exact

MOST_LOST = 1e-30
_FIRST_MARGIN = 32
_SMALLEST_TRUSTED, _FADED = 1e-280, 1e-15
_MOST_STATES = 100_000
_STIFF_STATES, _STIFF_TICKS = 1024, 2e6
Start = Mapping[Expr, Expr]


class Solved(NamedTuple):
    probabilities: Any
    """A row for each time, and a column for each state from 0."""
    lost: float


def solve(
    rates: Rates, values: Mapping[Symbol, Expr], start: Start, times: Any, margin: int = _FIRST_MARGIN
) -> Solved:
    """The laws at rising times, once `values` has given the remaining symbols numbers."""

    def number(expression: Expr) -> Expr:
        return substitute(rates.scope.value(expression), values)

    weights = {int(number(state)): float(number(weight)) for state, weight in start.items()}
    top = number(rates.top)
    while True:
        cut = int(min(top, max(weights) + margin))
        is_cut = cut != top
        up, down = (_column(rates, number, cut + is_cut, kind) for kind in ("birth", "death"))
        if is_cut:
            down[-1] = 0
        if cut > _MOST_STATES or (cut > _STIFF_STATES and (up + down).max() * times[-1] > _STIFF_TICKS):
            raise UnsupportedError(
                f"By time {times[-1]:g} the process may be beyond state {cut // 2:,}, or have run off "
                "to infinity, "
                "and the error of cutting it off cannot be bounded. Ask for an earlier time, or give "
                "a capacity."
            )
        laws = _propagate(up, down, weights, times)
        if not is_cut or laws[-1, -1] <= MOST_LOST:
            return Solved(laws[:, : cut + 1], float(laws[-1, -1]) * is_cut)
        margin *= 2


def _column(rates: Rates, number: Any, count: int, kind: str) -> Any:
    column = np.zeros(count)
    for stretch in rates.stretches:
        states = np.arange(int(number(stretch.first)), int(min(number(stretch.last) + 1, count)))
        column[states] = numeric.values(number(getattr(stretch, kind)), {rates.state: states})
    return column


def _propagate(up: Any, down: Any, weights: dict[int, float], times: Any) -> Any:
    from scipy import sparse

    moves = sparse.diags_array([up, down], offsets=[1, -1], shape=(len(up) + 1,) * 2).tocsr()
    law, laws = np.zeros((1, len(up) + 1)), []
    law[0, list(weights)] = list(weights.values())
    for gap in np.diff(times, prepend=0):
        law = after_time(law, moves, float(gap))
        laws.append(law[0])
    return np.array(laws)


class Truncation(InTime):
    """Each result is a named function of the remaining symbols, which becomes a float once they are given."""

    def __init__(self, process: BirthDeathWorkings, start: Start) -> None:
        super().__init__(process, next(iter(start)))
        self._start, scope = start, process.board.scope
        self.first = self.first if len(start) == 1 else sympy.S.Zero
        parts = [self.t, *start, *start.values(), *(x for stretch in self.rates.stretches for x in stretch)]
        symbols = set().union(*(scope.value(part).free_symbols for part in parts)) - {self.n}
        self._open = sorted(symbols, key=lambda x: (x != self.t, x.name))
        self._solved = functools.lru_cache(maxsize=64)(self._solve)

    def pmf(self) -> Step:
        return self._result("pmf", self.p(self.n), sympy.Piecewise((1, sympy.Eq(self._k, self.n)), (0, True)))

    def sf(self) -> Step:
        return self._result("sf", self.tail_name(">"), sympy.Piecewise((1, self._k > self.n), (0, True)))

    def cdf(self) -> Step:
        return self._result("cdf", self.tail_name("<="), sympy.Piecewise((1, self._k <= self.n), (0, True)))

    def pgf(self) -> Step:
        return self._result("pgf", self.pgf_name, self.z**self._k)

    def moment(self, order: Expr) -> Step:
        return self._result(
            "mean" if order == 1 else f"moment{order}", self.moment_name(order), self._k**order
        )

    def glossary(self) -> list[Entry]:
        """The named functions that stand for its results."""
        places = {
            "pmf": [self.n],
            "sf": [self.n],
            "cdf": [self.n],
            "pgf": [self.z],
            "mean": [],
            "variance": [],
        }
        return [
            Meaning(Call(Name(f"numeric_{x}"), *own, *self._open), functools.partial(self.step, x, None))
            for x, own in places.items()
            if own or self._open
        ]

    def variance(self) -> Step:
        """About the mean, since a difference of moments loses digits in floating point."""
        mean = self.mean()
        return self._result("variance", Variance(self.variable), (self._k - mean.closed) ** 2)

    def expect(self, function: Expr) -> Step:
        return self._result(
            "expectation", self.expectation_name(function), substitute(function, {self.n: self._k})
        )

    @functools.cached_property
    def _k(self) -> Symbol:
        return sympy.Dummy("k", integer=True, nonnegative=True)

    def _solve(self, point: tuple[Expr, ...], margin: int) -> Solved:
        values = dict(zip(self._open, point, strict=True))
        time = float(substitute(self.board.scope.value(self.t), values))
        return solve(self.rates, values, self._start, [time], margin)

    def _weighted_sum(self, weight: Expr, point: tuple[Expr, ...]) -> float:
        """A weight that grows can make the far states count, and then the cut has to move further out."""
        margin = _FIRST_MARGIN
        while True:
            (law,), lost = self._solved(point, margin)
            states = np.flatnonzero(law > _SMALLEST_TRUSTED)
            terms = law[states] * numeric.values(weight, {self._k: states})
            underflows = states[-1] < len(law) - 1 and law[states[-1]] < MOST_LOST
            fades = np.isfinite(terms).all() and abs(terms[-2:]).max() <= _FADED * abs(terms).sum()
            if fades or not (lost or underflows):
                return float(terms.sum())
            if underflows:
                # Indicators and the like: whatever is out there is too small for a float.
                if abs(terms[-2:]).max() < MOST_LOST:
                    return float(terms.sum())
                raise UnsupportedError(
                    f"The function {weight.xreplace({self._k: self.n})} grows too fast for a "
                    "numerical law: its mean rests on states "
                    "whose probabilities are too small for floating point, and may be infinite."
                )
            margin = 2 * len(law)

    def _result(self, label: str, name: Expr, weight: Expr) -> Step:
        weight = self.board.scope.value(weight)
        arguments = [*sorted(weight.free_symbols - {self._k, *self._open}, key=str), *self._open]

        def compute(*point: Expr) -> float:
            values = dict(zip(arguments, point, strict=True))
            return self._weighted_sum(substitute(weight, values), tuple(values[x] for x in self._open))

        value = _numerical(label, compute)(*arguments) if arguments else sympy.Float(compute())
        reason = say(
            "{}Solve the equations numerically, by uniformization, and add up over the states.", self._cut()
        )
        return self.board.statement(reason, name, value, needs=self._setting(), closed=value)

    def _setting(self) -> list[Step]:
        if len(self._start) == 1:
            return self.equations
        reason = "At time 0 this state has the given probability."
        return [
            *self.equations[:-1],
            *(self.board.statement(reason, self.p(x, sympy.S.Zero), w) for x, w in self._start.items()),
        ]

    def _cut(self) -> str:
        if self.last is not sympy.oo and self.board.scope.at_most(self.last, self.start + _FIRST_MARGIN):
            return ""
        words = (
            "They have no formula here. Let a far state absorb the process: the chance that it has done "
            "so bounds the error of every probability. {} "
        )
        if self._open:
            return say(words, say("The cut is moved out until that is below {}.", sympy.Float(MOST_LOST, 2)))
        laws, lost = self._solved((), _FIRST_MARGIN)
        here = say(
            "Here it is state {}, and the bound is {}.",
            sympy.Integer(laws.shape[1]),
            sympy.Float(lost * 1.1, 2),
        )
        return say(words, here) if lost else ""


def _numerical(label: str, compute: Any) -> type[sympy.Function]:
    """A SymPy function that stays unevaluated until all its arguments are numbers."""

    def exact(value: Expr) -> Expr:
        return value if value.is_Rational else _exact(sympy.Float(float(value)), "A value")

    def evaluated(_: type, *arguments: Expr) -> Expr | None:
        return sympy.Float(compute(*map(exact, arguments))) if all(x.is_number for x in arguments) else None

    def ball(*arguments: fmpq) -> fmpq:
        point = (
            sympy.Rational(int(x.p), int(x.q)) if isinstance(x, fmpq) else exact(sympy.Float(float(x)))
            for x in arguments
        )
        return fmpq(*Fraction(compute(*point)).as_integer_ratio())

    def no_derivative(*_: Any) -> NoReturn:
        raise UnsupportedError(
            f"numeric_{label} has no formula to differentiate. Take a difference of two values."
        )

    def typeset(self: Expr, printer: Any, exp: str | None = None) -> str:
        return printer._print(Call(Name(f"numeric_{label}"), *self.args)) + (f"^{{{exp}}}" if exp else "")

    members = {
        "fdiff": no_derivative,
        "_latex": typeset,
        "_numpycode": Accurate._numpycode,
        "eval": classmethod(evaluated),
        "_ball": staticmethod(ball),
        "__module__": __name__,
    }
    return type(f"numeric_{label}", (sympy.Function,), members)
