"""Checks that a user's formula is that of a law. Signs are sampled, once every symbol has a value."""

import itertools
from collections.abc import Iterable
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from symq.algebra.delays import by_delay
from symq.algebra.exact import substitute
from symq.algebra.numeric import evaluate
from symq.algebra.series import NoSeriesError, series
from symq.algebra.tidy import tidy
from symq.derivation.printing import text
from symq.errors import InputError, UnsupportedError

_SCALES = [S(2) ** k * S(11) / 10 for k in range(-12, 21)]
_SHARES = [S(k) / 32 + S(1) / 101 for k in range(32)]
_CHECKED_STATES = 32
_TOLERANCE = 1e-12


def check_pdf(law: Any) -> None:
    workings = law._model._workings().law("law")
    times = [
        start + x if stop is sympy.oo else start + (stop - start) * x
        for start, stop, _ in workings.spans
        for x in (_SCALES if stop is sympy.oo else _SHARES)
    ]
    _require_nonnegative(law, "pdf", times)
    words = "integrates to {} over the times t ≥ 0, not to 1. Divide it by that, and give no negative times."
    _require_one(law, workings.total(S.One), words)


def check_pmf(law: Any) -> None:
    workings = law._model._workings().law("law")
    _require_nonnegative(law, "pmf", map(S, range(_CHECKED_STATES)))
    words = (
        "adds up to {} over n = 0, 1, …, not to 1. Correct it; Piecewise can say where it begins and ends."
    )
    _require_one(law, workings.total(workings.pieces).value, words)


def check_lst(law: Any) -> None:
    (s,), formula = law._arguments[0].args
    _require_one(
        law, _at_origin(formula, s, 0), "is {} at s = 0, where the transform of a law is 1. Correct it."
    )
    _require_falling(law, _SCALES, "as s grows, as the transform of a time that is never negative does")
    for point in [] if law.parameters else _SCALES:  # e^(−sX) has a variance
        once, twice = (evaluate(formula, {s: x}, 15) for x in (point, 2 * point))
        if twice < once**2 - _TOLERANCE:
            raise InputError(f"{law._name_text} is no law: it falls faster than a transform can. Correct it.")
    if not law.parameters and by_delay(formula, s):
        _require_nonnegative(law, "pdf", (law.mean * x * y for x in _SHARES for y in (2, 20)))
        _require_nonnegative(law, "pmf", law._atoms)


def check_pgf(law: Any) -> None:
    (z,), formula = law._arguments[0].args
    _require_one(
        law, _at_origin(formula, z, 1), "is {} at z = 1, where a generating function is 1. Correct it."
    )
    _require_falling(law, _SHARES[::-1], "as z goes from 1 to 0, as the generating function of a count does")
    try:
        exists = sympy.oo not in series(formula, z, 0, 2)
    except NoSeriesError:
        exists = False
    if not exists:
        raise InputError(f"{law._name_text} is no power series in z, so its values are not 0, 1, 2, ….")
    _require_nonnegative(law, "pmf", map(S, range(_CHECKED_STATES)))


def _at_origin(formula: Expr, x: Symbol, origin: int) -> Expr:
    try:
        return series(formula, x, origin, 0)[0]
    except NoSeriesError:
        return substitute(formula, {x: origin + (-1) ** origin / S(10) ** 60})


def _require_one(law: Any, total: Expr, words: str) -> None:
    """With symbols, it is enough that the total is 1 for small values of them or for large ones."""
    symbols, values = sorted(total.free_symbols, key=str), []
    for scale in (S(1) / 7, S(23) / 7)[: 1 + bool(symbols)]:
        point = {x: i + 2 if x.is_integer else scale * (i + 2) / (i + 1) for i, x in enumerate(symbols)}
        try:
            values.append(evaluate(total, point, 15))
        except UnsupportedError:  # it converges too slowly to tell, or not at all
            values.append(S.NaN)
    if not any(x.is_finite and abs(x - 1) < _TOLERANCE for x in values):
        shown = values[0] if total.has(sympy.Integral, sympy.Sum) and not symbols else tidy(total)
        raise InputError(f"{law._name_text} {words.format('no number' if shown is S.NaN else text(shown))}")


def _require_falling(law: Any, points: list[Expr], words: str) -> None:
    if law.parameters:
        return
    (x,), formula = law._arguments[0].args
    values = [S.One, *(evaluate(formula, {x: point}, 15) for point in points), S.Zero]
    if S.NaN in values or any(
        later > earlier * (1 + _TOLERANCE) for earlier, later in itertools.pairwise(values)
    ):
        raise InputError(f"{law._name_text} is no law: it does not fall from 1 towards 0 {words}.")


def _require_nonnegative(law: Any, quantity: str, points: Iterable[Expr]) -> None:
    if law.parameters:
        return
    formula, x = law._general(quantity).result, law._variable(quantity)
    for point in points:
        value = evaluate(formula + 1, {x: evaluate(point) if not point.is_Rational else point}, 15) - 1
        if value is S.NaN or value < -_TOLERANCE:
            shown = "has no value" if value is S.NaN else f"is {float(value):.3g}"
            raise InputError(
                f"{law._name_text} is no law: its {quantity} {shown} at {x} = {float(point):.4g}."
            )
