"""Points that meet conditions: equations are solved for some variables, and the rest is drawn again."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import flint
from flint import arb, fmpq

from symq.checking.evaluating.evaluator import Evaluator
from symq.checking.evaluating.naming import OWN
from symq.checking.evaluating.points import Point
from symq.checking.evaluating.values import ZERO, Grid, Value, exact, middle, subtract
from symq.checking.limits import Clock, ImpreciseError, NoValueError
from symq.checking.reading.tree import Apply, Node, Relation
from symq.checking.setting import Setting
from symq.checking.trees import minus, pairs

_STEP = fmpq(1, 2**160)
_SETTLED = fmpq(1, 2**66)
_MOST_STEPS = 40
_RATES = ("lambda", "mu", "rho")
_FAILURES = (NoValueError, ImpreciseError)


class Condition(NamedTuple):
    node: Node
    own: bool = False
    """Whether it is the model's, and so in the model's own names whatever the user has defined."""


def split(node: Node) -> list[Node]:
    """The single comparisons that all hold."""
    if isinstance(node, Apply) and node.operation == "and":
        return [x for operand in node.operands for x in split(operand)]
    return [Relation((a, b), (sign,)) for a, sign, b in pairs(node)] if isinstance(node, Relation) else [node]


def find(
    setting: Setting, conditions: Sequence[Condition], trial: int, clock: Clock, attempts: int
) -> Point | None:
    """Each attempt draws afresh one of the variables that the first unmet condition depends on."""
    drawn, equations = Point(setting.domain, trial), _equations(conditions, trial)
    if equations:  # Start where the inequalities hold, since a sum may diverge elsewhere.
        others = [x for x in conditions if not _equations([x], trial)]
        drawn = find(setting, others, trial, clock, attempts // 4) or drawn
    for attempt in range(1, attempts + 1):
        point, used = _Solver(setting, equations, clock).solve(drawn) if equations else (drawn, [])
        solved = used
        for condition in conditions if point else ():
            ev = Evaluator(setting, point, clock)  # type: ignore[arg-type]
            if not _holds(ev, condition):
                used = list({**ev.used, **dict.fromkeys(solved)})
                break
        else:
            if point:
                return point
        if not used:
            return None
        names = used if attempt % 5 == 0 else [used[attempt % len(used)]]
        drawn = drawn.moved({x: setting.domain.draw(x, trial, attempt) for x in names})
    return None


def _holds(ev: Evaluator, condition: Condition) -> bool:
    try:
        with ev.precision(ev.bits):
            if _is_equation(condition.node):
                return not any(x > _SETTLED or x < -_SETTLED for x in _residuals(ev, condition.node))
            return ev.value(condition.node, {OWN: ev.setting.lexicon} if condition.own else {}) is True
    except _FAILURES:
        return False


def _is_equation(node: Node) -> bool:
    return isinstance(node, Relation) and node.signs in (("=",), ("≈",))


def _residuals(ev: Evaluator, equation: Node) -> list[Value]:
    value = ev(minus(*equation.sides))  # type: ignore[attr-defined]
    return [x for row in value.rows for x in row] if isinstance(value, Grid) else [value]


def _equations(conditions: Sequence[Condition], trial: int) -> list[Node]:
    """Of alternatives, each trial takes another."""
    nodes = [x.node for x in conditions]
    for node in [x for x in nodes if isinstance(x, Apply) and x.operation == "or"]:
        nodes += split(node.operands[trial % len(node.operands)])
    return [x for x in nodes if _is_equation(x)]


class _Solver:
    """Newton's method in fractions, which is exact in one step where the equations are linear."""

    def __init__(self, setting: Setting, equations: list[Node], clock: Clock) -> None:
        self._setting, self._equations, self._clock = setting, equations, clock
        self._used: dict[str, None] = {}
        self._is_exact = True

    def solve(self, point: Point) -> tuple[Point | None, list[str]]:
        """The solution near this point, if there is one, and the variables that it depends on."""
        try:
            found = self._newton(point)
        except (*_FAILURES, ZeroDivisionError):
            found = None
        allowed = found and all(point.domain.allows(x, found[x]) for x in self._used)
        return found if allowed else None, list(self._used)

    def _at(self, point: Point) -> list[fmpq]:
        ev = Evaluator(self._setting, point, self._clock, 80)
        try:
            residuals = [x for equation in self._equations for x in _residuals(ev, equation)]
        finally:
            self._used |= ev.used
        self._is_exact = all(isinstance(x, fmpq) for x in residuals)
        return [ZERO if isinstance(x, arb) and x.contains(0) else middle(x) for x in residuals]

    def _newton(self, point: Point) -> Point | None:
        residuals, unknowns, moved = self._at(point), self._in_order(point), set[str]()
        for _ in range(_MOST_STEPS):
            size = sum(map(abs, residuals))
            if size <= _SETTLED**5:
                return point if self._is_exact and size == 0 else self._finished(point, moved)
            step = self._step(point, residuals, unknowns)
            unknowns, moved = list(step), moved | step.keys()
            for share in (fmpq(1, 4**i) for i in range(6)):
                there = point.moved({x: _short(point[x] - share * dx) for x, dx in step.items()})
                try:
                    after = self._at(there)
                except _FAILURES:
                    continue
                if sum(map(abs, after)) < size:
                    point, residuals = there, after
                    break
            else:
                return self._finished(point, moved) if size <= _SETTLED else None
        return None

    def _in_order(self, point: Point) -> list[str]:
        """First a state, then what looks like an unknown, then a rate, and a size only as a last resort."""
        whole, parameters = point.domain.whole, self._setting.lexicon.parameters

        def rank(name: str) -> tuple[Any, ...]:
            if name in whole:
                return (3 if name in parameters or whole[name] else -1,)
            is_rate = name in parameters or name.partition("_")[0] in _RATES
            return is_rate, name != "lambda" if is_rate else "_" not in name and name not in "xyz"

        latest_first = list(reversed(self._used))
        return sorted(latest_first, key=rank)

    def _step(self, point: Point, residuals: list[fmpq], unknowns: list[str]) -> dict[str, fmpq]:
        """By elimination, in which the first unknowns that make a difference become the pivots."""
        pivots: list[tuple[str, int, list[fmpq], dict[str, fmpq]]] = []

        def reduced(column: list[fmpq], recipe: dict[str, fmpq]) -> tuple[list[fmpq], dict[str, fmpq]]:
            for _, row, other, made_of in pivots:
                share = column[row] / other[row]
                column = [_short(a - share * b) for a, b in zip(column, other, strict=True)]
                recipe = {
                    x: _short(recipe.get(x, ZERO) - share * made_of.get(x, ZERO)) for x in recipe | made_of
                }
            return column, recipe

        for name in unknowns:
            if len(pivots) == len(residuals):
                break
            h = fmpq(1) if name in point.domain.whole else _STEP if self._is_exact else fmpq(1, 2**30)
            after = self._at(point.moved({name: point[name] + h}))
            slopes = [subtract(a, b) / h for a, b in zip(after, residuals, strict=True)]
            column, recipe = reduced(list(map(middle, slopes)), {name: fmpq(1)})
            row = max(range(len(column)), key=lambda i: abs(column[i]))
            if abs(column[row]) * 2**50 > max(abs(middle(x)) for x in slopes) > 0:
                pivots.append((name, row, column, recipe))
        recipe = reduced(residuals, {})[1]
        return {name: -recipe.get(name, ZERO) for name, *_ in pivots}

    def _finished(self, point: Point, moved: set[str]) -> Point:
        """As the simple fractions that it is near, if those solve the equations, and otherwise in balls."""
        near = {x: Fraction(int(point[x].p), int(point[x].q)).limit_denominator(10**18) for x in moved}
        simple = point.moved({x: exact(value) for x, value in near.items()})
        if not any(self._at(simple)):
            return simple
        doubt = 2.0**-300 if self._is_exact else 2.0**-66
        return point.moved({x: _ball(point[x], doubt) for x in moved})


def _ball(x: fmpq, doubt: float) -> arb:
    with flint.ctx.workprec(500):
        return arb(x) * arb(1, doubt)


def _short(x: fmpq) -> fmpq:
    """Rounded to some 500 bits, once it has grown much longer."""
    if x.height_bits() <= 1500:
        return x
    scale = fmpq(2) ** (500 - x.p.bit_length() + x.q.bit_length())
    return (x * scale).floor() / scale
