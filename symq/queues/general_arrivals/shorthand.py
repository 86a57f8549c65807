"""Letters such as σ and β_k that stay on the board, and are spelt out only in the answer."""

from collections.abc import Callable
from dataclasses import dataclass, field

import sympy
from sympy import Basic, Expr, Symbol

from symq.algebra.exact import Accurate, Summation, substitute
from symq.algebra.roots import Root
from symq.algebra.scope import Scope
from symq.algebra.tidy import size, tidy
from symq.queues.with_laws import QueueBoard

_LONGEST_TRIED, _LONGEST_SHOWN = 400, 40
_ODDS = sympy.Dummy(positive=True)


class _LongSum(Accurate, sympy.Sum):
    """A Sum whose terms are too long to write out, however few they are."""

    __slots__ = ()


@dataclass(frozen=True)
class Shorthand(Scope):
    """A scope with letters for long formulas, which are found only when a value is asked for."""

    fractions: dict[Symbol, Callable[[], Expr]] = field(default_factory=dict)
    """Letters for numbers strictly between 0 and 1."""
    sequences: dict[sympy.IndexedBase, Callable[[Expr], Expr]] = field(default_factory=dict)

    _values: dict[Basic, Basic] = field(default_factory=dict, init=False, compare=False, repr=False)

    def spelt(self, expression: Basic) -> Basic:
        """The expression without the sequences."""
        while terms := [x for x in expression.atoms(sympy.Indexed) if x.base in self.sequences]:
            expression = expression.replace(Summation, _LongSum)
            expression = expression.xreplace({x: self.sequences[x.base](*x.indices) for x in terms})
        return expression

    def but_for_fractions(self, expression: Basic) -> Basic:
        """The value, with the letters of the fractions left in."""
        return super().value(self.spelt(expression))

    def value(self, expression: Basic) -> Basic:
        if expression not in self._values:
            value = self.but_for_fractions(expression)
            if (
                isinstance(value, Expr)
                and value.free_symbols <= self.fractions.keys()
                and value != expression
            ):
                value = tidy(value)
            found = {x: self.but_for_fractions(find()) for x, find in self.fractions.items() if value.has(x)}
            self._values[expression] = _rationalised(substitute(value, found)) if found else value
        return self._values[expression]

    def _proves(self, expression: Expr, sign: str) -> bool:
        anywhere = expression.xreplace(dict.fromkeys(self.fractions, 1 / (1 + _ODDS)))
        return super()._proves(anywhere, sign) or super()._proves(expression, sign)


class ShorthandBoard(QueueBoard):
    """A line ends with its value only if that can be taken in at a glance."""

    scope: Shorthand

    def _number(self, expression: Expr) -> list[Expr]:
        if size(self.scope.spelt(expression)) > _LONGEST_TRIED:
            return []
        return [x for x in super()._number(expression) if size(x) <= _LONGEST_SHOWN and not x.has(Root)]


def _rationalised(value: Basic) -> Basic:
    """A number made from one square root is written a + b√d."""
    surds = {x for x in value.atoms(sympy.Pow) if not x.exp.is_Integer}
    if (
        not value.is_number
        or len(surds) != 1
        or value.has(sympy.Function, sympy.Sum, sympy.UnevaluatedExpr, Root)
    ):
        return value
    top, bottom = map(sympy.expand, value.as_numer_denom())
    return sympy.expand(top * sympy.radsimp(1 / bottom))
