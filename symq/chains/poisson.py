"""The Poisson process: a pure birth process with a constant rate, and what follows from its law."""

from typing import Any, ClassVar, Self

import sympy
from sympy import Expr, Symbol

from symq import notation
from symq.algebra.exact import substitute
from symq.algebra.scope import Scope
from symq.chains.birth_death import BirthDeath
from symq.chains.poisson_workings import PoissonWorkings
from symq.chains.rates import Rates
from symq.derivation.names import Call, Name, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError
from symq.laws.law import CountLaw, TimeLaw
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
        return self._merging([process.rate for process in (self, *others)])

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
        return tuple(self._thinning(self.rate, share) for share in [*shares, *[rest] * (rest != 0)])

    def subs(self, **values: Any) -> Self:
        """The process with these values, checked like a new one."""
        changed = super().subs(**values)
        if "rate" in values:
            return changed
        numbers = {self._parameters[x]: _exact(value, x) for x, value in values.items()}
        if self._merged:
            return self._merging([substitute(x, numbers) for x in self._merged])
        return self._thinning(*(substitute(x, numbers) for x in self._split)) if self._split else changed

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

    def _make_workings(self, values: Values) -> PoissonWorkings:
        return PoissonWorkings(self)

    @classmethod
    def _merging(cls, rates: list[Expr]) -> Self:
        rates = list(one_symbol_per_name({str(i): rate for i, rate in enumerate(rates)}, []).values())
        process = cls(sympy.Add(*(cls(rate).rate for rate in rates)))
        process._merged = tuple(rates)
        return process

    @classmethod
    def _thinning(cls, rate: Expr, share: Expr) -> Self:
        if share.is_number and not (share.is_real and 0 < share <= 1):
            raise InputError(f"A stream's probability must be above 0 and at most 1, not {share}.")
        process = cls(share * rate)
        process._split = (rate, share)
        return process
