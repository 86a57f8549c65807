"""A formula in named matrices as a part of a SymPy expression, which prints and evaluates."""

import functools
from collections.abc import Callable
from typing import Any

import flint
import sympy
from flint import arb
from sympy import Basic, Expr, Symbol

from symq.algebra.ball_series import Compiled, Point, Value
from symq.algebra.exact import Accurate
from symq.chains.qbd.arithmetic import Block, InBalls
from symq.derivation.names import Name
from symq.derivation.printing import latex, text

_MOST_BITS = 1000


class Written(sympy.Atom, Expr):
    """The formula as it goes on the board, with its factors in their order."""

    __slots__ = ("formula",)
    is_commutative = True
    is_number = False
    formula: Expr

    def __new__(cls, formula: Expr) -> "Written":
        written = super().__new__(cls)
        written.formula = formula
        return written

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (self.formula,)

    def _hashable_content(self) -> tuple[Any, ...]:
        return (self.formula,)

    def _sympystr(self, _: Any) -> str:
        return _printed(self.formula, typeset=False)

    def _latex(self, _: Any) -> str:
        return _printed(self.formula, typeset=True)


class Recipe(sympy.Atom):
    """One entry of a formula, with what its names stand for. Equal keys mean equal definitions.

    The matrices are kept out of the expression's tree, which SymPy would walk at every step.
    """

    __slots__ = ("definitions", "entry", "formula", "key", "parameters", "symbols")

    def __new__(cls, *parts: Any) -> "Recipe":
        recipe = super().__new__(cls)
        recipe.formula, recipe.entry, recipe.key, recipe.parameters, recipe.definitions = parts
        own = {x for x in recipe.formula.free_symbols if not isinstance(x, Block | Name)}
        recipe.symbols = (*recipe.parameters, *sorted(own - set(recipe.parameters), key=str))
        return recipe

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.formula, self.entry, self.key, self.parameters, self.definitions

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.formula, self.entry, self.key


class MatrixValue(Accurate, Expr):
    """A recipe at values of its symbols. Once they are all numbers it prints as a decimal."""

    __slots__ = ()
    is_commutative = True
    is_real = True
    _prints_as_decimal = True

    def _compile(self, compiled: Callable[[Basic], Compiled]) -> Compiled:
        recipe, values = self.args[0], list(map(compiled, self.args[1:]))

        def value(point: Point) -> Value:
            inner = {x: of(point) for x, of in zip(recipe.symbols, values, strict=True)}
            fixed = (inner[x] for x in recipe.parameters)
            where = tuple((x.mid().man_exp(), x.rad().man_exp()) if isinstance(x, arb) else x for x in fixed)
            known = _known(recipe.key, where, flint.ctx.prec)
            try:
                return InBalls(recipe.definitions, known, inner).of(recipe.formula)[recipe.entry]
            except ZeroDivisionError:  # a matrix that may only seem singular, at this precision
                if flint.ctx.prec > _MOST_BITS:
                    raise
                return arb.nan()

        return value

    def _eval_is_extended_positive(self) -> None:
        """SymPy would evaluate the node whenever it wonders about a sign."""

    _eval_is_extended_negative = _eval_is_extended_positive

    def _shown(self, printer: Any, *, typeset: bool) -> str:
        if self.is_number:
            return printer._print(self.evalf(15))
        recipe, *values = self.args
        formula = recipe.formula.xreplace(dict(zip(recipe.symbols, values, strict=True)))
        place = "" if recipe.entry == (0, 0) and not isinstance(formula, Block) else str(list(recipe.entry))
        is_alone = formula.is_Symbol or (printer._print_level == 1 and not place)
        return (_printed if is_alone else _bracketed)(formula, typeset) + place

    def _sympystr(self, printer: Any) -> str:
        return self._shown(printer, typeset=False)

    def _latex(self, printer: Any) -> str:
        return self._shown(printer, typeset=True)


@functools.lru_cache(maxsize=16)
def _known(_key: str, _values: tuple[Any, ...], _precision: int) -> dict[Basic, Any]:
    """The matrices that have been found at one point, which all its quantities share."""
    return {}


def _bracketed(formula: Expr, typeset: bool) -> str:
    inside = _printed(formula, typeset)
    return rf"\left({inside}\right)" if typeset else f"({inside})"


def _printed(formula: Expr, typeset: bool) -> str:
    plain = latex if typeset else text
    if isinstance(formula, Symbol) or not formula.has(Block):
        return plain(Name(formula.name) if isinstance(formula, Block) else formula)
    if formula.is_Add:
        terms = [(x.as_coeff_Mul()[0].is_negative, x) for x in formula.args]
        terms.sort(key=lambda x: (x[0], sorted(y.name.partition("_")[2] for y in x[1].atoms(Block))[-1:]))
        signed = "".join(
            (" - " if minus else " + ") + _printed(-x if minus else x, typeset) for minus, x in terms
        )
        return ("-" if terms[0][0] else "") + signed[3:]
    if isinstance(formula, sympy.exp):
        return ("\\exp" if typeset else "exp") + _bracketed(formula.args[0], typeset)
    if formula.is_Pow:
        base = (_printed if formula.base.is_Symbol else _bracketed)(formula.base, typeset)
        power = plain(formula.exp)
        return f"{base}^{{{power}}}" if typeset else f"{base}^{power if power.isalnum() else f'({power})'}"
    numbers, matrices = formula.args_cnc()
    top, bottom = sympy.Mul(*numbers).as_numer_denom()
    if top.as_coeff_Mul()[0].is_negative:
        return "-" + _printed(-formula, typeset)
    factors = [(_bracketed if x.is_Add else _printed)(x, typeset) for x in [top] * (top != 1) + matrices]
    product = (r" \, " if typeset else "*").join(factors)
    if bottom == 1:
        return product
    below = plain(bottom) if typeset or bottom.is_Atom else _bracketed(bottom, typeset)
    return rf"\frac{{{product}}}{{{below}}}" if typeset else f"{product}/{below}"
