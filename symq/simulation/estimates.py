"""Estimates from independent runs, beside the derived values."""

import functools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from symq.algebra.numeric import evaluate
from symq.derivation.prose import say
from symq.derivation.steps import Displayed
from symq.derivation.table import Table
from symq.errors import InputError, UnknownAttributeError, UnstableError, UnsupportedError, unknown_name
from symq.networks.reading import position
from symq.notation import _exact
from symq.simulation.display import Tabulated
from symq.simulation.ledger import Observed, average
from symq.simulation.paths import SamplePath

_OF_LAW = re.compile(r"(\w+)\.(?:(mean|variance)|(moment|cdf|sf|pmf)\((.+)\))")
_OF_PART = re.compile(r"""\s*(stations|classes)\[\s*(?:(-?\d{1,9})|['"]?(.*?)['"]?)\s*\]\.(.*)""")
_SHOWN = ("L", "Lq", "W", "Wq", "utilization", "p0", "p_wait", "p_block", "p_abandon", "lam_eff")
_LOSSES = ("p_block", "p_abandon")  # shown only where there are any
_SHOWN_OF_NETWORK = ("L", "W", "p_block", "throughput", "response_time")
_SHOWN_OF_PART = ("L", "W", "utilization")
_USUAL_MOVES = 300
_HAIR = 1e-9


@dataclass(frozen=True, repr=False)
class Estimate(Displayed):
    """The mean of the `values`, one from each replication, with Student's interval."""

    name: str
    values: tuple[float, ...]
    confidence: float
    _derive: Callable[[], float | None]

    @property
    def mean(self) -> float:
        return float(np.mean(self.values))

    @property
    def half_width(self) -> float:
        """Infinite if there is only one replication."""
        from scipy.special import stdtrit

        if (count := len(self.values)) < 2:
            return math.inf
        return float(stdtrit(count - 1, (1 + self.confidence) / 2) * np.std(self.values, ddof=1) / count**0.5)

    @property
    def interval(self) -> tuple[float, float]:
        return self.mean - self.half_width, self.mean + self.half_width

    @functools.cached_property
    def derived(self) -> float | None:
        """The model's own value, or None where symq has none."""
        return self._derive()

    def __float__(self) -> float:
        return self.mean

    def __contains__(self, value: Any) -> bool:
        """Whether the interval holds a value."""
        return abs(float(value) - self.mean) <= self.half_width + _HAIR * abs(self.mean)

    def to_text(self) -> str:
        value, width, derived, _ = self._cells()
        error = width and f" ± {width} with {100 * self.confidence:g}% confidence"
        return f"{self.name} = {value}{error} (derived: {derived})"

    def _repr_markdown_(self) -> None:  # type: ignore[override]
        return None

    def _cells(self) -> tuple[str, str, str, str]:
        """The estimate to the second digit of its error, the error, the derived value, and the verdict."""
        derived = "none" if self.derived is None else f"{self.derived:.6g}"
        if math.isnan(self.mean):
            return "too rare", "", derived, ""
        if not _HAIR * abs(self.mean) < self.half_width < math.inf:  # no spread by which to judge a miss
            hit = self.derived is not None and self.half_width < math.inf and self.derived in self
            return f"{self.mean:.6g}", "", derived, "yes" * hit
        places = max(0, 1 - math.floor(math.log10(self.half_width)))
        verdict = "" if self.derived is None else "yes" if self.derived in self else "no"
        return f"{self.mean:.{places}f}", f"{self.half_width:.{places}f}", derived, verdict


class Settings(NamedTuple):
    seed: int
    warm_up: float
    duration: float
    confidence: float
    chosen: bool
    """Whether symq chose the duration."""
    notes: tuple[str, ...]


class _Parts(tuple["Simulation", ...]):
    """The stations or classes, by index or by name."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(getattr(x._model, "name", str(i)) for i, x in enumerate(self, 1))

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(key if isinstance(key, slice) else position(key, self.names))


class Simulation(Tabulated):
    """Each measure is an `Estimate`: `result.Wq`, or by name, as in `result["waiting.sf(2)"]`."""

    def __init__(self, model: Any, runs: Sequence[Observed], settings: Settings) -> None:
        self._model, self._runs, self._settings = model, runs, settings
        self.seed, self.warm_up, self.duration = settings[:3]
        self._kind = "stations" if hasattr(type(model), "stations") else "classes"

    def __getitem__(self, name: str) -> Estimate:
        if part := _OF_PART.fullmatch(str(name)):
            return getattr(self, part[1])[int(part[2]) if part[2] else part[3]][part[4]]
        plain = str(name).replace(" ", "")
        values = (
            [x.numbers[plain] for x in self._runs] if plain in self._runs[0].numbers else self._of_law(plain)
        )
        return Estimate(
            plain,
            tuple(map(float, values)),
            self._settings.confidence,
            functools.partial(self._derived, plain),
        )

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or hasattr(type(self), name):
                return object.__getattribute__(self, name)
            if name == self._kind and self._runs[0].parts:
                return self._parts
            try:
                return self[name]
            except InputError as error:
                raise UnknownAttributeError(str(error)) from None

    def path(self, until: Any = None) -> SamplePath:
        """The number in the system in the first replication, from time 0.

        It ends at `until`, or with the run if that was given a duration, or else after 300 moves.
        """
        run, end = self._runs[0], self.warm_up + self.duration
        if until is not None:
            last = _exact(until, "until")
            if not (last.is_number and last.is_real and 0 < float(last) <= end):
                raise InputError(f"until = {until}, but the run goes from time 0 to {end:g}.")
            end = float(last)
        elif self._settings.chosen:
            end = float(np.append(run.times[run.times > 0][: _USUAL_MOVES + 1], end)[: _USUAL_MOVES + 1][-1])
        kept = (run.times < end) & np.append(np.diff(run.times) > 0, True)  # of moves at one time, the last
        times, levels = (tuple(x[kept].tolist()) for x in (run.times, run.levels))
        return SamplePath(self._model._described, times, levels, end, _label="number in the system")

    @functools.cached_property
    def _parts(self) -> "_Parts":
        runs = zip(*(run.parts for run in self._runs), strict=True)
        models = getattr(self._model, self._kind)
        return _Parts(Simulation(x, y, self._settings) for x, y in zip(models, runs, strict=True))

    def _of_law(self, name: str) -> list[float]:
        numbers, laws, match = self._runs[0].numbers, self._runs[0].samples, _OF_LAW.fullmatch(name)
        if (law := name.partition(".")[0]) not in laws:
            raise InputError(unknown_name("estimate", name, [*numbers, *(f"{x}.mean" for x in laws)]))
        point = _exact(match[4] or 0, f"The argument in {name}") if match else None
        if not match or point is None or not point.is_real or (match[3] == "moment" and point < 0):
            raise InputError(
                f"{law} is a law. Ask for one number of it, as in result['{law}.sf(2)']: its mean, variance, "
                "moment(k), cdf(x), sf(x) or pmf(x)."
            )
        samples, x = [run.samples[law] for run in self._runs], float(point)
        centre = np.mean([average(*sample) for sample in samples])
        hair = _HAIR * 100 * abs(x)  # a fixed time is a difference of two rounded readings of the clock
        functions: dict[str, Callable[[Any], Any]] = {
            "mean": lambda values: values,
            "variance": lambda values: (values - centre) ** 2,
            "moment": lambda values: values**x,
            "cdf": lambda values: values <= x + hair,
            "sf": lambda values: values > x + hair,
            "pmf": lambda values: abs(values - x) <= hair,
        }
        return [average(functions[match[2] or match[3]](values), weights) for values, weights in samples]

    def _derived(self, name: str) -> float | None:
        if name.partition(".")[0] not in (*self._model._QUANTITIES, *self._model._LAWS):
            return None
        try:
            return float(evaluate(self._model.derive(name).result))
        except (UnsupportedError, UnstableError):
            return None

    def _blocks(self) -> list[Table | str]:
        settings, numbers = self._settings, self._runs[0].numbers
        shown = _SHOWN_OF_NETWORK if self._kind == "stations" else _SHOWN
        known = [x for x in shown if x in numbers and x in self._model._QUANTITIES]
        rows = [(x, *self[x]._cells()) for x in known if x not in _LOSSES or self[x].mean or self[x].derived]
        parts = self._parts if self._runs[0].parts else _Parts()
        for name, part in zip(parts.names, parts, strict=True):
            label = f"{'station' if self._kind == 'stations' else 'class'} {name}"
            rows += [
                (f"{x} of {label}", *part[x]._cells()) for x in _SHOWN_OF_PART if x in part._runs[0].numbers
            ]
        error = f"± ({100 * settings.confidence:g}%)"
        headings = ("measure", "simulated", error, "derived", "in the interval")
        count = len(self._runs)
        lines = [
            f"{count} replication{'s' * (count > 1)} of length {self.duration:g} after a warm-up of "
            f"{self.warm_up:g}, with seed {self.seed}.",
            *settings.notes,
        ]
        if any(row[-1] == "no" for row in rows) and not settings.notes:
            lines.append(
                f"By chance alone, {100 - 100 * settings.confidence:g}% of intervals miss the true value."
            )
        if self._drifts:
            lines.append(
                "The number in the system was still drifting: it is unstable, or needs a longer warm_up."
            )
        width = 5 if any(row[3] != "none" for row in rows) else 3
        table = Table(
            say("{}: simulation", self._model._described), headings[:width], tuple(x[:width] for x in rows)
        )
        return [table, *lines]

    @property
    def _drifts(self) -> bool:
        drift = Estimate("drift", tuple(x.drift for x in self._runs), 0.9999, lambda: 0)
        return 0 not in drift and abs(drift.mean) > 0.02 * self["L"].mean
