"""The keywords of `symq.queue`: which ones a Kendall string takes, and the laws that they give or imply."""

import numbers
from typing import Any

import sympy
from sympy import Expr

from symq import notation
from symq.algebra.rational import vanishes
from symq.algebra.scope import Scope
from symq.errors import InputError, UnsupportedError, unknown_name
from symq.laws import given as laws
from symq.laws.given import Deterministic, Erlang, Exponential, General, GivenLaw
from symq.laws.given.abstract import TRANSFORMS, Abstract
from symq.laws.given.base import GivenTime
from symq.notation import _exact
from symq.queues.kendall import RANDOM, Kendall, Stream

_RATES = {"arrival": "lam", "service": "mu"}
_FAMILIES = {"M": "Exponential", "D": "Deterministic", "E": "Erlang", "H": "HyperExponential", "U": "Uniform"}
_EXAMPLES = {
    "E": "Erlang(3, 2)",
    "H": "HyperExponential([0.25, 0.75], [1, 2])",
    "U": "Uniform(1, 3)",
    "PH": "Exponential(1) + Exponential(2)",
}
_BATCH_RULES = (
    "'full' waits for a whole batch; 'partial' starts with whoever waits, and later arrivals wait; "
    "'joinable' lets later arrivals join the batch in service"
)


class Keywords:
    """`inputs` are expressions, `laws` the laws that were given, and `abstract` those left open."""

    def __init__(self, kendall: Kendall, keywords: dict[str, Any]) -> None:
        self._kendall = kendall
        self._streams = {"arrival": kendall.arrival, "service": kendall.service}
        values = {x: value for x, value in keywords.items() if value is not None}
        if kendall.arrival.batch and kendall.service.batch:
            raise UnsupportedError(f"{kendall} has batches on both sides. symq takes them on one side only.")
        self.batch_rule = self._batch_rule(values.pop("batch_rule", None))
        self.laws: dict[str, GivenLaw] = {}
        self.abstract: dict[str, Abstract] = {}
        defaults = {"lam": notation.lam, "mu": notation.mu, **kendall.letters, "join": 1, "renege": 0}
        for role in TRANSFORMS:
            self._take_law(role, values, defaults)
        defaults |= {x: values[x] for x in ("threshold", "retrial") if x in values}
        for keyword in values.keys() - defaults.keys():
            known = [*defaults, *_RATES, "vacation", "setup", "threshold", "retrial"]
            raise InputError(unknown_name(f"keyword for {kendall}:", keyword, dict.fromkeys(known)))
        self.inputs = {x: _exact(values.get(x, default), x) for x, default in defaults.items()}

    def implied(self, lam: Expr, mu: Expr, inputs: dict[str, Expr]) -> dict[str, GivenLaw]:
        """The laws that the letters stand for, at these rates."""
        letters = {symbol: inputs[x] for x, symbol in self._kendall.letters.items() if x in inputs}
        found: dict[str, GivenLaw] = {}
        for (role, stream), rate in zip(self._streams.items(), (lam, mu), strict=True):
            if stream.batch not in (None, RANDOM):
                found["batch"] = _check_batch(
                    Deterministic(sympy.S(stream.batch).xreplace(letters)), whole=True
                )
            if role in self.laws or role in self.abstract:
                continue
            if stream.kind == "E":
                phases = sympy.S(stream.phases).xreplace(letters)
                found[role] = Erlang(phases, phases * rate)
            else:
                found[role] = (
                    Exponential(rate)
                    if stream.kind == "M"
                    else {"D": Deterministic, "G": General}[stream.kind](1 / rate)
                )
        return {**found, **self.abstract}

    def _batch_rule(self, rule: Any) -> str | None:
        if not self._kendall.service.batch:
            if rule is not None:
                raise InputError(
                    f"{self._kendall} serves one at a time, so it takes no batch_rule. Write M/M^r/1."
                )
        elif rule is None:
            raise InputError(f"{self._kendall} needs batch_rule=, which has no default: {_BATCH_RULES}.")
        elif not isinstance(rule, str) or rule not in ("full", "partial", "joinable"):
            raise InputError(f"Unknown batch_rule {rule!r:.40}: {_BATCH_RULES}.")
        return rule

    def _take_law(self, role: str, values: dict[str, Any], defaults: dict[str, Any]) -> None:
        """Move a law out of the values, and make the defaults those that go with it."""
        kendall, stream = self._kendall, self._streams.get(role)
        if role == "batch" and kendall.service.batch is RANDOM:  # some texts write ^X for a fixed size
            values.setdefault(role, sympy.Symbol("r", integer=True, positive=True))
        law = _as_law(values.pop(role), role) if role in values else None
        is_open = isinstance(law, Abstract) or (isinstance(law, General) and law._is_abstract)
        if role == "batch":
            wanted = RANDOM in (kendall.arrival.batch, kendall.service.batch)
            if law and not wanted:
                raise InputError(
                    f"{kendall} has no batches with a law. For batch=, write M^X/M/1 or M/M^X/1."
                )
            is_open = is_open or (wanted and not law)
        elif stream and not law:
            if stream.kind in _EXAMPLES and not (stream.kind == "E" and stream.phases):
                raise InputError(f"{kendall} needs its law, as in {role}={_EXAMPLES[stream.kind]}.")
            # With a server for everybody, nothing but the mean of the service matters.
            unqueued = role == "service" and kendall.servers in (sympy.oo, kendall.capacity)
            is_open = stream.kind == "G" and not unqueued
        elif stream and law:
            self._check_letter(role, stream, law, values, defaults)
        if is_open:
            self._leave_open(role, values, defaults, was_given=law is not None)
        elif law:
            self.laws[role] = _check_batch(law) if role == "batch" else law
            if law.mean == 0:
                raise InputError(
                    f"The {role} {law._name_text} takes no time. Give a law with a positive mean."
                )
            if stream:
                del defaults[_RATES[role]]
                _check_rate(role, law, values.pop(_RATES[role], None))

    def _leave_open(
        self, role: str, values: dict[str, Any], defaults: dict[str, Any], was_given: bool
    ) -> None:
        law = self.abstract[role] = Abstract(role)
        if was_given:
            self.laws[role] = law
        mean, square = map(law.transform.moment, (1, 2))
        defaults |= {x.name: x for x in ([square] if role == "arrival" else [mean, square])}
        if role == "service":
            del defaults["mu"]
            if "mu" in values:
                rate = _exact(values.pop("mu"), "mu")
                if rate.has(sympy.oo) or Scope().is_nonnegative(-rate):
                    raise InputError(f"mu = {rate}, but a rate must be finite and above zero.")
                if not vanishes(_exact(values.setdefault(mean.name, 1 / rate), mean.name) * rate - 1):
                    raise InputError(f"mu = {rate} contradicts ES = {values[mean.name]}. Leave one out.")

    def _check_letter(
        self, role: str, stream: Stream, law: GivenLaw, values: dict[str, Any], defaults: dict[str, Any]
    ) -> None:
        fits = isinstance(law, getattr(laws, _FAMILIES.get(stream.kind, "GivenLaw")))
        if fits and stream.phases:
            phases = law._arguments[0] if stream.kind == "E" else len(law._arguments[0])
            if stream.phases.is_Symbol:
                del defaults[stream.phases.name]
                fits = _exact(values.pop(stream.phases.name, phases), stream.phases.name) == phases
            else:
                fits = phases == stream.phases
        if not fits:
            raise InputError(f"{self._kendall} does not have the {role} {law._name_text}. G takes any law.")


def _as_law(law: Any, role: str) -> GivenLaw:
    if type(law).__module__.startswith("sympy.stats"):
        return laws.law(law)
    if role == "batch" and isinstance(law, numbers.Number | Expr):
        return _check_batch(Deterministic(law), whole=True)
    if not isinstance(law, GivenLaw):
        example = "Discrete({1: 0.5, 2: 0.5})" if role == "batch" else "Uniform(1, 3)"
        raise InputError(f"{role} must be a law, such as symq.{example}, not {law!r:.60}.")
    if role != "batch" and not isinstance(law, GivenTime):
        raise InputError(f"{role} must be the law of a time, but {law._name_text} is that of a count.")
    return law


def _check_batch(law: GivenLaw, whole: bool = False) -> GivenLaw:
    if whole and law.mean.is_number and not (law.mean.is_Integer and law.mean > 0):
        raise InputError(f"The size of a batch is {law.mean}, but it must be a whole number from 1 up.")
    if not (whole or law._is_whole or isinstance(law, General)):
        raise InputError(f"batch = {law._name_text} takes values that are not whole numbers.")
    return law


def _check_rate(role: str, law: GivenLaw, rate: Any) -> None:
    keyword = _RATES[role]
    if rate is not None and not vanishes(_exact(rate, keyword) * law.mean - 1):
        way_out = (
            f"Give the law's own {keyword} with subs."
            if keyword in law.parameters
            else f"Leave {keyword} out."
        )
        raise InputError(f"{keyword} = {rate} contradicts the {role}, whose mean is {law.mean}. {way_out}")
