"""A transform that is known only as the solution of its functional equation, as a busy period's is."""

from collections.abc import Callable
from typing import Any

import flint
from flint import acb, arb
from sympy import Expr, Symbol

from symq.algebra.analytic import Analytic, Compiler
from symq.algebra.binders import Binder
from symq.errors import UnsupportedError

_SPARE_BITS = 24
_NEWTON_STEPS = 60
_PLAIN_STEPS = (1, 30, 1000)


class FixedPoint(Binder):
    """FixedPoint(g, x) is the root of x = g(x) in the unit disc: the limit of 0, g(0), g(g(0)), and so on."""

    __slots__ = ()

    def __new__(cls, image: Expr, unknown: Symbol) -> Expr:
        return super().__new__(cls, image, unknown) if image.has(unknown) else image

    def _analytic(self, compile: Compiler) -> Analytic:
        x = self.variable
        image, slope = compile(self.body, x), compile(self.body.diff(x), x)

        def solve(point: dict[Any, Any]) -> Any:
            def newton(guess: Any) -> Any:
                there = {**point, x: guess}
                return (image(there) - guess) / (1 - slope(there))

            guess = image({**point, x: acb(0)})
            if not isinstance(guess, acb):
                return self._as_series(guess, newton)
            for count in _PLAIN_STEPS:  # these are sure to converge, and Newton's steps are quick to
                for _ in range(count):
                    guess = image({**point, x: guess.mid()})
                root = _polished(guess.mid(), newton)
                if root is not None and not abs(root) > 1:
                    return root
            return acb("nan")

        return solve

    def _as_series(self, guess: Any, newton: Callable[[Any], Any]) -> Any:
        """Each of Newton's steps doubles the number of terms that are right."""
        for _ in range(_NEWTON_STEPS):
            step = newton(guess)
            if all(x.contains(0) for x in step.coeffs()):
                return guess + step
            guess = _widened(guess + step)
        raise UnsupportedError(f"The series of {self} does not settle.")

    def _compile(self, _compiled: Any) -> Analytic:
        solve = self._analytic(Compiler())
        return lambda point: solve(point).real

    def _eval_derivative(self, symbol: Any) -> Any:
        slope = self.body.diff(symbol) / (1 - self.body.diff(self.variable))
        return slope.xreplace({self.variable: self})

    def _sympystr(self, printer: Any) -> str:
        x = printer._print(self.variable)
        return f"root({x} = {printer._print(self.body)}, |{x}| <= 1)"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        x = printer._print(self.variable)
        root = rf"\operatorname{{root}}_{{|{x}| \le 1}}\left({x} = {printer._print(self.body)}\right)"
        return f"{root}^{{{exp}}}" if exp else root


def _polished(guess: acb, newton: Callable[[acb], acb]) -> acb | None:
    small = arb(2) ** (_SPARE_BITS - flint.ctx.prec)
    for _ in range(_NEWTON_STEPS):
        step = newton(guess)
        if not step.is_finite():
            return None
        if step.contains(0) or abs(step) < small * abs(guess):
            doubt = arb(0, abs(step).upper())
            return guess + step + acb(doubt, doubt)
        guess = (guess + step).mid()
    return None


def _widened(series: Any) -> Any:
    """Each coefficient with the error of a few roundings, since Newton's next step forgets the rest."""
    if not isinstance(series, flint.acb_series):
        return series
    rounding = arb(1, arb(2) ** (8 - flint.ctx.prec))
    return flint.acb_series([x.mid() * rounding for x in series.coeffs()], prec=series.prec)
