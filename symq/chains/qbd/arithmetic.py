"""Formulas in named matrices, worked out exactly or in ball arithmetic.

A 1 × 1 matrix is a number, and a number that is added to a matrix stands for that multiple of I.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import flint
import sympy
from flint import arb, arb_mat
from sympy import Basic, Expr

from symq.algebra.ball_series import Point, whole
from symq.algebra.balls import compiled
from symq.algebra.linear import simplified
from symq.errors import InputError

_HIGHEST_EXACT_POWER = 12
_SPARE_BITS = 64
_MOST_DOUBLINGS = 200


class Block(sympy.Symbol):
    """The name of a matrix or a vector."""

    __slots__ = ()

    def __new__(cls, name: str, **_: Any) -> "Block":
        return super().__new__(cls, name, commutative=False)


class Minimal(sympy.Function):
    """Minimal(up, local, down) is the smallest R ≥ 0 with up + R·local + R²·down = 0."""


class Balanced(sympy.Function):
    """Balanced(generator, weights) is the row x with x·generator = 0 and x·weights = 1."""


class NotExactError(Exception):
    """The formula has no closed form."""


class _Arithmetic:
    kind: Any
    power: Callable[[Any, Expr], Any]
    scalar: Callable[[Expr], Any]
    exp: Callable[[Any], Any]
    inverse: Callable[[Any], Any]
    minimal: Callable[..., Any]

    def __init__(self, definitions: Mapping[Block, Basic], known: dict[Basic, Any]) -> None:
        self._definitions, self._known = definitions, known

    def of(self, node: Basic) -> Any:
        """The value as a matrix."""
        if isinstance(node, Block):
            if node not in self._known:
                self._known[node] = self.of(self._definitions[node])
            return self._known[node]
        if isinstance(node, sympy.MatrixBase):
            return self.filled(node.rows, node.cols, {at: self.scalar(x) for at, x in node.todok().items()})
        if not node.has(Block):
            return self.filled(1, 1, {(0, 0): self.scalar(node)})
        if node.is_Pow:
            return self.power(self.of(node.base), node.exp)
        parts = list(map(self.of, node.args))
        if node.is_Add or node.is_Mul:
            return functools.reduce(self._add if node.is_Add else self._multiply, parts)
        methods: dict[Any, Any] = {sympy.exp: self.exp, Minimal: self.minimal, Balanced: self._balanced}
        return methods[node.func](*parts)

    def filled(self, rows: int, columns: int, entries: Mapping[tuple[int, int], Any]) -> Any:
        matrix = self.kind(rows, columns)
        for at, entry in entries.items():
            matrix[at] = entry
        return matrix

    def shape(self, matrix: Any) -> tuple[int, int]:
        return matrix.shape

    def tidied(self, matrix: Any) -> Any:
        return matrix

    def _add(self, *pair: Any) -> Any:
        small, large = sorted(pair, key=self.shape)
        if self.shape(small) != (shape := self.shape(large)):
            small = self.filled(*shape, {(i, i): small[0, 0] for i in range(shape[0])})
        return self.tidied(small + large)

    def _multiply(self, *pair: Any) -> Any:
        left, right = pair
        if self.shape(left) == (1, 1):
            return self.tidied(right * left[0, 0])
        return self.tidied(left * (right[0, 0] if self.shape(right) == (1, 1) else right))

    def _balanced(self, generator: Any, weights: Any) -> Any:
        """Any one balance equation follows from the others, so the weights take the place of the first."""
        count, system = self.shape(generator)[0], generator * 1
        for i in range(count):
            system[i, 0] = weights[i, 0]
        return self.filled(1, count, {(0, 0): 1}) * self.inverse(system)


class Exact(_Arithmetic):
    kind = staticmethod(sympy.zeros)

    def scalar(self, value: Expr) -> Expr:
        return value

    def tidied(self, matrix: Any) -> Any:
        return matrix.applyfunc(simplified)

    def inverse(self, matrix: Any) -> Any:
        count = matrix.rows
        both = matrix.row_join(sympy.eye(count))
        for i in range(count):
            pivot = next((j for j in range(i, count) if both[j, i] != 0), None)
            if pivot is None:
                raise InputError("Some states cannot be reached from others. Give rates that connect them.")
            both.row_swap(i, pivot)
            row = self.tidied(both[i, :] / both[i, i])
            both = self.tidied(both - both[:, i] * row)
            both[i, :] = row
        return both[:, count:]

    def power(self, base: Any, exponent: Expr) -> Any:
        if base.shape == (1, 1):
            return base.applyfunc(lambda x: x**exponent)
        if not exponent.is_Integer or abs(exponent) > _HIGHEST_EXACT_POWER:
            raise NotExactError
        return functools.reduce(
            self._multiply, [self.inverse(base) if exponent < 0 else base] * abs(exponent)
        )

    def exp(self, matrix: Any) -> Any:
        if matrix.shape != (1, 1):
            raise NotExactError
        return matrix.applyfunc(sympy.exp)

    def minimal(self, *_: Any) -> Any:
        raise NotExactError


class InBalls(_Arithmetic):
    kind = arb_mat

    def __init__(self, definitions: Mapping[Block, Basic], known: dict[Basic, Any], point: Point) -> None:
        super().__init__(definitions, known)
        self._point = point

    def scalar(self, value: Expr) -> arb:
        return arb(compiled(value)(self._point))

    def shape(self, matrix: arb_mat) -> tuple[int, int]:
        return matrix.nrows(), matrix.ncols()

    def inverse(self, matrix: arb_mat) -> arb_mat:
        return matrix.inv()

    def power(self, base: arb_mat, exponent: Expr) -> arb_mat:
        count = whole(compiled(exponent)(self._point))
        return (base.inv() if count < 0 else base) ** abs(count)

    def exp(self, matrix: arb_mat) -> arb_mat:
        return matrix.exp()

    def minimal(self, up: arb_mat, local: arb_mat, down: arb_mat) -> arb_mat:
        """Logarithmic reduction. G is where the chain first enters the level below.

        Each round watches only every second level of the round before, which doubles the height of the
        paths that G has counted. What its rows still lack from 1 bounds its error.
        """
        count, bits = up.nrows(), flint.ctx.prec
        one, ones = up**0, arb_mat(count, 1, [1] * count)
        with flint.ctx.workprec(bits + _SPARE_BITS):
            stay = (-local).inv()
            rise, fall = stay * up, stay * down
            passage, climb = fall, rise
            for _ in range(_MOST_DOUBLINGS):
                if (missing := sum((climb * ones).entries(), arb(0)).abs_upper()) < arb(2) ** -bits:
                    break
                stay = (one - rise * fall - fall * rise).inv()
                rise, fall = stay * (rise * rise), stay * (fall * fall)
                passage, climb = passage + climb * fall, climb * rise
            else:
                raise ZeroDivisionError
            passage += arb_mat(count, count, [arb(0, missing)] * count**2)
            return up * (-local - up * passage).inv()
