"""E[g(X)], Var(g(X)) and P(a < X ≤ b), for one random variable at a time."""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq, fmpq_mat

from symq.checking.evaluating import calculus, naming, values
from symq.checking.evaluating.values import ONE, ZERO, Value, add, multiply, sign, subtract
from symq.checking.limits import GaveUpError, NoValueError
from symq.checking.meanings.terms import Distribution
from symq.checking.reading.tree import Apply, Cases, Name, Node, Relation
from symq.checking.trees import apply, free_names, number, pairs

if TYPE_CHECKING:
    from symq.checking.evaluating.evaluator import Evaluator, Local

OPERATIONS = ("E", "Var", "P")
_HIGHEST_MOMENT = 8
_MIRRORED = str.maketrans("<≤>≥", ">≥<≤")


def value(ev: "Evaluator", node: Apply, local: "Local") -> Value:
    lexicon, body = local.get(naming.OWN) or ev.setting.lexicon, node.operands[0]
    if lexicon.means and (term := lexicon.means.get(node)):
        return naming.of_term(ev, term)
    found = _variables(ev, body, local)
    if len(found) > 1 and node.operation == "E" and isinstance(body, Apply) and body.operation in "+-":
        return ev.value(apply(body.operation, *(apply("E", x) for x in body.operands)), local)
    if not found and node.operation != "P":
        return ev.value(body, local) if node.operation == "E" else ZERO
    if len(found) != 1:
        raise GaveUpError("A mean or a probability can be found only for one random variable of the model.")
    with ev.clock.deriving():
        variable = _Variable(ev, *found[0], local)
    if node.operation == "P":
        return variable.chance(body)
    if node.operation == "E":
        return variable.mean(body)
    inner, *event = body.operands if isinstance(body, Apply) and body.operation == "|" else [body]
    squared = apply("^", inner, number(2))
    square = variable.mean(apply("|", squared, *event) if event else squared)
    return square if square == math.inf else subtract(square, values.power(variable.mean(body), fmpq(2)))


def _variables(ev: "Evaluator", body: Node, local: "Local") -> list[tuple[Name, Distribution]]:
    """Those under their own names; failing that, W for T or n for N; failing that, any capital letter."""
    lexicon = local.get(naming.OWN) or ev.setting.lexicon
    names = [x for x in dict.fromkeys(free_names(body)) if isinstance(x, Name) and x.spelling not in local]
    if own := [(x, lexicon.variables[x.spelling]) for x in names if x.spelling in lexicon.variables]:
        strangers = (
            x for x in names if x.letter.isupper() and not ev.setting.knows(x) and x not in dict(own)
        )
        return own + [(x, lexicon.open_variable(x.spelling)) for x in strangers]
    for x in sorted(names, key=lambda x: not x.letter.isupper()):
        if law := lexicon.variable(x.spelling):
            return [(x, law)]
        if x.letter.isupper() and not ev.setting.knows(x) and x.letter != "K":
            return [(x, lexicon.open_variable(x.spelling))]
    return []


class _Variable:
    def __init__(self, ev: "Evaluator", name: Name, law: Distribution, local: "Local") -> None:
        self._ev, self._name, self._law, self._local, self._is_count = ev, name, law, local, law.is_count

    def mean(self, body: Node) -> Value:
        if isinstance(body, Apply) and body.operation == "|":
            value, event = body.operands
            return values.divide(self.mean(Cases(((value, event), (number(0), None)))), self.chance(event))

        def g(x: Value) -> Value:
            return self._ev.value(body, {**self._local, self._name.spelling: x})

        degree = self._degree(body)
        if degree <= _HIGHEST_MOMENT:
            return self._by_moments(g, int(degree))
        if ratio := _ratio(g):
            at = (
                self._of("pgf", ratio)
                if self._is_count
                else self._of("lst", subtract(ZERO, values.log(ratio)))
            )
            return multiply(g(ZERO), at)
        if hasattr(self._law.law, "states"):
            return functools.reduce(add, (self._weighted(g, "pmf", fmpq(x)) for x in self._law.law.states))
        if self._is_count:
            return self._ev.total(functools.partial(self._weighted, g, "pmf"), 0)
        if not self._by_density(lambda _: ONE).overlaps(arb(1, 1e-9)):
            raise GaveUpError("This mean is not found, since the law has atoms at unknown places.")
        return self._by_density(g)

    def chance(self, event: Node) -> Value:
        if isinstance(event, Apply) and event.operation == "|":
            return values.divide(self.chance(apply("and", *event.operands)), self.chance(event.operands[1]))
        if isinstance(event, Relation) and event.signs == ("≠",):
            return subtract(ONE, self.chance(Relation(event.sides, ("=",))))
        # An end is a value, and whether the cut lies just above it.
        lows, highs = [(-math.inf, True)], [(math.inf, True)]
        for relation, x in self._bounds(event):
            if relation == "=" and isinstance(event, Relation) and len(event.signs) == 1:
                return self._of("pmf", x)
            lows += [(x, relation == ">")] * (relation in "=>≥")
            highs += [(x, relation != "<")] * (relation in "=<≤")
        order = functools.cmp_to_key(_compare_cuts)
        low, high = max(lows, key=order), min(highs, key=order)
        return subtract(self._beyond(*low), self._beyond(*high)) if order(low) < order(high) else ZERO

    def _bounds(self, event: Node) -> list[tuple[str, Value]]:
        if isinstance(event, Apply) and event.operation == "and":
            return [bound for x in event.operands for bound in self._bounds(x)]
        found = []
        for left, relation, right in pairs(event) if isinstance(event, Relation) else [(event, "≠", event)]:
            if right == self._name:
                left, relation, right = right, relation.translate(_MIRRORED), left
            if left != self._name or relation in "≠≈" or self._degree(right):
                raise GaveUpError("Write the event with the variable alone on one side, as in P(N > n).")
            found.append(
                (
                    relation,
                    naming.index(self._ev, right, self._local)
                    if relation == "=" and self._is_count
                    else self._ev.value(right, self._local),
                )
            )
        return found

    def _beyond(self, x: Value, strictly: bool) -> Value:
        if isinstance(x, float):
            return ONE if x < 0 else ZERO
        if self._is_count:
            x, strictly = values.floor(x) if strictly else -values.floor(-x) - 1, True
        if not hasattr(self._law.law, "states") and self._ev.side(self._law, x) < (not strictly):
            return ONE
        return self._of("sf", x) if strictly else add(self._of("sf", x), self._of("pmf", x))

    def _of(self, kind: str, *places: Value, order: int | None = None) -> Value:
        term = self._law.term(kind, order)
        found = term and naming.of_term(self._ev, term, places)
        if found is None:
            raise GaveUpError(f"The model does not give this quantity of {self._law.name}.")
        return found

    def _weighted(self, g: Callable[[Value], Value], kind: str, x: Value) -> Value:
        weight = self._of(kind, x)
        return ZERO if weight == 0 else multiply(weight, g(x))

    def _by_density(self, g: Callable[[Value], Value]) -> Value:
        density = self._ev.watched(functools.partial(self._weighted, g, "pdf"))
        atoms = [self._ev.value(x, {naming.OWN: self._law.lexicon}) for x in self._law.atoms]
        total = calculus.integral(density, ZERO, math.inf, self._ev.bits)
        return functools.reduce(add, (self._weighted(g, "pmf", x) for x in atoms), total)

    def _by_moments(self, g: Callable[[Value], Value], degree: int) -> Value:
        samples, total = [g(fmpq(x)) for x in range(degree + 1)], ZERO
        for order, row in enumerate(_interpolation(degree)):
            weight = functools.reduce(add, map(multiply, row, samples))
            if sign(weight):
                moment = multiply(weight, self._of("moment", order=order) if order else ONE)
                total = moment if isinstance(moment, float) else add(total, moment)
        return total

    def _degree(self, node: Node) -> float:
        """As a polynomial in the variable; ∞ if it is none."""
        if self._name not in free_names(node):
            return 0
        if not isinstance(node, Apply):
            return 1 if node == self._name else math.inf
        first, *rest = degrees = list(map(self._degree, node.operands))
        if node.operation in ("+", "-", "*"):
            return sum(degrees) if node.operation == "*" else max(degrees)
        if rest == [0] and node.operation in ("^", "binomial", "FallingFactorial", "RisingFactorial"):
            power = self._ev.value(node.operands[1], self._local)
            fits = isinstance(power, fmpq) and power.q == 1 and 0 <= power <= _HIGHEST_MOMENT
            return (first * int(power.p) if power else 0) if fits else math.inf
        return first if node.operation == "/" and rest == [0] else math.inf


def _compare_cuts(a: Any, b: Any) -> int:
    return sign(subtract(a[0], b[0])) if a[0] != b[0] else a[1] - b[1]


@functools.cache
def _interpolation(degree: int) -> list[list[fmpq]]:
    """What turns a polynomial's values at 0, 1, 2, … into its coefficients."""
    return fmpq_mat([[x**k for k in range(degree + 1)] for x in range(degree + 1)]).inv().tolist()


def _ratio(g: Callable[[Value], Value]) -> Value | None:
    """r, if g(x) is a multiple of r^x."""
    try:
        ratio = values.divide(g(ONE), g(ZERO))
        quotients = (values.divide(g(fmpq(x)), g(ZERO) * values.power(ratio, fmpq(x))) for x in (2, 3, 10007))
        return None if any(sign(x - 1) for x in quotients) else ratio
    except NoValueError:
        return None
