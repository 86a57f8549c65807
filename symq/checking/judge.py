"""Whether an answer equals the expected value."""

import enum
import itertools
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import sympy

from symq.algebra.numeric import evaluate
from symq.checking.points import Point, plain_points, scattered_points
from symq.checking.python_answers import Reading, Rounded, read
from symq.checking.verdict import Verdict
from symq.errors import InputError, SymqError
from symq.notation import _keyword

_POINTS = 24
_ENOUGH_DIGITS = 3
_MOST_DECIMALS = 6  # Each one doubles the work.
_MOST_OPERATIONS_TO_SIMPLIFY = 80
_EXACT_NOISE = sympy.Rational(1, 10**24)
_FLOAT_NOISE = sympy.Rational(1, 10**10)
# How far a computed float may have drifted because the numbers that went into it were rounded.
_HIDDEN_ROUNDING = sympy.Rational(1, 100)
_SPELLINGS = {"lam": "lambda", "lamda": "lambda", "λ": "lambda", "μ": "mu", "ρ": "rho"}


@dataclass(frozen=True)
class Question:
    """An expected value and what may be assumed in comparing an answer with it.

    An answer may use the symbols of `expected`, further `symbols`, and the `shorthands` (ρ for λ/μ).
    """

    expected: sympy.Expr
    symbols: frozenset[sympy.Symbol] = frozenset()
    shorthands: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    condition: sympy.Basic = sympy.true


class _Slack(enum.Enum):
    """How much doubt an answer's decimals are given, from least to most."""

    NONE = enum.auto()
    ENOUGH_DIGITS = enum.auto()
    ALL_TYPED = enum.auto()
    HIDDEN = enum.auto()


_WITHIN = {
    _Slack.NONE: Verdict("agrees", "It agrees to high precision wherever it was tested."),
    _Slack.ENOUGH_DIGITS: Verdict("agrees", "It agrees within rounding."),
    _Slack.ALL_TYPED: Verdict(
        "undecided",
        "That is too few digits to tell. Give three significant digits or more. Python drops "
        'final zeros, so put a number that ends in one in quotes: "0.250".',
    ),
    _Slack.HIDDEN: Verdict(
        "undecided",
        "This looks computed from rounded numbers, and how they were rounded cannot be seen. "
        "Compute it without rounding on the way, or round the result to three significant digits.",
    ),
}


def judge(answer: object, question: Question) -> Verdict:
    """Judge a number, a SymPy expression, or text that is a plain number.

    >>> judge(0.667, Question(sympy.Rational(2, 3))).status
    'agrees'
    """
    try:
        reading = read(answer)
    except InputError as error:
        return Verdict("unreadable", str(error))
    return replace(_judge_reading(reading, question), read_as=reading.exact)


def _judge_reading(reading: Reading, question: Question) -> Verdict:
    expected = question.expected.xreplace(question.shorthands)
    condition = question.condition.xreplace(question.shorthands)
    symbols = expected.free_symbols | condition.free_symbols | question.symbols
    meanings = {_name(symbol): symbol for symbol in symbols}
    meanings |= {_name(symbol): value for symbol, value in question.shorthands.items()}

    if reading.template.is_Integer and reading.template != 0 and _has_fractional_part(expected):
        reading = read(f"{reading.template}.")  # 143 for 142.86 is a rounding; 7 for 8 servers is not.
    used = reading.template.free_symbols - reading.decimals.keys()
    if strangers := {symbol for symbol in used if _name(symbol) not in meanings}:
        wanted = f"a formula in {_listed(symbols | set(question.shorthands))}" if symbols else "a number"
        return Verdict("undecided", f"Your answer has {_listed(strangers)} in it. Give {wanted}.")
    if len(reading.decimals) > _MOST_DECIMALS:
        return Verdict("undecided", "That is too many decimals to follow. Write them as fractions.")
    template = reading.template.xreplace({symbol: meanings[_name(symbol)] for symbol in used})
    return _compare(replace(reading, template=template), expected, symbols, condition)


def _has_fractional_part(value: sympy.Expr) -> bool:
    return bool(value.is_number and value.is_real and (value - value.round()).is_zero is False)


def _compare(
    reading: Reading, expected: sympy.Expr, symbols: set[sympy.Symbol], condition: sympy.Basic
) -> Verdict:
    proved = Verdict("proved", "It is exactly right.")
    if reading.exact == expected:
        return proved
    scattered = scattered_points(symbols, condition, _POINTS if symbols else 1)
    plain = plain_points(symbols, condition, _POINTS) if symbols else []
    truths = [(point, _value(expected, point)) for point in plain + scattered]

    failure: Point = {}
    for slack in _Slack if reading.decimals else [_Slack.NONE]:
        noise = _noise(reading, expected, slack)
        outcomes = []
        for point, truth in truths:
            outcomes.append(_matches(reading, slack, point, truth, noise))
            if outcomes[-1] is False:
                failure = point
                break
        else:
            # A formula may be 0/0 at a plain point such as ρ = 1, but not at a scattered one.
            confirmed = len(scattered) >= (_POINTS if symbols else 1) and all(outcomes[len(plain) :])
            if slack is _Slack.NONE and _provably_equal(reading.exact, expected):
                return proved
            if confirmed:
                return _WITHIN[slack]
            return Verdict("undecided", "It could not be evaluated everywhere. Try a simpler form.")
    return _wrong(reading, failure)


def _noise(reading: Reading, expected: sympy.Expr, slack: _Slack) -> sympy.Rational:
    """The relative difference that the arithmetic itself can explain."""
    computed = slack is not _Slack.NONE and any(decimal.computed for decimal in reading.decimals.values())
    if computed or expected.has(sympy.Float):
        return _FLOAT_NOISE
    return _EXACT_NOISE if not (reading.exact.is_Rational and expected.is_Rational) else sympy.S.Zero


def _matches(
    reading: Reading, slack: _Slack, point: Point, truth: sympy.Expr | None, noise: sympy.Rational
) -> bool | None:
    """Whether the truth lies in the range that the answer stands for; None if that cannot be told."""
    centre = _value(reading.exact, point)
    if truth is None or centre is None:
        return None
    if truth.is_infinite or centre.is_infinite:
        return bool(truth == centre)
    ends = [
        {decimal.value - _doubt(decimal, slack), decimal.value + _doubt(decimal, slack)}
        for decimal in reading.decimals.values()
    ]
    corners = [
        _value(reading.template.xreplace(dict(zip(reading.decimals, corner, strict=True))), point)
        for corner in itertools.product(*ends)
    ]
    values = [value for value in corners if value is not None and value.is_finite]
    if len(values) < len(corners):
        return None
    margin = noise * abs(truth)
    low, high = min(values) - margin, max(values) + margin
    if not low <= centre <= high:  # A pole or a peak lies between the corners, so they bound nothing.
        return None
    return bool(low <= truth <= high)


def _doubt(decimal: Rounded, slack: _Slack) -> sympy.Rational:
    if decimal.computed:
        return abs(decimal.value) * _HIDDEN_ROUNDING if slack is _Slack.HIDDEN else sympy.S.Zero
    if slack is _Slack.NONE or (slack is _Slack.ENOUGH_DIGITS and decimal.digits < _ENOUGH_DIGITS):
        return sympy.S.Zero
    return decimal.last_place


def _value(expression: sympy.Expr, point: Point) -> sympy.Expr | None:
    if expression.is_Rational or expression in (sympy.oo, -sympy.oo):
        return expression
    try:
        value = evaluate(expression, point, digits=30)
    except (SymqError, ArithmeticError, TypeError, ValueError):
        return None
    return value if value.is_Number and value is not sympy.nan else None


def _provably_equal(answer: sympy.Expr, expected: sympy.Expr) -> bool:
    difference = answer - expected
    if expected.has(sympy.Float) or difference.has(sympy.Sum, sympy.Product, sympy.Integral):
        return False
    return sympy.count_ops(difference) <= _MOST_OPERATIONS_TO_SIMPLIFY and sympy.simplify(difference) == 0


def _wrong(reading: Reading, point: Point) -> Verdict:
    advice = " If you rounded on the way, keep more digits." if reading.decimals else ""
    if not point:
        return Verdict("wrong", f"That is not the value.{advice}")
    if reading.exact.is_number:
        advice = " Yours is a plain number. If you typed a formula, its letters have been given values."
    values = {_keyword(symbol): value for symbol, value in point.items()}
    place = ", ".join(f"{name} = {_short(value)}" for name, value in values.items())
    yours = _short(_value(reading.exact, point))
    return Verdict("wrong", f"At {place} yours gives {yours}, which is not the value.{advice}", None, values)


def _short(number: sympy.Expr) -> str:
    return f"{float(number):.6g}"


def _name(symbol: sympy.Symbol) -> str:
    name = unicodedata.normalize("NFKC", str(symbol))
    return _SPELLINGS.get(name, name)


def _listed(symbols: Iterable[sympy.Symbol]) -> str:
    return ", ".join(sorted(_keyword(symbol) for symbol in symbols))
