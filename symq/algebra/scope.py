"""What is known about the symbols of a calculation: their values, signs, order and short names."""

import functools
import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra.exact import substitute
from symq.algebra.numeric import evaluate
from symq.algebra.rational import factored, vanishes
from symq.algebra.tidy import size


@dataclass(frozen=True)
class Scope:
    """A symbol that says nothing of its own sign counts as positive, as rates and sizes are."""

    values: Mapping[Symbol, Expr] = field(default_factory=dict)
    abbreviations: Mapping[Symbol, Expr] = field(default_factory=dict)
    whole: frozenset[Symbol] = frozenset()
    gaps: tuple[Expr, ...] = ()
    """Expressions that are not negative, such as K − c."""
    taken: frozenset[str] = frozenset()
    """The names of the user's symbols, which no working letter may have."""

    _proved: dict[tuple[Expr, str], bool] = field(default_factory=dict, init=False, compare=False, repr=False)

    def letter(self, *choices: str) -> str:
        """The first of the letters that the user has left free."""
        numbered = (f"{choices[0]}_{i}" for i in itertools.count(1))
        return next(name for name in itertools.chain(choices, numbered) if name not in self.taken)

    def given(self, values: Mapping[Symbol, Expr]) -> "Scope":
        """The scope with more symbols fixed."""
        updated = {x: substitute(value, values) for x, value in self.values.items()}
        return replace(self, values={**updated, **values})

    def value(self, expression: Basic) -> Basic:
        """The expression with abbreviations spelt out and the known values put in."""
        spelt = {x: substitute(meaning, self.values) for x, meaning in self.abbreviations.items()}
        return substitute(expression, {**self.values, **spelt})

    def abbreviate(self, expression: Expr) -> Expr:
        """The shortest way to write a product with the abbreviations: λ/(2μ) may be ρ or a/2."""
        spelt = substitute(expression, self.abbreviations)
        forms = [x * factored(spelt / meaning) for x, meaning in self.abbreviations.items()]
        return min([*forms, expression], key=size)

    def is_zero(self, expression: Expr) -> bool:
        """Whether the expression is zero for all values that are still open."""
        value = self.value(expression)
        return evaluate(value) == 0 if value.is_number and not value.is_Number else vanishes(value)

    def is_whole(self, expression: Expr) -> bool:
        return bool(self._assumed(self.value(expression)).is_integer)

    def is_positive(self, expression: Expr) -> bool:
        """Whether the expression is sure to be above zero."""
        return self._proves(expression, "is_extended_positive")

    def is_nonnegative(self, expression: Expr) -> bool:
        """Whether the expression is sure not to be below zero."""
        return self._proves(expression, "is_extended_nonnegative")

    def at_most(self, low: Expr, high: Expr) -> bool | None:
        """Whether low ≤ high, or None if that depends on the open values."""
        if high is sympy.oo or low is sympy.oo:
            return high is sympy.oo
        if self.is_nonnegative(high - low):
            return True
        return False if self.is_positive(low - high) else None

    def assuming(self, gaps: Iterable[Expr]) -> "Scope":
        """The scope in which these expressions are not negative either."""
        return replace(self, gaps=(*self.gaps, *gaps))

    def _proves(self, expression: Expr, sign: str) -> bool:
        if (expression, sign) not in self._proved:
            self._proved[expression, sign] = self._has_sign(self.value(expression), sign)
        return self._proved[expression, sign]

    def _has_sign(self, value: Expr, sign: str) -> bool:
        if value.is_number:
            return bool(getattr(value if value.is_Number else evaluate(value), sign))
        if self._follows(value, sign):
            return True
        signs = [self._sign(part, sign) for part in sympy.Mul.make_args(factored(value))]
        return 0 not in signs and signs.count(-1) % 2 == 0

    def _follows(self, value: Expr, sign: str) -> bool:
        gaps = [gap for gap in map(self.value, self.gaps) if gap.free_symbols]
        if not any(gap.free_symbols & value.free_symbols for gap in gaps):
            gaps = []
        known = itertools.chain.from_iterable(itertools.combinations(gaps, i) for i in range(4))
        return any(getattr(self._assumed(value - sum(some)), sign) for some in known)

    def _sign(self, factor: Expr, sign: str) -> int:
        base, exponent = factor.as_base_exp()
        if not exponent.is_Integer or factor.is_Number:
            base, exponent = factor, 1
        if self._follows(base, sign):
            return 1
        return (-1) ** int(exponent % 2) if self._follows(-base, sign) else 0

    def _assumed(self, expression: Expr) -> Expr:
        return expression.xreplace({x: _stand_in(x, x in self.whole) for x in expression.free_symbols})


@functools.lru_cache(maxsize=256)
def _stand_in(symbol: Symbol, whole: bool) -> Symbol:
    if not symbol.is_Symbol or (
        symbol.is_real and not whole and (symbol.is_nonnegative or symbol.name == "z")
    ):
        return symbol
    integer = {"integer": True} if whole or symbol.is_integer else {}
    may_be_zero = symbol.is_nonnegative and not symbol.is_positive and symbol.name not in ("n", "k", "s", "t")
    sign = "nonnegative" if may_be_zero else "negative" if symbol.is_negative else "positive"
    return sympy.Dummy(symbol.name, **integer, **{sign: True})
