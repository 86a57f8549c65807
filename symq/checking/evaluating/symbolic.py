"""The way back to SymPy: for a model's own sums, for roots and inverse transforms, and for proofs.

Nothing is built before its size is known, since SymPy would multiply out whatever it is given.
"""

import functools
import math
from typing import TYPE_CHECKING, Any, NamedTuple

import flint
import sympy
from flint import arb, fmpq
from sympy import Expr

from symq import notation
from symq.algebra import balls, bromwich, coefficients, fixed_point, rational, root_sums, roots
from symq.algebra.exact import substitute
from symq.checking.evaluating import naming, values
from symq.checking.evaluating.values import Value, middle
from symq.checking.limits import GaveUpError, ImpreciseError, NoValueError
from symq.checking.reading.tree import Apply, Call, Name, Node, Number, Over
from symq.checking.trees import Opaque, apply, arguments_of, head, minus, number
from symq.errors import SymqError

if TYPE_CHECKING:
    from symq.checking.evaluating.evaluator import Evaluator, Local

BINDERS = {
    "root": roots.Root,
    "root_sum": root_sums.SumOverRoots,
    "fixed_point": fixed_point.FixedPoint,
    "inverse_laplace": bromwich.InverseLaplace,
    "jump": bromwich.Jump,
    "coefficient": coefficients.Coefficient,
}
_WORK = 150
_LARGEST_ARGUMENT = 20_000
_FLOAT_NOISE = 2e-13
_HIGHEST_DEGREE = 400
_MOST_MONOMIALS = 300_000
_MOST_NODES = 3000


def opaque_value(ev: "Evaluator", node: Opaque, local: "Local") -> Value:
    found = {symbol: values.real(ev.value(name, local)) for symbol, name in node.symbols}
    lexicon = local.get(naming.OWN) or ev.setting.lexicon
    for symbol, name in node.symbols:
        # A transform costs no more far out, where its limit is the atom at zero.
        largest = _LARGEST_ARGUMENT ** (30 if symbol == notation.s else 1)
        if isinstance(name, Name) and name.spelling not in lexicon.fixed and abs(found[symbol]) > largest:
            raise GaveUpError(f"{symbol} is too large for the model's formula.")
    return _by_balls(ev, node.expression, found)


def bound_value(ev: "Evaluator", node: Over | Apply, local: "Local") -> Value:
    """A root or an inverse transform, whose body is needed at complex arguments too."""
    try:
        with ev.clock.watching():
            expression = _Speller(ev, at_point=True)(node, local).expression
    except _TooMuchError:
        raise GaveUpError("A root or an inverse transform in it is too involved to evaluate.") from None
    return _by_balls(ev, expression, {}) * arb(1, 2.0 ** -(ev.bits + 30))


def _by_balls(ev: "Evaluator", expression: Expr, point: dict[Any, Value]) -> Value:
    ev.clock.tick(_WORK if expression.args else 1)
    try:
        with flint.ctx.workprec(ev.bits + 60), ev.clock.watching():
            found = balls.compiled(expression)({symbol: middle(x) for symbol, x in point.items()})
    except ZeroDivisionError:
        raise NoValueError("it divides by zero") from None
    except balls._TooCoarseError:
        raise ImpreciseError from None
    if isinstance(found, arb) and math.isinf(float(found.mid())) and not found.mid().is_finite():
        return float(found.mid())
    doubts = [
        float((x.rad() / abs(x.mid())).mid()) * 1e6 for x in point.values() if isinstance(x, arb) and x != 0
    ]
    doubt = sum(doubts) + _FLOAT_NOISE * _is_in_floats(expression)
    return values.real(found * arb(1, doubt) if doubt else found)


@functools.lru_cache(maxsize=1024)
def _is_in_floats(expression: Expr) -> bool:
    numerical = (type(x).__name__.startswith("numeric_") for x in expression.atoms(sympy.Function))
    return expression.has(sympy.Float) or any(numerical)


def proves(ev: "Evaluator", left: Node, right: Node) -> bool:
    """Whether the difference is zero as a rational function, once each name is replaced by its formula."""
    try:
        difference, top, bottom = _Speller(ev, at_point=False)(minus(left, right), {})
        field = rational.Field(difference)
        count = len(field.variables)
        cheap = math.comb(max(top, bottom) + count, count) <= _MOST_MONOMIALS
        return cheap and field.element(difference).top.is_zero()
    except (_TooMuchError, ZeroDivisionError, SymqError, RecursionError):
        return False


class _TooMuchError(Exception):
    pass


class _Spelt(NamedTuple):
    """With bounds on the degrees above and below the bar. A long number counts as a degree too."""

    expression: Expr
    top: int
    bottom: int


class _Speller:
    """A variable becomes its value `at_point`, and otherwise a symbol."""

    def __init__(self, ev: "Evaluator", *, at_point: bool) -> None:
        self._ev, self._at_point, self._count = ev, at_point, 0

    def __call__(self, node: Node, local: "Local") -> _Spelt:
        self._count += 1
        self._ev.clock.tick(0)
        if self._count > _MOST_NODES:
            raise _TooMuchError
        if isinstance(node, Number):
            return _number(values.exact(node.value))
        if isinstance(node, Call) and node.primes and self._at_point:
            found = self._slope(node, local)
        elif isinstance(node, Name | Call):
            found = self._name(node, local)
        elif isinstance(node, Over | Apply) and node.operation in BINDERS and self._at_point:
            found = self._binder(node, local)
        elif isinstance(node, Opaque):
            known = {symbol: self(name, local).expression for symbol, name in node.symbols}
            inert = node.expression.is_Float or not self._at_point
            if node.expression.is_Float and not self._at_point:
                raise _TooMuchError
            whole = _inert(str(node.expression), *known.values()) if inert and known else None
            found = _Spelt(whole if whole is not None else substitute(node.expression, known), 1, 0)
        elif isinstance(node, Apply) and node.operation in (*values.FUNCTIONS, "+", "*"):
            found = self._applied(node.operation, [self(x, local) for x in node.operands])
        elif isinstance(node, Apply) and (term := self._moment(node, local)):
            found = self(term.formula(), {naming.OWN: term.lexicon})
        else:
            found = self._evaluated(node, local)
        if max(found.top, found.bottom) > _HIGHEST_DEGREE or found.expression.has(sympy.nan, sympy.zoo):
            raise _TooMuchError
        return found

    def _binder(self, node: Over | Apply, local: "Local") -> _Spelt:
        if isinstance(node, Over):
            parts: Any = (node.body, node.variable, node.first, node.last)
        else:
            inner = node.operands[0]
            parts = inner.operands if node.operation == "jump" and isinstance(inner, Apply) else node.operands
        if len(parts) < 2 or not isinstance(parts[1], Name) or None in parts:
            raise _TooMuchError
        body, variable, *others = parts
        x = sympy.Symbol(variable.spelling + "'" * (variable.spelling in local))
        inside = {**local, variable.spelling: _Spelt(x, 1, 0)}
        ends = [self(y, inside if node.operation == "root_sum" else local).expression for y in others]
        if any(y.is_Rational and abs(y) > _LARGEST_ARGUMENT for y in ends):
            raise _TooMuchError
        return _Spelt(BINDERS[node.operation](self(body, inside).expression, x, *ends), 1, 0)

    def _slope(self, node: Call, local: "Local") -> _Spelt:
        x, (*rest, last) = sympy.Dummy(), node.arguments
        whole, top, bottom = self(Call(node.function, (*rest, Name(" x"))), {**local, " x": _Spelt(x, 1, 0)})
        slope = sympy.diff(whole, x, node.primes).xreplace({x: self(last, local).expression})
        return _Spelt(slope, top, bottom)

    def _applied(self, operation: str, parts: list[_Spelt]) -> _Spelt:
        operands, (_, top, bottom) = [x.expression for x in parts], parts[0]
        below = sum(x.bottom for x in parts)
        if operation == "+":
            return _Spelt(sympy.Add(*operands), below + max(x.top - x.bottom for x in parts), below)
        if operation == "*":
            return _Spelt(sympy.Mul(*operands), sum(x.top for x in parts), below)
        if operation == "-":
            return _Spelt(-operands[0], top, bottom)
        if operation == "/":
            return _Spelt(operands[0] / operands[1], top + parts[1].bottom, bottom + parts[1].top)
        if operation in ("^", "sqrt"):
            return self._power(parts[0], operands[1] if operation == "^" else sympy.S.Half)
        if not any(x.free_symbols for x in operands):
            if not all(x.is_Rational for x in operands):
                return _Spelt(_inert(operation, *operands), 1, 0)
            found = self._ev.value(apply(operation, *(number(x) for x in map(_fraction, operands))), {})
            if isinstance(found, fmpq) or (self._at_point and operation != "exp"):
                return _number(found)
        kept = operation in ("exp", "factorial") or (self._at_point and hasattr(sympy, operation))
        return _Spelt(getattr(sympy, operation)(*operands) if kept else _inert(operation, *operands), 1, 0)

    def _power(self, base: _Spelt, exponent: Expr) -> _Spelt:
        times = math.ceil(max((abs(x) for x in exponent.atoms(sympy.Rational)), default=1))
        if max(1, base.top, base.bottom) * times > _HIGHEST_DEGREE and base.expression is not sympy.E:
            raise _TooMuchError
        if exponent.is_Integer:
            top, bottom = (max(base.top, 1) * times, base.bottom * times)[:: 1 if exponent >= 0 else -1]
            return _Spelt(base.expression**exponent, top, bottom)
        if base.expression.is_Rational and exponent.is_Rational and self._at_point:
            return _number(values.power(*(values.exact(_fraction(x)) for x in (base.expression, exponent))))
        if base.expression.is_Rational and exponent.is_Rational and base.top:
            raise _TooMuchError
        return _Spelt(base.expression**exponent, max(1, base.top, base.bottom) * times, 0)

    def _name(self, node: Name | Call, local: "Local") -> _Spelt:
        ev, name = self._ev, head(node)
        if isinstance(node, Name) and name.spelling in local:
            found = local[name.spelling]
            return found if isinstance(found, _Spelt) else _number(found)
        lexicon = local.get(naming.OWN) or ev.setting.lexicon
        key = ev.setting.key(name, len(arguments_of(node)), lexicon)
        if (isinstance(node, Call) and node.primes) or lexicon.states or key[1] not in (0, len(name.index)):
            return self._evaluated(node, local)
        places = [self(x, local) for x in (*name.index[: key[1]], *arguments_of(node))]
        if self._at_point and not any(x.expression.free_symbols for x in places):
            return (
                _Spelt(sympy.E, 1, 0)
                if name == Name("e") and key not in lexicon.terms
                else self._evaluated(node, local)
            )
        if naming.OWN not in local and key in ev.setting.defined:
            rule, *others = ev.setting.rules_for(key, ()) if not places else [None, None]
            if others or not rule or rule.where or not rule.is_solved or rule.uses & local.keys():
                raise _TooMuchError
            return self(rule.formula, {})
        if key not in lexicon.terms or (name.spelling in lexicon.parameters and not places):
            if name.spelling in ("e", "oo") and name.spelling not in lexicon.parameters:
                return _Spelt(sympy.E, 1, 0) if name.spelling == "e" else self._evaluated(node, local)
            if self._at_point:
                raise _TooMuchError
            kind = "real" if name.spelling in ev.point.domain.signed else "positive"
            symbol = sympy.Symbol(key[0], **{kind: True})
            return _Spelt(_inert(key[0], *(x.expression for x in places)) if places else symbol, 1, 0)
        term = next(lexicon.candidates(key), None)
        if not term or term.is_table or not all(term.open) or (formula := term.formula()) is None:
            raise _TooMuchError
        return self(
            formula, {**dict(zip(map(str, term.open), places, strict=True)), naming.OWN: term.lexicon}
        )

    def _moment(self, node: Apply, local: "Local") -> Any:
        """The term of E[X] or E[X^k]."""
        base, order = node.operands[0], number(1)
        if isinstance(base, Apply) and base.operation == "^":
            base, order = base.operands
        lexicon = local.get(naming.OWN) or self._ev.setting.lexicon
        if node.operation == "E" and isinstance(base, Name) and order in map(number, (1, 2, 3)):
            law = lexicon.variables.get(base.spelling)
            return law and law.term("moment", int(order.value))  # type: ignore[attr-defined]
        return None

    def _evaluated(self, node: Node, local: "Local") -> _Spelt:
        spelt = {x: y.expression for x, y in local.items() if isinstance(y, _Spelt)}
        open_names = {x for x, y in spelt.items() if not y.is_Rational}
        if not self._at_point or any(isinstance(x, Name) and x.spelling in open_names for x in node.walk()):
            raise _TooMuchError
        known = {x: values.exact(_fraction(y)) for x, y in spelt.items() if y.is_Rational}
        return _number(self._ev.value(node, {**local, **known}))


def _number(value: Value) -> _Spelt:
    if value == math.inf:
        return _Spelt(sympy.oo, 0, 0)
    x = middle(value)
    return _Spelt(sympy.Rational(int(x.p), int(x.q)), (x.height_bits() + 960) // 1024, 0)


def _fraction(x: Expr) -> Any:
    return values.Fraction(x.p, x.q)


def _inert(name: str, *arguments: Expr) -> Expr:
    return sympy.Function(f"inert {name}")(*arguments)
