"""From what the points showed to a status, a message and a counterexample."""

import contextlib
from typing import Any

import flint
import mpmath
import sympy
from flint import arb, fmpq

from symq.checking.claims import Claim, Evidence, Witness
from symq.checking.comparing import Fit
from symq.checking.evaluating.evaluator import Evaluator
from symq.checking.evaluating.values import Grid, Value
from symq.checking.limits import Clock, GaveUpError, ImpreciseError, NoValueError
from symq.checking.meanings.stand_ins import MEAN, SKEW, SPREAD
from symq.checking.reading import as_text
from symq.checking.reading.tree import Name, Number
from symq.checking.setting import Setting
from symq.checking.trees import apply, number
from symq.checking.verdict import Counterexample, Verdict

_DIGITS = 6
_MOST_SHOWN = 12
_REMARKS = {
    "boundary": "It fails at {}, a boundary state, so give it a range.",
    "beyond": "It fails at {}, a boundary state, so give it a range.",
    "outside": "It does not apply outside the states, as at {}.",
    "diverges": "That is only where it converges, which it does not at {}.",
    "undefined": "It has no value at {}, which needs a case of its own.",
}
_DOUBTS = {
    Fit.FEW_DIGITS: "That is too few digits to tell. Give three significant digits or more.",
    Fit.UNBOUNDED: "Within its rounding this could be almost any number. Give more digits.",
}


def verdict_on(claim: Claim, evidence: Evidence, setting: Setting, sides: tuple[str, str | None]) -> Verdict:
    """`sides` are the words for the two sides. With none for the second, its value is kept secret."""
    witness = evidence.against
    if witness and (strangers := [x for x in witness.used if setting.is_stranger(x)]):
        name = _label(strangers[0])
        return Verdict(
            "undecided", f"{name} is not a name of this model. Define it first, as in “let {name} = …”."
        )
    if (
        witness
        and claim.relation == "≈"
        and not any(isinstance(x, Number) and x.last_place for x in claim.right.walk())
    ):
        return Verdict(
            "undecided", "The two sides are not equal, and “≈” does not say how close they should be."
        )
    if witness:
        return _refuted(witness, setting, sides, claim)
    if evidence.doubt or evidence.fit in _DOUBTS:
        return Verdict("undecided", evidence.doubt or _DOUBTS[evidence.fit])
    if evidence.is_proved:
        return Verdict("proved", "It is exactly right.")
    how = "within rounding" if evidence.fit is Fit.ROUNDED else "to high precision"
    where = "" if evidence.is_constant else f" at {evidence.agreeing} points"
    kind = next((x for x in _REMARKS if x in evidence.excused), None)
    remark = _REMARKS[kind].format(_place(_coordinates(evidence.excused[kind], setting))) if kind else ""
    return Verdict("agrees", f"It holds {how}{where}. {remark}".rstrip())


def _refuted(witness: Witness, setting: Setting, sides: tuple[str, str | None], claim: Claim) -> Verdict:
    found = _coordinates(witness, setting)
    example = Counterexample({"lam" if x == "lambda" else x: _in_sympy(value) for x, value in found.items()})
    opening = f"At {_place(found)}, " if found else ""
    if not witness.outcome:
        sentence = f"{opening}it has no value, since {witness.trouble}."
    else:
        a, b = witness.outcome.values
        digits = next((x for x in (_DIGITS, 12, 24, 48, 96) if shown(a, x) != shown(b, x)), _DIGITS)
        example.left, example.right = _in_sympy(a), _in_sympy(b) if sides[1] else None
        if sides[1]:
            sentence = f"{opening}{sides[0]} is {shown(a, digits)} and {sides[1]} is {shown(b, digits)}."
            if shown(a, digits) == shown(b, digits) and {type(a), type(b)} <= {arb, fmpq}:
                sentence += f" They differ by {shown(a - b)}."
        elif not found:
            sentence = "That is not the value."
        else:
            sentence = f"{opening}{sides[0]} is {shown(a)}, which is not the value."
    return Verdict("wrong", sentence[0].upper() + sentence[1:], counterexample=example)


def _coordinates(witness: Witness, setting: Setting) -> dict[str, Value]:
    """A law that stood in for an abstract one is told by its moments."""
    names = sorted(
        witness.used, key=lambda x: (x != "lambda", x != "mu", x not in setting.lexicon.parameters, x)
    )
    found = {}
    for name in names:
        order = next((k for k, start in enumerate((MEAN, SPREAD, SKEW), 1) if name.startswith(start)), 0)
        if not order:
            found[name] = witness.point[name]
            continue
        variable = Name(name.rpartition(" ")[2])
        moment = apply("E", apply("^", variable, number(order)) if order > 1 else variable)
        with contextlib.suppress(GaveUpError, NoValueError, ImpreciseError):
            found[as_text(moment)] = Evaluator(setting, witness.point, Clock(1))(moment)
    return {x: value for x, value in found.items() if "(·)" not in x}


def _label(variable: str) -> str:
    letter, bar, rest = variable.split("(·)")[0].rpartition(" ")[2].partition("_")
    return (as_text(Name(letter)) if letter.isalpha() else letter) + bar + rest


def _place(point: dict[str, Value]) -> str:
    places = [f"{_label(x)} = {shown(value).split(' ')[-1]}" for x, value in point.items()]
    return ", ".join(places[:_MOST_SHOWN] + ["…"] * (len(places) > _MOST_SHOWN)) or "every point"


def shown(value: Value, digits: int = _DIGITS) -> str:
    if isinstance(value, Grid):
        rows = [
            f"[{', '.join(shown(x, digits).split(' ')[-1] for x in row[:_MOST_SHOWN])}]"
            for row in value.rows[:_MOST_SHOWN]
        ]
        return rows[0] if len(rows) == 1 else f"[{', '.join(rows)}]"
    if isinstance(value, frozenset):
        return "{" + ", ".join(sorted(map(str, value))[:_MOST_SHOWN]) + "}"
    if isinstance(value, float):
        return "∞" if value > 0 else "-∞"
    if isinstance(value, fmpq) and value.height_bits() < (40 if value.q == 1 else 8):
        return str(value)
    if not isinstance(value, fmpq | arb):
        return str(value)
    if isinstance(value, arb) and value.contains(0):
        return "0"
    with flint.ctx.workprec(4 * digits + 40):
        mantissa, mark, exponent = arb(value).mid().str(digits, radius=False).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent[:40]


def _in_sympy(value: Value) -> Any:
    if isinstance(value, Grid):
        return sympy.ImmutableMatrix(value.each(_in_sympy).rows)
    if isinstance(value, fmpq):
        return sympy.Rational(int(value.p), int(value.q))
    if isinstance(value, arb):
        mantissa, exponent = map(int, value.mid().man_exp())
        return sympy.Float(mpmath.ldexp(mantissa, exponent) if not value.contains(0) else 0, 30)
    return sympy.oo * (1 if value > 0 else -1) if isinstance(value, float) else shown(value)
