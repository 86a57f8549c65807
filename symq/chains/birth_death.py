"""A birth-death process with the user's own rates."""

import functools
from typing import Any, ClassVar, Self

import sympy
from sympy import Basic, Expr, Symbol

from symq import notation
from symq.algebra import ranges
from symq.algebra.rational import factored
from symq.algebra.scope import Scope
from symq.algebra.tidy import tidy
from symq.chains import glossary
from symq.chains.birth_death_workings import BirthDeathWorkings
from symq.chains.rates import Rates
from symq.chains.transient import Transient
from symq.derivation.board import Board, Letters
from symq.derivation.steps import Step
from symq.errors import InputError, UnsupportedError
from symq.laws.law import CountLaw
from symq.model import Model
from symq.model.answers import Values
from symq.model.glossary import Entry
from symq.model.parameters import by_keyword, one_symbol_per_name
from symq.notation import _exact


class BirthDeathModel(Model):
    """What a queue and a user's own process share, once their rates are known."""

    _QUANTITIES: ClassVar = {
        "stability": "stability",
        "recurrence": "recurrence",
        "balance_equations": "balance equations",
        "forward_equations": "forward equations",
    }
    _ALWAYS_DEFINED = frozenset(_QUANTITIES)
    _WAY_OUT: ClassVar[str]

    @property
    def stability(self) -> Basic:
        """The condition for a steady state; True or False once the values settle it."""
        return self._answer("stability").result

    @property
    def balance_equations(self) -> sympy.Tuple:
        """Flow out = flow in: an equation for each boundary state, and one for each stretch of states."""
        return self._answer("balance_equations").result

    @property
    def forward_equations(self) -> sympy.Tuple:
        """The differential-difference equations of the probabilities p_n(t)."""
        return self._answer("forward_equations").result

    @property
    def recurrence(self) -> str | Expr:
        """ "positive recurrent", "null recurrent", "transient" or "undecided"; cases, if symbols decide it.

        >>> import symq
        >>> symq.queue("M/M/1", lam=2, mu=2).recurrence
        'null recurrent'
        """
        return self._answer("recurrence").result

    def at(self, time: Any, start: Any = 0) -> CountLaw:
        """The law of the state at a time, from a state or a dict {state: probability}.

        It needs no steady state. Where no formula is known, the results are numerical.

        >>> import symq
        >>> from symq.notation import t
        >>> symq.queue("M/M/inf").at(t).mean
        lambda*(1 - exp(-mu*t))/mu
        """
        return Transient(self, time, start).state

    @property
    def _rates(self) -> Rates:
        return self._in_motion.rates

    @functools.cached_property
    def _in_motion(self) -> BirthDeathWorkings:
        """The workings over all states that can be passed through, those left for good included."""
        for start in (sympy.S.Zero, sympy.S.One, self._highest):
            workings = self._make_workings({}, start)
            if workings.rates.top != start or start == self._highest:
                break
        return workings

    @property
    def _highest(self) -> Expr:
        """The highest state in which the process may start."""
        raise NotImplementedError

    def _make_workings(
        self, values: Values, start: Expr | None = None, taken: frozenset[str] = frozenset()
    ) -> BirthDeathWorkings:
        """For the steady state or, given a `start`, for the states that can be reached from it."""
        raise NotImplementedError

    def _workings_for(self, name: str, values: Values) -> Any:
        return self._in_motion if name in ("forward_equations", "recurrence") else self._workings(values)

    def _transient_table(self, times: Any, start: Any) -> tuple[list[int], Any]:
        return Transient(self, notation.t, 0 if start is None else start).table(times)

    def _check_rates(self) -> None:
        """Refuse bad rates now. Those that only lack a formula may still be given values by `subs`."""
        try:
            self._workings()
        except UnsupportedError:
            return

    def _require_steady_state(self) -> None:
        self._workings().require_steady_state(self._described, self._WAY_OUT)

    def _glossary(self) -> list[Entry]:
        return glossary.of_process(self)

    def _defining_steps(self) -> list[Step]:
        return self._in_motion.balance.rate_steps


class BirthDeath(BirthDeathModel):
    """A process on 0, 1, …, capacity that moves up at the rate `birth` and down at the rate `death`.

    Both rates are expressions in the state `n`, and may use Piecewise, Min and Max. The process
    goes no higher than the first state above its start in which the birth rate is zero. The
    stationary law is that of a start at 0.

    >>> from symq.notation import lam, mu, n
    >>> BirthDeath(birth=lam / (n + 1), death=mu).stationary.pmf(0)
    exp(-lambda/mu)
    """

    _LAWS: ClassVar = {"stationary": "stationary state"}
    _INFINITE_IF_UNSTABLE = frozenset({"stationary.mean"})
    _WAY_OUT = "Lower the birth rate, raise the death rate, or give a capacity."
    _headline = ("stationary.mean", "stationary.variance", "stationary.pmf(0)")
    _main_law = "stationary"

    def __init__(self, birth: Any, death: Any, capacity: Any = sympy.oo) -> None:
        super().__init__()
        given = {"birth": birth, "death": death, "capacity": capacity}
        self._inputs = one_symbol_per_name({x: _exact(value, x) for x, value in given.items()}, [notation.n])
        top = self._inputs["capacity"]
        if top.has(notation.n) or (top.is_number and not (top is sympy.oo or (top.is_Integer and top >= 0))):
            raise InputError(
                f"capacity = {top}, but it is the highest state: give a whole number, a symbol or oo."
            )
        symbols = set().union(*(value.free_symbols for value in self._inputs.values())) - {notation.n}
        self._parameters = by_keyword(symbols)
        compared = (ranges.threshold_symbols(self._inputs[x], notation.n) for x in ("birth", "death"))
        self._sizes = frozenset(top.free_symbols.union(*compared, (x for x in symbols if x.is_integer)))
        self._title, self._given = "Birth-death process", {}
        self._check_rates()

    @property
    def stationary(self) -> CountLaw:
        """The law of the state in the long run."""
        return CountLaw(self, "stationary")

    def _rebuilt(self, inputs: dict[str, Expr]) -> Self:
        return type(self)(**inputs)

    def _openings(self) -> dict[str, Symbol]:
        return {"birth": notation.lam, "death": notation.mu, "capacity": notation.K}

    @property
    def _highest(self) -> Expr:
        return self._inputs["capacity"]

    def _make_workings(
        self, values: Values, start: Expr | None = None, taken: frozenset[str] = frozenset()
    ) -> BirthDeathWorkings:
        taken |= {symbol.name for symbol in self._parameters.values()}
        inputs, letters = self._inputs, Letters(taken, notation.n)
        scope = Scope(values, whole=self._sizes, taken=taken)
        rates = Rates(inputs["birth"], inputs["death"], inputs["capacity"], letters.state, scope, start=start)
        loads = _loads(rates, taken)
        words = ("The process moves up at the birth rate.", "It moves down at the death rate.")
        scope = Scope(values, loads, self._sizes, rates.scope.gaps, taken)
        board = Board(scope, letters, dict.fromkeys(loads, "Give this ratio of the rates a name."))
        return BirthDeathWorkings(board, rates, words)


def _loads(rates: Rates, taken: frozenset[str]) -> dict[Symbol, Expr]:
    """ρ for the constant in the last stretch's ratio of rates, and a for the first's if that differs."""
    loads: dict[Symbol, Expr] = {}
    stretches = [stretch for stretch in rates.stretches if stretch.death != 0]
    for symbol, stretch in zip(
        (notation.rho, Symbol("a", positive=True)), (*stretches[-1:], *stretches[:1]), strict=False
    ):
        constant = factored(stretch.birth / stretch.death).as_independent(rates.state, as_Add=False)[0]
        constant = tidy(-constant if rates.scope.is_positive(-constant) else constant)
        worth_a_name = len(constant.free_symbols) > 1 and rates.scope.is_positive(constant)
        if worth_a_name and symbol.name not in taken and constant not in loads.values():
            loads[symbol] = constant
    return loads
