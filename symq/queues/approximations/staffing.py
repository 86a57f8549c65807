"""Square-root staffing: how many servers M/M/c needs, from its limit as the load grows."""

import functools
from typing import Any, ClassVar, Self

import sympy
from sympy import Expr, Symbol

from symq import notation, queues
from symq.algebra.numeric import evaluate
from symq.algebra.roots import root_between
from symq.algebra.scope import Scope
from symq.derivation.board import Board, Letters
from symq.derivation.names import Call, Name
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.errors import InputError, UnsupportedError
from symq.model import Model
from symq.model.answers import Values
from symq.model.glossary import Entry, Meaning
from symq.model.parameters import by_keyword
from symq.model.workings import ByAttribute
from symq.notation import _exact, lam, mu
from symq.queues import families
from symq.queues.base import Queue
from symq.queues.description import THETA

_ERLANG = families.Family("", "", "poisson exponential", "renege", lambda x: "endless" not in x)
_SERVERS = Name("c_approx")


def staff(queue: Queue, p_wait: Any) -> "SquareRootStaffing":
    description = queue._description
    if not _ERLANG.solves(families.features_of(description)) or description.renege.has(description.state):
        raise UnsupportedError(
            f"Square-root staffing is for M/M/c with room for all, and at most a constant rate of reneging, "
            f"which {queue._title} is not. Try design('p_wait', at_most=..., smallest='c')."
        )
    rates = {x: description.scope.value(getattr(description, x)) for x in ("lam", "mu", "renege")}
    return SquareRootStaffing({**rates, "p_wait": _exact(p_wait, "p_wait")})


class SquareRootStaffing(Model):
    """The approximate number of servers with which the probability of waiting meets a target."""

    _QUANTITIES: ClassVar = {"beta": "the safety factor", "servers": "number of servers"}
    _LAWS: ClassVar = {}
    _INFINITE_IF_UNSTABLE: ClassVar = frozenset()
    _headline = ("beta", "servers")

    def __init__(self, inputs: dict[str, Expr]) -> None:
        super().__init__()
        target = inputs["p_wait"]
        if not (target.is_number and target.is_real and 0 < target < 1):
            raise InputError(
                f"p_wait = {target}, but the target must be a number between 0 and 1, such as 0.2."
            )
        self._queue = queues.queue("M/M/c", **{x: y for x, y in inputs.items() if x != "p_wait"})
        self._inputs, self._sizes, self._given = inputs, frozenset(), self._queue._given
        self._parameters = by_keyword(sympy.Tuple(*inputs.values()).free_symbols)
        self._title = say("Square-root staffing approximation for {}", self._queue._title)

    @property
    def beta(self) -> Expr:
        """The spare servers, in units of the square root of the offered load."""
        return self._answer("beta").result

    @property
    def servers(self) -> Expr:
        """The approximation: a + β√a, rounded up."""
        return self._answer("servers").result

    @functools.cached_property
    def exact(self) -> Expr:
        """The smallest number of servers that does meet the target."""
        return self._queue.design("p_wait", at_most=self._inputs["p_wait"], smallest="c")

    def to_text(self) -> str:
        return super().to_text() + ("" if self._parameters else f"\n  exact number of servers = {self.exact}")

    def to_markdown(self) -> str:
        return super().to_markdown() + ("" if self._parameters else f"\n\nThe exact number is {self.exact}.")

    @property
    def _stated(self) -> Values:
        return {**self._queue._stated, Name("p_wait"): self._inputs["p_wait"]}

    def _make_workings(self, values: Values) -> Any:
        return _Workings(self._queue, self._inputs["p_wait"], values)

    def _rebuilt(self, inputs: dict[str, Expr]) -> Self:
        return type(self)(inputs)

    def _defining_steps(self) -> list[Step]:
        return [self._workings().load]

    def _openings(self) -> dict[str, Symbol]:
        return {"lam": lam, "mu": mu}

    def _glossary(self) -> list[Entry]:
        workings = self._workings()
        steps = [workings.load, *workings.lines, workings.beta, workings.servers]
        return [Meaning.at_hand(x.sides[0], x) for x in steps]


class _Workings(ByAttribute):
    """`lines` lead to the limit of the probability of waiting, as a function of the safety factor."""

    def __init__(self, queue: Queue, target: Expr, values: Values) -> None:
        self._queue, self._target = queue._description, target
        scope = Scope(self._queue.scope.given(values).values, taken=self._queue.scope.taken)
        self.board = Board(scope, Letters(scope.taken), {})
        self._x, self._b = (Symbol(scope.letter(*x), real=True) for x in ("xv", "bg"))
        name = Name(scope.letter("a", "r"))
        self.load = self.board.result("Name the offered load.", name, self._queue.lam / self._queue.mu)
        drifts = self._drifts()
        areas = [self._area(i, drift) for i, drift in enumerate(drifts, 1)]
        below, above = (x.sides[0] for x in areas)
        reason = "Arrivals wait if the scaled number is above 0, so about this share of them do."
        share = Call(Name("p_approx"), self._b), above / (below + above)
        closed = share[1].xreplace({x.sides[0]: x.closed for x in areas})
        self.lines = [*drifts, *areas, self.board.statement(reason, *share, needs=areas, closed=closed)]

    @functools.cached_property
    def beta(self) -> Step:
        share, target, queue = self.lines[-1], self._target, self._queue
        # With reneging β may be negative, and from here down the odds of waiting are above the target's.
        lowest = -sympy.sqrt(queue.renege / queue.mu) * sympy.ceiling(
            1 + sympy.sqrt(-2 * sympy.log(1 - target))
        )
        root = root_between(share.closed - target, self._b, lowest, sympy.oo)
        reason = say(
            "That falls as {} grows. The safety factor is the value at which it meets the target, {}.",
            self._b,
            target,
        )
        name, value = Name(self.board.scope.letter("beta", "gamma")), self.board.scope.value(root)
        return self.board.statement(reason, name, value, needs=[share], closed=value)

    @functools.cached_property
    def servers(self) -> Step:
        a, beta = self.load.sides[0], self.beta.sides[0]
        rule = sympy.ceiling(a + beta * sympy.sqrt(a), evaluate=False)
        value = self.board.scope.value(rule.args[0].xreplace({a: self.load.closed, beta: self.beta.closed}))
        if value.is_number:
            value = sympy.Integer(sympy.ceiling(evaluate(value)))
        else:
            value = sympy.ceiling(value, evaluate=False)
        if self._queue.renege != 0:
            rule, value = (sympy.Max(1, x, evaluate=x.is_Integer) for x in (rule, value))
        reason = "Round up to whole servers. This is an approximation, which is better the larger the load."
        return self.board.statement(reason, _SERVERS, rule, value, needs=[self.load, self.beta], closed=value)

    def _drifts(self) -> list[Step]:
        """With some servers free, and with none."""
        queue, x, b, a = self._queue, self._x, self._b, self.load.sides[0]
        y = Symbol(self.board.scope.letter("y", "w"), positive=True)
        servers = y**2 + b * y
        scaled = {lam: queue.mu * y**2, mu: queue.mu, THETA: queue.renege, notation.c: servers}
        scaled[notation.n] = servers + x * y
        *_, free, busy = queues.queue("M/M/c", renege=THETA)._workings().rates.stretches
        openings = (
            say(
                "Let the load {} grow, with {} servers, and write the number in the system as that plus {}. "
                "Each arrival or departure moves {} by {}. While some server is free,",
                *(sympy.Eq(a, y**2, evaluate=False), servers, x * y, x, 1 / y),
            ),
            "With every server busy,",
        )
        steps = [self.load]
        for i, (opening, rates) in enumerate(zip(openings, (free, busy), strict=True), 1):
            down = rates.death.xreplace({notation.n: notation.n - 1})  # a stretch has the rate from n + 1
            birth, death = rates.birth.xreplace(scaled), down.xreplace(scaled)
            gap = sympy.Add(birth, sympy.Mul(-1, death, evaluate=False), evaluate=False)
            reason = say("{} departures have the rate {}, and this is the drift of {}.", opening, death, x)
            limit = sympy.Limit(gap / y, y, sympy.oo)
            drift = sympy.factor(sympy.expand(birth - death).coeff(y))
            name = Call(Name(f"m_{i}"), x, b)
            steps.append(self.board.statement(reason, name, limit, drift, needs=steps[-1:], closed=drift))
        self._spread = sympy.expand(birth + death).coeff(y, 2)
        return steps[1:]

    def _area(self, i: int, drift: Step) -> Step:
        """The integral of one piece of the density, by completing the square."""
        x, side = self._x, (-1) ** i
        exponent = sympy.Poly(2 * drift.closed / self._spread, x).integrate().as_expr()
        linear, square = (-sympy.expand(exponent).coeff(x, k) * side**k for k in (1, 2))
        if square == 0:
            area, conditions = 1 / linear, [sympy.Gt(self._b, 0, evaluate=False)]
        else:
            shift, conditions = linear / (2 * sympy.sqrt(square)), []
            area = sympy.sqrt(sympy.pi / square) / 2 * sympy.exp(shift**2) * sympy.erfc(shift, evaluate=False)
        reason = "Likewise above 0, where the density starts from the same value."
        if side < 0:
            reason = say(
                "Arrivals and departures together give {} the variance {} per unit of time. In the "
                "limit, balance says that the slope of the logarithm of its density is twice the drift over "
                "that. Integrate the density below 0, with {} for {}.",
                *(x, self._spread, -x, x),
            )
        integral = sympy.Integral(sympy.exp(exponent.xreplace({x: side * x})), (x, 0, sympy.oo))
        name = Call(Name(f"J_{i}"), self._b)
        return self.board.statement(
            reason, name, integral, area, needs=[drift], conditions=conditions, closed=area
        )
