"""The walk over a tree: arithmetic, cases, and the operations that bind a variable."""

import contextlib
import functools
import math
from collections.abc import Callable, Hashable, Iterator
from typing import TYPE_CHECKING, Any

import flint
from flint import fmpq

from symq.checking.evaluating import calculus, chances, naming, symbolic, values
from symq.checking.evaluating.points import Point
from symq.checking.evaluating.values import ONE, ZERO, Grid, Value, whole
from symq.checking.limits import Clock, GaveUpError, NoValueError, UncoveredError
from symq.checking.reading import tree
from symq.checking.reading.tree import Apply, Name, Node, Relation
from symq.checking.trees import Opaque, free_names, pairs
from symq.errors import SymqError

if TYPE_CHECKING:
    from symq.checking.setting import Setting

Local = dict[str, Any]
"""The values of bound variables. Inside a model's own formula, `naming.OWN` has that model's lexicon."""

OUTCOMES = {"=": {0}, "≈": {0}, "≠": {-1, 1}, "<": {-1}, "≤": {-1, 0}, ">": {1}, "≥": {0, 1}}
_FOLDED = {"+": (values.add, ZERO), "*": (values.multiply, ONE)}
_HIGHEST_DERIVATIVE = 12
_MOST_BITS = 6000
_MOST_WATCHED = 100


class Evaluator:
    """`bits` is the accuracy that sums, integrals and limits aim at."""

    def __init__(self, setting: "Setting", point: Point, clock: Clock, bits: int = 64) -> None:
        self.setting, self.point, self.clock, self.bits = setting, point, clock, bits
        self.nudges: dict[int, Value] = {}
        """What is added to each typed decimal, by its identity."""
        self.used: dict[str, None] = {}
        """The variables that were asked for, in order."""
        self.masses: dict[Any, Value] | None = None
        """Values for the probabilities in place of the true ones. One that is asked for is added as 0."""
        self.left_the_states = False
        self.caller: Node | None = None
        self.active: set[Hashable] = set()
        self._gaps: calculus.Gaps | None = None
        self._partial: dict[Hashable, tuple[int, Value, Point]] = {}

    def __call__(self, node: Node) -> Value:
        with self.precision(self.bits):
            return self.value(node, {})

    def value(self, node: Node, local: Local) -> Value:
        return _METHODS[type(node)](self, node, local)

    def variable(self, name: str) -> Value:
        self.used[name] = None
        return self.point[name]

    def side(self, place: Hashable, gap: Value) -> int:
        """The sign of a difference that chooses between cases. Sums and integrals watch where it changes."""
        if self._gaps is not None and len(self._gaps) < _MOST_WATCHED and not isinstance(gap, float):
            keys = ((place, id(self.caller), i) for i in range(_MOST_WATCHED))
            self._gaps[next(key for key in keys if key not in self._gaps)] = gap
        return values.sign(gap)

    def watched(self, function: Callable[[fmpq], Value]) -> calculus.Probe:
        def probe(x: fmpq) -> tuple[Value, calculus.Gaps]:
            self.clock.tick()
            outer, self._gaps, left = self._gaps, (gaps := calculus.Gaps()), self.left_the_states
            try:
                return function(x), gaps
            finally:
                self._gaps, self.left_the_states = outer, left

        return probe

    def total(self, term: Callable[[fmpq], Value], first: int) -> Value:
        sizes = [self.point[x] for x in self.used if x in self.point.domain.whole]
        reach = min(int(max([ZERO, *sizes]).p), 5000) + 24
        return calculus.series(self.watched(term), first, max(reach, first + 24), self.bits)

    def limit(self, function: Callable[[fmpq], Value], cancelled: int = 1) -> Value:
        """As h falls to 0, where the function may lose as many digits as h to that power has."""
        bits = self.bits
        with self.precision(bits + (cancelled + 1) * (bits // 3 + 8)):
            return calculus.limit(function, bits)

    def derivative(self, function: Callable[[Value], Value], x: Value, order: int) -> Value:
        """From the right, but from the left at 1, where a generating function may end."""
        if not 0 <= order <= _HIGHEST_DERIVATIVE:
            raise GaveUpError(f"Derivatives are taken up to the order {_HIGHEST_DERIVATIVE}.")

        def quotient(h: fmpq) -> Value:
            h = -h if x == 1 else h
            weights = ((-1) ** (order - j) * math.comb(order, j) / h**order for j in range(order + 1))
            terms = (values.multiply(w, function(x + (j + 1) * h)) for j, w in enumerate(weights))
            return functools.reduce(values.add, terms)

        return self.limit(quotient, order) if order else function(x)

    @contextlib.contextmanager
    def precision(self, bits: int) -> Iterator[None]:
        """All evaluation happens inside this, so it is also where failures get their words."""
        if bits > _MOST_BITS:
            raise GaveUpError("Its limits and derivatives are nested too deeply.")
        before, self.bits = self.bits, bits
        try:
            with flint.ctx.workprec(5 * bits + 100):
                yield
        except RecursionError:
            raise GaveUpError("Its definitions are nested too deeply.") from None
        except SymqError as error:
            raise GaveUpError(str(error)) from None
        except (TypeError, OverflowError):  # such as a set in a sum
            raise GaveUpError("Its parts do not fit together as numbers.") from None
        finally:
            self.bits = before

    @contextlib.contextmanager
    def at(self, point: Point) -> Iterator[None]:
        before, self.point = self.point, point
        try:
            yield
        finally:
            self.point = before

    def _number(self, node: tree.Number, _: Local) -> Value:
        value = values.exact(node.value)
        return value + self.nudges.get(id(node), 0) if self.nudges else value

    def _apply(self, node: Apply, local: Local) -> Value:
        self.clock.tick()
        operation, operands = node.operation, node.operands
        if operation in _FOLDED:
            return functools.reduce(_FOLDED[operation][0], [self.value(x, local) for x in operands])
        if operation == "set":
            return values.FUNCTIONS["set"](*(naming.member(self, x, local) for x in operands))
        if operation in values.FUNCTIONS:
            return values.FUNCTIONS[operation](*[self.value(x, local) for x in operands])
        if operation in chances.OPERATIONS:
            return chances.value(self, node, local)
        if operation in symbolic.BINDERS:
            return symbolic.bound_value(self, node, local)
        if operation in ("and", "or"):
            return (all if operation == "and" else any)(self.value(x, local) is True for x in operands)
        if operation not in ("abs", "min", "max"):
            raise GaveUpError(f"The checker cannot evaluate {operation} here.")
        best, *rest = (self.value(x, local) for x in operands)
        for other in rest if operation != "abs" else [values.subtract(ZERO, best)]:
            if self.side(id(node), values.subtract(other, best)) == (-1 if operation == "min" else 1):
                best = other
        return best

    def _relation(self, node: Relation, local: Local) -> bool:
        for left, sign, right in pairs(node):
            a, b = self.value(left, local), self.value(right, local)
            if isinstance(a, str) or isinstance(b, str) or (isinstance(a, float) and a == b):
                outcome = int(a != b)
            else:
                outcome = self.side((id(node), id(left)), values.subtract(a, b))
            if outcome not in OUTCOMES[sign]:
                return False
        return True

    def _cases(self, node: tree.Cases, local: Local) -> Value:
        for value, condition in node.rows:
            if condition is None or self.value(condition, local) is True:
                return self.value(value, local)
        raise UncoveredError("none of its cases applies")

    def _matrix(self, node: tree.Matrix, local: Local) -> Grid:
        if len(set(map(len, node.rows))) != 1 or not node.rows[0]:
            raise NoValueError("the rows of a matrix differ in length")
        return Grid(tuple(tuple(self.value(x, local) for x in row) for row in node.rows))

    def _over(self, node: tree.Over, local: Local) -> Value:
        if node.operation not in ("sum", "product", "integral"):
            return symbolic.bound_value(self, node, local)
        if node.operation == "integral" and (node.first is None or node.last is None):
            raise GaveUpError("An integral needs both its limits.")
        first = ZERO if node.first is None else self.value(node.first, local)
        last = math.inf if node.last is None else self.value(node.last, local)
        if node.operation == "integral":
            function = self._as_function(node.body, node.variable, local)
            return calculus.integral(self.watched(function), first, last, self.bits)
        name = node.variable.spelling

        def term(i: fmpq) -> Value:
            return self.value(node.body, {**local, name: i})

        if last == math.inf and node.operation == "sum":
            return self.total(term, whole(first))
        if last == math.inf or whole(last) - whole(first) > values.LARGEST_SIZE:
            raise GaveUpError(f"A {node.operation} in it has too many terms.")
        return self._finite(node, term, whole(first), whole(last), local)

    def _finite(
        self, node: tree.Over, term: Callable[[fmpq], Value], first: int, last: int, local: Local
    ) -> Value:
        """Inside a sum over its own upper limit, it goes on from where it stopped the time before."""
        join, result = _FOLDED["+" if node.operation == "sum" else "*"]
        inside = {x.spelling for x in free_names(node.body) if isinstance(x, Name)} if local else set()
        plain = not self.setting.rules and not self.nudges and self._gaps is not None
        key = (
            (id(node), first, self.bits)
            if plain and not inside & local.keys() - {node.variable.spelling}
            else None
        )
        if key in self._partial and self._partial[key][0] <= last and self._partial[key][2] is self.point:
            done, result, _ = self._partial[key]
            first = max(first, done + 1)
        left = self.left_the_states
        for i in range(first, last + 1):
            self.clock.tick()
            result = join(result, term(fmpq(i)))
        self.left_the_states = left
        if key:
            self._partial[key] = (last, result, self.point)
        return result

    def _limit(self, node: tree.Limit, local: Local) -> Value:
        function, x = self._as_function(node.body, node.variable, local), self.value(node.point, local)
        if isinstance(x, float):
            return self.limit(lambda h: function(values.sign(x) / h), 2)
        found, failure = [], None
        for side in {"+": [1], "-": [-1]}.get(node.side, [1] if x == 0 else [1, -1]):
            try:
                found.append(self.limit(lambda h, side=side: function(x + side * h), 3))  # type: ignore[misc]
            except NoValueError as error:
                failure = error
        finite = [x for x in found if not isinstance(x, float)] or found
        if not finite or (len(finite) > 1 and finite[0] != finite[1] and values.subtract(*finite) != 0):
            raise failure or NoValueError("a limit in it differs from one side to the other")
        return finite[0]

    def _derivative(self, node: tree.Derivative, local: Local) -> Value:
        body, order = node.body, whole(self.value(node.order, local))
        while isinstance(body, tree.Derivative) and body.variable == node.variable:
            order += whole(self.value(body.order, local))
            body = body.body
        function = self._as_function(body, node.variable, local)
        return self.derivative(function, self.value(node.variable, local), order)

    def _at(self, node: tree.At, local: Local) -> Value:
        function, x = self._as_function(node.body, node.variable, local), self.value(node.point, local)
        try:
            return function(x)
        except NoValueError:
            return self._limit(tree.Limit(node.body, node.variable, node.point), local)

    def _as_function(self, body: Node, variable: Name, local: Local) -> Callable[[Value], Value]:
        """If the variable is a parameter, the model's names change with it."""
        name, move = variable.spelling, naming.mover(self, body, variable, local)

        def function(x: Value) -> Value:
            with self.at(move(x)):
                return self.value(body, {**local, name: x})

        return function


_METHODS: dict[type, Callable[[Evaluator, Any, Local], Value]] = {
    tree.Number: Evaluator._number,
    Name: naming.value,
    tree.Call: naming.value,
    Opaque: symbolic.opaque_value,
    Apply: Evaluator._apply,
    Relation: Evaluator._relation,
    tree.Cases: Evaluator._cases,
    tree.Matrix: Evaluator._matrix,
    tree.Over: Evaluator._over,
    tree.Limit: Evaluator._limit,
    tree.Derivative: Evaluator._derivative,
    tree.At: Evaluator._at,
}
