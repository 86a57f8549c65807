"""The Poisson process: a pure birth process with a constant rate, and what follows from its law."""

import functools
from typing import Any, ClassVar, Self

import sympy
from sympy import Expr, Symbol

from symq import notation
from symq.algebra.exact import substitute
from symq.algebra.scope import Scope
from symq.algebra.tidy import tidy
from symq.chains.birth_death import BirthDeath
from symq.chains.rates import Rates
from symq.derivation.board import Board
from symq.derivation.names import Call, Chance, Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError
from symq.laws.law import CountLaw, TimeLaw
from symq.laws.times import ExponentialTime
from symq.model import Model
from symq.model.answers import Values
from symq.model.glossary import Entry, Meaning, Table, Variable, defined
from symq.model.parameters import one_symbol_per_name
from symq.notation import _exact


class PoissonProcess(Model):
    """Events that come one at a time at a constant `rate`, whatever has happened before.

    >>> from symq.notation import n, t
    >>> PoissonProcess().at(t).pmf(n)
    (lambda*t)**n*exp(-lambda*t)/factorial(n)
    >>> PoissonProcess(2).merge(PoissonProcess(3)).gap.mean
    1/5
    """

    _QUANTITIES: ClassVar = {
        "rate": "rate",
        "memorylessness": "memorylessness",
        "forward_equations": "forward equations",
    }
    _LAWS: ClassVar = {"gap": "time between events"}
    _INFINITE_IF_UNSTABLE: ClassVar[frozenset[str]] = frozenset()
    _headline = ("gap.mean",)
    _main_law = "gap"

    def __init__(self, rate: Any = notation.lam) -> None:
        super().__init__()
        self._inputs = {"rate": _exact(rate, "rate")}
        value = self._inputs["rate"]
        if value.has(sympy.oo, sympy.I) or Scope().is_nonnegative(-value):
            raise InputError(f"rate = {value}, but a rate must be a finite number above zero.")
        if any(symbol.name == "n" for symbol in value.free_symbols):
            raise InputError(
                f"rate = {value} depends on the count n. For that, use BirthDeath(birth=…, death=0)."
            )
        self._counter = BirthDeath(value, 0)
        self._counter._title = "Poisson process"
        self._parameters, self._sizes = self._counter._parameters, self._counter._sizes
        self._title, self._given = "Poisson process", {}
        self._merged: tuple[Expr, ...] = ()
        self._split: tuple[Expr, ...] = ()

    @property
    def rate(self) -> Expr:
        """The mean number of events per unit of time. After `merge` or `split`, its derivation says why."""
        return self._inputs["rate"]

    @property
    def forward_equations(self) -> sympy.Tuple:
        """The differential-difference equations of the count."""
        return self._counter.forward_equations

    @property
    def gap(self) -> TimeLaw:
        """The law of the time from one event to the next."""
        return TimeLaw(self, "gap")

    @property
    def memorylessness(self) -> Expr:
        """The chance that a gap which has lasted s lasts t more. It does not depend on s."""
        return self._answer("memorylessness").result

    def at(self, time: Any, start: Any = 0) -> CountLaw:
        """The law of the count at a time."""
        return self._counter.at(time, start)

    def merge(self, *others: "PoissonProcess") -> "PoissonProcess":
        """The events of this process and of independent others, taken together."""
        if not others or not all(isinstance(other, PoissonProcess) for other in others):
            raise InputError("merge takes one or more other processes, as in merge(PoissonProcess(3)).")
        return _merged([process.rate for process in (self, *others)])

    def split(self, *probabilities: Any) -> tuple["PoissonProcess", ...]:
        """The independent streams that result if each event joins one with these probabilities.

        If they add up to less than 1, a last stream takes the rest.

        >>> [stream.rate for stream in PoissonProcess(8).split(0.25)]
        [2, 6]
        """
        shares = [_exact(share, "A probability") for share in probabilities]
        rest = sympy.expand(1 - sympy.Add(*shares))
        if not shares or rest.is_negative:
            raise InputError(f"split takes probabilities that add up to at most 1, not {1 - rest}.")
        return tuple(_thinned(self.rate, share) for share in [*shares, *[rest] * (rest != 0)])

    def subs(self, **values: Any) -> Self:
        """The process with these values, checked like a new one."""
        changed = super().subs(**values)
        if "rate" in values:
            return changed
        numbers = {self._parameters[x]: _exact(value, x) for x, value in values.items()}
        if self._merged:
            return _merged([substitute(x, numbers) for x in self._merged])  # type: ignore[return-value]
        return _thinned(*(substitute(x, numbers) for x in self._split)) if self._split else changed  # type: ignore[return-value]

    @property
    def _described(self) -> str:
        return say("Poisson process of rate {}", self.rate)

    @property
    def _rates(self) -> Rates:
        return self._counter._rates

    def _transient_table(self, times: Any, start: Any) -> tuple[list[int], Any]:
        return self._counter._transient_table(times, start)

    def _rebuilt(self, inputs: dict[str, Expr]) -> Self:
        return type(self)(**inputs)

    def _openings(self) -> dict[str, Symbol]:
        return {"rate": notation.lam}

    def _glossary(self) -> list[Entry]:
        letters = self._workings().board.letters
        z, t, y = letters.generating, letters.time, sympy.Dummy("y")
        is_plain = not (self._merged or self._split)
        found: list[Entry] = defined(dict.fromkeys(["rate", *["lambda"] * is_plain], self.rate))
        if self._merged:
            found.append(
                Table(
                    Call(subscripted("P")[y], z, t),
                    lambda i, z, t: sympy.exp(self._merged[i - 1] * t * (z - 1)),
                )
            )
        if self._split:
            rate, share = self._split
            found.append(
                Meaning(
                    Call(Name("G"), z, y), lambda: sympy.exp(rate * t * (share * z + (1 - share) * y - 1))
                )
            )
        gap = self._workings().law("gap").variable.name
        return [*found, *self._counter._glossary(), Variable(gap, lambda: self.gap, "f", f"{gap}^*")]

    def _defining_steps(self) -> list[Step]:
        return self._counter._defining_steps()[:1]

    def _make_workings(self, values: Values) -> "_Workings":
        return _Workings(self)


def _merged(rates: list[Expr]) -> PoissonProcess:
    rates = list(one_symbol_per_name({str(i): rate for i, rate in enumerate(rates)}, []).values())
    process = PoissonProcess(sympy.Add(*(PoissonProcess(rate).rate for rate in rates)))
    process._merged = tuple(rates)
    return process


def _thinned(rate: Expr, share: Expr) -> PoissonProcess:
    if share.is_number and not (share.is_real and 0 < share <= 1):
        raise InputError(f"A stream's probability must be above 0 and at most 1, not {share}.")
    process = PoissonProcess(share * rate)
    process._split = (rate, share)
    return process


class _Workings:
    def __init__(self, process: PoissonProcess) -> None:
        self._process = process
        self._counting = process._counter._in_motion
        self.board: Board = self._counting.board
        self._t, self._z = self.board.letters.time, self.board.letters.generating

    def law(self, name: str) -> "_Gap":
        return self._gap

    def step(self, name: str, argument: Expr | None) -> Step:
        head, _, quantity = name.partition(".")
        if quantity:
            return self._gap.step(quantity, argument)
        return (
            self._counting.forward_equations if head == "forward_equations" else getattr(self, f"_{head}")()
        )

    @functools.cached_property
    def _gap(self) -> "_Gap":
        return _Gap(self.board, self._process)

    def _memorylessness(self) -> Step:
        tail, s, t = self._gap.sf(), self.board.letters.laplace, self._t
        longer, so_far = (Chance(self._gap.variable, ">", x) for x in (s + t, s))
        ratio = [substitute(tail.closed, {t: x}) for x in (s + t, s)]
        reason = say(
            "Given that a gap has lasted {}, it lasts {} more with the same chance as a new one.", s, t
        )
        value = sympy.exp(sympy.expand(sympy.log(ratio[0]) - sympy.log(ratio[1]), force=True))
        return self.board.result(reason, longer / so_far, value, needs=[tail])

    def _pgf(self, rate: Expr, z: Expr) -> Expr:
        return substitute(BirthDeath(rate, 0).at(self._t).pgf(self._z), {self._z: z})

    def _rate(self) -> Step:
        process, z, t, name = self._process, self._z, self._t, Name("rate")
        whole = Call(Name("P"), z, t)
        if process._merged:
            parts = [
                self.board.statement(
                    "The next stream likewise."
                    if i > 1
                    else "Each stream's count has the generating function of a Poisson law.",
                    Call(subscripted("P")[i], z, t),
                    self._pgf(rate, z),
                )
                for i, rate in enumerate(process._merged, 1)
            ]
            product = [sympy.Mul(*(part.sides[i] for part in parts)) for i in (0, 1)]
            found = self.board.result(
                "The counts are independent, so their generating functions multiply.",
                whole,
                *product,
                needs=parts,
            )
        elif process._split:
            (rate, share), other = process._split, Symbol(self.board.scope.letter("y", "w"), real=True)
            joint = self.board.statement(
                say(
                    "Mark an event with {} if it joins this stream and with {} if not, and put that "
                    "mean mark into the generating function.",
                    z,
                    other,
                ),
                Call(Name("G"), z, other),
                self._pgf(rate, share * z + (1 - share) * other),
            )
            factors = [self._pgf(rate, share * z + 1 - share), self._pgf(rate, share + (1 - share) * other)]
            apart = self.board.statement(
                "It falls into one factor for each mark, so the streams are independent.",
                joint.sides[0],
                sympy.Mul(*map(tidy, factors), evaluate=False),
                needs=[joint],
            )
            reason = say("Take {} to leave this stream alone.", sympy.Eq(other, 1, evaluate=False))
            found = self.board.result(reason, whole, tidy(factors[0]), needs=[apart])
        else:
            return self.board.result("The rate is given.", name, process.rate)
        exponent = sympy.expand_log(sympy.log(found.closed), force=True)
        reason = "This is again the generating function of a Poisson process. Read off its rate."
        return self.board.result(reason, name, tidy(exponent / (t * (z - 1))), needs=[found])


class _Gap(ExponentialTime):
    """A gap outlasts t exactly if no event comes by then."""

    def __init__(self, board: Board, process: PoissonProcess) -> None:
        super().__init__(board, Name(board.scope.letter("T", "X")), "", process.rate, [])
        self._no_event = process.at(board.letters.time)._model._workings().step("state.moves", sympy.S.Zero)

    def sf(self) -> Step:
        reason = say(
            "A gap lasts longer than {} exactly if no event comes in that time.", self.board.letters.time
        )
        return self.board.result(reason, self.tail_name, self._no_event.sides[0], needs=[self._no_event])

    def pdf(self) -> Step:
        tail, time = self.sf(), self.board.letters.time
        forms = [-sympy.Derivative(tail.sides[0], time), -sympy.diff(tail.closed, time)]
        return self.board.result(
            "The density is the rate at which the tail falls.", self.density_name(time), *forms, needs=[tail]
        )
